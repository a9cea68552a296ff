"""The likelihood of records in which some years are known only to lie below or above a threshold.

A measured flood contributes its density, and any other year the probability of its side of the
threshold. Each record is a row of a structured array, so that Newton's method can drop the rows
that it has finished with.
"""

import numpy as np

from floodkit._inputs import Floats, Numbers
from floodkit.distributions.bent import BentFamily
from floodkit.distributions.special import bend, log_remainder
from floodkit.single_site.likelihood import _LONGEST_STEP, _Surface, climb
from floodkit.single_site.samples import chunks
from floodkit.single_site.statistics import standardised

#: The search for a limit ends with a relative error of about the last of these.
_BARRIER_WEIGHTS = (0.2, 0.04, 5e-3, 4e-4, 2e-5, 1e-6)
#: A limit whose shape is this near the end of the family's range was held there.
_HELD = 1e-3
_CHUNK = 2**15


class _Censored(_Surface):
    """The log likelihood of standardised rows, in (location, log scale, shape)."""

    family: type[BentFamily]

    def height(self, x: Floats, point: Floats) -> Floats:
        location, log_scale, shape = point.T[..., None]
        model = self.family._unchecked(location, np.exp(log_scale), shape)
        total = np.sum(model._logpdf(x["flows"]), axis=-1, where=x["known"])
        for side, upper in (("below", False), ("above", True)):
            chance = model._probability(x["threshold"][:, None], upper)[:, 0]
            total += np.where(x[side] > 0, x[side] * np.log(chance), 0)
        return total

    def slopes(self, x: Floats, point: Floats) -> tuple[Floats, Floats]:
        scale, shape = np.exp(point[:, 1:2]), point[:, 2:]
        z = (np.column_stack([x["flows"], x["threshold"]]) - point[:, :1]) / scale
        measured = self.family._log_density_slopes(z[:, :-1], shape)
        censored = self._censored_slopes(x, z[:, -1], shape[:, 0])
        terms = [
            np.column_stack([np.where(x["known"], first, 0), second])
            for first, second in zip(measured, censored, strict=True)
        ]
        return self.assemble(z, scale[:, 0], terms, x["known"].sum(axis=-1))

    def _censored_slopes(self, x: Floats, z: Floats, shape: Floats) -> list[Floats]:
        """The derivatives z, k, zz, zk and kk of the threshold's part of the log likelihood."""
        unit, u = self.family._unchecked(0.0, 1.0, shape), -shape * z
        remainder, first, second = log_remainder(u, derivatives=2)
        y, y_z = z * (1 + u * remainder), 1 / (1 + u)
        y_k, y_kk = -z * z * (remainder + u * first), z**3 * (2 * first + u * second)
        density, tilt = np.exp(unit._variate_logpdf(y)), unit._variate_slopes(y)[0]
        slope, curve = np.zeros((2, len(z)))
        for side, sign in (("below", 1), ("above", -1)):
            rate = sign * density / unit._variate_probability(y, sign < 0)
            slope += np.where(x[side] > 0, x[side] * rate, 0)
            curve += np.where(x[side] > 0, x[side] * rate * (tilt - rate), 0)
        terms = (
            slope * y_z,
            slope * y_k,
            (curve + slope * shape) * y_z * y_z,
            (curve * y_k + slope * z * y_z) * y_z,
            curve * y_k * y_k + slope * y_kk,
        )
        # A threshold beyond the distribution's bound is certain to be on the same side of it.
        return [np.where(u > -1, term, 0) for term in terms]


class _Limit(_Censored):
    """A design flood, to be pushed up or down while the likelihood stays above a floor.

    Logarithmic barriers keep the search above the floor and inside the range of shapes. As their
    weight falls, the maximum tends to the profile-likelihood limit.
    """

    weight = 1.0

    @staticmethod
    def flood(x: Floats, point: Floats) -> Floats:
        return point[:, 0] + np.exp(point[:, 1]) * bend(x["variate"], point[:, 2])

    def height(self, x: Floats, point: Floats) -> Floats:
        room = np.log(super().height(x, point) - x["floor"])
        room += np.log(point[:, 2] - self.lowest) + np.log(self.highest - point[:, 2])
        return x["sign"] * np.arcsinh(self.flood(x, point)) + self.weight * room

    def slopes(self, x: Floats, point: Floats) -> tuple[Floats, Floats]:
        def outer(vector: Floats) -> Floats:
            return vector[:, :, None] * vector[:, None, :]

        slack = super().height(x, point) - x["floor"]
        gradient, curvature = super().slopes(x, point)
        gradient = gradient / slack[:, None]
        curvature = curvature / slack[:, None, None] + outer(gradient)
        for end in (self.lowest, self.highest):
            gradient[:, 2] += 1 / (point[:, 2] - end)
            curvature[:, 2, 2] += 1 / (point[:, 2] - end) ** 2

        step = 1e-4
        shapes = point[:, 2] + [[-step], [0], [step]]
        before, rise, after = np.exp(point[:, 1]) * bend(x["variate"], shapes)
        first = np.column_stack([np.ones_like(rise), rise, (after - before) / (2 * step)])
        second = np.zeros_like(curvature)
        second[:, 1, 1:] = second[:, 1:, 1] = first[:, 1:]
        second[:, 2, 2] = (after - 2 * rise + before) / step**2
        flood = point[:, 0] + rise
        pull = x["sign"] / np.hypot(1, flood)
        second -= (flood / (1 + flood**2))[:, None, None] * outer(first)
        return (
            pull[:, None] * first + self.weight * gradient,
            self.weight * curvature - pull[:, None, None] * second,
        )


class Likelihood:
    """The censored likelihoods of some records, with the maximum of each.

    Parameters
    ----------
    family : type
        The GLO or the GEV.
    gauged, remembered : ndarray
        The measured floods, one row a record. `remembered` is padded with NaN.
    threshold, below, above : float or ndarray
        The threshold, and how many further years are known only to be below it and above it.
    """

    def __init__(
        self,
        family: type[BentFamily],
        gauged: Floats,
        remembered: Floats,
        threshold: Numbers,
        below: Numbers,
        above: Numbers,
    ) -> None:
        self.family = family
        flows = np.hstack([gauged, remembered])
        layout: list = [("flows", float, flows.shape[1:]), ("known", bool, flows.shape[1:])]
        layout += [(n, float) for n in ("threshold", "below", "above", "floor", "variate", "sign")]
        self.rows = rows = np.zeros(len(flows), np.dtype(layout, align=True))
        with np.errstate(all="ignore"):
            _, self.centre, self.spread, t3 = standardised(np.sort(gauged, axis=-1))
            rows["known"], rows["below"], rows["above"] = ~np.isnan(flows), below, above
            scaled = (flows - self.centre[:, None]) / self.spread[:, None]
            rows["flows"] = np.where(rows["known"], scaled, 0)
            rows["threshold"] = (threshold - self.centre) / self.spread
            self.peaks = np.full((len(rows), 3), np.nan)
            surface = _Censored(family)
            # A shallow maximum can be stepped over, so failures get a slower second try.
            for shrink, longest in ((1, _LONGEST_STEP), (2, _LONGEST_STEP / 6)):
                left = np.flatnonzero(np.isnan(self.peaks[:, 0]) & (np.abs(t3) <= 1))
                for part in chunks(left.size, flows.shape[1], _CHUNK):
                    x = rows[left[part]]
                    start = surface.start(x, np.clip(t3[left[part]], -0.9, 0.9) / shrink)
                    self.peaks[left[part]] = climb(surface, x, start, longest)

    @property
    def parameters(self) -> Floats:
        """The location, scale and shape of each maximum; NaN where there is no regular one."""
        location, log_scale, shape = self.peaks.T
        return np.array(
            [self.centre + self.spread * location, self.spread * np.exp(log_scale), shape]
        )

    def limits(self, periods: Floats, drop: float) -> tuple[Floats, Floats]:
        """The extremes of each design flood among fits within `drop` of the best log likelihood.

        Returns the limits, NaN where a search failed, and whether each was held at the end of
        the range of shapes. Both are indexed by side, record and return period.
        """
        surface, size = _Limit(self.family), (2, len(self.rows), periods.size)
        variates = self.family._unchecked(0.0, 1.0, 0.0)._variate(1 / periods, True)
        side, record, period = np.indices(size).reshape(3, -1)
        floods, shapes = np.full((2, side.size), np.nan)
        with np.errstate(all="ignore"):
            for part in chunks(side.size, self.rows["flows"].shape[1], _CHUNK):
                x, point = self.rows[record[part]], self.peaks[record[part]]
                x["floor"] = _Censored(self.family).height(x, point) - drop
                x["sign"], x["variate"] = 2 * side[part] - 1, variates[period[part]]
                for surface.weight in _BARRIER_WEIGHTS:
                    # The last step to a maximum is unchecked, and may have crossed a barrier.
                    found = climb(surface, x, point.copy(), _LONGEST_STEP)
                    sound = np.isfinite(surface.height(x, found))
                    point[sound] = found[sound]
                floods[part], shapes[part] = surface.flood(x, found), found[:, 2]
        held = (shapes < surface.lowest + _HELD) | (shapes > surface.highest - _HELD)
        floods = self.centre[record] + self.spread[record] * floods
        return floods.reshape(size), held.reshape(size)
