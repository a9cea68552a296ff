"""What the book's build adds to Jupyter Book: the run of the notebooks and the generated pages.

A page asks for generated text with a line such as ``<!-- floodkit: scorecard -->``.
"""

import ast
import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from sphinx.util import logging

import floodkit as fk
from floodkit import course
from floodkit.course.practicals.sheets import for_a_reader
from floodkit.distributions import FAMILIES
from floodkit.inference import coverage, priors
from floodkit.published import ledger, references, scorecard

#: Made from the notebooks' checks, so read after every notebook and on every build.
_LAST = ("book/scorecard", "book/errata")
#: Notebooks that run at once, each in up to 1 GB.
_AT_ONCE = min(os.cpu_count() or 1, 4)
#: Each notebook with its outputs, from its run until Sphinx reads it.
_executed: dict[str, Any] = {}


def _ledgers(app: Any) -> Path:
    folder = Path(app.doctreedir) / "ledgers"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _outcomes(app: Any) -> list[ledger.Outcome]:
    in_book = {f"{Path(name).name}.ipynb" for name in app.env.found_docs}
    return [outcome for outcome in ledger.collect(_ledgers(app)) if outcome.notebook in in_book]


def _coverage(model: str, keys: list[str], **wanted: Any) -> str:
    table = pd.DataFrame(coverage.measurements(model, **wanted)).astype(
        {"n": int, "covered": float}
    )

    def span(values: pd.Series) -> str:
        text = "–".join(dict.fromkeys(f"{value:.1f}" for value in (values.min(), values.max())))
        return f"**{text}**" if values.min() < coverage.ENOUGH else text

    spans = table.groupby([*keys, "n"], sort=False)["covered"].agg(span).unstack(fill_value="")
    spans = spans.sort_index(axis=1).sort_index(level=0, ascending=False, sort_remaining=False)
    columns = [*map(str.title, keys), *(f"n = {n}" for n in spans.columns)]
    return scorecard.markdown_table(columns, ([*key, *row] for key, row in spans.iterrows()))


def _real_rivers(app: Any) -> str:
    methods = ["GLO by L-moments", "Log-Pearson III by moments", "Predictive: GLO and GEV"]
    rows = [
        [group, f"{own.stations.iloc[0]:,}"]
        + [f"{x.exceeded:.2f} ± {x.exceeded_se:.2f}" for x in own.loc[methods].itertuples()]
        + [f"{own.loss[methods[-1]]:.2f} ± {own.loss_se[methods[-1]]:.2f}"]
        for group, part in fk.real_river_test().groupby("group", sort=False)
        for own in [part.droplevel("group").xs(100, level="return_period")]
    ]
    return scorecard.markdown_table(["Rivers", "Stations", *methods, "Its loss"], rows)


def _prior(app: Any) -> str:
    rows = []
    for family in (FAMILIES[name] for name in priors.SHAPES):
        prior = priors.of_rivers(family)
        lines = [
            f"{mean:.2f} {prior.slope:+.2f} L-CV, ± {sd:.2f}" for mean, sd in prior.normal.values()
        ]
        shape = "".join(lines).replace("-0", "−0").replace(" -", " −")
        rows.append([family.label, *(f"{x:.2f}" for x in prior.usual_cv or ()), shape or "none"])
    columns = ["Family", "Median L-CV", "Standard deviation of its logarithm", "Shape or skew"]
    return scorecard.markdown_table(columns, rows)


def _rivers(app: Any) -> str:
    parts = []
    for origin, group in fk.rivers().groupby(lambda key: fk.load(key).origin.split(" Station ")[0]):
        names = (f"`{key}` ({row['name']}; {row.years} years)" for key, row in group.iterrows())
        parts.append(f"- {', '.join(names)}. {origin}")
    gaugings = fk.load_gaugings("isere").attrs
    parts.append(f"- `isere` ({gaugings['name']}), from `fk.load_gaugings`. {gaugings['origin']}")
    return "\n".join(parts)


def _works(keyword: str | None) -> str:
    entries = references.entries()
    keys = (key for key in entries if entries[key].fields.get("keywords") == keyword)
    works = "\n".join(f"- {work}" for work in sorted(map(references.cited, keys)))
    return re.sub(r"doi:(\S+)\.$", r"<https://doi.org/\1>", works, flags=re.M)


def _offer_bibtex(app: Any) -> None:
    (Path(app.outdir) / "references.bib").write_text(references.bibtex(), encoding="utf-8")


_GENERATED = {
    "reproduced": lambda app: _works("reproduced"),
    "guidelines": lambda app: _works("guideline"),
    "works": lambda app: _works(None),
    "scorecard": lambda app: scorecard.scorecard_page(_outcomes(app)),
    "errata": lambda app: scorecard.errata_page(_outcomes(app)),
    "coverage": lambda app: _coverage("plain", ["interval", "family", "estimator"], case=[""]),
    "bayes_coverage": lambda app: _coverage("bayes", ["case", "family"]),
    "real_rivers": _real_rivers,
    "prior": _prior,
    "rivers": _rivers,
}


def _read_generated_pages_last(app: Any, env: Any, names: list[str]) -> None:
    last = [name for name in _LAST if name in env.found_docs]
    names[:] = [name for name in names if name not in last] + last


def _execute(file: Path, ledgers: Path) -> Any:
    notebook = nbformat.read(file, as_version=4)
    kept = ledger.path_for(ledgers, file.name)
    kept.unlink(missing_ok=True)
    settings = {"FLOODKIT_STATIC": "1", ledger.VARIABLE: str(kept), "OPENBLAS_NUM_THREADS": "1"}
    course.run(notebook, file.name, {**os.environ, **settings}, file.parent)
    # The explorers are static here, so the state of any widget would only weigh the page down.
    notebook.metadata.pop("widgets", None)
    return notebook


def _working(solution: str) -> str:
    """A solution's code, less the assertions that test it and the call that words its answer."""
    *steps, last = ast.parse(solution).body
    dropped = [last, *(step for step in steps if isinstance(step, ast.Assert))]
    numbers = {n for step in dropped for n in range(step.lineno, (step.end_lineno or 0) + 1)}
    lines = (line for n, line in enumerate(solution.split("\n"), 1) if n not in numbers)
    return re.sub(r"\A# Solution.*\n?", "", "\n".join(lines)).strip()


def _as_shown(notebook: Any) -> str:
    notebook = for_a_reader(notebook)
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        if "solution" in cell.metadata.get("tags", []):
            cell.source = _working(cell.source)
            cell.metadata.tags += [] if cell.source else ["remove-input"]
        elif "practicals.check(" in cell.source:
            cell.outputs = []  # it tried the solution, which the page keeps folded
    return nbformat.writes(notebook)


def _offer_worksheets(app: Any, error: Exception | None) -> None:
    """Sphinx offers each page's source for download, which for a practical holds hidden tests."""
    for file in Path(app.outdir, "_sources", "notebooks", "practicals").glob("*.ipynb"):
        nbformat.write(for_a_reader(nbformat.read(file, as_version=4)), file)


def _run_notebooks(app: Any, env: Any, names: list[str]) -> None:
    """Run the notebooks side by side, which MyST-NB does only by reading in other processes."""
    files = {name: Path(env.doc2path(name)) for name in names}
    log = logging.getLogger(__name__)
    pool = ThreadPoolExecutor(_AT_ONCE)
    try:
        runs = {
            name: pool.submit(_execute, file, _ledgers(app))
            for name, file in files.items()
            if file.suffix == ".ipynb"
        }
        for name, run in runs.items():
            try:
                _executed[name] = run.result()
                app.emit("floodkit-notebook-run", name, _executed[name])
                log.info(f"Ran {name}")
            except fk.FloodkitError as error:
                log.warning(f"{error}\n{error.__context__ or ''}")
    finally:
        pool.shutdown(cancel_futures=True)


def _before_page(app: Any, name: str, source: list[str]) -> None:
    if name in _executed:
        source[0] = _as_shown(_executed.pop(name))
    elif Path(app.env.doc2path(name)).suffix == ".ipynb":
        app.env.note_reread()  # it failed, and must fail the next build too
    else:
        source[0] = re.sub(r"<!-- floodkit: (\w+) -->", lambda m: _GENERATED[m[1]](app), source[0])


def setup(app: Any) -> dict[str, bool]:
    """Connect the extension."""
    app.connect("env-before-read-docs", _read_generated_pages_last)
    app.connect("env-before-read-docs", _run_notebooks)
    app.add_event("floodkit-notebook-run")
    app.connect("build-finished", _offer_worksheets)
    app.connect("builder-inited", _offer_bibtex)
    app.connect("source-read", _before_page)
    return {"parallel_read_safe": False, "parallel_write_safe": True}
