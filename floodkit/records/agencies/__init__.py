"""The peak and descriptor files of the UK, US and Canadian agencies, one module a format."""

from floodkit.records.agencies.annual import NoAnnualMaxima
from floodkit.records.agencies.companions import read_descriptors, read_many_descriptors, read_peaks
from floodkit.records.agencies.formats import stations

__all__ = ["NoAnnualMaxima", "read_descriptors", "read_many_descriptors", "read_peaks", "stations"]
