"""The floodkit command."""

import json
import os
import signal
import subprocess
import sys
from copy import copy
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import floodkit as fk
from floodkit import course
from floodkit._core.display import listed
from floodkit.cli import analysis, assessment
from floodkit.course.practicals.sheets import write_course

app = typer.Typer(
    help="Flood frequency analysis: open the course, build the book, or report on your own river.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_COURSE_FOLDER = "floodkit-course"


class _Command(TyperCommand):
    """A command that refuses a second value for an option that takes one."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        every = copy(self)
        every.params = [copy(each) for each in self.params]
        single = [each for each in every.params if each.param_type_name == "option"]
        single = [each for each in single if not each.multiple]
        for each in single:
            each.multiple = True
        given = every.make_parser(ctx).parse_args(list(args))[0]
        for each in single:
            if len(values := list(dict.fromkeys(given.get(each.name) or ()))) > 1:
                names = " or ".join([each.opts[0], *each.secondary_opts])
                raise fk.FloodkitError(
                    f"{names} takes one value, and was given {listed(values)}. Keep one."
                )
        return super().parse_args(ctx, args)


_command = partial(app.command, cls=_Command)


def _tell(message: str) -> None:
    typer.echo(message, err=True)


@_command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def lab(
    context: typer.Context,
    folder: Annotated[str, typer.Argument(help="Your copy of the course.")] = _COURSE_FOLDER,
    student: Annotated[bool, typer.Option("--student", help="Leave the solutions out.")] = False,
    chapters: Annotated[str | None, typer.Option(help="Only these, as in 1-3,8.")] = None,
    copy_only: Annotated[bool, typer.Option("--copy-only", help="Do not open JupyterLab.")] = False,
    browser: Annotated[bool, typer.Option(help="Open a browser.")] = True,
    port: Annotated[int | None, typer.Option(help="The port for JupyterLab.")] = None,
    ip: Annotated[str | None, typer.Option(help="The address for JupyterLab.")] = None,
) -> None:
    """Copy the notebooks to a folder, never over your changes, and open JupyterLab there.

    Any other option, written as --name=value, goes to JupyterLab.
    """
    words = [folder, *context.args]
    folder, *strays = [word for word in words if not word.startswith("-")] or [_COURSE_FOLDER]
    if strays:
        raise fk.FloodkitError(
            f"Expected one folder, but got {strays[0]!r} too. Write options as --name=value."
        )
    options = [word for word in words if word.startswith("-")]
    options += [f"--{name}={value}" for name, value in (("port", port), ("ip", ip)) if value]
    options += [] if browser else ["--no-browser"]
    copied, changed = course.hand_out(Path(folder), student=student, chapters=chapters)
    _tell(f"Copied {len(copied)} notebooks to {folder}.")
    if changed:
        _tell(f"Kept your own {', '.join(changed)}. Delete one to get a fresh copy.")
    if copy_only:
        return
    command = course.lab_command(Path(folder), options)
    if os.name == "posix":
        os.execv(command[0], command)  # so that signals reach JupyterLab itself
    raise typer.Exit(subprocess.call(command))


_command()(assessment.coursework)
_command()(assessment.mark)
_command()(assessment.exam)


@_command()
def practicals(
    output: Annotated[Path, typer.Option("--output", "-o", help="A new folder.")] = Path(
        "floodkit-practicals"
    ),
) -> None:
    """Write the practicals as a course for nbgrader to release and mark."""
    sources = course.practical_sources()
    write_course(sources, output)
    typer.echo(f"Wrote {len(sources)} assignments to {output}. They hold the solutions. In there:")
    typer.echo(f"nbgrader generate_assignment {sources[0].stem}")


@_command()
def book(
    output: Annotated[Path, typer.Option("--output", "-o", help="Where to put it.")] = Path(
        "floodkit-book"
    ),
) -> None:
    """Run the notebooks and build the book as a folder of web pages."""
    _tell("Building the book. Every notebook runs, so this takes a few minutes.")
    first_page = course.build_book(output).resolve()
    typer.echo(f"Open this in a browser; it needs no server or network:\n{first_page.as_uri()}")


_command()(analysis.fit)
_command()(analysis.report)
_command()(analysis.study)


@_command()
def reproduce(
    study: Annotated[str | None, typer.Argument(help="One study; by default all.")] = None,
    errata: Annotated[bool, typer.Option("--errata", help="List the errata instead.")] = False,
    as_json: analysis.AsJson = False,
) -> None:
    """Run the notebooks afresh, and print how each printed table reproduces."""
    import pandas as pd

    from floodkit.published import scorecard, tables

    studies = list(tables.STUDIES) if study is None else [tables.study_named(study)]
    outcomes = course.reproduce(studies, _tell)
    found = [vars(row) for row in scorecard.scorecard(outcomes, studies)]
    keys = ["study", "item", "status", "cells", "notebook"]
    if errata:
        found = scorecard.errata(outcomes, studies)
        keys = ["study", "item", "where", "printed", "right", "grade"]
        keys += ["reason", "consequence"] * as_json
    rows = [{key: row[key] for key in keys} for row in found]
    table = pd.DataFrame(rows, columns=keys).fillna("(not known)")
    typer.echo(
        json.dumps(rows, indent=2) if as_json else table.to_string(index=False, max_colwidth=45)
    )


def main() -> None:
    """Run the command, turning bad input or Ctrl-C into one line and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a console may lack ³ or Chinese
    interrupted = []

    def interrupt(*_: object) -> None:
        interrupted.append(True)
        sys.unraisablehook = lambda _: None  # half-made objects complain as they are dropped
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        app(prog_name="floodkit")
    except BaseException as error:
        # A library may turn Ctrl-C into any error of its own, so the kind says nothing.
        if interrupted:
            _tell("Stopped.")
            sys.exit(130)
        if not isinstance(error, fk.FloodkitError | OSError):
            raise
        _tell(f"Error: {error.worded() if isinstance(error, fk.FloodkitError) else error}")
        sys.exit(1)
