import { api, asRefusal } from "./api.js";
import { ask, valuesOf } from "./dialogs.js";
import { button, el, empty, field, fill, heading, select, tabs } from "./dom.js";
import { capitalise } from "./format.js";
import { live } from "./live.js";
import { Workbench } from "./workbench.js";

/** @import { Page, Reference, Source } from "./types.js" */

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

function create() {
  const boards = [...live.devices.values()].filter(({ points }) => points.some(({ id }) => /^(in|out)\d+$/.test(id)));
  const fields = [
    field(
      "Id",
      el("input", { name: "id", required: true, autocapitalize: "off" }),
      "Letters, digits, _ and -. It becomes part of topics and entity ids.",
    ),
    field("Name", el("input", { name: "name" })),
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

/** @type {Page} */
export function programsPage(root, signal, asked) {
  const list = el("div");
  const content = el("div");
  fill(root, heading("Programs", button("New program", create)), list, content);
  let shown = "";

  async function show() {
    const programs = [...live.devices.values()].filter(({ type }) => type === "ido");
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
      workbench.watch(signal);
    } catch (error) {
      fill(content, empty("The program cannot be shown", capitalise(asRefusal(error).message)));
    }
  }

  show();
  live.onDevices.listen(signal, show);
}
