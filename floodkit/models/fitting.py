"""`fit`, which chooses among the estimators, and what a report fits when nothing else is asked."""

import inspect
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from floodkit._core.errors import FloodkitError
from floodkit.data.observations import Intervals, Thresholds
from floodkit.data.record import Record
from floodkit.distributions import LogPearson3, family_named
from floodkit.inference.estimators import BAYES, EMA, ESTIMATORS, Family, method_named, methods_for
from floodkit.models import checks
from floodkit.models.base import FloodModel, procedure
from floodkit.models.bayes import fit_bayes
from floodkit.models.bulletin17c import fit_ema
from floodkit.models.historical import FAMILIES, fit_historical
from floodkit.models.plain import fit_plain
from floodkit.statistics.positions import Positions


def fit(
    data: Record | ArrayLike,
    distribution: str | Family | Sequence[str | Family] = "glo",
    method: str | None = None,
    *,
    positions: Positions | None = None,
    skew: str | None = None,
    approximate: bool = False,
    repair: bool = False,
    thresholds: Thresholds | None = None,
    intervals: Intervals | None = None,
    low_threshold: float | None = None,
    regional_skew: float | None = None,
    regional_skew_mse: float | None = None,
    prior: Any = None,
    rating_error: float | None = None,
    rating_above: float | None = None,
    simulations: int | None = None,
    seed: int | None = None,
    regional_skew_only: bool = False,
) -> Any:
    """Fit a distribution to annual maxima.

    Parameters
    ----------
    data : Record, array_like or Study
        A study gives its own model. Otherwise five or more values. An array of more axes is a
        batch, with a sample along the last. In a Record, a year of zero flow is a dry year: those
        get their own probability, and the family is fitted to the rest.
    distribution : str
        "glo", "gev", "gumbel", "gno" (or "ln3"), "pe3", "lp3", "gpa", "kappa", "wakeby" or "tcev".
        "lp3" is fitted to the base-10 logarithms, so it refuses a zero in a plain array. Method
        "bayes" takes the first six, or a list of them, which it weights by their evidence.
    method : str
        "lmoments", the default. "moments" and "ml" (maximum likelihood) for families of two or
        three parameters. "ols" and "gls" (least squares) for the GLO, and "median", the Flood
        Estimation Handbook's fit. The TCEV has "ml" alone, which is its default. "ema" is Bulletin
        17C's expected moments, for "lp3" and one record of ten or more years; it gives an `EMAFit`.
        "bayes" gives a `BayesFit`. Both use a record's historical floods.
    positions : str or array_like
        A plotting position. L-moments are unbiased without one; least squares uses "weibull".
    skew : {"plain", "adjusted"}
        The sample skewness for the method of moments; see `moments`. By default it is adjusted
        for "pe3" and "lp3", as in Bulletin 17C, and plain for the others, as in Ahmad's thesis.
    approximate : bool
        For the GEV by L-moments, take the shape from Hosking's quadratic, not the exact root.
    repair : bool
        For the GLO and the GEV by L-moments. If a flood lies outside the fitted range, keep the
        mean and the L-scale, and move the shape until that flood is its expected order statistic,
        as Ahmad does (§4.3). A test of fit then repairs its simulated records too.
    thresholds : list of (first_year, last_year, lower)
        For "ema" and "bayes": periods in which any flood above `lower` would have been recorded. A
        year with no flood is taken to have stayed below it. They add to the record's own history.
        With a `lower` of infinity or 1e20, nothing is known of the period's ungauged years.
    intervals : dict of year to (lower, upper)
        For both: floods known only to lie in a range. Each replaces its year's flow, if any.
    low_threshold : float
        For both: floods below it are censored. For "ema" the multiple Grubbs-Beck test sets it by
        default, and with 0 only zeros are censored. For "bayes" there is none by default.
    regional_skew, regional_skew_mse : float
        For "ema": a regional skew of the logarithms and its mean square error, both or neither.
    regional_skew_only : bool
        For "ema": use the regional skew alone, with no weight for the station's.
    prior : {"rivers", "flat"}, dict or Region
        For "bayes". "rivers", the default, is what the national archives say of the L-CV and the
        shape. A dict gives a parameter a normal prior, by its mean and standard deviation, as in
        ``{"skew": (0, 0.3)}``. A `Region` gives the shapes of its other sites.
    rating_error, rating_above : float
        For "bayes", both or neither. The part of any flow above `rating_above` is multiplied by one
        unknown factor, whose logarithm has a standard deviation of `rating_error`.
    simulations, seed : int
        For "bayes": the draws for each family, by default 16,384, or 2,048 in a batch.

    Returns
    -------
    Fit or BayesFit
        In a batch, a sample with no fit gets NaN and is counted in `Fit.failures`. Alone, it
        raises a `FloodkitError` with the cause.

    Examples
    --------
    >>> round(fit([120, 150, 160, 180, 210, 240, 300, 520], "gev").design_flood(100))
    936
    """
    if hasattr(data, "_choices"):
        return _of_study(data, locals())
    several = isinstance(distribution, list | tuple)
    named: Any = distribution if several else [distribution]
    families = [family_named(name) for name in named]
    if not families:
        raise FloodkitError("The list of distributions is empty. Name at least one, as 'glo'.")
    method = method_named(methods_for(families[0])[0] if method is None else method)
    if several and method != BAYES:
        raise FloodkitError(
            "Several distributions are weighted together only by method= bayes. Give that, or name "
            "one distribution."
        )
    own = _set(
        positions=positions, skew=skew, approximate=approximate or None, repair=repair or None
    )
    censoring = _set(thresholds=thresholds, intervals=intervals, low_threshold=low_threshold)
    bulletin = _set(regional_skew=regional_skew, regional_skew_mse=regional_skew_mse)
    bulletin |= _set(regional_skew_only=regional_skew_only or None)
    bayesian = _set(prior=prior, rating_error=rating_error, rating_above=rating_above)
    bayesian |= _set(simulations=simulations, seed=seed)
    if method == BAYES:
        for option in own | bulletin:
            advice = " Give a skew as a prior: prior={'skew': (mean, sd)}." * ("skew" in option)
            raise FloodkitError(f"{option}= has no part in a Bayesian fit. Omit it.", python=advice)
        return fit_bayes(data, families, **censoring, **bayesian)
    for option in bayesian:
        raise FloodkitError(f"{option}= is for method= bayes. Omit it, or use that method.")
    if method == EMA:
        _check_ema(families[0], own)
        return fit_ema(data, **censoring, **bulletin)
    for option in censoring | bulletin:
        raise FloodkitError(
            f"{option}= is for Bulletin 17C. Omit it, or fit 'lp3' with method='ema'."
            + " Method 'bayes' takes it too." * (option in censoring)
        )
    return fit_plain(data, families[0], ESTIMATORS[method], own and deepcopy(own))


def _of_study(study: Any, given: dict[str, Any]) -> FloodModel:
    for name, parameter in list(inspect.signature(fit).parameters.items())[1:]:
        if given[name] is not parameter.default:
            raise FloodkitError(f"A study holds its own model. Put {name} under its [model].")
    return study.model


def _set(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _check_ema(family: Family, options: dict) -> None:
    if family is not LogPearson3:
        raise FloodkitError(
            f"Method 'ema' is Bulletin 17C's fit of the log-Pearson III, not of the {family.label} "
            "distribution. Name the distribution 'lp3', as in fk.fit(record, 'lp3', method='ema')."
        )
    for option in options:
        raise FloodkitError(
            f"{option}= has no part in a fit by expected moments. Omit it."
            + " A regional skew is given as regional_skew=." * (option == "skew")
        )


@procedure("single-site")
def _single_site(
    record: Record,
    *,
    distribution: Any = "glo",
    method: str | None = None,
    history: bool = True,
    thresholds: Thresholds | None = None,
    intervals: Intervals | None = None,
    low_threshold: float | None = None,
    prior: Any = None,
    rating_error: float | None = None,
    rating_above: float | None = None,
    seed: int,
) -> FloodModel:
    """The record's own fit, with its historical floods wherever the family and method allow."""
    given = _set(prior=prior, rating_error=rating_error, rating_above=rating_above)
    if method == BAYES:
        if not history and record.historical is not None:
            unused = (*record.cautions, *checks.on_unused_history(record))
            record = replace(record, historical=None, cautions=unused)
        given |= _set(thresholds=thresholds, intervals=intervals, low_threshold=low_threshold)
        return fit(record, distribution, method, **given, seed=seed)
    if low_threshold is not None:
        raise FloodkitError(
            "low_threshold= is for the procedure 'bulletin17c', or method= bayes. Leave it out."
        )
    if given:
        return fit(record, distribution, method, **given)  # which says why not
    past, censors = record.historical, distribution in FAMILIES and method in (None, "ml")
    if thresholds or intervals:
        if not censors:
            raise FloodkitError(
                "Several thresholds, or a study's thresholds and intervals, need the GLO or the "
                "GEV by maximum likelihood, Bulletin 17C, or method= bayes."
            )
        return fit_historical(record, distribution, thresholds=thresholds, intervals=intervals)
    if history and censors and past is not None and None not in (past.threshold, past.period):
        try:
            return fit_historical(record, distribution)
        except FloodkitError as error:
            lead = "The historical floods could not be used."
            failed: Any = error.caution("history-failed", lead, grave=True)
            record = replace(record, cautions=(*record.cautions, failed))
    return fit(record, distribution, method)
