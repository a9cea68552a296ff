"""The GLO's posterior on a grid, its credible limits and its predictive flood."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from floodkit._core.arguments import Floats
from floodkit.course.practicals.steps import Step
from floodkit.course.practicals.trials import record
from floodkit.distributions import GLO

#: The location, the logarithm of the scale and the shape of each point.
Grid = tuple[Floats, ...]


def _grid(random: np.random.Generator, n: int, bounded: bool = False) -> Grid:
    """Points that allow any flood of a `record`, and perhaps two more with a bound among them."""
    points = random.uniform([200, 3.7, -0.25], [230, 4.0, -0.05], (n, 3))
    points[-1, 2] = 0.06
    if bounded:  # a lower bound at 230, and an upper bound at 250
        points = np.vstack([points, [270, 3.0, -0.5], [200, 3.0, 0.4]])
    return tuple(points.round(2).T)


def _weights(random: np.random.Generator, n: int) -> Floats:
    """Weights that add up to 1, and are far from equal."""
    return random.permutation(2 * np.arange(n) + 1) / n**2


def _glo(grid: Grid) -> GLO:
    return GLO(grid[0], np.exp(grid[1]), grid[2])


def _reversed(grid: Grid) -> Grid:
    return grid[0], grid[1], -grid[2]


def _unlogged(grid: Grid) -> Grid:
    return grid[0], np.log(grid[1]), grid[2]


def _records(random: np.random.Generator) -> Iterator[dict[str, Any]]:
    for years, points, bounded in [(5, 3, False), (12, 2, True), (40, 20, True)]:
        yield {"floods": record(random, years), "grid": _grid(random, points, bounded)}


def _log_densities(floods: Floats, grid: Grid) -> Any:
    return _glo(grid).logpdf(floods[None]).T


def _log_likelihoods(floods: Floats, grid: Grid) -> Floats:
    return _log_densities(floods, grid).sum(axis=0)


def _impossible_as(value: float, logs: Floats) -> Floats:
    return np.where(np.isinf(logs), value, logs)


def _likelihoods(random: np.random.Generator) -> Iterator[dict[str, Any]]:
    # The second has an impossible point, and the last is too small for `np.exp`.
    for n, level, impossible in [(4, -8, 0), (8, -160, 1), (12, -1200, 2)]:
        logs = level - random.uniform(0, 4, n).round(1)
        logs[:impossible] = -np.inf
        yield {
            "logs": logs,
            "shape": random.permutation(np.linspace(-0.4, 0.1, n)).round(2),
            "mean": round(random.uniform(-0.2, -0.1), 2),
            "sd": round(random.uniform(0.1, 0.2), 2),
        }


def _log_posterior(logs: Floats, shape: Floats, mean: float, sd: float) -> Floats:
    return logs - ((shape - mean) / sd) ** 2 / 2


def _heights(*trial: Any) -> Floats:
    """The posterior, scaled so that its highest point is 1."""
    logs = _log_posterior(*trial)
    return np.exp(logs - logs.max())


def _shares(values: Floats) -> Floats:
    return values / values.sum()


def _posterior(*trial: Any) -> Floats:
    return _shares(_heights(*trial))


def _weighted_values(random: np.random.Generator) -> Iterator[dict[str, Any]]:
    # No sum of these weights equals a chance, so rounding cannot decide a result.
    for n, chances in [(5, [0.25, 0.5, 0.75]), (9, [0.5]), (51, [0.5, 0.025, 0.975])]:
        yield {"values": record(random, n), "weights": _weights(random, n), "p": np.array(chances)}


def _reached(values: Floats, weights: Floats, p: Floats, shift: int = 0) -> Floats:
    """The value at which the running total of the weights, as they stand, reaches each chance."""
    return values[np.searchsorted(np.cumsum(weights), p) + shift]


def _weighted_quantiles(values: Floats, weights: Floats, p: Any, shift: int = 0) -> Floats:
    order = np.argsort(values)
    return _reached(values[order], weights[order], p, shift)


def _flows(random: np.random.Generator) -> Iterator[dict[str, Any]]:
    # The second flow is above an upper bound, and the third is below a lower bound.
    for flow, n, bounded in [(350, 4, False), (420, 3, True), (190, 18, True)]:
        grid = _grid(random, n, bounded)
        yield {
            "flow": float(flow + random.integers(20)),
            "grid": grid,
            "weights": _weights(random, len(grid[0])),
        }


def _predictive_chance(flow: float, grid: Grid, weights: Floats) -> Any:
    return np.sum(weights * _glo(grid).sf(flow))


def _outside_as(value: float, flow: float, grid: Grid, weights: Floats) -> Any:
    glo = _glo(grid)
    return np.sum(weights * np.where(np.isinf(glo.logpdf(flow)), value, glo.sf(flow)))


def _periods(random: np.random.Generator) -> Iterator[dict[str, Any]]:
    for period, n in [(100, 5), (20, 9), (1000, 31)]:
        yield {"period": period, "grid": _grid(random, n), "weights": _weights(random, n)}


def _floods(period: float, grid: Grid) -> Any:
    return _glo(grid).design_flood(period)


def _predictive_flood(period: float, grid: Grid, weights: Floats) -> float:
    floods = _floods(period, grid)
    return scipy.optimize.brentq(
        lambda flow: _predictive_chance(flow, grid, weights) - 1 / period, min(floods), max(floods)
    )


def _wrong_half(period: float, grid: Grid, weights: Floats) -> float:
    """Where a bisection ends if it always keeps the half without the answer."""
    low, high = np.sort(_floods(period, grid))[[0, -1]]
    return low if _predictive_flood(period, grid, weights) > (low + high) / 2 else high


_SIGN = "The sign of the shape is reversed. A negative shape gives a heavy upper tail."
_SCALE = "The grid holds the logarithm of the scale. The scale is `np.exp` of that."

STEPS = {
    "log_likelihoods": Step(
        _records,
        _log_likelihoods,
        {
            _SIGN: lambda floods, grid: _log_likelihoods(floods, _reversed(grid)),
            _SCALE: lambda floods, grid: _log_likelihoods(floods, _unlogged(grid)),
            "A flood outside a point's bound gives you NaN. There, give `-np.inf`.": (
                lambda *trial: _impossible_as(np.nan, _log_likelihoods(*trial))
            ),
            "You have skipped the floods outside a bound. One of them makes the sum `-np.inf`.": (
                lambda *trial: _impossible_as(0, _log_densities(*trial)).sum(axis=0)
            ),
            "You have left out − ln α. Every flood has that term.": (
                lambda floods, grid: _log_likelihoods(floods, grid) + len(floods) * grid[1]
            ),
            "You have added over the points. Add over the floods, to get a sum for each point.": (
                lambda *trial: _log_densities(*trial).sum(axis=1)
            ),
        },
        "One flood at the location should give − ln α − 1.386. Then check the points with u ≤ 0.",
    ),
    "posterior": Step(
        _likelihoods,
        _posterior,
        {
            "Your weights do not add up to 1. Divide them by their sum.": _heights,
            "You have only taken `np.exp`. Subtract the largest log first, and normalise after.": (
                lambda *trial: np.exp(_log_posterior(*trial))
            ),
            "`np.exp` gave 0 at every point, and 0/0 is NaN. Subtract the largest log first.": (
                lambda *trial: _shares(np.exp(_log_posterior(*trial)))
            ),
            "You have normalised the logarithms. Take `np.exp` before you divide by the sum.": (
                lambda *trial: _shares(_log_posterior(*trial) - _log_posterior(*trial).max())
            ),
            "You have left out the prior. Add its logarithm to the log likelihood.": (
                lambda logs, shape, mean, sd: _posterior(logs, shape, mean, np.inf)
            ),
            "You have added the prior itself. Add its logarithm.": (
                lambda logs, *prior: _posterior(
                    logs + np.exp(_log_posterior(0 * prior[0], *prior)), *prior[:2], np.inf
                )
            ),
            "You have left out the ½ in the logarithm of the prior.": (
                lambda logs, shape, mean, sd: _posterior(logs, shape, mean, sd / np.sqrt(2))
            ),
        },
        "The weights should add up to 1. With equal likelihoods, the largest is nearest the mean.",
    ),
    "weighted_quantiles": Step(
        _weighted_values,
        _weighted_quantiles,
        {
            "You have ignored the weights. `np.quantile` counts every point equally.": (
                lambda values, weights, p: np.quantile(values, p)
            ),
            "The values are not in order. Sort them before you add up their weights.": _reached,
            "You have sorted the values but not their weights. Use `np.argsort` for both.": (
                lambda values, *rest: _reached(np.sort(values), *rest)
            ),
            "You stop one value early. Take the first whose running total reaches p.": (
                lambda values, weights, p: _weighted_quantiles(values, weights, p, shift=-1)
            ),
        },
        "Try the example in the text. Each result should be one of the values: do not interpolate.",
    ),
    "predictive_chance": Step(
        _flows,
        _predictive_chance,
        {
            _SIGN: lambda flow, grid, weights: _predictive_chance(flow, _reversed(grid), weights),
            _SCALE: lambda flow, grid, weights: _predictive_chance(flow, _unlogged(grid), weights),
            "You have ignored the weights. Multiply each chance by its weight, and add.": (
                lambda flow, grid, weights: np.mean(_glo(grid).sf(flow))
            ),
            "That is the chance of staying below the flow. Give the chance of exceeding it.": (
                lambda *trial: 1 - _predictive_chance(*trial)
            ),
            "A flow outside a point's bound gives you NaN. There, the chance is 0 or 1.": (
                lambda *trial: _outside_as(np.nan, *trial)
            ),
            "A flow below a lower bound is always exceeded. Its chance is 1, not 0.": (
                lambda *trial: _outside_as(0, *trial)
            ),
            "A flow above an upper bound is never exceeded. Its chance is 0, not 1.": (
                lambda *trial: _outside_as(1, *trial)
            ),
        },
        "At a point's location, its chance should be 0.5. Then check the points with u ≤ 0.",
    ),
    "predictive_flood": Step(
        _periods,
        _predictive_flood,
        {
            "You have averaged the floods. Average the chances, and find where that is 1/T.": (
                lambda period, grid, weights: np.sum(weights * _floods(period, grid))
            ),
            "That is the posterior median. Find the flow whose predictive chance is 1/T.": (
                lambda period, grid, weights: _weighted_quantiles(
                    _floods(period, grid), weights, 0.5
                )
            ),
            "You keep the wrong half. If the chance is above 1/T, the flow is too low.": (
                _wrong_half
            ),
        },
        "Put your result into `predictive_chance`. It should give 1/T. Did you halve 30 times?",
        tolerance=1e-4,
    ),
}
