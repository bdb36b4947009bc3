import { el, setText } from "../dom.js";
import { prose, spellTime } from "../format.js";
/** @import { Device } from "../types.js" */

/** How a device is doing, in a word, and why. @param {Device} device @returns {{look: string, word: string, why?: string}} */
export function healthOf({ type, online, since, reason, points }) {
  const value = (/** @type {string} */ id) => points.find((point) => point.id === id)?.value;
  if (!online) return { look: "bad", word: "Offline", why: `Offline since ${spellTime(since)}. ${prose(reason ?? "")}` };
  if (type === "ido") {
    const [state, error] = [String(value("program_state")), value("program_error")];
    if (value("running") === false) return { look: "warn", word: "Stopped" };
    if (error) return { look: "bad", word: "Failing", why: prose(String(error)) };
    if (value("failsafe")) return { look: "bad", word: "Failsafe" };
    return state.startsWith("Waiting") ? { look: "warn", word: "Waiting" } : { look: "good", word: "Running" };
  }
  if (value("problem") === true) return { look: "warn", word: "Problem", why: prose(String(value("problem_reason") ?? "")) };
  return { look: "good", word: "Online" };
}

/** @param {Device} device */
export function healthView(device) {
  const [badge, note] = [el("span"), el("p")];
  return {
    badge,
    note,
    refresh() {
      const { look, word, why = "" } = healthOf(device);
      badge.className = `badge ${look}`;
      note.className = `note ${look}`;
      setText(badge, word);
      setText(note, why);
    },
  };
}
