// The frame around the pages: which one shows, and what all of them must say.
import { el, fill, setText } from "./dom.js";
import { eventsPage } from "./events.js";
import { connect, live } from "./live.js";
import { overviewPage } from "./overview.js";
import { programsPage } from "./programs.js";
import { systemPage } from "./system.js";
import { thermometersPage } from "./thermometers.js";
import { wirePage } from "./wire.js";

/** @import { Page } from "./types.js" */

/** @type {Map<string, Page>} */
const pages = new Map([
  ["", overviewPage],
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
  const [, asked = "", argument = ""] = location.hash.split("/");
  const name = pages.has(asked) ? asked : "";
  for (const link of document.querySelectorAll("a[data-page]")) {
    link.ariaCurrent = link.getAttribute("data-page")?.split(" ").includes(name) ? "page" : null;
  }
  shown?.abort();
  shown = new AbortController();
  // An element of its own keeps a late answer from landing on the next page.
  const root = el("div", { class: `page ${name || "overview"}` });
  fill(find("main"), root);
  pages.get(name)?.(root, shown.signal, argument);
}

function showGateway() {
  const { gateway, outage } = live;
  document.body.classList.toggle("unreachable", outage !== "");
  const banners = [
    outage && `No connection to the gateway: ${outage}. What is shown is not live. Trying again…`,
    !outage && gateway?.config_problem && `The saved config is not wholly in force: ${gateway.config_problem}`,
  ].filter((text) => typeof text === "string" && text !== "");
  if (find("#banners").textContent !== banners.join("")) {
    fill(find("#banners"), ...banners.map((text) => el("p", { class: outage ? "bad" : "warn" }, text)));
  }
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
