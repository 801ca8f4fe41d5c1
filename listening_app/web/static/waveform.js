// The reference's waveform, with the position and the loop. It is the same whichever signal is playing.

import { element } from "./page.js";

const POINTS = 400;
const HEIGHT = 100;
const LEAST_DRAG = 0.01;

function outline(buffer) {
  const peaks = new Float32Array(POINTS);
  for (let channel = 0; channel < buffer.numberOfChannels; channel++) {
    const samples = buffer.getChannelData(channel);
    for (let k = 0; k < samples.length; k++) {
      const point = Math.floor((k * POINTS) / samples.length);
      peaks[point] = Math.max(peaks[point], Math.abs(samples[k]));
    }
  }
  const canvas = element("canvas", { width: POINTS, height: HEIGHT });
  const pen = canvas.getContext("2d");
  const highest = Math.max(...peaks, 1e-9);
  pen.fillStyle = "#76818c";
  for (const [point, peak] of peaks.entries()) {
    const height = HEIGHT * (0.02 + (0.9 * peak) / highest);
    pen.fillRect(point, (HEIGHT - height) / 2, 1, height);
  }
  return canvas;
}

/** Places are shares of the length, from 0 to 1. A drag selects a loop, and a click selects everything. */
export class Waveform {
  #pressed = null;

  constructor(reference, name, onSelected) {
    this.region = element("div", { class: "region" });
    this.cursor = element("div", { class: "cursor", hidden: true });
    const attributes = { class: "waveform", role: "img", "aria-label": name };
    this.element = element("div", attributes, this.region, outline(reference), this.cursor);
    this.element.addEventListener("pointerdown", (event) => {
      this.element.setPointerCapture(event.pointerId);
      this.#pressed = this.#share(event);
    });
    this.element.addEventListener("pointermove", (event) => {
      if (this.#pressed !== null) this.#mark(...this.#selection(event));
    });
    this.element.addEventListener("pointerup", (event) => {
      if (this.#pressed === null) return;
      const [start, end] = this.#selection(event);
      this.#pressed = null;
      this.#mark(...this.loop);
      if (end - start > LEAST_DRAG) onSelected(start, end);
      else onSelected(0, 1);
    });
    this.element.addEventListener("pointercancel", () => {
      this.#pressed = null;
      this.#mark(...this.loop);
    });
  }

  showRegion(start, end) {
    this.loop = [start, end];
    if (this.#pressed === null) this.#mark(start, end);
  }

  showPosition(position) {
    this.cursor.hidden = position === null;
    if (position !== null) this.cursor.style.left = `${100 * position}%`;
  }

  #mark(start, end) {
    this.region.style.left = `${100 * start}%`;
    this.region.style.width = `${100 * (end - start)}%`;
  }

  #share(event) {
    const box = this.element.getBoundingClientRect();
    return Math.min(Math.max((event.clientX - box.left) / box.width, 0), 1);
  }

  #selection(event) {
    return [this.#pressed, this.#share(event)].sort((a, b) => a - b);
  }
}
