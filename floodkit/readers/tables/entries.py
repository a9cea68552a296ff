"""Turning the cells of a column into flows."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import chain

from floodkit._core.display import listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.units import find_units
from floodkit.readers import cells, vocabulary
from floodkit.readers.dates import When, parse_when
from floodkit.readers.delimited import Row
from floodkit.readers.tables.columns import Columns
from floodkit.readers.tables.layout import Table
from floodkit.readers.vocabulary import words

_SURE_POINT = re.compile(r"\d+\.(?:\d\d?|\d{4,})")
YES = ("1", "true", "yes", "y", "x")
_MISSING_CODE = re.compile(r"-(?:1|9+(?:\.9+)?)")


@dataclass(frozen=True, slots=True)
class Entry:
    """One row of data. The flow is NaN where it is missing."""

    row: Row
    when: When | None
    flow: float
    #: The flow as it was written.
    written: str
    #: Its quality flags, and whether one of them rejects it.
    code: str = ""
    rejected: bool = False
    #: Whether it is missing because it was a run of nines.
    nines: bool = False


class Notes:
    """Things done to rows, gathered into one caution for each kind."""

    def __init__(self) -> None:
        self._rows: dict[Caution, dict[Row, None]] = defaultdict(dict)

    def add(self, what: Caution, row: Row) -> None:
        """Note that `what` was done to a row."""
        self._rows[what][row] = None

    def cautions(self) -> list[Caution]:
        """One sentence for each kind of note."""

        def whole(row: Row) -> str:
            return f"row {row.number} ({row.text if any(row.cells) else 'empty'})"

        def brief(row: Row) -> str:
            """A report names a row by its year, or else by its first cell."""
            label = next(chain(filter(parse_when, row.cells), filter(None, row.cells)), "empty")
            return f"row {row.number} ({label[:40]})"

        return [
            Caution(
                what.code,
                f"{what}:",
                python=f"{listed(map(whole, rows), 20)}.",
                elsewhere=f"{listed(map(brief, rows), 20)}.",
                grave=what.grave,
            )
            for what, rows in self._rows.items()
        ]


def _marks_elsewhere(table: Table) -> set[str]:
    """Decimal marks that other columns use throughout. A list of codes such as 2,7 is none."""
    marks = set()
    for column in range(table.width):
        if not words(table.name(column)) & vocabulary.FLAGS:
            texts = [row[column] for row in table.data[:200]]
            found = [None if isinstance(t, cells.Exact) else cells.parse_number(t) for t in texts]
            each = [cells.certain_marks([n]) for n in found if n and not n.flagged]
            marks |= {mark for mark in ".," if 2 * each.count({mark}) > len(found)}
    return marks


def decimal_mark(table: Table, columns: list[int], notes: Notes) -> str:
    """The decimal mark of the flows, or an error if nothing in the table settles it."""
    texts = [row[column] for row in table.data for column in columns]
    # A workbook's own numbers show the size of the flows, but not how its text was typed.
    texts = [text.partition(".")[0] if isinstance(text, cells.Exact) else text for text in texts]
    if not any("," in text for text in texts) and any(map(_SURE_POINT.fullmatch, texts)):
        return "."
    numbers = [n for text in texts if (n := cells.parse_number(text))]
    numbers = [n for n in numbers if not n.tail or find_units(n.tail)]
    certain = cells.certain_marks(numbers)
    doubtful = [n for n in numbers if not n.digits.isdecimal() and n.value(".") != n.value(",")]
    if not doubtful:
        return "."
    certain = certain or _marks_elsewhere(table)
    # One slip such as 3,5 must not turn every 1.205 into thousands.
    if len(certain) == 1 and cells.likely_mark(numbers, 100) in (None, *certain):
        return certain.pop()
    written = {mark for number in doubtful for mark in ".," if mark in number.digits}
    if written == {"."} and table.separator == ",":
        return "."
    if certain:
        raise FloodkitError(
            "It mixes decimal points and decimal commas. Make them alike, or say which is meant "
            "with decimal=."
        )
    mark = cells.likely_mark(numbers)
    if mark is None and written == {"," if table.separator == ";" else "."}:
        mark = written.pop()
        if mark == "," or table.separator == "\t":
            example = next(row for row in table.data if any(mark in row[i] for i in columns))
            said = f"Took {mark!r} as the decimal mark, not as marking thousands, as in"
            notes.add(Caution("decimal-mark", said), example)
    if mark is None:
        example_number = doubtful[0]
        raise FloodkitError(
            f"{example_number.digits!r} could be {example_number.value('.'):g} or "
            f"{example_number.value(','):g}. Give the decimal mark with decimal=: '.' or ','."
        )
    return mark


def flow_in(row: Row, written: str, decimal: str, notes: Notes, each: str = "year") -> float:
    """The flow in a cell; NaN if it is missing. `each` is what a row stands for."""
    if cells.is_missing(written):
        return math.nan
    number = cells.parse_number(written)
    where = f"Row {row.number} has {written[:40]!r} for its flow"
    if cells.is_infinite(written):
        raise FloodkitError(f"{where}, which is infinite. Correct it.")
    if isinstance(written, cells.Unsaved):
        raise FloodkitError(f"{where}, {written.REMEDY}")
    if number is None or (number.tail and not find_units(number.tail)):
        if parse_when(written):
            raise FloodkitError(
                f"{where}, which is a date. A spreadsheet may have made it from a number such as "
                "12.5. Correct it."
            )
        raise FloodkitError(
            f"{where}, which is text and not a number. Correct it, or empty the cell to leave "
            f"that {each} out."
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
    if flow < 0 and _MISSING_CODE.fullmatch(f"{flow:.10g}"):
        return math.nan
    if flow < 0:
        raise FloodkitError(
            f"{where}, which is negative. If it marks a missing value, empty the cell."
        )
    if isinstance(written, cells.Flattened):
        said = "Kept, though it is text among numbers, so its last digit may be a footnote mark"
        notes.add(Caution("suspect-flow", said, grave=True), row)
    if number.flagged:
        said = "Used as it stands, though marked as an estimate or otherwise flagged"
        notes.add(Caution("flagged-flows", said), row)
    return flow


def is_flag(cell: str) -> bool:
    """Whether a cell in a column of flags holds one, and not R's or pandas' mark for none."""
    return cell not in ("", "NA", "NaN", "nan", "<NA>", "NULL", "None")


def _code(columns: Columns, row: Row, rejecting: set[int]) -> tuple[str, bool]:
    """A row's flags, with any that is written in the flow's cell, and whether it is rejected."""
    flags = [row[i] for i in columns.flags if i not in rejecting and is_flag(row[i])]
    number = cells.parse_number(row[columns.flow])
    if number and number.flagged:
        flags.append(row[columns.flow].replace(number.digits, "").strip())
    rejected = any(row[i].casefold() in (*YES, "rejected") for i in rejecting)
    return ",".join(flags), rejected or "rejected" in map(str.casefold, flags)


def read_entries(
    table: Table,
    columns: Columns,
    rows: list[tuple[Row, When | None]],
    decimal: str,
    notes: Notes,
) -> list[Entry]:
    """The flow in each row, with codes for a missing value made NaN."""
    flows = [flow_in(row, row[columns.flow], decimal, notes) for row, _ in rows]
    # A run of nines is a code only where no real flow of the record comes near it.
    nines = {q for q in flows if q >= 999 and cells.is_nines(q)}
    real = max((q for q in flows if q >= 0 and q not in nines), default=0)
    nines = {q for q in nines if q > 3 * real}
    rejecting = {i for i in columns.flags if "rejected" in words(table.name(i))}
    return [
        Entry(
            row,
            when,
            math.nan if flow in nines else flow,
            row[columns.flow],
            *_code(columns, row, rejecting),
            nines=flow in nines,
        )
        for (row, when), flow in zip(rows, flows, strict=True)
    ]
