"""The Word file, read back by python-docx and as XML."""

import io
import re
import time
import zipfile
from dataclasses import replace

import docx
import pytest
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from hypothesis import given, settings
from hypothesis import strategies as st

import floodkit as fk
from floodkit.plots.fonts import printable
from floodkit.reports import word
from floodkit.reports.document import (
    BLANK,
    Column,
    Document,
    Facts,
    Figure,
    Points,
    Section,
    Table,
    Text,
)

FLOWS = [Column("Site"), Column("Flow (m³/s)", "flow")]
SITES = Table("Sites", "The sites.", FLOWS, [["a", 1.234], ["b", None]], marked=[1])
LINE = Figure(lambda ax: ax.plot([1, 2]), "A line.", 'A "line" <rising>\x00', height=2)
HOSTILE = [
    '</w:t></w:r><w:fldSimple w:instr="DATE"/><w:r><w:t>',
    "</w:tbl><w:tbl> ]]> <!-- &amp; &#0; \\1 {0} _x000D_",
    '{ HYPERLINK "a.docx" } \x13PAGE\x14 1\x15 https://example.org',
    "a\x00b\x1bc\ud800d\uffffe\u202ef",
    "  one\r\n\ntwo\tthree  ",
    "黄壁庄 利根川の 한강 נהר הירדן نهر النيل Łódź",
]


def holding(*blocks):
    return Document("Report", "Spey", "The answer.", [], [Section("Floods", blocks)], "v1 abc")


def about(name):
    """A document with the name in each of thirteen places in its body."""
    table = Table(name, name, [Column(name), Column("Flow", "flow")], [[name, 1.5]])
    body = [Text(name, name), Points([Text(name)]), Points([Text(name)], True), table]
    return Document(name, name, name, [Facts([(name, name)])], [Section(name, body)], name)


def opened(document):
    return docx.Document(io.BytesIO(word.render(document)))


def parts(content):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return {name: archive.read(name) for name in archive.namelist()}


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def fields(element):
    return [each.text for each in element.iter(qn("w:instrText"))]


def test_a_report_is_saved_as_word(tmp_path):
    report = fk.report(fk.load("spey"), tmp_path / "spey.docx")
    found = docx.Document(tmp_path / "spey.docx")
    assert [p.text for p in found.paragraphs if p.style.name == "Answer"] == [report.answer]
    assert found.tables and found.inline_shapes


def test_each_kind_of_paragraph_has_a_style_and_no_look_of_its_own():
    blocks = [Text("Plain.", "Lead."), Text("", "Small"), Points([Text("A point.")])]
    found = opened(holding(*blocks, Points([Text("Beware.")], True)))
    assert [(p.style.name, p.text) for p in found.paragraphs] == [
        ("Report Kind", "Report"),
        ("Title", "Spey"),
        ("Answer", "The answer."),
        ("Heading 1", "Floods"),
        ("Body Text", "Lead. Plain."),
        ("Small Heading", "Small"),
        ("List Bullet", "A point."),
        ("Caution", "Beware."),
    ]
    looks = found.element.xpath("//w:pPr/* | //w:rPr/*")
    assert {each.tag for each in looks} == {qn("w:pStyle"), qn("w:rStyle")}
    assert all(found.styles[name].element.xpath(".//w:shd") for name in ("Answer", "Caution"))


@pytest.mark.parametrize(("style", "form"), [("Heading 1", "decimal"), ("List Bullet", "bullet")])
def test_word_numbers_the_headings_and_bullets_the_lists(style, form):
    found = opened(holding())
    numbering = found.part.numbering_part.element
    (number,) = found.styles[style].element.xpath(".//w:numId/@w:val")
    (scheme,) = numbering.xpath(f"w:num[@w:numId={number}]/w:abstractNumId/@w:val")
    level = f"w:abstractNum[@w:abstractNumId={scheme}]/w:lvl[1]"
    assert numbering.xpath(f"{level}/w:numFmt/@w:val") == [form]


def test_every_style_and_part_that_is_named_exists():
    found = parts(word.render(holding(*about("a").sections[0].blocks, LINE, SITES, Facts(["ab"]))))
    xml = b"".join(content for name, content in found.items() if not name.endswith(".png"))
    used = re.findall(rb'<w:(?:pStyle|rStyle|tblStyle|basedOn|next) w:val="(.*?)"', xml)
    assert set(used) <= set(re.findall(rb'w:styleId="(.*?)"', xml))
    linked = set(re.findall(rb'r:(?:id|embed)="(.*?)"', xml))
    assert len(linked) == 4 and linked <= set(re.findall(rb' Id="(.*?)"', xml))


def test_the_page_is_a4_with_a_header_and_numbered_footers():
    found = opened(holding())
    (page,) = found.sections
    assert (round(page.page_width.mm), round(page.page_height.mm)) == (210, 297)
    assert page.header.paragraphs[0].text == "Spey\tReport"
    for footer in (page.footer, page.first_page_footer):
        assert footer.paragraphs[0].text.startswith("v1 abc\tPage ")
        assert fields(footer.part.element) == ["PAGE", "NUMPAGES"]
    assert found.styles.element.xpath("w:docDefaults//w:lang/@w:val") == ["en-GB"]


def test_a_table_repeats_its_header_and_picks_out_marked_rows():
    (table,) = opened(holding(SITES)).tables
    assert cells(table) == [["Site", "Flow (m³/s)"], ["a", "1.23"], ["b", "–"]]
    for tag, expected in {"tblHeader": [1, 0, 0], "cantSplit": [1, 1, 1], "shd": [0, 0, 2]}.items():
        assert [len(row._tr.xpath(f".//w:{tag}")) for row in table.rows] == expected
    assert table.cell(2, 0).paragraphs[0].runs[0].style.font.bold
    for row in table.rows:
        sides = [cell.paragraphs[0].style.paragraph_format.alignment for cell in row.cells]
        assert sides == [None, WD_ALIGN_PARAGRAPH.RIGHT]


def test_a_row_taller_than_a_page_may_split():
    (table,) = opened(holding(Facts([("Short", "a"), ("Long", "word " * 3000)]))).tables
    assert [len(row._tr.xpath(".//w:cantSplit")) for row in table.rows] == [1, 0]


def test_columns_fill_the_page_and_words_get_the_room():
    wordy = replace(SITES, rows=[["word " * 30, 1]])
    wide = replace(SITES, columns=FLOWS[1:] * 24, rows=[[12345.0] * 24])
    first, second = opened(holding(wordy, wide)).tables
    assert first.columns[0].width > 3 * first.columns[1].width
    assert second.cell(1, 0).paragraphs[0].runs[0].font.size.pt < 6
    for table in (first, second):
        assert 169 < sum(column.width.mm for column in table.columns) < 170.1


def test_a_blank_has_room_for_handwriting():
    columns = [Column("Role"), Column("Name")]
    rows = [["Prepared by", "A. Jones"], ["Checked by", BLANK]]
    (table,) = opened(holding(Table("Sign-off", "Sign-off.", columns, rows))).tables
    assert table.rows[1].height is None and table.rows[2].height.mm > 9
    assert table.columns[1].width > table.columns[0].width


def test_captions_are_numbered_by_fields_and_kept_with_their_subjects():
    found = opened(holding(SITES, LINE, replace(SITES, workbook_only=True), LINE))
    captions = [p for p in found.paragraphs if p.style.name == "Caption"]
    assert [p.text[:8] for p in captions] == ["Table 1.", "Figure 1", "Table 2.", "Figure 2"]
    assert fields(found.element) == [r"SEQ Table \* ARABIC", r"SEQ Figure \* ARABIC"] * 2
    assert captions[0].paragraph_format.keep_with_next
    assert found.styles["Figure"].paragraph_format.keep_with_next
    assert "in the workbook" in captions[2].text and len(found.tables) == 1


def test_figures_are_pngs_with_alt_text():
    found = opened(holding(LINE, LINE))
    assert found.element.xpath("//wp:docPr/@descr") == ['A "line" <rising>[U+0000]'] * 2
    assert found.element.xpath("//wp:docPr/@id") == ["1", "2"]
    for name in found.element.xpath("//a:blip/@r:embed"):
        assert found.part.related_parts[name].blob.startswith(b"\x89PNG")
    shape = found.inline_shapes[0]
    assert shape.width.mm <= 170 and shape.height / shape.width == pytest.approx(2 / 7, rel=0.01)


@pytest.mark.parametrize("count", [0, 1, 11, 101, 233])
def test_a_listing_reads_down_each_block_in_turn(count):
    rows = [[f"S{n}", 1.0] for n in range(count)]
    found = opened(holding(Table("Sites", "Sites.", FLOWS, rows, listing=True)))
    down = [text for t in found.tables for each in zip(*cells(t), strict=True) for text in each]
    assert [text for text in down if re.fullmatch(r"S\d+", text)] == [name for name, _ in rows]
    assert not found.element.xpath("//w:trHeight")


def test_tables_do_not_touch_and_empty_blocks_leave_nothing():
    empty = [Points([]), Points([], True), Facts([]), Text("")]
    found = opened(holding(SITES, *empty, Facts([("a", "b")])))
    tags = [each.tag.rpartition("}")[2] for each in found.element.body]
    assert tags == ["p"] * 5 + ["tbl", "p", "tbl", "p", "sectPr"]
    assert opened(about("")).tables


def check_stays_text(name):
    content = word.render(about(name))
    found = docx.Document(io.BytesIO(content))
    texts = [p.text for p in found.element.xpath("//w:p")]
    assert sum(text.count(printable(name)) for text in texts) >= 13
    assert fields(found.element) == [r"SEQ Table \* ARABIC"]
    for xml in parts(content).values():
        parse_xml(xml)
        assert not re.search(rb"<w:(fldSimple|hyperlink)|TargetMode", xml)


@pytest.mark.parametrize("name", HOSTILE, ids=range(len(HOSTILE)))
def test_hostile_text_stays_text(name):
    check_stays_text(name)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.text(st.characters(exclude_categories=()) | st.sampled_from('&<"\n\t א黄'), max_size=40))
def test_any_text_comes_back(name):
    check_stays_text(f"A{name}Z")


def test_each_script_has_its_direction_or_language():
    body = opened(holding(Text(HOSTILE[-1]))).element
    assert body.xpath("//w:r[w:rPr/w:rtl]/w:t/text()") == ["נהר הירדן نهر النيل"]
    assert body.xpath("//w:lang/@w:eastAsia") == ["zh-CN", "ja-JP", "ko-KR"]


def test_the_file_has_a_title_and_no_author_or_date():
    content = word.render(holding(LINE))
    assert content == word.render(holding(LINE))
    assert {entry.date_time[0] for entry in zipfile.ZipFile(io.BytesIO(content)).filelist} == {1980}
    found = parts(content)
    assert [each.text for each in parse_xml(found["docProps/core.xml"])] == [
        "Report: Spey",
        "en-GB",
    ]
    assert [name for name in found if not name.startswith(("word/", "_rels/", "["))] == [
        "docProps/core.xml"
    ]
    assert len(opened(replace(holding(), title="x" * 999)).core_properties.title) == 250


def test_long_tables_are_quick():
    sites = Table("Sites", "Sites.", FLOWS * 4, [["a", 1.0] * 4] * 3000)
    listing = Table("Peaks", "Peaks.", FLOWS, [["a", 1.0]] * 5000, listing=True)
    start = time.process_time()
    content = word.render(holding(sites, listing))
    assert time.process_time() - start < 10
    assert parts(content)["word/document.xml"].count(b">1.00<") == 17_000
