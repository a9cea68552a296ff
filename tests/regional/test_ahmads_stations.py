"""The chapters run on a real archive, and the book states what they find there."""

import runpy

import pytest


@pytest.mark.parametrize("chapter", ["04", "11", "12"])
def test_the_book_states_what_the_archive_gives(root, shared, chapter):
    script = runpy.run_path(str(root / "benchmarks/ahmad_archive.py"))
    table = script["findings"](shared / "data/uk", chapter)
    assert table in (root / "book/ahmads_stations.md").read_text(encoding="utf-8")
