// One point on a page. A control shows what the device confirmed, never what was clicked.
import { ask } from "../dialogs.js";
import { button, el, select, setText } from "../dom.js";
import { capitalise, spellPoint } from "../format.js";
import { Entry } from "./entry.js";
import { askOnFor, showTimeLeft } from "./timer.js";

/** @import { Device, Point } from "../types.js" */

/** @typedef {{element: HTMLElement, footnote?: HTMLElement, refresh: () => void}} Control */
/** @typedef {(point: Point, payload: string) => Promise<void>} Send */

/** What a control is built from. It follows all else about its point, so a reload leaves it in place. @param {Point} point */
export function shapeOf({ id, kind, control, writable, choices }) {
  return [id, kind, control, writable, choices].join(" ");
}

/** @param {Point} point @param {HTMLElement} element @param {Send} send @param {string} payload */
async function press(point, element, send, payload) {
  element.ariaBusy = "true";
  await send(point, payload);
  element.ariaBusy = null;
}

/** @param {Point} point @returns {Control} */
function reading(point) {
  const element = el("span", { class: `reading ${point.kind}` });
  return {
    element,
    refresh() {
      const alarming = ["problem", "moisture", "smoke", "gas"].includes(point.class ?? "");
      setText(element, spellPoint(point));
      element.classList.toggle("alarm", point.value === true && alarming);
      element.classList.toggle("on", point.value === true && !alarming);
    },
  };
}

/** @param {Point} point @param {Send} send @param {string} look @param {string} [label] @returns {Control} */
function toggle(point, send, look, label) {
  const element = el("button", { type: "button", role: "switch", class: look }, label);
  element.addEventListener("click", () => press(point, element, send, point.value ? "OFF" : "ON"));
  return {
    element,
    refresh() {
      element.title = element.ariaLabel = point.name;
      element.ariaChecked = String(point.value === true);
      element.classList.toggle("unknown", point.value === null);
    },
  };
}

/** @param {Device} device @param {Point} point @param {Send} send @returns {Control} */
function relay(device, point, send) {
  const { element, refresh } = toggle(point, send, "switch");
  const timed = device.link && !point.category && button("On for…", () => askOnFor(device, point), "small quiet on-for");
  return { element: el("span", { class: "entry" }, element, timed), refresh };
}

/** @param {Point} point @param {Send} send @returns {Control} */
function entry(point, send) {
  const isNumber = point.kind === "number";
  /** @type {Entry} */
  const field = new Entry(isNumber, (text) => press(point, field.input, send, isNumber ? text : JSON.stringify({ state: text })));
  return {
    element: field.element,
    refresh() {
      field.input.ariaLabel = point.name;
      // A phone's number pad may have no minus.
      field.input.inputMode = isNumber && (point.min ?? -1) >= 0 ? "decimal" : "text";
      field.show(String(point.value ?? ""), point.unit);
    },
  };
}

/** An entry between buttons for a step down and up. @param {Point} point @param {Send} send @returns {Control} */
function stepper(point, send) {
  const { element, refresh } = entry(point, send);
  const step = (/** @type {string} */ label, /** @type {number} */ sign) => {
    const made = button(label, () => {
      if (typeof point.value !== "number") return;
      press(point, made, send, String(Number((point.value + sign * (point.step ?? 1)).toPrecision(12))));
    });
    return Object.assign(made, { className: "small", ariaLabel: `${sign < 0 ? "Lower" : "Raise"}: ${point.name}` });
  };
  return { element: el("span", { class: "entry stepper" }, step("−", -1), element, step("+", 1)), refresh };
}

/** @param {Point} point @param {Send} send @returns {Control} */
function slider(point, send) {
  const [input, level] = [el("input", { type: "range" }), el("span", { class: "unit" })];
  let dragged = false;
  const refresh = () => {
    Object.assign(input, { min: point.min ?? 0, max: point.max ?? 100, step: point.step ?? "any", ariaLabel: point.name });
    if (!dragged) input.value = String(point.value ?? point.min ?? 0);
    setText(level, spellPoint(point));
  };
  input.addEventListener("input", () => {
    dragged = true;
  });
  input.addEventListener("change", async () => {
    const payload = input.value;
    await press(point, input, send, payload);
    dragged = input.value !== payload;
    refresh();
  });
  return { element: el("span", { class: "entry" }, input, level), refresh };
}

/** @param {Point} point @param {Send} send @returns {Control} */
function choice(point, send) {
  const choices = (point.choices ?? []).map((value) => [value, capitalise(value)]);
  const element = select(point.id, choices, "");
  const refresh = () => {
    element.ariaLabel = point.name;
    if (!element.ariaBusy && element.value !== point.value) element.value = String(point.value);
  };
  element.addEventListener("change", () => press(point, element, send, element.value).then(refresh));
  return { element, refresh };
}

/** @param {Point} point @param {Send} send @param {string[][]} choices labels and their payloads */
function buttons(point, send, choices) {
  const one = (/** @type {string[]} */ [label, payload]) => {
    const act = () => press(point, element, send, payload);
    // Such a button erases or resets something on the device.
    const isDrastic = point.kind === "action" && (point.disabled || point.category);
    const confirm = () => ask(`${point.name}?`, [el("p", {}, "The device does this at once. It cannot be undone.")], point.name, act);
    const element = button(label, isDrastic ? confirm : act, "small");
    element.ariaLabel = `${label}: ${point.name}`;
    return element;
  };
  return el("span", { class: "entry" }, ...choices.map(one));
}

/** @param {Device} device @param {Point} point @param {Send} send @returns {Control} */
function controlFor(device, point, send) {
  if (point.control === "button") return { element: buttons(point, send, [["Press", "PRESS"]]), refresh() {} };
  if (point.control === "cover") {
    const state = reading(point);
    const moves = ["Open", "Stop", "Close"].map((label) => [label, label.toUpperCase()]);
    return { element: el("span", { class: "entry" }, state.element, buttons(point, send, moves)), refresh: state.refresh };
  }
  if (!point.writable || point.control.endsWith("sensor")) return reading(point);
  if (point.kind === "binary") return relay(device, point, send);
  if (point.choices) return choice(point, send);
  if (device.type === "thermostat") return stepper(point, send);
  return point.control === "light" ? slider(point, send) : entry(point, send);
}

/** A point with its name, its owner and its time left. @param {Device} device @param {Point} point @param {Send} send @returns {Control} */
export function row(device, point, send) {
  const control = controlFor(device, point, send);
  const [name, owner, left] = [el("span"), el("small"), el("small", { class: "time-left" })];
  const label = el("span", { class: "name", title: `${device.id}/${point.id}` }, name, owner, left);
  return {
    element: el("div", { class: "row", "data-point": `${device.id}/${point.id}` }, label, control.element),
    refresh() {
      setText(name, point.name);
      setText(owner, point.owner ? `Driven by ${point.owner}` : "");
      showTimeLeft(left, point);
      control.refresh();
    },
  };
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
  if (!point.writable) return control;
  const footnote = el("small", { class: "time-left", "data-label": `${point.name}: off in` });
  const refresh = () => {
    control.refresh();
    showTimeLeft(footnote, point);
  };
  return { element: control.element, footnote, refresh };
}
