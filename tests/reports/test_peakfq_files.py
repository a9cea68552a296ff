"""PeakFQ's specifications, opened as studies."""

import io
import json

import numpy as np
import pypdf
import pytest
from typer.testing import CliRunner

import floodkit as fk
from floodkit.cli import app

FLOWS = dict(enumerate(fk.LogPearson3(3, 0.25, 0).sample(30).round().tolist(), 1971))
DEFAULT = "PCPT_Thresh 1971 2000 0 1E+20 Default\nSkewOpt Station\n"


@pytest.fixture
def psf(tmp_path):
    def write(lines, codes=None, more=None, head="", stations=("01234567",)):
        codes = codes or {}
        flows = dict(sorted((FLOWS | (more or {})).items()))
        cards = (
            f"3{station:15}{year}0315{int(flow) if flow else '':>7}{codes.get(year, ''):12}\n"
            for station in stations
            for year, flow in flows.items()
        )
        (tmp_path / "peaks.txt").write_text("".join(cards))
        text = f"I ASCI C:\\Work\\PEAKS.TXT\n{head}Station 01234567\n{lines}"
        (path := tmp_path / "run.PSF").write_text(text.replace("\n", "\r\n"))
        return path

    return write


def expected(without=(), **options):
    flows = {year: flow for year, flow in FLOWS.items() if year not in without}
    record = fk.Record(list(flows.values()), list(flows), "ft3/s")
    return pytest.approx(fk.fit(record, "lp3", "ema", **options).parameters)


SKEW = {"regional_skew": -0.3, "regional_skew_mse": 0.25}
OLD = "PCPT_Thresh 1900 1970 4000 1E+20 Bridge marks\n"
CASES = {
    "plain": (DEFAULT, {}, {}),
    "weighted": (DEFAULT.replace("Station", "Weighted") + "GenSkew -0.3\nSkewSE .5\n", {}, SKEW),
    "regional": (
        DEFAULT.replace("Station", "Generalized") + "GenSkew -0.3\nSkewSE 0.5\n",
        {},
        SKEW | {"regional_skew_only": True},
    ),
    "an unused skew": (DEFAULT + "GenSkew -0.3\nSkewSE 0.5\n", {}, {}),
    "fixed": (DEFAULT + "LOType FIXED\nLoThresh 700\n", {}, {"low_threshold": 700}),
    "years": (DEFAULT + "BegYear 1975\nEndYear 2000\n", {}, {"without": range(1971, 1975)}),
    "a shorter threshold": (DEFAULT.replace("2000", "1998"), {}, {"without": [1999, 2000]}),
    "missing": (DEFAULT + "PCPT_Thresh 1980 1981 1E+20 1E+20\n", {}, {"without": [1980, 1981]}),
    "left out": (
        DEFAULT + "Peak 1980 -8888\nInterval 1985 0 1E+20\n",
        {},
        {"without": [1980, 1985]},
    ),
    "regulated": (DEFAULT, {"codes": {1990: "6", 1991: "C"}}, {"without": [1990, 1991]}),
    "kept": (DEFAULT + "Urb/Reg Yes\n", {"codes": {1990: "6"}}, {}),
    "a peak": (DEFAULT + "Peak 1980 5000 H 'revised\n", {}, {"intervals": {1980: (5000, 5000)}}),
    "overlapping": (
        DEFAULT + OLD + "pcpt_thresh 1920 1939 6000 1e20\nInterval 1913 5000 7000\n",
        {"more": {1950: 4500}, "codes": {1950: "7"}},
        {
            "thresholds": [(1900, 1919, 4000), (1920, 1939, 6000), (1940, 1970, 4000)],
            "intervals": {1913: (5000, 7000), 1950: (4500, 4500)},
        },
    ),
    "a stage alone": (
        DEFAULT + OLD,
        {"more": {1950: None}, "codes": {1950: "7"}},
        {"thresholds": [(1900, 1970, 4000)]},
    ),
    "a gap": (DEFAULT.replace("1971", "1960"), {}, {}),
}


@pytest.mark.parametrize("name", CASES)
def test_each_line_is_acted_on_and_survives_as_toml(psf, name):
    lines, data, options = CASES[name]
    study = fk.Study.open(path := psf(lines, **data))
    again = fk.Study.open(study.save(path.with_name("a.toml")))
    assert again.model.parameters == study.model.parameters == expected(**options)
    assert not again.cautions


def test_a_regional_skew_alone_is_the_fitted_skew_and_its_error_widens_the_limits():
    def limits(mse):
        fit = fk.fit(
            list(FLOWS.values()),
            "lp3",
            "ema",
            **SKEW | {"regional_skew_mse": mse},
            regional_skew_only=True,
        )
        assert fit.parameters["skew"] == pytest.approx(-0.3) and "regional skew" in fit.description
        return fk.interval(fit, 100).iloc[0]

    assert limits(0.01).estimate == limits(0.3).estimate and limits(0.01).upper < limits(0.3).upper


@pytest.mark.parametrize(
    "line",
    ["Analyze B17B", "WeightOpt ERL", "LOType GBT", "HiThresh 9000", "GageBase 50", "Skewe 1",
     "PCPT_Thresh 1980 1990 0 5000", "LOType MGBT\nLoThresh 700"],
)  # fmt: skip
def test_a_line_that_is_not_acted_on_is_named_beside_the_answer(psf, line):
    study = fk.Study.open(psf(f"{DEFAULT}{line}\n", head="O File RUN.PRT\nO ConfInterval 0.8\n"))
    grave, idle = study.cautions
    assert grave.grave and line.split("\n")[-1] in grave and "line 2 (O File RUN.PRT)" in idle
    assert study.values["results"]["level"] == 0.8


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("SkewOpt Weighted\nGenSkew 0.1\n", "needs GenSkew and SkewSE"),
        ("PCPT_Thresh 1971 2000 0\n", "Line 3.*needs 4 numbers"),
        ("PCPT_Thresh 2000 1971 0 1e20\n", "out of order"),
        (DEFAULT + "Interval 1900 1 2\n", "no threshold covers"),
        (DEFAULT + "Interval 1980\n", "needs 3 numbers"),
        (DEFAULT + "LOType FIXED\n", "needs a LoThresh"),
        (DEFAULT + "Station 01234567\n", "a new station"),
        (DEFAULT + "Station 07654321\n", "several stations"),
    ],
)
def test_a_faulty_specification_is_refused(psf, lines, words):
    with pytest.raises(fk.FloodkitError, match=f"run.PSF.*{words}"):
        fk.Study.open(psf(lines))


def test_many_stations_each_get_their_own_lines(psf):
    lines = f"{DEFAULT}Station 07654321\n{DEFAULT}BegYear 1980\nStation 09999999\n{DEFAULT}"
    path = psf(lines, stations=("01234567", "07654321"))
    table = fk.fit_each(path, return_period=100).set_index("station")
    assert table.years[:2].tolist() == [30, 21] and "no station" in table.failure["09999999"]
    output = path.with_name("one.toml")
    CliRunner().invoke(app, ["study", str(path), "--station", "7654321", "-o", str(output)])
    assert fk.Study.open(output).model.design_flood(100) == table.estimate["07654321"]


def test_the_presque_isle_run_gives_peakfqs_result(shared):
    printed = json.loads((shared / "formats/watstore/pk04031500_peakfq_result.json").read_text())
    study = fk.Study.open(shared / "formats/psf/pk04031500.psf")
    periods = [1 / row["aep"] for row in printed["quantiles"]]
    floods = [row["flow_cfs"] for row in printed["quantiles"]]
    assert study.model.design_flood(periods) == pytest.approx(floods, rel=0.001)
    assert not any(caution.grave for caution in study.cautions)


def test_the_st_joseph_run_has_its_history_and_speaks_its_own_language(shared):
    study = fk.Study.open(shared / "formats/psf/pk04097500.psf")
    known = study.model.observations().set_index("year")
    assert (known.index.min(), len(known), known.lower[1950]) == (1918, 96, 8260)
    assert np.all(known.upper[[1918, 1951, 1984]] == 8260) and "BegYear" in study.cautions[0]
    pages = pypdf.PdfReader(io.BytesIO(fk.report(study).render("pdf"))).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert "Annual exceedance probability" in text and "GLO" not in text and "logistic" not in text
