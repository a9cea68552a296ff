"""Fits whose location or scale moves with the year or another covariate."""
