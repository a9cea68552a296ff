"""Profile likelihood limits for a design flood.

Hold the design flood at a trial value and let the other parameters do their best. The limits are
the trial values at which that best falls a set amount below the overall maximum.
"""

import itertools

import numpy as np

from floodkit._inputs import Floats
from floodkit.single_site.estimators import Family
from floodkit.single_site.likelihood import _Surface, climb, maximise
from floodkit.single_site.statistics import standardised

_STRIDE = 0.5
_MOST_STRIDES = 40
_NUDGE = 1e-4


class _Held:
    """The log likelihood in (design flood, one more coordinate, shape), with the flood held."""

    def __init__(self, family: Family, period: float, free_shape: bool) -> None:
        self.plain, self.period = _Surface(family), period
        self.free = np.arange(1, self.plain.count if free_shape else 2)
        # Far out, the flood fixes the scale well. Near the median it can only fix the location.
        self.keeps_location = period >= 5

    def _unit_flood(self, shape: Floats) -> Floats:
        unit = self.plain.family._unchecked(*(0.0, 1.0, shape)[: self.plain.count])
        return unit._quantile(np.full_like(shape, 1 / self.period), True)

    def usual(self, point: Floats) -> Floats:
        """The same points as (location, log scale, shape)."""
        flood, other, shape = point.T
        if self.keeps_location:
            return np.stack([other, np.log((flood - other) / self._unit_flood(shape)), shape], -1)
        return np.stack([flood - np.exp(other) * self._unit_flood(shape), other, shape], -1)

    def from_usual(self, point: Floats) -> Floats:
        location, log_scale, shape = point.T
        flood = location + np.exp(log_scale) * self._unit_flood(shape)
        return np.stack([flood, location if self.keeps_location else log_scale, shape], -1)

    def height(self, x: Floats, point: Floats) -> Floats:
        return self.plain.height(x, self.usual(point))

    def inside(self, point: Floats) -> Floats:
        return self.plain.inside(point)

    def slopes(self, x: Floats, point: Floats) -> tuple[Floats, Floats]:
        """By the chain rule, with the change of coordinates differenced numerically."""
        gradient, curvature = self.plain.slopes(x, self.usual(point))
        nudges = _NUDGE * np.eye(3)[self.free]

        def at(nudge: Floats) -> Floats:
            return self.usual(point + nudge)[:, : self.plain.count]

        first = np.stack([at(a) - at(-a) for a in nudges], axis=-1) / (2 * _NUDGE)
        second = [
            at(a + b) - at(a - b) - at(b - a) + at(-a - b)
            for a, b in itertools.product(nudges, nudges)
        ]
        bending = np.vecdot(second, gradient).T.reshape(len(x), len(nudges), -1) / (4 * _NUDGE**2)
        return np.einsum("ri,rij->rj", gradient, first), first.mT @ curvature @ first - bending


def _best(surface: _Held, x: Floats, start: Floats) -> tuple[Floats, Floats]:
    """The highest point with each start's flood, and its height; minus infinity if none is found."""

    def feasible(point: Floats) -> Floats:
        for _ in range(30):
            outside = ~np.isfinite(surface.height(x, point))
            if not outside.any():
                break
            point[outside, 2] *= 0.85
        return point

    start = feasible(start.copy())
    found = climb(surface, x, start.copy(), 0.3)
    # A search that runs to a limit of the shape has its best at that limit.
    lost = np.flatnonzero(np.isnan(found[:, 0]) & np.isfinite(surface.height(x, start)))
    if lost.size:
        edge, point = _Held(surface.plain.family, surface.period, False), start[lost]
        end = 0.99 * np.where(point[:, 2] < 0, edge.plain.lowest, edge.plain.highest)
        for share in (0.0, 0.3, 0.5, 0.7, 1.0):
            trial = point + share * (end - point[:, 2])[:, None] * [0, 0, 1]
            moved = climb(edge, x[lost], trial, 0.3)
            better = edge.height(x[lost], moved) > edge.height(x[lost], point)
            point[better] = moved[better]
        found[lost] = point
    return found, np.nan_to_num(surface.height(x, found), nan=-np.inf, neginf=-np.inf)


def _limit(surface: _Held, x: Floats, top: Floats, side: float, deviate: float) -> Floats:
    """The flood on one side at which the root of twice the fall in log likelihood is `deviate`."""
    peak, near = surface.height(x, top), top.copy()
    spread = 0.7 * (1 + np.abs(top[:, 0])) / np.sqrt(x.shape[1])
    # Trial floods are placed by t, and spread out faster as t grows. Rows 0 and 1 bracket the limit.
    t = np.array([np.zeros(len(x)), np.full(len(x), np.inf)])
    roots = np.zeros_like(t)

    def flood(place: Floats, rows: Floats) -> Floats:
        gap = spread[rows] * np.sinh(place)
        if side < 0 and surface.keeps_location:
            room = top[rows, 0] - x[rows, 0]
            gap = -room * np.expm1(-gap / room)
        return top[rows, 0] + side * gap

    def between(rows: Floats) -> Floats:
        share = (deviate - roots[0, rows]) / (roots[1, rows] - roots[0, rows])
        share = np.where(np.isinf(roots[1, rows]), 0.5, share)
        return t[0, rows] + share * (t[1, rows] - t[0, rows])

    found, rows = np.full(len(x), np.nan), np.flatnonzero(np.isfinite(peak))
    for _ in range(_MOST_STRIDES):
        if not rows.size:
            break
        place = np.where(np.isinf(t[1, rows]), t[0, rows] + _STRIDE, between(rows))
        start = np.column_stack([flood(place, rows), near[rows, 1:]])
        point, height = _best(surface, x[rows], start)
        root = np.sqrt(2 * np.maximum(peak[rows] - height, 0))
        beyond = (root > deviate).astype(int)
        t[beyond, rows], roots[beyond, rows] = place, root
        near[rows[beyond == 0]] = point[beyond == 0]
        done = (np.abs(root - deviate) < 1e-3) | (t[1, rows] - t[0, rows] < 1e-4)
        found[rows[done]] = start[done, 0]
        rows = rows[~done]
    return found


def limits(family: Family, ordered: Floats, periods: Floats, deviate: float) -> Floats:
    """Limits by (tail, record, period) for ascending rows; NaN where there is no maximum or limit."""
    x, l1, l2, _ = standardised(ordered)
    location, scale, *shape = maximise(family, x)
    best = np.stack([location, np.log(scale), *(shape or [0 * scale])], axis=-1)
    found = np.empty((2, len(x), periods.size))
    for column, period in enumerate(periods):
        surface = _Held(family, period, free_shape=True)
        for row, side in enumerate((-1, 1)):
            found[row, :, column] = _limit(surface, x, surface.from_usual(best), side, deviate)
    return l1[:, None] + l2[:, None] * found
