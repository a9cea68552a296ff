"""Flood frequency analysis: a library, and the course that is taught from it."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from floodkit._progress import progress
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
from floodkit.errors import FloodkitError
from floodkit.records import HistoricalFloods, Record, load, read, read_many, rivers
from floodkit.records.agencies import read_descriptors, read_many_descriptors, read_peaks
from floodkit.records.bundled import load_series
from floodkit.records.descriptors import Descriptors
from floodkit.records.peaks import Peaks
from floodkit.records.series import annual_maxima
from floodkit.records.series.reading import read_series
from floodkit.regional import feh
from floodkit.regional.analysis import RegionalAnalysis, regional_analysis
from floodkit.regional.binned import BinnedCurve, binned_growth_curve
from floodkit.regional.clustering import Clusters, Discriminant, cluster, discriminate
from floodkit.regional.differences import RegionAnova, RegionTest, compare_regions, regional_anova
from floodkit.regional.growth import GrowthCurve, growth_curve, jackknife
from floodkit.regional.homogeneity import Heterogeneity, discordancy, heterogeneity, z_scores
from floodkit.regional.index_flood import IndexFloodRegression, index_flood_regression
from floodkit.regional.network import simulated_region
from floodkit.regional.region import Region
from floodkit.regional.robustness import robustness
from floodkit.regional.sites import fit_sites
from floodkit.regional.standardisation import pool, standardise
from floodkit.regional.ungauged import ungauged_flood
from floodkit.reports.report import Report, report
from floodkit.single_site.comparison import compare
from floodkit.single_site.edf import edf_statistic
from floodkit.single_site.ema import EMAFit
from floodkit.single_site.exceedances import historical_moments, historical_positions
from floodkit.single_site.fitting import Fit, fit
from floodkit.single_site.goodness import GoodnessOfFit, combine_p_values, goodness_of_fit
from floodkit.single_site.historical import HistoricalFit, fit_historical
from floodkit.single_site.intervals import interval
from floodkit.single_site.order_statistics import (
    exact_positions,
    expected_order_statistics,
    position_constants,
)
from floodkit.single_site.peaks.declustering import peaks_over_threshold
from floodkit.single_site.peaks.dispersion import dispersion
from floodkit.single_site.peaks.fitting import PeaksFit, fit_peaks
from floodkit.single_site.positions import plotting_positions
from floodkit.single_site.risk import design_life_risk, return_period_for_risk
from floodkit.single_site.screening.grubbs_beck import low_outliers
from floodkit.single_site.screening.screen import screen
from floodkit.single_site.screening.trend import mann_kendall, pettitt, serial_correlation
from floodkit.single_site.statistics import lmoments, moments, pwms
from floodkit.single_site.tail_formulas import TailFormula
from floodkit.single_site.trends.fitting import TrendFit, fit_trend

if TYPE_CHECKING:
    from floodkit import explorers, plots, published

__version__ = "0.1.0"

__all__ = [
    "BinnedCurve",
    "Clusters",
    "Descriptors",
    "Discriminant",
    "Distribution",
    "EMAFit",
    "Fit",
    "FloodkitError",
    "GEV",
    "GLO",
    "GNO",
    "GPA",
    "GoodnessOfFit",
    "GrowthCurve",
    "Gumbel",
    "Heterogeneity",
    "HistoricalFit",
    "HistoricalFloods",
    "IndexFloodRegression",
    "Kappa",
    "LMoments",
    "LogPearson3",
    "Moments",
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
    "fit",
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
    "published",
    "pwms",
    "read",
    "read_descriptors",
    "read_many",
    "read_many_descriptors",
    "read_peaks",
    "read_series",
    "regional_analysis",
    "regional_anova",
    "report",
    "return_period_for_risk",
    "rivers",
    "robustness",
    "screen",
    "serial_correlation",
    "simulated_region",
    "standardise",
    "ungauged_flood",
    "z_scores",
]


def __getattr__(name: str) -> ModuleType:
    # These bring in pandas and matplotlib, so they wait until they are used.
    if name in ("explorers", "plots", "published"):
        return import_module(f"floodkit.{name}")
    raise AttributeError(f"module 'floodkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
