// The gateway's state, kept current by its stream.
import { setClock } from "./api.js";
import { follow } from "./stream.js";

/** @import { Device, DeviceEvent, Gateway, Value } from "./types.js" */

/**
 * @template T
 */
class Channel {
  /** @type {Set<(news: T) => void>} */
  #listeners = new Set();

  /** @param {AbortSignal} signal @param {(news: T) => void} listener */
  listen(signal, listener) {
    this.#listeners.add(listener);
    signal.addEventListener("abort", () => this.#listeners.delete(listener));
  }

  /** @param {T} news */
  tell(news) {
    for (const listener of [...this.#listeners]) listener(news);
  }
}

export const live = {
  /** @type {Gateway | null} */
  gateway: null,
  /** @type {Map<string, Device>} */
  devices: new Map(),
  /** Why the stream is down, or "". */
  outage: "",

  /** The gateway's own state, or the outage, has changed. @type {Channel<void>} */
  onGateway: new Channel(),
  /** The set of devices is new, as after connecting or a reload. @type {Channel<void>} */
  onDevices: new Channel(),
  /** One device's status or values have changed, in place. @type {Channel<Device>} */
  onDevice: new Channel(),
  /** @type {Channel<DeviceEvent>} */
  onEvent: new Channel(),
};

/** @param {string} id @param {Record<string, Value>} values @param {Partial<Device>} [status] */
function update(id, values, status) {
  const device = live.devices.get(id);
  if (!device) return;
  Object.assign(device, status);
  for (const point of device.points) {
    if (Object.hasOwn(values, point.id)) point.value = values[point.id];
  }
  live.onDevice.tell(device);
}

/** @param {string} event @param {string} json */
function receive(event, json) {
  switch (event) {
    case "gateway":
      live.gateway = JSON.parse(json);
      setClock(/** @type {Gateway} */ (live.gateway).clock);
      live.outage = "";
      return live.onGateway.tell();
    case "devices":
      live.devices = new Map(/** @type {Device[]} */ (JSON.parse(json)).map((device) => [device.id, device]));
      return live.onDevices.tell();
    case "device": {
      const { id, points, online, since, reason } = /** @type {Device} */ (JSON.parse(json));
      return update(id, Object.fromEntries(points.map((point) => [point.id, point.value])), { online, since, reason });
    }
    case "values":
      for (const [id, values] of Object.entries(JSON.parse(json))) update(id, values);
      return;
    case "event":
      return live.onEvent.tell(JSON.parse(json));
  }
}

/** @param {AbortSignal} signal */
export function connect(signal) {
  follow("stream", signal, receive, (why) => {
    live.outage = document.hidden ? "this tab was not in view" : why.message;
    live.onGateway.tell();
  });
}
