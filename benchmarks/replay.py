"""The size of a replay of 300 nodes and 500 rounds, and how long Chromium takes to show its first frame.

python -m benchmarks.replay
"""

import shutil
import statistics
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

import congest

GRAPH, ROUNDS, OPENINGS = "gnm:n=300,m=900", 500, 5


def chatter(node):
    """Random numbers do not compress, and every edge carries one in each direction and round."""
    greatest = 0
    for _ in range(ROUNDS):
        drawn = node.random(32)
        inbox = yield dict.fromkeys(node.neighbors, drawn)
        greatest = max([greatest, *inbox.values()])
    return greatest


def seconds_to_open(path: Path) -> list[float]:
    times = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for _ in range(OPENINGS):
            page = browser.new_page()
            start = time.perf_counter()
            page.goto(path.as_uri())
            page.wait_for_selector("body[data-frame] .vertex")
            times.append(time.perf_counter() - start)
            page.context.close()
    return times


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        path, start = Path(folder) / "run.html", time.perf_counter()
        run = congest.run(chatter, GRAPH, replay=path)
        print(f"{run.ledger.messages:,} messages, run and written in {time.perf_counter() - start:.0f} s")
        times = seconds_to_open(path)
        print(f"{path.stat().st_size / 1e6:.2f} MB")
        print(f"opens in {statistics.median(times):.2f} s (median), {max(times):.2f} s at most")
