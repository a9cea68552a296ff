"""The annual maxima of the UK's National River Flow Archive: WINFAP's .am files."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.record import Record
from floodkit.readers.agencies.annual import Format, Peak, record
from floodkit.readers.agencies.fields import Calendar, century_cautions, moment, read_flow
from floodkit.readers.agencies.sections import Sections
from floodkit.readers.dates import Date, month_in
from floodkit.readers.source import Makers, Options

AM = Format(
    "NRFA",
    "an NRFA file of annual maxima",
    "m3/s",
    10,
    "A water year starts at 09:00 on 1 October, and is named for the year in which it starts.",
    tabular=True,
)
_NINE_O_CLOCK = 9 * 60


def water_year_peak(when: Date, flow: float | None, where: str, start: int = 10) -> Peak:
    """A peak in its water year, which turns at 09:00 on the first day of a month."""
    peak = Peak(when.year - (when.month < start), flow, day=moment(when, where).date())
    if (when.month, when.day) != (start, 1) or start == 1:
        return peak
    if when.minutes in (0, _NINE_O_CLOCK):
        return peak._replace(otherwise=peak.year - 1)
    return peak._replace(year=peak.year - (when.minutes < _NINE_O_CLOCK))


def boundary_cautions(peaks: list[Peak]) -> Iterator[Caution]:
    """Name the peaks on the first day of a water year that could belong to either year."""
    taken = [peak.year for peak in peaks]
    for year, _, _, other, _ in peaks:
        if other is not None and other not in taken and taken.count(year) == 1:
            yield Caution(
                "doubtful-year",
                f"The peak on the first day of water year {year} is given to that year. If it came "
                f"before 09:00 it belongs to {other}, which has no peak.",
            )


def _format(sections: Sections) -> Format:
    line = sections.entry("AM DETAILS", "YEAR TYPE")
    start = 1 if "calendar" in line.cell(1).lower() else month_in(line.cell(2) or "October")
    if not start:
        raise FloodkitError(f"{line.where} starts the year in {line.cell(2)!r}. Name a month.")
    if start == AM.year_start:
        return AM
    years = f"A year starts in month {start}, and is named for the year in which it starts."
    return replace(AM, year_start=start, years=years)


def _rejects(sections: Sections) -> set[int]:
    years: set[int] = set()
    for line in sections["AM REJECTED"]:
        ends = [int(cell) for cell in line.cells if re.fullmatch(r"[12]\d{3}", cell)]
        if len(ends) != len(line.cells) or len(ends) > 2 or ends[0] > ends[-1]:
            raise FloodkitError(
                f"{line.where} rejects {', '.join(line.cells)[:40]!r}. Give the first and last "
                "water year, as in 1977,1979."
            )
        years.update(range(ends[0], ends[-1] + 1))
    return years


def _record(sections: Sections, form: Format, options: Options) -> Record:
    lines = sections.values("AM VALUES")
    calendar = Calendar([line.cells[0] for line in lines], options.day_first)
    decimal = sections.decimal("AM VALUES")
    if options.decimal not in (None, decimal):
        raise FloodkitError(
            f"Its decimal mark is {decimal!r}, not {options.decimal!r}. Leave decimal= out."
        )
    dates = [calendar.read(line.cells[0], line.where) for line in lines]
    peaks = [
        water_year_peak(when, read_flow(cells[1], where, decimal), where, form.year_start)
        for when, (where, cells) in zip(dates, lines, strict=True)
    ]
    notes = [*century_cautions(dates), *boundary_cautions(peaks)]
    return record(form, sections.station, peaks, options, rejects=_rejects(sections), notes=notes)


def stations(sections: Sections, options: Options) -> Makers:
    """What makes the record of the file's one station."""
    form = _format(sections)
    form.check(options)
    return {sections.station: partial(_record, sections, form, options)}
