// A relay's "on for …", and the time that it has left.
import { ask, valuesOf } from "../dialogs.js";
import { button, el, field, setText } from "../dom.js";
import { spellDuration } from "../format.js";
import { withDecimalPoint } from "../numbers.js";
import { command } from "./send.js";

/** @import { Device, Point } from "../types.js" */

/** @param {HTMLElement} element */
function tick(element) {
  const seconds = Math.ceil((Number(element.dataset.offAt) - performance.now()) / 1000);
  setText(element, seconds > 0 ? `${element.dataset.label ?? "Off in"} ${spellDuration(seconds)}` : "");
}

setInterval(() => {
  for (const element of document.querySelectorAll("[data-off-at]")) tick(/** @type {HTMLElement} */ (element));
}, 1000);

/** @param {HTMLElement} element @param {Point} point */
export function showTimeLeft(element, { offAt }) {
  if (offAt) element.dataset.offAt = String(offAt);
  else delete element.dataset.offAt;
  tick(element);
}

/** @param {Device} device @param {Point} point */
export function askOnFor(device, point) {
  const duration = el("input", { name: "for", required: true, autocomplete: "off", autocapitalize: "off" });
  const usual = ["10s", "1m", "5m", "15m", "1h", "2h"].map((text) =>
    button(text, () => Object.assign(duration, { value: text }).form?.requestSubmit(), "small"),
  );
  const content = [field("On for", duration, "Such as 90s, 20m or 1h30m."), el("div", { class: "choices" }, ...usual)];
  ask(point.name, content, "Switch on", async (form) => {
    const typed = withDecimalPoint(valuesOf(form).for);
    await command(device, point, JSON.stringify({ state: "ON", for: typed }));
  });
}
