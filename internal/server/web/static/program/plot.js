import { el, fill, shape } from "../dom.js";
import { spellCell } from "../format.js";

/** @import { Variable } from "../types.js" */

const span = 5 * 60_000;
const [width, height] = [1000, 100];

/** The last minutes of chosen variables, each on a scale of its own, since a relay and a temperature share none. */
export class Plot {
  /** @type {Set<string>} */
  chosen = new Set();
  element = el("div", { class: "plot" });
  /** @type {{time: number, values: Map<string, number>}[]} */
  #samples = [];

  /** @param {Variable[]} variables */
  record(variables) {
    const time = performance.now();
    const values = new Map(variables.flatMap(({ name, value }) => (typeof value === "number" ? [[name, value]] : [])));
    this.#samples = [...this.#samples.filter((sample) => time - sample.time < span), { time, values }];
    this.draw();
  }

  draw() {
    const axis = el("div", { class: "axis" }, ...["5 min ago", "4", "3", "2", "1", "now"].map((label) => el("span", {}, label)));
    if (this.chosen.size) fill(this.element, ...[...this.chosen].map((name) => this.#lane(name)), axis);
    else fill(this.element, el("p", { class: "hint" }, "Tick variables to plot them. Values are gathered while this page is open."));
  }

  /** @param {string} name */
  #lane(name) {
    const longestGap = 3000;
    const values = this.#samples.flatMap((sample) => sample.values.get(name) ?? []);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const now = performance.now();
    let path = "";
    let last = -Infinity;
    for (const { time, values } of this.#samples) {
      const value = values.get(name);
      if (value !== undefined) {
        const x = (width * (1 - (now - time) / span)).toFixed(1);
        const y = (high > low ? (height * (high - value)) / (high - low) : height / 2).toFixed(1);
        path += time - last < longestGap ? `H${x}V${y}` : `M${x} ${y}`;
      }
      last = value === undefined ? -Infinity : time;
    }
    const range = values.length ? `${spellCell(low)} to ${spellCell(high)}` : "no values";
    const chart = shape("svg", {
      viewBox: `0 0 ${width} ${height}`,
      preserveAspectRatio: "none",
      role: "img",
      "aria-label": `${name}: ${range}`,
    });
    chart.append(shape("path", { d: path }));
    const present = spellCell(this.#samples.at(-1)?.values.get(name) ?? null);
    return el("div", { class: "lane" }, el("p", {}, el("code", {}, `${name} = ${present}`), el("small", {}, range)), chart);
  }
}
