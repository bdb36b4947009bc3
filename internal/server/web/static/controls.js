// One point on a page. A control shows what the device confirmed, never what was clicked.
import { button, el, setText } from "./dom.js";
import { spellPoint } from "./format.js";

/** @import { Device, Point } from "./types.js" */

/** @typedef {{element: HTMLElement, refresh: () => void}} Control */
/** @typedef {(point: Point, payload: string) => Promise<void>} Send */

/** @param {Point} point @param {HTMLElement} element @param {Send} send @param {string} payload */
async function press(point, element, send, payload) {
  element.ariaBusy = "true";
  await send(point, payload);
  element.ariaBusy = null;
}

/** @param {Point} point @returns {Control} */
function reading(point) {
  const element = el("span", { class: `reading ${point.kind}` });
  const alarming = ["problem", "moisture", "smoke", "gas"].includes(point.class ?? "");
  return {
    element,
    refresh() {
      setText(element, spellPoint(point));
      element.classList.toggle(alarming ? "alarm" : "on", point.value === true);
    },
  };
}

/** @param {Point} point @param {Send} send @param {string} look @param {string} [label] @returns {Control} */
function toggle(point, send, look, label) {
  const element = el("button", { type: "button", role: "switch", class: look, "aria-label": point.name, title: point.name }, label);
  element.addEventListener("click", () => press(point, element, send, point.value ? "OFF" : "ON"));
  return {
    element,
    refresh() {
      element.ariaChecked = String(point.value === true);
      element.classList.toggle("unknown", point.value === null);
    },
  };
}

/** A field that follows its point, except while somebody types in it. @param {Point} point @param {Send} send @returns {Control} */
function entry(point, send) {
  const type = point.kind === "text" ? "text" : point.control === "light" ? "range" : "number";
  const input = el("input", {
    type,
    min: point.min,
    max: point.max,
    step: point.step ?? "any",
    "aria-label": point.name,
    enterkeyhint: "send",
  });
  const beside = el("span", { class: "unit" }, point.unit);
  let touched = false;
  const refresh = () => {
    if (!touched) input.value = String(point.value ?? (type === "range" ? (point.min ?? 0) : ""));
    if (type === "range") setText(beside, spellPoint(point));
  };
  input.addEventListener("input", () => {
    touched = true;
  });
  input.addEventListener("change", async () => {
    const payload = input.value;
    if (payload !== "") await press(point, input, send, type === "text" ? JSON.stringify({ state: payload }) : payload);
    touched = input.value !== payload;
    refresh();
  });
  return { element: el("span", { class: "entry" }, input, beside), refresh };
}

/** @param {Point} point @param {Send} send @param {string[][]} choices labels and their payloads */
function buttons(point, send, choices) {
  const one = (/** @type {string[]} */ [label, payload]) => {
    const element = button(label, () => press(point, element, send, payload), "small");
    element.ariaLabel = `${label}: ${point.name}`;
    return element;
  };
  return el("span", { class: "entry" }, ...choices.map(one));
}

/** @param {Point} point @param {Send} send @returns {Control} */
function controlFor(point, send) {
  if (point.control === "button") return { element: buttons(point, send, [["Press", "PRESS"]]), refresh() {} };
  if (point.control === "cover") {
    const state = reading(point);
    const moves = ["Open", "Stop", "Close"].map((label) => [label, label.toUpperCase()]);
    return { element: el("span", { class: "entry" }, state.element, buttons(point, send, moves)), refresh: state.refresh };
  }
  if (!point.writable || point.control.endsWith("sensor")) return reading(point);
  return point.kind === "binary" ? toggle(point, send, "switch") : entry(point, send);
}

/** A point with its name. @param {Device} device @param {Point} point @param {Send} send @returns {Control} */
export function row(device, point, send) {
  const { element, refresh } = controlFor(point, send);
  const name = el("span", { class: "name", title: `${device.id}/${point.id}` }, point.name);
  return { element: el("div", { class: "row", "data-point": `${device.id}/${point.id}` }, name, element), refresh };
}

/** A contact that has no name, in little room. @param {Device} device @param {Point} point @param {Send} send @returns {Control} */
export function pin(device, point, send) {
  const label = point.id.replace(/^(in|out|pio_?)(?=\w)/, "").toUpperCase();
  const lamp = el("span", { class: "pin", role: "img", title: point.name }, label);
  const control = point.writable
    ? toggle(point, send, "pin", label)
    : {
        element: lamp,
        refresh() {
          lamp.ariaLabel = `${point.name}: ${spellPoint(point)}`;
          lamp.classList.toggle("on", point.value === true);
          lamp.classList.toggle("unknown", point.value === null);
        },
      };
  control.element.dataset.point = `${device.id}/${point.id}`;
  return control;
}
