import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.special import softmax
from sklearn.cluster import AgglomerativeClustering
from sklearn.metrics import adjusted_rand_score

import floodkit as fk

NAMES = ["area", "slope", "rainfall"]
COUNTRY = fk.simulated_region(60)
LOGS = np.log(COUNTRY.descriptors[NAMES])


@pytest.mark.parametrize("count", [1, 2, 5, 60])
def test_ward_against_scikit_learn(count):
    labels = fk.cluster(COUNTRY, NAMES, count, log=True).labels
    theirs = AgglomerativeClustering(count).fit_predict(LOGS / LOGS.std())
    assert adjusted_rand_score(labels, theirs) == 1
    assert labels.value_counts().sort_index().is_monotonic_decreasing


def test_tied_merges_still_give_the_number_asked_for():
    even = pd.DataFrame({"x": range(60)}, COUNTRY.sites)
    assert fk.cluster(fk.Region(COUNTRY.records, even), ["x"], 40).labels.nunique() == 40


def test_discriminant_against_its_formula():
    labels = fk.cluster(COUNTRY, ["cv", "t3"], 3).labels

    def scores(train, x):
        groups = LOGS.loc[train].groupby(labels)
        within = (LOGS.loc[train] - groups.transform("mean")).to_numpy()
        inverse = np.linalg.inv(within.T @ within / len(train))  # scikit-learn's divisor
        means, priors = groups.mean().to_numpy(), np.log(groups.size().to_numpy())
        return x @ inverse @ means.T - (means @ inverse * means).sum(1) / 2 + priors

    rule = fk.discriminate(COUNTRY, labels, NAMES, log=True)
    everyone = scores(LOGS.index, LOGS.to_numpy())
    assert rule.resubstitution == np.mean(everyone.argmax(axis=1) + 1 == labels)
    assert rule.probabilities(COUNTRY.descriptors).to_numpy() == pytest.approx(softmax(everyone, 1))
    left_out = [
        scores(LOGS.index.drop(site), x.to_numpy()).argmax() + 1 for site, x in LOGS.iterrows()
    ]
    assert rule.assignments["cross_validation"].tolist() == left_out
    assert np.diag(rule.confusion()) @ labels.value_counts().sort_index() / 60 == pytest.approx(
        rule.cross_validation
    )


def test_bad_descriptors_are_named_and_never_dropped():
    table = COUNTRY.descriptors.astype(object).assign(flat=1)
    table.loc["S002", "area"], table.loc["S005", "slope"], table.loc["S007", "area"] = (
        None,
        0,
        "big",
    )
    region, labels = fk.Region(COUNTRY.records, table), fk.cluster(COUNTRY, NAMES, 2).labels
    named = r"S002 \(area is missing\), S007 \(area is 'big'.*S005 \(slope is 0"
    with pytest.raises(fk.FloodkitError, match=named):
        fk.cluster(region, NAMES, 3, log=True)
    with pytest.raises(fk.FloodkitError, match=named):
        fk.discriminate(region, labels, NAMES, log=True)
    clusters = fk.cluster(region.having(NAMES, positive=True), NAMES, 3, log=True)
    assert len(clusters.labels) == 57 and "Site S005 is left out" in repr(clusters)
    for names, count, cause in (
        (["flat"], 2, "same at every"),
        (["soil"], 2, "no variable soil"),
        (["cv"], 99, "cannot make 99"),
    ):
        with pytest.raises(fk.FloodkitError, match=cause):
            fk.cluster(region, names, count)


def test_the_plots_show_every_site_and_merge():
    clusters = fk.cluster(COUNTRY, NAMES, 4, log=True)
    places, tree = Figure().subplots(2)
    fk.plots.site_map(COUNTRY, clusters.labels, ax=places)
    assert places.lines[2].get_xydata() == pytest.approx(
        COUNTRY.positions[clusters.labels == 3].values
    )
    joins = fk.plots.dendrogram(clusters, ax=tree).collections[0].get_segments()
    assert [join[1, 1] for join in joins] == pytest.approx(clusters.tree[:, 2])
    assert np.sum(clusters.tree[:, 2] > tree.lines[0].get_ydata()[0]) == 3


def test_all_of_the_uk_clusters_and_pools(shared):
    table = pd.read_csv(shared / "data/uk/descriptors.csv")
    uk = fk.Region(fk.read_many(shared / "data/uk/annual_maxima.csv"), table)
    parts = fk.cluster(uk, ["AREA", "SAAR6190", "DPSBAR", "FARL"], 6, log=True).regions.values()
    curves = [fk.growth_curve(part, pooling="station_year") for part in parts]
    assert sum(curve.values.size for curve in curves) == 43_064
    assert all(1.5 < curve.design_flood(100) < 4 for curve in curves)
