// The last step of adding a device: its name, and saving it.
import { asRefusal, Refusal } from "../api.js";
import { explain } from "../dialogs.js";
import { el, field, fill } from "../dom.js";
import { capitalise } from "../format.js";
import { areas } from "./deviceforms.js";
import { sectionFields, suggesting } from "./fields.js";
import { addSection, changesBetween, namingFields } from "./keys.js";
import { schemaAt } from "./schema.js";

/** @import { Child } from "../dom.js" */
/** @import { Change, DeviceType, Found } from "../types.js" */

/**
 * @param {string} title @param {string} id @param {Child[]} content
 * @param {() => Change[]} keys with paths below the device @param {boolean} isAlone then its page opens once it is saved
 */
function deviceForm(title, id, content, keys, isAlone) {
  const naming = namingFields(id);
  const area = el("input", { name: "area", autocomplete: "off" });
  const [answer, save] = [el("div", { role: "alert" }), el("button", { type: "submit", class: "primary" }, "Save")];
  const place = field("Area", suggesting(area, areas()), "Such as Kitchen. The overview is grouped by it.");
  const form = el(
    "form",
    { class: "card found" },
    el("h2", {}, title),
    naming.element,
    place,
    ...content,
    answer,
    el("div", { class: "tools" }, save),
  );
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const path = ["devices", naming.id()];
    save.disabled = true;
    try {
      const changes = [...changesBetween([], {}, { name: naming.name(), area: area.value.trim() }), ...keys()];
      await addSection(
        path,
        changes.map((change) => ({ ...change, path: [...path, ...change.path] })),
      );
      const href = `#/device/${naming.id()}`;
      if (isAlone) location.hash = href;
      else
        fill(
          form,
          el("p", { class: "note good" }, `${naming.name() || naming.id()} is saved.`),
          el("a", { class: "button", href }, "Open it"),
        );
    } catch (error) {
      fill(answer, ...explain(asRefusal(error)));
    }
    save.disabled = false;
  });
  return form;
}

/** @param {Found} found @param {boolean} isAlone */
export function foundForm({ id, remark, keys }, isAlone) {
  // A scan remarks on what it has only guessed, such as a model.
  const sort = (/** @type {Found["keys"][0]} */ { path, remark }) =>
    path[0] === "chips" ? "ofChips" : remark && path.length === 1 ? "guessed" : "own";
  const { own = [], ofChips = [], guessed = [] } = Object.groupBy(keys, sort);
  const { properties } = schemaAt(["devices", "new"], own.find(({ path }) => path[0] === "type")?.value);
  const explained = guessed.map(({ path: [key], remark }) => [key, { ...properties?.[key], description: `${capitalise(remark ?? "")}.` }]);
  const guesses = sectionFields(
    { properties: Object.fromEntries(explained) },
    Object.fromEntries(guessed.map(({ path, value }) => [path[0], value])),
    {},
  );
  // A chip is a device too, and needs a name of its own.
  const chips = [...Map.groupBy(ofChips, ({ path }) => path[1])].map(([id, keys]) => ({ keys, naming: namingFields(id) }));
  const spelt = own.map(({ path, value, list }) => `${path.join(".")}: ${value ?? list?.join(", ")}`);
  const content = [
    guesses.element,
    el("pre", { class: "hint" }, spelt.join("\n")),
    ...chips.map(({ keys: [{ value, remark }], naming }) =>
      el("div", { class: "item" }, el("b", {}, [value, remark].join(" · ")), naming.element),
    ),
  ];
  const changes = () => [
    ...own.map(({ remark, ...change }) => change),
    ...changesBetween([], {}, guesses.value()),
    ...chips.flatMap(({ keys, naming }) => [
      ...changesBetween(["chips", naming.id()], {}, { name: naming.name() }),
      ...keys.map(({ path, value }) => ({ path: path.with(1, naming.id()), value })),
    ]),
  ];
  const checked = () => {
    const ids = chips.map(({ naming }) => naming.id());
    const twice = ids.find((id, i) => ids.indexOf(id) < i);
    if (twice) throw new Refusal(422, { error: `two chips have the id ${twice}; give each its own` });
    return changes();
  };
  return deviceForm(`Found: ${remark ?? id}`, id, content, checked, isAlone);
}

/** @param {DeviceType} type @param {string} link */
export function manualForm({ name, link_key: linkKey }, link) {
  const fields = sectionFields(
    schemaAt(["devices", "new"], name),
    { type: name, [linkKey]: link },
    { first: [linkKey, "model", "profile", "address", "id"], shows: (key) => !["type", "name", "area", "points", "chips"].includes(key) },
  );
  return deviceForm("The device's settings", name, [fields.element], () => changesBetween([], {}, fields.value()), true);
}
