"""The options of the FEH method, against check values from the equations and the archive."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special

import floodkit as fk
from floodkit import FloodkitError, feh
from floodkit.regional.feh.curves import flood_year_ratios, median_growth
from floodkit.regional.feh.editions import EDITIONS, PRACTICES

SITE = {"AREA": 100, "SAAR": 1000, "FARL": 1, "BFIHOST": 0.5, "BFIHOST19": 0.85, "FPEXT": 0.05}
SITE |= {"URBEXT2000": 0.15, "CEast": 300_000, "CNorth": 300_000}
CURVES = ["glo", "gev", "gumbel", "kappa3"]


@pytest.fixture(scope="module")
def network():
    return feh.simulated_network(120)


@pytest.fixture(scope="module")
def table(shared):
    return pd.read_csv(shared / "data/uk/descriptors.csv", index_col="station")


@pytest.fixture(scope="module")
def archive(shared, table):
    return feh.Network(pd.read_csv(shared / "data/uk/annual_maxima.csv"), table)


def station(network, *, urban=False, suitable=True):
    return next(
        d.station
        for d in map(network.descriptors, network.stations)
        if d.suitable_for_pooling == suitable
        and (d["URBEXT2000"] > 0.05 if urban else d["URBEXT2015"] < 0.03)
    )


def altered(network, records=None, descriptors=None):
    return feh.Network(
        {s: network.record(s) for s in network.stations} | (records or {}),
        {s: network.descriptors(s) for s in network.stations} | (descriptors or {}),
    )


def said(result, code):
    return " ".join(caution for caution in result.cautions if caution.code == code)


def test_a_gauged_site_has_the_extra_weight_in_2008_alone(network):
    name = station(network)
    plain = feh.pooling_group(name, network, edition=2008, site_weight=False)
    group = feh.pooling_group(name, network, edition=2008)
    s = 0.00115 / (0.00115 + 0.02609 / (network.record(name).n - 1))
    expected = s * (group.index == name) + (1 - s) * plain["cv_weight"]
    assert group["cv_weight"].tolist() == pytest.approx(expected.tolist())
    assert group["t3_weight"].equals(plain["t3_weight"])
    assert said(plain, "site-weight") and not said(group, "site-weight")
    newer = feh.analyse(name, network)
    assert newer.cv == feh.analyse(name, network, site_weight=False).cv
    assert "enhanced" not in " ".join([*newer.cautions, newer._account[0]])


def test_the_sites_weight_in_the_archive(archive, table):
    rural = table.query("Suitability == 'Pooling' and URBEXT2000 <= 0.03 and FPEXT >= 0").index
    for favoured, median in ((False, 0.23), (True, 0.76)):
        groups = (
            feh.pooling_group(s, archive, edition=2008, site_weight=favoured) for s in rural[::4]
        )
        assert np.median([g["cv_weight"].iloc[0] for g in groups]) == pytest.approx(
            median, abs=0.015
        )


@pytest.mark.parametrize(
    ("options", "urbext", "of_cv", "of_t3"),
    [
        ({"edition": 2025}, "URBEXT2015", 0.5269, 1),
        ({"edition": 2008}, "URBEXT2000", 0.5547, 1.1545),
        ({"edition": 2008, "practice": "current"}, "URBEXT2000", 0.68654**1.567, 1.096017**1.567),
    ],
)
def test_an_urban_record_is_made_rural_and_the_group_urban(network, options, urbext, of_cv, of_t3):
    name = station(network, urban=True)
    result, towns = feh.analyse(name, network, **options), network.descriptors(name)[urbext]
    own, group = fk.lmoments(network.record(name)), result.group
    assert group["rural_cv"][name] * of_cv**towns == pytest.approx(own.cv)
    assert (1 + group["rural_t3"][name]) * of_t3**towns == pytest.approx(1 + own.t3)
    assert result.cv == pytest.approx(group["rural_cv"] @ group["cv_weight"] * of_cv**towns)
    assert 1 + result.t3 == pytest.approx(
        (1 + group["rural_t3"] @ group["t3_weight"]) * of_t3**towns
    )
    without = feh.analyse(name, network, urban_record=False, **options)
    assert without.cv == feh.analyse(network.descriptors(name), network, **options).cv
    assert said(without, "record-unused") and not said(result, "record-unused")
    later = feh.analyse(name, network, urban_year=2080, **options)
    assert later.group.equals(group) and later.cv < result.cv
    assert (
        later.qmed.value == result.qmed.value and later.qmed.from_donors > result.qmed.from_donors
    )


def test_urban_expansion():
    assert EDITIONS[2025].expanded(0.1, 2025) == pytest.approx(0.10471, abs=5e-6)
    assert EDITIONS[2008].expanded(0.1, 2026) == pytest.approx(0.10477, abs=5e-6)
    assert EDITIONS[2025].expanded(0.99, 2100) == 1
    later, by_hand = feh.qmed(SITE, urban_year=2026), feh.qmed(SITE | {"URBEXT2000": 0.15 * 1.0477})
    assert later.value == pytest.approx(by_hand.value, rel=1e-4)
    assert "0.157 in 2026" in said(later, "urban") and "urban_year=" in said(by_hand, "urban")


def test_expansion_to_2025_gives_the_archives_qmed(archive, table):
    ours = [feh.qmed(archive.descriptors(s), urban_year=2025).value for s in table.index]
    assert len(ours) == 902 and ours == pytest.approx(table["QMEDcd"].tolist(), rel=0.005)


def test_current_practice(network):
    current, original = feh.qmed(SITE, practice="current"), feh.qmed(SITE)
    assert current.urban_factor == pytest.approx(1.534, abs=5e-4)
    assert current.rural == feh.qmed(SITE | {"BFIHOST": 0.85}).rural != original.rural
    assert [p().correlation(10) for p in PRACTICES.values()] == pytest.approx(
        [0.301, 0.381], abs=5e-4
    )
    for given, name in ((None, "original"), ("current", "current")):
        result = feh.analyse(SITE, network, practice=given)
        assert result.practice == result.qmed.practice == result.group.practice == name
        shown = (result, result.qmed, result.group, result.description, result._account)
        assert all(f"{name} practice" in repr(each) for each in shown)
        assert (result.group["rural_cv"] > result.group["cv"]).any() == (name == "current")


def test_the_scatter_of_current_practice_is_the_archives(archive, table):
    sites = map(archive.descriptors, table.index)
    ours = [feh.qmed(site, edition=2008, practice="current").value for site in sites]
    squares = (np.log(table["QMED"] / ours) ** 2).groupby(table["AREA"] < 25).mean()
    assert np.sqrt(squares).tolist() == pytest.approx(PRACTICES["current"].scatter, abs=0.006)


@pytest.mark.parametrize(
    ("area", "practice", "asked", "small"),
    [
        (24, "current", None, True),
        (25, "current", None, False),
        (24, "current", False, False),
        (24, None, None, False),
        (40, None, True, True),
    ],
)
def test_small_catchments(network, area, practice, asked, small):
    result = feh.analyse(SITE | {"AREA": area}, network, practice=practice, small_catchment=asked)
    group = result.group
    two = np.hypot(np.log(group["AREA"] / area) / 1.264, np.log(group["SAAR"] / 1000) / 0.349)
    assert np.allclose(group["distance"], two) == ("small" in result.description) == small
    assert len(result.qmed.donors) == (1 if small else 6)


def test_the_other_growth_curves_are_the_formulas():
    t, t3, c = 0.165, 0.17, 2 / 3.17 - math.log(2) / math.log(3)
    kappa = median_growth(t, t3, "kappa3")
    assert (kappa.shape, kappa.h) == pytest.approx((-0.09282, -0.4), abs=5e-6)
    assert kappa.design_flood([2, 100]) == pytest.approx([1, 2.1144], abs=5e-5)
    assert (1 - kappa.location) * kappa.shape / kappa.scale == pytest.approx(
        1 - 0.79877**kappa.shape, 1e-4
    )
    k = 7.859 * c + 2.9554 * c**2
    g1, g2 = special.gamma(1 + k) * np.array([1, 2**-k])
    beta = k * t / (g1 - g2 + t * (g1 - math.log(2) ** k))
    gev = 1 + beta / k * (math.log(2) ** k - (-math.log(0.99)) ** k)
    # The Gumbel's L-skewness is 0.17, so it is this GEV.
    for name in ("gev", "gumbel"):
        assert median_growth(t, t3, name).design_flood(100) == pytest.approx(gev, rel=1e-3)


@pytest.mark.parametrize("name", CURVES)
def test_each_curve_has_its_own_floods_and_limits(network, name):
    result = feh.analyse(station(network), network, distribution=name)
    ratios, limits = result.distribution.lmoments(), fk.interval(result, [2, 100], simulations=400)
    assert ratios.cv == pytest.approx(result.cv) and limits["estimate"][2] == pytest.approx(
        result.qmed.value
    )
    assert (ratios.t3 == pytest.approx(result.t3)) == (name != "gumbel")
    assert (np.diff(limits[["lower", "estimate", "upper"]]) > 0).all()
    assert (
        f"pooled {name}" in result.description.lower()
        and f"take the {name}" in limits.caption.lower()
    )
    assert bool(said(limits, "coverage-unmeasured")) == (name != "glo")


@pytest.mark.parametrize(("truth", "other"), [("glo", "gev"), ("gev", "glo")])
def test_z_knows_the_curve_that_made_the_floods(truth, other):
    flows = 30 * median_growth(0.15, 0.2, truth).sample((30, 100), seed=3)
    rows = {i: SITE | {"AREA": 101 + i, "URBEXT2000": 0} for i in range(30)}
    network = feh.Network(dict(enumerate(flows)), rows, units="m3/s")
    right, wrong, reseeded = (
        feh.analyse(SITE, network, station_years=3000, distribution=name, seed=seed)
        for name, seed in ((truth, 1), (other, 1), (truth, 2))
    )
    assert "_z" not in vars(right)
    z = right.z_scores
    assert list(z.index) == CURVES and z.equals(wrong.z_scores) and not z.equals(reseeded.z_scores)
    assert truth in z.accepted and other not in z.accepted and z["gev"] > z["kappa3"] > z["glo"]
    assert not said(right, "family-rejected")
    assert [c.grave for c in wrong.cautions if c.code == "family-rejected"] == [False]


def test_non_flood_years_in_the_archive(archive):
    plain = feh.pooling_group(39033, archive, edition=2008, include=[44013])
    group = feh.pooling_group(39033, archive, edition=2008, include=[44013], non_flood_years=True)
    columns = ["n", "non_flood_years", "cv", "rural_cv", "t3", "rural_t3"]
    expected = [62, 7, 0.3464, 0.3196, 0.3896, 0.4476]
    assert group.loc["39033", columns].tolist() == pytest.approx(expected, abs=5e-5)
    assert group.loc["44013", columns[:4]].tolist() == pytest.approx(
        [32, 12, 0.476, 0.691], abs=5e-4
    )
    assert "44013" in said(group, "non-flood-years") and "39033" not in said(
        group, "non-flood-years"
    )
    assert plain["non_flood_years"].equals(group["non_flood_years"])
    assert plain["rural_cv"].equals(plain["cv"]) and not said(plain, "non-flood-years")


def test_half_of_the_years_cannot_be_adjusted_for(network):
    record = fk.Record([1, 2, 3, 4, 5, 40, 45, 50, 60, 80], units="m3/s")
    group = feh.pooling_group(
        SITE | {"URBEXT2000": 0}, network, record=record, non_flood_years=True
    )
    assert "cannot be made" in said(group, "non-flood-years")
    assert group["rural_cv"]["subject"] == group["cv"]["subject"]
    steady = fk.lmoments(record.flows[5:])
    assert flood_year_ratios(record.flows[5:]) == pytest.approx((steady.cv, steady.t3))


def test_added_stations_are_extra(network):
    usual = feh.pooling_group(SITE, network)
    town, poor = station(network, urban=True), station(network, suitable=False)
    reasons = {town: "Same geology", poor: None, usual.index[0]: ""}
    group = feh.pooling_group(SITE, network, include=reasons)
    assert (
        set(group.index) == {*usual.index, town, poor} and group["reason"][town] == "Same geology"
    )
    assert set(group.index[group["added"]]) == set(reasons)
    assert town in said(group, "urban") and poor in said(group, "unsuitable")
    assert group["rural_cv"][town] > group["cv"][town]
    assert feh.pooling_group(poor, network, include=poor).subject == poor
    fewer = feh.pooling_group(SITE, network, exclude={usual.index[0]: "Bypassed"})
    assert fewer.excluded == {usual.index[0]: "Bypassed"} and "Bypassed" in said(fewer, "left-out")
    bare = altered(network, descriptors={town: {k: v for k, v in SITE.items() if k != "FPEXT"}})
    with pytest.raises(FloodkitError, match="lacks FPEXT"):
        feh.pooling_group(network.descriptors(poor), bare, edition=2008, include=[town])


def test_donors_are_added_and_removed(network):
    near = list(feh.qmed(SITE, network, donors=9).donors.index)
    found = feh.qmed(
        SITE, network, remove_donors={near[0]: "Tidal"}, add_donors={near[8]: "Upstream"}
    )
    assert list(found.donors.index) == [*near[1:7], near[8]] and "Tidal" in said(found, "left-out")
    assert found.value == feh.qmed(SITE, network, donors=list(found.donors.index)).value
    assert found.donors["reason"].tolist() == [""] * 6 + ["Upstream"]
    assert list(feh.qmed(SITE, network, donors=0, add_donors={near[3]}).donors.index) == [near[3]]


def test_the_table_marks_a_discordant_station(network):
    name = feh.pooling_group(SITE, network).index[2]
    record = network.record(name)
    wild = altered(network, {name: replace(record, flows=record.flows**4)})
    result = feh.analyse(SITE, wild, station_years=800)
    group = result.group
    assert group["discordancy"].tolist() == pytest.approx(fk.discordancy(result.region).tolist())
    assert list(group.index[group["discordant"]]) == [name] and group.site["SAAR"] == 1000
    released = "distance n qmed cv rural_cv t3 cv_weight t3_weight"
    assert list(group)[:14] == [*released.split(), *EDITIONS[2008].names]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"site_weight": True}, "2008 edition only"),
        ({"practice": "current"}, "2008 edition only"),
        ({"small_catchment": True}, "2008 edition only"),
        ({"small_catchment": True, "edition": 2008}, "40 km² at most"),
        ({"site": SITE | {"BFIHOST19": None}, "practice": "current"}, "BFIHOST19 for the 2008"),
        ({"practice": "new"}, "original, current"),
        ({"distribution": "gpa"}, "glo, gev, gumbel, kappa3"),
        ({"non_flood_years": "no"}, "True or False"),
        ({"urban_year": 26}, "1900 or more"),
        ({"urban_year": 20260}, "up to 2200"),
        ({"include": ["S002"], "exclude": {"S002": "Poor"}}, "Both include= and exclude="),
        ({"add_donors": ["S002"], "remove_donors": ["S002"]}, "Both add_donors="),
        ({"donors": ["S002"], "remove_donors": ["S002"]}, "among the donors to remove"),
        ({"include": ["S999"]}, "no usable station"),
        ({"remove_donors": ["S999"]}, "no usable station"),
        ({"include": ["S001"]}, "treated as ungauged"),
        ({"add_donors": ["S001"]}, "it is the subject site"),
        ({"site": SITE | {"CEast": None, "CNorth": None}, "add_donors": ["S002"]}, "no centroid"),
    ],
)
def test_a_bad_option_names_its_cause(network, options, message):
    with pytest.raises(FloodkitError, match=message):
        feh.analyse(**{"site": network.descriptors("S001"), "network": network, **options})


def test_a_report_shows_every_choice_and_its_notebook_repeats_them(network):
    site = SITE | {"AREA": 30}
    options = {"practice": "current", "small_catchment": True, "site_weight": False}
    options |= {"record": network.record("S001").to_units("ft3/s"), "urban_record": False}
    usual = feh.analyse(site, network, **options)
    result = feh.analyse(
        site,
        network,
        distribution="kappa3",
        non_flood_years=True,
        urban_year=2050,
        include={station(network, urban=True): "Same geology"},
        exclude={usual.group.index[1]: "Bypassed"},
        add_donors=["S100"],
        remove_donors={usual.qmed.donors.index[0]: "Tidal"},
        **options,
    )
    report = fk.report(result)
    page = report.render("html").decode()
    assert all(words in page for words in ("Same geology", "Bypassed", "Tidal", "current practice"))
    assert (
        "not been reviewed" not in page
        and "not been reviewed" in fk.report(usual).render("html").decode()
    )
    assert {"QMED", "Donors", "Pooling group", "Pooled records", "Growth curves"} <= set(
        report.tables
    )
    names = {}
    for cell in json.loads(report.render("ipynb"))["cells"][:6]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    again = names["fit"]
    assert again.group.equals(result.group) and again.qmed.donors.equals(result.qmed.donors)
    assert fk.interval(again, 100).equals(fk.interval(result, 100))
