"""Daily and sub-daily series of flows: reading them, and taking their annual maxima."""

from floodkit.records.series.files import stations
from floodkit.records.series.from_pandas import annual_maxima

__all__ = ["annual_maxima", "stations"]
