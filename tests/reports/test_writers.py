"""Each writer's file, read back by a library that had no part in the layout."""

import base64
import io
import re
import zipfile
from dataclasses import replace
from html.parser import HTMLParser

import matplotlib
import numpy as np
import openpyxl
import pypdf
import pytest
from fontTools.ttLib import TTFont
from hypothesis import given, settings
from hypothesis import strategies as st

from floodkit import FloodkitError
from floodkit.plots.fonts import printable
from floodkit.plots.style import flow_label, literal, new_axes, set_title
from floodkit.reports import html, pdf, workbook
from floodkit.reports.document import (
    Column,
    Document,
    Facts,
    Figure,
    Points,
    Section,
    Table,
    Text,
)
from floodkit.reports.figures import pictures

# Matplotlib warns of each character that it draws as an empty box.
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAMES = ["=1+1", "+1", "@x", "#N/A", "<script>", "</style>", "{{ x }}", "$a_b$", "#let", "_x000D_"]
NAMES += ["\"a\" 'b'", "C:\\new", "&P &[Page] &amp;", "*b* -- //c", "Ŵŷ", "Rhône", "Łódź", "黄壁庄"]
EVERY = " ".join(NAMES)
FLOWS = [Column("Site"), Column("Flow (m³/s)", "flow")]


def about(name, *blocks):
    """A document with the name in each of eleven places."""
    table = Table(name, name, [Column(name), Column("Flow", "flow")], [[name, 1.5]])
    body = [Text(name, name), Points([Text(name)], True), table, *blocks]
    return Document("Report", name, name, [Facts([(name, name)])], [Section(name, body)], "v1")


def holding(*blocks):
    return Document("Report", "Spey", "The answer.", [], [Section("Floods", blocks)], "v1 abc")


def labelled(name):
    def draw(ax):
        ax.bar([literal(name)], [1], label=literal(name))
        ax.text(0, 0.5, literal(name))
        ax.set_ylabel(flow_label(name))
        ax.legend()
        set_title(ax, name)

    return Figure(draw, "A bar.", f"A bar for {name}")


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.open, self.text = [], [], ""
        self.feed(content.decode())
        assert not self.open

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag not in ("meta", "link", "img", "source"):
            self.open.append(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        self.text += data if "body" in self.open else ""


def pages(content):
    return [page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages]


def book(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def cells(content):
    return [c for sheet in book(content) for row in sheet for c in row if c.value is not None]


READERS = {
    html: lambda content: Page(content).text,
    pdf: lambda content: "\n".join(pages(content)),
    workbook: lambda content: "\n".join(str(cell.value) for cell in cells(content)),
}
every_writer = pytest.mark.parametrize("writer", READERS, ids=["html", "pdf", "workbook"])


def squeezed(text):
    return "".join(text.split())


def read(writer, document):
    return squeezed(READERS[writer](writer.render(document)))


@every_writer
def test_names_stay_text_in_every_place(writer):
    assert read(writer, about(EVERY)).count(squeezed(EVERY)) >= 11


@every_writer
def test_what_cannot_be_printed_is_spelt_out(writer):
    name = "a\x00b\x1bc\ud800d\uffffe\u202ef\r\ng"
    document = replace(about(name, labelled(name)), footer=name)
    assert read(writer, document).count("a[U+0000]b[U+001B]c[U+D800]d[U+FFFF]e[U+202E]fg") >= 11


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.text(st.characters(exclude_categories=()) | st.sampled_from("&<_=$\\'\n "), max_size=40))
def test_any_text_comes_back(name):
    name = f"A{name}Z"
    document = replace(about(name), footer=name)
    for writer in (html, workbook):
        assert READERS[writer](writer.render(document)).count(printable(name)) >= 11
    assert read(pdf, document).count("Z") >= 11


@every_writer
def test_numbering_is_the_same_in_every_format(writer):
    first, long, last = (Table(name, name, FLOWS, [["a", 1]]) for name in ("One", "Two", "Three"))
    sections = [Section("Data", [replace(long, workbook_only=True)]), Section("Fit", [last])]
    text = read(writer, replace(holding(), summary=[first, labelled("a")], sections=sections))
    order = ["Table1.One", "Figure1.Abar", "1Data", "Table2.Two", "2Fit", "Table3.Three"]
    assert sorted(order, key=text.index) == order
    assert ("areintheworkbook" in text) == (writer is not workbook)


@every_writer
def test_the_bytes_depend_on_the_document_alone(writer):
    document = about("Łódź", labelled("Łódź"))
    first = writer.render(document)
    with matplotlib.rc_context({"axes.facecolor": "black", "font.size": 30}):
        before = dict(matplotlib.rcParams)
        assert writer.render(document) == first
        assert dict(matplotlib.rcParams) == before
    if writer is workbook:
        archive = zipfile.ZipFile(io.BytesIO(first))
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}
        first = archive.read("docProps/core.xml")
    assert not re.search(rb"CreationDate|ModDate|dcterms:(created|modified)", first)


@every_writer
@pytest.mark.parametrize("count", [0, 1, 11, 101, 233])
def test_a_listing_keeps_every_row_in_order(writer, count):
    rows = [[f"S{n}x", 1.0] for n in range(count)]
    text = read(writer, holding(Table("Sites", "Sites.", FLOWS, rows, listing=True)))
    assert re.findall(r"S\d+x", text) == [name for name, _ in rows]


@every_writer
def test_empty_blocks_and_strings_are_harmless(writer):
    blocks = [Points([]), Points([], True), Facts([]), Text(""), Text("Last")]
    assert "Last" in read(writer, replace(about("", *blocks), footer=""))


def test_html_stands_alone_and_holds_the_chinese_letters():
    content = html.render(replace(about(EVERY, labelled("黄壁庄")), footer='"; } </style><script>'))
    tags = Page(content).tags
    assert tags[0] == ("html", {"lang": "en-GB"})
    assert "script" not in dict(tags) and "title" in dict(tags)
    assert dict(tags)["img"]["alt"] == "A bar for 黄壁庄"
    links = [has[key] for _, has in tags for key in ("src", "srcset", "href") if key in has]
    (font,) = re.findall(r'url\("(.*?)"\)', content.decode())
    assert links and all(link.startswith("data:") for link in [*links, font])
    letters = TTFont(io.BytesIO(base64.b64decode(font.partition(",")[2]))).getBestCmap()
    assert set(map(chr, letters)) == set("黄壁庄")


def test_pdf_has_real_glyphs_and_spells_out_the_rest():
    content = pdf.render(about("黄壁庄 한강 ก", labelled("a")))
    page = pypdf.PdfReader(io.BytesIO(content)).pages[0]
    fonts = [font.get_object()["/BaseFont"] for font in page["/Resources"]["/Font"].values()]
    assert any("NotoSansCJK" in font for font in fonts)
    assert "黄壁庄한강[U+0E01]" in squeezed(page.extract_text())
    assert [round(float(side) * 25.4 / 72) for side in page.mediabox[2:]] == [210, 297]


def test_pdf_repeats_headers_and_numbers_its_pages():
    found = pages(pdf.render(holding(Table("Sites", "Sites.", FLOWS, [["a", 1]] * 120))))
    assert len(found) > 2
    for number, text in enumerate(found, 1):
        assert "Flow (m³/s)" in text and "v1 abc" in text
        assert f"Page {number} of {len(found)}" in text


def test_pdf_strands_no_heading_or_caption():
    table = Table("Sites", "Sites.", FLOWS, [["row", 1]] * 30)
    sections = [Section("Filler", [Text("x\n" * n + "x")]) for n in range(14)]
    sections = [each for filler in sections for each in (filler, Section("Heading", [table]))]
    for text in pages(pdf.render(replace(holding(), sections=sections))):
        assert "row" in text.rpartition("Heading")[2] or "Heading" not in text


def test_pdf_keeps_long_names_and_wide_tables_inside_the_margins():
    wide = Table("Wide", "Wide.", FLOWS[1:] * 24, [[12345.0] * 24])
    starts = []

    def visit(text, page, line, font, size):
        if text.strip():
            starts.append(page[4] + page[0] * line[4])

    content = pdf.render(about("W" * 200, wide))
    for page in pypdf.PdfReader(io.BytesIO(content)).pages:
        assert max(map(len, re.findall("W+", page.extract_text(visitor_text=visit)))) < 100
    assert min(starts) > 56 and 450 < max(starts) < 539


def test_workbook_has_unrounded_numbers_in_sensible_formats():
    kinds = ["whole", "flow", "flow", "data", "percent", "percent", "decimal", "flow", "flow"]
    row = [np.int64(1987), 1 / 3, 23456.789, 12.5, 0.0123, 0.9999, -0.125, None, np.nan]
    table = Table("Floods", "Floods.", [Column(kind, kind) for kind in kinds], [row])
    sheet = book(workbook.render(holding(table)))["Floods"]
    assert [cell.value for cell in sheet[4]] == [*row[:-1], None]
    formats = ["0", "0.000", "#,##0", "0.0", "0.0%", '[>=0.995]">99%";0%', "0.00"]
    assert [cell.number_format for cell in sheet[4][:7]] == formats
    assert (sheet.freeze_panes, sheet.print_title_rows) == ("A4", "$3:$3")


def test_a_page_rounds_as_a_spreadsheet_does():
    values = [0.4125, -0.0625, -0.0001, np.nan, np.inf]
    shown = [Column("p", "decimal", 3).show(value) for value in values]
    assert shown == ["0.413", "−0.063", "0.000", "–", "∞"]
    assert Column("Chance", "percent").show(0.995) == ">99%"


def test_workbook_has_no_formula_error_or_escape():
    table = Table("Sites", "=A1", FLOWS, [[name, 1] for name in NAMES])
    content = workbook.render(replace(about("=1+1", table), footer="R&D &[Page] _x000D_"))
    assert {cell.data_type for cell in cells(content)} == {"s", "n"}
    assert [cell.value for cell in book(content)["Sites"]["A"][3:]] == NAMES
    archive = zipfile.ZipFile(io.BytesIO(content))
    for name in archive.namelist():
        assert not re.search(rb"<f[ >]|_x000D_", archive.read(name))
    footer = re.search("<oddFooter>(.*)</oddF", archive.read("xl/worksheets/sheet1.xml").decode())
    codes = footer[1].replace("&amp;", "&").replace("&B&B", "")
    assert codes == "&L&8 R&&D &&[Page] _x000D_&R&8 Page &P of &N"


def test_workbook_names_its_sheets_as_excel_allows():
    names = ["summary", "History", "a/b[1]:*?", "'it's'", "", "x" * 40, "X" * 41]
    found = book(workbook.render(holding(*(Table(n, "", FLOWS, []) for n in names))))
    assert found.sheetnames == [
        *("Summary", "summary (2)", "History (2)", "a b 1", "it's", "Table"),
        *("x" * 30 + "…", "X" * 25 + " (2)"),
    ]
    links = [cell.hyperlink.location for cell in found["Summary"]["A"] if cell.hyperlink]
    assert len(links) == len(names) and links[3] == "'it''s'!A1"


def test_workbook_describes_its_pictures_and_refuses_to_cut_text():
    archive = zipfile.ZipFile(io.BytesIO(workbook.render(holding(*map(labelled, "ab")))))
    drawing = archive.read("xl/drawings/drawing1.xml").decode()
    assert re.findall('descr="(.*?)"', drawing) == ["A bar for a", "A bar for b"]
    assert archive.read("xl/media/image2.png").startswith(b"\x89PNG")
    with pytest.raises(FloodkitError, match="32,767"):
        workbook.render(holding(Text("x" * 40_000)))


def test_figures_draw_names_as_they_are():
    (svg,) = pictures(replace(labelled("$a_b$ 黄壁庄 ก"), height=6), "svg")
    # An SVG gives each label in a comment, before its outlines.
    assert svg.decode().count("$ 黄壁庄 [U+0E01]") == 5
    assert b"NotoSansCJK" in svg and b"LastResort" not in svg and b"Oblique" not in svg


def test_a_cloud_of_points_makes_a_small_picture():
    x, y = np.random.default_rng(1).normal(size=(2, 20_000))
    cloud = Figure(lambda ax: (ax.plot(x, y, "."), ax.scatter(y, x)), "", "")
    assert len(pictures(cloud, "svg")[0]) < 500_000


def test_a_long_name_leaves_room_for_the_axes():
    seen = []

    def draw(ax):
        set_title(ax, "W$" * 100 + "\n" * 30)
        ax.set_ylabel("line\n" * 40)
        ax.plot([1, 2], label="M" * 200)
        seen.append(ax.legend().axes)

    pictures(Figure(draw, "", ""), "png", [4.6])
    assert min(seen[0].get_position().size) > 0.6


def test_the_books_figures_take_the_fallback_font_only_when_they_need_it():
    from matplotlib import pyplot

    ax = new_axes()
    ax.set(xlabel="Łódź", ylabel="黄壁庄")
    ax.figure.savefig(io.BytesIO())
    pyplot.close(ax.figure)
    assert ax.xaxis.label.get_fontfamily() == matplotlib.rcParams["font.family"]
    assert ax.get_ylabel() == "黄壁庄"
