"""From dated flows to a record of annual maxima, with an account of what was left out."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from floodkit._core.display import MONTHS, listed, with_units, year_ranges
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.record import Record
from floodkit.readers.cells import is_nines
from floodkit.readers.season import Coverage
from floodkit.readers.season import span as month_span
from floodkit.readers.series.completeness import DAILY, IRREGULAR, Year, duration, years_of
from floodkit.readers.series.readings import DAY, Readings, written

#: High enough that every year of a real record is named.
_MOST_NAMED = 200
#: No lower completeness is suggested.
_FAIRLY_FULL = 0.8


def _spans(years: Iterable[int]) -> str:
    return year_ranges(years, _MOST_NAMED)


def _shortfalls(years: list[Year]) -> str:
    return listed((f"{y.year} ({duration(y.missing)} missing)" for y in years), _MOST_NAMED)


def _longest_gaps(years: Iterable[Year]) -> str:
    return listed((f"{y.year} ({duration(y.longest_gap)})" for y in years), _MOST_NAMED)


def _no_year(readings: Readings, years: list[Year], coverage: Coverage) -> FloodkitError:
    span = f"{written(readings.clock[0])} to {written(readings.clock[-1])}"
    if readings.clock.size > 2 and (step := np.median(np.diff(readings.instants))) > 1.5 * DAY:
        return FloodkitError(
            f"The flows from {span} are typically {duration(step)} apart, so no year is complete. "
            "Give a daily or shorter step.",
            python="Flows that are annual maxima already go in fk.Record.",
        )
    whole = "season" if len(coverage.months) < 12 else f"year from 1 {MONTHS[coverage.start - 1]}"
    lead = f"There is no complete {whole} in the flows from {span}. Left out: {_shortfalls(years)}."
    if len(coverage.months) == 12 and (season := _season(readings)):
        return FloodkitError(
            f"{lead} The gauge seems to run only in season, from {month_span(*season)}. If floods "
            f"come only then, give season= as '{season[0]}-{season[1]}'."
        )
    shares = [math.floor(100 * (1 - year.missing / year.length)) / 100 for year in years]
    if not (share := min((each for each in shares if each >= _FAIRLY_FULL), default=0)):
        return FloodkitError(
            f"{lead} Give a longer series, or start the year in another month with year_start=."
        )
    return FloodkitError(f"{lead} To accept such gaps, give completeness= as {share:g}.")


def _months(readings: Readings) -> Any:
    return readings.clock.astype("M8[s]").astype("M8[M]").astype(np.int64) % 12 + 1


def _season(readings: Readings) -> tuple[int, int] | None:
    """The one run of months that are mostly gauged, in a series of years that lacks the others."""
    days = np.unique(readings.clock // DAY)
    months = days.astype("M8[D]").astype("M8[M]").astype(np.int64) % 12
    counts = np.bincount(months, minlength=12)
    full = counts > 0.25 * counts.max()
    starts, ends = (np.flatnonzero(full & ~np.roll(full, by)) + 1 for by in (1, -1))
    seasonal = counts.max() > 31 and starts.size == 1 and counts.min() < 0.1 * counts.max()
    return (int(starts[0]), int(ends[0])) if seasonal else None


def _about_outside(outside: Readings, maxima: Any) -> Iterator[Caution]:
    large = np.flatnonzero(outside.flows > np.median(maxima))
    if large.size:
        yield Caution(
            "large-flow-left-out",
            "Flows larger than most of the maxima fall outside the season: "
            f"{outside.where(large[np.argsort(-outside.flows[large])])}. Without them the design "
            "floods may be too low.",
            grave=True,
        )


def _about_missing(
    readings: Readings, kept: list[Year], lost: list[Year], span: range
) -> Iterator[Caution]:
    if lost:
        yield Caution("incomplete-years", f"Left out as incomplete: {_shortfalls(lost)}.")
    if empty := set(span) - {year.year for year in kept + lost}:
        yield Caution("incomplete-years", f"Left out as having no flows: {_spans(empty)}.")
    maxima = readings.flows[[year.peak for year in kept]]
    peaks = {year.year: readings.flows[year.peak] for year in lost}
    large = [
        f"{year} ({with_units(flow, readings.units, 4)}"
        + (", above every one)" if flow > maxima.max() else ")")
        for year, flow in peaks.items()
        if flow > np.median(maxima)
    ]
    if large:
        yield Caution(
            "large-flow-left-out",
            "A flow larger than most of the maxima that were kept is left out with "
            f"{listed(large, _MOST_NAMED)}. Without it the design floods may be too low.",
            grave=True,
        )
    if partial := [year for year in kept if year.missing]:
        yield Caution(
            "gaps-kept",
            f"Kept though incomplete, so the maximum may be too low: {_shortfalls(partial)}.",
        )


def _about_steps(kept: list[Year], bases: dict[str, list[int]]) -> Iterator[Caution]:
    if len(bases) > 1:
        parts = "; ".join(f"{basis} in {_spans(years)}" for basis, years in bases.items())
        yield Caution(
            "uneven-step",
            f"The step changes, and the maxima are of {parts}. A longer step misses more of a "
            "peak, which can look like a trend.",
        )
    if uneven := [f"{year.year} ({duration(year.coarsest)})" for year in kept if year.coarsest]:
        yield Caution(
            "uneven-step",
            "The step varies within a year, and a peak could hide where it is longest: "
            f"{listed(uneven, _MOST_NAMED)}.",
        )
    if DAILY in bases:
        yield Caution(
            "daily-means",
            "Daily values are taken to be daily means. Their maxima are lower than instantaneous "
            "peaks, most of all on small or steep catchments, and so are the design floods.",
        )
    gapped = [year for year in kept if year.longest_gap]
    if gaps := _longest_gaps(year for year in gapped if year.basis != IRREGULAR):
        said = "Kept with gaps in the readings, in which a peak could hide."
        yield Caution("gaps-kept", f"{said} The longest are in {gaps}.")
    if gaps := _longest_gaps(year for year in gapped if year.basis == IRREGULAR):
        said = "The readings keep to no one step."
        yield Caution("uneven-step", f"{said} The longest intervals between them are in {gaps}.")
    if beside := [year.year for year in kept if year.peak_at_gap]:
        yield Caution(
            "peak-at-gap", f"The maximum is next to a gap, and may be too low, in {_spans(beside)}."
        )


def _about_values(readings: Readings, kept: list[Year], codes: dict[int, str]) -> Iterator[Caution]:
    if zeros := np.count_nonzero(readings.flows == 0):
        dry = [year.year for year in kept if readings.flows[year.peak] == 0]
        yield Caution(
            "zero-flows",
            f"Zeros ({zeros:,} of the readings) are taken as no flow, not as missing."
            + (f" The maximum is zero in {_spans(dry)}." if dry else ""),
        )
    if nines := [year.year for year in kept if is_nines(readings.flows[year.peak])]:
        yield Caution(
            "suspect-flow",
            f"The maximum is a run of nines in {_spans(nines)}. It is used as a flow; check that "
            "it is not a code for a missing value.",
        )
    peaks = [(year.year, readings.clock[year.peak]) for year in kept]
    pairs = zip(peaks, peaks[1:], strict=False)
    if twice := [f"{a} with {b}" for (a, one), (b, two) in pairs if two - one <= 3 * DAY]:
        yield Caution(
            "one-flood-twice",
            f"One flood at the turn of the year may give two maxima: {listed(twice)}. Starting "
            "the year in the dry season, with year_start=, avoids that.",
        )
    flagged = defaultdict(list)
    for year, code in codes.items():
        flagged[code].append(year)
    if flagged:
        parts = [
            f"{code!r}{f' ({readings.meanings[code]})' if code in readings.meanings else ''} "
            f"in {_spans(years)}"
            for code, years in flagged.items()
        ]
        yield Caution(
            "flagged-flows", f"Flagged maxima are used as they stand: {'; '.join(parts)}."
        )


def record_of(readings: Readings, coverage: Coverage) -> Record:
    """The annual maxima of readings that have been cleaned."""
    year_start, completeness = coverage.start, coverage.share
    if np.isnan(readings.flows).all():
        raise FloodkitError("Every flow of the series is missing or negative. Check the column.")
    ends = readings.clock[[0, -1]].astype("M8[s]").astype("M8[M]").astype(np.int64)
    first, last = (1970 + (ends - year_start + 1) // 12).tolist()
    readings = readings.take(~np.isnan(readings.flows))
    in_season = np.isin(_months(readings), coverage.months)
    if not in_season.any():
        raise FloodkitError("No flow of the series falls in the season. Check season=.")
    readings, outside = readings.take(in_season), readings.take(~in_season)
    years = years_of(readings, coverage)
    kept = [year for year in years if year.length - year.missing >= completeness * year.length]
    if not kept:
        raise _no_year(readings, years, coverage)
    lost = [year for year in years if year.length - year.missing < completeness * year.length]

    bases = defaultdict(list)
    for year in kept:
        of_maxima = year.basis == DAILY and readings.daily_maxima
        bases["daily maxima" if of_maxima else year.basis].append(year.year)
    flags = readings.flags
    codes = {} if flags is None else {y.year: flags[y.peak] for y in kept if flags[y.peak]}
    naming = (
        "Maxima of calendar years."
        if year_start == 1
        else f"Maxima of years from 1 {MONTHS[year_start - 1]}, each named after the calendar "
        "year in which it starts."
    )
    return Record(
        readings.flows[[year.peak for year in kept]],
        [year.year for year in kept],
        readings.units,
        readings.name,
        origin=f"{readings.origin} {naming}".strip(),
        basis=listed(bases),
        year_start=year_start,
        codes=codes,
        agency="",  # A series' flags are not an agency's codes for peaks.
        heading=readings.heading,
        title=readings.title,
        dates={y.year: np.datetime64(int(readings.clock[y.peak]), "s") for y in kept},
        cautions=(
            *coverage.cautions,
            *_about_outside(outside, readings.flows[[year.peak for year in kept]]),
            *_about_steps(kept, bases),
            *_about_missing(readings, kept, lost, range(first, last + 1)),
            *_about_values(readings, kept, codes),
            *readings.cautions,
        ),
    )
