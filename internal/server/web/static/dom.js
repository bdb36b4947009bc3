// Builds elements. Strings become text nodes, so nothing that a user typed is ever read as markup.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | boolean | undefined | ((event: Event) => void)>} attributes functions are listeners
 * @param {Child[]} children
 */
export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  fill(element, ...children);
  return element;
}

/** @param {Element} element @param {Child[]} children */
export function fill(element, ...children) {
  element.replaceChildren(...children.filter((child) => typeof child === "string" || child instanceof Node));
}

/** Leaves unchanged text alone, so that it can be selected while the page is live.
 * @param {Element} element @param {string} text */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @param {string} label @param {() => void} click @param {string} [look] */
export function button(label, click, look) {
  return el("button", { type: "button", class: look, click }, label);
}

/** @param {string} label @param {HTMLElement} input @param {string} [hint] */
export function field(label, input, hint) {
  return el("label", { class: "field" }, el("span", {}, label), input, hint && el("small", {}, hint));
}

/** @param {string} name @param {string[][]} choices values and their labels @param {string} chosen */
export function select(name, choices, chosen) {
  const options = choices.map(([value, label]) => el("option", { value, selected: value === chosen }, label ?? value));
  return el("select", { name }, ...options);
}

/** @param {string} title @param {Child[]} tools */
export function heading(title, ...tools) {
  return el("div", { class: "heading" }, el("h1", {}, title), el("div", { class: "tools" }, ...tools));
}

/** @param {string[]} columns @param {HTMLElement} body @param {string} [look] */
export function table(columns, body, look) {
  const head = el("tr", {}, ...columns.map((column) => el("th", { scope: "col" }, column)));
  return el("table", { class: look }, el("thead", {}, head), body);
}

/** @param {string} title @param {string} advice */
export function empty(title, advice) {
  return el("div", { class: "empty" }, el("b", {}, title), el("p", {}, advice));
}

/** Links that look like tabs. @param {string} label @param {string[][]} links addresses and their labels @param {string} current */
export function tabs(label, links, current) {
  const tab = (/** @type {string[]} */ [href, text]) => el("a", { href, "aria-current": href === current && "page" }, text);
  return el("nav", { class: "tabs", "aria-label": label }, ...links.map(tab));
}

/** Gives an element these children. One that keeps its place among the others is not moved, so it keeps the focus.
 * @param {Element} parent @param {Element[]} children */
export function arrange(parent, children) {
  const wanted = new Set(children);
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  const focused = children.findIndex((child) => child.contains(document.activeElement));
  // Moving an element blurs it, so the others are moved around that one.
  let next = children[focused] ?? null;
  for (const child of children.slice(0, Math.max(focused, 0)).reverse()) {
    if (next?.previousElementSibling !== child) parent.insertBefore(child, next);
    next = child;
  }
  let place = focused < 0 ? parent.firstElementChild : children[focused].nextElementSibling;
  for (const child of children.slice(focused + 1)) {
    if (child === place) place = place.nextElementSibling;
    else parent.insertBefore(child, place);
  }
}

/** A list of terms and what they are. @param {[string, Child][]} rows */
export function factList(rows) {
  return el("dl", {}, ...rows.flatMap(([title, value]) => [el("dt", {}, title), el("dd", {}, value)]));
}

/** An element of SVG. @param {string} tag @param {Record<string, string>} attributes */
export function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}
