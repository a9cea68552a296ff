"""The record in time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from floodkit.data.record import Record
from floodkit.plots.style import COLOURS, flow_label, given_or_new, set_title


def time_series(record: Record | ArrayLike, *, ax: Axes | None = None) -> Axes:
    """Bars of the annual maxima by year, with any rejected years, historical floods and threshold.

    A record without years is drawn in the order given, with its historical floods to the left.
    """
    record = record if isinstance(record, Record) else Record(record)
    ax, past = given_or_new(ax), record.historical
    years = np.arange(1, len(record) + 1) if record.years is None else record.years
    ax.bar(years, record.flows, width=0.75, color=COLOURS["blue"], label="Gauged")
    if record.rejected and record.years is not None:
        when, sizes = np.array(list(record.rejected.items()), dtype=float).T
        # A cross shows at any bar width, and on the axis it marks a year with no flow given.
        sizes = np.nan_to_num(sizes)
        ax.bar(when, sizes, width=0.75, color="#CCCCCC")
        cross: dict = {"marker": "x", "markersize": 5, "color": COLOURS["ink"], "clip_on": False}
        by_choice = any(caution.code == "years-left-out" for caution in record.cautions)
        label = "Left out" if by_choice else "Rejected, not used"
        ax.plot(when, sizes, linestyle="none", label=label, **cross)
    if past is not None:
        dated = record.years is not None and past.years is not None
        places = past.years if dated else years.min() - 2 - np.arange(len(past))[::-1]
        known = np.isfinite(past.flows)
        if known.any():
            label = "Historical" if dated else "Historical (not placed in time)"
            style: dict = {"color": "white", "edgecolor": COLOURS["red"], "hatch": "////"}
            ax.bar(places[known], past.flows[known], width=0.75, label=label, **style)
        for i, place in enumerate(places[~known]):
            label = "" if i else "Historical, size unknown"
            ax.axvline(place, ymax=0.82, color=COLOURS["red"], linestyle=":", label=label)
        if past.threshold is not None:
            span = past.period if dated and past.period else (min([*places, *years]), years.max())
            ax.hlines(past.threshold, *span, color=COLOURS["grey"], ls="--", label="Threshold")
    if len(ax.get_legend_handles_labels()[1]) > 1:
        ax.margins(y=0.2)
        ax.legend(frameon=False, ncols=3, loc="upper right", fontsize=9)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.set_xlabel("Place in the list (years not known)" if record.years is None else "Year")
    ax.set_ylabel(flow_label(record.units))
    set_title(ax, record.name)
    return ax
