// Signals to switch between, with a slider for each that is rated.

import { element, heading, keysLine, Page, setPressed, setText } from "../page.js";
import { Slider } from "../slider.js";
import { Waveform } from "../waveform.js";

const NUDGES = { ArrowUp: 1, ArrowDown: -1, PageUp: 10, PageDown: -10, Home: 100, End: -100 };

/** A score as the listener reads it. */
function written(score, { decimals }) {
  return (score / 10 ** decimals).toFixed(decimals);
}

/** The names of the bands from the bottom up, and the scores beside them. */
function scale({ bands, bands_at_marks: atMarks, scores }) {
  const made = element("div", { class: "scale" });
  const place = (tag, text, share) => {
    const part = element(tag, {}, text);
    part.style.setProperty("--share", share);
    made.append(part);
  };
  made.style.setProperty("--names", bands.length);
  for (const [k, band] of bands.entries())
    place("span", band, atMarks ? k / (bands.length - 1) : (k + 0.5) / bands.length);
  for (let score = scores.lowest; score <= scores.highest; score += scores.mark_every) {
    place("small", written(score, scores), (score - scores.lowest) / (scores.highest - scores.lowest));
  }
  return made;
}

export class SlidersPage extends Page {
  answeredByKeys = true;
  #first;
  #lastPlayed;

  constructor(host, content) {
    super(host, content);
    this.#first = content.open_reference ? 0 : 1;
    this.#lastPlayed = this.#first;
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
    const { lowest, highest, mark_every: step } = content.scores;
    this.element.style.setProperty("--bands", (highest - lowest) / step);
    this.buttons[0].hidden = !content.open_reference;
  }

  #signal(signal, position) {
    const play = this.control("", "Play", { position });
    this.buttons.push(play);
    const made = element("div", { class: position ? "signal" : "signal first" }, play);
    if (signal.slider_name) {
      const onRated = (score) => this.host.send("Rate", { position, score });
      const { scores } = this.content;
      const words = (score) => (score === null ? this.host.words.remote_unrated : written(score, scores));
      const slider = new Slider({ name: signal.slider_name, ...scores, words, onRated });
      this.sliders.set(position, slider);
      made.append(slider.element, slider.readout);
    } else if (this.content.bands.length) {
      made.append(scale(this.content));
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
    const [first, count] = [this.#first, content.signals.length - this.#first];
    const lettered = content.signals[1].label === "B" && /^[abc]$/.test(character);
    const at = host.player.positionS;
    if (/^\d$/.test(character)) this.#play(Number(character));
    else if (character === "r") this.#play(0);
    else if (lettered) this.#play("abc".indexOf(character));
    else if (event.key in NUDGES) host.send("Nudge", { change: NUDGES[event.key] });
    else if (event.key === "ArrowLeft") this.#play(first + ((this.#lastPlayed - first + count - 1) % count));
    else if (event.key === "ArrowRight") this.#play(first + ((this.#lastPlayed - first + 1) % count));
    else if (event.key === " ") this.#play(at === null ? this.#lastPlayed : null);
    else if (event.key === "Backspace") this.#setLoop(0, content.seconds);
    else if (character === "[" && at !== null) this.#setLoop(at, content.loop_s[1]);
    else if (character === "]" && at !== null) this.#setLoop(content.loop_s[0], at);
    else return this.pressByKey([content.loop, content.quieter, content.louder], character);
    return true;
  }

  #play(position) {
    // A second arrow may come before the reply to the first.
    if (position !== null && position >= this.#first && position < this.content.signals.length)
      this.#lastPlayed = position;
    this.host.send("Play", { position });
  }

  #setLoop(start, end) {
    this.host.send("SetLoop", { start_s: start, end_s: end });
  }
}
