// The fields of a form, each for one key of the config. One that is left alone gives back exactly what it was given.
import { button, el, field, select } from "../dom.js";
import { capitalise } from "../format.js";
import { readNumber, requireNumber, withDecimalPoint } from "../numbers.js";
import { isSection, resolve, sectionOf } from "./schema.js";

/** @import { Schema } from "./schema.js" */
/** @import { Tree } from "../types.js" */

/** @typedef {{element: HTMLElement, value: () => Tree}} Field */

/**
 * @typedef {object} Layout
 * @property {string[]} [first] the keys in plain view; the others are under More options
 * @property {(key: string) => boolean} [shows]
 * @property {Record<string, string[][]>} [choices] by key: all the values, with their labels
 * @property {Record<string, string[]>} [suggestions] by key: values, or the keys of a list
 */

/** Where a key's own name would say too little. @type {Record<string, string>} */
const labels = {
  as: "Show as",
  max_on: "Longest time on",
  io: "Inputs and outputs",
  url: "Address",
  up: "Output for up",
  down: "Output for down",
  on_start: "When the gateway starts",
  on_stop: "When the gateway stops",
};

/** @param {string} key */
const labelOf = (key) => (Object.hasOwn(labels, key) ? labels[key] : capitalise(key.replaceAll("_", " ")));

/** @param {Tree} tree @returns {tree is Record<string, Tree>} */
export const isMapping = (tree) => typeof tree === "object" && tree !== null && !Array.isArray(tree);

/** @param {Tree} tree */
const isBlank = (tree) => !tree || (typeof tree === "object" && Object.keys(tree).length === 0);

/** Keys that take a number or a word. In other text, a comma may part a list. */
const mayBeNumber = /^(value|range|on_start|on_stop)$/;

let lists = 0;

/** An input that offers values, and takes others too. @param {HTMLInputElement} input @param {(string | number)[]} values */
export function suggesting(input, values) {
  const id = `list${++lists}`;
  input.setAttribute("list", id);
  return el("span", { class: "suggesting" }, input, el("datalist", { id }, ...values.map((value) => el("option", { value }))));
}

/** @param {string} key @param {Schema} schema @param {string} old @param {Layout} layout */
function choicesFor(key, schema, old, layout) {
  if (schema.kind !== "boolean") return { choices: layout.choices?.[key] ?? schema.enum?.map((value) => [String(value)]), chosen: old };
  const chosen = old && String(/^(true|on|yes|1)$/i.test(old));
  return { choices: Object.entries({ true: "Yes", false: "No" }), chosen };
}

/** @param {string} key @param {Schema} schema @param {Tree} old @param {Layout} layout @param {boolean} required @returns {Field} */
function scalarField(key, schema, old, layout, required) {
  const text = Array.isArray(old) ? old.join(", ") : typeof old === "string" ? old : "";
  const hint = schema.description?.replaceAll("`", "");
  const { choices, chosen } = choicesFor(key, schema, text, layout);
  if (choices) {
    const unlisted = chosen && !choices.some(([value]) => value === chosen) ? [[chosen]] : [];
    const input = select(key, [["", required ? "Choose…" : "Not set"], ...unlisted, ...choices], chosen);
    input.required = required;
    return { element: field(labelOf(key), input, hint), value: () => (input.value === chosen ? old : input.value) };
  }
  if (/^(password|community)$/.test(key)) {
    const input = el("input", { name: key, type: "password", autocomplete: "new-password", placeholder: old ? "Unchanged" : "" });
    return { element: field(labelOf(key), input), value: () => input.value || old };
  }
  const isFreeText = key === "name" || key === "area";
  const input = el("input", { name: key, value: text, required, autocomplete: "off", autocapitalize: !isFreeText && "off" });
  input.placeholder = String(schema.default ?? "");
  const isNumber = schema.type === "number";
  if (isNumber) requireNumber(input);
  const value = () => {
    const typed = input.value.trim();
    if (input.value === input.defaultValue) return old;
    if (Array.isArray(old) && typed) return typed.split(/\s*,\s*/);
    if (isNumber || mayBeNumber.test(key)) return readNumber(typed).number ?? typed;
    return schema.kind === "duration" || /^[\d,]+ ?%$/.test(typed) ? withDecimalPoint(typed) : typed;
  };
  const values = layout.suggestions?.[key] ?? schema.examples;
  return { element: field(labelOf(key), values ? suggesting(input, values) : input, hint), value };
}

/** A section with fixed keys. Those that it does not show stay as they are. @param {Schema} schema @param {Tree} old @param {Layout} layout @returns {Field} */
export function sectionFields(schema, old, layout) {
  const was = isMapping(old) ? old : {};
  const { first, shows = () => true, ...inner } = layout;
  const keys = [...new Set([...(first ?? []), ...Object.keys(schema.properties ?? {})])].filter(
    (key) => schema.properties?.[key] && shows(key),
  );
  const fields = keys.map((key) => {
    const written = Object.keys(was).find((other) => other.toLowerCase() === key) ?? key;
    const required = Boolean(first && schema.required?.includes(key));
    const isUsual = !first || first.includes(key) || required || !isBlank(was[written]);
    return { written, isUsual, ...fieldFor(key, schema.properties?.[key] ?? {}, was[written], inner, required) };
  });
  const elements = (/** @type {boolean} */ usual) => fields.filter(({ isUsual }) => isUsual === usual).map(({ element }) => element);
  const more = elements(false).length > 0 && folded("More options", false, ...elements(false));
  return {
    element: el("div", { class: "fields" }, ...elements(true), more),
    value() {
      const now = { ...was };
      for (const { written, value } of fields) {
        if (!isBlank(value())) now[written] = value();
        else if (!isBlank(was[written])) delete now[written];
      }
      return now;
    },
  };
}

/** A section whose keys the user chooses. @param {string} key @param {Schema} entry @param {Tree} old @param {Layout} layout @returns {Field} */
function listFields(key, entry, old, layout) {
  /** @type {Set<{name: HTMLInputElement, field: Field}>} */
  const rows = new Set();
  const list = el("div", { class: "fields" });
  const add = (/** @type {string} */ written, /** @type {Tree} */ value) => {
    const name = el("input", { name: `${key}-key`, value: written, required: true, autocomplete: "off", autocapitalize: "off" });
    const schema = resolve(entry);
    const row = {
      name,
      field: schema.properties
        ? sectionFields(schema, value, {})
        : fieldFor("value", entry, value, { suggestions: { value: layout.suggestions?.[`${key}-value`] ?? [] } }, false),
    };
    const remove = button("Remove", () => rows.delete(row) && element.remove(), "small");
    const label = key === "schedule" ? "When" : "Name";
    const element = el(
      "div",
      { class: "item" },
      field(label, suggesting(name, layout.suggestions?.[key] ?? [])),
      row.field.element,
      remove,
    );
    rows.add(row);
    list.append(element);
    return name;
  };
  for (const [written, value] of Object.entries(isMapping(old) ? old : {})) add(written, value);
  const another = button("Add", () => add("", undefined).focus(), "small");
  another.ariaLabel = `Add to ${labelOf(key)}`;
  return {
    element: el("div", { class: "fields" }, list, another),
    value: () => Object.fromEntries([...rows].map(({ name, field }) => [name.value.trim(), field.value()])),
  };
}

/** @param {string} title @param {boolean} open @param {(HTMLElement | "" | undefined)[]} content */
export function folded(title, open, ...content) {
  const details = el("details", { open }, el("summary", {}, title), el("div", { class: "fields" }, ...content));
  // The browser cannot point at a mistake that is folded away.
  details.addEventListener("invalid", () => details.setAttribute("open", ""), true);
  return details;
}

/** @param {string} key @param {Schema} unresolved @param {Tree} old @param {Layout} layout @param {boolean} required @returns {Field} */
function fieldFor(key, unresolved, old, layout, required) {
  const schema = resolve(unresolved);
  const section = sectionOf(schema);
  const plain =
    schema.kind === "boolean"
      ? schema
      : [schema, ...(schema.anyOf ?? []).map((form) => resolve(form))].find((form) => !form.anyOf || form.kind === "boolean");
  const short =
    plain &&
    !isSection(plain) &&
    scalarField(key, { ...plain, ...schema, kind: plain.kind }, isMapping(old) ? undefined : old, layout, required && !section);
  if (!section) return short || scalarField(key, schema, old, layout, required);
  const entry = section.additionalProperties;
  const long = !section.properties && typeof entry === "object" ? listFields(key, entry, old, layout) : sectionFields(section, old, layout);
  const open = isMapping(old) && !isBlank(old);
  if (!short) {
    const hint = schema.description && el("small", {}, schema.description);
    return { element: folded(labelOf(key), open, hint, long.element), value: long.value };
  }
  return {
    element: el("div", { class: "fields" }, short.element, folded(`${labelOf(key)}: more`, open, long.element)),
    // Whichever form the user has just filled in is the one that is meant, and the long one says more.
    value: () => ((open && short.value() && short.value() !== "true") || isBlank(long.value()) ? short.value() : long.value()),
  };
}
