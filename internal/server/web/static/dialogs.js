import { asRefusal } from "./api.js";
import { button, el, fill } from "./dom.js";
import { prose } from "./format.js";
/** @import { Refusal } from "./api.js" */
/** @import { Child } from "./dom.js" */
/** @import { Place } from "./types.js" */

/**
 * A form in a dialog. It stays open, with the reason, when submit is refused.
 * @param {string} title @param {Child[]} content @param {string} action the label of its button
 * @param {(form: HTMLFormElement) => Promise<void>} [submit] leave it out for a dialog that only tells
 */
export function ask(title, content, action, submit) {
  const problem = el("div", { role: "alert" });
  const confirm = el("button", { type: "submit", class: "primary" }, action);
  const buttons = el("div", { class: "tools" }, submit && button("Cancel", () => dialog.close()), confirm);
  const form = el("form", {}, el("h2", {}, title), ...content, problem, buttons);
  const dialog = el("dialog", { "aria-label": title, close: () => dialog.remove() }, form);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    confirm.disabled = true;
    try {
      await submit?.(form);
      dialog.close();
    } catch (error) {
      fill(problem, ...explain(asRefusal(error)));
      problem.scrollIntoView({ block: "center" });
    }
    confirm.disabled = false;
  });
  document.body.append(dialog);
  dialog.showModal();
}

/** @param {HTMLFormElement} form @returns {Record<string, string>} */
export function valuesOf(form) {
  return Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value)]));
}

/** Says why a save was refused, and offers what could not be written. @param {Refusal} refusal */
export function explain(refusal) {
  const reason = refusal.copy.length ? `Not saved: ${refusal.message}` : prose(refusal.message);
  return [el("p", { class: "note bad" }, reason), ...refusal.copy.map(({ file, text }) => offer(file, text))];
}

/** @param {string} file @param {string} text */
function offer(file, text) {
  const area = el("textarea", { readonly: true, rows: 7, wrap: "off", "aria-label": `Text for ${file}` }, text);
  const copy = button("Copy", async () => {
    area.select();
    // Over plain HTTP, browsers keep the newer way from pages.
    await (navigator.clipboard?.writeText(text) ?? Promise.reject()).catch(() => document.execCommand("copy"));
    copy.textContent = "Copied";
  });
  return el("div", { class: "offer" }, el("p", {}, "This belongs in ", el("code", {}, file)), area, copy);
}

/** @param {Place} place */
export function whereItSaves({ file, read_only }) {
  if (read_only) return el("p", { class: "note warn" }, `Read-only: ${read_only}. Saving offers the text to copy.`);
  return el("p", { class: "hint" }, "Saves to ", el("code", {}, file));
}
