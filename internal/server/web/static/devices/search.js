import { fold } from "../format.js";
import { healthOf } from "./health.js";
/** @import { Device, Point } from "../types.js" */

/**
 * Each word is a term. A number belongs to the word before it and matches only as a
 * whole, so "floor 3" finds neither Floor 31 nor Output 3 on Floor 1.
 * @param {string} query
 */
export function termsOf(query) {
  const terms = fold(query).match(/[^\s/]*[^\s/\d](?:\s+\d[^\s/]*|(?![^\s/]))|[^\s/]+/g) ?? [];
  return terms.map((term) => {
    const pattern = term.replace(/[^\p{L}\p{N}\s]/gu, (sign) => `\\u{${sign.codePointAt(0)?.toString(16)}}`).replace(/\s+/, "[ _-]*");
    return new RegExp(`${/^\d/.test(term) ? "(?<!\\d)" : ""}${pattern}${/\d$/.test(term) ? "(?!\\d)" : ""}`, "u");
  });
}

/** The points that have every term, in their own names or their device's.
 * @param {Device} device @param {RegExp[]} terms @returns {{points: Point[], whole: boolean}} */
export function matching(device, terms) {
  const missing = (/** @type {RegExp[]} */ terms, /** @type {(string | undefined)[]} */ texts) => {
    const text = fold(texts.join("\n"));
    return terms.filter((term) => !term.test(text));
  };
  const wanted = terms.length ? missing(terms, [device.id, device.name, device.area, device.type, healthOf(device).word]) : [];
  if (wanted.length === 0) return { points: device.points, whole: true };
  return { points: device.points.filter(({ id, name, area }) => missing(wanted, [id, name, area]).length === 0), whole: false };
}
