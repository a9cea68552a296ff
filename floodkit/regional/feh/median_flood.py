"""QMED, the median annual flood: from a record, from descriptors, and with donors."""

from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from floodkit._core import arguments
from floodkit._core.arguments import Floats
from floodkit._core.display import Summary, figures, listed, with_units
from floodkit._core.errors import Caution, FloodkitError
from floodkit.regional.feh.editions import LARGEST_URBAN_FACTOR, RURAL, SMALL, Edition
from floodkit.regional.feh.options import Options, chosen, not_there, with_reasons
from floodkit.regional.feh.subject import Subject, catchments, subject

if TYPE_CHECKING:
    import pandas as pd

    from floodkit._core.tables import ResultTable

#: The FEH takes QMED from peaks over a threshold when a record is shorter than this.
SHORT_RECORD = 14
#: Round figures for the range of the archive's catchments, by descriptor.
_RANGES = {"area": (2, 10_000), "saar": (500, 3200), "farl": (0.6, 1), "bfihost": (0.15, 1)}


@dataclass(frozen=True, eq=False, repr=False)
class Qmed(Summary):
    """The median annual flood in m³/s, by each route that was open. Made by `qmed`."""

    #: The estimate that is used.
    value: float
    #: Where it comes from: "record", "donors" or "descriptors".
    route: str
    #: 2008 or 2025.
    edition: int
    #: From the descriptors, as if the catchment had no towns.
    rural: float
    urban_factor: float
    #: From the descriptors, adjusted by the donors; None if there are none.
    from_donors: float | None
    #: The median of the annual maxima; None at an ungauged site.
    from_record: float | None
    #: The years of record at the site.
    n: int
    cautions: tuple[str, ...]
    _donors: "ResultTable | None"
    #: The standard error of the logarithm of `value`, unless that comes from the record.
    _ungauged_error: float
    _equations: Edition

    @property
    def practice(self) -> str | None:
        """In the 2008 edition, "original" or "current"; otherwise None."""
        return self._equations.practice

    @property
    def from_descriptors(self) -> float:
        """From the descriptors, with the urban adjustment."""
        return self.rural * self.urban_factor

    @property
    def donors(self) -> "ResultTable | None":
        """By donor: `km` between centroids, `n`, `observed` and `modelled` QMED, and `weight`.

        Then come its `name`, whether it was `added` by choice, and the `reason`.
        """
        from floodkit._core.tables import ResultTable

        table = self._donors
        return None if table is None else ResultTable(table.copy()).noted(**table.attrs)

    def __float__(self) -> float:
        return self.value

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        lenders = () if self._donors is None else self._donors.index
        urban = f"{figures(self.rural)} as rural, times {self.urban_factor:.3f} for towns"
        routes = (
            ("record", self.from_record, f"the median of {self.n} years"),
            ("donors", self.from_donors, listed(lenders, 8)),
            ("descriptors", self.from_descriptors, urban),
        )
        rows = [
            (f"QMED from {route}", f"{with_units(q, 'm3/s')}{', used' * used} ({note})")
            for route, q, note in routes
            for used in [route == self.route]
            if q is not None
        ]
        method = f"the FEH method of {self._equations.title}"
        return f"QMED by {method}: {with_units(self.value, 'm3/s')}", rows


def _km(table: "pd.DataFrame", east: Any, north: Any) -> Floats:
    return np.hypot(table["east"].to_numpy() - east, table["north"].to_numpy() - north)


def _named_donors(site: Subject, names: Any, grid: str) -> "pd.DataFrame":
    network, others = site.lender, site.others
    keys = [network._known(name) for name in np.ravel(np.array(names, dtype=object))]
    for key in keys:
        donor = network.descriptors(key)
        if key in site.itself:
            cause = "it is the subject site"
        elif keys.count(key) > 1:
            cause = "it is named twice"
        elif key in site.options.remove_donors:
            cause = "it is also among the donors to remove"
        elif key not in others.index:
            cause = f"it lacks {listed(site.edition.lacking(donor))}"
        elif donor.centroid is None:
            cause = "it has no centroid"
        elif donor.centroid.grid != grid:
            cause = f"it is on the {donor.centroid.grid} grid, and the site on the {grid} grid"
        else:
            continue
        raise FloodkitError(f"Station {key} cannot be a donor: {cause}. Choose another.")
    return others.loc[keys]


def _donors(site: Subject, asked: Any) -> tuple["pd.DataFrame | None", list[Caution]]:
    """The donors' rows of the network's table, with their distances, and cautions."""
    named = asked is not None and not isinstance(asked, Real)
    wanted = site.edition.donors if asked is None else asked
    wanted = np.size(asked) if named else arguments.count(wanted, "donors", 0)
    added, removed, cautions = site.options.add_donors, site.options.remove_donors, []
    if removed:
        text = f"Kept out of the donors by choice: {with_reasons(removed)}."
        cautions.append(Caution("left-out", text))
    if not added and (not wanted or (asked is None and site.network is None)):
        return None, cautions
    others, centroid = site.others, site.descriptors.centroid
    if centroid is None:
        problem = "The site has no centroid (CEast and CNorth), so it can have no donors."
        if asked is None and not added:
            return None, [*cautions, Caution("few-donors", problem)]
        remedy = "leave out add_donors=" if added else "give donors=0"
        raise FloodkitError(f"{problem} Add it, or {remedy}.")
    if named:
        table = _named_donors(site, asked, centroid.grid)
    elif wanted > 100:
        raise FloodkitError(
            f"donors={wanted} asks for that many stations. To name one, give donors=[{wanted}]."
        )
    else:
        table = others[others["for_qmed"] & (others["grid"] == centroid.grid)]
    km = _km(others, centroid.easting / 1000, centroid.northing / 1000)
    ranked = others.assign(km=km).sort_values(["km", "station"])
    usual = ranked.index[ranked.index.isin(table.index.difference(list(removed)))][:wanted]
    near = ranked.index.isin(table.index) & (ranked["km"] <= ranked["km"][usual].max())
    if len(usual) == wanted:
        cautions += not_there(removed.keys() - {*ranked.index[near]}, "a donor")
    extra = _named_donors(site, list(added), centroid.grid).index
    table = ranked[ranked.index.isin([*usual, *extra])]
    cautions += site.on_stations(table.index, "QMED")
    if len(usual) < wanted:
        cautions.append(
            Caution(
                "few-donors",
                f"Of the {wanted} donors wanted, the network has {len(usual)} that are suitable "
                f"for QMED and have a centroid on the site's grid ({centroid.grid}).",
            )
        )
    if unsuitable := list(table.index[~table["for_qmed"]]):
        cautions.append(
            Caution(
                "unsuitable",
                f"The donors include {listed(unsuitable)}, marked unsuitable for QMED.",
            )
        )
    return (table if len(table) else None), cautions


def _transfer(site: Subject, donors: "pd.DataFrame") -> tuple["ResultTable", float, float]:
    """The donors' table, their factor, and the share of the error variance that they leave."""
    from floodkit._core.tables import ResultTable

    edition, lenders = site.edition, catchments(donors)
    modelled = edition.rural_qmed(lenders) * edition.urban_factor(lenders)
    apart = _km(donors, donors[["east"]].to_numpy(), donors[["north"]].to_numpy())
    to_site = edition.correlation(donors["km"].to_numpy())
    # Least squares, so that two donors with one centroid share a weight.
    weights = np.linalg.lstsq(edition.correlation(apart), to_site, rcond=None)[0]
    factor = float(np.prod((donors["qmed"].to_numpy() / modelled) ** weights))
    shown = donors[["km", "n"]].assign(observed=donors["qmed"], modelled=modelled, weight=weights)
    table = ResultTable(
        shown.assign(name=donors["name"], **chosen(shown.index, site.options.add_donors))
    )
    table.noted(f"Donors, with QMED in m³/s. Together they multiply QMED by {factor:.3f}.")
    # A donor's median is itself uncertain, which counts when the donor is on the same river.
    sampling = weights**2 @ (4 * donors["cv"] ** 2 / donors["n"]).to_numpy()
    return table, factor, max(1 - weights @ to_site, 0) + sampling / edition.scatter[0] ** 2


def _on_descriptors(site: Subject) -> list[Caution]:
    edition, own = site.edition, site.catchment
    found = [
        Caution(
            "outside-range",
            f"{getattr(edition.names, name)} is {getattr(own, name):g}, outside the range of "
            f"nearly all gauged catchments ({low:g} to {high:g}). Check it, and distrust the "
            "equations.",
        )
        for name, (low, high) in _RANGES.items()
        if not low <= getattr(own, name) <= high
    ]
    given, year = site.descriptors[edition.names.urbext], site.options.urban_year
    if max(given, own.urbext) > RURAL:
        text = f"The catchment is urban. Its {edition.names.urbext}, {given:g}, is"
        if year is None:
            caution = Caution(
                "urban",
                f"{text} not raised for later building.",
                python="Give a year as urban_year= to expand it.",
                elsewhere="The option urban_year expands it to a given year.",
            )
        else:
            caution = Caution(
                "urban",
                f"{text} taken as {own.urbext:.3g} in {year}, by the national rate of building, "
                "which may not be the local one."
                + " The median of the record is not adjusted."
                * (site.record is not None),
            )
        found.append(caution)
    if edition.urban_factor(own) == LARGEST_URBAN_FACTOR:
        found.append(
            Caution(
                "urban-held", f"The urban factor is held at its limit of {LARGEST_URBAN_FACTOR:g}."
            )
        )
    return found


def estimate(site: Subject, donors: Any, route: str | None) -> Qmed:
    """QMED by every route, for a subject that has been checked."""
    edition, own, record = site.edition, site.catchment, site.record
    rural, urban = float(edition.rural_qmed(own)), float(edition.urban_factor(own))
    lenders, of_donors = _donors(site, donors)
    table, factor, left = (None, 1.0, 1.0) if lenders is None else _transfer(site, lenders)
    routes = {} if record is None else {"record": float(np.median(record.flows))}
    routes |= {} if table is None else {"donors": rural * urban * factor}
    routes["descriptors"] = rural * urban
    cautions = [*site.cautions, *_on_descriptors(site), *of_donors]
    distrusted = record is not None and site.descriptors.suitable_for_qmed is False
    if route is None:
        route = list(routes)[distrusted]
    route = arguments.lookup(route, {r: r for r in ("record", "donors", "descriptors")}, "route")
    if route not in routes:
        raise FloodkitError(f"The site has no {route} to give QMED. Choose from {listed(routes)}.")
    if distrusted:
        use = "used all the same" if route == "record" else "not used unless route='record'"
        cautions.append(
            Caution(
                "unsuitable", f"The station is marked unsuitable for QMED. Its median is {use}."
            )
        )
    # Donors take away a share of the usual variance, but none of a small catchment's extra.
    explained = (1 - left) * edition.scatter[0] ** 2 if route == "donors" else 0
    error = float(np.sqrt(edition.scatter[own.area < SMALL] ** 2 - explained))
    if route != "record":
        cautions.append(
            Caution(
                "ungauged",
                f"QMED from {route} has a factorial standard error of about {np.exp(error):.2f}. "
                "A few years of good gauging would do better.",
            )
        )
    elif record is not None and record.n < SHORT_RECORD:
        cautions.append(
            Caution(
                "short-record",
                f"QMED rests on {record.n} years, and is not adjusted for how wet they were. Below "
                f"{SHORT_RECORD} years the FEH uses peaks over a threshold, and makes that "
                "adjustment.",
            )
        )
    gap = routes.get("record", rural * urban) / (rural * urban)
    if not 1 / 3 < gap < 3:
        cautions.append(
            Caution(
                "qmed-disagrees",
                f"The record's median is {figures(gap, 2)} times QMED from descriptors, which is "
                "rare. Check the units, and that the record and the descriptors are of one "
                "catchment.",
            )
        )
    gauged, n = routes.get("record"), 0 if record is None else record.n
    found = (rural, urban, routes.get("donors"), gauged, n, tuple(cautions), table, error)
    return Qmed(routes[route], route, edition.year, *found, edition)


def qmed(
    site: Any,
    network: Any = None,
    *,
    record: Any = None,
    edition: int | None = None,
    donors: Any = None,
    route: str | None = None,
    urban_year: int | None = None,
    practice: str | None = None,
    small_catchment: bool | None = None,
    add_donors: Any = None,
    remove_donors: Any = None,
) -> Qmed:
    """The median annual flood of a site, from its record, its descriptors and its donors.

    The arguments are those of `analyse`. Without a network there are no donors.

    Examples
    --------
    >>> site = {"AREA": 100, "SAAR": 1000, "FARL": 1, "BFIHOST": 0.5, "URBEXT2000": 0}
    >>> result = qmed(site)
    >>> round(result.value, 1), result.route, result.edition
    (29.7, 'descriptors', 2008)
    """
    options = Options.of(
        urban_year=urban_year,
        practice=practice,
        small_catchment=small_catchment,
        add_donors=add_donors,
        remove_donors=remove_donors,
    )
    return estimate(subject(site, network, record, edition, options, pooling=False), donors, route)
