"""The book, built once by an installed wheel. The build fails on any warning."""

import json
import re
import threading
from collections import defaultdict
from contextlib import suppress
from functools import partial
from html import unescape
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import nbformat
import pytest
import yaml
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

from floodkit import course
from floodkit.published import tables

FIRST = "01_floods_and_risk"
CHAPTERS = [path.stem for path in course.notebooks() if path.name[0].isdigit()]
LECTURES = [name for name in CHAPTERS if int(name[:2]) not in (19, 20)]
CONTENTS = yaml.safe_load((course.root() / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [CONTENTS["root"], *(c["file"] for part in CONTENTS["parts"] for c in part["chapters"])]
PHONE = {"width": 375, "height": 800}
#: Colours come from one style sheet and are slow to check, so they are checked on these pages.
OF_EACH_LOOK = (
    *(f"book/{name}" for name in ("welcome", "api", "scorecard", "errata", "glossary")),
    *(f"notebooks/{name}" for name in ("03", "19", "20", "appendix_glo", "practicals/p1_")),
)


@pytest.fixture(scope="module")
def book(install, wheel):
    installed = install(wheel)
    run = installed.run("book", "-o", "site")
    assert run.returncode == 0, run.stderr
    assert (installed.home / "site/index.html").resolve().as_uri() in run.stdout
    return installed.home / "site"


@pytest.fixture(scope="module")
def server(book):
    served = ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=book)
    )
    threading.Thread(target=served.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{served.server_port}"
    served.shutdown()
    served.server_close()


def test_the_scorecard_and_errata_come_from_the_notebooks(book):
    scorecard = (book / "book/scorecard.html").read_text(encoding="utf-8")
    assert "No notebook checks it" not in scorecard
    last_of_chapter = {2: 7, 3: 9, 4: 6, 5: 7, 6: 13}
    for chapter, last in last_of_chapter.items():
        assert all(f">Table {chapter}.{i}<" in scorecard for i in range(1, last + 1))
    for study in tables.STUDIES:
        for item in tables.items(study):
            assert f">{tables.label(item)}<" in scorecard
    errata = (book / "book/errata.html").read_text(encoding="utf-8")
    assert "Equation 2.3.4" in errata and "giving 111.6" in errata


def test_every_row_and_erratum_links_to_its_own_table(book, page):
    wanted = defaultdict(dict)
    page.route("**/mathjax/**", lambda route: route.abort())
    for name in ("scorecard", "errata"):
        page.goto((book / f"book/{name}.html").as_uri())
        entries = page.locator(".floodkit-entry")
        links = entries.locator("a").evaluate_all("all => all.map(a => [a.href, a.textContent])")
        assert len(links) >= entries.count() > 50
        for address, words in links:
            target, anchor = address.split("#")
            wanted[target][anchor] = "" if words == "its errata" else words
    for target, anchors in wanted.items():
        page.goto(target)
        found = page.evaluate(
            """ids => ids.map(id => document.getElementById(id))
                         .map(e => e && [e.checkVisibility(), e.textContent])""",
            list(anchors),
        )
        for (anchor, words), seen in zip(anchors.items(), found, strict=True):
            assert seen and words in seen[1] and (seen[0] or "errata" in target), anchor


@pytest.mark.parametrize("width", [PHONE["width"], 1280])
@pytest.mark.parametrize("name", ["scorecard", "errata"])
def test_no_entry_needs_scrolling_sideways(book, page, name, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto((book / f"book/{name}.html").as_uri())
    page.evaluate("document.querySelectorAll('article details').forEach(e => e.open = true)")
    edges = page.locator(".floodkit-entry").evaluate_all(
        "all => all.map(e => e.getBoundingClientRect().left + e.scrollWidth)"
    )
    assert len(edges) > 50 and max(edges) <= width


def test_no_page_shows_where_it_was_built(book):
    for path in book.glob("*/*.html"):
        assert str(book.parents[1]) not in path.read_text(encoding="utf-8"), path.name


def move_every_control(page):
    """Each control, worked from the keyboard, changes its own picture and no other."""

    def pictures():
        return page.locator(".floodkit-explorer img").evaluate_all("all => all.map(e => e.src)")

    explorers = page.locator(".floodkit-explorer").all()
    for place, explorer in enumerate(explorers):
        for control in explorer.locator("input, select").all():
            before = pictures()
            control.press("End" if control.input_value() == "0" else "Home")
            changed = [i for i, picture in enumerate(pictures()) if picture != before[i]]
            assert changed == [place]
        assert explorer.locator("img").evaluate("e => e.decode().then(() => e.naturalWidth)") > 500
    return len(explorers)


def weight(addresses):
    """The bytes of these files, with no help from compression."""
    paths = {url2pathname(urlsplit(a).path) for a in addresses if a.startswith("file:")}
    assert any(path.endswith(".woff2") for path in paths), "fonts must be counted too"
    return sum(Path(path).stat().st_size for path in paths)


# What sticks out of the text's column, or is cut off, and cannot be scrolled to from the keyboard.
OUT_OF_REACH = """() => {
  const edge = document.documentElement.clientWidth;
  const scrolls = e => ["auto", "scroll"].includes(getComputedStyle(e).overflowX);
  const found = [];
  const look = e => {
    if (e.matches("mjx-assistive-mml") || !e.checkVisibility()) return;
    const wide = e.clientWidth > 1 && e.scrollWidth > e.clientWidth + 3;
    if (e.getBoundingClientRect().right > edge + 1) found.push(e);
    else if (wide && scrolls(e)) {
      if (e.tabIndex < 0 && !e.querySelector("[tabindex='0'], a[href]")) found.push(e);
    } else if (wide && getComputedStyle(e).overflowX !== "visible") found.push(e);
    else if (!e.matches("mjx-math")) [...e.children].forEach(look);
  };
  look(document.querySelector("article"));
  return found.map(e => e.outerHTML.slice(0, 150));
}"""


# Most of a page's elements repeat one another, and axe-core would spend minutes on them. This keeps
# the head of each table of results and of each part of the API, and one token of each kind in the
# code. It drops the glyphs of the maths.
THIN_OUT = """() => {
  const all = selector => document.querySelectorAll(selector);
  all("mjx-math > *, mjx-assistive-mml").forEach(e => e.remove());
  all(".cell_output tbody tr:nth-child(n+4), dl.py:nth-of-type(n+3)").forEach(e => e.remove());
  const kinds = new Set();
  all("pre span, .sig span[class]").forEach(e => {
    if (kinds.has(e.className)) e.replaceWith(...e.childNodes);
    kinds.add(e.className);
  });
  document.body.normalize();
}"""
SERIOUS = """async colours => {
  const usual = axe._audit.rules.filter(r => r.enabled && !r.tags.includes("experimental"));
  const serious = usual.filter(r => !["minor", "moderate"].includes(r.impact));
  const all = serious.map(r => r.id), dark = ["color-contrast", "link-in-text-block"];
  const themes = colours ? {light: all, dark} : {light: all.filter(id => !dark.includes(id))};
  const found = [];
  for (const [theme, runOnly] of Object.entries(themes)) {
    Object.assign(document.documentElement.dataset, {mode: theme, theme});
    const {violations} = await axe.run({runOnly, resultTypes: ["violations"], iframes: false});
    for (const {id, nodes} of violations)
      found.push(...nodes.map(n => [theme, id, n.html.slice(0, 150), n.failureSummary]));
  }
  return found;
}"""


def serious_findings(page, colours=True):
    """What axe-core rates serious or critical in the light theme, and the colours of the dark."""
    page.add_style_tag(content="* { transition: none !important; animation: none !important; }")
    page.evaluate(THIN_OUT)
    page.evaluate(Axe().axe_script)
    return page.evaluate(SERIOUS, colours)


def code_fits_a_laptop_and_answers_come_first(page):
    page.set_viewport_size({"width": 1280, "height": 800})
    wide = "all => all.filter(e => e.scrollWidth > e.clientWidth).map(e => e.innerText)"
    assert page.locator(".cell_input pre").evaluate_all(wide) == []
    for text in page.locator(".tag_solution").all_inner_texts():
        assert text.split("\n", 1)[1].strip().startswith("Answer")
        assert not re.search(r"^assert |explorers\.answer", text, re.M)


@pytest.mark.parametrize("name", PAGES)
def test_a_page_works_on_a_phone_from_a_file_with_no_network(book, page, name):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.set_viewport_size(PHONE)
    page.goto((book / f"{name}.html").as_uri())
    expect(page.locator(".math:not(:has(mjx-container))")).to_have_count(0, timeout=30_000)
    expect(page.locator("mjx-merror")).to_have_count(0)
    page.evaluate("document.fonts.ready")
    assert weight(fetched) < 3_000_000
    for alt in page.locator("article img").evaluate_all("all => all.map(e => e.alt)"):
        assert not re.search(r"\.png$|^$", alt)

    explorers = move_every_control(page)
    if name.startswith("notebooks/"):
        assert "$" not in " ".join(page.locator("article p").all_inner_texts())
    if Path(name).name[0].isdigit():
        assert explorers >= 1
        answer = page.locator(".floodkit-answer p").first
        expect(answer).to_be_hidden()
        page.get_by_text("Show the solution").first.click()
        expect(answer).to_be_visible()

    page.evaluate("document.querySelectorAll('article details').forEach(e => e.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    with suppress(PlaywrightTimeout):  # the theme marks what scrolls a moment after it appears
        page.wait_for_function(f"({OUT_OF_REACH})().length === 0", polling=100, timeout=5000)
    assert page.evaluate(OUT_OF_REACH) == []
    assert serious_findings(page, colours=name.startswith(OF_EACH_LOOK)) == []
    if name.startswith("notebooks/"):
        code_fits_a_laptop_and_answers_come_first(page)
    assert (page.outside, page.errors) == ([], [])


def test_a_wide_page_with_its_menus_is_accessible(book, page):
    page.goto((book / f"notebooks/{FIRST}.html").as_uri())
    expect(page.locator(".math:not(:has(mjx-container))")).to_have_count(0, timeout=30_000)
    page.evaluate("document.querySelectorAll('article details').forEach(e => e.open = true)")
    assert serious_findings(page) == []


@pytest.mark.parametrize("name", ["19_your_river", "20_your_region"])
def test_an_embedded_report_is_accessible(book, page, name):
    # Its frame allows no scripts, so axe-core is given the report as a page of its own.
    source = (book / f"notebooks/{name}.html").read_text(encoding="utf-8")
    page.set_viewport_size(PHONE)
    page.set_content(unescape(re.search(r'srcdoc="([^"]+)"', source)[1]))
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert serious_findings(page) == []


def test_the_menus_open_on_a_phone(book, page):
    page.set_viewport_size(PHONE)
    page.goto((book / f"notebooks/{FIRST}.html").as_uri())
    page.locator(".bd-header-article .secondary-toggle").click()
    expect(page.get_by_role("dialog").get_by_role("link", name="Exercises")).to_be_in_viewport()
    page.keyboard.press("Escape")
    page.locator(".bd-header-article .primary-toggle").click()
    page.get_by_role("dialog").get_by_role("link", name="3. Five ways").click()
    expect(page.locator("article h1")).to_contain_text("3. Five ways")


def test_every_frame_of_every_explorer_has_its_file(book):
    pages = "".join(path.read_text(encoding="utf-8") for path in book.glob("*/*.html"))
    named = set(re.findall(r"_frames/([\w.]+)", pages))
    assert len(named) > 100 and named == {path.name for path in (book / "_frames").iterdir()}


def test_an_answer_box_replies_with_no_kernel(book, page):
    page.goto((book / f"notebooks/{FIRST}.html").as_uri())
    box = page.locator(".floodkit-check").first
    # Exercise 1.1 asks for the return period with a 10% chance in three years.
    right = f"{1 / (1 - 0.9 ** (1 / 3)):.1f}"
    replies = {right: "Right.", "10": "in each year", "500": "Not yet.", "lots": "Enter one"}
    replies |= {"29 years": "Right.", "28,98": "Right.", "–29": "Not yet.", "58/2": "Right."}
    for typed, reply in replies.items():
        box.get_by_role("textbox", name="The return period").fill(typed)
        expect(box.locator(".reply")).to_be_empty()
        box.get_by_role("button", name="Check").click()
        expect(box.locator(".reply")).to_contain_text(reply)
    assert page.url.endswith(".html") and page.errors == []


def test_answers_and_sliders_are_kept_on_coming_back(server, page):
    page.goto(f"{server}/notebooks/{FIRST}.html")
    box, slider = page.locator(".floodkit-check").first, page.get_by_role("slider").first
    box.get_by_role("textbox").fill("29")
    box.get_by_role("textbox").press("Enter")
    slider.press("End")
    page.goto(f"{server}/book/glossary.html")
    page.go_back()
    expect(box.locator(".reply")).to_contain_text("Right.")
    expect(page.locator(".readout").first).to_contain_text("The 1000-year flood")


def test_no_setting_of_an_explorer_reads_oddly(book):
    odd = r"(?<![\d.,])1 (?:records|years|floods|sites|rivers|peaks)\b"
    odd += r"|[-−]0(?:\.0+)?(?![.\d])|\bnan\b"
    sentences = [
        sentence
        for path in book.glob("notebooks/*.html")
        for held in re.findall(r'json">(\{"frames".*)</script>', path.read_text(encoding="utf-8"))
        for _, sentence in json.loads(held)["frames"]
    ]
    assert len(sentences) > 300
    assert [sentence for sentence in sentences if re.search(odd, sentence)] == []


def test_the_site_offers_a_floodkit_that_works(book, page, install):
    page.goto((book / "notebooks/19_your_river.html").as_uri())
    page.get_by_role("article").get_by_role("link", name="get floodkit").click()
    expect(page.locator("article a[download]")).to_have_count(2)
    links = page.locator("article a[download]").evaluate_all("all => all.map(a => a.href)")
    wheel, sample = (Path(url2pathname(urlsplit(link).path)) for link in links)
    expect(page.locator("article pre").first).to_contain_text(f"pip install {wheel.name}")
    installed = install(wheel)
    assert "459" in installed.run("fit", str(sample), "-d", "glo").stdout
    assert installed.run("lab", "mine", "--copy-only").returncode == 0
    assert (installed.home / "mine" / f"{FIRST}.ipynb").is_file()


def test_a_practical_is_offered_as_a_worksheet(book):
    for source in course.practical_sources():
        for file in (f"{source.stem}.html", f"../../_sources/notebooks/practicals/{source.name}"):
            text = (book / "notebooks/practicals" / file).read_text(encoding="utf-8")
            assert "YOUR CODE HERE" in text and "Show the solution" in text
            assert "BEGIN SOLUTION" not in text and "HIDDEN TESTS" not in text


EACH_SLIDE = """() => [...document.querySelectorAll(".content")].map(content => {
  const copy = content.cloneNode(true);
  copy.querySelectorAll("script, style, table, mjx-container, .floodkit-explorer, .floodkit-result")
      .forEach(e => e.remove());
  const words = copy.textContent.trim().split(/\\s+/).length;
  return [content.previousSibling.textContent, words, Number(content.style.zoom || 1)];
})"""


@pytest.mark.parametrize("name", LECTURES)
def test_slides_are_short_and_fit_with_no_network(book, page, name):
    page.goto((book / "slides/index.html").as_uri())
    page.locator(f"a[href='{name}.html']").click()
    page.wait_for_selector(".reveal.ready")
    slides = page.evaluate(EACH_SLIDE)
    assert len(slides) >= 8 and page.locator(".content img").count() >= 2
    assert [slide for slide in slides if slide[1] > 80 or slide[2] < 0.7] == []
    assert page.locator("mjx-merror").count() == 0
    page.keyboard.press("ArrowRight")
    expect(page.locator(".present h2")).to_be_visible()
    assert (page.outside, page.errors) == ([], [])


def test_search_finds_the_chapter(server, page):
    page.goto(f"{server}/notebooks/{FIRST}.html")
    page.keyboard.press("Control+k")
    page.keyboard.type("declustering\n")
    found = page.locator("#search-results a[href*='16_peaks_over_threshold']").first
    expect(page.locator("#search-results .context").first).to_be_visible(timeout=30_000)
    assert not re.search(r"\\[(\[a-z]", " ".join(page.locator(".context").all_inner_texts()))
    assert serious_findings(page) == []
    found.click()
    expect(page.locator("article h1")).to_contain_text("16.")
    assert (page.outside, page.errors) == ([], [])


def test_each_chapter_downloads_as_its_notebook(book, server, page):
    for source in course.notebooks():
        html = (book / f"notebooks/{source.stem}.html").read_text(encoding="utf-8")
        link = re.search(r'<a href="([^"]+)"[^>]*btn-download-source-button', html)[1]
        notebook = nbformat.read(book / "notebooks" / link, as_version=4)
        nbformat.validate(notebook)
        assert notebook == nbformat.read(source, as_version=4)
        assert "launch-buttons" not in html, "no repository is set"
    page.goto(f"{server}/notebooks/{source.stem}.html")
    page.get_by_role("button", name="Download this page").hover()
    with page.expect_download() as download:
        page.get_by_role("link", name=".ipynb").click()
    assert download.value.suggested_filename == source.name
    assert download.value.path().read_bytes() == source.read_bytes()


def test_the_book_works_from_a_server(server, page):
    page.goto(f"{server}/index.html")
    page.get_by_role("link", name="3. Five ways").first.click()
    expect(page.locator("mjx-container").first).to_be_visible(timeout=30_000)
    page.get_by_role("slider", name="Shape k").press("ArrowLeft")
    expect(page.get_by_role("slider", name="Shape k")).to_have_attribute("aria-valuetext", "−0.20")
    assert move_every_control(page) == 2
    assert (page.outside, page.errors) == ([], [])
