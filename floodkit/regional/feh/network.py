"""The gauged catchments that lend their floods to a subject site."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from floodkit._core.display import Summary, listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.descriptors import Descriptors
from floodkit.data.record import Record
from floodkit.data.stations import station_label
from floodkit.models.plain import SHORTEST_RECORD
from floodkit.readers.agencies import read_many_descriptors
from floodkit.readers.files import read_many
from floodkit.regional import site_tables
from floodkit.regional.feh.curves import is_non_flood
from floodkit.regional.feh.described import by_station, described
from floodkit.regional.feh.editions import EDITIONS, Catchment, Edition
from floodkit.statistics.moments import lmoments
from floodkit.statistics.samples import as_sample

if TYPE_CHECKING:
    import pandas as pd

#: A folder with no such file is not expected to give stations.
_SUFFIXES = (".am", ".cd3", ".xml")


def in_cumecs(record: Any, units: str | None = None) -> Record:
    """A usable record in m³/s, which the equations need. `units` serves where it states none."""
    record = record if isinstance(record, Record) else Record(record)
    if record.units is None and units is None:
        raise FloodkitError(
            "The record's units are not known, and the FEH equations are in m3/s. State them, as "
            "in units='m3/s'."
        )
    record = replace(record, units=units) if record.units is None else record
    as_sample(record, SHORTEST_RECORD, "the FEH method")
    if np.median(record.flows) == 0:
        raise FloodkitError("The record's median is 0, so it has no growth curve. Leave it out.")
    return record if record.units == "m3/s" else record.to_units("m3/s")


def station_row(edition: Edition, descriptors: Descriptors, record: Record) -> dict[str, Any]:
    """What the method needs to know of a gauged catchment."""
    ratios = lmoments(record)
    grid, east, north = descriptors.centroid or ("", np.nan, np.nan)
    return {
        **edition.catchment(descriptors)._asdict(),
        "n": record.n,
        "qmed": float(np.median(record.flows)),
        "cv": ratios.cv,
        "t3": ratios.t3,
        "t4": ratios.t4,
        "non_flood_years": int(is_non_flood(record.flows).sum()),
        "name": descriptors.name or record.name * (record.name != descriptors.station),
        "grid": grid,
        "east": east / 1000,
        "north": north / 1000,
        "for_qmed": descriptors.suitable_for_qmed is not False,
        "for_pooling": descriptors.suitable_for_pooling is not False,
    }


class Network(Summary):
    """Gauged catchments, each with its annual maxima and its FEH descriptors.

    A station that lacks either, or cannot be used, is left out, and is named with its cause in
    `excluded` and `cautions`. Stations go by their numbers as text, without leading zeros.

    Parameters
    ----------
    records : dict, DataFrame or path
        A `Record` for each station, as `read_many` gives, or a table of station, year and flow.
        Flows are converted to m³/s.
    descriptors : dict or DataFrame
        The result of `read_many_descriptors`, or a table indexed by station or with a `station`
        column. Its columns have the FEH's names. `CEast` and `CNorth` are the centroid in metres,
        `grid` is GB or Ireland, and `Suitability` is Pooling, QMED or Neither.
    units : str, optional
        The units of any record that does not state its own.
    """

    def __init__(self, records: Any, descriptors: Any, *, units: str | None = None) -> None:
        records = records if isinstance(records, Mapping) else site_tables.records(records)
        self._excluded: dict[str, str] = {
            station_label(name): cause
            for source in (records, descriptors)
            if isinstance(source, Mapping)
            for name, cause in getattr(source, "failed", {}).items()
        }
        self._records: dict[str, Record] = {}
        self._descriptors: dict[str, Descriptors] = {}
        #: By the names of an edition's descriptors: the stations, and what each of them lacks.
        self._tables: dict[Catchment, pd.DataFrame] = {}
        self._lacking: dict[Catchment, dict[str, list[str]]] = {}
        flows, rows = by_station(records, "records"), by_station(descriptors, "descriptors")
        for station in flows | rows:
            try:
                if station not in flows or station not in rows:
                    lack = "descriptors" if station in flows else "record of annual maxima"
                    raise FloodkitError(f"It has no {lack}.")
                record, row = in_cumecs(flows[station], units), described(rows[station], station)
            except FloodkitError as error:
                self._excluded.setdefault(station, str(error))
            else:
                self._records[station] = record
                self._descriptors[station] = replace(row, station=station)
        if not self._records:
            problem = "No station has both a usable record and descriptors under the same name."
            raise FloodkitError(" ".join([problem, *self._left_out()[:3]]))

    @staticmethod
    def from_folder(path: str | os.PathLike[str], *, units: str | None = None) -> "Network":
        """The network in a folder of NRFA files, and in the folders directly inside it.

        Each station needs its maxima (.am) and its descriptors (.cd3 or .xml).
        """
        if not isinstance(path, str | os.PathLike) or not Path(path).is_dir():
            raise FloodkitError(f"{path!s:.300} is not a folder. Give the folder of NRFA files.")
        inner = [p for p in sorted(Path(path).iterdir()) if p.is_dir() and p.name[0] not in "._"]
        found: list[dict[str, Any]] = [{}, {}]
        failed: dict[str, str] = {}
        readers: list[Callable[[Path], Any]] = [read_many, read_many_descriptors]
        for folder in (Path(path), *inner):
            results: list[Any] = [{}, {}]
            causes = []
            # What the readers would warn of goes into the network's cautions instead.
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                for i, reader in enumerate(readers):
                    try:
                        results[i] = reader(folder)
                    except FloodkitError as error:
                        causes.append(str(error))
            if len(causes) == 2 and any(p.suffix.lower() in _SUFFIXES for p in folder.iterdir()):
                failed[folder.name] = " ".join(causes)
            for kept, result in zip(found, results, strict=True):
                failed |= getattr(result, "failed", {})
                if twice := kept.keys() & result.keys():
                    raise FloodkitError(
                        f"More than one folder inside {Path(path).name} has files for "
                        f"{listed(sorted(twice))}. Keep one release of each station."
                    )
                kept |= result
        if not all(found):
            lack = "descriptors (.cd3 or .xml)" if found[0] else "annual maxima (.am)"
            problem = f"No {lack} could be read from {Path(path).name}. Add the NRFA's files."
            raise FloodkitError(" ".join([problem, *list(failed.values())[:3]]))
        network = Network(*found, units=units)
        network._excluded |= failed
        return network

    def __len__(self) -> int:
        return len(self._records)

    @property
    def stations(self) -> list[str]:
        """The numbers or names of the stations."""
        return list(self._records)

    @property
    def excluded(self) -> dict[str, str]:
        """The stations and files that were left out, each with its cause."""
        return dict(self._excluded)

    def record(self, station: str | int) -> Record:
        """A station's annual maxima, in m³/s."""
        return self._records[self._known(station)]

    def descriptors(self, station: str | int) -> Descriptors:
        """A station's descriptors. As a subject site, they stand for it without its gauge."""
        return self._descriptors[self._known(station)]

    def _known(self, station: str | int) -> str:
        key = station_label(station)
        if key not in self._records:
            remedy = self._excluded.get(key, f"Choose from {listed(self._records, 6)}.")
            raise FloodkitError(f"The network has no usable station {key!r:.60}. {remedy}")
        return key

    def _table(self, edition: Edition) -> "pd.DataFrame":
        """A row for each station that has the descriptors of the edition's QMED equation."""
        import pandas as pd

        if edition.names not in self._tables:
            rows = [station_row(edition, self._descriptors[s], r) for s, r in self._records.items()]
            usable = [not edition.lacking(row) for row in self._descriptors.values()]
            table = pd.DataFrame(rows, pd.Index(self.stations, name="station"))
            self._tables[edition.names] = table[usable]
        return self._tables[edition.names]

    def _left_out(self) -> list[str]:
        causes: dict[str, list[str]] = {}
        for station, cause in self._excluded.items():
            causes.setdefault(cause, []).append(station)
        return [
            Caution("left-out", f"Left out: {listed(names)}. {cause}")
            for cause, names in causes.items()
        ]

    def _gaps(self, edition: Edition) -> list[str]:
        if edition.names not in self._lacking:
            # Only a station that may be pooled needs FPEXT.
            self._lacking[edition.names] = {
                station: lacking
                for station, row in self._descriptors.items()
                if (lacking := edition.lacking(row, pooling=row.suitable_for_pooling is not False))
            }
        gaps = self._lacking[edition.names]
        names = dict.fromkeys(name for lacking in gaps.values() for name in lacking)
        return [
            Caution(
                "descriptors-missing",
                f"{name} is missing at {listed((s for s in gaps if name in gaps[s]), 6)}, which "
                f"the {edition.year} edition cannot {'pool' if name == 'FPEXT' else 'use'}.",
            )
            for name in names
        ]

    @property
    def cautions(self) -> tuple[str, ...]:
        """The stations left out, and those that lack a descriptor or a centroid."""
        found = self._left_out()
        served = [edition for edition in EDITIONS.values() if len(self._table(edition))]
        for edition in served or EDITIONS.values():
            found += self._gaps(edition)
        if lost := [s for s, row in self._descriptors.items() if row.centroid is None]:
            found.append(
                Caution(
                    "descriptors-missing",
                    f"There is no centroid for {listed(lost, 6)}, which cannot be donors.",
                )
            )
        return tuple(found)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [
            ("stations", listed(self._records, 6)),
            ("station-years", f"{sum(record.n for record in self._records.values()):,}"),
        ]
        for year, edition in EDITIONS.items():
            rows.append((f"{year} descriptors", f"at {len(self._table(edition))} stations"))
        return f"FEH network of {len(self)} stations", rows
