"""The table of estimators."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from floodkit._core.arguments import Floats, lookup
from floodkit._core.errors import FloodkitError
from floodkit.distributions import GEV, GLO, TCEV, Distribution, LMoments, Moments
from floodkit.inference import least_squares, likelihood, two_component
from floodkit.inference.repair import repaired
from floodkit.statistics.moments import sorted_lmoments, sorted_moments
from floodkit.statistics.positions import plotting_positions

Family = type[Distribution]


@dataclass(frozen=True, eq=False)
class Settings:
    """The options of a fit, checked and resolved."""

    positions: Floats | None
    adjusted_skew: bool
    approximate: bool
    repair: bool


@dataclass(frozen=True)
class Estimator:
    """One way of getting parameters from ascending rows."""

    name: str
    title: str
    serves: Callable[[Family], bool]
    #: Parameters along the first axis, NaN for a row that has no fit.
    estimate: Callable[[Family, Floats, Settings], Floats]
    #: Why the one row given has no fit, with a remedy.
    explain: Callable[[Family, Floats, Settings], str]
    options: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()


def _stacked(distribution: Distribution) -> Floats:
    return np.array(list(distribution.parameters.values()))


def _by_lmoments(family: Family, ordered: Floats, settings: Settings) -> Floats:
    lmoments = LMoments(*sorted_lmoments(ordered, settings.positions))
    fitted = family.from_lmoments(lmoments)
    if settings.approximate:
        fitted = GEV.from_lmoments(lmoments, approximate=True)
    return _stacked(repaired(fitted, lmoments, ordered) if settings.repair else fitted)


def _no_lmoment_fit(family: Family, ordered: Floats, settings: Settings) -> str:
    lmoments = LMoments(*sorted_lmoments(ordered, settings.positions)[:, 0])
    if settings.repair and abs(lmoments.t3) < 1:
        return "no shape makes its most extreme flood the one expected. Fit it without repair="
    cause = family._why_no_match(lmoments)
    return cause if settings.positions is None else f"{cause}. Try without a plotting position"


def _by_median(family: Family, ordered: Floats, settings: Settings) -> Floats:
    """The GLO with the sample's median, L-CV and L-skewness."""
    l1, l2, t3 = sorted_lmoments(ordered)[:3]
    location, scale, shape = _stacked(family.from_lmoments(LMoments(l1, l2, t3)))
    factor = np.median(ordered, axis=-1) / location
    return np.where(
        (factor > 0) & (location > 0), [factor * location, factor * scale, shape], np.nan
    )


def _no_median_fit(family: Family, ordered: Floats, settings: Settings) -> str:
    return "the median of the record or of its curve is not positive. Use method 'lmoments'"


def _by_moments(family: Family, ordered: Floats, settings: Settings) -> Floats:
    return _stacked(family.from_moments(Moments(*sorted_moments(ordered, settings.adjusted_skew))))


def _no_moment_fit(family: Family, ordered: Floats, settings: Settings) -> str:
    skew = sorted_moments(ordered, settings.adjusted_skew)[2, 0]
    return f"a skewness of {skew:.4g} is beyond the family's reach. Use L-moments"


def _by_likelihood(family: Family, ordered: Floats, settings: Settings) -> Floats:
    return (
        two_component.maximise(ordered) if family is TCEV else likelihood.maximise(family, ordered)
    )


def _no_maximum(family: Family, ordered: Floats, settings: Settings) -> str:
    if family is TCEV:
        return (
            "the likelihood has no maximum with two distinct components. The record shows no "
            "second kind of flood, or is too short to. Use the Gumbel or a three-parameter family"
        )
    return (
        "the likelihood has no maximum. The search did not converge, because the likelihood "
        "keeps rising as the fitted bound closes on the most extreme flood. This is common in "
        "short or very skewed records. Use L-moments (method 'lmoments')"
    )


def _least_squares(name: str, title: str, generalised: bool) -> Estimator:
    def estimate(family: Family, ordered: Floats, settings: Settings) -> Floats:
        u = settings.positions
        u = plotting_positions(ordered.shape[-1], "weibull") if u is None else u
        return least_squares.fit_glo(ordered, u, generalised)

    def explain(family: Family, ordered: Floats, settings: Settings) -> str:
        return (
            f"the regression does not converge to a shape within ±{least_squares.WIDEST_SHAPE:g}. "
            "Look for an outlier or a run of equal values, or use L-moments"
        )

    return Estimator(name, title, lambda family: family is GLO, estimate, explain, ("positions",))


ESTIMATORS = {
    estimator.name: estimator
    for estimator in (
        Estimator(
            "lmoments",
            "L-moments",
            lambda family: family.traits.matches_lmoments,
            _by_lmoments,
            _no_lmoment_fit,
            options=("positions", "approximate", "repair"),
            aliases=("pwm",),
        ),
        Estimator(
            "moments",
            "moments",
            lambda family: family.traits.moment_shapes is not None,
            _by_moments,
            _no_moment_fit,
            options=("skew",),
        ),
        Estimator(
            "ml",
            "maximum likelihood",
            lambda family: family.traits.likelihood_shapes is not None or family is TCEV,
            _by_likelihood,
            _no_maximum,
            aliases=("mle",),
        ),
        _least_squares("ols", "ordinary least squares", generalised=False),
        _least_squares("gls", "generalised least squares", generalised=True),
        Estimator(
            "median",
            "the median and L-moment ratios",
            lambda family: family is GLO,
            _by_median,
            _no_median_fit,
            aliases=("feh",),
        ),
    )
}


#: Expected moments need each year's interval and threshold, not rows of flows, so they stand
#: outside the table, and whatever works through the table refuses them.
EMA = "ema"
#: Nor is the posterior one of `ESTIMATORS`.
BAYES = "bayes"


def method_named(name: str) -> str:
    """The name of the method with this name or alias, which may be `EMA` or `BAYES`."""
    if isinstance(name, str) and name in ESTIMATORS:
        return name
    table = {key: e.name for e in ESTIMATORS.values() for key in (e.name, *e.aliases)}
    return lookup(name, table | {EMA: EMA, BAYES: BAYES, "bayesian": BAYES}, "method")


def estimator_named(name: str) -> Estimator:
    """The estimator with this name or alias."""
    if method_named(name) == EMA:
        raise FloodkitError(
            "Method 'ema' (Bulletin 17C) censors some years of one river, which this analysis "
            "cannot allow for. Choose another method, or call fk.fit(record, 'lp3', method='ema')."
        )
    if method_named(name) == BAYES:
        raise FloodkitError(
            "Method 'bayes' gives a posterior, and this analysis needs one fitted distribution. "
            "Choose another method, or call fk.fit(record, method='bayes')."
        )
    return ESTIMATORS[method_named(name)]


def methods_for(family: Family) -> list[str]:
    """The names of the estimators that can fit a family."""
    base = family.traits.of_logs or family
    return [name for name, estimator in ESTIMATORS.items() if estimator.serves(base)]
