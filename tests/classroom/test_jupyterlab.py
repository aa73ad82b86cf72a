"""A student's lab from start to finish, in a real JupyterLab."""

import csv
import json
import os
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

from mibci_helpers.cli import main
from mibci_helpers.notebooks.source import tags

pytestmark = pytest.mark.slow
PATIENCE = 90_000  # milliseconds; nothing here waits longer than it must
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@pytest.fixture
def lab(tmp_path, chromium):
    """Return a page of JupyterLab, on the folder `lab`, with settings of its own."""
    home = tmp_path / "jupyter"
    (tmp_path / "lab").mkdir()
    for name, values in SETTINGS.items():
        path = home / "lab" / "user-settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    folders = [f"JUPYTER_{kind}_DIR" for kind in ("CONFIG", "DATA", "RUNTIME")] + ["IPYTHONDIR"]
    variables = dict.fromkeys(folders, str(home)) | {"JUPYTER_PREFER_ENV_PATH": "1"}
    variables["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"]
    command += ["--LabApp.extension_manager=readonly", "--LabApp.news_url=None"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    with subprocess.Popen(command, cwd=tmp_path / "lab", env=os.environ | variables) as server:
        try:
            while not list(home.glob("jpserver-*-open.html")):
                assert server.poll() is None, "JupyterLab did not start."
                time.sleep(0.1)
            about = json.loads(next(home.glob("jpserver-*.json")).read_text())
            with sync_playwright() as playwright:
                page = playwright.chromium.launch(executable_path=chromium).new_page()
                page.route(lambda url: not url.startswith(about["url"]), lambda r: r.abort())
                page.set_default_timeout(PATIENCE)
                page.goto(f"{about['url']}lab?token={about['token']}")
                page.wait_for_selector(".jp-Launcher")
                yield page
        finally:
            server.terminate()


def do(page, command, **arguments):
    page.evaluate(
        "async ([c, a]) => { await jupyterapp.commands.execute(c, a) }", [command, arguments]
    )


def test_a_student_works_a_slider_and_an_exercise_and_the_saved_notebook_keeps_both(lab, tmp_path):
    folder, name = tmp_path / "lab", "template-subject-2.ipynb"
    options = ["--chapter", "template", "--dataset", "simulated", "--subjects", "2", "--student"]
    assert main(["notebooks", str(folder), *options]) == 0
    marks = [tags(cell) for cell in nbformat.read(folder / name, 4).cells]

    def cell(tag):
        return lab.locator(".jp-Notebook .jp-Cell").nth(marks.index([tag]))

    def write(tag, text):
        cell(tag).locator(".cm-content").fill(text)

    do(lab, "docmanager:open", path=name)
    lab.get_by_text("| Idle").wait_for()
    do(lab, "notebook:run-all-cells")
    expect(cell("check")).to_contain_text("Not yet. Replace the ...", timeout=PATIENCE)

    figure = lab.locator(".jp-Cell:has(.asleep)").first
    picture, handle = figure.locator(".jp-OutputArea img"), figure.locator(".noUi-handle")
    before = picture.get_attribute("src")
    handle.press("ArrowLeft")
    expect(picture).not_to_have_attribute("src", before, timeout=PATIENCE)
    moved = picture.get_attribute("src")
    expect(figure.locator(".asleep")).to_be_hidden()

    write("exercise", "def decibels(trials): return 10 * np.log10(trials.var(axis=-1) / 1e-12)")
    for _ in ("the answer", "its check"):
        do(lab, "notebook:run-cell-and-select-next")
    expect(cell("check")).to_contain_text("✓ Correct.", timeout=PATIENCE)
    cell("paragraph").dblclick()
    write("paragraph", "One person shows little.")
    do(lab, "docmanager:save")

    lab.evaluate("jupyterapp.serviceManager.sessions.shutdownAll()")
    do(lab, "application:close-all")
    do(lab, "docmanager:open", path=name)
    expect(picture).to_have_attribute("src", moved, timeout=PATIENCE)
    error = figure.get_by_text("model not found")
    error.wait_for(state="attached")
    expect(error).to_be_hidden()
    expect(figure.get_by_text("Run this cell to move the slider.")).to_be_visible()
    expect(picture).to_be_visible()

    assert main(["mark", str(folder), "--out", str(tmp_path / "marks.csv")]) == 0
    first, last = csv.DictReader((tmp_path / "marks.csv").read_text("utf-8-sig").splitlines())
    assert (first["status"], last["status"]) == ("passed", "untouched")
    assert last["paragraph"] == "One person shows little."
