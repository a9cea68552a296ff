"""Deciding which column of a table holds the flows, the years and the stations."""

import re
from bisect import bisect
from dataclasses import dataclass
from itertools import pairwise

from floodkit._core.display import listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.stations import station_key
from floodkit.data.units import find_units
from floodkit.readers import vocabulary
from floodkit.readers.cells import is_summary_word, is_value, parse_number
from floodkit.readers.dates import from_serial, month_of, parse_when
from floodkit.readers.tables.evidence import has_other_units
from floodkit.readers.tables.layout import Table
from floodkit.readers.vocabulary import words

_MONTH_HEADINGS = {frozenset([word]) for word in vocabulary.MONTH}
_RETURN_PERIODS = {*map(str, (1, 1.5, 2, 2.33, 5, 10, 20, 25, 30, 50, 75, 100, 150, 200, 250, 500))}
_RETURN_PERIODS |= {"1000", "2000", "5000", "10000"}


@dataclass(frozen=True)
class Columns:
    """The positions of the columns that matter; None where the table has no such column."""

    flow: int
    when: int | None
    station: int | None
    units: int | None
    flags: tuple[int, ...]
    month: int | None = None


def _mostly(flags: list[bool]) -> bool:
    return 2 * sum(flags) > len(flags)


def _sample(cells: list[str]) -> list[str]:
    """Enough cells, spread evenly, to judge a column by."""
    return cells[:: len(cells) // 1000 + 1]


def _label(table: Table, column: int) -> str:
    return repr(table.name(column)[:80]) if table.name(column) else f"column {column + 1}"


def _is_counter(cells: list[str]) -> bool:
    return any(cells == [str(i) for i in range(start, start + len(cells))] for start in (0, 1))


def holds_years(cells: list[str]) -> bool:
    """Whether nearly all the cells are years or dates."""
    cells = _sample(cells)
    dates = map(parse_when, cells)
    return sum(date is not None and 1700 <= date.year <= 2200 for date in dates) > 0.8 * len(cells)


def _when_column(table: Table, columns: list[int]) -> int | None:
    for names in (vocabulary.YEAR, vocabulary.DATE):
        for i in columns:
            heading = table.heading(i)
            if not words(table.name(i)) & names or find_units(heading):
                continue
            cells = _sample(table.cells(i))
            # "Peak date" is a date, but "Peak flow each year" is not a year.
            if words(heading) & vocabulary.FLOW and names is vocabulary.YEAR:
                found = holds_years(cells)
            else:
                found = _mostly(
                    [
                        bool(parse_when(c) or (from_serial(c) and c[:4].isdigit()) or c.isdigit())
                        for c in cells
                    ]
                )
            if found and not (names is vocabulary.DATE and _only_column_of_values(table, i)):
                return i
    for i in columns[:20]:
        named_flow = words(table.heading(i)) & vocabulary.FLOW or find_units(table.heading(i))
        cells = table.cells(i)
        if not named_flow and holds_years(cells) and len(set(cells)) > 1:
            return i
    return None


def _only_column_of_values(table: Table, column: int) -> bool:
    others = [i for i in range(table.width) if i != column]
    numbers = _mostly([parse_number(cell) is not None for cell in _sample(table.cells(column))])
    return numbers and all(holds_years(table.cells(i)) for i in others)


def _chosen_column(table: Table, column: str | int) -> int:
    def bare(text: str) -> str:
        return " ".join(text.casefold().split())

    every, wanted = range(table.width), bare(str(column))
    for forms in (
        lambda i: (table.name(i), table.heading(i)),
        lambda i: (re.sub(r"\s*[(\[].*", "", table.name(i)),),
    ):
        matches = [i for i in every if wanted in map(bare, forms(i))]
        if len(matches) == 1:
            return matches[0]
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= table.width:
        return int(wanted) - 1
    raise FloodkitError(
        f"No single column is called {column!r}. The columns are "
        f"{listed(_label(table, i) for i in every)}; a number from 1 picks one by position."
    )


def _own_words(heading: str) -> frozenset[str]:
    """The words of a heading, less its units."""
    return words(re.sub(r"[(\[].*", "", heading)) or words(heading)


def _could_be_a_name(heading: str) -> bool:
    """Whether a heading has more in it than the words by which columns are known."""
    known = vocabulary.FLOW | vocabulary.NOT_FLOW | vocabulary.FILLERS | vocabulary.DERIVED
    return not _own_words(heading) <= known | vocabulary.YEAR | vocabulary.DATE


def _is_ruled_out(heading: str) -> bool:
    found = words(heading)
    if find_units(heading) and not (found & vocabulary.STAGE and "cms" in found):
        return False
    others = vocabulary.NOT_FLOW | vocabulary.DATE
    if not found & vocabulary.FLOW:
        others |= vocabulary.YEAR
    elif found & vocabulary.DISCHARGE:
        others -= {"day", "hour", "period", "h"}
    return bool(found & others or has_other_units(heading))


def _is_numeric(table: Table, column: int) -> bool:
    cells = _sample(table.cells(column))
    return _mostly([is_value(cell) and bool(parse_number(cell)) for cell in cells])


def _flow_choices(table: Table, columns: list[int], wide: bool) -> list[int]:
    def says_flow(i: int) -> bool:
        heading = table.heading(i)
        sure = words(heading) & vocabulary.DISCHARGE or find_units(heading)
        return bool(sure or (words(heading) & vocabulary.PEAK and not _could_be_a_name(heading)))

    def is_derived(i: int) -> bool:
        found = words(table.heading(i))
        daily_peak = "daily" in found and found & vocabulary.PEAK
        return bool(found & vocabulary.DERIVED) and not daily_peak

    possible = [i for i in columns if not _is_ruled_out(table.heading(i))]
    named = [i for i in possible if says_flow(i)]
    unnamed = [
        i
        for i in possible
        if not says_flow(i) and _is_numeric(table, i) and not _is_counter(table.cells(i))
    ]
    totals = {i for i in possible if is_summary_word(table.name(i))}
    months = sum(bool(month_of(table.name(i))) for i in unnamed)
    if len(set(unnamed) - totals) > 1 and totals.issuperset(named) and not months:
        # Beside several stations, a column headed Max is the largest of them.
        named, unnamed = [], [i for i in unnamed if i not in totals]
    if all(is_derived(i) or "daily" in words(table.heading(i)) for i in named):
        # Beside "Modelled flow", a column headed only "Observed" is the river's own.
        seen = [i for i in unnamed if words(table.heading(i)) & vocabulary.OBSERVED]
        named = (seen or named) if named else []
    if named:
        filled = [i for i in named if _is_numeric(table, i) or (wide and len(named) > 2)] or named
        return [i for i in filled if not is_derived(i)] or filled
    if wide and len(unnamed) > 1:
        # Among the names of stations, No Name Creek is one too, and so is an empty column.
        chosen, may_be = set(unnamed), set(possible)
        return [
            i
            for i in columns
            if i in chosen
            or (i in may_be and table.name(i) and not table.cells(i))
            or (_is_a_place(table.name(i)) and _is_numeric(table, i) and i not in may_be)
        ]
    return [i for i in unnamed if len(set(table.cells(i))) > 1] or unnamed


def _is_a_place(heading: str) -> bool:
    measured = words(heading) & (vocabulary.STAGE | vocabulary.RAIN | vocabulary.FLAGS)
    timed = words(heading) & (vocabulary.YEAR | vocabulary.DATE)
    return _could_be_a_name(heading) and not (measured or timed or has_other_units(heading))


def _unnamed_stations(table: Table, free: list[int], when: int | None) -> list[int]:
    """Where the years repeat, a column with a name such as ID, or none, that parts them."""
    years = [] if when is None else [row[when] for row in table.data]
    if len(set(years)) > 0.6 * len(years):
        return []
    for i in free[:10] if years else []:
        names = [row[i] for row in table.data]
        called = words(table.name(i))
        labelled = called <= vocabulary.LABELS if called else i == 0
        apart = len(set(zip(names, years, strict=True))) > 0.95 * len(years)
        if labelled and apart and 1 < len(set(names)) <= len(names) / 3 and not _is_day(names):
            return [i]
    return []


def _is_day(cells: list[str]) -> bool:
    """Whether a column could be the months or the days of a table with no header."""
    return {cell.lstrip("0") for cell in cells} >= set(map(str, range(1, 13))) and cells[
        0
    ] != cells[1]


def _only(table: Table, choices: list[int]) -> int:
    if len(choices) == 1:
        return choices[0]
    labels = listed(_label(table, i) for i in choices or range(table.width))
    if choices:
        raise FloodkitError(
            f"More than one column could hold the flows: {labels}. Choose one with column=, by its "
            "name or its position from 1.",
            code="several-columns",
        )
    for row in table.body:
        if not any(map(is_value, row.cells)) and any(map(find_units, row.cells[1:])):
            raise FloodkitError(
                f"Its first table has no flows, and row {row.number} ({row.text}) starts another. "
                "Give that one a file or a sheet of its own."
            )
    raise FloodkitError(
        f"No column holds flows; there is only {labels}. If one of these is the flow, name it "
        "with column=."
    )


def is_run_of_months(names: list[str]) -> bool:
    """Whether these name all twelve months, or by word a season of four or more."""
    months = [month for month in map(month_of, names) if month]
    season = len(months) > 3 and all(b == a % 12 + 1 for a, b in pairwise(months))
    worded = len(months) < 12 and not any(map(str.isdecimal, names))
    return sorted(months) == list(range(1, 13)) or (season and worded)


def _refuse_other_rows(table: Table, chosen: bool) -> None:
    """Refuse a table whose rows are decades or return periods."""
    first, names = table.cells(0), [table.name(i) for i in range(1, min(table.width, 11))]
    decades = first and all(re.fullmatch(r"\d{3}[01]s?", cell) for cell in first)
    if decades and len(names) == 10 and _is_counter(names):
        raise FloodkitError("It has a row for each decade. Give it a row for each year.")
    periods = len(set(first)) > 4 and {"10", "100"} <= set(first) <= _RETURN_PERIODS
    if periods and names and not chosen and not words(table.heading(0)) & vocabulary.FLOW:
        raise FloodkitError(
            f"Its first column holds return periods, {listed(first)}, so these are design floods. "
            "Give the annual maxima from which they were estimated."
        )


def find_columns(
    table: Table, column: str | int | None, station: str | None, wide: bool = False
) -> list[Columns]:
    """Give each column its part, by its name or else by what it holds.

    There is one answer, unless `wide` allows a table with a column of flows for each station.
    """
    _refuse_other_rows(table, column is not None)
    flow = None if column is None else _chosen_column(table, column)
    free = [i for i in range(table.width) if i != flow]
    when = _when_column(table, free)
    free = [i for i in free if i != when]

    one_row_a_year = when is not None and len(set(table.cells(when))) > 0.9 * len(table.data)

    def called(names: frozenset[str]) -> list[int]:
        return [i for i in free if words(table.name(i)) & names]

    def is_station(i: int) -> bool:
        other = vocabulary.FLOW | (vocabulary.NOT_FLOW - {"id", "no", "number", "code"})
        cells = table.cells(i)
        measured = _mostly([bool(re.fullmatch(r"\d+[.,]\d+", cell)) for cell in _sample(cells)])
        repeats = len(set(cells)) < max(len(table.data) / 2, 2)
        # A column headed Gauge 12 or River Tay holds that station's flows, however few.
        own = _own_words(table.name(i)) - vocabulary.STATION - vocabulary.LABELS
        titled = own or re.search(r"\d", table.name(i))
        if not cells or (titled and one_row_a_year and _is_numeric(table, i)):
            return False
        return not words(table.name(i)) & other and not measured and repeats

    stations = [i for i in called(vocabulary.STATION) if is_station(i)]
    stations = stations or _unnamed_stations(table, free, when)
    if flow is None and station is not None and not stations:
        flow = _chosen_column(table, station)
    elif station is not None and not stations:
        raise FloodkitError("It has no column of stations. Leave station= out.")
    flows = [flow] if flow is not None else _flow_choices(table, _without(free, stations), wide)
    months = [month_of(table.name(i)) for i in flows]
    grid = when is not None and is_run_of_months([table.name(i) for i in flows])
    if grid:
        flows = [i for i, month in zip(flows, months, strict=True) if month]
    # Where sets of columns stand side by side, each has its own years.
    twins = [i for i in range(table.width) if when is not None and _alike(table, i, when)]
    flows = _without(flows, twins) or flows
    blocks = len(twins) == len(flows) > 1 and len(set(map(table.heading, flows))) == 1
    if not (grid or blocks or (wide and flows and not stations and all(map(table.name, flows)))):
        flows = [_only(table, flows)]
    free = _without(free, flows)

    def fits(i: int) -> tuple[bool, bool, int]:
        cells = set(map(station_key, set(table.cells(i))))
        gauge = len(cells) > 1 and not words(table.name(i)) & vocabulary.RIVER
        return station is not None and station_key(station) in cells, gauge, len(cells)

    named, units = max(stations, key=fits, default=None), next(iter(called(vocabulary.UNITS)), None)
    _refuse_shared_names(table, named, stations)
    flags = _without(called(vocabulary.FLAGS), stations)
    month = next((i for i in free if _own_words(table.name(i)) in _MONTH_HEADINGS), None)
    if when is not None and words(table.name(when)) & {"water", "wy", "hydrological"}:
        month = None

    def layout(flow: int) -> Columns:
        own = tuple(flags if len(flows) == 1 or len(flags) == 1 else {flow + 1} & flagged)
        years = twins[max(bisect(twins, flow) - 1, 0)] if twins else None
        if twins and twins[0] > flows[0] and len(twins) == len(flows):
            years = twins[min(bisect(twins, flow), len(twins) - 1)]
        return Columns(flow, years, named, units, own, month)

    flagged = set(flags)
    return list(map(layout, flows))


def _refuse_shared_names(table: Table, named: int | None, stations: list[int]) -> None:
    """Refuse to join the rows of Upper on one river to those of Upper on another."""
    for other in stations if named is not None else ():
        if not words(table.name(other)) & vocabulary.RIVER or other == named:
            continue
        rivers: dict[str, str] = {}
        for row in table.data:
            name, river = row[named or 0], station_key(row[other])
            if name and river and rivers.setdefault(name, river) != river:
                raise FloodkitError(
                    f"Row {row.number} ({row.text}) puts {name!r} on a second river. Give each "
                    "station a name of its own."
                )


def _without(columns: list[int], others: list[int]) -> list[int]:
    return sorted({*columns} - {*others})


def _run_of_years(cells: list[str]) -> list[int]:
    """The years in a column, if nearly every one follows the last."""
    years = [when.year for when in map(parse_when, cells) if when] if holds_years(cells) else []
    return years if _mostly([b == a + 1 for a, b in pairwise(years)]) else []


def _alike(table: Table, column: int, when: int) -> bool:
    """Whether a column is the column of years, or another with the same part to play."""
    name, own = words(table.name(column)), words(table.name(when))
    if not table.header and column > when + 1:
        ours, theirs = (_run_of_years(table.cells(i)) for i in (when, column))
        return bool(ours and theirs and theirs[0] > ours[-1])
    if column == when or not name or not name & own & (vocabulary.YEAR | vocabulary.DATE):
        return column == when
    return abs(column - when) > 1 and name == own and holds_years(table.cells(column))


def passed_over(table: Table, layouts: list[Columns]) -> list[Caution]:
    """A caution for columns of numbers that are unused, and do not count, date or name the rows."""
    used = {i for c in layouts for i in (c.flow, c.when, c.station, c.units, c.month, *c.flags)}
    times = vocabulary.YEAR | vocabulary.DATE | vocabulary.MONTH | vocabulary.DAY

    def is_spare(i: int) -> bool:
        dates = table.name(i) and words(table.name(i)) <= times
        cells = table.cells(i)
        constant = len(cells) > 2 and len(set(cells)) == 1
        return _is_numeric(table, i) and not (dates or constant or _is_counter(cells))

    spare = [_label(table, i) for i in range(table.width) if i not in used and is_spare(i)]
    said = f"Columns that are not taken as flows: {listed(spare)}."
    return [Caution("not-read", said)] * bool(spare)
