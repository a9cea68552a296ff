"""Every station on its own, in one table."""

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import floodkit as fk
from floodkit.cli import app


@pytest.fixture
def file(tmp_path):
    sites = {"=Tay": fk.load("tay").flows, "007": fk.load("spey").flows, "short": [1, 2, 3]}
    sites["bad"] = [5, 6, "washed out", 8, 9, 10]
    rows = (f"{s},{1951 + i},{q}\n" for s, flows in sites.items() for i, q in enumerate(flows))
    (path := tmp_path / "many.csv").write_text("station,year,flow (m3/s)\n" + "".join(rows))
    return path


def run(*words):
    return CliRunner().invoke(app, ["fit", *map(str, words)], catch_exceptions=False)


@pytest.mark.parametrize("options", [{}, {"procedure": "bulletin17c"}, {"method": "bayes"}])
def test_each_station_gets_what_it_would_alone_and_a_failure_gets_its_cause(file, options):
    table = fk.fit_each(file, return_period=[100, 10], climate_allowance=20, **options)
    alone = fk.report(file, station="007", **options).tables["Design floods"].loc[[100, 10]]
    own = table[table.station == "007"]
    assert own[["estimate", "lower", "upper"]].to_numpy() == pytest.approx(alone.to_numpy()[:, 1:])
    assert own.with_allowance.tolist() == pytest.approx(1.2 * own.estimate)
    assert "extrapolation" in own.caution_codes.iloc[0] and not own.failure.any()
    failures = table.set_index("station").failure
    assert "too short" in failures["short"] and "washed out" in failures["bad"]
    assert len(table) == 6 and "2 of the 4" in table.attrs["cautions"][0]


def test_the_command_writes_the_table_with_names_as_text(file):
    for name in ("t.csv", "t.xlsx"):
        assert "2 of the 4" in run(file, "--each", "-T", 100, "-o", file.with_name(name)).stderr
    table = pd.read_csv(file.with_name("t.csv"), dtype={"station": str})
    assert table.station.tolist() == ["'=Tay", "007", "short", "bad"]
    assert table.estimate[1] == pytest.approx(fk.fit(fk.load("spey")).design_flood(100))
    column = openpyxl.load_workbook(file.with_name("t.xlsx")).active["A"]
    assert [(cell.value, cell.data_type) for cell in column[1:3]] == [("=Tay", "s"), ("007", "s")]
    assert run(file, "--each").stdout.startswith("station,return_period,estimate")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--each", "-o", "{}"], "is the input"),
        (["--each", "-o", "{}.pdf"], ".csv or .xlsx"),
        (["-o", "{}.csv"], "is for --each"),
        (["--each", "--station", "007"], "for one station"),
        (["--each", "-d", "gevv"], "Unknown distribution"),
    ],
)
def test_bad_requests_are_refused(file, words, cause):
    with pytest.raises(fk.FloodkitError, match=cause):
        run(file, *(word.format(file) for word in words))
