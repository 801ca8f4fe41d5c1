// The consent text, the tick box, and two buttons of equal weight.

import { element, heading, keysLine, Page } from "../page.js";

export class ConsentPage extends Page {
  constructor(host, content) {
    super(host, content);
    this.tick = element("input", { type: "checkbox" });
    this.tick.addEventListener("click", (event) => {
      event.preventDefault(); // the runner decides whether the box is ticked
      host.send("Press", { button: content.tick.name });
    });
    this.element = element(
      "div",
      { class: "reading" },
      heading(content.title),
      this.richText(content.html),
      element("label", { class: "option" }, this.tick, content.tick.label),
      element(
        "footer",
        { class: "spread" },
        this.named(content.agree),
        keysLine(content.keys),
        this.named(content.decline),
      ),
    );
  }

  show(content) {
    super.show(content);
    this.tick.checked = content.tick.checked;
  }
}
