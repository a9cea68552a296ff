"""The processor time of a report: the whole command for one river, regions, and --each."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import floodkit as fk

with tempfile.TemporaryDirectory() as folder:
    for kind in ("html", "pdf", "docx", "xlsx", "ipynb"):
        before = sum(os.times()[2:4])
        command = ["floodkit", "report", "umpqua", "-o", str(Path(folder, f"river.{kind}"))]
        subprocess.run([sys.executable, "-m", *command], check=True, capture_output=True)
        print(f"100 years, {kind}: {sum(os.times()[2:4]) - before:.1f} s", flush=True)
    for sites in (30, 1000, 10_000):
        flows = np.abs(fk.GEV(100, 25, -0.1).sample((sites, 40)))
        records = {f"S{i}": fk.Record(x, range(1980, 2020)) for i, x in enumerate(flows)}
        before = time.process_time()
        fk.report(records, Path(folder, "region.html"))
        print(
            f"{sites:,} sites of 40 years, html: {time.process_time() - before:.0f} s", flush=True
        )
    rows = (
        f"{s},{y},{q:.1f}\n"
        for s in list(records)[:1000]
        for y, q in records[s].to_series().items()
    )
    (table := Path(folder, "stations.csv")).write_text("station,year,flow\n" + "".join(rows))
    before = sum(os.times()[2:4])
    command = ["floodkit", "fit", str(table), "--each", "-o", str(Path(folder, "floods.xlsx"))]
    subprocess.run([sys.executable, "-m", *command], check=True)
    print(f"1,000 stations, each alone: {sum(os.times()[2:4]) - before:.0f} s")
