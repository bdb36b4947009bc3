// One program's page. It has three texts to keep apart: the editor's, the one in force, and the saved one.
import { api, asRefusal, ownSaves, poll } from "../api.js";
import { ask, explain, whereItSaves } from "../dialogs.js";
import { button, el, fill, setText } from "../dom.js";
import { Editor } from "../editor/editor.js";
import { idoColours } from "../editor/highlight.js";
import { capitalise } from "../format.js";
import { live } from "../live.js";
import { withDecimalPoint } from "../numbers.js";
import { Inspector } from "./inspector.js";
import { Outcome } from "./outcome.js";
import { Plot } from "./plot.js";
import { Variables } from "./variables.js";

/** @import { Draft, Program, Reference, Run, Source } from "../types.js" */

/** @param {Draft} a @param {Draft} b */
const same = (a, b) => a.source === b.source && a.period === b.period;

/** It outlives its page, so that a look at another page loses no edit. */
export class Workbench {
  #period = el("input", { name: "period", size: 6, autocomplete: "off", input: () => this.#edited() });
  #badge = el("span", { class: "badge" });
  #notice = el("div", { role: "alert" });
  #trouble = el("p", { class: "note warn" });
  #place = el("div");
  #plot = new Plot();
  /** What is shown in place of the live run: a test, or a text that was refused. @type {Run | null} */
  #trial = null;
  /** Counts the user's actions, so that an answer from before one is dropped. */
  #turn = 0;
  #savesSeen = 0;

  /** @param {string} id @param {Source} source @param {Reference} reference */
  constructor(id, source, reference) {
    this.path = `programs/${id}`;
    this.base = source;
    const keywords = new Set(reference.symbols.filter(({ group }) => group !== "Variables").map(({ name }) => name.toLowerCase()));
    this.editor = new Editor("Program source", idoColours(keywords), () => this.#edited());
    this.outcome = new Outcome(this.editor);
    this.variables = new Variables(this.#plot, (name, value) =>
      this.#act(() => this.#command("PUT", `variables/${encodeURIComponent(name)}`, { value })),
    );
    this.inspector = new Inspector(this.variables.element, reference, this.editor);

    const [test, save] = [() => this.#act(() => this.#test()), () => this.#act(() => this.#save())];
    const toolbar = el(
      "div",
      { class: "toolbar" },
      button("Test", test),
      button("Run", () => this.#act(() => this.#run()), "primary"),
      button("Stop", () => this.#act(() => this.#command("POST", "stop"))),
      button("Save", save, "edits"),
      button("Reset", () => this.#askToReset()),
      el("label", {}, "Period", this.#period),
      this.#badge,
    );
    const sheet = el(
      "section",
      { class: "card bench" },
      toolbar,
      this.#notice,
      this.#trouble,
      this.editor.element,
      this.outcome.element,
      this.#place,
    );
    this.element = el(
      "div",
      { class: "workbench" },
      sheet,
      this.inspector.element,
      el("section", { class: "card chart" }, el("h2", {}, "Plot"), this.#plot.element),
    );
    this.element.addEventListener("keydown", (event) => {
      const action = (event.ctrlKey || event.metaKey) && { s: save, Enter: test }[event.key];
      if (!action) return;
      event.preventDefault();
      action();
    });
    this.#adopt(source);
  }

  /** @returns {Draft} */
  get draft() {
    return { source: this.editor.text, period: withDecimalPoint(this.#period.value) };
  }

  /** Whether the editor holds something that is nowhere else. */
  get isEdited() {
    return !same(this.draft, this.base);
  }

  /** @param {AbortSignal} signal */
  watch(signal) {
    let reloaded = true;
    live.onDevices.listen(signal, () => {
      reloaded = true;
    });
    poll(signal, 500, async () => {
      const turn = this.#turn;
      /** @type {Program} */
      const program = await api("GET", this.path);
      const stale = !this.isEdited && (reloaded || program.digest !== this.base.digest);
      /** @type {Source | false} */
      const source = stale && (await api("GET", `${this.path}/source`));
      const sequence = this.inspector.open === "Sequence" && !this.#trial ? await api("GET", `${this.path}/sequence`) : undefined;
      if (turn !== this.#turn) return;
      if (source) {
        reloaded = false;
        this.#adopt(source);
      }
      this.#plot.record(program.variables ?? []);
      this.#showLive({ ...program, sequence });
    });
  }

  /** @param {Source} source */
  #rebase(source) {
    this.#savesSeen = ownSaves;
    // A draft that only runs has not taken in what others saved meanwhile, so saving it must still ask.
    const overtaken = !same(source, source.saved) && !same(source.saved, this.base.saved);
    this.base = overtaken ? { ...source, saved: this.base.saved, revision: this.base.revision } : source;
  }

  /** @param {Source} source */
  #adopt(source) {
    this.#rebase(source);
    this.editor.text = source.source;
    this.#period.value = source.period;
    fill(this.#place, whereItSaves(source));
    this.#showBadge();
  }

  /** Takes the answer to an action, unless the user has typed on meanwhile. @param {Source} source @param {Draft} sent */
  #settle(source, sent) {
    if (same(this.draft, sent)) return this.#adopt(source);
    this.#rebase(source);
    this.#showBadge();
  }

  #edited() {
    this.#turn++;
    this.#endTrial();
    this.outcome.point([], []);
    this.#showBadge();
  }

  #showBadge() {
    const [look, text] = this.isEdited
      ? ["warn", "Edited"]
      : same(this.base, this.base.saved)
        ? ["good", "Saved"]
        : ["warn", "In force, not saved"];
    this.#badge.className = `badge ${look}`;
    setText(this.#badge, text);
  }

  /** @param {Program} program */
  #showLive(program) {
    const refusal = program.refusal && `An output was not set: ${program.refusal}.`;
    setText(this.#trouble, [refusal, program.failsafe && "The failsafe is set."].filter(Boolean).join(" "));
    if (this.#trial) return;
    this.#show(program, true);
    // The places of the faults are those of the text in force.
    if (this.editor.text === this.base.source && program.digest === this.base.digest) this.outcome.point(program.errors, program.warnings);
  }

  /** @param {Run} run @param {boolean} isLive */
  #show(run, isLive) {
    this.outcome.show(run);
    this.variables.show(run.variables ?? [], isLive);
    if (run.sequence) this.inspector.showSequence(run.sequence);
  }

  /** @param {Run} run @param {string} text */
  #showTrial(run, text) {
    this.#trial = run;
    this.#show(run, false);
    this.outcome.point(run.errors, run.warnings);
    const back = button("Back to live values", () => this.#edited(), "small");
    fill(this.#notice, el("p", { class: "note info" }, text, back));
  }

  #endTrial() {
    this.#trial = null;
    fill(this.#notice);
  }

  /** @param {() => Promise<void>} action */
  async #act(action) {
    this.#turn++;
    this.#endTrial();
    try {
      await action();
    } catch (error) {
      const refusal = asRefusal(error);
      if (refusal.faults.length) {
        const size = new Blob([this.editor.text]).size;
        const run = {
          state: refusal.faults[0].message,
          result: null,
          size,
          steps: 0,
          run_time_ms: 0,
          errors: refusal.faults,
          warnings: [],
          sequence: [],
        };
        this.#showTrial(run, "This text cannot run. The program goes on as it was.");
      } else if (refusal.status === 412) {
        const advice = el("p", {}, "Saving anyway replaces only this program and its period. To drop your edits instead, press Reset.");
        ask("The file has changed meanwhile", [...explain(refusal), advice], "Save mine anyway", () => this.#save(true));
      } else if (refusal.copy.length) {
        ask("It cannot be saved from here", explain(refusal), "Close");
      } else {
        fill(this.#notice, el("p", { class: "note bad" }, capitalise(refusal.message)));
      }
    }
    this.#turn++;
  }

  /** @param {string} method @param {string} path @param {object} [body] */
  async #command(method, path, body) {
    this.#showLive(await api(method, `${this.path}/${path}`, body));
  }

  async #test() {
    this.#showTrial(await api("POST", `${this.path}/test`, this.draft), "A test: one run on a copy of the values. No output has moved.");
  }

  async #run() {
    const sent = this.draft;
    await this.#command("POST", "run", sent);
    /** @type {Source} */
    const source = await api("GET", `${this.path}/source`);
    this.#settle(source, sent);
  }

  /** @param {boolean} [regardless] of what others have saved meanwhile */
  async #save(regardless) {
    const sent = this.draft;
    let { revision } = this.base;
    // What this tab has saved of other things, perhaps into the same file, is no conflict.
    if (regardless || this.#savesSeen !== ownSaves) {
      /** @type {Source} */
      const now = await api("GET", `${this.path}/source`);
      if (regardless || same(now.saved, this.base.saved)) revision = now.revision;
    }
    this.#settle(await api("PUT", `${this.path}/source`, { ...sent, revision }), sent);
  }

  #askToReset() {
    const what = el("p", {}, "This goes back to the saved text and period, and clears every variable but the controls. Outputs may move.");
    ask("Reset the program?", [what], "Reset", () =>
      this.#act(async () => {
        await this.#command("POST", "reset");
        this.#adopt(await api("GET", `${this.path}/source`));
      }),
    );
  }
}
