"""A report as plain data. Each writer lays out the same document in its own format.

Every string is plain text, never markup, so a writer escapes all of them alike.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import Any, TypeAlias

from floodkit._core.calls import Call
from floodkit._core.display import NO_UPPER_LIMIT, figures, is_useless
from floodkit._core.errors import Caution

#: A table of more rows than this goes to the end of the report.
_LONG = 40
#: A cell that is left blank, with room to be filled in by hand.
BLANK = "\u00a0"
#: With more rows than this, only the table that holds the answer is set on pages.
_TOO_LONG = 2000
_ANSWER = "Site intervals"


@dataclass(frozen=True)
class Text:
    """A paragraph, which may open with a few words in bold."""

    text: str
    lead: str = ""


@dataclass(frozen=True)
class Points:
    """A list. Cautions are set apart from the running text."""

    items: Sequence[Text]
    cautions: bool = False


@dataclass(frozen=True)
class Facts:
    """Labelled values, one to a line."""

    rows: Sequence[tuple[str, str]]


class UselessLimit(float):
    """An upper limit that a page gives in words. A workbook and a DataFrame keep the number."""


def with_limits(estimate: float, lower: float, upper: float) -> list[Any]:
    """The cells of an estimate and its limits."""
    return [estimate, lower, UselessLimit(upper) if is_useless(upper, estimate) else upper]


@dataclass(frozen=True)
class Column:
    """A column's heading, which carries its units, and how its numbers are rounded for print."""

    heading: str
    #: "text", "whole" (years and counts), "flow" (three significant figures), "data" (an observed
    #: value, to five at most), "percent" (a fraction, shown as a percentage) or "decimal".
    kind: str = "text"
    #: The places of a "decimal".
    places: int = 2
    #: Its name in `Report.tables`, where a procedure words the heading in its own way.
    key: str = ""

    def show(self, value: str | float | None) -> str:
        """A cell as it is printed. A workbook keeps the number itself."""
        if value is None or isinstance(value, str):
            return "–" if value is None else value
        if isinstance(value, UselessLimit):
            return NO_UPPER_LIMIT
        if not math.isfinite(value):
            return "–" if math.isnan(value) else "∞" if value > 0 else "−∞"
        if self.kind == "percent":
            return percent(value)
        if self.heading == "p" and 0 <= value < 0.0005:
            return "<0.001"
        if self.kind == "flow":
            shown = figures(value)
        elif self.kind == "data":
            shown = figures(value, 5)
            shown = shown.rstrip("0").rstrip(".") if "." in shown and "e" not in shown else shown
        elif self.kind == "decimal":
            # A half goes away from zero, as it does when a spreadsheet shows the same number.
            with localcontext(rounding=ROUND_HALF_UP):
                shown = f"{Decimal(repr(float(value))):z.{self.places}f}"
        else:
            shown = f"{value:.10g}"
        return shown.replace("-", "−")


def percent(chance: float) -> str:
    """A chance as a percentage, which never rounds to impossible or certain."""
    if chance >= 0.995:
        return ">99%"
    return f"{100 * chance:.0f}%" if chance >= 0.095 else f"{100 * chance:.2g}%"


@dataclass(frozen=True)
class Table:
    """A table. A cell is text, a finite number, or None where there is no value."""

    #: A few words, unlike those of any other table: a workbook's sheet takes this name.
    name: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[str | float | None]]
    #: The rows to pick out, counted from 0.
    marked: Sequence[int] = ()
    #: A long, narrow listing, which a page may set in several blocks side by side.
    listing: bool = False
    #: A table too long for a page. Only a workbook holds it.
    workbook_only: bool = False


@dataclass(frozen=True)
class Figure:
    """A figure of one panel."""

    #: Draws on the matplotlib axes that it is given, which are in the book's style.
    draw: Callable[[Any], object]
    caption: str
    alt: str
    #: In inches, for a width of seven.
    height: float = 3.6


Block: TypeAlias = Text | Points | Facts | Table | Figure


@dataclass(frozen=True)
class Section:
    """A numbered section."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    """A whole report."""

    #: What kind of report it is, such as "Flood frequency report".
    kind: str
    #: The river or the region.
    title: str
    #: The result, in one sentence.
    answer: str
    #: What stands under the answer, before the first section.
    summary: Sequence[Block]
    sections: Sequence[Section]
    #: For the foot of each page: the version, and the start of the input's checksum.
    footer: str
    #: All that is needed to recompute it: the data by name, the call that fits the model to them,
    #: and the keywords of `report`.
    data: Mapping[str, Any] = field(default_factory=dict)
    model: Call | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    cautions: Sequence[Caution] = ()
    #: A heading and the Python for each step of the analysis, for a notebook to show. The model is
    #: called ``fit``.
    steps: Sequence[tuple[str, str]] = ()
    #: What a study says that cannot be computed, for a notebook to repeat.
    own_words: Sequence[Block] = ()


def with_appendix(sections: Sequence[Section]) -> list[Section]:
    """The sections, followed by one that holds their long tables if they have any."""
    kept: list[Section] = []
    moved: list[Block] = []
    for section in sections:
        blocks: list[Block] = []
        before = len(moved)
        for block in section.blocks:
            if (
                isinstance(block, Table)
                and len(block.rows) > _LONG
                and not block.listing
                and block.name != "Judgements"
            ):
                only = len(block.rows) > _TOO_LONG and block.name != _ANSWER
                moved.append(replace(block, workbook_only=only))
            else:
                blocks.append(block)
        if len(moved) > before:
            blocks.insert(1, Text(f"The tables of the sites are in section {len(sections) + 1}."))
        kept.append(Section(section.title, blocks))
    return kept + [Section("Site by site", moved)] * bool(moved)
