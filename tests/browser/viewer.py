"""Works a replay as a user does, and reads what is on the screen."""

import re
from types import SimpleNamespace

import numpy as np

_READ = """() => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const text = (selector) => document.querySelector(selector)?.textContent ?? null;
  const pairs = (selector, key, value) => Object.fromEntries(all(selector).map((e) => [key(e), value(e)]));
  const cell = (row) => (row.querySelector("td span") ?? row.querySelector("td")).textContent;
  const paths = {};
  for (const path of all("#stage path[class]:not(.vertex *)")) {
    const kind = path.classList[path.classList.length - 1];
    paths[kind] = (paths[kind] ?? "") + path.getAttribute("d");
  }
  return {
    ...Object.fromEntries(["position", "heading", "sentence", "failure", "notes", "step", "line"]
      .map((id) => [id, text("#" + id)])),
    paths,
    readouts: pairs(".lane output", (e) => e.closest("p").firstChild.textContent + "/" + e.name,
      (e) => e.textContent),
    tables: pairs("#details section", (e) => e.id,
      (e) => Object.fromEntries(all("tr", e).map((row) => [row.firstChild.textContent, cell(row)]))),
    title: text("#state h2"),
    vertices: all(".vertex").map((e) => ({
      place: [e.transform.baseVal[0].matrix.e, e.transform.baseVal[0].matrix.f],
      marks: all("*", e).flatMap((shape) => [...shape.classList]),
      color: e.firstChild.getAttribute("fill"),
      text: e.textContent,
    })),
    bars: pairs("#stage g[id]:has(.floor)", (e) => e.id, (e) => ({
      heights: Object.fromEntries(all("rect", e).map((bar) => [bar.dataset.id, bar.height.baseVal.value])),
      over: all(".over", e).map((bar) => Number(bar.dataset.id)),
      limit: e.querySelector(".floor").getBBox().y - e.querySelector(".limit")?.getBBox().y,
    })),
  };
}"""

_WAIT = """(frame) => new Promise((arrived, failed) => {
  const look = () => document.body.dataset.frame === frame && arrived();
  new MutationObserver(look).observe(document.body, { attributes: true });
  setTimeout(() => failed(`The page shows frame ${document.body.dataset.frame}, not ${frame}.`), 30000);
  look();
})"""
"""Playwright's own waiting polls, which would take most of a test's time."""


class Viewer:
    def __init__(self, browser, path, width=1366, height=768, motion="reduce"):
        self.page = browser.new_page(viewport={"width": width, "height": height}, reduced_motion=motion)
        self.complaints, address = [], path.as_uri()
        self.page.on("console", lambda message: self.complaints.append(message.text))
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("request", lambda request: request.url == address or self.complaints.append(request.url))
        self.page.goto(address)
        self.document = self.page.frames[-1]
        self.document.wait_for_selector("body[data-frame]")

    @property
    def frame(self):
        return int(self.document.get_attribute("body", "data-frame"))

    @property
    def last(self):
        return int(self.document.get_attribute("#timeline", "aria-valuemax"))

    def wait_for(self, frame):
        self.document.evaluate(_WAIT, str(frame))

    def press(self, key, frame):
        """Press a key that must lead to this frame."""
        self.page.keyboard.press(key)
        self.wait_for(frame)

    def frames(self):
        """Step from the start to the end, and give what each frame shows."""
        for frame in range(self.last + 1):
            self.press("ArrowRight" if frame else "Home", frame)
            yield self.read()

    def read(self):
        return SimpleNamespace(**self.document.evaluate(_READ))

    def click_vertex(self, vertex):
        x, y = self.read().vertices[vertex]["place"]
        self.click_stage(x, y)

    def click_stage(self, x, y):
        box = self.document.locator("#stage").bounding_box()
        self.page.mouse.click(box["x"] + x, box["y"] + y)


def points_of(path):
    """The corners of a path that has only absolute moves and lines."""
    return np.array(re.findall(r"-?[\d.]+", path), float).reshape(-1, 2)


def joined(shown, kind):
    """The pairs of vertices that lines of a kind join on the screen."""
    places = np.array([vertex["place"] for vertex in shown.vertices])
    distances = np.linalg.norm(points_of(shown.paths[kind])[:, None] - places, axis=2)
    assert (distances.min(axis=1) < 0.2).all()
    return sorted(map(tuple, distances.argmin(axis=1).reshape(-1, 2).tolist()))


def undirected(pairs):
    return sorted(tuple(sorted(map(int, pair))) for pair in pairs)


def darts(shown, kind="sent"):
    """For each message on the screen, the vertex that it has left and the one that it points at."""
    places = np.array([vertex["place"] for vertex in shown.vertices])
    arcs = joined(shown, "busy")
    found = []
    for tip, left, right in points_of(shown.paths[kind]).reshape(-1, 3, 2):
        tail = (left + right) / 2
        detours = [sum(map(np.linalg.norm, (tail - places[u], places[v] - tip))) for u, v in arcs]
        lengths = [np.linalg.norm(places[v] - places[u]) for u, v in arcs]
        found.append(arcs[np.argmin(np.subtract(detours, lengths))])
    return sorted(found)


def number(text):
    return None if text == "–" else int(text.replace(",", ""))
