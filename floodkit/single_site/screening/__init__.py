"""Checks of a record before a fit: trend, change, dependence and outliers."""
