"""The sampling error of expected moments, and the limits of Cohn, Lane and Stedinger (2001).

Values are logarithms and parameters are mean, variance and skew, as in `expected_moments`.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import scipy

from floodkit._core.arguments import Floats, Numbers
from floodkit._core.errors import FloodkitError
from floodkit.distributions import Pearson3
from floodkit.inference.expected_moments import LOWEST_SKEW, expected_powers, partial_moments

#: PeakFQ's guards: the fewest degrees of freedom, the least divisor of the standard error, and
#: the longest record for which it trusts the formula for the error of a skew.
_FEWEST_DEGREES, _LEAST_DIVISOR, _LONGEST = 5, 0.5, 150
_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))
#: The variance is factorised first, so that it alone decides the skewed axis of the grid.
_ORDER = [1, 0, 2]
_ROWS, _COLUMNS = np.tril_indices(3)


def skew_mse(n: float, skew: Numbers) -> Numbers:
    """The mean square error of the skew of n measured years, by the formula of Bulletin 17B."""
    size = np.abs(skew)
    at_ten = np.where(size <= 0.9, 0.08 * size - 0.33, 0.3 * size - 0.52)
    return 10**at_ten * (10 / n) ** np.maximum(0.94 - 0.26 * size, 0.55)


def _raw(parameters: Floats) -> Floats:
    mean, variance, skew = np.moveaxis(parameters, -1, 0)
    third = skew * variance**1.5 + 3 * mean * variance + mean**3
    return np.stack([mean, variance + mean**2, third], axis=-1)


def _grid(centre: Floats, factor: Floats) -> tuple[Floats, Floats]:
    """Eight parameter vectors and their weights, with this mean and Cholesky factor.

    They are the two-point Gauss rules of a gamma variance and of a normal mean and skew.
    """
    shape = np.minimum((centre[..., 1] / factor[..., 0, 0]) ** 2, 160)[..., None]
    root, side = np.sqrt(shape + 1), _CORNERS[:, 0]
    scores = np.stack(
        np.broadcast_arrays((1 + side * root) / np.sqrt(shape), *_CORNERS.T[1:]), axis=-1
    )
    points = centre[..., None, :] + (scores @ factor.swapaxes(-1, -2))[..., _ORDER]
    return points, (1 - side / root) / 8


def _scatter(values: Floats, weights: Floats) -> Floats:
    """The covariance matrix of vectors on a grid."""
    gaps = values - (weights[..., None] * values).sum(axis=-2, keepdims=True)
    return (weights[..., None] * gaps).swapaxes(-1, -2) @ gaps


def _factor(covariance: Floats) -> Floats:
    return np.linalg.cholesky(covariance[..., _ORDER, :][..., _ORDER])


def _slopes(skew: Floats) -> Floats:
    """The derivatives of the parameters by the raw moments, in standard units."""
    linear = np.tile(np.eye(3), (skew.size, 1, 1))
    linear[:, 2, 0], linear[:, 2, 1] = -3, -1.5 * skew
    return linear


def _of_parameters(raw: Floats, skew: Floats, first_order: bool) -> Floats:
    """The covariance of the parameters whose grid gives the raw moments this covariance.

    A short, heavily censored record may have none, which raises `LinAlgError`.
    """
    linear = _slopes(skew) @ raw @ _slopes(skew).swapaxes(1, 2)
    if first_order:
        return linear
    centre = np.stack([0 * skew, 1 + 0 * skew, skew], axis=-1)
    entries = _factor(linear)[:, _ROWS, _COLUMNS]
    nudges, factor = 1e-7 * np.eye(7, 6, -1)[:, None], np.zeros((7, skew.size, 3, 3))
    for _ in range(50):
        factor[..., _ROWS, _COLUMNS] = entries + nudges
        points, weights = _grid(centre, factor)
        gap = (_scatter(_raw(points), weights) - raw)[..., _ROWS, _COLUMNS]
        slopes = np.moveaxis(gap[1:] - gap[0], 0, -1) / 1e-7
        step = np.linalg.solve(slopes, gap[0, ..., None])[..., 0]
        if np.abs(step).max() < 1e-9:
            return _scatter(points[0], weights[0])
        entries = entries - step / np.maximum(1, 4 * np.abs(step).max(axis=1, keepdims=True))
    raise np.linalg.LinAlgError


@dataclass(frozen=True, eq=False)
class Design:
    """What could have been measured: so many `years` with each range of perception."""

    lower: Floats
    upper: Floats
    years: Floats
    #: Whether the error of the skew is taken as if every year were measured. PeakFQ does so when
    #: the Grubbs-Beck test has chosen the censoring, which is then not fixed in advance.
    plain_skew_mse: bool = False
    #: Whether variances are carried from moments to parameters by slopes alone, not by a grid.
    first_order: bool = False
    #: Whether a regional skew has all the weight.
    regional_only: bool = False

    @property
    def censors(self) -> bool:
        """Whether any flood could have gone unmeasured."""
        return bool(np.isfinite([self.lower, self.upper]).any())

    def raw_covariance(self, parameters: Floats) -> Floats:
        """The large-sample covariance of the three raw moments, in standard units, for each row."""
        gain, spread = self._sandwich(parameters)
        return gain @ spread @ gain.swapaxes(1, 2)

    def skew_share(self, parameters: Floats) -> float:
        """The part of a change in the skew that the iteration does not itself feed back.

        Censored years repeat whatever skew they are given, and so multiply the pull of a regional
        skew. PeakFQ 8 scales the pull by this share, unless the skew is within 0.04 of zero.
        """
        if abs(parameters[2]) < 0.04 or not self.censors:
            return 1.0
        gain = self._sandwich(parameters[None])[0][0] * self.years.sum()
        return float(np.clip(1 / (_slopes(parameters[2:])[0] @ gain)[2, 2], 0, 1))

    def _sandwich(self, parameters: Floats) -> tuple[Floats, Floats]:
        """How the raw moments answer to the sums of expected powers, and how those sums vary."""
        mean, variance, skew = parameters.T[..., None]
        low, high = ((end - mean) / np.sqrt(variance) for end in (self.lower, self.upper))
        centre = np.stack([0 * skew, 1 + 0 * skew, skew], axis=-1)
        seen = partial_moments(low, high, skew, 6) @ self.years
        products = np.moveaxis(seen[np.add.outer([1, 2, 3], [1, 2, 3])], -1, 0)

        # A censored year adds its expected powers, which themselves move with the parameters.
        nudged = centre + 1e-5 * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])[:, None, None]
        shift, total = nudged[..., 0], self.years.sum()
        moments = _raw(nudged)[:, :, 0]
        slopes = total * (moments[1:4] - moments[4:])
        free = slopes.copy()
        for ends in ((np.full(low.shape, -np.inf), low), (high, np.full(low.shape, np.inf))):
            if np.all(ends[0] == ends[1]):
                continue
            years = partial_moments(ends[0], ends[1], skew, 0)[0] * self.years
            foot, head = np.where(years > 0, ends, 0)
            one, two, three = expected_powers(foot, head, nudged)
            three = three + 3 * shift * two + 3 * shift**2 * one + shift**3
            powers = np.stack([one + shift, two + 2 * shift * one + shift**2, three], axis=-1)
            products = products + np.einsum("rg,rgi,rgj->rij", years, powers[0], powers[0])
            slopes -= np.einsum("rg,prgi->pri", years, powers[1:4] - powers[4:])
        spread = products - total * moments[0, :, :, None] * moments[0, :, None, :]
        gain = np.moveaxis(free, 0, -1) @ np.linalg.inv(np.moveaxis(slopes, 0, -1)) / total
        return gain, spread

    def _station(self, parameters: Floats) -> tuple[Floats, Floats]:
        """For each row, the covariance of the station's parameters and the error of its skew."""
        held = parameters.copy()
        held[:, 2] = skew = np.clip(held[:, 2], LOWEST_SKEW, -LOWEST_SKEW)
        covariance = _of_parameters(self.raw_covariance(held), skew, self.first_order)
        n = self.years.sum()
        mse = skew_mse(n, parameters[:, 2])
        if not self.plain_skew_mse and self.censors:
            n = min(n, _LONGEST)
            whole = Design(np.array([-np.inf]), np.array([np.inf]), np.array([n]))
            measured = _of_parameters(whole.raw_covariance(held), skew, self.first_order)
            mse = skew_mse(n, parameters[:, 2]) * covariance[:, 2, 2] / measured[:, 2, 2]
        scale = parameters[:, 1:2] ** np.array([0.5, 1, 0])
        return covariance * scale[:, :, None] * scale[:, None, :], mse

    def station_skew_mse(self, parameters: Floats) -> float:
        """The formula's error of the skew, scaled by what the censoring does to its variance."""
        if self.plain_skew_mse or not self.censors:
            return float(skew_mse(self.years.sum(), parameters[2]))
        try:
            return float(self._station(parameters[None])[1][0])
        except np.linalg.LinAlgError:
            return self._simpler().station_skew_mse(parameters)

    def _spread(self, parameters: Floats, regional_mse: float | None) -> tuple[Floats, Floats]:
        """For each row, a grid that stands for the sampling distribution of its estimates."""
        covariance, mse = self._station(parameters)
        if regional_mse is not None:
            own = regional_mse / (regional_mse + mse) * (not self.regional_only)
            covariance[:, 2] *= own[:, None]
            covariance[:, :, 2] *= own[:, None]
            covariance[:, 2, 2] += (1 - own) ** 2 * regional_mse
        return _grid(parameters, _factor(covariance))

    def limits(
        self, parameters: Floats, regional_mse: float | None, periods: Floats, level: float
    ) -> tuple[Floats, bool]:
        """The lower and upper limits of each quantile, and whether they are of first order.

        The standard error of a quantile rises with the quantile itself. A grid about each point
        of a first grid measures by how much, and Student's limits are skewed to allow for it.
        """

        def quantiles(points: Floats) -> Floats:
            mean, variance, skew = np.moveaxis(points, -1, 0)
            return Pearson3(mean, np.sqrt(variance), skew).design_flood(periods)

        try:
            (points,), (weights,) = self._spread(parameters[None], regional_mse)
            inner, inner_weights = self._spread(points, regional_mse)
        except np.linalg.LinAlgError:
            return self._simpler().limits(parameters, regional_mse, periods, level)
        each = np.moveaxis(quantiles(inner), -1, 0)[..., None]
        errors = np.sqrt(_scatter(each, inner_weights)[..., 0, 0])
        joint = _scatter(np.stack([quantiles(points).T, errors], axis=-1), weights)
        variance, slope = joint[:, 0, 0], joint[:, 0, 1] / joint[:, 0, 0]
        rest = np.maximum(joint[:, 1, 1] - slope**2 * variance, 1e-12 * variance)
        degrees = np.maximum(variance / (2 * rest), _FEWEST_DEGREES)
        t = scipy.special.stdtrit(degrees, (1 + level) / 2) * np.array([[-1], [1]])
        reach = np.sqrt(variance) * t / np.maximum(1 - slope * t, _LEAST_DIVISOR)
        return quantiles(parameters) + reach, self.first_order

    def _simpler(self) -> "Design":
        if self.first_order:
            raise FloodkitError(
                "So little of this record is measured that the sampling error of its moments "
                "cannot be found. Lower low_threshold, or check the thresholds."
            )
        return replace(self, first_order=True)
