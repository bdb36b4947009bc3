// Draws a point's history. A value holds until the next, and an unknown one is a gap.
import { el, setText, shape } from "../dom.js";
import { spellPoint, spellTime } from "../format.js";

/** @import { Point, Sample } from "../types.js" */

const [width, height] = [1000, 100];

/** The heights of the values, from 0 to 1, and the labels of the axis from the top down. @param {Point} point @param {string[]} values */
function scaleOf(point, values) {
  if (point.kind !== "number") {
    const levels = point.kind === "binary" ? ["OFF", "ON"] : [...new Set(values)].sort().slice(0, 12);
    const label = (/** @type {string} */ level) => (point.kind === "binary" ? spellPoint({ ...point, value: level === "ON" }) : level);
    const level = (/** @type {string} */ value) =>
      levels.includes(value) ? levels.indexOf(value) / Math.max(levels.length - 1, 1) : Number.NaN;
    return { level, label, labels: levels.length > 1 ? levels.map(label).reverse() : ["", label(levels[0])] };
  }
  const numbers = values.map(Number).filter(Number.isFinite);
  const [least, most] = [Math.min(...numbers), Math.max(...numbers)];
  const rough = (most - least) / 4 || 1;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
  const low = Math.floor(least / step) - (most > least ? 0 : 1);
  const steps = Math.max(Math.ceil(most / step) - low, most > least ? 1 : 2);
  return {
    level: (/** @type {string} */ value) => (Number(value) / step - low) / steps,
    label: (/** @type {string} */ value) => spellPoint({ ...point, value: Number(value) }),
    labels: Array.from({ length: steps + 1 }, (_, i) => String(Number(((low + steps - i) * step).toPrecision(12)))),
  };
}

/** @param {Point} point @param {Sample[]} samples @param {string} now in the gateway's zone @param {number} hours */
export function chart(point, samples, now, hours) {
  const [end, span] = [Date.parse(now), hours * 3_600_000];
  const across = (/** @type {string} */ time) => Math.min(Math.max(1 - (end - Date.parse(time)) / span, 0), 1);
  const scale = scaleOf(
    point,
    samples.map(({ value }) => value).filter((value) => value !== "None"),
  );
  let path = "";
  let drawing = false;
  for (const { time, value } of samples) {
    const [x, y] = [(width * across(time)).toFixed(1), value === "None" ? Number.NaN : height * (1 - scale.level(value))];
    if (drawing) path += `H${x}`;
    if (!Number.isNaN(y)) path += drawing ? `V${y.toFixed(1)}` : `M${x} ${y.toFixed(1)}`;
    drawing = !Number.isNaN(y);
  }
  const grid = scale.labels.map((_, i, all) => `M0 ${(height * i) / (all.length - 1)}H${width}`).join("");
  const plot = shape("svg", {
    viewBox: `0 0 ${width} ${height}`,
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": `History of ${point.name}`,
  });
  plot.append(shape("path", { class: "grid", d: grid }), shape("path", { d: drawing ? `${path}H${width}` : path }));

  const readout = el("p", { class: "readout" });
  const read = (/** @type {number} */ fraction) => {
    const sample = samples.findLast(({ time }) => across(time) <= fraction);
    const value = !sample || sample.value === "None" ? "Unknown" : scale.label(sample.value);
    setText(readout, sample ? `${value} since ${spellTime(sample.time)}` : value);
  };
  const pointAt = (/** @type {PointerEvent} */ { clientX }) => {
    const { left, width } = plot.getBoundingClientRect();
    read((clientX - left) / width);
  };
  plot.addEventListener("pointermove", pointAt);
  plot.addEventListener("pointerdown", pointAt);
  plot.addEventListener("pointerleave", ({ pointerType }) => pointerType === "mouse" && read(1));
  read(1);

  // Read as UTC, the gateway's time gives its own wall clock whatever the browser's zone is.
  const wallClock = Date.parse(`${now.slice(0, 19)}Z`);
  const times = [4, 3, 2, 1, 0].map((back) =>
    new Date(wallClock - (span * back) / 4).toISOString().slice(...(hours > 24 ? [5, 10] : [11, 16])),
  );
  const axis = (/** @type {string} */ look, /** @type {string[]} */ labels) =>
    el("div", { class: look }, ...labels.map((text) => el("span", {}, text)));
  return el("div", { class: `history-chart ${point.kind}` }, readout, axis("levels", scale.labels), plot, axis("axis", times));
}
