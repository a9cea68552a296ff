"""A table with a time on each row: whether it is a series, and the readings that it holds."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from floodkit._core.display import listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.stations import station_key
from floodkit.data.units import find_units, other_units, standard
from floodkit.readers import vocabulary
from floodkit.readers.cells import is_missing, is_value, tidy
from floodkit.readers.series.grid import Block, Grid, grid_of
from floodkit.readers.series.header import Layout, mostly, read_times
from floodkit.readers.series.readings import DAY, Readings
from floodkit.readers.series.stamps import UNREAD
from floodkit.readers.series.values import Values, labels, read_cell, values_of
from floodkit.readers.source import Options
from floodkit.readers.tables.entries import YES, Notes
from floodkit.readers.tables.evidence import scaled
from floodkit.readers.tables.layout import Table
from floodkit.readers.tables.rows import HUNDREDS, refuse_split_numbers
from floodkit.readers.vocabulary import words

#: What makes the readings of each station. A lone unnamed station has the name "".
Makers = dict[str, Callable[[], Readings]]
_ESTIMATE = "e"


@dataclass(frozen=True)
class Format:
    """What a format settles that a plain table leaves open."""

    origin: str
    units: str | None = None
    flags: tuple[int, ...] = ()
    meanings: Mapping[str, str] = field(default_factory=dict)
    #: Flags that say only that all is well, and words that stand for no value.
    good: frozenset[str] = frozenset()
    absent: frozenset[str] = frozenset()
    cautions: tuple[Caution, ...] = ()
    #: Whether what stands above the table is worth quoting. An agency's is its small print.
    titled: bool = False


def agreed_units(stated: Iterable[str | None], given: str | None) -> str | None:
    """The one unit that a file states, which the user's must not contradict."""
    found = {units for units in stated if units}
    if len(found) > 1:
        raise FloodkitError(f"It mixes units: {listed(sorted(found))}. Make them alike.")
    if given is not None and found - {standard(given)}:
        raise other_units(found.pop(), given)
    return standard(given) if given is not None else next(iter(found), None)


class Dated:
    """The whole of a table whose layout is known."""

    def __init__(
        self, layout: Layout, blocks: Iterable[Block], options: Options, *, ended: bool = True
    ) -> None:
        self.layout, self.options = layout, options
        self.table: Table = layout.table
        #: Whether the last line is known to be whole.
        self.ended = ended
        self.grid: Grid = grid_of(blocks, self.table.width, layout.date[0])
        self.clock, self.offsets, self.cautions, self._doubt = read_times(
            layout, self.grid, options.day_first
        )
        first = self.grid.columns[0]
        self._comment = first.spread([bool(re.match(r"\s*#(?!N/A)", t)) for t in first.texts])
        #: The positions of the rows that have a time.
        self.rows = np.flatnonzero((self.clock != UNREAD) & ~self._comment)
        self._values: dict[int, tuple[Values, list[Caution]]] = {}

    def column(self, *names: str) -> int | None:
        """The first column that has one of these names, in any letter case."""
        found = (i for i in range(self.table.width) if self.table.name(i).casefold() in names)
        return next(found, None)

    def keep(self, rows: Any) -> None:
        """Go on with only these of the rows that have a time."""
        self.rows = rows
        vars(self).pop("station", None)

    def groups(self, column: int | None, rows: Any = None) -> dict[str, Any]:
        """The rows of each station. A name written once stands for the rows below it."""
        rows = self.rows if rows is None else rows
        if column is None or not rows.size:
            return {"": rows}
        names: dict[str, tuple[int, str]] = {"": (-1, "")}
        source = self.grid.columns[column]
        keys = [
            names.setdefault(text and (station_key(text) or "0"), (len(names), text))[0]
            for text in map(tidy, source.texts)
        ]
        codes = np.array(keys)[source.codes[rows]]
        known = np.where(codes >= 0, np.arange(rows.size), np.argmax(codes >= 0))
        codes = codes[np.maximum.accumulate(known)]
        order, titles = np.argsort(codes, kind="stable"), dict(names.values())
        parts = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
        return {titles[codes[part[0]]]: rows[part] for part in parts}

    @cached_property
    def station(self) -> int | None:
        """The column of stations: one named as such, or else one that parts repeated times."""
        table, when = self.table, (*self.layout.date, *self.layout.time)
        other = vocabulary.FLOW | (vocabulary.NOT_FLOW - {"id", "no", "number", "code"})
        free = [
            i
            for i in range(min(table.width, 20))
            if i not in when
            and not (words(table.name(i)) & other or find_units(table.heading(i)))
            and not mostly(table, i, re.compile(r"-?\d+[.,]\d+").fullmatch)
            and len(self.grid.columns[i].texts) <= self.rows.size / 2 + 2
        ]
        free.sort(key=lambda i: len(self.grid.columns[i].texts))
        # A column of whole numbers headed Gauge 12 or River Tay holds that station's flows.
        named = [
            i
            for i in free
            if words(table.name(i)) & vocabulary.STATION
            and not is_missing(tidy(self.grid.columns[i][self.rows[0]]))
            and (not mostly(table, i, is_value) or (self._is_label(i) and self._in_blocks(i)))
        ]
        enough = 0.95 * self.rows.size
        if free and _distinct(self.clock[self.rows]) < enough:
            titled = [i for i in free if words(table.name(i)) & vocabulary.STATION]
            for i in dict.fromkeys([*titled, *free]):
                parts = self.groups(i).values()
                apart = sum(_distinct(self.clock[rows]) for rows in parts) > enough
                # Whole numbers that come after the time, under no such name, may be the flows.
                label = i in titled or i < max(when) or not mostly(table, i, is_value)
                if apart and (label or self._in_blocks(i) or words(table.name(i)) & {"id"}):
                    return i
        return max(named, key=lambda i: len(self.groups(i)), default=None)

    def _is_label(self, column: int) -> bool:
        name = self.table.name(column)
        return words(name) <= vocabulary.STATION | vocabulary.LABELS and not re.search(r"\d", name)

    def _in_blocks(self, column: int) -> bool:
        source = self.grid.columns[column]
        changes = int(np.count_nonzero(np.diff(source.codes[self.rows])))
        return changes < len(source.texts) and self.table.width > len(self.layout.date) + 1

    def is_series(self, least: int) -> bool:
        """Whether a station's times are mostly a day apart or less, in `least` cases or more.

        The annual maxima of many rivers fall on most days, so each station is taken by itself.
        """
        parts = self.groups(self.station).values()
        steps = np.concatenate([np.diff(np.sort(self.clock[rows])) for rows in parts])
        short = np.count_nonzero((steps > 0) & (steps <= 1.5 * DAY))
        return bool(short >= least and 2 * short > np.count_nonzero(steps))

    def _other_rows(self, column: int) -> list[Caution]:
        """Account for the rows that have no time, and refuse one that should have had."""
        grid, notes = self.grid, Notes()
        other = np.flatnonzero((self.clock == UNREAD) | self._comment)
        filled = np.zeros(other.size, bool)
        for source in grid.columns if other.size else ():
            filled |= labels(source, other) != ""
        for row in self.table.titles:
            if is_value(row[column]) and is_value(row[grid.stamp]):
                notes.add(Caution("rows-left-out", "Left out as standing above the table"), row)
        for i in other[filled]:
            row = grid.row(i)
            label = " ".join(row[j] for j in (*self.layout.date, *self.layout.time)).strip()
            below = i > self.rows[-1]
            if any(row.cells[: len(h.cells)] == h.cells for h in self.table.header):
                continue
            if self._comment[i]:
                if is_value(row[column]):
                    notes.add(Caution("rows-left-out", "Left out as a comment"), row)
            elif not is_value(row[column]):
                if below and re.match(r"\d", label or row[0]):
                    said = "Left out as unfinished; the file may have been cut off"
                    notes.add(Caution("cut-off", said), row)
                elif not below:
                    notes.add(Caution("rows-left-out", "Left out as a note"), row)
            elif words(" ".join(row.cells)) & vocabulary.SUMMARY:
                notes.add(Caution("rows-left-out", "Left out as a summary, not a flow"), row)
            elif below and not re.search(r"\d", label):
                said = "Left out as standing below the table, with no date"
                notes.add(Caution("rows-left-out", said), row)
            else:
                raise FloodkitError(
                    f"Row {row.number} ({row.text}) has a flow, but {label[:40]!r} is not a date "
                    "and time written like the others. Correct it or remove the row."
                )
        if not self.ended and self.rows[-1] == grid.lines.size - 1:
            *before, last = (grid.row(i) for i in self.rows[-21:])
            filled_to = [max(j for j, c in enumerate(r.cells) if c) for r in (*before, last)]
            sizes = [(j, len(r[j])) for j, r in zip(filled_to, (*before, last), strict=True)]
            if before and sizes[-1] < min(sizes[:-1]) and filled_to[-1] <= column:
                said = "The last line is short and has no end; the file may be cut off"
                notes.add(Caution("cut-off", said), last)
        return notes.cautions()

    def _read(self, column: int, form: Format) -> tuple[Values, list[Caution]]:
        if self._doubt:
            raise self._doubt
        if column not in self._values:
            extra = self.grid.columns[-1]
            spills = extra.spread([is_value(tidy(t).split(" ")[0]) for t in extra.texts])
            if (over := self.rows[spills[self.rows]]).size:
                row = self.grid.row(over[0])
                raise FloodkitError(
                    f"Row {row.number} ({row.text}) has more cells than the table has columns. If "
                    "a number contains the separator, put it in quotes or save with semicolons."
                )
            following = self.grid.columns[column + 1]
            numbers = [text for text in map(tidy, following.texts[:2000]) if is_value(text)]
            if numbers and all(map(HUNDREDS.fullmatch, numbers)):
                refuse_split_numbers(self.table, column, map(self.grid.row, self.rows.tolist()))
            # The agencies write decimal points, unless a spreadsheet has saved the file again.
            commas = any("," in text for text in self.grid.columns[column].texts)
            decimal = self.options.decimal or ("." if form.units and not commas else None)
            values = values_of(self.table, self.grid, column, self.rows, decimal, form.absent)
            self._values[column] = values, self._other_rows(column)
        return self._values[column]

    def _refuse_shifted(self, column: int, rows: Any) -> None:
        """Where only blanks part the cells, a gap moves the cells after it to the left."""
        width = self.table.width
        numeric = [i for i in range(width) if mostly(self.table, i, is_value)]
        if self.table.separator != " " or len(set(numeric) - {*self.layout.date}) < 2:
            return
        short = (labels(self.grid.columns[numeric[-1]], rows) == "") & (
            labels(self.grid.columns[min(column, numeric[-2])], rows) != ""
        )
        if short.any() and numeric[-2] not in (*self.layout.date, *self.layout.time, self.station):
            row = self.grid.row(rows[np.argmax(short)])
            raise FloodkitError(
                f"Row {row.number} ({row.text}) lacks a cell, and blanks alone do not show which. "
                "Write NA in the gap."
            )

    def readings(
        self, column: int, rows: Any, name: str, form: Format, units_column: int | None = None
    ) -> Readings:
        """The flows in some rows of a column."""
        values, cautions = self._read(column, form)
        self._refuse_shifted(column, rows)
        codes = self.grid.columns[column].codes[rows]
        for i in rows[values.bad[codes]][:1]:
            read_cell(self.grid.row(i), column, values.mark)
        flags = np.where(values.flagged[codes], _ESTIMATE, "").astype(object) if (
            values.flagged.any()
        ) else None  # fmt: skip
        rejected = np.zeros(rows.size, bool)
        for i in form.flags:
            source, rejecting = self.grid.columns[i], "rejected" in words(self.table.name(i))
            marks = ("rejected", *(YES if rejecting else ()))
            rejected |= np.isin(source.codes[rows], _matching(source.texts, marks))
            if rejecting:
                continue
            more = labels(source, rows, form.good)
            if flags is not None:
                more = np.where((flags != "") & (more != ""), flags + "," + more, flags + more)
            flags = more
        stated = [form.units, *map(find_units, (self.table.heading(column), *values.tails))]
        if units_column is not None:
            written = set(labels(self.grid.columns[units_column], rows))
            stated += [standard(text) for text in written if not is_missing(text)]
        if not any(stated) and self.options.units is None:
            in_titles = {find_units(" ".join(row.cells)) for row in self.table.titles} - {None}
            stated = list(in_titles) if len(in_titles) == 1 else []
        readings = Readings(
            self.clock[rows],
            self.clock[rows] - self.offsets[rows],
            values.flows[codes],
            flags,
            self.grid.lines[rows],
            scaled(agreed_units(stated, self.options.units), self.table, column),
            name,
            form.origin,
            form.meanings,
            (*form.cautions, *self.cautions, *values.cautions, *cautions),
            heading=self.table.heading(column),
            title=self.table.title if form.titled else "",
        )
        if rejected.any():
            where = readings.where(np.flatnonzero(rejected))
            note = Caution("rejected-flows", f"Counted as missing, being rejected: {where}.")
            flows = np.where(rejected, np.nan, readings.flows)
            readings = replace(readings, flows=flows, cautions=(*readings.cautions, note))
        heading = words(self.table.heading(column))
        if heading & {"max", "maximum", "peak"} and "mean" not in heading:
            readings = replace(readings, daily_maxima=True)
        if values.flagged.any():
            return replace(readings, meanings={_ESTIMATE: "marked in its cell", **form.meanings})
        return readings


def _matching(texts: list[str], marks: tuple[str, ...]) -> list[int]:
    return [i for i, text in enumerate(texts) if text.strip().casefold() in marks]


def _distinct(values: Any) -> int:
    return int(np.count_nonzero(np.diff(np.sort(values)))) + 1
