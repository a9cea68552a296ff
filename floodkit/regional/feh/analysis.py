"""The whole FEH statistical method for one site."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from floodkit._core import arguments
from floodkit._core.arguments import DEFAULT_SEED
from floodkit._core.calls import Call
from floodkit._core.display import figures, listed, with_units
from floodkit._core.errors import Caution, FloodkitError, as_cautions
from floodkit.data.descriptors import Descriptors
from floodkit.data.record import Record
from floodkit.distributions import Distribution
from floodkit.inference.limits import Bounds, LimitMethod, Request
from floodkit.models.base import FloodModel
from floodkit.regional.feh import curves, median_flood, pooling, pooling_error
from floodkit.regional.feh.network import Network
from floodkit.regional.feh.options import Options
from floodkit.regional.feh.subject import Subject, subject
from floodkit.regional.homogeneity import Heterogeneity, heterogeneity
from floodkit.regional.region import Region
from floodkit.statistics.moments import lmoments

if TYPE_CHECKING:
    from floodkit._core.tables import ResultSeries, ResultTable


def _simulated(analysis: "Analysis", request: Request) -> Bounds:
    size, random = request.simulations, arguments.generator(request.seed)
    name = analysis._site.options.distribution
    of_growth = pooling_error.growth_errors(analysis._group, name, request.periods, size, random)
    of_qmed = analysis._qmed_error() * random.normal(size=size)
    errors = np.quantile(of_growth + of_qmed, request.tails[::-1], axis=1)
    estimate = analysis.design_flood(request.periods)
    columns = {
        "growth": estimate / analysis.qmed.value,
        "qmed_share": of_qmed.var() / (of_qmed.var() + of_growth.var(axis=1)),
    }
    # Where the growth factor nears zero, just above one year, its logarithm has no useful limits.
    with np.errstate(over="ignore", divide="ignore"):
        return Bounds((estimate / np.exp(errors))[:, None], columns=columns)


_ACCOUNT = (
    "The limits are floodkit's own, and no part of the Handbook. They combine the error of QMED, "
    "the sampling error of the pooled curve, and the real differences between similar catchments."
)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(FloodModel):
    """A site's design floods in m³/s, as QMED times a pooled growth factor. Made by `analyse`.

    Its one method of limits, "simulation", is floodkit's own and no part of the FEH. It combines
    three errors, taken as independent: that of QMED, the sampling error of the pooled ratios, and
    the real difference between the site and its group, judged from how far the stations scatter
    beyond chance. It takes 4,000 simulations by default. The table also has the `growth` factor,
    and `qmed_share`, the part of the variance that is due to QMED.
    """

    descriptors: Descriptors
    #: The site's annual maxima in m³/s; None if it is ungauged.
    record: Record | None
    #: QMED by each route, and which one is used.
    qmed: median_flood.Qmed
    #: The L-CV of the growth curve: the pooled one, adjusted for towns.
    cv: float
    #: Its L-skewness, likewise.
    t3: float
    #: The records of the pooling group, for `fk.discordancy` and the plots.
    region: Region
    #: Of the pooling group. The FEH judges by `h2`.
    heterogeneity: Heterogeneity
    _cautions: tuple[Caution, ...]
    _group: "ResultTable"
    _site: Subject
    #: The keywords of `analyse` that are not among the site's options.
    _given: dict[str, Any]

    units, method, _kind = "m3/s", "feh", "feh"
    _counted, _reach, _prescribed, _of_flows = "station-years", 1, True, True
    _limit_methods = {"simulation": LimitMethod(_simulated, _ACCOUNT, (), 4000, fewest=100)}

    @property
    def edition(self) -> int:
        """2008 or 2025."""
        return self.qmed.edition

    @property
    def practice(self) -> str | None:
        """In the 2008 edition, "original" or "current"; otherwise None."""
        return self.qmed.practice

    @property
    def description(self) -> str:
        """The method in words."""
        return f"{self._title}, QMED from {self.qmed.route}, pooled {self._label}"

    @property
    def group(self) -> "ResultTable":
        """The pooling group, as `pooling_group` gives it."""
        return type(self._group)(self._group.copy()).noted(**self._group.attrs)

    @cached_property
    def growth(self) -> Distribution:
        """The growth curve: the distribution of the flows divided by their median."""
        return curves.median_growth(self.cv, self.t3, self._site.options.distribution)

    @property
    def distribution(self) -> Distribution:
        """The distribution of the flows. Kappa3 is a `Kappa` whose h is -0.4."""
        return curves.scaled(self.growth, self.qmed.value)

    @property
    def z_scores(self) -> "ResultSeries":
        """Z for each of the four growth curves, and the names of those `accepted`, best first.

        It sets the average L-kurtosis of the group's records against those of 500 groups drawn
        from the curve. It is not the Z of `fk.z_scores`, and has the opposite sign.
        """
        return type(self._z)(self._z.copy()).noted(**self._z.attrs)

    @cached_property
    def _z(self) -> "ResultSeries":
        lengths = self._group["n"].to_numpy()
        return curves.z_scores(self.heterogeneity.average, lengths, self._given["seed"])

    @property
    def _title(self) -> str:
        return f"FEH statistical method of {self._site.edition.title}"

    @property
    def _label(self) -> str:
        return curves.LABELS[self._site.options.distribution]

    @property
    def _assumed(self) -> str:
        return (
            f" They take the {self._label} as right, the pooled stations as independent, the flows "
            "as free of error and the climate and the catchment as unchanging."
        )

    def _qmed_error(self) -> float:
        if self.record is None or self.qmed.route != "record":
            return self.qmed._ungauged_error
        # The median of n floods has a standard error of 1 / (2 √n times the density there). A site
        # that varies more than its group is believed.
        wider = max(1, lmoments(self.record).cv / self.cv)
        return wider / (2 * self.growth.pdf(1.0) * np.sqrt(self.record.n))

    @property
    def _name(self) -> str:
        own = super()._name
        return (
            own
            if own and not (own.isdecimal() and self.descriptors.name)
            else self.descriptors._title
        )

    @property
    def _years(self) -> float:
        return self.region.station_years

    _measured_length = _years

    @property
    def _evidence(self) -> str:
        gauged = f"{self.n or 'no'} gauged years"
        return f"{gauged}, and a pooling group of {self._years} station-years"

    @property
    def _call(self) -> Call:
        """It holds only the stations that were used or named, which give the same answer."""
        network, donors = self._site.lender, self.qmed.donors
        named = self._site.options.stations
        used = {*self._group.index, *(() if donors is None else donors.index), *named}
        stations = [station for station in network.stations if station in used]
        lenders = Network(
            *({s: get(s) for s in stations} for get in (network.record, network.descriptors))
        )
        given = self._given | self._site.options.keywords
        return Call("feh.analyse", self.descriptors, lenders, record=self.record, **given)

    @property
    def _account(self) -> tuple[str, Sequence[str]]:
        return (
            "The design floods follow the statistical method of the Flood Estimation Handbook "
            f"(Institute of Hydrology, 1999), in its edition of {self._site.edition.title}, with a "
            f"{self._label} growth curve. The coefficients come from open implementations, not "
            "from the official reports. This is not the official program, WINFAP, and it does not "
            "adjust a short record for climatic variation."
        ), ["feh"]

    def _measured_as(self) -> dict[str, Sequence[str]]:
        options = self._site.options
        if options.distribution != "glo" or options.non_flood_years:
            return {"case": []}
        return {"case": ["gauged" if self.qmed.route == "record" else "ungauged"]}

    def _own_cautions(self) -> Iterator[Caution]:
        yield from self._cautions
        name, accepted = self._site.options.distribution, self._z.accepted
        if accepted and name not in accepted:
            others = listed(f"the {curves.LABELS[k]} ({self._z[k]:.2f})" for k in accepted)
            yield Caution(
                "family-rejected",
                f"The pooling group's Z rejects the {self._label} ({self._z[name]:.2f}), and "
                f"accepts {others}. Compare their floods.",
                python="Choose the curve with distribution=.",
            )
        if name == "gumbel":
            yield Caution(
                "fixed-tail",
                f"The Gumbel's L-skewness is always 0.170, so the group's, {self.t3:.3f}, has no "
                "part in the floods, and their limits leave out its error.",
            )

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        spread, growth = self.heterogeneity, self.growth
        flood = with_units(self.design_flood(100), self.units)
        t3 = growth.lmoments().t3
        rows = [
            *self.qmed._summary()[1],
            ("pooling group", f"{len(self.region)} stations, {self.region.station_years} years"),
            ("heterogeneity", f"H1 {spread.h1:.1f}, H2 {spread.h2:.1f}"),
            ("growth curve", f"{self._label} with L-CV {self.cv:.3f} and L-skewness {t3:.3f}"),
            ("100-year flood", f"{flood}, or {figures(growth.design_flood(100))} times QMED"),
        ]
        kind = "ungauged" if self.record is None else "gauged"
        return f"{self.descriptors._title}, {kind}: {self._title}", rows


def _against_record(record: Record, growth: Distribution, adjust: bool, seed: int) -> list[Caution]:
    """A caution if the site's own L-CV is beyond what the growth curve gives by chance."""
    adjusted = curves.flood_year_ratios(record.flows) if adjust else None
    own = adjusted[0] if adjusted else lmoments(record).cv
    drawn = lmoments(growth.sample((2000, record.n), seed=seed)).cv
    low, high = np.quantile(drawn, [0.025, 0.975])
    if low <= own <= high:
        return []
    text = (
        f"The site's own L-CV is {own:.3f}, where the growth curve gives {low:.3f} to {high:.3f} "
        "in 95% of such records. The rarer floods and their limits may be too "
        f"{'low' if own > high else 'high'}: compare them with the fit to the record alone."
    )
    return [Caution("site-unlike-group", text)]


def analyse(
    site: Any,
    network: Any,
    *,
    record: Any = None,
    edition: int | None = None,
    donors: Any = None,
    route: str | None = None,
    station_years: int | None = None,
    exclude: Any = None,
    include: Any = None,
    add_donors: Any = None,
    remove_donors: Any = None,
    distribution: str | None = None,
    site_weight: bool | None = None,
    urban_record: bool | None = None,
    urban_year: int | None = None,
    non_flood_years: bool | None = None,
    practice: str | None = None,
    small_catchment: bool | None = None,
    seed: int = DEFAULT_SEED,
) -> Analysis:
    """The FEH statistical method at a gauged or an ungauged site.

    Parameters
    ----------
    site : Descriptors, dict, Series, str or int
        The site's descriptors, or the number of a station of the network, which brings its record.
        Descriptors alone make the site ungauged, even if they are a station's.
    network : Network
        The gauged catchments. The site is never its own donor.
    record : Record, optional
        The site's annual maxima, with their units.
    edition : {2025, 2008}, optional
        By default 2025, unless the site or most of the network has only the 2008 descriptors.
    donors : int or list, optional
        How many of the nearest stations suitable for QMED to use, or a list of stations. By
        default 8 in the 2025 edition, and 6 in the 2008 one or 1 with `small_catchment`.
    route : {"record", "donors", "descriptors"}, optional
        Which QMED to use. By default the first that there is, passing over a record that is marked
        unsuitable for QMED.
    station_years : int, optional
        The size of the pooling group. By default 800 in the 2025 edition and 500 in the 2008 one.
    exclude, include : list or dict, optional
        Stations to keep out of the pooling group, and to add to it. The next most similar takes
        the place of one kept out, and an added one is extra. A dict gives the reason for each.
    remove_donors, add_donors : list or dict, optional
        Likewise for the donors.
    distribution : {"glo", "gev", "gumbel", "kappa3"}, optional
        The growth curve. By default the GLO.
    site_weight : bool, optional
        Whether a gauged site's L-CV has the extra weight of the 2008 edition, as it does there by
        default. The 2025 edition has no such weight.
    urban_record : bool, optional
        Whether an urban site's record joins its group, with its ratios made rural. By default True.
    urban_year : int, optional
        The year to which the site's URBEXT is expanded. By default it is used as given.
    non_flood_years : bool, optional
        Whether each pooled station's ratios are adjusted for the years whose maximum is below half
        of its median. By default False.
    practice : {"original", "current"}, optional
        For the 2008 edition only. By default "original". "current" has the later urban adjustment
        and donor weights, and BFIHOST19 in place of BFIHOST.
    small_catchment : bool, optional
        For the 2008 edition only, up to 40 km²: similarity by area and rainfall alone, and one
        donor. By default it is used below 25 km² if the practice is "current".
    seed : int
        For the heterogeneity and Z. The estimates do not depend on it.
    """
    options = Options.of(
        exclude=exclude,
        include=include,
        add_donors=add_donors,
        remove_donors=remove_donors,
        distribution=distribution,
        site_weight=site_weight,
        urban_record=urban_record,
        urban_year=urban_year,
        non_flood_years=non_flood_years,
        practice=practice,
        small_catchment=small_catchment,
    )
    checked = subject(site, network, record, edition, options, pooling=True)
    qmed = median_flood.estimate(checked, donors, route)
    group, region = pooling.group(checked, station_years)
    cv, t3 = checked.edition.urban_ratios(
        group.pooled_cv, group.pooled_t3, checked.catchment.urbext
    )
    if t3 >= 1:
        raise FloodkitError(
            f"The pooled L-skewness is {t3:.2f} after the urban adjustment, which no curve has. "
            "Check the records of the pooling group for a misplaced decimal point."
        )
    spread = heterogeneity(region, seed=seed)
    cautions = [*qmed.cautions, *group.cautions]
    if spread.h2 > 2:
        text = (
            f"The pooling group is {'strongly ' * (spread.h2 > 4)}heterogeneous (H2 is "
            f"{spread.h2:.1f}). Its stations call for review, and one should be excluded only for "
            "a hydrological reason."
        )
        python = "fk.discordancy(analysis.region) shows which differ most."
        cautions.append(Caution("heterogeneous", text, python=python, grave=bool(spread.h2 > 4)))
    if checked.record is not None:
        growth = curves.median_growth(cv, t3, options.distribution)
        cautions += _against_record(checked.record, growth, options.non_flood_years, seed)
    given = {"donors": donors, "route": route, "station_years": station_years}
    given = {name: np.asarray(value).tolist() for name, value in given.items()}
    given |= {"edition": qmed.edition, "practice": qmed.practice}
    given["seed"] = int(seed) if isinstance(seed, Integral) else DEFAULT_SEED
    found = (checked.descriptors, checked.record, qmed, cv, t3, region, spread)
    return Analysis(*found, as_cautions(cautions), group, checked, given)
