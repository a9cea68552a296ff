"""Finding the table in a grid of cells: its titles, its headings and its body."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from textwrap import shorten

from floodkit._core.errors import FloodkitError
from floodkit.data.units import find_units
from floodkit.readers.cells import is_missing, is_value
from floodkit.readers.dates import parse_when
from floodkit.readers.delimited import Row
from floodkit.readers.vocabulary import DATE, FLOW, STATION, YEAR, words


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
    #: None for a single column, or where cells cannot run into each other, as in a workbook.
    separator: str | None
    #: The number of the last row, if the text stops there with no line end.
    unended: int | None = None
    #: The name of its sheet in a workbook.
    sheet: str = ""

    @cached_property
    def width(self) -> int:
        """The number of columns."""
        if self.header:
            return max(len(row.cells) for row in self.header)
        return Counter(len(row.cells) for row in self.data).most_common(1)[0][0]

    @cached_property
    def title_lines(self) -> list[str]:
        """What stands above the table, less any ruled lines."""
        lines = (" ".join(filter(None, row.cells[:20]))[:300] for row in self.titles[-100:])
        return [line for line in lines if any(map(str.isalnum, line))]

    @cached_property
    def title(self) -> str:
        """The same as one line, cut short where it is long."""
        return shorten("; ".join(self.title_lines), 300, placeholder=" …")

    @cached_property
    def footer(self) -> list[str]:
        """The lines of text under the table."""
        below = (row.cells[:20] for row in self.body[-20:] if row.number > self.data[-1].number)
        lines = (" ".join(filter(None, cells)) for cells in below if not any(map(is_value, cells)))
        return [line[:300] for line in lines if line]

    def name(self, column: int) -> str:
        """The column's name, or nothing if it has none."""
        return self.header[0][column] if self.header else ""

    def heading(self, column: int) -> str:
        """The column's name together with its units."""
        return " ".join(row[column] for row in self.header).strip()

    def cells(self, column: int) -> list[str]:
        """The cells of the column's data that are not marked as missing."""
        return [row[column] for row in self.data if not is_missing(row[column])]

    def narrowed(self, columns: list[int], label: int) -> "Table":
        """Some of the columns. The data are the rows that have a value in the column `label`."""

        def cut(rows: list[Row]) -> list[Row]:
            return [Row(row.number, tuple(row[i] for i in columns), row.comment) for row in rows]

        body, place = cut(self.body), columns.index(label)
        data = [row for row in body if not row.comment and is_value(row[place])]
        separator = "," if self.separator == " " else self.separator
        titles = [Row(row.number, (" ".join(row.cells[:20]),)) for row in self.titles]
        data = data or cut(self.data)
        return Table(titles, cut(self.header), body, data, separator, sheet=self.sheet)


def _is_year(cell: str) -> bool:
    when = parse_when(cell)
    return when is not None and 1700 <= when.year <= 2200


def _turned(rows: list[Row]) -> list[Row] | None:
    """A table that runs across the page, turned to run down it. Its rows are the old columns."""
    filled = [row for row in rows if any(row.cells) and not row.comment]
    top = next((row for row in filled[:30] if sum(map(is_value, row.cells)) >= 5), None)
    if top is None:
        return None
    if not any(row.cells[1:] for row in filled if row is not top):
        return [Row(i + 1, (cell,)) for i, cell in enumerate(top.cells)]
    first = next((i for i, cell in enumerate(top.cells) if _is_year(cell)), len(top.cells))
    labels = [parse_when(cell) for cell in top.cells[first:] if is_value(cell)]
    years = [label.year for label in labels if label]
    in_order = sorted(set(years)) in (years, years[::-1])
    if len(years) < max(len(labels), 5) or not in_order or max(years) > 2200:
        return None
    below = [r for r in filled if r.number > top.number and any(map(is_value, r.cells[first:]))]
    # Stations may have numbers that look like years, and then the years run down the side.
    down = first > 0 and all(_is_year(row[0]) for row in below[:20])
    if not below or (down and not words(top[0]) & STATION):
        return None
    heading = Row(1, ("year", *(row[0] for row in below)))
    body = [Row(i + 1, (top[i], *(row[i] for row in below))) for i in range(first, len(top.cells))]
    titles = [Row(0, (" ".join(row.cells),)) for row in filled if row.number < top.number]
    return [*titles, heading, *body] if first else [*titles, *body]


def _stacked_names(upper: Row, lower: Row, used: list[int]) -> list[Row] | None:
    """One row of names from two, where the lower alone does not tell the columns apart."""
    names = [lower[i] for i in used]
    units = [bool(find_units(cell)) and not words(cell) & FLOW for cell in lower.cells]
    if len(set(names)) == len(names) and not (any(units) and len(used) > 2):
        return None
    if upper.number != lower.number - 1 or sum(map(bool, upper.cells)) < 2:
        return None
    if any(map(is_value, upper.cells)) and not any(upper.cells[2:]) and upper[0]:
        return None
    joined, above = [], ""
    for i, cell in enumerate(lower.cells):
        # A merged cell holds its text in its first column.
        above = upper[i] or (above if cell else "")
        if words(cell) & (YEAR | DATE):
            joined.append(cell)
        else:
            joined.append((above or cell) if units[i] else f"{above} {cell}".strip())
    kept = tuple(cell if units[i] else "" for i, cell in enumerate(lower.cells))
    return [Row(upper.number, tuple(joined)), *[Row(lower.number, kept)] * any(kept)]


def find_table(rows: list[Row], separator: str | None) -> Table:
    """Tell the titles, the header and the body apart."""
    turned = _turned(rows)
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
    # Rows are known by their years where there are any, since some stations may have names.
    sample = [row for row in filled[-200:] if not row.comment]
    for i in numeric[1:5]:
        if counts[i] > counts[numeric[0]] and 2 * sum(_is_year(r[i]) for r in sample) > len(sample):
            numeric = [i, *(j for j in numeric if j != i)]
            break
    holds_numbers = set(numeric)

    def is_data(row: Row) -> bool:
        return not row.comment and is_value(row[numeric[0]])

    runs = [list(run) for found, run in groupby(filled, is_data) if found]
    longest = max(runs, key=len)
    above = [row for row in filled if row.number < longest[0].number]
    used = [i for i, cell in enumerate(longest[0].cells) if cell or i in holds_numbers]

    def merit(row: Row) -> tuple[int, int, int]:
        named = sum(bool(words(cell) & (YEAR | DATE | FLOW)) for cell in row.cells)
        return sum(bool(row[i]) for i in used), min(named, len(numeric)), row.number

    candidates = [row for row in above if not is_data(row) and not is_missing(row[numeric[0]])]
    candidates += [row for row in above if not row[numeric[0]] and words(" ".join(row.cells))]
    if not candidates and len(numeric) > 2 and _is_year(longest[0][numeric[0]]):
        # Stations' numbers, with nothing over the years.
        last = [row for row in above[-1:] if not row[numeric[0]]]
        candidates = [row for row in last if all(row[i].isdecimal() for i in numeric[1:])]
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
    titles = filled[:first] if top is None else filled[: start - 1]
    header = [] if top is None else filled[start - 1 : first]
    if titles and header and (names := _stacked_names(titles[-1], header[0], numeric)):
        titles, header = titles[:-1], names + header[1:]
    return Table(titles, header, body, [row for row in body if is_data(row)], separator)


def _is_damaged_data(row: Row, numeric: list[int], under_header: bool) -> bool:
    first = row[numeric[0]]
    if under_header and any(map(find_units, row.cells)) and not any(map(is_value, row.cells)):
        return False
    if first[:1].isdigit() and (under_header or any(is_value(row[i]) for i in numeric)):
        return len(numeric) == 1 or any(is_value(row[i]) for i in numeric)
    if len(numeric) == 1:
        garbled = under_header and any(map(str.isdigit, first)) and not find_units(first)
        return garbled or (is_missing(first) and bool(words(first)))
    return (under_header or not first) and any(is_value(row[i]) for i in numeric)
