// The scene of MPC: what each machine kept, sent and received, against S, and who wrote to whom.

import { byId, chooser, clamp, counted, figure, fill, greatest, key, svg, table } from "./dom.js";
import { cross, dart, Inspector, lettersOf } from "./mail.js";
import { SCENES } from "./player.js";

/** The top and bottom of each row of bars, as shares of the stage's height. The mail runs between two. */
const ROWS = { kept: [0, 0.25], sent: [0.27, 0.52], received: [0.75, 1] };
const SIDE_MARGIN = 20;
/** In pixels, above each row of bars and below the last. */
const HEADROOM = 20;

SCENES.machines = class {
  constructor(data, player) {
    this.data = data;
    this.player = player;
    this.letters = [];
    this.width = this.height = 0;
    this.ids = Array.from({ length: data.count }, (_, id) => id);
    this.inspector = new Inspector(data, player, "Machine", "word", this.ids.map(String));
    this.messages = svg("g", { id: "messages" });
    this.canvas = svg("svg", { role: "img", "aria-label": "The loads of the machines" });
    this.canvas.onclick = (event) => {
      const id = Math.floor(
        (event.clientX - this.canvas.getBoundingClientRect().left - SIDE_MARGIN) / this.pitch,
      );
      this.inspector.choose(id >= 0 && id < data.count && id !== this.inspector.chosen ? id : null);
    };
    const scales = [["limit", "up to S"], ["peak", "up to the row's peak"]];
    this.scale = chooser("scale", "Bars", scales, () => player.draw());
    fill(byId("stage"), this.canvas);
    fill(byId("tools"), this.scale.label, this.inspector.chooser.label);
    fill(
      byId("legend"),
      key("within S", svg("rect", { class: "bar kept", x: -5, y: -8, width: 10, height: 16 })),
      key("over S", svg("rect", { class: "bar over", x: -5, y: -8, width: 10, height: 16 })),
      key("message", svg("path", { class: "sent", d: dart([0, 0], [0, 1], 7) })),
      key("lost", svg("path", { class: "lost", d: cross([0, 0], 5) })),
      key("crashed", svg("path", { class: "wreck", d: cross([0, 0], 6) })),
    );
  }

  /** The pixels from one machine to the next. */
  get pitch() {
    return (this.width - 2 * SIDE_MARGIN) / this.data.count;
  }

  x(id) {
    return SIDE_MARGIN + (id + 0.5) * this.pitch;
  }

  y(share) {
    return 4 + share * (this.height - HEADROOM - 8);
  }

  draw(picture) {
    const { inspector, data } = this, letters = lettersOf(picture);
    ({ width: this.width, height: this.height } = this.canvas.getBoundingClientRect());
    this.letters = letters.filter(({ from, to }) => from < data.count && to >= 0 && to < data.count);
    const stripe = (id, kind) => {
      const width = Math.max(this.pitch, 5);
      return id != null &&
        svg("rect", { class: kind, x: this.x(id) - width / 2, width, y: 2, height: this.height - 4 });
    };
    fill(
      this.canvas,
      inspector.chosen !== inspector.culprit && stripe(inspector.chosen, "stripe"),
      stripe(inspector.culprit, "stripe culprit"),
      this.wires(),
      Object.keys(ROWS).map((name) => this.row(name, picture.column(`words ${name}`))),
      this.numbers(picture.column("status")),
      this.messages,
    );
    this.move(1);
    const loads = Object.keys(ROWS).map((name) => {
      const words = picture.column(`words ${name}`)[inspector.chosen];
      return [name, figure(words), words > data.limit ? "over" : null];
    });
    inspector.show(picture, letters, table("loads", `Words, of S = ${figure(data.limit)}`, loads));
    return inspector.caption(picture, letters);
  }

  row(name, words) {
    const { limit } = this.data, peak = greatest(words);
    const top = this.y(ROWS[name][0]) + HEADROOM, bottom = this.y(ROWS[name][1]);
    const most = Math.max(peak, this.scale.select.value === "limit" ? limit : 1);
    const y = (amount) => bottom - amount / most * (bottom - top);
    const width = Math.min(this.pitch * (this.pitch > 4 ? 0.76 : 1), 90);
    const hasNumbers = this.pitch > 6.5 * figure(peak).length + 3;
    const bars = this.ids.filter((id) => words[id] > 0).map((id) => {
      const height = Math.max(1.5, bottom - y(words[id])), isInside = height > 16;
      const kind = `bar ${words[id] > limit ? "over" : name}`;
      const at = { x: this.x(id), y: bottom - height + (isInside ? 9 : -8) };
      return [
        svg("rect", {
          class: kind,
          "data-id": id,
          x: this.x(id) - width / 2,
          y: bottom - height,
          width,
          height,
        }),
        hasNumbers && svg("text", { class: isInside ? "amount inside" : "amount", ...at }, figure(words[id])),
      ];
    });
    const rule = (kind, level) =>
      svg("path", { class: kind, d: `M${SIDE_MARGIN} ${level}H${this.width - SIDE_MARGIN}` });
    return svg(
      "g",
      { id: name },
      bars,
      rule("floor", bottom),
      limit <= most && rule("curve limit", y(limit)),
      svg("text", { class: "title", x: SIDE_MARGIN, y: top - 10 }, `${name}: up to ${counted(peak, "word")}`),
      svg("text", { class: "bound", x: this.width - SIDE_MARGIN, y: top - 10 }, `S = ${figure(limit)}`),
    );
  }

  /** The ids under the last row, as many as have room, and a cross at each machine that has crashed. */
  numbers(statuses) {
    const every = [1, 2, 5, 10, 20, 50, 100].find((step) => step * this.pitch > 26) ?? 200;
    const size = clamp(this.pitch / 3, 2.5, 7);
    return this.ids.map((id) => [
      id % every === 0 && svg("text", { class: "amount", x: this.x(id), y: this.y(1) + 11 }, String(id)),
      statuses[id] === "crashed" &&
      Object.values(ROWS).map(([_, bottom]) =>
        svg("path", {
          class: "wreck",
          "data-id": id,
          d: cross([this.x(id), this.y(bottom) - size - 3], size),
        })
      ),
    ]);
  }

  /** Where a message is after a share of its way, and its direction there. */
  onItsWay({ from, to }, share) {
    const top = this.y(ROWS.sent[1]) + 2, bottom = this.y(ROWS.received[0]) - 4;
    const [dx, dy] = [this.x(to) - this.x(from), bottom - top], length = Math.hypot(dx, dy);
    return [[this.x(from) + share * dx, top + share * dy], [dx / length, dy / length]];
  }

  /** Those of the chosen machine stand out. The more there are of the others, the fainter they get. */
  wires() {
    const { chosen } = this.inspector, own = [], others = [];
    for (const letter of this.letters) {
      const line = `M${this.onItsWay(letter, 0)[0]}L${this.onItsWay(letter, letter.lost ? 0.5 : 1)[0]}`;
      (letter.from === chosen || letter.to === chosen ? own : others).push(line);
    }
    const opacity = clamp(6 / Math.sqrt(others.length), 0.06, 1) * (chosen == null ? 1 : 0.5);
    return [
      svg("path", { class: "lines busy", d: others.join(""), opacity }),
      svg("path", { class: "lines own", d: own.join("") }),
    ];
  }

  /** At rest, the messages to one machine lie on top of each other. */
  move(share) {
    const size = clamp(this.pitch / 4, 2.5, 6), paths = { sent: [], lost: [] };
    for (const letter of this.letters) {
      const [place, direction] = this.onItsWay(letter, Math.min(share, letter.lost ? 0.5 : 1));
      if (letter.lost && share >= 0.5) paths.lost.push(cross(place, 0.7 * size));
      else paths.sent.push(dart(place, share < 1 ? direction : [0, 1], size));
    }
    fill(
      this.messages,
      Object.entries(paths).map(([kind, d]) => svg("path", { class: kind, d: d.join("") })),
    );
  }
};
