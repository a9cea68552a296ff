"""Deciding which column of a table holds the flows, the years and the stations."""

import re
import unicodedata
from dataclasses import dataclass

from floodkit._display import listed
from floodkit.errors import FloodkitError
from floodkit.records import vocabulary
from floodkit.records.cells import from_serial, is_value, parse_number, parse_when, words
from floodkit.records.table import Table
from floodkit.records.units import find_units

_LENGTH_UNITS = re.compile(r"[(\[_ ](?:m|ft|mm|cm|in|m ?aod|metres|meters|feet)[)\]]?$", re.I)


@dataclass(frozen=True)
class Columns:
    """The positions of the columns that matter; None where the table has no such column."""

    flow: int
    when: int | None
    station: int | None
    units: int | None
    flags: tuple[int, ...]


def _mostly(flags: list[bool]) -> bool:
    return 2 * sum(flags) > len(flags)


def _label(table: Table, column: int) -> str:
    return repr(table.name(column)) if table.name(column) else f"column {column + 1}"


def _is_counter(cells: list[str]) -> bool:
    return any(cells == [str(i) for i in range(start, start + len(cells))] for start in (0, 1))


def holds_years(cells: list[str]) -> bool:
    """Whether nearly all the cells are years or dates."""
    dates = map(parse_when, cells)
    return sum(date is not None and 1700 <= date.year <= 2200 for date in dates) > 0.8 * len(cells)


def _when_column(table: Table, columns: list[int]) -> int | None:
    for names in (vocabulary.YEAR, vocabulary.DATE):
        for i in columns:
            cells, heading = table.cells(i), table.heading(i)
            if not words(table.name(i)) & names or find_units(heading):
                continue
            # "Peak date" is a date, but "Peak flow each year" is not a year.
            if words(heading) & vocabulary.FLOW and names is vocabulary.YEAR:
                found = holds_years(cells)
            else:
                found = _mostly(
                    [bool(parse_when(c) or from_serial(c) or c.isdigit()) for c in cells]
                )
            if found and not (names is vocabulary.DATE and _only_column_of_values(table, i)):
                return i
    for i in columns:
        named_flow = words(table.heading(i)) & vocabulary.FLOW or find_units(table.heading(i))
        cells = table.cells(i)
        if not named_flow and holds_years(cells) and len(set(cells)) > 1:
            return i
    return None


def _only_column_of_values(table: Table, column: int) -> bool:
    others = [i for i in range(table.width) if i != column]
    numbers = _mostly([parse_number(cell) is not None for cell in table.cells(column)])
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
    if wanted.isdecimal() and 1 <= int(wanted) <= table.width:
        return int(wanted) - 1
    raise FloodkitError(
        f"No single column is called {column!r}. The columns are "
        f"{listed(_label(table, i) for i in every)}; a number from 1 picks one by position."
    )


def _flow_choices(table: Table, columns: list[int]) -> list[int]:
    def ruled_out(i: int) -> bool:
        heading = table.heading(i)
        if find_units(heading):
            return False
        others = vocabulary.NOT_FLOW | vocabulary.DATE
        if not words(heading) & vocabulary.FLOW:
            others |= vocabulary.YEAR
        elif words(heading) & {"flow", "discharge"}:
            others -= {"day", "hour", "period"}
        return bool(words(heading) & others or _LENGTH_UNITS.search(heading))

    def is_numeric(i: int) -> bool:
        return _mostly([is_value(cell) and bool(parse_number(cell)) for cell in table.cells(i)])

    possible = [i for i in columns if not ruled_out(i)]
    named = [
        i
        for i in possible
        if words(table.heading(i)) & vocabulary.FLOW or find_units(table.heading(i))
    ]
    if named:
        choices = [i for i in named if is_numeric(i)] or named
    else:
        choices = [i for i in possible if is_numeric(i) and not _is_counter(table.cells(i))]
        choices = [i for i in choices if len(set(table.cells(i))) > 1] or choices
    return choices


def _only(table: Table, choices: list[int]) -> int:
    if len(choices) == 1:
        return choices[0]
    labels = listed(_label(table, i) for i in choices or range(table.width))
    if choices:
        raise FloodkitError(
            f"More than one column could hold the flows: {labels}. Choose one with column= "
            "(--column), by its name or its position from 1."
        )
    raise FloodkitError(
        f"No column holds flows; there is only {labels}. If one of these is the flow, name it "
        "with column= (--column)."
    )


def find_columns(
    table: Table, column: str | int | None, station: str | None, wide: bool = False
) -> list[Columns]:
    """Give each column its part, by its name or else by what it holds.

    There is one answer, unless `wide` allows a table with a column of flows for each station.
    """
    flow = None if column is None else _chosen_column(table, column)
    free = [i for i in range(table.width) if i != flow]
    when = _when_column(table, free)
    free = [i for i in free if i != when]

    def called(names: frozenset[str]) -> list[int]:
        return [i for i in free if words(table.name(i)) & names]

    def is_station(i: int) -> bool:
        other = vocabulary.FLOW | (vocabulary.NOT_FLOW - {"id", "no", "number", "code"})
        cells = table.cells(i)
        measured = _mostly([bool(re.fullmatch(r"\d+[.,]\d+", cell)) for cell in cells])
        repeats = len(set(cells)) < max(len(table.data) / 2, 2)
        return not words(table.name(i)) & other and not measured and repeats

    stations = [i for i in called(vocabulary.STATION) if is_station(i)]
    if flow is None and station is not None and not stations:
        flow = _chosen_column(table, station)
    elif station is not None and not stations:
        raise FloodkitError("It has no column of stations. Leave station= (--station) out.")
    flows = [flow] if flow is not None else _flow_choices(table, sorted({*free} - {*stations}))
    if not (wide and flows and not stations and all(map(table.name, flows))):
        flows = [_only(table, flows)]
    free = [i for i in free if i not in flows]

    def fits(i: int) -> tuple[bool, int]:
        cells = {station_key(cell) for cell in table.cells(i)}
        return station is not None and station_key(station) in cells, len(cells)

    named, units = max(stations, key=fits, default=None), next(iter(called(vocabulary.UNITS)), None)
    flags = tuple(i for i in called(vocabulary.FLAGS) if i not in stations)
    return [Columns(flow, when, named, units, flags) for flow in flows]


def station_key(name: str) -> str:
    """A station's name without what typing or a spreadsheet may change: case, spacing, zeros."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return " ".join(folded.split()).rstrip(".").lstrip("0")
