"""PeakFQ's specification file, as the values of a study for each of its stations.

The rules are those of PeakFQ 8, with the years of analysis of earlier versions.
"""

import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from floodkit._core.display import year_ranges
from floodkit._core.errors import FloodkitError
from floodkit.data.record import Record

#: PeakFQ writes infinity as 1e20.
_INFINITE = 1e15
#: The flow by which older files leave a year out.
_LEFT_OUT = -8888
#: The first words of lines that choose outputs, or say where the station is.
_HARMLESS = {"o", "i", "verbose", "update", "latitude", "longitude", "plotname", "histperiod"}


class Line(NamedTuple):
    """One line, by its number and its words."""

    number: int
    words: list[str]

    @property
    def key(self) -> str:
        return self.words[0].lower()

    @property
    def said(self) -> str:
        return " ".join(self.words)

    def numbers(self, count: int, years: int = 0) -> list[Any]:
        """The numbers after the keyword, of which the first are so many years."""
        try:
            values = [float(word.lower().replace("d", "e")) for word in self.words[1 : count + 1]]
        except ValueError:
            values = []
        dated = all(year % 1 == 0 and abs(year) < 1e5 for year in values[:years])
        if len(values) < count or np.isnan(values).any() or not dated:
            raise FloodkitError(
                f"Line {self.number}, {self.said!r:.60}, needs {count} number{'s' * (count > 1)} "
                f"after {self.words[0]}{', the years first' * bool(years)}."
            )
        return [np.inf if x >= _INFINITE else int(x) if x.is_integer() else x for x in values]

    def reason(self, count: int) -> str:
        """The comment after so many numbers."""
        comment = " ".join(self.words[count + 1 :]).strip("' ")
        return f"Line {self.number} of the PeakFQ file{f': {comment}' if len(comment) > 1 else '.'}"


def sections(text: str) -> tuple[list[Line], dict[str, list[Line]]]:
    """The lines before the first station, and those of each station."""
    head: list[Line] = []
    stations: dict[str, list[Line]] = {}
    own = head
    for number, words in enumerate(map(str.split, text.split("\n")), 1):
        if not words or words[0][0] in "'#":
            continue
        line = Line(number, words)
        if line.key == "station":
            if len(words) < 2 or words[1] in stations:
                raise FloodkitError(
                    f"Line {number}, {line.said!r:.60}, needs a new station's number."
                )
            own = stations[words[1]] = []
        else:
            (head if line.key in ("i", "o") else own).append(line)
    if not stations:
        raise FloodkitError("It has no Station line, so it is not a PeakFQ specification.")
    return head, stations


def _is_input(line: Line) -> bool:
    return bool(re.match(r"i (asci|rdb) .", line.said.lower()))


def data_file(head: list[Line], folder: Path) -> Path:
    """The file of peaks. Its name may be in another letter case, or have a foreign path."""
    named = [" ".join(line.words[2:]).strip('"') for line in head if _is_input(line)]
    if len(named) != 1:
        raise FloodkitError("It needs one line I ASCI or I RDB, to name the file of peaks.")
    parts = PureWindowsPath(named[0]).parts
    for route in (parts, parts[-1:]):
        found = folder
        for part in route:
            alike = (
                [p for p in found.iterdir() if p.name.lower() == part.lower()]
                if found.is_dir()
                else []
            )
            found = found / part if (found / part).exists() or not alike else alike[0]
        if found.is_file():
            return found
    raise FloodkitError(f"Its file of peaks, {named[0]!r:.80}, is not beside it. Put it there.")


class _Station:
    """Takes the lines that it acts on out of `left`."""

    def __init__(self, lines: list[Line], record: Record) -> None:
        self.left, self.record, past = list(lines), record, record.historical
        self.gauged = set(record.years.tolist())
        self.old = dict(zip(past.years.tolist(), past.flows.tolist(), strict=True)) if past else {}
        self.notes: list[str] = []

    def take(self, key: str) -> list[Line]:
        found = [line for line in self.left if line.key == key]
        self.left = [line for line in self.left if line.key != key]
        return found

    def number(self, key: str, years: int = 0) -> Any:
        lines = self.take(key)
        self.left += lines[:-1]
        return lines[-1].numbers(1, years)[0] if lines else None

    def choice(self, key: str, known: tuple[str, ...]) -> str | None:
        """The last line's setting, if it is one of these."""
        lines = [line for line in self.left if line.key == key]
        setting = " ".join(lines[-1].words[1:2]).lower() if lines else None
        if setting not in known:
            return None
        self.left.remove(lines[-1])
        return setting

    def model(self) -> dict[str, Any]:
        model: dict[str, Any] = {"procedure": "bulletin17c"}
        self.choice("analyze", ("ema",))
        self.choice("weightopt", ("hwn",))
        option = self.choice("skewopt", ("station", "weighted", "generalized", "regional"))
        skew, error = self.number("genskew"), self.number("skewse")
        if option not in ("station", None) and (skew is None or error is None):
            raise FloodkitError(
                f"Its skew is {option}, which needs GenSkew and SkewSE. floodkit assumes no "
                "regional skew, so add both lines."
            )
        if option != "station" and skew is not None and error is not None:
            model |= {"regional_skew": skew, "regional_skew_mse": round(error**2, 10)}
            model |= {"regional_skew_only": True} if option in ("generalized", "regional") else {}
        elif option is None:
            self.notes.append("no SkewOpt, so the station's skew is used alone")
        test = self.choice("lotype", ("mgbt", "fixed", "fixe", "none"))
        if test == "none":
            model["low_threshold"] = 0
        elif test != "mgbt" and (level := self.number("lothresh")):
            model["low_threshold"] = level
        elif test in ("fixed", "fixe"):
            raise FloodkitError("Its LOType is FIXED, which needs a LoThresh above zero.")
        reasons = dict.fromkeys(list(model)[1:], "As the PeakFQ file has it.")
        return model | ({"reasons": reasons} if reasons else {})

    def floors(self) -> dict[int, tuple[float, Line]]:
        """Each year's perception threshold. A later line overrides an earlier one."""
        floors: dict[int, tuple[float, Line]] = {}
        ceilings = {(x.words[1], x.numbers(3, 1)[1]) for x in self.left if x.key == "interval"}
        for line in self.take("pcpt_thresh"):
            first, last, lower, upper = line.numbers(4, 2)
            if first > last or lower < 0:
                raise FloodkitError(f"Line {line.number}, {line.said!r:.60}, is out of order.")
            floors |= dict.fromkeys(range(first, last + 1), (lower, line))
            if np.isfinite(upper) and not (first == last and (line.words[1], upper) in ceilings):
                self.notes.append(f"the upper threshold of line {line.number} ({line.said})")
        return dict(sorted(floors.items()))

    def data(self) -> dict[str, Any]:
        floors, data = self.floors(), dict[str, Any]()
        first, last = (min(floors), max(floors)) if floors else (min(self.gauged), max(self.gauged))
        begin, end = self.number("begyear", 1) or first, self.number("endyear", 1) or last
        if beyond := [y for y, (level, _) in floors.items() if level and not begin <= y <= end]:
            self.notes.append(
                f"BegYear and EndYear, which leave out the thresholds of {year_ranges(beyond)}. "
                "Those were taken from the file all the same, as PeakFQ 8 takes them"
            )
        span = range(max(first, begin), min(last, end) + 1)
        if not self.gauged <= set(span):
            data |= {"years": [span.start, span.stop - 1], "reason": "The PeakFQ file's years."}
        gauged = self.gauged & set(span)

        known, out = {}, dict[int, str]()
        for line in (*self.take("peak"), *self.take("interval")):
            count = 2 if line.key == "peak" else 3
            year, *ends = line.numbers(count, 1)
            if year not in floors and year not in gauged:
                raise FloodkitError(f"Line {line.number} is for {year}, which no threshold covers.")
            names = ["flow"] if count == 2 else ["lower", "upper"]
            known[year] = dict(zip(names, ends, strict=True)) | {"reason": line.reason(count)}
            out.pop(year, None)
            if ends in ([_LEFT_OUT], [0, np.inf]):
                out[year] = known.pop(year)["reason"]
        if self.choice("urb/reg", ("yes", "no")) != "yes":
            codes = {year: set(text.split(",")) for year, text in self.record.codes.items()}
            said = "Regulated or urban (code 6 or C), and the PeakFQ file lacks Urb/Reg Yes."
            altered = {year for year in codes if codes[year] & {"6", "C"}} - known.keys()
            out = dict.fromkeys(altered & {*gauged, *self.old}, said) | out
        for year, (level, line) in floors.items():
            if np.isinf(level):
                out[year] = line.reason(4)
                known.pop(year, None)
            elif level and np.isnan(self.old.get(year, 0)) and year not in {*known, *out}:
                said = "PeakFQ takes a historic peak with no discharge as below the threshold."
                known[year] = {"lower": 0, "upper": level, "reason": said}
        # A threshold of zero matters only where a flood from outside the gauged years was measured.
        sized = {*known, *(year for year, flow in self.old.items() if flow >= 0)} - gauged
        floors = {y: x for y, x in floors.items() if 0 < x[0] < np.inf or (not x[0] and y in sized)}
        out = {y: why for y, why in out.items() if y in {*gauged, *self.old, *floors}}
        data["threshold"] = [
            {"years": years, "flow": level, "reason": line.reason(4)}
            for years, (level, line) in _runs(floors)
        ]
        data["interval"] = [{"year": year} | known[year] for year in sorted(known)]
        data["exclude"] = [{"years": years, "reason": why} for years, why in _runs(out)]
        return data


def _runs(by_year: dict[int, Any]) -> Iterator[tuple[list[int], Any]]:
    """The first and last of each run of years that share a value, and that value."""
    places = enumerate(sorted(by_year))
    for (_, value), run in groupby(places, lambda pair: (pair[1] - pair[0], by_year[pair[1]])):
        years = [year for _, year in run]
        yield [years[0], years[-1]], value


def values(head: list[Line], lines: list[Line], record: Record) -> dict[str, Any]:
    """One station's tables, less the name of its file."""
    station, results = _Station(lines, record), {"return_periods": [100, 500], "level": 0.9}
    found = {"model": station.model(), "data": station.data(), "results": results}
    for line in head:
        setting = line.said.lower()
        if setting.startswith("o confinterval"):
            results["level"] = Line(line.number, line.words[1:]).numbers(1)[0]
        elif setting == "o extended yes":
            results["return_periods"] = [100, 500, 1000, 10_000]
        elif not _is_input(line) and setting != "o ema yes":
            station.left.append(line)
    grave, harmless = station.notes, list[str]()
    for line in sorted(station.left):
        idle = line.key in ("lothresh", "hithresh", "gagebase") and line.words[1:2] in (
            ["0"],
            ["0.0"],
        )
        safe = idle or (line.key in _HARMLESS and line.said.lower() != "o ema no")
        (harmless if safe else grave).append(f"line {line.number} ({line.said})")
    notes = {"not_applied": grave, "not_needed": harmless}
    return found | {"peakfq": {name: said for name, said in notes.items() if said}}
