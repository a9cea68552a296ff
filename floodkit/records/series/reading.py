"""Reading the dated flows themselves from a file, rather than their annual maxima."""

from pathlib import PurePath
from typing import TYPE_CHECKING

from floodkit._display import listed
from floodkit.errors import FloodkitError
from floodkit.records import kinds
from floodkit.records.series.dated import Makers
from floodkit.records.series.files import sheet_readings, text_readings
from floodkit.records.series.from_pandas import series_of
from floodkit.records.series.readings import cleaned
from floodkit.records.source import Options, Readable, Source, as_source, naming
from floodkit.records.stations import choose_station
from floodkit.records.workbook import read_sheets

if TYPE_CHECKING:
    import pandas as pd


def _workbook_readings(source: Source, options: Options) -> Makers | None:
    sheets, stem = read_sheets(source, options.sheet), PurePath(source.name).stem
    shown = [sheet for sheet in sheets if not sheet.hidden] or sheets
    found = {s.name: sheet_readings(s.rows, options, source.name, stem, "") for s in shown}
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
        kinds.refuse_other_kinds(source)
        makers = (_workbook_readings if kinds.is_zip(source) else text_readings)(source, options)
        if makers is None:
            raise FloodkitError(
                "It is not a series of dated flows at a daily or shorter step. Give a column of "
                "dates and one of flows, or use fk.read for annual maxima."
            )
        return series_of(cleaned(makers[choose_station(makers, site)]()))
