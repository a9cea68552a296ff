"""The upload form in a real JupyterLab: from a file on the user's disk to a saved report."""

import hashlib
import json
import os
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect

import floodkit as fk

READY = "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus === 'idle'"


@pytest.fixture
def served(browser, tmp_path):
    """A folder whose one notebook holds the form, and that notebook's address."""
    folder, private = tmp_path / "work", tmp_path / "jupyter"
    folder.mkdir()
    cell = nbformat.v4.new_code_cell("import floodkit as fk\nfk.explorers.report_maker()")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), folder / "form.ipynb")
    private.mkdir()
    settings = {
        "ServerApp": {"ip": "127.0.0.1", "port": 0, "allow_root": True},
        "LabApp": {
            "open_browser": False,
            "expose_app_in_browser": True,
            "news_url": None,
            "extension_manager": "readonly",
            "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        },
    }
    (private / "jupyter_lab_config.json").write_text(json.dumps(settings))
    places = ("JUPYTER_CONFIG", "JUPYTER_RUNTIME", "JUPYTERLAB_WORKSPACES", "JUPYTERLAB_SETTINGS")
    environment = os.environ | {f"{place}_DIR": str(private) for place in places}
    server = subprocess.Popen([sys.executable, "-m", "jupyterlab"], cwd=folder, env=environment)
    try:
        # The page that opens a browser is written after the file that has the address.
        while not list(private.glob("jpserver-*-open.html")):
            assert server.poll() is None
            time.sleep(0.1)
        about = json.loads(next(private.glob("jpserver-*.json")).read_text())
        yield folder, f"{about['url']}lab/tree/form.ipynb?token={about['token']}"
    finally:
        server.terminate()
        server.wait(60)


def test_an_upload_becomes_a_saved_report_and_a_bad_one_does_not(served, page, tmp_path):
    folder, address = served
    spey, data = fk.load("spey"), tmp_path / "Dŵr $a_b$ & co.csv"
    rows = (f"{y};{q}".replace(".", ",") for y, q in zip(spey.years, spey.flows, strict=True))
    data.write_text("\n".join(["Year;Flow (m³/s)", *rows]), encoding="utf-16")
    (tmp_path / "letter.txt").write_text("Dear Sir")
    answer = fk.report(spey, return_period=50).answer

    page.set_default_timeout(120_000)
    page.goto(address)
    page.wait_for_function(READY)
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    form = page.locator(".floodkit-report-maker")
    save = form.get_by_role("button", name="Save the report")

    def upload(path):
        with page.expect_file_chooser() as chooser:
            form.get_by_role("button", name="Upload files").click()
        chooser.value.set_files(path)

    form.get_by_label("Return period (years)").fill("50")
    upload(data)
    expect(form).to_contain_text(f"From {data.name}: {answer}", timeout=120_000)
    save.click()
    with page.expect_download() as download:
        form.get_by_role("link", name="Download a copy").click()
    saved = folder / "Dŵr_a_b_co-report.html"
    assert download.value.path().read_bytes() == saved.read_bytes()
    text = saved.read_text(encoding="utf-8")
    assert answer in text.replace("\xa0", " ")
    assert hashlib.sha256(data.read_bytes()).hexdigest() in text

    upload(tmp_path / "letter.txt")
    expect(form).to_contain_text("No report. Cannot use letter.txt.", timeout=60_000)
    expect(form).not_to_contain_text("confidence interval")
    expect(form.get_by_role("link")).to_have_count(0)
    expect(save).to_be_disabled()
    assert page.outside == []
