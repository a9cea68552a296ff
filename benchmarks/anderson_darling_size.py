"""Measure how often the Anderson-Darling test, at 5%, rejects a true GLO or GEV.

    python benchmarks/anderson_darling_size.py

Each record is fitted by L-moments and tested with the default 999 refitted simulations, from a
seed of its own. The exit status is 1 if a rate is outside 3.5-6.5%.
"""

import itertools
import sys
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

import floodkit as fk

#: Gives a standard error of 0.3 percentage points.
RECORDS = 5_000
CASES = list(itertools.product([fk.GLO, fk.GEV], [20, 50], [-0.35, -0.2, 0.0, 0.1]))


def measure(number):
    family, n, shape = CASES[number]
    records = family(100, 25, shape).sample((RECORDS, n), seed=number)
    seeds = itertools.count((number + 1) * RECORDS)
    rejected = sum(
        fk.goodness_of_fit(fk.fit(x, family), seed=next(seeds)).p_value <= 0.05 for x in records
    )
    return {"family": family.label, "n": n, "shape": shape, "rejected": 100 * rejected / RECORDS}


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(measure, range(len(CASES))))
    print(table.pivot(index=["family", "n"], columns="shape", values="rejected").round(1))
    sys.exit(int(not table["rejected"].between(3.5, 6.5).all()))
