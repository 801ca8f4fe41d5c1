// A line to type the answer in. It is a real text field, so that every keyboard and input method works.

import { element, heading, Page, setText } from "../page.js";

const MOST_CHARACTERS = 500;

export class TypedPage extends Page {
  constructor(host, content) {
    super(host, content);
    this.prompt = heading("", { id: "prompt" });
    // It is never locked: word that the sound has started comes later than the sound, and would cost the first letters.
    this.line = element("input", {
      type: "text",
      maxlength: MOST_CHARACTERS,
      autocomplete: "off",
      autocorrect: "off",
      autocapitalize: "off",
      spellcheck: "false",
      enterkeyhint: "done",
      "aria-labelledby": "prompt",
      "aria-describedby": "help",
    });
    this.line.value = content.text;
    this.line.addEventListener("input", () => host.send("Write", { text: this.line.value }));
    const footer = element("footer", {}, this.confirmButton(content.confirm));
    const help = element("p", { id: "help" }, content.keys);
    this.element = element("div", { class: "reading typed" }, this.prompt, this.line, help, footer);
  }

  show(content) {
    super.show(content);
    setText(this.prompt, content.prompt);
    this.line.placeholder = content.open ? "" : content.wait;
  }

  takeFocus() {
    this.line.focus();
  }

  enter() {
    this.host.send("Submit", { answers: [this.line.value] });
  }

  /** Typing after a click elsewhere still goes into the line. */
  key(_event, character) {
    if (character) this.line.focus();
    return false;
  }
}
