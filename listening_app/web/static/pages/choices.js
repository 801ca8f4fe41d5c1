// A panel of buttons for each slot.

import { element, heading, keysLine, Page, setPressed, setText } from "../page.js";

const MOST_ROWS = 5;

export class ChoicesPage extends Page {
  answeredByKeys = true;

  constructor(host, content) {
    super(host, content);
    this.buttons = content.panels.map((panel) => panel.options.map((option) => this.#button(panel, option)));
    this.prompt = heading();
    this.chosen = element("b", { class: "chosen" });
    this.element = element(
      "div",
      { class: "choices" },
      this.prompt,
      element("div", { class: "panels" }, ...content.panels.map((panel, index) => this.#panel(panel, index))),
      element("footer", {}, keysLine(content.keys), this.chosen, this.confirmButton(content.confirm)),
    );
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

  #panel(panel, index) {
    const columns = Math.ceil(panel.options.length / MOST_ROWS);
    const characters = Math.max(...panel.options.map((option) => option.label.length + (option.swatch ? 2 : 0)));
    const made = element(
      "section",
      { role: "group", "aria-labelledby": `slot${index}` },
      element("h2", { id: `slot${index}` }, panel.heading),
      element("div", { class: "options" }, ...this.buttons[index]),
    );
    made.style.setProperty("--columns", columns);
    made.style.setProperty("--characters", characters);
    return made;
  }

  show(content) {
    super.show(content);
    setText(this.prompt, content.prompt);
    const labels = content.panels.map((panel, index) => {
      const chosen = panel.options.find((option) => option.choice === content.chosen[index]);
      for (const [k, option] of panel.options.entries()) setPressed(this.buttons[index][k], option === chosen);
      return chosen?.label ?? "_";
    });
    setText(this.chosen, labels.join("  "));
  }

  key(event, character) {
    if (event.key === "Backspace") this.host.send("Undo");
    else if (!character.trim()) return false;
    else if (!event.repeat) this.host.send("Type", { character });
    return true;
  }
}
