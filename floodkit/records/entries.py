"""Turning the rows of a table into flows, and accounting for every row that gives none."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace

from floodkit._display import listed
from floodkit.errors import FloodkitError
from floodkit.records import cells, vocabulary
from floodkit.records.cells import When
from floodkit.records.columns import Columns, station_key
from floodkit.records.table import Table
from floodkit.records.text import Row
from floodkit.records.units import find_units

_MISSING_CODE = re.compile(r"-(?:1|9+(?:\.9+)?)")


@dataclass(frozen=True)
class Entry:
    """One row of data. The flow is NaN where it is missing."""

    row: Row
    when: When | None
    flow: float
    #: The flow as it was written.
    written: str


class Notes:
    """Things done to rows, gathered into one caution for each kind."""

    def __init__(self) -> None:
        self._rows: dict[str, list[str]] = defaultdict(list)

    def add(self, what: str, row: Row) -> None:
        """Note that `what` was done to a row."""
        self._rows[what].append(f"row {row.number} ({row.text if any(row.cells) else 'empty'})")

    def cautions(self) -> list[str]:
        """One sentence for each kind of note."""
        return [f"{what}: {listed(rows, 20)}." for what, rows in self._rows.items()]


def by_station(table: Table, column: int) -> dict[str, Table]:
    """The table of each station, by the name that it is first given."""
    names: dict[str, str] = {}
    bodies: dict[str, list[Row]] = defaultdict(list)
    data = {row.number for row in table.data}
    name = next(iter(table.cells(column)), "")
    for row in table.body:
        # A name written once stands for the rows below it.
        if row[column] and row.number in data and not _is_summary(row, cells.When(0)):
            name = names.setdefault(station_key(row[column]), row[column])
        bodies[name].append(row)
    return {
        name: replace(table, body=body, data=own)
        for name, body in bodies.items()
        if (own := [row for row in body if row.number in data])
    }


def _is_summary(row: Row, when: When | None) -> bool:
    labels = row.cells if when is None else [next(cell for cell in row.cells if cell)]
    return any(
        found & vocabulary.SUMMARY and len(found) <= 4 and (when is None or len(found) == 1)
        for found in map(cells.words, labels)
    )


def _when(table: Table, column: int, row: Row) -> When | None:
    cell, name = row[column], cells.words(table.name(column))
    when = cells.parse_when(cell)
    if name & vocabulary.YEAR:
        return when or (When(int(cell)) if re.fullmatch(r"\d{1,4}", cell) else None)
    if name & vocabulary.DATE and (when is None or when.year > 2200):
        return cells.from_serial(cell)
    return when


def _check_width(table: Table, row: Row, usual: int, width: int) -> None:
    values = sum(cells.is_value(cell) or cells.is_missing(cell) for cell in row.cells)
    if any(map(cells.is_value, row.cells[width:])) or (table.separator == " " and values > usual):
        raise FloodkitError(
            f"Row {row.number} ({row.text}) has more cells than the table has columns. If a "
            "number contains the separator, put it in quotes or save with semicolons."
        )
    if table.separator == " " and 1 < len(row.cells) < width and values < usual:
        raise FloodkitError(
            f"Row {row.number} ({row.text}) lacks a cell, and blanks alone do not show which. "
            "Write NA in the gap."
        )


def data_rows(table: Table, columns: Columns, notes: Notes) -> list[tuple[Row, When | None]]:
    """The rows that should each hold a year's flow."""
    for row in table.titles:
        if cells.is_value(row[columns.flow]) and cells.is_value(row[columns.when or 0]):
            notes.add("Left out as standing above the table", row)

    for row in table.header[1:]:
        if columns.when is None and row[columns.flow] and not find_units(row[columns.flow]):
            notes.add("Taken as part of the heading", row)

    width, last = table.width, table.data[-1].number
    sizes = [
        sum(cells.is_value(c) or cells.is_missing(c) for c in r.cells) for r in table.data[:99]
    ]
    usual = max(set(sizes), key=sizes.count)
    kept: list[tuple[Row, When | None]] = []
    for row in table.body:
        when = None if columns.when is None else _when(table, columns.when, row)
        flow, label = row[columns.flow], "" if columns.when is None else row[columns.when]
        # With no years to go by, one word straight under the flows is a bad flow and not a note.
        one_word = bool(kept and kept[-1][0].number == row.number - 1 and flow and " " not in flow)
        if not any(row.cells):
            if width == 1 and (row.number < last or row.cells):
                kept.append((row, None))
        elif any(row.cells == heading.cells for heading in table.header):
            notes.add("Passed over as a repeat of the header", row)
        elif row.comment:
            if cells.is_value(flow):
                notes.add("Left out as a comment", row)
        elif _is_summary(row, when) and (row.number >= last or any(map(cells.is_value, row.cells))):
            notes.add("Left out as a summary, not a flood", row)
        elif when is not None or (columns.when is None and (row.number <= last or one_word)):
            _check_width(table, row, usual, width)
            kept.append((row, when))
        elif not cells.is_value(flow):
            if row.number < last or re.match(r"-?\d", flow or label):
                notes.add("Left out as a note", row)
        elif row.number > last and not re.search(r"\d", label):
            notes.add("Left out as standing below the table, with no year", row)
        else:
            raise FloodkitError(
                f"Row {row.number} ({row.text}) has a flow, but {label!r} is not a year or a "
                "date. Correct it or remove the row."
            )
    return kept


def _marks_elsewhere(table: Table) -> set[str]:
    """Decimal marks that other columns use throughout. A list of codes such as 2,7 is none."""
    marks = set()
    for column in range(table.width):
        if not cells.words(table.name(column)) & vocabulary.FLAGS:
            texts = [row[column] for row in table.data[:200]]
            found = [None if isinstance(t, cells.Exact) else cells.parse_number(t) for t in texts]
            each = [cells.certain_marks([n]) for n in found if n and not n.flagged]
            marks |= {mark for mark in ".," if 2 * each.count({mark}) > len(found)}
    return marks


def decimal_mark(table: Table, column: int, notes: Notes) -> str:
    """The decimal mark of a column of flows, or an error if nothing in the table settles it."""
    texts = [row[column] for row in table.data]
    # A workbook's own numbers show the size of the flows, but not how its text was typed.
    texts = [text.partition(".")[0] if isinstance(text, cells.Exact) else text for text in texts]
    numbers = [n for text in texts if (n := cells.parse_number(text))]
    certain = cells.certain_marks(numbers)
    doubtful = [n for n in numbers if n.value(".") != n.value(",")]
    if not doubtful:
        return "."
    certain = certain or _marks_elsewhere(table)
    if len(certain) == 1:
        return certain.pop()
    written = {mark for number in doubtful for mark in ".," if mark in number.digits}
    if written == {"."} and table.separator == ",":
        return "."
    if certain:
        raise FloodkitError(
            "It mixes decimal points and decimal commas. Make them alike, or say which is meant "
            "with decimal= (--decimal)."
        )
    mark = cells.likely_mark(numbers)
    if mark is None and written == {"," if table.separator == ";" else "."}:
        mark = written.pop()
        if mark == "," or table.separator == "\t":
            example = next(row for row in table.data if mark in row[column])
            notes.add(
                f"Took {mark!r} as the decimal mark, not as marking thousands, as in", example
            )
    if mark is None:
        example_number = doubtful[0]
        raise FloodkitError(
            f"{example_number.digits!r} could be {example_number.value('.'):g} or "
            f"{example_number.value(','):g}. Give the decimal mark with decimal= (--decimal): "
            "'.' or ','."
        )
    return mark


def _flow(row: Row, written: str, decimal: str, notes: Notes) -> float:
    if cells.is_missing(written):
        return math.nan
    number = cells.parse_number(written)
    where = f"Row {row.number} has {written[:40]!r} for its flow"
    if cells.is_infinite(written):
        raise FloodkitError(f"{where}, which is infinite. Correct it.")
    if written.startswith("="):
        raise FloodkitError(f"{where}, {cells.UNSAVED}")
    if number is None or (number.tail and not find_units(number.tail)):
        raise FloodkitError(
            f"{where}, which is text and not a number. Correct it, or empty the cell to leave "
            "that year out."
        )
    if number.bound:
        raise FloodkitError(
            f"{where}, which is a bound and not a value. Dropping it or using the bound would "
            "each bias the fit, so put the best estimate of the flow in its place."
        )
    flow = float(written) if isinstance(written, cells.Exact) else number.value(decimal)
    if flow is None:
        raise FloodkitError(f"{where}, which is no number if {decimal!r} is the decimal mark.")
    if math.isinf(flow):
        raise FloodkitError(f"{where}, which is infinite. Correct it.")
    if _MISSING_CODE.fullmatch(f"{flow:.10g}"):
        return math.nan
    if flow < 0:
        raise FloodkitError(
            f"{where}, which is negative. If it marks a missing value, empty the cell."
        )
    if number.flagged:
        notes.add("Used as it stands, though marked as an estimate or otherwise flagged", row)
    return flow


def read_entries(
    column: int, rows: list[tuple[Row, When | None]], decimal: str, notes: Notes
) -> list[Entry]:
    """The flow in each row, with codes for a missing value made NaN."""
    flows = [_flow(row, row[column], decimal, notes) for row, _ in rows]
    # A run of nines is a code only where no real flow of the record comes near it.
    nines = [bool(re.fullmatch(r"999+(?:\.9+)?", f"{flow:.10g}")) for flow in flows]
    real = max((q for q, code in zip(flows, nines, strict=True) if not code and q >= 0), default=0)
    return [
        Entry(row, when, math.nan if code and flow > 3 * real else flow, row[column])
        for (row, when), flow, code in zip(rows, flows, nines, strict=True)
    ]
