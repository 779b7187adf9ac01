"""Takes the pictures of replays in this folder again. It needs Chromium on PATH.

python docs/figures/screenshots.py
"""

import runpy
import shutil
from contextlib import chdir, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, sync_playwright

import congest
import mpcsim
from framework import match

FIGURES = Path(__file__).resolve().parent


def write_replays(folder: Path) -> None:
    match("grid:n=40,width=10,diagonals=1,holes=0.42,seed=803", replay=folder / "match.html")
    search = runpy.run_path("examples/breadth_first.py")["distance_from_zero"]
    faults = {"loss": 0.2, "crashes": {10: 2}, "seed": 3}
    congest.run(search, "grid:n=40,width=8,holes=0.1", **faults, replay=folder / "congest.html")
    sort = runpy.run_path("examples/sample_sort.py")["sorted_rows"]
    with suppress(mpcsim.LimitError):
        mpcsim.run(sort, "gnm:n=1000,m=3000", memory=400, machines=24, replay=folder / "mpc.html")


def photograph(browser: Browser, page_file: Path, steps: int, chosen: int | None = None) -> None:
    page = browser.new_page(viewport={"width": 1280, "height": 720}, reduced_motion="reduce")
    page.goto(page_file.as_uri())
    frame = int(page.wait_for_selector("body[data-frame]").get_attribute("data-frame"))
    for _ in range(steps):
        page.keyboard.press("ArrowRight")
    page.wait_for_selector(f"body[data-frame='{frame + steps}']")
    if chosen is not None:
        page.select_option("#chosen", str(chosen))
    page.screenshot(path=FIGURES / f"replay-{page_file.stem}.png")


if __name__ == "__main__":
    with chdir(FIGURES.parents[1]), TemporaryDirectory() as name, sync_playwright() as playwright:
        write_replays(folder := Path(name))
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        photograph(chromium, folder / "match.html", steps=8)
        photograph(chromium, folder / "congest.html", steps=5, chosen=18)
        photograph(chromium, folder / "mpc.html", steps=0)
