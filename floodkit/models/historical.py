"""Fitting gauged and historical floods together, by censored maximum likelihood."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from floodkit._core import arguments
from floodkit._core.arguments import DEFAULT_SEED, Floats
from floodkit._core.calls import Call
from floodkit._core.display import in_years
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.observations import Intervals, Observations, Thresholds, with_history
from floodkit.data.record import Record
from floodkit.distributions import Distribution, family_named
from floodkit.inference import coverage
from floodkit.inference.censored import Likelihood, tallied
from floodkit.inference.limits import STANDARD_PERIODS, Bounds, LimitMethod, Request, no_limits
from floodkit.models import checks
from floodkit.models.base import FloodModel
from floodkit.statistics.moments import without_noise
from floodkit.statistics.samples import SHORTEST_RECORD, Sample, as_sample

if TYPE_CHECKING:
    from floodkit._core.tables import Limits

#: The families that have a censored likelihood.
FAMILIES = ("glo", "gev")
#: The histories under which the coverage of the limits was measured.
_HISTORIES = ("short", "marked", "long")


def _profile(fit: "HistoricalFit", request: Request) -> Bounds:
    periods, drop = request.periods, scipy.special.ndtri(request.tails[1]) ** 2 / 2
    values, held = fit._likelihood.limits(periods, drop)
    lost = ~np.isfinite(values).all(axis=0) & ~np.isnan(fit._likelihood.maxima[:, :1])
    if fit._batch_shape:
        return Bounds(values, failures=int(lost.any(axis=1).sum()))
    if lost.any():
        raise no_limits(
            f"The likelihood is too flat to give limits at {in_years(periods[lost[0]])}. Ask for a "
            "shorter return period or a lower level, or try the other of 'glo' and 'gev'."
        )
    said = (
        f"The record says little about the shape. At {in_years(periods[held.any(axis=(0, 1))])} a "
        "limit calls for one beyond the family's useful range, and was held at the end of that "
        "range. The data alone would give a wider interval still."
    )
    return Bounds(values, [Caution("shape-held", said)] if held.any() else [])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HistoricalFit(FloodModel):
    """A distribution fitted to gauged and historical floods. Made by `fit_historical`.

    Its one method of limits is "profile".
    """

    #: The fitted distribution; for a batch, its parameters are arrays.
    distribution: Distribution
    #: The record that was fitted; None for an array.
    record: Record | None
    #: The number of further years that the history covers; for a batch, the most in any sample.
    historical_years: int
    _n: int
    _observations: Observations | None
    _likelihood: Likelihood
    _call: Call

    method, _kind = "ml", "historical"
    _assumed = " They take the thresholds, their periods and the old flows as exact."
    _limit_methods = {
        "profile": LimitMethod(_profile, f"The limits are from the profile likelihood.{_assumed}")
    }

    @property
    def description(self) -> str:
        """The distribution and the estimator in words."""
        return f"{self.distribution.label} by censored maximum likelihood"

    @property
    def n(self) -> int:
        """The number of gauged years."""
        return self._n

    @property
    def dry_years(self) -> int:
        """The gauged years with no flow. They have their own probability."""
        return 0 if self.record is None else self._known._dry_years

    def interval(
        self,
        return_period: ArrayLike = STANDARD_PERIODS,
        level: float = 0.95,
        *,
        method: str | None = None,
        simulations: int | None = None,
        seed: int = DEFAULT_SEED,
    ) -> "Limits":
        """Design floods with profile likelihood limits, in which `simulations` has no part."""
        if simulations is not None:  # released programs give it, so a sound value is let pass
            arguments.simulation_count(simulations, 1)
        return super().interval(return_period, level, method=method, seed=seed)

    @property
    def _known(self) -> Observations:
        assert self._observations is not None
        return self._observations

    @property
    def _annual_maxima(self) -> Record:
        return self.record or Record(self._known.lower[self._known.gauged])

    @property
    def _years(self) -> float:
        return self.n + self.historical_years

    @property
    def _evidence(self) -> str:
        return f"{self.n} gauged years and {self.historical_years} years of history"

    @property
    def _account(self) -> tuple[str, Sequence[str]]:
        return (
            f"The design floods are quantiles of the {self.description} (Stedinger and Cohn, "
            "1986). Each ungauged year of a historical period with no flood on record counts as a "
            "year below that period's threshold."
        ), ["stedinger_cohn"]

    def _measured_as(self) -> dict[str, Sequence[str]]:
        return super()._measured_as() | {"case": _HISTORIES}

    def _facts(self) -> list[tuple[str, str]]:
        past = None if self.record is None else self.record.historical
        floods = [] if past is None else [("historical", past.describe(self.units))]
        return [*floods, *self._known._history(), *super()._facts()]

    def _own_cautions(self) -> Iterator[Caution]:
        if self._batch_shape:
            yield from checks.on_batch(self.n, self.failures, self._batch_shape)
            return
        yield from checks.on_observations(self._known, self.record, self.dry_years)
        yield from checks.on_tail(self.distribution)


def fit_historical(
    data: Record | ArrayLike,
    distribution: str | type[Distribution] = "glo",
    *,
    gauged: int | None = None,
    threshold: ArrayLike | None = None,
    thresholds: Thresholds | None = None,
    intervals: Intervals | None = None,
) -> HistoricalFit:
    """Fit gauged and historical floods together, by censored maximum likelihood.

    Each ungauged year of the period that has no historical flood counts as a year below the
    threshold. A historical flood of unknown size counts as a year above it. A rejected year says
    nothing. `Observations.of` shows what the fit is told.

    Parameters
    ----------
    data : Record or array_like
        A record whose historical floods have a threshold and a period. Or, for experiments,
        complete series of annual maxima along the last axis, oldest first, to be censored.
    distribution : {"glo", "gev"}
    gauged : int
        For an array alone: how many of the last years were gauged. An earlier flood is seen only
        if it reaches the threshold, and an earlier NaN is a year outside the period.
    threshold : float or array_like
        For an array alone: one threshold, or one for each series.
    thresholds, intervals
        For a record: further periods with thresholds of their own, and floods known only to lie
        in a range, as in `fit`.

    Returns
    -------
    HistoricalFit
        `interval` gives its profile-likelihood limits. In a batch, a sample with no fit gets NaN
        and is counted in `failures`. Alone, it raises a `FloodkitError`.

    Examples
    --------
    >>> from floodkit import load
    >>> round(fit_historical(load("big_sandy"), "gev").design_flood(100), -3)
    26000.0
    """
    family = family_named(distribution)
    if family.name not in FAMILIES:
        raise FloodkitError(
            f"The censored fit is for the GLO and the GEV, not the {family.label}. Use 'glo' or "
            "'gev', or give fk.historical_moments(record) to a distribution's from_moments."
        )
    known: Observations | None
    if gauged is None and threshold is None:
        known = with_history(data, thresholds, intervals)
        sample = as_sample(data, SHORTEST_RECORD, "a fit")
        sample.wet(SHORTEST_RECORD)  # refuses a river that seldom flows
        likelihood, n = _likelihood_of(family, known), int(known.gauged.sum())
        years, call = len(known) - n, Call("fit_historical", data, family.name, **known._given)
    else:
        if thresholds is not None or intervals is not None:
            raise FloodkitError("thresholds= and intervals= go by year, so they need a Record.")
        sample, earlier, level = _series(data, gauged, threshold)
        likelihood, n = _likelihood_of_series(family, sample, earlier, level), sample.n
        years, known = int((~np.isnan(earlier)).sum(axis=-1).max()), None
        call = Call("fit_historical")
        if not sample.batch_shape:
            known, series = _seen(sample, earlier[0], level[0]), np.append(earlier, sample.values)
            call = Call("fit_historical", series, family.name, gauged=n, threshold=level[0])
    values = likelihood.parameters
    if np.isnan(values).any() and not sample.batch_shape:
        raise FloodkitError(
            f"The {family.label} distribution cannot be fitted by censored maximum likelihood: the "
            "likelihood keeps rising as the fitted bound closes on a flood, so it has no regular "
            "maximum. Check the threshold and its units, or try the other of 'glo' and 'gev'.",
            python="Or use fk.historical_moments.",
        )
    values[2] = without_noise(values[2])
    return HistoricalFit(
        distribution=family(*values.reshape(3, *sample.batch_shape)),
        record=sample.record,
        _n=n,
        historical_years=years,
        _observations=known,
        _likelihood=likelihood,
        _call=call,
    )


def _likelihood_of(family: Any, known: Observations) -> Likelihood:
    """The likelihood of the years that were not dry."""
    return Likelihood(family, *(part[None] for part in tallied(known)))


def _likelihood_of_series(
    family: Any, sample: Sample, earlier: Floats, level: Floats
) -> Likelihood:
    seen = earlier >= level[:, None]
    old = np.sort(np.where(seen, earlier, np.nan))[:, : seen.sum(axis=-1).max()]
    ends = np.column_stack([np.full(level.size, -np.inf), level])[:, None]
    below = (earlier < level[:, None]).sum(axis=-1, keepdims=True)
    return Likelihood(family, sample.values.reshape(-1, sample.n), old, ends, below)


def _seen(sample: Sample, earlier: Floats, level: float) -> Observations:
    """What is known of one complete series, once its earlier years are censored."""
    flows = np.append(earlier[~np.isnan(earlier)], sample.values)
    gauged = np.arange(flows.size) >= flows.size - sample.n
    quiet, unknown = ~gauged & (flows < level), np.full(flows.size, np.nan)
    lower, upper = np.where(quiet, 0, flows), np.where(quiet, level, flows)
    floor = np.where(gauged, min(flows.min(), 0), level)
    return Observations(unknown, lower, upper, floor, np.full(flows.size, np.inf), gauged)


def _series(
    data: Record | ArrayLike, gauged: int | None, threshold: ArrayLike | None
) -> tuple[Sample, Floats, Floats]:
    """The gauged part of complete series, the earlier part in rows, and each row's threshold."""
    if isinstance(data, Record):
        raise FloodkitError(
            "gauged= and threshold= are for arrays of complete series. To set the threshold of a "
            "record, use record.with_history(threshold=...)."
        )
    if gauged is None or threshold is None:
        raise FloodkitError("To censor an array of complete series, give gauged= and threshold=.")
    series = np.atleast_1d(arguments.as_floats(data, "the flows"))
    n = arguments.count(gauged, "gauged", SHORTEST_RECORD)
    if n >= series.shape[-1]:
        raise FloodkitError(
            f"gauged={n} leaves no history in series of {series.shape[-1]} years. Lower it, or "
            "use fk.fit."
        )
    sample = as_sample(series[..., -n:], SHORTEST_RECORD, "a fit")
    level = arguments.as_floats(threshold, "the threshold")
    if level.shape not in ((), sample.batch_shape) or not np.isfinite(level).all():
        raise FloodkitError("The threshold must be one finite flow, or one for each series.")
    if np.isinf(series[..., :-n]).any():
        raise FloodkitError("A flood before the gauged years is infinite. Correct it.")
    earlier = series[..., :-n].reshape(-1, series.shape[-1] - n)
    return sample, earlier, np.broadcast_to(level, sample.batch_shape).ravel()


def measurements() -> list[dict[str, str]]:
    """The measured coverage of the limits, on rivers that are never dry."""
    return coverage.measurements(HistoricalFit._kind, case=_HISTORIES)
