"""What is believed of a family's parameters before the record is seen.

Unless a prior says otherwise it is flat in the location, in the logarithm of the scale, and in the
shape between the ends in `SHAPES`.
"""

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import scipy

from floodkit._core.arguments import Floats, as_floats
from floodkit._core.display import figures, listed
from floodkit._core.errors import FloodkitError
from floodkit.distributions import Distribution
from floodkit.statistics.moments import lmoments

#: The families that have a posterior, and the shapes (or skews) that any prior allows them.
SHAPES = {
    "glo": (-1.0, 1.0),
    "gev": (-2.0, 1.0),
    "gumbel": (0.0, 0.0),
    "gno": (-3.0, 3.0),
    "pe3": (-8.0, 8.0),
    "lp3": (-4.0, 4.0),
}

#: The logarithm of the L-CV follows a t distribution, whose long tails let a record overrule it.
_FREEDOM = 5
#: The scale of the prior on the spread of the true L-skewness between the sites of a region.
_SPREAD = 0.1


@dataclass(frozen=True)
class Prior:
    """The prior of one family."""

    family: type[Distribution]
    #: The mean and the standard deviation of each parameter that has a normal prior.
    normal: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    #: What the mean of the shape gains with each unit of the river's L-CV.
    slope: float = 0.0
    #: The L-CVs of the rivers that it was learned from. Beyond them the slope stops.
    cv_range: tuple[float, float] = (0.0, 1.0)
    #: The median L-CV and the standard deviation of its logarithm, if it has a prior.
    usual_cv: tuple[float, float] | None = None

    @property
    def shape_name(self) -> str | None:
        """What the family calls its shape, if it has one."""
        return next(iter(self.family.parameter_names()[2:]), None)

    def cv(self, model: Any) -> Floats:
        """The L-CV of each distribution. For one of logarithms, that of the log-normal."""
        if self.family.traits.of_logs:
            return scipy.special.erf(np.log(10) * model.sd / 2)
        mean, l2 = model._mean_and_l2()
        return np.where((l2 > 0) & (l2 < mean) & (getattr(model, "shape", 0) > -1), l2 / mean, 1)

    def centre(self, name: str, cv: Any) -> Any:
        """The prior mean of a parameter, for rivers of this L-CV."""
        slope = self.slope if name == self.shape_name else 0
        return self.normal[name][0] + slope * np.clip(cv, *self.cv_range)

    def deviates(self, model: Any, cv: Any) -> dict[str, Floats]:
        """How many standard deviations each parameter lies above its prior mean."""
        return {
            name: (getattr(model, name) - self.centre(name, cv)) / sd
            for name, (_, sd) in self.normal.items()
        }

    def log_density(self, model: Any) -> Floats:
        """With respect to the location, the logarithm of the scale and the shape."""
        _, scale, *shape = model.parameters.values()
        total, cv = np.zeros(scale.shape), self.cv(model) if self.usual_cv else 0
        if self.usual_cv:
            width = self.usual_cv[1] * np.sqrt(_FREEDOM - 2)
            total -= (_FREEDOM + 1) / 2 * np.log1p((np.log(cv / self.usual_cv[0]) / width) ** 2)
            total -= np.log(width) + scipy.special.betaln(0.5, _FREEDOM / 2)
        for name, deviate in self.deviates(model, cv).items():
            total -= deviate**2 / 2 + np.log(self.normal[name][1] * np.sqrt(2 * np.pi))
        if self.family.parameter_names()[1] in self.normal:
            total += np.log(scale)
        if not shape:
            return total
        low, high = SHAPES[self.family.name]
        mass = high - low
        if self.shape_name and self.shape_name in self.normal:
            mean, sd = self.normal[self.shape_name]
            mass = 1 if self.slope else np.ptp(scipy.special.ndtr((np.r_[low, high] - mean) / sd))
        return np.where((shape[0] > low) & (shape[0] < high), total - np.log(mass), -np.inf)

    def in_words(self, cv: float) -> str:
        """The normal priors, for a river of this L-CV."""
        parts = [
            f"{name} {figures(self.centre(name, cv), 2 if name == self.shape_name else 4)} ± "
            f"{figures(sd, 2)}"
            for name, (_, sd) in self.normal.items()
        ]
        return f"{self.family.label} {', '.join(parts) or 'with no prior on a shape'}"


@cache
def _learned() -> dict[str, dict[str, str]]:
    text = files(__package__).joinpath("rivers_prior.csv").read_text(encoding="utf-8")
    return {row["family"]: row for row in csv.DictReader(text.splitlines())}


def of_rivers(family: type[Distribution]) -> Prior:
    """The prior that ``benchmarks/learn_prior.py`` learns from the national archives."""
    row = {key: float(value) for key, value in _learned()[family.name].items() if key != "family"}
    normal = dict.fromkeys(family.parameter_names()[2:], (row["intercept"], row["sd"]))
    ends = row["lowest_cv"], row["highest_cv"]
    return Prior(family, normal, row["slope"], ends, (row["cv"], row["log_cv_sd"]))


def of_sites(family: type[Distribution], skews: Floats, lengths: Floats) -> Prior:
    """What the L-skewness of some sites says of the shape at one more site like them.

    Their true values are taken to be normal. The spread is what is left of the observed one once
    sampling error is taken off, and is averaged over its own posterior, since few sites fix it
    badly. Its prior is half-normal, of about the size that is found within a country.
    """
    base: Any = family.traits.of_logs or family
    usual = int(np.median(lengths))
    if not (name := Prior(family).shape_name):
        return Prior(family)

    def shape(skew: Any) -> Any:
        return base._shapes_from_ratios(np.clip(skew, -0.6, 0.75), skew)[0]

    average = np.clip(np.average(skews, weights=lengths), -0.6, 0.75)
    simulated = lmoments(base(0, 1, shape(np.r_[average])[0]).sample((2000, usual), seed=1)).t3
    skews = skews - (np.mean(simulated) - average) * usual / lengths
    spread = np.linspace(0, 4 * _SPREAD, 200)[:, None]
    precision = 1 / (np.var(simulated) * usual / lengths + spread**2)
    total = precision.sum(axis=1, keepdims=True)
    mean = (precision * skews).sum(axis=1, keepdims=True) / total
    misfit = (precision * (skews - mean) ** 2 - np.log(precision)).sum(axis=1, keepdims=True)
    weights = scipy.special.softmax(-(misfit + np.log(total) + (spread / _SPREAD) ** 2) / 2)
    centre = np.sum(weights * mean)
    sd = np.sqrt(np.sum(weights * (spread**2 + 1 / total + (mean - centre) ** 2)))
    low, middle, high = shape(np.clip(centre, -0.59, 0.74) + np.array([-0.01, 0, 0.01]))
    return Prior(family, {name: (float(middle), float(abs(high - low) / 0.02 * sd))})


def stated(given: Mapping[Any, Any], families: list[type[Distribution]]) -> list[Prior]:
    """The user's normal priors, each a mean and a standard deviation by its parameter's name."""
    # Several families share no location or scale, so a prior on those would not be one belief.
    names = [family.parameter_names()[2 * (len(families) > 1) :] for family in families]
    known, checked = list(dict.fromkeys(name for each in names for name in each)), {}
    for name, pair in given.items():
        if name not in known:
            raise FloodkitError(
                f"The prior names {name!r:.40}, but here it can be on {listed(known)} alone."
                + " A skew belongs to the distribution 'lp3' or 'pe3'." * (name == "skew")
            )
        values = as_floats(pair, f"the prior on the {name}")
        if values.shape != (2,) or not np.isfinite(values).all() or values[1] <= 0:
            raise FloodkitError(
                f"The prior on the {name}, {pair!r:.40}, must be a mean and then a standard "
                "deviation above zero."
            )
        checked[name] = float(values[0]), float(values[1])
    priors = [
        Prior(family, {name: checked[name] for name in own if name in checked})
        for family, own in zip(families, names, strict=True)
    ]
    for prior in priors:
        low, high = SHAPES[prior.family.name]
        if (name := prior.shape_name) in prior.normal and not low < checked[name][0] < high:
            raise FloodkitError(
                f"The prior puts the {name} at {checked[name][0]:g}, and that of the "
                f"{prior.family.label} must lie between {low:g} and {high:g}."
            )
    return priors
