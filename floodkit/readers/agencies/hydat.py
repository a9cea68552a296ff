"""HYDAT, the SQLite database of the Water Survey of Canada."""

import re
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property, partial
from pathlib import PurePath
from typing import Any

from floodkit._core.display import listed, with_units
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.record import Record
from floodkit.readers.agencies.annual import Format, Peak, record
from floodkit.readers.agencies.fields import cut_off, read_flow
from floodkit.readers.dates import whole_days
from floodkit.readers.source import Makers, Options, Source

_HYDAT = Format(
    "WSC",
    "a HYDAT database",
    "m3/s",
    1,
    "Its years are calendar years.",
    {
        "A": "come from a day that was only partly recorded",
        "B": "were affected by ice",
        "D": "stand for a dry channel",
        "E": "are estimates",
        "R": "have been revised",
        "S": "come from a day on which samples were taken",
    },
)
#: The columns wanted from each table, and the rows. The daily tables are never touched.
_QUERIES = {
    "ANNUAL_INSTANT_PEAKS": ("DATA_TYPE, YEAR, PEAK, SYMBOL, MONTH, DAY", "PEAK_CODE = 'H'"),
    "ANNUAL_STATISTICS": ("YEAR, MAX", "DATA_TYPE = 'Q' AND MAX IS NOT NULL"),
    "STN_REGULATION": ("YEAR_FROM, YEAR_TO", "REGULATED = 1"),
    "STATIONS": ("STATION_NAME", "1"),
}
_Tables = dict[str, dict[str, list[Any]]]


def _read_only(path: PurePath) -> str:
    """SQLite takes no host in an address, so a network path goes whole after an empty one."""
    return re.sub("^file://(?!/)", "file:////", path.as_uri()) + "?mode=ro"


@contextmanager
def _opened(source: Source) -> Iterator[sqlite3.Connection]:
    path = source.path
    address = ":memory:" if path is None else _read_only(path.resolve())
    try:
        with closing(sqlite3.connect(address, uri=True)) as connection:
            if path is None:
                # Bytes 18 and 19 may ask for a write-ahead log, which memory cannot have.
                connection.deserialize(source.data[:18] + b"\1\1" + source.data[20:])
            yield connection
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise cut_off(f"SQLite reports {str(error)[:80]!r}") from None


def _tables(source: Source, *names: str) -> _Tables:
    """The rows of each station. One pass serves them all, whether or not there is an index."""
    found: _Tables = {name: defaultdict(list) for name in names}
    with _opened(source) as connection:
        listing = connection.execute("SELECT upper(name) FROM sqlite_master WHERE type = 'table'")
        present = {name for (name,) in listing}
        if "ANNUAL_INSTANT_PEAKS" not in present:
            raise FloodkitError(
                "It is an SQLite database with no table ANNUAL_INSTANT_PEAKS, so it is not "
                "HYDAT. Export its flows as CSV."
            )
        for name in present.intersection(names):
            columns, rows = _QUERIES[name]
            held = {row[1].upper() for row in connection.execute(f"PRAGMA table_info({name})")}
            if not {"MONTH", "DAY"} <= held:  # An extract may lack the dates.
                columns = columns.replace("MONTH, DAY", "NULL, NULL")
            query = f"SELECT STATION_NUMBER, {columns} FROM {name} WHERE {rows}"
            for row in connection.execute(query):
                found[name][str(row[0])].append(row[1:])
    return found


def _flow(value: Any, year: Any) -> float | None:
    if not isinstance(year, int) or not 1000 <= year < 3000:
        raise cut_off(f"a flow has the year {year!r:.40}")
    # HYDAT holds single precision, in which 38.2 is 38.20000076.
    return read_flow(f"{value:.7g}" if isinstance(value, float) else value, f"The year {year}")


class _Database:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.index = _tables(source, "STATIONS", "ANNUAL_INSTANT_PEAKS")

    @cached_property
    def _context(self) -> _Tables:
        return _tables(self._source, "ANNUAL_STATISTICS", "STN_REGULATION")

    def _notes(self, key: str, peaks: list[Peak]) -> Iterator[Caution]:
        for first, last in self._context["STN_REGULATION"].get(key, []):
            span = (f" from {first}" if first else "") + (f" until {last}" if last else "")
            said = f"HYDAT marks the river as regulated{span}. Every year is fitted as it stands."
            yield Caution("agency-code", said)
        flows = {peak.year: peak.flow for peak in peaks if peak.flow is not None}
        rows = self._context["ANNUAL_STATISTICS"].get(key, [])
        daily = {year: _flow(flow, year) or 0.0 for year, flow in rows if year not in flows}
        if daily and flows:
            top = max(daily, key=lambda year: daily[year])
            above = sum(flow < daily[top] for flow in flows.values())
            yield Caution(
                "missing-flows",
                "Left out for having a largest daily mean but no instantaneous peak: "
                f"{listed(sorted(daily), 6)}. The highest of those means, "
                f"{with_units(daily[top], _HYDAT.units, 4)} in {top}, exceeds {above} of the "
                f"{len(flows)} peaks.",
            )

    def record(self, key: str, options: Options) -> Record:
        titles = self.index["STATIONS"].get(key, [(None,)])
        name = f"{key} {titles[0][0] or ''}".strip()
        rows = self.index["ANNUAL_INSTANT_PEAKS"].get(key, [])
        peaks = [
            Peak(year, _flow(flow, year), tuple(str(symbol or "").split()), day=day)
            for kind, year, flow, symbol, *when in rows
            if kind == "Q"
            for day in whole_days(["{}-{}-{}".format(year, *when)], None)
        ]
        if not peaks:
            holds = "peak water levels only, and no flows" if rows else "no instantaneous peaks"
            raise FloodkitError(
                f"Station {name} has {holds}. Choose another station, or read its daily flows if "
                "it has any."
            )
        return record(_HYDAT, name, peaks, options, notes=list(self._notes(key, peaks)))


def stations(source: Source, options: Options) -> Makers | None:
    """What makes the record of each station; None if the file is not an SQLite database."""
    head = source.head
    if not head.startswith(b"SQLite format 3\0"):
        return None
    _HYDAT.check(options)
    size = source.size
    page = int.from_bytes(head[16:18])
    stated = max(int.from_bytes(head[28:32]) * (65536 if page == 1 else page), 512)
    if size < stated:
        raise cut_off(f"it has {size:,} of its {stated:,} bytes")
    database = _Database(source)
    keys = sorted({key for table in database.index.values() for key in table})
    if not keys:
        raise FloodkitError("It is a HYDAT database with no stations. Download it again.")
    return {key: partial(database.record, key, options) for key in keys}
