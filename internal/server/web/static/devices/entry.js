import { button, el, setText } from "../dom.js";
import { numberIn } from "../numbers.js";

/**
 * A field that follows a live value, except while it holds something typed. Only Enter or its
 * button sends that, so leaving the field, or the page, never sends half a number. Escape drops it.
 */
export class Entry {
  input = el("input", { type: "text", enterkeyhint: "send", autocomplete: "off" });
  unit = el("span", { class: "unit" });
  #confirm = button("Set", () => this.#submit(), "small primary");
  element = el("span", { class: "entry" }, this.input, this.unit, this.#confirm);
  #live = "";

  /** @param {boolean} isNumber @param {(text: string) => Promise<void>} send */
  constructor(isNumber, send) {
    this.isNumber = isNumber;
    this.send = send;
    this.#confirm.hidden = true;
    this.input.addEventListener("input", () => {
      this.#confirm.hidden = false;
    });
    this.input.addEventListener("keydown", ({ key, isComposing }) => {
      if (key === "Enter" && !isComposing) this.#submit();
      if (key === "Escape") this.#drop();
    });
  }

  /** @param {string} text @param {string} [unit] */
  show(text, unit = "") {
    this.#live = text;
    setText(this.unit, unit);
    this.#showLive();
  }

  #showLive() {
    if (this.#confirm.hidden && this.input.value !== this.#live) {
      // A value that is selected is about to be typed over, and the new one must be too.
      const selected = document.activeElement === this.input && this.input.selectionStart !== this.input.selectionEnd;
      this.input.value = this.#live;
      if (selected) this.input.select();
    }
  }

  #drop() {
    if (document.activeElement === this.#confirm) this.input.focus();
    this.#confirm.hidden = true;
    this.#showLive();
    this.input.setCustomValidity("");
  }

  async #submit() {
    if (this.#confirm.hidden) return;
    const typed = this.input.value;
    const text = this.isNumber ? numberIn(this.input) : typed;
    if (text === undefined) return;
    await this.send(text);
    if (this.input.value === typed) this.#drop();
  }
}
