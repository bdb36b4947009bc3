// Adding a device: its type, its link, a scan, and a name.
import { api, asRefusal, pause } from "../api.js";
import { explain, valuesOf } from "../dialogs.js";
import { button, el, field, fill, heading, setText } from "../dom.js";
import { capitalise, prose } from "../format.js";
import { createVirtual } from "../forms/deviceforms.js";
import { folded, suggesting } from "../forms/fields.js";
import { foundForm, manualForm } from "../forms/found.js";
import { loadSchema, resolve, schemaAt } from "../forms/schema.js";
import { withDecimalPoint } from "../numbers.js";
import { createProgram } from "./programs.js";

/** @import { DeviceType, Page, Scan } from "../types.js" */

/** @param {string} title @param {string} text @param {string | (() => void)} action an address, or what to do */
function tile(title, text, action) {
  const content = [el("b", {}, title), el("small", {}, text)];
  return typeof action === "string"
    ? el("a", { class: "card tile", href: action }, ...content)
    : el("button", { type: "button", class: "card tile", click: action }, ...content);
}

/** @param {DeviceType[]} types */
function chooseType(types) {
  const boards = types.map(({ name, summary }) => tile(summary, `type: ${name}`, `#/add/${name}`));
  const virtual = [
    tile("Cover", "A blind or gate, from two relays", () => createVirtual("cover")),
    tile("Thermostat", "From a thermometer and a relay", () => createVirtual("thermostat")),
    tile("Program", "Rules of your own, in iDo", createProgram),
  ];
  const group = (/** @type {string} */ title, /** @type {HTMLElement[]} */ tiles) => [
    el("h2", {}, title),
    el("div", { class: "tiles" }, ...tiles),
  ];
  return [heading("Add a device"), ...group("On a wire", boards), ...group("Made from what you have", virtual)];
}

/** Follows a scan to its end. Leaving the page stops it.
 * @param {object} request @param {HTMLElement} progress @param {AbortSignal} signal @returns {Promise<Scan>} */
async function scan(request, progress, signal) {
  /** @type {Scan} */
  let state = await api("POST", "scan", request);
  while (state.running) {
    await pause(300);
    state = await api(signal.aborted ? "DELETE" : "GET", "scan");
    setText(progress, state.progress);
    progress.scrollTop = progress.scrollHeight;
  }
  return state;
}

/** @param {DeviceType} type @param {string[]} ports @param {AbortSignal} signal */
function chooseLink(type, ports, signal) {
  const schema = resolve(schemaAt(["devices", "new"], type.name).properties?.[type.link_key] ?? {});
  const examples = (schema.examples ?? []).map(String);
  const isLink = type.link_key === "link";
  const link = el("input", {
    name: "link",
    required: isLink,
    placeholder: examples[0],
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
  });
  const typedLink = () => link.value.trim().replace(/^[\w-]+(\.[\w-]+)+(:\d+)?$/, isLink ? "tcp://$&" : "$&");
  const portButtons = ports.map((port) => button(port, () => Object.assign(link, { value: port }), "small port"));
  const options = (type.scan_options ?? []).map(({ name, usage, default: usual }) =>
    field(capitalise(name), el("input", { name, placeholder: usual, autocapitalize: "off" }), `${capitalise(usage)}.`),
  );
  const start = el("button", { type: "submit", class: "primary", hidden: !type.can_scan }, "Scan");
  const stop = Object.assign(
    button("Stop", () => api("DELETE", "scan").catch(asRefusal)),
    { hidden: true },
  );
  const byHand = button("Add without a scan", () => fill(result, manualForm(type, typedLink())));
  const [progress, result] = [el("pre", { class: "progress", role: "log", tabindex: 0 }), el("div", { class: "results" })];
  const busy = el("progress", { hidden: true, "aria-label": "Scanning" });
  const form = el(
    "form",
    { class: "card" },
    field(capitalise(type.link_key), suggesting(link, examples), prose(schema.description ?? "")),
    isLink &&
      el("div", { class: "choices" }, el("small", {}, ports.length ? "Serial ports:" : "No serial port is plugged in."), ...portButtons),
    type.scan_help &&
      folded("About the scan", false, el("p", { class: "hint help" }, type.scan_help.replace(/(?<!\n)\n(?![\n ])/g, " ")), ...options),
    el("div", { class: "tools" }, byHand, stop, start),
    busy,
    progress,
  );
  const showRunning = (/** @type {boolean} */ running) => {
    start.disabled = byHand.disabled = running;
    stop.hidden = busy.hidden = !running;
  };
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (!type.can_scan) return byHand.click();
    const typed = Object.entries(valuesOf(form)).filter(([name, value]) => name !== "link" && value.trim());
    const options = Object.fromEntries(typed.map(([name, value]) => [name, name === "timeout" ? withDecimalPoint(value) : value.trim()]));
    fill(result);
    fill(progress);
    showRunning(true);
    try {
      const { found = [], problem } = await scan({ type: type.name, link: typedLink(), options }, progress, signal);
      const note = problem && el("p", { class: "note bad", role: "alert" }, prose(problem));
      fill(result, note, ...found.map((device) => foundForm(device, found.length === 1)));
      result.scrollIntoView({ block: "nearest" });
      showRunning(false);
    } catch (error) {
      const refusal = asRefusal(error);
      fill(result, ...explain(refusal));
      showRunning(false);
      stop.hidden = refusal.status !== 409; // another page's scan
    }
  });
  return [heading(type.summary, el("a", { class: "button", href: "#/add" }, "Another type")), form, result];
}

/** @type {Page} */
export const addPage = async (root, signal, asked) => {
  try {
    /** @type {[DeviceType[], string[], unknown]} */
    const [types, ports] = await Promise.all([api("GET", "types"), api("GET", "serial-ports"), loadSchema()]);
    const type = types.find(({ name }) => name === asked);
    fill(root, ...(type ? chooseLink(type, ports, signal) : chooseType(types)));
  } catch (error) {
    fill(root, heading("Add a device"), ...explain(asRefusal(error)));
  }
};
