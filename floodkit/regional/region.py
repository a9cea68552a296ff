"""A set of gauged sites, with what is known of their catchments."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from floodkit._core.arguments import Floats, read_only
from floodkit._core.display import Summary, listed, typeset
from floodkit._core.errors import Caution, FloodkitError, left_out
from floodkit.data.record import Record
from floodkit.distributions import LMoments
from floodkit.regional import site_tables
from floodkit.statistics.moments import lmoments
from floodkit.statistics.samples import SHORTEST_RECORD, as_sample

if TYPE_CHECKING:
    import pandas as pd


def _key(name: Hashable) -> str:
    """Lets the station "08002" of a file meet the 8002 that pandas makes of it."""
    return str(name).strip().lstrip("0")


def by_site(table: Any, sites: Sequence[Hashable], what: str) -> "pd.DataFrame":
    """A table's rows in the order of the sites; a site that it lacks gets an empty row."""
    import pandas as pd

    if isinstance(table, Mapping):
        table = pd.DataFrame.from_dict(dict(table), orient="index")
    if isinstance(table, pd.Series):
        table = table.to_frame()
    if not isinstance(table, pd.DataFrame):
        raise FloodkitError(f"Give the {what} as a DataFrame indexed by site, or a dict by site.")
    if "station" in table.columns:
        table = table.set_index("station")
    keys = table.index.map(_key)
    if keys.has_duplicates:
        repeated = listed(table.index[keys.duplicated()].unique())
        raise FloodkitError(f"The {what} have more than one row for {repeated}. Keep one of each.")
    wanted = [_key(site) for site in sites]
    if not keys.isin(wanted).any():
        raise FloodkitError(
            f"No row of the {what} is named after a site. Index them by the names of the sites, "
            f"such as {sites[0]!r}."
        )
    return table.set_axis(keys).reindex(wanted).set_axis(pd.Index(sites, name="site"))


def unusable(table: "pd.DataFrame", logged: Sequence[str]) -> dict[Hashable, str]:
    """For each site with a fault, which of its values are missing, or have no logarithm."""
    import pandas as pd

    faults: dict[Hashable, list[str]] = {}
    for name in table.columns:
        values = pd.to_numeric(table[name], errors="coerce").astype(float)
        for site in table.index[~np.isfinite(values)]:
            cell = table.at[site, name]
            state = "is missing" if pd.isna(cell) else f"is {str(cell)!r}, not a finite number"
            faults.setdefault(site, []).append(f"{name} {state}")
        for site in table.index[(values <= 0) & (name in logged)]:
            faults.setdefault(site, []).append(f"{name} is {values[site]:g}, which is not positive")
    return {site: listed(found) for site, found in faults.items()}


class Region(Summary):
    """The records of several sites.

    Parameters
    ----------
    records : dict
        A `Record` or an array for each site, as `read_many` gives. Arrays with more axes make a
        batch of regions, with a sample along the last. A site that is too short or does not vary
        is left out, and is named with its cause in `excluded` and `cautions`.
    descriptors : DataFrame, optional
        Catchment descriptors, indexed by site or with a `station` column.
    positions : DataFrame, optional
        Two columns, east then north, likewise.
    """

    def __init__(
        self, records: Mapping[Any, Any], descriptors: Any = None, positions: Any = None
    ) -> None:
        if not isinstance(records, Mapping):
            raise FloodkitError("Give the records as a dict by site name, as fk.read_many does.")
        self._records: dict[Hashable, Record | Floats | LMoments] = {}
        self._excluded: dict[Hashable, str] = dict(getattr(records, "failed", {}))
        for site, data in records.items():
            try:
                sample = as_sample(data, SHORTEST_RECORD, "a regional analysis")
            except FloodkitError as error:
                self._excluded[site] = str(error)
            else:
                self._records[site] = sample.record or read_only(sample.values)
        self._require_sites()
        if len({np.shape(values)[:-1] for values in self.flows.values()}) > 1:
            raise FloodkitError("In a batch of regions, every site needs the same leading axes.")
        stated = {x.units: s for s, x in self._records.items() if isinstance(x, Record) and x.units}
        if len(stated) > 1:
            raise FloodkitError(
                f"The sites mix units: {listed(sorted(f'{u} at {s}' for u, s in stated.items()))}.",
                python="Convert them with Record.to_units.",
                elsewhere="Convert them with to_units=.",
            )
        #: The units of the flows, where known.
        self.units: str | None = next(iter(stated), None)
        self._describe(descriptors, positions)

    @classmethod
    def from_table(cls, table: Any, descriptors: Any = None, positions: Any = None) -> "Region":
        """The region in a table of site, year and flow: a DataFrame, or a path for `read_many`."""
        return cls(site_tables.records(table), descriptors, positions)

    @classmethod
    def from_summaries(
        cls, table: Any, descriptors: Any = None, positions: Any = None, *, units: str | None = None
    ) -> "Region":
        """A region known only by its sites' L-moments, which is enough for the index-flood method.

        `table` is a DataFrame, indexed by site or with a `site` or `station` column. It has the
        record length `n`, the `mean`, the L-CV `cv`, `t3`, `t4` and, for a Wakeby, `t5`. Other
        usual headings, such as `t`, `t_3` and `l_skewness`, are understood. A site with a missing
        or impossible value is left out, and is named with its cause in `cautions`.
        """
        region = cls.__new__(cls)
        usable, region._excluded = site_tables.summaries(table)
        region._records, region.units = dict(usable), units
        region._require_sites()
        region._describe(descriptors, positions)
        return region

    def _describe(self, descriptors: Any, positions: Any) -> None:
        #: The L-moments worked out so far, by site. A subset shares them.
        self._known: dict[Hashable, LMoments] = {}
        self._real: bool | None = None
        self._descriptors, self._positions = (
            None if table is None else by_site(table, self.sites, what)
            for table, what in ((descriptors, "descriptors"), (positions, "positions"))
        )
        if self._positions is not None and self._positions.shape[1] != 2:
            raise FloodkitError("The positions need two columns: east, then north.")

    def _require_sites(self) -> None:
        if not self._records:
            raise FloodkitError(" ".join(["The region has no usable site.", *self.cautions[:3]]))

    def __len__(self) -> int:
        return len(self._records)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._records)

    @property
    def sites(self) -> list[Hashable]:
        """The names of the sites."""
        return list(self._records)

    @property
    def records(self) -> Mapping[Hashable, Record | Floats]:
        """Each site's record."""
        found = {site: x for site, x in self._records.items() if not isinstance(x, LMoments)}
        if not found:
            raise FloodkitError(
                "This needs the annual maxima, and the region was made from summaries. Make it "
                "from records, with fk.Region(records)."
            )
        return MappingProxyType(found)

    @property
    def has_flows(self) -> bool:
        """False for a region that was made from summaries."""
        return not isinstance(next(iter(self._records.values())), LMoments)

    @property
    def lengths(self) -> list[int]:
        """The record lengths, in the order of the sites."""
        sites = self._records.values()
        return [(x.n or 0) if isinstance(x, LMoments) else np.shape(x)[-1] for x in sites]

    def _lmoments(self) -> list[LMoments]:
        for site, x in self._records.items():
            if site not in self._known:
                self._known[site] = x if isinstance(x, LMoments) else lmoments(x)
        return [self._known[site] for site in self._records]

    @property
    def flows(self) -> dict[Hashable, Floats]:
        """Each site's annual maxima."""
        return {site: np.asarray(data) for site, data in self.records.items()}

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The leading axes of a batch of regions: ``()`` for one region."""
        first = next(iter(self._records.values()))
        return () if isinstance(first, LMoments) else np.shape(first)[:-1]

    @property
    def station_years(self) -> int:
        """The record lengths added up."""
        return sum(self.lengths)

    @property
    def excluded(self) -> Mapping[Hashable, str]:
        """The sites that were left out, each with its cause."""
        return MappingProxyType(self._excluded)

    @property
    def descriptors(self) -> "pd.DataFrame | None":
        """The catchment descriptors by site, empty where a site has none."""
        return None if self._descriptors is None else self._descriptors.copy()

    @property
    def positions(self) -> "pd.DataFrame | None":
        """East and north by site."""
        return None if self._positions is None else self._positions.copy()

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """The sites left out, those with gaps in their descriptors, and those with cautions."""
        found = [left_out(f"Site {site}", cause) for site, cause in self._excluded.items()]
        for what in ("descriptors", "positions"):
            table = getattr(self, f"_{what}", None)
            if table is not None and table.isna().any(axis=None):
                gaps = table.isna()
                found.append(
                    Caution(
                        "descriptors-missing",
                        f"Some {what} ({listed(gaps.columns[gaps.any()])}) are missing at "
                        f"{listed(gaps.index[gaps.any(axis=1)])}.",
                    )
                )
        noted = [
            site
            for site, record in self._records.items()
            if isinstance(record, Record) and (record.cautions or record.historical)
        ]
        if noted:
            found.append(
                Caution(
                    "site-cautions",
                    f"The records of {listed(noted, 6)} have cautions of their own, or historical "
                    "floods, which are not used here.",
                    python="Print a record to see them.",
                    elsewhere="A report lists them with the sites.",
                )
            )
        return tuple(found)

    @property
    def summary(self) -> "pd.DataFrame":
        """By site: the record length `n`, the `mean`, the L-CV `cv`, and `t3`, `t4` and `t5`."""
        import pandas as pd

        self._require_single("A summary")
        rows = [(m.n, m.l1, m.cv, m.t3, m.t4, m.t5) for m in self._lmoments()]
        index = pd.Index(self.sites, name="site")
        return pd.DataFrame(rows, index, ["n", "mean", "cv", "t3", "t4", "t5"])

    @property
    def _of_flows(self) -> bool:
        """Whether every site is a river's Record or its summary, and not just numbers."""
        if self._real is None:
            self._real = all(isinstance(x, Record | LMoments) for x in self._records.values())
        return self._real

    def _require_single(self, what: str) -> None:
        if self.batch_shape:
            raise FloodkitError(f"{what} takes one region, not a batch.")

    def _skews(self, of_logs: bool, own: Floats) -> tuple[Floats, Floats]:
        """The L-skewness and the length of each site but the one with these flows, for a prior."""
        self._require_single("A prior")
        if not self.has_flows and not of_logs:
            return self.summary.t3.to_numpy(), np.array(self.lengths)
        record = Record(own) if own.ndim == 1 and own.min() >= 0 else None
        others = [x for x in self.flows.values() if not (record and record._is_same_gauge(x))]
        others = [x[x > 0] if of_logs or x.min() == 0 else x for x in others]
        others = [np.log(x) if of_logs else x for x in others if np.unique(x).size >= 4]
        if len(others) < 2:
            raise FloodkitError("A prior from a region needs two sites or more besides this one.")
        return np.array([lmoments(x).t3 for x in others]), np.array([x.size for x in others])

    def variables(self, names: Sequence[str]) -> "pd.DataFrame":
        """Columns of the descriptors or of the summary, by name."""
        names = [names] if isinstance(names, str) else list(names)
        table = self._descriptors
        if table is None or not set(names) <= set(table.columns):
            summary = self.summary
            table = (
                summary
                if table is None
                else table.join(summary.drop(columns=table, errors="ignore"))
            )
        unknown = [name for name in names if name not in table.columns]
        if unknown or not names:
            raise FloodkitError(
                f"The region has no variable {listed(unknown) or 'of no name'}. "
                f"Choose from: {listed(table.columns, 60)}."
            )
        return table[names].copy()

    def subset(self, sites: Iterable[Hashable]) -> "Region":
        """The region of these sites alone."""
        sites = list(dict.fromkeys(sites))
        unknown = [site for site in sites if site not in self._records]
        if unknown:
            raise FloodkitError(f"The region has no site {listed(map(repr, unknown))}.")
        part = copy(self)
        part._records, part._excluded = {site: self._records[site] for site in sites}, {}
        part._real = None
        part._descriptors, part._positions = (
            None if table is None else table.loc[sites]
            for table in (self._descriptors, self._positions)
        )
        part._require_sites()
        return part

    def _without(self, causes: Mapping[Hashable, str]) -> "Region":
        if len(causes) == len(self):
            raise FloodkitError(f"No site is left. At the first: {next(iter(causes.values()))}")
        part = self.subset(site for site in self if site not in causes)
        part._excluded = {**self._excluded, **causes}
        return part

    def having(self, variables: Sequence[str], *, positive: bool = False) -> "Region":
        """The sites at which these variables are all known, and if asked, positive.

        The others are named in `excluded` and `cautions`.
        """
        table = self.variables(variables)
        faults = unusable(table, list(table.columns) if positive else [])
        return self._without({site: f"Its {fault}." for site, fault in faults.items()})

    def split(self, labels: Any) -> dict[Hashable, "Region"]:
        """A region for each distinct label, given a label for every site."""
        column = by_site(labels, self.sites, "labels").iloc[:, 0]
        if column.isna().any():
            raise FloodkitError(f"There is no label for {listed(column.index[column.isna()])}.")
        return {label: self.subset(rows.index) for label, rows in column.groupby(column)}

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        lengths = self.lengths
        rows = [
            ("sites", listed(self.sites, 6)),
            ("station-years", f"{sum(lengths)}, from {min(lengths)} to {max(lengths)} a site"),
        ]
        rows += [("units", typeset(self.units))] if self.units else []
        if self._descriptors is not None:
            rows.append(("descriptors", listed(self._descriptors.columns)))
        batch = f", in a batch of shape {self.batch_shape}" if self.batch_shape else ""
        kind = batch if self.has_flows else ", from summaries"
        return f"Region of {len(self)} sites{kind}", rows


def as_region(region: Any) -> Region:
    """A region, or a dict of records made into one."""
    return region if isinstance(region, Region) else Region(region)
