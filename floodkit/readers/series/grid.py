"""Millions of rows of cells, held by column so that each distinct text is stored and read once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, zip_longest
from typing import Any

import numpy as np

from floodkit.readers import size_limits
from floodkit.readers.cells import tidy
from floodkit.readers.delimited import Row, split_lines
from floodkit.readers.series.stamps import split_stamps

#: Line numbers, and the cells of those lines.
Block = tuple[Sequence[int], Sequence[Sequence[str]]]
_BLOCK_CHARACTERS = 2**16


@dataclass(frozen=True)
class Column:
    """The distinct texts of a column, in order of appearance, and which of them each row has."""

    texts: list[str]
    codes: Any

    def __getitem__(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def spread(self, values: Any, dtype: Any = None) -> Any:
        """From a value for each distinct text to a value for each row."""
        return np.asarray(values, dtype=dtype)[self.codes]


@dataclass(frozen=True)
class Grid:
    """The body of a table. A last, extra column holds whatever runs past the table's width."""

    columns: list[Column]
    #: The times of day, parted from the dates in the column `stamp`.
    times: Column
    stamp: int
    lines: Any

    def row(self, position: int) -> Row:
        """One row, put together again."""
        cells = [column[position] for column in self.columns]
        cells[self.stamp] += self.times[position]
        return Row(
            int(self.lines[position]), tuple(tidy(c) if type(c) is str else c for c in cells)
        )


def text_blocks(text: str, separator: str, first_line: int) -> Iterator[Block]:
    """The lines of a text from one on, a block at a time."""
    size_limits.within(text.count("\n"), size_limits.SERIES_ROWS, "rows")
    start, number = 0, first_line
    for _ in range(first_line - 1):
        start = text.index("\n", start) + 1
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        lines = text[start:end].removesuffix("\n").split("\n")
        yield range(number, number + len(lines)), split_lines(lines, separator)
        start, number = end, number + len(lines)


def grid_of(blocks: Iterable[Block], width: int, stamp: int) -> Grid:
    """Gather blocks of rows into columns."""
    known: list[dict[str, int]] = [defaultdict(count().__next__) for _ in range(width + 2)]
    codes: list[list[Any]] = [[] for _ in known]
    lines, size = [], 0
    for numbers, rows in blocks:
        size += len(rows) * width
        size_limits.within(size, 10 * size_limits.SERIES_ROWS, "cells")
        if max(map(len, rows)) > width + 1:
            rows = [[*row[:width], " ".join(row[width:])] if row[width:] else row for row in rows]
        parts: list[Sequence[str]] = list(zip_longest(*rows, fillvalue=""))
        parts += [[""] * len(rows)] * (width + 1 - len(parts))
        parts[stamp], times = split_stamps(parts[stamp])
        for cells, seen, found in zip([*parts, times], known, codes, strict=True):
            found.append(np.fromiter(map(seen.__getitem__, cells), np.int32, len(rows)))
        lines.append(np.fromiter(numbers, np.int32, len(rows)))
    columns = [Column(list(seen), np.concatenate(c)) for seen, c in zip(known, codes, strict=True)]
    return Grid(columns[:-1], columns[-1], stamp, np.concatenate(lines))
