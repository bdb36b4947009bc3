import { Entry } from "../devices/entry.js";
import { el, fill, setText, table } from "../dom.js";
import { spellCell } from "../format.js";
/** @import { Plot } from "./plot.js" */
/** @import { Variable } from "../types.js" */

/** A program's variables. The rows stay while the names do, so that typing in one is not disturbed. */
export class Variables {
  #body = el("tbody");
  element = table(["Plot", "Variable", "Value"], this.#body, "variables");
  #layout = "";
  /** @type {((text: string) => void)[]} */
  #updates = [];

  /** @param {Plot} plot @param {(name: string, value: string) => Promise<void>} set */
  constructor(plot, set) {
    this.plot = plot;
    this.set = set;
  }

  /** @param {Variable[]} variables @param {boolean} live false for those of a test, which are only a copy */
  show(variables, live) {
    const layout = JSON.stringify([live, variables.map(({ name, editable }) => [name, editable])]);
    if (layout !== this.#layout) {
      this.#layout = layout;
      this.#updates = [];
      fill(this.#body, ...variables.map((variable) => this.#row(variable, live)));
    }
    for (const [i, { value }] of variables.entries()) this.#updates[i](spellCell(value));
  }

  /** @param {Variable} variable @param {boolean} live */
  #row({ name, kind, origin, editable }, live) {
    const { chosen } = this.plot;
    const tick = el("input", { type: "checkbox", checked: chosen.has(name), "aria-label": `Plot ${name}` });
    tick.addEventListener("change", () => {
      if (!chosen.delete(name)) chosen.add(name);
      this.plot.draw();
    });
    const value = el("td", { class: "value" });
    if (editable && live) value.append(this.#field(name));
    else this.#updates.push((text) => setText(value, text));
    return el(
      "tr",
      { "data-variable": name },
      el("td", {}, tick),
      el("td", {}, el("code", {}, name), el("small", {}, origin ?? kind)),
      value,
    );
  }

  /** @param {string} name */
  #field(name) {
    const entry = new Entry(true, (value) => this.set(name, value));
    entry.input.ariaLabel = `Value of ${name}`;
    this.#updates.push((text) => entry.show(text));
    return entry.element;
  }
}
