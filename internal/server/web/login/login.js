const form = /** @type {HTMLFormElement} */ (document.querySelector("form"));
const field = /** @type {HTMLInputElement} */ (document.querySelector("input"));
const message = /** @type {HTMLElement} */ (document.querySelector("[role=alert]"));

field.focus();
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  try {
    const response = await fetch("login", {
      method: "POST",
      headers: { "X-IOGateway-Console": "1" },
      body: JSON.stringify({ password: field.value }),
    });
    if (response.ok) return location.reload();
    const { error } = await response.json();
    message.textContent = `${error[0].toUpperCase()}${error.slice(1)}.`;
  } catch {
    message.textContent = "The gateway does not answer.";
  }
  field.select();
});
