"""The site whose floods are wanted, and the edition that will serve it."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from floodkit._core.display import listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.descriptors import Descriptors
from floodkit.data.record import Record
from floodkit.data.stations import station_label
from floodkit.regional.feh.described import described
from floodkit.regional.feh.editions import (
    EDITIONS,
    LARGEST_SMALL,
    PRACTICES,
    SMALL,
    Catchment,
    Edition,
    edition_named,
)
from floodkit.regional.feh.network import Network, in_cumecs
from floodkit.regional.feh.options import Options

if TYPE_CHECKING:
    import pandas as pd

#: A station is the subject itself if their centroids are within this many km, and their areas
#: within this fraction.
_SAME_PLACE, _SAME_AREA = 0.1, 0.002


def catchments(table: "pd.DataFrame") -> Catchment:
    """The descriptors of a table's stations, as arrays."""
    return Catchment(*(table[name].to_numpy(float) for name in Catchment._fields))


@dataclass(frozen=True, eq=False)
class Subject:
    """A subject site, checked, with the network that it draws on."""

    descriptors: Descriptors
    record: Record | None
    network: Network | None
    edition: Edition
    #: The stations of the network that are the subject itself.
    itself: tuple[str, ...]
    cautions: tuple[str, ...]
    options: Options

    @property
    def catchment(self) -> Catchment:
        """The descriptors of the edition, with URBEXT expanded if a year is given."""
        own, year = self.edition.catchment(self.descriptors), self.options.urban_year
        return own._replace(urbext=float(self.edition.expanded(own.urbext, year))) if year else own

    @property
    def others(self) -> "pd.DataFrame":
        """The network's stations, less the subject."""
        return self.lender._table(self.edition).drop(index=list(self.itself), errors="ignore")

    @property
    def lender(self) -> Network:
        """The network, where there has to be one."""
        if self.network is None:
            raise FloodkitError("Donors and pooling need gauged stations. Give a fk.feh.Network.")
        return self.network

    def on_stations(self, stations: Iterable[str], use: str) -> list[Caution]:
        """Cautions about the stations that lend their records for "QMED" or for "pooling"."""
        network, stations = self.lender, list(stations)
        judged = f"suitable_for_{use.lower()}"
        unstated = [s for s in stations if getattr(network.descriptors(s), judged) is None]
        noted = [s for s in stations if network.record(s).cautions]
        daily = [s for s in stations if network.record(s).basis == "daily means"]
        said = (
            (
                "unsuitable",
                unstated,
                f"Suitability for {use} is not stated at {{}}, and is assumed.",
            ),
            ("site-cautions", noted, f"The records of {{}}, used for {use}, have cautions."),
            (
                "daily-means",
                daily,
                f"The maxima of {{}}, used for {use}, are of daily means, below the peaks.",
            ),
        )
        return [Caution(code, text.format(listed(names, 6))) for code, names, text in said if names]


def _chosen(
    site: Descriptors, network: Network | None, year: Any, practice: str | None, pooling: bool
) -> Edition:
    editions = list(EDITIONS.values()) if year is None else [edition_named(year)]
    editions = [PRACTICES[practice]() if practice and e.practice else e for e in editions]
    possible = [e for e in editions if not e.lacking(site, pooling=pooling)]
    if not possible:
        gaps = (
            f"{listed(e.lacking(site, pooling=pooling))} for the {e.year} edition" for e in editions
        )
        raise FloodkitError(
            f"{site._title} lacks {', and '.join(gaps)}. Add what is missing: one edition's "
            "descriptors never stand in for another's."
        )
    if network is None:
        return possible[0]
    sizes = [len(network._table(edition)) for edition in possible]
    if not any(sizes):
        raise FloodkitError(
            f"No station of the network has the descriptors of the {possible[0].year} edition. "
            f"{' '.join(network._gaps(possible[0]))} Give the site and the network the same ones."
        )
    return next(e for e, size in zip(possible, sizes, strict=True) if 2 * size >= max(sizes))


def _adapted(edition: Edition, area: float, options: Options) -> Edition:
    """The edition in the form that the options ask for, if it has that form."""
    small = options.small_catchment
    if edition.practice is None:
        for name in ("practice", "small_catchment", "site_weight"):
            if getattr(options, name):
                raise FloodkitError(
                    f"{name}= is for the 2008 edition only, and this analysis is by that of "
                    f"{edition.year}. Leave it out, or give 2008 as edition=."
                )
        return edition
    if small and area > LARGEST_SMALL:
        raise FloodkitError(
            f"The method for small catchments is for {LARGEST_SMALL} km² at most, and the site "
            f"drains {area:g} km². Leave out small_catchment=."
        )
    usual = edition.practice == "current" and area < SMALL
    return PRACTICES[edition.practice](usual if small is None else small)


def _itself(site: Descriptors, record: Record | None, network: Network, e: Edition) -> list[str]:
    table = network._table(e)
    same = table.index == (station_label(site.station) if site.station else None)
    alike = np.isclose(table["area"], site["AREA"], rtol=_SAME_AREA)
    if site.centroid is None:
        same |= np.isclose(np.array(catchments(table)[:-1]).T, e.catchment(site)[:-1]).all(axis=1)
    else:
        grid, east, north = site.centroid
        km = np.hypot(table["east"] - east / 1000, table["north"] - north / 1000)
        same |= alike & (table["grid"] == grid).to_numpy() & (km <= _SAME_PLACE).to_numpy()
    found = list(table.index[same])
    if record is not None:
        for station in table.index[~same & (table["n"] == record.n).to_numpy()]:
            if record._is_same_gauge(network.record(station)):
                found.append(station)
    return found


def subject(
    site: Any, network: Any, record: Any, year: Any, options: Options, *, pooling: bool
) -> Subject:
    """Check the arguments that `qmed`, `pooling_group` and `analyse` share."""
    if not isinstance(network, Network) and (pooling or network is not None):
        raise FloodkitError(
            f"Expected a network, not a {type(network).__name__}. Make one with "
            "fk.feh.Network.from_folder(folder) or fk.feh.Network(records, descriptors)."
        )
    if isinstance(site, Record):
        raise FloodkitError("Give the site's descriptors first, and its record as record=.")
    if isinstance(site, str | Integral):
        if network is None:
            raise FloodkitError(
                f"The station {site!r:.60} needs a network to be found in. Give one, or give "
                "descriptors, which fk.read_descriptors reads from a file."
            )
        record = network.record(str(site)) if record is None else record
        site = network.descriptors(str(site))
    site = described(site)
    record = None if record is None else in_cumecs(record)
    edition = _chosen(site, network, year, options.practice, pooling)
    edition = _adapted(edition, site["AREA"], options)
    cautions = [*site.cautions, *(record.cautions if record else ())]
    if year is None and edition.year != max(EDITIONS):
        cautions.append(
            Caution(
                "older-edition",
                f"The {edition.year} edition is used, since the site or most of the network lacks "
                f"the descriptors of the current one, of {max(EDITIONS)}.",
            )
        )
    if record is not None:
        if record.basis == "daily means":
            cautions.append(
                Caution(
                    "daily-means",
                    "The FEH method is for instantaneous peaks, which exceed daily means.",
                )
            )
        if record.historical is not None:
            cautions.append(
                Caution("history-unused", "The record's historical floods are not used.")
            )
        years = () if record.years is None else record.years
        if rejected := [year for year in site.rejected_years or () if year in years]:
            cautions.append(
                Caution(
                    "rejected-years",
                    f"The record includes {listed(rejected)}, which the archive rejects.",
                )
            )
    itself = [] if network is None else _itself(site, record, network, edition)
    if network is not None:
        areas = network._table(edition)["area"][itself]
        if (
            record is not None
            and (others := areas[~np.isclose(areas, site["AREA"], rtol=0.1)]).size
        ):
            text = (
                f"The floods are those of station {others.index[0]}, which drains "
                f"{others.iloc[0]:g} km², but the descriptors are for {site['AREA']:g} km². Check "
                "that they belong together."
            )
            cautions.append(Caution("descriptors-differ", text, grave=True))
        if itself and record is None:
            cautions.append(
                Caution(
                    "record-unused",
                    f"The site is station {listed(itself)} of the network, and is treated as "
                    "ungauged: that record is not used. To use it, give the station's number as "
                    "the site.",
                )
            )
        if network.excluded:
            cautions.append(
                Caution(
                    "left-out",
                    f"The network leaves out {listed(network.excluded, 6)}.",
                    python="Print it to see why.",
                )
            )
        cautions += network._gaps(edition)
    checked = Subject(site, record, network, edition, tuple(itself), tuple(cautions), options)
    for station in options.stations:
        checked.lender._known(station)
    return checked
