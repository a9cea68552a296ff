"""The book, built once by an installed wheel. The build fails on any warning."""

import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from floodkit import course
from floodkit.published import tables

NOTEBOOKS = [path.stem for path in course.notebooks()]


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
    missed = [row for row in scorecard.split("<tr") if "not_reproduced" in row]
    key, inputs_only = sorted(missed, key=lambda row: ">Table " in row)
    assert ">Table " not in key and ">Table 4.30<" in inputs_only
    last_of_chapter = {2: 7, 3: 9, 4: 6, 5: 7, 6: 13}
    for chapter, last in last_of_chapter.items():
        assert all(f">Table {chapter}.{i}<" in scorecard for i in range(1, last + 1))
    for study in tables.STUDIES:
        for item in tables.items(study):
            assert f">{tables.label(item)}<" in scorecard
    errata = (book / "book/errata.html").read_text(encoding="utf-8")
    assert "Equation 2.3.4" in errata and "giving 111.6" in errata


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


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_page_works_from_a_file_with_no_network(book, page, name):
    page.goto((book / f"notebooks/{name}.html").as_uri())
    expect(page.locator(".math:not(:has(mjx-container))")).to_have_count(0, timeout=30_000)
    expect(page.locator("mjx-merror")).to_have_count(0)
    assert "$" not in " ".join(page.locator("article p").all_inner_texts())
    for image in page.locator("article img").all():
        assert not re.search(r"\.png$|^$", image.get_attribute("alt"))
    if name[0].isdigit():
        assert move_every_control(page) >= 1
        answer = page.locator(".floodkit-answer p").first
        expect(answer).to_be_hidden()
        page.get_by_text("Show the solution").first.click()
        expect(answer).to_be_visible()
    assert (page.outside, page.errors) == ([], [])


def test_the_book_works_from_a_server(server, page):
    page.goto(f"{server}/index.html")
    page.get_by_role("link", name="3. Five ways").first.click()
    expect(page.locator("mjx-container").first).to_be_visible(timeout=30_000)
    page.get_by_role("slider", name="Shape k").press("ArrowLeft")
    expect(page.get_by_role("slider", name="Shape k")).to_have_attribute("aria-valuetext", "−0.20")
    assert move_every_control(page) == 2
    assert (page.outside, page.errors) == ([], [])
