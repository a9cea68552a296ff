"""Distributions of annual maxima: one file a family, all with the verbs of `Distribution`."""

from floodkit.distributions.base import FAMILIES, Distribution, family_named
from floodkit.distributions.gev import GEV
from floodkit.distributions.glo import GLO
from floodkit.distributions.gno import GNO
from floodkit.distributions.gpa import GPA
from floodkit.distributions.gumbel import Gumbel
from floodkit.distributions.kappa import Kappa
from floodkit.distributions.log_pearson3 import LogPearson3
from floodkit.distributions.pearson3 import Pearson3
from floodkit.distributions.summaries import LMoments, Moments
from floodkit.distributions.tcev import TCEV
from floodkit.distributions.wakeby import Wakeby

__all__ = [
    "FAMILIES",
    "GEV",
    "GLO",
    "GNO",
    "GPA",
    "TCEV",
    "Distribution",
    "Gumbel",
    "Kappa",
    "LMoments",
    "LogPearson3",
    "Moments",
    "Pearson3",
    "Wakeby",
    "family_named",
]
