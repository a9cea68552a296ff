"""Reading records from files."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from floodkit._display import listed
from floodkit._inputs import as_floats
from floodkit.errors import FloodkitError
from floodkit.records import years
from floodkit.records.columns import Columns, find_columns, station_key
from floodkit.records.entries import Entry, Notes, by_station, data_rows, decimal_mark, read_entries
from floodkit.records.record import HistoricalFloods, Record
from floodkit.records.table import Table, find_table
from floodkit.records.text import decode, split_rows
from floodkit.records.units import find_units, standard


def read(
    path: str | os.PathLike[str],
    *,
    column: str | int | None = None,
    station: str | int | None = None,
    units: str | None = None,
    decimal: str | None = None,
    historical: Iterable[int] | None = None,
) -> Record:
    """Read annual maxima from a CSV or plain text table.

    The encoding, the separator, the header and the columns are found from the content. A row of
    data that is left out is named in the record's cautions. Where the file could mean two things,
    the error says which option settles it.

    Parameters
    ----------
    path : str or path
        The file.
    column : str or int
        The column of flows, by name or by position counted from 1.
    station : str
        The station to take from a table of several.
    units : str
        The units of the flows, if the file does not state them. `Record.to_units` converts.
    decimal : {".", ","}
        The decimal mark, for numbers such as 1,234.
    historical : list of int
        The years of the historical floods, in place of those that the file suggests.
    """
    file = _path(path)
    site = None if station is None else str(station)
    with _naming(file):
        makers = _stations(file, column, site, units, decimal, historical, wide=False)
        keys = {station_key(name): name for name in makers}
        if len(makers) == 1 and (site is None or "" in makers):
            return next(iter(makers.values()))()
        if site is None or station_key(site) not in keys:
            problem = "holds several stations" if site is None else f"has no station {site!r}"
            raise FloodkitError(
                f"It {problem}. Choose from {listed(makers)} with station= (--station)."
            )
        return makers[keys[station_key(site)]]()


class Records(dict[str, Record]):
    """Records by station name. `failed` holds the cause for each station that gave none."""

    def __init__(self) -> None:
        super().__init__()
        self.failed: dict[str, str] = {}


def read_many(
    path: str | os.PathLike[str],
    *,
    column: str | int | None = None,
    units: str | None = None,
    decimal: str | None = None,
) -> Records:
    """Read many stations into a dict of records by name.

    The source is a table of station, year and flow, a table with a column for each station, or a
    folder of such files or of single records. The options are those of `read`.

    A station or a file that cannot be read is named with its cause in a warning, and in the
    result's `failed`, and the others finish. A `Region` made from the result repeats those causes.
    """
    source, records = _path(path), Records()
    files = [source]
    if source.is_dir():
        files = sorted(f for f in source.iterdir() if f.is_file() and f.name[0] not in ".~")
    for file in files:
        try:
            with _naming(file):
                makers = _stations(file, column, None, units, decimal, None, wide=file == source)
        except FloodkitError as error:
            if file == source:
                raise
            records.failed[file.name] = str(error)
            continue
        for name, make in makers.items():
            name = name or file.stem
            try:
                if name in records:
                    name = f"{name} in {file.name}"
                    raise FloodkitError("An earlier file holds a station of the same name.")
                records[name] = make()
            except FloodkitError as error:
                records.failed[name] = str(error)
    causes = " ".join(f"{name}: {cause}" for name, cause in list(records.failed.items())[:10])
    if not records:
        raise FloodkitError(f"No record could be read from {source.name}. {causes}".strip())
    if records.failed:
        warnings.warn(f"{len(records.failed)} could not be read. {causes}", stacklevel=2)
    return records


def _path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise FloodkitError(f"Expected the path of a file, not {path!r:.40}.")
    return Path(path).expanduser()


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    """Put the file's name in any error."""
    try:
        yield
    except FloodkitError as error:
        raise FloodkitError(f"Cannot use {file.name}. {error}") from None
    except OSError as error:
        raise FloodkitError(f"Cannot read {file}: {error.strerror}. Check the path.") from None


def _stations(
    file: Path,
    column: str | int | None,
    station: str | None,
    units: str | None,
    decimal: str | None,
    historical: Iterable[int] | None,
    wide: bool,
) -> dict[str, Callable[[], Record]]:
    """What makes the record of each station in a file. A lone unnamed record has the name ""."""
    if decimal not in (None, ".", ","):
        raise FloodkitError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
    table = find_table(*split_rows(decode(file.read_bytes())))
    layouts = find_columns(table, column, station, wide)
    makers: dict[str, Callable[[], Record]] = {}
    for columns in layouts:
        notes = Notes()
        mark = decimal or decimal_mark(table, columns.flow, notes)
        parts = {table.name(columns.flow) if len(layouts) > 1 else "": table}
        if columns.station is not None:
            parts = by_station(table, columns.station)
        for name, part in parts.items():
            if name in makers:
                raise FloodkitError(f"Two columns are called {name!r}. Give each its own name.")
            title = name or station or file.stem
            makers[name] = partial(
                _record, part, columns, file, title, units, mark, historical, notes.cautions()
            )
    return makers


def _record(
    table: Table,
    columns: Columns,
    file: Path,
    name: str,
    units: str | None,
    decimal: str,
    historical: Iterable[int] | None,
    of_file: list[str],
) -> Record:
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
        origin=f"Read from {file.name}.",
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
