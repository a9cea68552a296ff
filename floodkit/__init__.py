"""Flood frequency analysis: a library, and the course that is taught from it."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from floodkit.distributions import (
    GEV,
    GLO,
    GNO,
    GPA,
    Distribution,
    Gumbel,
    Kappa,
    LMoments,
    LogPearson3,
    Moments,
    Pearson3,
    Wakeby,
)
from floodkit.errors import FloodkitError
from floodkit.records import HistoricalFloods, Record, load, read, rivers
from floodkit.single_site.fitting import Fit, fit
from floodkit.single_site.intervals import interval
from floodkit.single_site.positions import plotting_positions
from floodkit.single_site.risk import design_life_risk, return_period_for_risk
from floodkit.single_site.statistics import lmoments, moments, pwms

if TYPE_CHECKING:
    from floodkit import explorers, plots, published

__version__ = "0.1.0"

__all__ = [
    "GEV",
    "GLO",
    "GNO",
    "GPA",
    "Distribution",
    "Fit",
    "FloodkitError",
    "Gumbel",
    "HistoricalFloods",
    "Kappa",
    "LMoments",
    "LogPearson3",
    "Moments",
    "Pearson3",
    "Record",
    "Wakeby",
    "design_life_risk",
    "explorers",
    "fit",
    "interval",
    "lmoments",
    "load",
    "moments",
    "plots",
    "plotting_positions",
    "published",
    "pwms",
    "read",
    "return_period_for_risk",
    "rivers",
]


def __getattr__(name: str) -> ModuleType:
    # These bring in pandas and matplotlib, so they wait until they are used.
    if name in ("explorers", "plots", "published"):
        return import_module(f"floodkit.{name}")
    raise AttributeError(f"module 'floodkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
