"""Records of annual maximum floods: the class, the bundled rivers and the file readers."""

from floodkit.records.bundled import load, rivers
from floodkit.records.reading import read, read_many
from floodkit.records.record import HistoricalFloods, Record

__all__ = ["HistoricalFloods", "Record", "load", "read", "read_many", "rivers"]
