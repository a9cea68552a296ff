import numpy as np
import pandas as pd
import pytest

import floodkit as fk

SITES = pd.DataFrame(
    {"n": [15, 25, 60], "cv": [0.15, 0.2, 0.26], "t3": [0.1, 0.25, 0.15]}, list("abc")
)


def test_it_agrees_with_growth_curves_fitted_to_a_batch_of_regions():
    truth = fk.GLO.from_lmoments(fk.LMoments(1, SITES["cv"], SITES["t3"]))
    records = {i: truth[i].sample((8000, n), seed=10 + i) for i, n in enumerate(SITES["n"])}
    curve = fk.growth_curve(fk.Region(records), "gev")
    errors = np.array([curve.site_flood(i, 100) / truth[i].design_flood(100) - 1 for i in records])
    bias, rmse = errors.mean(axis=1), np.sqrt((errors**2).mean(axis=1))
    expected = 100 * np.array([bias.mean(), abs(bias).mean(), rmse.mean()])
    found = fk.robustness(SITES, "glo", "gev", 100, simulations=8000)
    assert found.loc["gev", 100].to_numpy() == pytest.approx(expected, abs=0.8)


def test_long_records_leave_only_the_gap_between_the_families():
    sites = pd.DataFrame({"n": [4000, 4000], "cv": 0.2, "t3": 0.17})
    found = fk.robustness(sites, "glo", ["glo", "gev"], 1000, simulations=100)["bias"]
    gev, glo = (f.from_lmoments(fk.LMoments(1, 0.2, 0.17)) for f in (fk.GEV, fk.GLO))
    gap = 100 * (gev.design_flood(1000) / glo.design_flood(1000) - 1)
    assert found.tolist() == pytest.approx([0, gap], abs=0.7)


def test_it_gives_the_biases_that_pokhrel_printed_for_the_ln3():
    table = fk.published.table("pokhrel", "table_4_1").query("region_wsc == 'Z'")
    sites = table.rename(columns={"l_cv": "cv", "l_skewness": "t3"})
    found = fk.robustness(sites, "ln3", "ln3", 100).loc["gno", 100]
    assert [found["bias"], found["absolute_bias"]] == pytest.approx([2.88, 18.71], abs=1)


def test_a_region_gives_the_answer_of_its_summary_and_passes_on_its_cautions():
    region = fk.Region({"spey": fk.load("spey"), "nidd": fk.load("nidd"), "short": [1, 2]})
    found = fk.robustness(region, "gev", simulations=100)
    assert found.equals(fk.robustness(region.summary, "gev", simulations=100))
    assert not found.equals(fk.robustness(region, "gev", simulations=100, seed=2))
    assert "short is left out" in found.cautions[0]


def test_regions_with_no_fit_are_counted():
    found = fk.robustness(SITES, "gev", "kappa", simulations=200)
    assert "simulated regions gave no" in found.cautions[0]
    assert np.isfinite(found).all(axis=None)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sites": SITES.drop(columns="cv")}, "columns n"),
        ({"sites": SITES[:1]}, "two or more sites"),
        ({"sites": SITES.assign(t3=[0.1, None, 0.1])}, "site b, t3 is missing"),
        ({"sites": SITES.assign(n=[3, 20, 20])}, "record length of site a"),
        ({"sites": SITES.assign(cv=20)}, "not percentages"),
        ({"parent": "kappa"}, "ratios of a, b and c"),
        ({"fitted": "lp3"}, "not fitted to L-moments"),
        ({"fitted": []}, "no family to fit"),
        ({"simulations": 10}, "100 or more"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(fk.FloodkitError, match=message):
        fk.robustness(**{"sites": SITES, "parent": "gev", **change})
