"""A simulated network like Britain's, in which the true floods are known."""

import numpy as np
import scipy

from floodkit._core.arguments import DEFAULT_SEED, count, generator
from floodkit.data.descriptors import Descriptors, GridPoint
from floodkit.distributions import GLO
from floodkit.regional.feh.curves import median_growth
from floodkit.regional.feh.editions import EDITIONS, Catchment
from floodkit.regional.feh.network import Network
from floodkit.regional.simulated import simulated_record


class SimulatedNetwork(Network):
    """A network of invented rivers. Made by `simulated_network`."""

    _truth: dict[str, GLO]

    def truth(self, station: str) -> GLO:
        """The distribution that a station's floods were drawn from."""
        return self._truth[self._known(station)]

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        heading, rows = super()._summary()
        return f"Simulated {heading}", rows


def simulated_network(sites: int = 300, *, seed: int = DEFAULT_SEED) -> SimulatedNetwork:
    """An invented country of gauged catchments, wet in the west and dry and permeable in the east.

    No real river is in it. The stations, "S001" and so on, have the descriptors of both editions,
    and 20 to 70 years of independent GLO floods. The true QMED is that of the 2025 equation, times
    an error that neighbours partly share. The true L-CV and L-skewness vary with the descriptors,
    and at random, so no pooling group is homogeneous.

    A station's name is a gauged subject site, ``network.descriptors(name)`` is the same site with
    no gauge, and ``network.truth(name)`` is the answer.
    """
    random, size, edition = generator(seed), count(sites, "sites", 2), EDITIONS[2025]

    def noise(sd: float) -> np.ndarray:
        return random.normal(0, sd, size)

    east, north = random.uniform(200, 440, size), random.uniform(100, 500, size)
    upland = (320 - east) / 90 + 0.5 * np.sin(north / 55) + noise(0.4)
    new = Catchment(
        area=np.exp(5 + noise(1.2)).clip(2, 9000),
        saar=(520 + 560 * np.exp(0.65 * upland + noise(0.15))).clip(max=3000),
        farl=1 - 0.35 * random.beta(0.6, 5, size),
        bfihost=0.2 + 0.75 * scipy.special.expit(-0.8 - 0.4 * upland + noise(0.7)),
        urbext=0.5 * scipy.special.expit(-4 - 0.8 * upland + noise(1.3)),
        fpext=(0.055 * np.exp(-0.3 * upland + noise(0.4))).clip(max=0.3),
    )
    old = new._replace(saar=0.93 * new.saar * np.exp(noise(0.02)), urbext=0.85 * new.urbext)
    old = old._replace(bfihost=(new.bfihost + 0.015 + noise(0.02)).clip(0.17, 0.97))
    shared = edition.correlation(np.hypot(east - east[:, None], north - north[:, None]))
    error = np.linalg.cholesky(shared) @ noise(0.37)
    qmed = edition.rural_qmed(new) * edition.urban_factor(new) * np.exp(error)
    wet, big = np.log(new.saar / 1100), np.log(new.area / 150)
    cv = 0.2 * np.exp(-0.4 * wet - 0.05 * big + noise(0.17))
    t3 = 0.19 + 0.03 * wet - 0.015 * big + noise(0.05)
    growth = median_growth(*edition.urban_ratios(cv, t3, new.urbext))
    truth = GLO(qmed, qmed * growth.scale, growth.shape)
    lengths, pooled = random.integers(20, 71, size), random.uniform(size=size) < 0.75
    names = [f"S{number:03}" for number in range(1, size + 1)]
    columns = dict(zip((*EDITIONS[2008].names, *edition.names), (*old, *new), strict=True))
    columns["BFIHOST19"] = (old.bfihost + new.bfihost) / 2
    descriptors = {
        name: Descriptors(
            {heading: values[i] for heading, values in columns.items()},
            name="(simulated)",
            centroid=GridPoint("GB", round(1000 * east[i]), round(1000 * north[i])),
            suitable_for_qmed=True,
            suitable_for_pooling=bool(pooled[i]),
        )
        for i, name in enumerate(names)
    }
    records = {s: simulated_record(s, truth[i], lengths[i], random) for i, s in enumerate(names)}
    network = SimulatedNetwork(records, descriptors)
    network._truth = {name: truth[i] for i, name in enumerate(names)}
    return network
