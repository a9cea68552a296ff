"""What a study does to a record before it is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from floodkit._core.display import listed, year_ranges
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.observations import Intervals, Thresholds
from floodkit.data.record import HistoricalFloods, Record
from floodkit.data.stations import choose_station


@dataclass(frozen=True)
class Edits:
    """Judgements about the data, in the units of the file."""

    years: Sequence[int] | None = None
    #: The years that are left out, by station. None stands for every station, or the only one.
    excluded: Mapping[str | None, set[int]] = field(default_factory=dict)
    thresholds: Thresholds = ()
    intervals: Intervals = field(default_factory=dict)
    #: The stations that are left out of a region, with the reasons.
    removed: Mapping[str, str] = field(default_factory=dict)
    cautions: Sequence[Caution] = ()

    @property
    def of_years(self) -> bool:
        """Whether any of them goes by year."""
        return bool(self.years or self.excluded or self.thresholds or self.intervals)

    def refuse_history(self, what: str) -> None:
        """Refuse the evidence that a method has no use for."""
        if self.thresholds or self.intervals:
            raise FloodkitError(
                f"{what} does not use thresholds or intervals. Take them out of the study, or keep "
                "them for a study of the record alone."
            )

    def of_river(self, record: Record) -> Record:
        """One river's record as the study has it."""
        if named := [station for station in self.excluded if station is not None]:
            raise FloodkitError(
                f"An exclusion names the station {listed(named)}, but this study is of one record. "
                "Take its station out."
            )
        if self.removed:
            raise FloodkitError(
                "The study keeps stations out of a pooling group, and its procedure has none. Name "
                "the procedure 'feh' or 'hosking-wallis', or take those blocks out."
            )
        record = self._edited(record, self.excluded.get(None, set()), strict=True)
        return replace(record, cautions=(*self.cautions, *record.cautions))

    def of_region(self, sites: Mapping[Any, Any]) -> tuple[dict[Any, Any], dict[Any, Caution]]:
        """The records of the sites that stay, and the cause for each of the others."""
        self.refuse_history("A region")
        names = {str(site): site for site in sites}
        lost = {
            names[choose_station(names, name)]: Caution("left-out", f"By choice. {reason}".strip())
            for name, reason in self.removed.items()
        }
        own: dict[Any, set[int]] = {site: set() for site in sites}
        for name, years in self.excluded.items():
            if name is not None:
                own[names[choose_station(names, name)]] |= years
        kept, everywhere = {}, self.excluded.get(None, set())
        for site, record in sites.items():
            if site in lost:
                continue
            try:
                record = self._edited(record, everywhere, strict=False)
            except FloodkitError as error:
                lost[site] = error.caution("left-out")
            else:
                kept[site] = self._edited(record, own[site] - everywhere, strict=True)
        return kept, lost

    def _edited(self, record: Record, excluded: set[int], *, strict: bool) -> Record:
        if not (self.years or excluded):
            return record
        past = record.historical
        if record.years is None or (past is not None and len(past) and past.years is None):
            raise FloodkitError("The study chooses years, and the floods have none. Add them.")
        gauged = dict(zip(record.years.tolist(), record, strict=True))
        old = dict(zip(past.years.tolist(), past.flows.tolist(), strict=True)) if past else {}
        periods = list(self.thresholds)
        if past is not None and past.period and past.threshold:
            periods.append((*past.period, past.threshold))

        def watched(year: int) -> bool:
            return any(first <= year <= last for first, last, _ in periods)

        unknown = excluded - {*gauged, *old, *record.rejected}
        if strict and (stray := [year for year in unknown if not watched(year)]):
            raise FloodkitError(
                f"The study leaves out {year_ranges(stray)}, but the record has no flood in it. "
                f"Its years are {year_ranges(gauged)}."
            )
        first, last = self.years or (-np.inf, np.inf)
        outside = {year for year in gauged if not first <= year <= last} - excluded
        rejected = {
            y: (gauged | old).get(y, np.nan) for y in excluded if y not in unknown or watched(y)
        }
        # A gauged flood outside the years used must not pass for a year below a threshold.
        for start, end, level in periods:
            old |= {y: gauged[y] for y in outside if start <= y <= end and gauged[y] >= level}
        kept = [year for year in gauged if year not in outside and year not in excluded]
        if not kept:
            raise FloodkitError(f"The study keeps no year of the record, {year_ranges(gauged)}.")
        old = {year: old[year] for year in sorted(old) if year not in excluded}
        history = None
        if old or (past is not None and past.threshold and past.period):
            own = {} if past is None else {"threshold": past.threshold, "period": past.period}
            history = HistoricalFloods(list(old.values()), list(old), **own)  # type: ignore[arg-type]
        said = [
            Caution(code, f"{lead}: {year_ranges(years)}.")
            for code, lead, years in (
                ("years-left-out", "Left out by the study", rejected),
                ("years-chosen", "Gauged, but outside the years that the study uses", outside),
            )
            if years
        ]
        return replace(
            record,
            flows=[gauged[year] for year in kept],
            years=kept,
            historical=history,
            rejected=dict(sorted((rejected | dict(record.rejected)).items())),
            cautions=(*record.cautions, *said),
        )
