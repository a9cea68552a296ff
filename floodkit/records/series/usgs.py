"""Daily and instantaneous values of the US Geological Survey, in its tab-separated RDB format."""

import re
from functools import partial

import numpy as np

from floodkit.errors import FloodkitError
from floodkit.records.series.dated import Dated, Format, Makers
from floodkit.records.series.values import labels

#: Discharge, alone or with the statistic that marks a daily mean.
_DISCHARGE = re.compile(r"(?:\w+_)?00060(?:_00003)?")
_CODES = {"P": "provisional", "A:e": "estimated", "P:e": "provisional and estimated"}
#: Written in place of a flow that was not measured: ice, a faulty gauge, the off season and so on.
_ABSENT = frozenset({"Ice", "Eqp", "Ssn", "Dis", "Mnt", "Rat", "Bkw", "Fld", "Pr", "Tst", "***"})


def stations(dated: Dated, file: str) -> Makers | None:
    """The file's one station; None for another format."""
    table, site = dated.table, dated.column("site_no")
    if site is None or dated.column("agency_cd") is None or dated.column("datetime") is None:
        return None
    flows = [i for i in range(table.width) if _DISCHARGE.fullmatch(table.name(i))]
    if not flows:
        raise FloodkitError("It has no column of discharge (parameter 00060). Download that.")
    if len(flows) > 1:
        return None
    groups = dated.groups(site)
    if len(groups) > 1 and np.any(labels(dated.grid.columns[site], slice(None)) == "site_no"):
        raise FloodkitError(
            "It holds several sites, each under a header of its own. Download one site to a file; "
            "read_many reads a folder of them."
        )
    code = dated.column(f"{table.name(flows[0])}_cd".casefold())
    origin = f"US Geological Survey flows, read from {file}."
    form = Format(origin, "ft3/s", () if code is None else (code,), _CODES, frozenset("A"), _ABSENT)
    return {
        name: partial(dated.readings, flows[0], own, name, form) for name, own in groups.items()
    }
