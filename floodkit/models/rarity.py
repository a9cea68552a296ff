"""The return period of a given flood, with limits, for any kind of model."""

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from floodkit._core import arguments
from floodkit._core.arguments import DEFAULT_SEED, Floats
from floodkit._core.display import figures, flows_in, listed
from floodkit._core.errors import Caution, FloodkitError
from floodkit.models.base import FloodModel, as_model

if TYPE_CHECKING:
    from floodkit._core.tables import ResultTable

#: The longest return period at which a limit is sought.
FURTHEST = 1e6
_NODES = 41


def _crossing(x: Floats, curve: Floats, flows: Floats) -> Floats:
    """Where a curve reaches each flow; infinite if that is off either end.

    A limit can turn back at either end of its range, where its method is strained. So the curve is
    made to rise, working outwards from the 2-year flood.
    """
    x, curve = x[np.isfinite(curve)], curve[np.isfinite(curve)]
    if x.size < 2:
        return np.full(flows.size, np.nan)
    middle = int(np.argmin(np.abs(x)))
    curve[: middle + 1] = np.minimum.accumulate(curve[middle::-1])[::-1]
    curve[middle:] = np.maximum.accumulate(curve[middle:])
    fine, unit = np.linspace(x[0], x[-1], 4001), np.abs(curve).min() or np.abs(curve).mean() or 1
    smooth = scipy.interpolate.PchipInterpolator(x, np.arcsinh(curve / unit))(fine)
    return np.interp(np.arcsinh(flows / unit), smooth, fine, left=-np.inf, right=np.inf)


def return_period_interval(
    fit: FloodModel,
    flow: ArrayLike,
    level: float = 0.95,
    *,
    method: str | None = None,
    simulations: int | None = None,
    seed: int = DEFAULT_SEED,
    **options: Any,
) -> "ResultTable":
    """The return period of each flow, with limits.

    The limits are read across the band that `interval` gives. The lower one is the return period
    at which the flow is the upper limit of the design flood, and the upper one that at which it is
    the lower limit. The other arguments are those of `interval`.

    Returns
    -------
    DataFrame
        Indexed by flow, with `estimate`, `lower` and `upper` in years. A return period is infinite
        if it is over a million years, or if the model has an upper bound below the flow.

    Examples
    --------
    >>> from floodkit import fit, load
    >>> return_period_interval(fit(load("spey")), [250]).estimate.round().tolist()
    [16.0]
    """
    import pandas as pd

    from floodkit._core.tables import ResultTable

    model = as_model(fit, "A return period", **options)
    model._require_single("A return period with limits")
    flows = np.ravel(arguments.as_floats(flow, "the flows"))
    arguments.require_finite(flows, "the flows")
    if not flows.size or (model._of_flows and flows.min() <= 0):
        raise FloodkitError(f"Give one or more flows above zero, not {flow!r:.40}.")
    estimate, shortest = np.asarray(model.return_period(flows)), model._shortest
    periods = shortest + np.geomspace(0.002, FURTHEST, _NODES)
    for kept in (periods > 0, *((periods > 1.5) & (periods < top) for top in (2e6, 2e4, 2e3))):
        try:
            band = model.interval(
                periods[kept], level, method=method, simulations=simulations, seed=seed
            )
            break
        except FloodkitError as error:
            if error.code != "no-limits" or periods[kept][-1] < 2e3:
                raise
    x, reached = np.log(periods[kept] - shortest), periods[kept][-1]
    lower, upper = (np.exp(_crossing(x, band[end].to_numpy(), flows)) for end in ("upper", "lower"))
    lower = np.minimum(shortest + np.minimum(lower, reached), estimate)
    upper = np.maximum(shortest + np.maximum(upper, np.exp(x[0])), estimate)

    said = [*model.cautions_for(float(f"{np.clip(estimate, 2, FURTHEST).max():.2g}"))]
    said += (caution for caution in band.cautions if caution.code.startswith("coverage"))
    if (endless := np.isinf(upper)).any():
        text = (
            f"The evidence sets no upper limit under {figures(reached, 1)} years on the return "
            f"period of {listed(figures(q, 4) for q in flows[endless])}."
        )
        said.append(Caution("no-upper-limit", text))
    columns = {"estimate": estimate, "lower": lower, "upper": upper}
    return ResultTable(columns, pd.Index(flows, name="flow")).noted(
        f"Return periods in years: {model.description}, from {model._evidence}."
        f"{flows_in(model.units)} {100 * band.level:g}% limits by the {band.method} method.",
        said,
        **{key: band.attrs[key] for key in ("method", "level", "simulations", "seed", "units")},
    )
