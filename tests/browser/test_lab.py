"""`floodkit lab`, from an installed wheel, in a real JupyterLab. The tests share one server."""

import hashlib
import re
import secrets
import socket
import subprocess
import time
import urllib.request
from dataclasses import dataclass
from pathlib import Path

import nbformat
import numpy as np
import pytest
from playwright.sync_api import expect

import floodkit as fk
from floodkit import course

NOTEBOOK = "window.jupyterapp?.shell.currentWidget"
SPEY = fk.load("spey")


@dataclass
class Lab:
    """A page of JupyterLab, on a students' folder that has a copy with solutions in `full`."""

    page: object
    folder: Path
    first_heading: str

    def do(self, command, **arguments):
        """Give JupyterLab a command, and wait until it is done."""
        run = "([command, given]) => jupyterapp.commands.execute(command, given).then(() => true)"
        self.page.wait_for_function(run, arg=[command, arguments])

    def read(self, number):
        return nbformat.read(next(self.folder.glob(f"full/{number}_*")), as_version=4)

    def open(self, name):
        self.do("docmanager:open", path=f"full/{name}.ipynb")
        session = f"{NOTEBOOK}?.sessionContext"
        self.page.wait_for_function(
            f"{session}?.path === 'full/{name}.ipynb' && {session}.kernelDisplayStatus === 'idle'"
        )
        return self.page.locator(f"[id='{self.page.evaluate(f'{NOTEBOOK}.id')}']")

    def run(self, name, notebook):
        nbformat.write(notebook, self.folder / f"full/{name}.ipynb")
        panel = self.open(name)
        self.do("notebook:run-all-cells")
        return panel

    def close(self):
        """Save the notebook, stop its kernel and close it."""
        self.do("docmanager:save")
        self.page.evaluate(f"{NOTEBOOK}.sessionContext.shutdown()")
        self.page.evaluate(f"{NOTEBOOK}.dispose()")


@pytest.fixture(scope="module")
def server(browser, install, wheel, tmp_path_factory):
    installed, token = install(wheel), secrets.token_hex(16)
    folder = installed.home / "my course"
    course.hand_out(folder, student=True, chapters="1,3")
    next(folder.glob("01_*")).unlink()
    course.hand_out(folder / "full", chapters="3,19,20")

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    folders = ("JUPYTER_CONFIG", "JUPYTER_RUNTIME", "JUPYTERLAB_WORKSPACES", "JUPYTERLAB_SETTINGS")
    private = {f"{name}_DIR": str(tmp_path_factory.mktemp("jupyter")) for name in folders}
    # JupyterLab would draw only the cells in view.
    settings = Path(private["JUPYTERLAB_SETTINGS_DIR"], "@jupyterlab/notebook-extension")
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    options = [
        *("--no-browser", "--ip", "127.0.0.1", "--port", str(port)),
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        # Jupyter's own limit on an upload, as on a university's server.
        "--ServerApp.tornado_settings={}",
    ]
    process = subprocess.Popen(
        [*installed.command, "lab", folder.name, *options],
        cwd=installed.home,
        env={**installed.environment, **private},
    )
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        for _ in range(240):
            assert process.poll() is None
            try:
                direct.open(f"http://127.0.0.1:{port}/api/status?token={token}").close()
                break
            except OSError:
                time.sleep(0.5)
        yield folder, f"http://127.0.0.1:{port}/?token={token}"
    finally:
        process.terminate()
        process.wait(60)


@pytest.fixture(scope="module")
def lab(browser, server):
    folder, address = server
    page, outside = browser.new_page(viewport={"width": 1300, "height": 1200}), []

    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    page.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), refuse)
    page.set_default_timeout(180_000)
    expect.set_options(timeout=40_000)
    page.goto(address)
    yield Lab(page, folder, page.locator(".jp-RenderedMarkdown h1").first.inner_text())
    expect.set_options(timeout=None)
    page.context.close()
    assert outside == []


def test_a_handout_opens_with_its_own_chapters_and_no_solutions(lab):
    assert lab.first_heading.startswith("1. ")  # the chapter that the student deleted
    listed = lab.page.locator(".jp-DirListing-itemText", has_text=".ipynb")
    expect(listed).to_have_text([re.compile("^01_"), re.compile("^03_")])
    shown = lab.page.evaluate(f"{NOTEBOOK}.model.toString()")
    assert "# Your work" in shown and "explorers.answer(" not in shown


class TestAChapter:
    @pytest.fixture(scope="class")
    @staticmethod
    def chapter(lab):
        notebook = lab.read("03")
        bar = "from tqdm.auto import tqdm\ntqdm(leave=False).close()"  # as slow work leaves
        notebook.cells.append(nbformat.v4.new_code_cell(bar))
        return lab.run("chapter", notebook)

    def test_it_runs_and_its_answers_stay_folded(self, lab, chapter):
        solutions = [c for c in lab.read("03").cells if "solution" in c.metadata.get("tags", [])]
        expect(chapter.locator(".floodkit-answer")).to_have_count(len(solutions))
        expect(chapter.locator(".floodkit-checked", has_text="Ahmad, ").first).to_be_visible()
        expect(chapter.locator(".floodkit-answer p").first).to_be_hidden()
        assert "explorers.answer(" not in chapter.inner_text()
        assert "$" not in " ".join(chapter.locator(".jp-RenderedMarkdown").all_inner_texts())

    def test_a_slider_has_a_name_and_a_value_and_moves_the_curve(self, chapter):
        explorers = chapter.locator(".floodkit-live:has(.widget-slider)")
        expect(explorers.nth(1)).to_be_visible()
        for explorer in explorers.all():
            name = explorer.locator(".widget-slider .widget-label").first.inner_text()
            value = explorer.locator(".widget-readout").first
            slider = explorer.get_by_role("slider", name=name, exact=True)
            image = explorer.get_by_alt_text(re.compile(r"\w+ \w+"))
            before, address = value.inner_text(), image.get_attribute("src")
            at_start = float(slider.get_attribute("aria-valuenow")) == 0
            slider.press("ArrowRight" if at_start else "ArrowLeft")
            expect(image).not_to_have_attribute("src", address)
            expect(value).not_to_have_text(before)
            expect(slider).to_have_attribute("aria-valuetext", value.inner_text())

    def test_what_to_notice_is_folded_until_the_reader_opens_it(self, chapter):
        notice = chapter.locator(".floodkit-live details").first
        expect(notice.locator("summary")).to_contain_text("What to notice")
        expect(notice.locator("p")).to_be_hidden()
        notice.locator("summary").click()
        expect(notice.locator("p")).to_be_visible()

    def test_restarted_or_opened_again_it_has_pictures_in_place_of_widgets(self, lab, chapter):
        explorers = chapter.locator(".floodkit-live").count()
        expect(chapter.locator(".floodkit-stand-in:visible")).to_have_count(0)
        lab.page.evaluate(f"{NOTEBOOK}.sessionContext.restartKernel()")
        expect(chapter.locator(".floodkit-stand-in:visible")).to_have_count(explorers)
        expect(chapter.locator(".floodkit-live:visible")).to_have_count(0)
        lab.close()
        again = lab.open("chapter")
        pictures = again.locator(".floodkit-stand-in:visible", has_text="Run All Cells")
        expect(pictures).to_have_count(explorers)
        assert pictures.first.locator("img").evaluate("image => image.naturalWidth") > 500
        errors = again.get_by_text("model not found")
        expect(errors.nth(explorers)).to_be_attached()
        expect(errors.locator("visible=true")).to_have_count(0)
        lab.close()


class Form:
    def __init__(self, box, folder):
        self.box, self.folder = box, folder
        self.save = box.get_by_role("button", name="Save the report")

    def upload(self, name, content):
        (self.folder / name).write_bytes(content)
        with self.box.page.expect_file_chooser() as chooser:
            self.box.get_by_role("button", name="Upload files").click()
        chooser.value.set_files(self.folder / name)

    def fill(self, boxes):
        for label, text in boxes.items():
            self.box.get_by_label(label).fill(text)

    def says(self, text):
        expect(self.box).to_contain_text(text, use_inner_text=True)

    def make(self):
        self.box.get_by_role("button", name="Make the report").click()


def table(record, *more):
    rows = (f"{year},{flow}" for year, flow in zip(record.years, record.flows, strict=True))
    return "\n".join(["Year,Flow (m3/s)", *more, *rows]).encode()


class TestTheForm:
    @pytest.fixture(scope="class")
    @staticmethod
    def form(lab, tmp_path_factory):
        notebook = lab.read("19")
        notebook.cells = [cell for cell in notebook.cells if "report_maker(" in cell.source]
        box = lab.run("form", notebook).locator(".floodkit-report-maker")
        yield Form(box, tmp_path_factory.mktemp("uploads"))
        lab.close()

    def test_an_upload_becomes_a_saved_report_and_a_bad_one_does_not(self, lab, form):
        name, answer = "Dŵr $a_b$ & co.csv", fk.report(SPEY, return_period=50).answer
        content = table(SPEY).decode().replace(",", ";").replace(".", ",").encode("utf-16")
        form.fill({"Return period": "50"})
        form.upload(name, content)
        form.says(f"From {name}: {answer}")
        form.save.click()
        with lab.page.expect_download() as download:
            form.box.get_by_role("link", name="Download a copy").click()
        saved = lab.folder / "full/Dŵr_a_b_co-report.html"
        assert download.value.path().read_bytes() == saved.read_bytes()
        expect(form.box.locator("[aria-live]")).to_contain_text(answer)
        text = saved.read_text(encoding="utf-8")
        assert answer in text.replace("\xa0", " ") and hashlib.sha256(content).hexdigest() in text

        form.upload("letter.txt", b"Dear Sir")
        form.says("No report. Cannot use letter.txt.")
        expect(form.box).not_to_contain_text("confidence interval")
        expect(form.box.get_by_role("link")).to_have_count(0)
        expect(form.save).to_be_disabled()
        form.fill({"Return period": "100"})

    def test_a_file_that_is_too_large_is_refused_and_the_next_one_works(self, form):
        form.upload("spey.csv", table(SPEY))
        form.says("From spey.csv")
        form.upload("large.csv", b"2000-01-01,1.234\n" * 1_000_000)
        form.says("too large")
        expect(form.box).not_to_contain_text("confidence interval")
        expect(form.save).to_be_disabled()
        form.upload("tay.csv", table(fk.load("tay")))
        form.says(f"From tay.csv: {fk.report(fk.load('tay')).answer}")
        expect(form.save).to_be_enabled()

    def test_a_folded_setting_is_named_beside_the_answer(self, form):
        history = {"Historical years": "1900", "Threshold": "600", "Since": "1880"}
        fold = form.box.get_by_text("Historical floods", exact=True)
        fold.click()
        form.fill(history)
        fold.click()
        form.upload("another.csv", table(SPEY, "1900,700"))
        form.says("From another.csv")
        form.says("Historical years = 1900; Threshold = 600; Since = 1880")
        fold.click()
        form.fill({"Since": ""})
        form.make()
        form.says("Give both the box “Threshold” and the box “Since”")
        form.fill(dict.fromkeys(history, ""))

    def test_an_allowance_is_shown_and_a_message_names_a_box(self, form):
        form.upload("spey.csv", table(SPEY))
        form.says("From spey.csv")
        for percent, typed in ((20, "20"), (30, "30%")):
            form.fill({"Climate allowance": typed})
            form.make()
            flood = fk.fit(SPEY).design_flood(100) * (1 + percent / 100)
            form.says(f"With +{percent}% for climate: {flood:.0f} m³/s")
        form.fill({"Units, if": "cfs"})
        form.make()
        form.says("the box “Convert to units”")


def test_a_year_is_ticked_out_and_its_reason_is_saved(lab):
    cell = 'import floodkit as fk\nfk.explorers.study_editor("a.toml", fk.Study.start("spey"))'
    notebook = lab.read("19")
    notebook.cells = [nbformat.v4.new_code_cell(cell)]
    editor = lab.run("editor", notebook).locator(".floodkit-study-editor")
    editor.get_by_role("checkbox", name="1969").check()
    editor.get_by_label("Reason").press_sequentially("Drowned $a$ <b>.")
    editor.get_by_role("button", name="Save the study").click()
    expect(editor).to_contain_text("Saved.")
    expect(editor.get_by_alt_text(re.compile("faint behind"))).to_be_visible()
    saved = fk.Study.open(lab.folder / "full/a.toml").values["data"]["exclude"]
    assert saved == [{"year": 1969, "reason": "Drowned $a$ <b>."}]
    lab.close()


def test_chapter_20_takes_small_streams_with_numbers_for_names_and_keeps_its_report(lab):
    streams = lab.folder / "full/streams"
    streams.mkdir()
    for seed, mean in enumerate(np.linspace(0.2, 1.8, 5)):
        flows = fk.GLO.from_lmoments(fk.LMoments(mean, 0.17 * mean, 0.2)).sample(30, seed=seed)
        record = fk.Record(flows.round(3), range(1990, 2020))
        (streams / f"0{27003 + seed}.csv").write_bytes(table(record))
    notebook = lab.read("20")
    # What follows this heading is about other rivers.
    end = next(i for i, c in enumerate(notebook.cells) if "## Where it breaks" in c.source)
    notebook.cells = [cell for cell in notebook.cells[:end] if cell.cell_type == "code"]
    (settings,) = (cell for cell in notebook.cells if "MY_DATA = " in cell.source)
    settings.source += "\nMY_DATA, MY_SITE, MY_GROUP = 'streams', 27003, [27004, '27005', 27006]"

    chapter = lab.run("region", notebook)
    assert "Traceback" not in lab.page.evaluate(f"{NOTEBOOK}.model.toString()")
    group = fk.Region(fk.read_many(streams)).subset(f"0{27003 + i}" for i in range(4))
    flood = fk.regional_analysis(group).curve.site_flood("027003", 100)
    row = chapter.get_by_role("row").filter(has_text="pooled")
    assert float(row.get_by_role("cell").first.inner_text()) == pytest.approx(flood, rel=0.005)
    expect(chapter.get_by_text(re.compile("saved as .*region-report.html"))).to_be_visible()
    report = (lab.folder / "full/region-report.html").read_text(encoding="utf-8")
    assert "027006" in report and "027007" not in report
