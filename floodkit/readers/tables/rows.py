"""Telling the rows of a table that hold floods from its notes and its summaries."""

import re
import statistics
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import pairwise

from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.stations import station_key
from floodkit.data.units import find_units
from floodkit.readers import cells, vocabulary
from floodkit.readers.dates import When, from_serial, is_span, month_of, parse_when
from floodkit.readers.delimited import Row
from floodkit.readers.tables.columns import Columns, holds_years
from floodkit.readers.tables.entries import Entry, Notes
from floodkit.readers.tables.layout import Table
from floodkit.readers.vocabulary import words

_SUMMARY = Caution("rows-left-out", "Left out as a summary, not a flood")
#: The label of a design flood.
_DESIGN = re.compile(r"H?Q[ _]?\d{1,3}0?|\d{1,3}0?[- ]y(?:ea)?r\b.*", re.I)
#: What follows the comma in 1,239.
HUNDREDS = re.compile(r"\d{3}(?:\.\d+)?")


def by_station(table: Table, columns: Columns) -> dict[str, Table]:
    """The table of each station, by the name that it is first given."""
    assert columns.station is not None
    names: dict[str, str] = {}
    bodies: dict[str, list[Row]] = defaultdict(list)
    data = {row.number for row in table.data}
    name = next((row[columns.station] for row in table.data if row[columns.station]), "")
    names[station_key(name)] = name
    for row in table.body:
        # A name written once stands for the rows below it.
        written = row[columns.station]
        if written and written != name and row.number in data and not _is_summary(row, dated=True):
            name = names.setdefault(station_key(written), written)
        bodies[name].append(row)
    return {
        name: replace(table, body=body, data=own)
        for name, body in bodies.items()
        if (own := [row for row in body if row.number in data])
    }


def respelt(dates: Mapping[str, Sequence[str]]) -> dict[str, list[Caution]]:
    """Cautions for neighbours that may be one station, having like names and no year in common."""
    found: dict[str, list[Caution]] = defaultdict(list)
    for pair in pairwise(dates):
        spans = [
            [w.year for w in map(parse_when, (*dates[n][:1], *dates[n][-1:])) if w] for n in pair
        ]
        follows = all(spans) and (max(spans[0]) < min(spans[1]) or max(spans[1]) < min(spans[0]))
        if not follows or len({re.sub(r"\D", "", name) for name in pair}) > 1:
            continue
        if SequenceMatcher(None, pair[0][:100].casefold(), pair[1][:100].casefold()).ratio() >= 0.6:
            said = (
                f"{pair[0]!r} and {pair[1]!r} share no year, and may be one station. If so, spell "
                "them alike, or each has only part of the record."
            )
            for name in pair:
                found[name].append(Caution("station-respelt", said, grave=True))
    return found


def _is_summary(row: Row, dated: bool) -> bool:
    if not dated:
        found = map(words, row.cells)
        spans = any(map(is_span, row.cells))
        return spans or any(each & vocabulary.SUMMARY and len(each) <= 4 for each in found)
    return cells.is_summary_word(next(cell for cell in row.cells if cell))


def _when(table: Table, columns: Columns, row: Row) -> When | None:
    if columns.when is None:
        return None
    cell, name = row[columns.when], words(table.name(columns.when))
    when = parse_when(cell)
    if name & vocabulary.YEAR:
        when = when or (When(int(cell)) if re.fullmatch(r"\d{1,4}", cell) else None)
    elif name & vocabulary.DATE and (when is None or when.year > 2200):
        day = from_serial(cell) if re.match(r"\d{4}", cell) else None
        return When(day.year, (day.month, day.month)) if day else None
    if when and columns.month is not None and (month := month_of(row[columns.month])):
        return replace(when, months=(month, month))
    return when


def check_widths(table: Table) -> None:
    """Refuse a row whose cells cannot be matched to the columns."""

    def size(row: Row) -> int:
        return sum(cells.is_value(cell) or cells.is_missing(cell) for cell in row.cells)

    width, blanks = table.width, table.separator == " "
    usual = statistics.mode(map(size, table.data[:99])) if blanks else 0
    for row in table.data:
        if (table.separator and cells.is_value(row[width])) or (blanks and size(row) > usual):
            raise FloodkitError(
                f"Row {row.number} ({row.text}) has more cells than the table has columns. If a "
                "number contains the separator, put it in quotes or save with semicolons."
            )
        if blanks and 1 < len(row.cells) < width and size(row) < usual:
            raise FloodkitError(
                f"Row {row.number} ({row.text}) lacks a cell, and blanks alone do not show which. "
                "Write NA in the gap."
            )


def refuse_split_numbers(table: Table, column: int, rows: Iterable[Row]) -> None:
    """Refuse a flow such as 1,239 whose hundreds have fallen into a column of flags or remarks."""
    name = words(table.name(column + 1))
    if table.separator != "," or not name & (vocabulary.FLAGS | vocabulary.REMARKS):
        return
    split, whole = [], []
    for row in rows:
        if not cells.is_value(row[column + 1]):
            number = cells.parse_number(row[column])
            whole.append((number and number.value(".")) or 0)
        elif HUNDREDS.fullmatch(row[column + 1]) and re.fullmatch(r"[1-9]\d?\d?", row[column]):
            split.append(row)
        else:
            return
    if len({row[column + 1] for row in split}) <= min(len(split) / 2, 8):
        return  # They are a few codes of three figures.
    row = min(split, key=lambda row: int(row[column]))
    if 20 * int(row[column]) < max(whole) if whole else name & vocabulary.REMARKS:
        raise FloodkitError(
            f"Row {row.number} ({row.text}) seems to have a flow of {row[column]},"
            f"{row[column + 1]}, which its comma has cut in two. Put such numbers in quotes, or "
            "take out their commas."
        )


def _end(table: Table, columns: Columns) -> int:
    """The position in the body at which notes or another table begin, under a heading."""
    for i, row in enumerate(table.body):
        if i < 3 or not any(row.cells) or any(map(cells.is_value, row.cells)):
            continue
        if any(row.cells == heading.cells for heading in table.header):
            continue
        text, below = " ".join(row.cells).strip(), table.body[i + 1 : i + 50]
        if re.fullmatch(r"(?:foot)?notes?:?|remarks:?|comments:?", text, re.I):
            if not any(cells.is_value(r[columns.flow]) for r in table.body[i:]):
                return i
        elif sum(bool(words(c)) and not cells.is_missing(c) for c in row.cells) >= 2:
            labels = [r[columns.when or 0] for r in below if cells.is_value(r[columns.flow])]
            gap = not any(table.body[i - 1].cells) or words(text) & vocabulary.RESULTS
            if gap and labels and not holds_years(labels) and columns.station is None:
                return i
    return len(table.body)


def _strangers(body: list[Row], flow: int) -> set[int]:
    """In a table with no years, the last rows if they alone have a label.

    One that follows its number may be a remark on a flood, unless a summary or a gap leads.
    """

    def labelled(row: Row, end: int | None) -> bool:
        return any(words(cell) and not cells.is_value(cell) for cell in row.cells[:end])

    rows = [row for row in body if cells.is_value(row[flow])]
    for end in (flow, None):
        first = next((i for i, row in enumerate(rows) if labelled(row, end)), 0)
        tail = rows[first:]
        if first >= 3 and len(tail) <= min(first, 12) and all(labelled(row, end) for row in tail):
            apart = tail[0].number > rows[first - 1].number + 1
            if end is not None or apart or _is_summary(tail[0], dated=False):
                return {row.number for row in tail}
    return set()


def _refuse_a_new_title(table: Table, header: Row) -> None:
    """Refuse a second table under a title of its own, which is likely to be another river's."""
    above = [row for row in table.body if row.number < header.number and any(row.cells)]
    if not above or any(map(cells.is_value, above[-1].cells)):
        return
    known = words(" ".join(row.text for row in (*table.titles, *table.header)))
    said = {word for word in words(above[-1].text) if not word.isdigit()}
    numbers = set(re.findall(r"\d{3,}", above[-1].text))
    numbers -= set(re.findall(r"\d{3,}", " ".join(row.text for row in table.titles)))
    if table.titles and (numbers or said - known - {"continued", "cont", "page", "of"}):
        raise FloodkitError(
            f"Row {above[-1].number} ({above[-1].text}) starts a second table, with its own title, "
            "which may be another river's. Add a column of stations, or give each its own file."
        )


def data_rows(table: Table, columns: Columns, notes: Notes) -> list[tuple[Row, When | None]]:
    """The rows that should each hold a flow."""
    dated = columns.when is not None
    for row in table.titles:
        if cells.is_value(row[columns.flow]) and cells.is_value(row[columns.when or 0]):
            notes.add(Caution("rows-left-out", "Left out as standing above the table"), row)
    for row in table.header[1:]:
        if not dated and row[columns.flow] and not find_units(row[columns.flow]):
            notes.add(Caution("rows-left-out", "Taken as part of the heading"), row)
    end = _end(table, columns)
    for row in table.body[end:]:
        if any(map(cells.is_value, row.cells)):
            said = "Left out as standing under another heading, below the table"
            notes.add(Caution("rows-left-out", said), row)

    body, headings = table.body[:end], {row.cells for row in table.header}
    last = max((r.number for r in table.data if r.number <= body[-1].number), default=0)
    strangers = set() if dated else _strangers(body, columns.flow)
    kept: list[tuple[Row, When | None]] = []
    for row in body:
        when = _when(table, columns, row)
        flow, label = row[columns.flow], "" if columns.when is None else row[columns.when]
        # With no years to go by, one word straight under the flows is a bad flow and not a note.
        one_word = bool(kept and kept[-1][0].number == row.number - 1 and flow and " " not in flow)
        if not any(row.cells):
            if table.width == 1 and (row.number < last or row.cells):
                kept.append((row, None))
        elif row.cells in headings:
            if columns.station is None:
                _refuse_a_new_title(table, row)
            said = "Passed over as a repeat of the header, with the same river below it"
            notes.add(Caution("rows-left-out", said), row)
        elif row.comment:
            if cells.is_value(flow):
                notes.add(Caution("rows-left-out", "Left out as a comment"), row)
        elif _is_summary(row, when is not None) and (
            row.number >= last or table.width == 1 or any(map(cells.is_value, row.cells))
        ):
            notes.add(_SUMMARY, row)
            if table.width == 1 and not re.search(r"\d", flow):
                strangers.add(row.number + 1)
        elif row.number in strangers:
            notes.add(_SUMMARY, row)
        elif when is not None or (not dated and (row.number <= last or one_word)):
            kept.append((row, when))
        elif not cells.is_value(flow):
            if row.number < last or re.match(r"-?\d", flow or label):
                notes.add(Caution("rows-left-out", "Left out as a note"), row)
        elif row.number > last and (not re.search(r"\d", label) or _DESIGN.fullmatch(label)):
            said = "Left out as standing below the table, with no year"
            notes.add(Caution("rows-left-out", said), row)
        elif not kept and label and not re.search(r"\d", label):
            said = "Left out as standing above the flows, with no year"
            notes.add(Caution("rows-left-out", said), row)
        else:
            raise FloodkitError(
                f"Row {row.number} ({row.text}) has a flow, but {label!r} is not a year or a "
                "date. Correct it or remove the row."
            )
    _note_restarts(body, kept, notes)
    return kept


def _note_restarts(body: list[Row], kept: list[tuple[Row, When | None]], notes: Notes) -> None:
    """Name a line of text after which rising years start again, as another river's would."""
    dated = [(row.number, when.year) for row, when in kept if when]
    falls = [(a, b) for (a, before), (b, after) in pairwise(dated) if after < before]
    for row in body if 0 < len(falls) < len(dated) / 4 else ():
        text = " ".join(row.cells).casefold()
        titled = words(text) and not any(map(cells.is_value, row.cells)) and "histor" not in text
        if (
            titled
            and not words(text) & vocabulary.YEAR
            and any(a < row.number < b for a, b in falls)
        ):
            said = "The years start again, and may be another river's, after"
            notes.add(Caution("table-rearranged", said, grave=True), row)


def _restates(entry: Entry, flows: list[float]) -> str | None:
    """The statistic of the flows that an entry equals, to the digits that it is written with."""
    decimals = len(f"{entry.flow:.10g}".partition(".")[2])
    known = {
        "sum": sum(flows),
        "mean": statistics.fmean(flows),
        "other": max(flows),
        "least": min(flows),
        "count": len(flows),
        "median": statistics.median(flows),
        "spread": statistics.stdev(flows),
    }
    near = 0.5001 * 10.0**-decimals
    return next((name for name, value in known.items() if abs(value - entry.flow) <= near), None)


def without_totals(entries: list[Entry], notes: Notes) -> list[Entry]:
    """A column with no years, less any sum or mean that stands unlabelled at its foot."""
    given = [entry for entry in entries if entry.flow >= 0]
    for size in range(min(6, len(given) - 5), 0, -1):
        flows, foot = [entry.flow for entry in given[:-size]], given[-size:]
        if len(set(flows)) < 5 or max(flows) > 1e100:
            continue
        found = [_restates(entry, flows) for entry in foot]
        if not all(found) or not {"sum", "mean"} & set(found):
            continue
        apart = foot[0].row.number > given[-size - 1].row.number + 1
        exact = len(f"{foot[0].flow:.10g}".replace(".", "").strip("0")) >= 4
        if apart or found[0] == "sum" or (found[0] == "mean" and exact):
            for entry in foot:
                said = f"{_SUMMARY}, being the sum, the mean or the like of the rest"
                notes.add(Caution("rows-left-out", said), entry.row)
            return entries[: entries.index(given[-size - 1]) + 1]
        if size == 1:
            said = "Kept, though it equals the mean of the rest; remove it if so"
            notes.add(Caution("suspect-flow", said), foot[0].row)
    return entries
