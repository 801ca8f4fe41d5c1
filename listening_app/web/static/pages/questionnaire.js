// A line to type in, or a group of radio buttons, for each question.

import { element, heading, keysLine, Page } from "../page.js";

const MOST_CHARACTERS = 2000;

function field(asked, number) {
  if (!asked.choices.length) {
    const line = element("input", { type: "text", maxlength: MOST_CHARACTERS, autocomplete: "off" });
    return {
      element: element("label", { class: "question" }, element("b", {}, asked.label), line),
      answer: () => line.value,
    };
  }
  const radios = asked.choices.map(() => element("input", { type: "radio", name: `question${number}` }));
  const options = radios.map((radio, index) => element("label", { class: "option" }, radio, asked.choices[index]));
  return {
    element: element("fieldset", { class: "question" }, element("legend", {}, asked.label), ...options),
    answer: () => asked.choices[radios.findIndex((radio) => radio.checked)] ?? "",
  };
}

export class QuestionnairePage extends Page {
  constructor(host, content) {
    super(host, content);
    this.fields = content.questions.map(field);
    const footer = element("footer", {}, keysLine(content.keys), this.confirmButton(content.confirm));
    const above = element("div", {}, this.richText(content.html));
    const form = element("div", { class: "text" }, ...this.fields.map((one) => one.element));
    this.element = element("div", { class: "reading" }, heading(content.title), above, form, footer);
  }

  takeFocus() {
    this.element.querySelector("input").focus();
  }

  enter() {
    this.host.send("Submit", { answers: this.fields.map((one) => one.answer()) });
  }
}
