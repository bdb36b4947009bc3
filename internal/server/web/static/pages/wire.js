import { button, el, empty, fill, heading, select, table } from "../dom.js";
import { capitalise } from "../format.js";
import { live } from "../live.js";
import { follow } from "../stream.js";
import { eventTabs } from "./events.js";

/** @import { Frame, Page } from "../types.js" */

const mostShown = 300;

/** @param {Frame} frame */
function makeRow({ time, sent, hex, meaning }) {
  const milliseconds = (time.match(/\.(\d{1,3})/)?.[1] ?? "").padEnd(3, "0");
  const direction = el("span", { class: `badge ${sent ? "" : "good"}` }, sent ? "Sent" : "Heard");
  const bytes = el("td", {}, el("code", {}, hex), el("small", {}, meaning));
  return el("tr", {}, el("td", { class: "time" }, `${time.slice(11, 19)}.${milliseconds}`), el("td", {}, direction), bytes);
}

/** A device's frames as they pass. @param {string} id @param {AbortSignal} signal */
export function wireLog(id, signal) {
  let paused = false;
  const pause = button("Pause", () => {
    paused = !paused;
    pause.textContent = paused ? "Resume" : "Pause";
  });
  const body = el("tbody");

  /** @param {HTMLElement} row */
  function add(row) {
    if (paused) return;
    body.prepend(row);
    body.children[mostShown]?.remove();
  }
  const remark = (/** @type {string} */ text) =>
    text !== body.firstChild?.textContent && add(el("tr", {}, el("td", { colspan: 3, class: "hint" }, text)));
  follow(
    `devices/${id}/wire`,
    signal,
    (event, json) => (event === "frame" ? add(makeRow(JSON.parse(json))) : json !== "0" && remark(`${json} frames were skipped`)),
    (why) => remark(capitalise(why.message)),
  );
  const nothing = empty("Listening…", "Frames appear as they pass, the latest first.");
  return { pause, element: el("div", { class: "card flush listing" }, table(["Time", "Way", "Bytes"], body), nothing) };
}

/** @type {Page} */
export function wirePage(root, signal, asked) {
  const devices = [...live.devices.values()].filter(({ link }) => link).map(({ id, name }) => [id, name]);
  const id = asked || devices[0]?.[0];
  if (!id) return fill(root, heading("Events"), eventTabs("#/wire"), empty("No wires", "No device in the config has a link."));
  const choice = Object.assign(select("device", devices, id), { ariaLabel: "Device" });
  choice.addEventListener("change", () => {
    location.hash = `#/wire/${choice.value}`;
  });
  const { pause, element } = wireLog(id, signal);
  fill(root, heading("Events", choice, pause), eventTabs("#/wire"), element);
}
