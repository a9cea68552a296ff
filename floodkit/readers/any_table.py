"""Records from any table that a person might have made, in text or in a workbook."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePath

from floodkit._core.display import listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.record import Record
from floodkit.data.stations import station_key
from floodkit.readers import agencies, file_kinds, size_limits, vocabulary
from floodkit.readers.cells import Unsaved
from floodkit.readers.dates import month_of
from floodkit.readers.delimited import Row, split_rows
from floodkit.readers.series import formats
from floodkit.readers.source import Makers, Options, Source
from floodkit.readers.tables import bulk
from floodkit.readers.tables.assembly import Part, build_record
from floodkit.readers.tables.columns import (
    Columns,
    find_columns,
    holds_years,
    is_run_of_months,
    passed_over,
)
from floodkit.readers.tables.entries import Notes, decimal_mark
from floodkit.readers.tables.evidence import by_quantity
from floodkit.readers.tables.layout import Table, find_table
from floodkit.readers.tables.rows import by_station, check_widths, respelt
from floodkit.readers.vocabulary import words
from floodkit.readers.workbook import Sheet, read_sheets


def text_stations(source: Source, options: Options) -> Makers:
    """The stations of a text table."""
    file_kinds.refuse_other_layouts(source)
    if options.sheet is not None:
        raise FloodkitError("It is text, and has no sheets. Leave sheet= out.")
    lines = source.data.count(b"\n") or source.data.count(b"\r")
    size_limits.within(lines, size_limits.TABLE_ROWS, "rows that are not a dated series")
    separators = max(map(source.data.count, (b",", b";", b"\t", b"|")))
    size_limits.within(separators, size_limits.TABLE_CELLS, "cells")
    size_limits.within(source.size, size_limits.TABLE_BYTES, "bytes that are not a dated series")
    text, guess = source.decoded

    def stations(rows: list[Row], separator: str | None) -> Makers:
        table = find_table(rows, separator)
        if table.data[-1].number == text.count("\n") + 1:
            table = replace(table, unended=table.data[-1].number)
            _refuse_a_cut_row(table)
        return _stations(table, options, PurePath(source.name).stem, f"Read from {source.name}.")

    sifted = bulk.sifted(text, options)
    makers = sifted and sifted.joined(stations(sifted.rows, ","), source.fingerprint)
    makers = makers or stations(*split_rows(text))
    caution = Caution(
        "encoding-guessed",
        f"The file does not state its encoding, and {guess} is a guess. If the station's name is "
        "misspelt, save the file as UTF-8. The flows are not affected.",
    )
    return {
        name: make if name.isascii() or not guess else partial(_cautioned, make, caution)
        for name, make in makers.items()
    }


def _cautioned(make: Callable[[], Record], *cautions: Caution) -> Record:
    record = make()
    return replace(record, cautions=(*record.cautions, *cautions))


def _refuse_a_cut_row(table: Table) -> None:
    """Refuse text that stops part of the way through a row of a table that is otherwise full."""
    *others, last = table.data
    full = len(others) >= 3 and all(row[table.width - 1] for row in others)
    if full and len(last.cells) < table.width and table.separator != " ":
        raise FloodkitError(
            f"It stops part of the way through row {last.number} ({last.text}), as a cut-off "
            "download does. Download it again, or complete or remove that row."
        )


def _promise(table: Table | None) -> int:
    """2 for a sheet that looks like a record, 1 for one with other numbers, 0 for the rest."""
    if table is None:
        return 0
    headings = words(" ".join(table.heading(i) for i in range(table.width)))
    if len(table.data) < 3 or headings & vocabulary.RESULTS:
        return 1
    dated = any(holds_years(table.cells(i)[:200]) for i in range(min(table.width, 20)))
    return 2 if headings & vocabulary.FLOW or (dated and table.width > 1) else 1


def _table(sheet: Sheet) -> Table | None:
    try:
        return find_table(sheet.rows, None)
    except FloodkitError:
        return None


def _refuse_formulas(sheet: Sheet) -> None:
    """Refuse a column of formulas with no values, lest another column be taken in its place."""
    found = [(i, r) for r in sheet.rows for i, c in enumerate(r.cells) if isinstance(c, Unsaved)]
    for column, count in Counter(i for i, _ in found).items():
        if count >= 3 and 2 * count > sum(bool(row[column]) for row in sheet.rows):
            row = next(row for i, row in found if i == column)
            raise FloodkitError(f"Row {row.number} has {row[column][:40]!r}, {Unsaved.REMEDY}")


def _raise(error: FloodkitError) -> Record:
    raise error


def workbook_stations(source: Source, options: Options, *, many: bool) -> Makers:
    """The stations of a workbook. Unless `many` are wanted, several sheets are a choice."""
    sheets = read_sheets(source, options.sheet)
    tables = {sheet.name: _table(sheet) for sheet in sheets}
    promise = {name: _promise(table) for name, table in tables.items()}
    ranks = {s.name: (promise[s.name], not s.hidden) for s in sheets if s.rows}
    if not ranks:
        raise FloodkitError("It is empty." if options.sheet is None else "That sheet is empty.")
    best = max(ranks.values())
    chosen = [sheet for sheet in sheets if ranks.get(sheet.name) == best]
    others = [repr(name) for name, rank in ranks.items() if rank[0] and rank != best]
    cautions = []
    if others:
        said = (
            f"Sheets that hold numbers but are hidden, or do not look like a record, were not "
            f"read: {listed(others)}. sheet= picks one."
        )
        cautions.append(Caution("not-read", said))
    key = None if options.station is None else station_key(options.station)
    if called := [sheet for sheet in sheets if station_key(sheet.name) == key]:
        chosen, options = called[:1], replace(options, station=None)
    elif not best[0]:
        chosen = chosen[:1]
    elif len(chosen) > 1 and not many:
        raise FloodkitError(
            f"Several sheets could hold the flows: {listed(repr(s.name) for s in chosen)}. "
            "Choose one with sheet=.",
            python="read_many reads them all.",
            elsewhere="The command floodkit report takes them all, as a region.",
        )

    def stations(sheet: Sheet) -> Makers:
        if options.column is None:
            _refuse_formulas(sheet)
        several = len(chosen) > 1 or called or options.sheet is not None
        name = sheet.name if several else PurePath(source.name).stem
        origin = f"Read from {source.name}, sheet {sheet.name!r}."
        # An agency's file that was opened and saved as a workbook keeps the agency's rules.
        text = "".join("\t".join(row.cells).rstrip("\t") + "\n" for row in sheet.rows)
        as_text = Source(source.name, text.encode(errors="replace"))
        makers = agencies.stations(as_text, replace(options, sheet=None))
        if makers is None:
            readings = formats.sheet_readings(sheet, options, source.name, name, origin)
            makers = formats.records(readings, options)
        if makers is None:
            table = tables[sheet.name] or find_table(sheet.rows, None)
            makers = _stations(replace(table, sheet=sheet.name), options, name, origin)
        if not cautions:
            return makers
        return {key: partial(_cautioned, make, *cautions) for key, make in makers.items()}

    if len(chosen) == 1:
        return stations(chosen[0])
    makers: Makers = {}
    for sheet in chosen:
        try:
            found = stations(sheet)
        except FloodkitError as error:
            found = {"": partial(_raise, error)}
        for name, make in found.items():
            name = name or sheet.name
            if name in makers:
                name = f"{name} in {sheet.name}"
                clash = FloodkitError("An earlier sheet holds a station of the same name.")
                make = partial(_raise, clash)
            makers[name] = make
    return makers


def _stations(table: Table, options: Options, default: str, origin: str) -> Makers:
    table, cautions = by_quantity(table, chosen=options.column is not None)
    layouts = find_columns(table, options.column, options.station, options.wide)
    several = len(layouts) > 1
    headings = [table.name(columns.flow) for columns in layouts]
    grid = is_run_of_months(headings) and all(map(month_of, headings))
    groups: dict[str, list[Columns]] = defaultdict(list)
    for columns in layouts:
        groups["" if grid else table.name(columns.flow)].append(columns)
    if several:
        check_widths(table)
    cautions += passed_over(table, layouts)
    # Columns beside one of years are taken for stations, whose names say nothing of flow.
    chosen = (len(groups) > 1 and layouts[0].when is not None) or options.column is not None
    chosen |= options.station is not None and layouts[0].station is None
    if options.decimal is None:
        notes = Notes()
        mark = decimal_mark(table, [columns.flow for columns in layouts], notes)
        options, cautions = replace(options, decimal=mark), [*cautions, *notes.cautions()]

    twins: dict[str, list[Caution]] = {}

    def make(part: Table, group: list[Columns], name: str) -> Record:
        parts = [_narrowed(part, columns) if several else (part, columns) for columns in group]
        said, name = [*cautions, *twins.get(name, ())], name or options.station or default
        return build_record(parts, options, name, origin, said, chosen=chosen)

    makers: Makers = {}
    for heading, group in groups.items():
        if not grid and len({columns.when for columns in group}) < len(group):
            raise FloodkitError(f"Two columns are called {heading!r}. Give each its own name.")
        parts = {heading if len(groups) > 1 else "": table}
        if group[0].station is not None:
            parts = by_station(table, group[0])
            if (when := group[0].when) is not None:
                twins |= respelt({name: part.cells(when) for name, part in parts.items()})
        makers |= {name: partial(make, part, group, name) for name, part in parts.items()}
    return makers


def _narrowed(table: Table, columns: Columns) -> Part:
    """One station's columns of a wide table, so that its cost does not depend on the others."""
    wanted = (columns.when, columns.month, columns.flow, columns.units, *columns.flags)
    # With no years, the first column may still label a summary.
    kept = sorted({i for i in wanted if i is not None} | ({0} if columns.when is None else set()))

    def moved(column: int | None) -> int | None:
        return None if column is None else kept.index(column)

    flags = tuple(map(kept.index, columns.flags))
    flow, when, month = kept.index(columns.flow), moved(columns.when), moved(columns.month)
    label = columns.flow if columns.when is None else columns.when
    return table.narrowed(kept, label), Columns(
        flow, when, None, moved(columns.units), flags, month
    )
