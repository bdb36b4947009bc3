// The frame around the pages: which one shows, and what all of them must say.

import { button, el, fill, setText } from "./dom.js";
import { capitalise } from "./format.js";
import { askToRestart } from "./forms/restart.js";
import { connect, live } from "./live.js";
import { activityPage } from "./pages/activity.js";
import { addPage } from "./pages/add.js";
import { configPage } from "./pages/config.js";
import { devicePage } from "./pages/device.js";
import { eventsPage } from "./pages/events.js";
import { historyPage } from "./pages/history.js";
import { logPage } from "./pages/log.js";
import { overviewPage } from "./pages/overview.js";
import { programsPage } from "./pages/programs.js";
import { systemPage } from "./pages/system.js";
import { thermometersPage } from "./pages/thermometers.js";
import { wirePage } from "./pages/wire.js";

/** @import { Page } from "./types.js" */

/** @type {Map<string, Page>} */
const pages = new Map([
  ["", overviewPage],
  ["add", addPage],
  ["device", devicePage],
  ["history", historyPage],
  ["activity", activityPage],
  ["log", logPage],
  ["config", configPage],
  ["programs", programsPage],
  ["thermometers", thermometersPage],
  ["events", eventsPage],
  ["wire", wirePage],
  ["system", systemPage],
]);

/** @param {string} selector */
const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/** @type {AbortController | undefined} */
let shown;

function showPage() {
  const [, asked = "", argument = "", ...rest] = location.hash.split("/");
  const name = pages.has(asked) ? asked : "";
  for (const link of document.querySelectorAll("a[data-page]")) {
    link.ariaCurrent = link.getAttribute("data-page")?.split(" ").includes(name) ? "page" : null;
  }
  shown?.abort();
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  shown = new AbortController();
  // An element of its own keeps a late answer from landing on the next page.
  const root = el("div", { class: `page ${name || "overview"}` });
  fill(find("main"), root);
  pages.get(name)?.(root, shown.signal, argument, ...rest);
}

function banners() {
  const { gateway, outage } = live;
  if (outage) return [el("p", { class: "bad" }, `No connection to the gateway: ${outage}. What is shown is not live. Trying again…`)];
  const { store_problem: disk, config_problem: config } = gateway ?? {};
  const cure = config?.includes("needs a restart")
    ? button("Restart", askToRestart, "small edits")
    : el("a", { class: "button small", href: "#/config" }, "Open the config");
  return [
    disk ? el("p", { class: "bad" }, capitalise(disk)) : null,
    config ? el("p", { class: "warn" }, `The saved config is not wholly in force: ${config}`, cure) : null,
  ];
}

let shownProblems = "";

function showGateway() {
  const { gateway, outage } = live;
  document.body.classList.toggle("unreachable", outage !== "");
  document.body.classList.toggle("read-only", !gateway?.can_edit);
  const problems = JSON.stringify([outage, gateway?.store_problem, gateway?.config_problem]);
  if (problems !== shownProblems) fill(find("#banners"), ...banners());
  shownProblems = problems;
  const broker = find("#broker");
  broker.hidden = !gateway || outage !== "";
  if (!gateway) return;
  broker.className = `badge ${gateway.broker_connected ? "good" : "bad"}`;
  setText(broker, gateway.broker_connected ? "Broker connected" : "No broker");
  setText(find("#gateway-name"), gateway.name);
  document.title = `${gateway.name} · IO Gateway`;
}

const forever = new AbortController().signal;
live.onGateway.listen(forever, showGateway);
live.onDevices.listen(forever, () => shown || showPage());
addEventListener("hashchange", () => {
  if (!shown) return;
  showPage();
  scrollTo(0, 0);
  find("main").focus({ preventScroll: true });
});
connect(forever);
