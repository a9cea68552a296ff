"""A distribution fitted to a record's gauged years, or to each sample of a batch."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from floodkit._core.arguments import LONGEST_PERIOD, Floats, Numbers, read_only
from floodkit._core.calls import Call
from floodkit._core.display import listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.observations import Observations
from floodkit.data.record import Record
from floodkit.distributions import GEV, Distribution
from floodkit.inference import one_record
from floodkit.inference.estimators import (
    BAYES,
    EMA,
    ESTIMATORS,
    Estimator,
    Family,
    Settings,
    methods_for,
)
from floodkit.inference.limits import LimitMethod
from floodkit.inference.repair import REPAIRABLE
from floodkit.models import checks, plain_limits
from floodkit.models.base import FloodModel
from floodkit.statistics.moments import is_adjusted, without_noise
from floodkit.statistics.positions import describe, resolve
from floodkit.statistics.samples import SHORTEST_RECORD, Sample, as_sample


@dataclass(frozen=True, eq=False, repr=False)
class Fit(FloodModel):
    """A fitted distribution, with the data and the method that gave it. Made by `fit`."""

    #: The fitted distribution; for a batch, its parameters are arrays.
    distribution: Distribution
    #: The estimator's name, as `fit` takes it.
    method: str
    _sample: Sample
    #: The same without its dry years.
    _floods_fitted: Sample
    #: The keywords of `fit` that were given.
    _given: dict = field(default_factory=dict)

    _kind = "plain"

    @property
    def flows(self) -> Floats:
        """The values that were fitted."""
        return self._sample.values

    @property
    def record(self) -> Record | None:
        """The record that was fitted; None for a plain array."""
        return self._sample.record

    @property
    def n(self) -> int:
        """The record length."""
        return self._sample.n

    @property
    def dry_years(self) -> int:
        """The years with no flow. They have their own probability, beside `distribution`."""
        return self._sample.n - self._floods_fitted.n

    @property
    def log_likelihood(self) -> Numbers:
        """The log likelihood; minus infinity if a flood lies outside the fitted range."""
        total = np.sum(self.distribution.logpdf(self._floods_fitted.values), axis=-1)
        if dry := self.dry_years:
            total += dry * np.log1p(-self._wet) + (self.n - dry) * np.log(self._wet)
        return total

    @property
    def description(self) -> str:
        """The distribution and the estimator in words."""
        words = f"{self.distribution.label} by {ESTIMATORS[self.method].title}"
        if self.distribution.traits.of_logs:
            words += " of the logarithms"
        phrases: dict = {
            "positions": describe,
            "skew": "{} skewness".format,
            "approximate": lambda _: "approximate shape",
            "repair": lambda _: "repaired if need be",
        }
        options = ", ".join(phrases[name](value) for name, value in self._given.items())
        return f"{words} ({options})" if options else words

    def refit(self, data: Record | ArrayLike) -> "Fit":
        """Fit other data with the same distribution, method and options."""
        return fit_plain(data, type(self.distribution), ESTIMATORS[self.method], self._given)

    def _quantiles(self, periods: Any) -> Numbers:
        fitted = self.distribution
        simple = type(periods) in (int, float) and 1 < periods <= LONGEST_PERIOD
        if simple and fitted.name in one_record.FAMILIES and self._sample.values.ndim == 1:
            # The same formula, without the work of pairing arrays.
            return float(fitted._quantile(np.asarray(1 / periods), True))
        return fitted.design_flood(periods)

    @property
    def _limit_methods(self) -> dict[str, LimitMethod]:
        return plain_limits.methods_for(type(self.distribution))

    def _method_named(self, method: str, names: Any) -> str:
        if method == "cohn" and method not in names:
            raise FloodkitError(
                "The cohn method is for a fit by method 'ema'. Leave method out, to get the "
                "default."
            )
        return super()._method_named(method, names)

    @property
    def _call(self) -> Call:
        data = self.flows if self.record is None else self.record
        return Call("fit", data, self.distribution.name, self.method, **self._given)

    @property
    def _annual_maxima(self) -> Record:
        return self.record or Record(self.flows)

    @property
    def _known(self) -> Observations:
        return Observations._measured(self.flows, getattr(self.record, "years", None), self.units)

    def _own_cautions(self) -> Iterator[Caution]:
        yield from checks.on_record(self._sample)
        if not self._batch_shape:
            yield from checks.on_distribution(self._floods_fitted, self.distribution)
        elif self.failures:
            failed = np.isnan(next(iter(self.parameters.values())))
            first = np.argwhere(failed)[0]
            try:
                self.refit(self.flows[tuple(first)])
                cause = "It is at the limit of what the method can fit."
            except FloodkitError as error:
                cause = str(error)
            yield Caution(
                "failed-samples",
                f"{self.failures} of {failed.size} fits failed, and their parameters are NaN. "
                f"The first is at index {listed(first)}. {cause}",
            )


def fit_plain(data: Any, family: Family, estimator: Estimator, options: dict[str, Any]) -> Fit:
    """The fit that `fit` gives for any method but "ema"."""
    _check_choice(family, estimator, options)
    given = as_sample(data, SHORTEST_RECORD, "a fit")
    if not given.batch_shape:
        given = Sample(read_only(given.values), given.record)
    sample = given.wet(SHORTEST_RECORD)
    if not sample.batch_shape:
        usual = estimator.name == "lmoments" and not options and family.name in one_record.FAMILIES
        if usual and (quick := one_record.by_lmoments(family.name, sample.values)):
            fitted = object.__new__(family)
            vars(fitted).update(zip(family.parameter_names(), quick, strict=True))
            return Fit(fitted, estimator.name, given, sample, options)
        check_alone(family, sample)

    base, positions, skew = (
        family.traits.of_logs or family,
        *map(options.get, ("positions", "skew")),
    )
    interior = estimator.name != "lmoments"
    settings = Settings(
        None if positions is None else resolve(positions, sample.n, interior=interior),
        base.traits.adjusted_skew if skew is None else is_adjusted(skew),
        "approximate" in options,
        "repair" in options,
    )
    with np.errstate(all="ignore"):
        values = sample.each(lambda rows: estimator.estimate(base, _usable(family, rows), settings))
    if not sample.batch_shape and np.isnan(values).any():
        rows = _usable(family, next(sample.sorted_chunks()))
        raise FloodkitError(
            f"The {family.label} distribution cannot be fitted by {estimator.title}: "
            f"{estimator.explain(base, rows, settings)}."
        )
    if len(values) == 3:
        values[2] = without_noise(values[2])
    return Fit(object.__new__(family)._keep(values), estimator.name, given, sample, options)


def _usable(family: Family, ordered: Floats) -> Floats:
    """Ascending rows as the estimator takes them: NaN unless three finite values differ."""
    rows = np.log10(ordered) if family.traits.of_logs else ordered
    lowest, middle, highest = rows[:, 0], rows[:, rows.shape[1] // 2], rows[:, -1]
    usable = (lowest < middle) & (middle < highest)
    if not usable.all():
        tied = rows[~usable]
        usable[~usable] = ((tied > tied[:, :1]) & (tied < tied[:, -1:])).any(axis=-1)
    rows[~(usable & np.isfinite(lowest))] = np.nan
    return rows


def one_fit(given: object, what: str) -> Fit:
    """The fit of a single record's years that were not dry, or an error that says what needs it."""
    if getattr(given, "method", None) == BAYES:
        raise FloodkitError(
            f"{what} takes one fitted distribution, and a Bayesian fit is a posterior of many. "
            "Judge it by fk.plots.frequency_curve(fit), or fit by another method."
        )
    if not isinstance(given, Fit) or given.distribution.batch_shape:
        raise FloodkitError(f"{what} takes the fit of one record, as fk.fit(record) gives.")
    if given.method == EMA:
        raise FloodkitError(
            f"{what} takes every year as measured, and a fit by expected moments censors some. "
            "Judge it by fk.plots.frequency_curve(fit), or fit by another method."
        )
    return replace(given, _sample=given._floods_fitted) if given.dry_years else given


def _check_choice(family: Family, estimator: Estimator, options: dict) -> None:
    if not estimator.serves(family.traits.of_logs or family):
        raise FloodkitError(
            f"The {family.label} distribution cannot be fitted by {estimator.title}. "
            f"Its methods are: {', '.join(methods_for(family))}."
        )
    if "approximate" in options and family is not GEV:
        raise FloodkitError("approximate= is for the shape of the GEV alone. Omit it.")
    if "repair" in options and family.name not in REPAIRABLE:
        raise FloodkitError("repair= is for the GLO and the GEV. Omit it.")
    for option in options:
        if option not in estimator.options:
            raise FloodkitError(f"{option}= has no part in a fit by {estimator.title}. Omit it.")


def check_alone(family: Family, sample: Sample) -> None:
    """Refuse one sample that the family cannot be fitted to, naming the cause."""
    distinct = np.unique(sample.values)
    if distinct.size < 3:
        raise FloodkitError(
            f"The record holds only two distinct values, {distinct[0]:g} and {distinct[1]:g}, "
            "and a fit needs at least three. Check that these are the annual maximum flows."
        )
    if family.traits.of_logs and distinct[0] <= 0:
        index = int(np.argmin(sample.values))
        years = None if sample.record is None else sample.record.years
        where = f"value {index + 1}" if years is None else f"the flow of {years[index]}"
        state = "zero" if distinct[0] == 0 else f"negative ({distinct[0]:g})"
        raise FloodkitError(
            f"The {family.label} distribution is fitted to logarithms, and {where} is {state}, "
            "which has no logarithm. Use a distribution of the flows themselves, such as 'pe3'"
            + (", or method 'ema', which censors zeros." if distinct[0] == 0 else ".")
        )
