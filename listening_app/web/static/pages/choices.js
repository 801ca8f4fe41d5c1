// A panel of buttons for each slot, or one keypad for all of them.

import { element, heading, keysLine, Page, setPressed, setText } from "../page.js";

const MOST_ROWS = 5;
const MOST_MATRIX_ROWS = 10;

export class ChoicesPage extends Page {
  answeredByKeys = true;

  constructor(host, content) {
    super(host, content);
    this.buttons = [];
    this.prompt = heading();
    this.chosen = element("b", { class: "chosen", role: "status" });
    this.element = element(
      "div",
      { class: "choices" },
      this.prompt,
      content.layout === "keypad" ? this.#keypad() : this.#panels(content.layout === "matrix"),
      element("footer", {}, keysLine(content.keys), this.chosen, this.confirmButton(content.confirm)),
    );
  }

  #panels(isMatrix) {
    const panels = this.content.panels.map((panel, index) => {
      this.buttons.push(panel.options.map((option) => this.#button(panel, option)));
      const made = element(
        "section",
        { role: "group", "aria-labelledby": `slot${index}` },
        element("h2", { id: `slot${index}` }, panel.heading),
        element("div", { class: "options" }, ...this.buttons[index]),
      );
      const columns = Math.ceil(panel.options.length / (isMatrix ? MOST_MATRIX_ROWS : MOST_ROWS));
      const lengths = panel.options.map((option) => option.label.length + (option.swatch ? 2 : 0));
      made.style.setProperty("--columns", columns);
      made.style.setProperty("--rows", Math.ceil(panel.options.length / columns));
      made.style.setProperty("--characters", Math.max(...lengths));
      return made;
    });
    return element("div", { class: isMatrix ? "panels matrix" : "panels" }, ...panels);
  }

  #button(panel, option) {
    const button = this.control(option.label, "Choose", { slot: panel.slot, choice: option.choice });
    if (option.swatch) {
      const swatch = element("span", { class: "swatch" });
      swatch.style.background = option.swatch;
      button.prepend(swatch);
    }
    return button;
  }

  /** The keys stand as on a telephone. A digit that is never spoken keeps its place, and cannot be pressed. */
  #keypad() {
    const keys = [..."1234567890"].map((digit) => {
      const key = this.control(digit, "Type", { character: digit });
      key.disabled = !this.content.panels[0].options.some((option) => option.choice === digit);
      return key;
    });
    keys.splice(9, 0, element("span"));
    return element("div", { class: "keypad" }, ...keys, this.control(this.content.undo, "Undo", {}, "small"));
  }

  show(content) {
    super.show(content);
    setText(this.prompt, content.prompt);
    const chosen = content.panels.map((panel, index) => panel.options.find((o) => o.choice === content.chosen[index]));
    for (const [index, buttons] of this.buttons.entries()) {
      for (const [k, button] of buttons.entries())
        setPressed(button, content.panels[index].options[k] === chosen[index]);
    }
    setText(this.chosen, chosen.map((option) => option?.label ?? "_").join("  "));
  }

  key(event, character) {
    if (event.key === "Backspace") this.host.send("Undo");
    else if (!character.trim()) return false;
    else if (!event.repeat) this.host.send("Type", { character });
    return true;
  }
}
