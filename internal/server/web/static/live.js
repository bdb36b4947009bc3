// The gateway's state, kept current by its stream.
import { setClock } from "./api.js";
import { follow } from "./stream.js";

/** @import { Device, DeviceEvent, Gateway, Value } from "./types.js" */

/**
 * @template T
 */
class Channel {
  /** @type {Set<(message: T) => void>} */
  #listeners = new Set();

  /** @param {AbortSignal} signal @param {(message: T) => void} listener */
  listen(signal, listener) {
    this.#listeners.add(listener);
    signal.addEventListener("abort", () => this.#listeners.delete(listener));
  }

  /** @param {T} message */
  tell(message) {
    for (const listener of [...this.#listeners]) listener(message);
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
  /** A device may have gone online or offline. @type {Channel<void>} */
  onStatus: new Channel(),
  /** @type {Channel<DeviceEvent>} */
  onEvent: new Channel(),
};

/** @template {object} T @param {T | undefined} old @param {T} fresh */
function overwrite(old, fresh) {
  if (!old) return fresh;
  for (const key in old) if (!(key in fresh)) delete old[key];
  return Object.assign(old, fresh);
}

/** A device and its points stay the same objects for as long as they exist, so whatever shows them can stay too.
 * @param {Device} fresh */
function merge(fresh) {
  const old = live.devices.get(fresh.id);
  const points = new Map(old?.points.map((point) => [point.id, point]));
  fresh.points = fresh.points.map((point) => {
    if (point.off_in_ms) point.offAt = performance.now() + point.off_in_ms;
    return overwrite(points.get(point.id), point);
  });
  return overwrite(old, fresh);
}

/** @param {Device} device @param {Record<string, Value>} values */
function setValues(device, values) {
  for (const point of device.points) {
    if (Object.hasOwn(values, point.id)) point.value = values[point.id];
    if (point.value === false) point.offAt = undefined;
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
      live.devices = new Map(/** @type {Device[]} */ (JSON.parse(json)).map((device) => [device.id, merge(device)]));
      return live.onDevices.tell();
    case "device": {
      const device = merge(JSON.parse(json));
      live.onDevice.tell(device);
      return live.onStatus.tell();
    }
    case "values":
      for (const [id, values] of Object.entries(JSON.parse(json))) {
        const device = live.devices.get(id);
        if (device) setValues(device, values);
      }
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
