"""A river's annual maximum floods, with its historical floods kept apart."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from floodkit._core.arguments import as_floats, number, read_only, require_finite
from floodkit._core.display import MONTHS, Summary, figures, listed, with_units
from floodkit._core.errors import Caution, FloodkitError, as_cautions
from floodkit.data.units import conversion, standard

if TYPE_CHECKING:
    import pandas as pd

_DATE = re.compile(r"([12]\d{3})[-/](?:0\d|1[0-2])\b|\d\d?[-/. ]\w+[-/. ]([12]\d{3})")
_FROM_USGS = "Read from a USGS file of annual peaks. "


@dataclass(frozen=True)
class Fingerprint:
    """Which file a record came from."""

    name: str
    sha256: str
    #: None for an upload, or for pasted text.
    path: Path | None = field(default=None, repr=False)


def as_read(what: str, parts: Sequence[Any], largest: str) -> str:
    """What a checker needs to see that the right numbers were taken from a file, or from files."""
    for name, words in (("heading", "from the column"), ("title", "under the title")):
        if found := list(dict.fromkeys(filter(None, (getattr(part, name) for part in parts)))):
            what += f", {words}{'s' * (len(found) > 1)} {listed(map(repr, found), 3)}"
    stated = any(part.units for part in parts)
    return f"{what}. The largest is {largest}.{'' if stated else ' No units are stated.'}"


def refuse_frequent(data: Any) -> None:
    """Refuse a pandas Series whose own index shows that it holds more than one flow a year."""
    index: Any = getattr(data, "index", None)
    if not hasattr(index, "inferred_type") or (years := _years_of_dates(index)) is None:
        return
    if index.dtype.kind in "iu" and (np.min(data) < 0 or abs(np.mean(data) - 1) < 0.2):
        return  # the standardised floods of several sites, pooled
    distinct, counts = np.unique(years, return_counts=True)
    # The peaks of two water years may share a calendar year. Those of three cannot.
    if counts.max(initial=0) > 2 or years.size > np.ptp(distinct) + 3:
        raise FloodkitError(
            f"These are not annual maxima: {years.size:,} flows are dated within "
            f"{distinct.size} year{'s' * (distinct.size > 1)}.",
            code="not-annual",
            python="Take the largest of each year, as fk.annual_maxima(series) does for daily or "
            "shorter steps. Peaks over a threshold go to fk.fit_peaks.",
        )


def _years_of_dates(index: Any) -> Any:
    """The year of each label, if the labels are dates, or years in order, or years and months."""
    if index.nlevels > 1:
        years = index.get_level_values(0)
        whole = all(level.dtype.kind in "iu" for level in index.levels[:2])
        dated = whole and years.min() >= 1000 and index.get_level_values(1).max() <= 366
        return np.asarray(years) if dated else None
    if hasattr(index, "year"):
        return np.asarray(index.dropna().year) if index.notna().any() else None
    if index.dtype.kind in "iu" and not index.is_unique and index.is_monotonic_increasing:
        return np.asarray(index) if 1000 <= index[0] <= index[-1] < 3000 else None
    if index.dtype.kind != "O" or not len(index):
        return None
    found = [_DATE.match(str(label)) for label in index]
    return np.array([int(m[1] or m[2]) for m in found if m]) if all(found) else None


def _flows(values: Any, what: str, *, may_be_empty: bool = False) -> Any:
    refuse_frequent(values)
    flows = as_floats(values, what)
    if flows.ndim != 1:
        raise FloodkitError(f"Give {what} as one list of numbers, not with shape {flows.shape}.")
    if flows.size == 0 and not may_be_empty:
        raise FloodkitError(f"The list of {what} is empty. Give at least one flow.")
    negative = np.flatnonzero(flows < 0)
    if negative.size and np.isfinite(flows[negative[0]]):
        raise FloodkitError(
            f"Value {negative[0] + 1} of {what} is negative ({flows[negative[0]]:g}), which no "
            "flow can be. If it stands for a missing value, leave that year out."
        )
    return read_only(flows)


def _years(values: Any, size: int) -> Any:
    if values is None:
        return None
    years = as_floats(values, "the years")
    if years.shape != (size,):
        raise FloodkitError(f"There are {size} flows but {years.size} years. Give one for each.")
    require_finite(years, "the years")
    if (years % 1).any():
        raise FloodkitError(f"Years must be whole numbers, not {years[years % 1 > 0][0]:g}.")
    if len(set(years.tolist())) < size:
        distinct, counts = np.unique(years.astype(int), return_counts=True)
        raise FloodkitError(
            f"A year is repeated: {listed(distinct[counts > 1])}. Annual maxima have one flow a "
            "year, so keep the largest of each."
        )
    return read_only(years.astype(int))


def _day(given: Any) -> date:
    try:
        return given if type(given) is date else date.fromisoformat(str(given)[:10])
    except ValueError:
        raise FloodkitError(f"Expected a date such as '1987-10-16', not {given!r:.40}.") from None


@dataclass(frozen=True, eq=False)
class HistoricalFloods:
    """Floods known from outside the gauged years, and remembered because they were large.

    Parameters
    ----------
    flows : array_like
        Their sizes, in the record's units; NaN for a flood whose size is not known. With a
        threshold and a period the list may be empty, to say that no flood reached the threshold.
    years : array_like, optional
        Their years.
    threshold : float, optional
        The flow above which no flood in the period would have gone unrecorded.
    period : (int, int), optional
        The first and last year for which that holds. It may include gauged years.
    """

    flows: Any
    years: Any = None
    _: KW_ONLY
    threshold: float | None = None
    period: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        complete = self.threshold is not None and self.period is not None
        flows = _flows(self.flows, "the historical flows", may_be_empty=complete)
        require_finite(np.nan_to_num(flows, posinf=np.inf, neginf=np.inf), "the historical flows")
        years = _years(self.years, flows.size)
        object.__setattr__(self, "flows", flows)
        object.__setattr__(self, "years", years)
        if self.threshold is not None:
            threshold = number(self.threshold, "threshold")
            if threshold <= 0 or np.any(flows < threshold):
                raise FloodkitError(
                    f"The threshold, {threshold:g}, must be positive and no higher than the "
                    "smallest historical flood. Lower it, or leave out the floods below it."
                )
            object.__setattr__(self, "threshold", threshold)
        if self.period is not None:
            ends = as_floats(self.period, "the period")
            whole = ends.shape == (2,) and np.isfinite(ends).all() and not np.any(ends % 1)
            if not whole or ends[1] - ends[0] + 1 < max(flows.size, 1):
                raise FloodkitError(
                    f"The period {self.period} must be a first and a last year, far enough "
                    f"apart to hold {flows.size} historical floods."
                )
            if years is not None and np.any((years < ends[0]) | (years > ends[1])):
                outside = listed(years[(years < ends[0]) | (years > ends[1])])
                raise FloodkitError(
                    f"The period {self.period} must include every flood's year, but leaves out "
                    f"{outside}."
                )
            object.__setattr__(self, "period", (int(ends[0]), int(ends[1])))

    def __len__(self) -> int:
        return self.flows.size

    def describe(self, units: str | None = None) -> str:
        """The floods in words."""
        sizes = ["size unknown" if np.isnan(q) else with_units(q, units, 4) for q in self.flows]
        if self.years is not None:
            sizes = [f"{year} ({size})" for year, size in zip(self.years, sizes, strict=True)]
        return listed(sizes, 6) or "none reached the threshold"


@dataclass(frozen=True, eq=False, repr=False)
class Record(Summary):
    """The annual maximum flows of one river.

    Parameters
    ----------
    flows : array_like
        The gauged annual maxima: finite, and not negative.
    years : array_like, optional
        One distinct year for each flow.
    units : str, optional
        Such as "m3/s" or "ft3/s". They are never guessed.
    name, origin : str, optional
        The river and gauge, and where the numbers came from.
    historical : HistoricalFloods, optional
        Floods from outside the gauged years. They are not among `flows`.
    cautions : tuple of str
        What a user should know, such as rows left out on reading. Fits repeat them.
    basis : str, optional
        What each flow is the maximum of, where that is known: "instantaneous flows", "daily
        means", or readings at a step, such as "15-minute readings".
    year_start : int, optional
        The month in which each year starts, where that is known.
    codes : dict, optional
        The agency's qualifying codes, by year.
    rejected : dict, optional
        The flows of years that the agency rejects, by year. They are not among `flows`.
    agency : str, optional
        Whose `codes` they are. Those of "USGS" are acted on in a censored fit, and are assumed for
        codes that you give yourself. A reader takes the agency from the file's format.
    source : Fingerprint, optional
        The `name`, `sha256` and `path` of the file that the record was read from.
    heading, title : str, optional
        The heading of the column that was read, and what stood above its table.
    dates : dict, optional
        The day of each year's flood, where it is known: a date, or text such as "1987-10-16".

    Examples
    --------
    >>> record = Record([120, 150, 95], years=[2001, 2002, 2003], units="cumecs")
    >>> len(record), record.units
    (3, 'm3/s')
    """

    flows: Any
    years: Any = None
    units: str | None = None
    name: str = ""
    _: KW_ONLY
    origin: str = ""
    historical: HistoricalFloods | None = None
    cautions: tuple[Any, ...] = ()
    basis: str = ""
    year_start: int | None = None
    codes: Mapping[int, str] = field(default_factory=dict)
    rejected: Mapping[int, float] = field(default_factory=dict)
    source: Fingerprint | None = None
    agency: str | None = None
    heading: str = ""
    title: str = ""
    dates: Mapping[int, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        flows = _flows(self.flows, "the flows")
        require_finite(flows, "the flows")
        years = _years(self.years, flows.size)
        object.__setattr__(self, "flows", flows)
        object.__setattr__(self, "years", years)
        object.__setattr__(self, "units", None if self.units is None else standard(self.units))
        object.__setattr__(self, "name", "" if self.name is None else str(self.name))
        object.__setattr__(self, "cautions", as_cautions(self.cautions))
        object.__setattr__(self, "codes", dict(self.codes))
        object.__setattr__(self, "rejected", dict(self.rejected))
        object.__setattr__(self, "dates", {int(y): _day(d) for y, d in self.dates.items()})
        if self.agency is None:
            # A notebook report of release c2b5a35 has no agency, but has its reader's origin.
            other = self.origin.startswith("Read from") and not self.origin.startswith(_FROM_USGS)
            object.__setattr__(self, "agency", "" if other else "USGS")
        if self.historical is None:
            return
        if not isinstance(self.historical, HistoricalFloods):
            raise FloodkitError("Give historical floods as fk.HistoricalFloods(flows, years).")
        if years is not None and self.historical.years is not None:
            both = np.intersect1d(years, self.historical.years)
            if both.size:
                raise FloodkitError(
                    f"A year is both gauged and historical: {listed(both)}. Keep it in one."
                )

    def __len__(self) -> int:
        return self.flows.size

    def __iter__(self) -> Iterator[float]:
        return iter(self.flows.tolist())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.flows, dtype=dtype, copy=copy)

    @property
    def n(self) -> int:
        """The number of gauged years."""
        return len(self)

    def to_units(self, units: str) -> "Record":
        """The same record in "m3/s", "ft3/s", "l/s" or "ML/day"."""
        factor, past = conversion(self.units, standard(units)), self.historical
        if past is not None:
            threshold = None if past.threshold is None else past.threshold * factor
            past = replace(past, flows=past.flows * factor, threshold=threshold)
        rejected = {year: flow * factor for year, flow in self.rejected.items()}
        flows = self.flows * factor
        return replace(self, flows=flows, units=units, historical=past, rejected=rejected)

    @property
    def _as_read(self) -> str:
        years = self.years
        span = "of unknown years" if years is None else f"{years.min()}–{years.max()}"
        return as_read(f"{self.n} annual maxima, {span}", [self], self._largest)

    @property
    def _largest(self) -> str:
        top = int(np.argmax(self.flows))
        when = "" if self.years is None else f", in {self._year_named(self.years[top])}"
        return with_units(self.flows[top], self.units, 4) + when

    def _year_named(self, year: int) -> str:
        """A year, with its flood's month where that fell in another calendar year."""
        day = self.dates.get(year)
        return (
            f"{year} ({MONTHS[day.month - 1]} {day.year})"
            if day and day.year != year
            else f"{year}"
        )

    def _is_same_gauge(self, other: Any) -> bool:
        """Whether other flows are these again, perhaps rounded, or for more years or fewer."""
        ours, theirs = np.sort(self.flows), np.sort(other)
        if self.years is not None and getattr(other, "years", None) is not None:
            _, here, there = np.intersect1d(self.years, other.years, return_indices=True)
            if here.size >= 10 and self.n != other.n:
                ours, theirs = self.flows[here], other.flows[there]
        return ours.size == theirs.size and np.isclose(ours, theirs, rtol=0.006).mean() >= 0.9

    def with_history(
        self, *, threshold: float | None = None, period: tuple[int, int] | None = None
    ) -> "Record":
        """The same record, with this threshold or period for its historical floods.

        Historical floods below the threshold are left out, and named in a caution.

        Examples
        --------
        >>> past = HistoricalFloods([400, 700], [1875, 1901])
        >>> record = Record([120, 150, 95], [2001, 2002, 2003], historical=past)
        >>> record.with_history(threshold=500, period=(1850, 2003)).historical.describe()
        '1901 (700.0)'
        """
        past = self.historical
        if past is None:
            raise FloodkitError(
                "The record has no historical floods. Give them when you make it, as in "
                "fk.Record(flows, years, historical=fk.HistoricalFloods(...))."
            )
        level = past.threshold if threshold is None else number(threshold, "threshold")
        small, cautions = past.flows < (level or 0), self.cautions
        flows, years = past.flows, past.years

        def part(chosen: Any) -> tuple[Any, Any]:
            return flows[chosen], None if years is None else years[chosen]

        if small.any():
            floods = HistoricalFloods(*part(small)).describe(self.units)
            said = f"Historical floods below the threshold are left out: {floods}."
            cautions += (Caution("below-threshold", said),)
        if level is not None and past.threshold is not None and level != past.threshold:
            lowered = level < past.threshold
            if lowered or np.isnan(past.flows).any():
                claim = "That is sound only if every historical flood of unknown size reached it."
                if lowered:
                    claim = "That is sound only if no flood between the two went unrecorded."
                said = f"The threshold is {level:g}, not {past.threshold:g}. {claim}"
                cautions += (Caution("threshold-changed", said),)
        period = past.period if period is None else period
        if small.all() and period is None:
            raise FloodkitError(
                f"No historical flood reaches the threshold of {level:g}. Lower it, or give the "
                "period in which it was never reached."
            )
        past = HistoricalFloods(*part(~small), threshold=level, period=period)
        return replace(self, historical=past, cautions=cautions)

    def to_series(self) -> "pd.Series":
        """The gauged flows as a pandas Series, indexed by year where years are known."""
        import pandas as pd

        index = None if self.years is None else pd.Index(self.years, name="year")
        return pd.Series(self.flows, index=index, name="flow", copy=True)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        span = "" if self.years is None else f", {self.years.min()} to {self.years.max()}"
        ends = f"{figures(self.flows.min(), 4)} to {with_units(self.flows.max(), self.units, 4)}"
        rows = [
            ("annual maxima", f"{len(self)}{span}"),
            ("range", ends + ("" if self.units else " (units not stated)")),
        ]
        past = self.historical
        if past is not None:
            rows.append(("historical", past.describe(self.units)))
            if past.threshold is not None:
                rows.append(("threshold", with_units(past.threshold, self.units, 4)))
            if past.period is not None:
                rows.append(("period", f"{past.period[0]} to {past.period[1]}"))
        rows += [row for row in (("heading", self.heading), ("title", self.title)) if row[1]]
        if self.origin:
            rows.append(("origin", self.origin))
        return self.name or "Record", rows
