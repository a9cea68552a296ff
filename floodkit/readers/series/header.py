"""Finding, from the first rows of a table, its header and the columns that give the time."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from floodkit._core.errors import Caution, FloodkitError
from floodkit.readers import vocabulary
from floodkit.readers.cells import is_value, tidy
from floodkit.readers.dates import month_in
from floodkit.readers.delimited import Row, split_lines
from floodkit.readers.series import stamps
from floodkit.readers.series.grid import Column, Grid
from floodkit.readers.series.readings import DAY, HOUR, whole_seconds
from floodkit.readers.series.stamps import UNREAD
from floodkit.readers.tables.layout import Table, find_table
from floodkit.readers.vocabulary import words

SAMPLE_ROWS = 400
_DAY = vocabulary.DAY - {"doy"} | {"dy", "dydd"}
_TIME = {"time", "hour", "hr", "hh", "hhmm", "heure", "zeit", "uhrzeit", "stunde", "hora", "ora"}
_MINUTE = {"minute", "minutes", "mi", "mn", "min", "mm"}


@dataclass(frozen=True)
class Layout:
    """The first rows of a table, and which of its columns say when."""

    table: Table
    #: The column of dates, or those of the year, the month and the day.
    date: tuple[int, ...]
    #: None, the column of times, or those of the hour and the minute.
    time: tuple[int, ...]
    #: Whether a plain number among the dates is a spreadsheet's count of days.
    serial: bool = False


def mostly(table: Table, column: int, test: Callable[[str], object]) -> bool:
    """Whether most of some cells from all through a column's first rows pass a test."""
    cells = [row[column] for row in table.data[:: len(table.data) // 20 + 1]]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _whole(cell: str) -> int:
    match = re.fullmatch(r"(\d{1,4})(?:[.,]0+)?", tidy(cell))
    return int(match[1]) if match else -1


def _year(cell: str) -> int:
    year = _whole(re.sub(r"(?<=^[12])[,. '](?=\d{3})", "", tidy(cell)))
    return year if 1500 <= year <= 2500 else -1


def _month(cell: str) -> int:
    return month_in(cell) or _whole(cell)


def _named(table: Table, names: set[str] | frozenset[str]) -> list[int]:
    found = [(i, words(table.name(i))) for i in range(table.width)]
    return [i for i, name in found if name & names and not name & vocabulary.FLOW]


def _are_days(table: Table, year: int, day: int) -> bool:
    """Whether one column is of years, and another runs through the days of a month."""
    days = set(map(_whole, table.cells(day)))
    return mostly(table, year, lambda c: _year(c) > 0) and days >= set(range(1, 29))


def _date_in_parts(table: Table) -> tuple[int, ...]:
    years = _named(table, vocabulary.YEAR - {"wy", "wateryear"} | {"yyyy"})
    years = [i for i in years if not words(table.name(i)) & {"water", "hydrological", "hydro"}]
    choices = [years, _named(table, vocabulary.MONTH), _named(table, _DAY)]
    if not table.header and table.width > 3:
        orders = [
            (i + a, i + 1, i + b) for i in range(table.width - 3) for a, b in ((0, 2), (2, 0))
        ]
        choices = [
            [i] for i in next((o for o in orders if _are_days(table, o[0], o[2])), (0, 1, 2))
        ]
    tests = (lambda c: _year(c) > 0, lambda c: 0 < _month(c) < 13, lambda c: 0 < _whole(c) < 32)
    found = [
        next((i for i in columns if mostly(table, i, test)), -1)
        for columns, test in zip(choices, tests, strict=True)
    ]
    return tuple(found) if min(found) >= 0 and len(set(found)) == 3 else ()


def _time_columns(table: Table, date: tuple[int, ...]) -> tuple[int, ...]:
    if mostly(table, date[0], lambda cell: ":" in cell):
        return ()
    free = [i for i in range(table.width) if i not in date]
    for i in free:
        if mostly(table, i, lambda cell: re.match(r"\d\d?[:h]\d\d|--:--", cell)):
            return (i,)
    for i in _named(table, _TIME):
        if i in free and mostly(table, i, lambda cell: re.fullmatch(r"\d{1,4}(?:[.,]\d+)?", cell)):
            return (i, *[j for j in _named(table, _MINUTE) if j == i + 1])
    return ()


def _notes(rows: list[Row]) -> list[Row]:
    """The block of notes over a series that has no header, lest one of them pass for it.

    A header holds no date, and is not a lone word that leads into the rows, such as "Values:".
    """
    filled = [row for row in rows if any(row.cells)]
    dated = "".join("d" if stamps.is_stamp(row[0]) else "-" for row in filled[:200])
    above = filled[: max(dated.find("d" * 20), 0)]
    if len(above) < 2 or is_value((last := above[-1])[0]):
        return []
    headed = any(words(row[0]) & vocabulary.DATE and row[1] for row in above[-3:])
    leads = last[0].endswith(":") and not any(last.cells[1:]) and not headed
    return above if leads or any(map(stamps.is_stamp, last.cells)) else []


def layout_of(rows: list[Row], separator: str | None) -> Layout | None:
    """The layout of a table whose rows have whole dates; None for any other."""
    notes = _notes(rows)
    try:
        table = find_table([r for r in rows if not notes or r.number > notes[-1].number], separator)
    except FloodkitError:
        return None
    table = replace(table, titles=notes + table.titles)
    if table.width < 2 or not table.data or table.body[0] not in rows:
        return None
    named = _named(table, vocabulary.DATE | _DAY | _TIME)
    for i in dict.fromkeys([*named, *range(min(table.width, 20))]):
        # Eight figures with no marks between them may as well be the number of a station.
        bare = i not in named and mostly(table, i, str.isdigit) and len(set(table.cells(i))) < 2
        serial = i in named and not mostly(table, i, stamps.is_stamp)
        if not bare and mostly(table, i, stamps.is_serial if serial else stamps.is_stamp):
            return Layout(table, (i,), _time_columns(table, (i,)), serial)
    date = _date_in_parts(table)
    return Layout(table, date, _time_columns(table, date)) if date else None


def text_layout(text: str) -> Layout | None:
    """The layout of delimited text, with the first separator that shows it to have dates."""
    lines = text[: 2**22].split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS]
    comments = [line.lstrip(' "').startswith("#") and "#N/A" not in line[:5] for line in lines]
    body = [line for line, comment in zip(lines, comments, strict=True) if not comment]
    figures = [line for line in body if len(re.findall(r"\d+", line[:200])) > 1]
    lines = [
        line.replace('"', "").lstrip("# ") if comment else line
        for line, comment in zip(lines, comments, strict=True)
    ]
    for separator in "\t;|, ":
        if 2 * sum(separator in line for line in figures) > len(figures):
            cells = zip(split_lines(lines, separator), comments, strict=True)
            rows = [Row(i, tuple(map(tidy, row)), c) for i, (row, c) in enumerate(cells, 1)]
            if layout := layout_of(rows, separator):
                return layout
    return None


def _plain_times(texts: list[str]) -> list[int] | None:
    """Times written as plain numbers: fractions of a day, hours, or figures such as 0915."""
    cells = [tidy(text).replace(",", ".") for text in texts]
    numbers = [float(c) if re.fullmatch(r"\d{1,4}(?:\.\d+)?", c) else -1 for c in cells]
    if sum(number >= 0 for number in numbers) <= sum(":" in cell for cell in cells):
        return None
    if max(numbers) > 24:
        seconds = [n // 100 * HOUR + n % 100 * 60 if n % 100 < 60 else -1 for n in numbers]
    else:
        seconds = [n * (DAY if max(numbers) < 1 else HOUR) for n in numbers]
    return [round(time / 60) * 60 if 0 <= time <= DAY else UNREAD for time in seconds]


def _days_from_parts(year: Column, month: Column, day: Column) -> Any:
    y, m, d = (
        column.spread([read(text) for text in column.texts])
        for column, read in ((year, _year), (month, _month), (day, _whole))
    )
    months = ((y - 1970) * 12 + m - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (d - 1).astype("m8[D]")
    valid = (y > 0) & (m > 0) & (m < 13) & (days.astype("M8[M]") == months)
    return np.where(valid, days.astype(np.int64) * DAY, UNREAD)


def read_times(
    layout: Layout, grid: Grid, day_first: bool | None
) -> tuple[Any, Any, list[Caution], FloodkitError | None]:
    """Each row's local time and offset, with what `read_dates` says of them."""
    cautions: list[Caution] = []
    doubt, parts = None, [grid.columns[i] for i in layout.date]
    if len(parts) == 3:
        days = _days_from_parts(*parts)
    else:
        dates, cautions, doubt = stamps.read_dates(parts[0].texts, day_first, layout.serial)
        days = parts[0].spread(dates)
    column = grid.columns[layout.time[0]] if layout.time else grid.times
    times, offsets = np.array([stamps.read_clock(text) for text in column.texts]).T
    times = column.spread((layout.time and _plain_times(column.texts)) or times)
    if len(layout.time) == 2:
        column_of_minutes = grid.columns[layout.time[1]]
        minutes = column_of_minutes.spread([_whole(text) for text in column_of_minutes.texts])
        times = np.where((minutes >= 0) & (minutes < 60), times + 60 * minutes, UNREAD)
    if (dated := (days != UNREAD) & (times >= 0)).any():
        times[dated] = whole_seconds(days[dated], times[dated])
    if np.all(times[dated] == DAY):
        # A daily value stamped 24:00 belongs to the day that it closes.
        times = times - DAY
    clock, offsets = days + times.astype(np.int64), offsets.astype(np.int64)
    return np.where(clock < UNREAD // 2, UNREAD, clock), column.spread(offsets), cautions, doubt
