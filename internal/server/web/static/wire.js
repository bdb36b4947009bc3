import { follow } from "./stream.js";
import { button, el, empty, fill, heading, select, table } from "./dom.js";
import { eventsAndWire } from "./events.js";
import { capitalise } from "./format.js";
import { live } from "./live.js";

/** @import { Frame, Page } from "./types.js" */

const mostShown = 300;

/** @param {Frame} frame */
function makeRow({ time, sent, hex, meaning }) {
  const milliseconds = (time.match(/\.(\d{1,3})/)?.[1] ?? "").padEnd(3, "0");
  const direction = el("span", { class: `badge ${sent ? "" : "good"}` }, sent ? "Sent" : "Heard");
  const bytes = el("td", {}, el("code", {}, hex), el("small", {}, meaning));
  return el("tr", {}, el("td", { class: "time" }, `${time.slice(11, 19)}.${milliseconds}`), el("td", {}, direction), bytes);
}

/** @type {Page} */
export function wirePage(root, signal, asked) {
  const devices = [...live.devices.values()].filter(({ link }) => link);
  const id = asked || devices[0]?.id;
  const choice = select(
    "device",
    devices.map((device) => [device.id, device.name]),
    id,
  );
  choice.ariaLabel = "Device";
  choice.addEventListener("change", () => {
    location.hash = `#/wire/${choice.value}`;
  });
  let paused = false;
  const pause = button("Pause", () => {
    paused = !paused;
    pause.textContent = paused ? "Resume" : "Pause";
  });
  const body = el("tbody");
  const nothing = id
    ? empty("Listening…", "Frames appear as they pass, the latest first.")
    : empty("No wires", "No device in the config has a link.");
  fill(
    root,
    heading("Events and wire", id && choice, id && pause),
    eventsAndWire("#/wire"),
    el("div", { class: "card flush log" }, table(["Time", "", "Bytes"], body), nothing),
  );
  if (!id) return;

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
}
