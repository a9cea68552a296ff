"""A report's figures as pictures, the same whatever the user's matplotlib settings."""

import io
import re
from collections.abc import Sequence

import matplotlib.figure
import matplotlib.style
import numpy as np
from matplotlib.cbook import is_math_text
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from floodkit.plots.fonts import fit_fonts
from floodkit.plots.style import SIZE, Layout, dress
from floodkit.reports.document import Figure

#: The salt fixes the ids in an SVG, which are otherwise random.
_SETTINGS = {"svg.hashsalt": "floodkit", "font.size": 9}
_NO_METADATA = {"svg": dict.fromkeys(["Creator", "Date", "Format", "Type"]), "png": {}}
#: More points than this go into an SVG as pixels, or a large region would take many megabytes.
_MANY = 2000


def _inches(label: Text, line: str) -> float:
    font = label.get_fontproperties()
    return text_to_path.get_text_width_height_descent(line.rstrip(), font, False)[0] / 72


def _fold(label: Text, text: str, room: float) -> None:
    """Fit a label in two lines of so many inches, lest a long name squeeze out the axes."""
    if is_math_text(text):
        return
    lines = [""]
    # An overlong word is taken letter by letter, and an escaped dollar sign is one letter.
    for word in re.findall(r"(?<!\S)\S{1,18}(?!\S) ?|\\\$|.|\n", text):
        if word == "\n" or (lines[-1] and _inches(label, lines[-1] + word) > room):
            if len(lines) == 2:
                lines[-1] = lines[-1].rstrip() + "…"
                break
            lines.append("")
        lines[-1] += word.strip("\n")
    label.set_text("\n".join(line.rstrip() for line in lines))


def pictures(figure: Figure, form: str, widths: Sequence[float] = SIZE[:1]) -> list[bytes]:
    """A figure as "svg" or "png", drawn once and laid out at each of these widths in inches."""
    with matplotlib.style.context(["default", _SETTINGS]):
        canvas = matplotlib.figure.Figure((SIZE[0], figure.height), layout=Layout())
        ax = dress(canvas.add_subplot())
        figure.draw(ax)
        for line in ax.lines:
            line.set_rasterized(np.size(line.get_xdata()) > _MANY)
        for cloud in ax.collections:
            cloud.set_rasterized(np.size(cloud.get_offsets()) > 2 * _MANY)
        fit_fonts(canvas)
        legend = ax.get_legend()
        titles = [x for x in ax.get_children() if isinstance(x, Text) and x not in ax.texts]
        shares = dict.fromkeys([*titles, ax.xaxis.label], 0.78)
        shares |= dict.fromkeys(legend.get_texts() if legend else [], 0.68)
        whole = {label: label.get_text() for label in shares}
        _fold(ax.yaxis.label, ax.get_ylabel(), 0.8 * figure.height)
        for note in ax.texts:
            note.set_in_layout(len(note.get_text()) < 25)
        saved = []
        for width in widths:
            canvas.set_figwidth(width)
            for label, share in shares.items():
                _fold(label, whole[label], share * width)
            file = io.BytesIO()
            canvas.savefig(file, format=form, dpi=200, metadata=_NO_METADATA[form])
            saved.append(file.getvalue())
    return saved
