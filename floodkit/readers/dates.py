"""Years, dates and times of day as people write them. Every reader takes its dates from here."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from floodkit._core.errors import Caution
from floodkit.readers.vocabulary import MONTH_NAMES, words

#: Each way of writing a month: its name, or the first three letters or more.
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_TIME = r"\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?"
_BESIDE_DATE = re.compile(
    rf"(?:T|[ ,_]{{1,3}}|:(?=\d\d:\d\d:)){_TIME}(?: ?[a-z]{{1,4}})?(?: ?[-+]\d\d?:?\d{{0,2}})?$"
    rf"|^{_TIME}[ ,]+|(?<=^[12]\d{{7}})[T /_-]?(?:\d\d){{1,3}}Z?$|(?<=[-/.]\d{{4}}) \d\d?\.?\d\d$",
    re.I,
)
_CLOCK = re.compile(
    r"(\d\d?)(?:[:.h]?(\d\d)(?::?(\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?)?"
    r" ?([a-z]{1,4})? ?(?:([-+])(\d\d?):?(\d\d)?)?",
    re.I,
)
_FIGURES = re.compile(r"(\d{4}|\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d?)\.?")
_COMPACT = re.compile(r"([12]\d{3})(\d\d)(\d\d)|(\d+)年(\d+)月(\d+)日")
_FOOTNOTE = re.compile(r"(?:[*†‡⁰¹²³⁴-⁹]+\)?| ?[(\[]\w[)\]]|(?<=^\d{4})[a-e年])$")
_YEAR = re.compile(r"(?:wy ?)?([12][,. ']?\d{3})(?:[.,]0+|\s*[-/–]\s*(\d{4}))?", re.I)
_SPAN = re.compile(r"(\d{4})\s*(?:[-–]|to)\s*(\d{4}|\d\d)")
_SPLIT_YEAR = re.compile(r"(?:wy ?)?(\d{4}|\d\d(?=/\d\d))\s*[-/–]\s*(\d\d?)", re.I)
SHORT_YEARS = Caution(
    "dates-assumed", "Years written with two digits are taken to be within the last 100 years."
)


class Date(NamedTuple):
    """A date whose month and day are 0 where they are unknown."""

    year: int
    month: int = 0
    day: int = 0
    century_assumed: bool = False
    #: Minutes after midnight; 0 also where no time is given.
    minutes: int = 0

    @property
    def whole(self) -> datetime.date | None:
        """The day, if it is known and there is such a day."""
        try:
            return datetime.date(*self[:3])
        except ValueError:
            return None


def full_year(short: int) -> int:
    """A year of two digits, placed within the last hundred years."""
    now = datetime.date.today().year
    return now - (now - short) % 100


def month_of(cell: str) -> int:
    """The month that a cell gives by number or by name; 0 if it gives none."""
    if re.fullmatch(r"0?\d|1[0-2]", cell):
        return int(cell)
    return _MONTHS.get(min(words(cell)), 0) if len(words(cell)) == 1 else 0


def month_in(text: str) -> int:
    """The one month that some text names among its words, or 0."""
    found = {_MONTHS[word] for word in words(text) if word in _MONTHS}
    return found.pop() if len(found) == 1 else 0


def _date(year: str, month: str | int, day: str | int) -> Date | None:
    if len(year) not in (2, 4) or int(month) > 12 or int(day) > 31:
        return None
    short = len(year) == 2
    return Date(full_year(int(year)) if short else int(year), int(month), int(day), short)


def date_readings(text: str) -> tuple[Date | None, Date | None, Date | None]:
    """A date with no time, read with the day first, the month first, and a short year first."""
    one = None
    if match := _FIGURES.fullmatch(text):
        a, b, c = match.groups()
        if len(a) <= 2:
            return _date(c, b, a), _date(c, a, b), _date(a, b, c)
        one = _date(a, b, c)
    elif match := _COMPACT.fullmatch(text):
        one = _date(*filter(None, match.groups()))
    elif match := re.fullmatch(r"(\d{4})(?:[-/.](\d\d?))?", text):
        one = _date(match[1], match[2] or 0, 0)
    elif match := re.fullmatch(r"(\d\d?)[-/] ?(\d{4}|\d\d)", text):
        one = _date(match[2], match[1], 0)
    elif len(text) <= 60 and (month := month_in(text)) and len(words(text)) <= 4:
        figures = sorted(re.findall(r"\d+", text), key=len)  # The year is the longer, or the later.
        if 1 <= len(figures) <= 2:
            one = _date(figures[-1], month, figures[0] if figures[1:] else 0)
    return one, one, one


def whole_days(cells: Sequence[str], day_first: bool | None) -> list[datetime.date | None]:
    """The day in each cell of a column; none at all if the order of day and month is in doubt."""
    readings = [date_readings(split_time(cell)[0]) for cell in cells]
    orders = {None: (0, 1), True: (0,), False: (1,)}[day_first]
    days = [[d.whole if (d := each[order]) else None for each in readings] for order in orders]
    days.sort(key=lambda found: found.count(None))
    doubt = days[0] != days[-1] and days[0].count(None) == days[-1].count(None)
    return [None] * len(cells) if doubt else days[0]


def split_time(cell: str) -> tuple[str, str]:
    """The date in a cell, and any time of day that stands before or after it."""
    if not (match := _BESIDE_DATE.search(cell)):
        return cell, ""
    return cell[: match.start()] + cell[match.end() :], match[0].strip("T ,_:/-")


def read_time(text: str) -> tuple[float, int] | None:
    """A time of day, and its offset from universal time, in seconds. No time is midnight."""
    if not text.strip("-:"):
        return 0, 0
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute = int(match[1]), int(match[2] or 0)
    second = float((match[3] or "0").replace(",", "."))
    if match[4] and hour <= 12:
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    time = 3600 * hour + 60 * minute + second
    offset = (3600 * int(match[7] or 0) + 60 * int(match[8] or 0)) * (-1 if match[6] == "-" else 1)
    return (time, offset) if time < 86400.5 and minute < 60 and second < 61 else None


def from_serial(cell: str) -> datetime.datetime | None:
    """The minute that a spreadsheet's count of days stands for."""
    if not re.fullmatch(r"\d{1,5}(?:[.,]\d+)?", cell):
        return None
    minutes = round(1440 * float(cell.replace(",", ".")))
    return datetime.datetime(1899, 12, 30) + datetime.timedelta(minutes=minutes)


@dataclass(frozen=True)
class When:
    """A year, and as much of the date as is needed to find its water year."""

    year: int
    #: The month, were the day written first and were the month; 0 where there is none.
    months: tuple[int, int] = (0, 0)
    #: Whether the month or day is written as 00, the mark of a flood known only from accounts.
    vague: bool = False
    century_assumed: bool = False


def is_span(cell: str) -> bool:
    """Whether a cell names a run of years, such as 1981-2010, and not one water year."""
    match = _SPAN.fullmatch(cell)
    if not match:
        return False
    first, last = int(match[1]), int(match[2])
    return last > first + 1 if last > 99 else last > 12 and last != (first + 1) % 100


@lru_cache(maxsize=2**16)
def parse_when(cell: str) -> When | None:
    """The year or date in a table's cell. A water year such as 1987/88 is named for its start."""
    if len(cell) > 60 or (cell.replace(".", "", 1).isdecimal() and cell[0] > "2"):
        return None
    text = _FOOTNOTE.sub("", split_time(cell)[0])
    text = re.sub(r"(?i)^[a-z]{3,9} (\d{4}) ?(?:[-–]|to) ?[a-z]{3,9} (\d{4})$", r"\1-\2", text)
    if match := _YEAR.fullmatch(text):
        return None if is_span(text) else When(int(re.sub(r"\D", "", match[1])))
    if (match := _SPLIT_YEAR.fullmatch(text)) and f"{int(match[1]) + 1:02}".endswith(match[2]):
        short = len(match[1]) == 2
        return When(full_year(int(match[1])) if short else int(match[1]), century_assumed=short)
    if re.fullmatch(r"\d+\.\d+|\d{4}|.*\d \d+ \d.*", text):  # Among flows, these are numbers.
        return None
    day_first, month_first, _ = date_readings(text.removeprefix("WY").strip())
    if (date := day_first or month_first) is None:
        return None
    months = day_first.month if day_first else 13, month_first.month if month_first else 13
    vague = not date.month or bool(re.fullmatch(r"\d{4}(?:\D\d\d?\D00?|\d\d00)", text))
    return When(date.year, months, vague, date.century_assumed)
