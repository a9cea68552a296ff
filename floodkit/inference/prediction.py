"""What weighted draws from a posterior say of floods. Arrays run over records, then over draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

from floodkit._core.arguments import Floats
from floodkit.distributions.special import solve
from floodkit.inference.posterior import effective_size

#: A predictive flood is given only if its chance comes from this many draws, in effect.
_FEWEST = 15


def weighted_quantiles(values: Floats, weights: Floats, shares: Any) -> Floats:
    """By share and record, the least value that has that share of the weight at or below it."""
    order = np.argsort(values, axis=1)
    cumulative = np.take_along_axis(weights, order, axis=1).cumsum(axis=1)
    places = (cumulative < np.reshape(shares, (-1, 1, 1))).sum(axis=-1)
    rows = np.arange(len(values))
    return values[rows, order[rows, np.minimum(places, values.shape[1] - 1)]]


@dataclass(frozen=True)
class Draws:
    """Plausible rivers, of one family or of several in turn."""

    #: For each family, a distribution of the flows as the gauge gives them.
    models: Sequence[Any]
    weights: Floats
    #: The true flow exceeds `rated` by this many times as much as the gauged flow does.
    factors: Floats | None = None
    rated: float = 0.0

    def _rerated(self, flows: Floats, power: int) -> Floats:
        if self.factors is None:
            return flows
        excess = flows - self.rated
        return np.where(excess > 0, self.rated + excess * self.factors**power, flows)

    def floods(self, period: float) -> Floats:
        """The flood of this return period in each draw."""
        chance = np.asarray(1 / period)
        return self._rerated(np.hstack([m._quantile(chance, True) for m in self.models]), 1)

    def chances(self, flow: Floats, rows: Any = slice(None)) -> Floats:
        """The chance in a year that each draw gives to a flow, of which there is one a record."""
        gauged = self._rerated(flow[:, None], -1)
        parts = np.hsplit(gauged, len(self.models)) if gauged.shape[1] > 1 else repeat(gauged)
        models = (model._map(lambda value: value[rows]) for model in self.models)
        return np.hstack([m._probability(x, True) for m, x in zip(models, parts, strict=False)])

    def quantiles(self, period: float, shares: Any) -> Floats:
        """Points of the posterior of a flood, by share and record."""
        return weighted_quantiles(self.floods(period), self.weights, shares)

    def predictive(self, period: float) -> Floats:
        """The flow whose chance in a year, averaged over the draws, is one in `period`."""
        # A narrow bracket serves nearly every record, and a vast one the rest.
        low = self.quantiles(1 + (period - 1) / 4, 0.01)[0]
        spread = np.abs(self.quantiles(period + 1, 0.9)[0] - low)

        def gap(x: Floats, rows: Floats) -> Floats:
            rows = rows.astype(int)
            chances = self.chances(low[rows] + spread[rows] * np.sinh(x), rows)
            return np.log(period * (self.weights[rows] * chances).sum(axis=1) + 1e-300)

        rows = np.arange(len(low), dtype=float)
        found = solve(gap, 0.0, 2.0, rows)
        if (far := np.isnan(found) & np.isfinite(self.weights[:, 0])).any():
            found[far] = solve(gap, -200.0, 200.0, rows[far])
        flood = low + spread * np.sinh(found)
        shares = period * self.weights * self.chances(flood)
        return np.where(effective_size(shares) >= _FEWEST, flood, np.nan)
