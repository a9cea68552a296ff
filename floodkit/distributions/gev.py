"""The generalised extreme value distribution."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from floodkit._core.arguments import Floats, Numbers, as_floats
from floodkit.distributions.base import Traits
from floodkit.distributions.bent import BentFamily
from floodkit.distributions.special import bend
from floodkit.distributions.summaries import LEGENDRE, LMoments

_LOG2, _LOG3 = np.log(2), np.log(3)


def minus_log_cdf(p: Floats, upper: bool) -> Floats:
    """``-log F``, where p is F, or ``1 - F`` if `upper`."""
    return -np.log1p(-p) if upper else -np.log(p)


def ratios_from_maxima(gains: Floats) -> tuple[Floats, ...]:
    """l2, t3, t4 and t5, from how far the expected maximum of 2..5 values exceeds the mean."""
    l2, *higher = np.moveaxis((gains / np.arange(2, 6)) @ LEGENDRE[1:, 1:].T, -1, 0)
    return l2, *(value / l2 for value in higher)


def _approximate_shape(t3: Numbers) -> Floats:
    z = 2 / (3 + t3) - _LOG2 / _LOG3
    return 7.8590 * z + 2.9554 * z * z


class ExtremeValueFamily(BentFamily):
    """What the GEV and the Gumbel share."""

    def _variate(self, p: Floats, upper: bool) -> Floats:
        return -np.log(minus_log_cdf(p, upper))

    def _variate_probability(self, y: Floats, upper: bool) -> Floats:
        return -np.expm1(-np.exp(-y)) if upper else np.exp(-np.exp(-y))

    def _variate_logpdf(self, y: Floats) -> Floats:
        return -y - np.exp(-y)

    @staticmethod
    def _variate_slopes(y: Floats) -> tuple[Floats, Floats]:
        decay = np.exp(-y)
        return decay - 1, -decay

    def _log_mgf(self, t: Floats) -> Floats:
        return np.where(t >= 1, np.inf, scipy.special.gammaln(1 - t))

    def _mean_and_l2(self) -> tuple[Floats, Floats]:
        k = self.shape
        log_gamma = scipy.special.gammaln(1 + k)
        series = np.euler_gamma - k * (scipy.special.zeta(2) / 2 - k * scipy.special.zeta(3) / 3)
        small = np.abs(k) < 1e-4
        mean = bend(np.where(small, series, -log_gamma / np.where(small, 1, k)), k)
        return self.location + self.scale * mean, self.scale * np.exp(log_gamma) * bend(_LOG2, k)

    def _lmoments(self) -> tuple[Floats, ...]:
        gains = bend(np.log(np.arange(2, 6)), np.asarray(self.shape)[..., None])
        return *self._mean_and_l2(), *ratios_from_maxima(gains)[1:]


@dataclass(frozen=True, eq=False, repr=False)
class GEV(ExtremeValueFamily):
    """The generalised extreme value distribution, in Hosking's form.

    The quantile is ``location + scale (1 - (-log F)**shape) / shape``. A negative shape is a
    heavy upper tail, as in SciPy's ``genextreme``; R's evd uses the opposite sign.
    """

    location: Numbers
    scale: Numbers
    shape: Numbers

    name = "gev"
    label = "GEV"
    title = "generalised extreme value"
    traits = Traits(
        fiducial_shapes=(-1, 5), moment_shapes=(-1 / 3 + 1e-9, 10), likelihood_shapes=(-5, 1)
    )

    @classmethod
    def from_lmoments(cls, lmoments: LMoments, *, approximate: bool = False) -> Self:
        """The GEV with these L-moments.

        With `approximate`, the shape is from Hosking's quadratic, as in most printed tables. That
        is within 0.001 of the exact root for shapes from -0.5 to 0.5.
        """
        exact = super().from_lmoments(lmoments)
        if not approximate:
            return exact
        shape = _approximate_shape(as_floats(lmoments.t3, "t3")) + 0 * exact.shape
        with np.errstate(all="ignore"):
            mean, l2 = cls._unchecked(0.0, 1.0, shape)._mean_and_l2()
        scale = np.asarray(lmoments.l2) / l2
        return cls(np.asarray(lmoments.l1) - scale * mean, scale, shape)

    @classmethod
    def _shapes_from_ratios(cls, t3: Floats, t4: Floats) -> tuple[Floats, ...]:
        # log(1 + t3) is nearly straight in the shape, with a slope close to -0.6 throughout, so
        # secant steps from Hosking's approximation reach the exact root in a few rounds.
        def gap(k: Floats) -> Floats:
            return np.log(2 * bend(_LOG3 - _LOG2, k) / bend(_LOG2, k) / (1 + t3)) - k * _LOG2

        shape = _approximate_shape(t3)
        miss, slope = gap(shape), np.full_like(t3, -0.55)
        for _ in range(20):
            moving = np.abs(miss) > 1e-14
            if not moving.any():
                break
            step = np.where(moving, -miss / slope, 0.0)
            shape, before = shape + step, miss
            miss = gap(shape)
            slope = np.clip(np.where(moving, (miss - before) / step, slope), -0.7, -0.4)
        return (shape,)
