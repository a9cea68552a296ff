"""Reading records from files: finding the reader that knows a file or each file of a folder."""

import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import TYPE_CHECKING

from floodkit._core.display import listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit._core.progress import progress
from floodkit.data.record import Record
from floodkit.data.stations import choose_station
from floodkit.readers import agencies, any_table, file_kinds, series, size_limits
from floodkit.readers.failures import warn_of, with_causes
from floodkit.readers.season import Season
from floodkit.readers.series import dated
from floodkit.readers.series.formats import sheet_readings, text_readings
from floodkit.readers.series.from_pandas import series_of
from floodkit.readers.series.readings import cleaned
from floodkit.readers.source import (
    Makers,
    Options,
    Readable,
    Source,
    as_source,
    folder_contents,
    naming,
)
from floodkit.readers.workbook import read_sheets

if TYPE_CHECKING:
    import pandas as pd


def read(
    path: Readable,
    *,
    column: str | int | None = None,
    station: str | int | None = None,
    units: str | None = None,
    decimal: str | None = None,
    historical: Iterable[int] | None = None,
    sheet: str | int | None = None,
    year_start: int | None = None,
    day_first: bool | None = None,
    completeness: float | None = None,
    season: Season | None = None,
) -> Record:
    r"""Read annual maxima from an agency's file, a workbook or a text table.

    The format, the encoding, the separator, the header and the columns are found from the
    content. A daily or sub-daily series gives the maximum of each complete year. A row of data
    that is left out is named in the record's cautions. Where the file could mean two things, the
    error says which option settles it.

    Parameters
    ----------
    path : str, path, bytes or open file
        The file. A string of several lines is taken as the table itself.
    column : str or int
        The column of flows, by name or by position counted from 1.
    station : str
        The station to take from a file of several.
    units : str
        The units of the flows, if the file does not state them. `Record.to_units` converts.
    decimal : {".", ","}
        The decimal mark, for numbers such as 1,234.
    historical : list of int
        The years of the historical floods, in place of those that the file suggests.
    sheet : str or int
        The sheet of a workbook, by name or by position counted from 1.
    year_start : int
        The month in which the year starts, for flows that are dated. By default it is January.
    day_first : bool
        Whether 01/02/2003 is the first of February, where no other date shows it.
    completeness : float
        The share of a year that a series must cover. By default it is all.
    season : str or pair
        The first and the last month that count, as "4-10", for a gauge that runs only in season.

    Examples
    --------
    >>> record = read("year;flow (cumecs)\n2001;120,5\n2002;95")
    >>> record.flows.tolist(), record.units
    ([120.5, 95.0], 'm3/s')
    """
    site = None if station is None else str(station)
    if isinstance(historical, Iterator):
        historical = list(historical)
    options = Options(column, site, units, decimal, historical, sheet, year_start, day_first)
    options = replace(options, completeness=completeness, season=season)
    source = as_source(path)
    with naming(source):
        makers = _stations(source, options, many=False)
        name = choose_station(makers, site)
        return replace(makers[name](), source=source.fingerprint)


class Records(dict[str, Record]):
    """Records by station name.

    `failed` holds the cause for each station or file that gave none. `skipped` holds the reason
    for each thing in a folder that was not expected to: a file of descriptors, or another folder.
    """

    def __init__(self) -> None:
        super().__init__()
        self.failed: dict[str, Caution] = {}
        self.skipped: dict[str, Caution] = {}


def read_many(
    path: Readable,
    *,
    column: str | int | None = None,
    units: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    year_start: int | None = None,
    day_first: bool | None = None,
    completeness: float | None = None,
    season: Season | None = None,
) -> Records:
    """Read many stations into a dict of records by name.

    The source is a table of station, year and flow, a table with a column for each station, a
    workbook with a sheet for each, an agency's file of several, or a folder of any files that
    `read` takes. The options are those of `read`.

    A station or a file that cannot be read is named with its cause in a warning, and in the
    result's `failed`, and the others finish. A `Region` made from the result repeats those causes.
    """
    options = Options(column, None, units, decimal, None, sheet, year_start, day_first)
    options = replace(options, completeness=completeness, season=season)
    source, records = as_source(path), Records()
    folders: list[str] = []
    if source.path is not None and os.path.isdir(source.path):
        with naming(source):
            files, folders = folder_contents(source.path)
        inner = Caution("left-out", "It is a folder inside the folder.")
        records.skipped |= dict.fromkeys(folders, inner)
        for file in progress(files, "Reading files"):
            _add_file(records, Source(file.name, file), options)
    else:
        with naming(source):
            makers = _stations(source, replace(options, wide=True), many=True)
            _add(records, source, makers, progress(makers, "Reading stations"))
    unread = f"Folders inside it are not read: {listed(folders)}. Give each on its own."
    if not records:
        problem = f"No record could be read from {source.name}."
        if folders:
            raise FloodkitError(f"{problem} {unread}")
        raise with_causes(problem, records.failed or records.skipped, 10 if records.failed else 3)
    if records.failed:
        warn_of(records.failed)
    if folders:
        warnings.warn(unread, stacklevel=2)
    return records


def _add_file(records: Records, source: Source, options: Options) -> None:
    try:
        with naming(source):
            if source.path is not None and source.path.exists() and not source.path.is_file():
                raise FloodkitError("It is not an ordinary file.")
            makers = _stations(source, options, many=True)
            _add(records, source, makers, makers)
    except agencies.NoAnnualMaxima as error:
        records.skipped[source.name] = error.caution("left-out")
    except FloodkitError as error:
        records.failed[source.name] = error.caution("left-out")


def _add(records: Records, source: Source, makers: Makers, names: Iterable[str]) -> None:
    for key in names:
        name = key or PurePath(source.name).stem
        try:
            if name in records:
                name = f"{name} in {source.name}"
                raise FloodkitError("An earlier file holds a station of the same name.")
            made = makers[key]()
            records[name] = made if made.source else replace(made, source=source.fingerprint)
        except FloodkitError as error:
            records.failed[name] = error.caution("left-out")


def _stations(source: Source, options: Options, *, many: bool) -> Makers:
    file_kinds.refuse_other_kinds(source)
    makers: Makers | None
    if file_kinds.is_workbook(source):
        makers = any_table.workbook_stations(source, options, many=many)
    else:
        makers = agencies.stations(source, options)
    if makers is None:
        makers = series.stations(source, options)
    if makers is None:
        makers = any_table.text_stations(source, options)
    size_limits.within(len(makers), size_limits.STATIONS, "stations")
    return makers


def _workbook_readings(source: Source, options: Options) -> dated.Makers | None:
    sheets, stem = read_sheets(source, options.sheet), PurePath(source.name).stem
    shown = [sheet for sheet in sheets if not sheet.hidden] or sheets
    found = {s.name: sheet_readings(s, options, source.name, stem, "") for s in shown}
    series = [name for name, makers in found.items() if makers]
    if len(series) > 1:
        raise FloodkitError(
            f"Several sheets hold a series: {listed(map(repr, series))}. Choose one with sheet=."
        )
    return found[series[0]] if series else None


def read_series(
    path: Readable,
    *,
    column: str | int | None = None,
    station: str | int | None = None,
    units: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    day_first: bool | None = None,
) -> "pd.Series":
    r"""Read a daily or sub-daily series of flows from an agency's file, a workbook or a table.

    The path and the options are those of `read`, which gives the annual maxima of the same files.

    Returns
    -------
    pandas.Series
        The flows in order of time, indexed by the clock that the file uses, with NaN for a flow
        that is missing or negative. ``attrs["units"]`` and ``attrs["cautions"]`` go with it.

    Examples
    --------
    >>> flows = read_series("date;flow (cumecs)\n" + "".join(
    ...     f"{day}.01.2020;{day},5\n" for day in range(11, 16)))
    >>> flows.tolist(), flows.attrs["units"]
    ([11.5, 12.5, 13.5, 14.5, 15.5], 'm3/s')
    """
    site = None if station is None else str(station)
    options = Options(column, site, units, decimal, sheet=sheet, day_first=day_first)
    source = as_source(path)
    with naming(source):
        file_kinds.refuse_other_kinds(source)
        makers = (_workbook_readings if file_kinds.is_workbook(source) else text_readings)(
            source, options
        )
        if makers is None:
            raise FloodkitError(
                "It is not a series of dated flows at a daily or shorter step. Give a column of "
                "dates and one of flows.",
                python="Use fk.read for annual maxima.",
                elsewhere="For annual maxima, leave peaks_over= out.",
            )
        return series_of(cleaned(makers[choose_station(makers, site)]()))
