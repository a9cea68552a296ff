"""What the book's build adds to Jupyter Book: static explorers and the generated pages.

A page asks for generated text with a line such as ``<!-- floodkit: scorecard -->``.
"""

import os
import re
from pathlib import Path
from typing import Any

import pandas as pd

import floodkit as fk
from floodkit.published import ledger, scorecard
from floodkit.single_site import coverage

#: Made from the notebooks' checks, so read after every notebook and on every build.
_LAST = ("book/scorecard", "book/errata")


def _ledgers(app: Any) -> Path:
    folder = Path(app.doctreedir) / "ledgers"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _outcomes(app: Any) -> list[ledger.Outcome]:
    in_book = {f"{Path(name).name}.ipynb" for name in app.env.found_docs}
    return [outcome for outcome in ledger.collect(_ledgers(app)) if outcome.notebook in in_book]


def _coverage(app: Any) -> str:
    table = pd.DataFrame(coverage.measurements()).astype({"n": int, "covered": float})

    def span(values: pd.Series) -> str:
        text = "–".join(dict.fromkeys(f"{value:.1f}" for value in (values.min(), values.max())))
        return f"**{text}**" if values.min() < coverage.ENOUGH else text

    keys = ["interval", "family", "estimator"]
    spans = table.groupby([*keys, "n"], sort=False)["covered"].agg(span).unstack(fill_value="")
    spans = spans.sort_index(axis=1).sort_index(level=0, ascending=False, sort_remaining=False)
    columns = [*map(str.title, keys), *(f"n = {n}" for n in spans.columns)]
    return scorecard.markdown_table(columns, ([*key, *row] for key, row in spans.iterrows()))


def _rivers(app: Any) -> str:
    parts = []
    for origin, group in fk.rivers().groupby(lambda key: fk.load(key).origin.split(" Station ")[0]):
        names = (f"`{key}` ({row['name']}; {row.years} years)" for key, row in group.iterrows())
        parts.append(f"- {', '.join(names)}. {origin}")
    return "\n".join(parts)


_GENERATED = {
    "scorecard": lambda app: scorecard.scorecard_page(_outcomes(app)),
    "errata": lambda app: scorecard.errata_page(_outcomes(app)),
    "coverage": _coverage,
    "rivers": _rivers,
}


def _read_generated_pages_last(app: Any, env: Any, names: list[str]) -> None:
    names[:] = [name for name in names if name not in _LAST] + list(_LAST)


def _before_page(app: Any, name: str, source: list[str]) -> None:
    file = Path(app.env.doc2path(name))
    if file.suffix == ".ipynb":
        path = ledger.path_for(_ledgers(app), file.name)
        path.unlink(missing_ok=True)
        os.environ[ledger.VARIABLE] = str(path)  # the notebook's kernel inherits it
    else:
        source[0] = re.sub(r"<!-- floodkit: (\w+) -->", lambda m: _GENERATED[m[1]](app), source[0])


def _drop_thebe(app: Any, name: str, template: str, context: dict, doctree: Any) -> None:
    # Jupyter Book writes Thebe's script twice, which throws on every page. Nothing here uses it.
    scripts = context.get("script_files", [])
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename}{s.attributes}".lower()]


def setup(app: Any) -> dict[str, bool]:
    """Connect the extension."""
    os.environ["FLOODKIT_STATIC"] = "1"
    app.connect("env-before-read-docs", _read_generated_pages_last)
    app.connect("source-read", _before_page)
    app.connect("html-page-context", _drop_thebe, priority=900)
    return {"parallel_read_safe": False, "parallel_write_safe": True}
