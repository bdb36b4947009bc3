// Choices of view. A browser may refuse its storage, and then they last as long as the page.

/** @type {Record<string, boolean>} */
let chosen = {};
try {
  chosen = JSON.parse(localStorage.getItem("iogateway") ?? "{}");
} catch {}

/** @param {string} name @param {boolean} usual */
export function preference(name, usual) {
  return chosen[name] ?? usual;
}

/** @param {string} name @param {boolean} value */
export function prefer(name, value) {
  chosen[name] = value;
  try {
    localStorage.setItem("iogateway", JSON.stringify(chosen));
  } catch {}
}
