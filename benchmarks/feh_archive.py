"""How well the FEH method predicts the national archive's QMED, with each station left out.

Run ``python benchmarks/feh_archive.py [FOLDER]``. The folder holds `annual_maxima.csv` and
`descriptors.csv`, and is ../shared/data/uk by default. A station is left out of the donors, but the
published equations were fitted to many of these same stations.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import floodkit as fk
from floodkit.regional.feh.editions import EDITIONS, LARGEST_SMALL, RURAL, SMALL

DONORS = (0, 1, 2, 6, 8)
FORMS = ({"edition": 2025}, {"edition": 2008}, {"edition": 2008, "practice": "current"})


def left_out(network: fk.feh.Network, form: dict) -> pd.DataFrame:
    """By station and number of donors: ln(predicted / gauged), and its stated standard error."""
    rows = []
    for station in network.stations:
        site, gauged = network.descriptors(station), np.median(network.record(station).flows)
        kind = "urban" if site[EDITIONS[form["edition"]].names.urbext] > RURAL else "rural"
        for donors in DONORS:
            found = fk.feh.qmed(site, network, donors=donors, **form)
            error = np.log(found.value / gauged)
            rows.append((kind, site["AREA"] < SMALL, donors, error, found._ungauged_error))
    return pd.DataFrame(rows, columns=["kind", "small", "donors", "error", "stated"])


def scores(rows: pd.DataFrame) -> pd.Series:
    """The factorial standard error includes the bias."""
    rms = np.sqrt((rows["error"] ** 2).mean())
    return pd.Series(
        {
            "stations": len(rows),
            "rms of logs": rms,
            "fse": np.exp(rms),
            "bias %": 100 * np.expm1(rows["error"].mean()),
            "in 95% limits": 100 * (rows["error"].abs() < 1.96 * rows["stated"]).mean(),
        }
    )


def against_ukfe(network: fk.feh.Network, table: pd.DataFrame) -> None:
    """The gap from the table's QMEDcd, without and with the growth of the towns."""
    sites = [network.descriptors(station) for station in table["station"]]
    for year in (None, 2025):
        gap = [fk.feh.qmed(site, urban_year=year).value for site in sites] / table["QMEDcd"] - 1
        print(f"Against QMEDcd, with urban_year={year}: {gap.min():+.1%} to {gap.max():+.1%}")


def main() -> None:
    usual = Path(__file__).parents[2] / "shared/data/uk"
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else usual
    table = pd.read_csv(folder / "descriptors.csv")
    network = fk.feh.Network(pd.read_csv(folder / "annual_maxima.csv"), table)
    against_ukfe(network, table)
    for form in FORMS:
        rows = left_out(network, form)
        small = rows[rows["small"]].assign(kind=f"under {SMALL} km²")
        large = rows[~rows["small"]].assign(kind=f"{SMALL} km² or more")
        rows = pd.concat([rows, rows.assign(kind="all"), small, large])
        print(f"\n{form}")
        print(rows.groupby(["kind", "donors"]).apply(scores, include_groups=False).round(3))
        sites = [s for s in map(network.descriptors, network.stations[::5]) if "FPEXT" in s]
        means = [fk.feh.pooling_group(s, network, **form)["distance"].mean() for s in sites]
        print(
            "Mean distance at every fifth site, 50% and 95% points:",
            np.quantile(means, [0.5, 0.95]),
        )
    sites = [s for s in map(network.descriptors, network.stations) if s["AREA"] <= LARGEST_SMALL]
    form = {"edition": 2008, "small_catchment": True}
    means = [
        fk.feh.pooling_group(s, network, **form)["distance"].mean() for s in sites if "FPEXT" in s
    ]
    print("The same by the method for small catchments:", np.quantile(means, [0.5, 0.95]))


if __name__ == "__main__":
    main()
