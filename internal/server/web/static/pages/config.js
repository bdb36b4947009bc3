// The config file as text, checked as it is typed. Its secrets are masked before it leaves the gateway.
import { api, asRefusal } from "../api.js";
import { ask, explain, whereItSaves } from "../dialogs.js";
import { button, el, fill, heading, setText } from "../dom.js";
import { Editor } from "../editor/editor.js";
import { yamlColours } from "../editor/highlight.js";
import { live } from "../live.js";
import { systemTabs } from "./system.js";

/** @import { ConfigText, Page } from "../types.js" */

/** @typedef {{line: number, message: string}} Finding */

const typingPause = 400;

/** Masks are numbered through the file, so one stands for the same secret in two versions only if these agree. @param {string} text */
function placesOfMasks(text) {
  let section = "";
  const places = text.split("\n").flatMap((line) => {
    section = /^[^\s#:]+/.exec(line)?.[0] ?? section;
    return line.includes("<hidden-") ? `${section} ${line}` : [];
  });
  return places.join("\n");
}

/** It outlives its page, so that a look at another page loses no edit. */
class ConfigEditor {
  /** @type {ConfigText | undefined} */
  #base;
  #editor = new Editor("Config file", yamlColours, () => this.#edited());
  #badge = el("span", { class: "badge" });
  #notice = el("div", { role: "alert" });
  #findings = el("div", { class: "faults", role: "status" });
  #place = el("div");
  #restoreButton = button("Restore previous", () => this.#act(() => this.#restore()), "edits");
  #timer = 0;

  constructor() {
    const save = () => this.#act(() => this.#save(this.#base?.revision));
    const discard = button("Discard edits", () => this.#act(async () => this.#adopt(await api("GET", "config"))), "edits");
    const toolbar = el("div", { class: "toolbar" }, button("Save", save, "primary edits"), discard, this.#restoreButton, this.#badge);
    this.element = el("section", { class: "card bench" }, toolbar, this.#notice, this.#editor.element, this.#findings, this.#place);
    this.element.addEventListener("keydown", (event) => {
      if (!(event.ctrlKey || event.metaKey) || event.key !== "s") return;
      event.preventDefault();
      save();
    });
  }

  get isEdited() {
    return this.#base !== undefined && this.#editor.text !== this.#base.text;
  }

  /** Whether the masks in a text that was edited here mean the same in another version. @param {string} text @param {ConfigText} version */
  #masksHold(text, version) {
    return !text.includes("<hidden-") || placesOfMasks(this.#base?.text ?? "") === placesOfMasks(version.text);
  }

  /** Follows the file, unless there are edits to lose. */
  async follow() {
    try {
      /** @type {ConfigText} */
      const file = await api("GET", "config");
      if (!this.isEdited && file.revision !== this.#base?.revision) this.#adopt(file);
    } catch (error) {
      if (!this.#base) fill(this.#notice, ...explain(asRefusal(error)));
    }
  }

  /** @param {ConfigText} file */
  #adopt(file) {
    this.#base = file;
    this.#editor.text = file.text;
    this.#editor.readOnly = !live.gateway?.can_edit;
    this.#restoreButton.disabled = !file.previous;
    fill(this.#place, whereItSaves(file));
    this.#edited();
  }

  #edited() {
    this.#badge.className = `badge ${this.isEdited ? "warn" : "good"}`;
    setText(this.#badge, this.isEdited ? "Edited" : "Saved");
    clearTimeout(this.#timer);
    if (live.gateway?.can_edit) this.#timer = setTimeout(() => this.#check(), typingPause);
  }

  async #check() {
    const { text } = this.#editor;
    try {
      /** @type {{warnings?: Finding[]}} */
      const { warnings } = await api("POST", "config/check", { text });
      if (text === this.#editor.text) this.#mark(warnings ?? [], "warning");
    } catch (error) {
      const { faults, message } = asRefusal(error);
      if (text === this.#editor.text) this.#mark(faults.length ? faults : [{ line: 0, message }], "error");
    }
  }

  /** @param {Finding[]} findings @param {"error" | "warning"} look */
  #mark(findings, look) {
    const lines = this.#editor.text.split("\n");
    const marks = findings.map(({ line, message }) => {
      const text = lines[line - 1] ?? "";
      return { line, column: text.search(/\S|$/) + 1, length: [...text.trim()].length, look, message };
    });
    this.#editor.mark(marks.filter(({ line }) => line > 0));
    const entry = (/** @type {typeof marks[0]} */ mark) =>
      button(
        `${mark.line ? `Line ${mark.line} · ` : ""}${mark.message}`,
        () => this.#editor.select(mark),
        `note ${look === "error" ? "bad" : "warn"}`,
      );
    fill(this.#findings, ...marks.map(entry), !marks.length && el("p", { class: "note good" }, "No mistakes."));
  }

  /** @param {() => Promise<void>} action */
  async #act(action) {
    fill(this.#notice);
    try {
      await action();
    } catch (error) {
      const refusal = asRefusal(error);
      if (refusal.faults.length) {
        this.#mark(refusal.faults, "error");
        fill(this.#notice, el("p", { class: "note bad" }, "Nothing was saved, because of the mistakes below."));
      } else {
        fill(this.#notice, ...explain(refusal));
      }
    }
  }

  /** @param {string} [revision] */
  async #save(revision) {
    const { text } = this.#editor;
    try {
      /** @type {ConfigText} */
      const saved = await api("PUT", "config", { text, revision });
      const typedOn = this.#editor.text;
      const keepsTyping = typedOn !== text && this.#masksHold(typedOn, saved);
      this.#adopt(saved);
      if (!keepsTyping) return;
      this.#editor.text = typedOn;
      this.#edited();
    } catch (error) {
      /** @type {ConfigText | false} */
      const now = asRefusal(error).status === 409 && (await api("GET", "config"));
      if (!now || now.revision === revision) throw error;
      if (!this.#masksHold(text, now)) {
        const cure = "Copy what you want to keep, press Discard edits, and repeat your change.";
        return fill(
          this.#notice,
          el("p", { class: "note bad" }, `Nothing was saved: the file's passwords have changed meanwhile. ${cure}`),
        );
      }
      const advice = el("p", {}, "Saving anyway replaces the whole file with your text. To drop your edits instead, press Discard edits.");
      ask("The file has changed meanwhile", [advice], "Save mine anyway", () => this.#act(() => this.#save(now.revision)));
    }
  }

  async #restore() {
    if (this.isEdited) return fill(this.#notice, el("p", { class: "note warn" }, "Save or discard your edits first."));
    this.#adopt(await api("POST", "config/restore", { revision: this.#base?.revision }));
    fill(this.#notice, el("p", { class: "note good" }, "The previous version is in force. Restoring again undoes this."));
  }
}

/** @type {ConfigEditor | undefined} */
let editor;

addEventListener("beforeunload", (event) => editor?.isEdited && event.preventDefault());

/** @type {Page} */
export function configPage(root, signal) {
  editor ??= new ConfigEditor();
  fill(root, heading("System"), systemTabs("#/config"), editor.element);
  let problem = live.gateway?.config_problem;
  editor.follow();
  live.onDevices.listen(signal, () => editor?.follow());
  // A file that was saved with a mistake brings no new devices.
  live.onGateway.listen(signal, () => {
    if (problem !== live.gateway?.config_problem) editor?.follow();
    problem = live.gateway?.config_problem;
  });
}
