"""Installs from a wheel and from git. The browser tests run `book` and `lab` from a wheel."""

import json
import zipfile

import pytest


def keep_only(installed, prefix):
    for path in (installed.site / "floodkit/_course/notebooks").glob("*.ipynb"):
        if not path.name.startswith(prefix):
            path.unlink()


def test_the_wheel_holds_the_whole_course_and_no_litter(root, wheel):
    held = set(zipfile.ZipFile(wheel).namelist())
    wanted = [*root.glob("_*.yml"), *root.glob("notebooks/*.ipynb"), *root.glob("book/*.md")]
    assert {f"floodkit/_course/{path.relative_to(root).as_posix()}" for path in wanted} <= held
    assert not [name for name in held if "checkpoint" in name or "_build" in name]


def test_an_install_from_git_fits_and_reproduces(root, install):
    if not (root / ".git").exists():
        pytest.skip("this copy of the project is not a git checkout")
    installed = install(f"git+{root.as_uri()}")
    assert json.loads(installed.run("fit", "spey", "--json").stdout)["n"] == 31
    keep_only(installed, "03")
    run = installed.run("reproduce", "ahmad", "--json")
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout)[1] == {
        "study": "ahmad",
        "item": "table_2_2",
        "status": "matches",
        "cells": 30,
        "notebook": "03_fitting_the_glo.ipynb",
    }


def test_a_changed_printed_cell_fails_its_chapter(install, wheel):
    installed = install(wheel)
    keep_only(installed, "03")
    table = installed.site / "floodkit/published/ahmad/table_2_2.csv"
    table.write_text(table.read_text().replace("124.9", "125.9"))
    run = installed.run("reproduce")
    assert run.returncode == 1 and "Traceback" not in run.stderr
    assert "spey_kinrara, OLS, a: printed 125.9" in run.stderr
