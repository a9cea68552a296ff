"""The sections of a report that test a record, and the distributions fitted to it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from floodkit import plots
from floodkit._core.display import figures, listed, with_units
from floodkit._core.errors import Caution
from floodkit.data.record import Record
from floodkit.distributions import FAMILIES
from floodkit.models.base import FloodModel
from floodkit.models.comparison import compare
from floodkit.models.fitting import fit
from floodkit.models.screening import SIGNIFICANCE, screen
from floodkit.plots.style import line_style
from floodkit.reports import prose
from floodkit.reports.choices import Choices
from floodkit.reports.document import Block, Column, Figure, Section, Table, Text

#: The families that are compared. The first is the default, whatever the record: a choice made by
#: testing would chase the noise of the record, and of the test's own simulations.
COMPARED = ("glo", "gev", "gno", "pe3", "lp3", "gumbel", "gpa")
#: Those that are set beside Bulletin 17C.
_AMERICAN = ("lp3", "gev", "gno", "pe3", "gumbel")
SIMULATIONS = 999
_CONSEQUENCES = {
    "trend": "The estimate is for the average conditions of the record, which may not be today's.",
    "change": "If the river or its rating changed then, only the later years describe it now.",
    "dependence": "The interval takes the years as independent, and is too narrow if large floods "
    "come in runs.",
    "high outlier": "It is kept in the fit. Check that it was measured correctly.",
    "low outliers": "Very small maxima can bend a curve that is meant for large ones.",
}
#: The code of the caution for each row of the screening.
FLAGS = {check: f"flagged-{check.replace(' ', '-')}" for check in _CONSEQUENCES}


@dataclass
class Part:
    """What one part of the analysis adds to a report."""

    sections: list[Section] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    #: A heading and the Python for each step, for a notebook.
    steps: list[tuple[str, str]] = field(default_factory=list)
    #: Sentences for the methods, and the keys of their literature.
    methods: str = ""
    references: list[str] = field(default_factory=list)
    #: Why the interval is as wide as it is, if the record's length is not the whole reason.
    why: str = ""
    #: Labelled lines for page 1, and sections to follow the design floods.
    facts: list[tuple[str, str]] = field(default_factory=list)
    later: list[Section] = field(default_factory=list)
    #: The predictive flood by return period, where there is one.
    predictive: dict[float, float] = field(default_factory=dict)
    #: What to design for, given the cautions, to end the `facts`. A study settles that itself.
    advise: Callable[[Sequence[Caution]], str] | None = None

    def stated(self, cautions: Sequence[Caution], *, advising: bool) -> list[tuple[str, str]]:
        """The lines for page 1."""
        advice = self.advise(cautions) if self.advise and advising else ""
        return [(label, f"{text} {advice}".strip()) for label, text in self.facts]


def screening(record: Record, family: str, model: FloodModel, choices: Choices) -> Part:
    """The tests of the record, with a caution for each flag that the model does not allow for."""
    tests = screen(record, distribution=family, seed=choices.seed)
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
    return Part(
        [Section("Screening", [Text(said), Table("Screening", caption, columns, rows, marked)])],
        [
            Caution(FLAGS[check], f"{row.finding} {_CONSEQUENCES[check]}")
            for check, row in tests[tests.flagged].iterrows()
            if check not in model._allows_for
        ],
        [("Screening", f"fk.screen(record, distribution={family!r}, seed={choices.seed})")],
        "The annual maxima were screened for trend (Mann, 1945), for a step change (Pettitt, "
        "1979), for correlation between successive years, for a high outlier, and for low outliers "
        "(Cohn and others, 2013).",
        ["mann", "pettitt", "cohn"],
    )


def _verdict(row: Any, floods: Any) -> str:
    lowest, highest = row.parameters.support
    if highest < floods.max():
        return "largest flood impossible"
    if row.anderson_darling_p <= SIGNIFICANCE:
        return "rejected"
    # The test has little power against this fault, which its simulated records share.
    return "smallest floods impossible" if np.count_nonzero(floods < lowest) > 1 else "passes"


def _reason(name: str | None, verdict: str | None, several: bool) -> str:
    if several:
        return (
            "No one distribution is chosen: those that were asked for are weighted by their "
            "evidence. These fits to the record alone are a check on them."
        )
    if name is None:
        return (
            "The procedure that was asked for settles the distribution. These fits to the record "
            "alone are a check on it."
        )
    said = f"The {FAMILIES[name].label} is used because it was asked for."
    if name == COMPARED[0]:
        said = (
            f"The {FAMILIES[name].label} is used. It is the first choice, made before the record "
            "is seen. Its tail is among the heaviest, so it is less likely than most to "
            "understate a rare flood."
        )
    if verdict == "passes":
        return (
            f"{said} The test does not reject it. A higher p-value is no reason to change: among "
            "those that pass, the order of the p-values is mostly chance."
        )
    return said + " It does not pass here, so weigh the others beside it." * bool(verdict)


def _on_rejection(
    names: list[str], table: Any, passing: Any, units: str | None, flood: str
) -> Caution:
    others = listed(
        f"{with_units(q, units)} by the {FAMILIES[k].label}" for k, q in passing.items()
    )
    advice = f"Among those that pass, the {flood} is {others}."
    if passing.empty:
        advice = (
            "No other passes either; their floods are in the table of distributions. Look for "
            "two kinds of flood, a change in the river, rounded values or errors."
        )
    rejected = listed(
        f"the {FAMILIES[name].label} (p = {table.anderson_darling_p[name]:.3f})" for name in names
    )
    text = f"The test of fit rejects {rejected}, so the estimate and its interval are in doubt."
    return Caution("family-rejected", f"{text} {advice}", grave=True)


def comparison(model: FloodModel, record: Record, used: str | None, choices: Choices) -> Part:
    """The distributions side by side. `used` is the report's, unless a procedure settles that."""
    data, steps = "the gauged years", []
    if model._when and (moved := model._known) is not None:
        record = Record(np.maximum(moved.lower, 0), units=record.units)
        data = f"the floods, moved along the trend to their size{model._when},"
    else:
        listing = f"{list(_AMERICAN)}, " * model._in_probabilities
        call = f"fk.compare(record, {listing}return_period={choices.period}, seed={choices.seed})"
        steps.append(("The distributions compared", call))
    usual = _AMERICAN if model._in_probabilities else COMPARED
    names, period = list(dict.fromkeys([*usual, used or usual[0]])), choices.period
    table = compare(record, names, return_period=period, simulations=SIMULATIONS, seed=choices.seed)
    verdicts = {
        row.Index: _verdict(row, record.flows[record.flows > 0]) for row in table.itertuples()
    }
    flood, floods = f"{period:g}-year flood", table[f"flood_{period:g}"]
    rows = [
        [FAMILIES[name].label, floods[name], row.anderson_darling, row.anderson_darling_p]
        + [verdicts[name]]
        for name, row in table.iterrows()
    ]
    columns = [
        Column("Distribution"),
        Column(prose.heading(flood, record.units), "flow"),
        Column("A²", "decimal", 2),
        Column("p", "decimal", 3),
        Column("Verdict"),
    ]
    passing = floods[[verdicts[name] == "passes" for name in table.index]]
    spread = ""
    if len(passing) > 1:
        spread = (
            f" The {len(passing)} that pass put the {flood} between {figures(passing.min())} and "
            f"{with_units(passing.max(), record.units)}, and the record cannot say which is right."
        )

    def draw(ax: Any) -> None:
        variate = "normal" if model._in_probabilities else "gumbel"
        plots.return_period_axis(ax, variate=variate, longest=choices.longest)
        plots.observations(record, ax=ax)
        for index, name in enumerate(table.index):
            look = {"label": FAMILIES[name].label, "lw": 1.2, **line_style(index)}
            plots.curve(fit(record, name), ax=ax, **look)
        ax.set_ylim(0, min(ax.get_ylim()[1], 4 * record.flows.max()))
        ax.legend(frameon=False, loc="upper left", fontsize=9, ncols=2)

    families = (FAMILIES[name] for name in names)
    spelt_out = [f"{f.label}: {f.title}." for f in families if f.label != f.title]
    blocks: list[Block] = [
        Text(
            f"Each distribution was fitted to {data} and tested by the Anderson–Darling "
            "statistic A², which weights the tails. It is rejected if p is 0.05 or less." + spread
        ),
        Table(
            "Distributions",
            " ".join(["The distributions compared.", *spelt_out]),
            columns,
            rows,
            marked=[i for i, name in enumerate(table.index) if name == used],
        ),
        *(Text(cause, f"No {FAMILIES[name].label}.") for name, cause in table.failed.items()),
        Text(
            _reason(used, verdicts.get(used), len(getattr(model, "weights", "")) > 1),
            lead="The choice.",
        ),
        Figure(
            draw,
            "The fitted distributions, and those floods at Gringorten's plotting positions.",
            "The observed floods against return period, with a curve for each distribution.",
        ),
    ]
    own = [name for name in ([used] if used else getattr(model, "weights", ())) if name in verdicts]
    rejected = own and (table.anderson_darling_p[own] <= SIGNIFICANCE).all()
    return Part(
        [Section("The distributions compared", blocks)],
        [_on_rejection(own, table, passing, record.units, flood)] if rejected else [],
        steps,
        "The distributions were compared as fitted by L-moments (Hosking, 1990). Each p-value for "
        f"the statistic of Anderson and Darling (1954) comes from {SIMULATIONS} simulated records, "
        "each fitted afresh, so it allows for the fitting.",
        ["hosking", "anderson_darling"],
    )
