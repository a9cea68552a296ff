"""Stations whose reports once misled. ``benchmarks/report_sweep.py`` tries every station."""

import pandas as pd
import pytest

import floodkit as fk


@pytest.fixture(scope="module")
def uk(shared):
    table = pd.read_csv(shared / "data/uk/annual_maxima.csv").groupby("station")
    return {name: fk.Record(rows.flow_m3s, rows.water_year, "m3/s") for name, rows in table}


def grave(result):
    return {caution.code for caution in result.cautions if caution.grave}


def test_a_family_that_cannot_hold_the_floods_is_neither_used_nor_passed(uk):
    made = fk.report(uk[27023], return_period=1000)
    assert made.tables["Design floods"].iloc[-1, 1] == fk.fit(uk[27023]).design_flood(1000) > 383
    assert made.tables["Distributions"].Verdict["Pearson III"] == "smallest floods impossible"


def test_the_seed_chooses_no_family_for_a_river(uk):
    floods = [fk.report(uk[22006], seed=s).tables["Design floods"].iloc[:, 1] for s in (1, 2)]
    assert floods[0].equals(floods[1]) and floods[0][100] == fk.fit(uk[22006]).design_flood(100)


def test_the_seed_chooses_no_family_for_a_region(uk):
    stations, on_an_edge = list(uk), 0
    for first in range(0, 200, 5):
        region = fk.Region({name: uk[name] for name in stations[first : first + 5]})
        if len({fk.z_scores(region, 100, seed=s).abs().idxmin() for s in (1, 2, 3)}) > 1:
            on_an_edge += 1
            each = (fk.regional_analysis(region, simulations=100, seed=s) for s in (1, 2, 3))
            assert len({analysis.curve.design_flood(100) for analysis in each}) == 1
    assert on_an_edge


def test_floods_far_above_or_below_a_pooled_curve_stand_beside_the_answer(uk, shared):
    network = fk.feh.Network(uk, pd.read_csv(shared / "data/uk/descriptors.csv"))
    low = fk.report(fk.feh.analyse(30013, network))
    # The site is urban. With its record left out of the group, the flood is 1.74.
    assert "2.21" in low.answer and grave(low) == {"improbable-floods", "heterogeneous"}
    page = low.render("html").decode()
    assert page.index("5.80 m³/s in 2023") < page.index("The record<")
    assert grave(fk.feh.analyse(55018, network)) == {"improbably-few-floods"}


@pytest.mark.parametrize(
    ("station", "code"),
    [(203025, "flat-curve"), (47023, "short-record"), (32007, "improbable-floods")],
)
def test_an_odd_record_is_remarked_on(uk, station, code):
    assert code in grave(fk.fit(uk[station]))
