"""Fiducial limits for a design flood, from the first three sample L-moments.

A record is a set of uniform random numbers put through the unknown quantile function. Draw many
such sets. For each, exactly one member of the family would have turned it into a sample with the
record's l1, l2 and t3. The design floods of those members have percentiles that make an interval.

The shape that does it is found by interpolation. The sample L-moments of every set are tabulated
over a grid of shapes, and since that table does not depend on the record it is kept for reuse.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import scipy

from floodkit._inputs import Floats, generator
from floodkit.distributions import FAMILIES
from floodkit.single_site.estimators import Family
from floodkit.single_site.samples import chunks
from floodkit.single_site.statistics import lmoment_weights

_SHAPES = 61
#: The uniforms are held as normal deviates, and the quantile function is tabulated at these.
_DEVIATES = np.linspace(-6, 6, 2401)
#: A batch larger than this is served by interpolating between this many values of t3.
_T3_NODES = 200


def _shape_grid(family: Family) -> Floats:
    assert family.traits.fiducial_shapes is not None
    low, high = np.arcsinh(family.traits.fiducial_shapes)
    return np.sinh(np.linspace(low, high, _SHAPES if high > low else 2))


def _unit_quantiles(family: Family, exceedance: Floats) -> Floats:
    """Quantiles for location 0 and scale 1: a row for each probability, a column for each shape."""
    shapes = _shape_grid(family)
    values = (0 * shapes, 1 + 0 * shapes, shapes)[: len(family.parameter_names())]
    return family(*values).isf(exceedance[None, :]).T


@cache
def _quantile_table(name: str) -> Floats:
    return np.ascontiguousarray(_unit_quantiles(FAMILIES[name], scipy.special.ndtr(-_DEVIATES)))


def _stretch(t3: Floats) -> Floats:
    return np.arctanh(np.clip(t3, -1 + 1e-12, 1 - 1e-12))


@dataclass(frozen=True)
class _Sets:
    """Sample L-moments, a row for each set of uniforms and a column for each shape."""

    l1: Floats
    l2: Floats
    #: The stretched L-skewness, times `direction` so that it rises along each row.
    skewness: Floats
    direction: float


@lru_cache(maxsize=6)
def _sets(name: str, n: int, simulations: int, seed: int) -> _Sets:
    random, table, weights = generator(seed), _quantile_table(name), lmoment_weights(n)
    slopes = np.diff(table, axis=0)
    moments = np.empty((3, simulations, table.shape[1]))
    for part in chunks(simulations, n):
        deviates = np.sort(random.standard_normal((part.stop - part.start, n)), axis=-1)
        place = (deviates - _DEVIATES[0]) / (_DEVIATES[1] - _DEVIATES[0])
        cell = np.clip(place.astype(np.int32), 0, len(slopes) - 1)
        layout = (cell.ravel(), np.arange(0, cell.size + 1, n, dtype=np.int32))
        size = (len(cell), len(slopes))
        for order in range(3):
            weight = np.broadcast_to(weights[:, order], cell.shape)
            whole = scipy.sparse.csr_array((weight.ravel(), *layout), shape=size)
            fraction = scipy.sparse.csr_array(
                ((weight * (place - cell)).ravel(), *layout), shape=size
            )
            moments[order, part] = whole @ table[:-1] + fraction @ slopes
    l1, l2, l3 = moments
    l2 = np.maximum(l2, 1e-15)
    skewness = _stretch(l3 / l2)
    direction = 1.0 if skewness[:, -1].mean() >= skewness[:, 0].mean() else -1.0
    return _Sets(l1.copy(), l2, np.maximum.accumulate(direction * skewness, axis=1), direction)


def _standard_limits(sets: _Sets, floods: Floats, t3: float, tails: Floats) -> tuple[Floats, float]:
    """Limits of ``(flood - l1) / l2``, and the share of sets held at an end of the grid."""
    target = sets.direction * _stretch(np.asarray(t3))
    rows, last = np.arange(len(sets.l1)), sets.l1.shape[1] - 1
    passed = np.count_nonzero(sets.skewness < target, axis=1)
    left = np.clip(passed - 1, 0, last - 1)
    start, end = sets.skewness[rows, left], sets.skewness[rows, left + 1]
    # A set with no root is held at the end: dropping it would unbalance the two tails.
    fraction = np.clip((target - start) / np.maximum(end - start, 1e-300), 0, 1)
    before, after = (
        np.arcsinh((floods[:, column] - sets.l1[rows, column]) / sets.l2[rows, column])
        for column in (left, left + 1)
    )
    limits = np.sinh(np.quantile(before + fraction * (after - before), tails, axis=-1))
    held = np.mean((passed == 0) | (passed > last)) if last > 1 else 0.0
    return limits, float(held)


def limits(
    family: Family,
    lmoments: Floats,
    n: int,
    periods: Floats,
    tails: Floats,
    simulations: int,
    seed: int,
) -> tuple[Floats, Floats]:
    """Limits by (tail, record, period), and each record's share of held sets.

    `lmoments` holds l1, l2 and t3 along its first axis and records along its second.
    """
    sets, floods = _sets(family.name, n, simulations, seed), _unit_quantiles(family, 1 / periods)
    l1, l2, t3 = lmoments[:3]
    nodes = np.unique(t3[np.isfinite(t3)])
    if nodes.size > _T3_NODES:
        nodes = np.tanh(np.linspace(_stretch(nodes[0]), _stretch(nodes[-1]), _T3_NODES))
    nodes = nodes if nodes.size else np.zeros(1)
    results = [_standard_limits(sets, floods, node, tails) for node in nodes]
    at_nodes = np.array([result[0] for result in results]).reshape(nodes.size, -1)
    standard = np.array([np.interp(t3, nodes, column) for column in at_nodes.T])
    standard = standard.reshape(tails.size, periods.size, t3.size).swapaxes(1, 2)
    held = np.interp(t3, nodes, [result[1] for result in results])
    return l1[:, None] + l2[:, None] * standard, held
