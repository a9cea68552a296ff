"""The commands `fit`, `report` and `study`, which take the same options."""

import inspect
import json
import math
import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import floodkit as fk
from floodkit._core import saving
from floodkit._core.display import caution_lines
from floodkit.course.spreadsheets import as_csv, as_xlsx
from floodkit.distributions import FAMILIES
from floodkit.inference.estimators import BAYES, EMA, ESTIMATORS
from floodkit.reports import inputs, procedures
from floodkit.reports.document import percent
from floodkit.reports.study.study import is_study
from floodkit.reports.subjects import settled

_TABLES = {".csv": as_csv, ".xlsx": as_xlsx}
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for another program.")]
File = Annotated[
    str,
    typer.Argument(
        help="A file or a folder of flows, a study (.toml or .psf), a bundled river, or a station "
        "to fetch, as nrfa:8002."
    ),
]


def _option(
    name: str, kind: Any, words: str, *flags: str, default: Any = None
) -> inspect.Parameter:
    kind = kind | None if default is None else kind
    described = Annotated[kind, typer.Option(*flags, help=words)]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=described
    )


_READING = (
    _option("column", str, "The flow column's name or number."),
    _option("station", str, "One station of several."),
    _option("units", str, "If the file does not state them."),
    _option("decimal", str, "The decimal mark: . or ,"),
    _option("historical", list[int], "The year of a historical flood. Repeat it for more."),
    _option("sheet", str, "A workbook's sheet, by name or number."),
    _option("year_start", int, "For a daily series, the month in which a year starts."),
    _option("completeness", float, "The share of a year that a series must cover, such as 0.95."),
    _option("season", str, "The months that count, such as 4-10, for a seasonal gauge."),
    _option("day_first", bool, "How to read 01/02/2003.", "--day-first/--month-first"),
)
#: Each is the keyword of `floodkit.report` that has the same name.
_OPTIONS = (
    _option(
        "return_period", list[float], "In years. Repeat it for several.", "--return-period", "-T"
    ),
    _option("level", float, "The confidence level; by default 0.95."),
    _option(
        "distribution",
        str,
        f"{', '.join(FAMILIES)}. For one river, glo by default. For bayes, also glo,gev.",
        "--distribution",
        "-d",
    ),
    _option("method", str, ", ".join([*ESTIMATORS, EMA, BAYES]), "--method", "-m"),
    _option(
        "prior", str, "For bayes: rivers, flat, a normal one as skew=0,0.3, or a region's file."
    ),
    _option("rating_error", float, "For bayes: the doubt in the rating, such as 0.2."),
    _option("rating_above", float, "The flow above which it holds, in the results' units."),
    _option("procedure", str, f"The kind of model: {', '.join(procedures.every_procedure())}."),
    _option("history", bool, "Use historical floods where possible.", default=True),
    _option("threshold", list[float], "Every historical flood above this flow is known."),
    _option("since", list[int], "The year from which that is so. Repeat both for more periods."),
    _option("peaks_over", float, "Fit the peaks over this flow, in the file's units."),
    _option("separation", float, "The fewest days between independent peaks."),
    _option("trough", float, "The share of a peak below which the flow must fall; by default 2/3."),
    _option("trend", str, "Let the location, the scale or both move with the year."),
    _option("at", float, "The year for a trend's floods; by default the record's last."),
    _option("regional_skew", float, "For Bulletin 17C; never assumed."),
    _option("regional_skew_mse", float, "Its mean square error."),
    _option(
        "regional_skew_only", bool, "Give the station's skew no weight.", "--regional-skew-only"
    ),
    _option(
        "low_threshold",
        float,
        "For Bulletin 17C or bayes: censor the floods below this flow, in the results' units.",
    ),
    _option("network", str, "The other rivers, for feh or hosking-wallis."),
    _option("descriptors", str, "The site's .cd3 or .xml file."),
    _option("edition", int, "Of the FEH: 2025 or 2008."),
    _option("practice", str, "For the FEH of 2008: original or current."),
    _option("urban_year", int, "For the FEH: expand the site's towns to this year."),
    _option("non_flood_years", bool, "For the FEH: adjust for them.", "--non-flood-years"),
    _option("correlation", float, "Between a region's sites; by default, estimated."),
    _option("site", str, "The one site of a region whose floods are wanted."),
    *_READING,
    _option("to_units", str, "Convert to m3/s, ft3/s, l/s or ML/day."),
    _option("design_life", int, "In years, for the risk; by default 50."),
    _option("climate_allowance", float, "A percentage to add, shown apart from the estimate."),
    _option("title", str, "By default, the station's name."),
    _option("quantity", str, "What the values are if not flows, such as 'water level'."),
    _option("seed", int, "The seed of the simulations; by default 1."),
)


def _with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared options. It gets those that were set."""

    @wraps(command)
    def run(file: str, **given: Any) -> None:
        command(
            file, **{name: value for name, value in given.items() if value not in (None, [], ())}
        )

    *own, _ = inspect.signature(command).parameters.values()
    every = [own[0].replace(name="file", annotation=File), *own[1:], *_OPTIONS]
    run.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in every}
    return run


def _finite(value: Any) -> Any:
    """JSON has no NaN, so a limit that was not found is null."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _table_of_each(file: str, output: Path | None, as_json: bool, options: dict[str, Any]) -> None:
    if output is not None:
        if output.suffix.lower() not in _TABLES:
            raise fk.FloodkitError(f"End the table's name in .csv or .xlsx, not {output.name!r}.")
        saving.check_target(output, [Path(file)])
        if Path(file).is_dir() and output.parent.samefile(file):
            raise fk.FloodkitError(
                f"A table in {file} would be read as a station. Write it elsewhere."
            )
    table = fk.fit_each(inputs.named(file, options), **options)
    rows = [[_finite(cell) for cell in row] for row in table.astype(object).to_numpy().tolist()]
    if output is not None:
        saving.write(output, _TABLES[output.suffix.lower()]([list(table.columns), *rows]))
    if as_json:
        typer.echo(
            json.dumps([dict(zip(table.columns, row, strict=True)) for row in rows], indent=2)
        )
    elif output is None:
        typer.echo(
            as_csv([list(table.columns), *rows]).decode("utf-8-sig").replace("\r\n", "\n"), nl=False
        )
    said = [
        table.caption,
        *caution_lines(table.attrs["cautions"]),
        *[f"Wrote {output}."] * bool(output),
    ]
    typer.echo("\n".join(said), err=True)


@_with_options
def fit(
    file: str,
    as_json: AsJson = False,
    each: Annotated[bool, typer.Option("--each", help="Fit every station on its own.")] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="With --each, the table: .csv or .xlsx.")
    ] = None,
    **options: Any,
) -> None:
    """Print design floods, with confidence limits and cautions."""
    if each:
        _table_of_each(file, output, as_json, options)
        return
    if output is not None:
        raise fk.FloodkitError("--output is for --each. To write a report, use floodkit report.")
    model, choices, _, own_study = settled(inputs.named(file, options), options, pool=False)
    asked = options.get("return_period")
    if own_study and not asked and "return_periods" in own_study.values.get("results", {}):
        asked = np.ravel(choices.return_period).tolist()
    table = choices.with_allowances(choices.limits(model, asked or choices.periods(model)))
    from floodkit.reports.documents import Review, examined  # which brings in matplotlib

    review = (
        Review(source=[("Study", file)], cautions=own_study.cautions) if own_study else Review()
    )
    place = {caution: i for i, caution in enumerate(table.cautions)}  # the model's own come first
    parts, _, every = examined(model, table, choices, review)
    found, own = sorted(every, key=lambda c: place.get(c, len(place))), parts[-1]
    predictive = {t: own.predictive[t] for t in table.index if t in own.predictive}
    worded = choices.wording(model)
    name, cautions = choices.title or model._name, [worded(each.worded()) for each in found]
    risk = fk.design_life_risk(choices.period, years=choices.design_life)
    if not as_json:
        table.attrs.pop("cautions")
        chance = (
            f"Over {choices.design_life} years, the chance of one or more {choices.period:g}-year "
            f"floods is {percent(risk)}{', if the river stays as it is then' * bool(model._when)}."
        )
        read = [("read", model._as_read)] * bool(model._as_read)
        facts = [f"  {label}: {value}" for label, value in [*read, *model._facts()]]
        if predictive and model.method == BAYES:
            table["predictive"] = list(predictive.values())
        more = [
            f"{label} of {choices.period:g} years: {text}"
            for label, text in own.stated(found, advising=not own_study)
        ]
        lines = worded([*facts, repr(table), *more, chance])
        typer.echo("\n".join([name, *lines, *caution_lines(cautions)]))
        return
    how = {key: table.attrs[key] for key in ("method", "level", "simulations", "failures")}
    rows = table.reset_index().to_dict("records")
    answer = {
        "name": name,
        "n": model.n,
        "units": model.units,
        "read": model._as_read or None,
        "description": model.description,
        "distribution": model.distribution.name,
        "method": model.method,
        "parameters": model.parameters,
        "dry_years": model.dry_years,
        **model._conditions,
        "interval": {**how, "seed": choices.seed},
        "cautions": cautions,
        "caution_codes": [each.code for each in found],
        "design_floods": [{key: _finite(value) for key, value in row.items()} for row in rows],
        "predictive_floods": [{"return_period": t, "flow": q} for t, q in predictive.items()],
        "design_life": {
            "years": choices.design_life,
            "return_period": choices.period,
            "risk": risk,
        },
    }
    typer.echo(json.dumps(answer, indent=2, allow_nan=False))


@_with_options
def report(
    file: str,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", help="The report: .html, .pdf, .docx, .xlsx or .ipynb."),
    ],
    **options: Any,
) -> None:
    """Write a report on one river, or on a region if the input holds many stations."""
    typer.echo(repr(fk.report(inputs.named(file, options), output, **options)))
    typer.echo(f"Wrote {output}.", err=True)


@_with_options
def study(
    file: str,
    output: Annotated[Path, typer.Option("--output", "-o", help="A new file, ending in .toml.")],
    **options: Any,
) -> None:
    """Start a study: one file that names the data and holds every choice about them."""
    if os.path.lexists(output):
        raise fk.FloodkitError(
            f"{output} exists, and may hold someone's judgements. Choose another name."
        )
    if is_study(file):
        made = fk.Study.open(file, station=options.pop("station", None))
        procedures.refuse_beside_a_study(procedures.given(options))
    else:
        made = fk.Study.start(file, **options)
    made.save(output)
    typer.echo(
        "\n".join(
            [
                f"Wrote {output}. Edit it, then run:",
                f"floodkit report {output} -o report.docx",
                *caution_lines([each.worded() for each in made.cautions]),
            ]
        )
    )
