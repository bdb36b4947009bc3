import { Card } from "./card.js";
import { el, empty, fill, heading, setText } from "./dom.js";
import { fold } from "./format.js";
import { live } from "./live.js";

/** @import { Device, Page, Point } from "./types.js" */

/** @param {Device} device @param {Point} point */
const isControl = (device, point) => device.type === "ido" && point.id.startsWith("usr_");

/** The points that hold every word, in their own names or their device's. @param {Device} device @param {string[]} words */
function matching(device, words) {
  const own = fold(`${device.id} ${device.name} ${device.area ?? ""} ${device.type} ${device.online ? "" : "offline"}`);
  const wanted = words.filter((word) => !own.includes(word));
  if (wanted.length === 0) return { points: device.points, whole: true };
  const points = device.points.filter((point) => wanted.every((word) => fold(`${point.id} ${point.name}`).includes(word)));
  return { points, whole: false };
}

/** @type {Page} */
export function overviewPage(root, signal) {
  const search = el("input", { type: "search", placeholder: "Search devices and points", "aria-label": "Search", input: build });
  const summary = el("p", { class: "hint" });
  const content = el("div");
  fill(root, heading("Overview", search), summary, content);

  /** @type {Map<string, Card[]>} */
  const byDevice = new Map();
  /** @type {WeakMap<Element, Card>} */
  const byElement = new WeakMap();
  const nearby = new IntersectionObserver(
    (entries) => {
      for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
        nearby.unobserve(target);
        byElement.get(target)?.open();
      }
    },
    { rootMargin: "600px" },
  );

  /** @param {Device} device @param {Point[]} points @param {boolean} searching */
  function card(device, points, searching) {
    const made = new Card(device, points, searching);
    byDevice.set(device.id, [...(byDevice.get(device.id) ?? []), made]);
    byElement.set(made.element, made);
    nearby.observe(made.element);
    return made.element;
  }

  function build() {
    nearby.disconnect();
    byDevice.clear();
    const words = fold(search.value)
      .split(/[\s/]+/)
      .filter(Boolean);
    const controls = [];
    const devices = [];
    for (const device of live.devices.values()) {
      const { points, whole } = matching(device, words);
      const usr = points.filter((point) => isControl(device, point));
      const rest = points.filter((point) => !isControl(device, point));
      if (usr.length) controls.push(card(device, usr, true));
      if (rest.length || whole) devices.push(card(device, rest, !whole));
    }
    const section = (/** @type {string} */ title, /** @type {HTMLElement[]} */ cards) =>
      cards.length > 0 && el("section", {}, el("h2", {}, title), el("div", { class: "cards" }, ...cards));
    const nothing = words.length
      ? empty("Nothing matches", "Search by the name or id of a device or point, by area, or for “offline”.")
      : empty("No devices yet", "Run gateway scan, and paste what it prints into the config. Saving that reloads it.");
    fill(content, section("Controls", controls), section("Devices", devices), byDevice.size === 0 && nothing);
    summarise();
  }

  function summarise() {
    const all = [...live.devices.values()];
    setText(summary, all.length ? `${all.filter((device) => device.online).length} of ${all.length} devices online` : "");
  }

  build();
  live.onDevices.listen(signal, build);
  live.onDevice.listen(signal, (device) => {
    for (const shown of byDevice.get(device.id) ?? []) shown.refresh();
    summarise();
  });
  signal.addEventListener("abort", () => nearby.disconnect());
}
