"""The Bayesian fit: a posterior for one family, or for several weighted by their evidence."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from floodkit._core import arguments
from floodkit._core.arguments import DEFAULT_SEED, Floats, Numbers, chunks, plain
from floodkit._core.calls import Call
from floodkit._core.display import figures, listed, with_units
from floodkit._core.errors import Caution, FloodkitError
from floodkit._core.progress import progress
from floodkit.data.observations import Intervals, Observations, Thresholds
from floodkit.data.record import Record
from floodkit.distributions import Distribution
from floodkit.inference import posterior, priors
from floodkit.inference.censored import tallied
from floodkit.inference.estimators import BAYES, Family
from floodkit.inference.limits import Bounds, LimitMethod, Request
from floodkit.inference.posterior import Floods, Proposal
from floodkit.inference.prediction import Draws, weighted_quantiles
from floodkit.inference.priors import Prior
from floodkit.models import checks
from floodkit.models.base import FloodModel
from floodkit.models.plain import check_alone
from floodkit.statistics.moments import lmoments
from floodkit.statistics.samples import SHORTEST_RECORD, Sample, as_sample

#: The draws for each family: for one record, for each record of a batch, and the fewest allowed.
_ALONE, _IN_BATCH, _FEWEST = 2**14, 2**11, 2**10
#: A posterior that is worth fewer independent draws than this is refused.
LEAST_EFFECTIVE = 250
#: A record and a prior conflict if so wide a gap between them has less than this chance.
_CONFLICT = 0.02
#: What a description calls each kind of prior.
_PRIOR_WORDS = {
    "rivers": "a prior from other rivers",
    "flat": "a flat prior",
    "stated": "a stated prior",
    "region": "a prior from the region",
}


def _credible(fit: "BayesFit", request: Request) -> Bounds:
    def limits(draws: Draws) -> Floats:
        return np.stack([draws.quantiles(t, request.tails) for t in request.periods], axis=1)

    return Bounds(fit._each(limits, request.simulations, request.seed).swapaxes(1, 2))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BayesFit(FloodModel):
    """The posterior of a river's floods. Made by `fit` with method "bayes".

    `design_flood` is the posterior median, and its one method of limits is "credible".
    `predictive_flood` is the flood to design for.
    """

    #: The kind of prior: "rivers", "flat", "stated" or "region".
    prior: str
    #: The draws for each family, and their seed.
    simulations: int
    seed: int
    #: Floods under this flow count only as lying below it.
    low_threshold: float = -np.inf
    #: The standard deviation of the logarithm of the factor on flows above `rating_above`.
    rating_error: float = 0.0
    rating_above: float = 0.0
    _sample: Sample
    _observations: Observations | None
    _floods_fitted: Floods
    _proposals: Sequence[Proposal]
    #: The keywords of `fit` that were given.
    _given: Mapping[str, Any] = field(default_factory=dict)

    method, _kind, _interval_kind = BAYES, "bayes", "credible"

    @property
    def record(self) -> Record | None:
        """The record that was fitted; None for a plain array."""
        return self._sample.record

    @property
    def n(self) -> int:
        """The number of gauged years."""
        return self._sample.n if self._batch_shape else int(self._known.gauged.sum())

    @property
    def dry_years(self) -> int:
        """The years with no flow, which have their own probability unless they are censored."""
        return 0 if self.record is None or self.low_threshold > 0 else self._known._dry_years

    @property
    def description(self) -> str:
        """The families and the prior in words."""
        labels = listed(prior.family.label for prior in self._priors)
        return f"Bayesian {labels}, with {_PRIOR_WORDS[self.prior]}"

    @property
    def effective_sample_size(self) -> Numbers:
        """How many independent draws the weighted ones are worth."""
        return self._shaped(self._totals[0])

    @property
    def weights(self) -> dict[str, Numbers]:
        """The posterior probability of each family. Beforehand they were equally likely."""
        names = (prior.family.name for prior in self._priors)
        return {name: self._shaped(row) for name, row in zip(names, self._totals[1:], strict=False)}

    @cached_property
    def distribution(self) -> Distribution:
        """The first family, at the posterior median of each parameter.

        It is a summary only: the floods come from the whole posterior.
        """
        return self._priors[0].family(*map(self._shaped, self._totals[1 + len(self._priors) :]))

    def predictive_flood(self, return_period: ArrayLike) -> Numbers:
        """The flow whose chance in a year is ``1 / return_period``, allowing for what is not known.

        The chance is averaged over the posterior. For a batch there is a row for each sample.
        """
        periods = arguments.return_periods(return_period) * self._wet
        flowing = periods > 1 + 1e-12
        floods = self._for_each(Draws.predictive, np.where(flowing, periods, 2)) * flowing
        if not self._batch_shape and np.isnan(floods).any():
            raise FloodkitError(
                f"The predictive flood of {periods[np.isnan(floods)].min() / self._wet:g} years "
                "would rest on a few extreme draws. Ask for a shorter return period, or use a "
                "firmer prior.",
                python="Or fit again with more simulations=.",
            )
        return plain(np.maximum(floods, 0) if self._of_flows else floods)

    def predictive_return_period(self, flow: ArrayLike) -> Numbers:
        """The return period of a flow, with its chance averaged over the posterior."""

        def mean(draws: Draws, flows: Floats) -> Floats:
            return (draws.weights * draws.chances(flows)).sum(axis=1)

        with np.errstate(divide="ignore", over="ignore"):
            return plain(np.divide(1.0, self._wet * self._at_flows(mean, flow)))

    def draws(self, return_period: ArrayLike = 100) -> Any:
        """The posterior of one record as a DataFrame, with a row for each possible draw.

        It has the `family`, the `weight`, the parameters, and a column of floods for each return
        period. Use the weights in any sum, as in ``np.histogram(x, weights=table.weight)``.
        """
        import pandas as pd

        self._require_single("A table of the draws")
        tables = (
            pd.DataFrame({"family": m.name} | {k: v[0] for k, v in m.parameters.items()})
            for m in self._own_draws.models
        )
        table = pd.concat(tables, ignore_index=True)
        table.insert(1, "weight", self._own_draws.weights[0])
        with np.errstate(all="ignore"):
            for period in arguments.design_periods(return_period):
                wet = period * self._wet
                table[period] = self._own_draws.floods(wet)[0] if wet > 1 else 0.0
        return table[table.weight > 0].reset_index(drop=True)

    def refit(self, data: Record | ArrayLike) -> "BayesFit":
        """Fit other data with the same families, prior and options."""
        return fit_bayes(data, [prior.family for prior in self._priors], **self._given)

    @property
    def _priors(self) -> list[Prior]:
        return [proposal.prior for proposal in self._proposals]

    @property
    def _batch_shape(self) -> tuple[int, ...]:
        return self._sample.batch_shape

    def _shaped(self, values: Floats) -> Numbers:
        return plain(values.reshape(self._batch_shape))

    def _draw(self, rows: slice, count: int, seed: int) -> Draws:
        floods = self._floods_fitted.rows(rows)
        models, logs = zip(
            *(each.rows(rows).sample(floods, count, seed) for each in self._proposals), strict=True
        )
        weights = posterior.normalised(np.hstack(logs))
        factors = None
        if self.rating_error:
            sizes = (each.centre.shape[1] for each in self._proposals)
            deviates = np.hstack([posterior.points(count, size, seed)[2] for size in sizes])
            factors = np.exp(self.rating_error * deviates)
        return Draws(models, weights, factors, self.rating_above)

    @cached_property
    def _own_draws(self) -> Draws:
        with np.errstate(all="ignore"):
            return self._draw(slice(1), self.simulations, self.seed)

    def _each(self, find: Callable[[Draws], Floats], count: int = 0, seed: int = -1) -> Floats:
        """What a function finds for every record, along its last axis.

        A batch keeps no draws. They are made again, for a few records at a time.
        """
        count, seed = count or self.simulations, self.seed if seed < 0 else seed
        kept = not self._batch_shape and (count, seed) == (self.simulations, self.seed)
        parts, found = chunks(len(self._floods_fitted.measured), count, posterior.BLOCK), []
        with np.errstate(all="ignore"):
            for rows in progress(parts, "Drawing") if self._batch_shape else parts:
                draws = self._own_draws if kept else self._draw(rows, count, seed)
                enough = posterior.effective_size(draws.weights) >= LEAST_EFFECTIVE
                found.append(np.where(enough, find(draws), np.nan))
        return np.concatenate(found, axis=-1)

    def _for_each(self, find: Callable[[Draws, Any], Floats], values: Floats) -> Floats:
        """The same for each of some values, with the batch's axes and then those of the values."""
        found = self._each(lambda draws: np.array([find(draws, x) for x in values.flat]))
        return found.T.reshape(self._batch_shape + values.shape)

    def _at_flows(self, find: Callable[[Draws, Floats], Floats], flow: ArrayLike) -> Floats:
        """The same for flows, which pair with a batch as those of a distribution do."""
        flows = arguments.as_floats(flow, "the flows")
        shape = np.shape(self.distribution.sf(flows))
        flows = np.broadcast_to(flows, shape).reshape(len(self._floods_fitted.measured), -1)
        done = 0

        def own(draws: Draws) -> Floats:
            nonlocal done
            rows, done = slice(done, done + len(draws.weights)), done + len(draws.weights)
            return np.array([find(draws, column) for column in flows[rows].T])

        return self._each(own).T.reshape(shape)

    @cached_property
    def _totals(self) -> Floats:
        """The effective size, each family's weight, and the first family's median parameters."""

        def totals(draws: Draws) -> Floats:
            shares = draws.weights.reshape(len(draws.weights), len(draws.models), -1)
            first = posterior.normalised(np.log(shares[:, 0] + 1e-300))
            values = draws.models[0].parameters.values()
            medians = (weighted_quantiles(value, first, 0.5) for value in values)
            return np.vstack([posterior.effective_size(draws.weights), shares.sum(-1).T, *medians])

        return self._each(totals)

    def _quantiles(self, periods: Any) -> Numbers:
        periods = arguments.return_periods(periods)
        # A table of limits asks twice running, and a batch would be drawn again.
        key, (last, floods) = (periods.shape, periods.tobytes()), vars(self).get("_last", (0, 0))
        if key != last:
            floods = self._for_each(lambda draws, t: draws.quantiles(t, 0.5)[0], periods)
            vars(self)["_last"] = key, floods
        return plain(floods.copy())

    def _chances(self, flow: ArrayLike) -> Numbers:
        def median(draws: Draws, flows: Floats) -> Floats:
            return weighted_quantiles(draws.chances(flows), draws.weights, 0.5)[0]

        return plain(self._at_flows(median, flow))

    @property
    def _limit_methods(self) -> dict[str, LimitMethod]:
        account = "The limits are equal-tailed points of the posterior of each flood."
        return {"credible": LimitMethod(_credible, account, (), self.simulations, _FEWEST)}

    @property
    def _other_curves(self) -> dict[str, Callable[[Any], Numbers]]:
        return {"Predictive flood": self.predictive_flood}

    @property
    def _call(self) -> Call:
        names = [prior.family.name for prior in self._priors]
        data = self._sample.values if self.record is None else self.record
        return Call("fit", data, names if names[1:] else names[0], BAYES, **self._given)

    @property
    def _known(self) -> Observations:
        assert self._observations is not None
        return self._observations

    @property
    def _annual_maxima(self) -> Record:
        return self.record or Record(self._sample.values)

    @property
    def _prescribed(self) -> bool:  # type: ignore[override]
        return len(self._priors) > 1

    @property
    def _allows_for(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("low outliers",) * (self.low_threshold > 0)

    @property
    def _years(self) -> float:
        return self.n if self._batch_shape else len(self._known)

    @property
    def _evidence(self) -> str:
        more = self._years - self.n
        return f"{self.n} gauged years and {more} years of history" if more else f"{self.n} years"

    @property
    def _assumed(self) -> str:
        return " The estimate is the posterior median."

    @property
    def _conditions(self) -> dict[str, Any]:
        if self._batch_shape:
            return {}
        size = round(float(self.effective_sample_size))
        return {"prior": self.prior, "weights": self.weights, "effective_sample_size": size}

    @property
    def _account(self) -> tuple[str, Sequence[str]]:
        return (
            f"The design floods are posterior medians, by the {self.description}. The posterior "
            "was found by importance sampling (Kuczera, 1999). The predictive flood is the flow "
            "whose chance of being exceeded, averaged over the posterior, is the stated one."
            + " The families are weighted by their evidence."
            * (len(self._priors) > 1)
        ), ["kuczera"]

    def _measured_as(self) -> dict[str, Sequence[str]]:
        names = [prior.family.name for prior in self._priors]
        return {"family": names, "case": ["flat" if self.prior == "flat" else "rivers"]}

    @cached_property
    def _cv(self) -> float:
        """The L-CV of the fitted river."""
        return float(self._priors[0].cv(self.distribution))

    def _facts(self) -> list[tuple[str, str]]:
        rows = self._known._history()
        if self.low_threshold > 0:
            low = np.count_nonzero(self._known.gauged & (self._known.upper < self.low_threshold))
            rows.append(
                ("censored", f"{low}, below {with_units(self.low_threshold, self.units, 4)}")
            )
        if self.rating_error:
            level = with_units(self.rating_above, self.units, 4)
            rows.append(("rating error", f"{100 * self.rating_error:g}% of the flow above {level}"))
        if self.prior != "flat":
            rows.append(("prior", "; ".join(prior.in_words(self._cv) for prior in self._priors)))
        if usual := self._priors[0].usual_cv:
            low, high = usual[0] * np.exp([-2 * usual[1], 2 * usual[1]])
            rows.append(("prior L-CV", f"about {usual[0]:.2f}, and mostly {low:.2f} to {high:.2f}"))
        if len(self._priors) > 1:
            shares = zip(self._priors, self.weights.values(), strict=True)
            rows.append(("weights", ", ".join(f"{p.family.label} {w:.0%}" for p, w in shares)))
        medians = ", ".join(f"{name} {figures(x, 4)}" for name, x in self.parameters.items())
        draws = f"{self.simulations * len(self._priors):,}"
        return [
            *rows,
            ("posterior medians", f"{self.distribution.label} {medians}"),
            ("effective sample size", f"{self.effective_sample_size:,.0f} of {draws} draws"),
        ]

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        title, rows = super()._summary()
        if not self._batch_shape:
            rows.append(("predictive", with_units(self.predictive_flood(100), self.units)))
        return title, rows

    def _own_cautions(self) -> Iterator[Caution]:
        if self._batch_shape:
            yield from checks.on_batch(self.n, self.failures, self._batch_shape)
            return
        yield from checks.on_observations(self._known, self.record, self.dry_years)
        yield from checks.on_tail(self.distribution)
        yield from self._on_range()
        yield from self._on_conflict()

    def _on_range(self) -> Iterator[Caution]:
        ranges = [prior.cv_range for prior in self._priors if prior.usual_cv]
        flows = self._sample.wet(SHORTEST_RECORD).values
        cv = float(lmoments(flows).cv) if flows.mean() > 0 else np.inf
        if ranges and not ranges[0][0] <= cv <= ranges[0][1]:
            yield Caution(
                "outside-prior",
                f"The record's L-CV is {cv:.3f}, and the prior was learned from rivers with "
                f"{ranges[0][0]:g} to {ranges[0][1]:g}, nearly all humid and temperate. It may not "
                "suit this one.",
                python="Compare the result with prior='flat'.",
                elsewhere="Compare the result with a flat prior.",
                grave=True,
            )

    def _on_conflict(self) -> Iterator[Caution]:
        """Set the prior of the likeliest family against what the record says alone."""
        prior = self._priors[int(np.argmax(list(self.weights.values())))]
        if not prior.normal:
            return
        with np.errstate(all="ignore"):
            alone = posterior.adapted(Prior(prior.family), self._floods_fitted, self.seed)
            model, logs = alone.sample(self._floods_fitted, _IN_BATCH, self.seed)
            weights, deviates = posterior.normalised(logs), prior.deviates(model, prior.cv(model))
        for name, deviate in deviates.items():
            share = np.sum(weights * scipy.special.ndtr(deviate))
            if min(share, 1 - share) < _CONFLICT / 2:
                own = weighted_quantiles(getattr(model, name), weights, 0.5).item()
                larger = (share > 0.5) != (name == "shape")
                yield Caution(
                    "prior-conflict",
                    f"The record conflicts with the prior. Alone, it puts the {prior.family.label} "
                    f"{name} at {figures(own, 2)}; the prior is {prior.in_words(self._cv)}. If "
                    "this river is unlike the others, its rare floods are "
                    f"{'under' if larger else 'over'}stated.",
                    python="Compare the result with prior='flat'.",
                    elsewhere="Compare the result with a flat prior.",
                    grave=larger,
                )


def _priors_for(given: Any, families: list[Family], sample: Sample) -> tuple[str, list[Prior]]:
    if isinstance(given, Mapping):
        return "stated" if given else "flat", priors.stated(given, families)
    if isinstance(given, list) and [getattr(each, "family", None) for each in given] == families:
        return "rivers", given  # as the benchmarks learn them from part of the archives
    if hasattr(given, "_skews"):
        found = (given._skews(bool(f.traits.of_logs), sample.values) for f in families)
        return "region", [priors.of_sites(f, *x) for f, x in zip(families, found, strict=True)]
    if not isinstance(given, str):
        raise FloodkitError(
            f"The prior cannot be {given!r:.40}. Give 'rivers', 'flat', a Region, or a mean and a "
            "standard deviation by a parameter's name, as in {'shape': (-0.1, 0.1)}."
        )
    name = arguments.lookup(given, {"rivers": "rivers", "flat": "flat"}, "prior")
    return name, [*map(Prior if name == "flat" else priors.of_rivers, families)]


def _floods_of(known: Observations, sample: Sample, families: list[Family]) -> Floods:
    """What the likelihood is told of one record."""
    gauged, old, ends, years = tallied(known, dry=sample.record is not None)
    for family in families:
        check_alone(family, Sample(gauged, None))
    return Floods(np.sort(np.append(gauged, old))[None], ends, years)


def _rating(error: Any, above: Any) -> dict[str, float]:
    if error is None and above is None:
        return {}
    if error is None or above is None:
        raise FloodkitError(
            "Give both rating_error= and rating_above=: the doubt as a share, such as 0.2, and the "
            "flow above which the rating is extrapolated."
        )
    error, above = arguments.number(error, "rating_error"), arguments.number(above, "rating_above")
    if not 0 <= error < 1 or above < 0:
        raise FloodkitError(
            f"A rating error of {error:g} above {above:g} cannot be. For 20%, give rating_error= "
            "as 0.2, and give rating_above= as a flow."
        )
    return {"rating_error": error, "rating_above": above}


def fit_bayes(
    data: Record | ArrayLike,
    families: list[Family],
    *,
    prior: Any = None,
    thresholds: Thresholds | None = None,
    intervals: Intervals | None = None,
    low_threshold: float | None = None,
    rating_error: float | None = None,
    rating_above: float | None = None,
    simulations: int | None = None,
    seed: int | None = None,
) -> BayesFit:
    """The fit that `fit` gives for method "bayes"."""
    given = {k: v for k, v in locals().items() if v is not None and k not in ("data", "families")}
    for family in families:
        if family.name not in priors.SHAPES or families.count(family) > 1:
            raise FloodkitError(
                f"The {family.label} cannot be fitted by method 'bayes'"
                f"{' twice' * (family.name in priors.SHAPES)}. Choose from: "
                f"{', '.join(priors.SHAPES)}."
            )
    sample = as_sample(data, SHORTEST_RECORD, "a fit")
    sample = Sample(arguments.read_only(sample.values), sample.record)
    kind, chosen = _priors_for("rivers" if prior is None else prior, families, sample)
    if kind == "stated":
        given["prior"] = {name: pair for each in chosen for name, pair in each.normal.items()}
    options: dict[str, Any] = _rating(rating_error, rating_above)
    if sample.record is None and (thresholds is not None or intervals is not None):
        raise FloodkitError("thresholds= and intervals= go by year, so they need a Record.")
    known = None
    if sample.batch_shape:
        if low_threshold is not None:
            raise FloodkitError("low_threshold= is for one record, not a batch. Fit each alone.")
        floods = Floods(np.concatenate(list(sample.sorted_chunks())))
        unusable = np.count_nonzero(np.diff(floods.measured), axis=1) < 2
        if any(family.traits.of_logs for family in families):
            unusable |= floods.measured[:, 0] <= 0
        floods.measured[unusable] = np.nan
    else:
        sample.wet(SHORTEST_RECORD)  # refuses a river that seldom flows
        known = Observations._measured(sample.values)
        if sample.record is not None:
            known = Observations.of(sample.record, thresholds=thresholds, intervals=intervals)
        told, given = known, given | dict(known._given)
        if low_threshold is not None:
            low = given["low_threshold"] = arguments.number(low_threshold, "low_threshold")
            if low < 0 or np.count_nonzero(sample.values >= low) < SHORTEST_RECORD:
                raise FloodkitError(
                    f"low_threshold is {low:g}. Give a flow that {SHORTEST_RECORD} or more gauged "
                    "floods reach, in the record's units."
                )
            told, options["low_threshold"] = known.censored_below(low) if low else known, low
        floods = _floods_of(told, sample, families)
    usual = _IN_BATCH if sample.batch_shape else _ALONE
    count = arguments.simulation_count(usual if simulations is None else simulations, _FEWEST)
    seed = arguments.count(DEFAULT_SEED if seed is None else seed, "seed", minimum=0)
    made = BayesFit(
        prior=kind,
        simulations=count,
        seed=seed,
        _sample=sample,
        _observations=known,
        _floods_fitted=floods,
        _proposals=[posterior.adapted(each, floods, seed) for each in chosen],
        _given=given,
        **options,
    )
    if not sample.batch_shape and np.isnan(made.effective_sample_size):
        size = np.nan_to_num(posterior.effective_size(made._own_draws.weights)).item()
        raise FloodkitError(
            f"The posterior could not be found: the draws are worth {size:.0f} independent ones, "
            f"and {LEAST_EFFECTIVE} are needed. Check the flows, the thresholds and the prior, "
            "which may contradict each other, or try another distribution."
        )
    return made
