"""Flood frequency analysis: a library, and the course that is taught from it."""

from importlib import import_module
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from floodkit._core.errors import Caution, FloodkitError
from floodkit._core.progress import progress
from floodkit.data.bundled import load, load_gaugings, load_series, rivers
from floodkit.data.descriptors import Descriptors
from floodkit.data.observations import Observations
from floodkit.data.peaks import Peaks
from floodkit.data.record import HistoricalFloods, Record
from floodkit.distributions import (
    GEV,
    GLO,
    GNO,
    GPA,
    TCEV,
    Distribution,
    Gumbel,
    Kappa,
    LMoments,
    LogPearson3,
    Moments,
    Pearson3,
    Wakeby,
)
from floodkit.inference.real_rivers import real_river_test
from floodkit.models.base import FloodModel, interval
from floodkit.models.bayes import BayesFit
from floodkit.models.bulletin17c import EMAFit
from floodkit.models.comparison import compare
from floodkit.models.fitting import fit
from floodkit.models.goodness import GoodnessOfFit, combine_p_values, goodness_of_fit
from floodkit.models.historical import HistoricalFit, fit_historical
from floodkit.models.peaks import PeaksFit, fit_peaks
from floodkit.models.plain import Fit
from floodkit.models.rarity import return_period_interval
from floodkit.models.screening import screen
from floodkit.models.trend import TrendFit, fit_trend
from floodkit.readers.agencies import read_descriptors, read_many_descriptors, read_peaks
from floodkit.readers.fetching import fetch, fetch_descriptors
from floodkit.readers.files import read, read_many, read_series
from floodkit.readers.series import annual_maxima
from floodkit.regional import feh
from floodkit.regional.analysis import RegionalAnalysis, regional_analysis
from floodkit.regional.binned import BinnedCurve, binned_growth_curve
from floodkit.regional.clustering import Clusters, Discriminant, cluster, discriminate
from floodkit.regional.differences import RegionAnova, RegionTest, compare_regions, regional_anova
from floodkit.regional.growth import GrowthCurve, growth_curve, jackknife
from floodkit.regional.homogeneity import Heterogeneity, discordancy, heterogeneity, z_scores
from floodkit.regional.index_flood import IndexFloodRegression, index_flood_regression
from floodkit.regional.region import Region
from floodkit.regional.robustness import robustness
from floodkit.regional.simulated import simulated_region
from floodkit.regional.sites import fit_sites
from floodkit.regional.standardisation import pool, standardise
from floodkit.regional.ungauged import ungauged_flood
from floodkit.reports.each import fit_each
from floodkit.reports.report import Report, report
from floodkit.reports.study.study import Study
from floodkit.statistics.declustering import peaks_over_threshold
from floodkit.statistics.dispersion import dispersion
from floodkit.statistics.edf import edf_statistic
from floodkit.statistics.grubbs_beck import low_outliers
from floodkit.statistics.historical import historical_moments, historical_positions
from floodkit.statistics.moments import lmoments, moments, pwms
from floodkit.statistics.order_statistics import (
    exact_positions,
    expected_order_statistics,
    position_constants,
)
from floodkit.statistics.positions import plotting_positions
from floodkit.statistics.risk import design_life_risk, return_period_for_risk
from floodkit.statistics.tail_formulas import TailFormula
from floodkit.statistics.trend_tests import mann_kendall, pettitt, serial_correlation

if TYPE_CHECKING:
    from floodkit import explorers, plots, published
    from floodkit._core.tables import Limits
    from floodkit.course import practicals

__version__ = "0.1.0"

__all__ = [
    "BinnedCurve",
    "Caution",
    "Clusters",
    "Descriptors",
    "Discriminant",
    "Distribution",
    "EMAFit",
    "Fit",
    "FloodModel",
    "FloodkitError",
    "GEV",
    "GLO",
    "GNO",
    "GPA",
    "GoodnessOfFit",
    "GrowthCurve",
    "Gumbel",
    "Heterogeneity",
    "BayesFit",
    "HistoricalFit",
    "HistoricalFloods",
    "IndexFloodRegression",
    "Kappa",
    "LMoments",
    "Limits",
    "LogPearson3",
    "Moments",
    "Observations",
    "Peaks",
    "PeaksFit",
    "Pearson3",
    "Record",
    "Region",
    "RegionAnova",
    "RegionTest",
    "RegionalAnalysis",
    "Report",
    "TCEV",
    "TailFormula",
    "TrendFit",
    "Wakeby",
    "annual_maxima",
    "binned_growth_curve",
    "cluster",
    "combine_p_values",
    "compare",
    "compare_regions",
    "design_life_risk",
    "discordancy",
    "discriminate",
    "dispersion",
    "edf_statistic",
    "exact_positions",
    "expected_order_statistics",
    "explorers",
    "feh",
    "fetch",
    "fetch_descriptors",
    "fit",
    "fit_each",
    "Study",
    "fit_historical",
    "fit_peaks",
    "fit_sites",
    "fit_trend",
    "goodness_of_fit",
    "growth_curve",
    "heterogeneity",
    "historical_moments",
    "historical_positions",
    "index_flood_regression",
    "interval",
    "jackknife",
    "lmoments",
    "load",
    "load_gaugings",
    "load_series",
    "low_outliers",
    "mann_kendall",
    "moments",
    "peaks_over_threshold",
    "pettitt",
    "plots",
    "plotting_positions",
    "pool",
    "position_constants",
    "progress",
    "practicals",
    "published",
    "pwms",
    "read",
    "real_river_test",
    "read_descriptors",
    "read_many",
    "read_many_descriptors",
    "read_peaks",
    "read_series",
    "regional_analysis",
    "regional_anova",
    "report",
    "return_period_for_risk",
    "return_period_interval",
    "rivers",
    "robustness",
    "screen",
    "serial_correlation",
    "simulated_region",
    "standardise",
    "ungauged_flood",
    "z_scores",
]


def __getattr__(name: str) -> Any:
    # These bring in pandas and matplotlib, so they wait until they are used.
    if name in ("explorers", "plots", "published"):
        return import_module(f"floodkit.{name}")
    if name == "practicals":
        return import_module("floodkit.course.practicals")
    if name == "Limits":
        return import_module("floodkit._core.tables").Limits
    if name == "single_site":
        # Chapter 9 of release c2b5a35 calls fk.single_site.historical.measurements().
        from floodkit.models import historical

        return SimpleNamespace(historical=historical)
    raise AttributeError(f"module 'floodkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
