// Numbers as people type them. A field of type "number" would drop the comma of 18,5 and give 185.

/** @param {string} typed @returns {{number: string, mistake?: undefined} | {number?: undefined, mistake: string}} */
export function readNumber(typed) {
  const text = typed.normalize("NFKC").trim().replace("−", "-");
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(text)) {
    return { mistake: `${text} could mean two numbers. Write ${text.replace(",", "")} or ${text.replace(",", ".")}.` };
  }
  if (!/^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i.test(text)) return { mistake: "This is not a number. Write it like 21.5 or 21,5." };
  return { number: text.replace(",", ".") };
}

/** Gives 1.5s for 1,5s. An ambiguous 1,500s stays, for the gateway to refuse. @param {string} typed */
export function withDecimalPoint(typed) {
  return typed.replace(/[\d.,]+/g, (digits) => readNumber(digits).number ?? digits).trim();
}

/** Reads a field, and shows the mistake on it if there is one. @param {HTMLInputElement} input */
export function numberIn(input) {
  const { number, mistake } = readNumber(input.value);
  input.setCustomValidity(mistake ?? "");
  input.reportValidity();
  input.addEventListener("input", () => input.setCustomValidity(""), { once: true });
  return number;
}

/** A form's field that is empty, or holds a number, or keeps the form from being sent. @param {HTMLInputElement} input */
export function requireNumber(input) {
  input.addEventListener("input", () => input.setCustomValidity(input.value.trim() && (readNumber(input.value).mistake ?? "")));
  return input;
}
