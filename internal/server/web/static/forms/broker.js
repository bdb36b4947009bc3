import { el } from "../dom.js";
import { editKeys } from "./keys.js";

export function editBroker() {
  editKeys("Broker settings", ["mqtt"], {
    first: ["url", "username", "password"],
    shortKey: "url",
    note: el(
      "p",
      { class: "hint" },
      "With a new address, type the password again: a stored one is never sent anywhere new. The page then offers the restart that a change needs.",
    ),
  });
}
