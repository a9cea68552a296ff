"""The commands `fit` and `report`, which take the same options and so give the same floods."""

import inspect
import json
import math
import os
from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

import floodkit as fk
from floodkit._core.display import caution_lines
from floodkit.distributions import FAMILIES
from floodkit.inference.estimators import BAYES, EMA, ESTIMATORS
from floodkit.readers.fetching import is_station
from floodkit.reports import procedures
from floodkit.reports.choices import Choices
from floodkit.reports.document import percent

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for another program.")]
File = Annotated[
    str,
    typer.Argument(
        help="A file or a folder of flows, a bundled river, or a station to fetch, as nrfa:8002."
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
    _option("level", float, "The confidence level.", default=0.95),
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
    _option("rating_above", float, "The flow above which that doubt holds."),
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
    _option("low_threshold", float, "For Bulletin 17C or bayes: censor the floods below it."),
    _option("network", str, "The other rivers, for feh or hosking-wallis."),
    _option("descriptors", str, "The site's .cd3 or .xml file."),
    _option("edition", int, "Of the FEH: 2025 or 2008."),
    _option("correlation", float, "Between a region's sites; by default, estimated."),
    _option("site", str, "The one site of a region whose floods are wanted."),
    *_READING,
    _option("to_units", str, "Convert to m3/s, ft3/s, l/s or ML/day."),
    _option("design_life", int, "In years, for the risk.", default=50),
    _option("climate_allowance", float, "A percentage to add, shown apart from the estimate."),
    _option("title", str, "By default, the station's name."),
    _option("quantity", str, "What the values are if not flows, such as 'water level'."),
    _option("seed", int, "The seed of the simulations.", default=1),
)


def _data(file: str, options: dict[str, Any]) -> Any:
    """The agency's station or the bundled river of this name, unless a file is meant."""
    if is_station(file) and not os.path.lexists(file):
        return fk.fetch(file.split(",") if "," in file else file)
    if os.path.lexists(file) or file not in fk.rivers().index:
        return file
    peaks = "peaks_over" in options or options.get("procedure") == "peaks"
    return fk.load_series(file) if peaks else fk.load(file)


def _with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared options. It gets those that were set, and its file's data."""

    @wraps(command)
    def run(file: str, **given: Any) -> None:
        options = {name: value for name, value in given.items() if value not in (None, [], ())}
        command(_data(file, options), **options)

    *own, _ = inspect.signature(command).parameters.values()
    every = [own[0].replace(name="file", annotation=File), *own[1:], *_OPTIONS]
    run.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in every}
    return run


def _finite(value: Any) -> Any:
    """JSON has no NaN, so a limit that was not found is null."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


@_with_options
def fit(data: Any, as_json: AsJson = False, **options: Any) -> None:
    """Print design floods, with confidence limits and cautions."""
    asked = options.get("return_period")
    choices = Choices(**{f.name: options.pop(f.name) for f in fields(Choices) if f.name in options})
    model = procedures.model_for(data, procedures.given(options), choices.seed, pool=False)
    table = choices.limits(model, asked or choices.periods(model))
    if choices.climate_allowance is not None:
        table["with_allowance"] = choices.allowed(table.estimate)
    from floodkit.reports.documents import examined  # which brings in matplotlib

    place = {caution: i for i, caution in enumerate(table.cautions)}  # the model's own come first
    parts, _, every = examined(model, table, choices)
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
        more = [f"{label} of {choices.period:g} years: {text}" for label, text in own.facts]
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
    data: Any,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The report: .html, .pdf, .xlsx or .ipynb.")
    ],
    **options: Any,
) -> None:
    """Write a report on one river, or on a region if the input holds many stations."""
    typer.echo(repr(fk.report(data, output, **options)))
    typer.echo(f"Wrote {output}.", err=True)
