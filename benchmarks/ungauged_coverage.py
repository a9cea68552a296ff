"""How often the 95% interval of `fk.ungauged_flood` holds the true 100-year flood.

Each trial gauges 20 simulated catchments for 25 years, and predicts a 21st. Mean floods scatter
about a power law in the area, L-CVs scatter about 0.2, and a GEV growth curve is always fitted.
"""

import sys

import numpy as np
import pandas as pd

import floodkit as fk

SITES, YEARS = 20, 25
#: The scatter of the log mean flood, the scatter of the L-CV, the true family, and the method.
CASES = [
    (0.4, 0.0, fk.GEV, "logs"),
    (0.4, 0.03, fk.GLO, "logs"),
    (0.1, 0.0, fk.GEV, "logs"),
    (0.1, 0.03, fk.GLO, "logs"),
    (0.4, 0.03, fk.GEV, "nonlinear"),
]


def trial(random, scatter, spread, family, method):
    """Whether the truth is below the interval, whether it is above, and upper over estimate."""
    area = np.exp(random.uniform(np.log(30), np.log(3000), SITES + 1))
    mean = area**0.8 * np.exp(scatter * random.standard_normal(SITES + 1))
    cv = 0.2 + spread * random.standard_normal(SITES + 1)
    truth = family.from_lmoments(fk.LMoments(mean, mean * cv, 0.17))
    m = fk.lmoments(truth[:-1].sample(YEARS, seed=random))
    sites = pd.DataFrame({"n": YEARS, "mean": m.l1, "cv": m.cv, "t3": m.t3, "area": area[:-1]})
    equation = fk.index_flood_regression(sites["mean"], sites[["area"]], method=method)
    found = fk.ungauged_flood(equation, {"area": area[-1]}, sites, "gev", simulations=100).loc[100]
    flood = truth[-1].design_flood(100)
    return flood < found["lower"], flood > found["upper"], found["upper"] / found["estimate"]


def main(trials):
    """Print a row of a Markdown table for each case."""
    for number, (scatter, spread, family, method) in enumerate(CASES):
        random = np.random.default_rng(number)
        results = np.array([trial(random, scatter, spread, family, method) for _ in range(trials)])
        below, above = 100 * results[:, :2].mean(axis=0)
        print(
            f"| {scatter} | {spread} | {family.label} | {method} | {100 - below - above:.1f} | "
            f"{below:.1f} | {above:.1f} | {np.median(results[:, 2]):.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
