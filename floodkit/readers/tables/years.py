"""Giving each entry of a table its own year, and telling historical floods from gauged ones."""

import math
import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from datetime import date

from floodkit._core.display import listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit.readers.dates import SHORT_YEARS, When, full_year, parse_when, whole_days
from floodkit.readers.source import Options
from floodkit.readers.tables.entries import YES, Entry, Notes
from floodkit.readers.tables.layout import Table
from floodkit.readers.vocabulary import STATION, words

_WATER_YEAR_START = 10
#: Years without a flow that cut an early flood off from the gauged record.
LONG_GAP = 10
#: Years from its neighbour at which a year is more likely a slip than a flood.
_STRAY = 200
_HISTORIC = re.compile(r"historic(?:al)?\b(?! (?:high|max|low|min|record))", re.I)
_USGS_CODE_COLUMNS = ({"code"}, {"codes"}, {"peak", "cd"}, {"peak", "code"}, {"peak", "codes"})


def year_of(entry: Entry) -> int:
    """The year of an entry in a table that has years."""
    assert entry.when is not None
    return entry.when.year


def _from_month(entries: list[Entry], start: int, day_first: bool | None) -> list[list[Entry]]:
    """The entries in years from a month: once for each order of day and month that suits them."""
    dates = [entry.when for entry in entries if entry.when]
    readings = {
        tuple(date.year - (0 < date.months[order] < start) for date in dates)
        for order in {None: (0, 1), True: (0,), False: (1,)}[day_first]
        if all(date.months[order] <= 12 for date in dates)
    }
    return [
        [
            replace(entry, when=replace(date, year=year))
            for entry, date, year in zip(entries, dates, years, strict=True)
        ]
        for years in sorted(readings)
    ]


def _repeats(entries: list[Entry]) -> FloodkitError | None:
    rows = defaultdict(list)
    for entry in entries:
        rows[year_of(entry)].append(entry.row.number)
    repeated = [year for year in rows if len(rows[year]) > 1]
    if not repeated:
        return None
    remedy = (
        "Keep the largest of each year, or give year_start= if the dates fall in different water "
        "years."
    )
    if 2 * len(repeated) > len(rows):
        remedy = (
            "If these are peaks over a threshold, keep the largest of each year, and allow for "
            "years that have none. If they are several rivers, add a column headed 'station'."
        )
    return FloodkitError(
        f"The year {repeated[0]} is repeated, in rows {listed(rows[repeated[0]], 4)}"
        + (f", and so are {len(repeated) - 1} more" if len(repeated) > 1 else "")
        + f". Annual maxima have one flow a year. {remedy}"
    )


def _with_centuries(entries: list[Entry]) -> list[Entry]:
    """Years such as 98, 99 and 00 in full. A count of years from 1 is left as it is."""
    short = [year_of(entry) for entry in entries]
    if not 50 <= max(short) <= 99 or short[0] <= 1:
        return entries
    return [
        replace(e, when=When(full_year(year), century_assumed=True))
        for e, year in zip(entries, short, strict=True)
    ]


def one_a_year(
    entries: list[Entry], options: Options, notes: Notes, cautions: list[Caution]
) -> tuple[list[Entry], int | None]:
    """The entries in order of year, and the month in which years start if that is known."""
    distinct: dict[tuple[When | None, str], Entry] = {}
    for entry in _with_centuries(entries):
        if distinct.setdefault((entry.when, repr(entry.flow)), entry) is not entry:
            notes.add(Caution("repeated-flows", "Counted once, as an exact repeat"), entry.row)
    entries, start = list(distinct.values()), options.year_start
    if any(entry.when and entry.when.century_assumed for entry in entries):
        cautions.append(SHORT_YEARS)
    error = _repeats(entries)
    if start not in (None, 1) or (error and start is None):
        readings = _from_month(entries, start or _WATER_YEAR_START, options.day_first)
        sound = [reading for reading in readings if not _repeats(reading)]
        if len(sound) > 1 or not (readings or error):
            raise FloodkitError(
                f"The dates, as in row {entries[0].row.number} ({entries[0].row.text}), do not "
                "agree on whether the day or the month is first, or do not show it. Make them "
                "alike, or say which with",
                python="day_first=True or day_first=False.",
                elsewhere="day_first= or month_first=.",
            )
        if sound and start is None:
            said = (
                "Some calendar years have two floods, so the dates are taken in water years, "
                "each named for the October in which it starts."
            )
            cautions.append(Caution("year-start", said))
        if sound:
            entries, start, error = sound[0], start or _WATER_YEAR_START, None
        elif start and readings:
            error = _repeats(readings[0])
    if error:
        raise error
    return sorted(entries, key=year_of), start


def flood_days(gauged: list[Entry], day_first: bool | None) -> dict[int, date]:
    """The day of each year's flood, from the one column that gives such days."""
    found = []
    for column in range(min(len(gauged[0].row.cells), 20)):
        cells = [entry.row[column] for entry in gauged]
        if any(len(cell) > 5 and parse_when(cell) for cell in cells[:3] + cells[-3:]):
            pairs = zip(map(year_of, gauged), whole_days(cells, day_first), strict=True)
            days = {year: day for year, day in pairs if day and abs(day.year - year) <= 1}
            # One day in every year, such as 1 January, only labels the year.
            if 2 * len(days) > len(gauged) and len({day.month for day in days.values()}) > 1:
                found.append(days)
    return found[0] if len(found) == 1 else {}


def refuse_strays(gauged: list[Entry]) -> None:
    """Refuse a first or last year that is centuries from the rest. Entries are in year order."""
    for end, near in ((0, 1), (-1, -2)) if len(gauged) > 3 else ():
        if abs(year_of(gauged[end]) - year_of(gauged[near])) > _STRAY:
            row = gauged[end].row
            raise FloodkitError(
                f"Row {row.number} ({row.text}) is in {year_of(gauged[end])}, far from every other "
                "year. Correct it, or name it in historical= if it is an old flood."
            )


def marked_historical(table: Table, entry: Entry) -> bool:
    """Whether a row calls itself historical, in a word or by USGS code 7."""
    for i, cell in enumerate(entry.row.cells):
        name = words(table.name(i))
        if _HISTORIC.match(cell) and not name & STATION:
            return True
        if name in _USGS_CODE_COLUMNS and "7" in re.split(r"[\s,;]+|\.0", cell):
            return True
        if name & {"historic", "historical"} and cell.casefold() in YES:
            return True
    return False


def cut_off_floods(entries: list[Entry], notes: Notes) -> list[Entry]:
    """Early floods that look historical though nothing marks them. Entries are in year order."""
    years = [year_of(entry) for entry in entries]
    # The gauged record starts with the first three years that follow one another closely.
    start = next((i for i in range(len(years) - 2) if years[i + 2] - years[i] <= 3), 0)
    gauged = entries[start:]
    dated = not any(entry.when and entry.when.vague for entry in gauged)
    largest = max((entry.flow for entry in gauged), default=math.inf)
    typical = sorted(entry.flow for entry in gauged)[len(gauged) // 2] if gauged else math.inf
    found = []
    for entry, year in zip(entries[:start], years, strict=False):
        far = years[start] - year > LONG_GAP
        if (dated and entry.when and entry.when.vague) or (far and entry.flow > largest):
            said = (
                "Taken as historical, being cut off from the gauged years and either undated or "
                "larger than any of them (naming the historical years overrides this)"
            )
            notes.add(Caution("historical-doubt", said), entry.row)
            found.append(entry)
        elif far and entry.flow > typical:
            said = (
                "Taken as gauged, though long before the other years; a flood that was recorded "
                "because it was large belongs in historical="
            )
            notes.add(Caution("historical-doubt", said), entry.row)
    return found


def named_floods(entries: list[Entry], years: Collection[int]) -> list[Entry]:
    """The entries of the years that the user calls historical."""
    found = [entry for entry in entries if entry.when and entry.when.year in years]
    absent = set(years) - {year_of(entry) for entry in found}
    if absent:
        raise FloodkitError(f"It has no row for the historical year {listed(sorted(absent))}.")
    return found
