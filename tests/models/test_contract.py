"""Every kind of model has every verb, and refuses bad options alike.

A new kind is added to `KINDS`, fitted with options that are not its defaults.
"""

import io
import json
import pickle
import re
from functools import cache

import matplotlib.figure
import numpy as np
import openpyxl
import pypdf
import pytest

import floodkit as fk
from floodkit._core.display import figures

FLOWS = fk.GLO(100, 20, -0.1).sample((6, 40), seed=3)
YEARS = np.arange(1961, 2001)
RIVER = fk.Record(FLOWS[0], YEARS, "m3/s", "A river")
SANDY = fk.load("big_sandy")
OLDER = {"thresholds": [(1700, 1889, 30000)], "intervals": {1750: (31000, np.inf)}}


def region():
    return fk.Region(
        {name: fk.Record(x, YEARS, "m3/s") for name, x in zip("abcdef", FLOWS, strict=True)}
    )


def peaks():
    series = fk.load_series("flat_brook").drop("1990-06-01")
    return fk.peaks_over_threshold(series, 40, separation=7)


def feh(gauged):
    network = fk.feh.simulated_network(60)
    site = "S001" if gauged else network.descriptors("S001")
    first = fk.feh.pooling_group(site, network, edition=2008).index[1]
    return fk.feh.analyse(site, network, edition=2008, donors=3, station_years=400, exclude=[first])


#: What makes each model, and the options of its verbs.
KINDS = {
    "plain": (lambda: fk.fit(RIVER, "gev", positions="hosking"), {}),
    "plain array": (lambda: fk.fit(FLOWS[1].tolist(), "pe3", "moments", skew="plain"), {}),
    "dry years": (lambda: fk.fit(fk.Record([0, 0, 0, *FLOWS[0]]), "lp3"), {}),
    "historical": (lambda: fk.fit_historical(SANDY, "gev", **OLDER), {}),
    "historical array": (lambda: fk.fit_historical(FLOWS[0], gauged=20, threshold=140), {}),
    "ema": (
        lambda: fk.fit(
            SANDY,
            "lp3",
            "ema",
            low_threshold=2000,
            regional_skew=-0.5,
            regional_skew_mse=0.3,
            **OLDER,
        ),
        {},
    ),
    "bayes": (
        lambda: fk.fit(
            SANDY,
            ["gev", "glo"],
            "bayes",
            prior={"shape": (-0.1, 0.2)},
            low_threshold=2000,
            rating_error=0.1,
            rating_above=9000,
            simulations=1024,
            **OLDER,
        ),
        {},
    ),
    "bayes region": (
        lambda: fk.fit(FLOWS[0], "gno", "bayes", prior=region(), simulations=1024),
        {},
    ),
    "peaks": (lambda: fk.fit_peaks(peaks(), "ml"), {}),
    "peaks array": (lambda: fk.fit_peaks(fk.GPA(50, 20, 0).sample(40), threshold=50, years=15), {}),
    "trend": (lambda: fk.fit_trend(RIVER, "gev", vary="both"), {}),
    "covariate": (
        lambda: fk.fit_trend(FLOWS[0][::-1], covariate=FLOWS[1], years=YEARS[::-1]),
        {"at": 130},
    ),
    "growth": (
        lambda: fk.growth_curve(region(), "gev", standardisation="median", pooling="station_year"),
        {},
    ),
    "growth site": (lambda: fk.growth_curve(region(), "gno"), {"site": "b", "correlation": 0.3}),
    "feh": (lambda: feh(gauged=True), {}),
    "feh ungauged": (lambda: feh(gauged=False), {}),
}
every_kind = pytest.mark.parametrize("kind", KINDS)


@cache
def made(kind):
    make, options = KINDS[kind]
    return make(), options


@cache
def reported(kind):
    model, options = made(kind)
    return fk.report(model, return_period=150, level=0.9, seed=4, **options)


def axes():
    return matplotlib.figure.Figure().add_subplot()


def test_no_kind_of_model_is_missing_here():
    def kinds(parent):
        return {each for child in parent.__subclasses__() for each in (child, *kinds(child))}

    ours = {kind for kind in kinds(fk.FloodModel) if kind.__module__.startswith("floodkit")}
    assert ours == {type(made(kind)[0]) for kind in KINDS}


@every_kind
def test_floods_and_return_periods_invert_each_other(kind):
    model, options = made(kind)
    at = {name: value for name, value in options.items() if name == "at"}
    floods = model.design_flood([5, 100, 1000], **at)
    assert np.all(np.diff(floods) > 0) and model.design_flood(100, **at) == floods[1]
    assert model.return_period(floods, **at) == pytest.approx([5, 100, 1000])


@every_kind
def test_it_describes_itself_and_its_cautions_have_codes(kind):
    model, options = made(kind)
    assert isinstance(model, fk.FloodModel) and model.units in (None, "m3/s", "ft3/s")
    assert model.description in repr(model) or model.description.startswith("FEH")
    assert "<table" in model._repr_html_()
    every = [
        *model.cautions,
        *fk.interval(model, 1e5, **options).cautions,
        *reported(kind).cautions,
    ]
    assert "extrapolation" in {caution.code for caution in every}
    assert all(
        re.fullmatch("[a-z-]+", caution.code) and caution.code != "note" for caution in every
    )
    assert not re.search(r"fk\.|[a-z]=[ .,]", " ".join(reported(kind).cautions))
    again = pickle.loads(pickle.dumps(model))
    assert [(c, c.code) for c in again.cautions] == [(c, c.code) for c in model.cautions]


@every_kind
def test_the_limits_come_in_one_table(kind):
    model, options = made(kind)
    table = fk.interval(model, [10, 100], 0.9, seed=2, **options)
    assert isinstance(table, fk.Limits) and list(table.columns[:3]) == [
        "estimate",
        "lower",
        "upper",
    ]
    assert table.index.name == "return_period" and table.index.dtype.kind == "i"
    assert np.all(
        (table.lower > 0) & (table.lower < table.estimate) & (table.estimate < table.upper)
    )
    assert (table.level, table.seed, table.failures) == (0.9, 2, 0)
    assert table.equals(model.interval([10, 100], 0.9, seed=2, method=table.method, **options))
    wider = fk.interval(model, [10, 100], 0.99, seed=3, **options)
    assert wider.estimate.equals(table.estimate)
    assert np.all((wider.lower < table.lower) & (wider.upper > table.upper))


@every_kind
def test_the_limits_of_a_return_period_are_read_across_the_band(kind):
    model, options = made(kind)
    band = fk.interval(model, 30, 0.8, **options).iloc[0]
    table = fk.return_period_interval(model, band[["estimate", "upper", "lower"]], 0.8, **options)
    assert list(table.columns) == ["estimate", "lower", "upper"] and table.index.name == "flow"
    assert np.diag(table) == pytest.approx(30, rel=0.03)
    assert np.all((table.lower < table.estimate) & (table.estimate <= table.upper))
    extremes = fk.return_period_interval(model, 1e4 * band.estimate, **options).iloc[0]
    assert extremes.upper == np.inf and extremes.lower <= extremes.estimate


@every_kind
@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"return_period": 1}, "greater than 1"),
        ({"return_period": []}, "empty"),
        ({"return_period": "100"}, "found the text"),
        ({"return_period": 1e300}, "1,000,000,000"),
        ({"level": 95}, "between 0 and 1"),
        ({"level": 0.999999999}, "at most 0.9999"),
        ({"simulations": -5}, "simulat"),
        ({"simulations": 2.5}, "simulat"),
        ({"simulations": 10**12}, "simulat"),
        ({"seed": -1}, "seed must be"),
        ({"seed": None}, "seed must be"),
        ({"method": "guess"}, "Unknown interval method"),
        ({"levle": 0.9}, "does not take levle="),
    ],
)
def test_bad_options_are_refused_alike(kind, bad, words):
    model, options = made(kind)
    with pytest.raises(fk.FloodkitError, match=words):
        fk.interval(model, **options, **bad)
    if not bad.keys() & {"simulations", "method"}:
        with pytest.raises(fk.FloodkitError, match=words):
            fk.report(model, **options, **bad)


@every_kind
def test_an_option_of_another_kind_or_of_the_fitting_is_refused(kind):
    model, _ = made(kind)
    for name in {"at", "site", "correlation"} - set(model._options):
        for verb in (fk.interval, fk.plots.frequency_curve, fk.report):
            with pytest.raises(fk.FloodkitError, match=f"does not take {name}="):
                verb(model, **{name: 1})
    with pytest.raises(fk.FloodkitError, match="fitted already"):
        fk.report(model, distribution="gumbel")


@every_kind
def test_the_figure_shows_the_models_own_curve_band_and_floods(kind):
    model, options = made(kind)
    ax = fk.plots.frequency_curve(model, ax=axes(), **options)
    (line,) = (each for each in ax.lines if model.description in " ".join(each.get_label().split()))
    longest, flood = line.get_xydata()[-1]
    limits = fk.interval(model, longest, **options).iloc[0]
    assert flood == pytest.approx(limits.estimate)
    assert ax.collections[-1].get_paths()[0].vertices[:, 1].max() == pytest.approx(limits.upper)
    points = sum(len(each.get_xdata()) for each in ax.lines if each.get_linestyle() == "None")
    settled = model._with(**options)
    assert points == (0 if kind == "feh ungauged" else settled.observations().flow.count())
    where = {name: value for name, value in options.items() if name != "correlation"}
    periods, floods = fk.plots.curve(model, ax=axes(), **where).lines[0].get_xydata().T
    assert floods == pytest.approx(settled.design_flood(periods))


@every_kind
def test_a_report_gives_the_models_own_number_in_every_format(kind):
    model, options = made(kind)
    report, own = reported(kind), fk.interval(model, 150, 0.9, seed=4, **options).iloc[0]
    shown = report.tables["Growth curve" if kind == "growth" else "Design floods"].loc[150]
    assert shown.to_numpy()[-3:] == pytest.approx([own.estimate, own.lower, own.upper])
    flood = f" {figures(own.estimate)}"
    assert flood in report.answer and figures(own.upper) in report.answer
    assert report.answer in report.render("html").decode()
    assert flood in pypdf.PdfReader(io.BytesIO(report.render("pdf"))).pages[0].extract_text()
    sheet = openpyxl.load_workbook(io.BytesIO(report.render("xlsx")))["Summary"]
    assert report.answer in [cell.value for cell in sheet["A"]]


@every_kind
def test_a_reports_notebook_recomputes_it(kind, capsys):
    model, options = made(kind)
    cells, names = json.loads(reported(kind).render("ipynb"))["cells"], {}
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        exec("".join(cell["source"]), names)
    matplotlib.pyplot.close("all")
    assert capsys.readouterr().out == "Yes.\n" and type(names["fit"]) is type(model)
    own = fk.interval(model, names["floods"].index, 0.9, seed=4, **options)
    assert names["floods"].to_numpy() == pytest.approx(own.to_numpy(), rel=1e-9)


def test_an_analysis_stands_for_its_curve():
    analysis = fk.regional_analysis(region(), correlation=0.2)
    assert fk.interval(analysis).equals(analysis.interval)
    assert figures(analysis.interval.upper[100]) in fk.report(analysis).answer
    assert fk.plots.frequency_curve(analysis, ax=axes()).collections


def test_a_model_with_no_limits_still_has_a_figure_and_a_report():
    curve = fk.growth_curve(region(), "gev", standardisation="two_parameter")
    assert not fk.plots.frequency_curve(curve, ax=axes()).collections
    report = fk.report(curve)
    assert f"{figures(curve.design_flood(100))}, with no confidence interval" in report.answer
    assert "no-limits" in [c.code for c in report.cautions if c.grave] and report.render("pdf")
    assert report.tables["Design floods"].iloc[:, -2].equals(curve.site_floods(100)[100])


@pytest.mark.parametrize("verb", [fk.interval, fk.plots.frequency_curve, fk.plots.curve])
def test_what_is_not_a_model_is_refused(verb):
    with pytest.raises(fk.FloodkitError, match="needs a fit"):
        verb(RIVER)


@pytest.mark.parametrize("verb", [fk.report, fk.plots.frequency_curve])
def test_a_batch_has_no_figure_or_report(verb):
    with pytest.raises(fk.FloodkitError, match="not a batch"):
        verb(fk.fit(FLOWS))
