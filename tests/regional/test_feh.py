"""The FEH statistical method, against hand calculations, a known truth and the national archive."""

import math
import pickle
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import floodkit as fk
from floodkit import FloodkitError, feh
from floodkit.regional.feh.editions import EDITIONS
from floodkit.regional.feh.subject import catchments

OLD = {"AREA": 100, "SAAR": 1000, "FARL": 1, "BFIHOST": 0.5, "URBEXT2000": 0, "FPEXT": 0.05}
NEW = {"SAAR9120": 1000, "FARL2015": 1, "BFIHOST19scaled": 0.5, "URBEXT2015": 0}
SITE = {**OLD, **NEW, "CEast": 300_000, "CNorth": 300_000}
RURAL = {
    2008: 8.3062 * 100**0.851 * 0.1536 * 0.046**0.25,
    2025: 6.8247 * 100**0.8499 * 0.178 * 0.0321**0.25,
}


def river(median=30.0, n=21, seed=0):
    flows = np.random.default_rng(seed).lognormal(0, 0.35, n)
    return fk.Record(flows * median / np.median(flows), np.arange(2020 - n, 2020), "m3/s")


def small(*changes, medians=None, lengths=None):
    """Stations "1", "2" and so on, like SITE but for the changes, and by default 10 km apart."""
    rows, records = {}, {}
    for i, change in enumerate(changes):
        rows[i + 1] = {**SITE, "CEast": 310_000 + 10_000 * i, "Suitability": "Pooling", **change}
        records[i + 1] = river(medians[i] if medians else 30, lengths[i] if lengths else 21, i)
    return feh.Network(records, rows)


def said(result, words):
    return any(words in caution for caution in result.cautions)


@pytest.fixture(scope="module")
def network():
    return feh.simulated_network(120)


def test_qmed_from_descriptors_by_hand():
    assert feh.qmed(SITE).edition == 2025
    assert feh.qmed(OLD).edition == 2008 and said(feh.qmed(OLD), "2008 edition is used")
    town = {**SITE, "URBEXT2000": 0.2, "URBEXT2015": 0.2, "FARL": 0.9, "FARL2015": 0.8}
    expected = {
        2008: 0.9**3.4451 * 1.2**0.37 * 1.094**2.16,
        2025: 0.8**3.045 * 1.06**1.8838 * (0.94 + 4.2 / 35.1574) ** 3.52,
    }
    for year, factor in expected.items():
        assert feh.qmed(SITE, edition=year).value == pytest.approx(RURAL[year])
        assert feh.qmed(town, edition=year).value == pytest.approx(RURAL[year] * factor)
    chalk = feh.qmed({**SITE, "URBEXT2015": 0.9, "BFIHOST19scaled": 0.97})
    assert chalk.urban_factor == 10 and said(chalk, "held at its limit")


@pytest.mark.parametrize(
    ("year", "at_10", "at_20"), [(2008, 0.30130, 0.22700), (2025, 0.35021, 0.24738)]
)
def test_donor_weights_by_hand(year, at_10, at_20):
    medians = [2 * RURAL[year], 3 * RURAL[year]]
    sides = small({}, {"CEast": 290_000}, medians=medians)
    one = feh.qmed(SITE, sides, edition=year, donors=[1])
    assert one.value == pytest.approx(RURAL[year] * 2**at_10, rel=1e-4)
    both, weight = feh.qmed(SITE, sides, edition=year, donors=2), at_10 / (1 + at_20)
    assert both.donors["weight"].tolist() == pytest.approx([weight, weight], rel=1e-4)
    assert both.value == pytest.approx(RURAL[year] * 6**weight, rel=1e-4)
    twins = feh.qmed(SITE, small({}, {"CEast": 310_000}, medians=medians), edition=year)
    assert twins.value == pytest.approx(RURAL[year] * 6 ** (at_10 / 2), rel=1e-4)
    assert said(twins, "the network has 2")


@pytest.mark.parametrize(
    ("year", "squared", "cv_ratio", "t3_ratio"),
    [
        # The squares of the terms, and station 2's weights over station 1's, on a calculator.
        (2008, [0.93838, 0.18196, 0.4, 0.05], 0.0024545 / 0.0070639, 0.0144368 / 0.0288255),
        (
            2025,
            [0.47929, 0.51273, 0.98533, 0.02854, 0.46919],
            0.002966 / 0.0046282,
            0.0202316 / 0.0326826,
        ),
    ],
)
def test_distances_and_pooling_weights_by_hand(year, squared, cv_ratio, t3_ratio):
    other = {"AREA": 200, "SAAR": 1250, "SAAR9120": 1250, "FARL": 0.9, "FARL2015": 0.9}
    other |= {"FPEXT": 0.07, "BFIHOST19scaled": 0.4}
    if year == 2025:
        other["FPEXT"] = 0.06
    stations = small({}, other, *[{"AREA": 3000}] * 3, lengths=[21, 41, 21, 21, 21])
    group = feh.pooling_group(SITE, stations, edition=year)
    assert group["distance"][:2].tolist() == pytest.approx([0, math.sqrt(sum(squared))], rel=1e-4)
    weights = group[["cv_weight", "t3_weight"]]
    ratios = weights.loc["2"] / weights.loc["1"]
    assert [ratios["cv_weight"], ratios["t3_weight"]] == pytest.approx([cv_ratio, t3_ratio], 1e-3)
    cvs = [fk.lmoments(stations.record(s)).cv for s in group.index]
    assert group.pooled_cv == pytest.approx(np.average(cvs, weights=group["cv_weight"]))
    assert said(group, "125 station-years, short of") and said(group, "not much like the site")


@pytest.mark.parametrize(("year", "years"), [(2008, 500), (2025, 800)])
def test_a_group_is_the_nearest_suitable_rural_stations_that_make_the_years(network, year, years):
    site, urbext = network.descriptors("S001"), EDITIONS[year].names.urbext
    every = feh.pooling_group(site, network, edition=year, station_years=10**6)
    rows = map(network.descriptors, network.stations[1:])
    assert set(every.index) == {
        d.station for d in rows if d.suitable_for_pooling and d[urbext] <= 0.03
    }
    group = feh.pooling_group(site, network, edition=year)
    assert list(group.index) == list(every["distance"].nsmallest(len(group)).index)
    assert group["n"][:-1].sum() < years <= group["n"].sum()
    without = feh.pooling_group(site, network, edition=year, exclude=group.index[0])
    assert without.index[0] == group.index[1] and without["n"].sum() >= years


def test_the_growth_curve_is_the_handbooks_formula(network):
    town = {**SITE, "URBEXT2000": 0.2, "URBEXT2015": 0.3}
    new, old = (feh.analyse(town, network, edition=year) for year in (2025, 2008))
    assert (new.cv, new.t3) == (new.group.pooled_cv * 0.5269**0.3, new.group.pooled_t3)
    assert old.cv == old.group.pooled_cv * 0.5547**0.2
    assert old.t3 == (old.group.pooled_t3 + 1) * 1.1545**0.2 - 1
    rural = new.group["cv"] / 0.5269 ** new.group["URBEXT2015"]
    assert new.group.pooled_cv == pytest.approx(rural @ new.group["cv_weight"])
    assert old.group.pooled_cv == pytest.approx(old.group["cv"] @ old.group["cv_weight"])
    t, k = new.cv, -new.t3
    beta = t * k * math.sin(math.pi * k) / (k * math.pi * (k + t) - t * math.sin(math.pi * k))
    growth = [1, 1 + beta / k * (1 - 99**-k)]
    assert new.design_flood([2, 100]) == pytest.approx(new.qmed.from_donors * np.array(growth))


def test_the_editions_are_never_mixed(network):
    scrambled = {**SITE, "SAAR": 2500, "FARL": 0.7, "BFIHOST": 0.9, "URBEXT2000": 0.4}
    floods = [feh.analyse(site, network).design_flood(100) for site in (SITE, scrambled)]
    assert floods[0] == floods[1]
    with pytest.raises(FloodkitError, match="SAAR9120, FARL2015, BFIHOST19scaled and URBEXT2015"):
        feh.analyse(OLD, network, edition=2025)
    older = small(*[dict.fromkeys(NEW)] * 5, {})
    assert feh.analyse(SITE, older).edition == 2008
    with pytest.raises(FloodkitError, match="No station .* 2025 edition. SAAR9120 is missing"):
        feh.qmed(SITE, small(dict.fromkeys(NEW)), edition=2025)


@pytest.mark.parametrize("name", OLD)
@pytest.mark.parametrize("blank", [None, np.nan, -9999])
def test_a_missing_descriptor_is_named(network, name, blank):
    with pytest.raises(FloodkitError, match=f"{name} for the 2008 edition"):
        feh.analyse({**OLD, name: blank}, network)


def test_a_site_is_never_its_own_donor_nor_pooled_twice(network):
    name = feh.pooling_group(SITE, network).index[0]
    site, record = network.descriptors(name), network.record(name)
    gauged = feh.analyse(name, network)
    assert gauged.qmed.value == np.median(record.flows) and gauged.group.index[0] == name
    nameless = replace(site, station=None)
    moved = replace(nameless, centroid=("GB", site.centroid[1] + 500, site.centroid[2]))
    for same in (nameless, moved):
        again = feh.analyse(same, network, record=record.to_units("ft3/s"))
        assert name not in again.qmed.donors.index
        assert again.design_flood(100) == pytest.approx(gauged.design_flood(100))
    for same in (site, nameless, dict(site)):
        ungauged = feh.analyse(same, network)
        assert name not in ungauged.group.index and said(ungauged, "treated as ungauged")
    assert feh.qmed(nameless, network).value == gauged.qmed.from_donors
    with pytest.raises(FloodkitError, match="it is the subject site"):
        feh.qmed(name, network, donors=[name])


def test_the_grids_are_never_mixed():
    stations = small({"grid": "Ireland"}, {})
    assert list(feh.qmed(SITE, stations).donors.index) == ["2"]
    assert list(feh.qmed({**SITE, "station": 203010}, stations).donors.index) == ["1"]
    with pytest.raises(FloodkitError, match="on the Ireland grid, and the site on the GB"):
        feh.qmed(SITE, stations, donors=[1])
    alone = feh.qmed({**SITE, "grid": "Ireland"}, small({}))
    assert alone.route == "descriptors" and said(alone, "the network has 0")


def test_the_route_follows_what_the_site_has():
    stations = small({"Suitability": "Neither"}, {}, medians=[40, 30])
    assert feh.qmed(1, stations).route == "donors" and said(feh.qmed(1, stations), "unsuitable")
    assert feh.qmed(1, stations, route="record").value == pytest.approx(40)
    assert feh.qmed(2, stations).donors is None
    assert said(feh.qmed(SITE, record=river(n=7)), "rests on 7 years")
    assert said(feh.qmed(SITE, record=river(1000)), "Check the units")
    assert said(feh.qmed({**SITE, "SAAR9120": 39}), "outside the range")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"record": [10, 20, 30, 40, 50]}, "units are not known"),
        ({"record": fk.Record([10, 20, 30, 40, 50], units="mgd")}, "Cannot convert 'mgd'"),
        ({"record": river(n=3)}, "at least 5"),
        ({"record": fk.Record([0, 0, 0, 4, 5], units="m3/s")}, "median is 0"),
        ({"edition": 1999}, "Choose 2008 or 2025"),
        ({"donors": -1}, "donors must be a whole number"),
        ({"donors": 53018}, r"donors=\[53018\]"),
        ({"donors": ["S002", "S002"]}, "named twice"),
        ({"exclude": ["S999"]}, "no usable station 'S999'"),
        ({"route": "record"}, "has no record"),
        ({"site": {**SITE, "FARL2015": 0}, "edition": 2025}, "FARL2015 above 0"),
        ({"site": {**SITE, "URBEXT2015": 12}}, "as a fraction"),
        ({"site": {**SITE, "CEast": 300, "CNorth": 300}}, "in metres"),
        ({"site": OLD, "donors": 2}, "no centroid"),
        ({"site": river()}, "record="),
        ({"network": {}}, "Expected a network"),
        ({"network": small({}, {}, {"Suitability": "QMED"})}, "offers 2 with 42"),
    ],
)
def test_bad_input_names_its_cause(network, options, message):
    with pytest.raises(FloodkitError, match=message):
        feh.analyse(**{"site": SITE, "network": network, **options})


def test_a_network_converts_units_and_names_what_it_leaves_out():
    records = {"001": river().to_units("ft3/s"), 2: river().flows, 3: river(), 5: river()}
    table = pd.DataFrame([SITE] * 4).assign(station=[1.0, 2, 4, 5], FARL=[1, 1, 1, 7])
    found = feh.Network(records, table)
    assert found.stations == ["1"] and found.record(1).flows == pytest.approx(river().flows)
    causes = {"2": "units", "3": "no descriptors", "4": "no record", "5": "FARL is 7"}
    assert all(words in found.excluded[station] for station, words in causes.items())
    assert feh.Network(records, table, units="m3/s").stations == ["1", "2"]
    assert said(feh.qmed(SITE, found), "leaves out 2, 3, 5 and 4")


def test_a_folder_of_nrfa_files_gives_the_same_answer(network, tmp_path):
    for number, station in enumerate(network.stations[:30], 1001):
        site, record = network.descriptors(station), network.record(station)
        folder = tmp_path / ("pooling" if site.suitable_for_pooling else "qmed")
        folder.mkdir(exist_ok=True)
        head = f"[STATION NUMBER]\n{number}\n[END]\n"
        peaks = "".join(f"01 Dec {y},{q},1\n" for y, q in zip(record.years, record, strict=True))
        (folder / f"{number}.am").write_text(f"{head}[AM Values]\n{peaks}[END]\n")
        lines = "".join(f"{name},{site[name]}\n" for name in OLD)
        lines += "CENTROID NGR,{},{},{}\n[END]\n[SUITABILITY]\nQMED,YES\n".format(*site.centroid)
        lines += f"POOLING,{'YES' if site.suitable_for_pooling else 'NO'}\n"
        if number < 1030:
            (folder / f"{number}.cd3").write_text(f"{head}[DESCRIPTORS]\n{lines}[END]\n")
    (tmp_path / "Thumbs.db").write_bytes(b"\0")
    read = feh.Network.from_folder(tmp_path)
    assert read.excluded == {"1030": "It has no descriptors."}
    names = network.stations[:29]
    same = feh.Network(
        *({s: get(s) for s in names} for get in (network.record, network.descriptors))
    )
    expected = feh.analyse(SITE, same, edition=2008).design_flood(100)
    assert feh.analyse(SITE, read).design_flood(100) == pytest.approx(expected)
    with pytest.raises(FloodkitError, match="not a folder"):
        feh.Network.from_folder(tmp_path / "absent")


def test_a_result_is_fixed_and_prints(network):
    result = feh.analyse(fk.Descriptors(OLD, name="<b>Burn</b>"), network)
    assert "QMED from descriptors" in repr(result) and "<b>Burn" not in result._repr_html_()
    limits, group = fk.interval(result, 100), result.group
    group.iloc[:, 3] = 0.9
    assert fk.interval(pickle.loads(pickle.dumps(result)), 100).equals(limits)
    assert not fk.interval(result, 100, seed=2).equals(limits)
    with pytest.raises(FrozenInstanceError):
        result.cv = 0.3


def test_a_site_unlike_its_group_is_cautioned(network):
    wild = fk.Record(river(n=51).flows ** 3 / 900, units="m3/s")
    assert said(feh.analyse(SITE, network, record=wild), "may be too low")
    assert not said(feh.analyse(SITE, network, record=river(n=51)), "own L-CV")


def test_real_differences_between_stations_widen_the_limits():
    def width(cvs):
        scores = np.random.default_rng(1).logistic(size=(len(cvs), 60))
        records = {i: np.exp(3.4 + cv * scores[i]) for i, cv in enumerate(cvs)}
        rows = {i: {**OLD, "AREA": 101 + i} for i in records}
        result = feh.analyse(OLD, feh.Network(records, rows, units="m3/s"), record=river(n=61))
        limits = fk.interval(result, 100, simulations=1000).loc[100]
        return math.log(limits["upper"] / limits["lower"])

    assert width([0.1, 0.3] * 5) > 2 * width([0.2] * 10)


@pytest.mark.parametrize(("area", "error"), [(100, 0.39), (10, 0.72)])
def test_the_limits_of_an_ungauged_qmed_are_the_archives_scatter(network, area, error):
    result = feh.analyse({**SITE, "AREA": area}, network, donors=0)
    limits = fk.interval(result, 2).loc[2]
    assert math.log(limits["upper"] / limits["lower"]) == pytest.approx(3.92 * error, rel=0.05)


def test_the_limits_hold_the_truth_about_as_often_as_they_say(network):
    held = []
    for name in network.stations[:25]:
        for site in (name, network.descriptors(name)):
            result = feh.analyse(site, network, edition=2008)
            table = fk.interval(result, [2, 100], 0.7, simulations=200)
            truth = network.truth(name).design_flood([2, 100])
            held.append((table["lower"] < truth) & (truth < table["upper"]))
    # Three standard errors of 50 trials.
    assert np.mean(held, axis=0) == pytest.approx([0.7, 0.7], abs=3 * math.sqrt(0.21 / 50))


@settings(derandomize=True, max_examples=10, deadline=None)
@given(area=st.floats(1, 5000), soil=st.floats(0.2, 1), towns=st.floats(0, 1))
def test_any_catchment_has_ordered_floods_inside_their_limits(network, area, soil, towns):
    site = {**SITE, "AREA": area, "BFIHOST": soil, "URBEXT2000": towns}
    table = fk.interval(feh.analyse(site, network, edition=2008), simulations=200)
    assert (np.diff(table[["lower", "estimate", "upper"]]) > 0).all()
    assert table["estimate"].is_monotonic_increasing and table["lower"].min() > 0


def test_the_national_archive(shared):
    table = pd.read_csv(shared / "data/uk/descriptors.csv", index_col="station")
    archive = feh.Network(pd.read_csv(shared / "data/uk/annual_maxima.csv"), table)
    rural = table[table["URBEXT2015"] <= 0.03]
    ours = [feh.qmed(archive.descriptors(station)).value for station in rural.index]
    assert len(ours) == 620 and ours == pytest.approx(rural["QMEDcd"].tolist(), rel=0.01)
    group = feh.analyse(8002, archive).group
    printed = table.loc[group.index.astype(int), ["Lcv", "LSkew"]].to_numpy()
    assert group[["cv", "t3"]].to_numpy() == pytest.approx(printed, abs=0.001)
    for edition in EDITIONS.values():
        rows = archive._table(edition)
        found = edition.rural_qmed(catchments(rows)) * edition.urban_factor(catchments(rows))
        squares = (np.log(rows["qmed"] / found) ** 2).groupby(rows["area"] < 25).mean()
        assert np.sqrt(squares).tolist() == pytest.approx(edition.scatter, abs=0.005)
