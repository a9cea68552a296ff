"""The FEH's growth curves, the Z that judges them, and the adjustment for non-flood years."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from floodkit._core import arguments
from floodkit._core.arguments import Floats, Numbers
from floodkit._core.errors import FloodkitError
from floodkit.distributions import GLO, Kappa, LMoments, family_named
from floodkit.distributions.special import solve
from floodkit.statistics.moments import lmoments, sorted_lmoments

if TYPE_CHECKING:
    from floodkit._core.tables import ResultSeries

LABELS = {"glo": "GLO", "gev": "GEV", "gumbel": "Gumbel", "kappa3": "Kappa3"}
#: A curve is accepted if its Z is nearer to 0 than this.
Z_LIMIT = 1.645
_KAPPA3_H, _GROUPS = -0.4, 500


def _kappa3(cv: Numbers, t3: Numbers) -> Kappa:
    def standard(shape: Floats) -> tuple[Floats, ...]:
        return Kappa._unchecked(0.0, 1.0, shape, _KAPPA3_H)._lmoments()

    # Outside this range of shapes it has no mean.
    shape = solve(lambda k, t: standard(k)[2] - t, -1 + 1e-9, -1 / _KAPPA3_H - 1e-9, t3)
    mean, l2, *_ = standard(shape)
    return Kappa(1 - cv * mean / l2, cv / l2, shape, _KAPPA3_H)


def scaled(curve: Any, factor: Numbers) -> Any:
    """The distribution of the same floods, multiplied by a factor."""
    return replace(curve, location=curve.location * factor, scale=curve.scale * factor)


def median_growth(cv: Numbers, t3: Numbers, name: str = "glo") -> Any:
    """The curve with this L-CV, this L-skewness unless it is the Gumbel, and a median of 1."""
    if name == "kappa3":
        unit: Any = _kappa3(cv, t3)
    else:
        unit = family_named(name).from_lmoments(LMoments(1.0, cv, t3))
    median = unit.ppf(0.5)
    return replace(unit, location=unit.location / median, scale=unit.scale / median)


def z_scores(average: LMoments, lengths: Floats, seed: int) -> "ResultSeries":
    """By curve, how far a group's average L-kurtosis is from those of groups drawn from it."""
    from floodkit._core.tables import ResultSeries

    scores = {}
    for name in LABELS:
        # L-kurtosis does not depend on the L-CV, so any will do.
        curve, random = median_growth(0.2, average.t3, name), arguments.generator(seed)
        groups = (np.sort(curve.sample((_GROUPS, n), seed=random)) for n in lengths)
        t4 = np.average([sorted_lmoments(flows)[3] for flows in groups], axis=0, weights=lengths)
        scores[name] = (average.t4 - t4.mean()) / t4.std(ddof=1)
    accepted = sorted((k for k in scores if abs(scores[k]) < Z_LIMIT), key=lambda k: abs(scores[k]))
    caption = (
        f"Z of the pooling group's L-kurtosis, from {_GROUPS} simulated groups for each curve. A "
        f"curve is accepted if Z is within {Z_LIMIT} of zero."
    )
    table = ResultSeries(scores, name="Z")
    table.index.name = "distribution"
    return table.noted(caption, accepted=tuple(accepted))


def is_non_flood(flows: Floats) -> Floats:
    """Whether each maximum is below half of the median."""
    return flows < np.median(flows) / 2


def flood_year_ratios(flows: Floats) -> tuple[float, float] | None:
    """A record's L-CV and L-skewness, adjusted for its non-flood years; None if they cannot be."""
    floods = flows[~is_non_flood(flows)]
    share = floods.size / flows.size
    try:
        ratios = lmoments(floods)
        # This refuses a share of one half, whose median has a return period of one year.
        x = median_growth(ratios.cv, ratios.t3).design_flood(share * np.array([2, 10, 50]))
        if x[0] <= 0:
            return None
        at_10, at_50 = x[1:] / x[0] - 1

        def rise(shape: Floats, period: float) -> Floats:
            return GLO._unchecked(0.0, 1.0, shape).design_flood(period)

        shape = solve(lambda k: rise(k, 10) / rise(k, 50) - at_10 / at_50, -1 + 1e-9, 1 - 1e-9)
        adjusted = GLO(1.0, at_10 / rise(shape, 10), shape).lmoments()
    except FloodkitError:
        return None
    return (adjusted.cv, adjusted.t3) if adjusted.l1 > adjusted.l2 else None
