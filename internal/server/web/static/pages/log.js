// The gateway's latest log lines.
import { api, poll } from "../api.js";
import { el, empty, fill, heading, select, table } from "../dom.js";
import { fold, spellTime } from "../format.js";
import { live } from "../live.js";
import { eventTabs } from "./events.js";

/** @import { Page } from "../types.js" */

const mostShown = 1000;
/** @type {Record<string, string>} */
const looks = { warn: "warn", error: "bad", fatal: "bad" };

/** @param {Record<string, string>} line */
function makeRow({ time, level, message, notice, ...fields }) {
  const rest = Object.entries(fields).map(([name, value]) => `${name}=${typeof value === "string" ? value : JSON.stringify(value)}`);
  const badge = el("span", { class: `badge ${looks[level] ?? ""}` }, level);
  const text = el("td", { class: "message" }, message, el("small", {}, rest.join("  ")));
  return el("tr", { "data-level": level }, el("td", { class: "time" }, spellTime(time)), el("td", {}, badge), text);
}

/** @type {Page} */
export function logPage(root, signal) {
  const levels = select(
    "level",
    Object.entries({ "": "All lines", "warn error fatal": "Warnings and errors", "error fatal": "Errors" }),
    "",
  );
  levels.ariaLabel = "Level";
  const search = el("input", { type: "search", placeholder: "Search", "aria-label": "Search" });
  const body = el("tbody");
  const nothing = empty("The log is empty", "The latest lines since the gateway started appear here.");
  fill(
    root,
    heading("Events", search, levels),
    eventTabs("#/log"),
    el("div", { class: "card flush listing" }, table(["Time", "Level", "Message"], body), nothing),
  );

  const filter = () => {
    for (const row of body.rows) {
      const hasLevel = !levels.value || levels.value.includes(row.dataset.level ?? "");
      row.hidden = !hasLevel || !fold(row.textContent ?? "").includes(fold(search.value.trim()));
    }
  };
  for (const input of [levels, search]) input.addEventListener("input", filter);

  let seen = 0;
  // After a restart the count begins again.
  live.onDevices.listen(signal, () => {
    seen = 0;
  });
  poll(signal, 1000, async () => {
    const after = seen;
    /** @type {{lines: Record<string, string>[], count: number}} */
    const { lines, count } = await api("GET", `log?after=${after}`);
    if (after !== seen) return;
    if (!after) fill(body);
    seen = count;
    body.prepend(...lines.map(makeRow).reverse());
    while (body.rows.length > mostShown) body.lastChild?.remove();
    if (lines.length) filter();
  });
}
