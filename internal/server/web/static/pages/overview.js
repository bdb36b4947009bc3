import { CardView } from "../devices/cardview.js";
import { matching, termsOf } from "../devices/search.js";
import { TableView } from "../devices/tableview.js";
import { arrange, button, el, empty, fill, heading, setText } from "../dom.js";
import { editBroker } from "../forms/broker.js";
import { live } from "../live.js";
import { prefer, preference } from "../preferences.js";

/** @import { Page } from "../types.js" */

function welcome() {
  if (!live.gateway?.can_edit) return empty("No devices yet", "Run gateway scan, and paste what it prints into the config.");
  const step = (/** @type {string} */ title, /** @type {string} */ text, /** @type {HTMLElement} */ action) =>
    el("section", { class: "card" }, el("h2", {}, title), el("p", {}, text), action);
  return el(
    "div",
    { class: "welcome" },
    step(
      "No devices yet",
      "Say what kind of board you have and where it is connected. The gateway finds it, and moves no relay meanwhile.",
      el("a", { class: "button primary", href: "#/add" }, "Add a device"),
    ),
    step(
      "Do you have an MQTT broker?",
      "Home Assistant and your scripts reach the devices through one. Until you name yours, the gateway runs its own.",
      button("Broker settings", editBroker),
    ),
  );
}

/** @type {Page} */
export function overviewPage(root, signal) {
  const search = el("input", { type: "search", placeholder: "Search", "aria-label": "Search devices and points", input: show });
  const views = { cards: new CardView(signal), table: new TableView() };
  let asTable = preference("table", false);
  const other = button("", () => {
    asTable = !asTable;
    prefer("table", asTable);
    show();
  });
  const add = el("a", { class: "button edits", href: "#/add" }, "Add");
  const summary = el("p", { class: "hint" });
  const content = el("div");
  fill(root, heading("Overview", search, other, add), summary, content);
  const view = () => (asTable ? views.table : views.cards);

  function show() {
    const terms = termsOf(search.value);
    const matches = [...live.devices.values()]
      .map((device) => ({ device, ...matching(device, terms) }))
      .filter(({ points, whole }) => whole || points.length);
    setText(other, asTable ? "Cards" : "Table");
    root.classList.toggle("bare", live.devices.size === 0);
    view().show(matches, terms.length > 0);
    if (matches.length) arrange(content, [view().element]);
    else if (!live.devices.size) fill(content, welcome());
    else fill(content, empty("Nothing matches", "Search by the name or id of a device or point, by area, or for “offline”."));
    count();
  }

  function count() {
    const all = [...live.devices.values()];
    setText(summary, all.length ? `${all.filter((device) => device.online).length} of ${all.length} devices online` : "");
  }

  show();
  live.onDevices.listen(signal, show);
  live.onDevice.listen(signal, (device) => view().refresh(device));
  live.onStatus.listen(signal, count);
}
