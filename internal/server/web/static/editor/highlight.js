import { el } from "../dom.js";

/** @import { Span } from "../types.js" */

/** @typedef {Span & {look: string}} Mark */

const tokens =
  /(\/\/.*)|([\p{L}_][\p{L}\p{N}\p{M}_.]*)|((?:(?:\d+\.?\d*|\.\d+)(?:(?:ms|[smhd])(?!\p{L}))?)+|"(?:[^"\\]|\\.)*"?)|([^\s(){},])/giu;
const systemName = /^((usr|in|out|dip|tm|sys)\..*|led|cycle)$/;

/** Fills in the look of each character of a line. @typedef {(text: string, looks: string[]) => void} Colours */

/** @param {Set<string>} keywords @returns {Colours} */
export function idoColours(keywords) {
  return (text, looks) => {
    for (const { 0: token, 1: comment, 2: name, 3: literal, index } of text.matchAll(tokens)) {
      const word = name?.toLowerCase();
      // A function's name may also be a variable's, where no bracket follows.
      const isKeyword = keywords.has(word) && (/^(div|pwr)$/.test(word) || /^\s*[({]/.test(text.slice(index + token.length)));
      const named = isKeyword ? "keyword" : systemName.test(word) ? "system" : "";
      looks.fill(comment ? "comment" : name ? named : literal ? "number" : "operator", index, index + token.length);
    }
  };
}

/** @type {Colours} */
export function yamlColours(text, looks) {
  for (const { 0: token, 1: comment, 2: key, index } of text.matchAll(/((?:^|\s)#.*)|((?<![\w.-])[\w.-]+(?=:(?:\s|$)))|"[^"]*"/g)) {
    looks.fill(comment ? "comment" : key ? "system" : "number", index, index + token.length);
  }
}

/** Gives one line its colours and marks. @param {string} text @param {Colours} colour @param {Mark[]} marks */
export function highlight(text, colour, marks) {
  const looks = Array.from({ length: text.length }, () => "");
  colour(text, looks);
  // The gateway counts characters, where a string counts halves of some.
  const offset = (/** @type {number} */ column) => [...text].slice(0, column - 1).join("").length;
  for (const { column, length, look } of marks) {
    const start = Math.max(Math.min(offset(column), text.length - 1), 0);
    for (let i = start; i < Math.max(offset(column + length), start + 1); i++) looks[i] += ` ${look}`;
  }
  const line = el("div", { class: ["line", ...marks.map(({ look }) => `has-${look}`)].join(" ") });
  for (let start = 0, end = 1; end <= text.length; end++) {
    if (end < text.length && looks[end] === looks[start]) continue;
    line.append(looks[start] ? el("span", { class: looks[start] }, text.slice(start, end)) : text.slice(start, end));
    start = end;
  }
  return line;
}
