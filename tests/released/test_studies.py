"""A study in each stored format opens whole, and gives the answer that it gave."""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

import floodkit as fk
from floodkit.reports.study import keys

FORMAT_1 = Path(__file__).with_name("format_1")


def test_a_study_in_format_1_gives_the_fit_that_it_describes(tmp_path):
    study, tay = fk.Study.open(FORMAT_1 / "river.toml"), fk.load("tay").to_series()
    kept = tay.loc[1955:1980].drop(1960)
    expected = fk.fit_historical(
        fk.Record(kept, kept.index, "m3/s"),
        "gev",
        thresholds=[(1850, 1899, 600), (1903, 1954, 600)],
        intervals={1868: (650, 800), 1903: (700, 700), 1931: (600, np.inf)},
    )
    assert not study.cautions and study.model.parameters == pytest.approx(expected.parameters)
    assert fk.report(study).answer == fk.report(expected, level=0.9).answer
    copy = shutil.copytree(FORMAT_1, tmp_path / "copy")
    saved = fk.Study.open(copy / "river.toml").save(copy / "again.toml")
    assert saved.read_bytes() == (FORMAT_1 / "river.toml").read_bytes()
    assert study.values == tomllib.loads(saved.read_text())


def test_every_key_of_format_1_is_still_known():
    pinned = json.loads((FORMAT_1 / "keys.json").read_text())
    known = keys.TABLES | {path: entry[1] for path, entry in keys.ENTRIES.items()}
    assert all(set(names) <= set(known[table]) for table, names in pinned.items())
