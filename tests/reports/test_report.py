"""What a report says, against the library's own functions called one by one."""

import hashlib
import html
import os
import re
import subprocess
import sys
from dataclasses import replace

import nbformat
import numpy as np
import pandas as pd
import pytest

import floodkit as fk
from floodkit._core import saving

AWKWARD = "<script> =1+1 {{ x }} $a_b$ #let \"it's\" '''\\\nŴy Łódź 黄壁庄 **b** [a](b)"


def words(report):
    page = re.sub(r"<(style|svg).*?</\1>", "", report.render().decode(), flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).replace("\u2060", "").split())


def csv_of(record, path):
    rows = "".join(f"{year},{flow}\n" for year, flow in zip(record.years, record, strict=True))
    path.write_text(f"year,flow (m3/s)\n{rows}")
    return path


@pytest.fixture(scope="module")
def spey():
    return fk.load("spey")


@pytest.fixture(scope="module")
def made(spey):
    return fk.report(spey, climate_allowance=20, design_life=40, return_period=[75, 1000], seed=3)


@pytest.fixture(scope="module")
def sites():
    flows = fk.GEV(100, 30, -0.1).sample((6, 30), seed=1) * np.arange(1, 7)[:, None]
    years = range(1990, 2020)
    return {f"site {i}": fk.Record(x, years, units="m3/s") for i, x in enumerate(flows)}


def test_the_floods_are_those_of_the_library(spey, made):
    expected = fk.interval(fk.fit(spey, "glo"), [2, 5, 10, 25, 50, 75, 100, 200, 1000], seed=3)
    table = made.tables["Design floods"]
    assert list(table.index) == list(expected.index)
    np.testing.assert_array_equal(table.iloc[:, 1:4], expected)
    np.testing.assert_allclose(table.iloc[:, 4], 1.2 * expected.estimate)
    assert made.answer.startswith(f"The 75-year flood is {expected.estimate[75]:.0f} m³/s, with")
    assert made.tables["Design-life risk"].loc[75, "In 40 years"] == pytest.approx(
        1 - (74 / 75) ** 40
    )


def test_the_answer_comes_first_and_the_limits_of_the_interval_are_named(made):
    text = words(made)
    order = [made.answer, "The record", "Screening", "The choice", "Design floods and risk"]
    order += ["Pooling", "historical flood", "Rating-curve", "Regulation", "Mixed", "Climate"]
    order += ["Hosking, J. R. M.", "SHA-256", "Seed 3", f"floodkit {fk.__version__}, with"]
    assert re.search(".*".join(map(re.escape, order)), text)
    assert "fk." not in text and not re.search(r"\b(nan|None|inf)\b", text)


def test_a_rejected_glo_is_kept_and_the_others_are_given_beside_the_answer():
    bounded = fk.GEV(100, 30, 0.45).ppf(fk.plotting_positions(400, "gringorten"))
    record = fk.Record(np.random.default_rng(1).permutation(bounded + 100))
    assert fk.goodness_of_fit(fk.fit(record, "glo")).p_value < 0.05
    made = fk.report(record)
    assert made.answer == fk.report(record, distribution="glo").answer
    assert (made.cautions[0].code, made.cautions[0].grave) == ("family-rejected", True)
    gev = f"{fk.fit(record, 'gev').design_flood(100):.0f} by the GEV"
    assert re.search(f"The test of fit rejects the GLO.*{gev}.*1 The record", words(made))


def test_a_trend_is_said_beside_the_answer(spey):
    rising = replace(spey, flows=spey.flows + 15 * np.arange(spey.n))
    assert re.search("the screening flags trend.*1 The record", words(fk.report(rising)))


def test_history_is_used_when_it_is_complete_and_named_when_it_is_not():
    record = fk.load("big_sandy")
    floods = {
        True: fk.fit_historical(record, "glo").design_flood(100),
        False: fk.fit(record, "glo").design_flood(100),
    }
    for history, flood in floods.items():
        table = fk.report(record, history=history).tables["Design floods"]
        assert table.loc[100, "Estimate (ft³/s)"] == pytest.approx(flood)
    past = record.historical
    bare = replace(record, historical=fk.HistoricalFloods(past.flows, past.years))
    assert "--since and --threshold" in " ".join(fk.report(bare).cautions)
    given = fk.report(bare, threshold=past.threshold, since=past.period[0])
    assert given.tables["Design floods"].iloc[5, 1] == pytest.approx(floods[True])


def test_units_are_converted_or_said_to_be_unknown(spey, made):
    feet = fk.report(spey, to_units="cfs").tables["Design floods"].loc[100, "Estimate (ft³/s)"]
    assert feet * 0.3048**3 == pytest.approx(made.tables["Design floods"].iloc[6, 1])
    assert fk.report(spey.flows).answer.endswith("in the units of the input.")
    assert "(as a daily mean flow)" in fk.report(replace(spey, basis="daily means")).answer


@pytest.mark.parametrize("name", ["guadalupe", "gila", "annan", "nidd", "huangbizhuang"])
def test_hard_rivers_get_a_whole_report(name):
    report = fk.report(fk.load(name))
    assert np.isfinite(report.tables["Design floods"]).all(axis=None)
    assert "fk." not in " ".join(report.cautions)


def test_a_region_has_each_sites_own_interval(sites):
    report = fk.report(sites, correlation=0.3, distribution="gev")
    curve = fk.growth_curve(sites, "gev")
    np.testing.assert_allclose(report.tables["Growth curve"], curve.interval(correlation=0.3))
    np.testing.assert_allclose(report.tables["Sites"].D, fk.discordancy(sites))
    for site in ("site 0", "site 5"):
        alone = curve.interval(100, site=site, correlation=0.3).loc[100]
        np.testing.assert_allclose(report.tables["Site intervals"].loc[site], alone)
    assert report.tables["Heterogeneity"].Value["H1"] == fk.heterogeneity(sites, 2000).h1


@pytest.mark.parametrize("kind", ["river", "history", "region", "summaries"])
def test_the_notebook_recomputes_the_report(kind, spey, sites, capsys):
    data = {
        "river": replace(spey, name=AWKWARD, codes={1960: AWKWARD}, cautions=(AWKWARD,)),
        "history": fk.load("big_sandy"),
        "region": {f"{AWKWARD}{name}": record for name, record in sites.items()},
        "summaries": fk.Region.from_summaries(fk.Region(sites).summary),
    }[kind]
    report = fk.report(data, level=0.9, seed=5, title=AWKWARD)
    notebook = nbformat.reads(report.render("ipynb").decode(), as_version=4)
    nbformat.validate(notebook)
    names = {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
        else:
            assert not re.search(r"<script|\{\{|\$|#let|\*\*b|\]\(", cell.source)
    assert capsys.readouterr().out == "Yes.\n"
    assert " ".join(AWKWARD.split()) in html.unescape(notebook.cells[0].source)
    for name, table in report.tables.items():
        pd.testing.assert_frame_equal(names["report"].tables[name], table)
    table = report.tables.get("Growth curve", report.tables["Design floods"])
    np.testing.assert_allclose(names["floods"], table.iloc[:, -3:])


def test_the_command_writes_a_report_with_the_files_checksum(spey, tmp_path):
    file, out = csv_of(spey, tmp_path / "spey.csv"), tmp_path / "out.html"
    command = [sys.executable, "-m", "floodkit", "report", file, "-o", out, "-T", "50"]
    run = subprocess.run([*command, "--climate-allowance", "25"], capture_output=True, text=True)
    assert "The 50-year flood is 362 m³/s" in run.stdout, run.stderr
    page = out.read_text(encoding="utf-8")
    assert hashlib.sha256(file.read_bytes()).hexdigest() in page and "+25% for climate" in page
    assert str(tmp_path) not in page


def test_in_a_folder_a_bad_file_is_named_and_the_rest_finish(sites, tmp_path):
    for name, record in sites.items():
        csv_of(record, tmp_path / f"{name}.csv")
    (tmp_path / "photo.csv").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(100))
    report = fk.report(tmp_path, tmp_path / "region.ipynb")
    assert list(report.tables["Sites"].index) == list(sites)
    assert "photo.csv" in report.cautions[0]
    with pytest.raises(fk.FloodkitError, match="outside that folder"):
        report.save(tmp_path / "region.xlsx")


def test_the_input_is_never_overwritten(spey, tmp_path):
    file = csv_of(spey, tmp_path / "flows.html")
    before = file.read_bytes()
    os.link(file, tmp_path / "hard.html")
    (tmp_path / "soft.html").symlink_to(file)
    for data in (file, str(file), fk.read(file), {"a": fk.read(file), "b": spey}):
        for name in ("flows.html", "hard.html", "soft.html"):
            with pytest.raises(fk.FloodkitError, match="is the input"):
                fk.report(data, tmp_path / name)
    assert file.read_bytes() == before


@pytest.mark.parametrize("trouble", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_an_interrupted_save_leaves_the_earlier_report(made, tmp_path, monkeypatch, trouble):
    out = tmp_path / "report.ipynb"
    out.write_text("earlier")

    def fail(_):
        raise trouble

    monkeypatch.setattr(saving.os, "fsync", fail)
    with pytest.raises((KeyboardInterrupt, fk.FloodkitError)):
        made.save(out)
    assert list(tmp_path.iterdir()) == [out] and out.read_text() == "earlier"


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.odt", {}, r"\.html, \.pdf"),
        ("nowhere/a.html", {}, "no folder"),
        ("a.html", {"climate_allowance": 0.2}, "give 20"),
        ("a.html", {"level": 95}, "give 0.95"),
        ("a.html", {"return_period": 0.01}, "greater than 1"),
        ("a.html", {"correlation": 0.2}, "is for the procedure 'hosking-wallis'"),
        ("a.html", {"colum": 2}, "no option colum"),
        ("a.html", {"since": 1800}, "the record has none"),
    ],
)
def test_a_bad_request_names_its_cause_and_writes_nothing(spey, tmp_path, name, options, cause):
    with pytest.raises(fk.FloodkitError, match=cause):
        fk.report(spey, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "header", ["A,B", "Peak flow,Daily flow", "Peak flow (m3/s),Lower (m3/s),Upper (m3/s)"]
)
def test_measures_of_one_river_are_not_pooled_as_stations(spey, header):
    width = header.count(",") + 1
    rows = [
        ",".join(map(str, [year, *(flow * (1 + i / 9) for i in range(width))]))
        for year, flow in zip(spey.years, spey, strict=True)
    ]
    with pytest.raises(fk.FloodkitError, match="column="):
        fk.report("\n".join([f"Year,{header}", *rows]))


def test_a_wide_table_is_a_region_whose_sites_are_tested_for_trend(sites):
    table = pd.DataFrame({name: record.to_series() for name, record in sites.items()})
    table["site 0"] += 8 * np.arange(30)
    report = fk.report(table.to_csv())
    assert list(report.tables["Sites"].index) == list(sites)
    assert re.search(r"finds a trend at . of 6 sites: site 0 ", " ".join(report.cautions))


def test_a_fixed_tail_is_cautioned(spey, sites):
    assert "narrow by assumption" in " ".join(fk.report(spey, distribution="gumbel").cautions)
    assert "Z does not test" in " ".join(fk.report(sites, distribution="gumbel").cautions)


def test_a_database_with_one_usable_station_gives_that_river(shared):
    report = fk.report(shared / "formats/hydat/hydat_small.sqlite3")
    assert len(report.tables["Annual maxima"]) == 66 and "08NE102" in " ".join(report.cautions)
