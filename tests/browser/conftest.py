"""One headless Chromium for all tests of this folder. They skip if there is none."""

import os
import shutil

import pytest

from tests.browser.viewer import Viewer

NAMES = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")


@pytest.fixture(scope="package")
def browser():
    path = next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        pytest.skip("needs Chromium on PATH, or its path in CHROMIUM")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def view(browser):
    """Opens a file. The test fails if any page that it opened logged an error or made a request."""
    viewers = []

    def open_file(path, **settings):
        viewers.append(Viewer(browser, path, **settings))
        return viewers[-1]

    yield open_file
    for viewer in viewers:
        viewer.page.context.close()
    assert [complaint for viewer in viewers for complaint in viewer.complaints] == []
