// What every page can do, and the parts that pages share.

/** An element. Children that are strings become text, never markup. Attributes that are false or null are left out. */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value !== null) made.setAttribute(name, value === true ? "" : value);
  }
  made.append(...children);
  return made;
}

/** A screen reader announces every change of a live region, so text that is the same is left alone. */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export function setPressed(button, pressed) {
  button.setAttribute("aria-pressed", String(pressed));
}

/** A page's title. It takes the focus when the page is new, so that a screen reader starts there. */
export function heading(text = "", attributes = {}) {
  return element("h1", { tabindex: -1, ...attributes }, text);
}

/** A line about the keyboard, which a touch screen does not show. */
export function keysLine(text) {
  return element("span", { class: "keys" }, text);
}

/** Shows one type of content, and turns clicks and keys into actions. A subclass makes `this.element`. */
export class Page {
  /** Whether typing takes the focus from a button, so that Enter then confirms what was typed. */
  answeredByKeys = false;

  /** `host` has `send(action, fields)`, `player`, `words`, and `addressOf(name)` for a picture. */
  constructor(host, content) {
    this.host = host;
    this.content = content;
  }

  /** A button that sends an action. */
  control(label, action, fields = {}, className = "") {
    const button = element("button", { type: "button", class: className || null }, label);
    button.addEventListener("click", () => this.host.send(action, fields));
    return button;
  }

  /** A button that a screen describes. */
  named(described, className = "") {
    const button = this.control(described.label, "Press", { button: described.name }, className);
    button.dataset.name = described.name;
    return button;
  }

  /** The button that Enter stands for. */
  confirmButton(label) {
    const button = element("button", { type: "button", class: "primary" }, label);
    button.addEventListener("click", () => this.enter());
    return button;
  }

  /** One of a screen's `html` fields. The server has made it from Markdown, with all raw HTML escaped. */
  richText(html) {
    const template = document.createElement("template");
    template.innerHTML = html.replace(/<(t[dh]) style="text-align:(\w+)">/g, '<$1 class="$2">');
    for (const picture of template.content.querySelectorAll("img")) {
      picture.setAttribute("src", this.host.addressOf(picture.getAttribute("src")));
    }
    return element("div", { class: "text" }, template.content);
  }

  /** The screen is new, or has changed. */
  show(content) {
    this.content = content;
  }

  /** Called when the page has appeared. */
  takeFocus() {
    this.element.querySelector("h1").focus({ preventScroll: true });
  }

  /** Enter, while no button has the focus. */
  enter() {
    this.host.send("Confirm");
  }

  /** A key other than Enter and Esc, with the character that it means on any layout. Returns whether it was used. */
  key(_event, _character) {
    return false;
  }

  /** Press the one of these described buttons whose key this is. */
  pressByKey(buttons, character) {
    const described = character && buttons.find((button) => button.key === character);
    if (described) this.host.send("Press", { button: described.name });
    return Boolean(described);
  }

  /** Called for each frame of the display. */
  animate() {}
}
