import { button, el, fill, setText } from "../dom.js";
import { spellCell } from "../format.js";
/** @import { Editor } from "../editor/editor.js" */
/** @import { Fault, Run } from "../types.js" */

/** How a run went: its figures, and its faults, which are also marked in the source. */
export class Outcome {
  #figures = new Map(["State", "Result", "Size", "Steps", "Run time"].map((title) => [title, el("dd", { "data-figure": title })]));
  #faults = el("div", { class: "faults", role: "status" });
  #listed = "";

  /** @param {Editor} editor */
  constructor(editor) {
    this.editor = editor;
    const figures = [...this.#figures].map(([title, value]) => el("div", {}, el("dt", {}, title), value));
    this.element = el("div", {}, this.#faults, el("dl", { class: "figures" }, ...figures));
  }

  /** @param {Run} run */
  show({ state, result, size, steps, run_time_ms: took, errors }) {
    const time = took >= 1 ? `${took.toFixed(1)} ms` : `${(took * 1000).toFixed(1)} µs`;
    const texts = [state, result === null ? "–" : spellCell(result), `${size} B`, String(steps), took ? time : "–"];
    for (const [i, value] of [...this.#figures.values()].entries()) setText(value, texts[i]);
    this.#figures.get("State")?.setAttribute("class", errors.length ? "bad" : state === "Run OK" ? "good" : "");
  }

  /** @param {Fault[]} errors @param {Fault[]} warnings */
  point(errors, warnings) {
    const marks = [...errors.map((fault) => ({ ...fault, look: "error" })), ...warnings.map((fault) => ({ ...fault, look: "warning" }))];
    this.editor.mark(marks.filter(({ line }) => line > 0));
    if (JSON.stringify(marks) === this.#listed) return;
    this.#listed = JSON.stringify(marks);
    const entry = (/** @type {typeof marks[0]} */ mark) => {
      const place = mark.line > 0 ? `Line ${mark.line}:${mark.column} · ` : "";
      const text = `${place}${mark.look === "error" ? `${mark.message}: ` : ""}${mark.detail}`;
      return button(text, () => this.editor.select(mark), `note ${mark.look === "error" ? "bad" : "warn"}`);
    };
    fill(this.#faults, ...marks.map(entry));
  }
}
