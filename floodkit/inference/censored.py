"""The likelihood of records in which some years are known only to lie in an interval.

A measured flood contributes its density, and any other year the probability of its interval. Each
record is a row of a structured array, so that Newton's method can drop the rows that it has
finished with.
"""

import numpy as np

from floodkit._core.arguments import Floats, chunks
from floodkit._core.errors import FloodkitError
from floodkit.data.observations import Observations
from floodkit.distributions.bent import BentFamily
from floodkit.distributions.special import log_remainder
from floodkit.inference.likelihood import LONGEST_STEP, LogLikelihood, newton_maximum
from floodkit.inference.profile import extreme_floods
from floodkit.statistics.moments import standardised

_CHUNK = 2**15
#: An interval's probability is that below its upper end, less that below its lower end.
_SIGNS = np.array([-1.0, 1.0])


def tallied(known: Observations, dry: bool = True) -> tuple[Floats, Floats, Floats, Floats]:
    """The gauged and the older measured floods; each distinct interval, and the years in it.

    With `dry`, the years of no flow are left out. An interval from zero is open below.
    """
    exact = known.lower == known.upper
    measured = exact & (known.lower > 0) if dry else exact
    gauged, old = (known.lower[measured & side] for side in (known.gauged, ~known.gauged))
    if np.unique(gauged).size < 3:
        raise FloodkitError(
            f"Only {np.unique(gauged).size} different gauged floods are measured, and a fit needs "
            "three. Check the record's codes and intervals."
        )
    # The ungauged years had their share of dry ones, which are among those under a threshold.
    weights, quiet = np.ones(len(known)), ~known.gauged & (known.lower == 0)
    if quiet.any():
        expected = known._dry_years / known.gauged.sum() * np.count_nonzero(~known.gauged)
        weights[quiet] = max(1 - expected / quiet.sum(), 0)
    spans = np.column_stack([np.where(known.lower > 0, known.lower, -np.inf), known.upper])
    ends, which = np.unique(spans[~exact], axis=0, return_inverse=True)
    return gauged, old, ends, np.bincount(which.ravel(), weights[~exact], len(ends))


class _Censored(LogLikelihood):
    """The log likelihood of standardised rows, in (location, log scale, shape)."""

    family: type[BentFamily]

    def _chances(self, x: Floats, point: Floats) -> Floats:
        """The probability of each interval, worked out from the tail that it is nearer to."""
        location, log_scale, shape = point.T[..., None, None]
        model = self.family._unchecked(location, np.exp(log_scale), shape)
        below, above = (model._probability(x["ends"], upper) @ _SIGNS for upper in (False, True))
        return np.where(x["ends"][..., 0] > location[..., 0], -above, below)

    def value(self, x: Floats, point: Floats) -> Floats:
        location, log_scale, shape = point.T[..., None]
        model = self.family._unchecked(location, np.exp(log_scale), shape)
        total = np.sum(model._logpdf(x["flows"]), axis=-1, where=x["known"])
        logs = x["years"] * np.log(self._chances(x, point))
        return total + np.sum(logs, axis=-1, where=x["years"] > 0)

    def derivatives(self, x: Floats, point: Floats) -> tuple[Floats, Floats]:
        scale, shape = np.exp(point[:, 1:2]), point[:, 2:]
        z = (x["flows"] - point[:, :1]) / scale
        measured = [np.where(x["known"], g, 0) for g in self.family._log_density_slopes(z, shape)]
        ends = (x["ends"] - point[:, :1, None]) / scale[..., None]
        ends, *of_cdf = self._cdf_derivatives(ends, shape[..., None])
        share = np.where(x["years"] > 0, 1 / self._chances(x, point), 0)[..., None] * _SIGNS
        weight, flat = x["years"][..., None] * share, (len(x), x["ends"][:1].size)
        terms = [
            np.hstack([first, (weight * second).reshape(flat)])
            for first, second in zip(measured, of_cdf, strict=True)
        ]
        z = np.hstack([z, ends.reshape(flat)])
        gradient, curvature = self.assemble(z, scale[:, 0], terms, x["known"].sum(axis=-1))
        # The second derivative of log P is P'' / P, which is in the terms, less (P' / P) squared.
        in_z, in_shape = of_cdf[:2]
        first = (share * np.array([-in_z / scale[..., None], -in_z * ends, in_shape])).sum(axis=-1)
        return gradient, curvature + np.einsum("rk,irk,jrk->rij", x["years"], first, first)

    def _cdf_derivatives(self, z: Floats, shape: Floats) -> list[Floats]:
        """z, then the derivatives z, k, zz, zk and kk of the distribution function there.

        All are zero at an end that is infinite or beyond the distribution's bound.
        """
        unit, u = self.family._unchecked(0.0, 1.0, shape), -shape * z
        remainder, first, second = log_remainder(u, derivatives=2)
        y, y_z = z * (1 + u * remainder), 1 / (1 + u)
        y_k, y_kk = -z * z * (remainder + u * first), z**3 * (2 * first + u * second)
        density, tilt = np.exp(unit._variate_logpdf(y)), unit._variate_slopes(y)[0]
        terms = (
            y_z,
            y_k,
            (tilt + shape) * y_z * y_z,
            (tilt * y_k + z * y_z) * y_z,
            tilt * y_k * y_k + y_kk,
        )
        inside = np.isfinite(z) & (u > -1) & (density > 0)
        return [np.where(inside, term, 0) for term in (z, *(density * term for term in terms))]


class Likelihood:
    """The censored likelihoods of some records, with the maximum of each.

    Parameters
    ----------
    family : type
        The GLO or the GEV.
    gauged, remembered : ndarray
        The measured floods, one row a record. `remembered` is padded with NaN.
    ends, years : ndarray
        By record and interval: its lower and upper end, of which either may be infinite, and how
        many further years are known only to lie in it.
    """

    def __init__(
        self,
        family: type[BentFamily],
        gauged: Floats,
        remembered: Floats,
        ends: Floats,
        years: Floats,
    ) -> None:
        self.family = family
        flows = np.hstack([gauged, remembered])
        layout: list = [("flows", float, flows.shape[1:]), ("known", bool, flows.shape[1:])]
        layout += [("ends", float, ends.shape[1:]), ("years", float, years.shape[1:])]
        self.rows = rows = np.zeros(len(flows), np.dtype(layout, align=True))
        with np.errstate(all="ignore"):
            _, self.centre, self.spread, t3 = standardised(np.sort(gauged, axis=-1))
            rows["known"], rows["years"] = ~np.isnan(flows), years
            scaled = (flows - self.centre[:, None]) / self.spread[:, None]
            rows["flows"] = np.where(rows["known"], scaled, 0)
            rows["ends"] = (ends - self.centre[:, None, None]) / self.spread[:, None, None]
            self.maxima = np.full((len(rows), 3), np.nan)
            surface = _Censored(family)
            # A shallow maximum can be stepped over, so failures get a slower second try.
            for shrink, longest in ((1, LONGEST_STEP), (2, LONGEST_STEP / 6)):
                left = np.flatnonzero(np.isnan(self.maxima[:, 0]) & (np.abs(t3) <= 1))
                for part in chunks(left.size, flows.shape[1], _CHUNK):
                    x = rows[left[part]]
                    start = surface.start(x, np.clip(t3[left[part]], -0.9, 0.9) / shrink)
                    self.maxima[left[part]] = newton_maximum(surface, x, start, longest)

    @property
    def parameters(self) -> Floats:
        """The location, scale and shape of each maximum; NaN where there is no regular one."""
        location, log_scale, shape = self.maxima.T
        return np.array(
            [self.centre + self.spread * location, self.spread * np.exp(log_scale), shape]
        )

    def limits(self, periods: Floats, drop: float) -> tuple[Floats, Floats]:
        """The limits of `extreme_floods`, in the units of the flows, and whether each was held."""
        floods, held = extreme_floods(_Censored(self.family), self.rows, self.maxima, periods, drop)
        return self.centre[:, None] + self.spread[:, None] * floods, held
