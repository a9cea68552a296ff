"""Draws from the posterior of a family's parameters, by adaptive importance sampling.

A draw is not of the location and the scale, but of the normal scores that the distribution gives to
the smallest and the largest measured flood, with the shape. No draw can then put a measured flood
outside the distribution's range, and the posterior is nearly normal. The change of variables
cancels the densities of those two floods, which is where a bound can make the likelihood infinite.

Arrays run over records and then over draws.
"""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from floodkit._core.arguments import Floats, chunks, read_only
from floodkit.inference.priors import SHAPES, Prior

#: The degrees of freedom of the t distribution from which draws are proposed.
_FREEDOM = 6
#: The draws in each round of adaptation, the most rounds, and the effective share that ends them.
_TRIAL, _ROUNDS, _SETTLED = 512, 25, 0.3
#: A round moves the proposal no further than leaves this many effective draws to place it by.
_FEWEST_TO_MOVE = 40
#: Densities evaluated at a time.
BLOCK = 2**15


@dataclass(frozen=True)
class Floods:
    """What the likelihood is told."""

    #: The measured floods of each record, ascending.
    measured: Floats
    #: The ends of each interval, and how many further years are known only to lie in it.
    ends: Floats = field(default_factory=lambda: np.empty((0, 2)))
    years: Floats = field(default_factory=lambda: np.empty(0))

    def rows(self, chosen: Any) -> "Floods":
        """Some of the records."""
        return replace(self, measured=self.measured[chosen])

    def for_family(self, family: Any) -> "Floods":
        """As logarithms if the family is of those, and with ties at either end parted."""
        values, ends = self.measured.copy(), self.ends
        if family.traits.of_logs:
            values, ends = np.log10(values), np.log10(np.maximum(ends, 0))
        # Rounding makes ties, and a second flood at a bound could have an infinite density.
        gaps = np.diff(values)
        step = np.min(gaps, axis=1, where=gaps > 0, initial=np.inf, keepdims=True) / 2
        rank = np.arange(values.shape[1])
        for sign, order, end in ((1, rank, 0), (-1, rank[::-1], -1)):
            tied = self.measured == self.measured[:, [end]]
            values += sign * step * tied * order / tied.sum(axis=1, keepdims=True)
        return Floods(values, ends, self.years)


@lru_cache(maxsize=8)
def points(count: int, size: int, seed: int) -> tuple[Floats, Floats, Floats]:
    """Scrambled Sobol points of a standard t, their log density, and a normal deviate for each."""
    sobol = scipy.stats.qmc.Sobol(size + 2, bits=52, rng=seed)
    uniform = np.maximum(sobol.random_base2(int(np.ceil(np.log2(count))))[:count].T, 2.0**-53)
    normal = scipy.special.ndtri(uniform)
    t = normal[:size] / np.sqrt(scipy.special.chdtri(_FREEDOM, uniform[size]) / _FREEDOM)
    density = scipy.stats.multivariate_t(np.zeros(size), df=_FREEDOM).logpdf(t.T)
    return read_only(t), read_only(density), read_only(normal[-1])


def _model(prior: Prior, floods: Floods, draws: Floats) -> Any:
    """The distribution of each draw; of the logarithms, for a family of those."""
    base = prior.family.traits.of_logs or prior.family
    low, high, *shape = draws.swapaxes(0, 1)
    unit = base._unchecked(0.0, 1.0, *shape)
    foot = unit._quantile(scipy.special.ndtr(low), False)
    head = unit._quantile(scipy.special.ndtr(-high), True)
    least, most = floods.measured[:, :1], floods.measured[:, -1:]
    scale = (most - least) / np.where(head > foot, head - foot, np.nan)
    return base._unchecked(least - scale * foot, scale, *shape)


def _log_posterior(prior: Prior, floods: Floods, draws: Floats, model: Any) -> Floats:
    """The likelihood times the prior, as a density of the draws."""
    values, inner = floods.measured, floods.measured[:, 1:-1, None]
    total = prior.log_density(model) - (draws[:, :2] ** 2).sum(axis=1) / 2
    total -= np.log(2 * np.pi * (values[:, -1:] - values[:, :1]))
    wide = model._map(lambda value: value[:, None])
    for part in chunks(inner.shape[1], total.size, BLOCK):
        total += wide._logpdf(inner[:, part]).sum(axis=1)
    for (lower, upper), years in zip(floods.ends, floods.years, strict=True):
        if np.isinf(lower):
            chance = model._probability(upper, False)
        else:
            chance = model._probability(lower, True) - model._probability(upper, True)
        total += scipy.special.xlogy(years, chance)
    return np.where(np.isfinite(total), total, -np.inf)


def normalised(log_weights: Floats) -> Floats:
    """Weights that sum to one; NaN for a record with no possible draw."""
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def effective_size(weights: Floats) -> Floats:
    """How many independent draws the weighted ones are worth, by Kish's formula."""
    return 1 / (weights**2).sum(axis=-1)


@dataclass(frozen=True)
class Proposal:
    """For each record, a t distribution that is close to its posterior."""

    prior: Prior
    centre: Floats
    #: The Cholesky factor of the scale matrix.
    factor: Floats

    def rows(self, chosen: Any) -> "Proposal":
        """That of some of the records."""
        return Proposal(self.prior, self.centre[chosen], self.factor[chosen])

    def _weighed(self, floods: Floods, count: int, seed: int) -> tuple[Floats, Any, Floats]:
        t, density, _ = points(count, self.centre.shape[1], seed)
        draws = self.centre[..., None] + self.factor @ t
        model = _model(self.prior, floods, draws)
        volume = np.log(np.diagonal(self.factor, axis1=1, axis2=2)).sum(axis=1, keepdims=True)
        return draws, model, _log_posterior(self.prior, floods, draws, model) - density + volume

    def sample(self, floods: Floods, count: int, seed: int) -> tuple[Any, Floats]:
        """Distributions of the flows, and log weights whose exponentials average to the evidence.

        So that families can be compared, the flat prior takes the location in units of the median
        flood, which is nearly the same as taking its natural logarithm.
        """
        family, flows = self.prior.family, floods.measured
        _, model, log_weights = self._weighed(floods.for_family(family), count, seed)
        if family.traits.of_logs:
            change = np.log(np.log(10)) - np.log(flows * np.log(10)).sum(axis=1)
        else:
            change = -np.log(np.where(flows[:, 0] > 0, np.median(flows, axis=1), 1))
        possible = log_weights > -np.inf
        harmless = zip(model.parameters.values(), (0.0, 1.0, 0.0), strict=False)
        values = (np.where(possible, value, other) for value, other in harmless)
        return family._unchecked(*values), log_weights + change[:, None]


def _first_guess(prior: Prior, floods: Floods) -> Proposal:
    records, n = floods.measured.shape
    below = (floods.ends[:, 1] <= floods.measured[:, :1]) @ floods.years
    under = (floods.ends[:, 1] <= floods.measured[:, -1:]) @ floods.years
    above = (floods.ends[:, 0] >= floods.measured[:, -1:]) @ floods.years
    scores = scipy.special.ndtri([(below + 0.6) / (n + below), (above + 0.6) / (n + under + above)])
    centre, spread = [scores[0], -scores[1]], [0.5, 0.5]
    if name := prior.shape_name:
        mean, sd = 0.0, np.ptp(SHAPES[prior.family.name]) / 10
        if name in prior.normal:
            mean, sd = prior.centre(name, 0.25), min(prior.normal[name][1], sd)
        centre, spread = [*centre, np.full(records, mean)], [*spread, sd]
    return Proposal(prior, np.column_stack(centre), np.tile(np.diag(spread), (records, 1, 1)))


def adapted(prior: Prior, floods: Floods, seed: int) -> Proposal:
    """A proposal moved, round by round, to the weighted mean and covariance of its own draws."""
    with np.errstate(all="ignore"):
        floods = floods.for_family(prior.family)
        proposal = _first_guess(prior, floods)
        usable = np.flatnonzero(np.isfinite(floods.measured).all(axis=1))
        for part in chunks(usable.size, _TRIAL, BLOCK):
            _adapt(proposal, floods, usable[part], seed)
    return proposal


def _adapt(proposal: Proposal, floods: Floods, left: Any, seed: int) -> None:
    for turn in range(_ROUNDS):
        draws, _, log_weights = proposal.rows(left)._weighed(floods.rows(left), _TRIAL, seed)
        # A record with too few possible draws is proposed for more widely.
        lost = (log_weights > -np.inf).sum(axis=1) <= _FEWEST_TO_MOVE
        log_weights[lost] = 0
        weights = normalised(log_weights)
        settled = ~lost & (effective_size(weights) > _SETTLED * _TRIAL)
        while (few := effective_size(weights) < _FEWEST_TO_MOVE).any():
            log_weights[few] *= 0.6
            weights[few] = normalised(log_weights[few])
        centre = (draws * weights[:, None]).sum(axis=-1)
        gaps = draws - centre[..., None]
        covariance = (gaps * weights[:, None]) @ gaps.swapaxes(1, 2)
        covariance *= 1 + 1e-9 * np.eye(centre.shape[1])
        proposal.centre[left], proposal.factor[left] = centre, np.linalg.cholesky(covariance)
        if not (left := left[~settled | (turn == 0)]).size:
            break
