"""What floodkit has offered, it goes on offering.

``tests/data/interface.txt`` has a line for each public name, with its parameters, and for each
option of a command. ``python tests/test_interface.py`` adds what is new, and removes nothing.
"""

import inspect
import re
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import get_type_hints

import pytest
import typer

import floodkit as fk
from floodkit import cli

PINNED = Path(__file__).parent / "data" / "interface.txt"
MANUAL = Path(__file__).parents[1] / "book" / "api.md"
#: Results that are reached only through the function that returns them.
RETURNED = (
    "dispersion", "low_outliers", "mann_kendall", "pettitt", "serial_correlation",
    "TrendFit.design_life", "TrendFit.test",
)  # fmt: skip


def parameters(function):
    """Each as it is pinned: "name", with "=" if it is optional, and "*" before keywords."""
    if not (inspect.isroutine(function) or inspect.isclass(function)):
        return None
    found = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        found.append(stars + each.name + "=" * (each.default is not each.empty))
    return [name for name in found if name != "self"]


def members(name, kind):
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("floodkit"):
            for member in [*vars(base), *inspect.get_annotations(base)]:
                if not member.startswith("_"):
                    method = getattr(kind, member, None)
                    yield f"{name}.{member}", parameters(method) if callable(method) else None


def exported(module=fk, prefix="fk"):
    for name in module.__all__:
        value = getattr(module, name)
        if isinstance(value, ModuleType):
            yield from exported(value, f"{prefix}.{name}")
        else:
            yield f"{prefix}.{name}", value


@cache
def offered():
    # The manual writes "Fit()" for a result whose constructor is not for users.
    results = re.findall(r":: floodkit(\S+)\(\)", MANUAL.read_text(encoding="utf-8"))
    found = {}
    for name, value in exported():
        built = name.removeprefix("fk") not in results and value is not fk.FloodkitError
        found[name] = parameters(value) if built else None
        if inspect.isclass(value):
            found.update(members(name, value))
    for name in RETURNED:
        owner, _, function = name.rpartition(".")
        hints = get_type_hints(getattr(getattr(fk, owner) if owner else fk, function))
        found.update(members(f"fk.{name}:result", hints["return"]))
    for name, command in typer.main.get_command(cli.app).commands.items():
        flags = (flag for p in command.params for flag in p.opts + p.secondary_opts)
        found |= {f"floodkit {name} {flag}".strip(): None for flag in ("", *flags)}
    return found


def pinned():
    lines = (line.partition("(") for line in PINNED.read_text(encoding="utf-8").splitlines())
    return {name: re.findall(r"[^, )]+", rest) if rest else None for name, _, rest in lines}


def accepts(now, then):
    """Whether every call that suited the parameters `then` suits those `now`."""

    def by_position(names):
        return [n.rstrip("=") for n in names[: [*names, "*"].index("*")] if n[:2] != "**"]

    return (
        by_position(now)[: len(by_position(then))] == by_position(then)
        and all(name in now or f"{name}=" in now for name in then if name != "*")
        and all(name in then for name in now if name[0] != "*" and name[-1] != "=")
    )


def broken(now, then):
    return [
        name
        for name, old in then.items()
        if name not in now
        or (old is not None and (now[name] is None or not accepts(now[name], old)))
    ]


def test_every_pinned_name_and_parameter_is_still_offered():
    assert broken(offered(), pinned()) == []


def test_every_exported_name_is_pinned():
    new = [name for name, _ in exported() if name not in pinned()]
    assert not new, "If these are to be supported for good, run: python tests/test_interface.py"


@pytest.mark.parametrize(
    ("now", "kept"),
    [
        ("data level= * seed=", True),
        ("data= level= seed= * more=", True),
        ("data level=", False),
        ("record level= * seed=", False),
        ("data * level= seed=", False),
        ("data other= level= * seed=", False),
        ("data level * seed=", False),
        ("data level= * seed= more", False),
    ],
)
def test_only_a_change_that_breaks_a_call_is_refused(now, kept):
    assert accepts(now.split(), ["data", "level=", "*", "seed="]) is kept


def test_a_removed_name_is_found():
    assert broken({"fk.fit": None}, {"fk.fit": None, "fk.load": ["name"]}) == ["fk.load"]


if __name__ == "__main__":
    old = pinned()
    every = old | offered() | {name: old[name] for name in broken(offered(), old)}
    lines = (name if p is None else f"{name}({', '.join(p)})" for name, p in sorted(every.items()))
    PINNED.write_text("\n".join(lines) + "\n", encoding="utf-8")
