// A point's past, as a plot and as CSV.
import { api, asRefusal, poll } from "../api.js";
import { el, empty, fill, heading, tabs } from "../dom.js";
import { prose } from "../format.js";
import { live } from "../live.js";
import { chart } from "./chart.js";

/** @import { Page, Sample } from "../types.js" */

const spans = [
  { since: "1h", label: "Hour", hours: 1 },
  { since: "6h", label: "6 hours", hours: 6 },
  { since: "24h", label: "Day", hours: 24 },
  { since: "7d", label: "Week", hours: 7 * 24 },
  { since: "30d", label: "30 days", hours: 30 * 24 },
];

/** @type {Page} */
export function historyPage(root, signal, id, pointID, asked) {
  const device = live.devices.get(id);
  const point = device?.points.find((point) => point.id === pointID);
  if (!device || !point) return fill(root, empty("No such point", `The config in force has no “${id}/${pointID}”.`));
  const span = spans.find(({ since }) => since === asked) ?? spans[2];
  const [path, address] = [`devices/${id}/points/${pointID}/history`, `#/history/${id}/${pointID}`];
  const content = el("section", { class: "card" });
  const back = el("a", { class: "button", href: `#/device/${id}` }, device.name);
  const download = el("a", { class: "button", href: `api/v1/${path}.csv?since=${span.since}`, download: true }, "Export CSV");
  const links = spans.map(({ since, label }) => [`${address}/${since}`, label]);
  fill(root, heading(point.name, back, download), tabs("Span", links, `${address}/${span.since}`), content);

  poll(signal, span.hours > 24 ? 60_000 : 10_000, async () => {
    try {
      /** @type {[Sample[], {time: string}]} */
      const [samples, { time }] = await Promise.all([api("GET", `${path}?since=${span.since}&buckets=600`), api("GET", "system")]);
      const known = samples.some(({ value }) => value !== "None");
      fill(content, known ? chart(point, samples, time, span.hours) : empty("Nothing is recorded", "The point had no value in this time."));
    } catch (error) {
      if (asRefusal(error).status) fill(content, empty("No history", prose(asRefusal(error).message)));
    }
  });
}
