"""Any table of times and flows, for one station or several, long or wide."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from floodkit._core.errors import FloodkitError
from floodkit.readers import vocabulary
from floodkit.readers.cells import is_missing, is_value
from floodkit.readers.delimited import Row
from floodkit.readers.series.dated import Dated, Format, Makers
from floodkit.readers.series.header import mostly
from floodkit.readers.series.stamps import is_stamp
from floodkit.readers.series.values import labels, spaced
from floodkit.readers.tables import evidence
from floodkit.readers.tables.columns import find_columns, passed_over
from floodkit.readers.tables.layout import Table
from floodkit.readers.vocabulary import words


def _sample(dated: Dated) -> Table:
    """Rows from all through the table, in which the columns already known cannot pass for flows."""
    grid, stamp = dated.grid, dated.layout.date[0]
    known = {*dated.layout.date, *dated.layout.time, dated.station}

    def masked(row: Row, date: str, other: str) -> Row:
        cells = [other if i in known else row[i] for i in range(dated.table.width)]
        cells[stamp] = date
        return replace(row, cells=tuple(cells))

    # A station of a wide table may have flows only in rows that even spacing would step over.
    chosen: list[Any] = [spaced(dated.rows)[:: dated.table.width // 30 + 1]]
    for i, column in enumerate(grid.columns[:-1]):
        if i not in known and all(is_missing(column[row].strip()) for row in chosen[0]):
            filled = column.spread([not is_missing(text.strip()) for text in column.texts])
            chosen.append(dated.rows[filled[dated.rows]][:3])
    rows = [grid.row(i) for i in np.unique(np.concatenate(chosen))]
    data = [masked(row, str(np.datetime64(i, "D")), "") for i, row in enumerate(rows)]
    header = [masked(row, "date", "time") for row in dated.table.header[:1]]
    return replace(dated.table, header=header + dated.table.header[1:], body=data, data=data)


def _refuse_other_dates(dated: Dated, flow: int) -> None:
    """Refuse flows that may belong to dates of their own, as in tables pasted side by side."""
    table, first = dated.table, dated.layout.date[-1]
    for i in range(first + 2, flow):
        if mostly(table, i, is_stamp) and any(row[i] != row[first] for row in table.data):
            raise FloodkitError(
                f"Columns {first + 1} and {i + 1} hold different dates, and the flows in column "
                f"{flow + 1} could go with either. Keep one column of dates."
            )


def _keep_flows(dated: Dated) -> None:
    """Obey a column that says which quantity each row holds. What it says becomes a title."""
    table = dated.table
    for i in range(min(table.width, 30)):
        declared, texts = words(table.name(i)) & vocabulary.QUANTITY, dated.grid.columns[i].texts
        modelled = len(texts) <= 20 and words(" ".join(texts)) & vocabulary.MODELLED
        if not (declared or (modelled and i != dated.station)):
            continue
        said = labels(dated.grid.columns[i], dated.rows)
        every = list(dict.fromkeys(said))
        kept = evidence.flow_labels(table, i, every, chosen=dated.options.column is not None)
        wanted = np.isin(said, [*kept, ""])
        if not wanted.all():
            dated.keep(dated.rows[wanted])
            dated.cautions.append(evidence.left_out(int(np.sum(~wanted)), set(every) - {*kept, ""}))
        if len(kept) == 1 and not is_value(name := evidence.meaning(table, i, kept[0])):
            dated.table = replace(table, titles=[*table.titles, Row(0, (name,))])


def stations(dated: Dated, default: str, origin: str) -> Makers:
    """The stations of a table that is in no agency's format."""
    _keep_flows(dated)
    options, table, named = dated.options, dated.table, dated.station is not None
    station, wide = (None, False) if named else (options.station, options.wide)
    layouts = find_columns(sample := _sample(dated), options.column, station, wide)
    chosen = len(layouts) > 1 or options.column is not None or station is not None
    spare = passed_over(sample, layouts)
    makers: Makers = {}
    for columns in layouts:
        if columns.flow in (*dated.layout.date, *dated.layout.time, dated.station):
            raise FloodkitError(
                f"Column {columns.flow + 1} holds times or stations, not flows. Choose another "
                "with column=."
            )
        _refuse_other_dates(dated, columns.flow)
        flags = columns.flags
        if len(flags) > 1 or len(layouts) > 1:
            # Among several, a column of flags speaks for the column just before it.
            flags = tuple(i for i in flags if i == columns.flow + 1)
        flags = tuple(i for i in flags if not words(table.name(i)) & {"stage", "level"})
        flags = tuple(i for i in flags if not words(table.name(i)) & vocabulary.STATION)
        stated = "" if columns.units is None else table.data[0][columns.units]
        units = options.units or (None if is_missing(stated) else stated)
        doubts = evidence.doubts(table, columns.flow, units, chosen=chosen, dated=True)
        form = Format(origin, flags=flags, cautions=(*doubts, *spare), titled=True)
        for name, rows in dated.groups(dated.station).items():
            name = table.name(columns.flow) if len(layouts) > 1 else name
            if name in makers:
                raise FloodkitError(f"Two columns are called {name!r}. Give each its own name.")
            title = name or options.station or default
            makers[name] = partial(dated.readings, columns.flow, rows, title, form, columns.units)
    return makers
