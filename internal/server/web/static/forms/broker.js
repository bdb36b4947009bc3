import { el } from "../dom.js";
import { editKeys } from "./keys.js";

export function editBroker() {
  editKeys("Broker settings", ["mqtt"], {
    first: ["url", "username", "password"],
    shortKey: "url",
    note: el("p", { class: "hint" }, "A change here needs a restart, which the page then offers."),
  });
}
