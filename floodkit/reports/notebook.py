"""A report as a notebook that holds its data and recomputes everything."""

import math
import pprint
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from floodkit._core.calls import Call
from floodkit._core.display import NO_MATHS
from floodkit._core.errors import Caution
from floodkit.data.descriptors import Descriptors
from floodkit.data.peaks import Peaks
from floodkit.data.record import HistoricalFloods, Record
from floodkit.regional.feh import Network
from floodkit.regional.region import Region
from floodkit.reports.document import Block, Document, Facts, Table, Text
from floodkit.reports.layout import shown

#: The name that each kind of data has in a notebook.
_NAMES = {
    Record: "record",
    Peaks: "peaks",
    Region: "region",
    Descriptors: "descriptors",
    Network: "network",
}
_RECORD_FIELDS = (
    *("units", "name", "origin", "heading", "title", "cautions"),
    *("basis", "year_start", "codes", "rejected", "dates"),
)
_PEAKS_FIELDS = ("threshold", "units", "name", "cautions", "basis", "rule", "heading", "title")
_DESCRIPTOR_FIELDS = ("station", "name", "suitable_for_qmed", "suitable_for_pooling")


def _text(words: str) -> str:
    """Markdown that shows these very words: no markup, maths or template can hide in them."""
    words = " ".join(words.encode("utf-8", "replace").decode().split())
    inert = re.sub(r"[^\w ,;%]|_", lambda found: f"&#{ord(found[0])};", words)
    inert = re.sub(r"(?<=\w)&#46;(?=\d| |$)", ".", inert)
    return f'<span class="{NO_MATHS}">{inert}</span>'


class _Code(str):
    """Python that is written as it stands, and not as a string."""

    __repr__ = str.__str__


def _code(function: str, *values: Any, **named: Any) -> _Code:
    given = [_literal(value) for value in values]
    given += [f"{key}={_literal(value)}" for key, value in named.items() if value is not None]
    if len(line := f"{function}({', '.join(given)})") <= 88 and "\n" not in line:
        return _Code(line)
    body = "".join(f"    {each.replace(chr(10), chr(10) + '    ')},\n" for each in given)
    return _Code(f"{function}(\n{body})")


def _filled(source: Any, names: tuple[str, ...]) -> dict[str, Any]:
    """The fields that are not empty."""
    values = {name: getattr(source, name) for name in names}
    return {name: x for name, x in values.items() if not (hasattr(x, "__len__") and len(x) == 0)}


def _plain(value: Any) -> Any:
    """The value in Python's own types, with a call for anything that has no literal."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return _Code(f'float("{value}")')
    if isinstance(value, Caution):
        grave = ", grave=True" * value.grave
        return _Code(f"fk.Caution({value.code!r}, {value.worded()!r}{grave})")
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(_plain, value))
    return value if value is None or isinstance(value, str | int | float) else _made(value)


def _literal(value: Any) -> str:
    if type(value) is dict:
        items = "".join(f"{_literal(k)}: {_literal(v)},\n" for k, v in value.items())
        return "{\n" + "".join(f"    {line}\n" for line in items.split("\n")[:-1]) + "}"
    plain = _plain(value)
    return plain if isinstance(plain, _Code) else pprint.pformat(plain, width=88, compact=True)


def _made(data: Any) -> Any:
    """The Python that makes some data again. Anything else, such as a date, is its text."""
    if isinstance(data, Record):
        named = _filled(data, _RECORD_FIELDS) | {"agency": data.agency if data.codes else None}
        return _code("fk.Record", data.flows, data.years, **named, historical=data.historical)
    if isinstance(data, HistoricalFloods):
        limits = {"threshold": data.threshold, "period": data.period}
        return _code("fk.HistoricalFloods", data.flows, data.years, **limits)
    if isinstance(data, Peaks):
        named = _filled(data, (*_PEAKS_FIELDS, "period", "gaps", "rejected_periods"))
        return _code("fk.Peaks", data.dates, data.flows, **named)
    if isinstance(data, Descriptors):
        named = _filled(data, _DESCRIPTOR_FIELDS)
        return _code("fk.Descriptors", dict(data), **named, centroid=data.centroid)
    if isinstance(data, Network):
        parts = ({s: get(s) for s in data.stations} for get in (data.record, data.descriptors))
        return _code("fk.feh.Network", *parts)
    if not isinstance(data, Region):
        return str(data)
    if data.has_flows:
        return _code("fk.Region", dict(data.records))
    summary = data.summary.dropna(axis=1, how="all")
    columns = {name: column.to_numpy() for name, column in summary.items()}
    table = _code("pd.DataFrame", columns, index=list(summary.index))
    return _code("fk.Region.from_summaries", table, units=data.units)


def keywords(options: Mapping[str, Any]) -> str:
    """Options as they are written in a call."""
    return ", ".join(f"{name}={_literal(value)}" for name, value in options.items())


def data_of(call: Call, record: Record | None) -> dict[str, Any]:
    """The data behind a model, by the names that a notebook gives them. The record is first."""
    found: dict[str, Any] = {} if record is None else {"record": record}
    for value in (*call.values, *call.named.values()):
        for kind, name in _NAMES.items():
            if isinstance(value, kind):
                found.setdefault(name, value)
    if isinstance(call.values[0], np.ndarray):
        found["flows"] = call.values[0]
    if "covariate" in call.named:
        found["covariate"] = call.named["covariate"]
    return found


def _lines(block: Block) -> list[str]:
    """A block of a study as paragraphs of Markdown."""
    if isinstance(block, Table):
        names = [column.heading for column in block.columns[2:]]
        rows = [[*row[:2], *map("{}: {}.".format, names, row[2:])] for row in shown(block)]
        return [f"- {_text(' '.join(row))}" for row in rows]
    if isinstance(block, Facts):
        return [f"- {label}: {_text(value)}" for label, value in block.rows]
    return [_text(f"{block.lead} {block.text}")] if isinstance(block, Text) else []


def render(document: Document) -> bytes:
    """The notebook, unexecuted."""
    import nbformat

    markdown, code = nbformat.v4.new_markdown_cell, nbformat.v4.new_code_cell
    held, call = document.data, document.model
    assert call is not None
    names = {id(value): _Code(name) for name, value in held.items()}
    values = (names.get(id(value), value) for value in call.values)
    named = {key: names.get(id(value), value) for key, value in call.named.items()}
    data = "".join(f"{key} = {_literal(value)}\n" for key, value in held.items()) + next(iter(held))
    imports = "import pandas as pd\n\n" * (not getattr(held.get("region"), "has_flows", True))
    facts = [block for block in document.sections[-1].blocks if isinstance(block, Facts)]
    origin = "\n".join(f"- {label}: {_text(value)}" for label, value in facts[0].rows)
    cautions = "".join(f"\n- {_text(caution.worded())}" for caution in document.cautions)
    study = [line for block in document.own_words for line in _lines(block)]
    cells = [
        markdown(
            f"# {document.kind}: {_text(document.title)}\n\n**{_text(document.answer)}**\n"
            f"{cautions}\n\nThat was the result when this notebook was made. Run every cell to "
            "compute it again. The data are in the notebook, which needs only floodkit."
            f"\n\n{origin}"
        ),
        *[markdown("\n\n".join(["## The study", *study]))] * bool(study),
        code(f"{imports}import floodkit as fk"),
        markdown("## The data"),
        code(data),
        markdown("## The model"),
        code(f"fit = {_code(f'fk.{call.function}', *values, **named)}\nfit"),
    ]
    for title, step in document.steps:
        cells += [markdown(f"## {title}"), code(step)]
    report = _code("fk.report", _Code("fit"), **document.options)
    cells += [
        markdown('## The whole report\n\nTo keep it, run `report.save("report.pdf")`.'),
        code(f"report = {report}\nreport"),
        markdown("## Is the answer unchanged?"),
        code(
            f"saved = {document.answer!r}\n"
            'print("Yes." if report.answer == saved else f"No. It was: {saved}")'
        ),
    ]
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    book = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    return nbformat.writes(book).encode("utf-8")
