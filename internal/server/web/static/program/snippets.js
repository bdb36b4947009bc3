// Where a snippet goes in a program. Each function gives the text to type, and the range that it replaces.

/** @param {string} text @param {string} source @returns {[string, [number, number]]} */
export function replacing(text, source) {
  return [source, [0, text.length]];
}

/**
 * A snippet is some arguments of prog. It goes between two arguments: before the caret's line if one
 * starts there, and otherwise after the last. A program that is one expression gets a prog around it.
 * @param {string} text @param {number} caret @param {string} snippet @returns {[string, [number, number]]}
 */
export function placeSnippet(text, caret, snippet) {
  // Comments and quoted text keep their length, but lose their brackets and commas.
  const code = text.replace(/\/\/.*|"[^"\n]*"/g, (part) => (part.startsWith('"') ? "x" : " ").repeat(part.length));
  const lines = snippet.trimEnd().replace(/,$/, "").replace(/^/gm, "  ");
  const call = /(?<![\w.])prog\s*[({]/i.exec(code);
  if (!call) {
    const end = code.trimEnd().length;
    const kept = `${end ? `${text.slice(0, end)},` : ""}${text.slice(end)}`.trimEnd();
    return replacing(text, `prog(\n${kept && `${kept}\n`}${lines}\n)\n`);
  }
  const open = call.index + call[0].length;
  const lineStart = text.slice(0, caret).lastIndexOf("\n") + 1;
  let close = open;
  for (let depth = 0; close < code.length; close++) {
    const startsArgument = depth === 0 && close === lineStart && /[({,]\s*$/.test(code.slice(0, close));
    if (startsArgument && !/^\s*[)}]/.test(code.slice(close))) return [`${lines},\n`, [close, close]];
    if ("({".includes(code[close])) depth++;
    if (")}".includes(code[close]) && --depth < 0) break;
  }
  const end = code.slice(0, close).trimEnd().length;
  const comma = end === open || code[end - 1] === "," ? "" : ",";
  return [`${comma}${text.slice(end, close).trimEnd()}\n${lines}\n`, [end, close]];
}
