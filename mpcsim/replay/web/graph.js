// The scene of a graph model: nodes coloured by a variable, and messages that move along the edges.

import { distinct, hashed, inkOn, rising } from "./colors.js";
import { byId, chooser, clamp, fill, html, key, svg } from "./dom.js";
import { cross, dart, Inspector, lettersOf, textsOf } from "./mail.js";
import { Plane, shortened } from "./plane.js";
import { SCENES } from "./player.js";

const NO_VALUE = "#ffffff";
/** The most messages, or weights, that are written on the edges. */
const MOST_CAPTIONS = 48;

/** The colour of a variable's text, by a scale from scales.py. */
function colorOf(text, { categories, stops }) {
  if (text == null || text === "None") return NO_VALUE;
  if (categories) return text === "False" ? "#dfe3ea" : distinct(categories.indexOf(text));
  if (!stops) return hashed(text);
  if (Number.isNaN(Number(text))) return "#dfe3ea";
  return rising(
    Math.max(0, stops.findLastIndex((stop) => Number(stop) <= Number(text))) / (stops.length - 1),
  );
}

function nodeShapes(r, color, status) {
  const kind = status == null ? "unrecorded" : status.replaceAll(" ", "-");
  const shape = status === "returned"
    ? svg("rect", { x: -0.9 * r, y: -0.9 * r, width: 1.8 * r, height: 1.8 * r, rx: r / 4 })
    : svg("circle", { r });
  shape.setAttribute("class", `node ${kind}`);
  shape.setAttribute("fill", color);
  return [shape, status === "crashed" && svg("path", { class: "wreck", d: cross([0, 0], r) })];
}

SCENES.graph = class {
  constructor(data, player) {
    this.data = data;
    this.letters = [];
    this.messages = svg("g", { id: "messages" });
    this.inspector = new Inspector(data, player, "Node", "bit", data.graph.names);
    this.plane = new Plane(byId("stage"), data.graph, (id) => this.inspector.choose(id), () => player.draw());
    const choices = [...data.variables.map(([name, label]) => [name, label]), ["", "nothing"]];
    this.color = chooser("color", "Colour", choices, () => player.draw());
    this.color.select.value = data.variables.some(([name]) => name === data.color) ? data.color : "";
    fill(byId("tools"), this.color.label, this.inspector.chooser.label);
  }

  draw(picture) {
    const { plane, inspector } = this, { edges, names } = this.data.graph;
    plane.fit();
    const variable = this.data.variables.find(([name]) => name === this.color.select.value);
    const letters = lettersOf(picture);
    const texts = textsOf(picture, variable?.[0], letters), statuses = picture.column("status");
    const scale = variable?.[2] ?? {}, r = plane.radius;
    this.letters = letters.filter(({ from, to }) => from < names.length && to >= 0 && to < names.length);
    const ring = (id, kind) => id != null && plane.at(id, {}, svg("circle", { class: kind, r: 1.3 * r + 4 }));
    fill(
      plane.canvas,
      plane.lines("edges", edges, clamp(r / 8, 0.6, 1.6)),
      plane.lines("busy", this.letters.map(({ from, to }) => [from, to]), clamp(r / 6, 0.6, 2.2)),
      this.weights(),
      ring(inspector.chosen, "chosen"),
      ring(inspector.culprit, "culprit"),
      this.messages,
      names.map((_, id) => this.node(id, texts[id], colorOf(texts[id], scale), statuses[id])),
      plane.names(inspector.chosen, r),
    );
    this.move(1);
    inspector.show(picture, letters);
    fill(
      byId("legend"),
      this.colorKeys(texts, scale),
      html("li", { class: "wide" }),
      this.shapeKeys(statuses),
    );
    return inspector.caption(picture, letters);
  }

  /** A value stands inside its node if it fits. */
  node(id, text, color, status) {
    const r = this.plane.radius, size = r * (text?.length > 2 ? 0.8 : 1.05);
    const fits = size >= 7.5 && text?.length <= 3 && status !== "crashed";
    const value = fits && svg("text", { class: "value", "font-size": size, fill: inkOn(color) }, text);
    return this.plane.at(id, { class: "vertex", "data-id": id }, nodeShapes(r, color, status), value);
  }

  weights() {
    const { edges, weights } = this.data.graph, { points, hasRoom } = this.plane;
    if (!weights || !hasRoom || edges.length > MOST_CAPTIONS * this.plane.zoom ** 2) return null;
    return edges.map(([u, v], row) => {
      const [x, y] = [0, 1].map((axis) => (points[u][axis] + points[v][axis]) / 2);
      return svg("text", { class: "amount", x, y }, shortened(weights[row], 7));
    });
  }

  /** A message comes to rest just short of its receiver. One that is lost gets half way. */
  move(share) {
    const { points, radius, hasRoom } = this.plane, { chosen } = this.inspector;
    const size = clamp(radius * 0.5, 2.2, 7), paths = { sent: [], over: [], lost: [] }, captions = [];
    const isOfChosen = (letter) => letter.from === chosen || letter.to === chosen;
    const captioned = chosen == null ? this.letters : this.letters.filter(isOfChosen);
    const withCaption = new Set(hasRoom && captioned.length <= MOST_CAPTIONS ? captioned : []);
    for (const letter of this.letters) {
      const [[x, y], end] = [points[letter.from], points[letter.to]];
      const length = Math.hypot(end[0] - x, end[1] - y);
      const [dx, dy] = length ? [(end[0] - x) / length, (end[1] - y) / length] : [1, 0];
      const rest = Math.max(0.55 * length, Math.min(0.74 * length, length - radius - 1.6 * size));
      const isGone = letter.lost && share * rest >= 0.5 * length;
      const way = isGone ? 0.5 * length : length ? share * rest : radius + size;
      const place = [x + dx * way, y + dy * way];
      if (isGone) paths.lost.push(cross(place, 0.8 * size));
      else if (letter.size > (this.data.limit ?? Infinity)) {
        paths.over.push(dart(place, [dx, dy], 1.6 * size));
      } else paths.sent.push(dart(place, [dx, dy], size));
      if (withCaption.has(letter) && length > 24 + 11 * Math.min(letter.text.length, 9)) {
        const at = { x: place[0] - dy * (size + 2), y: place[1] + dx * (size + 7) };
        const anchor = Math.abs(dy) < 0.4 ? "middle" : dy < 0 ? "start" : "end";
        captions.push(
          svg("text", { class: "said", ...at, "text-anchor": anchor }, shortened(letter.text, 9)),
        );
      }
    }
    const shapes = Object.entries(paths).map(([kind, d]) => svg("path", { class: kind, d: d.join("") }));
    fill(this.messages, shapes, captions);
  }

  colorKeys(texts, scale) {
    if (scale.stops) {
      const style = `background: linear-gradient(to right, ${[0, 0.25, 0.5, 0.75, 1].map(rising)})`;
      const [least, most] = [scale.stops[0], scale.stops.at(-1)].map((text) => shortened(text, 12));
      return html("li", { class: "wide" }, least, html("span", { class: "ramp", style }), most);
    }
    const present = [...new Set(texts.filter((text) => text != null && text !== "None"))];
    const swatch = (text) => svg("circle", { class: "swatch", r: 7, fill: colorOf(text, scale) });
    return (scale.categories ?? present.slice(0, 6)).map((text) => key(shortened(text, 12), swatch(text)));
  }

  shapeKeys(statuses) {
    const node = (status) => key(status ?? "not recorded", nodeShapes(7, NO_VALUE, status));
    const isPartial = statuses.filter(Boolean).length < this.data.graph.names.length;
    return [
      ["running", "asleep", "returned"].map(node),
      statuses.includes("crashed") && node("crashed"),
      isPartial && node(null),
      this.letters.some(({ size }) => size > (this.data.limit ?? Infinity)) &&
      key("over B", svg("path", { class: "over", d: dart([0, 0], [1, 0], 8) })),
      key("message", svg("path", { class: "sent", d: dart([0, 0], [1, 0], 7) })),
      this.letters.some(({ lost }) => lost) &&
      key("lost", svg("path", { class: "lost", d: cross([0, 0], 5) })),
    ];
  }
};
