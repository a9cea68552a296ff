"""Tables with a flow for every month or more often, whose rows are not annual maxima."""

import math
from collections import Counter, defaultdict
from dataclasses import replace

from floodkit._display import listed
from floodkit.errors import FloodkitError
from floodkit.records import vocabulary
from floodkit.records.cells import When
from floodkit.records.entries import Entry
from floodkit.records.text import Row

#: More rows a year than any list of peaks has.
_ROWS_A_YEAR = 24


def refuse_readings(rows: list[tuple[Row, When | None]]) -> None:
    """Refuse rows that come too often to be peaks, and that the series reader could not date."""
    years = Counter(when.year for _, when in rows if when)
    if years.total() > _ROWS_A_YEAR * len(years):
        row = rows[0][0]
        raise FloodkitError(
            f"It has about {years.total() // len(years):,} flows a year, from row {row.number} "
            f"({row.text}), so they are not annual maxima. For a series, give a column of whole "
            "dates written as 2001-02-13. For several rivers, give a column headed 'station'."
        )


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
