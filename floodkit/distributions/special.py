"""Functions that the families share, each written to keep its accuracy through shape 0."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from floodkit._inputs import Floats, Numbers

#: Below this a shape changes no digit of a double, and dividing by it would lose them all.
_NEGLIGIBLE = 1e-30

#: Stirling's series: log gamma(a) exceeds its leading terms by the sum of c / a**(2j + 1).
STIRLING = np.array([1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360])


def _through_zero(function: Callable[..., Floats], x: Numbers, shape: Numbers) -> Floats:
    zero = np.abs(shape) < _NEGLIGIBLE
    with np.errstate(all="ignore"):
        if not np.any(zero):
            return function(-shape * x) / -shape
        return np.where(zero, x, function(-shape * x) / np.where(zero, 1.0, -shape))


def bend(y: Numbers, shape: Numbers) -> Floats:
    """``(1 - exp(-shape y)) / shape``, which is y at shape 0."""
    return _through_zero(np.expm1, y, shape)


def unbend(z: Numbers, shape: Numbers) -> Floats:
    """The inverse of `bend`; infinite at the bound ``1 / shape`` and beyond it."""
    return _through_zero(lambda v: np.log1p(np.maximum(v, -1.0)), z, shape)


def log_gamma_slope(a: Numbers, step: Numbers) -> Floats:
    """``(lgamma(a + step) - lgamma(a)) / step``, accurate for a tiny step and for a huge a."""
    lift = 12  # the recurrence of gamma carries a to where Stirling's series is exact
    a, step = np.broadcast_arrays(a, step)
    step = np.where(np.abs(step) < _NEGLIGIBLE, _NEGLIGIBLE, step)
    top = a + lift
    rise = np.log1p(step / top)
    powers = -(2 * np.arange(STIRLING.size) + 1.0)
    series = STIRLING * top[..., None] ** powers * np.expm1(powers * rise[..., None])
    lifted = np.log1p(step[..., None] / (a[..., None] + np.arange(lift)))
    return ((top - 0.5) * rise + series.sum(-1) - lifted.sum(-1)) / step + np.log(top + step) - 1


_REMAINDER = -((-1.0) ** np.arange(9)) / np.arange(2, 11)
_REMAINDER_SERIES = [polyder(_REMAINDER, order) for order in range(3)]


def log_remainder(u: Floats, derivatives: int = 0) -> list[Floats]:
    """``(log(1 + u) - u) / u**2`` and up to two of its derivatives."""
    u = np.asarray(u)
    with np.errstate(all="ignore"):
        inverse = 1 / u
        terms = [np.asarray((np.log1p(u) * inverse - 1) * inverse)]
        if derivatives:
            pole = 1 / (1 + u)
            terms.append(np.asarray(-(pole + 2 * terms[0]) * inverse))
            terms.append(np.asarray((pole * pole - 3 * terms[1]) * inverse))
    small = np.abs(u) < 0.01
    near = u[small]
    for term, series in zip(terms, _REMAINDER_SERIES, strict=False):
        term[small] = polyval(near, series)
    return terms


def solve(function: Callable[..., Floats], low: Numbers, high: Numbers, *args: Numbers) -> Floats:
    """The root of ``function(x, *args)`` in each bracket; NaN where the bracket holds none."""
    from scipy.optimize.elementwise import find_root

    with np.errstate(all="ignore"):
        found = find_root(function, (low, high), args=args, tolerances={"xatol": 1e-14})
    return np.where(found.success, found.x, np.nan)


def half_rule(step: float) -> tuple[Floats, Floats]:
    """Nodes and weights of the tanh-sinh rule, for probabilities from 0 to 1/2.

    It reaches 1e-270, and is used on each tail in turn so that the upper one never has to be
    written as 1 minus something.
    """
    t = np.arange(step / 2, 6, step)
    tail = 1 / (1 + np.exp(np.pi * np.sinh(t)))
    return tail, step * np.pi * np.cosh(t) * tail * (1 - tail)


TAIL_NODES, TAIL_WEIGHTS = half_rule(1 / 32)
