"""Daily flows laid out as a calendar, with months or days across the page, put a day to a row."""

import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from floodkit._core.errors import Caution, FloodkitError
from floodkit.readers import vocabulary
from floodkit.readers.cells import is_missing, is_value, parse_number
from floodkit.readers.dates import month_of
from floodkit.readers.delimited import Row
from floodkit.readers.series import stamps
from floodkit.readers.series.readings import DAY
from floodkit.readers.tables.columns import Columns, passed_over
from floodkit.readers.tables.layout import Table
from floodkit.readers.vocabulary import words

#: The heading of the unfolded flows, where the calendar's own headings are only dates.
DAILY_VALUES = "daily values"
_KEYS = vocabulary.STATION | vocabulary.QUANTITY | vocabulary.UNITS | {"id"}
_YEAR = re.compile(r"(?<![\d.,])(1[7-9]\d\d|2[01]\d\d)(?![\d]|[.,]\d)")


@dataclass(frozen=True)
class _Across:
    """A row of headings that are months, or days of the month."""

    header: Row
    #: The column of each month or day, and that of its flag if it has one.
    slots: dict[int, int]
    flags: dict[int, int]
    name: str
    of_days: bool

    def column(self, names: frozenset[str]) -> int | None:
        """The first column before the flows that is called by one of these names alone."""
        before = range(min(self.slots.values()))
        plain = names | {"of", "the", "water", "hydrological"}
        return next((i for i in before if set() < words(self.header[i]) <= plain), None)


def across(row: Row) -> _Across | None:
    """The row as a calendar's headings, if it names a run of months or all 31 days."""
    if row.comment or len(row.cells) < 5:
        return None
    forms: dict[str, dict[int, int]] = defaultdict(dict)
    for i, cell in enumerate(row.cells):
        if match := re.fullmatch(r"(\D*)(\d\d?)(\D*)", cell):
            forms[match[1] + " " + match[3]].setdefault(int(match[2]), i)
    days = {form: slots for form, slots in forms.items() if list(slots) == list(range(1, 32))}
    name = next((form for form in days if not words(form) & vocabulary.FLAGS), None)
    if name is not None:
        flags = next((days[form] for form in days if words(form) & vocabulary.FLAGS), {})
        said = words(name) & (vocabulary.DISCHARGE | vocabulary.STAGE | vocabulary.RAIN)
        return _Across(row, days[name], flags, name.strip(" _") if said else DAILY_VALUES, True)
    months = [
        (month_of(c), i) for i, c in enumerate(row.cells) if not c.isdecimal() and month_of(c)
    ]
    if not 4 <= len(months) <= 12 or any(b != a % 12 + 1 for (a, _), (b, _) in pairwise(months)):
        return None
    flags = {m: i + 1 for m, i in months if words(row[i + 1]) & vocabulary.FLAGS}
    return _Across(row, dict(months), flags, DAILY_VALUES, False)


def _whole(cell: str, most: int) -> int:
    match = re.fullmatch(r"(\d\d?)(?:\.0*|[日月])?", cell)
    return int(match[1]) if match and int(match[1]) <= most else 0


def _years_in(row: Row) -> list[int]:
    """The year that a note gives, or the two between which a water year lies."""
    text = " ".join(row.cells)
    if words(text) & (vocabulary.STATION | {"area", "elevation"}):
        text = text.casefold().partition("year")[2]  # A station may be numbered 1999.
    years = [int(year) for year in _YEAR.findall(text)]
    if len(years) == 1 and re.search(rf"{years[0]} ?[-/–] ?{(years[0] + 1) % 100:02}\b", text):
        return [years[0], years[0] + 1]
    return years if len(years) == 1 or (len(years) == 2 and years[1] == years[0] + 1) else []


def _exists(year: int, month: int, day: int) -> bool:
    return stamps.day_number(year, month, day) != stamps.UNREAD


class _Calendar:
    """The rows under such headings, read in order, since a note may give their year."""

    def __init__(self, shape: _Across, rows: list[Row], spaced: bool) -> None:
        self.shape, self.spaced = shape, spaced
        self.titles = [row for row in rows if row.number < shape.header.number]
        self.rows = [row for row in rows if any(row.cells)]
        self.year = shape.column(vocabulary.YEAR | {"yyyy"})
        self.stamp = shape.column(vocabulary.DATE) if shape.of_days else None
        self.part = shape.column(vocabulary.MONTH if shape.of_days else vocabulary.DAY)
        before = range(min(shape.slots.values()))
        if self.part is None and self.stamp is None and before and not shape.header[before[-1]]:
            self.part = before[-1]
        self.keys = [i for i in before if words(shape.header[i]) & _KEYS]
        self.edition = next(
            (i for i in before if words(shape.header[i]) & vocabulary.EDITION), None
        )

    def _place(self, row: Row) -> tuple[list[int], int]:
        """The years that a row states, and its day or month; 0 if it is not a row of flows."""
        if row.comment or row.number <= self.shape.header.number:
            return [], 0
        if self.part is not None:
            cell = row[self.part]
            named = month_of(cell) if self.shape.of_days else 0
            years = (
                [] if self.year is None else _years_in(Row(0, (row[self.year].removesuffix(".0"),)))
            )
            return years, named or _whole(cell, 12 if self.shape.of_days else 31)
        if self.stamp is not None and stamps.is_stamp(row[self.stamp]):
            (text,), _ = stamps.split_stamps([row[self.stamp]])
            for seconds in set(stamps.read_date(text)[:2]) - {stamps.UNREAD}:
                date = datetime.date(1970, 1, 1) + datetime.timedelta(seconds // DAY)
                if date.day == 1:
                    return [date.year], date.month
        return [], 0

    def _placed(self) -> Iterator[tuple[Row, list[int], int]]:
        """Each row of flows, with the year that it or the last note states."""
        years: list[int] = []
        known = {row.cells for row in self.titles}
        for row in self.rows:
            own, part = self._place(row)
            if part:
                years = own or years
                yield row, years, part
            elif sum(map(is_value, row.cells)) < 4:
                dating = _years_in(row)
                years = dating or years
                naming = words(" ".join(row.cells)) & (_KEYS | vocabulary.STAGE | vocabulary.RAIN)
                bare = _YEAR.sub("", " ".join(row.cells))
                same = any(bare == _YEAR.sub("", " ".join(cells)) for cells in known)
                if naming and not same and row.cells != self.shape.header.cells and self._more(row):
                    raise FloodkitError(
                        f"Row {row.number} ({row.text}) may start another station or quantity. "
                        "Give each a file of its own."
                    )

    def _more(self, row: Row) -> bool:
        """Whether a note stands between rows of flows."""
        places = [each.number for each in self.rows if self._place(each)[1]]
        return bool(places) and places[0] < row.number < places[-1]

    def _dates(self, row: Row, years: list[int], part: int, first: int) -> list[tuple[int, ...]]:
        """The date of each of a row's cells. The table's year starts in the month `first`."""
        water = self.year is not None and len(words(self.shape.header[self.year])) > 1
        if not years or (len(years) == 1 and (water or first > 1) and self.stamp is None):
            raise FloodkitError(
                f"Row {row.number} ({row.text}) has daily flows, but nothing shows in which "
                "calendar year. Give the year in a column or in a line above; for a water year "
                "give both, as 1999-2000."
            )
        pairs = [(part, slot) if self.shape.of_days else (slot, part) for slot in self.shape.slots]
        return [(years[-1] if month < first else years[0], month, day) for month, day in pairs]

    def _values(self, row: Row, dates: list[tuple[int, ...]]) -> list[str]:
        slots = list(self.shape.slots.values())
        if not self.spaced or len(row.cells) > slots[-1]:
            return [row[i] for i in slots]
        # Blanks alone do not show an empty cell, but those of days that do not exist are known.
        cells = list(row.cells[slots[0] :])
        if len(cells) != sum(_exists(*date) for date in dates):
            raise FloodkitError(
                f"Row {row.number} ({row.text}) lacks a cell, and blanks alone do not show which. "
                "Write NA in the gap."
            )
        return [cells.pop(0) if _exists(*date) else "" for date in dates]

    def _first_month(self, placed: list[tuple[Row, list[int], int]]) -> int:
        """The month that the table's years start in, if they run past December."""
        months = list(self.shape.slots)
        if self.shape.of_days:
            months = [part for _, years, part in placed if years == placed[0][1]]
        return months[0] if (12, 1) in pairwise(months) else 1

    def unfolded(self) -> tuple[list[Row], list[Caution]] | None:
        """A row for each day, with its keys, date, flow and flag; None if this is no calendar."""
        placed = list(self._placed())
        days = Counter((*years, *(row[i] for i in self.keys)) for row, years, _ in placed)
        if len({part for *_, part in placed}) < (2 if self.shape.of_days else 28):
            return None
        if not self.shape.of_days and max(days.values()) < 28:
            return None
        first, rows, ranks, impossible = self._first_month(placed), [], [], []
        for row, years, part in placed:
            dates = self._dates(row, years, part, first)
            for slot, date, value in zip(
                self.shape.slots, dates, self._values(row, dates), strict=True
            ):
                if not _exists(*date):
                    impossible.append(_is_flow(value))
                    if not impossible[-1]:
                        continue
                flag = row[self.shape.flags[slot]] if slot in self.shape.flags else ""
                keys, stamp = (row[i] for i in self.keys), "{}-{:02}-{:02}".format(*date)
                rows.append(
                    Row(row.number, (*keys, stamp, value, "" if flag.isdecimal() else flag))
                )
                ranks.append(0 if self.edition is None else _whole(row[self.edition], 99))
        if self.shape.of_days and 2 * sum(impossible) >= len(impossible):
            return None  # 31 numbered stations, which flow on 30 February.
        return self._latest(rows, ranks)

    def _latest(self, rows: list[Row], ranks: list[int]) -> tuple[list[Row], list[Caution]]:
        """Of a day that is given both raw and checked, only the later edition."""
        best: dict[tuple[str, ...], int] = {}
        for row, rank in zip(rows, ranks, strict=True):
            best[row.cells[:-2]] = max(rank, best.get(row.cells[:-2], 0))
        kept = [row for row, rank in zip(rows, ranks, strict=True) if rank == best[row.cells[:-2]]]
        if self.edition is None or len(kept) == len(rows):
            return kept, []
        said = (
            f"{len(rows) - len(kept):,} days are given more than once, and the row with the "
            f"highest {self.shape.header[self.edition]!r} is used."
        )
        return kept, [Caution("repeated-flows", said)]

    def passed_over(self) -> list[Caution]:
        """A caution that names the other columns of numbers."""
        shape, body = self.shape, [row for row in self.rows if self._place(row)[1]]
        others = (self.year, self.stamp, self.part, self.edition, *self.keys)
        used = (*shape.slots.values(), *shape.flags.values(), *(i for i in others if i is not None))
        table = Table([], [shape.header], body, body, None)
        return passed_over(table, [Columns(used[0], None, None, None, used)])


def _is_flow(cell: str) -> bool:
    """Whether a cell holds more than what fills the place of a day that does not exist."""
    number = None if is_missing(cell) else parse_number(cell)
    return bool(number and number.sign != "-" and re.search("[1-8]", number.digits))


def unfolded(
    shape: _Across, rows: Iterable[Row], separator: str | None
) -> tuple[Table, list[Caution]] | None:
    """The table of a calendar's days, whose last three columns are the date, flow and flag."""
    calendar = _Calendar(shape, list(rows), separator == " ")
    if not (found := calendar.unfolded()):
        return None
    days, cautions = found
    names = (*(shape.header[i] for i in calendar.keys), "date", shape.name, "flag")
    titles = [row for row in calendar.titles if any(row.cells)]
    table = Table(titles, [Row(shape.header.number, names)], days, days, separator)
    return table, cautions + calendar.passed_over()
