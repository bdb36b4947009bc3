import { api, asRefusal } from "../api.js";
import { el, setText } from "../dom.js";

/** @import { Device, Point } from "../types.js" */

/** A command expires after 10 s, and its answer may take a little longer. */
const commandTimeout = 15_000;

/** @param {Device} device @param {Point} point @param {string} payload @returns {Promise<{warning?: string}>} */
export function command(device, point, payload) {
  return api("POST", `devices/${device.id}/points/${point.id}`, payload, commandTimeout);
}

/** Sends a device's commands, and has a place that says why the last one failed. @param {Device} device */
export function sender(device) {
  const element = el("p", { class: "note", role: "alert" });
  const tell = (/** @type {string} */ look, /** @type {string} */ text) => {
    element.className = `note ${look}`;
    setText(element, text);
    element.scrollIntoView({ block: "nearest" });
  };
  /** @param {Point} point @param {string} payload */
  async function send(point, payload) {
    setText(element, "");
    try {
      const { warning } = await command(device, point, payload);
      if (warning) tell("warn", `${point.name}: ${warning}`);
    } catch (error) {
      tell("bad", `${point.name}: ${asRefusal(error).message}`);
    }
  }
  return { element, send };
}
