"""The equations of each edition. They take numbers, or arrays with an entry for each station."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from floodkit._core.arguments import Floats, Numbers
from floodkit._core.errors import FloodkitError

#: A catchment with no more URBEXT than this is rural, and may join a pooling group.
RURAL = 0.03
LARGEST_URBAN_FACTOR = 10.0
#: In km². Below it, QMED from descriptors is much less sure.
SMALL = 25
#: In km². The method for small catchments is allowed up to it.
LARGEST_SMALL = 40


class Catchment(NamedTuple):
    """The descriptors that the equations use, all of one edition."""

    area: Numbers
    saar: Numbers
    farl: Numbers
    bfihost: Numbers
    urbext: Numbers
    fpext: Numbers


class Edition:
    """What the editions have in common."""

    year: int
    #: The edition's name for each descriptor.
    names: Catchment
    #: The a to e of QMED = a AREA^b c^(1000/SAAR) FARL^d e^(BFIHOST²).
    regression: tuple[float, float, float, float, float]
    #: The p, q and r of the correlation p exp(-q d) + (1 - p) exp(-r d).
    decay: tuple[float, float, float]
    #: The weight and the scale of each term of the similarity distance.
    similarity: tuple[tuple[float, float], ...]
    station_years: int
    donors: int
    #: The mean similarity distance that about one group in twenty exceeds in the national archive.
    unlike: float
    #: The root mean square of ln(gauged QMED / QMED from descriptors) in the national archive, at
    #: catchments that are not small and then at those that are. benchmarks/feh_archive.py gives it.
    scatter: tuple[float, float]
    #: The a to d of the urban expansion factor, a + b arctan((year - c) / d).
    expansion: tuple[float, float, float, float]
    #: Of the 2008 edition: whose equations these are, and whether they are for small catchments.
    practice: str | None = None
    small = False

    @property
    def title(self) -> str:
        """The year, and which of its forms is meant."""
        small = ", small catchment" * self.small
        return f"{self.year} ({self.practice} practice{small})" if self.practice else str(self.year)

    def expanded(self, urbext: Numbers, year: int) -> Numbers:
        """URBEXT as it is expected to stand in a year."""
        a, b, c, d = self.expansion
        return np.minimum(urbext * (a + b * np.arctan((year - c) / d)), 1)

    def lacking(self, descriptors: Mapping[str, float], *, pooling: bool = False) -> list[str]:
        """The descriptors that are absent, or zero where the equations cannot take a zero."""
        zero = [n for n in (self.names.farl, self.names.bfihost) if descriptors.get(n) == 0]
        needed = self.names if pooling else self.names[:-1]
        return [n for n in needed if n not in descriptors] + [f"{n} above 0" for n in zero]

    def catchment(self, descriptors: Mapping[str, float]) -> Catchment:
        """This edition's descriptors, with NaN for any that is absent."""
        return Catchment(*(descriptors.get(name, np.nan) for name in self.names))

    def rural_qmed(self, c: Catchment) -> Numbers:
        """QMED in m³/s, as if the catchment had no towns."""
        a, area, saar, farl, soil = self.regression
        return a * c.area**area * saar ** (1000 / c.saar) * c.farl**farl * soil ** (c.bfihost**2)

    def urban_factor(self, c: Catchment) -> Numbers:
        """What the towns multiply QMED by."""
        return np.minimum(self._urban_factor(c), LARGEST_URBAN_FACTOR)

    def correlation(self, km: Numbers) -> Numbers:
        """Between the regression's errors at two centroids. It is the weight of a lone donor."""
        p, q, r = self.decay
        return p * np.exp(-q * km) + (1 - p) * np.exp(-r * km)

    def distance(self, subject: Catchment, others: Catchment) -> Floats:
        """The similarity distance, which is 0 between catchments that are alike."""
        terms = zip(self.similarity, self._terms(subject), self._terms(others), strict=True)
        return np.sqrt(sum(w * ((a - b) / scale) ** 2 for (w, scale), a, b in terms))

    def weights(self, distance: Floats, n: Floats, favoured: Floats) -> Floats:
        """The weights of a group's L-CVs, then of its L-skewnesses. Each row adds up to 1.

        A gauged site that is `favoured` first takes the share of its variance that is not due to
        sampling. The rest goes to the whole group.
        """
        variances = np.array(self._variances(distance, n))
        first = favoured * np.array(self._variances(distance, n * np.inf)) / variances
        shares = 1 / variances / (1 / variances).sum(axis=1, keepdims=True)
        return first + (1 - first.sum(axis=1, keepdims=True)) * shares

    def rural_ratios(self, cv: Floats, t3: Floats, urbext: Floats) -> tuple[Floats, Floats]:
        """The ratios of stations as they are pooled, with the urban adjustment undone."""
        return self.urban_ratios(cv, t3, -urbext)

    def urban_ratios(self, cv: Numbers, t3: Numbers, urbext: Numbers) -> tuple[Numbers, Numbers]:
        """A rural L-CV and L-skewness, adjusted for the towns."""
        raise NotImplementedError

    def _urban_factor(self, c: Catchment) -> Numbers:
        raise NotImplementedError

    def _terms(self, c: Catchment) -> tuple[Numbers, ...]:
        raise NotImplementedError

    def _variances(self, distance: Floats, n: Floats) -> tuple[Floats, Floats]:
        raise NotImplementedError


class _Of2008(Edition):
    """Its urban adjustment is Kjeldsen's of 2010."""

    year = 2008
    names = Catchment("AREA", "SAAR", "FARL", "BFIHOST", "URBEXT2000", "FPEXT")
    regression = (8.3062, 0.8510, 0.1536, 3.4451, 0.0460)
    decay = (0.3998, 0.0283, 0.9494)
    similarity: tuple[tuple[float, float], ...] = (
        (3.2, 1.28),
        (0.5, 0.37),
        (0.1, 0.05),
        (0.2, 0.04),
    )
    station_years = 500
    donors = 6
    unlike = 1.5
    scatter = (0.39, 0.73)
    expansion = (0.7851, 0.2124, 1967.5, 20.32)
    practice = "original"

    def __init__(self, small: bool = False) -> None:
        if small:
            self.small, self.donors, self.unlike = True, 1, 1.3
            self.similarity = ((1, 1.264), (1, 0.349))

    def rural_ratios(self, cv: Floats, t3: Floats, urbext: Floats) -> tuple[Floats, Floats]:
        # The original practice pools a rural station as it stands.
        undone = (urbext > RURAL) | (self.practice == "current")
        return super().rural_ratios(cv, t3, urbext * undone)

    def urban_ratios(self, cv: Numbers, t3: Numbers, urbext: Numbers) -> tuple[Numbers, Numbers]:
        return cv * 0.5547**urbext, (t3 + 1) * 1.1545**urbext - 1

    def _urban_factor(self, c: Catchment) -> Numbers:
        runoff = 1 + 0.47 * c.urbext * c.bfihost / np.maximum(1 - c.bfihost, 1e-9)
        return (1 + c.urbext) ** 0.37 * runoff**2.16

    def _terms(self, c: Catchment) -> tuple[Numbers, ...]:
        return (np.log(c.area), np.log(c.saar), c.farl, c.fpext)[: len(self.similarity)]

    def _variances(self, distance: Floats, n: Floats) -> tuple[Floats, Floats]:
        return (
            0.0047 * np.sqrt(distance) + 0.00115 + 0.02609 / (n - 1),
            0.0219 * (1 - np.exp(-distance / 0.2360)) + 0.2743 / (n - 2),
        )


class _Current2008(_Of2008):
    """The 2008 edition as it was later applied."""

    practice = "current"
    names = _Of2008.names._replace(bfihost="BFIHOST19")
    decay = (0.4598, 0.0200, 0.4785)
    scatter = (0.38, 0.75)

    def urban_ratios(self, cv: Numbers, t3: Numbers, urbext: Numbers) -> tuple[Numbers, Numbers]:
        return cv * 0.68654 ** (1.567 * urbext), (t3 + 1) * 1.096017 ** (1.567 * urbext) - 1

    def _urban_factor(self, c: Catchment) -> Numbers:
        paved = 0.3 * 1.567 * c.urbext
        runoff = 1 + paved * (70 / (69.366 - 65.686 * c.bfihost) - 1)
        return (1 + paved) ** 1.25 * runoff**1.33


class _Of2025(Edition):
    year = 2025
    names = Catchment("AREA", "SAAR9120", "FARL2015", "BFIHOST19scaled", "URBEXT2015", "FPEXT")
    regression = (6.8247, 0.8499, 0.1780, 3.0450, 0.0321)
    decay = (0.4814, 0.0333, 0.4610)
    similarity = ((1.74, 1.3207), (1.63, 0.3566), (0.26, 0.0976), (0.55, 0.0439), (0.82, 0.661))
    station_years = 800
    donors = 8
    unlike = 2.0
    scatter = (0.39, 0.72)
    expansion = (0.7492, 0.3927, 1978.82, 48.7345)

    def urban_ratios(self, cv: Numbers, t3: Numbers, urbext: Numbers) -> tuple[Numbers, Numbers]:
        return cv * 0.5269**urbext, t3

    def _urban_factor(self, c: Catchment) -> Numbers:
        paved = 0.3 * c.urbext
        runoff = 1 + paved * (70 / (67.0674 - 63.82 * c.bfihost) - 1)
        return (1 + paved) ** 1.8838 * runoff**3.52

    def _terms(self, c: Catchment) -> tuple[Numbers, ...]:
        return np.log(c.area), 1000 / c.saar, c.farl**2, c.fpext, 1 / c.bfihost

    def _variances(self, distance: Floats, n: Floats) -> tuple[Floats, Floats]:
        return (
            0.020995 * (1 - np.exp(-distance / 9.6966)) + 0.05932 / (n - 1),
            0.023184 * (1 - np.exp(-distance / 0.3772)) + 0.3844 / (n - 2),
        )


#: The newest comes first.
EDITIONS: dict[int, Edition] = {2025: _Of2025(), 2008: _Of2008()}
#: The forms of the 2008 edition. Each takes whether the catchment is small.
PRACTICES = {"original": _Of2008, "current": _Current2008}


def edition_named(year: Any) -> Edition:
    """The edition of a year, given as a number or as text."""
    for edition in EDITIONS.values():
        if str(year).strip() == str(edition.year):
            return edition
    raise FloodkitError(f"There is no FEH edition {year!r:.40}. Choose 2008 or 2025.")
