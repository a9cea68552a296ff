"""The Poisson-GPA model of peaks over a threshold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from floodkit._core import arguments
from floodkit._core.arguments import Floats, Numbers, chunks, plain
from floodkit._core.calls import Call
from floodkit._core.display import figures, in_years, with_units
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.observations import Observations
from floodkit.data.peaks import Peaks
from floodkit.distributions import GEV, GPA
from floodkit.distributions.special import bend
from floodkit.inference import excesses
from floodkit.inference.estimators import ESTIMATORS
from floodkit.inference.limits import Bounds, LimitMethod, Request, on_held
from floodkit.models import checks
from floodkit.models.base import FloodModel
from floodkit.statistics.dispersion import on_arrivals, require_peaks
from floodkit.statistics.samples import Sample

FEWEST_PEAKS = 10
#: Fewer peaks than this, or fewer years, are called few.
_FEW_PEAKS, _FEW_YEARS = 20, 10


def by_count(flows: Floats, threshold: float, width: int = 1) -> Iterator[tuple[Floats, Floats]]:
    """Row numbers and ascending excesses, for some rows at a time that have as many peaks.

    Rows that cannot be fitted are passed over. `width` is the working space that a row needs.
    """
    rows = flows.reshape(-1, flows.shape[-1])
    counts = np.count_nonzero(~np.isnan(rows), axis=1)
    for n in np.unique(counts[counts >= FEWEST_PEAKS]).tolist():
        alike = np.flatnonzero(counts == n)
        for part in chunks(alike.size, max(rows.shape[1], width)):
            ordered = np.sort(rows[alike[part]], axis=1)[:, :n] - threshold
            varied = ((ordered > ordered[:, :1]) & (ordered < ordered[:, -1:])).any(axis=1)
            if varied.any():
                yield alike[part][varied], ordered[varied]


def _fiducial(fit: "PeaksFit", request: Request) -> Bounds:
    periods, draws, seed = request.periods, request.simulations, request.seed
    records = int(np.prod(fit._batch_shape))
    values, held = np.full((2, records, periods.size), np.nan), np.zeros(records)
    with np.errstate(all="ignore"):
        for rows, ordered in by_count(fit.flows, fit.threshold, draws):
            rates = excesses.plausible_rates(ordered.shape[1], fit.years, draws, seed)
            values[:, rows], held[rows] = excesses.limits(
                ordered, rates, periods, request.tails, seed
            )
    # Below the threshold the curve is extrapolated, but no flow is negative.
    values = np.maximum(fit.threshold + values, min(fit.threshold, 0))
    if fit._batch_shape:
        below = np.isnan(fit.design_flood(periods)).any(axis=-1).sum() - fit.failures
        text = f"In {below} of the fits a design flood is below the threshold, so NaN."
        return Bounds(values, [Caution("below-peak-threshold", text)] if below else [])
    cautions, under = on_held(held[0], request, "The peaks say"), values[0, 0] < fit.threshold
    if under.any():
        text = (
            f"At {in_years(periods[under])} the lower limit is under the threshold, where the "
            "model is only an extrapolation. Read it as 'below the threshold'."
        )
        cautions.append(Caution("below-peak-threshold", text))
    return Bounds(values, cautions)


_FIDUCIAL = (
    "The limits are fiducial (Hannig and others, 2016). They allow for error in the rate, the "
    "scale and the shape, and take the threshold and the model as right."
)


@dataclass(frozen=True, eq=False, repr=False)
class PeaksFit(FloodModel):
    """A rate of floods and a distribution of their sizes. Made by `fit_peaks`.

    A return period here is always that of annual maxima, as in the rest of floodkit. Its one
    method of limits is "fiducial". They come from the count and the L-moments of the peaks,
    whichever estimator gave the estimate.
    """

    #: The GPA of one peak, with the threshold as its location. Its own `design_flood` and
    #: `return_period` count in peaks, not in years: use those of the fit.
    distribution: GPA
    #: The estimator's name, as `fit_peaks` takes it.
    method: str
    #: The peaks that were fitted.
    flows: Floats
    threshold: float
    #: The length of the record, less its gaps.
    years: float
    #: The `Peaks` that were fitted; None for a plain array.
    peaks: Peaks | None

    record, _kind, _assumed = None, "peaks", " Return periods are of annual maxima."
    _limit_methods = {"fiducial": LimitMethod(_fiducial, _FIDUCIAL, ["hannig"], 10_000)}

    @property
    def n(self) -> Numbers:
        """The number of peaks."""
        counts = np.sum(~np.isnan(self.flows), axis=-1)
        return counts if counts.ndim else int(counts)

    @property
    def rate(self) -> Numbers:
        """The mean number of peaks a year."""
        return self.n / self.years

    @property
    def units(self) -> str | None:
        """The units of the flows, where known."""
        return None if self.peaks is None else self.peaks.units

    @property
    def description(self) -> str:
        """The model and the estimator in words."""
        return f"Poisson-GPA by {ESTIMATORS[self.method].title}"

    @property
    def _as_read(self) -> str:
        return self.peaks._as_read if self.peaks is not None and self.peaks.source else ""

    @property
    def annual(self) -> GEV:
        """The GEV of annual maxima that the model implies. It holds above the threshold only."""
        scale, shape = self.distribution.scale, self.distribution.shape
        with np.errstate(all="ignore"):
            location = self.threshold + scale * bend(np.log(self.rate), shape)
            return GEV(location, scale * np.power(self.rate, -shape), shape)

    def _quantiles(self, periods: Any) -> Numbers:
        """The model says nothing of a flood below the threshold: an error, or NaN in a batch."""
        periods = arguments.return_periods(periods)
        rate = np.reshape(self.rate, np.shape(self.rate) + (1,) * periods.ndim)
        with np.errstate(divide="ignore"):
            below = excesses.variate(rate, periods) < 0
        if self.flows.ndim == 1 and below.any():
            raise FloodkitError(
                f"The {periods[below].max():g}-year flood is below the threshold of "
                f"{with_units(self.threshold, self.units, 4)}, where the model says nothing. With "
                f"{figures(self.rate)} peaks a year the threshold's own return period is "
                f"{figures(self._shortest, 4)} years. Ask for a longer one, or lower "
                "the threshold."
            )
        return plain(np.where(below, np.nan, self.annual.design_flood(periods)))

    def recurrence_interval(self, flow: ArrayLike) -> Numbers:
        """The average time in years between peaks that exceed a flow. It may be under a year.

        For rare floods it is half a year less than the return period.
        """
        flows = arguments.as_floats(flow, "the flows")
        if np.any(flows < self.threshold):
            raise FloodkitError(
                f"The flow {np.nanmin(flows):g} is below the threshold of {self.threshold:g}, "
                "where the model says nothing. Fit it with a lower threshold."
            )
        chance = self.distribution.sf(flows)
        extra = np.ndim(chance) - np.ndim(self.rate)
        with np.errstate(divide="ignore"):
            return plain(1 / (np.reshape(self.rate, np.shape(self.rate) + (1,) * extra) * chance))

    def _chances(self, flow: ArrayLike) -> Numbers:
        with np.errstate(divide="ignore"):
            return plain(-np.expm1(np.divide(-1, self.recurrence_interval(flow))))

    @property
    def _name(self) -> str:
        return "" if self.peaks is None else self.peaks.name

    @property
    def _years(self) -> float:
        return max(round(self.years), 1)

    _measured_length = _years

    @property
    def _shortest(self) -> float:
        return 1.0 if self._batch_shape else float(-1 / np.expm1(-self.rate))

    @property
    def _evidence(self) -> str:
        count = "" if self._batch_shape else f"{self.n} "
        over = with_units(self.threshold, self.units, 4)
        return f"{count}peaks over {over} in {self.years:.1f} years"

    @property
    def _known(self) -> Observations:
        years = None if self.peaks is None else 1970 + self.peaks.dates.astype("M8[Y]").astype(int)
        return Observations._measured(self.flows, years, self.units, self.rate)

    _plotted_as = "Observed peaks"

    @property
    def _call(self) -> Call:
        if self.peaks is not None:
            return Call("fit_peaks", self.peaks, self.method)
        plainly = {"threshold": self.threshold, "years": self.years}
        return Call("fit_peaks", self.flows, self.method, **plainly)

    @property
    def _account(self) -> tuple[str, Sequence[str]]:
        return (
            "Peaks over the threshold are taken to arrive at random, at a steady rate. Their sizes "
            f"follow a generalised Pareto distribution, fitted by {ESTIMATORS[self.method].title}. "
            "A return period is that of the annual maximum that this implies."
        ), ["hosking"]

    def _own_cautions(self) -> Iterator[Caution]:
        if self._batch_shape:
            if self.failures:
                yield Caution(
                    "failed-samples",
                    f"{self.failures} of {self.n.size} fits failed, and their parameters are NaN; "
                    f"{np.sum(self.n < FEWEST_PEAKS)} of them have fewer than {FEWEST_PEAKS} "
                    "peaks.",
                )
            return
        if self.peaks is not None:
            yield from (*self.peaks.cautions, *on_arrivals(self.peaks))
        if self.n < _FEW_PEAKS or self.years < _FEW_YEARS:
            yield Caution(
                "short-record",
                f"This is a short record: {self.n} peaks in {self.years:.1f} years. One more large "
                "flood could change the answers greatly. Compare it with similar rivers.",
            )
        yield from checks.on_suspects(self.flows)
        yield from checks.on_distribution(Sample(self.flows, None), self.distribution)

    def _facts(self) -> list[tuple[str, str]]:
        return [
            ("threshold", with_units(self.threshold, self.units, 4)),
            ("rate", f"{figures(self.rate)} a year"),
            *super()._facts()[1:],
        ]


def _checked(data: Any, threshold: Any, years: Any) -> tuple[Floats, float, float]:
    if threshold is None and years is None and not isinstance(data, list | tuple | np.ndarray):
        peaks = require_peaks(data, "fit_peaks")
        return peaks.flows, peaks.threshold, peaks.years
    if isinstance(data, Peaks):
        raise FloodkitError(
            "Peaks know their own threshold and years, so leave those out. To raise the "
            "threshold, fit peaks.above(threshold)."
        )
    if threshold is None or years is None:
        raise FloodkitError("A plain array of peaks needs both threshold= and years=. Give them.")
    threshold, years = arguments.number(threshold, "threshold"), arguments.number(years, "years")
    flows = np.atleast_1d(arguments.as_floats(data, "the peaks"))
    if years <= 0 or not flows.size:
        raise FloodkitError(f"There are {flows.size} peaks in {years:g} years. Give some of each.")
    arguments.require_finite(np.where(np.isnan(flows) & (flows.ndim > 1), 0, flows), "the peaks")
    if np.any(flows < threshold):
        raise FloodkitError(
            f"The peak {np.nanmin(flows):g} is below the threshold of {threshold:g}. Give the "
            "flows that reach the threshold, and not their excesses over it."
        )
    return arguments.read_only(flows), threshold, years


def fit_peaks(
    peaks: Peaks | ArrayLike,
    method: str = "lmoments",
    *,
    threshold: float | None = None,
    years: float | None = None,
) -> PeaksFit:
    """Fit the Poisson-GPA model: peaks arrive at random, and their sizes follow a GPA.

    The rate is the number of peaks over the years of record. The GPA's location is the threshold,
    so only its scale and shape are estimated.

    Parameters
    ----------
    peaks : Peaks or array_like
        Ten or more independent peaks. An array of more axes is a batch, with a sample along the
        last. Its samples may differ in their number of peaks: fill the spare places with NaN.
    method : {"lmoments", "ml"}
        L-moments or maximum likelihood.
    threshold, years : float
        For a plain array only: the flow that every peak reached, and the length of the record.

    Returns
    -------
    PeaksFit
        In a batch, a sample with no fit gets NaN and is counted in `PeaksFit.failures`.

    Examples
    --------
    >>> flows = [52, 54, 57, 60, 63, 68, 75, 84, 99, 138]
    >>> fit = fit_peaks(flows, threshold=50, years=5)
    >>> fit.rate, round(fit.design_flood(100))
    (2.0, 251)
    """
    method = arguments.lookup(method, {name: name for name in excesses.ESTIMATORS}, "method")
    flows, threshold, years = _checked(peaks, threshold, years)
    if flows.ndim == 1 and flows.size < FEWEST_PEAKS:
        raise FloodkitError(
            f"There are too few peaks: {flows.size} at or above the threshold of {threshold:g}, "
            f"and a fit needs at least {FEWEST_PEAKS}. Lower the threshold, or use a longer record."
        )
    if flows.ndim == 1 and np.unique(flows).size < 3:
        raise FloodkitError(
            "The peaks have fewer than three distinct values, so there is no spread to describe. "
            "Check the flows, or lower the threshold."
        )
    values = np.full((2, flows.size // flows.shape[-1]), np.nan)
    with np.errstate(all="ignore"):
        for rows, ordered in by_count(flows, threshold):
            values[:, rows] = excesses.ESTIMATORS[method](ordered)
    if flows.ndim == 1 and np.isnan(values).any():
        raise FloodkitError(
            f"The likelihood of these {flows.size} peaks has no maximum: it keeps rising towards "
            "an extreme shape. Use method 'lmoments', or lower the threshold."
        )
    fitted = GPA(threshold, *values.reshape(2, *flows.shape[:-1]))
    source = peaks if isinstance(peaks, Peaks) else None
    return PeaksFit(fitted, method, flows, threshold, years, source)
