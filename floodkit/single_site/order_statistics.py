"""What each rank of a sample is expected to be."""

import numpy as np
import scipy

from floodkit._inputs import Floats, count
from floodkit.distributions import Distribution
from floodkit.distributions.special import half_rule
from floodkit.errors import FloodkitError


def expected_order_statistics(distribution: Distribution, n: int) -> Floats:
    """The mean of the smallest, second smallest, ... largest of n floods, along the last axis.

    Each is the quantile function integrated against a beta density, which stays accurate for any n.

    Examples
    --------
    >>> from floodkit import GPA
    >>> expected_order_statistics(GPA(location=0, scale=1, shape=1), 4).round(6)
    array([0.2, 0.4, 0.6, 0.8])
    """
    n = count(n, "n")
    if np.any(np.isinf(distribution.moments().mean)):
        raise FloodkitError("The distribution has no mean, so its extreme ranks have none either.")
    p, weights = half_rule(min(1 / 32, 0.3 / np.sqrt(n)))
    ranks = np.arange(1, n + 1)
    log_density = np.outer(np.log(p), ranks - 1) + np.outer(np.log1p(-p), n - ranks)
    kernel = weights[:, None] * np.exp(log_density - scipy.special.betaln(ranks, n + 1 - ranks))
    p = p.reshape((1,) * len(distribution.batch_shape) + p.shape)
    return distribution.ppf(p) @ kernel + distribution.isf(p) @ kernel[:, ::-1]


def position_constants(distribution: Distribution, n: int) -> tuple[float, float]:
    """The γ and δ of the plotting position ``(i + γ) / (n + δ)`` that suits a distribution best.

    They minimise the squared gaps between the quantiles at those positions and the expected
    order statistics, over all the ranks.

    Examples
    --------
    >>> from floodkit import GPA
    >>> gamma, delta = position_constants(GPA(location=0, scale=1, shape=1), 10)
    >>> round(gamma, 3) + 0, round(delta, 3)
    (0.0, 1.0)
    """
    if distribution.batch_shape:
        raise FloodkitError("position_constants takes one distribution, not a batch.")
    expected = expected_order_statistics(distribution, count(n, "n", 2))

    # The search moves the logarithms of the two end gaps, which keeps every position inside (0, 1).
    def gaps(point: Floats) -> Floats:
        below, above = np.exp(point)
        positions = (np.arange(n) + below) / (n - 1 + below + above)
        return (distribution.ppf(positions) - expected) / np.ptp(expected)

    tight = {"xtol": 1e-13, "ftol": 1e-13, "gtol": 1e-13}
    below, above = np.exp(scipy.optimize.least_squares(gaps, np.log([0.6, 0.6]), **tight).x)
    return float(below - 1), float(below + above - 1)
