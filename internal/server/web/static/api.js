// Every address is relative, so the console works under whatever path a proxy gives it.
/** @import { Fault } from "./types.js" */

const headers = { "X-IOGateway-Console": "1" };
/** How often this tab has written the config. */
export let ownSaves = 0;
// The gateway speaks on a stream at least every 5 s.
const longestSilence = 12_000;

/** What the gateway said against a request, or that it said nothing. */
export class Refusal extends Error {
  /** @param {number} status @param {{error?: string, errors?: Fault[], copy?: {file: string, text: string}[]}} body */
  constructor(status, body) {
    super(body.error ?? "the gateway does not answer");
    this.status = status;
    this.faults = body.errors ?? [];
    this.copy = body.copy ?? [];
  }
}

/** @param {unknown} error */
export function asRefusal(error) {
  if (error instanceof Refusal) return error;
  throw error;
}

/** @param {string} path @param {RequestInit} options */
async function send(path, options) {
  const response = await fetch(path, { ...options, headers }).catch(() => {
    throw new Refusal(0, {});
  });
  if (response.status === 401) location.reload(); // which shows the login
  if (!response.ok) throw new Refusal(response.status, await response.json().catch(() => ({})));
  return response;
}

/**
 * @template Answer
 * @param {string} method @param {string} path @param {string | object} [body]
 * @returns {Promise<Answer>}
 */
export async function api(method, path, body) {
  const text = typeof body === "object" ? JSON.stringify(body) : body;
  const response = await send(`api/v1/${path}`, { method, body: text, signal: AbortSignal.timeout(60_000) });
  if (method !== "GET" && /(^programs|settings|source)$/.test(path)) ownSaves++;
  return response.json().catch(() => {
    throw new Refusal(0, {});
  });
}

export async function logOut() {
  await send("logout", { method: "POST" });
  location.reload();
}

/** @param {number} milliseconds @returns {Promise<void>} */
function pause(milliseconds) {
  return new Promise((resume) => setTimeout(resume, milliseconds));
}

/** Runs work again and again while the page is in view. A refusal is left to the banner that tells of an outage.
 * @param {AbortSignal} signal @param {number} milliseconds @param {() => Promise<void>} work */
export async function poll(signal, milliseconds, work) {
  for (; !signal.aborted; await pause(milliseconds)) {
    if (!document.hidden) await work().catch(asRefusal);
  }
}

/**
 * Follows server-sent events until the signal is aborted. EventSource could neither notice a silent gateway nor
 * keep the browser from asking for the password by itself. A hidden tab lets go, since a browser has few connections.
 * @param {string} path @param {AbortSignal} signal
 * @param {(event: string, json: string) => void} hear @param {(why: Refusal) => void} lost
 */
export async function follow(path, signal, hear, lost) {
  for (; !signal.aborted; await pause(1000)) {
    if (document.hidden) continue;
    const attempt = new AbortController();
    const giveUp = () => attempt.abort();
    let watchdog = setTimeout(giveUp, longestSilence);
    let why = new Refusal(0, {});
    try {
      const response = await send(`api/v1/${path}`, { signal: AbortSignal.any([signal, attempt.signal]) });
      const reader = /** @type {ReadableStream<BufferSource>} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
      const read = () => reader.read().catch(() => ({ value: undefined }));
      let text = "";
      for (let chunk = await read(); chunk.value !== undefined && !document.hidden; chunk = await read()) {
        clearTimeout(watchdog);
        watchdog = setTimeout(giveUp, longestSilence);
        const messages = (text + chunk.value).split("\n\n");
        text = messages.pop() ?? "";
        for (const message of messages) {
          const [event, data] = message.split("\n");
          hear(event.slice("event: ".length), data.slice("data: ".length));
        }
      }
    } catch (error) {
      why = asRefusal(error);
    } finally {
      clearTimeout(watchdog);
      giveUp();
    }
    if (!signal.aborted) lost(why);
  }
}
