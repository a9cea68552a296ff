"""The predictive flood of one river, to stand beside a report's answer."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from floodkit._core.display import listed, with_units
from floodkit._core.errors import Caution, FloodkitError
from floodkit.models.base import FloodModel
from floodkit.models.bayes import BayesFit
from floodkit.models.fitting import fit
from floodkit.reports import notebook, prose
from floodkit.reports.checks import Part
from floodkit.reports.choices import Choices
from floodkit.reports.document import Column, Section, Table, Text, with_limits

#: The families whose predictive flood was tested on real rivers.
FAMILIES = ["glo", "gev"]
#: The cautions under which the predictive flood is not to be trusted alone, and their causes.
_DOUBTS = {
    "prior-conflict": "the record conflicts with the prior",
    "outside-prior": "the record is unlike those that the prior was learned from",
    "improbable-floods": "the record has larger floods than the curve allows",
    "flat-curve": "the curve is implausibly flat",
    "family-rejected": "the test of fit rejects the distribution",
    "flagged-low-outliers": "low outliers may have pulled it down",
}
_WHAT = (
    "A flood that is right on average is still exceeded too often, because too low an estimate "
    "adds more exceedances than too high a one removes. The predictive flood allows for that: its "
    "chance in a year, averaged over all the rivers that could have given this record, is the "
    "stated one."
)
_PRIOR = (
    "The prior is what some 2,800 gauged rivers of Europe and eastern North America say of the "
    "L-CV and of the shape of the tail. Few of them are arid or tropical. Tried on them, with each "
    "country left out of its own prior, the predictive 100-year flood from 20 years of record was "
    "exceeded in 1.0% of the other years, and that of the GLO by L-moments in 1.8%."
)


def _advice(
    bayes: BayesFit, flood: float, usual: FloodModel, choices: Choices, found: Sequence[Caution]
) -> str:
    """What to design for, given the report's cautions. In doubt, `usual` sets the least."""
    period, estimate = choices.period, usual.design_flood(choices.period)
    codes = {caution.code for caution in bayes.cautions}
    codes |= {caution.code for caution in found} & {"family-rejected", "flagged-low-outliers"}
    codes -= {"flagged-low-outliers"} if flood >= estimate else set()
    if causes := [cause for code, cause in _DOUBTS.items() if code in codes]:
        larger = with_units(max(flood, estimate), bayes.units)
        larger += ", before any allowance" * bool(choices.allowances)
        return (
            f"Here {listed(causes)}. So design for no less than the larger of this flood and that "
            f"of the {usual.description}, {larger}."
        )
    return (
        f"To hold the chance in a year to 1 in {period:g}, design for it, unless a standard "
        "prescribes the method."
    )


def _part(bayes: BayesFit, usual: FloodModel, choices: Choices, why: str, name: str) -> Part:
    """The section, and the line of page 1."""
    periods, period, units = choices.periods(bayes), choices.period, bayes.units
    predictive, limits = bayes.predictive_flood(periods), choices.limits(bayes, periods)
    flood = predictive[periods.index(period)]
    stated = [with_units(flood, units)]
    stated += (
        f"{words}, {with_units(k * flood, units)}" for words, k in choices.allowances.items()
    )
    if above := int((bayes._annual_maxima.flows > flood).sum()):
        why += f" Of the {bayes.n} gauged years, {above} had a flood above {stated[0]}."
    names = ["Predictive flood", *prose.limit_names("Posterior median", choices)]
    rows = [
        [t, q, *with_limits(*limits.loc[t, ["estimate", "lower", "upper"]])]
        for t, q in zip(periods, predictive, strict=True)
    ]
    names += [f"Predictive, w{heading[1:]}" for heading in choices.allowances]
    rows = [[*row, *(factor * row[1] for factor in choices.allowances.values())] for row in rows]
    columns = [Column(prose.heading(name, units), "flow") for name in names]
    table = Table(
        "Predictive floods",
        f"Predictive floods and credible limits: {bayes.description}, from {bayes._evidence}.",
        [Column("Return period (years)", "whole"), *columns],
        rows,
        marked=[periods.index(period)],
    )
    blocks: list[Any] = [Text(_WHAT), *[Text(_PRIOR)] * (bayes.prior == "rivers"), table]
    return Part(
        later=[Section("The predictive flood", blocks)],
        facts=[("Predictive flood", ". ".join([*stated, why]))],
        advise=partial(_advice, bayes, flood, usual, choices),
        steps=[("The predictive flood", f"{name}.predictive_flood({periods})")],
        predictive=dict(zip(periods, predictive.tolist(), strict=True)),
    )


def own(bayes: BayesFit, floods: Any, choices: Choices) -> Part:
    """For a report on a Bayesian fit."""
    why = "It differs from the posterior median above by allowing for what is still not known."
    usual: FloodModel = bayes
    with suppress(FloodkitError):  # Its own median shares every fault of its predictive flood.
        usual = fit(bayes._annual_maxima)
    try:
        part = _part(bayes, usual, choices, why, "fit")
    except FloodkitError as error:
        part = Part(cautions=[error.caution("not-tested", "There is no predictive flood.")])
    if choices.quantity and bayes.prior == "rivers":
        text = "The prior is from rivers' peaks, and may not suit these values. Try a flat one."
        part.cautions.append(Caution("outside-prior", text, grave=True))
    allowed = ["the shortness of the record", *["the choice of family"] * (len(bayes.weights) > 1)]
    allowed += ["the stated error in the rating"] * bool(bayes.rating_error)
    part.why = (
        f"The limits hold {choices.confidence} of the posterior, and allow for "
        f"{' and for '.join(allowed)}. "
    ) + (
        "With a flat prior the record alone must settle the tail, so they are wide."
        if bayes.prior == "flat"
        else "The prior narrows them by saying which tails are likely. If this river's tail is "
        "much heavier than the prior expects, its flood can lie above the upper limit."
    )
    return part


def beside(model: FloodModel, floods: Any, choices: Choices) -> Part:
    """For a report on a river's own fit by another method, from the same evidence."""
    record, known = model._annual_maxima, model._known
    if choices.quantity or record is None or known is None:
        return Part()
    name, given = "record", dict(known._given)
    if model._years == model.n and record.historical is not None:
        record = replace(record, historical=None)
        name = "fk.Record(record.flows, record.years, record.units)"
    elif model.record is None and model._years > model.n:
        return Part()  # an array that was censored for an experiment
    given["seed"] = choices.seed
    why = (
        "It differs from the estimate above by drawing on what other rivers show of the tail, and "
        "by allowing for what is still not known."
    )
    try:
        bayes = fit(record, FAMILIES, method="bayes", **given)
        call = f"fk.fit({name}, {FAMILIES}, 'bayes', {notebook.keywords(given)})"
        part = _part(bayes, model, choices, why, call)
    except FloodkitError as error:
        return Part(cautions=[error.caution("not-tested", "There is no predictive flood.")])
    doubts = [c for c in bayes.cautions if c.code in ("prior-conflict", "outside-prior")]
    (section,) = part.later
    blocks = [*section.blocks, prose.facts(bayes), *(Text(doubt.worded()) for doubt in doubts)]
    part.later = [replace(section, blocks=blocks)]
    part.methods = "The predictive flood is from the posterior of the GLO and the GEV, weighted by "
    part.methods += "their evidence and found by importance sampling (Kuczera, 1999)."
    part.references = ["kuczera"]
    return part
