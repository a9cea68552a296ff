"""Catchment descriptors in WINFAP's .cd3 files."""

from floodkit.errors import FloodkitError
from floodkit.records.agencies.catchment import numbers, point, river_at, verdict
from floodkit.records.agencies.fields import read_number
from floodkit.records.agencies.sections import Sections
from floodkit.records.descriptors import Descriptors, GridPoint


def descriptors(sections: Sections) -> Descriptors:
    """The descriptors of the file's one catchment."""

    def place(key: str) -> GridPoint | None:
        line = sections.entry("DESCRIPTORS", key)
        return point(line.cell(1), line.cell(2), line.cell(3), key)

    def detail(key: str) -> str:
        return ", ".join(sections.entry("CDS DETAILS", key).cells[1:])

    lines = [line for line in sections["DESCRIPTORS"] if not line.cells[0].upper().endswith("NGR")]
    for where, cells in lines:
        if len(cells) > 2:
            raise FloodkitError(f"{where} gives {cells[0][:40]} more than one value. Keep one.")
    # Keys such as URBEXT2000_BASIS are WINFAP's settings, and describe no catchment.
    entries = [(line.cells[0], line.cell(1)) for line in lines]
    entries = [entry for entry in entries if not entry[0].upper().startswith("URBEXT2000_")]
    decimal = sections.decimal("DESCRIPTORS")
    return Descriptors(
        numbers(entries, decimal),
        station=sections.station or None,
        name=river_at(detail("NAME"), detail("LOCATION")),
        centroid=place("CENTROID NGR"),
        outlet=place("IHDTM NGR"),
        nominal_area=read_number(detail("NOMINAL AREA"), "NOMINAL AREA", decimal),
        suitable_for_qmed=verdict(sections.entry("SUITABILITY", "QMED").cell(1), "QMED"),
        suitable_for_pooling=verdict(sections.entry("SUITABILITY", "POOLING").cell(1), "pooling"),
    )
