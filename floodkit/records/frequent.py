"""Tables with a flow for every month, every day or less, whose rows are not annual maxima."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from floodkit._display import listed
from floodkit.errors import FloodkitError
from floodkit.records import cells, vocabulary
from floodkit.records.cells import When, words
from floodkit.records.columns import Columns
from floodkit.records.entries import Entry
from floodkit.records.record import Record
from floodkit.records.series import stamps
from floodkit.records.series.maxima import record_of
from floodkit.records.series.readings import Readings, cleaned
from floodkit.records.source import Options
from floodkit.records.table import Table
from floodkit.records.text import Row

#: More rows a year than any list of peaks has.
_ROWS_A_YEAR = 24


def is_series(dates: list[When | None]) -> bool:
    """Whether rows come so often that they are readings, and not peaks."""
    years = Counter(when.year for when in dates if when)
    return bool(years) and years.total() > _ROWS_A_YEAR * len(years)


def _column(table: Table, flow: int, test: Any) -> int | None:
    """The first column, other than the flows, whose name and first cells pass a test."""
    for i in range(table.width):
        sample = [row[i] for row in table.data[:200] if row[i]]
        passed = sum(bool(test(words(table.name(i)), cell)) for cell in sample)
        if i != flow and 2 * passed > len(sample):
            return i
    return None


def _written_dates(table: Table, columns: Columns, rows: list[Row]) -> tuple[list[str], bool]:
    """Each row's date as text, and whether a plain number there is a count of days."""
    date = _column(table, columns.flow, lambda _, cell: stamps.is_stamp(cell))
    if date is None:
        date = _column(
            table, columns.flow, lambda name, c: name & vocabulary.DATE and stamps.is_stamp(c, True)
        )
    if date is not None:
        return [row[date] for row in rows], True
    day = _column(table, columns.flow, lambda name, cell: name & vocabulary.DAY and cell.isdigit())
    if day is None or columns.month is None or columns.when is None:
        raise FloodkitError(
            f"It has many flows a year, as in rows {rows[0].number} and {rows[1].number}, but no "
            "whole dates. Give a column of dates for a series, or of stations for several rivers."
        )
    month, year = columns.month, columns.when
    return [f"{row[year]}-{cells.month_of(row[month])}-{row[day]}" for row in rows], False


def series_record(
    table: Table, columns: Columns, entries: list[Entry], options: Options, about: dict[str, Any]
) -> Record:
    """The annual maxima of daily or sub-daily rows. `about` has the name, units and the like."""
    rows = [entry.row for entry in entries]
    texts, serial = _written_dates(table, columns, rows)
    days, times = stamps.split_stamps(texts)
    time = _column(table, columns.flow, lambda _, cell: re.match(r"\d\d?:\d\d", cell))
    hour = _column(table, columns.flow, lambda name, c: name & {"hour", "hr"} and c.isdigit())
    if time is not None and not any(times):
        times = [row[time] for row in rows]
    elif hour is not None and not any(times):
        times = [f"{row[hour]}:00" for row in rows]
    distinct = {day: i for i, day in enumerate(dict.fromkeys(days))}
    dates, cautions, doubt = stamps.read_dates(list(distinct), options.day_first, serial)
    if doubt:
        raise doubt
    clocks = {text: stamps.read_clock(text) for text in set(times)}
    seconds, offsets = np.array([clocks[text] for text in times]).T
    clock = dates[[distinct[day] for day in days]] + seconds
    flows = np.array([entry.flow for entry in entries])
    # A grid of 31 days to every month has rows such as 30 February, with no flow.
    unread = clock < stamps.UNREAD // 2
    if (bad := np.flatnonzero(unread & ~np.isnan(flows))).size:
        row = rows[bad[0]]
        raise FloodkitError(
            f"Row {row.number} ({row.text}) has a flow, but its date or time cannot be read as "
            "the others are. Correct it or remove the row."
        )
    year_start = options.year_start or 1
    if options.year_start is None:
        cautions.append(
            "The maxima are of calendar years. For water years, give year_start= (--year-start)."
        )
    readings = Readings(
        clock,
        clock - offsets,
        flows,
        flags=np.array([entry.code for entry in entries], dtype=object),
        lines=np.array([row.number for row in rows]),
        **{**about, "cautions": (*about["cautions"], *cautions)},
    )
    return record_of(cleaned(readings.take(~unread)), year_start)


def is_monthly(entries: list[Entry]) -> bool:
    """Whether there is a row for nearly every month, and never two."""
    months = [(e.when.year, e.when.months) for e in entries if e.when]
    years = Counter(year for year, _ in months)
    full = sum(count == 12 for count in years.values())
    dated = [pair for pair in months if pair[1] != (0, 0)]
    return 2 * full >= len(years) > 0 and len(set(dated)) == len(dated) > len(months) / 2


def largest_of_months(
    entries: list[Entry], words_above: frozenset[str], start: int, cautions: list[str]
) -> list[Entry]:
    """The largest entry of each year that has all twelve months."""
    if not words_above & vocabulary.PEAK:
        raise FloodkitError(
            "It has a flow for every month. Monthly means say little about floods, so give daily "
            "flows or annual maxima. If each is its month's largest, put 'maximum' in the heading."
        )
    dates = [entry.when for entry in entries if entry.when]
    order = max((0, 1), key=lambda i: len({w.months[i] for w in dates if w.months[i] <= 12}))
    years = defaultdict(list)
    for entry, when in zip(entries, dates, strict=True):
        month = when.months[order] or (when.year + 1) % 100  # 2001-02 reads as a water year
        years[when.year - (month < start)].append(entry)
    known = {year: [e for e in group if not math.isnan(e.flow)] for year, group in years.items()}
    cautions.append("The rows are monthly maxima, and the largest of each year is taken.")
    if short := [f"{y} ({len(group)} months)" for y, group in known.items() if len(group) < 12]:
        cautions.append(f"Left out as incomplete: {listed(short, 200)}.")
    return [
        replace(max(group, key=lambda entry: entry.flow), when=When(year))
        for year, group in known.items()
        if len(group) == 12
    ]
