"""The agencies' own files of daily flows. Each reader gives None for another agency's file."""

import json
import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.units import find_units
from floodkit.readers.series.dated import Dated, Format, Makers, agreed_units
from floodkit.readers.series.readings import Readings
from floodkit.readers.series.stamps import UNREAD, read_date
from floodkit.readers.series.values import labels
from floodkit.readers.source import Options, Source
from floodkit.readers.vocabulary import words

#: Discharge, alone or with the statistic that marks a daily mean.
_DISCHARGE = re.compile(r"(?:\w+_)?00060(?:_00003)?")
_CODES = {"P": "provisional", "A:e": "estimated", "P:e": "provisional and estimated"}
#: Written in place of a flow that was not measured: ice, a faulty gauge, the off season and so on.
_ABSENT = frozenset({"Ice", "Eqp", "Ssn", "Dis", "Mnt", "Rat", "Bkw", "Fld", "Pr", "Tst", "***"})


def usgs(dated: Dated, file: str) -> Makers | None:
    """The USGS's tab-separated daily or instantaneous values."""
    table, site = dated.table, dated.column("site_no")
    if site is None or dated.column("agency_cd") is None or dated.column("datetime") is None:
        return None
    flows = [i for i in range(table.width) if _DISCHARGE.fullmatch(table.name(i))]
    if not flows:
        raise FloodkitError("It has no column of discharge (parameter 00060). Download that.")
    if len(flows) > 1:
        return None
    groups = dated.groups(site)
    if len(groups) > 1 and np.any(labels(dated.grid.columns[site], slice(None)) == "site_no"):
        raise FloodkitError(
            "It holds several sites, each under a header of its own. Download one site to a file;",
            python="read_many reads a folder of them.",
            elsewhere="floodkit report takes a folder of them.",
        )
    code = dated.column(f"{table.name(flows[0])}_cd".casefold())
    origin = f"US Geological Survey flows, read from {file}."
    form = Format(origin, "ft3/s", () if code is None else (code,), _CODES, frozenset("A"), _ABSENT)
    return {
        name: partial(dated.readings, flows[0], own, name, form) for name, own in groups.items()
    }


_SYMBOLS = {"A": "partial day", "B": "ice", "D": "dry", "E": "estimated", "R": "revised"}


def wsc(dated: Dated, file: str) -> Makers | None:
    """The Water Survey of Canada's CSV, in which flows and levels share a file."""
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


_LETTERS = {"B": "good", "C": "poor", "E": "unreliable", "G": "a gap filled by a model"}
_NUMBERS = {"90": "compromised", "110": "estimated", "140": "quality unknown"}


def _flags(dated: Dated) -> tuple[int, ...]:
    names = (words(dated.table.name(i)) for i in range(dated.table.width))
    return tuple(i for i, name in enumerate(names) if name & {"qcode", "code", "quality"})[:1]


def _reference_station(dated: Dated, file: str, lines: list[str]) -> Makers | None:
    places = (re.fullmatch(r".+ \(([A-Z]{0,2}\d{5,8}[A-Z]?)\)", line) for line in lines)
    place = next(filter(None, places), None)
    names = (words(dated.table.name(i)) for i in range(dated.table.width))
    flow = next(
        (i for i, name in enumerate(names) if name & {"flow", "q"} and "code" not in name), None
    )
    known = any(line.startswith("Daily streamflow (ML/day") for line in lines)
    if place is None or flow is None or not known:
        return None
    # The letters differ between releases, so the file's own key comes first.
    keys = filter(None, (re.fullmatch(r"(.+): ([A-Z])", line) for line in lines))
    meanings = {key[2]: key[1].lower() for key in keys} or _LETTERS
    origin = f"Bureau of Meteorology reference station, read from {file}."
    form = Format(origin, "ML/day", _flags(dated), meanings, good=frozenset("A"))
    return {place[1]: partial(dated.readings, flow, dated.rows, place[0], form)}


def _water_data(dated: Dated, file: str) -> Makers | None:
    facts = {row[0].casefold(): row[1] for row in dated.table.titles}
    flow = dated.column("value")
    if flow is None or not {"station_no", "ts_unitsymbol"} <= facts.keys():
        return None
    units = find_units(facts["ts_unitsymbol"]) or find_units(facts.get("ts_unitname", ""))
    if units is None:
        raise FloodkitError(
            f"It holds {facts.get('parametertype_name', 'values')!r} in "
            f"{facts['ts_unitsymbol']!r}, not flows. Download the Water Course Discharge."
        )
    number = facts["station_no"]
    name = f"{facts['station_name']} ({number})" if facts.get("station_name") else number
    origin = f"Bureau of Meteorology Water Data Online, read from {file}."
    form = Format(origin, units, _flags(dated), _NUMBERS, good=frozenset({"10"}))
    return {number: partial(dated.readings, flow, dated.rows, name, form)}


def bom(dated: Dated, file: str) -> Makers | None:
    """The Australian Bureau of Meteorology's two kinds of CSV."""
    lines = [" ".join(filter(None, row.cells)).strip(", ") for row in dated.table.titles]
    return _reference_station(dated, file, lines) or _water_data(dated, file)


_FLAGS = {
    "1": "corrected",
    "99": "the provider advises against its use",
    "900": "calculated from the water level",
}


def grdc(dated: Dated, file: str) -> Makers | None:
    """The Global Runoff Data Centre's present layout and its older one."""
    pairs = (" ".join(row.cells).partition(":") for row in dated.table.titles)
    facts = {key.strip().casefold(): value.strip() for key, _, value in pairs}
    original, corrected = dated.column("value", "original"), dated.column("calculated")
    if "grdc-no." not in facts or original is None:
        return None
    content = facts.get("data set content", "discharge")
    if "discharge" not in content.casefold():
        raise FloodkitError(f"It holds {content!r}, not flows. Download the daily discharge.")
    number, flag = facts["grdc-no."], dated.column("flag")
    place = " at ".join(facts[key] for key in ("river", "station") if facts.get(key))
    name = f"{place} ({number})" if place else number
    form = Format(
        f"GRDC daily flows, read from {file}.",
        find_units(facts.get("unit of measure", facts.get("unit", ""))) or "m3/s",
        () if flag is None else (flag,),
        _FLAGS,
        good=frozenset({"-999"}),
    )

    def make() -> Readings:
        readings = dated.readings(original, dated.rows, name, form)
        if corrected is None:
            return readings
        better = dated.readings(corrected, dated.rows, name, form).flows
        used = better >= 0
        note = f"On {used.sum():,} days the flow is the GRDC's calculated one, not the original."
        return replace(
            readings,
            flows=np.where(used, better, readings.flows),
            cautions=readings.cautions + (Caution("flagged-flows", note),) * bool(used.any()),
        )

    return {number: make}


def _readings(stream: Any) -> tuple[Any, Any, Any]:
    if not isinstance(stream, list) or not stream or len(stream) % 2:
        raise FloodkitError("Its data-stream is not a list of dates and flows. Download it again.")
    clock = np.array([read_date(str(date))[0] for date in stream[::2]])
    if (clock == UNREAD).any():
        date = stream[2 * int(np.argmax(clock == UNREAD))]
        raise FloodkitError(f"Its data-stream has {date!r:.40} for a date. Download it again.")
    # Where flags were asked for, a flagged value comes as a list with its flag.
    pairs = [v if isinstance(v, list) and len(v) == 2 else [v, ""] for v in stream[1::2]]
    if odd := [flow for flow, _ in pairs if flow is not None and type(flow) not in (int, float)]:
        raise FloodkitError(f"Its data-stream has {odd[0]!r:.40} for a flow. Download it again.")
    flows = np.array([flow for flow, _ in pairs], float)
    return clock, flows, np.array([str(flag or "") for _, flag in pairs], object)


def nrfa(source: Source, options: Options) -> Makers | None:
    """Daily flows in the JSON of the UK's National River Flow Archive."""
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
