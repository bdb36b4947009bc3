import { api, asRefusal, poll } from "../api.js";
import { ask, explain, valuesOf, whereItSaves } from "../dialogs.js";
import { button, el, empty, field, fill, heading, setText, table } from "../dom.js";
import { spellDuration } from "../format.js";
import { readNumber, requireNumber } from "../numbers.js";

/** @import { ChipSettings, Page, Thermometer } from "../types.js" */

const states = {
  ok: ["good", "OK"],
  low: ["warn", "Too cold"],
  high: ["warn", "Too warm"],
  failed: ["bad", "No reading"],
  offline: ["bad", "Offline"],
};

/** @param {Thermometer} thermometer */
function spellLimits({ low, high }) {
  if (low === null) return high === null ? "–" : `up to ${high}`;
  return high === null ? `from ${low}` : `${low} to ${high}`;
}

/** @type {[string, (thermometer: Thermometer) => string][]} */
const columns = [
  ["Temperature", ({ temperature, unit }) => (temperature === null ? "–" : `${temperature.toFixed(1)} ${unit}`)],
  ["Age", ({ age_seconds }) => (age_seconds === null ? "–" : spellDuration(age_seconds))],
  ["Role", ({ role }) => role || "–"],
  ["Limits", spellLimits],
  ["Type", ({ type }) => type],
  ["Address", ({ address }) => address],
];

/** @param {Thermometer} thermometer */
async function edit({ id, address }) {
  const path = `thermometers/${id}/settings`;
  try {
    /** @type {ChipSettings} */
    const settings = await api("GET", path);
    const limit = (/** @type {"low" | "high"} */ name) => requireNumber(el("input", { name, value: settings[name], autocomplete: "off" }));
    const fields = [
      field("Name", el("input", { name: "name", value: settings.name })),
      field(
        "Role",
        el("input", { name: "role", value: settings.role, autocapitalize: "off" }),
        "With the role inside, programs read it as tm.Inside.Temp.",
      ),
      el("div", { class: "pair" }, field("Low limit, °C", limit("low")), field("High limit, °C", limit("high"))),
      whereItSaves(settings),
    ];
    ask(address, fields, "Save", (form) => {
      const { low, high, ...texts } = valuesOf(form);
      return api("PUT", path, {
        ...texts,
        low: readNumber(low).number ?? "",
        high: readNumber(high).number ?? "",
        revision: settings.revision,
      });
    });
  } catch (error) {
    ask(address, explain(asRefusal(error)), "Close");
  }
}

/** @param {Thermometer} first */
function makeRow(first) {
  const [name, badge] = [el("a", { href: `#/device/${first.id}` }), el("span")];
  const cells = columns.map(([title]) => el("td", { "data-title": title }));
  const action = el(
    "td",
    { class: "action" },
    el(
      "div",
      { class: "tools" },
      el("a", { class: "button small", href: `#/history/${first.id}/${first.point}` }, "History"),
      first.chip && button("Edit", () => edit(first), "small edits"),
    ),
  );
  return {
    element: el(
      "tr",
      { "data-device": first.id },
      el("th", { scope: "row" }, name),
      el("td", { "data-title": "State" }, badge),
      ...cells,
      action,
    ),
    /** @param {Thermometer} thermometer */
    show(thermometer) {
      const [look, state] = states[thermometer.state];
      setText(name, thermometer.name);
      setText(badge, state);
      Object.assign(badge, { className: `badge ${look}`, title: thermometer.reason ?? "" });
      for (const [i, [, spell]] of columns.entries()) setText(cells[i], spell(thermometer));
    },
  };
}

/** @type {Page} */
export function thermometersPage(root, signal) {
  const content = el("div");
  fill(root, heading("Thermometers"), content);
  /** @type {ReturnType<typeof makeRow>[]} */
  let rows = [];
  /** @type {string | undefined} */
  let listed;
  poll(signal, 1000, async () => {
    /** @type {Thermometer[]} */
    const thermometers = await api("GET", "thermometers");
    const ids = thermometers.map(({ id, point }) => `${id}/${point}`).join();
    if (ids !== listed) {
      listed = ids;
      rows = thermometers.map(makeRow);
      const list = table(
        ["Name", "State", ...columns.map(([title]) => title), ""],
        el("tbody", {}, ...rows.map(({ element }) => element)),
        "stacking",
      );
      fill(
        content,
        ids
          ? el("div", { class: "card flush" }, list)
          : empty("No thermometers", "Add a 1-Wire bus, or a board that measures temperature, and they appear here by themselves."),
      );
    }
    for (const [i, thermometer] of thermometers.entries()) rows[i].show(thermometer);
  });
}
