"""Putting one station's record together from its part of a table."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from floodkit._core.arguments import as_floats
from floodkit._core.display import listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.record import HistoricalFloods, Record
from floodkit.data.units import find_units, other_units, standard
from floodkit.readers import vocabulary
from floodkit.readers.dates import When, month_of
from floodkit.readers.delimited import Row
from floodkit.readers.season import Coverage
from floodkit.readers.source import Options
from floodkit.readers.tables import years
from floodkit.readers.tables.columns import Columns
from floodkit.readers.tables.entries import Entry, Notes, is_flag, read_entries
from floodkit.readers.tables.evidence import doubts, scaled
from floodkit.readers.tables.layout import Table
from floodkit.readers.tables.rows import (
    check_widths,
    data_rows,
    refuse_split_numbers,
    without_totals,
)
from floodkit.readers.vocabulary import words

#: A column of flows with its table. A station has several where its rows are set side by side.
Part = tuple[Table, Columns]
#: No river has been gauged for so many years.
_LONGEST_RECORD = 300
#: A last year that comes this long after the one before may be mistyped.
_SUSPECT_GAP = 25
#: A value this many times the next is more often a station's number or a lost point than a flood.
FAR_ABOVE = 8


def _entries(parts: list[Part], options: Options, notes: Notes) -> list[Entry]:
    """Every row that should hold a flow."""
    entries: list[Entry] = []
    for table, columns in parts:
        check_widths(table)
        refuse_split_numbers(table, columns.flow, table.data)
        rows = data_rows(table, columns, notes)
        refuse_readings(rows)
        found = read_entries(table, columns, rows, options.decimal or ".", notes)
        if len(parts) > 1 and (month := month_of(table.name(columns.flow))):
            months = (month, month)
            found = [replace(e, when=e.when and replace(e.when, months=months)) for e in found]
        entries += found
    return entries


def build_record(
    parts: list[Part],
    options: Options,
    name: str,
    origin: str,
    of_file: list[Caution],
    *,
    chosen: bool,
) -> Record:
    """The record of one station, with a caution for every row that is not a plain flood.

    Its column is `chosen` if the user named it, or if its heading is the station's name.
    """
    (table, columns), notes, cautions = parts[0], Notes(), list(of_file)
    every = _entries(parts, options, notes)
    if columns.when is None:
        every = without_totals(every, notes)
        cautions += _undated_cautions(table, columns, every)
    units = _units(table, columns, every, options.units, cautions)
    units = scaled(units, table, columns.flow)
    heading = words(table.heading(columns.flow))
    titles = words(" ".join(cell for row in table.titles for cell in row.cells[:20]))
    above = heading if heading & vocabulary.FLOW else heading | titles
    # In a grid of years and months, each row is a year whichever month it starts with.
    coverage = replace(options.coverage, start=1) if len(parts) > 1 else options.coverage
    monthly, year_start = is_monthly(every, coverage), options.year_start
    named = None if monthly and len(parts) > 1 else columns.flow
    cautions += doubts(table, named, units, chosen=chosen)
    months = [month_of(part.name(each.flow)) for part, each in parts]
    if not monthly and len(parts) > 1 and all(months):
        raise FloodkitError(
            f"Its columns are only {len(months)} months of the year. If floods come only then, "
            f"give season= as '{months[0]}-{months[-1]}'."
        )
    if not monthly:
        options.refuse_coverage("a table of annual maxima")
    if monthly:
        every = largest_of_months(every, above, coverage, cautions)
        year_start = coverage.start if len(parts) == 1 else year_start
    elif len(parts) > 1:
        said = f"{len(parts)} sets of columns, side by side, are joined as one record."
        cautions.append(Caution("table-rearranged", said))
    gauged, past, rejected, year_start = _sorted_out(
        table, every, replace(options, year_start=year_start), notes, cautions
    )
    cautions += [*_flag_cautions(table, columns, gauged), *_cut_off_caution(table, columns, gauged)]
    basis = "instantaneous flows" if "instantaneous" in heading | titles else ""
    if "daily" in heading or ("daily" in titles and not basis):
        basis = "daily means"
        said = (
            "The heading or title says that these are daily flows. A day's mean is below its "
            "peak, so design floods will be too low for the peak."
        )
        cautions.append(Caution("daily-means", said))
    dated = columns.when is not None

    def flows_and_years(group: list[Entry]) -> tuple[list[float], list[int] | None]:
        return [e.flow for e in group], [years.year_of(e) for e in group] if dated else None

    return Record(
        *flows_and_years(gauged),
        units=units,
        name=name,
        origin=origin,
        historical=HistoricalFloods(*flows_and_years(past)) if past else None,
        cautions=(*notes.cautions(), *cautions),
        basis=basis,
        year_start=year_start,
        dates=years.flood_days(gauged, options.day_first)
        if dated and len(parts) == 1 and not monthly
        else {},
        codes={years.year_of(e): e.code for e in gauged + past if e.code and dated},
        rejected={years.year_of(e): e.flow for e in rejected if dated},
        agency="",
        heading="" if named is None else table.heading(named),
        title=table.title,
    )


def _sorted_out(
    table: Table, every: list[Entry], options: Options, notes: Notes, cautions: list[Caution]
) -> tuple[list[Entry], list[Entry], list[Entry], int | None]:
    """The gauged, historical and rejected entries, and the month in which their years start."""
    named = options.historical
    if named is not None:
        floats = as_floats(named if np.isscalar(named) else [*named], "historical").ravel()
        if not np.isfinite(floats).all():
            raise FloodkitError(f"historical must be a list of years, not {named!r:.40}.")
        named = [int(year) for year in floats]

    def is_marked(entry: Entry) -> bool:
        if named is not None:
            return entry.when is not None and entry.when.year in named
        return years.marked_historical(table, entry)

    entries = []
    for entry in every:
        if math.isnan(entry.flow) and not is_marked(entry):
            why = " a run of nines far above the other flows, and so" * entry.nines
            notes.add(Caution("missing-flows", f"Left out as{why} missing"), entry.row)
        else:
            entries.append(entry)
    dated, year_start = any(entry.when for entry in entries), options.year_start
    if dated:
        entries, year_start = years.one_a_year(entries, options, notes, cautions)
    rejected = [entry for entry in entries if entry.rejected and entry.flow >= 0]
    for entry in rejected:
        notes.add(Caution("rejected-years", "Left out as marked rejected"), entry.row)
    entries = [entry for entry in entries if not entry.rejected]

    if named is not None:
        past = years.named_floods(entries, named)
    else:
        past = [entry for entry in entries if is_marked(entry)]
        for entry in past:
            said = "Marked as historical, and kept apart from the gauged years"
            notes.add(Caution("historical-apart", said), entry.row)
        if not past and dated:
            past = years.cut_off_floods(entries, notes)
    apart = set(map(id, past))
    gauged = [entry for entry in entries if id(entry) not in apart and entry.flow >= 0]
    if not gauged:
        raise FloodkitError("Its column of flows is empty: no row gives a gauged flow.")
    if dated and named is None:
        years.refuse_strays(gauged)
    largest = max(entry.flow for entry in gauged)
    for entry in gauged:
        if entry.flow == 0:
            notes.add(Caution("zero-flows", "Kept as a flow of zero"), entry.row)
        elif entry.flow == largest and re.fullmatch(r"99\.9+|999+(\.9+)?", f"{largest:.10g}"):
            said = "Kept as the largest flow, though it may be a code for no value"
            notes.add(Caution("suspect-flow", said), entry.row)
    *rest, top = sorted(gauged, key=lambda entry: entry.flow)
    # A station's number stands at the head of a bare column.
    far = (
        3
        if top is gauged[0] and not dated and not table.header and top.flow % 1 == 0
        else FAR_ABOVE
    )
    if len(rest) >= 4 and top.flow > far * rest[-1].flow > 0:
        said = f"Kept, though over {far} times any other flow; check that it is one"
        notes.add(Caution("suspect-flow", said, grave=True), top.row)
    if dated and len(gauged) > 3:
        before, last = map(years.year_of, gauged[-2:])
        if last - before > _SUSPECT_GAP:
            said = f"Kept, though {last - before} years after the rest; check it"
            notes.add(Caution("suspect-flow", said), gauged[-1].row)
    return gauged, past, rejected, year_start


def _undated_cautions(table: Table, columns: Columns, entries: list[Entry]) -> list[Caution]:
    """With no years, nothing but their number shows that the rows are not annual maxima."""
    times = vocabulary.YEAR | vocabulary.DATE | {"time", "day", "month"}
    others = [i for i in range(table.width) if i != columns.flow and table.cells(i)]
    unread = [
        i
        for i in others
        if words(table.name(i)) & times or re.search(r"\d[-/:]\d+[-/:]\d", table.cells(i)[0])
    ]
    many = len(entries) > _LONGEST_RECORD
    if unread:
        problem = f"Dates such as {table.cells(unread[0])[0][:40]!r} could not be read"
        if many:
            raise FloodkitError(
                f"{problem}, and {len(entries):,} rows are too many to be annual maxima. Write "
                "the dates as 2001-02-13."
            )
        said = f"{problem}, so each row is taken as a different year's maximum."
        return [Caution("doubtful-maxima", said)]
    said = (
        f"All {len(entries):,} flows are taken as annual maxima, though no river has so many. If "
        "they are daily flows the results are wrong: add a column of dates."
    )
    return [Caution("doubtful-maxima", said)] * many


def _cut_off_caution(table: Table, columns: Columns, gauged: list[Entry]) -> list[Caution]:
    """A download that stops within its last number leaves a plausible file, and a wrong flow."""
    last = max(gauged, key=lambda entry: entry.row.number)
    others = [entry for entry in gauged if entry is not last]
    if last.row.number != table.unended or len(last.row.cells) != columns.flow + 1:
        return []
    places = {len(re.split("[.,]", entry.written + ".")[1]) for entry in others}
    short = len(re.split("[.,]", last.written + ".")[1]) < min(places, default=0)
    small = len(others) >= 5 and 0 < last.flow < min(entry.flow for entry in others) / 3
    said = (
        f"The file stops at {last.written!r} in row {last.row.number}, with no line end, and that "
        "is shorter than the other flows. Check that the file was not cut off."
    )
    return [Caution("cut-off", said)] * (small or (short and len(others) >= 10))


def _flag_cautions(table: Table, columns: Columns, gauged: list[Entry]) -> Iterator[Caution]:
    for column in columns.flags:
        flags = [entry.row[column] for entry in gauged if is_flag(entry.row[column])]
        if flags and "rejected" not in words(table.name(column)):
            yield Caution(
                "flagged-flows",
                f"The column {table.name(column)!r} flags {len(flags)} of the flows, with "
                f"{listed(map(repr, sorted(set(flags))), 6)}. These codes are not acted on, "
                "and the flows are used as they stand.",
            )


def _units(
    table: Table, columns: Columns, entries: list[Entry], given: str | None, cautions: list[Caution]
) -> str | None:
    texts = {table.heading(columns.flow), *(e.written for e in entries if e.written[-1:] > "9")}
    stated = set(map(find_units, texts)) - {None}
    if columns.units is not None:
        stated |= set(map(standard, {entry.row[columns.units] for entry in entries})) - {""}
    if len(stated) > 1:
        raise FloodkitError(f"It mixes units: {listed(sorted(map(str, stated)))}. Make them alike.")
    if not stated:
        around = [*(" ".join(row.cells[:20]) for row in table.titles), *table.footer]
        found = set(map(find_units, around)) - {None}
        told = found.pop() if len(found) == 1 else None
        if told and given is not None and standard(given) != told:
            said = f"The flows are taken in {given}, as asked, but a note says {told}."
            cautions.append(Caution("units-conflict", said))
        return told if given is None else given
    if given is not None and stated - {standard(given)}:
        raise other_units(stated.pop(), given)
    return given or stated.pop()


#: More rows a year than any list of peaks has.
_ROWS_A_YEAR = 24


def refuse_readings(rows: list[tuple[Row, When | None]]) -> None:
    """Refuse rows that come too often to be peaks, and that the series reader could not date."""
    years = Counter(when.year for _, when in rows if when)
    if years.total() > _ROWS_A_YEAR * len(years):
        row = rows[0][0]
        raise FloodkitError(
            f"It has about {years.total() // len(years):,} flows a year, from row {row.number} "
            f"({row.text}), so they are not annual maxima. For a series, give a column of whole "
            "dates written as 2001-02-13. For several rivers, give a column headed 'station'."
        )


def is_monthly(entries: list[Entry], coverage: Coverage) -> bool:
    """Whether there is a row for nearly every month, and never two."""
    months = [(e.when.year, e.when.months) for e in entries if e.when]
    years = Counter(year for year, _ in months)
    least = max(len(coverage.months) * coverage.share, 2)
    full = sum(count >= least for count in years.values())
    dated = [pair for pair in months if pair[1] != (0, 0)]
    return 2 * full >= len(years) > 0 and len(set(dated)) == len(dated) > len(months) / 2


def largest_of_months(
    entries: list[Entry], words_above: frozenset[str], coverage: Coverage, cautions: list[Caution]
) -> list[Entry]:
    """The largest entry of each year that has enough of its months."""
    if not words_above & vocabulary.PEAK:
        raise FloodkitError(
            "It has a flow for every month. Monthly means say little about floods, so give daily "
            "flows or annual maxima. If each is its month's largest, put 'maximum' in the heading."
        )
    dates = [entry.when for entry in entries if entry.when]
    order = max((0, 1), key=lambda i: len({w.months[i] for w in dates if w.months[i] <= 12}))
    years = defaultdict(list)
    for entry, when in zip(entries, dates, strict=True):
        month = when.months[order] or (when.year + 1) % 100  # 2001-02 reads as a water year
        if month in coverage.months:
            years[when.year - (month < coverage.start)].append(entry)
    least = len(coverage.months) * coverage.share
    known = {year: [e for e in group if not math.isnan(e.flow)] for year, group in years.items()}
    said = "The rows are monthly maxima, and the largest of each year is taken."
    cautions += [Caution("table-rearranged", said), *coverage.cautions]
    for code, fate, counts in (
        ("incomplete-years", "Left out as incomplete", range(math.ceil(least))),
        ("gaps-kept", "Kept though incomplete", range(math.ceil(least), len(coverage.months))),
    ):
        if short := [
            f"{y} ({len(group)} months)" for y, group in known.items() if len(group) in counts
        ]:
            cautions.append(Caution(code, f"{fate}: {listed(short, 200)}."))
    return [
        replace(max(group, key=lambda entry: entry.flow), when=When(year))
        for year, group in known.items()
        if len(group) >= least
    ]
