"""How often a report's 95% interval holds the true 100-year flood, with its choice of family."""

import numpy as np

import floodkit as fk
from floodkit.reports.choices import Choices
from floodkit.reports.selection import select

RECORDS = 400
TRUTHS = (fk.GLO, fk.GEV, fk.Pearson3)

print("| True family | Years | GLO kept | Held | Truth below | Truth above |")
for seed, (family, n) in enumerate((family, n) for family in TRUTHS for n in (25, 60)):
    truth = family.from_lmoments(fk.LMoments(100, 15, 0.2))
    flood, outcomes = truth.design_flood(100), []
    for flows in fk.progress(truth.sample((RECORDS, n), seed=seed), family.label):
        record = fk.Record(np.maximum(flows, 0))
        name = select(record, Choices()).name
        limits = fk.interval(fk.fit(record, name), 100).loc[100]
        outcomes.append((name == "glo", flood < limits.lower, flood > limits.upper))
    kept, below, above = 100 * np.mean(outcomes, axis=0)
    held = 100 - below - above
    print(f"| {family.label} | {n} | {kept:.0f} | {held:.1f} | {below:.1f} | {above:.1f} |")
