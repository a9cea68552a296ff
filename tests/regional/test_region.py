import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import floodkit as fk

RIVERS = {name: fk.load(name) for name in ("spey", "kelvin", "tay", "annan", "nidd")}
POOLINGS = ["average", "average_pwm", "station_year"]
KINDS = ["mean", "median", "two_parameter"]


def test_a_bad_site_is_named_and_the_others_finish():
    region = fk.Region({**RIVERS, "flat": [5] * 8, "brief": [3, 4], "steps": [1, 1, 1, 2, 2, 2]})
    assert "constant" in region.excluded["flat"] and "too short" in region.excluded["brief"]
    table = fk.fit_sites(region, "gev")
    assert list(table.index) == list(RIVERS) and list(table.failed) == ["flat", "brief", "steps"]
    assert table.loc["spey", "flood_100"] == fk.fit(RIVERS["spey"], "gev").design_flood(100)
    curve = fk.growth_curve(region, "gev", standardisation="two_parameter")
    assert curve.region.sites == list(RIVERS)
    assert "Site steps is left out. The record holds only two distinct" in repr(curve)
    with pytest.raises(fk.FloodkitError, match="Site steps cannot be pooled"):
        fk.pool(region, "two_parameter")


def test_descriptors_meet_their_sites_in_any_order(eight):
    table = pd.DataFrame({"station": [9, 8002, 7], "area": [1.0, 1012, -3]})
    region = fk.Region({"08002": eight, "7": eight, "5": eight}, table)
    assert region.descriptors["area"].tolist()[:2] == [1012, -3]
    assert "missing at 5" in region.cautions[0]
    assert dict(region.having(["area"], positive=True).excluded) == {
        "7": "Its area is -3, which is not positive.",
        "5": "Its area is missing.",
    }


def test_standardising_and_pooling_by_hand():
    spey = RIVERS["spey"].flows
    gev = fk.fit(spey, "gev").distribution
    expected = [spey / spey.mean(), spey / np.median(spey), (spey - gev.location) / gev.scale]
    for kind, values in zip(KINDS, expected, strict=True):
        assert fk.standardise(RIVERS, kind).flows["spey"] == pytest.approx(values)
        assert fk.pool(RIVERS, kind)[:31] == pytest.approx(values)


def test_averaged_pwms_by_hand():
    scaled = [fk.pwms(r) / r.flows.mean() for r in RIVERS.values()]
    _, b1, b2, *_ = np.average(scaled, axis=0, weights=[len(r) for r in RIVERS.values()])
    ours = fk.growth_curve(RIVERS, "glo", pooling="average_pwm").distribution
    assert ours.shape == pytest.approx(-(6 * b2 - 6 * b1 + 1) / (2 * b1 - 1))


def test_growth_curves_agree_with_r(shared):
    reference = json.loads((shared / "reference/lmomrfa_regions.json").read_text())
    for case in reference["regions"]:
        region = fk.Region({site["name"]: site["x"] for site in case["sites"]})
        assert region.summary["cv"].tolist() == pytest.approx([s["t"] for s in case["sites"]])
        for name, theirs in case["growth_curves"].items():
            ours = fk.growth_curve(region, name).distribution.ppf(reference["F"])
            assert ours == pytest.approx(theirs["growth"], rel=5e-5)


@pytest.mark.parametrize("pooling", POOLINGS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_batch_and_the_jackknife_against_loops(pooling, kind):
    how = {"standardisation": kind, "pooling": pooling}
    batch = {i: fk.GEV(3 + i, 1, -0.1).sample((3, 15 + i), seed=i) for i in range(5)}
    last = {site: values[-1] for site, values in batch.items()}
    together, alone = fk.growth_curve(batch, "gev", **how), fk.growth_curve(last, "gev", **how)
    assert together.site_flood(2, [10, 100])[-1] == pytest.approx(alone.site_floods().loc[2].values)

    rest = [alone.refit({site: x for site, x in last.items() if site != out}) for out in last]
    factors = np.array([curve.design_flood(100) for curve in rest])
    error = np.sqrt(4 / 5 * ((factors - factors.mean()) ** 2).sum())
    assert fk.jackknife(alone).loc["growth_100", "standard_error"] == pytest.approx(error)


@pytest.mark.parametrize("kind", KINDS)
@given(factor=st.floats(1e-3, 1e4))
def test_one_sites_size_changes_only_its_own_floods(kind, factor):
    before = fk.growth_curve(RIVERS, standardisation=kind).site_floods(100)[100]
    scaled = {**RIVERS, "tay": factor * RIVERS["tay"].flows}
    after = fk.growth_curve(scaled, standardisation=kind).site_floods(100)[100]
    assert (after / before).tolist() == pytest.approx([1, 1, factor, 1, 1])


def test_the_pooled_test_keeps_its_size_after_standardising():
    regions = fk.GEV(4, 1, -0.1).sample((600, 6, 20))
    how = {"standardisation": "two_parameter", "pooling": "station_year"}
    p = [
        fk.growth_curve(dict(enumerate(sites)), "gev", **how).goodness_of_fit("ad", 39, seed=i + 2)
        for i, sites in enumerate(regions)
    ]
    # Three standard errors of 600 tests.
    assert np.mean([test.p_value <= 0.05 for test in p]) == pytest.approx(0.05, abs=0.027)


def test_the_simulated_country_has_the_truth_that_it_states():
    country = fk.simulated_region(600)
    summary, truth = country.summary, country.descriptors
    assert summary["cv"].mean() == pytest.approx(truth["true_cv"].mean(), rel=0.03)
    assert summary["cv"].corr(truth["true_cv"]) > 0.5
    assert all("Simulated" in record.name for record in country.records.values())


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: fk.Region(list(RIVERS.values())), "dict by site"),
        (lambda: fk.Region({"a": [1, 2]}), "no usable site.*too short"),
        (lambda: fk.Region({**RIVERS, "gila": fk.load("gila")}), "mix units"),
        (lambda: fk.Region(RIVERS, pd.DataFrame({"area": [1, 2]})), "named after a site"),
        (lambda: fk.Region(RIVERS, pd.DataFrame({"area": [1, 2]}, ["tay"] * 2)), "more than one"),
        (lambda: fk.Region(RIVERS).subset(["nile"]), "no site 'nile'"),
        (lambda: fk.Region(RIVERS).split({"tay": 1}), "no label for spey"),
        (lambda: fk.growth_curve(RIVERS, pooling="stirred"), "Unknown pooling"),
        (lambda: fk.growth_curve(RIVERS, "gev", method="ml"), "station_year"),
        (lambda: fk.growth_curve(RIVERS, "lp3"), "station_year"),
        (lambda: fk.standardise(RIVERS, "two_parameter", "wakeby"), "location and a scale"),
        (lambda: fk.jackknife(fk.growth_curve({"tay": RIVERS["tay"]})), "two or more sites"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(fk.FloodkitError, match=cause):
        call()
