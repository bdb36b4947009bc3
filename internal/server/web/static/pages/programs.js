import { api, asRefusal } from "../api.js";
import { ask, valuesOf } from "../dialogs.js";
import { button, el, empty, field, fill, heading, select, tabs } from "../dom.js";
import { capitalise } from "../format.js";
import { editDevice, pointChoices, removeDevice, renameDevice } from "../forms/deviceforms.js";
import { namingFields } from "../forms/keys.js";
import { live } from "../live.js";
import { Workbench } from "../program/workbench.js";

/** @import { Device, Page, Program, Reference, Source } from "../types.js" */

/** @type {Map<string, Workbench>} */
const workbenches = new Map();

addEventListener("beforeunload", (event) => {
  if ([...workbenches.values()].some((workbench) => workbench.isEdited)) event.preventDefault();
});

/** @param {string} id */
async function workbenchFor(id) {
  const open = workbenches.get(id);
  if (open) return open;
  /** @type {[Source, Reference]} */
  const [source, reference] = await Promise.all([api("GET", `programs/${id}/source`), api("GET", "reference")]);
  const workbench = new Workbench(id, source, reference);
  workbenches.set(id, workbench);
  return workbench;
}

export function createProgram() {
  const boards = [...live.devices.values()].filter(({ points }) => points.some(({ id }) => /^(in|out)\d+$/.test(id)));
  const fields = [
    namingFields("program").element,
    field(
      "Inputs and outputs",
      select("io", [["", "None"], ...boards.map(({ id, name }) => [id, name])], ""),
      "The device behind in.1, out.1 and so on.",
    ),
  ];
  ask("New program", fields, "Create", async (form) => {
    /** @type {{id: string}} */
    const { id } = await api("POST", "programs", valuesOf(form));
    location.hash = `#/programs/${id}`;
  });
}

/** Its variables, controls and failsafe, with the names that its text uses on offer. @param {Device} device */
async function editProgram(device) {
  /** @type {Partial<Program>} */
  const { variables = [] } = await api("GET", `programs/${device.id}`).catch((error) => asRefusal(error) && {});
  const names = variables.map(({ name }) => name);
  editDevice(device, {
    variables: names.filter((name) => !name.includes(".")),
    "variables-value": pointChoices((point) => !point.category).map(([ref]) => ref),
    controls: names.filter((name) => /^usr\./i.test(name)),
    set: names.filter((name) => !/^(usr|in|dip|tm|sys)\./i.test(name)),
  });
}

/** @type {Page} */
export function programsPage(root, signal, asked) {
  const list = el("div");
  const content = el("div");
  let shown = "";
  let watching = new AbortController();
  /** @param {string} label @param {(device: Device) => void} act */
  const tool = (label, act) => {
    const click = () => {
      const device = live.devices.get(shown);
      if (device) act(device);
    };
    return button(label, click, "edits of-program");
  };
  const tools = [
    tool("Settings", editProgram),
    tool("Change the id", (device) => renameDevice(device, "programs")),
    tool("Delete", (device) => removeDevice(device, asked ? "#/programs" : "#/programs/")),
  ];
  fill(root, heading("Programs", ...tools, button("New program", createProgram, "edits")), list, content);

  async function show() {
    const programs = [...live.devices.values()].filter(({ type }) => type === "ido");
    for (const [id, workbench] of workbenches) if (!live.devices.has(id) && (!workbench.isEdited || id === shown)) workbenches.delete(id);
    if (!live.devices.has(shown)) shown = "";
    const id = asked || shown || programs[0]?.id;
    const links = programs.map((program) => [`#/programs/${program.id}`, program.name]);
    fill(list, links.length > 0 && tabs("Programs", links, `#/programs/${id}`));
    if (!id)
      return fill(content, empty("No programs yet", "An iDo program switches outputs by rules of your own, with or without a broker."));
    if (id === shown) return;
    try {
      const workbench = await workbenchFor(id);
      if (id === shown || signal.aborted) return;
      shown = id;
      fill(content, workbench.element);
      watching.abort();
      watching = new AbortController();
      workbench.watch(AbortSignal.any([signal, watching.signal]));
    } catch (error) {
      fill(content, empty("The program cannot be shown", capitalise(asRefusal(error).message)));
    }
  }

  show();
  live.onDevices.listen(signal, show);
}
