"""Measure how often the 95% credible limits hold the true 100-year flood.

    python benchmarks/bayes_coverage.py

It rewrites the rows "bayes" of floodkit/inference/coverage.csv. The cases are:

- "rivers": each river is drawn from the prior, and fitted with it. A correct posterior covers 95%.
- "flat": the same rivers, fitted with the flat prior.
- "heavy" and "light": the shape is three of the prior's standard deviations from its mean.
- "variable": the L-CV is 0.65, as in an arid land, and the shape is the prior's for the most
  variable rivers that it knows.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1")

import itertools
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import scipy
from coverage_table import rates, replace_rows

import floodkit as fk
from floodkit.distributions import FAMILIES
from floodkit.inference.priors import SHAPES, of_rivers

#: Gives a standard error of 0.5 percentage points.
RECORDS, LENGTHS = 2000, [10, 20, 50]
CASES = [
    *itertools.product(SHAPES, LENGTHS, ["rivers", "flat"]),
    *itertools.product(["glo", "gev"], LENGTHS, ["heavy", "light", "variable"]),
]


def rivers(name, case, count, generator):
    """True distributions, each with a mean flood, or a geometric mean, of 100."""
    prior = of_rivers(family := FAMILIES[name])
    median, spread = prior.usual_cv
    cv = median * np.exp(spread * np.sqrt(3 / 5) * generator.standard_t(5, 2 * count))
    cv = np.full(count, 0.65) if case == "variable" else cv[cv < 0.9][:count]
    deviates = {"heavy": -3, "light": 3, "variable": 0}.get(case, generator.normal(size=count))
    shapes = [prior.centre(key, cv) + sd * deviates for key, (_, sd) in prior.normal.items()]
    if family.traits.of_logs:
        return family(2, 2 * scipy.special.erfinv(cv) / np.log(10), *shapes)
    unit = family(
        0 * cv, 1, *(np.maximum(k, -0.95) if name in ("glo", "gev") else k for k in shapes)
    )
    moments = unit.lmoments()
    scale = 100 * cv / moments.l2
    return family(100 - scale * moments.l1, scale, *list(unit.parameters.values())[2:])


def measure(number):
    name, n, case = CASES[number]
    truth = rivers(name, case, RECORDS, generator := np.random.default_rng(number))
    prior = "flat" if case == "flat" else "rivers"
    fit = fk.fit(truth.sample(n, seed=generator), name, "bayes", prior=prior, simulations=1024)
    limits = fk.interval(fit, 100)
    row = {"family": name, "estimator": "bayes", "interval": "credible", "case": case, "n": n}
    return row | rates(limits["lower"], limits["upper"], truth.design_flood(100))


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(measure, range(len(CASES))))
    replace_rows("bayes", table)
    print(table.round(1).to_string(index=False))
