import { api, asRefusal } from "../api.js";
import { el, empty, fill, heading, select, table, tabs } from "../dom.js";
import { capitalise, spellTime } from "../format.js";
import { live } from "../live.js";

/** @import { DeviceEvent, Page } from "../types.js" */

const mostShown = 1000;

/** @param {string} current */
export function eventTabs(current) {
  const links = [
    ["#/events", "Events"],
    ["#/wire", "Wire"],
    ["#/log", "Log"],
  ];
  return tabs("Events, wire and log", links, current);
}

/** @param {string} chosen */
export function deviceFilter(chosen) {
  const choices = [["", "All devices"], ...[...live.devices.values()].map(({ id, name }) => [id, name])];
  return Object.assign(select("device", choices, chosen), { ariaLabel: "Device" });
}

/** @param {DeviceEvent} event */
function makeRow({ time, device_name, event_type, point_name, value, note, replayed }) {
  const what = [point_name ?? capitalise(event_type), value].filter(Boolean).join(": ");
  const stored = replayed && el("span", { class: "badge", title: "The device stored it while it was cut off" }, "Replayed");
  const cells = [el("td", { class: "time" }, spellTime(time)), el("td", {}, device_name), el("td", { class: "wide" }, event_type)];
  return el("tr", {}, ...cells, el("td", {}, what, " ", stored, note && el("small", {}, note)));
}

/** @type {Page} */
export function eventsPage(root, signal) {
  const filter = deviceFilter("");
  const download = el("a", { class: "button", download: true }, "Export CSV");
  const body = el("tbody");
  const nothing = empty("No events yet", "The latest 1,000 since the gateway started appear here. The full log goes to MQTT.");
  const list = el("div", { class: "card flush listing" }, table(["Time", "Device", "Type", "What happened"], body), nothing);
  fill(root, heading("Events", filter, download), eventTabs("#/events"), list);

  /** Those that come while the list is being fetched may or may not be in it. @type {DeviceEvent[] | null} */
  let meanwhile = null;

  /** @param {DeviceEvent} event */
  function add(event) {
    if (filter.value && filter.value !== event.device) return;
    body.prepend(makeRow(event));
    body.children[mostShown]?.remove();
  }

  async function load() {
    download.href = `api/v1/events.csv?device=${filter.value}`;
    /** @type {DeviceEvent[]} */
    const late = [];
    meanwhile = late;
    /** @type {DeviceEvent[]} */
    const events = await api("GET", "events").catch((error) => asRefusal(error) && []);
    if (meanwhile !== late) return;
    meanwhile = null;
    fill(body);
    for (const event of new Map([...events, ...late].map((e) => [`${e.device} ${e.seq}`, e])).values()) add(event);
  }

  filter.addEventListener("change", load);
  live.onDevices.listen(signal, load);
  live.onEvent.listen(signal, (event) => (meanwhile ? meanwhile.push(event) : add(event)));
  load();
}
