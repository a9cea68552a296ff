"""The section of a report that describes the record or the peaks, and what was left out of it."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from floodkit import plots
from floodkit._core.display import MONTHS, figures, listed, runs, with_units
from floodkit.data.observations import Observations
from floodkit.data.peaks import Peaks
from floodkit.data.record import Record
from floodkit.plots.style import COLOURS, POINTS, flow_label
from floodkit.reports import prose
from floodkit.reports.document import Block, Column, Facts, Figure, Points, Section, Table, Text
from floodkit.statistics.moments import lmoments


def span(record: Any) -> str | None:
    """The first and the last year, where they are known."""
    years = getattr(record, "years", None)
    return None if years is None else f"{years.min()}–{years.max()}"


def _runs(years: list[int]) -> list[str]:
    """Years, with consecutive ones run together."""
    return [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs(years)]


def _facts(record: Record) -> Facts:
    ratios = lmoments(record)
    rows = [("Station", record.name)] if record.name else []
    rows += [("Source", record.origin)] if record.origin else []
    rows.append(("Annual maxima", f"{record.n}, {span(record) or 'of unknown years'}"))
    rows += [("Maxima of", record.basis)] if record.basis else []
    if record.year_start:
        rows.append(("Years start in", MONTHS[record.year_start - 1]))
    median = figures(float(np.median(record.flows)))
    rows += [
        ("Median and mean", f"{median} and {with_units(ratios.l1, record.units)}"),
        ("Largest", record._largest),
        ("L-CV, L-skewness, L-kurtosis", f"{ratios.cv:.3f}, {ratios.t3:.3f}, {ratios.t4:.3f}"),
    ]
    return Facts(rows)


def _apart(record: Record, judged: Collection[int]) -> list[Text]:
    found, past = [], record.historical
    if record.years is not None:
        absent = set(range(record.years.min(), record.years.max())) - {*record.years.tolist()}
        if absent := absent - {*record.rejected}:
            found.append(Text(f"{listed(_runs(sorted(absent)), 20)}.", "Years with no maximum:"))
    told = [c for c in record.cautions if c.code not in ("rejected-years", "historical-apart")]
    for lead, own in (
        ("Rejected by the agency, and not used:", False),
        ("Left out by the study:", True),
    ):
        if floods := [
            f"{year}" + ("" if np.isnan(flow) else f" ({with_units(flow, record.units, 4)})")
            for year, flow in record.rejected.items()
            if (year in judged) == own
        ]:
            found.append(Text(f"{listed(floods, 20)}.", lead))
    told = [caution for caution in told if caution.code != "years-left-out" or not judged]
    if past is not None:
        said = f"{past.describe(record.units)}."
        if past.threshold is not None:
            said += f" The threshold is {with_units(past.threshold, record.units, 4)}."
        if past.period is not None:
            said += f" The period is {past.period[0]} to {past.period[1]}."
        found.append(Text(said, "Historical floods, from outside the gauged years:"))
    return found + [Text(each.worded()) for each in told]


def _draw_evidence(ax: Any, known: Observations) -> None:
    """Add the thresholds and the intervals that were given beside the record."""
    quiet = ~known.gauged & (known.floor > 0)
    if quiet.any():
        look = {"color": "#DDDDDD", "lw": 0, "zorder": 0, "label": "Below the threshold"}
        ax.bar(known.years[quiet], known.floor[quiet], 1, **look)
    given = np.isin(known.years, list(known._given.get("intervals", ())))
    if given.any():
        years, lower, upper = known.years[given], known.lower[given], known.upper[given]
        ax.vlines(years, lower, np.where(np.isinf(upper), lower, upper), COLOURS["red"], lw=2)
        ax.plot(years, lower, "^", color=COLOURS["red"], ms=5, label="At least this large")
    ax.relim()
    ax.autoscale()
    ax.set_ylim(0, 1.3 * max(ax.dataLim.y1, known.upper[np.isfinite(known.upper)].max()))
    ax.legend(frameon=False, loc="upper right", ncols=3, fontsize=8)


def _seasons(record: Record) -> list[Block]:
    """When in the year the floods come, if most are dated."""
    dated = {} if record.years is None else dict(zip(record.years.tolist(), record, strict=True))
    flows = {record.dates[y]: q for y, q in dated.items() if y in record.dates and q > 0}
    if len(flows) < max(5, record.n / 2):
        return []
    counts = np.bincount([day.month - 1 for day in flows], minlength=12)
    totals = [np.roll(counts, -first)[:6].sum() for first in range(12)]
    first, largest = int(np.argmax(totals)), sorted(flows, key=flows.__getitem__)[:-4:-1]
    said = (
        f"Of {len(flows)} dated floods, {max(totals)} came from {MONTHS[first]} to "
        f"{MONTHS[(first + 5) % 12]}. The three largest came on "
        f"{listed(f'{day.day} {MONTHS[day.month - 1]} {day.year}' for day in largest)}."
    )
    if max(totals) >= 0.75 * len(flows) and any((d.month - 1 - first) % 12 > 5 for d in largest):
        said += " A large flood outside the usual season may have another cause, with its own tail."

    def draw(ax: Any) -> None:
        start = (record.year_start or 1) - 1
        places = [(day.month - 1 - start) % 12 + day.day / 32 for day in flows]
        ax.plot(places, list(flows.values()), **POINTS)
        names = [MONTHS[(start + month) % 12][:3] for month in range(12)]
        ax.set_xticks(range(13), [""] * 13)
        ax.set_xticks(np.arange(12) + 0.5, names, minor=True)
        ax.tick_params(axis="x", which="minor", length=0)
        ax.set(xlim=(0, 12), ylim=(0, None), ylabel=flow_label(record.units))

    figure = Figure(draw, "The annual maxima by time of year.", "A point for each flood.", 2.3)
    return [Text(said, "The season of the floods."), figure]


def record_section(
    record: Record, judged: Collection[int] = (), known: Observations | None = None
) -> Section:
    """The record in figures, in a picture and in full. A study has left out the `judged` years."""

    def draw(ax: Any) -> None:
        sized = {y: q for y, q in record.rejected.items() if y not in judged or q >= 0}
        plots.time_series(replace(record, rejected=sized), ax=ax).set_title("", loc="left")
        if known is not None and known._given:
            _draw_evidence(ax, known)

    years = range(1, record.n + 1) if record.years is None else record.years.tolist()
    columns = [
        Column("Number" if record.years is None else "Year", "whole"),
        Column(prose.heading("Flow", record.units), "data"),
    ]
    rows: list[list] = [list(pair) for pair in zip(years, record, strict=True)]
    if record.codes:
        columns.append(Column("Code"))
        rows = [[year, flow, record.codes.get(year, "")] for year, flow in rows]
    if record.dates:
        columns.append(Column("Date"))
        rows = [[*row, f"{record.dates.get(row[0], '–')}"] for row in rows]
    apart = _apart(record, judged)
    blocks: list[Block] = [
        _facts(record),
        Figure(draw, "The annual maxima.", "A bar for the largest flow of each year.", height=2.6),
        *_seasons(record),
        Text("" if apart else "Nothing: every value of the input is used.", "What was left out."),
    ]
    if apart:
        blocks[-1:] = [Text("", "What was left out, and other notes on the data."), Points(apart)]
    blocks.append(Table("Annual maxima", "The gauged annual maxima.", columns, rows, listing=True))
    return Section("The record", blocks)


def peaks_section(peaks: Peaks) -> Section:
    """Peaks over a threshold in figures, in a picture and in full."""

    def draw(ax: Any) -> None:
        ax.vlines(peaks.dates, peaks.threshold, peaks.flows, color=COLOURS["blue"], lw=1)
        ax.axhline(peaks.threshold, color=COLOURS["grey"], ls="--", lw=1)
        for first, last in (*peaks.gaps, *peaks.rejected_periods):
            ax.axvspan(first, last, color="#CCCCCC", lw=0)
        ax.set(xlabel="Year", ylabel=flow_label(peaks.units, "Peak flow"), ylim=(0, None))

    rows = [("station", peaks.name), *peaks._summary()[1], ("peaks of", peaks.basis)]
    caption = "The peaks, each drawn up from the threshold."
    caption += " Grey marks time that is not counted." * bool(peaks.gaps or peaks.rejected_periods)
    listing = [[str(day)[:10], flow] for day, flow in zip(peaks.dates, peaks.flows, strict=True)]
    columns = [Column("Date"), Column(prose.heading("Flow", peaks.units), "data")]
    blocks: list[Block] = [
        Facts([(label.capitalize(), value) for label, value in rows if value]),
        Figure(draw, caption, "A line for each peak, at its date.", height=2.6),
        Table("Peaks", "The peaks over the threshold.", columns, listing, listing=True),
    ]
    return Section("The record", blocks)
