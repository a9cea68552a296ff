"""Simulated errors of a pooled growth factor, in logarithms.

A growth factor is taken as linear in the L-CV and the L-skewness near the pooled ones, so that a
short record with wild ratios needs no curve of its own.
"""

from typing import TYPE_CHECKING

import numpy as np

from floodkit._core.arguments import Floats, chunks
from floodkit.inference.limits import no_limits
from floodkit.regional.feh.curves import median_growth
from floodkit.statistics.moments import sorted_lmoments

if TYPE_CHECKING:
    from floodkit._core.tables import ResultTable

_STEP = 1e-5


def _slopes(name: str, pooled: Floats, periods: Floats) -> Floats:
    """Of the logarithm of the growth factor, by (return period, ratio)."""
    cv, t3 = (pooled + _STEP * np.array([[0, 0], [1, 0], [0, 1]])).T
    growth = median_growth(cv, t3, name).design_flood(periods)
    if (growth <= 0).any():
        raise no_limits(
            f"The growth factor is not positive at {periods.min():g} years, so it has no limits. "
            "Ask for a longer return period."
        )
    # The 2-year growth factor is 1, whatever the ratios and the rounding.
    return (np.log(growth[1:] / growth[0]) / _STEP * (periods != 2)).T


def _by_chance(
    name: str, pooled: Floats, lengths: Floats, size: int, random: np.random.Generator
) -> Floats:
    """The errors of the stations' ratios in homogeneous groups, by (group, station, ratio)."""
    parent, ratios = median_growth(pooled[0], pooled[1], name), np.empty((size, len(lengths), 2))
    for station, n in enumerate(lengths):
        for part in chunks(size, n):
            flows = np.sort(parent.sample((part.stop - part.start, n), seed=random))
            l1, l2, t3 = sorted_lmoments(flows)[:3]
            # No record of flows has an L-CV above 1, though a sample with a mean near 0 may.
            ratios[part, station] = np.stack([l2 / np.maximum(l1, l2), t3], axis=-1)
    return ratios - pooled


def _real_spread(values: Floats, variances: Floats, probabilities: Floats) -> Floats:
    """Quantiles of the standard deviation of the true values behind these noisy ones.

    They come from the restricted likelihood with a flat prior, so a group that happens to agree
    is not taken to have no differences at all.
    """
    grid = np.linspace(0, 8 * np.sqrt(values.var() + variances.mean()), 801)
    precision = 1 / (variances + grid[:, None] ** 2)
    total = precision.sum(axis=1)
    squares = precision @ values**2 - (precision @ values) ** 2 / total
    likelihood = (np.log(precision).sum(axis=1) - np.log(total) - squares) / 2
    mass = np.cumsum(np.exp(likelihood - likelihood.max()))
    return np.interp(probabilities, mass / mass[-1], grid)


def growth_errors(
    group: "ResultTable", name: str, periods: Floats, size: int, random: np.random.Generator
) -> Floats:
    """Draws of ln(pooled growth factor / the site's true one), by (return period, draw)."""
    pooled = np.array([group.pooled_cv, group.pooled_t3])
    weights = group[["cv_weight", "t3_weight"]].to_numpy()
    observed = group[["rural_cv", "rural_t3"]].to_numpy() - pooled
    chance = _by_chance(name, pooled, group["n"].to_numpy(), size, random)
    # The site differs from the weighted average of the stations, among which it may itself be.
    mean = weights.mean(axis=1)
    apart = np.sqrt(1 + mean @ mean - 2 * mean[group.index == group.subject].sum())
    probabilities, deviates = random.uniform(size=size), random.normal(size=size)
    errors = []
    for slope in _slopes(name, pooled, periods):
        sampling = (chance * weights).sum(axis=1) @ slope
        if not slope.any():
            errors.append(sampling)
            continue
        spread = _real_spread(observed @ slope, (chance @ slope).var(axis=0), probabilities)
        errors.append(sampling + apart * spread * deviates)
    return np.array(errors)
