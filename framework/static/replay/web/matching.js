// The scene of `match`: the matching, the structures with their blossoms and labels, H and the answer.

import {
  byId,
  chooser,
  clamp,
  figure,
  fill,
  html,
  key,
  svg,
  table,
} from "../../../../mpcsim/replay/web/dom.js";
import { Plane } from "../../../../mpcsim/replay/web/plane.js";
import { SCENES } from "../../../../mpcsim/replay/web/player.js";

const MOST_LISTED = 30;
const TINTS = ["#c5e2f5", "#c9ecd9", "#efd5e6", "#f2ebb4", "#dbd7f5", "#f8dcc6", "#c6ecec", "#e0e8c4"];

/** The shapes of vertices, for a radius r. They are those of `--structures`. */
const SHAPES = {
  outer: (r) => svg("circle", { class: "outer", r: 0.62 * r }),
  inner: (r) =>
    svg("rect", { class: "inner", x: -0.8 * r, y: -0.8 * r, width: 1.6 * r, height: 1.6 * r, rx: 2 }),
  unvisited: (r) => svg("circle", { class: "unvisited", r: 0.42 * r }),
  removed: (r) => svg("path", { class: "removed", d: "M-1-1L1 1M1-1L-1 1", transform: `scale(${0.45 * r})` }),
  free: (r) => svg("polygon", { class: "free", points: star(r) }),
  working: (r) => svg("circle", { class: "working", r: 1.25 * r }),
  "on hold": (r) => svg("circle", { class: "working held", r: 1.25 * r }),
  certificate: (r) => svg("circle", { class: "certificate", r: 1.4 * r }),
};

function star(radius) {
  return Array.from({ length: 10 }, (_, corner) => {
    const distance = corner % 2 ? 0.45 * radius : radius, angle = corner * Math.PI / 5;
    return [distance * Math.sin(angle), -distance * Math.cos(angle)];
  }).join(" ");
}

function matchingLegend() {
  const line = (text, kind, width, stroke = null) =>
    key(text, svg("path", { class: `lines ${kind}`, d: "M-7 0H7", "stroke-width": width, stroke }));
  return [
    line("matched edge", "matched", 4),
    line("just flipped", "flipped", 9),
    line("edge of H", "h", 3),
    line("oracle's answer", "answer", 6),
    line("structure", "structure", 12, TINTS[0]),
    line("blossom", "blossom", 12),
    key("free vertex", SHAPES.free(8)),
    key("outer vertex", SHAPES.outer(8)),
    key("inner, its label", SHAPES.inner(8)),
    key("unvisited", SHAPES.unvisited(8)),
    key("working vertex", SHAPES.working(7)),
    key("on hold", SHAPES["on hold"](7)),
    key("removed", SHAPES.removed(8)),
    key("certificate A", SHAPES.certificate(7)),
  ];
}

SCENES.matching = class {
  constructor({ graph }, player) {
    this.graph = graph;
    this.player = player;
    this.chosen = null;
    const choose = (vertex) => {
      this.chosen = vertex;
      select.value = vertex ?? "";
      player.draw();
    };
    const choices = [["", "none"], ...graph.names.map((name, vertex) => [vertex, name])];
    const { select, label } = chooser(
      "chosen",
      "Vertex",
      choices,
      (text) => choose(text ? Number(text) : null),
    );
    this.plane = new Plane(byId("stage"), graph, choose, () => player.draw());
    fill(byId("tools"), label);
    fill(byId("legend"), matchingLegend());
  }

  draw(picture) {
    const { plane, chosen } = this;
    plane.fit();
    fill(
      plane.canvas,
      this.structures(picture),
      this.edges(picture),
      this.graph.names.map((_, vertex) => this.vertex(picture, vertex)),
      chosen != null && plane.at(chosen, {}, svg("circle", { class: "chosen", r: 1.5 * plane.radius + 2 })),
      plane.names(chosen, 1.25 * plane.radius),
    );
    fill(byId("details"), this.standing(), chosen == null ? this.call(picture) : this.place(picture));
    return [picture.heading, picture.caption];
  }

  /** A band along each tree, and a darker one along the edges inside a blossom. */
  structures(picture) {
    const { plane } = this, parent = picture.column("parent"), base = picture.column("base");
    const bands = TINTS.map(() => []);
    picture.column("tint").forEach((tint, vertex) => {
      if (tint != null) bands[tint % TINTS.length].push([vertex, parent[vertex] ?? vertex]);
    });
    const inBlossoms = this.graph.edges.filter(([u, v]) => base[u] != null && base[u] === base[v]);
    return [
      bands.map((pairs, tint) =>
        plane.lines("structure", pairs, 3.3 * plane.radius, { stroke: TINTS[tint] })
      ),
      plane.lines("blossom", inBlossoms, 2.3 * plane.radius),
    ];
  }

  edges(picture) {
    const { plane } = this, mate = picture.column("mate"), width = clamp(plane.radius / 2.6, 2, 5);
    return [
      plane.lines("flipped", picture.flipped, 2.8 * width),
      plane.lines("edges", this.graph.edges, clamp(width / 3, 0.6, 1.5)),
      plane.lines("matched", this.graph.edges.filter(([u, v]) => mate[u] === v), width),
      plane.lines("h", picture.h, 0.65 * width, { "stroke-dasharray": `${0.8 * width} ${1.3 * width}` }),
      plane.lines("answer", picture.answer, 1.4 * width),
    ];
  }

  vertex(picture, vertex) {
    const [kind, mate, label, work] = ["kind", "mate", "label", "work"].map((name) =>
      picture.column(name)[vertex]
    );
    const r = this.plane.radius;
    return this.plane.at(
      vertex,
      { class: "vertex", "data-id": vertex },
      picture.certificate.includes(vertex) && SHAPES.certificate(r),
      SHAPES[mate == null ? "free" : kind](r),
      work && SHAPES[work](r),
      label != null && r > 5.5 && svg("text", { class: "value label", "font-size": 1.15 * r }, String(label)),
    );
  }

  standing() {
    const { act, frame } = this.player, { curves } = act.timeline.lanes[0];
    const size = curves.size[frame], bound = curves["upper bound"][frame];
    const ratio = bound && size ? (Math.ceil(bound * 1000 / size) / 1000).toFixed(3) : "–";
    const figures = [["size", figure(size)], ["upper bound", figure(bound)], ["ratio", ratio]];
    return html(
      "dl",
      {},
      figures.map(([name, text]) => html("div", {}, html("dt", {}, name), html("dd", {}, text))),
    );
  }

  /** The edges of H, those of the answer first. */
  call({ h, answer }) {
    if (!h.length) return html("p", { class: "hint" }, "Click a vertex to see its place in the forest.");
    const { names } = this.graph, picked = new Set(answer.flatMap(([u, v]) => [`${u},${v}`, `${v},${u}`]));
    const list = (edges) => [
      edges.slice(0, MOST_LISTED).map((
        [u, v],
        index,
      ) => [index > 0 && ", ", html("span", {}, `${names[u]}–${names[v]}`)]),
      edges.length > MOST_LISTED && ", …",
    ];
    return table("call", "The edges of H", [
      ["picked", list(answer)],
      ["not picked", list(h.filter((edge) => !picked.has(String(edge))))],
    ]);
  }

  place(picture) {
    const { names } = this.graph, cell = (name) => picture.column(name)[this.chosen];
    const blossom = names.filter((_, vertex) =>
      cell("base") != null && picture.column("base")[vertex] === cell("base")
    );
    const rows = [
      ["kind", [cell("kind"), cell("work")].filter(Boolean).join(", ")],
      ["mate", names[cell("mate")] ?? "none: it is free"],
      ["label", cell("label")?.toString()],
      ["root", names[cell("root")]],
      ["parent", names[cell("parent")]],
      ["blossom", blossom.length > 1 ? blossom.join(", ") : null],
      ["its base", blossom.length > 1 ? names[cell("base")] : null],
    ];
    return table("state", `Vertex ${names[this.chosen]}`, rows.filter(([_, value]) => value != null));
  }
};
