import { api, asRefusal } from "./api.js";
import { pin, row } from "./controls.js";
import { el, fill, setText } from "./dom.js";
import { prose, spellTime } from "./format.js";
/** @import { Control } from "./controls.js" */
/** @import { Device, Point } from "./types.js" */

/** Some points of one device. They are built only by open, so that a large site costs what is on the screen. */
export class Card {
  /** @type {Control[]} */
  #controls = [];
  #badge = el("span", { class: "badge" });
  #offline = el("p", { class: "note bad" });
  #answer = el("p", { class: "note", role: "alert" });
  #body = el("div", { class: "points unopened" });

  /** @param {Device} device @param {Point[]} points @param {boolean} searching then every point gets a row */
  constructor(device, points, searching) {
    this.device = device;
    this.points = points;
    this.searching = searching;
    const href = device.type === "ido" ? `#/programs/${device.id}` : device.link && `#/wire/${device.id}`;
    const title = el("h3", {}, href ? el("a", { href }, device.name) : device.name);
    const about = [device.model ?? device.type, device.area].filter(Boolean).join(" · ");
    const head = el("header", {}, el("div", {}, title, el("small", {}, about)), this.#badge);
    this.element = el("section", { class: "card", "data-device": device.id }, head, this.#offline, this.#answer, this.#body);
    this.refresh();
  }

  open() {
    const { device, searching } = this;
    const rare = (/** @type {Point} */ p) => !searching && (p.disabled || (p.category && p.id !== "program_state"));
    const isPin = (/** @type {Point} */ p) =>
      !searching && !p.named && /^(in\d+|out\d+|pio_?\w|[a-n])$/.test(p.id) && /switch|binary/.test(p.control);
    /** @param {Point[]} points @param {typeof row} make */
    const build = (points, make) =>
      points.map((point) => {
        const control = make(device, point, this.#send);
        this.#controls.push(control);
        return control.element;
      });
    const usual = this.points.filter((p) => !rare(p));
    const pins = (/** @type {string} */ title, /** @type {boolean} */ writable) => {
      const points = usual.filter((p) => isPin(p) && Boolean(p.writable) === writable);
      return (
        points.length > 0 && el("div", { class: "pins", role: "group", "aria-label": title }, el("small", {}, title), ...build(points, pin))
      );
    };
    const more = this.points.filter(rare);
    fill(
      this.#body,
      ...build(
        usual.filter((p) => !isPin(p)),
        row,
      ),
      pins("Outputs", true),
      pins("Inputs", false),
      more.length > 0 && el("details", {}, el("summary", {}, `${more.length} more`), ...build(more, row)),
    );
    this.#body.classList.remove("unopened");
    this.refresh();
  }

  refresh() {
    const { online, since, reason } = this.device;
    this.element.classList.toggle("offline", !online);
    this.#badge.className = `badge ${online ? "good" : "bad"}`;
    setText(this.#badge, online ? "Online" : "Offline");
    setText(this.#offline, online ? "" : `Offline since ${spellTime(since)}. ${prose(reason ?? "")}`);
    for (const control of this.#controls) control.refresh();
  }

  /** @param {Point} point @param {string} payload */
  #send = async (point, payload) => {
    setText(this.#answer, "");
    try {
      /** @type {{warning?: string}} */
      const { warning } = await api("POST", `devices/${this.device.id}/points/${point.id}`, payload, 15_000);
      if (warning) this.#tell("warn", `${point.name}: ${warning}`);
    } catch (error) {
      this.#tell("bad", `${point.name}: ${asRefusal(error).message}`);
    }
  };

  /** @param {string} look @param {string} text */
  #tell(look, text) {
    this.#answer.className = `note ${look}`;
    setText(this.#answer, text);
    this.#answer.scrollIntoView({ block: "nearest" });
  }
}
