"""Recognising a daily or sub-daily series in a file, and finding the reader for its format."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import PurePath

from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.record import Record
from floodkit.readers import size_limits
from floodkit.readers.cells import tidy
from floodkit.readers.delimited import Row, split_lines
from floodkit.readers.series import agencies, calendars, plain
from floodkit.readers.series.dated import Dated, Makers
from floodkit.readers.series.grid import text_blocks
from floodkit.readers.series.header import SAMPLE_ROWS, Layout, layout_of, text_layout
from floodkit.readers.series.maxima import record_of
from floodkit.readers.series.readings import Readings, cleaned
from floodkit.readers.source import Options, Source
from floodkit.readers.workbook import Sheet

#: Annual maxima may fall a day apart at the turn of a year, but not so many times and mostly.
_LEAST_STEPS = 4
#: A calendar has its headings within this many lines of the top.
_CALENDAR_TOP = 60
CALENDAR_YEARS = Caution(
    "year-start", "The maxima are of calendar years. For water years, give year_start=."
)


def _table_readings(dated: Dated, file: str, default: str, origin: str) -> Makers | None:
    if dated.rows.size < 2 or not dated.is_series(1):
        return None
    if dated.options.column is None:
        for agency in (agencies.wsc, agencies.grdc, agencies.bom, agencies.usgs):
            if makers := agency(dated, file):
                return makers
    elif dated.column("param") is not None and (makers := agencies.wsc(dated, file)):
        return makers
    enough = dated.rows.size > 2 * _LEAST_STEPS + 1 or dated.is_series(_LEAST_STEPS)
    return plain.stations(dated, default, origin) if enough else None


def _calendar_readings(
    top: list[Row],
    rows: Iterable[Row],
    separator: str | None,
    options: Options,
    *names: str,
    sheet: str = "",
) -> Makers | None:
    """The readings of a table with months or days across it, whose first rows are `top`."""
    shape = next(filter(None, map(calendars.across, top)), None)
    if shape is None or options.column not in (None, shape.name):
        return None
    if not (found := calendars.unfolded(shape, rows, separator)):
        return None
    table, cautions = replace(found[0], sheet=sheet), found[1]
    block = [row.number for row in table.body], [row.cells for row in table.body]
    sample = table.body[:SAMPLE_ROWS]
    table = replace(table, body=sample, data=sample, separator=separator and separator.strip(" "))
    dated = Dated(Layout(table, (table.width - 3,), ()), [block], options)
    dated.cautions += cautions
    return plain.stations(dated, *names)


def _text_rows(text: str, separator: str) -> Iterator[Row]:
    """Nothing is split until the first row is asked for."""
    lines = text.split("\n")
    size_limits.within(len(lines), size_limits.TABLE_ROWS, "rows")
    split = map(str.split, lines) if separator == " " else split_lines(lines, separator)
    for number, (line, cells) in enumerate(zip(lines, split, strict=True), 1):
        yield Row(number, tuple(map(tidy, cells)), line.startswith("#"))


def text_readings(source: Source, options: Options) -> Makers | None:
    """What makes the readings of each station in a text file; None if it is not a series."""
    if options.sheet is not None:
        return None
    if source.opening.lstrip()[:1] in ("{", "<"):
        return agencies.nrfa(source, options)
    text = source.text
    stem, origin = PurePath(source.name).stem, f"Read from {source.name}."
    lines = [line[:5000] for line in text[: 2**17].split("\n", _CALENDAR_TOP)[:_CALENDAR_TOP]]
    for separator in "\t;|, ":
        if any(line.count(separator) > 3 for line in lines):
            top, rows = list(_text_rows("\n".join(lines), separator)), _text_rows(text, separator)
            if makers := _calendar_readings(top, rows, separator, options, stem, origin):
                return makers
    layout = text_layout(text)
    if layout is None:
        return None
    table = layout.table
    blocks = text_blocks(text, str(table.separator), table.body[0].number)
    dated = Dated(layout, blocks, options, ended=text.endswith("\n"))
    return _table_readings(dated, source.name, stem, origin)


def sheet_readings(
    sheet: Sheet, options: Options, file: str, default: str, origin: str
) -> Makers | None:
    """The same for the rows of a workbook's sheet, whose lone station is called `default`."""
    rows, top = sheet.rows, sheet.rows[:_CALENDAR_TOP]
    if makers := _calendar_readings(top, rows, None, options, default, origin, sheet=sheet.name):
        return makers
    top = [
        Row(row.number, (row[0].lstrip("# "), *row.cells[1:]), True) if row[0][:1] == "#" else row
        for row in rows[:SAMPLE_ROWS]
    ]
    layout = layout_of(top, None)
    if layout is None:
        return None
    layout = replace(layout, table=replace(layout.table, sheet=sheet.name))
    body = [row for row in rows if row.number >= layout.table.body[0].number]
    block = [row.number for row in body], [row.cells for row in body]
    return _table_readings(Dated(layout, [block], options), file, default, origin)


def _record(make: Callable[[], Readings], options: Options) -> Record:
    if options.historical is not None and list(options.historical):
        raise FloodkitError(
            "It is a series of gauged flows, with no historical floods. Leave historical= out.",
            python="Give them to fk.Record.",
        )
    readings = cleaned(make())
    if options.year_start is None and options.season is None:
        readings = replace(readings, cautions=(*readings.cautions, CALENDAR_YEARS))
    return record_of(readings, options.coverage)


def records(makers: Makers | None, options: Options) -> dict[str, Callable[[], Record]] | None:
    """From what makes readings to what makes annual maxima, by default of calendar years."""
    if makers is None:
        return None
    return {name: partial(_record, make, options) for name, make in makers.items()}


def stations(source: Source, options: Options) -> dict[str, Callable[[], Record]] | None:
    """What makes the record of each station; None if the text is not a daily or shorter series."""
    return records(text_readings(source, options), options)
