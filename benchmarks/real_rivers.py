"""How often do real rivers exceed the flood that each method promises?

    python benchmarks/real_rivers.py [YEARS_FITTED]

Each station with 35 years or more has 20 of them drawn at random and fitted, and its other years
are counted against the 10, 50 and 100-year floods. The quantile loss, over the station's mean,
is the score that a cautious guess cannot improve. The prior that is scored on an archive is learned
without that archive's country. Rivers share storms, so the standard errors resample the years as
well as the stations.

With 20 years it rewrites floodkit/inference/real_rivers.csv, which the book shows.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1")

import sys
from collections import defaultdict, namedtuple
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from archives import ARCHIVES, stations
from learn_prior import SOURCES, learned

import floodkit as fk

TABLE = Path(fk.__file__).parent / "inference" / "real_rivers.csv"
PERIODS = np.array([10, 50, 100])
#: Each station is split at least twice, and a small archive's until there are this many records.
RECORDS, RESAMPLES = 2000, 400
CLASSES = {"under 0.15": 0.15, "0.15 to 0.25": 0.25, "0.25 to 0.35": 0.35, "over 0.35": 1}
BASE = "GLO by L-moments"
Scored = namedtuple("Scored", "years splits cvs scores")


def floods(samples, archive):
    """Each method's floods, by record and return period."""
    others = tuple(source for source in SOURCES if not archive.startswith(source))

    def bayes(*names):
        priors = [learned(name, others) for name in names]
        return fk.fit(samples, names, "bayes", prior=priors, simulations=1024)

    both, flat = (
        bayes("glo", "gev"),
        fk.fit(samples, "gev", "bayes", prior="flat", simulations=1024),
    )
    return {
        BASE: fk.fit(samples).design_flood(PERIODS),
        "GEV by L-moments": fk.fit(samples, "gev").design_flood(PERIODS),
        "Gumbel by L-moments": fk.fit(samples, "gumbel").design_flood(PERIODS),
        "Log-Pearson III by moments": fk.fit(samples, "lp3", "moments").design_flood(PERIODS),
        "Predictive: GEV, flat prior": flat.predictive_flood(PERIODS),
        "Posterior median: GLO and GEV": both.design_flood(PERIODS),
        "Predictive: GLO": bayes("glo").predictive_flood(PERIODS),
        "Predictive: log-Pearson III": bayes("lp3").predictive_flood(PERIODS),
        "Predictive: GLO and GEV": both.predictive_flood(PERIODS),
    }


def scored(archive, fitted):
    """Each record's two L-CVs and, by year, its trials and each method's exceedances and losses."""
    table = pd.DataFrame(stations(archive, max(35, fitted + 15))).T
    splits, generator = max(2, -(-RECORDS // len(table))), np.random.default_rng(2)
    flows = np.tile(table.to_numpy(), (splits, 1))
    chosen = np.argsort(np.where(np.isnan(flows), 2, generator.random(flows.shape)))[:, :fitted]
    samples = np.take_along_axis(flows, chosen, axis=1)
    found, mean = floods(samples, archive), np.nanmean(flows, axis=1)[:, None, None]
    whole = [fk.lmoments(row[~np.isnan(row)]).cv for row in flows]
    np.put_along_axis(flows, chosen, np.nan, axis=1)
    # A record that any method fails on is scored for none, and is counted.
    failed = np.isnan(np.hstack(list(found.values()))).any(axis=1)
    flows[failed] = np.nan
    print(f"{archive}: {len(table)} stations, {len(flows)} records, {failed.sum()} failed")
    scores = {"trials": ~np.isnan(flows)[..., None]}
    for method, flood in found.items():
        excess = flows[..., None] - flood[:, None]
        scores[method, "above"] = excess > 0
        scores[method, "loss"] = np.nan_to_num(excess * (1 - 1 / PERIODS - (excess <= 0)) / mean)
    cvs = {"whole record": np.array(whole), "fitted years": fk.lmoments(samples).cv}
    return Scored(list(table.columns), splits, cvs, scores)


def summary(group, parts):
    """Rows for some records of some archives. Each part is an archive and a mask of its records."""
    generator, sums = np.random.default_rng(3), defaultdict(float)
    calendar = sorted({year for each, _ in parts for year in each.years})
    # The first resample is the data themselves.
    years = pd.DataFrame(generator.poisson(1, (RESAMPLES, len(calendar))), columns=calendar)
    years.iloc[0] = 1
    for each, kept in parts:
        sites = generator.poisson(1, (RESAMPLES, kept.size // each.splits))
        sites[0] = 1
        weights = np.tile(sites, each.splits) * kept / each.splits
        for key, values in each.scores.items():
            sums[key] += np.einsum(
                "ry,ryt->rt", years[each.years], np.tensordot(weights, values, 1)
            )
    for method in (key[0] for key in list(sums) if key[1] == "loss"):
        rate = 100 * sums[method, "above"] / sums["trials"]
        loss = sums[method, "loss"] / sums[BASE, "loss"]
        for i, period in enumerate(PERIODS):
            yield {
                "group": group,
                "stations": round(sum(kept.sum() / each.splits for each, kept in parts)),
                "method": method,
                "return_period": period,
                "exceeded": rate[0, i],
                "exceeded_se": rate[1:, i].std(),
                "loss": loss[0, i],
                "loss_se": loss[1:, i].std(),
            }


def main(fitted=20):
    order = ARCHIVES[::-1]  # the largest first
    with ProcessPoolExecutor() as pool:
        found = dict(zip(order, pool.map(partial(scored, fitted=fitted), order), strict=True))
    groups = {name: [(found[name], found[name].cvs["whole record"] > 0)] for name in ARCHIVES}
    groups["All"] = [groups[name][0] for name in SOURCES]
    for of in ("fitted years", "whole record"):
        for (name, top), foot in zip(CLASSES.items(), [0, *CLASSES.values()], strict=False):
            groups[f"L-CV of {of} {name}"] = [
                (each, (each.cvs[of] > foot) & (each.cvs[of] <= top)) for each, _ in groups["All"]
            ]
    table = pd.DataFrame(row for item in groups.items() for row in summary(*item)).round(3)
    if fitted == 20:
        table.to_csv(TABLE, index=False, lineterminator="\n")
    for period, rows in table.groupby("return_period"):
        for value in ("exceeded", "loss"):
            wide = rows.pivot_table(value, "group", "method", sort=False).round(2)
            print(f"\n{period}-year flood, {value}:\n{wide.to_string()}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
