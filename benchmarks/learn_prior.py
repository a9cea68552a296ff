"""Learn the prior called "rivers" from the national archives.

    python benchmarks/learn_prior.py

It rewrites floodkit/inference/rivers_prior.csv. Five numbers describe the true rivers for each
family: the mean and the spread of the logarithm of the L-CV, and a straight line in the L-CV with
the spread of the shapes about it. A record's own L-CV and shape carry sampling error, which widens
both spreads and tilts the line. So archives with the same record lengths are simulated, and the
five numbers are moved until the simulated records show what the real ones do.

A record's shape is measured by LH-moments of order 2 (Wang, 1997), which stress the larger floods.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import scipy
from archives import ARCHIVES, stations

import floodkit as fk
from floodkit.distributions import FAMILIES
from floodkit.inference.priors import SHAPES, Prior

TABLE = Path(fk.__file__).parent / "inference" / "rivers_prior.csv"
#: The archive of 1999 is of the same gauges as the later British one.
SOURCES = [archive for archive in ARCHIVES if archive != "UK, 1999"]
SHORTEST, SIMULATED, ROUNDS = 20, 12_000, 10
#: The shapes among which a record's own is sought, and within which true ones are simulated.
REACH = {"glo": 0.9, "gev": 0.9, "gumbel": 0, "gno": 1.8, "pe3": 5, "lp3": 2.5}
SIZES = np.array([3, 4, 5])
np.seterr(divide="ignore", invalid="ignore")  # in the branches that a shape of zero does not take


@cache
def _records(archive):
    return [each.to_numpy() for each in stations(archive, SHORTEST).values()]


def _gain(maxima):
    """From the expected largest of three, four and five floods, a function of the LH-skewness."""
    return (maxima[..., 2] - maxima[..., 1]) / (maxima[..., 1] - maxima[..., 0])


class Measure:
    """The L-CV and the shape of records, as one family sees them."""

    def __init__(self, name):
        self.family = FAMILIES[name]
        self.base = self.family.traits.of_logs or self.family
        self.shapes = np.linspace(-REACH[name], REACH[name], 181)
        flows, p, weights = self.unit(self.shapes)._quadrature()
        self.gains = _gain(flows @ (weights * SIZES[:, None] * p ** (SIZES[:, None] - 1)).T)

    def unit(self, shapes):
        return self.base(0 * shapes, 1, *[shapes][: len(self.base.parameter_names()) - 2])

    def __call__(self, rows):
        """For rows of floods, or of their natural logarithms if the family is of those."""
        n, moments = rows.shape[1], fk.lmoments(rows)
        shares = scipy.special.comb(np.arange(n)[:, None], SIZES - 1) / scipy.special.comb(n, SIZES)
        order = np.argsort(self.gains)
        shape = np.interp(_gain(np.sort(rows) @ shares), self.gains[order], self.shapes[order])
        if self.family.traits.of_logs:
            return scipy.special.erf(rows.std(axis=1, ddof=1) / 2), shape
        return moments.cv, shape

    def simulated(self, cv, shapes, n):
        unit = self.unit(shapes)
        rows, moments = unit.sample(n, seed=n), unit._mean_and_l2()
        if self.family.traits.of_logs:
            return 2 * scipy.special.erfinv(cv)[:, None] * rows
        return 1 + (cv / moments[1])[:, None] * (rows - moments[0][:, None])


def _five(cv, shape, ends):
    cv = np.clip(cv, 0.01, 1)
    slope, intercept = np.polyfit(np.clip(cv, *ends), shape, 1)
    left = np.var(shape - intercept - slope * np.clip(cv, *ends))
    return np.array([np.log(cv).mean(), np.log(cv).var(), intercept, slope, left])


def learned_from(name, records):
    """A family's prior. Its range holds the L-CVs of 98% of the records."""
    measure = Measure(name)
    logs = np.log if measure.family.traits.of_logs else np.asarray
    cv, shape = np.hstack([measure(logs(flows)[None]) for flows in records])
    ends = tuple(np.percentile([fk.lmoments(x).cv for x in records], [1, 99]).round(2).tolist())
    observed, copies = _five(cv, shape, ends), -(-SIMULATED // len(records))
    lengths = np.tile([len(flows) for flows in records], copies)
    scores = np.tile(scipy.stats.zscore(np.log(cv)), copies)
    deviates, truth = np.random.default_rng(1).normal(size=lengths.size), observed.copy()
    for _ in range(ROUNDS):
        cv = np.minimum(np.exp(truth[0] + np.sqrt(truth[1]) * scores), 0.9)
        shape = truth[2] + truth[3] * np.clip(cv, *ends) + np.sqrt(truth[4]) * deviates
        shape = np.clip(shape, -REACH[name], REACH[name])
        seen = [
            measure(measure.simulated(cv[lengths == n], shape[lengths == n], int(n)))
            for n in np.unique(lengths)
        ]
        truth += observed - _five(*np.hstack(seen), ends)
        truth[4] = max(truth[4], 0)
    flat, cv = Prior(measure.family), (np.exp(truth[0]), np.sqrt(truth[1]))
    normal = {flat.shape_name: (truth[2], np.sqrt(truth[4]))} if flat.shape_name else {}
    return Prior(measure.family, normal, truth[3], ends, cv)


@cache
def learned(name, archives):
    """A family's prior from a tuple of archives."""
    return learned_from(name, [flows for archive in archives for flows in _records(archive)])


def _row(name, archives):
    prior = learned(name, tuple(archives))
    values = *prior.normal.get(prior.shape_name, (0, 0)), prior.slope, *prior.usual_cv
    names = "intercept", "sd", "slope", "cv", "log_cv_sd", "lowest_cv", "highest_cv", "rivers"
    rivers = sum(len(_records(archive)) for archive in archives)
    return {"family": name} | dict(zip(names, (*values, *prior.cv_range, rivers), strict=True))


if __name__ == "__main__":
    table = pd.DataFrame(_row(name, SOURCES) for name in fk.progress(SHAPES, "families")).round(3)
    table.to_csv(TABLE, index=False, lineterminator="\n")
    print(table.to_string(index=False), "\n\nThe GLO's, from each archive alone:")
    print(pd.DataFrame([_row("glo", [a]) for a in SOURCES], SOURCES).round(3).to_string())
