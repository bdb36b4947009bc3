// Who switched what, and when.
import { api, asRefusal, poll } from "../api.js";
import { el, empty, fill, heading, table } from "../dom.js";
import { capitalise, prose, spellTime } from "../format.js";
import { live } from "../live.js";
import { deviceFilter } from "./events.js";

/** @import { Activity, Page } from "../types.js" */

const mostShown = 300;

/** @type {Record<string, string>} */
const causes = { mqtt: "MQTT", outside: "Outside the gateway", timer: "Its timer", interlock: "An interlock" };

/** @param {Activity} entry */
function makeRow({ time, device: id, point: pointID, value, by }) {
  const device = live.devices.get(id);
  const name = device?.points.find((point) => point.id === pointID)?.name ?? pointID;
  const what = el("a", { href: `#/history/${id}/${pointID}` }, `${name}: ${value}`);
  return el(
    "tr",
    {},
    el("td", { class: "time" }, spellTime(time)),
    el("td", {}, what, el("small", {}, device?.name ?? id)),
    el("td", {}, causes[by] ?? capitalise(by)),
  );
}

/** @type {Page} */
export function activityPage(root, signal, device) {
  const filter = deviceFilter(device);
  filter.addEventListener("change", () => {
    location.hash = `#/activity/${filter.value}`;
  });
  const content = el("div", { class: "card flush" });
  fill(root, heading("Activity", filter), content);
  let shown = "";
  poll(signal, 1500, async () => {
    /** @type {Activity[] | string} */
    const entries = await api("GET", `activity?${new URLSearchParams({ device, limit: String(mostShown) })}`).catch((error) => {
      if (asRefusal(error).status === 0) throw error;
      return error.message;
    });
    if (JSON.stringify(entries) === shown) return;
    shown = JSON.stringify(entries);
    if (typeof entries === "string") fill(content, empty("No activity is kept", prose(entries)));
    else if (!entries.length)
      fill(content, empty("Nothing has been switched yet", "Each change of an output appears here, with who asked for it."));
    else fill(content, table(["Time", "What", "By"], el("tbody", {}, ...entries.toReversed().map(makeRow))));
  });
}
