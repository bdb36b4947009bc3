import { el } from "../dom.js";
import { highlight } from "./highlight.js";
/** @import { Colours, Mark } from "./highlight.js" */
/** @import { Span } from "../types.js" */

/** A plain textarea, whose text is invisible, over a coloured copy. So undo, selection and phones' keyboards work as ever. */
export class Editor {
  #area = el("textarea", { wrap: "off", spellcheck: "false", autocapitalize: "off", autocomplete: "off" });
  #copy = el("div", { class: "copy", "aria-hidden": "true" });
  element = el("div", { class: "editor" }, el("div", { class: "sheet" }, this.#copy, this.#area));

  /** What each line was drawn from. @type {string[]} */
  #drawn = [];
  /** @type {Mark[]} */
  #marks = [];
  #colours;

  /** @param {string} label @param {Colours} colours @param {() => void} changed */
  constructor(label, colours, changed) {
    this.#area.ariaLabel = label;
    this.#colours = colours;
    this.#area.addEventListener("input", () => {
      this.mark([]);
      changed();
    });
    this.#area.addEventListener("beforeinput", (event) => {
      if (event.inputType !== "insertLineBreak") return;
      event.preventDefault();
      const before = this.text.slice(0, this.#area.selectionStart);
      this.insert(`\n${before.slice(before.lastIndexOf("\n") + 1).match(/^[ \t]*/)?.[0]}`);
    });
  }

  get text() {
    return this.#area.value;
  }

  set text(text) {
    if (text !== this.#area.value) this.#area.value = text;
    this.#draw();
  }

  /** @param {boolean} readOnly */
  set readOnly(readOnly) {
    this.#area.readOnly = readOnly;
  }

  get caret() {
    return this.#area.selectionStart;
  }

  /** Types at the caret or over a range, so that it can be undone. @param {string} text @param {[number, number]} [range] */
  insert(text, range) {
    this.#area.focus();
    if (range) this.#area.setSelectionRange(...range);
    document.execCommand("insertText", false, text);
  }

  /** @param {Mark[]} marks */
  mark(marks) {
    this.#marks = marks;
    this.#draw();
  }

  /** @param {Span} span */
  select({ line, column, length }) {
    const lines = this.text.split("\n");
    const lineStart = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
    const offset = (/** @type {number} */ count) => lineStart + [...(lines[line - 1] ?? "")].slice(0, count).join("").length;
    this.#area.focus({ preventScroll: true });
    this.#area.setSelectionRange(offset(column - 1), offset(column - 1 + length));
    this.#copy.children[line - 1]?.scrollIntoView({ block: "nearest" });
  }

  /** Draws only the lines between those that are as they were at either end. */
  #draw() {
    const texts = this.text.split("\n");
    const marks = Map.groupBy(this.#marks, ({ line }) => line - 1);
    const wanted = texts.map((text, i) => (marks.has(i) ? `${text}\n${JSON.stringify(marks.get(i))}` : text));
    const shared = Math.min(wanted.length, this.#drawn.length);
    let head = 0;
    let tail = 0;
    while (head < shared && wanted[head] === this.#drawn[head]) head++;
    while (head + tail < shared && wanted.at(-1 - tail) === this.#drawn.at(-1 - tail)) tail++;
    for (const stale of [...this.#copy.children].slice(head, this.#drawn.length - tail)) stale.remove();
    const fresh = new DocumentFragment();
    for (let i = head; i < wanted.length - tail; i++) fresh.append(highlight(texts[i], this.#colours, marks.get(i) ?? []));
    this.#copy.insertBefore(fresh, this.#copy.children[head] ?? null);
    this.#drawn = wanted;
  }
}
