"""What a table says that its numbers are, and whether that is a flood."""

import re
from collections.abc import Iterable
from dataclasses import replace

from floodkit._core.display import listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.units import find_units, with_factor
from floodkit.readers import vocabulary
from floodkit.readers.cells import is_value
from floodkit.readers.dates import month_of
from floodkit.readers.delimited import Row
from floodkit.readers.tables.layout import Table
from floodkit.readers.vocabulary import words

_OTHER_UNITS = re.compile(
    r"(?:^|[(\[_ ])(?:m|ft|mm|cm|in|inch(?:es)?|m ?a?[oh]d|masl|metres|meters|feet|°[cf]|deg ?[cf]"
    r"|[£$€%]|gbp|usd|eur|km[2²]|[hm]?m[3³]|mcm|m/s|mg/l|tonnes|(?:t|kg|tonnes)/\w+|[kmg]wh)[)\]]?$",
    re.I,
)
_LOW_FLOW = re.compile(r"\b(?:low|base)[ _-]?flow|\b7q\d", re.I)
#: A mean over several days, or the flood of one season.
_PART = re.compile(r"(?<![\d.])(?:[2-9]|\d\d)[ _-]?days?(?![a-z])|winter|summer|autumn", re.I)
#: Words by which a note speaks of every number in the table.
_EVERY = {"values", "figures", "numbers", "data", "valeurs", "werte", "valores"} | vocabulary.UNITS
_AFTER_FACTOR = re.compile(r"(\bin (?:hundreds|thousands|millions))\b(?! of).*", re.I)
_OTHER_QUANTITIES = vocabulary.STAGE | vocabulary.RAIN | vocabulary.EFFECTS | {"temperature"}
#: The numbers by which the USGS, and in a column PARAM the Water Survey of Canada, name them.
_CODES = {"60": "flow", "65": "level"}
_CANADIAN_CODES = {"1": "flow", "2": "level"}


def has_other_units(heading: str) -> bool:
    """Whether a heading ends in the units of something that is not a flow."""
    return len(heading) > 1 and bool(_OTHER_UNITS.search(heading))


def _says_flow(text: str) -> bool:
    said = words(text) & vocabulary.DISCHARGE and not words(text) & vocabulary.EFFECTS
    return bool(said or find_units(text))


def _is_other_quantity(text: str) -> bool:
    return bool(words(text) & _OTHER_QUANTITIES) and not _says_flow(text)


def _is_other_statistic(text: str) -> bool:
    """Whether it speaks of the lowest or the mean, and not of the largest."""
    other = words(text) & vocabulary.NOT_PEAK or _LOW_FLOW.search(text)
    return bool(other) and not words(text) & vocabulary.PEAK


def _noted_units(table: Table) -> str | None:
    """Units that are not a flow's, from a line such as "Unit: m"."""
    pairs = (re.split(r"[ :=;]+", line, maxsplit=1) for line in (*table.title_lines, *table.footer))
    named = (pair[-1] for pair in pairs if words(pair[0]) & vocabulary.UNITS)
    return next(filter(_OTHER_UNITS.fullmatch, named), None)


def _asides(table: Table) -> list[tuple[str, str]]:
    """The sheet's name and the notes below, where they deny that the table is of floods.

    A note with a figure or a footnote's mark is about some rows only.
    """
    notes = [line for line in table.footer if re.fullmatch(r"[^\W\d]{2}\D*", line)]
    return [
        (part, text)
        for part, text in (("sheet's name", table.sheet), *(("note", line) for line in notes))
        if _is_other_quantity(text)
        or (_is_other_statistic(text) and (part != "note" or words(text) & _EVERY))
    ]


def _refuse_other_quantity(table: Table, column: int | None, units: str | None) -> None:
    """Refuse values whose units, in a column of units or in a title, are not those of a flow."""
    name = table.name(column) if column is not None else ""
    remedy = (
        f"To fit them all the same, name their column{f', {name!r},' * bool(name)} with column=."
    )
    if units and _OTHER_UNITS.fullmatch(units):
        raise FloodkitError(f"Its values are in {units!r}, which is not a unit of flow. {remedy}")
    if units or any(map(_says_flow, [name, *table.title_lines])):
        return
    for line in table.title_lines:
        # A line with figures gives one fact, such as the gauge's height, and is not a title.
        if _is_other_quantity(line) and has_other_units(line) and not re.search(r"\d", line):
            raise FloodkitError(
                f"Its title {line[:100]!r} is of a level, rain or the like, not a flow. {remedy}"
            )


def doubts(
    table: Table, column: int | None, units: str | None, *, chosen: bool, dated: bool = False
) -> list[Caution]:
    """A caution unless the words over a column show that it holds peak flows.

    A heading that is `chosen`, by the user or as a station's name, need only not deny it. The
    flows of a `dated` series may be means.
    """
    heading, asides = "" if column is None else table.heading(column), _asides(table)
    units = units or (None if _says_flow(heading) else _noted_units(table))
    if not chosen:
        _refuse_other_quantity(table, column, units)
    title = " ".join([*table.title_lines, *(text for _, text in asides)])
    own, of_flow = words(heading), units or any(map(_says_flow, [heading, *table.title_lines]))
    parts = (("heading", heading), ("title", table.title), *asides)
    quoted = " and ".join(f"the {part} {text!r}" for part, text in parts if text)
    # Under "Monthly mean flow", a column headed only "Max" is the largest of the means.
    titled = [x for x in table.title_lines if _says_flow(x) and not re.search(r"\d{2}", x)]
    above = title if not own & vocabulary.PEAK else "" if _says_flow(heading) else " ".join(titled)
    lesser = _is_other_statistic(heading) or _is_other_statistic(above)
    if (
        _is_other_quantity(heading)
        or has_other_units(heading)
        or bool(units and _OTHER_UNITS.fullmatch(units))
        or (not of_flow and _is_other_quantity(title))
    ):
        said = (
            f"These may not be flows at all, to judge by {quoted or 'their units'}. If that is "
            "meant, give a report your word for them with quantity=."
        )
        return [Caution("other-quantity", said, grave=True)]
    denied = lesser and not (dated and not own & vocabulary.LOWEST)
    derived = own & (vocabulary.DERIVED - vocabulary.NOT_PEAK) and not own & vocabulary.PEAK
    meant = "flow" if dated else "peak flow"
    no_peak = not words(title) & vocabulary.PEAK
    months = sum(bool(month_of(table.name(i))) for i in range(min(table.width, 40))) > 3
    # A row's Max is a flood only if its months are maxima.
    denied |= bool(
        heading and months and own <= vocabulary.SUMMARY and no_peak and _says_flow(title)
    )
    denied |= _says_flow(heading) and bool(_PART.search(heading))
    if denied:
        said = f"These may not be {'flood' if dated else 'peak'} flows, to judge by {quoted}."
    elif own & vocabulary.MODELLED or derived:
        said = f"The column is headed {heading!r}, so it may not hold the floods as observed."
    elif any(set() < words(line) <= vocabulary.MODELLED for line in table.title_lines):
        said = f"These may not be the floods as observed, to judge by {quoted}."
    elif quoted and not (of_flow or chosen or _says_only_peak(f"{heading} {title}")):
        said = f"Nothing in {quoted} is known to mean a {meant}."
    elif own & {"annual", "yearly"} and no_peak and not own & {*vocabulary.PEAK, "instantaneous"}:
        said = f"The heading {heading!r} could be that of each year's mean flow."
    else:
        return []
    said += " Check the column." if dated else " Check that each value is its year's largest flow."
    return [Caution("doubtful-maxima", said, grave=denied)]


def scaled(units: str | None, table: Table, column: int) -> str | None:
    """The units, with any multiplier from the heading, or from a line about the flows."""

    def applies(line: str) -> bool:
        bare = re.fullmatch(r"[(\[]?(?:[ie]n |[x×] ?)\S+", line, re.I)
        return bool(
            _says_flow(line) or bare or (words(line) & _EVERY and not _is_other_quantity(line))
        )

    lines = (_AFTER_FACTOR.sub(r"\1", line) for line in (*table.title_lines, *table.footer))
    for text in (table.heading(column), *filter(applies, lines)):
        units = with_factor(units, text.rstrip("."))
    return units


def _says_only_peak(text: str) -> bool:
    """Max is evidence alone, but Max wind is not."""
    found, plain = words(text), vocabulary.PEAK | vocabulary.FILLERS
    return bool(found & vocabulary.FLOOD or (found & vocabulary.PEAK and found <= plain))


def meaning(table: Table, column: int, label: str) -> str:
    """A label of a quantity, in words if it is an agency's number for one."""
    codes = _CANADIAN_CODES if table.name(column).casefold() == "param" else _CODES
    return codes.get(label.lstrip("0").removesuffix(".0"), label)


def flow_labels(table: Table, column: int, labels: list[str], *, chosen: bool) -> list[str]:
    """Of the labels in a column that may say what each row holds, those of the rows to keep.

    A lone quantity that is no flow is kept if the user has `chosen` the column of values.
    """
    declared = bool(words(table.name(column)) & vocabulary.QUANTITY)
    named_flow = any(_says_flow(table.heading(i)) for i in range(table.width))
    meant = {x: meaning(table, column, x) for x in labels if declared or not named_flow}
    flows = [x for x in meant if _says_flow(meant[x])]
    others = [x for x in meant if _is_other_quantity(meant[x])]
    if declared and len(others) == len(labels) and not (chosen and len(labels) == 1):
        raise FloodkitError(
            f"The column {table.name(column)!r} says that its rows hold "
            f"{listed(repr(meant[x]) for x in others)}"
            ", and none holds a flow. To fit a level or a rainfall, keep one kind, and name the "
            "column of values with column=."
        )
    kept = flows if flows and (declared or others) else labels
    if any(words(x) & vocabulary.OBSERVED for x in kept):
        kept = [x for x in kept if not words(x) & vocabulary.MODELLED]
    if any(words(x) & vocabulary.PEAK for x in kept):
        return [x for x in kept if not _is_other_statistic(x)]
    return kept


def _denies_floods(label: str) -> bool:
    return _is_other_statistic(label) or bool(words(label) & vocabulary.MODELLED)


def left_out(count: int, labels: Iterable[str]) -> Caution:
    """The caution for rows that hold some other quantity."""
    rows = f"{count:,} rows of {listed(map(repr, sorted(labels)))}"
    return Caution("rows-left-out", f"Left out as not observed flood flows: {rows}.")


def by_quantity(table: Table, *, chosen: bool) -> tuple[Table, list[Caution]]:
    """The rows of peak flows, where a column says what each row holds.

    What it says of them becomes a title.
    """
    cautions = []
    for i in range(min(table.width, 30)):
        declared = bool(words(table.name(i)) & vocabulary.QUANTITY)
        if (is_value(table.data[0][i]) and not declared) or words(
            table.name(i)
        ) & vocabulary.STATION:
            continue
        labels = list(dict.fromkeys(row[i] for row in table.data))
        if len(labels) > 20 or ("" in labels and not declared):
            continue
        kept = flow_labels(table, i, labels, chosen=chosen)
        if dropped := [x for x in labels if x and x not in kept]:
            gone = {row.number for row in table.data if row[i] in dropped}
            body, data = ([r for r in x if r.number not in gone] for x in (table.body, table.data))
            table = replace(table, body=body, data=data)
            cautions.append(left_out(len(gone), dropped))
        if dropped or (len(kept) == 1 and (declared or _denies_floods(kept[0]))):
            table = replace(
                table,
                titles=[*table.titles, Row(0, (", ".join(meaning(table, i, x) for x in kept),))],
            )
    return table, cautions
