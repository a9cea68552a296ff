"""What a study adds to its report: the control block, the judgements, and other answers."""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from functools import partial
from typing import Any, NamedTuple

from floodkit._core.display import figures, listed, with_units, year_ranges
from floodkit._core.errors import Caution, FloodkitError
from floodkit._core.progress import progress
from floodkit.distributions import FAMILIES
from floodkit.inference.estimators import ESTIMATORS
from floodkit.models.base import FloodModel
from floodkit.models.fitting import fit
from floodkit.models.historical import fit_historical
from floodkit.reports import predictive, procedures, prose
from floodkit.reports.choices import Choices
from floodkit.reports.document import BLANK, Block, Column, Section, Table, Text, with_limits
from floodkit.reports.documents import Review, is_of_region
from floodkit.reports.study import keys
from floodkit.reports.study.study import Study

_CONTROL = ("client", "reference", "revision", "date", "author", "checker")
#: Keys of [model] that say what the study is of, and cannot be undone.
_FIXED = {"procedure", "network", "descriptors", "site", "peaks_over", "separation"}
_FIXED |= {"edition", "reasons"}
#: Keys of [model] that cannot stand without another.
_NEEDS = {
    "regional_skew": ("regional_skew_mse", "regional_skew_only"),
    "rating_error": ("rating_above",),
    "method": ("prior", "rating_error", "rating_above", "low_threshold"),
    "edition": ("practice", "site_weight", "small_catchment"),
    "trend": ("at",),
}
_WITH_ANOTHER = {"regional_skew_mse": "regional_skew", "rating_above": "rating_error"}
_WORDS = {"regional_skew_mse": "its mean square error", "route": "QMED from"}
_STATIONS = {
    "pooling.remove": "is kept out of the pooling",
    "pooling.add": "is added to the pooling group",
    "donors.remove": "is not a donor",
    "donors.add": "is added as a donor",
}


class Judgement(NamedTuple):
    """One choice, and the study's values as they would be without it."""

    what: str
    reason: str
    undone: dict[str, Any]
    #: Whether it is about the data or the stations, where a checker expects a reason.
    needs_reason: bool = True


def _in_words(heading: str, entry: Mapping[str, Any], units: str | None) -> str:
    if heading in _STATIONS:
        return f"Station {entry['station']} {_STATIONS[heading]}."
    years = year_ranges(keys.years_in(entry))
    if heading == "data.exclude":
        at = f" at station {entry['station']}" if "station" in entry else ""
        return f"{years} {'are' if len(keys.years_in(entry)) > 1 else 'is'} left out{at}."
    size = {
        k: with_units(entry[k], units, 4)
        for k in ("flow", "lower", "upper")
        if 0 < entry.get(k, 0) < 1e15
    }
    if heading == "data.threshold":
        if entry["flow"] >= 1e15:
            return f"Nothing is known of the ungauged years of {years}."
        if not size:
            return f"The flood of {years}, though not gauged, counts as an ordinary year's."
        known = f"every flood above {size['flow']}"
        return f"{'From' if ' to ' in years else 'In'} {years}, {known} would have been recorded."
    ends = [
        f"{word} {size[k]}" for k, word in (("lower", "above"), ("upper", "below")) if k in size
    ]
    return f"The flood of {years} was {size.get('flow') or ' and '.join(ends) or 'of any size'}."


def _setting(key: str, value: Any) -> str:
    """A key's value, with a distribution or a method by its full name."""
    if isinstance(value, list):
        return listed(_setting(key, each) for each in value)
    known = (
        {name: family.label for name, family in FAMILIES.items()} if key == "distribution" else {}
    )
    known |= {name: each.title for name, each in ESTIMATORS.items()} if key == "method" else {}
    return known.get(str(value), prose.option(value))


def judgements(values: Mapping[str, Any], units: str | None) -> Iterator[Judgement]:
    """Every choice that a study makes. `units` are those of its file."""
    data, model = values["data"], values.get("model", {})
    if "years" in data:
        undone = deepcopy(dict(values))
        first, last = undone["data"].pop("years")
        what = f"Only the gauged years {first} to {last} are used."
        yield Judgement(what, data.get("reason", ""), undone)
    for heading in keys.ENTRIES:
        for index, entry in enumerate(keys.entries(values, heading)):
            undone = deepcopy(dict(values))
            del keys.entries(undone, heading)[index]
            if heading == "data.threshold":
                # An old flood says nothing without its threshold, nor is there a year to leave out.
                undone["data"]["_without"] = keys.years_in(entry)
            yield Judgement(_in_words(heading, entry, units), entry.get("reason", ""), undone)
    for name in model:
        if name in _FIXED or name in _WITH_ANOTHER or name.endswith("sha256"):
            continue
        undone = deepcopy(dict(values))
        for gone in (name, *_NEEDS.get(name, ())):
            undone["model"].pop(gone, None)
        if name == "method" and re.search("[,+]", str(model.get("distribution"))):
            del undone["model"]["distribution"]
        shown = [key for key in model if name in (key, _WITH_ANOTHER.get(key))]
        what = "; ".join(
            f"{_WORDS.get(key, key.replace('_', ' '))}: {_setting(key, model[key])}"
            for key in shown
        )
        reason = model.get("reasons", {}).get(name, "")
        yield Judgement(f"{what[0].upper()}{what[1:]}.", reason, undone, needs_reason=False)


def _without(study: Study, undone: dict[str, Any]) -> FloodModel:
    record, data = study.model.record, undone["data"]
    if span := data.pop("_without", None):
        past = record.historical
        held = {*record.years.tolist(), *(y for y, q in record.rejected.items() if q >= 0)}
        data["interval"] = [
            x for x in data.get("interval", []) if x["year"] not in span or x["year"] in held
        ]
        held |= set(past.years.tolist() if past else ())
        data["exclude"] = [
            x
            for x in data.get("exclude", [])
            if any(y not in span or y in held for y in keys.years_in(x))
        ]
    return study._fitted(undone)


def _judged(study: Study, choices: Choices, units: str | None) -> tuple[Section, list[Caution]]:
    model, period = study.model, choices.period
    found, rows, notes = list(judgements(study._values, _file_units(study))), [], []
    answer = model.design_flood(period)
    for each in progress(found, "Undoing each judgement"):
        try:
            other = float(_without(study, each.undone).design_flood(period))
            effect = f"{100 * (answer / other - 1):+z.1f}%".replace("-", "−") if other else None
        except FloodkitError as error:
            other, effect = None, None
            notes.append(Text(error.worded(str), f"Without “{each.what}” there is no answer."))
        rows.append([each.what, each.reason or "No reason is recorded.", other, effect])
    quantity = "growth factor" if units == "" else "flood"
    said = (
        f"Each row is one judgement. It gives the {period:g}-year {quantity} with that one undone "
        f"and the rest kept, and the change that the judgement makes. The answer is "
        f"{with_units(answer, units)}. The effects need not add up."
        + " Undoing a threshold also takes away the old floods under it."
        * bool(study._entries("data.threshold"))
    )
    heading = prose.heading("Without it", units) if units != "" else "Without it"
    columns = [
        Column("Judgement"),
        Column("Reason"),
        Column(heading, "flow"),
        Column("Effect", "decimal"),
    ]
    blocks: list[Block] = [
        Text(said),
        Table("Judgements", "The study's judgements.", columns, rows),
        *notes,
    ]
    if not rows:
        blocks = [Text("The study makes none: all the data are used, with the usual options.")]
    reasons = study._values.get("model", {}).get("reasons", {})
    blocks += [
        Text(reasons[key], f"The {key.replace('_', ' ')}.")
        for key in reasons
        if key in {*_FIXED, *_WITH_ANOTHER} or key not in study._values["model"]
    ]
    bare = [each.what for each in found if each.needs_reason and not each.reason.strip()]
    said = f"No reason is recorded for {len(bare)} of the judgements. {' '.join(bare[:3])}"
    return Section("Judgements", blocks), [Caution("no-reason", said)] * bool(bare)


def _file_units(study: Study) -> str | None:
    """The units of the flows under [data]."""
    if "to_units" not in study._values["data"] or not keys.entries(
        study._values, "data.threshold"
    ) + keys.entries(study._values, "data.interval"):
        return study.model.units
    values = deepcopy(study._values)
    del values["data"]["to_units"]
    values["model"] = {"procedure": "single-site", "method": "bayes", "prior": "flat"}
    return study._fitted(values).units


def _alternatives(study: Study) -> Iterator[tuple[str, Callable[[], FloodModel]]]:
    """Other ways to the answer that a checker would ask about, on the same edited data."""
    model, own = study.model, study._values.get("model", {})
    procedure, record = procedures.procedure_of(model), model._annual_maxima

    def varied(*gone: str, **changed: Any) -> Callable[[], FloodModel]:
        kept = {name: value for name, value in own.items() if name not in gone}
        return partial(study._fitted, study._values | {"model": kept | changed})

    curves = {"feh": ("glo", "gev", "kappa3"), "hosking-wallis": ("glo", "gev", "gno", "pe3")}
    for name in curves.get(procedure, ()):
        yield "", varied(distribution=name)
    if procedure == "feh":
        yield "", varied(*_NEEDS["edition"], edition=2008 if model.edition == 2025 else 2025)  # type: ignore[attr-defined]
        if record is not None:
            yield "", varied(route="donors")
    if procedure == "peaks":
        yield from (("", varied(method=name)) for name in ("lmoments", "ml"))
    if record is None:
        return
    evidence = dict(getattr(model._known, "_given", {}))
    seed: dict[str, Any] = {"seed": study._choices().seed}
    if procedure == "bulletin17c":
        low = model.low_threshold  # type: ignore[attr-defined]
        yield "", varied("regional_skew", *_NEEDS["regional_skew"])
        if low:
            yield ", with no low outliers", varied(low_threshold=0)
        yield (
            "",
            partial(
                fit, record, "lp3", "bayes", prior="flat", low_threshold=low, **evidence, **seed
            ),
        )
        yield ", of the gauged years", partial(fit, record, "lp3", "moments")
        yield ", of the gauged years", partial(fit, record, "gev")
        return
    history = model._years > model.n and procedure == "single-site"
    alone = (
        ", of the gauged years"
        if history
        else ", of the record alone" * (procedure != "single-site")
    )
    for name in ("glo", "gev"):
        yield alone, partial(fit, record, name)
        if history:
            yield "", partial(fit_historical, record, name, **evidence)
    yield "", partial(fit, record, predictive.FAMILIES, "bayes", **evidence, **seed)
    yield "", partial(fit, record, "lp3", "ema", **evidence)


def _compared(study: Study, choices: Choices, units: str | None) -> Section:
    period, rows, notes = choices.period, {}, []
    answer = study.model.design_flood(period)
    for more, make in [("", lambda: study.model), *_alternatives(study)]:
        try:
            model = make()
            name = model.description[0].upper() + model.description[1:]
            if name + more in rows or (name in rows and model.design_flood(period) == answer):
                continue
            flood, *limits = choices.limits(model, [period]).iloc[0, :3]
            rows[name + more] = with_limits(flood, *limits)
            if hasattr(model, "predictive_flood"):
                rows[f"{name}: predictive flood"] = [model.predictive_flood(period), None, None]
        except FloodkitError as error:
            notes.append(Text(error.worded(str), "One other method could not be used."))
    floods = [row[0] for row in rows.values()]
    said = (
        f"The study's own method is marked. On the same edited data, these {len(rows)} estimates "
        f"run from {figures(min(floods))} to {with_units(max(floods), units)}. They share their "
        "data, so their agreement is no proof, but a wide spread shows how much the method matters."
    )
    names = prose.limit_names("Estimate", choices)
    columns = [
        Column(prose.heading(name, units) if units != "" else name, "flow") for name in names
    ]
    table = Table(
        "Other methods",
        f"The {period:g}-year {'growth factor' if units == '' else 'flood'} by other methods.",
        [Column("Method"), *columns, Column("Share of the answer", "decimal", 2)],
        [[name, *row, row[0] / answer if answer else None] for name, row in rows.items()],
        marked=[0],
    )
    return Section("Other methods", [Text(said), table, *dict.fromkeys(notes)])


def review(study: Study, choices: Choices) -> Review:
    """All that the report on a study has beyond that on its model."""
    document, model = study._values.get("document", {}), study.model
    units = "" if is_of_region(model) else model.units
    control = [
        (key.capitalize(), str(document[key])) for key in _CONTROL if document.get(key, "") != ""
    ]
    paragraphs = [
        " ".join(part.split()) for part in re.split(r"\n\s*\n", document.get("commentary", ""))
    ]
    commentary = [Text(part) for part in paragraphs if part]
    judged, cautions = _judged(study, choices, units)
    signers = [
        [role.capitalize(), document.get(role) or BLANK, BLANK, BLANK]
        for role in ("author", "checker")
    ]
    columns = [Column(name) for name in ("Role", "Name", "Signature", "Date")]
    left_out = {year for x in study._entries("data.exclude") for year in keys.years_in(x)}
    summed = study._values["data"].get("sha256", "")
    return Review(
        control=control,
        first=[*[Section("Commentary", commentary)] * bool(commentary), judged],
        later=[_compared(study, choices, units)],
        last=[Section("Approval", [Table("Approval", "Signatures.", columns, signers)])],
        cautions=[*study.cautions, *cautions],
        left_out=left_out,
        floods=study._values.get("results", {}).get("floods", {}),
        source=[
            ("Study", study._name),
            (
                "SHA-256 of its text",
                hashlib.sha256(study.text.encode(errors="replace")).hexdigest(),
            ),
            *[("Its checksum of the data", summed)] * bool(summed),
        ],
    )
