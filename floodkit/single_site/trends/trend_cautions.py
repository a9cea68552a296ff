"""What a reader should be told before relying on a fit with a trend."""

from collections.abc import Iterator

import numpy as np

from floodkit._display import figures, listed
from floodkit._inputs import Floats
from floodkit.distributions import Distribution
from floodkit.single_site.cautions import SAFE_REACH
from floodkit.single_site.trends.covariate import Covariate

#: Below this many years the test seldom finds a real trend, and the fit begins to fail.
SHORT_FOR_A_TREND = 30


def on_covariate(covariate: Covariate) -> Iterator[str]:
    """Cautions about what the record can say of a slope."""
    n = covariate.values.size
    if n < SHORT_FOR_A_TREND:
        yield (
            f"{n} years are a short record for a trend. With fewer than {SHORT_FOR_A_TREND}, a "
            "few wet years can pass for one, and a real one is usually missed."
        )
    squares = covariate.standard(covariate.values) ** 2
    if squares.max() > n / 2:
        where = covariate.words(covariate.values[squares.argmax()])
        yield (
            f"The slope rests mostly on one flood, at {where}, far from the rest. Check that "
            "value, and fit again without it."
        )


def on_shape(member: Distribution, shape: float) -> Iterator[str]:
    """Cautions about the tail of one fit."""
    if not np.isfinite(member.moments().mean):
        yield (
            "The fitted tail is so heavy that the distribution has no mean, and its rare floods "
            "are not credible. Compare with the other family and with a stationary fit."
        )
    elif abs(shape) > 0.5:
        yield (
            f"The shape is {shape:.2f}. Beyond ±0.5 a fit by likelihood is unsteady, and its "
            "limits are rough. Compare with the other family and with a stationary fit."
        )


def on_reach(covariate: Covariate, values: Floats) -> Iterator[str]:
    """A caution if the fit is used outside the covariate's range in the record."""
    seen = covariate.values
    if values.min() < seen.min() or values.max() > seen.max():
        yield (
            f"The trend is extrapolated to {covariate.words(values)}, from a record of "
            f"{covariate.words(seen)}. The record cannot show that it holds there, and no limits "
            "allow for its changing. Do not lower a design on the strength of it."
        )


def on_flows(scales: Floats, recorded: Floats, medians: Floats, where: str) -> Iterator[str]:
    """Cautions where the scale leaves its range in the record, or the floods turn negative."""
    for ratio, extreme in (
        (scales.min() / recorded.min(), "least"),
        (scales.max() / recorded.max(), "greatest"),
    ):
        if ratio < 0.5 if extreme == "least" else ratio > 2:
            yield (
                f"The scale, which changes by compound interest, reaches {figures(ratio, 2)} times "
                f"its {extreme} value in the record. Distrust the floods at {where}."
            )
    if medians.min() < 0:
        yield (
            f"At {where} the trend makes the median flood negative, which no flow can be. The "
            "straight line does not hold so far."
        )


def on_yearly(yearly: Floats, n: int) -> Iterator[str]:
    """Cautions about the chances of a flow in the years of a design life."""
    if not yearly.all():
        yield (
            f"In {np.count_nonzero(yearly == 0)} of the years the flow is above the fitted upper "
            "bound, and is given no chance at all. A fitted bound is no guarantee."
        )
    if 0 < yearly.mean() < 1 / (SAFE_REACH * n):
        yield (
            f"The flow's average chance is 1 in {figures(1 / yearly.mean(), 2)} a year, a long "
            f"extrapolation from {n} years of record. It rests largely on the choice of family."
        )


def on_failure(failed: Floats, batch_shape: tuple[int, ...], label: str) -> str:
    """Why a record, or some of a batch, have no fit."""
    cause = (
        "has no regular maximum. It keeps rising as a bound of the distribution closes on a "
        "flood, or the scale shrinks to nothing, as happens in short or much tied records"
    )
    if not batch_shape:
        return (
            f"The {label} cannot be fitted with this trend: the likelihood {cause}. Vary one "
            "parameter only, try the other family, or use fk.mann_kendall."
        )
    return (
        f"{failed.sum()} of {failed.size} fits failed, and their results are NaN. The first is at "
        f"index {listed(np.argwhere(failed.reshape(batch_shape))[0])}. A fit fails if its values "
        f"are unusable, or if the likelihood {cause}."
    )
