"""Running `fairdiv web`, and using its page in Chromium."""

import shutil
import subprocess
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from playwright.sync_api import sync_playwright

from tests.commands import SCRIPTS, environment

_PATIENCE_MS = 180_000


@contextmanager
def serving(folder, script=f"{SCRIPTS}/fairdiv", **variables):
    """Serve from a folder, and require that no upload and no traceback is left behind."""
    (scratch := folder / "scratch").mkdir()
    with (folder / "server.log").open("w+") as log:
        process = subprocess.Popen(
            [script, "web", "--no-browser"],
            cwd=folder,
            env=environment(TMPDIR=str(scratch), **variables),
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
        )
        with process:
            try:
                address = process.stdout.readline().strip()
                (uploads,) = scratch.glob("fairdiv-web-*")
                yield SimpleNamespace(address=address, uploads=uploads, pid=process.pid)
            finally:
                process.terminate()
        log.seek(0)
        assert (process.returncode, log.read(), uploads.exists()) == (0, "", False)


@contextmanager
def browsing(server):
    """Open the page, and require that it loads all that it names, and from nowhere else."""
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no Chromium on the PATH")
    with sync_playwright() as playwright:
        tab, complaints = playwright.chromium.launch(executable_path=chromium).new_page(), []
        tab.set_default_timeout(_PATIENCE_MS)
        tab.on("console", lambda message: complaints.append(message.text))
        tab.on("pageerror", complaints.append)
        tab.goto(server.address)
        yield Page(tab)
        assert complaints == []


class Page:
    """What a user does. Each action waits until the work that it starts has ended."""

    def __init__(self, tab):
        self.tab = tab

    @property
    def text(self):
        return self.tab.inner_text("main")

    def field(self, label):
        return self.tab.get_by_label(label, exact=True)

    def press(self, button, *, wait=True):
        with self.tab.expect_navigation():
            self.tab.get_by_role("button", name=button).first.click()
        if wait:
            self.wait()

    def wait(self):
        self.tab.locator("h1", has_not_text="Working on it").wait_for()
        self.tab.wait_for_load_state()

    def upload(self, label, name, content):
        buffer = content.encode() if isinstance(content, str) else content
        file = {"name": name, "mimeType": "text/csv", "buffer": buffer}
        with self.tab.expect_navigation():
            self.field(label).set_input_files(file)
        self.wait()

    def download(self, link, folder):
        with self.tab.expect_download() as started:
            link.click()
        started.value.save_as(path := folder / started.value.suggested_filename)
        return path
