// The forms of a device and its points.
import { asRefusal } from "../api.js";
import { ask, whereItSaves } from "../dialogs.js";
import { el, field } from "../dom.js";
import { live } from "../live.js";
import { isMapping, sectionFields } from "./fields.js";
import { addSection, changesBetween, editKeys, namingFields, readKeys, saveKeys, withKeys } from "./keys.js";
import { schemaAt } from "./schema.js";

/** @import { Layout } from "./fields.js" */
/** @import { Device, Point } from "../types.js" */

/** The devices with no wire: their section of the config, and the keys that their form starts with.
 * @type {Record<string, {section: string, first: string[]}>} */
const virtualKinds = {
  cover: { section: "covers", first: ["up", "down", "up_time", "down_time", "tilt_time", "area"] },
  thermostat: { section: "thermostats", first: ["sensor", "heater", "target", "hysteresis", "cycle", "area"] },
  ido: { section: "ido", first: ["area", "io", "on_change", "variables", "controls", "failsafe"] },
};

/** @param {Device} device */
function pathOf({ id, type, parent }) {
  return parent ? ["devices", parent, "chips", id] : [virtualKinds[type]?.section ?? "devices", id];
}

/** A chip that was discovered enters the config with its first setting. @param {Device} device */
function seedOf(device) {
  return device.discovered ? [{ path: [...pathOf(device), "address"], value: device.serial }] : [];
}

/** @param {(point: Point, device: Device) => unknown} fits */
export function pointChoices(fits) {
  return [...live.devices.values()].flatMap((device) =>
    device.points.filter((point) => fits(point, device)).map(({ id, name }) => [`${device.id}/${id}`, `${device.name} · ${name}`]),
  );
}

export function areas() {
  return [
    ...new Set([...live.devices.values()].flatMap(({ area, points }) => [area, ...points.map((p) => p.area)].flatMap((a) => a ?? []))),
  ];
}

/** @param {string} type @returns {Layout} */
function layoutOf(type) {
  const layout = { first: ["name", ...(virtualKinds[type]?.first ?? ["area"])], suggestions: { area: areas() } };
  if (!virtualKinds[type]) return layout;
  const relays = pointChoices((p, { link }) => link && p.kind === "binary" && p.writable && !p.category);
  const contacts = pointChoices((p) => p.kind === "binary" && !p.writable && !p.category);
  const readings = pointChoices((p, { type }) => type !== "thermostat" && p.kind === "number" && !p.writable && !p.category);
  const boards = [...live.devices.values()].filter(({ points }) => points.some(({ id }) => /^(in|out)\d+$/.test(id)));
  const choices = { up: relays, down: relays, heater: relays, cooler: relays, boiler: relays, sensor: readings };
  return {
    ...layout,
    choices: { ...choices, up_button: contacts, down_button: contacts, window: contacts, io: boards.map((d) => [d.id, d.name]) },
  };
}

/** @param {Device} device @param {Record<string, string[]>} [suggestions] */
export function editDevice(device, suggestions) {
  const layout = layoutOf(device.type);
  editKeys(device.name, pathOf(device), {
    ...layout,
    suggestions: { ...layout.suggestions, ...suggestions },
    type: device.type,
    seed: seedOf(device),
    // These have places of their own. A discovered chip's address comes with the seed.
    shows: (key) => !["type", "points", "chips", "program", "program_file", device.discovered && "address"].includes(key),
  });
}

/** @param {Device} device @param {Point} point @param {string[]} [classes] */
export async function editPoint(device, point, classes) {
  const note = el("p", { class: "hint" }, el("code", {}, `${device.id}/${point.id}`));
  const points = [...pathOf(device), "points"];
  // A count's options may stand under its input's `count`, and then may not stand here too.
  const underInput = [...points, point.id.replace(/_count$/, ""), "count"];
  const count = point.id.endsWith("_count") ? await readKeys(underInput).catch((error) => asRefusal(error) && undefined) : undefined;
  editKeys(point.name, isMapping(count?.value) ? underInput : [...points, point.id], {
    type: device.type,
    seed: seedOf(device),
    note,
    first: ["name", "as", "class", "area", "invert", "unit", "pulse", "max_on"],
    suggestions: { area: areas() },
    choices: classes && !point.writable ? { class: classes.map((name) => [name]) } : {},
  });
}

/** @param {Device} device */
export function addPoint(device) {
  const points = [...pathOf(device), "points"];
  const unused = [...points, "new-point"];
  withKeys("Add a point", unused, (keys) => {
    const naming = namingFields("point", (id) => device.points.some((point) => point.id === id));
    // A driver asks for its own keys, such as the line, before the options that all points take.
    // One that stops there for want of an address may take any of the rest.
    const { known = [] } = keys;
    const stopped = known.length > 0 && !known.includes("name");
    const first = stopped ? known : known.slice(0, known.indexOf("name"));
    const shows = (/** @type {string} */ key) => key !== "name" && (stopped || known.includes(key));
    const fields = sectionFields(schemaAt(unused, device.type), undefined, { first, shows });
    const why = el("p", { class: "hint" }, "For a line, a register or an optional reading, which a device has only once it is listed.");
    ask("Add a point", [why, naming.element, fields.element, whereItSaves(keys)], "Add", () => {
      const path = [...points, naming.id()];
      const name = { path: [...path, "name"], value: naming.name() || naming.id() };
      return addSection(path, [...seedOf(device), name, ...changesBetween(path, {}, fields.value())]);
    });
  });
}

/** @param {"cover" | "thermostat"} type */
export function createVirtual(type) {
  const { section } = virtualKinds[type];
  const title = `New ${type}`;
  withKeys(title, [section], (keys) => {
    const naming = namingFields(type);
    const shows = (/** @type {string} */ key) => key !== "name" && key !== "points";
    const fields = sectionFields(schemaAt([section, "new"]), undefined, { ...layoutOf(type), shows });
    const warning = type === "thermostat" && el("p", { class: "hint" }, "It starts at once, and may switch its relay on.");
    ask(title, [naming.element, fields.element, warning, whereItSaves(keys)], "Create", async () => {
      const path = [section, naming.id()];
      await addSection(path, [...changesBetween(path, {}, { name: naming.name() }), ...changesBetween(path, {}, fields.value())]);
      location.hash = `#/device/${naming.id()}`;
    });
  });
}

/** @param {Device} device @param {string} page where a device of its kind is shown */
export function renameDevice(device, page) {
  const path = pathOf(device);
  withKeys("Change the id", path, (keys) => {
    const id = el("input", { name: "id", value: device.id, required: true, autocomplete: "off", autocapitalize: "off" });
    const warning = el(
      "p",
      { class: "note warn" },
      "It gets new topics and new entities in Home Assistant, and its history starts afresh. ",
      ["ido", "thermostat"].includes(device.type)
        ? "It keeps what you have set, and no relay moves. "
        : "In all else too it is a new device. ",
      "To change only what is shown, set its name under Settings.",
    );
    ask("Change the id", [field("Id", id), warning, whereItSaves(keys)], "Change", async () => {
      const rename = id.value.trim().toLowerCase();
      if (rename !== device.id) await saveKeys(path, keys, [...seedOf(device), { path, rename }]);
      location.hash = `#/${page}/${rename}`;
    });
  });
}

/** @param {Device} device @param {string} after the page to go to */
export function removeDevice(device, after) {
  const [title, path] = [`Delete ${device.name}?`, pathOf(device)];
  withKeys(title, path, (keys) => {
    const what = el("p", {}, "It leaves the config, the broker and Home Assistant. System › Config file can restore the previous version.");
    ask(title, [what, whereItSaves(keys)], "Delete", async () => {
      await saveKeys(path, keys, [{ path }]);
      location.hash = after;
    });
  });
}
