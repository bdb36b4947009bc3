// Forms that change keys of the config file.
import { api, asRefusal } from "../api.js";
import { ask, explain, whereItSaves } from "../dialogs.js";
import { el, field } from "../dom.js";
import { fold } from "../format.js";
import { live } from "../live.js";
import { isMapping, sectionFields } from "./fields.js";
import { loadSchema, schemaAt } from "./schema.js";
/** @import { Child } from "../dom.js" */
/** @import { Layout } from "./fields.js" */
/** @import { Change, Keys, Tree } from "../types.js" */

/** @param {string[]} path @returns {Promise<Keys>} */
export function readKeys(path) {
  return api("GET", `config/keys/${path.map(encodeURIComponent).join("/")}`);
}

/** @param {string[]} path @param {Tree} old @param {Tree} now @returns {Change[]} */
export function changesBetween(path, old, now) {
  if (JSON.stringify(old ?? "") === JSON.stringify(now ?? "")) return [];
  if (isMapping(now)) {
    const was = isMapping(old) ? old : {};
    // Removals go first, since a key that differs from a removed one only in its case is the same key.
    const keys = [...Object.keys(was).filter((key) => !(key in now)), ...Object.keys(now)];
    return keys.flatMap((key) => (key in now ? changesBetween([...path, key], was[key], now[key]) : [{ path: [...path, key] }]));
  }
  const removal = !now || isMapping(old) ? [{ path }] : [];
  if (!now) return removal;
  return [...removal, Array.isArray(now) ? { path, list: now.map(String) } : { path, value: now }];
}

/** Saves changes at a path. What others have saved elsewhere in the file meanwhile is no conflict.
 * @param {string[]} path @param {Keys} seen @param {Change[]} changes */
export async function saveKeys(path, seen, changes) {
  const now = await readKeys(path);
  const { revision } = JSON.stringify(now.value) === JSON.stringify(seen.value) ? now : seen;
  await api("PATCH", "config/keys", { revision, changes });
}

/** Opens a dialog once its keys are read, or says why they cannot be. @param {string} title @param {string[]} path @param {(keys: Keys) => void} open */
export async function withKeys(title, path, open) {
  try {
    const [keys] = await Promise.all([readKeys(path), loadSchema()]);
    open(keys);
  } catch (error) {
    ask(title, explain(asRefusal(error)), "Close");
  }
}

/** @param {string} title @param {string[]} path @param {Layout & {type?: string, note?: Child, seed?: Change[], shortKey?: string}} form
 * `seed` is saved along if the section is new. `shortKey` is the key that the section's short form stands for. */
export function editKeys(title, path, form) {
  withKeys(title, path, (keys) => {
    const value = form.shortKey && typeof keys.value === "string" ? { [form.shortKey]: keys.value } : keys.value;
    const shows = (/** @type {string} */ key) => (form.shows?.(key) ?? true) && (!keys.known || keys.known.includes(key));
    const fields = sectionFields(schemaAt(path, form.type), value, {
      first: form.first,
      choices: form.choices,
      suggestions: form.suggestions,
      shows,
    });
    ask(title, [form.note, fields.element, whereItSaves(keys)], "Save", () =>
      saveKeys(path, keys, [...(form.seed ?? []), ...changesBetween(path, keys.value, fields.value())]),
    );
  });
}

/** A name, and an id that follows it until the user types one. @param {string} fallback @param {(id: string) => boolean} [isTaken] */
export function namingFields(fallback, isTaken = (id) => live.devices.has(id)) {
  const name = el("input", { name: "name", autocomplete: "off" });
  const id = el("input", { name: "id", required: true, autocomplete: "off", autocapitalize: "off", maxlength: 64 });
  const check = () => {
    const wrong = !/^[\w-]*$/.test(id.value.trim()) && "An id has only letters with no accent, digits, _ and -.";
    id.setCustomValidity(wrong || (isTaken(value()) ? "This id is taken. Choose another." : ""));
  };
  const value = () => id.value.trim().toLowerCase();
  const suggest = () => {
    const base =
      fold(name.value)
        .replace(/[^a-z0-9]+/g, " ")
        .slice(0, 58)
        .trim()
        .replaceAll(" ", "_") || fallback;
    id.value = base;
    for (let n = 2; isTaken(id.value) || /^(status|info|result|event)$/.test(id.value); n++) id.value = `${base}_${n}`;
    check();
  };
  name.addEventListener("input", suggest);
  id.addEventListener("input", () => {
    name.removeEventListener("input", suggest);
    check();
  });
  suggest();
  const element = el("div", { class: "pair" }, field("Name", name), field("Id", id, "Part of topics and entity ids."));
  return { element, id: value, name: () => name.value.trim() };
}

/** Adds a section under a new id, and never writes into one that is there. @param {string[]} path @param {Change[]} changes */
export async function addSection(path, changes) {
  await api("PATCH", "config/keys", { revision: (await readKeys(path)).revision, absent: [path], changes });
}
