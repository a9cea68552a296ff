"""Bulletin 17C: the log-Pearson III by expected moments, with low outliers and a regional skew."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from floodkit._core.arguments import number, read_only
from floodkit._core.display import figures, with_units
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.observations import Intervals, Observations, Thresholds
from floodkit.data.record import Record
from floodkit.distributions import LogPearson3
from floodkit.inference.ema_variance import Design
from floodkit.inference.expected_moments import LOWEST_SKEW, estimate
from floodkit.inference.limits import (
    STANDARD_PERIODS,
    Bounds,
    LimitMethod,
    Request,
    on_falling,
)
from floodkit.models import checks, plain_limits
from floodkit.models.base import procedure
from floodkit.models.plain import Fit
from floodkit.statistics import grubbs_beck
from floodkit.statistics.samples import SHORTEST_RECORD, Sample, as_sample


def _cohn(fit: "EMAFit", request: Request) -> Bounds:
    mean, sd, skew = fit.parameters.values()
    # A lower limit can fall as floods get rarer, which only the commoner ones would show.
    commoner = [period for period in STANDARD_PERIODS if period < request.periods.max()]
    periods = np.append(request.periods, commoner)
    logs, first_order = fit._design.limits(
        np.array([mean, sd**2, skew]), fit.regional_skew_mse, periods, request.level
    )
    with np.errstate(over="ignore"):
        values = 10**logs
    said = (
        "So much of this record is censored that PeakFQ's refinement of the variances has no "
        "solution. These limits use first-order variances, and may be far wider than PeakFQ's."
    )
    cautions = [Caution("first-order-limits", said)] * first_order + on_falling(periods, values[0])
    return Bounds(values[:, None, : request.periods.size], cautions)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EMAFit(Fit):
    """A Bulletin 17C fit. Made by ``fit(record, "lp3", method="ema")``.

    Its one method of limits is "cohn".
    """

    #: The skew of the logarithms from this river alone, and its mean square error.
    station_skew: float
    station_skew_mse: float
    #: The regional skew and its mean square error, as given; otherwise None.
    regional_skew: float | None
    regional_skew_mse: float | None
    #: How many gauged floods count only as lying below `low_threshold`, zeros included.
    low_outliers: int
    #: The low-outlier threshold; zero if there is none.
    low_threshold: float
    _observations: Observations
    _design: Design

    _kind, _prescribed, _allows_for = "ema", True, ("low outliers",)
    _in_probabilities = True
    _limit_methods = {
        "cohn": LimitMethod(
            _cohn, "The limits are those of Cohn, Lane and Stedinger (2001).", ["cohn_lane"]
        )
    }

    @property
    def weighted_skew(self) -> float | None:
        """The skew of the fitted curve if a regional skew was given; otherwise None."""
        return None if self.regional_skew is None else float(self.parameters["skew"])

    @property
    def n(self) -> int:
        """The number of gauged years that were used, low outliers included."""
        return int(self._known.gauged.sum())

    @property
    def total_years(self) -> int:
        """The gauged years, and the others that a perception threshold covers."""
        return len(self._known)

    @property
    def description(self) -> str:
        """The distribution and the estimator in words."""
        skew = "station" if self.regional_skew is None else "weighted"
        skew = "regional" if self._design.regional_only else skew
        return f"log-Pearson III by expected moments (Bulletin 17C, {skew} skew)"

    @property
    def log_likelihood(self) -> NoReturn:
        """Not defined: an error."""
        raise FloodkitError(
            "A fit by expected moments has no likelihood to compare with another fit's, since it "
            "censors some years. Use method 'ml', or fk.fit_historical."
        )

    def refit(self, data: Record | ArrayLike) -> Fit:
        """Fit another record with the same options. A fit with history needs a Record."""
        if self.total_years > self.n and not isinstance(data, Record):
            raise FloodkitError(
                "This fit uses years outside the gauged record, which plain flows would lose. "
                "Give a Record, with its years and its historical floods."
            )
        return fit_ema(data, **self._given)

    def _method_named(self, method: str, names: Any) -> str:
        if method in plain_limits.methods_for(LogPearson3):
            raise FloodkitError(
                f"The {method} method would ignore the censoring and the regional skew of a fit by "
                "expected moments. Leave method out, to get Bulletin 17C's limits."
            )
        return super()._method_named(method, names)

    @property
    def _known(self) -> Observations:
        return self._observations

    @property
    def _years(self) -> float:
        return self.total_years

    @property
    def _evidence(self) -> str:
        earlier = self.total_years - self.n
        return f"{self.n} gauged years" + f" and {earlier} years of history" * bool(earlier)

    @property
    def _account(self) -> tuple[str, Sequence[str]]:
        return (
            "The design floods follow Bulletin 17C (England and others, 2019): the log-Pearson III "
            "is fitted to the base-10 logarithms of the flows by expected moments. A low outlier, "
            "or a year known only to lie below a threshold, enters as a range and not as a value. "
            "This is not the official program, PeakFQ: where an authority requires that, check "
            "against it."
        ), ["england"]

    def _measured_as(self) -> dict[str, Sequence[str]]:
        # A fit may be of several kinds at once, and is judged by the worst.
        cases = {
            "censored": self.low_outliers > 0,
            "history": self.total_years > self.n,
            "weighted": self.regional_skew is not None,
        }
        cases["gauged"] = not (cases["history"] or cases["weighted"])
        if self._design.regional_only:
            return {"case": []}
        return {"case": [case for case, holds in cases.items() if holds]}

    def _own_cautions(self) -> Iterator[Caution]:
        known, skew = self._known, self.parameters["skew"]
        yield from known.cautions
        yield from checks.on_values(Sample(self.flows, self._annual_maxima))
        yield from checks.on_length(self.n)
        yield from checks.on_agreement(known)
        if self.low_outliers:
            half = " More than half are censored, beyond the Bulletin's advice."
            yield Caution(
                "low-outliers",
                f"{self.low_outliers} of the {self.n} gauged floods count only as lying below "
                f"{with_units(self.low_threshold, self.units, 4)} (low outliers). The curve does "
                f"not describe floods smaller than that.{half * (2 * self.low_outliers > self.n)}",
            )
        if self.regional_skew is None:
            yield Caution(
                "station-skew",
                "The skew is the station's alone. Bulletin 17C weights it with a regional skew: "
                "give regional_skew= and regional_skew_mse= from a study of the region.",
            )
        elif abs(self.regional_skew - self.station_skew) > 0.5:
            yield Caution(
                "skews-disagree",
                f"The station skew, {self.station_skew:.2f}, is more than 0.5 from the regional "
                f"skew, {self.regional_skew:.2f}. Check that the region's value suits this river.",
            )
        weighted = self.regional_skew is not None and not self._design.regional_only
        if weighted and self._design.plain_skew_mse and self.total_years > self.n:
            yield Caution(
                "skew-weight",
                f"As in PeakFQ when the test finds low outliers, the station skew is weighted "
                f"as if all {self.total_years} years were measured, which favours it. Give "
                "low_threshold= by hand to allow for the censoring.",
            )
        if min(skew, self.station_skew) <= LOWEST_SKEW:
            yield Caution(
                "skew-held",
                f"The {'fitted' if skew <= LOWEST_SKEW else 'station'} skew is held at "
                f"{LOWEST_SKEW}, the least that PeakFQ allows. Look for low floods that bend the "
                "curve, and consider a higher low_threshold=.",
            )
        # Censored floods may lie anywhere below the threshold, so only the others can offend.
        kept = np.flatnonzero((known.lower > 0) & (known.upper >= self.low_threshold))
        nearest = np.clip(self.design_flood(2), known.lower[kept], known.upper[kept])
        years = None if np.isnan(known.years).any() else known.years[kept]
        floods = Sample(nearest, Record(nearest, years, self.units))
        yield from checks.on_distribution(floods, self.distribution)

    def _facts(self) -> list[tuple[str, str]]:
        low = f"{self.low_outliers}, below {with_units(self.low_threshold, self.units, 4)}"
        rows = [*self._known._history(), ("low outliers", low if self.low_outliers else "none")]
        for name in ("station", "regional"):
            skew, mse = getattr(self, f"{name}_skew"), getattr(self, f"{name}_skew_mse")
            if skew is not None:
                rows.append((f"{name} skew", f"{skew:.3f} (mean square error {figures(mse)})"))
        if self.weighted_skew is not None and not self._design.regional_only:
            rows.append(("weighted skew", f"{self.weighted_skew:.3f}"))
        *parameters, tail = super()._facts()
        return [*rows, *((f"{name} of log10", value) for name, value in parameters), tail]


def _regional(skew: Any, mse: Any) -> tuple[float | None, float | None]:
    if skew is None and mse is None:
        return None, None
    if skew is None or mse is None:
        raise FloodkitError(
            "Give both regional_skew and regional_skew_mse, or neither. The weight of a regional "
            "skew rests on its mean square error, which is the square of its standard error."
        )
    skew, mse = number(skew, "regional_skew"), number(mse, "regional_skew_mse")
    if mse <= 0:
        raise FloodkitError(
            f"regional_skew_mse must be above zero, not {mse:g}. Give the mean square error that "
            "the regional study reports."
        )
    if abs(skew) > -LOWEST_SKEW:
        raise FloodkitError(
            f"A regional_skew of {skew:g} is beyond ±{-LOWEST_SKEW}. Give the skew of the "
            "logarithms of the flows, not of the flows."
        )
    return skew, mse


def _low_threshold(known: Observations, given: Any) -> tuple[float, list[Any]]:
    """The flow below which floods are censored, with what there is to say of it."""
    exact = known.lower == known.upper
    flows = known.lower[known.gauged & exact]
    if given is not None:
        threshold = number(given, "low_threshold")
        if threshold < 0:
            raise FloodkitError(f"low_threshold is {threshold:g}. Give a flow, or 0 for no test.")
        said = []
    else:
        # A flood known to be smaller than every measured one has a rank, so it joins the test.
        least = known.gauged & ~exact & (known.upper <= flows.min(initial=np.inf))
        flows = np.concatenate([flows, known.upper[least]])
        if flows.size < grubbs_beck.SHORTEST_RECORD:
            raise FloodkitError(
                f"Only {flows.size} gauged floods are measured, and the test for low outliers "
                f"needs {grubbs_beck.SHORTEST_RECORD}. Give low_threshold= by hand, or 0 for none."
            )
        test = grubbs_beck.low_outliers(Record(flows, units=known.units))
        threshold, said = test.threshold, list(test.cautions)
    if threshold == 0 and np.any(known.upper == 0):
        threshold = float(known.upper[known.upper > 0].min(initial=np.inf))
    return threshold, said


def fit_ema(
    data: Record | ArrayLike,
    *,
    thresholds: Thresholds | None = None,
    intervals: Intervals | None = None,
    low_threshold: float | None = None,
    regional_skew: float | None = None,
    regional_skew_mse: float | None = None,
    regional_skew_only: bool = False,
) -> EMAFit:
    """The fit that `fit` gives for method "ema"."""
    sample = as_sample(data, grubbs_beck.SHORTEST_RECORD, "Bulletin 17C")
    if sample.batch_shape:
        raise FloodkitError(
            "A fit by expected moments takes one record, since each has its own censoring. "
            "Pass the rows one at a time."
        )
    regional, regional_mse = _regional(regional_skew, regional_skew_mse)
    if regional_skew_only and regional is None:
        raise FloodkitError("regional_skew_only= needs regional_skew= and regional_skew_mse=.")
    record = Record(sample.values) if sample.record is None else sample.record
    known = Observations.of(record, thresholds=thresholds, intervals=intervals)
    threshold, said = _low_threshold(known, low_threshold)
    used = known.censored_below(threshold)
    measured = np.unique(used.lower[used.lower == used.upper]).size
    if measured < SHORTEST_RECORD:
        raise FloodkitError(
            f"Only {measured} different floods are measured and not censored, and a fit needs "
            f"{SHORTEST_RECORD}. Check the record, and the units of low_threshold if you gave one."
        )
    low = int(np.count_nonzero(known.gauged & (known.upper < threshold)))
    foot = grubbs_beck.censoring_floor(threshold, record.units)
    feet = np.where(known.upper < threshold, foot, used.lower)
    with np.errstate(divide="ignore"):
        lower, upper, floor, ceiling = np.log10([feet, used.upper, used.floor, used.ceiling])
    ranges, years = np.unique([floor, ceiling], axis=1, return_counts=True)
    design = Design(ranges[0], ranges[1], years, low > 0 and low_threshold is None)
    design = replace(design, regional_only=bool(regional_skew_only))
    final = station = estimate(lower, upper)
    station_mse = design.station_skew_mse(station)
    if regional is not None and regional_mse is not None:
        pull = design.skew_share(station) * station_mse / regional_mse
        final = estimate(lower, upper, regional, 1 if regional_skew_only else pull / (1 + pull))
    given = {
        "low_threshold": None if low_threshold is None else float(low_threshold),
        "regional_skew": regional,
        "regional_skew_mse": regional_mse,
        "regional_skew_only": bool(regional_skew_only) or None,
    }
    sample = Sample(read_only(sample.values), sample.record)
    return EMAFit(
        LogPearson3(final[0], np.sqrt(final[1]), final[2]),
        "ema",
        sample,
        sample,
        {name: value for name, value in (dict(known._given) | given).items() if value is not None},
        station_skew=float(station[2]),
        station_skew_mse=station_mse,
        regional_skew=regional,
        regional_skew_mse=regional_mse,
        low_outliers=low,
        low_threshold=threshold,
        _observations=replace(known, cautions=(*known.cautions, *said)),
        _design=design,
    )


@procedure("bulletin17c")
def _bulletin17c(
    record: Record,
    *,
    distribution: str = "lp3",
    history: bool = True,
    thresholds: Thresholds | None = None,
    intervals: Intervals | None = None,
    low_threshold: float | None = None,
    regional_skew: float | None = None,
    regional_skew_mse: float | None = None,
    regional_skew_only: bool = False,
) -> EMAFit:
    if distribution != "lp3":
        raise FloodkitError(
            "distribution= has no part in the procedure 'bulletin17c', which fits the log-Pearson "
            "III by method 'ema'. Leave it out."
        )
    if record.historical is not None and not history:
        said = f"Historical floods are left out, as asked: {record.historical.describe()}."
        cautions = (*record.cautions, Caution("history-unused", said))
        record = replace(record, historical=None, cautions=cautions)
    return fit_ema(
        record,
        thresholds=thresholds,
        intervals=intervals,
        regional_skew_only=regional_skew_only,
        low_threshold=low_threshold,
        regional_skew=regional_skew,
        regional_skew_mse=regional_skew_mse,
    )
