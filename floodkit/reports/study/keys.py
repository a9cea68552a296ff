"""The keys of a study file: what each may hold, what it means, and the check of a whole file."""

import datetime
import math
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from floodkit._core.display import listed
from floodkit._core.errors import FloodkitError

FORMAT = 1


class Kind(NamedTuple):
    """What a value must be."""

    words: str
    holds: Callable[[Any], bool]

    def __or__(self, other: "Kind") -> "Kind":
        return Kind(f"{self.words} or {other.words}", lambda x: self.holds(x) or other.holds(x))


def _list(words: str, kind: Kind, length: int | None = None) -> Kind:
    def holds(x: Any) -> bool:
        return type(x) is list and bool(x) and all(map(kind.holds, x)) and length in (None, len(x))

    return Kind(words, holds)


def _named(words: str, kind: Kind) -> Kind:
    return Kind(words, lambda x: type(x) is dict and all(map(kind.holds, x.values())))


TEXT = Kind("text in quotes", lambda x: type(x) is str)
WHOLE = Kind("a whole number", lambda x: type(x) is int)
NUMBER = Kind("a number", lambda x: type(x) in (int, float) and not math.isnan(x))
SWITCH = Kind("true or false", lambda x: type(x) is bool)
DATE = Kind("a date", lambda x: type(x) is datetime.date)
NAME, NUMBERS = TEXT | WHOLE, _named("a table of names and numbers", NUMBER)
_PAIR = _list("", WHOLE, 2)
SPAN = Kind(
    "a first and a last year, as [1955, 1980]",
    lambda x: _PAIR.holds(x) and 0 <= x[1] - x[0] <= 100_000,
)
PRIOR = TEXT | _named("a table of means and standard deviations", _list("", NUMBER, 2))


class Key(NamedTuple):
    """One key. Its example and its meaning are for the comments of a new study."""

    kind: Kind
    example: Any
    meaning: str = ""


#: The tables that stand once.
TABLES: dict[str, dict[str, Key]] = {
    "document": {
        "title": Key(TEXT, "Mill Lane crossing", "by default, the station's name"),
        "client": Key(TEXT, ""),
        "reference": Key(NAME, ""),
        "revision": Key(NAME | NUMBER, "A"),
        "date": Key(TEXT | DATE, "2031-03-14"),
        "author": Key(TEXT, ""),
        "checker": Key(TEXT, ""),
        "commentary": Key(TEXT, "", 'your own words; use """ and """ round several paragraphs'),
    },
    "data": {
        "file": Key(TEXT, "river.csv", "relative to this file"),
        "sha256": Key(TEXT, "", "if the data change, reports say so"),
        "years": Key(SPAN, [1955, 1980], "the gauged years to use; by default all"),
        "reason": Key(TEXT, "", "why those years"),
        "station": Key(NAME, "8002", "one station of several"),
        "column": Key(NAME, "peak", "by name, or by its place from 1"),
        "sheet": Key(NAME, 1, "of a workbook"),
        "units": Key(TEXT, "m3/s", "if the file does not state them"),
        "to_units": Key(TEXT, "m3/s", "of the report; flows under [data] stay in the file's"),
        "decimal": Key(TEXT, ","),
        "day_first": Key(SWITCH, True, "how to read 01/02/2003"),
        "year_start": Key(WHOLE, 10, "the month in which a year starts"),
        "completeness": Key(NUMBER, 0.95, "the share of a year that a series must cover"),
        "season": Key(TEXT, "4-10", "the months that count"),
        "historical": Key(_list("a list of years", WHOLE), [1897], "the file's old floods"),
        "quantity": Key(TEXT, "water level", "what the values are, if not flows"),
    },
    "model": {
        "procedure": Key(TEXT, "single-site", "or bulletin17c, feh, hosking-wallis, peaks, trend"),
        "distribution": Key(
            TEXT | _list("a list of names", TEXT),
            "gev",
            "such as glo or gev; the FEH also has kappa3",
        ),
        "method": Key(TEXT, "ml", "such as lmoments, ml or bayes"),
        "history": Key(SWITCH, False, "fit the gauged years alone"),
        "prior": Key(PRIOR, "flat", "for bayes; or { skew = [0, 0.3] }, or a region's file"),
        "rating_error": Key(NUMBER, 0.2, "for bayes: the doubt in the rating"),
        "rating_above": Key(NUMBER, 300, "the flow above which that doubt holds"),
        "low_threshold": Key(NUMBER, 50, "censor the floods below it"),
        "regional_skew": Key(NUMBER, -0.3),
        "regional_skew_mse": Key(NUMBER, 0.3, "the square of its standard error"),
        "regional_skew_only": Key(SWITCH, True, "give the station's skew no weight"),
        "peaks_over": Key(NUMBER, 40, "the threshold of the peaks"),
        "separation": Key(NUMBER, 7, "the fewest days between peaks"),
        "trough": Key(NUMBER, 0.67, "the share of a peak below which the flow must fall"),
        "trend": Key(TEXT, "location", "or scale, or both"),
        "at": Key(NUMBER, 2030, "the year for a trend's floods"),
        "network": Key(TEXT, "stations", "the other rivers"),
        "network_sha256": Key(TEXT, ""),
        "descriptors": Key(TEXT, "site.xml", "the site's"),
        "descriptors_sha256": Key(TEXT, ""),
        "site": Key(NAME, "8002", "the one site of a region to report on"),
        "correlation": Key(NUMBER | TEXT, 0.3, "between the sites; by default, estimated"),
        "edition": Key(WHOLE, 2008, "or 2025"),
        "practice": Key(TEXT, "current", "for 2008; or original"),
        "route": Key(TEXT, "donors", "QMED from the record, donors or descriptors"),
        "donors": Key(WHOLE, 6, "how many of the nearest"),
        "station_years": Key(WHOLE, 500, "the size of the pooling group"),
        "site_weight": Key(SWITCH, False, "for 2008: a gauged site's extra weight"),
        "urban_record": Key(SWITCH, False, "pool an urban site's own record"),
        "urban_year": Key(WHOLE, 2030, "expand the towns to this year"),
        "non_flood_years": Key(SWITCH, True, "adjust each station for them"),
        "small_catchment": Key(SWITCH, True, "for 2008: the method for under 40 km²"),
        "reasons": Key(_named("a table of texts", TEXT), {"distribution": ""}, "for these keys"),
    },
    "results": {
        "return_periods": Key(
            NUMBER | _list("a list of them", NUMBER), [100, 1000], "the answer is for the first"
        ),
        "level": Key(NUMBER, 0.95, "of the limits"),
        "design_life": Key(WHOLE, 50, "in years"),
        "climate_allowances": Key(NUMBERS, {"central": 20, "upper": 45}, "percentages"),
        "floods": Key(NUMBERS, {"Bank top": 450}, "flows whose return periods are wanted"),
        "seed": Key(WHOLE, 1),
    },
    "peakfq": {
        "not_applied": Key(_list("a list of texts", TEXT), [], "lines that may change the answer"),
        "not_needed": Key(_list("a list of texts", TEXT), [], "lines that cannot"),
    },
}
_REASON = {"reason": Key(TEXT, "")}
_STATION = {"station": Key(NAME, "8005"), **_REASON}
#: The tables that may be repeated: what each is for, its keys, and the sets of them that suffice.
ENTRIES: dict[str, tuple[str, dict[str, Key], list[set[str]]]] = {
    "data.exclude": (
        "A year to leave out, or years = [first, last]. In a region, add its station",
        {
            "year": Key(WHOLE, example=1960),
            "years": Key(SPAN, None),
            "station": Key(NAME, None),
            **_REASON,
        },
        [{"year"}, {"years"}],
    ),
    "data.threshold": (
        "In these years, every flood above this flow is known",
        {"years": Key(SPAN, [1850, 1954]), "flow": Key(NUMBER, 600), **_REASON},
        [{"years", "flow"}],
    ),
    "data.interval": (
        "A flood that lay in a range (upper may be inf), or one of known size, as flow = 700",
        {"year": Key(WHOLE, example=1903), "lower": Key(NUMBER, 650), "upper": Key(NUMBER, 800)}
        | {"flow": Key(NUMBER, None), **_REASON},
        [{"year", "lower", "upper"}, {"year", "flow"}],
    ),
    "pooling.remove": ("A station to keep out of the pooling group", _STATION, [{"station"}]),
    "pooling.add": ("A station to add to it", _STATION, [{"station"}]),
    "donors.remove": ("A station that is not to be a donor", _STATION, [{"station"}]),
    "donors.add": ("A further donor", _STATION, [{"station"}]),
}


def _unknown(name: str, where: str, known: list[str]) -> FloodkitError:
    homes = [f"[{table}]" for table, keys in TABLES.items() if name in keys]
    close = get_close_matches(name.lower(), known, 1)
    remedy = f"The keys there are {listed(known, 50)}."
    if close or homes:
        remedy = f"It belongs under {listed(homes)}." if homes else f"Did you mean {close[0]!r}?"
    return FloodkitError(f"It has the unknown key {name!r:.60} {where}. {remedy}")


def _check_table(values: Any, keys: Mapping[str, Key], where: str, inner: list[str]) -> None:
    if type(values) is not dict:
        raise FloodkitError(f"{where} must be a table, with keys under that heading.")
    for name, value in values.items():
        if name not in keys and name not in inner:
            raise _unknown(name, f"under {where}", [*keys, *inner])
        if name in keys and not keys[name].kind.holds(value):
            raise FloodkitError(
                f"Under {where}, {name} is {value!r:.60}. It must be {keys[name].kind.words}."
            )


def check(values: Mapping[str, Any]) -> None:
    """Refuse anything that is not a study of a format that this release knows."""
    version = values.get("format")
    if type(version) is int and version > FORMAT:
        raise FloodkitError(
            f"It has format = {version}, and this floodkit reads up to format {FORMAT}. Install a "
            "later release."
        )
    if type(version) is not int or version < 1:
        found = "no format" if version is None else f"format = {version!r:.20}"
        raise FloodkitError(f"It has {found}. A study's first line is format = {FORMAT}.")
    tables = list(dict.fromkeys(name.split(".")[0] for name in (*TABLES, *ENTRIES)))
    for name, table in values.items():
        if name == "format":
            continue
        if name not in tables:
            raise _unknown(name, "at the top", tables)
        inner = [entry.split(".")[1] for entry in ENTRIES if entry.startswith(f"{name}.")]
        _check_table(table, TABLES.get(name, {}), f"[{name}]", inner)
    if not values.get("data", {}).get("file"):
        raise FloodkitError('It names no data. Under [data], give file = "river.csv".')
    reasons = values.get("model", {}).get("reasons", {})
    for name in reasons.keys() - TABLES["model"].keys():
        raise _unknown(name, "among the model's reasons", list(TABLES["model"]))
    for path, (_, keys, enough) in ENTRIES.items():
        if type(found := entries(values, path)) is not list:
            raise FloodkitError(f"Write the heading [[{path}]] with two brackets at each end.")
        for entry in found:
            _check_table(entry, keys, f"[[{path}]]", [])
            if entry.keys() & set().union(*enough) not in enough:
                needs = ", or ".join(
                    listed(sorted(names, key=list(keys).index)) for names in enough
                )
                raise FloodkitError(
                    f"Each [[{path}]] needs {needs}; one has {listed(entry) or 'none'}."
                )
    years = [entry["year"] for entry in entries(values, "data.interval")]
    left_out = {year for entry in entries(values, "data.exclude") for year in years_in(entry)}
    for year in years:
        if years.count(year) > 1 or year in left_out:
            other = "is left out" if year in left_out else "has another"
            raise FloodkitError(f"{year} has an interval, and {other} too. Keep one of them.")


def entries(values: Mapping[str, Any], path: str) -> Any:
    """The repeated tables under one heading."""
    table, name = path.split(".")
    return values.get(table, {}).get(name, [])


def years_in(entry: Mapping[str, Any]) -> range:
    """The years that an entry is about."""
    first, last = entry.get("years") or [entry["year"]] * 2
    return range(first, last + 1)
