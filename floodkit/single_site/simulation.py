"""The one simulator: draw records from a fit, and fit each of them in the same way."""

from collections.abc import Callable

import numpy as np

from floodkit._inputs import Floats, generator
from floodkit.single_site.fitting import Fit
from floodkit.single_site.samples import chunks


def over_refits(
    fit: Fit, statistic: Callable[[Fit], Floats], simulations: int, seed: int
) -> Floats:
    """A statistic of each refitted record, along the first axis; NaN where the refit failed."""
    random = generator(seed)
    records = (
        fit.distribution.sample((part.stop - part.start, fit.n), seed=random)
        for part in chunks(simulations, fit.n)
    )
    return np.concatenate([statistic(fit.refit(batch)) for batch in records])
