import { api, asRefusal, logOut, poll } from "../api.js";
import { explain, valuesOf, whereItSaves } from "../dialogs.js";
import { button, el, factList, field, fill, heading, select, setText, tabs } from "../dom.js";
import { spellDuration, spellTime } from "../format.js";
import { editBroker } from "../forms/broker.js";
import { askToRestart } from "../forms/restart.js";
import { live } from "../live.js";

/** @import { Page, Settings, System } from "../types.js" */

/** @param {number} bytes */
const mebibytes = (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MiB`;

/** @param {System} system @returns {Record<string, string[][]>} */
function facts(system) {
  const { memory, broker, last_reload: reload } = system;
  return {
    Gateway: [
      ["Version", `${system.version} (${system.platform})`],
      ["Host", system.host],
      ["Uptime", spellDuration(system.uptime_seconds)],
      ["Time", spellTime(system.time)],
      ["Time zone", `${system.zone ?? "The host's"} (UTC${system.time.match(/[+-]\d\d:\d\d$/)?.[0] ?? ""})`],
      ["Memory", memory.resident_bytes ? mebibytes(memory.resident_bytes) : `${mebibytes(memory.heap_bytes)} of heap`],
    ],
    Broker: [
      ["Address", `${broker.url}${broker.embedded ? " (embedded)" : ""}`],
      [
        "State",
        `${broker.connected ? "Connected" : "Not connected"} since ${spellTime(broker.since)}${broker.reason ? `: ${broker.reason}` : ""}`,
      ],
      ["Base topic", broker.base_topic],
      ["Events waiting", String(system.events_waiting)],
      ["Events dropped", String(system.events_dropped)],
    ],
    Files: [
      ["Config", system.config_file],
      ["Last reload", reload ? `${spellTime(reload.time)}: ${reload.problem ?? "OK"}` : "None since the start"],
      ["Data", system.data_dir],
      ["Disk", system.store_problem ?? "OK"],
    ],
    Network: system.interfaces.map(({ name, up, mac, addresses }) => [name, [...addresses, mac, !up && "down"].filter(Boolean).join("\n")]),
  };
}

/** @param {HTMLElement} card @param {Settings} settings @param {string} [done] */
function showSettings(card, settings, done) {
  const { name, syslog, environment, revision } = settings;
  const hint = (/** @type {string} */ key, /** @type {string} */ usual) => (environment[key] ? `Set by ${environment[key]}.` : usual);
  const choose = (/** @type {"level" | "facility"} */ key, /** @type {string[]} */ values) => {
    const choices = [...new Set([...values, syslog[key]])].map((value) => [value]);
    return Object.assign(select(key, choices, syslog[key]), { disabled: Boolean(environment.syslog) });
  };
  const answer = el("div", { role: "alert" }, done && el("p", { class: "note good" }, done));
  const form = el(
    "form",
    {},
    field(
      "Name",
      el("input", { name: "name", value: name, required: true, disabled: Boolean(environment.name) }),
      hint("name", "A new name needs a restart. It changes the topics, and makes new entities in Home Assistant."),
    ),
    field(
      "Syslog",
      el("input", { name: "url", value: syslog.url, placeholder: "udp://192.168.0.3:514", disabled: Boolean(environment.syslog) }),
      hint("syslog", "Leave it empty for none."),
    ),
    el(
      "div",
      { class: "pair" },
      field("Level", choose("level", ["error", "warning", "notice", "info", "debug"])),
      field("Facility", choose("facility", ["daemon", "user", ...Array.from({ length: 8 }, (_, n) => `local${n}`)])),
    ),
    whereItSaves(settings),
    answer,
    el("div", { class: "tools" }, el("button", { type: "submit", class: "primary" }, "Save")),
  );
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const { name, ...syslog } = valuesOf(form);
    try {
      showSettings(card, await api("PUT", "settings", { name, syslog: environment.syslog ? undefined : syslog, revision }), "Saved.");
    } catch (error) {
      const refusal = asRefusal(error);
      fill(answer, ...explain(refusal), refusal.status === 412 && button("Load the file as it is now", () => loadSettings(card)));
    }
  });
  fill(card, el("h2", {}, "Settings"), form);
}

/** @param {HTMLElement} card */
async function loadSettings(card) {
  try {
    showSettings(card, await api("GET", "settings"));
  } catch (error) {
    fill(
      card,
      el("h2", {}, "Settings"),
      ...explain(asRefusal(error)),
      button("Try again", () => loadSettings(card)),
    );
  }
}

/** @param {string} current */
export function systemTabs(current) {
  return tabs("System", Object.entries({ "#/system": "Status", "#/config": "Config file" }), current);
}

/** @type {Page} */
export function systemPage(root, signal) {
  const cards = el("div", { class: "facts" });
  const settings = el("section", { class: "card edits" });
  const backup = el(
    "section",
    { class: "card backup" },
    el("h2", {}, "Backup"),
    el(
      "p",
      { class: "hint" },
      "The config, the programs and the stored data, for gateway restore. Passwords are left out, so keep them elsewhere.",
    ),
    el("a", { class: "button", href: "api/v1/backup", download: true }, "Download a backup"),
  );
  const tools = [button("Broker settings", editBroker, "edits"), button("Restart", askToRestart, "edits")];
  fill(
    root,
    heading("System", ...tools, live.gateway?.has_password && button("Log out", logOut)),
    systemTabs("#/system"),
    el("div", { class: "split" }, cards, el("div", { class: "facts" }, settings, backup)),
  );
  loadSettings(settings);

  let layout = "";
  poll(signal, 1000, async () => {
    const groups = Object.entries(facts(await api("GET", "system")));
    const titles = JSON.stringify(groups.map(([, rows]) => rows.map(([title]) => title)));
    if (titles !== layout) {
      layout = titles;
      const list = (/** @type {string[][]} */ rows) => factList(rows.map(([title]) => [title, ""]));
      fill(cards, ...groups.map(([title, rows]) => el("section", { class: "card" }, el("h2", {}, title), list(rows))));
    }
    const places = cards.querySelectorAll("dd");
    for (const [i, [, value]] of groups.flatMap(([, rows]) => rows).entries()) setText(places[i], value);
  });
}
