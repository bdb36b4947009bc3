import { arrange, el, setText } from "../dom.js";
import { pin, row, shapeOf } from "./controls.js";
import { healthView } from "./health.js";
import { sender } from "./send.js";

/** @import { Control } from "./controls.js" */
/** @import { Device, Point } from "../types.js" */

/** @param {Point} p */
const isRare = (p) =>
  Boolean(
    p.disabled || p.hidden || (p.category && p.id !== "program_state") || p.choices?.length === 1 || /^problem(_reason)?$/.test(p.id),
  );

/** @param {Point} p */
const isPin = (p) =>
  !(p.named || p.owner || p.disabled || p.category) && /^(in\d+|out\d+|pio_?\w|[a-n])$/.test(p.id) && /switch|binary/.test(p.control);

/** @param {string} title */
const pinGroup = (title) => el("div", { class: "pins", role: "group", "aria-label": title }, el("small", {}, title));

/** Some points of one device. They are built only by open, so that a large site costs what is on the screen. */
export class Card {
  /** @type {Map<string, Control>} */
  #controls = new Map();
  /** @type {Point[]} */
  #points = [];
  #flat = false;
  #title = el("a");
  #about = el("small");
  #body = el("div", { class: "points unopened" });
  #outputs = pinGroup("Outputs");
  #inputs = pinGroup("Inputs");
  #more = el("details", {}, el("summary"));

  /** @param {Device} device */
  constructor(device) {
    this.device = device;
    this.health = healthView(device);
    this.sender = sender(device);
    const head = el("header", {}, el("div", {}, el("h3", {}, this.#title), this.#about), this.health.badge);
    this.element = el("section", { class: "card", "data-device": device.id }, head, this.health.note, this.sender.element, this.#body);
  }

  /** @param {Point[]} points @param {boolean} flat gives every point a row */
  show(points, flat) {
    const { id, type, name, model, area } = this.device;
    this.#points = points;
    this.#flat = flat;
    this.element.dataset.type = type;
    this.#title.href = `#/${type === "ido" ? "programs" : "device"}/${id}`;
    setText(this.#title, name);
    setText(this.#about, [model ?? type, area].filter(Boolean).join(" · "));
    if (this.#body.classList.contains("unopened")) this.refresh();
    else this.open();
  }

  /** Controls that are there already stay, with their focus and whatever is typed in them. */
  open() {
    const built = this.#controls;
    this.#controls = new Map();
    /** @param {Point[]} points @param {typeof row} make */
    const build = (points, make) =>
      points.map((point) => {
        const key = `${make.name} ${shapeOf(point)}`;
        const control = built.get(key) ?? make(this.device, point, this.sender.send);
        this.#controls.set(key, control);
        return control;
      });
    /** @param {HTMLElement} group @param {Point[]} points @param {typeof row} make */
    const group = (group, points, make) => {
      const controls = build(points, make);
      arrange(group, [group.children[0], ...controls.map(({ element }) => element), ...controls.flatMap(({ footnote }) => footnote ?? [])]);
      return points.length ? [group] : [];
    };
    const place = (/** @type {Point} */ p) =>
      this.#flat ? "rows" : isPin(p) ? (p.writable ? "outputs" : "inputs") : isRare(p) ? "more" : "rows";
    const { rows = [], outputs = [], inputs = [], more = [] } = Object.groupBy(this.#points, place);
    setText(this.#more.children[0], `${more.length} more`);
    arrange(this.#body, [
      ...build(rows, row).map(({ element }) => element),
      ...group(this.#outputs, outputs, pin),
      ...group(this.#inputs, inputs, pin),
      ...group(this.#more, more, row),
    ]);
    this.#body.classList.remove("unopened");
    this.refresh();
  }

  refresh() {
    this.element.classList.toggle("offline", !this.device.online);
    this.health.refresh();
    for (const control of this.#controls.values()) control.refresh();
  }
}
