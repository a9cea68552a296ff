"""The predictive flood in reports, commands and the form."""

import io
import json
import re

import pypdf
import pytest
from typer.testing import CliRunner

import floodkit as fk
from floodkit._core.display import figures
from floodkit.cli import app
from floodkit.explorers import upload
from floodkit.inference import priors
from floodkit.reports import predictive

SPEY, SANDY = fk.load("spey"), fk.load("big_sandy")


def as_json(*words):
    result = CliRunner().invoke(app, ["fit", *map(str, words), "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


def test_a_default_report_keeps_its_headline_and_has_the_predictive_flood_on_page_one():
    made, flood = fk.report(SPEY), fk.fit(SPEY, ["glo", "gev"], "bayes").predictive_flood(100)
    page = " ".join(pypdf.PdfReader(io.BytesIO(made.render("pdf"))).pages[0].extract_text().split())
    assert made.answer.startswith("The 100-year flood is 459 m³/s")
    assert f"Predictive flood {figures(flood)} m³/s. It differs" in page and "design for it" in page
    assert {"return_period": 100, "flow": flood} in as_json("spey")["predictive_floods"]


@pytest.mark.parametrize(("history", "data"), [(True, SANDY), (False, SANDY.flows)])
def test_it_uses_the_history_that_the_answer_uses(history, data):
    shown = fk.report(SANDY, history=history).tables["Predictive floods"].loc[100].iloc[0]
    assert shown == pytest.approx(fk.fit(data, ["glo", "gev"], "bayes").predictive_flood(100))


def test_a_river_unlike_the_prior_is_told_to_take_the_larger_flood_and_a_level_gets_none():
    lake = fk.Record(SPEY.flows + 2000, SPEY.years, "m3/s")
    page = fk.report(lake).render().decode()
    assert "no less than the larger" in page and "design for it" not in page
    assert "Predictive floods" not in fk.report(lake, quantity="level").tables


@pytest.mark.parametrize(
    ("words", "prior"),
    [
        ("flat", "flat"),
        ("skew=0,0.3", {"skew": (0, 0.3)}),
        ("skew −.1 ± 0.3", {"skew": (-0.1, 0.3)}),
    ],
)
def test_the_command_takes_a_prior(words, prior):
    found = as_json("spey", "-m", "bayes", "-d", "lp3", "--prior", words, "-T", 100)
    fit = fk.fit(SPEY, "lp3", "bayes", prior=prior)
    assert found["design_floods"][0]["upper"] == fk.interval(fit, 100).upper[100]
    assert found["predictive_floods"][0]["flow"] == pytest.approx(fit.predictive_flood(100))


def test_a_file_of_stations_is_a_prior_and_several_families_need_the_method(tmp_path):
    sites = {name: fk.load(name).flows for name in ("tay", "kelvin", "annan")}
    rows = (f"{s},{1950 + i},{q}\n" for s, x in sites.items() for i, q in enumerate(x))
    (path := tmp_path / "like.csv").write_text("station,year,flow\n" + "".join(rows))
    found = as_json("spey", "-m", "bayes", "-d", "glo,gev", "--prior", path)
    assert found["weights"] == fk.fit(SPEY, ["glo", "gev"], "bayes", prior=fk.Region(sites)).weights
    for words, cause in (
        (["-d", "glo,gev"], "only by method"),
        (["--prior", "flat"], "is for method"),
        (["-m", "bayes", "--prior", "absent.csv"], "is not 'rivers', 'flat', or a file"),
    ):
        with pytest.raises(fk.FloodkitError, match=cause):
            as_json("spey", *words)


def test_the_figures_in_the_prose_are_those_measured(root):
    table = fk.real_river_test().xs(100, level="return_period")
    ours, usual = (
        table.loc["All", name] for name in ("Predictive: GLO and GEV", "GLO by L-moments")
    )
    figures = f"{ours.exceeded:.1f}%", f"{usual.exceeded:.1f}%"
    pages = [(root / name).read_text(encoding="utf-8") for name in ("README.md", "book/welcome.md")]
    assert all(figure in text for figure in figures for text in (predictive._PRIOR, *pages))
    rivers = round(int(priors._learned()["glo"]["rivers"]), -2)
    assert re.search(rf"some {rivers:,} gauged", predictive._PRIOR)


def test_the_form_takes_the_method_and_a_prior():
    form = upload._Form(SPEY)
    for name, value in {"method": "bayes", "distribution": "lp3", "prior": "skew 0 0.3"}.items():
        form.fields[name].value = value
    form.make()
    assert (
        form.made.answer == fk.report(fk.fit(SPEY, "lp3", "bayes", prior={"skew": (0, 0.3)})).answer
    )
    assert "Predictive flood" in form.result.value


def advice(record, **options):
    made = fk.report(record, **options)
    page = " ".join(pypdf.PdfReader(io.BytesIO(made.render("pdf"))).pages[0].extract_text().split())
    said = re.search("Predictive flood (.*?) Method ", page)[1]
    return said, {caution.code: caution for caution in made.cautions}


@pytest.mark.parametrize("options", [{}, {"method": "bayes", "distribution": ["glo", "gev"]}])
def test_a_drought_year_or_a_rejected_family_never_advises_less_than_the_usual_flood(options):
    drought = fk.Record([*SPEY.flows, 15], units="m3/s")
    two_kinds = fk.Record([*range(90, 115), *range(200, 215)], units="m3/s")
    for record, cause in ((drought, "low outliers"), (two_kinds, "test of fit rejects")):
        said, cautions = advice(record, **options)
        flood = fk.fit(record, ["glo", "gev"], "bayes").predictive_flood(100)
        larger = max(flood, fk.fit(record).design_flood(100))
        assert cause in said and said.endswith(f", {figures(larger)} m³/s.")
        above = sum(record.flows > flood)
        assert (f"gauged years, {above} had a flood above" in said) == (above > 0)
    assert ("and the GEV" in cautions["family-rejected"].split("doubt")[0]) == bool(options)


def test_the_manual_has_the_effect_of_a_drought_year(root):
    drought, page = [*SPEY.flows, 15], (root / "book" / "bayesian.md").read_text(encoding="utf-8")
    plain, pulled, censored = (
        figures(fk.fit(x, ["glo", "gev"], "bayes", low_threshold=low).predictive_flood(100))
        for x, low in ((SPEY, None), (drought, None), (drought, 70))
    )
    assert f"from {plain} to {pulled} m³/s" in page and f"and gives {censored}." in page


def test_page_one_adds_the_allowance_to_the_flood_that_it_advises():
    flood = fk.fit(SPEY, ["glo", "gev"], "bayes").predictive_flood(100)
    said, _ = advice(SPEY, climate_allowance=20)
    assert f"With +20% for climate, {figures(1.2 * flood)} m³/s." in said


@pytest.mark.filterwarnings("error")
def test_the_gumbel_is_summarised_without_a_warning():
    assert "Bayesian Gumbel" in repr(fk.fit(SPEY, "gumbel", "bayes"))
