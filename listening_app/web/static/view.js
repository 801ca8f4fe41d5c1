// What surrounds every page, and the keys that work everywhere.

import { characterOf, isShortcut } from "./keyboard.js";
import { element, heading, setText } from "./page.js";
import { PAGES } from "./pages/index.js";

const KEY_SIGNS = { Enter: "⏎", Backspace: "⌫", ArrowUp: "↑", ArrowDown: "↓", ArrowLeft: "←", ArrowRight: "→" };
const MOST_ECHOED = 12;

export class View {
  page = null;
  #offline = false;
  #unsent = []; // the keys and buttons that were pressed since the server last replied
  #main = document.querySelector("main");

  /** `host` is what a page is given, and also has `pause()`. */
  constructor(host) {
    this.host = host;
    document.getElementById("pause").addEventListener("click", () => host.pause());
    document.addEventListener("keydown", (event) => this.#key(event));
    this.#main.addEventListener("click", (event) => this.#echo(event.target.closest("button")?.textContent));
    document.addEventListener("mousedown", (event) => {
      // Only Tab gives a button the focus, so that a click leaves Enter as it was.
      if (event.target.closest("button")) event.preventDefault();
    });
    const animate = () => {
      this.page?.animate();
      requestAnimationFrame(animate);
    };
    animate();
  }

  /** The last page is over, and the next is not ready. */
  wait() {
    this.page = null;
    this.#main.setAttribute("aria-busy", "true");
    this.#main.inert = true;
    this.#main.dataset.loading = this.host.words.remote_loading;
  }

  turnTo(screen) {
    this.page = new PAGES[screen.content.type](this.host, screen.content);
    this.#fill(screen.content.type, this.page.element);
    this.#main.dataset.screen = screen.number;
    document.querySelector("header").hidden = false;
    this.update(screen);
    this.page.takeFocus();
  }

  update(screen) {
    const { frame } = screen;
    setText(document.getElementById("stage"), frame.stage);
    setText(document.getElementById("pause"), frame.pause);
    setText(document.getElementById("hint"), screen.hint);
    const progress = document.getElementById("progress");
    progress.setAttribute("aria-label", frame.progress_name);
    progress.max = Math.max(frame.planned, 1);
    progress.value = frame.done;
    this.page.show(screen.content);
  }

  /** A last page, after which nothing more is sent. */
  showNotice({ title, text, code }) {
    this.page = null;
    const paragraphs = text.split("\n\n").map((paragraph) => element("p", {}, paragraph));
    if (code) paragraphs.push(element("h2", { translate: "no" }, code));
    const top = heading(title);
    this.#fill("notice", element("div", { class: "reading" }, top, element("div", { class: "text" }, ...paragraphs)));
    document.querySelector("header").hidden = true;
    setText(document.getElementById("hint"), "");
    top.focus();
  }

  showOffline(offline) {
    this.#offline = offline;
    if (!offline) this.#unsent = [];
    const lines = offline ? [this.host.words.remote_offline, this.#unsent.join(" · ")] : [];
    setText(document.getElementById("connection"), lines.join("\n").trim());
  }

  /** Only the server can mark an answer on the page. While it is away, the banner shows what waits to be sent. */
  #echo(pressed) {
    if (!pressed) return;
    this.#unsent = [...this.#unsent, pressed].slice(-MOST_ECHOED);
    if (this.#offline) this.showOffline(true);
  }

  #fill(type, content) {
    this.#main.replaceChildren(content);
    this.#main.dataset.type = type;
    this.#main.removeAttribute("aria-busy");
    this.#main.inert = false;
    scrollTo(0, 0);
  }

  #key(event) {
    const focused = document.activeElement;
    if (event.isComposing || !event.key) return;
    if (event.key === "Escape") {
      this.host.pause();
    } else if (!this.page || isShortcut(event)) {
      return;
    } else if (event.key === "Enter") {
      event.preventDefault();
      if (event.repeat) return;
      if (focused.matches("button, [type=checkbox]")) {
        focused.click();
      } else {
        this.page.enter();
        this.#echo(KEY_SIGNS.Enter);
      }
    } else if (!(event.key === " " && focused.matches("button"))) {
      const character = characterOf(event);
      if (this.page.answeredByKeys && /[\p{L}\d]/u.test(character) && focused.matches("button")) focused.blur();
      if (this.page.key(event, character)) {
        event.preventDefault();
        this.#echo(KEY_SIGNS[event.key] ?? character.toUpperCase());
      }
    }
  }
}
