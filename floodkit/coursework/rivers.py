"""An invented river, with the traps of a real record."""

import hashlib
from dataclasses import dataclass

import numpy as np

from floodkit.distributions import GEV, GLO, Distribution, LMoments
from floodkit.records import HistoricalFloods, Record

_LAST_YEAR = 2024
MISSING_CODE = -9999


@dataclass(frozen=True, eq=False)
class River:
    """A record as it should be read, and the truth behind it."""

    record: Record
    truth: Distribution
    missing_year: int
    design_life: int

    def as_csv(self) -> str:
        """The file that the student gets."""
        record, past = self.record, self.record.historical
        assert past is not None and past.years is not None and record.years is not None
        rows = {y: f"{q:.1f}," for y, q in zip(record.years.tolist(), record, strict=True)}
        rows[self.missing_year] = f"{MISSING_CODE},"
        rows |= {y: f"{q:.1f},historical" for y, q in zip(past.years, past.flows, strict=True)}
        body = "".join(f"{year},{rows[year]}\n" for year in sorted(rows))
        return f"Annual maxima of a simulated river\nYear,Peak flow (m3/s),Note\n{body}"


def river(key: str, seed: int) -> River:
    """The river of one student. It does not depend on who else is in the class."""
    digest = hashlib.sha256(key.encode("utf-8", "replace")).digest()
    random = np.random.default_rng([seed, int.from_bytes(digest)])
    mean, cv, t3 = np.exp(random.uniform(4, 6.5)), *random.uniform([0.14, 0.15], [0.22, 0.3])
    truth = (GLO, GEV)[random.integers(2)].from_lmoments(LMoments(mean, mean * cv, t3))
    gauged, earlier = int(random.integers(30, 51)), int(random.integers(80, 121))
    years = np.arange(_LAST_YEAR - gauged - earlier, _LAST_YEAR) + 1
    # A GLO can give a flow below zero, once in a few thousand years.
    flows = np.maximum(truth.sample(years.size, seed=random), 0.1 * mean).round(1)
    # Low enough that the archives hold at least one flood.
    threshold = float(f"{min(truth.design_flood(30), 0.9 * flows[:earlier].max()):.2g}")
    old = np.flatnonzero(flows[:earlier] >= threshold)
    kept = np.delete(np.arange(earlier, years.size), missing := random.integers(2, gauged - 2))
    period = (int(years[0]), int(years[earlier - 1]))
    past = HistoricalFloods(flows[old], years[old], threshold=threshold, period=period)
    record = Record(flows[kept], years[kept], "m3/s", historical=past)
    life = int(random.choice([40, 50, 60, 75, 100, 120]))
    return River(record, truth, int(years[earlier + missing]), life)
