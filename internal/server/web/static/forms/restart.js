import { api } from "../api.js";
import { ask } from "../dialogs.js";
import { el } from "../dom.js";

export function askToRestart() {
  const what = el(
    "p",
    {},
    "It is back in a few seconds. Outputs stay as they are, unless a timer, a failsafe, on_stop or on_start says otherwise.",
  );
  const where = el("p", { class: "hint" }, "If you have changed the console's own address or turned it off, this page will not come back.");
  ask("Restart the gateway?", [what, where], "Restart", () => api("POST", "restart"));
}
