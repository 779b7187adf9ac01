// The band of steps and the lanes of figures, with a cursor that can be dragged.

import { distinct } from "./colors.js";
import { capitalized, clamp, figure, fill, greatest, html, svg } from "./dom.js";

/** Charts are drawn in a square of this side, and stretched to their place. */
const SIDE = 1000;
const MOST_KEYS = 16;

export class Timeline {
  constructor(element, data, onScrub) {
    this.element = element;
    this.data = data;
    this.length = data.times.length;
    this.readouts = [];
    this.cursors = [];
    fill(element, data.stepNames.length > 0 && this.band(), data.lanes.map((lane) => this.lane(lane)));
    element.setAttribute("aria-valuemax", this.length - 1);
    const scrub = (event) => {
      const box = element.getBoundingClientRect();
      onScrub(clamp(Math.floor((event.clientX - box.left) / box.width * this.length), 0, this.length - 1));
    };
    element.onpointerdown = (event) => {
      element.setPointerCapture(event.pointerId);
      scrub(event);
    };
    element.onpointermove = (event) => element.hasPointerCapture(event.pointerId) && scrub(event);
  }

  /** Such as "Round 3 of 40". */
  position(frame) {
    const { unit, times, stride } = this.data;
    const first = stride > 1 && frame > 0 ? times[frame - 1] + 1 : times[frame];
    const span = first < times[frame] ? `s ${figure(first)} to` : "";
    return `${capitalized(unit)}${span} ${figure(times[frame])} of ${figure(times.at(-1))}`;
  }

  step(frame) {
    return this.data.stepNames[this.data.steps[frame]];
  }

  mark(frame) {
    this.element.setAttribute("aria-valuenow", frame);
    this.element.setAttribute("aria-valuetext", this.position(frame));
    for (const cursor of this.cursors) cursor.style.left = `${(frame + 0.5) / this.length * 100}%`;
    for (const update of this.readouts) update(frame);
  }

  band() {
    const { steps, stepNames } = this.data;
    const paths = stepNames.map(() => []);
    for (let start = 0, end = 1; start < this.length; start = end++) {
      while (end < this.length && steps[end] === steps[start]) end++;
      paths[steps[start]]?.push(`M${this.x(start)} 0H${this.x(end)}V${SIDE}H${this.x(start)}z`);
    }
    const swatch = html("i"), name = html("output", { id: "step" });
    this.readouts.push((frame) => {
      name.textContent = this.step(frame) ?? "–";
      swatch.style.background = steps[frame] == null ? "none" : distinct(steps[frame]);
    });
    const shapes = paths.map((path, step) => svg("path", { d: path.join(""), fill: distinct(step) }));
    const keys = stepNames.slice(0, MOST_KEYS).map((text, step) =>
      html("span", {}, html("i", { style: `background: ${distinct(step)}` }), text)
    );
    const row = this.row("band", "Step", html("span", {}, swatch, name), shapes);
    if (keys.length > 1) row.append(html("p", { class: "steps" }, keys));
    return row;
  }

  lane({ title, curves, limit, fromZero }) {
    const values = Object.values(curves).flat().filter((value) => value != null);
    const most = Math.max(greatest(values), limit?.[1] ?? 0);
    // Curves that close in on each other are scaled from the frame on in which all have begun.
    const begun = greatest(Object.values(curves).map((curve) => curve.findIndex((value) => value != null)));
    const later = Object.values(curves).flatMap((curve) => curve.slice(begun));
    const least = fromZero ? 0 : later.reduce((low, value) => Math.min(low, value ?? low), most);
    const floor = fromZero ? SIDE : 0.9 * SIDE;
    const y = (value) => (floor - (value - least) / (most - least || 1) * (floor - 0.1 * SIDE)).toFixed(1);
    const labels = [], shapes = [];
    Object.entries(curves).forEach(([name, curve], number) => {
      const kind = name === "lost" ? "lost" : `curve${number}`, value = html("output", { name });
      this.readouts.push((frame) => {
        value.textContent = figure(curve[frame]);
        value.className = limit && curve[frame] > limit[1] ? "over" : "";
      });
      labels.push(html("span", { class: kind }, html("i"), `${name} `, value));
      if (fromZero && number === 0) {
        shapes.push(svg("path", { class: "area", d: this.stairs(curve, y, true) }));
      }
      shapes.push(svg("path", { class: `curve ${kind}`, d: this.stairs(curve, y, false) }));
    });
    if (limit) {
      labels.push(html("span", { class: "limit" }, html("i"), `${limit[0]} = ${figure(limit[1])}`));
      shapes.push(svg("path", { class: "curve limit", d: `M0 ${y(limit[1])}H${SIDE}` }));
    } else if (values.length) {
      labels.push(html("span", { class: "range" }, `${figure(least)} to ${figure(most)}`));
    }
    return this.row("lane", title, labels, shapes);
  }

  /** A step for each frame. A frame without a value is a gap, or has no area. */
  stairs(curve, y, isArea) {
    const parts = curve.map((value, frame) => {
      const end = `H${this.x(frame + 1)}`;
      if (isArea) return `V${value == null ? SIDE : y(value)}${end}`;
      if (value == null) return "";
      return curve[frame - 1] == null ? `M${this.x(frame)} ${y(value)}${end}` : `V${y(value)}${end}`;
    });
    return isArea ? `M0 ${SIDE}${parts.join("")}V${SIDE}z` : parts.join("");
  }

  row(kind, title, labels, shapes) {
    const cursor = html("div", { class: "cursor" });
    this.cursors.push(cursor);
    const width = Math.max(SIDE / this.length, 3);
    const failure = this.data.failure &&
      svg("rect", { class: "failure", x: SIDE - width, width, height: SIDE });
    const chart = svg(
      "svg",
      { viewBox: `0 0 ${SIDE} ${SIDE}`, preserveAspectRatio: "none" },
      failure,
      shapes,
    );
    return html(
      "div",
      { class: kind },
      html("p", {}, html("b", {}, title), labels),
      html("div", { class: "chart" }, chart, cursor),
    );
  }

  x(frame) {
    return (frame / this.length * SIDE).toFixed(2);
  }
}
