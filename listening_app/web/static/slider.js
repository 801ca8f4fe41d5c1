// A slider that has no handle until it is rated. A press anywhere puts the handle there, which also suits a finger.
// It stands upright or lies flat, as the style sheet says. Screen readers work a native slider that cannot be seen.

import { element, setText } from "./page.js";

export class Slider {
  #dragging = false;
  #score = null;

  /** Scores are whole numbers from `lowest` to `highest`. `words` says one, or null, for the listener. */
  constructor({ name, lowest, highest, words, onRated }) {
    Object.assign(this, { lowest, highest, words });
    this.input = element("input", { type: "range", min: lowest, max: highest, "aria-label": name });
    this.input.addEventListener("change", () => onRated(this.input.valueAsNumber));
    this.handle = element("div", { class: "handle" });
    this.track = element("div", { class: "track" }, this.handle);
    this.readout = element("b", { class: "score", "aria-hidden": "true" });
    this.element = element("div", { class: "slider" }, this.input, this.track);
    this.element.addEventListener("pointerdown", (event) => {
      if (this.input.disabled || event.button) return;
      this.element.setPointerCapture(event.pointerId);
      this.#dragging = true;
      this.#draw(this.#scoreAt(event));
    });
    this.element.addEventListener("pointermove", (event) => {
      if (this.#dragging) this.#draw(this.#scoreAt(event));
    });
    this.element.addEventListener("pointerup", (event) => {
      if (this.#dragging) onRated(this.#scoreAt(event));
      this.#dragging = false;
    });
    this.element.addEventListener("pointercancel", () => {
      this.#dragging = false;
      this.#draw(this.#score);
    });
  }

  /** `score` is null if there is none yet. */
  show(score, enabled) {
    this.#score = score;
    this.input.disabled = !enabled;
    this.element.classList.toggle("enabled", enabled);
    if (!this.#dragging) this.#draw(score);
  }

  #draw(score) {
    this.handle.hidden = score === null;
    this.handle.style.setProperty("--share", ((score ?? 0) - this.lowest) / (this.highest - this.lowest));
    this.input.value = score ?? (this.lowest + this.highest) / 2;
    this.input.setAttribute("aria-valuetext", this.words(score));
    setText(this.readout, score === null ? "–" : this.words(score));
  }

  #scoreAt(event) {
    const box = this.track.getBoundingClientRect();
    const upright = box.height > box.width;
    const share = upright ? (box.bottom - event.clientY) / box.height : (event.clientX - box.left) / box.width;
    return Math.round(this.lowest + (this.highest - this.lowest) * Math.min(Math.max(share, 0), 1));
  }
}
