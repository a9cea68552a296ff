"""From an agency's rows to a record: what is fitted, what is kept apart, and what is said."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from floodkit._core.arguments import count
from floodkit._core.display import listed, with_units, year_ranges
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.record import HistoricalFloods, Record
from floodkit.data.units import other_units, standard
from floodkit.readers.source import Options

#: The USGS codes that a censored fit acts on.
_CENSORING = ("3", "4", "8", "O")


class NoAnnualMaxima(FloodkitError):
    """A sound agency file that holds something else: descriptors, or peaks over a threshold."""


class Peak(NamedTuple):
    """One row of a file."""

    year: int
    flow: float | None
    codes: tuple[str, ...] = ()
    #: The neighbouring year to which it may belong instead, where its date does not settle that.
    otherwise: int | None = None
    day: date | None = None


@dataclass(frozen=True)
class Format:
    """What holds for every file of one kind."""

    agency: str
    title: str
    units: str
    year_start: int
    #: How its years are named, as a sentence.
    years: str
    #: What each code says of a flow, worded to follow "marks flows that".
    meanings: Mapping[str, str] = field(default_factory=dict)
    historic_code: str | None = None
    daily_code: str | None = None
    #: Whether a spreadsheet may have rewritten its dates and numbers.
    tabular: bool = False

    def check(self, options: Options) -> None:
        """Refuse the options that contradict the format, or mean nothing for it."""
        options.refuse_coverage(self.title)
        idle = {"column": options.column, "sheet": options.sheet}
        if not self.tabular:
            idle["day_first"] = options.day_first
            idle["decimal"] = None if options.decimal == "." else options.decimal
        for name, value in idle.items():
            if value is not None:
                raise FloodkitError(
                    f"It is {self.title}, for which {name}= means nothing. Leave it out."
                )
        if options.units is not None and standard(options.units) != self.units:
            raise other_units(self.units, options.units)
        if options.year_start not in (None, self.year_start):
            raise FloodkitError(
                f"It is {self.title}, with one peak for each year starting in month "
                f"{self.year_start}, so it cannot give years from month {options.year_start}. "
                "Leave year_start= out, or read a daily series."
            )


def _one_a_year(peaks: list[Peak], units: str, cautions: list[Caution]) -> dict[int, Peak]:
    """Agencies give one peak a year, so a doubtful date goes to the year that has none."""
    groups = defaultdict(list)
    for peak in peaks:
        if peak.otherwise is None:
            groups[peak.year].append(peak)
    doubtful = [(peak, peak.otherwise) for peak in peaks if peak.otherwise is not None]
    # In this order a peak that moves can displace the next doubtful one.
    for peak, other in sorted(doubtful, key=lambda pair: pair[0].year * (pair[1] - pair[0].year)):
        rivals = groups.get(peak.year, [])
        moves = bool(rivals) and other not in groups and peak not in rivals
        if moves:
            said = (
                f"A peak whose date fits either {peak.year} or {other} is given to {other}, "
                f"since {peak.year} has another."
            )
            cautions.append(Caution("doubtful-year", said))
        groups[other if moves else peak.year].append(peak)
    chosen = {}
    for year, group in sorted(groups.items()):
        chosen[year] = max(group, key=lambda peak: -1 if peak.flow is None else peak.flow)
        if len(group) > 1:
            sizes = ["no flow" if p.flow is None else with_units(p.flow, units, 4) for p in group]
            said = f"{year} has {len(group)} rows, {listed(sizes)}. The largest is kept."
            cautions.append(Caution("repeated-flows", said))
    return chosen


def _code_cautions(form: Format, gauged: Mapping[int, Peak]) -> Iterator[Caution]:
    years = defaultdict(list)
    for year, peak in gauged.items():
        for code in peak.codes:
            years[code].append(year)
    for code, marked in sorted(years.items()):
        said = (
            f"Code {code} marks flows that {form.meanings.get(code, 'the agency has qualified')}: "
            f"{year_ranges(marked)}. They are fitted as they stand."
        )
        censors = form.agency == "USGS" and code in _CENSORING
        yield Caution("usgs-censoring-code", said) if censors else Caution("agency-code", said)


def _historical_years(form: Format, by_year: Mapping[int, Peak], options: Options) -> set[int]:
    if options.historical is None:
        return {year for year, peak in by_year.items() if form.historic_code in peak.codes}
    given = options.historical
    listing = list(given) if np.iterable(given) else [given]
    named = {count(year, "A historical year") for year in listing}
    if absent := named - set(by_year):
        raise FloodkitError(
            f"It has no row for the historical year {year_ranges(absent)}. {form.years}"
        )
    return named


def record(
    form: Format,
    name: str,
    peaks: list[Peak],
    options: Options,
    *,
    rejects: Collection[int] = (),
    notes: Iterable[Caution] = (),
) -> Record:
    """The record of one station. `rejects` are the years that the agency does not trust."""
    cautions: list[Caution] = []
    by_year = _one_a_year(peaks, form.units, cautions)
    past = _historical_years(form, by_year, options)
    flows = {year: peak.flow for year, peak in by_year.items() if peak.flow is not None}
    rejected = {year: q for year, q in flows.items() if year in rejects and year not in past}
    gauged = {year: by_year[year] for year in flows if year not in past and year not in rejected}
    if not gauged:
        raise FloodkitError(
            f"Station {name} has no gauged annual maximum flow: of its {len(by_year)} years, "
            f"{len(by_year) - len(flows)} give no discharge, {len(rejected)} are rejected and "
            f"{len(past & set(flows))} are historical. Choose another station."
        )

    if rejected:
        sizes = (f"{year} ({with_units(q, form.units, 4)})" for year, q in rejected.items())
        said = f"Rejected by the agency, and left out of the fit: {listed(sizes)}."
        cautions.append(Caution("rejected-years", said))
    if years := year_ranges(past.intersection(rejects)):
        said = f"Taken as historical, though the agency rejects {years}."
        cautions.append(Caution("historical-doubt", said))
    if years := year_ranges(set(by_year) - set(flows) - past):
        said = (
            f"Left out for want of a discharge: {years}. Check that no large flood is among them."
        )
        cautions.append(Caution("missing-flows", said))
    history = None
    if past:
        history = HistoricalFloods([flows.get(y, math.nan) for y in sorted(past)], sorted(past))
        floods = history.describe(form.units)
        said = f"Historical peaks are kept apart from the gauged years: {floods}."
        cautions.append(Caution("historical-apart", said))
    for year in sorted(past):
        for code in by_year[year].codes:
            if code != form.historic_code and code in form.meanings:
                said = f"The historical peak of {year} has code {code}, for flows that"
                cautions.append(Caution("agency-code", f"{said} {form.meanings[code]}."))
    if years := year_ranges([year for year in gauged if flows[year] == 0]):
        cautions.append(Caution("zero-flows", f"Kept as a flow of zero: {years}."))
    daily = [form.daily_code in peak.codes for peak in gauged.values()]
    return Record(
        [flows[year] for year in gauged],
        list(gauged),
        form.units,
        name,
        origin=f"Read from {form.title}. {form.years}",
        historical=history,
        cautions=(*cautions, *_code_cautions(form, gauged), *notes),
        basis="daily means" if all(daily) else "instantaneous flows",
        year_start=form.year_start,
        codes={year: ",".join(peak.codes) for year, peak in by_year.items() if peak.codes},
        rejected=rejected,
        agency=form.agency,
        dates={year: peak.day for year, peak in gauged.items() if peak.day},
    )
