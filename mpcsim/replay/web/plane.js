// A graph in the plane: fits it to the stage, zooms, pans, and finds the vertex under a click.

import { clamp, fill, greatest, html, svg } from "./dom.js";

const MOST_ZOOM = 12;
/** How much more one direction may be scaled than the other, to fill the stage. */
const MOST_STRETCH = 1.5;
/** The least `unit` at which names and messages are written out. */
const ROOM_FOR_TEXT = 30;

export function shortened(text, most) {
  const characters = [...text];
  return characters.length > most ? characters.slice(0, most - 1).join("") + "…" : text;
}

export class Plane {
  /** `onPick` gets the vertex that was clicked, or null. `redraw` is called when the view has moved. */
  constructor(stage, graph, onPick, redraw) {
    this.graph = graph;
    this.redraw = redraw;
    this.zoom = 1;
    this.shift = [0, 0];
    this.points = [];
    this.unit = 1;
    this.canvas = svg("svg", { class: "plane", role: "img", "aria-label": "The graph" });
    const button = (text, label, factor) => {
      const element = html("button", { "aria-label": label, title: label }, text);
      element.onclick = () => this.zoomBy(factor, [0, 0]);
      return element;
    };
    const buttons = [button("+", "Zoom in", 1.5), button("−", "Zoom out", 1 / 1.5)];
    fill(stage, this.canvas, html("div", { class: "zoom" }, buttons));
    this.followPointer(onPick);
  }

  /** Work out `points` in pixels, and `unit`, the pixels between close vertices. A tall stage turns the graph. */
  fit() {
    const { width, height } = this.canvas.getBoundingClientRect(), sides = [width, height];
    const extents = [0, 1].map((axis) => {
      const values = this.graph.points.map((point) => point[axis]);
      const least = Math.min(...values), most = Math.max(...values);
      return { middle: (least + most) / 2, length: most - least + 0.7 * this.graph.spacing };
    });
    const margin = clamp(9 * greatest(this.graph.names.map((name) => name.length)) + 24, 48, width / 4);
    const fitting = (across, down) => [(width - margin) / across.length, (height - 28) / down.length];
    const lying = fitting(extents[0], extents[1]), standing = fitting(extents[1], extents[0]);
    this.isTurned = Math.min(...standing) > 1.1 * Math.min(...lying);
    const most = this.isTurned ? standing : lying, even = clamp(Math.min(...most), 0.1, 170);
    const scales = most.map((scale) => clamp(scale, even, MOST_STRETCH * even) * this.zoom);
    this.unit = Math.sqrt(scales[0] * scales[1]) * this.graph.spacing;
    const slack = sides.map((side) => side * (this.zoom - 1) / 2);
    this.shift = this.shift.map((shift, axis) => clamp(shift, -slack[axis], slack[axis]));
    this.points = this.graph.points.map(([x, y]) =>
      this.turned([x - extents[0].middle, y - extents[1].middle])
        .map((value, axis) => sides[axis] / 2 + this.shift[axis] + value * scales[axis])
    );
    this.canvas.classList.toggle("zoomed", this.zoom > 1);
  }

  get hasRoom() {
    return this.unit >= ROOM_FOR_TEXT;
  }

  turned([x, y]) {
    return this.isTurned ? [y, x] : [x, -y];
  }

  /** The radius of a vertex. */
  get radius() {
    return clamp(this.unit * 0.2, 4, 15);
  }

  /** One path with a line for each pair of vertices. */
  lines(kind, pairs, width, attributes = {}) {
    const at = (vertex) => this.points[vertex].map((value) => value.toFixed(1)).join(" ");
    const d = pairs.map(([u, v]) => `M${at(u)}L${at(v)}`).join("");
    return svg("path", { class: `lines ${kind}`, d, "stroke-width": width, ...attributes });
  }

  /** A group whose origin is at the vertex. */
  at(vertex, attributes, ...shapes) {
    return svg("g", { transform: `translate(${this.points[vertex]})`, ...attributes }, shapes);
  }

  /** The names, each in the widest gap between its vertex's edges. Without room, only the chosen one. */
  names(chosen, radius) {
    return this.graph.names.map((name, vertex) => {
      if (!this.hasRoom && vertex !== chosen) return null;
      const [dx, dy] = this.turned(this.graph.clear[vertex]), [x, y] = this.points[vertex];
      const size = clamp(this.unit / 5, 10, 15);
      const distance = radius + (vertex === chosen ? 0.3 * radius + 4 : 0); // The chosen one has a ring.
      return svg("text", {
        class: "name",
        x: x + dx * (distance + 3),
        y: y + dy * (distance + 0.65 * size),
        "font-size": size,
        "text-anchor": Math.abs(dx) < 0.4 ? "middle" : dx > 0 ? "start" : "end",
      }, shortened(name, 14));
    });
  }

  /** The point `around`, which is measured from the stage's middle, stays in its place. */
  zoomBy(factor, around) {
    const zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    this.shift = this.shift.map((shift, axis) => around[axis] + (shift - around[axis]) * zoom / this.zoom);
    this.zoom = zoom;
    this.redraw();
  }

  followPointer(onPick) {
    const { canvas } = this;
    const place = (event) => {
      const box = canvas.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    let drag = null;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      drag = { start: place(event), shift: this.shift, hasMoved: false };
    };
    canvas.onpointermove = (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      const moved = place(event).map((value, axis) => value - drag.start[axis]);
      drag.hasMoved ||= Math.hypot(moved[0], moved[1]) > 5;
      if (!drag.hasMoved) return;
      this.shift = drag.shift.map((shift, axis) => shift + moved[axis]);
      this.redraw();
    };
    canvas.onpointerup = (event) => drag && !drag.hasMoved && onPick(this.nearest(place(event)));
    canvas.onwheel = (event) => {
      if (!event.ctrlKey) return; // A plain wheel scrolls the page or the notebook. A pinch sets ctrlKey.
      event.preventDefault();
      const [x, y] = place(event);
      const around = [x - canvas.clientWidth / 2, y - canvas.clientHeight / 2];
      this.zoomBy(Math.exp(-clamp(event.deltaY, -30, 30) / 100), around);
    };
  }

  nearest(place) {
    const [x, y] = place;
    const distances = this.points.map((point) => Math.hypot(point[0] - x, point[1] - y));
    const least = Math.min(...distances);
    return least < this.radius + 14 ? distances.indexOf(least) : null;
  }
}
