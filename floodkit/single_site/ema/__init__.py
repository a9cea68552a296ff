"""Bulletin 17C's expected moments algorithm, which `fit` reaches as method "ema"."""

from floodkit.single_site.ema.fitting import EMAFit, fit_ema

__all__ = ["EMAFit", "fit_ema"]
