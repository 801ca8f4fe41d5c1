// Buttons that play sounds, above the answers on offer.

import { element, heading, keysLine, Page, setPressed, setText } from "../page.js";

const NUDGES = { ArrowUp: 1, ArrowDown: -1 };

export class ScalesPage extends Page {
  answeredByKeys = true;

  constructor(host, content) {
    super(host, content);
    this.sounds = content.sounds.map((described) => this.named(described));
    this.buttons = content.panels.map(({ slot, options }) =>
      options.map(({ label, choice }) => this.control(label, "Choose", { slot, choice })),
    );
    const panels = content.panels.map((panel, index) => this.#panel(panel, index));
    // Several panels each belong to one sound, and stay with it when a narrow screen puts them in rows.
    const task =
      panels.length > 1
        ? panels.map((panel, index) => element("div", { class: "task" }, this.sounds[index], panel))
        : [element("div", { class: "task" }, element("div", { class: "sounds" }, ...this.sounds), ...panels)];
    this.keys = keysLine("");
    const stop = content.stop ? [this.named(content.stop)] : [];
    this.element = element(
      "div",
      { class: "scales" },
      heading(content.title),
      this.richText(content.html),
      element("div", { class: "tasks" }, ...task),
      element("footer", {}, this.keys, ...stop, this.confirmButton(content.confirm)),
    );
  }

  #panel(panel, index) {
    const { panels, sounds, title } = this.content;
    const name = panel.heading || (panels.length > 1 ? sounds[index].label : title);
    const above = panel.heading ? [element("h2", {}, panel.heading)] : [];
    return element("section", { role: "group", "aria-label": name }, ...above, ...this.buttons[index]);
  }

  show(content) {
    super.show(content);
    setText(this.keys, content.keys);
    for (const [index, described] of content.sounds.entries()) {
      setText(this.sounds[index], described.label);
      setPressed(this.sounds[index], described.checked);
      this.sounds[index].disabled = !described.enabled;
    }
    for (const [index, panel] of content.panels.entries()) {
      for (const [k, option] of panel.options.entries()) {
        setPressed(this.buttons[index][k], option.choice === content.chosen[index]);
        this.buttons[index][k].disabled = !content.answerable;
      }
    }
  }

  key(event, character) {
    if (event.key in NUDGES) this.host.send("Nudge", { change: NUDGES[event.key] });
    else if (event.key === " " && this.content.stop) {
      if (!event.repeat) this.host.send("Type", { character: " " });
    } else if (!character.trim()) return false;
    else if (!event.repeat) this.host.send("Type", { character });
    return true;
  }
}
