"""The Australian Bureau of Meteorology's Hydrologic Reference Stations and Water Data Online."""

import re
from functools import partial

from floodkit.errors import FloodkitError
from floodkit.records.cells import words
from floodkit.records.series.dated import Dated, Format, Makers
from floodkit.records.units import find_units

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


def stations(dated: Dated, file: str) -> Makers | None:
    """The file's one station; None for another format."""
    lines = [" ".join(filter(None, row.cells)).strip(", ") for row in dated.table.titles]
    return _reference_station(dated, file, lines) or _water_data(dated, file)
