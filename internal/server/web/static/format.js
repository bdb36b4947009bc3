/** @import { Cell, Point } from "./types.js" */

/** The words for on and off, by class. @type {Record<string, string[]>} */
const binaryWords = {
  door: ["Closed", "Open"],
  garage_door: ["Closed", "Open"],
  window: ["Closed", "Open"],
  opening: ["Closed", "Open"],
  moisture: ["Dry", "Wet"],
  motion: ["Clear", "Motion"],
  problem: ["OK", "Problem"],
};

/** @param {Point} point */
export function spellPoint({ value, decimals, unit, class: kind, control }) {
  if (value === null) return "–";
  if (typeof value === "boolean") return (binaryWords[kind ?? ""] ?? ["Off", "On"])[Number(value)];
  if (typeof value === "string") return control === "cover" || control === "part" ? capitalise(value) : value;
  return `${decimals ? value.toFixed(decimals) : value}${unit ? ` ${unit}` : ""}`;
}

/** @param {Cell} cell */
export function spellCell(cell) {
  return typeof cell === "number" && !Number.isInteger(cell) ? String(Number(cell.toPrecision(10))) : String(cell ?? "undefined");
}

/** Keeps to the gateway's zone, in which the API gives every time. @param {string} time */
export function spellTime(time) {
  return `${time.slice(0, 10)} ${time.slice(11, 19)}`;
}

/** @param {number} seconds */
export function spellDuration(seconds) {
  const [minutes, hours, days] = [60, 3600, 86400].map((unit) => Math.floor(seconds / unit));
  if (days) return `${days} d ${hours % 24} h`;
  if (hours) return `${hours} h ${minutes % 60} min`;
  return minutes ? `${minutes} min ${seconds % 60} s` : `${seconds} s`;
}

/** @param {string} text */
export function capitalise(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Makes a sentence of the gateway's message, less the place in a file that was never written. @param {string} message */
export function prose(message) {
  const lines = message.split("\n").map((line) => capitalise(line.replace(/^.+?:\d+: (?:\S*\.)?([\w-]+: )/, "$1")));
  return lines.join("\n").replace(/`([^`]*)`/g, "“$1”");
}

/** Lets a search find "Brána" by "brana". @param {string} text */
export function fold(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}
