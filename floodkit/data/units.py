"""Units of flow: their spellings, and their sizes."""

import re
import unicodedata
from functools import lru_cache

from floodkit._core.errors import FloodkitError

#: Cubic metres a second in one of each unit.
SIZES = {"m3/s": 1.0, "ft3/s": 0.3048**3, "l/s": 0.001, "ML/day": 1 / 86.4}

_PER_SECOND = r"[ _.·]*(?:(?:/|per|p)?[ _]*(?:second|sec|seg|sek|s)(?:\^?-1)?)"
_SPELLINGS = {
    # A superscript 3 that has been through the wrong encoding may be any of these.
    "m3/s": rf"m(?:\^|\*\*|â)?3{_PER_SECOND}|m[?ł\ufffd]/s|cumecs?|cms|м3/с(?:ек)?|立方米[/每]秒"
    rf"|cu(?:bic|\.)?[ _]?m(?:et(?:re|er)s?|\.)?{_PER_SECOND}",
    "ft3/s": rf"ft(?:\^|\*\*|â)?3{_PER_SECOND}|cusecs?|cfs|c\.f\.s\.?"
    rf"|cu(?:bic|\.)?[ _]?(?:feet|foot|ft\.?){_PER_SECOND}",
    "l/s": rf"l ?/ ?s(?:ec)?|lps|l[ _]s(?:-1)?|lit(?:re|er)s{_PER_SECOND}",
    "ML/day": r"(?:ml|megalit(?:re|er)s)[ _]*(?:/|per|_)[ _]*d(?:ay)?|mld",
}
#: Units of flow that are reported as they were written, and are not converted.
_OTHERS = r"kcfs|mgd|gpm|(?:m3|ft3|l|af|acre-f(?:ee)?t|mm) ?/ ?(?:min|hr?|hour|d|day)"
_FACTOR = (
    r"(?:(?<![\d.,])(?:10\^-?\d|10[2-6]|1e[-+]?\d|10+(?:,000)*s?|'?000s?|0\.0*1)(?![\d.,]\d|\d)"
    r"|\b(?:tens|hundreds?|thousands?|millions?|lakhs?|lacs?|crores?"
    r"|mil(?:es(?= de)|le|liers|hares|lones|h[oõ]es)?|migliaia|milioni|tausend|duizend(?:en)?"
    r"|тысяч\w*|(?:tsd|mio|mln|thous|tys|tis|тыс|тис|млн)\.?)(?: (?:of|de|di))?|[百千万亿])"
)
#: A multiplier written before the unit or after it, as in "1000 cfs" or "m3/s x 10^3".
_SCALED = re.compile(rf"({_FACTOR})[ _x×*·()\[\]]*$")
_SCALED_AFTER = re.compile(rf"[ _)\],(]*(?:[x×*·]|in) ?({_FACTOR})")


def _folded(text: str) -> str:
    """Text in plain characters and lower case. A raised power of ten stays a power."""
    text = re.sub("(?<=10)(?=[⁻¹²³⁴⁵⁶⁷⁸⁹])", "^", text[:1000])
    return unicodedata.normalize("NFKC", text).casefold().replace("−", "-")


def with_factor(units: str | None, heading: str) -> str | None:
    """Units that were found elsewhere, with any multiplier that a heading or a note gives."""
    factor = re.search(rf"(?:[(\[×*]|\bx|\b[ie][nm]|\bв) ?({_FACTOR})[)\]]?$", _folded(heading))
    if own := find_units(heading):
        return own if own.endswith(f" {units}") else units
    if units is None or not factor or factor[1] in units:
        return units
    return f"{factor[1]} {units}"


@lru_cache(maxsize=2**12)
def find_units(text: str) -> str | None:
    """The units of flow that a heading names, in their standard spelling.

    A multiple, or a flow per unit area, is returned as written, so that it is never converted as
    if it were the plain unit. Text that names two units gives none.
    """
    folded = _folded(text)
    found = []
    for name, pattern in (*_SPELLINGS.items(), ("", _OTHERS)):
        if match := re.search(rf"(?<![a-z])(?:{pattern})(?![a-z0-9])", folded):
            before, after = folded[: match.start()], folded[match.end() :]
            factor = _SCALED.search(before) or _SCALED_AFTER.match(after)
            area = re.match(r"[ _]*(?:/|per)?[ _]*((?:km|mi)\^?-?2)", after)
            name = f"{factor[1]} {name or match[0]}" if factor else name or match[0]
            found.append(f"{name} per {area[1].replace('-', '')}" if area else name)
    return found[0] if len(found) == 1 else None


def standard(units: str) -> str:
    """The standard spelling of known units; any others are kept as they were written."""
    if not isinstance(units, str):
        raise FloodkitError(f"units must be text such as 'm3/s', not {units!r:.40}.")
    folded = _folded(units).strip()
    for name, pattern in _SPELLINGS.items():
        if re.fullmatch(pattern, folded):
            return name
    return units


def other_units(stated: str | None, given: str) -> FloodkitError:
    """The refusal of units that contradict those that a file states."""
    return FloodkitError(
        f"It gives its flows in {stated}, not in {given}. Leave the units out;",
        python="Record.to_units converts them.",
        elsewhere="to_units= converts them.",
    )


def conversion(old: str | None, new: str) -> float:
    """The factor that takes a flow from one unit to another."""
    if old is None:
        raise FloodkitError(
            "The record's units are not known.",
            python="Give units= when you make it.",
            elsewhere="State them with units=.",
        )
    for units in (old, new):
        if units not in SIZES:
            raise FloodkitError(f"Cannot convert {units!r}. Known units: {', '.join(SIZES)}.")
    return SIZES[old] / SIZES[new]
