import re
import subprocess
import sys

import nbformat
import pytest

import floodkit as fk
from floodkit import course
from floodkit.explorers.checking import exercises

NOTEBOOKS = {path.name: nbformat.read(path, as_version=4) for path in course.notebooks()}


def tagged(tag):
    cells = (cell for notebook in NOTEBOOKS.values() for cell in notebook.cells)
    return "\n".join(cell.source for cell in cells if tag in cell.metadata.get("tags", []))


def test_an_answer_gets_the_reply_that_it_earns():
    right = 1 / (1 - 0.9 ** (1 / 3))
    assert fk.explorers.check("1.1", right) and fk.explorers.check("1.1", 29)
    replies = {30: "only a guide", 1 - 1 / right: "1 − 1/T", -29: "sign", 28.2: "Close", 5: "safe"}
    for given, words in replies.items():
        verdict = fk.explorers.check("1.1", given)
        assert not verdict and words in repr(verdict)
    assert not fk.explorers.check("1.1", ...) and "in years" in repr(fk.explorers.check("1.1"))
    for wrong, cause in ((("1.1", "29"), "text"), ((1.1, 29), "in quotes")):
        with pytest.raises(fk.FloodkitError, match=cause):
            fk.explorers.check(*wrong)


def test_every_check_is_offered_and_is_held_to_its_solution():
    offered = re.findall(r'check\("([\w.]+)", \.\.\.\)', tagged("check"))
    solved = re.findall(r'assert fk\.explorers\.check\(\s*"([\w.]+)", ', tagged("solution"))
    assert sorted(offered) == sorted(solved) == sorted(exercises())


@pytest.mark.parametrize("key", exercises())
def test_each_usual_mistake_gets_its_own_hint(key):
    exercise = exercises()[key]
    assert exercise.mistakes
    for value, hint in exercise.mistakes:
        assert exercise.reply(value).endswith(hint)


def test_the_students_copy_has_no_solutions_and_needs_none(tmp_path):
    command = [sys.executable, "-m", "floodkit", "lab", "--student", tmp_path, "--copy-only"]
    subprocess.run(command, check=True)
    for name, source in NOTEBOOKS.items():
        copy = nbformat.read(tmp_path / name, as_version=4)
        nbformat.validate(copy)
        tags = [set(cell.metadata.get("tags", [])) for cell in source.cells]
        hidden = [each & {"solution", "remove-cell"} for each in tags]
        kept = [cell.source for cell, gone in zip(source.cells, hidden, strict=True) if not gone]
        assert [cell.source for cell in copy.cells if cell.source != "# Your work"] == kept
        assert "explorers.answer(" not in (tmp_path / name).read_text(encoding="utf-8")
    undefined_names = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821"]
    subprocess.run([*undefined_names, "--no-cache", tmp_path], check=True)


def test_a_folder_with_solutions_is_not_passed_off_as_the_students(tmp_path):
    course.hand_out(tmp_path)
    with pytest.raises(fk.FloodkitError, match="with its solutions"):
        course.hand_out(tmp_path, student=True)
