"""`Study`: opening, starting, changing and saving one, and the model that follows from it."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from floodkit._core import saving
from floodkit._core.display import Summary, listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.stations import choose_station, station_key
from floodkit.models.base import FloodModel
from floodkit.readers.files import read
from floodkit.readers.source import as_source
from floodkit.regional.feh import Network
from floodkit.reports import inputs, procedures
from floodkit.reports.choices import Choices
from floodkit.reports.edits import Edits
from floodkit.reports.study import files, keys, peakfq, text

#: The keyword of `feh.analyse` that each kind of entry becomes.
_STATIONS = {
    "pooling.remove": "exclude",
    "pooling.add": "include",
    "donors.remove": "remove_donors",
    "donors.add": "add_donors",
}
#: The keywords of `report` that have another name in a study.
_RENAMED = {"return_period": "return_periods", "climate_allowance": "climate_allowances"}
#: Keys of [data] and [model] that are not options of the reading or of the procedure.
_ABOUT = {"file", "years", "reason", "reasons", "quantity", *files.PATHS.values()}


def is_study(data: Any) -> bool:
    """Whether it is a study, or the name of a file that holds one."""
    named = inputs.is_path(data) and Path(data).suffix.lower() in (".toml", ".psf")
    return named or isinstance(data, Study)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except FloodkitError as error:
        error.args = (f"Cannot use the study {name}. {error}",)
        raise


def _plain(value: Any) -> Any:
    """A value in the types that TOML has."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [*map(_plain, value)]
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
    return int(value) if whole else os.fspath(value) if isinstance(value, os.PathLike) else value


@dataclass(frozen=True, eq=False, repr=False)
class Study(Summary):
    """A file of data and every choice that is made about it. Made by `open` or `start`.

    `fit`, `interval` and `report` take one. A change gives a new study, and `save` writes it.

    Examples
    --------
    >>> study = Study.start("spey").without_year(1966, "The weir was drowned.")
    >>> study.model.n, study.values["data"]["exclude"][0]["year"]
    (30, 1966)
    """

    #: The TOML, with its comments.
    text: str
    #: The file that it was opened from; None for a new study.
    path: Path | None = None
    #: Its paths are relative to this.
    _folder: Path = field(default_factory=Path.cwd)
    #: What is known of files, shared with the studies that are made from this one.
    _seen: dict[Any, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        keys.check(self._values)
        self._choices()

    @classmethod
    def open(cls, path: str | os.PathLike[str], *, station: str | int | None = None) -> "Study":
        """The study in a TOML file, or that of one station in a PeakFQ specification (.psf)."""
        makers = cls._makers(path)
        with _naming(Path(path).name):
            if station is not None and "" in makers:
                raise FloodkitError("It names its own station, under [data]. Leave station= out.")
            return makers[choose_station(makers, None if station is None else str(station))]()

    @classmethod
    def _makers(cls, path: Any) -> dict[str, Callable[[], "Study"]]:
        if not inputs.is_path(path):
            raise FloodkitError(
                f"Expected the name of a study, such as 'a.toml', not {path!r:.40}."
            )
        path = Path(path).expanduser().absolute()
        with _naming(path.name):
            if not path.is_file() or path.stat().st_size > 2e7:
                raise FloodkitError("There is no such file, or it is far too large to be a study.")
            source = as_source(path)
            if path.suffix.lower() != ".psf":
                return {
                    "": partial(cls, source.text, path, path.parent, {path.resolve(): source.data})
                }
            head, stations = peakfq.sections(source.text)
            peaks = peakfq.data_file(head, path.parent)
        content: Any = as_source(peaks)

        def make(station: str) -> "Study":
            values = peakfq.values(head, stations[station], read(content, station=station))
            values["data"] |= {"file": files.named_from(path.parent, peaks), "station": station}
            values["data"]["sha256"] = content.fingerprint.sha256
            return cls(_written(values, "bulletin17c"), path, path.parent)

        return {station: partial(make, station) for station in stations}

    @classmethod
    def start(cls, file: str | os.PathLike[str], **options: Any) -> "Study":
        """A new study of a file, a folder, a bundled river or a station, with `report`'s options.

        Its comments explain the keys. It holds the checksum of the data as they are now.
        """
        if not inputs.is_path(file):
            raise FloodkitError(f"A study names its data, so it needs a file, not {file!r:.40}.")
        options = {name: _plain(value) for name, value in procedures.given(options).items()}
        history = {name: options.pop(name) for name in ("threshold", "since") if name in options}
        if type(allowance := options.get("climate_allowance")) in (int, float):
            options["climate_allowance"] = {"": allowance}
        values: dict[str, Any] = defaultdict(dict, format=keys.FORMAT)
        for name, value in {"file": os.fspath(file), **options}.items():
            name = _RENAMED.get(name, name)
            homes = [table for table, known in keys.TABLES.items() if name in known]
            if not homes:
                raise FloodkitError(f"A study has no option {name}=. Leave it out.")
            values[homes[0]][name] = value
        keys.check(values)
        for (table, name), summed in files.PATHS.items():
            given = values[table].get(name)
            if isinstance(given, str) and (found := files.located(given, Path.cwd())):
                values[table][name] = files.named_from(Path.cwd(), found)
                values[table] |= {summed: files.checksum(found)} if summed else {}
        if history:
            data, given = cls(_written(values, ""))._inputs()
            reading = {
                k: v for k, v in given.items() if k in keys.TABLES["data"] and k != "to_units"
            }
            record, evidence = inputs.subject(data, reading | history)
            past: Any = getattr(record, "historical", None)
            periods = evidence.get("thresholds") or [(*past.period, past.threshold)]
            values["data"]["threshold"] = [
                {"years": [a, b], "flow": q} for a, b, q in _plain(periods)
            ]
        study = cls(_written(values, ""))
        if (source := getattr(study.model.record, "source", None)) and not source.path:
            values["data"]["sha256"] = source.sha256  # of a station that was fetched
        return cls(_written(values, procedures.procedure_of(study.model)), _seen=study._seen)

    def save(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Write the study, by default where it came from. Its comments are kept.

        In another folder, its paths are changed to lead to the same data. The file is replaced only
        once the new one is whole, and never if it has been changed since it was opened, nor by a
        study that was only just started.
        """
        path = self.path if path is None else path
        if path is None or not inputs.is_path(path) or Path(path).suffix.lower() != ".toml":
            raise FloodkitError("Give the study a name that ends in .toml, such as 'river.toml'.")
        target, written = Path(path).expanduser(), self.text
        saving.check_target(target, self._paths().values())
        before = self._seen.get(target.resolve())
        if before is None and self.path is None and target.exists():
            raise FloodkitError(
                f"{target.name} exists, and may hold someone's judgements. Open it, or save this "
                "new study under another name."
            )
        if before is not None and target.exists() and target.read_bytes() != before:
            raise FloodkitError(
                f"{target.name} has been changed since it was opened, and saving would undo that. "
                "Open it again, or save under another name."
            )
        if target.parent.resolve() != self._folder.resolve():
            for (table, name), found in self._paths().items():
                if not Path(self._values[table][name]).expanduser().is_absolute():
                    moved = files.named_from(target.parent, found)
                    written = text.with_value(written, table, name, moved)
        ending = "\r\n" if b"\r\n" in (before or b"") else "\n"
        content = written.replace("\n", ending).encode("utf-8", "replace")
        saving.write(target, content)
        self._seen[target.resolve()] = content
        return target

    @property
    def values(self) -> dict[str, Any]:
        """The tables of the file, as plain dicts and lists."""
        return deepcopy(self._values)

    @cached_property
    def model(self) -> FloodModel:
        """The fit that the study describes."""
        with _naming(self._name):
            try:
                return self._fitted(self._values)
            except FloodkitError as error:
                raise FloodkitError(error.worded(str), code=error.code) from None

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        """Those about the study itself: changed data, and unused lines of a PeakFQ file."""
        found, paths = [], self._paths()
        for (table, name), summed in files.PATHS.items():
            if not (then := self._values.get(table, {}).get(summed)):
                continue
            if (table, name) in paths:
                now = self._kept(files.checksum, paths[table, name])
            else:
                source = (
                    getattr(self._data(self._values), "source", None) if name == "file" else None
                )
                now = source.sha256 if source else then
            if now != then.lower():
                said = (
                    f"The data in {self._values[table][name]} have changed since the study was "
                    f"started. Check that its judgements still hold, then set {summed} to {now}."
                )
                found.append(Caution("data-changed", said, grave=True))
        unused = self._values.get("peakfq", {})
        if lines := unused.get("not_applied"):
            said = (
                f"Part of the PeakFQ file was not applied: {'; '.join(lines)}. Once that is "
                "settled in the study, move it from not_applied to not_needed."
            )
            found.append(Caution("not-read", said, grave=True))
        if lines := unused.get("not_needed"):
            found.append(
                Caution("not-read", f"Not needed from the PeakFQ file: {'; '.join(lines)}.")
            )
        return tuple(found)

    def with_value(self, key: str, value: Any) -> "Study":
        """The study with a key set, as in ``("model.distribution", "gev")``. None removes it."""
        table, _, name = str(key).partition(".")
        if table not in keys.TABLES or not name or key in keys.ENTRIES:
            raise FloodkitError(f"Name a table and its key, as 'model.method', not {key!r:.40}.")
        if value is not None:
            keys.check(self._values | {table: self._values.get(table, {}) | {name: _plain(value)}})
        return replace(self, text=text.with_value(self.text, table, name, _plain(value)))

    def with_entry(self, heading: str, **entry: Any) -> "Study":
        """The study with one more block under a heading such as "data.threshold"."""
        self._entries(heading)
        entry = {name: _plain(value) for name, value in entry.items() if value is not None}
        table, name = heading.split(".")
        keys.check(self._values | {table: self._values.get(table, {}) | {name: [entry]}})
        return replace(self, text=text.with_entry(self.text, heading, entry))

    def without_entry(self, heading: str, index: int) -> "Study":
        """The study less one block under a heading, counted from 0."""
        if index not in range(len(self._entries(heading))):
            raise FloodkitError(f"The study has no block {index!r:.20} under [[{heading}]].")
        return replace(self, text=text.without_entry(self.text, heading, index))

    def without_year(self, year: int, reason: str, *, station: str | int | None = None) -> "Study":
        """The study with a year left out, in place of any earlier reason for that."""
        study = self.with_year(year, station=station)
        return study.with_entry("data.exclude", year=year, station=station, reason=reason)

    def with_year(self, year: int, *, station: str | int | None = None) -> "Study":
        """The study with a year that was left out put back."""
        study = self
        for index, entry in reversed(list(enumerate(self._entries("data.exclude")))):
            if year in (span := keys.years_in(entry)) and _same(entry.get("station"), station):
                study = study.without_entry("data.exclude", index)
                for rest in (range(span.start, year), range(year + 1, span.stop)):
                    if rest:
                        study = study.with_entry(
                            "data.exclude", **entry | {"years": [rest[0], rest[-1]]}
                        )
        return study

    def without_station(self, station: str | int, reason: str) -> "Study":
        """The study with a station kept out of its pooling group or its region."""
        study = self._forgetting(station, "pooling.add")._forgetting(station, "pooling.remove")
        return study.with_entry("pooling.remove", station=str(station), reason=reason)

    def with_station(self, station: str | int) -> "Study":
        """The study with a station that was kept out allowed back."""
        return self._forgetting(station, "pooling.remove")

    def _forgetting(self, station: Any, heading: str) -> "Study":
        study = self
        for index, entry in reversed(list(enumerate(self._entries(heading)))):
            study = (
                study.without_entry(heading, index) if _same(entry["station"], station) else study
            )
        return study

    @cached_property
    def _values(self) -> dict[str, Any]:
        return text.parsed(self.text)

    @property
    def _model(self) -> FloodModel:
        return self.model

    @property
    def _options(self) -> dict[str, Any]:
        """Those of the reading and the model, as the file gives them."""
        return {
            name: value
            for table in ("data", "model")
            for name, value in self._values.get(table, {}).items()
            if name in keys.TABLES[table] and name not in _ABOUT
        }

    @property
    def _name(self) -> str:
        return self.path.name if self.path else f"of {self._values['data']['file']}"

    def _entries(self, heading: str) -> list[dict[str, Any]]:
        if heading not in keys.ENTRIES:
            raise FloodkitError(
                f"Unknown heading {heading!r:.40}. Choose from {listed(keys.ENTRIES)}."
            )
        return keys.entries(self._values, heading)

    def _paths(self) -> dict[tuple[str, str], Path]:
        names = {key: self._values.get(key[0], {}).get(key[1]) for key in files.PATHS}
        if names["model", "prior"] in ("rivers", "flat"):
            del names["model", "prior"]
        found = {k: files.located(x, self._folder) for k, x in names.items() if isinstance(x, str)}
        return {key: path for key, path in found.items() if path}

    def _kept(self, make: Callable[[Path], Any], path: Path) -> Any:
        """What is made from a file or a folder, made again only if that has changed."""
        inside = (*path.glob("*"), *path.glob("*/*")) if path.is_dir() else (path,)
        state = [(p, p.stat().st_mtime_ns, p.stat().st_size) for p in inside if p.is_file()]
        if self._seen.get((make, path), (None,))[0] != state:
            self._seen[make, path] = state, make(path)
        return self._seen[make, path][1]

    def _choices(self, **instead: Any) -> Choices:
        """What the report shows, with some of its keywords given afresh."""
        names = {new: old for old, new in _RENAMED.items()}
        chosen = {names.get(k, k): v for k, v in self._values.get("results", {}).items()}
        chosen.pop("floods", None)
        chosen["title"] = self._values.get("document", {}).get("title") or None
        return Choices(**chosen | {"quantity": self._values["data"].get("quantity")} | instead)

    def _data(self, values: Mapping[str, Any]) -> Any:
        name, model = values["data"]["file"], values.get("model", {})
        if found := self._paths().get(("data", "file")):
            return found
        data = inputs.named(name, model, Path(self._folder))
        if isinstance(data, str):
            raise FloodkitError(
                f"Its data, {name!r:.80}, are not in {self._folder}. Put them there, or correct "
                "file under [data]."
            )
        return data

    def _inputs(self, values: Mapping[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """The data, and the keywords of `report` that give the model."""
        values = values or self._values
        data, paths, model = self._data(values), self._paths(), values.get("model", {})
        options = {
            name: paths.get((table, name), value)
            for table in ("data", "model")
            for name, value in values.get(table, {}).items()
            if name in keys.TABLES[table] and name not in _ABOUT
        }
        for name in {"network", "descriptors"} & options.keys():
            if ("model", name) not in paths:
                raise FloodkitError(f"Its {name}, {model[name]!r:.80}, is not in {self._folder}.")
        stations = {
            keyword: {str(each["station"]): each.get("reason", "") for each in found}
            for heading, keyword in _STATIONS.items()
            if (found := keys.entries(values, heading))
        }
        removed = {}
        if model.get("procedure", "").lower() == "feh":
            options |= stations
            if "network" in options:
                options["network"] = self._kept(Network.from_folder, options["network"])
            elif inputs.is_folder(data):
                data = self._kept(Network.from_folder, data)
        else:
            removed = stations.pop("exclude", {})
            if stations:
                raise FloodkitError(
                    "Donors, and stations added to a group, are for the procedure 'feh'."
                )
        excluded: dict[str | None, set[int]] = defaultdict(set)
        for entry in keys.entries(values, "data.exclude"):
            excluded[str(entry["station"]) if "station" in entry else None] |= {
                *keys.years_in(entry)
            }
        options["_edits"] = Edits(
            values["data"].get("years"),
            dict(excluded),
            [(*each["years"], each["flow"]) for each in keys.entries(values, "data.threshold")],
            {
                each["year"]: (each["flow"],) * 2
                if "flow" in each
                else (each["lower"], each["upper"])
                for each in keys.entries(values, "data.interval")
            },
            removed,
            self.cautions,
        )
        return data, procedures.given(options)

    def _fitted(self, values: Mapping[str, Any]) -> FloodModel:
        """The model of this study, or of one that differs from it in its judgements."""
        return procedures.model_for(*self._inputs(values), self._choices().seed)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [("data", self._values["data"]["file"])]
        rows += [(name, str(value)) for name, value in self._options.items()]
        rows += [
            (path, str(len(self._entries(path)))) for path in keys.ENTRIES if self._entries(path)
        ]
        return self._choices().title or f"Study {self._name}", rows


def _same(station: Any, other: Any) -> bool:
    return station_key(str(station)) == station_key(str(other))


def _written(values: Mapping[str, Any], procedure: str) -> str:
    """A new study's text, which explains the keys that its procedure has a use for."""
    offered = {"procedure", "reasons", "data.exclude", *procedures.options_of(procedure)}
    if "thresholds" in offered:
        offered |= {"data.threshold", "data.interval"}
    offered |= {heading for heading, keyword in _STATIONS.items() if keyword in offered}
    offered |= {"pooling.remove"} if procedure == "hosking-wallis" else set()
    offered -= {"distribution"} if procedure in ("bulletin17c", "peaks") else set()
    offered -= {"history"} if procedure in ("feh", "hosking-wallis") else set()
    return text.new(values, offered)
