"""The practicals: their checks, on right and wrong solutions, and their marking by nbgrader."""

import os
import re
import shutil
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path

import nbformat
import pytest
from nbgrader.api import Gradebook

import floodkit as fk
from floodkit import course
from floodkit.course.practicals.checking import every_step

SOURCES = {path.stem: nbformat.read(path, as_version=4) for path in course.practical_sources()}
WRONG, RIGHT = (
    {
        path.stem: tomllib.loads(path.read_text(encoding="utf-8"))
        for path in Path(__file__).with_name(folder).glob("*.toml")
    }
    for folder in ("wrong_solutions", "right_solutions")
)


def solutions(name):
    cells = (cell for cell in SOURCES[name].cells if "### BEGIN SOLUTION" in cell.source)
    return {cell.metadata.nbgrader.grade_id: cell.source for cell in cells}


def step_of(name, function):
    return f"{name.partition('_')[2]}.{function}"


def written(name, **replaced):
    """What a practical's first cell and its solutions define."""
    space = {}
    exec(next(cell.source for cell in SOURCES[name].cells if cell.cell_type == "code"), space)
    for source in (solutions(name) | replaced).values():
        exec(source, space)
    return space


@pytest.mark.parametrize("name", SOURCES)
def test_the_solutions_pass_on_other_inputs_too(name):
    space = written(name)
    for function in solutions(name):
        for seed in range(2, 6):
            assert fk.practicals.check(step_of(name, function), space[function], seed=seed) is None


@pytest.mark.parametrize("name", SOURCES)
def test_a_right_solution_passes_however_it_is_written(name):
    others = {
        function: source.partition("    ### BEGIN")[0]
        + textwrap.indent(RIGHT[name][function], "    ")
        for function, source in solutions(name).items()
    }
    space = written(name, **others)
    for function in others:
        for seed in (0, 1):
            assert fk.practicals.check(step_of(name, function), space[function], seed=seed) is None


@pytest.mark.parametrize("name", SOURCES)
def test_every_usual_mistake_is_named_when_a_student_makes_it(name):
    for function, solution in solutions(name).items():
        head, marker, body = solution.partition("### BEGIN SOLUTION")
        replies = []
        for old, new, words in WRONG[name][function]:
            assert old in body
            space = written(name, **{function: head + marker + body.replace(old, new)})
            for seed in (0, 1):
                with pytest.raises(AssertionError, match=re.escape(words)) as refused:
                    fk.practicals.check(step_of(name, function), space[function], seed=seed)
            replies.append(str(refused.value).splitlines()[0])
        mistakes = every_step()[step_of(name, function)].mistakes
        assert len(mistakes) >= 2 and set(mistakes) <= set(replies)


def test_the_practicals_come_in_the_order_of_their_numbers():
    for number, (name, notebook) in enumerate(SOURCES.items(), 1):
        assert name.startswith(f"p{number}_")
        assert notebook.cells[0].source.startswith(f"# Practical {number}. ")


def test_every_step_belongs_to_a_practical():
    asked = {step_of(name, function) for name in SOURCES for function in solutions(name)}
    assert asked == set(every_step())


@pytest.mark.parametrize("name", SOURCES)
def test_a_practical_says_what_its_marks_are(name):
    cells = SOURCES[name].cells
    text = "\n".join(cell.source for cell in cells)
    graded = [cell.metadata.get("nbgrader", {}) for cell in cells]
    points = [each["points"] for each in graded if each.get("grade")]
    assert [int(n) for n in re.findall(r"^## .*\((\d+) marks\)$", text, re.M)] == points
    assert f"There are {sum(points)} marks" in cells[0].source
    assert 3 <= len(solutions(name)) == text.count("### BEGIN HIDDEN TESTS") <= 5


@pytest.mark.parametrize("student", [False, True])
def test_a_worksheet_has_no_solution_that_runs(tmp_path, student):
    course.hand_out(tmp_path, student=student)
    for name in SOURCES:
        sheet = nbformat.read(tmp_path / f"practicals/{name}.ipynb", as_version=4)
        nbformat.validate(sheet)
        text, space = nbformat.writes(sheet), {}
        assert "### " not in text.replace("### Step", "") and "nbgrader" not in text
        assert text.count("Show the solution") == len(solutions(name)) * (not student)
        assert ("Show the mark scheme" in text) != student
        with pytest.raises(AssertionError, match="Write your code"):
            exec("\n".join(cell.source for cell in sheet.cells if cell.cell_type == "code"), space)


def test_a_course_is_never_written_over_another(tmp_path):
    (tmp_path / "gradebook.db").touch()
    command = [sys.executable, "-m", "floodkit", "practicals", "-o", tmp_path]
    run = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert run.returncode == 1 and "may hold marks" in run.stderr


def test_nbgrader_gives_the_solutions_full_marks_and_an_untouched_copy_none(tmp_path):
    folder = tmp_path / "course"
    subprocess.run([sys.executable, "-m", "floodkit", "practicals", "-o", folder], check=True)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    private = {f"JUPYTER_{part}_DIR": str(tmp_path / part) for part in ("CONFIG", "DATA")}

    def nbgrader(*arguments):
        settings = os.environ | private | {"PATH": path}
        command = [sys.executable, "-m", "nbgrader", *arguments]
        subprocess.run(command, cwd=folder, env=settings, check=True)

    nbgrader("generate_assignment", "*")
    for name in SOURCES:
        released = nbformat.read(folder / f"release/{name}/{name}.ipynb", as_version=4)
        assert not re.search(r"SOLUTION|HIDDEN|seed=1\)\"|\.ipynb\)", nbformat.writes(released))
        shutil.copytree(folder / "release" / name, folder / "submitted/idle" / name)
        for cell in released.cells:
            key = cell.metadata.get("nbgrader", {}).get("grade_id")
            cell.source = solutions(name).get(key, cell.source)
        (folder / "submitted/keen" / name).mkdir(parents=True)
        nbformat.write(released, folder / f"submitted/keen/{name}/{name}.ipynb")
    nbgrader("autograde", "*")
    with Gradebook(f"sqlite:///{folder / 'gradebook.db'}") as marks:
        for name in SOURCES:
            keen, idle = (marks.find_submission(name, who) for who in ("keen", "idle"))
            assert keen.code_score == keen.max_code_score >= 10 and idle.score == 0
