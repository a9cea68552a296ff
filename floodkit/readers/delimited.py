"""From text to rows of cells, whatever its separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from floodkit._core.errors import FloodkitError
from floodkit.readers import vocabulary
from floodkit.readers.cells import is_value, parse_number, tidy
from floodkit.readers.dates import parse_when
from floodkit.readers.vocabulary import words

#: Tried in this order, and the first of equal merit wins. A space stands for any run of blanks.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_LINES_TO_JUDGE = 400
_COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]|N/A)")
#: A cell that starts with a figure and is no value, or that has figures on both sides of a mark.
_GARBLED = re.compile(r"^-?\d(?!\d?:\d\d)|\d[,;|]\d.*[,;|]")
_BLANK_THEN_DECIMAL = re.compile(r"\s*\d[\d/.-]{3,9} +(?:0|[1-9]\d*),\d+\s*")
_BESIDE_FLOWS = vocabulary.STAGE | vocabulary.RAIN | vocabulary.YEAR | vocabulary.DATE | {"rank"}
_MONTH = "(?:" + "|".join(sorted({n[:3] for n in " ".join(vocabulary.MONTH_NAMES).split()})) + ")"
#: One cell of a line that has only blanks between its cells. Dates and usual headings stay whole.
_WORD = re.compile(
    rf'"[^"]*"|(?:(?=\d\d? \D)\d\d? {_MONTH}[^\W\d]*\.? \d{{2,4}}\b'
    rf"|(?=\D){_MONTH}[^\W\d]*\.? \d\d?,? \d{{4}}\b|date\s+time\b|water (?:year|level)"
    r"|gau?ge (?:height|level)|(?:peak|annual|max\w*) (?:flow|discharge|max\w*)|\S+)"
    r"(?:\s+\d\d?:\d\d\S*(?: [ap]m\b)?| [(\[][^)\]]*[)\]])?",
    re.I,
)


@dataclass(frozen=True, slots=True)
class Row:
    """The cells of one row, and its line number in the file."""

    number: int
    cells: tuple[str, ...]
    #: Whether the line began with #.
    comment: bool = False

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def text(self) -> str:
        """The row as a message quotes it."""
        return repr(", ".join(cell for cell in self.cells if cell)[:60])


def _comments(lines: list[str], separator: str | None) -> set[int]:
    """The lines that begin with #, less those of a station whose name does."""
    found = {i for i, line in enumerate(lines) if "#" in line and _COMMENT.match(line)}
    if separator in (None, " "):
        return found
    named = {i: lines[i].split(separator)[:3] for i in found if re.match(r"#\w", lines[i])}
    named = {i: c for i, c in named.items() if len(c) == 3 and parse_when(tidy(c[1]))}
    counts = Counter(cells[0] for cells in named.values())
    plain = {line.partition(separator)[0] for line in lines} if named else set()
    return found - {i for i, c in named.items() if counts[c[0]] >= 3 and c[0][1:] not in plain}


def split_lines(lines: list[str], separator: str) -> list[list[str]]:
    """The cells of each line. A stray quotation mark never reaches past its own line."""
    if separator == " ":
        return [[cell.strip('"') for cell in _WORD.findall(tidy(line))] for line in lines]
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        rows = []
    if len(rows) == len(lines):
        return rows
    if len(lines) == 1:
        return [lines[0].split(separator)]
    return [split_lines([line], separator)[0] for line in lines]


def _split(text: str, separator: str | None, first_line: int = 1) -> list[Row]:
    lines = text.split("\n")
    comments = _comments(lines, separator)
    for i in comments:
        lines[i] = lines[i].lstrip().lstrip("#").replace('"', "")
    if separator is None or separator == " ":
        pieces = split_lines(lines, " ") if separator else [[s] * bool(tidy(s)) for s in lines]
        return [
            Row(i + first_line, tuple(tidy(tidy(c).strip('"')) for c in cells), i in comments)
            for i, cells in enumerate(pieces)
        ]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    rows, start = [], 0
    try:
        for cells in reader:
            # A stray quote would otherwise swallow the rows that follow it into one cell.
            inside = lines[start + 1 : reader.line_num]
            if any(is_value(line.split(separator)[0]) and separator in line for line in inside):
                raise csv.Error("a quotation mark is opened and not closed")
            rows.append(Row(start + first_line, tuple(map(tidy, cells)), start in comments))
            start = reader.line_num
    except csv.Error as error:
        raise FloodkitError(f"Row {start + first_line} cannot be read: {error}.") from None
    return rows


def _names_columns(cells: Sequence[str]) -> bool:
    """Whether these are the headings of a flow and of something else."""
    found = [words(cell) for cell in cells]
    known = all(each & (_BESIDE_FLOWS | vocabulary.FLOW) for each in found)
    return known and len(found) > 1 and any(each & _BESIDE_FLOWS for each in found)


def _with_spaced_header(rows: list[Row]) -> list[Row]:
    """Headings that were typed with blanks between them, over columns that have a separator."""
    first = next((i for i, row in enumerate(rows) if any(map(is_value, row.cells[1:]))), 0)
    if first and len((above := rows[first - 1]).cells) == 1:
        for names in (re.split(r"\s{2,}", above[0]), _WORD.findall(above[0])):
            if len(names) == len(rows[first].cells) and _names_columns(names):
                rows[first - 1] = replace(above, cells=tuple(names))
    return rows


def _with_thousands(rows: list[Row], text: str) -> list[Row]:
    """Join 2 452 into one cell, where wider gaps part the columns and that makes the rows alike."""
    lines = text.split("\n")
    data = [row for row in rows if not row.comment and sum(map(is_value, row.cells)) > 1]
    parted = {row.number: re.split(r"\s{2,}|\t", tidy(lines[row.number - 1])) for row in data}
    spaced = [cell for cells in parted.values() for cell in cells if " " in cell]
    widths = {len(cells) for cells in parted.values()}
    if len(widths) != 1 or widths == {1} or not spaced or not all(map(parse_number, spaced)):
        return rows
    above = rows[data[0].number - 2].cells if data[0].number > 1 else ()
    if len({len(row.cells) for row in data}) == 1 and len(above) not in widths:
        return rows
    return [replace(row, cells=tuple(parted.get(row.number, row.cells))) for row in rows]


def _is_one_column(lines: list[str]) -> bool:
    """Whether each line of figures is a single number, though it may hold a comma or a space."""
    cells = [tidy(line).strip('"') for line in lines]
    figures = [i for i, cell in enumerate(cells) if re.match(r"[-+<>]?[.,]?\d", cell)]
    if not figures or not all(parse_number(cells[i]) and is_value(cells[i]) for i in figures):
        return False
    starts = [match[1] for i in figures if (match := re.match(r"(\d{1,9})[, ]", cells[i]))]
    if not starts:
        return True
    above = cells[figures[0] - 1] if figures[0] else ""
    if re.search(r'[\w)\]]"?, ?"?\w', above) or _names_columns(_WORD.findall(above)):
        return False
    firsts = sorted(map(int, starts))
    years = firsts[0] >= 1700 and firsts[-1] <= 2200
    counts = firsts == list(range(firsts[0], firsts[0] + len(firsts)))
    steps = [b - a for a, b in zip(map(int, starts), map(int, starts[1:]), strict=False)]
    rising = steps.count(1) > len(steps) / 2
    return not (len(starts) == len(figures) and (years or counts or rising))


def _merit(lines: list[str], separator: str) -> float:
    """Rows that the separator divides into cells, less any in which it leaves figures garbled."""
    merit = 0.0
    for line in lines:
        if separator not in line and (separator != " " or len(line.split()) < 2):
            continue
        cells = tuple(map(tidy, split_lines([line], separator)[0]))
        labels = [cell for cell in cells if not is_value(cell)]
        values = len(cells) - len(labels)
        garbled = any(_GARBLED.search(cell) and f'"{cell}"' not in line for cell in labels)
        if len(cells) > 1 and values:
            # Blanks and commas also occur inside cells and notes, so they count for less.
            merit += (0.4 if garbled else 1) * {" ": 0.6, ",": 0.9}.get(separator, 1)
    return merit


def split_rows(text: str) -> tuple[list[Row], str | None]:
    """The rows of a text table, and its separator: None for a single column."""
    text = re.sub(r"(?m)^```\w*$", "", text)
    if declared := re.match(r'"?sep=([^\n"])"?[^\w\n]*\n', text, re.I):
        return _split(text[declared.end() :], declared[1], first_line=2), declared[1]
    lines = [line for line in text.split("\n") if line.strip()]
    lines = [line for line in lines if line.lstrip()[0] != "#"] or [s.lstrip("# ") for s in lines]
    lines = [line[:2000] for line in lines[:_LINES_TO_JUDGE]]
    separator = None
    if not _is_one_column(lines):
        merits = {candidate: _merit(lines, candidate) for candidate in _SEPARATORS}
        if all(_BLANK_THEN_DECIMAL.fullmatch(line) for line in lines if "," in line):
            merits[","] = 0
        best = max(merits, key=lambda candidate: merits[candidate])
        alone = sum(is_value(tidy(line)) for line in lines)
        separator = best if merits[best] > 0.3 * alone else None
    rows = _split(text, separator)
    return _with_thousands(rows, text) if separator == " " else _with_spaced_header(rows), separator
