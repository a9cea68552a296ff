"""The water year and the qualifying codes that every USGS format of peaks shares."""

import re
from dataclasses import replace

from floodkit._core.errors import FloodkitError
from floodkit.readers.agencies.annual import Format, Peak
from floodkit.readers.dates import Date

#: Each code, the word that stands for it in the Water Data service, and its meaning.
_CODES = (
    ("1", "MAXDAILYMEAN", "are daily means, and so lower than the instantaneous peak"),
    ("2", "ESTIMATED", "are estimates"),
    ("3", "DAMFAILURE", "were affected by a dam failure, and should usually be removed"),
    ("4", "LESSTHAN", "were less than the value given, the least that the gauge can record"),
    ("5", "UNKNOWNREGULATION", "were affected to an unknown degree by regulation or diversion"),
    ("6", "REGULATED", "were affected by regulation or diversion"),
    ("7", "HISTORIC", "are historical peaks, from outside the systematic record"),
    ("8", "GREATERTHAN", "were greater than the value given"),
    ("9", "EVENT", "came from snowmelt, a hurricane, an ice jam or the breaking of a debris dam"),
    ("A", "YEARUNKNOWN", "have an uncertain year"),
    ("B", "", "have an uncertain month or day"),
    ("Bd", "DAYUNKNOWN", "have an uncertain day"),
    ("Bm", "MONTHUNKNOWN", "have an uncertain month, and so may belong to the next water year"),
    ("C", "URBAN", "were affected by urban growth, mining, farming or work on the channel"),
    ("D", "", "come from a year in which the base discharge changed"),
    ("E", "", "come from a year for which only the annual peak is available"),
    ("F", "OTHERAGENCY", "were supplied by another agency"),
    ("O", "OPPORTUNISTIC", "were measured outside the systematic record, and may bias it"),
    ("R", "REVISED", "have been revised"),
)
CODE_OF_WORD = {word: code for code, word, _ in _CODES if word}

PEAKS = Format(
    "USGS",
    "a USGS file of annual peaks",
    "ft3/s",
    10,
    "A water year starts on 1 October, and is named for the year in which it ends.",
    {code: meaning for code, _, meaning in _CODES},
    historic_code="7",
    daily_code="1",
)
TABLE = replace(PEAKS, tabular=True)


def codes(cell: str, where: str) -> tuple[str, ...]:
    """The codes in a cell, with or without commas between them."""
    # A spreadsheet may have taken 6 for the number 6.0, or 2,5 for 2.5.
    bare = re.sub(r"[.,]0+$|[\s,;.]", "", cell)
    if not re.fullmatch(r"(?:[Bb][DMdm]|[1-9A-FORa-for])*+", bare):
        raise FloodkitError(f"{where} has {cell[:40]!r} where USGS codes should be. Correct it.")
    found = re.findall(r"B[dmM]|b[dm]|.", bare)
    return tuple(dict.fromkeys(code.capitalize() for code in found))


def water_year_peak(when: Date, flow: float | None, marks: tuple[str, ...]) -> Peak:
    """A peak in its water year. With no month, that is the year written unless it has a peak."""
    if when.month:
        return Peak(when.year + (when.month >= 10), flow, marks, day=when.whole)
    return Peak(when.year, flow, marks, otherwise=when.year + 1)
