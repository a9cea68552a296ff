"""The gauged annual maxima of the national archives in ``../shared/data``, as plain arrays."""

from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(__file__).parents[2] / "shared" / "data"
_TABLES = {
    "UK": "uk/annual_maxima.csv",
    "UK, 1999": "uk/feh1999_annual_maxima.csv",
    "Atlantic Canada": "canada/atlantic_annual_maxima.csv",
    "Michigan": "us_michigan/annual_maxima.csv",
}
ARCHIVES = [*_TABLES, "Europe"]


def _europe():
    """Less Britain and Ireland, so that no British gauge is in two countries' archives."""
    table = pd.read_csv(DATA / "europe" / "annual_maxima.csv")
    table = table[~(table.LAT.between(49.9, 61) & table.LON.between(-11, 1.8))]
    flows = table.drop(columns=["LAT", "LON"]).rename(columns=int)
    return {str(row): each.dropna() for row, each in flows.iterrows()}


def stations(archive, shortest):
    """Each station's floods by year, without historical floods, if there are enough and no zero."""
    if archive == "Europe":
        found = _europe()
    else:
        table = pd.read_csv(DATA / _TABLES[archive], dtype={"station": str, "codes": str})
        if "codes" in table:
            table = table[~table.codes.fillna("").str.contains("7")]
        year, flow = table.columns[2:4]
        largest = table.dropna(subset=flow).groupby(["station", year])[flow].max()
        found = {name: each.droplevel(0) for name, each in largest.groupby("station")}
    return {
        name: each
        for name, each in found.items()
        if len(each) >= shortest and each.min() > 0 and np.unique(each).size > len(each) / 3
    }
