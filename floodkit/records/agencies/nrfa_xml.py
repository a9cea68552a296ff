"""Catchment descriptors in the XML of the NRFA, the FEH Web Service and the FEH CD-ROM."""

import re
from typing import Any

from floodkit.errors import FloodkitError
from floodkit.records.agencies.catchment import numbers, point, river_at, verdict
from floodkit.records.agencies.fields import cut_off, opening
from floodkit.records.descriptors import Descriptors
from floodkit.records.source import Source

_ROOT = re.compile(r"<(?:\w+:)?FEH(?:CDROMExported)?Descriptors\b")
_ENTITIES = (
    "It is XML with a document type or entities, which no agency's file has and which can "
    "exhaust a computer's memory. Download it again from the agency."
)


def _root(source: Source) -> Any:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        # Text, not bytes: an editor changes the encoding and leaves the declaration as it was.
        return ElementTree.fromstring(source.text.strip(), forbid_dtd=True)
    except DefusedXmlException:
        raise FloodkitError(_ENTITIES) from None
    except ElementTree.ParseError as error:
        raise cut_off(f"its XML cannot be read ({error})") from None


def descriptors(source: Source) -> Descriptors | None:
    """The descriptors of the file's one catchment; None if it is not of this kind."""
    start = opening(source).lstrip()
    if not start.startswith("<"):
        return None
    if "<!ENTITY" in start:
        raise FloodkitError(_ENTITIES)
    if not _ROOT.search(start):
        return None
    root = _root(source)
    blocks = root.findall("{*}CatchmentDescriptors")
    if len(blocks) != 1:
        raise FloodkitError(
            f"It has {len(blocks)} CatchmentDescriptors elements where there should be one. "
            "Export a catchment, not a point."
        )

    def attributes(path: str) -> dict[str, str]:
        element = root.find(path)
        return {} if element is None else element.attrib

    cells = [(child.tag.rpartition("}")[2].lower(), child.text) for child in blocks[0]]
    model, site = dict(cells), blocks[0].attrib
    grid = site.get("grid", "")
    middle = attributes("{*}CatchmentDescriptors/{*}CatchmentCentroid")
    gauge = attributes("{*}GaugingStation")
    uses = {u.get("type", "").lower(): u.get("suitable") for u in root.iterfind(".//{*}Usage")}
    outlet = point(grid, model.get("ihdtmeasting"), model.get("ihdtmnorthing"), "The outlet")
    return Descriptors(
        numbers(cell for cell in cells if cell[0] not in ("ihdtmeasting", "ihdtmnorthing")),
        station=gauge.get("number", "").strip().lstrip("0") or None,
        name=river_at(gauge.get("name", ""), gauge.get("location", ""))
        or site.get("ngr", site.get("mgr", "")),
        centroid=point(middle.get("grid", grid), middle.get("x"), middle.get("y"), "The centroid"),
        outlet=outlet or point(grid, site.get("x"), site.get("y"), "The outlet"),
        suitable_for_qmed=verdict(uses.get("qmed"), "QMED"),
        suitable_for_pooling=verdict(uses.get("pooling"), "pooling"),
    )
