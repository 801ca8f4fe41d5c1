// A title, a text and buttons.

import { element, heading, Page, setText } from "../page.js";

export class MessagePage extends Page {
  constructor(host, content) {
    super(host, content);
    this.buttons = content.buttons.map((described) => this.named(described));
    this.confirm = this.confirmButton(content.confirm);
    const footer = element("footer", {}, ...this.buttons, this.confirm);
    this.element = element("div", { class: "reading" }, heading(content.title), this.richText(content.html), footer);
  }

  show(content) {
    super.show(content);
    setText(this.confirm, content.confirm);
    for (const [index, described] of content.buttons.entries()) setText(this.buttons[index], described.label);
  }

  key(event, character) {
    return !event.repeat && this.pressByKey(this.content.buttons, character);
  }
}
