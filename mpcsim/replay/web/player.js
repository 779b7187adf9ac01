// Plays the acts of a page: keeps the current frame, and follows the buttons and the keyboard.

import { byId, clamp, fill, html } from "./dom.js";
import { Reel } from "./reel.js";
import { Timeline } from "./timeline.js";

/**
 * The classes of scenes, by kind. A scene gets its data and the player. `draw(picture)` fills the stage and
 * the panel, and returns the caption. It may have `move(share)`, which shows a frame's messages on their way.
 */
export const SCENES = {};

const FRAME_MILLISECONDS = 1000;
/** A narrower stage, as in a notebook's hidden cell, is drawn once it has grown. */
const LEAST_WIDTH = 100;

export class Player {
  constructor(acts) {
    this.acts = acts;
    this.frame = 0;
    this.picture = null;
    this.timer = null;
    this.animation = 0;
    this.wishes = 0;
    this.tabs = acts.map((act) => {
      const tab = html("button", {}, act.name);
      tab.onclick = () => this.open(act);
      return tab;
    });
    fill(byId("acts"), acts.length > 1 && this.tabs);
    this.open(acts[0]);
    this.followControls();
    new ResizeObserver(() => this.draw()).observe(byId("stage"));
  }

  /** A failed run opens at its end, where the failure is. */
  open(act) {
    this.pause();
    this.act = act;
    this.picture = null;
    this.isUnpacking = true;
    this.tabs.forEach((tab, i) => tab.setAttribute("aria-pressed", this.acts[i] === act));
    document.body.dataset.scene = act.scene?.kind ?? "none";
    fill(byId("notes"), act.notes.join(" "));
    const failure = act.timeline.failure ?? [];
    fill(byId("failure"), failure.map((line, index) => index ? `\n${line}` : html("b", {}, line)));
    for (const id of ["stage", "tools", "details", "legend"]) fill(byId(id));
    this.timeline = new Timeline(byId("timeline"), act.timeline, (frame) => this.jump(frame));
    this.reel = new Reel(act.chunks);
    this.scene = act.scene && new SCENES[act.scene.kind](act.scene, this);
    this.go(act.timeline.failure ? this.last : act.scene?.opensAt ?? 0);
  }

  get last() {
    return this.timeline.length - 1;
  }

  get isAtFailure() {
    return Boolean(this.act.timeline.failure) && this.frame === this.last;
  }

  get frameTime() {
    return FRAME_MILLISECONDS / Number(byId("speed")["value"]);
  }

  async go(wanted) {
    const frame = clamp(wanted, 0, this.last), isNext = frame === this.frame + 1, wish = ++this.wishes;
    this.frame = frame;
    const picture = await this.reel.picture(frame);
    if (wish !== this.wishes) return; // A later frame was asked for while this one was unpacked.
    this.isUnpacking = false;
    this.picture = picture?.isRecorded === false ? null : picture;
    this.timeline.mark(frame);
    fill(byId("position"), this.timeline.position(frame));
    byId("failure").classList.toggle("ahead", !this.isAtFailure);
    this.draw();
    if (isNext) this.animate(Math.min(0.7 * this.frameTime, this.timer ? Infinity : 400));
    document.body.dataset.frame = String(frame);
  }

  draw() {
    cancelAnimationFrame(this.animation);
    document.body.classList.toggle("blank", !this.picture);
    if (!this.scene || byId("stage").clientWidth < LEAST_WIDTH) return;
    const [heading, sentence] = this.picture ? this.scene.draw(this.picture) : [
      this.timeline.position(this.frame),
      this.isUnpacking ? "Loading…" : "The page has only the time line here.",
    ];
    fill(byId("heading"), heading);
    fill(byId("sentence"), sentence);
  }

  animate(milliseconds) {
    if (!this.picture || !this.scene.move || milliseconds < 100) return;
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
    const start = performance.now();
    const advance = () => {
      const share = Math.min(1, (performance.now() - start) / milliseconds);
      this.scene.move(1 - (1 - share) ** 2);
      if (share < 1) this.animation = requestAnimationFrame(advance);
    };
    advance();
  }

  jump(frame) {
    this.pause();
    this.go(frame);
  }

  play() {
    const advance = () => {
      this.timer = setTimeout(advance, this.frameTime);
      this.go(this.frame + 1);
      if (this.frame === this.last) this.pause();
    };
    byId("play").setAttribute("aria-pressed", "true");
    if (this.frame < this.last) return advance();
    this.timer = setTimeout(advance, this.frameTime);
    this.go(0);
  }

  pause() {
    clearTimeout(this.timer);
    this.timer = null;
    byId("play").setAttribute("aria-pressed", "false");
  }

  followControls() {
    const actions = {
      first: () => this.jump(0),
      back: (frames) => this.jump(this.frame - frames),
      play: () => this.timer ? this.pause() : this.play(),
      forward: (frames) => this.jump(this.frame + frames),
      last: () => this.jump(this.last),
    };
    for (const [id, action] of Object.entries(actions)) byId(id).onclick = () => action(1);
    // Page Up and Page Down are what a presenter's clicker sends.
    const keys = {
      Home: "first",
      ArrowLeft: "back",
      PageUp: "back",
      " ": "play",
      ArrowRight: "forward",
      PageDown: "forward",
      End: "last",
    };
    document.addEventListener("keydown", (event) => {
      if (!(event.key in keys) || event.ctrlKey || event.altKey || event.metaKey) return;
      event.preventDefault();
      actions[keys[event.key]](event.shiftKey ? 10 : 1);
    });
  }
}
