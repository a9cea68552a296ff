"""Putting together the report on any model."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from floodkit._core.display import figures, listed
from floodkit._core.errors import Caution, FloodkitError, as_cautions
from floodkit.models.base import FloodModel
from floodkit.models.bayes import BayesFit
from floodkit.models.historical import HistoricalFit
from floodkit.models.peaks import PeaksFit
from floodkit.models.plain import Fit
from floodkit.models.trend import TrendFit
from floodkit.regional.feh import Analysis
from floodkit.regional.growth import GrowthCurve
from floodkit.reports import checks, feh, notebook, predictive, prose, region, river
from floodkit.reports.checks import Part
from floodkit.reports.choices import Choices
from floodkit.reports.document import (
    Block,
    Document,
    Facts,
    Points,
    Section,
    Text,
    percent,
    with_appendix,
)
from floodkit.reports.record_section import peaks_section, record_section


@dataclass(frozen=True)
class Review:
    """What a study adds to the report on its model."""

    #: Labelled lines that identify the document, and the study's file.
    control: Sequence[tuple[str, str]] = ()
    source: Sequence[tuple[str, str]] = ()
    #: Sections to stand first, after the design floods, and before the last.
    first: Sequence[Section] = ()
    later: Sequence[Section] = ()
    last: Sequence[Section] = ()
    cautions: Sequence[Caution] = ()
    #: The years that it leaves out, and the flows whose return periods it asks for.
    left_out: Collection[int] = ()
    floods: Mapping[str, float] | None = None


_NO_REVIEW = Review()


def _peaks(fit: PeaksFit, floods: Any, choices: Choices) -> Part:
    if fit.peaks is None:
        return Part()
    return Part([peaks_section(fit.peaks)], steps=[("The peaks", "peaks.to_series()")])


def _trend(fit: TrendFit, floods: Any, choices: Choices) -> Part:
    try:
        p = fit.test(simulations=checks.SIMULATIONS, seed=choices.seed).p_value
    except FloodkitError as error:
        return Part(cautions=[error.caution("not-tested", "The trend could not be tested.")])
    said = (
        "The likelihood-ratio test sets this model against a river that does not change. Its "
        f"p-value, from {checks.SIMULATIONS} simulated records, is {figures(p, 2)}. "
    )
    weak = (
        f"The record gives no clear evidence of this trend (p = {figures(p, 2)}), so the slope may "
        "be chance. Compare the fit with no trend, and do not lower a design on the strength of it."
    )
    clear = p <= checks.SIGNIFICANCE
    said += (
        "The record shows the trend, but not its cause, nor that it will last." if clear else weak
    )
    if fit._covariate.is_year:
        first, flood = int(fit._value) + 1, fit.design_flood(choices.period)
        life = fit.design_life(np.arange(first, first + choices.design_life), flow=flood)
        said += (
            f" If it went on, the chance that the {choices.period:g}-year flood of {fit._value:g} "
            f"is exceeded in the next {choices.design_life} years would be {percent(life.risk)}."
        )
    call = f"fit.test(simulations={checks.SIMULATIONS}, seed={choices.seed})"
    return Part(
        [Section("The trend", [Text(said)])],
        [] if clear else [Caution("trend-unclear", weak, grave=True)],
        [("The trend", call)],
    )


#: The kinds of model that have more to show. Any other needs nothing here.
_WORKING: dict[type, Callable[[Any, Any, Choices], Part]] = {
    Fit: predictive.beside,
    HistoricalFit: predictive.beside,
    BayesFit: predictive.own,
    PeaksFit: _peaks,
    TrendFit: _trend,
    GrowthCurve: region.working,
    Analysis: feh.working,
}


def _beside_the_answer(cautions: tuple[Caution, ...]) -> list[Block]:
    """The grave cautions in full, and a line on what the screening found."""
    points = [Text(caution.worded()) for caution in cautions if caution.grave]
    codes = {caution.code for caution in cautions}
    if flags := [check for check, code in checks.FLAGS.items() if code in codes]:
        points.append(
            Text(f"Before relying on this result, note that the screening flags {listed(flags)}.")
        )
    return [Points(points, cautions=True)] if points else []


def is_of_region(model: FloodModel) -> bool:
    """Whether its floods are growth factors, for no one site."""
    return "site" in model._options and "site" not in model._settled


def examined(
    model: FloodModel, floods: Any, choices: Choices, review: Review = _NO_REVIEW
) -> tuple[list[Part], list[Block], tuple[Caution, ...]]:
    """The tests of a model and its record, with the model's own working last.

    With them come the remarks for the table of floods, and every caution, the grave ones first.
    """
    record, parts, remarks = model._annual_maxima, [], list[Block]()
    if record is not None:
        notes = [c for c in choices.unanswered(record.cautions) if c not in review.cautions]
        section = record_section(
            replace(record, cautions=tuple(notes)), review.left_out, model._known
        )
        parts.append(Part([section], steps=[("The record", "fk.plots.time_series(record);")]))
        used = None if model._prescribed else model.distribution.name
        family = _family(model)
        try:
            parts.append(checks.screening(record, family, model, choices))
            parts.append(checks.comparison(model, record, used, choices))
            remarks, said = river.beside_the_record(model, record, family, choices)
            parts.append(Part(cautions=said))
        except FloodkitError as error:
            lead = "The record could not be checked by fitting it alone."
            parts.append(Part(cautions=[error.caution("not-tested", lead)]))
    parts.append(_WORKING.get(type(model), lambda *_: Part())(model, floods, choices))

    found = [*review.cautions, *(caution for part in parts for caution in part.cautions)]
    every = _every_caution(model, [*found, *floods.cautions], choices)
    if review.source:  # A remedy names the study's key, and not the command's flag.
        every = tuple(Caution(c.code, c.worded(str), grave=c.grave) for c in every)
    return parts, remarks, every


def doubts(model: FloodModel, floods: Any, choices: Choices) -> tuple[Caution, ...]:
    """The cautions of a report, less those that need a test of fit or another model."""
    found = list(floods.cautions)
    if (record := model._annual_maxima) is not None:
        try:
            found += checks.screening(record, _family(model), model, choices).cautions
        except FloodkitError as error:
            found.append(error.caution("not-tested", "The record could not be screened."))
    return _every_caution(model, found, choices)


def _family(model: FloodModel) -> str:
    """The family in which a model's record is screened."""
    if not model._prescribed or model._in_probabilities:
        return model.distribution.name
    return checks.COMPARED[0]


def _every_caution(
    model: FloodModel, found: list[Caution], choices: Choices
) -> tuple[Caution, ...]:
    found = choices.unanswered(found) + choices.cautions
    if river.has_fixed_tail(model):
        found.append(Caution("fixed-tail", river.FIXED_TAIL))
    if not model.units and not is_of_region(model):
        text = "The input does not state its units, and every flow here is in them."
        found.append(Caution("units-unknown", text))
    return as_cautions(sorted(found, key=lambda caution: not caution.grave))


def document(
    model: FloodModel, choices: Choices, options: Mapping[str, Any], review: Review = _NO_REVIEW
) -> Document:
    """The report on a model. `options` are those that it was read and made with, for the record."""
    periods, record = choices.periods(model), model._annual_maxima
    floods, call = choices.limits(model, periods), model._call
    of_region = is_of_region(model)
    parts, remarks, cautions = examined(model, floods, choices, review)
    own = parts[-1]

    writer: Any = region if of_region else river
    answer, facts = writer.answer(model, floods, choices)
    results = [
        writer.curve_section(model, floods, choices),
        writer.floods_section(model, floods, choices, *remarks),
    ]
    lead = "What pooling buys." if of_region else "Why the interval is as wide as it is."
    why = [Text(own.why, lead)] if own.why else river.why(model, floods, choices)
    sections = [*(section for part in parts for section in part.sections), *results, *own.later]
    if review.floods is not None and not of_region:
        sections += river.rarity_section(model, review.floods, choices)
    sections += review.later
    sections += [prose.uncertainty(why, choices, model), prose.caution_section(cautions)]
    worded = choices.wording(model)
    # The methods, which cite the literature, and the author's own words stay as they are.
    sections = [*review.first, *worded(sections)]
    count = f"{len(cautions)}, in section {len(sections)}" if cautions else "none raised"

    account, cited = model._account
    methods, cited = [*(part.methods for part in parts), account], [*cited]
    cited += [key for part in parts for key in part.references]
    if floods.method:
        limits = model._limit_methods[floods.method]
        runs = f"They take {floods.simulations:,} simulations." * bool(floods.simulations)
        methods, cited = [*methods, limits.account, runs], [*cited, *limits.references]
    sections.append(prose.methods(" ".join(filter(None, methods)), cited))

    data = notebook.data_of(call, record)
    plain = {k: v for k, v in call.named.items() if all(v is not each for each in data.values())}
    asked = dict(options) if options.keys() - model._options else plain
    provenance, footer = prose.provenance(data, choices, asked | model._settled, review.source)
    how = notebook.keywords(choices.interval_options(model) | model._settled)
    table = f"floods = fk.interval(fit, {periods}, {choices.level}, {how})\nfloods"
    if not floods.method:
        site = notebook.keywords({k: v for k, v in model._settled.items() if k == "site"})
        table = f"fit.{'site_flood' if site else 'design_flood'}(return_period={periods}, {site})"
    steps = [*(step for part in parts for step in part.steps), ("Design floods", table)]
    steps += [("Design floods at each site", f"fit.site_floods({periods})")] * of_region
    unnamed = f"A region of {len(data['region']):,} sites" if of_region else "Unnamed river"
    facts = [*own.stated(cautions, advising=not review.source), *facts, ("Cautions", count)]
    summary = worded([Facts(facts), *_beside_the_answer(cautions)])
    summary += [Text("", "Document control"), Facts(review.control)] * bool(review.control)
    return Document(
        kind=worded("Regional flood frequency report" if of_region else "Flood frequency report"),
        title=choices.title or model._name or unnamed,
        answer=worded(answer),
        summary=summary,
        sections=[*with_appendix(sections), *review.last, provenance],
        footer=" · ".join(
            [*(f"{k} {v}" for k, v in review.control if k in ("Reference", "Revision")), footer]
        ),
        data=data,
        model=call,
        options=choices.changed() | model._settled,
        cautions=worded(cautions),
        steps=steps,
        own_words=[Facts(review.control), *(b for each in review.first for b in each.blocks)],
    )
