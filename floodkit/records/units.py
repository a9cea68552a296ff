"""Units of flow: their spellings, and their sizes."""

import re
import unicodedata

from floodkit.errors import FloodkitError

#: Cubic metres a second in one of each unit.
SIZES = {"m3/s": 1.0, "ft3/s": 0.3048**3, "l/s": 0.001, "ML/day": 1 / 86.4}

_PER_SECOND = r"[ _.·]*(?:(?:/|per|p)?[ _]*(?:second|sec|s)(?:\^?-1)?)"
_SPELLINGS = {
    "m3/s": rf"m\^?3{_PER_SECOND}|cumecs?|cms|cubic[ _]met(?:re|er)s{_PER_SECOND}",
    "ft3/s": rf"ft\^?3{_PER_SECOND}|cusecs?|cfs|cubic[ _]feet{_PER_SECOND}",
    "l/s": rf"l ?/ ?s(?:ec)?|lps|l[ _]s(?:-1)?|lit(?:re|er)s{_PER_SECOND}",
    "ML/day": r"(?:ml|megalit(?:re|er)s)[ _]*(?:/|per|_)[ _]*d(?:ay)?|mld",
}
#: A multiplier written before the unit, as in "1000 cfs" or "10^3 m3/s".
_SCALED = re.compile(r"(?:(?<![\d.])10\^?[2-6]|(?<![\d.])1,?000s?|thousands?(?: of)?)[ _x×*]*$")


def find_units(text: str) -> str | None:
    """The units of flow that a heading names, in their standard spelling.

    A multiple, or a flow per unit area, is returned as written, so that it is never converted as
    if it were the plain unit.
    """
    folded = unicodedata.normalize("NFKC", text).casefold().replace("−", "-")
    for name, pattern in _SPELLINGS.items():
        match = re.search(rf"(?<![a-z])(?:{pattern})(?![a-z0-9])", folded)
        if match:
            factor = _SCALED.search(folded[: match.start()])
            area = re.match(r"[ _]*(?:/|per)?[ _]*((?:km|mi)\^?-?2)", folded[match.end() :])
            name = f"{factor[0].strip(' _')} {name}" if factor else name
            return f"{name} per {area[1].replace('-', '')}" if area else name
    return None


def standard(units: str) -> str:
    """The standard spelling of known units; any others are kept as they were written."""
    if not isinstance(units, str):
        raise FloodkitError(f"units must be text such as 'm3/s', not {units!r:.40}.")
    folded = unicodedata.normalize("NFKC", units).casefold().replace("−", "-").strip()
    for name, pattern in _SPELLINGS.items():
        if re.fullmatch(pattern, folded):
            return name
    return units


def conversion(old: str | None, new: str) -> float:
    """The factor that takes a flow from one unit to another."""
    if old is None:
        raise FloodkitError("The record's units are not known. Give units= when you make it.")
    for units in (old, new):
        if units not in SIZES:
            raise FloodkitError(f"Cannot convert {units!r}. Known units: {', '.join(SIZES)}.")
    return SIZES[old] / SIZES[new]
