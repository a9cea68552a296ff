"""Figures. Each function draws on `ax`, or on new axes if none is given, and returns the axes."""

from floodkit.plots.atlas import river_map
from floodkit.plots.diagnostics import density, edf, null_distribution, pp, qq, ratio_diagram
from floodkit.plots.frequency import curve, frequency_curve, observations, return_period_axis
from floodkit.plots.paper import probability_paper
from floodkit.plots.promises import promised_and_observed
from floodkit.plots.regions import dendrogram, growth_curves, site_map, site_scatter
from floodkit.plots.series import time_series
from floodkit.plots.style import COLOURS, new_axes
from floodkit.plots.thresholds import mean_excess, threshold_stability

__all__ = [
    "COLOURS",
    "curve",
    "dendrogram",
    "density",
    "edf",
    "frequency_curve",
    "growth_curves",
    "mean_excess",
    "new_axes",
    "null_distribution",
    "observations",
    "pp",
    "probability_paper",
    "promised_and_observed",
    "qq",
    "ratio_diagram",
    "return_period_axis",
    "river_map",
    "site_map",
    "site_scatter",
    "threshold_stability",
    "time_series",
]
