"""The fiducial method for the kappa and the Wakeby, whose shapes are too many to tabulate.

For each simulated set of normal scores, the search looks for the curve that would have given the
region's average ratios. It starts from those ratios, and at each step moves them by the amount that
the simulated region misses them. Where the family has no member with the ratios, the kappa stands
in, and where that has none, the GLO.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from floodkit._inputs import Floats
from floodkit.distributions import GLO, Distribution, Kappa, LMoments, Wakeby
from floodkit.single_site.statistics import lmoment_weights

FAMILIES = (Kappa, Wakeby)
_STEPS = 6
#: The range of the L-CV and of the L-skewness, outside which a curve is held.
_LOWEST, _HIGHEST = (1e-6, -0.8), (1.0, 0.9)


def _quantiles(family: type[Distribution], ratios: Floats, probabilities: Floats) -> Floats:
    """For each row of ratios, the quantiles at that row's probabilities of a curve with mean 1."""
    found = np.full(probabilities.shape, np.nan)
    in_turn: list[type[Distribution]] = [family, Kappa, GLO]
    for each in dict.fromkeys(in_turn):
        rows = np.flatnonzero(np.isnan(found[:, 0]))
        if rows.size:
            members = each.from_lmoments(LMoments(1.0, *ratios[rows].T))
            found[rows] = members.ppf(probabilities[rows])
    return found


def curves(
    family: type[Distribution],
    scores: Floats,
    lengths: Sequence[int],
    observed: Floats,
    periods: Floats,
) -> tuple[Floats, Floats, Floats]:
    """As `fiducial.curves`. `observed` is the L-CV and the higher ratios, one for each shape."""
    starts, shares = np.cumsum([0, *lengths[:-1]]), np.divide(lengths, sum(lengths))
    weights = np.concatenate([lmoment_weights(n)[:, : observed.size + 1] for n in lengths]).T
    ordered = np.hstack([np.sort(site) for site in np.split(scores, starts[1:], axis=1)])
    probabilities = scipy.special.ndtr(ordered)
    ratios = np.tile(observed, (len(scores), 1))
    for _ in range(_STEPS):
        flows = _quantiles(family, ratios, probabilities)
        l1, l2, *higher = (np.add.reduceat(flows * each, starts, axis=1) for each in weights)
        simulated = np.array([l2 / l1, *(each / l2 for each in higher)]) @ shares
        wanted = ratios + observed - simulated.T
        ratios = np.hstack([np.clip(wanted[:, :2], _LOWEST, _HIGHEST), wanted[:, 2:]])
    growth = _quantiles(family, ratios, np.tile(1 - 1 / periods, (len(scores), 1)))
    return growth, l1, (ratios != wanted).any(axis=1)
