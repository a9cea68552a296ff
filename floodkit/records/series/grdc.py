"""Daily files of the Global Runoff Data Centre, in the present layout and the older one."""

from dataclasses import replace

import numpy as np

from floodkit.errors import FloodkitError
from floodkit.records.series.dated import Dated, Format, Makers
from floodkit.records.series.readings import Readings
from floodkit.records.units import find_units

_FLAGS = {
    "1": "corrected",
    "99": "the provider advises against its use",
    "900": "calculated from the water level",
}


def stations(dated: Dated, file: str) -> Makers | None:
    """The file's one station; None for another format."""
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
            cautions=readings.cautions + (note,) * bool(used.any()),
        )

    return {number: make}
