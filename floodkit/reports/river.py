"""What a report on one site says of its curve and its floods, whatever the model."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from floodkit import plots
from floodkit._core.display import figures, is_useless, with_units
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.record import Record
from floodkit.models.base import FloodModel
from floodkit.models.fitting import fit
from floodkit.models.rarity import FURTHEST, return_period_interval
from floodkit.reports import prose
from floodkit.reports.choices import Choices
from floodkit.reports.document import (
    Block,
    Column,
    Figure,
    Section,
    Table,
    Text,
    percent,
    with_limits,
)
from floodkit.statistics.risk import design_life_risk

FIXED_TAIL = (
    "This distribution fixes the heaviness of the tail in advance, so its interval is narrow by "
    "assumption. An honest interval that lets the record decide is much wider."
)


def has_fixed_tail(model: FloodModel) -> bool:
    """Whether the family has no shape for the data to settle."""
    return len(model.parameters) < 3 and len(getattr(model, "weights", "")) < 2


def answer(model: FloodModel, floods: Any, choices: Choices) -> tuple[str, list[tuple[str, str]]]:
    """The answer, and the facts under it."""
    units, row = model.units, floods.loc[choices.period]
    source = model.record or getattr(model, "peaks", None)
    of = " (as a daily mean flow)" if getattr(source, "basis", "") == "daily means" else ""
    facts = [
        ("Method", model.description[0].upper() + model.description[1:]),
        ("Evidence", model._evidence),
    ]
    if model._in_probabilities:
        said = f"{percent(1 / choices.period)}: this is the chance of such a flood in any one year"
        facts.insert(0, ("Annual exceedance probability", said))
    facts += [("What was read", model._as_read)] * bool(model._as_read)
    for heading, factor in choices.allowances.items():
        flood = with_units(factor * row.estimate, units)
        facts.append((heading, f"{flood}; the allowance is no part of the estimate"))
    said = prose.answer(row, units, choices, model._interval_kind)
    return (
        f"The {choices.period:g}-year flood{of}{model._when} is {said}"
        f"{'' if units else ', in the units of the input'}."
    ), facts


def beside_the_record(
    model: FloodModel, record: Record, family: str, choices: Choices
) -> tuple[list[Block], list[Caution]]:
    """The ordinary estimate, to set beside any other, and a caution if the estimator matters."""
    alone, period = fit(record, family), choices.period
    if alone.description == model.description:
        return [], []
    row = choices.limits(alone, [period]).iloc[0]
    remark = (
        f"From the gauged years alone, the {alone.description} puts the {period:g}-year flood at "
        f"{prose.answer(row, record.units, choices)}."
    )
    text = (
        "The estimate depends on the method. By L-moments on the gauged years, the same family "
        f"gives {with_units(row.estimate, record.units)}"
    )
    ours = model.design_flood(period) if model._evidence == alone._evidence else row.estimate
    if model._when:
        with suppress(FloodkitError):
            ours = fit(record, family, model.method).design_flood(period)
            text += f", and by maximum likelihood with no trend {with_units(ours, record.units)}"
    far = abs(ours - row.estimate) >= 0.1 * row.estimate > 0
    far &= model._interval_kind == "confidence"  # A prior is meant to move the estimate.
    return [Text(remark)], [Caution("methods-disagree", f"{text}.")] * bool(far)


def curve_section(model: FloodModel, floods: Any, choices: Choices) -> Section:
    """The fitted model in figures and in a picture."""
    said, record = f"The model is the {model.description}.", model._annual_maxima
    if record is not None:
        largest = record.flows.max()
        if (period := model.return_period(largest)) < 1e5:
            said += (
                f" It gives the largest gauged flood, {with_units(largest, model.units, 4)}, a "
                f"return period{model._when} of about {figures(period, 2)} years"
                + f", or an annual exceedance probability of {percent(1 / period)}"
                * model._in_probabilities
                + "."
            )

    def draw(ax: Any) -> None:
        how: dict[str, Any] = {"level": choices.level, "seed": choices.seed}
        how["variate"] = "normal" if model._in_probabilities else "gumbel"
        plots.frequency_curve(model, longest=choices.longest, ax=ax, **how)
        ax.set_title("", loc="left")

    figure = Figure(
        draw,
        f"The flood frequency curve, with its {choices.confidence} {model._interval_kind} band. A "
        "wide band may leave the top of the figure; the next table has its limits.",
        "Flow against return period: the observed floods, the fitted curve, and a band that "
        "widens towards rare floods.",
        height=4,
    )
    return Section("The frequency curve", [Text(said), prose.facts(model), figure])


def floods_section(model: FloodModel, floods: Any, choices: Choices, *remarks: Block) -> Section:
    """The design floods, and the risk of meeting them."""
    names, periods = prose.limit_names("Estimate", choices), choices.periods(model)
    rows = [
        [t, 1 / t, *with_limits(*floods.loc[t, ["estimate", "lower", "upper"]])] for t in periods
    ]
    names += choices.allowances
    rows = [[*row, *(factor * row[2] for factor in choices.allowances.values())] for row in rows]
    chance = "Annual exceedance probability" if model._in_probabilities else ""
    table = Table(
        "Design floods",
        f"Design floods: {model.description}, from {model._evidence}.",
        [
            Column("Return period (years)", "whole"),
            Column(chance or "Chance in a year", "percent", key="Chance in a year"),
        ]
        + [Column(prose.heading(name, model.units), "flow") for name in names],
        rows,
        marked=[periods.index(choices.period)],
    )
    return Section("Design floods and risk", [table, *remarks, *prose.risk(choices, periods)])


def rarity_section(
    model: FloodModel, named: Mapping[str, float], choices: Choices
) -> list[Section]:
    """The return periods of the named flows and of the largest floods on record."""
    flows = list(named.items())
    if (known := model._known) is not None and not model._when:
        exact = np.flatnonzero((known.lower == known.upper) & (known.lower > 0))
        for rank, i in enumerate(exact[np.argsort(-known.lower[exact])][:3], 1):
            year = known.years[i]
            named_year = model.record._year_named if model.record else str
            name = f"The flood of {named_year(int(year))}" if year >= 0 else f"Flood ranked {rank}"
            flows.append((name, float(known.lower[i])))
    if not flows:
        return []
    names, sizes = zip(*flows, strict=True)
    try:
        table = return_period_interval(
            model, sizes, choices.level, **choices.interval_options(model)
        )
    except FloodkitError as error:
        return [Section("How rare are these floods?", [Text(error.worded(), "It cannot be said.")])]
    rows = [
        [name, flow, *(t if t < FURTHEST else "over a million" for t in periods)]
        for name, (flow, *periods) in zip(names, table.itertuples(), strict=True)
    ]
    headings = [f"{name} (years)" for name in prose.limit_names("Return period", choices)]
    columns = [Column("Flood"), Column(prose.heading("Flow", model.units), "data")]
    columns += [Column(heading, "flow") for heading in headings]
    if model._in_probabilities:
        columns.append(Column("Annual exceedance probability", "percent"))
        rows = [[*row, 1 / t] for row, t in zip(rows, table.estimate, strict=True)]
    said = (
        "A return period is far less certain than a design flood, since the curve is flat: a small "
        "error in the flow is a large one in years. The limits are read across the band of the "
        "frequency curve."
    )
    caption = "Return periods of the named flows and of the largest floods."
    return [
        Section(
            "How rare are these floods?",
            [Text(said), Table("Return periods", caption, columns, rows)],
        )
    ]


def why(model: FloodModel, floods: Any, choices: Choices) -> list[Block]:
    """Why the interval of one site's own fit is as wide as it is."""
    row, period = floods.loc[choices.period], choices.period
    n = model._measured_length
    chance = percent(design_life_risk(period, years=n))
    width = ""
    if row.estimate > 0 and row.upper > 0 and not is_useless(row.upper, row.estimate):
        width = f"The upper limit is {figures(row.upper / row.estimate, 2)} times the estimate. "
    said = (
        f"{width}The chance that {n} gauged years hold even one flood as large as the "
        f"{period:g}-year flood is {chance}. The heaviness of the tail is judged from the few "
        "largest floods, and rivers with much heavier tails can give a record just like this "
        "one. An honest interval from a short record is therefore very wide, and reaches further "
        "above the estimate than below it. A narrower one from the same data would miss the truth "
        "more often than it claims."
    )
    if has_fixed_tail(model):
        said = f"{width}{FIXED_TAIL}"
    elif period * 2 > n and row.upper < 1.5 * row.estimate:
        said = (
            f"{width}That takes the distribution as right well beyond the floods on record. The "
            f"chance that {n} gauged years hold even one as large as the {period:g}-year flood is "
            f"{chance}."
        )
    elif period * 2 <= n:
        said = (
            f"{width}The {period:g}-year flood lies well within a record of {n} years. The "
            "interval widens quickly for rarer floods, whose size rests on the few largest."
        )
    narrower = (
        "Pooling the record with those of similar rivers fixes the shape of the tail, and usually "
        "narrows the interval most. More gauging helps, but slowly."
    )
    if model._years <= n:
        narrower += (
            " A historical flood helps too, if it is known to be the largest for a long time, even "
            "when its size is rough."
        )
    blocks: list[Block] = [
        Text(said, "Why the interval is as wide as it is."),
        Text(narrower, "What narrows it."),
    ]
    if model._years > n:
        blocks.append(Text(f"This interval already draws on {model._evidence}."))
    return blocks
