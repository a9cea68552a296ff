"""Reading the files that come with annual maxima: peaks over a threshold, and descriptors."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from floodkit._display import listed
from floodkit._progress import progress
from floodkit.errors import FloodkitError
from floodkit.records.agencies import nrfa_pt, sections
from floodkit.records.agencies.formats import Catchments, catchments
from floodkit.records.descriptors import Descriptors
from floodkit.records.peaks import Peaks
from floodkit.records.source import Source


@contextmanager
def _reading(path: object) -> Iterator[Source]:
    """The file as a source, with its name put in any error."""
    if not isinstance(path, str | os.PathLike):
        raise FloodkitError(f"Expected the path of a file, not {path!r:.40}.")
    file = Path(path).expanduser()
    try:
        yield Source(file.name, file)
    except FloodkitError as error:
        raise FloodkitError(f"Cannot use {file.name}. {error}") from None
    except OSError as error:
        raise FloodkitError(f"Cannot read {file}: {error.strerror}. Check the path.") from None


def read_peaks(path: str | os.PathLike[str]) -> Peaks:
    """Read the peaks over a threshold in an NRFA .pt file.

    Peaks in the periods that the archive rejects are kept apart, in `rejected`. Those periods and
    the gaps do not count towards the `years` of record.

    Parameters
    ----------
    path : str or path
        The file, which is known by its content.
    """
    with _reading(path) as source:
        parts = sections.read(source)
        if parts is None or "POT VALUES" not in parts.lines:
            raise FloodkitError(
                "It has no [POT Values], so it is not an NRFA .pt file. fk.read reads annual "
                "maxima, and fk.read_descriptors reads catchment descriptors."
            )
        return replace(nrfa_pt.peaks(parts), source=source.fingerprint)


def _catchments(source: Source) -> Catchments:
    makers = catchments(source)
    if makers is None:
        raise FloodkitError(
            "It holds no catchment descriptors. Give a .cd3 file, FEH descriptor XML or the "
            "NRFA's station information as JSON."
        )
    return makers


def read_descriptors(
    path: str | os.PathLike[str], *, station: str | int | None = None
) -> Descriptors:
    """Read one catchment's FEH descriptors from a .cd3 file, XML or NRFA station information.

    Parameters
    ----------
    path : str or path
        The file, which is known by its content.
    station : str or int
        The number of the station to take from a file of several.
    """
    with _reading(path) as source:
        makers = _catchments(source)
        key = next(iter(makers)) if station is None else str(station).strip().lstrip("0")
        if key not in makers or (station is None and len(makers) > 1):
            problem = "holds several stations" if station is None else f"has no station {key!r}"
            remedy = f"Choose from {listed(makers)} with" if any(makers) else "Leave out"
            raise FloodkitError(f"It {problem}. {remedy} station=.")
        return replace(makers[key](), source=source.fingerprint)


class ManyDescriptors(dict[str, Descriptors]):
    """Descriptors by station. `failed` holds the cause for each file or station that gave none."""

    def __init__(self) -> None:
        super().__init__()
        self.failed: dict[str, str] = {}

    def _add(self, key: str, new: Descriptors) -> None:
        """Two files for a station may be of different releases, so they are never merged."""
        if key in self:
            new, other = sorted((self[key], new), key=len, reverse=True)
            file = other.source.name if other.source else "Another file"
            note = f"{file} also describes this station, no more fully, and is not used."
            new = replace(new, cautions=(*other.cautions, *new.cautions, note))
        self[key] = new


def read_many_descriptors(path: str | os.PathLike[str]) -> ManyDescriptors:
    """Read the descriptors of every station in a file or a folder, into a dict by number.

    An ungauged site goes by the name of its file. Files of other kinds are passed over. Of two
    files for one station the fuller is used, with a caution. A file or a station that cannot be
    read is named with its cause in a warning and in the result's `failed`, and the others finish.
    """
    with _reading(path) as given:
        top = Path(path).expanduser()
        folder = top.is_dir()
        files = sorted(f for f in top.iterdir() if f.is_file()) if folder else [top]
    found = ManyDescriptors()
    for file in progress((f for f in files if f == top or f.name[0] not in ".~"), "Reading"):
        try:
            with _reading(file) as source:
                makers = (catchments(source) or {}) if folder else _catchments(source)
        except FloodkitError as error:
            if not folder:
                raise
            found.failed[file.name] = str(error)
            continue
        for key, make in makers.items():
            try:
                found._add(key or file.stem, replace(make(), source=source.fingerprint))
            except FloodkitError as error:
                found.failed[f"{key} in {file.name}" if key else file.name] = str(error)
    causes = " ".join(f"{name}: {cause}" for name, cause in list(found.failed.items())[:10])
    if not found:
        causes = causes or "Give a folder that holds .cd3, XML or NRFA JSON files."
        raise FloodkitError(f"No descriptors could be read from {given.name}. {causes}")
    if found.failed:
        warnings.warn(f"{len(found.failed)} could not be read. {causes}", stacklevel=2)
    return found
