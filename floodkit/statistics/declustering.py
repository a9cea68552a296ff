"""Picking the independent flood peaks out of a series of flows."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from floodkit._core.arguments import Floats, number
from floodkit._core.display import listed, with_units
from floodkit._core.errors import Caution, FloodkitError
from floodkit.data.peaks import Peaks
from floodkit.readers.series.completeness import DAILY, basis_of, duration
from floodkit.readers.series.from_pandas import readings_of
from floodkit.readers.series.readings import DAY, Readings, written

if TYPE_CHECKING:
    import pandas as pd


def _readings(series: Any, units: str | None) -> Readings:
    """The readings that have a flow, in order of time."""
    found = readings_of(series, units)
    if np.count_nonzero(~np.isnan(found.flows)) < 3:
        raise FloodkitError("The series has fewer than three flows that are not missing. Check it.")
    return found.take(~np.isnan(found.flows))


def _overshadowed(
    heights: Floats, times: Floats, dips: Floats, separation: float, trough: float, ties: bool
) -> Floats:
    """Whether each summit belongs with the nearest higher one before it.

    `dips` holds the lowest flow since the summit before. With `ties`, as high counts as higher.
    If the nearest is far enough away and beyond a deep enough trough, so are all the others.
    """
    found = np.zeros(heights.size, dtype=bool)
    unbeaten: list[tuple[float, float, float]] = []
    for i, (height, time, dip) in enumerate(np.column_stack([heights, times, dips]).tolist()):
        while unbeaten and (unbeaten[-1][0] < height or (unbeaten[-1][0] == height and not ties)):
            dip = min(dip, unbeaten.pop()[2])
        if unbeaten:
            # The allowance keeps a trough of exactly the fraction on one side, in any units.
            shallow = dip >= trough * height * (1 - 1e-12)
            found[i] = shallow or abs(time - unbeaten[-1][1]) < separation
        unbeaten.append((height, time, dip))
    return found


def _independent(readings: Readings, threshold: float, separation: float, trough: float) -> Floats:
    """The positions of the peaks among the readings. `separation` is in seconds."""
    # Nobody saw the trough in a long gap, so one is put there, and at both ends.
    long_gap = (np.diff(readings.clock // DAY) > 1) & (np.diff(readings.instants) >= separation)
    breaks = np.flatnonzero(np.r_[True, long_gap, True])
    flows = np.insert(readings.flows, breaks, -1.0)
    places = np.insert(np.arange(readings.flows.size), breaks, -1)
    changed = np.r_[True, np.diff(flows) != 0]
    flows, places = flows[changed], places[changed]
    inner = flows[1:-1]
    summits = 1 + np.flatnonzero((inner > flows[:-2]) & (inner > flows[2:]) & (inner >= threshold))
    dips = np.minimum.reduceat(flows, np.r_[0, summits])
    heights, times = flows[summits], readings.instants[places[summits]]
    earlier = _overshadowed(heights, times, dips[:-1], separation, trough, ties=True)
    later = _overshadowed(heights[::-1], times[::-1], dips[:0:-1], separation, trough, ties=False)
    return places[summits[~(earlier | later[::-1])]]


def _cautions(readings: Readings, chosen: Floats, step: int) -> Iterator[Caution]:
    yield from readings.cautions
    between = np.diff(readings.instants)
    if basis_of(step) == DAILY:
        yield Caution(
            "daily-means",
            "Daily values are taken to be daily means. Their peaks are lower than instantaneous "
            "ones, and so are the design floods.",
        )
    skipped = between > 1.5 * step
    if (brief := between[skipped & (np.diff(readings.clock // DAY) <= 1)]).size:
        yield Caution(
            "gaps-kept",
            f"The readings are usually {duration(step)} apart, but {brief.size:,} of the intervals "
            f"are longer, up to {duration(brief.max())}, without losing a whole day. They count "
            "as recorded, though a peak could hide in one.",
        )
    beside = chosen[np.r_[True, skipped][chosen] | np.r_[skipped, True][chosen]]
    if beside.size:
        yield Caution(
            "peak-at-gap",
            "A peak next to a gap or an end of the series may be too low: "
            f"{listed((written(moment) for moment in readings.clock[beside]), 6)}.",
        )


def peaks_over_threshold(
    series: "pd.Series",
    threshold: float,
    *,
    separation: float,
    trough: float = 2 / 3,
    units: str | None = None,
) -> Peaks:
    """The independent peaks of a daily or sub-daily series that reach a threshold.

    A summit of the series counts as a peak if it is independent of every higher summit: they are
    at least `separation` apart, and between them the flow falls below `trough` times the lower
    one. Of equal summits the first counts as the higher. The threshold has no part in that rule,
    so `Peaks.above` gives the same peaks as starting again from a higher threshold.

    A day with no flow, whether absent, NaN or negative, is a gap, and is taken off the years of
    record. The river is taken to have fallen in any gap as long as the separation.

    Parameters
    ----------
    series : pandas.Series
        Flows indexed by date or time, in any order, such as `read_series` gives.
    threshold : float
        The smallest peak to keep, in the units of the flows.
    separation : float
        The shortest time between independent peaks, in days. It depends on the catchment, and
        should be several times as long as the river takes to rise.
    trough : float
        Above 0 and at most 1. With 1, only the separation matters.
    units : str, optional
        The units of the flows, if the series does not give them.

    Examples
    --------
    >>> import pandas as pd
    >>> flows = pd.Series([5, 40, 18, 30, 9, 6, 25, 8], pd.date_range("2001-03-01", periods=8))
    >>> peaks_over_threshold(flows, 20, separation=3).flows.tolist()
    [40.0, 25.0]
    """
    threshold, trough = number(threshold, "threshold"), number(trough, "trough")
    separation = number(separation, "separation, in days,")
    for name, value in (("threshold", threshold), ("separation", separation)):
        if value < 0:
            raise FloodkitError(f"The {name} must be zero or more, not {value:g}.")
    if not 0 < trough <= 1:
        raise FloodkitError(
            f"trough must be above 0 and at most 1, not {trough:g}. For 75% of the peak, give 0.75."
        )
    readings = _readings(series, units)
    step = int(np.quantile(np.diff(readings.instants), 0.5, method="lower"))
    if step > 1.5 * DAY:
        raise FloodkitError(
            f"The flows are typically {duration(step)} apart, so floods could pass unseen. Give a "
            "daily or shorter step.",
            python="Flows that are peaks already go in fk.Peaks.",
        )
    chosen = _independent(readings, threshold, round(separation * DAY), trough)
    if not chosen.size:
        raise FloodkitError(
            f"No flow reaches the threshold {threshold:g}: the largest is "
            f"{with_units(readings.flows.max(), readings.units, 4)}. Lower it, or check its units."
        )
    days = np.unique(readings.clock // DAY).astype("datetime64[D]")
    day = np.timedelta64(1, "D")
    return Peaks(
        readings.clock[chosen].astype("datetime64[s]"),
        readings.flows[chosen],
        threshold=threshold,
        period=(days[0], days[-1]),
        units=readings.units,
        name=readings.name,
        gaps=tuple((days[i] + day, days[i + 1] - day) for i in np.flatnonzero(np.diff(days) > day)),
        cautions=tuple(_cautions(readings, chosen, step)),
        basis=basis_of(step),
        rule=f"{separation:g} days apart, with a trough below {trough:.0%} of the lower peak",
        heading=readings.heading,
        title=readings.title,
    )
