import { arrange, el, setText, table } from "../dom.js";
import { spellPoint } from "../format.js";
import { healthView } from "./health.js";

/** @import { Device, Match, Point } from "../types.js" */

/** A few words on what matters in a device: its readings, and what is on. @param {Point[]} points */
function summarise(points) {
  const mostShown = 6;
  const notable = points.filter((p) => !p.category && !p.disabled && !p.hidden && p.value !== null && p.value !== false);
  const texts = notable.slice(0, mostShown).map((p) => `${p.name}: ${spellPoint(p)}`);
  return [...texts, ...(notable.length > mostShown ? [`${notable.length - mostShown} more`] : [])].join(" · ");
}

/** @param {Device} device */
function makeRow(device) {
  const [name, area, now] = [el("a", { href: `#/device/${device.id}` }), el("td"), el("td", { class: "wide" })];
  const health = healthView(device);
  return {
    element: el("tr", { "data-device": device.id }, el("th", { scope: "row" }, name), area, el("td", {}, health.badge), now),
    /** @type {Point[]} */
    points: [],
    refresh() {
      setText(name, device.name);
      setText(area, device.area ?? "");
      setText(now, summarise(this.points));
      health.refresh();
    },
  };
}

/** The overview with one line for each device, in the order of their areas. */
export class TableView {
  #body = el("tbody");
  element = el("div", { class: "card flush" }, table(["Device", "Area", "State", "Now"], this.#body, "compact"));
  /** @type {Map<Device, ReturnType<typeof makeRow>>} */
  #rows = new Map();

  /** @param {Match[]} matches */
  show(matches) {
    const { compare } = new Intl.Collator([], { numeric: true });
    const sorted = matches.toSorted(
      ({ device: a }, { device: b }) => Number(!a.area) - Number(!b.area) || compare(a.area ?? "", b.area ?? ""),
    );
    this.#rows = new Map(
      sorted.map(({ device, points }) => [device, Object.assign(this.#rows.get(device) ?? makeRow(device), { points })]),
    );
    for (const row of this.#rows.values()) row.refresh();
    arrange(
      this.#body,
      [...this.#rows.values()].map(({ element }) => element),
    );
  }

  /** @param {Device} device */
  refresh(device) {
    this.#rows.get(device)?.refresh();
  }
}
