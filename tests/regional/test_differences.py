"""The interval-averaged growth curve, and the tests between regions."""

import runpy
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import floodkit as fk

TRUTH = fk.GEV.from_lmoments(fk.LMoments(1, 0.2, 0.25))
TESTS = ["chi_squared", "kolmogorov_smirnov", "median"]
EDGES = [-np.inf, *np.arange(5, 21) / 10, np.inf]


@pytest.fixture(scope="module")
def thirds():
    country = fk.simulated_region(90)
    return country.split(country.positions["east"] // 80)


def first_two(regions):
    return dict(list(regions.items())[:2])


def as_regions(floods):
    return {name: fk.Region(dict(enumerate(sites))) for name, sites in enumerate(floods)}


def long_table(regions):
    """Every flood's growth and reduced variate, by pandas alone."""
    rows = [(k, s, x) for k, r in regions.items() for s, flows in r.flows.items() for x in flows]
    table = pd.DataFrame(rows, columns=["region", "site", "flow"])
    flows = table.groupby("site")["flow"]
    position = (flows.rank(method="first") - 0.44) / (flows.transform("size") + 0.12)
    y = stats.gumbel_r.ppf(position)
    return table.assign(growth=table["flow"] / flows.transform("mean"), y=y, interval=y // 0.5)


def test_the_points_are_means_by_interval(thirds):
    expected = long_table({0: thirds[0]}).groupby("interval")[["y", "growth"]].mean()
    points = fk.binned_growth_curve(thirds[0]).points
    assert np.allclose(points[["y", "growth"]], expected)
    assert points["floods"].sum() == thirds[0].station_years
    assert np.allclose(points["return_period"], 1 / stats.gumbel_r.sf(points["y"]))


@pytest.mark.parametrize("weighted", [False, True])
def test_the_fit_is_scipys_least_squares(thirds, weighted):
    curve = fk.binned_growth_curve(thirds[0], groups=4, weighted=weighted)
    expected, _ = optimize.curve_fit(
        lambda y, u, a, k: u + a / k * (1 - np.exp(-k * y)),
        curve.y,
        curve.growth,
        [1, 0.3, -0.1],
        sigma=curve.floods**-0.5 if weighted else None,
    )
    assert list(curve.distribution.parameters.values()) == pytest.approx(expected, abs=1e-4)


def test_one_group_extends_the_curve_with_the_four_highest_floods(thirds):
    points = fk.binned_growth_curve(thirds[0], width=0.25, groups=1).points.query("extended")
    n = thirds[0].station_years
    assert np.allclose(points["growth"], np.sort(fk.pool(thirds[0]))[-4:])
    assert points["return_period"].iloc[-1] == pytest.approx((n + 0.12) / 0.56)


def test_groups_keep_neighbours_apart():
    # Sites i, i + 3 and i + 6 are neighbours, so dealing them in order puts them together.
    records = dict(enumerate(TRUTH.sample((9, 20))))
    places = pd.DataFrame({"east": np.arange(9) % 3 * 100, "north": np.arange(9) // 3})
    curve = fk.binned_growth_curve(fk.Region(records, positions=places), groups=3)
    assert [sorted(site % 3 for site in group) for group in curve.groups] == [[0, 1, 2]] * 3
    assert "Without a position" not in repr(curve)
    assert "Without a position" in repr(fk.binned_growth_curve(records, groups=3))


def test_a_gumbel_is_recovered_from_its_true_mean_and_flattened_by_the_samples():
    gumbel = fk.Gumbel.from_lmoments(fk.LMoments(1, 0.2, 0))
    region = fk.Region(dict(enumerate(gumbel.sample((40, 500, 10)))))
    own, true = (
        fk.binned_growth_curve(region, groups=4, standardised=known).design_flood(100).mean()
        for known in (False, True)
    )
    assert true == pytest.approx(gumbel.design_flood(100), rel=0.01)
    assert own < 0.96 * true


@pytest.mark.parametrize("unit", ["site", "flood"])
def test_the_variance_ratio_is_the_textbook_sum(thirds, unit):
    table = long_table(thirds).query("interval == 2")
    if unit == "site":
        table = table.groupby(["region", "site"], as_index=False)["growth"].mean()
    means = table.groupby("region")["growth"].transform("mean")
    between = ((means - table["growth"].mean()) ** 2).sum() / 2
    within = ((table["growth"] - means) ** 2).sum() / (len(table) - 3)
    row = fk.regional_anova(thirds, unit=unit).table.loc["1 to 1.5"]
    assert row["F"] == pytest.approx(between / within)
    assert row["p_value"] == pytest.approx(stats.f.sf(between / within, 2, len(table) - 3))
    assert stats.f.sf(row["critical_value"], 2, len(table) - 3) == pytest.approx(0.05)


def test_chi_squared_is_scipys_and_empty_classes_do_not_count(thirds):
    counts = [np.histogram(fk.pool(region), EDGES)[0] for region in thirds.values()]
    expected = stats.chi2_contingency(counts)
    assert np.array_equal(fk.compare_regions(thirds).counts, counts)
    for edges in (None, [*EDGES[1:-1], 50, 60]):
        ours = fk.compare_regions(thirds, edges=edges)
        assert (ours.statistic, ours.p_value, ours.df) == pytest.approx(expected[:3])


def test_d_at_every_flood_is_the_usual_statistic(thirds):
    pair = first_two(thirds)
    a, b = map(fk.pool, pair.values())
    fine = fk.compare_regions(pair, "kolmogorov_smirnov", edges=np.unique([*a, *b]))
    expected = stats.ks_2samp(a, b, method="exact")
    assert fine.statistic == pytest.approx(expected.statistic)
    assert fine.p_value == pytest.approx(expected.pvalue, rel=0.1)
    assert fk.compare_regions(pair, "kolmogorov_smirnov").statistic < fine.statistic


def test_the_median_test_is_moods_or_with_few_floods_fishers(thirds):
    high = [x[x > 1.5] for x in map(fk.pool, thirds.values())]
    expected = stats.median_test(*high, correction=False)
    assert fk.compare_regions(thirds, "median", above=1.5).p_value == pytest.approx(expected.pvalue)
    few = fk.compare_regions(first_two(thirds), "median", above=2.2)
    assert "Fisher" in few.method
    assert few.p_value == pytest.approx(stats.fisher_exact(few.counts).pvalue)


def test_a_region_with_no_high_flood_is_named(thirds):
    found = fk.compare_regions({**thirds, "calm": {"x": [9, 10, 11, 12, 13]}}, "median")
    assert found.df == 2 and "calm took no part" in " ".join(found.cautions)


def test_thin_classes_and_lost_sites_get_cautions(thirds):
    small = {"a": {"short": [1, 2], "x": TRUTH.sample(20)}, "b": thirds[0]}
    said = " ".join(fk.compare_regions(small).cautions)
    assert "expected counts are below 5" in said and "Region a: Site short is left out" in said
    assert "expected counts" not in " ".join(fk.compare_regions(thirds, edges=[1]).cautions)


def test_shuffling_agrees_with_every_split_of_the_sites():
    floods = TRUTH.sample((8, 30))
    each = [
        fk.compare_regions(as_regions([floods[list(a)], np.delete(floods, a, 0)])).statistic
        for a in combinations(range(8), 3)
    ]
    found = fk.compare_regions(as_regions([floods[:3], floods[3:]]), simulations=9999)
    assert found.p_value == pytest.approx(np.mean(np.array(each) >= each[0]), abs=0.015)


def test_a_batch_gives_what_each_member_does_and_counts_failures():
    floods = np.abs(TRUTH.sample((2, 12, 4, 25)))
    floods[0, 0, 3] *= -1
    batch = as_regions(floods)
    for function in [fk.regional_anova, *(lambda r, t=t: fk.compare_regions(r, t) for t in TESTS)]:
        found = function(batch)
        alone = [function(as_regions(floods[:, :, i])).p_value for i in range(3)]
        assert np.allclose(found.p_value[:3], alone)
        assert np.isnan(found.p_value[3]).all() and "NaN" in repr(found)
    curves = fk.binned_growth_curve(batch[0], groups=2)
    one = fk.binned_growth_curve(as_regions(floods[:, :, 1])[0], groups=2)
    assert curves.design_flood(100)[1] == pytest.approx(one.design_flood(100))
    assert np.isnan(curves.design_flood(100)[3]) and "1 of 4 regions" in repr(curves)


def test_the_size_is_right_by_site_and_too_large_by_flood():
    alike = as_regions(TRUTH.sample((2, 25, 2000, 25)))
    by_site, by_flood = (fk.regional_anova(alike, unit=unit) for unit in ("site", "flood"))
    assert np.mean(by_site.p_value < 0.05) == pytest.approx(0.05, abs=0.015)
    assert np.mean(by_flood.p_value < 0.05) > 0.1
    assert np.mean(fk.compare_regions(alike).p_value < 0.05) == pytest.approx(0.05, abs=0.015)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: fk.compare_regions(r[0]), "Region.split"),
        (lambda r: fk.regional_anova({0: r[0]}), "two or more regions"),
        (lambda r: fk.compare_regions({0: r[0], 1: r[0]}), "one region only"),
        (lambda r: fk.compare_regions(r, "anova"), "Choose from"),
        (lambda r: fk.compare_regions(r, "kolmogorov_smirnov"), "two regions, not 3"),
        (lambda r: fk.compare_regions(r, edges=[1, 0.5]), "rising"),
        (lambda r: fk.compare_regions(r, edges=[100, 200]), "one class"),
        (lambda r: fk.compare_regions(r, "median", edges=[1]), "no edges"),
        (lambda r: fk.compare_regions(r, "median", above=50), "Lower above="),
        (lambda r: fk.compare_regions(r, simulations=5), "simulations must"),
        (lambda r: fk.regional_anova({**r, "lone": {"x": TRUTH.sample(30)}}), "two sites"),
        (lambda r: fk.binned_growth_curve(r[0], width=0), "usual width"),
        (lambda r: fk.binned_growth_curve(r[0], width=5), "smaller width"),
        (lambda r: fk.binned_growth_curve(r[0], groups=500), "Ask for fewer"),
        (lambda r: fk.binned_growth_curve({"x": [*range(1, 20), 1e6]}), "wrong flow"),
    ],
)
def test_bad_input_is_explained(thirds, call, message):
    with pytest.raises(fk.FloodkitError, match=message):
        call(thirds)


def test_the_chapter_runs_on_a_real_archive(root, shared, tmp_path):
    script = runpy.run_path(str(root / "benchmarks/ahmad_archive.py"))
    folder = tmp_path / "archive"
    script["prepare"](shared / "data/uk", folder, "10")
    country = fk.Region(fk.read_many(folder / "annual_maxima.csv"))
    table = long_table(
        country.split(pd.read_csv(folder / "descriptors.csv")[["station", "region"]])
    )
    expected = stats.chi2_contingency(pd.crosstab(table["region"], pd.cut(table["growth"], EDGES)))
    found = script["findings"](shared / "data/uk", "10")
    assert f"{expected.statistic:.1f} on {expected.dof}" in found
