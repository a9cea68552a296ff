"""Ask Ahmad's last questions of the whole UK: location and scale with no gauge, and clusters.

    python benchmarks/uk_archive.py UK_FOLDER

UK_FOLDER holds version 14 of the NRFA Peak Flow Dataset as annual_maxima.csv (station, water_year,
flow_m3s) and descriptors.csv (station, Suitability and the Handbook's descriptors). The script
prints the tables of book/whole_uk.md. A figure after ± is one standard error.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from scipy.cluster import hierarchy
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import adjusted_rand_score

import floodkit as fk
from floodkit.published.scorecard import markdown_table

#: The Handbook's stand-ins for Ahmad's seven catchment characteristics.
SEVEN = ["AREA", "LDP", "DPSBAR", "DrainDens", "SAAR6190", "SPRHOST", "FARL"]
FLOODS = ["cv", "t3"]
SHORTEST, BLOCKS, RESAMPLES, COUNTRIES = 20, 10, 2000, 50


def read(folder):
    """The stations that are fit for pooling, with 20 years and all seven descriptors."""
    table = pd.read_csv(Path(folder) / "descriptors.csv", index_col="station")
    maxima = pd.read_csv(Path(folder) / "annual_maxima.csv").sort_values("water_year")
    long_enough = maxima["station"].value_counts().reindex(table.index) >= SHORTEST
    described = (table[SEVEN] > 0).all(axis=1)  # the archive marks a gap with -9999
    table = table[(table["Suitability"] == "Pooling") & long_enough & described]
    by_station = maxima.groupby("station")
    records = {}
    for site in table.index.sort_values():
        rows = by_station.get_group(site)
        records[site] = fk.Record(rows["flow_m3s"].to_numpy(), rows["water_year"].to_numpy())
    return fk.Region(records, table)


def basins(region):
    """Each station's hydrometric area. Gauges on one river share one."""
    return np.array(region.sites) // 1000


def blocks(region):
    """Runs of whole hydrometric areas, which are numbered round the coast, of about equal size."""
    return (stats.rankdata(basins(region), "min") - 1) * BLOCKS // len(region)


def bootstrap(region, statistic, *by_site):
    """A statistic of the means of some values, and its error from resampling whole basins."""
    _, basin = np.unique(basins(region), return_inverse=True)
    count = basin.max() + 1
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    weights = draws[:, basin]
    resampled = statistic(*(weights @ values / weights.sum(axis=1) for values in by_site))
    return statistic(*(values.mean() for values in by_site)), resampled.std(ddof=1)


def shown(value, error, digits=2):
    return f"{value:.{digits}f} ± {error:.{digits}f}".replace("-", "−")


def factor(square):
    return np.exp(np.sqrt(square))


def gain(region, square, base):
    """The percentage of a baseline's mean square error that a method removes."""
    found = bootstrap(region, lambda a, b: 100 * (1 - a / b), square, base)
    return "" if np.array_equal(square, base) else shown(*found, 0)


def own_fits(flows):
    """Each site's GLO by L-moments, as one batch."""
    ratios = [fk.lmoments(x) for x in flows]
    return fk.GLO.from_lmoments(fk.LMoments(*np.array([[m.l1, m.l2, m.t3] for m in ratios]).T))


def alternate_years(region):
    """Two fits to each site that share its period but none of its floods."""
    return [own_fits(x[start::2] for x in region.flows.values()) for start in (0, 1)]


def logs(fits):
    """The logarithms of the things to be predicted."""
    found = {
        "location": fits.location,
        "scale": fits.scale,
        "scale / location": fits.scale / fits.location,
        "100-year flood": fits.design_flood(100),
    }
    return {name: np.log(values) for name, values in found.items()}


def sampling_variance(region):
    """By site. A half has twice the variance of the whole, so a difference has four times."""
    odd, even = map(logs, alternate_years(region))
    return {name: (odd[name] - even[name]) ** 2 / 4 for name in odd}


def ward(values, count):
    """The groups of fk.cluster, from a bare array, since simulation needs thousands."""
    return hierarchy.fcluster(hierarchy.ward(values / values.std(axis=0)), count, "maxclust")


def predictions(region):
    """Each method's GLO for every site, made with the site's whole block hidden."""
    d, own, block = region.descriptors, own_fits(region.flows.values()), blocks(region)
    # The four terms of the Handbook's 2008 equation for the median flood, and one for towns.
    terms = d[["AREA", "FARL"]].assign(
        dry=np.exp(1000 / d["SAAR6190"]), soil=np.exp(d["BFIHOST"] ** 2), town=1 + d["URBEXT2000"]
    )
    seven, floods = np.log(d[SEVEN].to_numpy(float)), region.summary[FLOODS].to_numpy()
    years, log_ratio = region.summary["n"].to_numpy(), logs(own)["scale / location"]
    found = {}
    for hidden in (block == number for number in np.unique(block)):
        seen = ~hidden
        location, scale = (
            fk.index_flood_regression(pd.Series(values, d.index)[seen], terms[seen])
            .predict(terms[hidden])["estimate"]
            .to_numpy()
            for values in (own.location, own.scale)
        )
        groupings = {
            "one curve": np.ones(seen.sum()),
            "flood clusters": ward(floods[seen], 4),
            "catchment clusters": ward(seven[seen], 6),
        }
        for name, labels in groupings.items():
            if name == "one curve":
                sent = np.ones(hidden.sum())
            else:
                sent = LinearDiscriminantAnalysis().fit(seven[seen], labels).predict(seven[hidden])
            weights = (sent[:, None] == labels) * years[seen]
            weights = weights / weights.sum(axis=1, keepdims=True)
            ratio, shape = np.exp(weights @ log_ratio[seen]), weights @ own.shape[seen]
            table = found.setdefault(name, np.empty((3, len(region))))
            table[:, hidden] = location, location * ratio, shape
        table = found.setdefault("scale regression", np.empty((3, len(region))))
        table[:, hidden] = location, scale, found["one curve"][2, hidden]
    return {name: fk.GLO(*table) for name, table in found.items()}


def skill(region, predicted):
    """Factorial errors with no gauge, as measured and with the records' own noise taken out."""
    own, noise = logs(own_fits(region.flows.values())), sampling_variance(region)
    misses = {
        (method, name): (values - own[name]) ** 2
        for method, fits in predicted.items()
        for name, values in logs(fits).items()
    }
    cases = [("location", "one curve")]
    cases += [(name, m) for name in list(own)[1:3] for m in ("one curve", "scale regression")]
    cases += [("100-year flood", method) for method in predicted]
    rows = []
    for name, method in cases:
        raw = misses[method, name]
        net, base = raw - noise[name], misses["one curve", name] - noise[name]
        errors = [shown(*bootstrap(region, factor, square)) for square in (raw, net)]
        by = "regression" if name == "location" else method
        rows.append([name, by, *errors, gain(region, net, base)])
    columns = ["Predicted", "By", "Factorial error", "Without noise", "Gain (%)"]
    return markdown_table(columns, rows)


def shares(region, predicted):
    """What makes up the differences between the sites' ratios of scale to location."""
    name, own = "scale / location", own_fits(region.flows.values())
    total, left = (
        (logs(predicted[method])[name] - logs(own)[name]) ** 2
        for method in ("one curve", "scale regression")
    )
    noise = sampling_variance(region)[name]
    parts = {
        "predicted by the descriptors": total - left,
        "real, but not predicted": left - noise,
        "sampling noise": noise,
    }
    rows = [
        [label, shown(*bootstrap(region, lambda a, b: 100 * a / b, part, total), 0)]
        for label, part in parts.items()
    ]
    return markdown_table(["Part", "Share (%)"], rows)


def half_record_errors(halves, predicted):
    """Squared errors in the 100-year flood from one half, judged by the other, less its noise."""
    targets = [np.log(half.design_flood(100)) for half in halves[::-1]]
    noise, shape = (targets[0] - targets[1]) ** 2 / 2, predicted["one curve"].shape
    floods = {
        f"own location; {method}": [
            h.location * glo.design_flood(100) / glo.location for h in halves
        ]
        for method, glo in predicted.items()
    }
    two = [fk.GLO(h.location, h.scale, shape).design_flood(100) for h in halves]
    floods |= {"own location and scale": two, "all three its own": np.exp(targets[::-1])}
    return {k: ((np.log(v) - targets) ** 2).mean(axis=0) - noise for k, v in floods.items()}


def gauged(region, predicted):
    """How much of a gauged site's curve should come from its own record?"""
    splits = alternate_years(region), list(map(own_fits, early_and_late(region.flows.values())))
    rows = {}
    for net in (half_record_errors(halves, predicted) for halves in splits):
        base = net["own location; one curve"]
        for label, square in net.items():
            error = shown(*bootstrap(region, factor, square))
            rows.setdefault(label, [label]).extend([error, gain(region, square, base)])
    columns = ["Method", "Alternate years", "Gain (%)", "Early and late years", "Gain (%)"]
    return markdown_table(columns, rows.values())


def ratios(flows):
    """L-CV and L-skewness, with sites along the last axis but one."""
    return np.stack([np.stack([m.cv, m.t3], -1) for m in map(fk.lmoments, flows)], -2)


def early_and_late(flows):
    return zip(*(np.array_split(x, 2, axis=-1) for x in flows), strict=True)


def resampled(values, count, random, draws=8):
    """The mean agreement, on the sites that they share, of clusters of two 80% samples."""
    labels = np.zeros((draws, len(values)), int)
    for row in labels:
        kept = random.permutation(len(values))[: len(values) * 4 // 5]
        row[kept] = ward(values[kept], count)
    pairs = zip(labels, np.roll(labels, 1, axis=0), strict=True)
    return np.mean([adjusted_rand_score(a[a * b > 0], b[a * b > 0]) for a, b in pairs])


def gapless(values, random):
    """One smooth cloud with these variables' own values and rank correlations: a normal copula."""
    scores = stats.norm.ppf(stats.rankdata(values, axis=0) / (len(values) + 1))
    drawn = random.multivariate_normal(
        np.zeros(values.shape[1]), np.corrcoef(scores.T), len(values), method="cholesky"
    )
    return np.take_along_axis(np.sort(values, axis=0), drawn.argsort(0).argsort(0), axis=0)


def against(label, null, observed, simulated):
    low, high = np.quantile(simulated, [0.05, 0.95])
    return [label, observed, null, f"{low:.2f} to {high:.2f}".replace("-", "−")]


def lasting(region):
    """Do flood clusters of each record's early half return in its late half?"""
    random, flows = np.random.default_rng(2), list(region.flows.values())
    early, late = map(ratios, early_and_late(flows))
    first, second = ward(early, 4), ward(late, 4)
    members = [np.flatnonzero(basins(region) == basin) for basin in np.unique(basins(region))]
    picks = random.integers(len(members), size=(200, len(members)))
    samples = (np.concatenate([members[i] for i in pick]) for pick in picks)
    error = np.std([adjusted_rand_score(first[kept], second[kept]) for kept in samples], ddof=1)
    observed = shown(adjusted_rand_score(first, second), error)
    # What two halves have in common is the covariance of the sites' true ratios.
    halves = [np.column_stack([np.log(half[:, 0]), half[:, 1]]) for half in (early, late)]
    common = np.cov(*halves, rowvar=False)[:2, 2:]
    whole, rows = ratios(flows), []
    centre = [np.log(whole[:, 0]).mean(), whole[:, 1].mean()]
    spread = np.linalg.cholesky((common + common.T) / 2)
    for null, width in [("identical rivers", 0), ("rivers that differ, with no groups", 1)]:
        truths = centre + width * random.normal(size=(len(flows), COUNTRIES, 2)) @ spread.T
        parents = fk.GLO.from_lmoments(fk.LMoments(1, np.exp(truths[..., 0]), truths[..., 1]))
        drawn = [parents[i].sample(len(x), seed=random) for i, x in enumerate(flows)]
        countries = zip(*map(ratios, early_and_late(drawn)), strict=True)
        scores = [adjusted_rand_score(ward(a, 4), ward(b, 4)) for a, b in countries]
        rows.append(against("flood clusters, early and late years", null, observed, scores))
    return markdown_table(["Clusters", "Agreement", "Simulated country", "Its agreement"], rows)


def steadiness(region):
    """Do the clusters survive the loss of a fifth of the sites better than a smooth cloud's?"""
    random, rows = np.random.default_rng(3), []
    for label, values, count in [
        ("flood clusters, resampled sites", region.summary[FLOODS].to_numpy(), 4),
        ("catchment clusters, resampled sites", np.log(region.variables(SEVEN).to_numpy(float)), 6),
    ]:
        repeats = [resampled(values, count, random) for _ in range(10)]
        scores = [resampled(gapless(values, random), count, random) for _ in range(COUNTRIES)]
        observed = shown(np.mean(repeats), stats.sem(repeats))
        rows.append(against(label, "one smooth cloud", observed, scores))
    return markdown_table(["Clusters", "Agreement", "Simulated country", "Its agreement"], rows)


def homogeneity(region, simulations=200):
    """H1 of each cluster. Flood clusters are tested on years that did not form them."""
    early, late = (
        fk.Region(dict(zip(region.sites, half, strict=True)))
        for half in early_and_late(region.flows.values())
    )
    of_early, rows = fk.cluster(early, FLOODS, 4).labels, []
    for label, parts in {
        "the whole UK": {1: region},
        "catchment clusters": fk.cluster(region, SEVEN, 6, log=True).regions,
        "flood clusters of the early years, on those years": early.split(of_early),
        "the same clusters, on the late years": late.split(of_early),
    }.items():
        h = [fk.heterogeneity(parts[number], simulations).h1 for number in sorted(parts)]
        # The Monte Carlo error of a score whose mean and spread are both simulated.
        cells = [shown(x, np.sqrt((1 + x**2 / 2) / simulations), 1) for x in h]
        rows.append([label, ", ".join(str(len(parts[n])) for n in sorted(parts)), ", ".join(cells)])
    return markdown_table(["Groups", "Sites", "H1"], rows)


def assignment(region):
    """How often the descriptors name a hidden site's flood cluster."""
    labels = fk.cluster(region, FLOODS, 4).labels
    rule = fk.discriminate(region, labels, SEVEN, log=True).assignments
    seven, group = np.log(region.variables(SEVEN).to_numpy(float)), labels.to_numpy()
    sent, block = np.empty_like(group), blocks(region)
    for hidden in (block == number for number in np.unique(block)):
        model = LinearDiscriminantAnalysis().fit(seven[~hidden], group[~hidden])
        sent[hidden] = model.predict(seven[hidden])
    right = {
        "resubstitution, as Ahmad scored it": rule["resubstitution"].to_numpy() == group,
        "one site hidden": rule["cross_validation"].to_numpy() == group,
        "a block hidden": sent == group,
        "always the largest cluster": group == 1,
    }
    rows = [[k, shown(*bootstrap(region, lambda x: 100 * x, v), 0)] for k, v in right.items()]
    return markdown_table(["Rule", "Assigned rightly (%)"], rows)


def size(region):
    years, count = region.summary["n"].sum(), len(set(basins(region)))
    return f"{len(region)} stations, with {years:,} annual maxima, in {count} hydrometric areas"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    uk = read(sys.argv[1])
    print(size(uk), *uk.cautions, sep="\n", end="\n\n")
    hidden_fits = predictions(uk)
    for experiment in (skill, shares, gauged):
        print(experiment(uk, hidden_fits), end="\n\n")
    for experiment in (lasting, steadiness, homogeneity, assignment):
        print(experiment(uk), end="\n\n")
