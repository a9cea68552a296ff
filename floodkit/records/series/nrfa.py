"""Daily flows from the API of the UK National River Flow Archive."""

import json
import re
from typing import Any

import numpy as np

from floodkit._inputs import as_floats
from floodkit.errors import FloodkitError
from floodkit.records.series.dated import Makers, agreed_units
from floodkit.records.series.readings import Readings
from floodkit.records.series.stamps import UNREAD, read_date
from floodkit.records.source import Options, Source
from floodkit.records.units import find_units


def _readings(stream: Any) -> tuple[Any, Any, Any]:
    if not isinstance(stream, list) or not stream or len(stream) % 2:
        raise FloodkitError("Its data-stream is not a list of dates and flows. Download it again.")
    clock = np.array([read_date(str(date))[0] for date in stream[::2]])
    if (clock == UNREAD).any():
        date = stream[2 * int(np.argmax(clock == UNREAD))]
        raise FloodkitError(f"Its data-stream has {date!r:.40} for a date. Download it again.")
    # Where flags were asked for, a flagged value comes as a list with its flag.
    pairs = [v if isinstance(v, list) and len(v) == 2 else [v, ""] for v in stream[1::2]]
    flows = as_floats([flow for flow, _ in pairs], "the flows")
    if flows.ndim != 1:
        raise FloodkitError("Its data-stream has lists where flows should be. Download it again.")
    return clock, flows, np.array([str(flag or "") for _, flag in pairs], object)


def stations(source: Source, options: Options) -> Makers | None:
    """The response's one station; None for anything else, peak flows included."""
    opening = source.opening
    if not opening.lstrip().startswith("{") or not re.search('"data-(?:type|stream)"', opening):
        return None
    try:
        content = json.loads(source.text, parse_int=lambda n: int(n) if len(n) < 16 else float(n))
    except (ValueError, RecursionError) as error:
        raise FloodkitError(
            f"Its JSON is damaged or cut off ({error}). Download it again."
        ) from None
    kind, site = content.get("data-type"), content.get("station")
    if not isinstance(kind, dict) or re.match("amax|pot", str(kind.get("id"))):
        return None
    units = find_units(str(kind.get("units")))
    if units is None or kind.get("period", "P1D") != "P1D":
        raise FloodkitError(
            f"It holds {kind.get('name')!r:.60} in {kind.get('units')!r:.20}, not daily flows. "
            "Download the data type gdf, or amax-flow for annual maxima."
        )
    clock, flows, flags = _readings(content.get("data-stream"))
    site = site if isinstance(site, dict) else {}
    number = str(site.get("id", ""))
    readings = Readings(
        clock,
        clock,
        flows,
        flags,
        units=agreed_units([units], options.units),
        name=f"{site['name']} ({number})" if site.get("name") else number,
        origin=f"NRFA {str(kind.get('name', 'daily flow')).lower()}, read from {source.name}.",
    )
    return {number: lambda: readings}
