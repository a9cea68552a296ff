import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneOut, cross_val_predict

import floodkit as fk

NAMES = {"drainage_area_km2": "area", "drainage_density_per_km": "density", "mean_flow": "mean"}
ISLAND = fk.published.table("pokhrel", "table_4_30").set_index("station").rename(columns=NAMES)
NORTH = ISLAND.query("region_wsc == 'Y'")
MEANS, BOTH = NORTH["mean"], NORTH[["area", "density"]]
EQUATION = fk.index_flood_regression(MEANS, BOTH, units="m3/s")
BROOK = {"area": 150, "density": 0.9}
ALIKE = pd.DataFrame({"n": [30] * 20, "cv": 0.2, "t3": 0.17})


def test_the_nonlinear_fit_is_that_of_pokhrels_figure():
    south = ISLAND.query("region_wsc == 'Z'")
    fit = fk.index_flood_regression(
        south["mean"], south[["area", "lsf", "density"]], method="nonlinear", constant=False
    )
    printed = fk.published.table("pokhrel", "figure_4_7").query("region == 'Z'")
    assert fit.coefficients.to_numpy() == pytest.approx(printed.iloc[:, 2:6].to_numpy(), abs=1e-5)
    assert fit.r_squared == pytest.approx(0.95429, abs=1e-5)


def test_the_fit_in_logs_and_its_interval_are_the_textbook_ones():
    x, y = np.log(NORTH["area"]), np.log(MEANS)
    line, fit = stats.linregress(x, y), fk.index_flood_regression(MEANS, NORTH[["area"]])
    expected = [[line.intercept, line.intercept_stderr], [line.slope, line.stderr]]
    assert fit.coefficients.iloc[:, :2].to_numpy() == pytest.approx(np.array(expected))
    assert fit.r_squared == pytest.approx(line.rvalue**2)
    new, s = np.log(50), np.std(y - line.slope * x, ddof=2)
    error = s * np.sqrt(1 + 1 / 19 + (new - x.mean()) ** 2 / ((x - x.mean()) ** 2).sum())
    limits = stats.t.interval(0.9, 17, line.intercept + line.slope * new, error)
    found = fit.predict({"area": 50}, level=0.9)
    assert found[["lower", "upper"]].iloc[0].tolist() == pytest.approx(np.exp(limits))


def test_leaving_out_agrees_with_scikit_learn():
    logs = cross_val_predict(LinearRegression(), np.log(BOTH), np.log(MEANS), cv=LeaveOneOut())
    assert EQUATION.by_site["left_out"].to_numpy() == pytest.approx(np.exp(logs))
    spread = np.sqrt(np.mean((logs - np.log(MEANS)) ** 2))
    assert EQUATION.factorial_error == pytest.approx(np.exp(spread))


@pytest.mark.parametrize("method", ["logs", "nonlinear"])
def test_units_and_the_order_of_rows_change_nothing_else(method):
    metric = fk.index_flood_regression(MEANS, BOTH, method=method).predict(BROOK)
    acres = BOTH.assign(area=BOTH["area"] * 247)[::-1]
    other = fk.index_flood_regression(MEANS * 35.3, acres, method=method)
    found = other.predict({"density": 0.9, "area": 150 * 247})
    assert found.to_numpy() == pytest.approx(35.3 * metric.to_numpy(), rel=1e-5)


def test_only_a_catchment_unlike_the_gauged_ones_gets_a_caution():
    assert EQUATION.predict(BOTH).cautions == ()
    assert "area of 2 is outside" in EQUATION.predict({**BROOK, "area": 2}).cautions[0]
    assert "combination" in EQUATION.predict({"area": 37, "density": 0.19}).cautions[0]
    flood = fk.ungauged_flood(EQUATION, {**BROOK, "area": 9000}, ALIKE, "gev", 1000)
    assert "area of 9000" in flood.cautions[0] and "600 station-years" in flood.cautions[1]


@pytest.mark.parametrize(
    ("floods", "descriptors", "message"),
    [
        (MEANS.to_numpy(), BOTH, "Series or a dict"),
        (MEANS[:5], BOTH, "5 sites are too few"),
        (MEANS, BOTH.drop("YD1"), "YD1, area is missing"),
        (MEANS, BOTH.assign(lakes=0), "lakes is 0"),
        (MEANS, NORTH, "not a finite number"),
        (-MEANS, BOTH, "not positive"),
        (MEANS * 0 + 5, BOTH, "Every index flood is 5"),
        (pd.concat([MEANS, MEANS[:1]]), BOTH, "more than one index flood for YC1"),
        (MEANS, BOTH.assign(length=BOTH["area"] * BOTH["density"]), "cannot be told apart"),
        (MEANS, BOTH.assign(urban=[2] + [1] * 18), "site YC1 alone"),
    ],
)
def test_bad_data_are_named(floods, descriptors, message):
    with pytest.raises(fk.FloodkitError, match=message):
        fk.index_flood_regression(floods, descriptors)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((50, BROOK, ALIKE), "result of fk.index_flood_regression"),
        ((EQUATION, {"area": 150}, ALIKE), "needs its area and density"),
        ((EQUATION, [150, 0.9], ALIKE), "needs its area and density"),
        ((EQUATION, {**BROOK, "area": -1}, ALIKE), "area is -1"),
        ((EQUATION, BOTH, ALIKE), "one at a time"),
        ((EQUATION, BROOK, ALIKE.assign(cv=0.6), "glo", 1.01), "not positive at 1.01"),
    ],
)
def test_a_bad_request_for_a_design_flood_is_named(arguments, message):
    with pytest.raises(fk.FloodkitError, match=message):
        fk.ungauged_flood(*arguments)


def variances(sites, **options):
    """The three parts, from their shares and the regression's own interval."""
    flood = fk.ungauged_flood(EQUATION, BROOK, sites, "gev", **options).loc[100]
    index = EQUATION.predict(BROOK).iloc[0]
    known = (np.log(index["upper"] / index["estimate"]) / stats.t.ppf(0.975, 16)) ** 2
    return flood.filter(like="share").to_numpy() * known / flood["index_share"]


def test_the_design_flood_is_the_mean_times_the_growth_factor():
    region = fk.Region({name: fk.load(name) for name in ["spey", "kelvin", "annan", "nidd"]})
    found = fk.ungauged_flood(EQUATION, BROOK, region, "gev", [10, 100])
    index, growth = EQUATION.predict(BROOK).iloc[0], fk.growth_curve(region, "gev")
    assert found["estimate"].tolist() == pytest.approx(
        index["estimate"] * growth.design_flood([10, 100])
    )
    assert (found["upper"] / found["estimate"] > index["upper"] / index["estimate"]).all()
    assert found.units == "m3/s"


def test_the_parts_of_the_variance_are_those_of_a_known_region():
    gev, glo = (f.from_lmoments(fk.LMoments(1, 0.2, 0.17)) for f in (fk.GEV, fk.GLO))
    batch = fk.Region(dict(enumerate(gev.sample((20, 2000, 30), seed=5))))
    misses = np.log(fk.growth_curve(batch, "gev").design_flood(100) / gev.design_flood(100))
    _, growth, family = variances(ALIKE, rivals="glo", simulations=2000)
    assert growth == pytest.approx(np.mean(misses**2), rel=0.15)
    assert family == pytest.approx(np.log(glo.design_flood(100) / gev.design_flood(100)) ** 2 / 2)


def test_real_differences_between_sites_widen_the_growth_curves_part():
    sites = pd.DataFrame({"n": 2000, "cv": np.linspace(0.12, 0.3, 5), "t3": 0.17})
    own = np.log(fk.GEV.from_lmoments(fk.LMoments(1, sites["cv"], 0.17)).design_flood(100))
    _, growth, family = variances(sites, rivals=[], simulations=100)
    assert growth == pytest.approx(own.var(ddof=1) * (1 + 1 / 5), rel=0.02)
    assert family == 0
