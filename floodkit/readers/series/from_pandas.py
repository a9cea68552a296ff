"""Between pandas Series and readings."""

import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from floodkit._core.arguments import as_floats
from floodkit._core.errors import Caution, FloodkitError, as_cautions
from floodkit.data.record import Record
from floodkit.data.units import find_units, standard
from floodkit.readers.cells import is_missing, tidy
from floodkit.readers.season import Coverage, Season
from floodkit.readers.series.maxima import record_of
from floodkit.readers.series.readings import Readings, cleaned, whole_seconds
from floodkit.readers.series.stamps import UNREAD, read_clock, read_dates, split_stamps

if TYPE_CHECKING:
    import pandas as pd


def _seconds(index: Any) -> Any:
    return index.to_numpy().astype("M8[s]").astype(np.int64)


def _written_times(labels: list[str]) -> tuple[Any, Any, list[Caution]]:
    import pandas as pd

    (day, days), (time, times) = (pd.factorize(np.array(p, object)) for p in split_stamps(labels))
    dates, cautions, doubt = read_dates(days.tolist(), None)
    if doubt:
        raise FloodkitError(
            f"Dates such as {labels[0]!r} could have the day or the month first. Convert the "
            "index with pandas.to_datetime, giving its format."
        )
    seconds, offsets = np.array([read_clock(text) for text in times]).T
    clock = dates[day] + whole_seconds(dates[day], seconds[time])
    if (bad := np.flatnonzero(clock < UNREAD // 2)).size:
        raise FloodkitError(
            f"Label {bad[0] + 1} of the index, {labels[bad[0]][:40]!r}, is not a date. Correct "
            "it, or convert the index with pandas.to_datetime."
        )
    return clock, clock - offsets[time].astype(np.int64), cautions


def _times(index: Any) -> tuple[Any, Any, list[Caution]]:
    """The local clock and the unchanging one, with any cautions."""
    import pandas as pd

    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        local = index.tz_localize(None).to_numpy()
        days = local.astype("M8[D]").astype("M8[s]")
        times = (local - days) / np.timedelta64(1, "s")
        # The index itself is moved, since the clocks may change at the very second.
        index = index + (whole_seconds(days.astype(np.int64), times) - times // 1).astype("m8[s]")
        universal = index.tz_convert(None) if index.tz else index
        return _seconds(index.tz_localize(None)), _seconds(universal), []
    labels = index.tolist()
    for label in labels:
        if not isinstance(label, str | datetime.date | np.datetime64):
            raise FloodkitError(
                f"The series must be indexed by dates, but its index holds {label!r:.40}. Use "
                "table.set_index('date')['flow'], or fk.Record for annual maxima."
            )
    # As text, each label keeps its own offset from universal time.
    return _written_times([str(label) for label in labels])


def _flows(series: Any) -> Any:
    if series.dtype.kind in "fiu":
        return series.to_numpy(dtype=float, na_value=np.nan)
    cells = series.astype(object).where(series.notna(), None).tolist()
    for i, cell in enumerate(cells):
        if isinstance(cell, str):
            try:
                cells[i] = None if is_missing(tidy(cell)) else float(tidy(cell))
            except ValueError:
                raise FloodkitError(
                    f"The flow at {series.index[i]} is {cell[:40]!r}, which is not a plain number. "
                    "Correct it or make it NaN; fk.read_series reads a file with such cells."
                ) from None
    return as_floats(cells, "the flows")


def readings_of(series: Any, units: str | None, name: str | None = None) -> Readings:
    """The cleaned readings of a Series of dated flows, or of a table of one column."""
    import pandas as pd

    if isinstance(series, pd.DataFrame) and series.shape[1] == 1:
        series = series.iloc[:, 0]
    if not isinstance(series, pd.Series):
        raise FloodkitError(
            f"Expected a pandas Series of flows indexed by date, not a {type(series).__name__}. "
            "Pick one column of a table, or read a file with fk.read_series."
        )
    if series.empty:
        raise FloodkitError("The series is empty. Give flows with their dates.")
    if not isinstance(series.index, pd.MultiIndex) and series.index.hasnans:
        raise FloodkitError(
            f"Value {np.argmax(series.index.isna()) + 1} of the series has no date. Give it one, "
            "or leave it out with series[series.index.notna()]."
        )
    label = "" if series.name is None else str(series.name)
    stated = series.attrs.get("units") or find_units(label)
    if stated and units is not None and standard(stated) != standard(units):
        raise FloodkitError(
            f"The series gives its flows in {stated}, not in {units}. Leave the units out and "
            "convert the result, as with Record.to_units, or correct series.attrs['units'] if you "
            "have converted the series."
        )
    clock, instants, cautions = _times(series.index)
    readings = Readings(
        clock,
        instants,
        _flows(series),
        units=standard(stated) if stated else units if units is None else standard(units),
        name=label if name is None else name,
        cautions=(*as_cautions(series.attrs.get("cautions", ())), *cautions),
        heading=str(series.attrs.get("heading", "")),
        title=str(series.attrs.get("title", "")),
    )
    return cleaned(readings)


def annual_maxima(
    series: "pd.Series",
    year_start: int | None = None,
    *,
    units: str | None = None,
    name: str | None = None,
    completeness: float = 1.0,
    season: Season | None = None,
) -> Record:
    """The largest flow of each complete year of a daily or sub-daily series.

    A year is complete if every day has a flow and, where there are several readings a day, no gap
    is longer than 24 hours. The record's cautions name the years left out and the shorter gaps.
    NaN and negative values, such as -999, count as missing. Zero is a flow.

    Parameters
    ----------
    series : pandas.Series
        Flows indexed by date or time, in any order. Zoned times go by their own local clock.
    year_start : int
        The month in which the year starts; 1 gives calendar years. By default it is October, or
        the first month of a season that spans October. A year is named after the calendar year
        in which it starts.
    units : str, optional
        The units of the flows, if ``series.attrs["units"]`` or the series' name does not give them.
    name : str, optional
        The river and gauge. The default is the name of the series.
    completeness : float
        The share of a year that must be present. With 0.95, a year may lack 18 days.
    season : str or pair, optional
        The first and the last month that count, as "4-10", for a gauge that runs only in season.

    Examples
    --------
    >>> import pandas as pd
    >>> flows = pd.Series(5.0, pd.date_range("2000-10-01", "2002-12-31"))
    >>> flows["2001-02-03"], flows["2001-11-20"] = 80, 65
    >>> record = annual_maxima(flows, units="m3/s")
    >>> record.years.tolist(), record.flows.tolist(), record.basis
    ([2000, 2001], [80.0, 65.0], 'daily means')
    >>> record.cautions[1]
    'Left out as incomplete: 2002 (273 days missing).'
    """
    readings = readings_of(series, units, name)
    return record_of(readings, Coverage.of(year_start, season, completeness, usual=10))


def series_of(readings: Readings) -> "pd.Series":
    """Cleaned readings as a Series, indexed by the local clock."""
    import pandas as pd

    index = pd.DatetimeIndex(readings.clock.astype("M8[s]"), name="time")
    series = pd.Series(readings.flows, index, name=readings.name)
    series.attrs.update(units=readings.units, cautions=readings.cautions)
    series.attrs.update(heading=readings.heading, title=readings.title)
    return series
