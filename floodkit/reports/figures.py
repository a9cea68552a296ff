"""A report's figures as pictures, the same whatever the user's matplotlib settings."""

import io
import re
import unicodedata
from collections.abc import Sequence

import matplotlib.figure
import matplotlib.style
from matplotlib.cbook import is_math_text
from matplotlib.text import Text

from floodkit.plots.fonts import fit_fonts
from floodkit.plots.style import SIZE, Layout, dress
from floodkit.reports.document import Figure

#: The salt fixes the ids in an SVG, which are otherwise random.
_SETTINGS = {"svg.hashsalt": "floodkit", "font.size": 9.5}
_NO_METADATA = {"svg": dict.fromkeys(["Creator", "Date", "Format", "Type"]), "png": {}}
#: About how many letters of a label fit in an inch.
_LETTERS = 11


def breadth(text: str) -> int:
    """The length of a text in letters, of which a Chinese character takes two."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def _fold(label: Text, text: str, inches: float) -> None:
    """Fit a label in two lines, so that a long name cannot squeeze the axes to nothing."""
    room = int(_LETTERS * inches)
    if is_math_text(text):
        return
    lines = [""]
    # An overlong word is taken letter by letter, and an escaped dollar sign is one letter.
    for word in re.findall(r"(?<!\S)\S{1,18}(?!\S) ?|\\\$|.|\n", text):
        if word == "\n" or breadth(lines[-1] + word.rstrip()) > room:
            lines.append("")
        lines[-1] += word.strip("\n")
    label.set_text("\n".join(line.rstrip() for line in lines[:2]) + "…" * (len(lines) > 2))


def pictures(figure: Figure, form: str, widths: Sequence[float] = SIZE[:1]) -> list[bytes]:
    """A figure as "svg" or "png", drawn once and laid out at each of these widths in inches."""
    with matplotlib.style.context(["default", _SETTINGS]):
        canvas = matplotlib.figure.Figure((SIZE[0], figure.height), layout=Layout())
        ax = dress(canvas.add_subplot())
        figure.draw(ax)
        fit_fonts(canvas)
        legend = ax.get_legend()
        titles = [x for x in ax.get_children() if isinstance(x, Text) and x not in ax.texts]
        shares = dict.fromkeys([*titles, ax.xaxis.label], 0.85)
        shares |= dict.fromkeys(legend.get_texts() if legend else [], 0.8)
        whole = {label: label.get_text() for label in shares}
        _fold(ax.yaxis.label, ax.get_ylabel(), 0.95 * figure.height)
        saved = []
        for width in widths:
            canvas.set_figwidth(width)
            for label, share in shares.items():
                _fold(label, whole[label], share * width)
            file = io.BytesIO()
            canvas.savefig(file, format=form, dpi=170, metadata=_NO_METADATA[form])
            saved.append(file.getvalue())
    return saved
