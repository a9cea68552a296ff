"""Giving each entry of a table its own year, and telling historical floods from gauged ones."""

import math
import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from floodkit._display import listed
from floodkit.errors import FloodkitError
from floodkit.records.cells import When, words
from floodkit.records.entries import Entry, Notes
from floodkit.records.table import Table

_WATER_YEAR_START = 10
#: Years without a flow that cut an early flood off from the gauged record.
_LONG_GAP = 10
_USGS_CODE_COLUMNS = ({"code"}, {"codes"}, {"peak", "cd"}, {"peak", "code"}, {"peak", "codes"})


def year_of(entry: Entry) -> int:
    """The year of an entry in a table that has years."""
    assert entry.when is not None
    return entry.when.year


def _water_years(entries: list[Entry]) -> list[Entry] | None:
    """The entries by water year, if the dates allow that and it leaves one flood in each."""
    dates = [entry.when for entry in entries if entry.when]
    readings = {
        tuple(date.year - (0 < date.months[order] < _WATER_YEAR_START) for date in dates)
        for order in (0, 1)
        if all(date.months[order] <= 12 for date in dates)
    }
    readings = {years for years in readings if len(set(years)) == len(years)}
    if len(readings) != 1:
        return None
    return [
        replace(entry, when=replace(date, year=year))
        for entry, date, year in zip(entries, dates, readings.pop(), strict=True)
    ]


def one_a_year(entries: list[Entry], notes: Notes, cautions: list[str]) -> list[Entry]:
    """The entries in order of year, or an error that names the rows of a repeated year."""
    distinct: dict[tuple[When | None, str], Entry] = {}
    for entry in entries:
        if distinct.setdefault((entry.when, repr(entry.flow)), entry) is not entry:
            notes.add("Counted once, as an exact repeat", entry.row)
    entries = list(distinct.values())
    if any(entry.when and entry.when.century_assumed for entry in entries):
        cautions.append("Years written with two digits are taken to be within the last 100 years.")
    rows = defaultdict(list)
    for entry in entries:
        rows[year_of(entry)].append(entry.row.number)
    repeated = [year for year in rows if len(rows[year]) > 1]
    if repeated:
        by_water_year = _water_years(entries)
        if by_water_year is None:
            raise FloodkitError(
                f"The year {repeated[0]} is repeated, in rows {listed(rows[repeated[0]], 4)}"
                + (f", and so are {len(repeated) - 1} more" if len(repeated) > 1 else "")
                + ". Annual maxima have one flow a year. Keep the largest of each year, or add "
                "a column of water years if the dates fall in different ones."
            )
        entries = by_water_year
        cautions.append(
            "Some calendar years have two floods, so the dates are taken in water years, each "
            "named for the October in which it starts."
        )
    return sorted(entries, key=year_of)


def marked_historical(table: Table, entry: Entry) -> bool:
    """Whether a row calls itself historical, in a word or by USGS code 7."""
    for i, cell in enumerate(entry.row.cells):
        name = words(table.name(i))
        if re.match(r"historic(?:al)?\b(?! (?:high|max|low|min|record))", cell, re.I):
            return True
        if name in _USGS_CODE_COLUMNS and "7" in re.split(r"[\s,;]+|\.0", cell):
            return True
        if name & {"historic", "historical"} and cell.casefold() in ("1", "true", "yes", "y", "x"):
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
        far = years[start] - year > _LONG_GAP
        if (dated and entry.when and entry.when.vague) or (far and entry.flow > largest):
            notes.add(
                "Taken as historical, being cut off from the gauged years and either undated or "
                "larger than any of them (historical= overrides this)",
                entry.row,
            )
            found.append(entry)
        elif far and entry.flow > typical:
            notes.add(
                "Taken as gauged, though long before the other years; a flood that was recorded "
                "because it was large belongs in historical=",
                entry.row,
            )
    return found


def named_floods(entries: list[Entry], years: Collection[int]) -> list[Entry]:
    """The entries of the years that the user calls historical."""
    found = [entry for entry in entries if entry.when and entry.when.year in years]
    absent = set(years) - {year_of(entry) for entry in found}
    if absent:
        raise FloodkitError(f"It has no row for the historical year {listed(sorted(absent))}.")
    return found
