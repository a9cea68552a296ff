"""`floodkit lab`, from an installed wheel, in a real JupyterLab."""

import secrets
import socket
import subprocess
import time
import urllib.request

import pytest
from playwright.sync_api import expect

KERNEL_IDLE = (
    "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
)


@pytest.fixture(scope="module")
def lab(browser, install, wheel, tmp_path_factory):
    installed, token = install(wheel), secrets.token_hex(16)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    folders = ("JUPYTER_CONFIG", "JUPYTER_RUNTIME", "JUPYTERLAB_WORKSPACES", "JUPYTERLAB_SETTINGS")
    private = {f"{name}_DIR": str(tmp_path_factory.mktemp("jupyter")) for name in folders}
    options = [
        *("--no-browser", "--ip", "127.0.0.1", "--port", str(port)),
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    process = subprocess.Popen(
        [*installed.command, "lab", "my course", *options],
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
        yield f"http://127.0.0.1:{port}/?token={token}"
    finally:
        process.terminate()
        process.wait(60)


def test_a_slider_moves_the_curve_and_the_table_is_reproduced(lab, page):
    page.set_default_timeout(120_000)
    # Tall enough for the whole chapter, since JupyterLab draws only the cells in view.
    page.set_viewport_size({"width": 1300, "height": 15_000})
    page.goto(lab)
    expect(page.locator("h1", has_text="1. Floods, return periods")).to_be_visible(timeout=120_000)

    page.locator(".jp-DirListing-item", has_text="03_fitting").dblclick()
    page.wait_for_function("jupyterapp.shell.currentWidget?.title.label.startsWith('03')")
    page.wait_for_function(KERNEL_IDLE)
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    chapter = page.locator(".jp-NotebookPanel").last
    expect(chapter.locator(".floodkit-answer")).to_have_count(4, timeout=120_000)
    expect(chapter.get_by_text("Ahmad, Table 2.2: matches")).to_be_visible()

    for place in (0, 1):
        image = chapter.locator("img.widget-image").nth(place)
        before = image.screenshot()
        address = image.get_attribute("src")
        chapter.locator(".widget-slider .noUi-handle").nth(place).press("ArrowRight")
        expect(image).not_to_have_attribute("src", address, timeout=60_000)
        assert image.screenshot() != before

    expect(chapter.locator(".floodkit-answer p").first).to_be_hidden()
    assert "spread = 81.61" not in chapter.inner_text()
    assert "$" not in " ".join(chapter.locator(".jp-RenderedMarkdown").all_inner_texts())
    assert page.outside == []
