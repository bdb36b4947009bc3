// One device: what it is, its points with their topics and entities, and its wire.
import { api, asRefusal } from "../api.js";
import { row, shapeOf } from "../devices/controls.js";
import { healthView } from "../devices/health.js";
import { sender } from "../devices/send.js";
import { arrange, button, el, empty, factList, fill, heading, setText } from "../dom.js";
import { spellTime } from "../format.js";
import { addPoint, editDevice, editPoint, removeDevice, renameDevice } from "../forms/deviceforms.js";
import { live } from "../live.js";
import { wireLog } from "./wire.js";

/** @import { Control, Send } from "../devices/controls.js" */
/** @import { Details, Device, Page, Point } from "../types.js" */

/** @param {Device} device @param {string} [topic] */
function factsOf(device, topic) {
  const wired = (/** @type {number} */ count) => (device.link ? String(count) : undefined);
  return Object.entries({
    Id: device.id,
    Model: device.model ?? device.type,
    Area: device.area,
    Firmware: device.firmware,
    "Serial number": device.serial,
    Link: device.link,
    [device.online ? "Online since" : "Offline since"]: spellTime(device.since),
    Errors: wired(device.errors),
    Reconnects: wired(device.reconnects),
    "Round trip": device.online && device.round_trip_ms ? `${device.round_trip_ms.toFixed(1)} ms` : undefined,
    "Status topic": topic && `${topic}/status`,
  }).filter(([, value]) => value);
}

/** @param {Device} device @param {Point} point @param {Send} send @param {() => Details | undefined} details @returns {Control} */
function pointLine(device, point, send, details) {
  const control = row(device, point, send);
  const addresses = el("code");
  const edit = button("Edit", () => editPoint(device, point, details()?.points[point.id]?.classes), "small edits");
  const history = point.kind !== "action" && el("a", { class: "button small", href: `#/history/${device.id}/${point.id}` }, "History");
  return {
    element: el("div", { class: "point", "data-line": point.id }, control.element, addresses, el("div", { class: "tools" }, history, edit)),
    refresh() {
      const { topic, points } = details() ?? {};
      const state = topic && `${topic}/${point.id}`;
      const topics = state && [point.kind !== "action" && state, point.writable && `${state}/set`];
      setText(addresses, [...(topics || []), points?.[point.id]?.entity_id].filter(Boolean).join("\n"));
      edit.ariaLabel = `Edit: ${point.name}`;
      control.refresh();
    },
  };
}

/** @param {HTMLElement} root @param {AbortSignal} signal @param {Device} device */
function showDevice(root, signal, device) {
  const [health, answers] = [healthView(device), sender(device)];
  const [list, facts] = [el("div", { class: "points" }), el("div")];
  const link = (/** @type {string} */ label, /** @type {string} */ href) => el("a", { class: "button", href }, label);
  const head = heading(
    "",
    health.badge,
    device.type === "ido" && link("Program", `#/programs/${device.id}`),
    link("Activity", `#/activity/${device.id}`),
    button("Settings", () => editDevice(device), "edits"),
  );
  const upkeep = el(
    "div",
    { class: "choices edits" },
    device.link && button("Add a point", () => addPoint(device), "small"),
    button("Change the id", () => renameDevice(device, "device"), "small"),
    !device.discovered && button("Delete", () => removeDevice(device, "#/"), "small"),
  );
  const side = el("div", { class: "facts" }, el("section", { class: "card" }, el("h2", {}, "About"), facts, upkeep));
  if (device.link) side.append(wirePanel(device, signal));
  const points = el("section", { class: "card" }, el("h2", {}, "Points"), answers.element, list);
  const body = el("div", { class: "split" }, points, side);

  /** @type {Map<string, Control>} */
  let lines = new Map();
  /** @type {Details | undefined} */
  let details;
  let shownFacts = "";

  function refresh() {
    setText(head.children[0], device.name);
    health.refresh();
    const rows = factsOf(device, details?.topic);
    if (String(rows) !== shownFacts) fill(facts, factList(rows));
    shownFacts = String(rows);
    for (const line of lines.values()) line.refresh();
  }

  async function describe() {
    // What can be switched is what most people came for.
    const sorted = device.points.toSorted(
      (a, b) => Number(Boolean(a.category)) - Number(Boolean(b.category)) || Number(!a.writable) - Number(!b.writable),
    );
    lines = new Map(
      sorted.map((point) => [shapeOf(point), lines.get(shapeOf(point)) ?? pointLine(device, point, answers.send, () => details)]),
    );
    const none = el("p", { class: "hint" }, device.online ? "It has no points yet." : "Its points appear when it has answered.");
    arrange(list, lines.size ? [...lines.values()].map(({ element }) => element) : [none]);
    refresh();
    details = await api("GET", `devices/${device.id}/details`).catch((error) => asRefusal(error) && details);
    refresh();
    // Shown any sooner, the switches would move under the pointer as the topics fill in.
    if (!body.isConnected && !signal.aborted) fill(root, head, health.note, body);
  }

  describe();
  live.onDevices.listen(signal, describe);
  live.onDevice.listen(signal, (changed) => changed === device && refresh());
}

/** It listens only while it is open. @param {Device} device @param {AbortSignal} signal */
function wirePanel(device, signal) {
  const content = el("div");
  const panel = el("details", { class: "card wire" }, el("summary", {}, el("h2", {}, "Wire")), content);
  let open = new AbortController();
  panel.addEventListener("toggle", () => {
    open.abort();
    open = new AbortController();
    if (!panel.open) return;
    const { element, pause } = wireLog(device.id, AbortSignal.any([signal, open.signal]));
    fill(content, pause, element);
  });
  return panel;
}

/** @type {Page} */
export function devicePage(root, signal, id) {
  /** @type {Device | undefined | null} */
  let shown = null;
  let showing = new AbortController();
  // A device that was just saved may reach the stream after its page has opened.
  const show = () => {
    const device = live.devices.get(id);
    if (device === shown) return;
    shown = device;
    showing.abort();
    showing = new AbortController();
    if (device) showDevice(root, AbortSignal.any([signal, showing.signal]), device);
    else fill(root, empty("No such device", `The config in force has no device “${id}”.`));
  };
  show();
  live.onDevices.listen(signal, show);
}
