"""The cells, numbers and dates of an agency's file, as issued or as a spreadsheet saved them."""

import json
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from floodkit._core.errors import Caution, FloodkitError
from floodkit.readers.cells import certain_marks, is_missing, parse_number, tidy
from floodkit.readers.dates import Date, date_readings, read_time, split_time
from floodkit.readers.delimited import split_lines
from floodkit.readers.source import Source

_UNDEFINED = re.compile(r"-9\.?9{2,}(?:\.[09]*)?")


def cut_off(sign: str) -> FloodkitError:
    """The refusal of a file that stops short."""
    return FloodkitError(f"It is cut off or damaged: {sign}. Download it again.")


def opening(source: Source) -> str:
    """The start of a file, fit to recognise a format by in any encoding."""
    return source.opening.replace("\0", "").replace("\r", "\n").lstrip("\ufffd\ufeff")


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without quotes or padding."""
    (cells,) = split_lines([line], separator)
    if len(cells) == 1 and separator in cells[0] and '"' not in cells[0]:
        return split(cells[0], separator)  # The spreadsheet held the whole line in one cell.
    return [tidy(cell) for cell in cells]


def _whole_if_possible(text: str) -> float:
    """Some programs write the year 1954 and the station 2001 as 1954.0 and 2001.0."""
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def load_json(source: Source) -> Any:
    """The content of a JSON file."""
    text = source.text
    try:
        return json.loads(text, parse_float=_whole_if_possible)
    except (ValueError, RecursionError) as error:
        raise cut_off(f"its JSON cannot be read ({error})") from None


def member(parent: Any, key: str, kind: type) -> Any:
    """A list or an object in a JSON object; an empty one where it is absent or null."""
    if not isinstance(parent, dict):
        raise cut_off(f"{parent!r:.40} stands where an object with {key!r} should")
    value = parent.get(key)
    if value is not None and not isinstance(value, kind):
        raise cut_off(f"{key!r} holds {value!r:.40}")
    return value or kind()


def read_number(value: Any, where: str, decimal: str = ".") -> float | None:
    """A finite number; None where there is none, or a mark such as -9999."""
    cell = "" if value is None else tidy(str(value))
    if is_missing(cell) or _UNDEFINED.fullmatch(cell.replace(",", ".")):
        return None
    parsed = parse_number(cell) if len(cell) < 40 else None
    plain = parsed and not (parsed.bound or parsed.flagged or parsed.tail)
    found = parsed.value(decimal) if parsed and plain else None
    if found is None or not math.isfinite(found):
        raise FloodkitError(f"{where} has {cell[:40]!r} where a number should be. Correct it.")
    return found


def read_flow(value: Any, where: str, decimal: str = ".") -> float | None:
    """A flow; None where it is missing."""
    flow = read_number(value, where, decimal)
    if flow is not None and flow < 0:
        raise FloodkitError(f"{where} has a negative flow, {flow:g}. Correct it or delete it.")
    return flow


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that these numbers leave no doubt about, if there is one."""
    numbers = (parse_number(cell) for cell in set(cells) if len(cell) < 40)
    marks = certain_marks(number for number in numbers if number)
    return "." if "." in marks else "," if marks else None


def moment(date: Date, where: str) -> datetime:
    """The date and time, where the day has to be known."""
    if not (date.month and date.day):
        raise FloodkitError(f"{where} has no full date. Give its day, month and year.")
    return datetime(*date[:3]) + timedelta(minutes=date.minutes)


class Calendar:
    """Reads the dates of one file. All of them together settle whether 03/04/1990 is in March."""

    def __init__(self, cells: Iterable[str] = (), day_first: bool | None = None) -> None:
        self._cells, self._given = cells, day_first

    @cached_property
    def _day_first(self) -> bool:
        if self._given is not None:
            return self._given
        readings = {cell: date_readings(split_time(cell)[0])[:2] for cell in self._cells}
        found = {cell: pair for cell, pair in readings.items() if pair[0] != pair[1]}
        day, month = (any(pair[i] is None for pair in found.values()) for i in (1, 0))
        if day == month:
            raise FloodkitError(
                f"Dates such as {next(iter(found), '03/04/1990')} could have the day or "
                "the month first. Read the file as the agency issued it, or give",
                python="day_first=True or day_first=False.",
                elsewhere="day_first= or month_first=.",
            )
        return day

    def read(self, cell: str, where: str) -> Date:
        """The date in a cell."""
        text, clock = split_time(" ".join(cell.split()))
        date, other, _ = date_readings(text)
        date = date if date == other or self._day_first else other
        seconds, offset = read_time(clock) or (0, 1)
        # Round-off can leave 09:00 as 08:59:59.999.
        minutes = int(seconds + 0.5) // 60
        # 13-Oct is a date whose year a spreadsheet has hidden, and not October 2013.
        whole = date and (date.day or not date.century_assumed)
        if date and whole and not offset and 1000 <= date.year < 3000:
            with suppress(ValueError):  # as for 30 February
                day = datetime(date.year, date.month or 1, date.day or 1)
                if date.month and date.day and seconds < 86400 <= 60 * minutes:
                    return Date(*(day + timedelta(1)).timetuple()[:3], date.century_assumed)
                return date._replace(minutes=minutes)
        raise FloodkitError(
            f"{where} has {cell[:40]!r} where a date should be. Write it as 1987-10-16."
        )


def century_cautions(dates: list[Date]) -> list[Caution]:
    """What must be said of years cut to two digits. Agencies list their peaks in order of date."""
    if not any(when.century_assumed for when in dates):
        return []
    years = [when.year for when in dates]
    if years != sorted(years):
        raise FloodkitError(
            "Its years have two digits, and do not run in order within the last hundred years. "
            "Read the file as the agency issued it, or write the years in full."
        )
    said = f"Years have two digits in the file, and are taken as {years[0]} to {years[-1]}."
    return [Caution("dates-assumed", said)]
