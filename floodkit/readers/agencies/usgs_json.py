"""The GeoJSON of annual peaks from the USGS Water Data service."""

import re
from collections import defaultdict
from functools import partial
from typing import Any

from floodkit._core.errors import FloodkitError
from floodkit.data.record import Record
from floodkit.data.units import standard
from floodkit.readers.agencies import usgs
from floodkit.readers.agencies.annual import Peak, record
from floodkit.readers.agencies.fields import cut_off, load_json, member, opening, read_flow
from floodkit.readers.dates import whole_days
from floodkit.readers.source import Makers, Options, Source

_DISCHARGE = "00060"
#: Qualifiers that say nothing of the discharge.
_OF_STAGE = ("GHNOTASSCPKQ", "NOTMAXGH", "DIFFDATUM", "DATUMCHANGE")


def _year(row: dict[str, Any]) -> int:
    year = str(row.get("water_year"))
    if not re.fullmatch(r"[12]\d{3}", year):
        raise cut_off(f"a peak has the water year {year[:40]!r}")
    return int(year)


def _peak(row: dict[str, Any]) -> Peak:
    year = _year(row)
    where, units = f"The peak of {year}", str(row.get("unit_of_measure"))
    if standard(units) != usgs.PEAKS.units:
        raise cut_off(f"the peak of {year} is in {units[:40]!r}, and USGS flows are in ft3/s")
    words = row.get("qualifier")
    words = words.split(",") if isinstance(words, str) else member(row, "qualifier", list)
    words = [str(word).strip().upper() for word in words]
    codes = [usgs.CODE_OF_WORD.get(word, word) for word in words if word not in ("", *_OF_STAGE)]
    vague = {"Bd", "Bm", "A"} & set(codes)
    (day,) = whole_days(["" if vague else str(row.get("time"))], None)
    return Peak(year, read_flow(row.get("value"), where), tuple(sorted(set(codes))), day=day)


def _record(name: str, rows: list[dict[str, Any]], options: Options) -> Record:
    peaks = [_peak(row) for row in rows if row.get("parameter_code") == _DISCHARGE]
    if not peaks:
        raise FloodkitError(
            f"Station {name} has no peak discharge in it, only stage or another measure. "
            f"Download parameter {_DISCHARGE}."
        )
    # A year with a stage alone is a row with no discharge, as the RDB file would have it.
    seen = {peak.year for peak in peaks}
    for row in rows:
        year, words = _year(row), str(row.get("qualifier"))
        if year not in seen:
            peaks.append(Peak(year, None, ("7",) if "HISTORIC" in words else ()))
            seen.add(year)
    return record(usgs.PEAKS, name, peaks, options)


def stations(source: Source, options: Options) -> Makers | None:
    """What makes the record of each site; None if the file is not of this kind."""
    start = opening(source).lstrip()
    if not (start[:1] == "{" and '"monitoring_location_id"' in start and '"water_year"' in start):
        return None
    usgs.PEAKS.check(options)
    content = load_json(source)
    if any(member(link, "rel", str) == "next" for link in member(content, "links", list)):
        raise FloodkitError(
            "It is one page of a longer answer, so some peaks are missing. Download it again "
            "with a higher limit, such as 10000."
        )
    sites = defaultdict(list)
    for feature in member(content, "features", list):
        row = member(feature, "properties", dict)
        if not (key := member(row, "monitoring_location_id", str)):
            raise cut_off("a peak has no monitoring_location_id")
        sites[key].append(row)
    if not sites:
        raise cut_off("it has no list of peaks")
    return {key: partial(_record, key, rows, options) for key, rows in sites.items()}
