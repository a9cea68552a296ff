"""A report as one HTML file, which runs no script and fetches nothing."""

import io
import json
from base64 import b64encode
from importlib.resources import files

import jinja2

from floodkit.plots.fonts import cjk_file, needing_fallback, printable
from floodkit.plots.style import SIZE
from floodkit.reports.document import Document, Figure
from floodkit.reports.figures import pictures
from floodkit.reports.layout import set_out

#: The width in inches of a figure for a phone, where the wide one's labels would be too small.
_NARROW = 4.6


def _picture(figure: Figure) -> dict[str, str]:
    wide, narrow = (
        "data:image/svg+xml;base64," + b64encode(svg).decode()
        for svg in pictures(figure, "svg", (SIZE[0], _NARROW))
    )
    return {"wide": wide, "narrow": narrow}


def _font(letters: str) -> str:
    """These few letters of the fallback font, for a reader whose own fonts lack them."""
    if not letters:
        return ""
    from fontTools import subset, ttLib  # type: ignore[import-untyped]

    cutter, file = subset.Subsetter(subset.Options(layout_features=[])), io.BytesIO()
    cutter.populate(text=letters)
    with ttLib.TTFont(cjk_file(), recalcTimestamp=False, recalcBBoxes=False) as font:
        cutter.subset(font)
        font.save(file)
    return "data:font/otf;base64," + b64encode(file.getvalue()).decode()


def _css_string(text: str) -> str:
    """One line of text, for use between quotes in a style sheet."""
    return "".join(c if c.isalnum() else f"\\{ord(c):06x}" for c in " ".join(text.split()))


def render(document: Document) -> bytes:
    """The report as HTML, in UTF-8."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["css_string"] = _css_string
    template = (files("floodkit.reports") / "report.html").read_text(encoding="utf-8")
    data = set_out(document, printable, _picture)
    font = _font(needing_fallback(json.dumps(data, ensure_ascii=False)))
    return environment.from_string(template).render(data, font=font).encode()
