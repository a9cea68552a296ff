"""Run Ahmad's regional analyses on today's records of his own stations.

    python benchmarks/ahmad_archive.py UK_FOLDER

UK_FOLDER holds the 1999 Flood Estimation Handbook archive, as feh1999_annual_maxima.csv and
feh1999_descriptors.csv, and ahmad_stations.csv, which matches his stations to it. The script writes
his stations in the form that the notebooks' archive cell reads, runs chapters 4, 11 and 12 on
them, and prints each chapter's `findings` as the tables of book/ahmads_stations.md.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import nbformat
import pandas as pd

from floodkit import course
from floodkit.published.scorecard import markdown_table

CHAPTERS = ("04", "11", "12")
#: The nearest Handbook descriptors to the Flood Studies Report's. Stream frequency has none.
DESCRIPTORS = {
    "dtm_area": "area",
    "ldp": "length",
    "dpsbar": "slope",
    "saar4170": "rainfall",
    "sprhost": "runoff",
    "farl": "attenuation",
    "ihdtm_ngr_x": "east",
    "ihdtm_ngr_y": "north",
}
#: Table 2.3's 24 sites in its order, found in the thesis's appendix by name and record length.
TABLE_2_3 = [8001, 8002, 8004, 8005, 8006, 8007, 8009, 8010, 12001, 15001, 15003, 15006, 15007]
TABLE_2_3 += [19001, 21003, 21010, 79002, 83802, 84001, 84003, 84004, 84005, 84006, 84015]


def report_region(number):
    """The Flood Studies Report region of a station, from its hydrometric area."""
    area = number // 1000
    if area <= 16 or area >= 88:
        return 1
    return 2 if area <= 21 or area >= 77 else 3 if area <= 27 else 10


def prepare(source, folder, chapter):
    """Write the stations that a chapter of the thesis used, over the years that it used."""
    stations = pd.read_csv(source / "ahmad_stations.csv").dropna(subset="archive_station")
    stations = stations[stations["footnote"] != "c"].astype({"archive_station": int})
    if chapter == "04":
        stations = stations[stations["station"].isin(TABLE_2_3)]
    maxima = pd.read_csv(source / "feh1999_annual_maxima.csv")
    maxima = maxima.rename(columns={"station": "archive_station"}).merge(stations)
    within = maxima["date"].str[:4].astype(int).between(maxima["first_year"], maxima["last_year"])
    folder.mkdir()
    maxima.loc[within, ["station", "water_year", "flow_m3s"]].to_csv(
        folder / "annual_maxima.csv", index=False
    )
    known = pd.read_csv(source / "feh1999_descriptors.csv", index_col="station")
    table = stations.join(
        known[list(DESCRIPTORS)].rename(columns=DESCRIPTORS), on="archive_station"
    )
    table[["east", "north"]] /= 1000
    table["region"] = table["station"].map(report_region)
    table[["station", "region", *DESCRIPTORS.values()]].to_csv(
        folder / "descriptors.csv", index=False
    )


def findings(source, chapter):
    """Run a chapter on the archive, and return its findings as a Markdown table."""
    path = next(path for path in course.notebooks() if path.name.startswith(chapter))
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("print(findings.to_json(orient='split'))"))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "archive"
        prepare(Path(source), folder, chapter)
        quiet = {name: value for name, value in os.environ.items() if "FLOODKIT" not in name}
        course.run(notebook, path.name, {**quiet, "FLOODKIT_ARCHIVE": str(folder)}, folder)
    table = json.loads(notebook.cells[-1].outputs[0].text)
    rows = ([name, *row] for name, row in zip(table["index"], table["data"], strict=True))
    return markdown_table(["", *table["columns"]], rows)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for number in CHAPTERS:
        print(f"Chapter {int(number)}\n\n{findings(sys.argv[1], number)}\n")
