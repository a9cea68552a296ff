"""What a report on one river says."""

from typing import Any

import numpy as np

from floodkit import plots
from floodkit._display import figures, listed, with_units
from floodkit.distributions import FAMILIES
from floodkit.plots.style import line_style
from floodkit.records import Record
from floodkit.reports import estimate, prose, selection
from floodkit.reports.choices import Choices
from floodkit.reports.document import (
    Block,
    Column,
    Document,
    Facts,
    Figure,
    Points,
    Section,
    Table,
    Text,
    percent,
)
from floodkit.reports.estimate import Estimate
from floodkit.reports.record_section import record_section
from floodkit.single_site.risk import design_life_risk
from floodkit.single_site.screening import screen

_CONSEQUENCES = {
    "trend": "The estimate is for the average conditions of the record, which may not be today's.",
    "change": "If the river or its rating changed then, only the later years describe it now.",
    "dependence": "The interval takes the years as independent, and is too narrow if large floods "
    "come in runs.",
    "high outlier": "It is kept in the fit. Check that it was measured correctly.",
    "low outliers": "Very small maxima can bend a curve that is meant for large ones.",
}
_FIXED_TAIL = (
    "This distribution fixes the heaviness of the tail in advance, so its interval is narrow by "
    "assumption. An honest interval that lets the record decide is much wider."
)


def document(record: Record, choices: Choices, reading: dict) -> Document:
    """The report on one record."""
    choices.refuse(("correlation",), "is for a report on a region")
    chosen = selection.select(record, choices)
    found, unused = estimate.of_record(record, chosen.name, choices)
    tests = screen(record, distribution=chosen.name, seed=choices.seed)
    flagged = tests[tests.flagged]
    doubts = [f"{row.finding} {_CONSEQUENCES[check]}" for check, row in flagged.iterrows()]
    unstated = ["The input does not state its units. Every flow here is in those of the input."]
    unused += [_FIXED_TAIL] * (len(found.distribution.parameters) < 3)
    unused += _disagreement(record, chosen, found, choices)
    cautions = prose.cautions(
        [*chosen.cautions, *doubts, *found.cautions, *unused, *unstated * (not record.units)]
    )
    provenance, footer = prose.provenance([record], choices, reading)
    sections = [
        record_section(record),
        _screening(tests),
        _comparison(record, chosen, choices),
        *found.sections,
        _curve(record, found, choices),
        _floods(record, found, choices),
        _uncertainty(record, found, choices),
        prose.caution_section(cautions),
        _methods(found),
        provenance,
    ]
    warned = [f"the screening flags {listed(flagged.index)}"] * bool(doubts)
    warned += ["the distribution fails its test of fit"] * bool(chosen.cautions)
    row = found.floods.loc[choices.period]
    of = " (as a daily mean flow)" if record.basis == "daily means" else ""
    return Document(
        kind="Flood frequency report",
        title=choices.title or record.name or "Unnamed river",
        answer=f"The {choices.period:g}-year flood{of} is "
        f"{prose.with_limits(row, record.units, choices)}"
        f"{'' if record.units else ', in the units of the input'}.",
        summary=_summary(record, found, choices, warned, len(cautions), len(sections) - 2),
        sections=sections,
        footer=footer,
        data=record,
        options=choices.changed(),
        cautions=cautions,
        steps=[
            ("The record", "fk.plots.time_series(record);"),
            ("Screening", f"fk.screen(record, distribution={chosen.name!r}, seed={choices.seed})"),
            (
                "The distributions compared",
                f"fk.compare(record, return_period={choices.period}, seed={choices.seed})",
            ),
            ("Design floods", f"{found.code}\nfloods"),
        ],
    )


def _disagreement(
    record: Record, chosen: selection.Selection, found: Estimate, choices: Choices
) -> list[str]:
    """A caution if the estimator that was asked for is far from the usual one."""
    usual = chosen.table[f"flood_{choices.period:g}"].get(chosen.name)
    if (
        not choices.method
        or not usual
        or abs(found.floods.estimate[choices.period] / usual - 1) < 0.1
    ):
        return []
    return [
        f"The estimate depends on the method. By L-moments on the gauged years, as in the table of "
        f"distributions, the same family gives {with_units(usual, record.units)}."
    ]


def _summary(
    record: Record, found: Estimate, choices: Choices, warned: list[str], count: int, place: int
) -> list[Block]:
    rows = [("Method", found.description), ("Evidence", found.evidence)]
    if choices.climate_allowance is not None:
        flood = prose.allowed(found.floods.estimate[choices.period], choices)
        said = f"{with_units(flood, record.units)}; the allowance is no part of the estimate above"
        rows.append((prose.allowance_heading(choices), said))
    rows.append(("Cautions", f"{count}, in section {place}" if count else "none raised"))
    if not warned:
        return [Facts(rows)]
    warning = Text(f"Before relying on this result, note that {', and '.join(warned)}.")
    return [Facts(rows), Points([warning], cautions=True)]


def _screening(tests: Any) -> Section:
    rows = [
        [check.capitalize(), row.test, row.p_value if row.p_value >= 0 else None, row.finding]
        for check, row in tests.fillna({"p_value": -1}).iterrows()
    ]
    said = (
        "A frequency analysis takes the years to be independent and alike. These tests look for "
        "evidence that they are not. A small p-value calls for a look at the station's history, "
        "and is no proof: with five tests, about one sound record in five is flagged by chance. "
        "Nor does a pass prove much, since a short record can hide a large trend."
    )
    columns = [Column("Check"), Column("Test"), Column("p", "decimal", 3), Column("Finding")]
    marked = np.flatnonzero(tests.flagged).tolist()
    caption = "Screening of the gauged years." + " Marked rows are flagged." * bool(marked)
    return Section("Screening", [Text(said), Table("Screening", caption, columns, rows, marked)])


def _comparison(record: Record, chosen: selection.Selection, choices: Choices) -> Section:
    table, flood = chosen.table, f"{choices.period:g}-year flood"
    floods = table[f"flood_{choices.period:g}"]
    rows = [
        [FAMILIES[name].label, floods[name], row.anderson_darling, row.anderson_darling_p]
        + [chosen.faults[name] or "passes"]
        for name, row in table.iterrows()
    ]
    columns = [
        Column("Distribution"),
        Column(prose.heading(flood, record.units), "flow"),
        Column("A²", "decimal", 2),
        Column("p", "decimal", 3),
        Column("Verdict"),
    ]
    passing = floods[[not chosen.faults[name] for name in table.index]]
    spread = ""
    if len(passing) > 1:
        spread = (
            f" The {len(passing)} that pass put the {flood} between {figures(passing.min())} and "
            f"{with_units(passing.max(), record.units)}, and the record cannot say which is right."
        )

    def draw(ax: Any) -> None:
        plots.return_period_axis(ax, longest=estimate.longest(choices))
        plots.observations(record, ax=ax)
        for index, (name, fitted) in enumerate(table.parameters.items()):
            plots.curve(fitted, ax=ax, label=FAMILIES[name].label, lw=1.2, **line_style(index))
        ax.set_ylim(0, min(ax.get_ylim()[1], 4 * record.flows.max()))
        ax.legend(frameon=False, loc="upper left", fontsize=9, ncols=2)

    blocks: list[Block] = [
        Text(
            "Each distribution was fitted to the gauged years and tested by the Anderson–Darling "
            "statistic A², which weights the tails. It is rejected if p is 0.05 or less." + spread
        ),
        Table(
            "Distributions",
            "The distributions compared. GLO: generalised logistic. GEV: generalised extreme "
            "value. GNO: generalised normal. GPA: generalised Pareto.",
            columns,
            rows,
            marked=[i for i, name in enumerate(table.index) if name == chosen.name],
        ),
        *(Text(cause, f"No {FAMILIES[name].label}.") for name, cause in table.failed.items()),
        Text(chosen.reason, lead="The choice."),
        Figure(
            draw,
            "The fitted distributions, and the gauged floods at Gringorten's plotting positions.",
            "The observed floods against return period, with a curve for each distribution.",
        ),
    ]
    return Section("The distributions compared", blocks)


def _curve(record: Record, found: Estimate, choices: Choices) -> Section:
    fitted, largest = found.distribution, record.flows.max()
    parameters = prose.parameters(fitted)
    said = f"The {found.description} has {parameters}."
    if np.isfinite(top := fitted.support[1]):
        said += f" It is bounded above, at {with_units(top, record.units)}."
    elif fitted.parameters.get("shape", 0) < 0:
        said += " The negative shape means a heavy upper tail."
    period = fitted.return_period(largest)
    if period < 1e5:
        said += (
            f" It gives the largest gauged flood, {with_units(largest, record.units, 4)}, a return "
            f"period of about {figures(period, 2)} years."
        )

    def draw(ax: Any) -> None:
        found.draw(ax)
        for side in ("left", "center"):
            ax.set_title("", loc=side)

    figure = Figure(
        draw,
        f"The flood frequency curve, with its {choices.confidence} confidence band. A wide band "
        "may leave the top of the figure; the next table has its limits.",
        "Flow against return period: the observed floods, the fitted curve, and a band that "
        "widens towards rare floods.",
        height=4,
    )
    return Section("The frequency curve", [Text(said), figure])


def _floods(record: Record, found: Estimate, choices: Choices) -> Section:
    names = ["Estimate", f"Lower {choices.confidence} limit", f"Upper {choices.confidence} limit"]
    rows = [
        [t, 1 / t, *found.floods.loc[t, ["estimate", "lower", "upper"]]] for t in choices.periods
    ]
    if choices.climate_allowance is not None:
        names.append(prose.allowance_heading(choices))
        rows = [[*row, prose.allowed(row[2], choices)] for row in rows]
    table = Table(
        "Design floods",
        f"Design floods: {found.description}, from {found.evidence}.",
        [Column("Return period (years)", "whole"), Column("Chance in a year", "percent")]
        + [Column(prose.heading(name, record.units), "flow") for name in names],
        rows,
        marked=[choices.periods.index(choices.period)],
    )
    remark = [Text(found.remark)] if found.remark else []
    return Section("Design floods and risk", [table, *remark, *prose.risk(choices)])


def _uncertainty(record: Record, found: Estimate, choices: Choices) -> Section:
    row, period = found.floods.loc[choices.period], choices.period
    chance = percent(design_life_risk(period, years=record.n))
    width = ""
    if row.estimate > 0:
        width = f"The upper limit is {figures(row.upper / row.estimate, 2)} times the estimate. "
    why = (
        f"{width}The chance that {record.n} gauged years hold even one flood as large as the "
        f"{period:g}-year flood is {chance}. The heaviness of the tail is judged from the few "
        "largest floods, and rivers with much heavier tails can give a record just like this "
        "one. An honest interval from a short record is therefore very wide, and reaches further "
        "above the estimate than below it. A narrower one from the same data would miss the truth "
        "more often than it claims."
    )
    if len(found.distribution.parameters) < 3:
        why = f"{width}{_FIXED_TAIL}"
    elif period * 2 <= record.n:
        why = (
            f"{width}The {period:g}-year flood lies well within a record of {record.n} years. The "
            "interval widens quickly for rarer floods, whose size rests on the few largest."
        )
    narrower = (
        "Pooling the record with those of similar rivers fixes the shape of the tail, and usually "
        "narrows the interval most. A historical flood helps too, if it is known to be the largest "
        "for a long time, even when its size is rough. So does more gauging, but slowly."
    )
    blocks = [
        Text(why, "Why the interval is as wide as it is."),
        Text(narrower, "What narrows it."),
    ]
    if found.evidence != f"{record.n} gauged years":
        blocks.append(Text(f"This interval already draws on {found.evidence}."))
    return Section("How sure is the answer?", blocks + prose.left_out_of_the_interval(choices))


def _methods(found: Estimate) -> Section:
    said = (
        "The annual maxima were screened for trend (Mann, 1945), for a step change (Pettitt, "
        "1979), for correlation between successive years, for a high outlier, and for low outliers "
        "(Cohn and others, 2013). The distributions were compared as fitted by L-moments (Hosking, "
        "1990). Each p-value for the statistic of Anderson and Darling (1954) comes from "
        f"{selection.SIMULATIONS} simulated records, each fitted afresh, so it allows for the "
        f"fitting. {found.methods}"
    )
    cited = ["mann", "pettitt", "cohn", "hosking", "anderson_darling", *found.references]
    return Section("Methods and references", [Text(said), prose.references(cited)])
