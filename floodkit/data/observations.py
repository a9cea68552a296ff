"""What is known of each year's flood: an interval that holds it, and what would have been seen.

Every method that uses more than the gauged years starts from here, so they agree on what a gap, a
rejected year or an agency's code means.
"""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from floodkit._core.arguments import Floats, as_floats, read_only
from floodkit._core.display import Summary, listed, with_units, year_ranges
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.record import HistoricalFloods, Record

Thresholds = Sequence[tuple[int, int, float]]
Intervals = Mapping[int, tuple[float, float]]

#: The most years that the thresholds may cover, which is PeakFQ's limit too.
MOST_YEARS = 25_000
#: No flow comes near this in any units. PeakFQ's files write infinity as 1e20.
_INFINITE = 1e15
#: What is done with each USGS code that is not fitted as it stands.
_CODES = {
    "3": "(dam failure) leaves out {}, as PeakFQ does.",
    "4": "makes the flood of {} an interval, from zero to the value given.",
    "8": "makes the flood of {} an interval, from the value given upwards.",
    "O": "(opportunistic) leaves out {}, as PeakFQ does.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Observations(Summary):
    """One entry for each year of which something is known. Made by `Observations.of`.

    Examples
    --------
    >>> from floodkit import load
    >>> known = Observations.of(load("big_sandy"))
    >>> len(known), int(known.gauged.sum()), known.upper[:1].tolist()
    (84, 44, [18000.0])
    """

    #: NaN where the year is not known.
    years: Floats
    #: The flood lay between these, which are equal if it was measured.
    lower: Floats
    upper: Floats
    #: A flood between these would have been measured. `floor` is the perception threshold.
    floor: Floats
    ceiling: Floats
    #: Whether each year is one of the gauged record.
    gauged: Floats
    units: str | None = None
    #: The record's cautions, then what was done with its codes, gaps and history.
    cautions: tuple[Caution, ...] = ()
    #: Where the entries are peaks over a threshold and not years, how many come in a year.
    rate: float | None = None
    #: The thresholds and the intervals that were given beside the record, checked.
    _given: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("years", "lower", "upper", "floor", "ceiling", "gauged"):
            object.__setattr__(self, name, read_only(getattr(self, name)))

    @classmethod
    def of(
        cls,
        record: Record,
        *,
        thresholds: Thresholds | None = None,
        intervals: Intervals | None = None,
    ) -> "Observations":
        """What a record says of each year, with its history, its rejected years and its codes.

        A rejected year says nothing, whatever threshold covers it. `thresholds` and `intervals`
        are as in `fit`.
        """
        if not isinstance(record, Record):
            raise FloodkitError(f"Expected a Record, not a {type(record).__name__}.")
        return _observed(record, _periods(thresholds), _intervals(intervals))

    @classmethod
    def _measured(
        cls, flows: Floats, years: Any = None, units: str | None = None, rate: float | None = None
    ) -> "Observations":
        """Floods that were all measured, and taken as they stand."""
        when = np.full(flows.size, np.nan) if years is None else years.astype(float)
        always = np.full(flows.size, np.inf)
        floor = np.full(flows.size, min(flows.min(), 0))
        return cls(when, flows, flows, floor, always, always > 0, units, rate=rate)

    def __len__(self) -> int:
        return self.years.size

    @property
    def _dry_years(self) -> int:
        return int(np.count_nonzero(self.gauged & (self.upper == 0)))

    def censored_below(self, threshold: float) -> "Observations":
        """The same, with nothing known of a flood under the threshold but that it was under."""
        low = self.upper < threshold
        return replace(
            self,
            lower=np.where(low, 0, self.lower),
            upper=np.where(low, threshold, self.upper),
            floor=np.maximum(self.floor, threshold),
            ceiling=np.maximum(self.ceiling, threshold),
        )

    @property
    def sizes(self) -> Floats:
        """One flow for each flood: the middle of an interval, or the foot of an open one.

        A year that is known only to lie below some flow has NaN.
        """
        ranged = (self.lower < self.upper) & np.isfinite(self.upper)
        sizes = self.lower.copy()
        sizes[ranged] = np.sqrt(self.lower[ranged]) * np.sqrt(self.upper[ranged])
        return np.where((self.lower == 0) & (self.upper > 0), np.nan, sizes)

    def _bands(self) -> Iterator[tuple[Floats, float, float]]:
        """The floods between one threshold and the next, by Hirsch and Stedinger's method.

        Each band gives its entries in ascending order, the probability below it, and its own.
        """
        sizes = self.sizes
        floor = np.where(np.isnan(sizes), self.upper, np.minimum(self.floor, sizes))
        top, under = np.inf, 1.0
        for level in np.unique(floor)[::-1]:
            band = np.flatnonzero((sizes >= level) & (sizes < top))
            smaller = np.count_nonzero((floor <= level) & ~(sizes >= level))
            if band.size:
                share = under * band.size / (band.size + smaller)
                under -= share
                # Among equal floods, one that is only known to be at least so large ranks last.
                yield band[np.lexsort((self.upper[band], sizes[band]))], under, share
            top = level

    def _history(self) -> list[tuple[str, str]]:
        """Labelled lines on the years that were not measured by the gauge."""
        rows, old = [], ~self.gauged
        for level in np.unique(self.floor[old]):
            under = old & (self.floor == level)
            when = self.years[under]
            span = "" if np.isnan(when).any() else f" ({year_ranges(when.astype(int), 3)})"
            floods = np.count_nonzero(self.lower[under] > 0)
            reached = f"reached in {floods} of {under.sum()} ungauged years{span}"
            said = f"{with_units(level, self.units, 4)}, {reached}"
            rows.append(("threshold", said if level else f"none, for an ungauged flood{span}"))
        return rows

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        ranged = np.count_nonzero((self.lower < self.upper) & (self.gauged | (self.lower > 0)))
        rows = [("gauged years", str(self.gauged.sum())), *self._history()]
        rows += [("floods known as a range", str(ranged))] * bool(ranged)
        return f"What is known of {len(self)} years", rows


def _periods(thresholds: Any) -> list[tuple[int, int, float]]:
    rows = as_floats([] if thresholds is None else thresholds, "thresholds")
    if not rows.size:
        return []
    if rows.ndim != 2 or rows.shape[1] != 3:
        raise FloodkitError(
            f"Give thresholds as a list of (first_year, last_year, lower), not {thresholds!r:.60}."
        )
    for first, last, level in rows:
        whole = np.isfinite([first, last]).all() and not first % 1 and not last % 1
        if not whole or first > last or np.isnan(level):
            raise FloodkitError(
                f"The threshold ({first:g}, {last:g}, {level:g}) needs a first year, a last year "
                "no earlier, and a flow."
            )
        if level < 0:
            raise FloodkitError(f"The threshold from {first:g} is {level:g}. Give a flow.")
    rows = rows[np.argsort(rows[:, 0])]
    shared = rows[1:, 0][rows[1:, 0] <= rows[:-1, 1]]
    if shared.size:
        raise FloodkitError(f"Two thresholds cover {shared[0]:g}. Give each year only one.")
    return [(int(first), int(last), float(level)) for first, last, level in rows]


def _intervals(intervals: Any) -> dict[int, tuple[float, float]]:
    if intervals is None:
        return {}
    if not isinstance(intervals, Mapping):
        raise FloodkitError(f"Give intervals as {{year: (lower, upper)}}, not {intervals!r:.60}.")
    found = {}
    for year, given in intervals.items():
        when, ends = as_floats(year, "an interval's year"), as_floats(given, "an interval")
        if when.ndim or not float(when).is_integer():
            raise FloodkitError(f"An interval's year must be a whole number, not {year!r:.40}.")
        if ends.shape != (2,) or not 0 <= ends[0] <= ends[1] or np.isinf(ends[0]):
            raise FloodkitError(
                f"The interval of {year}, {given!r:.40}, must be (lower, upper), with lower from "
                "zero up to upper. For a flood with no upper limit, give float('inf')."
            )
        found[int(when)] = (float(ends[0]), float(ends[1]) if ends[1] < _INFINITE else np.inf)
    return found


def _coded_years(record: Record) -> dict[str, list[int]]:
    """The years that bear each USGS code. Another agency's letters mean other things."""
    codes = record.codes if record.agency == "USGS" else {}
    marks = {year: [mark.strip() for mark in str(text).split(",")] for year, text in codes.items()}
    return {code: [year for year in marks if code in marks[year]] for code in (*_CODES, "6", "C")}


def _dated(record: Record, period: tuple[int, int] | None) -> tuple[dict, dict, list[Caution]]:
    """The gauged and the historical floods by year. One that has no year borrows a free one."""
    past, said = record.historical, []
    gauged, old = {}, {}
    if record.years is not None:
        gauged = dict(zip(record.years.tolist(), record.flows.tolist(), strict=True))
    if past is not None and past.years is not None:
        old = dict(zip(past.years.tolist(), past.flows.tolist(), strict=True))
    first, last = period or (-record.n - len(old) - len(record.rejected), -1)
    free = [y for y in range(first, last + 1) if not (y in gauged or y in old)]
    free = [year for year in free if year not in record.rejected]
    lacking = [] if past is None or past.years is not None or not period else past.flows.tolist()
    if len(free) < len(lacking) + record.n * (record.years is None):
        inside = sum(first <= year <= last for year in gauged) if gauged else record.n
        remedy = "Give the gauged years, or extend the period over them."
        raise FloodkitError(
            f"The period {first} to {last} is too short for {inside} gauged years and "
            f"{max(len(past or ()), 1)} more. {'Start it earlier.' if gauged else remedy}"
        )
    old |= zip(free, lacking, strict=False)
    if record.years is None:
        gauged = dict(zip(free[-record.n :], record.flows.tolist(), strict=True))
        text = (
            f"The gauged floods have no years, so all {record.n} are taken to lie within the "
            f"period {first} to {last}."
        )
        said = [Caution("undated", text)] * bool(period)
    return gauged, old, said


def _on_codes(codes: dict[str, list[int]]) -> Iterator[Caution]:
    for code, text in _CODES.items():
        if codes[code]:
            yield Caution("code-applied", f"Code {code} {text.format(year_ranges(codes[code]))}")
    if altered := {*codes["6"], *codes["C"]} - {*codes["3"], *codes["O"]}:
        yield Caution(
            "regulated",
            f"The peaks of {year_ranges(altered)} are kept, though regulated or urban (code 6 or "
            "C). PeakFQ drops them unless told not to, and Bulletin 17C is not meant for such "
            "rivers.",
        )


def _unplaced(floods: str) -> Caution:
    return Caution(
        "history-unused",
        f"The fit leaves out floods from outside the gauged years: {floods}. No threshold and "
        "period say how rare they are, and none is guessed.",
        python="To use them, give thresholds=[(first_year, last_year, lower)].",
        elsewhere="To use them, give threshold= and since=.",
    )


def _floors(own: Thresholds, periods: Thresholds, gauged: dict, given: Intervals) -> dict:
    """The perception threshold of each year in which a large enough flood would have been seen."""
    floors = {year: level for first, last, level in own for year in range(first, last + 1)}
    floors |= dict.fromkeys(gauged, 0.0)
    for first, last, level in periods:
        span = range(first, last + 1)
        # A gauge that recorded a smaller flood was not bound by this threshold.
        binds = all(gauged.get(year, level) >= level or year in given for year in span)
        binds &= level < _INFINITE
        floors |= {year: level for year in span if binds or year not in gauged}
    return {year: level for year, level in floors.items() if level < _INFINITE}


def _observed(record: Record, periods: Thresholds, given: Intervals) -> Observations:
    past, codes = record.historical, _coded_years(record)
    own = []
    if past is not None and past.threshold is not None and past.period is not None:
        own = [(*past.period, past.threshold)]
    if sum(last - first + 1 for first, last, _ in [*own, *periods]) > MOST_YEARS:
        raise FloodkitError(
            f"The thresholds cover more than {MOST_YEARS:,} years. Check that each is "
            "(first_year, last_year, lower), in that order."
        )
    undated = record.years is None, past is not None and len(past) > 0 and past.years is None
    if (any(undated) and (periods or given)) or (undated[0] and any(map(codes.get, _CODES))):
        raise FloodkitError(
            "Thresholds, intervals and codes go by year, and some floods here have no years.",
            python="Give them to fk.Record(flows, years) and fk.HistoricalFloods(flows, years).",
            elsewhere="Add them to the file.",
        )
    gauged, old, said = _dated(record, own[0][:2] if own else None)
    peaks = gauged | old
    codes = {c: [y for y in years if y in peaks and y not in given] for c, years in codes.items()}
    said += _on_codes(codes)
    dropped = {*codes["3"], *codes["O"]}
    gauged = {year: flow for year, flow in gauged.items() if year not in dropped}
    floors = _floors(own, periods, gauged, given)
    unknown = [range(first, last + 1) for first, last, level in periods if level >= _INFINITE]
    if kept := [year for year in gauged if any(year in span for span in unknown)]:
        text = (
            f"An infinite threshold covers {year_ranges(kept)}, whose gauged floods are kept. "
            "PeakFQ would drop them. To do so, take them out of the record."
        )
        said.append(Caution("threshold-ignored", text))
    for year in {*dropped, *record.rejected} - {*given, *gauged, *(old.keys() - dropped)}:
        floors.pop(year, None)
    if stray := set(given) - set(floors):
        raise FloodkitError(
            f"The interval of {year_ranges(stray)} is outside the gauged years and every "
            "threshold, so nothing says how rare it is. Add (first_year, last_year, lower) to "
            "thresholds; lower is 0 for a year in which any flood would have been recorded."
        )
    if unplaced := sorted(set(peaks) - set(floors) - dropped):
        floods = HistoricalFloods([peaks[year] for year in unplaced], unplaced)
        said.append(_unplaced(floods.describe(record.units)))
    elif past is not None and undated[1] and not own:
        said.append(_unplaced(past.describe(record.units)))

    rows, small, silent = [], [], []
    for year, floor in sorted(floors.items()):
        flow, ceiling = peaks.get(year), np.inf
        if year in given:
            lower, upper = given[year]
            if lower == 0 and np.isinf(upper):
                continue
            floor = upper if lower == 0 else floor
            ceiling = max(lower, floor) if np.isinf(upper) and year in gauged else ceiling
        elif floor == 0 and (flow is None or np.isnan(flow)):
            raise FloodkitError(
                f"A threshold of zero says that the flood of {year} was measured, but it has no "
                "flow. Give its interval, raise the threshold, or end the period before it."
            )
        elif flow is None:
            lower, upper = 0, floor
            silent.append(year)
        elif np.isnan(flow):
            lower, upper = floor, np.inf
        elif year in codes["4"]:
            lower, upper, floor = 0, flow, flow
        elif year in codes["8"]:
            lower, upper, ceiling = flow, np.inf, max(flow, floor)
        else:
            lower = upper = flow
        if year not in gauged and upper < floor:
            lower, upper = 0, floor
            small.append(year)
        borrowed = undated[0] or (undated[1] and year not in gauged)
        rows.append((np.nan if borrowed else year, lower, upper, floor, ceiling, year in gauged))

    if small:
        text = (
            f"The flood of {year_ranges(small)} is under its period's threshold, where others "
            "like it went unrecorded. It counts only as a year below the threshold."
        )
        said.append(Caution("below-threshold", text))
    start, end = min(gauged, default=0), max(gauged, default=0)
    if not undated[0] and (gaps := [year for year in silent if start < year < end]):
        text = (
            f"A threshold covers gaps in the gauged record, {year_ranges(gaps)}, so their floods "
            "are taken to have stayed below it."
        )
        said.append(Caution("gaps-censored", text))
    latest = max(datetime.date.today().year + 1, end)  # a water year is named for its end
    if future := [year for year in silent if year > latest]:
        text = (
            f"A threshold runs on to {future[-1]}, so years that have not come count as years "
            "with no large flood. That makes design floods too low. Correct its last year."
        )
        said.append(Caution("threshold-in-future", text, grave=True))
    first = min(floors, default=0)
    if not undated[1] and first not in gauged and first in {*old, *given} and floors[first] > 0:
        text = (
            f"The period starts with the flood of {first}. That leaves out the quiet years before "
            "it, and tends to make design floods too high. Start from when such a flood would "
            "first have been recorded."
        )
        said.append(Caution("period-starts-with-flood", text))
    years, lowers, uppers, thresholds, ceilings, is_gauged = np.reshape(rows, (-1, 6)).T
    inherited = [c for c in record.cautions if c.code != "usgs-censoring-code"]
    if old and not unplaced:  # They are all in the fit.
        inherited = [caution for caution in inherited if caution.code != "historical-apart"]
    options = {"thresholds": periods, "intervals": given}
    return Observations(
        *(years, lowers, uppers, thresholds, ceilings),
        is_gauged > 0,
        record.units,
        (*inherited, *said),
        _given={name: value for name, value in options.items() if value},
    )


def with_history(
    record: Any, thresholds: Thresholds | None = None, intervals: Intervals | None = None
) -> Observations:
    """The observations of a record that has a history, or an error that says what it lacks."""
    past = record.historical if isinstance(record, Record) else None
    if past is None and not (isinstance(record, Record) and (thresholds is not None or intervals)):
        raise FloodkitError(
            "These data have no historical floods.",
            python="Give a record that has, as in fk.Record(flows, years, historical="
            "fk.HistoricalFloods([900], [1875], threshold=600, period=(1850, 2020))), or use "
            "fk.fit for gauged years alone.",
        )
    if past is not None and thresholds is None and None in (past.threshold, past.period):
        needs = {
            "threshold": ("the flow above which no flood would have gone unrecorded", "..."),
            "period": ("the years in which a large flood would have been noted", "(first, last)"),
        }
        lacks = {name: words for name, words in needs.items() if getattr(past, name) is None}
        call = ", ".join(f"{name}={form}" for name, (_, form) in lacks.items())
        raise FloodkitError(
            f"The historical floods, {past.describe(record.units)}, have no "
            f"{' and no '.join(lacks)}, so nothing says how rare they are. State "
            f"{listed(meaning for meaning, _ in lacks.values())}.",
            python=f"Use record.with_history({call}).",
        )
    known = Observations.of(record, thresholds=thresholds, intervals=intervals)
    if known.gauged.all() and not known._given:
        assert past is not None and past.period is not None
        raise FloodkitError(
            f"The period {past.period[0]} to {past.period[1]} is too short: it says nothing of "
            "any year that was not gauged. Start it earlier."
        )
    return known
