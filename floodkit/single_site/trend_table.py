"""The table of design floods from a fit with a trend."""

from typing import TYPE_CHECKING, Any

import numpy as np

from floodkit._display import listed, typeset
from floodkit._inputs import Floats

if TYPE_CHECKING:
    from floodkit._tables import ResultTable


def flood_table(
    periods: Floats,
    floods: Floats,
    cautions: list[str],
    *,
    batch: bool,
    signed: bool,
    where: str,
    **facts: Any,
) -> "ResultTable":
    """Floods by (estimate, lower or upper; sample; period), laid out as `fk.interval` does."""
    import pandas as pd

    from floodkit._tables import ResultTable

    shown = [int(period) if period % 1 == 0 and period < 1e15 else period for period in periods]
    index = pd.Index(shown, name="return_period")
    lacking = np.isnan(floods[1:]).any(axis=0) & ~np.isnan(floods[0])
    if batch:
        index = pd.MultiIndex.from_product([pd.RangeIndex(len(lacking), name="sample"), index])
        if lacking.any():
            cautions = [*cautions, f"{lacking.any(axis=1).sum()} fits lack a limit, which is NaN."]
    else:
        negative = (floods[:, 0] < 0).any(axis=0) & (not signed)
        remarks = {
            "the likelihood sets no limit on one side or both, shown as NaN. The record cannot "
            "support this model there: vary one parameter only, or use fk.fit": lacking[0],
            "the flood or its lower limit is negative, which no flow can be. The model does not "
            "hold there": negative,
        }
        cautions = cautions + [
            f"At {listed(index[chosen], 4)} years {text}."
            for text, chosen in remarks.items()
            if chosen.any()
        ]
    units = f" Flows in {typeset(facts['units'])}." if facts["units"] else ""
    table = ResultTable(floods.reshape(3, -1).T, index, ["estimate", "lower", "upper"])
    return table.noted(
        f"{facts['fit']}, from {facts['n']} years, at {where}.{units} "
        f"{100 * facts['level']:g}% limits by the profile method.",
        cautions,
        method="profile",
        **facts,
    )
