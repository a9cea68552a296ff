"""The text of a study file: a new one with its comments, and changes that keep the user's own."""

import re
import tomllib
from collections.abc import Collection, Mapping
from typing import Any

import tomlkit
from tomlkit.items import AoT

from floodkit._core.errors import FloodkitError
from floodkit.reports.study.keys import ENTRIES, FORMAT, TABLES, Key, entries

_OPENING = """\
# A floodkit study: the data, and every choice that is made about them.
# A line that starts with # is a comment. To use a key, take the # away from it.
"""
_GONE = "floodkit_removes_this_entry"


def parsed(text: str) -> dict[str, Any]:
    """The values in some TOML."""
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        advice = 'Text needs plain "quotes", and a key may stand only once under a heading.'
        if "\\" in line:
            advice = "Write a path with / between its folders."
        elif re.search(r"=\s*[\d.]+,\d", line):
            advice = "Write a number with no comma, as 8260 or 2.5."
        shown = f", in {line.strip()[:60]!r}" * bool(line.strip())
        raise FloodkitError(f"It is not valid TOML: {error}{shown}. {advice}") from None


def _item(value: Any) -> Any:
    """A value as it is written on one line."""
    if not isinstance(value, Mapping):
        return tomlkit.item(value)
    table = tomlkit.inline_table()
    table.update(value)
    return table


def _line(name: str, key: Key, values: Mapping[str, Any]) -> str:
    line = (
        f"{'# ' * (name not in values)}{name} = {_item(values.get(name, key.example)).as_string()}"
    )
    return f"{line:40}  # {key.meaning}" if key.meaning else line


def new(values: Mapping[str, Any], offered: Collection[str]) -> str:
    """A study with these values. Of the model's keys and the entries, it explains the `offered`."""
    lines = [f"{_OPENING}format = {FORMAT}"]
    for table in dict.fromkeys(name.split(".")[0] for name in (*TABLES, *ENTRIES)):
        own = values.get(table, {})
        if table in TABLES and (own or table != "peakfq"):
            lines += ["", f"[{table}]"]
        for name, key in TABLES.get(table, {}).items():
            usual = table not in ("model", "peakfq") and name != "sha256"
            if name in own or usual or (table == "model" and name in offered):
                lines.append(_line(name, key, own))
        for path, (purpose, keys, _) in ENTRIES.items():
            if not path.startswith(f"{table}.") or not (entries(values, path) or path in offered):
                continue
            lines += ["", f"# {purpose}. Repeat the block for more."]
            for entry in entries(values, path):
                lines += [f"[[{path}]]", *(_line(name, keys[name], entry) for name in entry)]
            if not entries(values, path):
                examples = (name for name, key in keys.items() if key.example is not None)
                lines += [f"# [[{path}]]", *(_line(name, keys[name], {}) for name in examples)]
    return "\n".join(lines) + "\n"


def with_value(text: str, table: str, name: str, value: Any) -> str:
    """The text with one key set, or with None removed."""
    document: Any = tomlkit.parse(text)
    if value is not None:
        document.setdefault(table, tomlkit.table())[name] = _item(value)
    elif name in document.get(table, {}):
        del document[table][name]
    return tomlkit.dumps(document)


def with_entry(text: str, path: str, entry: Mapping[str, Any]) -> str:
    """The text with one more repeated table."""
    document: Any = tomlkit.parse(text)
    table, name = path.split(".")
    if name in document.get(table, {}) and not isinstance(document[table][name], AoT):
        document[table][name].append(_item(entry))
        return tomlkit.dumps(document)
    # At the end of the file, a block can come between no comment and what that is about.
    keys = "".join(f"{key} = {_item(value).as_string()}\n" for key, value in entry.items())
    return f"{text.rstrip()}\n\n[[{path}]]\n{keys}"


def without_entry(text: str, path: str, index: int) -> str:
    """The text less one repeated table. Any comments in it or after it stay."""
    document: Any = tomlkit.parse(text)
    table, name = path.split(".")
    if not isinstance(found := document[table][name], AoT):
        del found[index]
        return tomlkit.dumps(document)
    entry = found[index]
    for key in list(entry):
        entry[key] = _GONE
    header = rf"^[ \t]*\[\[[^\]\n]*\]\][ \t]*(?=(?:#.*)?\n(?:[ \t]*(?:#.*)?\n)*.*{_GONE})"
    text = re.sub(header, f'"{_GONE}"', tomlkit.dumps(document), flags=re.M)
    text = re.sub(rf'(?m)^[^#\n]*"{_GONE}"[ \t]*(?:\n|\Z|(?=#))', "", text)
    return text.rstrip() + "\n"
