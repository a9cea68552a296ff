"""What the three formats of catchment descriptors have in common."""

from collections.abc import Iterable
from typing import Any

from floodkit.errors import FloodkitError
from floodkit.records.agencies.fields import read_number
from floodkit.records.descriptors import GridPoint, standard_name

_IRISH = ("IRELAND", "IRISH", "NI", "IE", "I")


def numbers(entries: Iterable[tuple[str, Any]], decimal: str = ".") -> dict[str, float]:
    """The descriptors that are defined. One that floodkit does not know keeps the file's name."""
    found: dict[str, float] = {}
    for written, cell in entries:
        name = standard_name(written) or written.upper()
        value = read_number(cell, name[:40], decimal)
        if value is not None and found.setdefault(name, value) != value:
            raise FloodkitError(f"{name} is both {found[name]:g} and {value:g}. Keep one.")
    if not any(map(standard_name, found)):
        raise FloodkitError("It gives no catchment descriptor. Download it again with them.")
    return found


def point(grid: str, easting: Any, northing: Any, what: str) -> GridPoint | None:
    """A place; None where it is not given."""
    x, y = read_number(easting, what), read_number(northing, what)
    if x is None or y is None:
        return None
    if grid.strip().upper() not in ("GB", *_IRISH):
        raise FloodkitError(f"{what} is on the grid {grid[:40]!r}. It must be GB or Ireland.")
    return GridPoint("GB" if grid.strip().upper() == "GB" else "Ireland", x, y)


def verdict(word: Any, what: str) -> bool | None:
    """Yes or no; None where it is not stated."""
    text = "" if word is None else str(word).strip().lower()
    if text not in ("", "yes", "true", "no", "false"):
        raise FloodkitError(f"The suitability for {what} is {word!r:.40}. It must be yes or no.")
    return text in ("yes", "true") if text else None


def river_at(river: str, place: str) -> str:
    """A station's name as the NRFA writes it."""
    return " at ".join(part.strip() for part in (river, place) if part.strip())
