"""Peaks over a threshold: picking them out of a series, and the Poisson-GPA model."""
