"""Daily CSV files of the Water Survey of Canada, in which flows and levels share a column."""

from functools import partial

import numpy as np

from floodkit.errors import FloodkitError
from floodkit.records.series.dated import Dated, Format, Makers
from floodkit.records.series.values import labels

_SYMBOLS = {"A": "partial day", "B": "ice", "D": "dry", "E": "estimated", "R": "revised"}


def stations(dated: Dated, file: str) -> Makers | None:
    """The stations that have flows; None for another format."""
    site, kind, flow = dated.column("id"), dated.column("param"), dated.column("flow", "value")
    if site is None or kind is None or flow is None:
        return None
    rows = dated.rows[np.isin(labels(dated.grid.columns[kind], dated.rows), ("1", "1.0", "1,0"))]
    if not rows.size:
        raise FloodkitError(
            "It holds no flows (PARAM 1), only other quantities such as water level (PARAM 2). "
            "Download the station's discharge."
        )
    symbol = dated.column("sym", "symbol")
    origin = f"Water Survey of Canada daily flows, read from {file}."
    form = Format(origin, "m3/s", () if symbol is None else (symbol,), _SYMBOLS)
    return {
        name: partial(dated.readings, flow, own, name, form)
        for name, own in dated.groups(site, rows).items()
    }
