"""Figures. Each function draws on `ax`, or on new axes if none is given, and returns the axes."""

from floodkit.plots.diagnostics import density, pp, qq, ratio_diagram
from floodkit.plots.frequency import curve, frequency_curve, observations, return_period_axis
from floodkit.plots.series import time_series
from floodkit.plots.style import COLOURS, new_axes

__all__ = [
    "COLOURS",
    "curve",
    "density",
    "frequency_curve",
    "new_axes",
    "observations",
    "pp",
    "qq",
    "ratio_diagram",
    "return_period_axis",
    "time_series",
]
