"""Records from any table that a person might have made, in text or in a workbook."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePath

import numpy as np

from floodkit._display import listed
from floodkit._inputs import as_floats
from floodkit.errors import FloodkitError
from floodkit.records import kinds, limits, vocabulary, years
from floodkit.records.cells import UNSAVED, words
from floodkit.records.columns import Columns, find_columns, holds_years, station_key
from floodkit.records.entries import Entry, Notes, by_station, data_rows, decimal_mark, read_entries
from floodkit.records.record import HistoricalFloods, Record
from floodkit.records.source import Options, Source
from floodkit.records.table import Table, find_table
from floodkit.records.text import split_rows
from floodkit.records.units import find_units, standard
from floodkit.records.workbook import Sheet, read_sheets

#: What makes the record of each station. A lone unnamed record has the name "".
Makers = dict[str, Callable[[], Record]]


def text_stations(source: Source, options: Options) -> Makers:
    """The stations of a text table."""
    kinds.refuse_other_layouts(source)
    if options.sheet is not None:
        raise FloodkitError("It is text, and has no sheets. Leave sheet= (--sheet) out.")
    lines = max(source.data.count(b"\n"), source.data.count(b"\r") // 2)
    limits.within(lines, limits.TABLE_ROWS, "rows that are not a dated series")
    table = find_table(*split_rows(source.text))
    return _stations(table, options, PurePath(source.name).stem, f"Read from {source.name}.", [])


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
        return find_table(sheet.rows, ",")
    except FloodkitError:
        return None


def _refuse_formulas(sheet: Sheet) -> None:
    """Refuse a column of formulas with no values, lest another column be taken in its place."""
    found = [(i, row) for row in sheet.rows for i, c in enumerate(row.cells) if c[:1] == "="]
    for column, count in Counter(i for i, _ in found).items():
        if count >= 3 and 2 * count > sum(bool(row[column]) for row in sheet.rows):
            row = next(row for i, row in found if i == column)
            raise FloodkitError(f"Row {row.number} has {row[column][:40]!r}, {UNSAVED}")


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
        cautions.append(
            f"Sheets that hold numbers but are hidden, or do not look like a record, were not "
            f"read: {listed(others)}. sheet= (--sheet) picks one."
        )
    key = None if options.station is None else station_key(options.station)
    if called := [sheet for sheet in sheets if station_key(sheet.name) == key]:
        chosen, options = called[:1], replace(options, station=None)
    elif not best[0]:
        chosen = chosen[:1]
    elif len(chosen) > 1 and not many:
        raise FloodkitError(
            f"Several sheets could hold the flows: {listed(repr(s.name) for s in chosen)}. "
            "Choose one with sheet= (--sheet), or read them all with read_many."
        )

    def stations(sheet: Sheet) -> Makers:
        if options.column is None:
            _refuse_formulas(sheet)
        table = tables[sheet.name] or find_table(sheet.rows, ",")
        several = len(chosen) > 1 or called or options.sheet is not None
        name = sheet.name if several else PurePath(source.name).stem
        origin = f"Read from {source.name}, sheet {sheet.name!r}."
        return _stations(table, options, name, origin, cautions)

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


def _stations(
    table: Table, options: Options, default: str, origin: str, cautions: list[str]
) -> Makers:
    layouts = find_columns(table, options.column, options.station, options.wide)
    makers: Makers = {}
    for columns in layouts:
        notes = Notes()
        mark = options.decimal or decimal_mark(table, columns.flow, notes)
        parts = {table.name(columns.flow) if len(layouts) > 1 else "": table}
        if columns.station is not None:
            parts = by_station(table, columns.station)
        of_file = [*cautions, *notes.cautions()]
        for name, part in parts.items():
            if name in makers:
                raise FloodkitError(f"Two columns are called {name!r}. Give each its own name.")
            title = name or options.station or default
            makers[name] = partial(_record, part, columns, options, mark, title, origin, of_file)
    return makers


def _record(
    table: Table,
    columns: Columns,
    options: Options,
    decimal: str,
    name: str,
    origin: str,
    of_file: list[str],
) -> Record:
    historical, units = options.historical, options.units
    notes, cautions = Notes(), list(of_file)
    every = read_entries(columns.flow, data_rows(table, columns, notes), decimal, notes)
    named = None if historical is None else as_floats(np.ravel([*historical]), "historical")

    def is_marked(entry: Entry) -> bool:
        if named is not None:
            return entry.when is not None and entry.when.year in named
        return years.marked_historical(table, entry)

    entries = []
    for entry in every:
        if math.isnan(entry.flow) and not is_marked(entry):
            notes.add("Left out as missing", entry.row)
        else:
            entries.append(entry)
    if columns.when is not None:
        entries = years.one_a_year(entries, notes, cautions)

    if named is not None:
        past = years.named_floods(entries, [int(year) for year in named])
    else:
        past = [entry for entry in entries if is_marked(entry)]
        for entry in past:
            notes.add("Marked as historical, and kept apart from the gauged years", entry.row)
        if not past and columns.when is not None:
            past = years.cut_off_floods(entries, notes)
    apart = {entry.row.number for entry in past}
    gauged = [entry for entry in entries if entry.row.number not in apart]
    if not gauged:
        raise FloodkitError("Its column of flows is empty: no row gives a gauged flow.")
    for entry in gauged:
        if entry.flow == 0:
            notes.add("Kept as a flow of zero", entry.row)
    cautions += _flag_cautions(table, columns, gauged)

    def flows_and_years(group: list[Entry]) -> tuple[list[float], list[int] | None]:
        dated = columns.when is not None
        return [e.flow for e in group], [years.year_of(e) for e in group] if dated else None

    return Record(
        *flows_and_years(gauged),
        units=_units(table, columns, gauged, units),
        name=name,
        origin=origin,
        historical=HistoricalFloods(*flows_and_years(past)) if past else None,
        cautions=(*notes.cautions(), *cautions),
    )


def _flag_cautions(table: Table, columns: Columns, gauged: list[Entry]) -> list[str]:
    found = []
    for column in columns.flags:
        flags = [entry.row[column] for entry in gauged if entry.row[column]]
        if flags:
            found.append(
                f"The column {table.name(column)!r} flags {len(flags)} of the flows, with "
                f"{listed(map(repr, sorted(set(flags))), 6)}. All are used as they stand."
            )
    return found


def _units(table: Table, columns: Columns, entries: list[Entry], given: str | None) -> str | None:
    texts = [table.heading(columns.flow), *(entry.written for entry in entries)]
    stated = set(map(find_units, texts)) - {None}
    if columns.units is not None:
        stated |= {standard(entry.row[columns.units]) for entry in entries} - {""}
    if len(stated) > 1:
        raise FloodkitError(f"It mixes units: {listed(sorted(map(str, stated)))}. Make them alike.")
    if not stated and given is None:
        in_titles = {find_units(" ".join(row.cells)) for row in table.titles} - {None}
        return in_titles.pop() if len(in_titles) == 1 else None
    if given is not None and stated - {standard(given)}:
        raise FloodkitError(
            f"It gives its flows in {stated.pop()}, not in {given}. Leave the units out; "
            "Record.to_units converts a record once it is read."
        )
    return given or stated.pop()
