import { arrange, el, setText } from "../dom.js";
import { prefer, preference } from "../preferences.js";
import { Card } from "./card.js";

/** @import { Device, Match, Point } from "../types.js" */

/** With more devices than this, an area starts folded. */
const manyDevices = 40;

/** @param {Device} device @param {Point} point */
const isControl = (device, point) => device.type === "ido" && point.id.startsWith("usr_");

/** Does not let a change of the layout move what the user is typing in or pointing at. @param {HTMLElement} root @param {() => void} change */
function holdingStill(root, change) {
  const anchor = root.querySelector(".card:focus-within") ?? root.querySelector(".card:hover");
  const top = anchor?.getBoundingClientRect().top ?? 0;
  change();
  const shift = anchor?.isConnected ? anchor.getBoundingClientRect().top - top : 0;
  // One that is out of view must not pull the page along while it is scrolled.
  if (shift && top > -(anchor?.clientHeight ?? 0) && top < innerHeight) scrollBy(0, shift);
}

/** The overview as cards: the programs' controls, then each area. Cards outlast a reload of the config. */
export class CardView {
  element = el("div", { class: "groups" });
  /** By device and then by group. @type {Map<Device, Map<string, Card>>} */
  #cards = new Map();
  /** @type {Map<string, HTMLDetailsElement>} */
  #groups = new Map();
  /** @type {WeakMap<Element, Card>} */
  #byElement = new WeakMap();
  #nearby = new IntersectionObserver(
    (entries) =>
      holdingStill(this.element, () => {
        for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
          this.#nearby.unobserve(target);
          this.#byElement.get(target)?.open();
        }
      }),
    { rootMargin: "600px" },
  );

  /** @param {AbortSignal} signal */
  constructor(signal) {
    signal.addEventListener("abort", () => this.#nearby.disconnect());
  }

  /** @param {Match[]} matches @param {boolean} searching */
  show(matches, searching) {
    const [controls, unplaced] = ["\nControls", "\nDevices"]; // no area has such a name
    /** @type {Map<string, HTMLElement[]>} */
    const members = new Map();
    const before = this.#cards;
    this.#cards = new Map();
    holdingStill(this.element, () => {
      for (const { device, points, whole } of matches) {
        const home = device.area ?? unplaced;
        const parts = Map.groupBy(points, (point) => (isControl(device, point) ? controls : (point.area ?? home)));
        if (whole && !parts.has(home)) parts.set(home, []);
        const cards = new Map();
        for (const [group, part] of parts) {
          const card = before.get(device)?.get(group) ?? this.#newCard(device);
          card.show(part, !whole || group === controls);
          cards.set(group, card);
          members
            .set(group, members.get(group) ?? [])
            .get(group)
            ?.push(card.element);
        }
        this.#cards.set(device, cards);
      }
      const areas = [...members.keys()].filter((name) => !name.startsWith("\n")).sort(new Intl.Collator([], { numeric: true }).compare);
      const shown = [controls, ...areas, unplaced].flatMap((name) => {
        const title = name === unplaced && areas.length ? "No area" : name.trim();
        const startsOpen = !areas.length || name === controls || matches.length <= manyDevices;
        return members.has(name)
          ? [this.#group(name, title, members.get(name) ?? [], searching || preference(`open ${name}`, startsOpen))]
          : [];
      });
      arrange(this.element, shown);
    });
    for (const [device, cards] of before) {
      for (const [group, card] of cards) if (!this.#cards.get(device)?.has(group)) this.#nearby.unobserve(card.element);
    }
  }

  /** @param {Device} device */
  refresh(device) {
    for (const card of this.#cards.get(device)?.values() ?? []) {
      // The note of an offline device changes its card's height.
      if (card.element.classList.contains("offline") === device.online) holdingStill(this.element, () => card.refresh());
      else card.refresh();
    }
  }

  /** @param {Device} device */
  #newCard(device) {
    const card = new Card(device);
    this.#byElement.set(card.element, card);
    this.#nearby.observe(card.element);
    return card;
  }

  /** @param {string} name @param {string} title @param {HTMLElement[]} cards @param {boolean} open */
  #group(name, title, cards, open) {
    const click = () => prefer(`open ${name}`, !group.open);
    /** @type {HTMLDetailsElement} */
    const group =
      this.#groups.get(name) ?? el("details", { class: "group" }, el("summary", { click }, el("h2")), el("div", { class: "cards" }));
    this.#groups.set(name, group);
    group.open = open;
    group.style.setProperty("--cards", String(cards.length));
    setText(group.children[0].children[0], `${title} · ${cards.length}`);
    arrange(group.children[1], cards);
    return group;
  }
}
