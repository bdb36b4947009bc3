// The panel beside the editor: variables, the execution sequence, and the reference.
import { button, el, fill, table } from "../dom.js";
import { spellCell } from "../format.js";
import { placeSnippet, replacing } from "./snippets.js";

/** @import { Editor } from "../editor/editor.js" */
/** @import { Reference, Step } from "../types.js" */

const mostSteps = 1000;

/** @param {Reference} reference @param {Editor} editor */
function referenceView({ symbols }, editor) {
  const entry = (/** @type {Reference["symbols"][0]} */ { usage, summary, precedence }) => [
    el(
      "dt",
      {},
      button(usage, () => editor.insert(usage), "code"),
    ),
    el("dd", {}, summary, precedence ? el("small", {}, `Precedence ${precedence}`) : null),
  ];
  const groups = [...Map.groupBy(symbols, ({ group }) => group)];
  return el(
    "div",
    { class: "reference" },
    ...groups.flatMap(([title, members]) => [el("h3", {}, title), el("dl", {}, ...members.flatMap(entry))]),
  );
}

/** @param {Reference} reference @param {Editor} editor */
function snippetsView({ snippets }, editor) {
  const entry = (/** @type {Reference["snippets"][0]} */ { title, source, whole }) => {
    const use = button(
      whole ? "Replace all" : "Insert",
      () => editor.insert(...(whole ? replacing(editor.text, source) : placeSnippet(editor.text, editor.caret, source))),
      "small",
    );
    return el("div", { class: "snippet" }, el("h3", {}, title, use), el("pre", { tabindex: 0 }, source));
  };
  return el("div", { class: "reference" }, ...snippets.map(entry));
}

export class Inspector {
  #steps = el("tbody");
  #shownSteps = "";
  /** The title of the view that is open. */
  open = "";

  /** @param {HTMLElement} variables @param {Reference} reference @param {Editor} editor */
  constructor(variables, reference, editor) {
    this.editor = editor;
    const panel = el("div", { class: "panel", tabindex: 0 });
    const views = {
      Variables: variables,
      Sequence: table(["#", "Step", "Value"], this.#steps, "sequence"),
      Reference: referenceView(reference, editor),
      Snippets: snippetsView(reference, editor),
    };
    const buttons = Object.entries(views).map(([title, view]) =>
      button(title, () => {
        this.open = title;
        for (const other of buttons) other.ariaPressed = String(other.textContent === title);
        fill(panel, view);
      }),
    );
    buttons[0].click();
    this.element = el("section", { class: "card inspector" }, el("div", { class: "tabs" }, ...buttons), panel);
  }

  /** @param {Step[]} steps */
  showSequence(steps) {
    const shown = steps.slice(0, mostSteps);
    const layout = JSON.stringify([steps.length, shown.map(({ value, ...place }) => place)]);
    if (layout !== this.#shownSteps) {
      this.#shownSteps = layout;
      const rows = shown.map((step, i) => {
        const text = button(step.text, () => this.editor.select(step), "code");
        return el("tr", {}, el("td", {}, String(i + 1)), el("td", {}, text), el("td", { class: "value" }));
      });
      const remark = steps.length ? `and ${steps.length - shown.length} more steps` : "It has not run yet.";
      fill(this.#steps, ...rows, (steps.length > mostSteps || !steps.length) && el("tr", {}, el("td", { colspan: 3 }, remark)));
    }
    for (const [i, { value }] of shown.entries()) this.#steps.children[i].children[2].textContent = spellCell(value);
  }
}
