"""Users' text in any script, drawn with fonts that pip installs.

A character that cannot be shown is written as its code point, such as ``[U+0007]``.
"""

import re
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from matplotlib import get_data_path
from matplotlib.category import StrCategoryFormatter
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, fontManager, get_font
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FuncFormatter

#: Despite its name, it holds Chinese, both simplified and traditional, and Korean too.
CJK_FAMILY = "Noto Sans CJK JP"
#: Controls, the codes that would turn the numbers after them back to front, and non-characters.
_UNPRINTABLE = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff]"
)
_LINE_END = re.compile(r"\r\n?|[\u2028\u2029]")
_KANA = re.compile(r"[\u3040-\u30ff]")
_NOT_PLAIN = re.compile(r"[^\n -~]")


def latin_file() -> str:
    """The path of matplotlib's own font, which has Greek and Cyrillic too."""
    return str(Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))


def cjk_file() -> str:
    """The path of the fallback font."""
    return str(files("noto_cjk_sans_jp_regular") / "NotoSansCJKjp-Regular.otf")


def _code(match: re.Match[str]) -> str:
    return f"[U+{ord(match[0]):04X}]"


def printable(text: str) -> str:
    """Text that HTML, XML and UTF-8 can all hold."""
    return _UNPRINTABLE.sub(_code, _LINE_END.sub("\n", text))


@cache
def _has(font: str, character: str) -> bool:
    return bool(get_font(font).get_char_index(ord(character)))


def drawable(text: str, fonts: Iterable[str]) -> str:
    """Text of which every character has a glyph in one of these font files."""
    return _NOT_PLAIN.sub(
        lambda match: match[0] if any(_has(font, match[0]) for font in fonts) else _code(match),
        printable(text).replace("\t", " "),
    )


def needing_fallback(text: str) -> str:
    """The characters of a text that only the fallback font has, once each."""
    rare = sorted(set(_NOT_PLAIN.findall(text)))
    return "".join(c for c in rare if not _has(latin_file(), c) and _has(cjk_file(), c))


@cache
def _register() -> None:
    fontManager.addfont(cjk_file())


def fit_font(label: Text) -> list[str]:
    """Add the fallback font to a label that needs it. Returns the files of its fonts, if read."""
    text = label.get_text()
    if label.get_usetex() or not _NOT_PLAIN.search(text):
        return []
    fonts: list[str] = []
    properties = label.get_fontproperties().copy()
    for family in label.get_fontfamily():
        properties.set_family(family)
        fonts.append(findfont(properties))
    if drawable(text, fonts) != text:
        _register()
        fonts.append(cjk_file())
        label.set_fontfamily(list(dict.fromkeys([*label.get_fontfamily(), CJK_FAMILY])))
        label.set_text(drawable(text, fonts))
        # Some characters have a Japanese form and a Chinese one. Matplotlib can choose from 3.11.
        if hasattr(label, "set_language") and not _KANA.search(text):
            label.set_language("zh-Hans")
    return fonts


def _fit_ticks(axis: Any) -> None:
    """Tick labels are written afresh at each drawing, so it is the formatter that must change."""
    names = axis.get_major_formatter()
    if not isinstance(names, FixedFormatter | FuncFormatter | StrCategoryFormatter):
        return
    labels = axis.get_majorticklabels()
    before = [label.get_text() for label in labels]
    fonts = {font for label in labels for font in fit_font(label)}
    if before != [label.get_text() for label in labels]:
        axis.set_major_formatter(lambda value, place: drawable(names(value, place), fonts))


def fit_fonts(figure: Figure) -> None:
    """Give every label of a figure the fonts that it needs."""
    labels = list(figure.texts)
    legends = [*figure.legends, *(ax.get_legend() for ax in figure.axes)]
    for ax in figure.axes:
        labels += [child for child in ax.get_children() if isinstance(child, Text)]
        for axis in (ax.xaxis, ax.yaxis):
            labels.append(axis.label)
            _fit_ticks(axis)
    for legend in filter(None, legends):
        labels += [legend.get_title(), *legend.get_texts()]
    for label in labels:
        fit_font(label)
