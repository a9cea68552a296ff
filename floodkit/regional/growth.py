"""One growth curve for a region."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from floodkit._core import arguments
from floodkit._core.arguments import DEFAULT_SEED, Floats, Numbers
from floodkit._core.calls import Call
from floodkit._core.display import figures, listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit._core.progress import progress
from floodkit.data.observations import Observations
from floodkit.data.record import Record, as_read
from floodkit.distributions import Distribution, LMoments, Wakeby, family_named
from floodkit.inference.estimators import estimator_named
from floodkit.inference.limits import STANDARD_PERIODS, LimitMethod
from floodkit.models import checks, goodness
from floodkit.models.base import FloodModel
from floodkit.models.fitting import fit
from floodkit.regional import growth_limits
from floodkit.regional.region import Region, as_region
from floodkit.regional.standardisation import KINDS, Scaling, scaling
from floodkit.statistics.edf import edf_statistic, named_test
from floodkit.statistics.samples import Sample
from floodkit.statistics.simulation import over_simulations

if TYPE_CHECKING:
    import pandas as pd

    from floodkit._core.tables import Limits, ResultTable

POOLINGS = {
    "average": "L-moment ratios averaged",
    "average_pwm": "probability weighted moments averaged",
    "station_year": "station-years pooled",
}


def _site_terms(sites: Sequence[LMoments], pooling: str) -> Floats:
    """What each site adds to a weighted average, by (site, order, batch): n times each value."""
    terms = []
    for m in sites:
        weight = m.l2 if pooling == "average_pwm" else 1.0
        row = (1 + 0 * m.l1, m.l1, m.l2, weight * m.t3, weight * m.t4, weight * m.t5)
        terms.append(np.multiply(m.n or 0, row))
    return np.array(terms)


def _averaged(totals: Floats, family: type[Distribution], pooling: str) -> Distribution:
    l1, l2, *higher = totals[1:] / totals[0]
    ratios = [value / l2 for value in higher] if pooling == "average_pwm" else higher
    return family.from_lmoments(LMoments(l1, l2, *ratios))


@dataclass(frozen=True, eq=False, repr=False)
class GrowthCurve(FloodModel):
    """A distribution of standardised floods that a region's sites share. Made by `growth_curve`.

    Its design flood is the growth factor. With ``site=``, `interval`, a figure or a report gives
    the floods of that site instead.
    """

    #: The fitted distribution of the standardised floods.
    distribution: Distribution
    pooling: str
    method: str
    _scaling: Scaling
    _site: Any = None
    _correlation: float | str | None = None

    _kind, _options, _counted = "growth", ("site", "correlation"), "station-years"
    _prescribed = True

    @property
    def region(self) -> Region:
        """The sites that were used."""
        return self._scaling.region

    @property
    def standardisation(self) -> str:
        """How the sites were put on one scale."""
        return self._scaling.kind

    @property
    def values(self) -> Floats:
        """The standardised floods of all the sites."""
        return np.concatenate(list(self._scaling.values.values()), axis=-1)

    @property
    def record(self) -> Record | None:
        """None, since the curve is a whole region's."""
        if self._site is None or not self.region.has_flows:
            return None
        own = self.region.records[self._known_site(self._site)]
        return own if isinstance(own, Record) else None

    @property
    def n(self) -> int:
        """The station-years."""
        return self.region.station_years

    @property
    def units(self) -> str | None:
        """None, since a growth factor has none."""
        return None if self._site is None else self.region.units

    @property
    def description(self) -> str:
        """The family and the method in words."""
        return "index flood times the regional " * (self._site is not None) + (
            f"{self.distribution.label} by {estimator_named(self.method).title}, "
            f"{POOLINGS[self.pooling]}"
        )

    def site_flood(self, site: object, return_period: ArrayLike) -> Numbers:
        """A site's design flood in its own units: the growth factor, with its scaling undone."""
        return replace(self, _site=self._known_site(site)).design_flood(return_period)

    def site_floods(self, return_period: ArrayLike = (10, 100)) -> "pd.DataFrame":
        """The design floods of every site, with a column for each return period."""
        import pandas as pd

        self.region._require_single("site_floods")
        periods = np.ravel(return_period)
        rows = [self.site_flood(site, periods) for site in self.region]
        index = pd.Index(self.region.sites, name="site")
        return pd.DataFrame(rows, index, pd.Index(periods, name="return_period"))

    def interval(
        self,
        return_period: ArrayLike = STANDARD_PERIODS,
        level: float = 0.95,
        *,
        method: str | None = None,
        site: object = None,
        correlation: float | str | None = None,
        simulations: int | None = None,
        seed: int = DEFAULT_SEED,
    ) -> "Limits":
        """Growth factors with confidence limits. ``fk.interval(curve)`` comes here.

        The limits come from simulated regions with the same record lengths. They take the region
        as homogeneous and the family as right.

        Parameters
        ----------
        return_period, level, seed
            As in `floodkit.interval`.
        method : {"fiducial", "ratio"}
            "fiducial" is the default. Its limits come from the average L-moment ratios, however
            the curve was pooled. "ratio", the default for the log-Pearson III and the TCEV, is
            Hosking and Wallis's: it divides the estimate by percentiles of the ratio of estimate
            to truth in regions drawn from the curve.
        site : optional
            Give the floods of this site instead, allowing for the error in its index flood too.
        correlation : float or "estimate"
            The correlation between the normal scores of any two sites' floods in one year, from 0
            (the default) to below 1. "estimate" takes the average over the pairs of records,
            which need years. Records without years are taken to end together.
        simulations : int
            The number of simulated regions; by default 2,000.
        """
        how: dict[str, Any] = {"method": method, "simulations": simulations, "seed": seed}
        curve = self._with(site=site, correlation=correlation)
        return FloodModel.interval(curve, return_period, level, **how)

    def refit(self, region: Region) -> "GrowthCurve":
        """The growth curve of another region, made in the same way."""
        how = {"standardisation": self.standardisation, "pooling": self.pooling}
        return growth_curve(region, self.distribution.name, method=self.method, **how)

    def goodness_of_fit(
        self, test: str = "anderson_darling", simulations: int = 999, *, seed: int = DEFAULT_SEED
    ) -> goodness.GoodnessOfFit:
        """Test whether the pooled floods could all have come from this curve's family.

        Each simulated region has independent sites of the same lengths, and is standardised and
        refitted as the real one was. That matters, since standardising changes the statistic.
        """
        self.region._require_single("A test of fit")
        ends = np.cumsum([flows.size for flows in self.region.flows.values()])

        def statistic(values: Floats) -> Floats:
            curve = self.refit(Region(dict(enumerate(np.split(values, ends[:-1], axis=-1)))))
            return named_test(test).statistic(curve.distribution.cdf(np.sort(curve.values)))

        observed, n = edf_statistic(self.distribution, self.values, test), int(ends[-1])
        simulations = arguments.simulation_count(simulations)
        # Large chunks, because each one costs a loop over the sites.
        null = over_simulations(self.distribution, n, statistic, simulations, seed, size=2**21)
        return goodness.from_simulations(
            named_test(test), observed, null, self.description, n, self.cautions
        )

    def without_each_site(self) -> Distribution:
        """A batch of curves, each fitted with one site left out, in the order of the sites."""
        self.region._require_single("The jackknife")
        if len(self.region) < 2:
            raise FloodkitError("Leaving out one site at a time needs two or more sites.")
        family = type(self.distribution)
        if self.pooling != "station_year":
            terms = _site_terms(self._scaling.lmoments, self.pooling)
            return _averaged((terms.sum(axis=0) - terms).T, family, self.pooling)
        order = np.argsort(self.values)
        owner = np.repeat(np.arange(len(self.region)), self.region.lengths)[order]
        ordered = self.values[order]
        rows = [
            list(fit(ordered[None, owner != i], family, self.method).parameters.values())
            for i in progress(range(len(self.region)), "Leaving out each site")
        ]
        return family(*np.concatenate(rows, axis=1))

    def _known_site(self, site: Any) -> Any:
        if site is None or site not in self._scaling.factors:
            raise FloodkitError(f"The growth curve has no site {site!r}.")
        return site

    def _scaled(self, site: Any, periods: Any) -> Numbers:
        """The floods of a site, or with None the growth factors."""
        growth = self.distribution.design_flood(periods)
        if site is None:
            return growth
        axes, site = (..., *(None,) * np.ndim(periods)), self._known_site(site)
        offset, factor = self._scaling.offsets[site][axes], self._scaling.factors[site][axes]
        return arguments.plain(offset + factor * growth)

    def _quantiles(self, periods: Any) -> Numbers:
        return self._scaled(self._site, periods)

    def _chances(self, flow: ArrayLike) -> Numbers:
        if (site := self._site) is not None:
            offset, factor = self._scaling.offsets[site], self._scaling.factors[site]
            flow = (arguments.as_floats(flow, "the flows") - offset) / factor
        return self.distribution.sf(flow)

    @property
    def _name(self) -> str:
        return "" if self._site is None else getattr(self.record, "name", "") or str(self._site)

    @property
    def _of_flows(self) -> bool:
        if self._site is None and self.standardisation == "two_parameter":
            return False
        return self.region._of_flows

    @property
    def _as_read(self) -> str:
        sites = self.region.records.items() if self.region.has_flows else ()
        read = {site: x for site, x in sites if isinstance(x, Record) and x.source}
        if not read or self._site in read:
            return read[self._site]._as_read if read else ""
        top = max(read, key=lambda site: read[site].flows.max())
        years = [year for x in read.values() if x.years is not None for year in x.years[[0, -1]]]
        what = f"{sum(map(len, read.values())):,} annual maxima at {len(read):,} sites"
        what += f", {min(years)}–{max(years)}" if years else ""
        return as_read(what, list(read.values()), f"{read[top]._largest}, at {top}")

    @property
    def _evidence(self) -> str:
        region = f"{len(self.region):,} sites, {self.n:,} station-years"
        if self._site is None:
            return region
        own = self.region.lengths[self.region.sites.index(self._known_site(self._site))]
        return f"{own} years at {self._site}, in a region of {region}"

    @cached_property
    def _conditions(self) -> dict[str, Any]:
        return {"correlation": growth_limits.correlation_given(self.region, self._correlation)}

    @property
    def _assumed(self) -> str:
        value = self._conditions["correlation"]
        sites = f"a correlation of {value:.2f}" if value else "no correlation"
        factors = " The values are growth factors." * (self._site is None)
        return f" They are for a homogeneous region with {sites} between sites.{factors}"

    @property
    def _limit_methods(self) -> dict[str, LimitMethod]:
        return growth_limits.methods_for(type(self.distribution))

    @property
    def _annual_maxima(self) -> Record | None:
        if self._site is None or not self.region.has_flows:
            return None
        return self.record or Record(self.region.records[self._site])

    @property
    def _known(self) -> Observations | None:
        if self._site is None or not self.region.has_flows:
            return None
        flows = np.asarray(self.region.records[self._site])
        return Observations._measured(flows, getattr(self.record, "years", None), self.units)

    def _plotted(self) -> list[Observations]:
        if self._site is not None or not self.region.has_flows:
            return super()._plotted()
        return [Observations._measured(values) for values in self._scaling.values.values()]

    @property
    def _plotted_as(self) -> str:
        return "Each site's floods" if self._site is None else "Observed"

    @property
    def _quantity(self) -> str:
        if self._site is not None:
            return super()._quantity
        by = self.standardisation
        return "Standardised flow" if by == "two_parameter" else f"Flow / {by} annual flood"

    @property
    def _call(self) -> Call:
        how = {"standardisation": self.standardisation, "pooling": self.pooling}
        return Call("growth_curve", self.region, self.distribution.name, **how, method=self.method)

    @property
    def _account(self) -> tuple[str, Sequence[str]]:
        pooled = {
            "average": "their L-moment ratios (Hosking, 1990) were averaged",
            "average_pwm": "their probability weighted moments were averaged",
        }
        fitted = "they were pooled as one sample, to which the growth curve was fitted"
        if self.pooling in pooled:
            fitted = (
                f"{pooled[self.pooling]} with the record lengths as weights. The growth curve was "
                "fitted to the averages"
            )
        return (
            "This is the index-flood method (Hosking and Wallis, 1997). The floods were "
            f"{KINDS[self.standardisation]}, and {fitted}."
        ), ["hosking_wallis", *["hosking"] * (self.pooling == "average")]

    def _measured_as(self) -> dict[str, Sequence[str]]:
        return {}

    def _own_cautions(self) -> Iterator[Caution]:
        region = self.region
        yield from (*super()._own_cautions(), *region.cautions)
        if region.batch_shape:
            if self.failures:
                size = np.prod(region.batch_shape)
                text = f"{self.failures} of {size} regions have no curve, and give NaN."
                yield Caution("failed-samples", text)
            return
        # Summaries have no floods to hold against the fitted range, so the median stands in.
        known = self.values if region.has_flows else np.array([self.distribution.ppf(0.5)])
        yield from checks.on_distribution(Sample(known, None), self.distribution)
        for site, values in region.flows.items() if region.has_flows else ():
            yield from checks.on_suspects(values, f" of {site}")
        flows = region.flows if region.has_flows and region._of_flows else {}
        if dry := [site for site, values in flows.items() if not values.all()]:
            yield Caution(
                "zeros-fitted",
                f"The maximum is zero in some years at {listed(dry, 6)}. A growth curve pools zero "
                "as an ordinary flow, so it describes the small floods badly there. Check that "
                "zero does not stand for a missing value.",
            )

    def _against_record(self) -> Iterator[Caution]:
        if self._site is not None or not self.region.has_flows:
            yield from super()._against_record()
            return
        # Among many sites some will surprise, so each is allowed that much more.
        shares = [checks.least_likely(each, self._chances)[0] for each in self._plotted()]
        sites = zip(self.region, shares, strict=True)
        if surprising := [site for site, share in sites if share * len(shares) < 1]:
            yield Caution(
                "improbable-floods",
                f"The curve makes the largest floods on record at {listed(surprising, 6)} "
                "improbable, so its design floods may be too low there. Check the measurements, "
                "and compare the fit to each such record alone.",
                grave=True,
            )

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [("region", self._evidence), ("floods", KINDS[self.standardisation])]
        if not self.region.batch_shape:
            rows += self._facts()
            rows.append(("100-year growth factor", figures(self._scaled(None, 100))))
        return f"Growth curve: {self.description}", rows


def growth_curve(
    region: Region,
    distribution: str = "glo",
    *,
    standardisation: str = "mean",
    pooling: str = "average",
    method: str | None = None,
) -> GrowthCurve:
    """Fit one distribution to the standardised floods of a region, or of a batch of regions.

    Parameters
    ----------
    region : Region or dict
        The sites. Summaries allow standardising by the mean, and averaging.
    distribution : str
        The family.
    standardisation : {"mean", "median", "two_parameter"}
        As in `standardise`.
    pooling : {"average", "average_pwm", "station_year"}
        "average" weights the sites' L-moment ratios by record length, as Hosking and Wallis do.
        "average_pwm" weights their probability weighted moments. "station_year" treats all the
        standardised floods as one sample, as Ahmad does, which flattens a heavy tail.
    method : str
        The estimator. Averaging allows L-moments alone.
    """
    family = family_named(distribution)
    pooling = arguments.lookup(pooling, {name: name for name in POOLINGS}, "pooling")
    found = scaling(as_region(region), standardisation, family)
    method = None if method is None else estimator_named(method).name
    if pooling == "station_year":
        pooled = fit(np.concatenate(list(found.values.values()), axis=-1), family, method)
        return GrowthCurve(pooled.distribution, pooling, pooled.method, found)
    averages = method in (None, "lmoments")
    if not averages or family.traits.of_logs or not family.traits.matches_lmoments:
        raise FloodkitError(
            f"Averaging matches L-moments of the flows, which cannot give this {family.label} "
            "fit. Use pooling='station_year'."
        )
    totals = _site_terms(found.lmoments, pooling).sum(axis=0)
    if family is Wakeby and not found.region.has_flows and np.isnan(totals[-1]):
        lacking = found.region.summary["t5"].isna()
        raise FloodkitError(
            f"A Wakeby needs t5, which the summaries lack at {listed(lacking.index[lacking], 3)}. "
            "Add it, or use the kappa, which needs only t3 and t4."
        )
    return GrowthCurve(_averaged(totals, family, pooling), pooling, "lmoments", found)


def jackknife(curve: GrowthCurve, return_period: ArrayLike = 100) -> "ResultTable":
    """Standard errors of a growth curve, from leaving out one whole site at a time.

    With g sites, the variance is ``(g - 1) / g`` times the sum of the squared deviations of the g
    estimates. It takes the sites as independent.

    Returns
    -------
    DataFrame
        `estimate` and `standard_error`, for each parameter and for growth factors such as
        `growth_100`.
    """
    from floodkit._core.tables import ResultTable

    if not isinstance(curve, GrowthCurve):
        raise FloodkitError("The jackknife takes the result of fk.growth_curve.")
    periods = arguments.return_periods(return_period).ravel()

    def quantities(distribution: Distribution) -> Floats:
        return np.array([*distribution.parameters.values(), *distribution.design_flood(periods).T])

    each, g = quantities(curve.without_each_site()), len(curve.region)
    if np.isnan(each).any():
        site = curve.region.sites[int(np.argmax(np.isnan(each[0])))]
        raise FloodkitError(f"Without site {site} there is no fit, so there is no jackknife.")
    columns = {
        "estimate": quantities(curve.distribution),
        "standard_error": np.sqrt((g - 1) * each.var(axis=1)),
    }
    table = ResultTable(columns, [*curve.parameters, *(f"growth_{t:g}" for t in periods)])
    text = f"With only {g} sites, the standard errors are themselves rough."
    rough = [Caution("few-sites", text)] if g < 10 else []
    caption = f"{curve.description}. Grouped jackknife over {g} sites."
    return table.noted(caption, [*curve.cautions, *rough])
