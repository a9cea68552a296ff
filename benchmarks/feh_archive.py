"""How well the FEH method predicts the national archive's QMED, with each station left out.

Run ``python benchmarks/feh_archive.py [FOLDER]``. The folder holds `annual_maxima.csv` and
`descriptors.csv`, and is ../shared/data/uk by default. A station is left out of the donors, but the
published equations were fitted to many of these same stations.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

import floodkit as fk
from floodkit.regional.feh.editions import EDITIONS, RURAL, SMALL, Catchment

DONORS = (0, 1, 2, 6, 8)


def left_out(network: fk.feh.Network, year: int) -> pd.DataFrame:
    """By station and number of donors: ln(predicted / gauged), and its stated standard error."""
    rows = []
    for station in network.stations:
        site, gauged = network.descriptors(station), np.median(network.record(station).flows)
        kind = "urban" if site[EDITIONS[year].names.urbext] > RURAL else "rural"
        for donors in DONORS:
            found = fk.feh.qmed(site, network, edition=year, donors=donors)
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
    """The gap from the table's QMEDcd, and the growth of the towns that would close it."""
    edition = EDITIONS[2025]
    sites = [edition.catchment(network.descriptors(station)) for station in table["station"]]
    sites = Catchment(*np.array(sites).T)

    def gaps(growth: float) -> np.ndarray:
        grown = edition.urban_factor(sites._replace(urbext=growth * sites.urbext))
        return edition.rural_qmed(sites) * grown / table["QMEDcd"].to_numpy() - 1

    growth, urban = (
        minimize_scalar(lambda g: (gaps(g) ** 2).sum(), (1, 1.1)).x,
        sites.urbext > RURAL,
    )
    for label, gap in (
        ("rural", gaps(1)[~urban]),
        ("urban", gaps(1)[urban]),
        (f"with URBEXT2015 times {growth:.3f}", gaps(growth)),
    ):
        print(f"Against QMEDcd, {gap.size} stations, {label}: {gap.min():+.1%} to {gap.max():+.1%}")


def main() -> None:
    usual = Path(__file__).parents[2] / "shared/data/uk"
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else usual
    table = pd.read_csv(folder / "descriptors.csv")
    network = fk.feh.Network(pd.read_csv(folder / "annual_maxima.csv"), table)
    against_ukfe(network, table)
    for year in EDITIONS:
        rows = left_out(network, year)
        small = rows[rows["small"]].assign(kind=f"under {SMALL} km²")
        large = rows[~rows["small"]].assign(kind=f"{SMALL} km² or more")
        rows = pd.concat([rows, rows.assign(kind="all"), small, large])
        print(f"\n{year} edition")
        print(rows.groupby(["kind", "donors"]).apply(scores, include_groups=False).round(3))
        sites = [s for s in map(network.descriptors, network.stations[::5]) if "FPEXT" in s]
        means = [fk.feh.pooling_group(s, network, edition=year)["distance"].mean() for s in sites]
        print(
            "Mean distance at every fifth site, 50% and 95% points:",
            np.quantile(means, [0.5, 0.95]),
        )


if __name__ == "__main__":
    main()
