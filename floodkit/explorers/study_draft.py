"""A study while it is edited: what can be left out, what is out and why, and saving it."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from floodkit._core.display import with_units
from floodkit._core.errors import FloodkitError
from floodkit.data.record import Record
from floodkit.data.stations import station_key
from floodkit.explorers.forms import claim
from floodkit.models.base import FloodModel
from floodkit.regional.feh import Analysis
from floodkit.regional.growth import GrowthCurve
from floodkit.regional.homogeneity import discordancy
from floodkit.reports.study import files, keys
from floodkit.reports.study.study import Study

YEARS, STATIONS, DONORS = "data.exclude", "pooling.remove", "donors.remove"


@dataclass(frozen=True)
class Item:
    """A year, a station or a donor, under the heading that leaves it out."""

    heading: str
    #: For a year, empty means the site itself, or every station of a region.
    station: str = field(default="", compare=False)
    year: int = 0
    #: A file may spell a station in another way than its data do.
    key: str = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "key", self.station and f"at {station_key(self.station)}")

    def __str__(self) -> str:
        if self.heading == YEARS:
            return f"{self.year}{f' at {self.station}' * bool(self.station)}"
        return f"{'donor' if self.heading == DONORS else 'station'} {self.station}"


class Row(NamedTuple):
    """What a list says of an item, and the number by which it may be sorted."""

    text: str = ""
    size: float = 0


def left_out(study: Study) -> dict[Item, str]:
    """Everything that a study leaves out, with the reasons."""
    return {
        Item(heading, str(entry.get("station", "")), year): entry.get("reason", "")
        for heading in (YEARS, STATIONS, DONORS)
        for entry in study._entries(heading)
        for year in (keys.years_in(entry) if heading == YEARS else [0])
    }


def rows(model: FloodModel) -> Iterator[tuple[Item, Row]]:
    """The stations that a model pools, and its donors."""
    if isinstance(model, Analysis):
        group, donors = model.group, model.qmed.donors
        for name, x in group.iterrows():
            said = f"{x['n']} years, distance {x['distance']:.2f}"
            yield Item(STATIONS, name), _with_d(said, x["discordancy"], x["discordant"], x["name"])
        for name, x in () if donors is None else donors.iterrows():
            said = f"{x['km']:.0f} km, weight {x['weight']:.2f} {x['name']}"
            yield Item(DONORS, name), Row(said, x["weight"])
    elif isinstance(model, GrowthCurve):
        d, high = {}, ()
        with suppress(FloodkitError):  # too few stations
            found = discordancy(model.region)
            d, high = found.to_dict(), found.discordant
        for name, n in zip(model.region, model.region.lengths, strict=True):
            if name != model._site:
                yield Item(STATIONS, str(name)), _with_d(f"{n} years", d.get(name), name in high)


def _with_d(said: str, d: float | None, high: bool, name: str = "") -> Row:
    if d is None or d != d:
        return Row(f"{said} {name}")
    return Row(f"{said}, D {d:.2f}{', discordant' * bool(high)} {name}", d)


def _years(record: Any, station: str = "") -> dict[Item, Row]:
    if getattr(record, "years", None) is None:
        return {}
    return {
        Item(YEARS, station, year): Row(with_units(flow, record.units, 4), flow)
        for year, flow in zip(record.years.tolist(), record, strict=True)
    }


def _is_temporary(data: Path, study: Path) -> bool:
    """Whether the data are in a temporary folder, and the study is not in the same one."""
    scratch, data = Path(tempfile.gettempdir()).resolve(), data.resolve()
    inside = data.relative_to(scratch).parts if data.is_relative_to(scratch) else ()
    return len(inside) > 1 and not study.resolve().is_relative_to(scratch / inside[0])


class Draft:
    """The study at a path, or one that is to go there, with changes that are not yet saved."""

    def __init__(self, path: Path, start: Study | None) -> None:
        self.path, self.is_new = path, start is not None and not os.path.lexists(path)
        if start is not None and self.is_new:
            # `save` then refuses a file that someone else puts there in the meantime.
            self.saved = replace(start, path=path, _seen=start._seen | {path.resolve(): b""})
        else:
            self.saved = Study.open(path)
        self.kept = left_out(self.saved)
        #: What is out now, with the reasons. The editor changes this.
        self.out = dict(self.kept)
        self._opened = self._latest = self.saved
        #: The fit with nothing left out, if there is one.
        self.whole: FloodModel | None = None
        with suppress(FloodkitError):
            self.whole = self._changed(self.saved, {}).model

    @property
    def study(self) -> Study:
        """The study as it now stands."""
        self._latest = self.saved if self.out == self.kept else self._latest
        self._latest = self._changed(self._latest, self.out)
        return self._latest

    def _changed(self, study: Study, out: Mapping[Item, str]) -> Study:
        before = left_out(study)
        for item in before | dict(out):
            reason, station = out.get(item), item.station or None
            if reason == before.get(item):
                continue
            if item.heading == YEARS and reason is None:
                study = study.with_year(item.year, station=station)
            elif item.heading == YEARS:
                study = study.without_year(item.year, reason or "", station=station)
            else:
                adding = item.heading.replace("remove", "add")
                study = study._forgetting(station, item.heading)._forgetting(station, adding)
                if reason is not None:
                    study = study.with_entry(item.heading, station=station, reason=reason)
                    continue
                # One that was added by choice comes back as that, with its reason.
                for entry in self._opened._entries(adding):
                    if Item(item.heading, str(entry["station"])) == item:
                        study = study.with_entry(adding, **entry)
        return study

    def stations(self, model: FloodModel | None) -> dict[str, str]:
        """Whose years can be listed: the name for an `Item`, by its label."""
        model = self.whole or model
        if not isinstance(model, GrowthCurve):
            return {}
        # With a network, a year with no station is the site's own. Otherwise it is everyone's.
        own = model._site if "network" in self.saved._options else None
        first = {} if own is None else {f"{own} (the site)": ""}
        named = {str(name): str(name) for name in model.region if name != own}
        return first | named | ({"Every station": ""} if own is None else {})

    def years(self, model: FloodModel | None, station: str) -> dict[Item, Row]:
        """The gauged years of the site, or of one station, with their flows."""
        model = self.whole or model
        if not isinstance(model, GrowthCurve):
            return _years(model and model._annual_maxima)
        records = {str(name): each for name, each in model.region.records.items()}
        if station or "network" in self.saved._options:
            return _years(records.get(station) if station else model.record, station)
        dated = [x.years for x in records.values() if isinstance(x, Record)]
        years = {year for each in dated if each is not None for year in each.tolist()}
        return {Item(YEARS, "", year): Row() for year in sorted(years)}

    def save(self) -> list[Path]:
        """Write the study. Temporary data are copied beside a new one; the copies are returned."""
        study, copies = self.study, list[Path]()
        try:
            for (table, name), data in study._paths().items() if self.is_new else ():
                if _is_temporary(data, self.path):
                    copies.append(claim(self.path.parent, data.stem, data.suffix, data.is_dir()))
                    _copy(data, copies[-1])
                    moved = files.named_from(study._folder, copies[-1])
                    study = study.with_value(f"{table}.{name}", moved)
            study.save(self.path)
        except BaseException:
            for copy in copies:
                shutil.rmtree(copy) if copy.is_dir() else copy.unlink()
            raise
        # A report gives the checksum of the text, and saving may have changed its paths.
        self.saved = self._latest = replace(Study.open(self.path), _seen=study._seen)
        self.kept, self.is_new = dict(self.out), False
        return copies


def _copy(data: Path, copy: Path) -> None:
    try:
        if data.is_dir():
            shutil.copytree(data, copy, dirs_exist_ok=True)
        else:
            shutil.copyfile(data, copy)
    except OSError as error:
        raise FloodkitError(f"Cannot copy {data.name} beside the study: {error}.") from None
