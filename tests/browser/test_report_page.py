"""The HTML report in a frame as narrow as a phone."""

from floodkit.reports import html
from floodkit.reports.document import Column, Document, Facts, Figure, Section, Table, Text

LOAD = """text => new Promise(done => {
    const frame = document.querySelector("iframe");
    frame.onload = async () => {
        const page = frame.contentDocument;
        const fonts = await page.fonts.load("1em Fallback", "黄");
        const [picture] = [...page.images].filter(image => image.offsetWidth);
        done([page.documentElement.scrollWidth, picture.naturalWidth, fonts.length]);
    };
    frame.srcdoc = text })"""


def test_long_names_and_wide_tables_stay_inside_the_frame(page):
    name = "黄" + "W" * 200
    wide = Table("Wide", name, [Column("Flow", "flow")] * 14, [[12345.0] * 14])
    blocks = [Text(name), wide, Figure(lambda ax: ax.plot([1, 2]), name, "A line.")]
    document = Document(
        "Report", name, name, [Facts([(name, name)])], [Section(name, blocks)], name
    )
    page.set_content("<iframe width=360></iframe>")
    width, picture, fonts = page.evaluate(LOAD, html.render(document).decode())
    assert width <= 360 and 0 < picture < 500 and fonts == 1
    assert not page.outside and not page.errors
