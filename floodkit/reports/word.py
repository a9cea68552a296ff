"""A report as a Word document on A4, which takes its look from styles that a user can change.

python-docx makes the package, the pictures and the properties. It starts empty, so nothing comes
from the library's template. The text is written as XML, since the library's cells are slow to
reach. Lengths are in twips, of which a point has 20.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any
from xml.sax.saxutils import escape

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.opc.parts.coreprops import CorePropertiesPart
from docx.oxml.coreprops import CT_CoreProperties
from docx.oxml.ns import nsdecls
from docx.oxml.shape import CT_Inline
from docx.package import Package
from docx.shared import Twips

from floodkit.plots.fonts import printable
from floodkit.reports.document import BLANK, Document, Figure
from floodkit.reports.figures import pictures
from floodkit.reports.layout import breadth, set_out

_INK, _NAVY, _TINT, _GREY, _RULE = "1E2428", "14405C", "EDF4F8", "55616A", "D5DCE1"
_CREAM, _AMBER = "FDF7EA", "E69F00"
_SERIF, _SANS = "Times New Roman", "Arial"
#: The width of the text, the gap between a listing's blocks, and the height of a row to fill in.
_WIDTH, _GUTTER, _TALL = 9638, 240, 560
#: The width of a figure, at which two fit on a page with a little text.
_FIGURE = 9000
#: A table's type in points, the width of an average letter of it, and a cell's side margin.
_SMALL, _LETTER, _PAD = 8.5, 98, 85
#: A table of no more rows than this stays on one page.
_SHORT = 12

_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff"
_KANA, _HANGUL = "\u3040-\u30ff", "\uac00-\ud7af"
_EASTERN = f"\u2e80-\u9fff{_HANGUL}\uf900-\ufaff\U00020000-\U0003ffff"
#: A stretch of one script. Word must be told its direction, or its language to choose a font.
_SCRIPTS = re.compile(
    f"(?P<rtl>[{_RIGHT_TO_LEFT}](?:[{_RIGHT_TO_LEFT}\\W]*[{_RIGHT_TO_LEFT}])?)"
    f"|(?P<eastern>[{_EASTERN}]+)|[^{_RIGHT_TO_LEFT}{_EASTERN}]+"
)


def _w(tag: str, *inside: str, **has: object) -> str:
    """An element. A user's text goes neither inside it nor in an attribute, except by `_runs`."""
    attributes = "".join(f' w:{name}="{value}"' for name, value in has.items())
    content = "".join(inside)
    return f"<w:{tag}{attributes}>{content}</w:{tag}>" if content else f"<w:{tag}{attributes}/>"


_KEEP, _WHOLE, _RIGHT = _w("keepNext"), _w("keepLines"), _w("jc", val="right")


def _size(points: float) -> str:
    halves = max(2, int(2 * points))
    return _w("sz", val=halves) + _w("szCs", val=halves)


def _font(face: str = "", points: float = 0, colour: str = "", bold: bool = False) -> str:
    return _w(
        "rPr",
        face and _w("rFonts", ascii=face, hAnsi=face, cs=face),
        (_w("b") + _w("bCs")) * bold,
        colour and _w("color", val=colour),
        _size(points) if points else "",
    )


def _line(side: str, colour: str, points: float = 0.5, away: int = 0) -> str:
    return _w(side, val="single", sz=round(8 * points), space=away, color=colour)


def _fill(colour: str) -> str:
    return _w("shd", val="clear", color="auto", fill=colour)


def _space(before: int, after: int) -> str:
    return _w("spacing", before=20 * before, after=20 * after)


def _box(fill: str, edge: str, inset: int) -> str:
    """A shaded paragraph. Its borders make the padding, and it is indented to make up for them."""
    sides = [_line("top", fill, 0.5, inset), _line("left", edge, 2, inset)]
    sides += [_line(side, fill, 0.5, inset) for side in ("bottom", "right")]
    indent = _w("ind", left=20 * inset + 40, right=20 * inset + 10)
    return _WHOLE + _w("pBdr", *sides) + _fill(fill) + _space(inset + 2, inset + 2) + indent


def _margins(side: int, above: int) -> str:
    sides = {"top": above, "left": side, "bottom": above, "right": side}
    return _w("tblCellMar", *(_w(name, w=size, type="dxa") for name, size in sides.items()))


def _styles() -> Iterator[str]:
    """The styles. Their properties must stand in the order that the standard gives."""

    def style(name: str, base: str, *looks: str, kind: str = "paragraph", then: str = "") -> str:
        return _w(
            "style",
            _w("name", val=name),
            base and _w("basedOn", val=base),
            then and _w("next", val=then),
            _w("qFormat"),
            *looks,
            type=kind,
            styleId=name.title().replace(" ", ""),
            default=int(name in ("Normal", "Normal Table")),
        )

    def text(name: str, place: str, font: str = "", base: str = "Normal", then: str = "") -> str:
        return style(name, base, _w("pPr", place), font, then=then)

    def under(colour: str, points: float, away: int) -> str:
        return _w("pBdr", _line("bottom", colour, points, away))

    face = _w("rFonts", ascii=_SERIF, hAnsi=_SERIF, cs=_SERIF)
    usual = _w("rPr", face, _w("color", val=_INK), _size(11), _w("lang", val="en-GB"))
    yield _w("docDefaults", _w("rPrDefault", usual))
    yield _w("latentStyles", defUIPriority=99, defQFormat=0)
    yield text("Normal", _w("widowControl"), base="")
    leading = _w("spacing", before=160, after=160, line=259, lineRule="auto")
    yield text("Body Text", leading)
    yield text("Report Kind", _KEEP + _space(0, 6), _font(_SANS, 10, _GREY))
    title = _KEEP + under(_NAVY, 2, 9) + _space(0, 16)
    yield text("Title", title, _font(_SANS, 22, _NAVY, True), then="BodyText")
    answer = _font("", 14, _NAVY, True)
    yield text("Answer", _box(_TINT, _TINT, 11), answer, then="BodyText")
    for level, (rule, points) in enumerate([(under(_RULE, 0.5, 4), 13), ("", 11)]):
        number = _w("numPr", _w("ilvl", val=level), _w("numId", val=1))
        place = _KEEP + _WHOLE + number + rule + _space(20 - 6 * level, 8)
        place += _w("outlineLvl", val=level)
        yield text(
            f"heading {level + 1}", place, _font(_SANS, points, _NAVY, True), then="BodyText"
        )
    yield text("Small Heading", _KEEP, _font(bold=True), "BodyText", "BodyText")
    yield text("List Bullet", _w("numPr", _w("numId", val=2)) + _space(5, 5), base="BodyText")
    yield text("Caution", _box(_CREAM, _AMBER, 7), base="BodyText")
    yield text("Figure", _KEEP + _space(12, 0) + _w("jc", val="center"), then="Caption")
    yield text("caption", _WHOLE + _space(11, 6), _font(_SANS, _SMALL, _GREY), then="BodyText")
    yield text("Table Text", "", _font(_SANS, _SMALL))
    yield text("Table Number", _RIGHT, base="TableText")
    yield text("Table Label", "", _font(colour=_GREY), "TableText")
    yield text("Table Heading", _KEEP, _font(colour=_NAVY, bold=True), "TableText")
    yield text("Table Number Heading", _RIGHT, base="TableHeading")
    yield text("Table Gap", "", base="TableText")
    tabs = _w("tabs", _w("tab", val="right", pos=_WIDTH))
    yield text("header", tabs, _font(_SANS, 7.5, _GREY))
    yield text("footer", _w("pBdr", _line("top", _RULE, 0.5, 5)) + tabs, _font(_SANS, 7.5, _GREY))
    yield style("Strong", "", _font(bold=True), kind="character")
    yield style("Caption Label", "", _font(colour=_NAVY, bold=True), kind="character")
    yield style("Normal Table", "", _w("tblPr", _margins(_PAD, 0)), kind="table")
    head = _w("tcBorders", _line("top", _NAVY, 1), _line("bottom", _NAVY))
    first = _w("tblStylePr", _w("tcPr", head, _w("vAlign", val="bottom")), type="firstRow")
    for name, last, above in [("Table", _NAVY, 50), ("Listing", _NAVY, 35), ("Facts", _RULE, 55)]:
        rules = _w("tblBorders", _line("bottom", last), _line("insideH", _RULE, 0.25))
        looks = _w("tblPr", rules, _margins(_PAD, above))
        yield style(f"Report {name}", "NormalTable", looks, first, kind="table")


def _numbering() -> Iterator[str]:
    headings = [("Heading1", "decimal", "%1", 480), ("Heading2", "decimal", "%1.%2", 600)]
    for number, levels in enumerate([headings, [("ListBullet", "bullet", "•", 280)]], 1):
        each = (
            _w(
                "lvl",
                _w("start", val=1) + _w("numFmt", val=form) + _w("pStyle", val=style),
                _w("lvlText", val=mark) + _w("pPr", _w("ind", left=indent, hanging=indent)),
                ilvl=level,
            )
            for level, (style, form, mark, indent) in enumerate(levels)
        )
        yield _w("abstractNum", _w("multiLevelType", val="multilevel"), *each, abstractNumId=number)
    for number in (1, 2):
        yield _w("num", _w("abstractNumId", val=number), numId=number)


def _runs(text: str, look: str = "") -> str:
    """Printable text as text, whatever it looks like."""
    runs = []
    for found in _SCRIPTS.finditer(text):
        script = _w("rtl") if found["rtl"] else ""
        if found["eastern"]:
            hints = ((_KANA, "ja-JP"), (_HANGUL, "ko-KR"))
            spoken = (code for letters, code in hints if re.search(f"[{letters}]", found[0]))
            script = _w("lang", eastAsia=next(spoken, "zh-CN"))
        content = (
            {"\n": "<w:br/>", "\t": "<w:tab/>"}.get(piece)
            or f'<w:t xml:space="preserve">{escape(piece)}</w:t>'
            for piece in re.findall(r"[\n\t]|[^\n\t]+", found[0])
        )
        runs.append(_w("r", (look or script) and _w("rPr", look, script), *content))
    return "".join(runs)


def _field(code: str, value: str, look: str = "") -> str:
    begin, separate, end = (_w("fldChar", fldCharType=at) for at in ("begin", "separate", "end"))
    steps = [begin, _w("instrText", code), separate, _w("t", value), end]
    return "".join(_w("r", look and _w("rPr", look), step) for step in steps)


def _paragraph(style: str, *runs: str, place: str = "") -> str:
    return _w("p", _w("pPr", _w("pStyle", val=style), place), *runs)


def _words(style: str, item: dict[str, str]) -> str:
    lead = item["lead"] and _runs(item["lead"] + " ", _w("rStyle", val="Strong"))
    return _paragraph(style, lead, _runs(item["text"]))


def _caption(block: dict[str, Any], place: str = "") -> str:
    (kind, number), look = block["label"].split(), _w("rStyle", val="CaptionLabel")
    label = _runs(f"{kind} ", look) + _field(f"SEQ {kind} \\* ARABIC", number, look)
    words = "".join(f" {block[key]}" for key in ("caption", "note") if key in block)
    return _paragraph("Caption", label, _runs(".", look), _runs(words), place=place)


def _widths(
    columns: Sequence[dict[str, Any]], blank: set[int], room: int
) -> tuple[list[int], float]:
    """The columns' widths, and the scale of the type, which is under 1 if they cannot else fit.

    Each gets the least that it needs. What is left goes to cells that would wrap, then to headings.
    """

    def width(text: str, most: int = 80) -> float:
        wide = sum(letter.isupper() or letter in "mw%" for letter in text[:most])
        return _LETTER * min(most, breadth(text) + 0.4 * wide + 0.5) + 2 * _PAD

    cells = [max(width(c["longest"]), 24 * _LETTER * (x in blank)) for x, c in enumerate(columns)]
    headings = [width(c["heading"]) for c in columns]
    widths = [
        max([width(c["longest"], 14 if c["wraps"] else 30), *(width(word, 16) for word in words)])
        for c, words in ((c, c["heading"].split()) for c in columns)
    ]
    scale = min(1.0, room / sum(widths))
    widths = [scale * has for has in widths]
    for wanted in (cells, headings):
        wants = [max(0, want - has) for want, has in zip(wanted, widths, strict=True)]
        share = min(1, (room - sum(widths)) / max(sum(wants), 1))
        widths = [has + share * want for has, want in zip(widths, wants, strict=True)]
    spare = (room - sum(widths)) / len(widths)
    return [int(has + spare) for has in widths], scale


def _cell(text: str, width: int, style: str, place: str, look: str = "", fill: str = "") -> str:
    size = _w("tcW", w=width, type="dxa")
    return _w("tc", _w("tcPr", size, fill), _paragraph(style, _runs(text, look), place=place))


def _row(cells: Sequence[str], texts: Sequence[tuple[str, int]], header: bool = False) -> str:
    """A row, given its texts and their widths. A very tall one may split, or Word would crop it."""
    lines = (text.count("\n") + _LETTER * breadth(text) / max(width, 1) for text, width in texts)
    whole = _w("cantSplit") * (max(lines, default=0) < 25)
    blank = not header and any(text == BLANK for text, _ in texts)
    height = _w("trHeight", val=_TALL, hRule="atLeast") * blank
    return _w("tr", _w("trPr", whole, height, _w("tblHeader") * header), *cells)


def _grid(style: str, widths: Sequence[int], rows: Sequence[str], scale: float = 1) -> str:
    headed = style != "ReportFacts"
    looks = [_w("tblStyle", val=style), _w("tblW", w=sum(widths), type="dxa")]
    looks += [_w("tblLayout", type="fixed"), _margins(int(_PAD * scale), 40) * (scale < 1)]
    looks += [_w("tblLook", val="0620" if headed else "0600", firstRow=int(headed))]
    columns = (_w("gridCol", w=width) for width in widths)
    return _w("tbl", _w("tblPr", *looks), _w("tblGrid", *columns), *rows)


def _facts(facts: Sequence[Sequence[str]]) -> str:
    widths, rows = (2600, _WIDTH - 2600), []
    for number, fact in enumerate(facts, 1):
        place = _KEEP * (number < len(facts) <= _SHORT)
        texts = list(zip(fact, widths, strict=True))
        cells = [_cell(*texts[0], "TableLabel", place), _cell(*texts[1], "TableText", place)]
        rows.append(_row(cells, texts))
    return _grid("ReportFacts", widths, rows) if rows else ""


def _tables(block: dict[str, Any]) -> Iterator[str]:
    """One table, or for a listing a table for each band of blocks that stand side by side."""
    columns, across, parts = block["columns"], block["across"], block["parts"]
    if not columns:
        return
    blank = {
        x for part in parts for row in part for x, text in enumerate(row["cells"]) if text == BLANK
    }
    widths, scale = _widths(columns, blank, (_WIDTH - _GUTTER * (across - 1)) // across)
    size = _size(_SMALL * scale) * (scale < 1)
    unruled = _w("tcBorders", _w("top", val="nil"), _w("bottom", val="nil"))
    heading = {"cells": [column["heading"] for column in columns], "marked": False}

    def line(abreast: Sequence[dict[str, Any] | None], place: str) -> str:
        header = abreast[0] is heading
        styles = ("TableHeading", "TableNumberHeading") if header else ("TableText", "TableNumber")
        cells: list[str] = []
        texts: list[tuple[str, int]] = []
        for row in abreast:
            if cells:
                cells.append(_cell("", _GUTTER, "TableGap", place, fill=unruled))
            if row is None:
                cells += [_cell("", width, "TableGap", place, fill=unruled) for width in widths]
                continue
            look = _w("rStyle", val="Strong") + size if row["marked"] else size
            fill = _fill(_TINT) if row["marked"] else ""
            for text, width, column in zip(row["cells"], widths, columns, strict=True):
                cells.append(_cell(text, width, styles[column["right"]], place, look, fill))
                texts.append((text, width))
        return _row(cells, texts, header)

    for start in range(0, len(parts), across):
        band = parts[start : start + across]
        depth = len(band[0])
        rows = [line([heading] * len(band), "")]
        for number, abreast in enumerate(zip_longest(*band), 1):
            held = across > 1 or depth <= _SHORT or number in (1, depth - 1)
            rows.append(line(abreast, _KEEP * (held and number < depth)))
        style = "ReportListing" if across > 1 else "ReportTable"
        yield _grid(style, ([_GUTTER, *widths] * len(band))[1:], rows, scale)


def _blocks(blocks: Sequence[dict[str, Any]]) -> Iterator[str]:
    for block in blocks:
        match block["type"]:
            case "text" if block["text"]:
                yield _words("BodyText", block)
            case "text" if block["lead"]:
                yield _paragraph("SmallHeading", _runs(block["lead"]))
            case "points" | "cautions":
                style = "ListBullet" if block["type"] == "points" else "Caution"
                yield from (_words(style, item) for item in block["points"])
            case "facts":
                yield _facts(block["rows"])
            case "figure":
                yield _paragraph("Figure", block["picture"]) + _caption(block)
            case "elsewhere":
                yield _caption(block)
            case "table":
                yield _caption(block, _KEEP) + "".join(_tables(block))


def _body(data: dict[str, Any]) -> str:
    front = {"ReportKind": "kind", "Title": "title", "Answer": "answer"}
    pieces = [_paragraph(style, _runs(data[name])) for style, name in front.items()]
    pieces += _blocks(data["summary"])
    for section in data["sections"]:
        pieces += [_paragraph("Heading1", _runs(section["title"])), *_blocks(section["blocks"])]
    links = [("header", "default"), ("footer", "default"), ("footer", "first")]
    page = [f'<w:{part}Reference w:type="{on}" r:id="{part}_{on}"/>' for part, on in links]
    sides = {"top": 1247, "right": 1134, "bottom": 1361, "left": 1134}
    page += [_w("pgSz", w=11906, h=16838), _w("pgMar", **sides, header=680, footer=680, gutter=0)]
    text = "".join(pieces) + _w("sectPr", *page, _w("titlePg"))
    # Word joins tables that touch, and needs a paragraph after the last.
    return _w("body", re.sub("(?<=</w:tbl>)(?=<w:(?:tbl|sectPr)>)", _paragraph("TableGap"), text))


def _one_line(text: str, most: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1] + "…"


def _saved(package: Package) -> bytes:
    """The file, with no date in its archive."""
    dated, undated = io.BytesIO(), io.BytesIO()
    package.save(dated)
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()


def render(document: Document) -> bytes:
    """The report as a .docx file. Its only fields are the numbers of captions and pages."""
    package = Package()
    related: dict[str, tuple[str, Part]] = {}

    def part(name: str, kind: str, root: str, *content: str) -> Part:
        xml = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
        xml += f"<w:{root} {nsdecls('w', 'r')}>{''.join(content)}</w:{root}>"
        return Part(PackURI(f"/word/{name}.xml"), kind, xml.encode(), package)

    def picture(figure: Figure) -> str:
        image = package.get_or_add_image_part(io.BytesIO(pictures(figure, "png")[0]))
        number = len(related) + 1
        related[f"figure_{number}"] = RELATIONSHIP_TYPE.IMAGE, image
        size = image.image.scaled_dimensions(width=Twips(_FIGURE))
        inline = CT_Inline.new_pic_inline(number, f"figure_{number}", image.filename, *size)
        inline.attrib.update(dict.fromkeys(["distT", "distB", "distL", "distR"], "0"))
        inline.docPr.set("descr", printable(figure.alt))
        return _w("r", _w("drawing", inline.xml))

    data = set_out(document, printable, picture)
    title, kind = _one_line(data["title"], 70), _one_line(data["kind"], 40)
    count = [_runs("\tPage "), _field("PAGE", "1"), _runs(" of "), _field("NUMPAGES", "1")]
    footer = _paragraph("Footer", _runs(_one_line(data["footer"], 150)), *count)
    # Without this, Word opens the file in its mode for old documents.
    word = "http://schemas.microsoft.com/office/word"
    modern = _w("compat", _w("compatSetting", name="compatibilityMode", uri=word, val=15))
    for name, root, content in [
        ("styles", "styles", "".join(_styles())),
        ("numbering", "numbering", "".join(_numbering())),
        ("settings", "settings", modern + _w("themeFontLang", val="en-GB")),
        ("header_default", "hdr", _paragraph("Header", _runs(f"{title}\t"), _runs(kind))),
        ("footer_default", "ftr", footer),
        ("footer_first", "ftr", footer),
    ]:
        role = name.partition("_")[0].upper()
        made = part(name, getattr(CONTENT_TYPE, f"WML_{role}"), root, content)
        related[name] = getattr(RELATIONSHIP_TYPE, role), made
    main = part("document", CONTENT_TYPE.WML_DOCUMENT_MAIN, "document", _body(data))
    for name, (role, made) in related.items():
        main.load_rel(role, made, name)
    package.relate_to(main, RELATIONSHIP_TYPE.OFFICE_DOCUMENT)

    place, form = PackURI("/docProps/core.xml"), CONTENT_TYPE.OPC_CORE_PROPERTIES
    core = CorePropertiesPart(place, form, CT_CoreProperties.new(), package)
    core.core_properties.title = _one_line(f"{data['kind']}: {data['title']}", 250)
    core.core_properties.language = "en-GB"
    package.relate_to(core, RELATIONSHIP_TYPE.CORE_PROPERTIES)
    return _saved(package)
