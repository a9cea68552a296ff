"""Finding the table in a grid of cells: its titles, its headings and its body."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby

from floodkit.errors import FloodkitError
from floodkit.records.cells import is_missing, is_value, parse_when, words
from floodkit.records.text import Row
from floodkit.records.units import find_units
from floodkit.records.vocabulary import DATE, FLOW, YEAR


@dataclass(frozen=True)
class Table:
    """Rows of cells, sorted into what stands above the data and the data themselves."""

    titles: list[Row]
    #: The row of column names and any row of units under it; empty where there is no header.
    header: list[Row]
    #: Everything from the first row of data on, notes and empty rows included.
    body: list[Row]
    #: The rows of the body that have a number or a date where most do.
    data: list[Row]
    separator: str | None

    @property
    def width(self) -> int:
        """The number of columns."""
        if self.header:
            return max(len(row.cells) for row in self.header)
        return Counter(len(row.cells) for row in self.data).most_common(1)[0][0]

    def name(self, column: int) -> str:
        """The column's name, or nothing if it has none."""
        return self.header[0][column] if self.header else ""

    def heading(self, column: int) -> str:
        """The column's name together with its units."""
        return " ".join(row[column] for row in self.header).strip()

    def cells(self, column: int) -> list[str]:
        """The cells of the column's data that are not marked as missing."""
        return [row[column] for row in self.data if not is_missing(row[column])]


def _turned(rows: list[Row]) -> list[Row] | None:
    """A table that runs across the page, turned to run down it. Its rows are the old columns."""
    busy = [row for row in rows if sum(map(is_value, row.cells)) >= 5 and not row.comment]
    if not busy or sum(any(map(is_value, row.cells[1:])) for row in rows) > len(busy) + 2:
        return None
    labels = [parse_when(cell) for cell in busy[0].cells[1:] if cell]
    years = [label.year for label in labels if label]
    across = len(years) == len(labels) and years == sorted(set(years)) and years[-1] < 2200
    lone = len(busy) == 1 and not any(row.cells[1:] for row in rows if row is not busy[0])
    if not (lone or across and len(busy) > 1):
        return None
    width = max(len(row.cells) for row in busy)
    return [Row(i + 1, tuple(row[i] for row in busy)) for i in range(width)]


def find_table(rows: list[Row], separator: str | None) -> Table:
    """Tell the titles, the header and the body apart."""
    turned = _turned(rows) if len(rows) < 200 else None
    if turned:
        rows, separator = turned, ("," if separator == " " else separator)
    filled = [row for row in rows if any(row.cells)]
    if not filled:
        raise FloodkitError("It is empty.")
    counts = Counter(
        i for row in filled if not row.comment for i, c in enumerate(row.cells) if is_value(c)
    )
    if not counts:
        raise FloodkitError(
            f"It holds text but no numbers; row {filled[-1].number} reads {filled[-1].text}. "
            "Give a column of annual maximum flows."
        )
    numeric = sorted(i for i, count in counts.items() if count >= 0.6 * max(counts.values()))

    def is_data(row: Row) -> bool:
        return not row.comment and is_value(row[numeric[0]])

    runs = [list(run) for found, run in groupby(filled, is_data) if found]
    longest = max(runs, key=len)
    above = [row for row in filled if row.number < longest[0].number]
    used = [i for i, cell in enumerate(longest[0].cells) if cell or i in numeric]

    def merit(row: Row) -> tuple[int, int, int]:
        named = sum(bool(words(cell) & (YEAR | DATE | FLOW)) for cell in row.cells)
        return sum(bool(row[i]) for i in used), min(named, len(numeric)), row.number

    candidates = [row for row in above if not is_data(row) and not is_missing(row[numeric[0]])]
    candidates += [row for row in above if not row[numeric[0]] and words(" ".join(row.cells))]
    top = max(candidates, key=merit, default=None)
    if top is not None:
        top = next(row for row in candidates if row.cells == top.cells)
        spans, named, _ = merit(top)
        follows_data = any(is_data(row) for row in above if row.number < top.number)
        misaligned = separator == " " and len(top.cells) < len(longest[0].cells)
        misaligned |= separator == " " and len(top.cells) > len(longest[0].cells) + 1
        if spans < min(len(used), 2) or misaligned or (follows_data and not named):
            top = None

    start = 0 if top is None else filled.index(top) + 1
    first = next(i for i in range(start, len(filled)) if is_data(filled[i]))
    # A first row with a gap or a slip where the others have a number is data all the same.
    while first > start and _is_damaged_data(filled[first - 1], numeric, top is not None):
        first -= 1
    body = [row for row in rows if row.number >= filled[first].number]
    return Table(
        titles=filled[:first] if top is None else filled[: start - 1],
        header=[] if top is None else filled[start - 1 : first],
        body=body,
        data=[row for row in body if is_data(row)],
        separator=separator,
    )


def _is_damaged_data(row: Row, numeric: list[int], under_header: bool) -> bool:
    first = row[numeric[0]]
    if first[:1].isdigit() and (under_header or any(is_value(row[i]) for i in numeric)):
        return len(numeric) == 1 or any(is_value(row[i]) for i in numeric)
    if len(numeric) == 1:
        garbled = under_header and any(map(str.isdigit, first)) and not find_units(first)
        return garbled or (is_missing(first) and bool(words(first)))
    return (under_header or not first) and any(is_value(row[i]) for i in numeric)
