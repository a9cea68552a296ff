"""The peaks over a threshold of the National River Flow Archive: WINFAP's .pt files."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from floodkit._core.display import listed, with_units
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.peaks import Peaks, Span
from floodkit.readers import file_kinds
from floodkit.readers.agencies import sections
from floodkit.readers.agencies.fields import Calendar, century_cautions, moment, read_flow
from floodkit.readers.agencies.sections import Line, Sections
from floodkit.readers.source import Readable, Source, as_source, naming


def _span(line: Line, first: int, calendar: Calendar) -> Span:
    start, end = (calendar.read(line.cell(i), line.where) for i in (first, first + 1))
    if start > end:
        raise FloodkitError(f"{line.where} has a period that ends before it starts. Correct it.")
    return moment(start, line.where).date(), moment(end, line.where).date()


def _peaks(sections: Sections) -> Peaks:
    """The peaks of the file's one station."""
    calendar = Calendar([c for part in sections.lines.values() for row in part for c in row.cells])
    decimal = sections.decimal("POT VALUES")
    level = sections.entry("POT DETAILS", "THRESHOLD")
    extent = sections.entry("POT DETAILS", "RECORD PERIOD")
    threshold = read_flow(level.cell(1), level.where, decimal)
    if threshold is None or not extent.cells:
        raise FloodkitError(
            "Its [POT Details] lack the Threshold or the Record Period, and the rate of floods "
            "cannot be known without them. Download it again."
        )
    period = _span(extent, 1, calendar)
    gaps = tuple(_span(line, 0, calendar) for line in sections["POT GAPS"])
    distrusted = tuple(_span(line, 0, calendar) for line in sections["POT REJECTED"])

    lines = sections.values("POT VALUES")
    dates = [calendar.read(line.cells[0], line.where) for line in lines]
    kept: dict[tuple[datetime, float], None] = {}
    rejected, notes = [], defaultdict(list)
    for when, (where, cells) in zip(dates, lines, strict=True):
        time, flow = moment(when, where), read_flow(cells[1], where, decimal)
        day, note = time.date(), None
        if flow is None:
            note = Caution("missing-flows", "Left out for want of a flow")
        elif any(first <= day <= last for first, last in distrusted):
            note = Caution("rejected-flows", "In a rejected period, and kept apart")
            rejected.append((time, flow))
        elif not period[0] <= day <= period[1]:
            note = Caution("rows-left-out", "Left out as outside the period of record")
        elif flow < threshold:
            note = Caution("rows-left-out", "Left out as below the threshold")
        elif (time, flow) in kept:
            note = Caution("repeated-flows", "Listed twice, and counted once")
        else:
            kept[time, flow] = None
            if any(first < day < last for first, last in gaps):
                note = Caution("peak-at-gap", "Counted, though dated within a gap in the record")
        if note:
            notes[note].append(day if flow is None else f"{day} ({with_units(flow, 'm3/s', 4)})")
    cautions = [Caution(note.code, f"{note}: {listed(days, 6)}.") for note, days in notes.items()]
    if not kept:
        raise FloodkitError(" ".join(["It has no usable peak. Choose another station.", *cautions]))
    return Peaks(
        [moment for moment, _ in kept],
        [flow for _, flow in kept],
        threshold=threshold,
        period=period,
        units="m3/s",
        name=sections.station,
        gaps=gaps,
        rejected_periods=distrusted,
        rejected=tuple(rejected),
        cautions=(*cautions, *century_cautions(dates)),
        basis="instantaneous flows",
    )


def holds_peaks(source: Source) -> bool:
    """Whether it is a .pt file. Any fault in it is left for a reader to name."""
    with suppress(FloodkitError, OSError):
        file_kinds.refuse_other_kinds(source)
        parts = None if file_kinds.is_workbook(source) else sections.read(source)
        return parts is not None and "POT VALUES" in parts.lines
    return False


def read_peaks(path: Readable) -> Peaks:
    """Read the peaks over a threshold in an NRFA .pt file.

    Peaks in the periods that the archive rejects are kept apart, in `rejected`. Those periods and
    the gaps do not count towards the `years` of record.

    Parameters
    ----------
    path : str, path, bytes or open file
        The file, which is known by its content.
    """
    source = as_source(path)
    with naming(source):
        file_kinds.refuse_other_kinds(source)
        parts = sections.read(source)
        if parts is None or "POT VALUES" not in parts.lines:
            raise FloodkitError(
                "It has no [POT Values], so it is not an NRFA .pt file.",
                python="fk.read reads annual maxima, and fk.read_descriptors reads descriptors.",
            )
        return replace(_peaks(parts), source=source.fingerprint)
