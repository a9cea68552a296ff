"""A report rewords advice that is meant for a Python prompt, and finds it by its exact words."""

import ast

from floodkit.reports import prose


def test_each_reworded_phrase_is_still_one_that_the_package_says(root):
    files = [path for path in (root / "floodkit").rglob("*.py") if path.name != "prose.py"]
    nodes = (node for path in files for node in ast.walk(ast.parse(path.read_bytes())))
    said = [str(node.value) for node in nodes if isinstance(node, ast.Constant)]
    assert [old for old in prose._REWORDED if not any(old.strip() in text for text in said)] == []
