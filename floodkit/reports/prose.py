"""Passages that the reports on a river and on a region share."""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np

from floodkit._core.display import limits_in_words, listed, typeset, with_units
from floodkit._core.errors import Caution
from floodkit.models.base import FloodModel
from floodkit.published import references
from floodkit.reports.choices import Choices
from floodkit.reports.document import Block, Column, Facts, Points, Section, Table, Text, percent
from floodkit.reports.inputs import parts
from floodkit.statistics.risk import design_life_risk, return_period_for_risk

POOLING = (
    "One short record says little about the tail, so its honest interval is very wide. Pooling "
    "narrows it by assuming that the sites share a growth curve. The limits take that as true: "
    "where a site really differs, its flood can lie well outside them. More sites help only if "
    "they are alike and do not flood together. A historical flood is a check on a site that seems "
    "to differ."
)


def caution_section(found: Sequence[Caution]) -> Section:
    """The section that lists the cautions, in words that need no programming."""
    if not found:
        return Section("Cautions", [Text("The checks on the data and on the fit raised none.")])
    return Section("Cautions", [Points([Text(each.worded()) for each in found], cautions=True)])


def heading(words: str, units: str | None) -> str:
    """A column's heading, with its units."""
    return f"{words} ({typeset(units) if units else 'units of the input'})"


def answer(row: Any, units: str | None, choices: Choices, kind: str = "confidence") -> str:
    """An estimate and its interval, as part of a sentence."""
    if np.isnan([row.lower, row.upper]).all():
        return f"{with_units(row.estimate, units)}, with no confidence interval"
    return (
        f"{with_units(row.estimate, units)}, with a {choices.confidence} {kind} interval of "
        f"{limits_in_words(row.estimate, row.lower, row.upper, units)}"
    )


def limit_names(first: str, choices: Choices) -> list[str]:
    """The headings of an estimate and its limits."""
    return [first, *(f"{end} {choices.confidence} limit" for end in ("Lower", "Upper"))]


def facts(model: FloodModel) -> Facts:
    """What describes a fitted model, with true minus signs."""
    rows = [("dry years", str(model.dry_years))] * bool(model.dry_years) + model._facts()
    return Facts([(a[0].upper() + a[1:], re.sub(r"(?<![\w-])-(?=\d)", "−", b)) for a, b in rows])


def risk(choices: Choices, periods: Sequence[float]) -> list[Block]:
    """The chance of meeting each design flood within a structure's life."""
    life, period = choices.design_life, choices.period
    lives = sorted({10, 30, 50, 100, life})
    periods = [t for t in periods if t >= min(10, period)]
    rows = [[t, *design_life_risk(t, years=lives).tolist()] for t in periods]
    columns = [Column(f"In {years} year{'s' * (years > 1)}", "percent") for years in lives]
    return [
        Text(
            f"The {period:g}-year flood has a chance of 1 in {period:g} of being exceeded in any "
            f"one year. Over a design life of {life} year{'s' * (life > 1)}, the chance of one or "
            f"more such floods is {percent(design_life_risk(period, years=life))}. To hold that "
            f"chance to 10%, design for the {return_period_for_risk(0.1, years=life):.0f}-year "
            "flood. These chances are for the true floods, in a river that does not change.",
            lead="Risk over the design life.",
        ),
        Table(
            "Design-life risk",
            "The chance that each flood is exceeded at least once.",
            [Column("Return period (years)", "whole"), *columns],
            rows,
            marked=[periods.index(period)],
        ),
    ]


def uncertainty(why: Sequence[Block], choices: Choices, model: FloodModel) -> Section:
    """The section on the interval: why it is as it is, and the errors that it leaves out."""
    climate = "No allowance has been made for it. National guidance gives percentages to add."
    if choices.allowances:
        sizes = listed(f"{percent:+g}%" for percent in choices._percentages.values())
        climate = (
            f"The floods are also shown with {sizes} added, apart from the estimate. An allowance "
            "does not come from the data, and has no interval of its own."
        )
    points = {
        "Rating-curve error.": "Flows are inferred from water levels, and the largest usually lie "
        "far above any that was measured. An error there passes straight into the design flood. "
        "Ask the gauge's operator how far the rating can be trusted.",
        "Regulation.": "Reservoirs, diversions, embankments and towns alter floods, and alter "
        "small and large ones differently. The record is taken to describe the catchment as it "
        "is now.",
        "Mixed kinds of flood.": "Snowmelt, frontal rain, thunderstorms and tropical storms may "
        "each have their own tail. One curve through them all can understate the rarest kind.",
        "Climate change.": f"The estimate describes the climate of the record. {climate}",
    }
    said = Text(
        "The interval allows for the shortness of the records behind it, and not for a river that "
        "follows some other distribution. It leaves out these errors too, any of which can be "
        "larger."
    )
    if getattr(model, "rating_error", 0):
        del points["Rating-curve error."]
    errors = Points([Text(text, lead) for lead, text in points.items()])
    return Section("How sure is the answer?", [*why, said, errors])


def methods(said: str, keys: Iterable[str]) -> Section:
    """A methods paragraph, and the literature that it cites in order of author.

    A key that is not in ``references.bib`` is the reference itself.
    """
    works = (references.cited(key) if key in references.entries() else key for key in set(keys))
    cited = Points([Text(text) for text in sorted(works)])
    return Section("Methods and references", [Text(said), cited])


def _checksum(data: Any) -> tuple[str, str, str]:
    """What the input was, what was summed, and its SHA-256."""
    files = {getattr(each, "source", None) for each in parts(data)}
    sums = sorted({(each.sha256, each.name) for each in files if each})
    if None not in files and len(sums) == 1:
        return sums[0][1], "SHA-256 of the file", sums[0][0]
    if None not in files:
        digest = hashlib.sha256("".join(f"{each}\n" for each, _ in sums).encode()).hexdigest()
        return f"{len(sums)} files", "SHA-256 of their sorted checksums", digest
    arrays = ([*x.values()] if isinstance(x, Mapping) else x for x in parts(data))
    flat = (np.ravel(getattr(each, "flows", each)) for each in arrays)
    values = "".join(f"{value!r}\n" for each in flat for value in each.tolist())
    return "not from a file", "SHA-256 of the values", hashlib.sha256(values.encode()).hexdigest()


def option(value: object) -> str:
    """An option's value in words."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {option([each])}" for key, each in value.items())
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def provenance(
    data: Mapping[str, Any],
    choices: Choices,
    options: Mapping[str, Any],
    more: Sequence[tuple[str, str]] = (),
) -> tuple[Section, str]:
    """The section that lets the report be made again, and the footer of each page."""
    (_, first), *others = data.items()
    name, summed, digest = _checksum(first)
    usual = {key: getattr(choices, key) for key in ("return_period", "level", "design_life")}
    options = dict(options) | usual | choices.changed()
    options.pop("seed", None)
    shown = "; ".join(f"{key.replace('_', ' ')}: {option(value)}" for key, value in options.items())
    software = f"floodkit {version('floodkit')}"
    rows = [
        ("Input", name),
        (summed, digest),
        *((f"{key.capitalize()} used", "{}; {}: {}".format(*_checksum(x))) for key, x in others),
        *more,
        ("Options", shown),
        ("Seed", str(choices.seed)),
        ("Version", f"{software}, with NumPy {version('numpy')} and SciPy {version('scipy')}"),
    ]
    said = Text("The same input, options, seed and versions give the same numbers.")
    return Section("Reproducing this report", [said, Facts(rows)]), f"{software} · {digest[:12]}"
