"""From whatever a user has to the record or the region that a report is about."""

import inspect
import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from floodkit._core.arguments import as_floats, count
from floodkit._core.display import listed
from floodkit._core.errors import Caution, FloodkitError, left_out
from floodkit.data.bundled import load, load_series, rivers
from floodkit.data.observations import Thresholds
from floodkit.data.record import Fingerprint, HistoricalFloods, Record
from floodkit.data.units import conversion, standard
from floodkit.readers.failures import with_causes
from floodkit.readers.fetching import fetch, is_station
from floodkit.readers.files import Records, read, read_many
from floodkit.readers.source import Source, as_source
from floodkit.readers.vocabulary import DERIVED, FILLERS, FLOW, words
from floodkit.regional.feh import Network
from floodkit.regional.region import Region, as_region
from floodkit.reports.edits import Edits
from floodkit.statistics.chronology import years_of

READING_OPTIONS = list(inspect.signature(read_many).parameters)[1:]
_AFTER_READING = ("to_units", "threshold", "since")
#: A heading made of these words alone names a quantity, not a station.
_MEASURES = FLOW | FILLERS | DERIVED | words("lower upper limit estimate adjusted revised original")


def is_file(data: object) -> bool:
    """Whether it is something that the readers take."""
    return isinstance(data, str | bytes | os.PathLike | Source) or hasattr(data, "read")


def is_path(data: object) -> bool:
    """Whether it names a file or a folder."""
    return isinstance(data, os.PathLike) or (isinstance(data, str) and "\n" not in data)


def is_folder(data: Any) -> bool:
    """Whether it names a folder."""
    return is_path(data) and os.path.isdir(Path(data).expanduser())


def named(name: str, options: Mapping[str, Any], folder: Path = Path()) -> Any:
    """The agency's station or the bundled river of this name, unless a file is meant."""
    if os.path.lexists(folder / name):
        return name
    if is_station(name):
        return fetch(name.split(",") if "," in name else name)
    if name not in rivers().index:
        return name
    peaks = "peaks_over" in options or options.get("procedure") == "peaks"
    return load_series(name) if peaks else load(name)


def parts(data: Any) -> list[Any]:
    """The records, descriptors or table that make up the data."""
    if isinstance(data, Network):
        return [get(s) for s in data.stations for get in (data.record, data.descriptors)]
    if isinstance(data, Region):
        return list(data.records.values()) if data.has_flows else [data.summary]
    return list(data.values()) if isinstance(data, dict) else [data]


def paths(data: Any) -> list[Path]:
    """The files and folders that the data came from."""
    if is_path(data):
        return [Path(data).expanduser()]
    sources = [getattr(each, "source", None) for each in parts(data)]
    return list({s.path for s in sources if isinstance(s, Fingerprint) and s.path})


def _are_stations(columns: Records) -> bool:
    """Whether columns of flows are clearly different stations, and not measures of one river."""
    named = (words(re.sub(r"[(\[].*", "", name)) for name in columns)
    return len(columns) > 2 and not any(each and each <= _MEASURES for each in named)


def _read(file: Any, options: dict[str, Any]) -> Record | Records:
    """One record if the file has just one, or if the options pick one. Otherwise all of them."""
    folder = is_folder(file)
    for_one = [f"{name}=" for name in ("station", "historical") if name in options]
    if folder and for_one:
        raise FloodkitError(f"{listed(for_one)} is for one file, not a folder. Give that file.")
    problem, file = None, file if folder else as_source(file)
    if not folder:
        try:
            return read(file, **options)
        except FloodkitError as error:
            if for_one:
                raise
            problem = error
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # the report names each failure itself
            records = read_many(file, **options)
    except FloodkitError as error:
        raise problem or error from None
    if problem and problem.code == "several-columns" and not _are_stations(records):
        raise problem
    if len(records) > 1:
        return records
    (record,) = records.values()
    lost = [left_out(name, why) for name, why in records.failed.items()]
    return replace(record, cautions=(*lost, *record.cautions))


def _with_history(record: Record, threshold: Any, since: Any) -> tuple[Record, Thresholds]:
    """The record with its one threshold and period, or else without any and with several."""
    past = record.historical
    levels = [] if threshold is None else np.ravel(as_floats(threshold, "threshold")).tolist()
    firsts = [] if since is None else [count(year, "since", 0) for year in np.ravel(since).tolist()]
    if firsts and record.years is None:
        raise FloodkitError("since= needs a record with years. Add them to the file.")
    dated = [] if past is None or past.years is None else past.years.tolist()
    last = max([int(record.years.min()) - 1, *dated]) if firsts else 0
    if past is None:
        if not (levels and firsts):
            raise FloodkitError(
                "A threshold and a first year are for historical floods, and the record has none. "
                "Name their years with historical=. If no old flood reached the threshold, give "
                "both threshold= and since=."
            )
        text = (
            "No historical flood is named, so none is taken to have reached the threshold before "
            "the first gauged year. If the file holds old floods, name them with historical=."
        )
        past = HistoricalFloods([], [], threshold=levels[0], period=(firsts[0], last))
        said = (*record.cautions, Caution("no-historical-floods", text))
        record = replace(record, historical=past, cautions=said)
    if len(levels) <= 1 and len(firsts) <= 1:
        period = (firsts[0], last) if firsts else None
        record = record.with_history(threshold=levels[0] if levels else None, period=period)
        if (
            record.historical is not None
            and record.historical.threshold
            and record.historical.period
        ):
            return record, []
    elif len(levels) == len(firsts) == len(set(firsts)):
        # Each threshold holds until the next begins.
        firsts, levels = map(list, zip(*sorted(zip(firsts, levels, strict=True)), strict=True))
        ends = [*(year - 1 for year in firsts[1:]), last]
        bare = replace(past, threshold=None, period=None) if len(past) else None
        return replace(record, historical=bare), list(zip(firsts, ends, levels, strict=True))
    raise FloodkitError(
        "Give both threshold= and since=, as often as each other: a flow, and the year from which "
        "every flood above it is known. No two may start in the same year."
    )


def _converted(sites: Any, units: str) -> Records:
    converted, of_region = Records(), isinstance(sites, Region)
    converted.failed = dict(sites.excluded if of_region else getattr(sites, "failed", {}))
    for site, record in (sites.records if of_region else sites).items():
        try:
            converted[site] = (record if isinstance(record, Record) else Record(record)).to_units(
                units
            )
        except FloodkitError as error:
            cause = {f"Site {site}": error.caution("left-out")}
            raise with_causes("The units cannot be converted.", cause) from None
    return converted


def refuse_unknown(reading: Mapping[str, Any], known: list[str]) -> None:
    """Refuse options of reading that this input has no use for."""
    if unknown := [f"{name}=" for name in reading if name not in known]:
        raise FloodkitError(
            f"This input has no option {listed(unknown)}. Leave it out. Besides those of the "
            f"analysis, it takes: {', '.join(f'{name}=' for name in known) or 'none'}."
        )


def _as_record(data: Any) -> Record:
    """Plain flows as a record, with the years of a Series where they label one flow each."""
    record, years = Record(data), years_of(data)
    distinct = years is not None and np.unique(years).size == record.n and not np.any(years % 1)
    return replace(record, years=years) if distinct else record


def _region(sites: Any, edits: Edits, units: str | None) -> Region:
    if edits.of_years or edits.removed:
        region = as_region(sites)
        if not region.has_flows:
            raise FloodkitError("A study's judgements need the sites' flows, not their summaries.")
        sites, (kept, lost) = Records(), edits.of_region(region.records)
        sites.update(kept)
        sites.failed = {**region.excluded, **lost}
    return as_region(sites if units is None else _converted(sites, units))


def subject(data: Any, reading: dict[str, Any]) -> tuple[Record | Region, dict[str, Any]]:
    """The record or the region, read and edited as asked, and any thresholds and intervals."""
    reading = dict(reading)
    edits = reading.pop("_edits", Edits())
    of_files = list(inspect.signature(read).parameters)[1:] if is_file(data) else []
    refuse_unknown(reading, [*of_files, *_AFTER_READING])
    units, threshold, since = map(reading.get, _AFTER_READING)
    if is_file(data):
        data = _read(data, {k: v for k, v in reading.items() if k not in _AFTER_READING})
    if isinstance(data, Region | Mapping):
        if threshold is not None or since is not None:
            raise FloodkitError("A report on a region does not use historical floods.")
        return _region(data, edits, units), {}
    record = edits.of_river(data if isinstance(data, Record) else _as_record(data))
    thresholds, factor = edits.thresholds, 1.0
    if threshold is not None or since is not None:
        record, thresholds = _with_history(record, threshold, since)
    if units is not None:
        factor, record = conversion(record.units, standard(units)), record.to_units(units)
    evidence = {
        "thresholds": [(first, last, factor * flow) for first, last, flow in thresholds],
        "intervals": {
            y: (factor * low, factor * high) for y, (low, high) in edits.intervals.items()
        },
    }
    return record, {name: given for name, given in evidence.items() if given}
