// Signals to switch between, with a slider for each that is rated.

import { element, heading, keysLine, Page, setPressed, setText } from "../page.js";
import { Slider } from "../slider.js";
import { Waveform } from "../waveform.js";

const NUDGES = { ArrowUp: 1, ArrowDown: -1, PageUp: 10, PageDown: -10, Home: 100, End: -100 };

/** The names of the bands from the bottom up, and the scores beside them. */
function scale(bands) {
  const names = bands.map((band) => element("li", {}, band));
  for (let score = 0; score <= 100; score += 20) {
    const mark = element("span", { "aria-hidden": "true" }, String(score));
    mark.style.setProperty("--share", score / 100);
    names[0].append(mark);
  }
  return element("ol", { class: "scale" }, ...names);
}

export class SlidersPage extends Page {
  answeredByKeys = true;
  #lastPlayed = 0;

  constructor(host, content) {
    super(host, content);
    this.waveform = new Waveform(host.player.buffers[0], content.waveform_name, (start, end) =>
      this.#setLoop(start * content.seconds, end * content.seconds),
    );
    this.loop = this.named(content.loop, "small");
    this.trims = [this.named(content.quieter, "small"), this.named(content.louder, "small")];
    this.volume = element("span", { class: "volume" });
    this.buttons = [];
    this.sliders = new Map();
    const signals = content.signals.map((signal, position) => this.#signal(signal, position));
    this.element = element(
      "div",
      { class: "sliders" },
      heading(content.title),
      this.richText(content.html),
      element("div", { class: "transport" }, this.waveform.element, this.loop, this.named(content.stop, "small")),
      element("div", { class: content.bands.length ? "signals rated" : "signals" }, ...signals),
      element("footer", {}, ...this.trims, this.volume, keysLine(content.keys), this.confirmButton(content.confirm)),
    );
  }

  #signal(signal, position) {
    const play = this.control("", "Play", { position });
    this.buttons.push(play);
    const made = element("div", { class: position ? "signal" : "signal first" }, play);
    if (signal.slider_name) {
      const onRated = (score) => this.host.send("Rate", { position, score });
      const slider = new Slider({ name: signal.slider_name, unrated: this.host.words.remote_unrated, onRated });
      this.sliders.set(position, slider);
      made.append(slider.element, slider.readout);
    } else if (this.content.bands.length) {
      made.append(scale(this.content.bands));
    }
    return made;
  }

  show(content) {
    super.show(content);
    this.#lastPlayed = content.current ?? this.#lastPlayed;
    for (const [position, signal] of content.signals.entries()) {
      const heard = signal.heard ? " ✓" : "";
      setText(this.buttons[position], signal.label + heard);
      this.buttons[position].setAttribute("aria-label", signal.spoken_name + heard);
      setPressed(this.buttons[position], position === content.current);
      this.sliders.get(position)?.show(signal.score, position === content.current);
    }
    setPressed(this.loop, content.loop.checked);
    this.trims[0].disabled = !content.quieter.enabled;
    this.trims[1].disabled = !content.louder.enabled;
    setText(this.volume, content.volume);
    this.waveform.showRegion(...content.loop_s.map((moment) => moment / content.seconds));
  }

  animate() {
    const at = this.host.player.positionS;
    this.waveform.showPosition(at === null ? null : at / this.content.seconds);
  }

  key(event, character) {
    const { content, host } = this;
    const count = content.signals.length;
    const at = host.player.positionS;
    if (/^\d$/.test(character)) this.#play(Number(character));
    else if (character === "r") this.#play(0);
    else if (event.key in NUDGES) host.send("Nudge", { change: NUDGES[event.key] });
    else if (event.key === "ArrowLeft") this.#play((this.#lastPlayed + count - 1) % count);
    else if (event.key === "ArrowRight") this.#play((this.#lastPlayed + 1) % count);
    else if (event.key === " ") this.#play(at === null ? this.#lastPlayed : null);
    else if (event.key === "Backspace") this.#setLoop(0, content.seconds);
    else if (character === "[" && at !== null) this.#setLoop(at, content.loop_s[1]);
    else if (character === "]" && at !== null) this.#setLoop(content.loop_s[0], at);
    else return this.pressByKey([content.loop, content.quieter, content.louder], character);
    return true;
  }

  #play(position) {
    // A second arrow may come before the reply to the first.
    if (position !== null && position < this.content.signals.length) this.#lastPlayed = position;
    this.host.send("Play", { position });
  }

  #setLoop(start, end) {
    this.host.send("SetLoop", { start_s: start, end_s: end });
  }
}
