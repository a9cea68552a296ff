"""`FloodModel`: the verbs that every kind of fit has, written once."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np
import scipy
from numpy.typing import ArrayLike

from floodkit._core import arguments
from floodkit._core.arguments import DEFAULT_SEED, Floats, Numbers, plain
from floodkit._core.display import Summary, figures, flows_in, in_years, listed, with_units
from floodkit._core.errors import Caution, FloodkitError, as_cautions
from floodkit.data.observations import Observations
from floodkit.data.record import Record
from floodkit.inference import coverage, limits
from floodkit.inference.limits import STANDARD_PERIODS, Bounds, LimitMethod, Request
from floodkit.models import checks
from floodkit.statistics.historical import exceedance_positions
from floodkit.statistics.positions import Positions, describe

if TYPE_CHECKING:
    from floodkit._core.tables import Limits, ResultTable


class FloodModel(Summary):
    """A fitted model of a river's floods, or of a region's.

    Every fit is one. `interval`, `plots.frequency_curve` and `report` take any of them.
    """

    # A kind of model is a frozen dataclass that supplies these, as fields or as properties.

    #: The fitted distribution; for a batch, its parameters are arrays.
    distribution: Any
    #: The record that was fitted; None where there is none.
    record: Any
    #: The model and its estimator in words.
    description: Any
    #: The estimator's name.
    method: Any
    #: The ways of putting limits on its floods, by name. The first is the default.
    _limit_methods: Any
    #: The call that makes it again.
    _call: Any

    # It may replace what follows, down to `design_flood`.

    #: Its name in the table of measured coverage.
    _kind: ClassVar[str] = ""
    #: Options of its verbs, such as a trend's `at`. Each is held in a field named as "_at" is.
    _options: ClassVar[tuple[str, ...]] = ()
    #: What `_years` counts, and how many times that is a long extrapolation.
    _counted: ClassVar[str] = "years"
    _reach: ClassVar[float] = checks.SAFE_REACH
    #: Whether a procedure settles the family, so that the record's own test of fit does not.
    _prescribed: ClassVar[bool] = False
    #: Whether its reports speak of annual exceedance probability, and plot it on a normal scale.
    _in_probabilities: ClassVar[bool] = False
    #: What its limits are called.
    _interval_kind: ClassVar[str] = "confidence"
    #: The rows of `screen` that the model allows for.
    _allows_for: ClassVar[tuple[str, ...]] = ()

    @property
    def n(self) -> Any:
        """The number of gauged years."""
        return 0 if self.record is None else self.record.n

    @property
    def units(self) -> str | None:
        """The units of the flows, where known."""
        return None if self.record is None else self.record.units

    @property
    def parameters(self) -> dict[str, Numbers]:
        """The fitted parameters by name."""
        return self.distribution.parameters

    @property
    def dry_years(self) -> int:
        """The years with no flow. They have their own probability, beside `distribution`."""
        return 0

    @property
    def _name(self) -> str:
        return "" if self.record is None else self.record.name

    @property
    def _batch_shape(self) -> tuple[int, ...]:
        return self.distribution.batch_shape

    @property
    def _years(self) -> float:
        """The length of the evidence, by which an extrapolation is judged."""
        return self.n

    @property
    def _evidence(self) -> str:
        """The data, to follow "from"."""
        return f"{self.n} years"

    @property
    def _of_flows(self) -> bool:
        """Whether it models real flows, which cannot be negative, and not just numbers."""
        return self.record is not None

    @property
    def _shortest(self) -> float:
        """The return period below which it says nothing."""
        return 1.0

    @property
    def _annual_maxima(self) -> Record | None:
        """The gauged record for a report to describe and screen, if there is one."""
        return self.record

    @property
    def _known(self) -> Observations | None:
        """The floods to plot, and to hold the curve against."""
        if self.record is None:
            return None
        return Observations._measured(self.record.flows, self.record.years, self.units)

    @property
    def _plotted_as(self) -> str:
        """The label of those floods in a figure, where all were measured."""
        return "Observed"

    @property
    def _when(self) -> str:
        """Words to follow "the flood", where the floods are not those of any year."""
        return ""

    @property
    def _quantity(self) -> str:
        """What its design floods are, for an axis."""
        return "Annual maximum flow"

    @property
    def _account(self) -> tuple[str, Sequence[str]]:
        """How the design floods are found, and the literature, for a report."""
        return f"The design floods are quantiles of the {self.description}.", ()

    @property
    def _other_curves(self) -> dict[str, Callable[[Any], Numbers]]:
        """Further floods to draw against return period, by label."""
        return {}

    def _quantiles(self, periods: Any) -> Numbers:
        """The floods of these return periods, counted in years that are not dry."""
        return self.distribution.design_flood(periods)

    def _chances(self, flow: ArrayLike) -> Numbers:
        """The probability that a year that is not dry exceeds a flow."""
        return self.distribution.sf(flow)

    def _own_cautions(self) -> Iterable[Caution]:
        """The cautions that hold for any return period."""
        return () if self.record is None else self.record.cautions

    def _facts(self) -> list[tuple[str, str]]:
        """Labelled lines that describe one fit, for its printout and its report."""
        rows = [(name, figures(value, 4)) for name, value in self.parameters.items()]
        return [*rows, ("tail", self.distribution._tail())]

    def _measured_as(self) -> dict[str, Sequence[str]]:
        """Which rows of the table of measured coverage speak for it."""
        return {"family": [self.distribution.name], "estimator": [self.method]}

    def design_flood(self, return_period: ArrayLike) -> Numbers:
        """The flow exceeded with probability ``1 / return_period`` in any year.

        For a batch there is a row for each sample. The flood of a Record is never negative.
        """
        floods = self._floods(return_period)
        return plain(np.maximum(floods, 0)) if self._of_flows else floods

    def return_period(self, flow: ArrayLike) -> Numbers:
        """The return period that the model gives to a flow; infinite above an upper bound."""
        with np.errstate(divide="ignore", over="ignore"):
            return plain(np.divide(1.0, self._wet * self._chances(flow)))

    @property
    def failures(self) -> int:
        """How many samples of a batch have no fit. Their results are NaN."""
        return int(np.isnan(list(self.parameters.values())[-1]).sum())

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """What to know before relying on the model, taking the 100-year flood as its purpose."""
        return self.cautions_for(100)

    def cautions_for(self, return_period: ArrayLike) -> tuple[Caution, ...]:
        """The cautions, with the length of the extrapolation judged for these return periods."""
        periods = arguments.return_periods(return_period).ravel()
        far = checks.on_extrapolation(self._years, periods, self._counted, self._reach)
        return as_cautions([*self._standing_cautions, *far])

    def interval(
        self,
        return_period: ArrayLike = STANDARD_PERIODS,
        level: float = 0.95,
        *,
        method: str | None = None,
        simulations: int | None = None,
        seed: int = DEFAULT_SEED,
    ) -> "Limits":
        """Design floods with confidence limits, as `floodkit.interval` describes."""
        methods = self._limit_methods
        names = {name: name for name in methods}
        name = next(iter(names)) if method is None else self._method_named(method, names)
        request = limits.checked(name, methods[name], return_period, level, simulations, seed)
        return self._limits(name, request)

    def observations(self, positions: Positions = "weibull") -> "ResultTable":
        """What the model was told of each year, and where its flood is plotted.

        Returns
        -------
        DataFrame
            `year`; the `lower` and `upper` ends of its flood, before low outliers are censored;
            its perception `threshold`; whether it is `gauged` and a `low_outlier`; and the `flow`
            and non-exceedance `probability` at which it is plotted, by Hirsch and Stedinger's
            method. Those two are NaN for a year known only to lie below some flow.
        """
        import pandas as pd

        from floodkit._core.tables import ResultTable

        self._require_single("A table of the floods")
        low = getattr(self, "low_threshold", -np.inf)
        parts = [
            pd.DataFrame(
                {
                    "year": known.years if np.isnan(known.years).any() else known.years.astype(int),
                    "lower": known.lower,
                    "upper": known.upper,
                    "threshold": known.floor,
                    "gauged": known.gauged,
                    "low_outlier": known.gauged & (known.upper < low),
                    "flow": known.sizes,
                    "probability": exceedance_positions(known, positions),
                }
            )
            for known in self._plotted()
        ]
        if not parts:
            raise FloodkitError(f"This model, from {self._evidence}, has no floods of its own.")
        table = ResultTable(pd.concat(parts, ignore_index=True))
        caption = f"The {len(table)} observations of the fit, with {describe(positions)}."
        return table.noted(caption, units=self.units)

    def _plotted(self) -> list[Observations]:
        """The sets of floods that are each ranked among themselves."""
        return [] if (known := self._known) is None else [known]

    def _method_named(self, method: str, names: Mapping[str, str]) -> str:
        return arguments.lookup(method, names, f"interval method for this {type(self).__name__}")

    def _require_single(self, what: str) -> None:
        if self._batch_shape:
            raise FloodkitError(f"{what} takes the fit of one record, not a batch.")

    def _with(self, **options: Any) -> Self:
        """The same model with some of its `_options` settled."""
        if unknown := [f"{name}=" for name in options if name not in self._options]:
            taken = listed(f"{name}=" for name in self._options)
            raise FloodkitError(
                f"The design flood of this {type(self).__name__} does not take {listed(unknown)}. "
                f"Leave it out.{f' It takes {taken}.' if taken else ''}"
            )
        given = {f"_{name}": value for name, value in options.items() if value is not None}
        return replace(self, **given) if given else self  # type: ignore[type-var]

    @property
    def _settled(self) -> dict[str, Any]:
        """The `_options` that have a value."""
        values = {name: getattr(self, f"_{name}") for name in self._options}
        return {name: value for name, value in values.items() if value is not None}

    @property
    def _wet(self) -> float:
        """The probability that a year is not dry."""
        return 1 - self.dry_years / self.n if self.dry_years else 1.0

    def _floods(self, return_period: ArrayLike, wet: float | None = None) -> Numbers:
        """The design floods, with any that the curve makes negative left so."""
        if not self.dry_years:
            return self._quantiles(return_period)
        periods = arguments.return_periods(return_period) * (wet or self._wet)
        flowing = periods > 1 + 1e-12
        return plain(np.where(flowing, self._quantiles(np.where(flowing, periods, 2)), 0))

    @cached_property
    def _standing_cautions(self) -> tuple[Caution, ...]:
        found = list(self._own_cautions())
        impossible = any(caution.code == "above-bound" for caution in found)
        if not self._batch_shape and not impossible:
            found += self._against_record()
        return tuple(found)

    def _against_record(self) -> Iterator[Caution]:
        if (known := self._known) is not None:
            yield from checks.on_exceedances(known, lambda flow: self._wet * self._chances(flow))
            if self._of_flows:
                yield from checks.on_flat_curve(*self.design_flood([2, 100]))

    def _bounds(self, method: LimitMethod, request: Request, estimate: Floats) -> Bounds:
        """The method's limits, widened for the error in the share of dry years.

        On each side the two errors are added in quadrature. That of the share is the change in the
        flood at the ends of its Jeffreys interval.
        """
        if not self.dry_years:
            return method.find(self, request)
        periods, floods = request.periods * self._wet, np.maximum(estimate, 0)
        flowing, values = periods > 1 + 1e-12, np.array([floods, floods])
        found = Bounds(values[..., flowing])
        if flowing.any():
            found = method.find(self, replace(request, periods=periods[flowing]))
        values[..., flowing] = np.maximum(found.values, 0)
        counts = self.n - self.dry_years + 0.5, self.dry_years + 0.5
        shares = scipy.special.betaincinv(*counts, request.tails)
        shifted = np.maximum([[self._floods(request.periods, share)] for share in shares], 0)
        reach = np.hypot(values - floods, shifted - floods)
        return replace(found, values=floods + reach * np.array([-1, 1])[:, None, None])

    def _limits(self, name: str, request: Request) -> "Limits":
        from floodkit._core.tables import Limits

        periods, batch = request.periods, bool(self._batch_shape)
        self.design_flood(periods)  # refuses a return period that the model cannot give
        estimate = np.reshape(self._floods(periods), (-1, periods.size))
        bounds = self._bounds(self._limit_methods[name], request, estimate)
        floods = np.array([estimate, *bounds.values])
        cases = self._measured_as() | ({"case": ["dry"]} if self.dry_years else {})
        measured = coverage.measurements(self._kind, interval=[name], **{"case": [""]} | cases)
        said = [*self.cautions_for(periods), *bounds.cautions]
        said += coverage.cautions(measured, self._measured_length, self._counted)
        if batch:
            if lacking := (np.isnan(floods[1] + floods[2]) & ~np.isnan(estimate)).any(axis=1).sum():
                text = f"The method gives no limits for {lacking} of the fits; they are NaN."
                said.append(Caution("limit-not-found", text))
        else:
            said += self._on_negative(periods, floods[:, 0])
            floods = np.maximum(floods, 0) if self._of_flows else floods
            said += limits.on_limits(periods, *floods[:, 0])
            if not any(caution.code == "limit-falls" for caution in said):
                said += limits.on_falling(periods, floods[1, 0])
        estimate, lower, upper = floods
        lower, upper = np.minimum(lower, estimate), np.maximum(upper, estimate)
        columns = {"estimate": estimate, "lower": lower, "upper": upper, **bounds.columns}
        runs = f"{request.simulations:,} simulations, {bounds.failures} failed, seed {request.seed}"
        how = f"limits by the {name.replace('cohn', 'Cohn')} method"
        how = "credible limits" if name == "credible" else how
        return Limits._of(periods, batch=batch, **columns).noted(
            f"{self.description}, from {self._evidence}.{flows_in(self.units)} "
            f"{100 * request.level:g}% {how}"
            f"{f' ({runs})' if request.simulations else ''}.{self._assumed}",
            said,
            fit=self.description,
            n=self.n if np.ndim(self.n) == 0 else None,
            units=self.units,
            method=name,
            level=request.level,
            simulations=request.simulations,
            failures=bounds.failures,
            seed=request.seed,
            **self._conditions,
        )

    @property
    def _measured_length(self) -> float:
        """Its length, as the table of measured coverage counts it."""
        return self.n

    @property
    def _assumed(self) -> str:
        """What else the limits take for granted, as sentences after a space."""
        return ""

    @property
    def _conditions(self) -> dict[str, Any]:
        """Further facts for the table of limits."""
        return {}

    def _on_negative(self, periods: Floats, floods: Floats) -> Iterator[Caution]:
        known, negative = self._known, (floods < 0).any(axis=0)
        if negative.any() and (self._of_flows or (known is not None and known.lower.min() >= 0)):
            yield Caution(
                "negative-flood",
                f"At {in_years(periods[negative])} the flood or its lower limit is negative, which "
                f"no flow can be{', and is given as zero' * self._of_flows}. The model does not "
                "hold there.",
            )

    @property
    def _as_read(self) -> str:
        """What was taken from the user's file, if the floods came from one."""
        return self.record._as_read if self.record is not None and self.record.source else ""

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        if self._batch_shape:
            size = np.prod(self._batch_shape)
            return self.description, [("samples", f"{size:,}, of {self._years:g} years each")]
        rows = [("record", ", ".join(filter(None, [self._name, self._evidence])))]
        rows += [("read", self._as_read)] * bool(self._as_read)
        rows += [("dry years", str(self.dry_years))] * bool(self.dry_years) + self._facts()
        if self._shortest <= 100:
            rows.append(("100-year flood", with_units(self.design_flood(100), self.units)))
        return self.description, rows


def as_model(given: Any, what: str, **options: Any) -> FloodModel:
    """A model, or the one that an analysis holds, with these of its options settled."""
    model = getattr(given, "_model", given)
    if not isinstance(model, FloodModel):
        raise FloodkitError(
            f"{what} needs a fit, not a {type(given).__name__}. Call fk.fit(record) first."
        )
    return model._with(**options)


def interval(
    fit: FloodModel,
    return_period: ArrayLike = STANDARD_PERIODS,
    level: float = 0.95,
    *,
    method: str | None = None,
    simulations: int | None = None,
    seed: int = DEFAULT_SEED,
    **options: Any,
) -> "Limits":
    """Design floods with confidence limits, or credible ones, for any kind of model.

    The limits allow for the shortness of the record. They take the family as right, the flows as
    free of error and, unless a trend is fitted, the river as unchanging.

    Parameters
    ----------
    fit : FloodModel or RegionalAnalysis
        In a batch, a record with no interval gets NaN, and is counted.
    return_period : float or array_like
        Return periods in years, each above 1 and at most 1e9.
    level : float
        The confidence level, at most 0.9999. Each limit leaves half of the rest beyond it.
    method : str
        A `Fit` has five. "fiducial" is the default for families of two or three parameters. Its
        limits come from the record's L-moments, whichever estimator gave the estimate. "envelope",
        the default for the others, takes the outermost of the bootstrap limits and the fiducial
        limits of the GLO, the GEV and the GPA. "bootstrap" is the parametric percentile bootstrap,
        whose upper limit is too low. "profile" is profile likelihood. "kjeldsen" is Kjeldsen's
        variance formula for the GLO by method "median", and refuses to go outside its range.
        Each other kind of model describes its own.
    simulations : int
        At most a million. By default 10,000 for the fiducial method at one site, and 2,000 for a
        region and for the methods that refit.
    seed : int
        The same seed gives the same limits.
    **options
        For a growth curve, `site` and `correlation`. For a `TrendFit`, `at`: the year, or the
        value of the covariate.

    Returns
    -------
    Limits
        Indexed by return period; for a batch, by sample and return period.
    """
    model = as_model(fit, "An interval", **options)
    return model.interval(return_period, level, method=method, simulations=simulations, seed=seed)


#: What makes the model of a report or a command, by the name that ``procedure=`` takes.
PROCEDURES: dict[str, Callable[..., FloodModel]] = {}
_Maker = TypeVar("_Maker", bound=Callable[..., FloodModel])


def procedure(name: str) -> Callable[[_Maker], _Maker]:
    """Offer a function to `report` and the commands. It takes a Record, then options by name."""

    def enter(make: _Maker) -> _Maker:
        PROCEDURES[name] = make
        return make

    return enter
