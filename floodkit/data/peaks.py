"""A river's peaks over a threshold, and the length of record in which they were counted."""

from dataclasses import KW_ONLY, dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from floodkit._core.arguments import as_floats, count, number, read_only, require_finite
from floodkit._core.display import Summary, figures, listed, with_units
from floodkit._core.errors import FloodkitError, as_cautions
from floodkit.data.record import Fingerprint, as_read
from floodkit.data.units import standard

if TYPE_CHECKING:
    import pandas as pd

Span = tuple[date, date]
_HALF_SECOND = np.timedelta64(500, "ms")


def _moments(values: Any, what: str) -> Any:
    try:
        given = np.asarray(values)
        moments = given.astype("datetime64[s]")
        if (given.size and given.dtype.kind not in "MOU") or np.isnat(moments).any():
            raise ValueError
        if np.any((moments < np.datetime64("1000")) | (moments >= np.datetime64("3000"))):
            raise ValueError
    except (ValueError, TypeError):
        raise FloodkitError(
            f"Expected dates such as '1987-10-16' for {what}, not {values!r:.60}."
        ) from None
    return given.astype("datetime64[us]")


def _nearest_second(moments: Any) -> Any:
    return (moments + _HALF_SECOND).astype("datetime64[s]")


def _span(ends: Any, what: str, dates: Any) -> Span:
    moments = _moments(ends, what)
    # A last day may well end at 23:59:59.999, unless other times show that this is round-off.
    others = np.r_[dates, moments.flat[:1]]
    if np.any(others != _nearest_second(others)):
        moments = _nearest_second(moments)
    days = moments.astype("datetime64[D]")
    if days.shape != (2,) or days[0] > days[1]:
        raise FloodkitError(f"Give {what} as a first day and then a last, not {listed(days.flat)}.")
    return days[0].item(), days[1].item()


def spans_in_words(spans: tuple[Span, ...]) -> str:
    """Periods as a sentence lists them."""
    return listed((f"{first} to {last}" for first, last in spans), 4)


@dataclass(frozen=True, eq=False, repr=False)
class Peaks(Summary):
    """The independent flood peaks of one river that reached a threshold.

    Parameters
    ----------
    dates, flows : array_like
        When each peak came, to the nearest second, and its size. They are kept in order of date.
    threshold : float
        The flow that every peak reached.
    period : (date, date)
        The first and last day of the record. Every period includes both of its ends.
    units, name : str, optional
        As for a `Record`.
    gaps, rejected_periods : list of (date, date), optional
        When nothing was recorded, and when the record is not to be trusted. They may overlap.
    rejected : list of (datetime, float), optional
        The peaks of the rejected periods. They are not among `flows`.
    cautions : tuple of str
        What a user should know, such as rows left out on reading.
    basis, source, heading, title : optional
        As for a `Record`.
    rule : str, optional
        What made two peaks independent, in words.

    Examples
    --------
    >>> peaks = Peaks(
    ...     ["2001-02-03", "2003-11-30"], [61, 75], threshold=50,
    ...     period=("2001-01-01", "2004-12-31"), gaps=[("2002-01-01", "2002-12-31")],
    ... )
    >>> round(peaks.years, 2), round(peaks.rate, 2)
    (3.0, 0.67)
    """

    dates: Any
    flows: Any
    _: KW_ONLY
    threshold: float
    period: Span
    units: str | None = None
    name: str = ""
    gaps: tuple[Span, ...] = ()
    rejected_periods: tuple[Span, ...] = ()
    rejected: tuple[tuple[Any, float], ...] = ()
    cautions: tuple[Any, ...] = ()
    basis: str = ""
    source: Fingerprint | None = None
    rule: str = ""
    heading: str = ""
    title: str = ""

    def __post_init__(self) -> None:
        dates, flows = _moments(self.dates, "the peaks"), as_floats(self.flows, "the flows")
        if flows.ndim != 1 or dates.shape != flows.shape or not flows.size:
            raise FloodkitError(
                f"There are {flows.size} flows and {dates.size} dates. Give a list of one peak or "
                "more, with a date for each."
            )
        require_finite(flows, "the flows")
        order = np.argsort(dates, kind="stable")
        tidied = {
            "dates": read_only(_nearest_second(dates[order])),
            "flows": read_only(flows[order]),
            "threshold": number(self.threshold, "threshold"),
            "period": _span(self.period, "the period", dates),
            "units": None if self.units is None else standard(self.units),
            "name": str(self.name),
            "gaps": tuple(_span(gap, "a gap", dates) for gap in self.gaps),
            "rejected_periods": tuple(
                _span(p, "a rejected period", dates) for p in self.rejected_periods
            ),
            "rejected": tuple(self.rejected),
            "cautions": as_cautions(self.cautions),
        }
        for name, value in tidied.items():
            object.__setattr__(self, name, value)
        self._check()

    def _check(self) -> None:
        if not 0 <= self.threshold <= self.flows.min():
            raise FloodkitError(
                f"The threshold, {self.threshold:g}, must lie between zero and the smallest peak, "
                f"{self.flows.min():g}. Change it, or leave out the peaks below it."
            )
        days = self.dates.astype("datetime64[D]")
        stray = (days < self.period[0]) | (days > self.period[1])
        for first, last in self.rejected_periods:
            stray |= (days >= first) & (days <= last)
        if stray.any():
            raise FloodkitError(
                f"The peak of {days[stray][0]} is outside the period of record, or in a rejected "
                "period. Correct the periods, or leave it out."
            )
        if not self.years:
            raise FloodkitError("The gaps cover the whole period of record. Correct their dates.")

    def __len__(self) -> int:
        return self.flows.size

    def _watched_days(self) -> Any:
        """The days of the period that are in no gap and no rejected period."""
        start, end = self.period
        watched = np.ones((end - start).days + 1, dtype=bool)
        for first, last in (*self.gaps, *self.rejected_periods):
            watched[max((first - start).days, 0) : max((last - start).days + 1, 0)] = False
        return np.datetime64(start) + np.flatnonzero(watched).astype("m8[D]")

    @property
    def years(self) -> float:
        """The length of the record in years, less every day in a gap or a rejected period."""
        return self._watched_days().size / 365.25

    @property
    def rate(self) -> float:
        """The mean number of peaks in a year of record."""
        return len(self) / self.years

    def above(self, threshold: float) -> "Peaks":
        """The peaks that reach a higher threshold, in the same years of record."""
        threshold = number(threshold, "threshold")
        if threshold < self.threshold:
            raise FloodkitError(
                f"The threshold {threshold:.10g} is below {self.threshold:.10g}, the one at which "
                "these peaks were listed, so the floods between the two are missing. Choose "
                f"{self.threshold:.10g} or more, or take the peaks afresh from the flow series."
            )
        kept = self.flows >= threshold
        if not kept.any():
            raise FloodkitError(
                f"No peak reaches the threshold {threshold:g}: the largest is "
                f"{with_units(self.flows.max(), self.units, 4)}. Lower the threshold."
            )
        return replace(
            self,
            dates=self.dates[kept],
            flows=self.flows[kept],
            threshold=threshold,
            rejected=tuple(peak for peak in self.rejected if peak[1] >= threshold),
        )

    def annual_counts(self, year_start: int = 10) -> "pd.Series":
        """The number of peaks in each complete year, including the years that had none.

        A year starts in the month `year_start`, and is named after the calendar year in which it
        starts. It is complete if none of its days is in a gap or a rejected period.
        """
        import pandas as pd

        shift = count(year_start, "year_start") - 1
        if shift > 11:
            raise FloodkitError(f"year_start must be a month, from 1 to 12, not {year_start}.")
        months, one_year = np.timedelta64(shift, "M"), np.timedelta64(1, "Y")

        def year_of(moments: Any) -> Any:
            return (moments.astype("datetime64[M]") - months).astype("datetime64[Y]")

        def first_day(years: Any) -> Any:
            return (years.astype("datetime64[M]") + months).astype("datetime64[D]")

        years, watched = np.unique(year_of(self._watched_days()), return_counts=True)
        years = years[watched == (first_day(years + one_year) - first_day(years)).astype(int)]
        counts = (year_of(self.dates) == years[:, None]).sum(axis=1)
        return pd.Series(counts, pd.Index(1970 + years.astype(int), name="year"), name="peaks")

    def to_series(self) -> "pd.Series":
        """The flows as a pandas Series, indexed by date."""
        import pandas as pd

        index = pd.DatetimeIndex(self.dates, name="date")
        return pd.Series(self.flows, index=index, name="flow", copy=True)

    @property
    def _as_read(self) -> str:
        top = int(np.argmax(self.flows))
        day = self.dates[top].astype("datetime64[D]")
        what = f"{len(self)} peaks, {spans_in_words((self.period,))}"
        return as_read(what, [self], f"{with_units(self.flows[top], self.units, 4)}, on {day}")

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        largest = with_units(self.flows.max(), self.units, 4)
        rows = [
            ("peaks", f"{len(self)}, or {figures(self.rate)} a year"),
            ("threshold", with_units(self.threshold, self.units, 4)),
            ("independence", self.rule),
            ("range", f"{figures(self.flows.min(), 4)} to {largest}"),
            ("period", spans_in_words((self.period,))),
            ("gaps", spans_in_words(self.gaps)),
            ("rejected", spans_in_words(self.rejected_periods)),
            ("years of record", f"{self.years:.2f}"),
        ]
        return self.name or "Peaks over a threshold", [row for row in rows if row[1]]
