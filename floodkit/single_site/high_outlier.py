"""Whether the largest flood is too large for the distribution that the others suggest."""

import numpy as np

from floodkit._inputs import Floats
from floodkit.distributions import Distribution
from floodkit.errors import FloodkitError
from floodkit.single_site.fitting import Fit
from floodkit.single_site.goodness import FEWEST_SIMULATIONS
from floodkit.single_site.simulation import over_simulations

SHORTEST_RECORD = 10
REFITS = 3


def _without_largest(fit: Fit, rows: Floats) -> tuple[Distribution, Floats]:
    """Fits that the largest floods cannot pull towards themselves, and how far each stands out.

    The largest flood is replaced by the second largest plus the usual gap between the two under
    the fit, which is then made again. The statistic is the real gap over that usual gap.
    """
    rows, n = np.sort(rows, axis=-1), rows.shape[-1]
    gap = rows[:, -1] - rows[:, -2]
    # The return periods of the medians of the two largest floods, by Benard's formula.
    periods, usual = (n + 0.4) / np.array([1.7, 0.7]), np.zeros(len(rows))
    for _ in range(REFITS):
        rows[:, -1] = rows[:, -2] + usual
        fitted = fit.refit(rows).distribution
        usual = np.diff(fitted.design_flood(periods))[:, 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        return fitted, gap / usual


def high_outlier_p_value(fit: Fit, simulations: int, seed: int) -> float:
    """The share of simulated records whose largest flood stands as far above the rest."""
    if fit.n < SHORTEST_RECORD:
        raise FloodkitError(
            f"A test for a high outlier needs {SHORTEST_RECORD} years, and the record has {fit.n}."
        )
    fitted, observed = _without_largest(fit, fit.flows[None])
    if np.isnan(observed[0]):
        raise FloodkitError(
            f"The {fit.distribution.label} distribution cannot be fitted without the largest flood."
        )
    parent = type(fitted)(*(value[0] for value in fitted.parameters.values()))
    null = over_simulations(
        parent, fit.n, lambda rows: _without_largest(fit, rows)[1], simulations, seed
    )
    null = null[~np.isnan(null)]
    if null.size < FEWEST_SIMULATIONS:
        raise FloodkitError(f"Only {null.size} of {simulations} simulated records could be fitted.")
    return (1 + int(np.count_nonzero(null >= observed[0]))) / (1 + null.size)
