// Every address is relative, so the console works under whatever path a proxy gives it.
/** @import { Fault } from "./types.js" */

/** How often this tab has written the config. */
export let ownSaves = 0;
/** The gateway's clock less this page's. A late reading of it makes a click look older, never newer. @type {number | undefined} */
let clockOffset;

/** @param {number} clock as the gateway has just sent it */
export function setClock(clock) {
  clockOffset = clock - performance.now();
}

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
export async function send(path, options) {
  const headers = new Headers({ "X-IOGateway-Console": "1" });
  const expires = options.method !== "GET" && clockOffset !== undefined;
  if (expires) headers.set("X-IOGateway-Sent", String(Math.floor(performance.now() + (clockOffset ?? 0))));
  const response = await fetch(path, { ...options, headers }).catch(() => {
    const expired = "the gateway did not answer in time, and the request has expired: if it was not done already, it never will be";
    throw new Refusal(0, expires && options.signal?.aborted ? { error: expired } : {});
  });
  if (response.status === 401) location.reload(); // which shows the login
  if (!response.ok) throw new Refusal(response.status, await response.json().catch(() => ({})));
  return response;
}

/**
 * @template Answer
 * @param {string} method @param {string} path @param {string | object} [body]
 * @param {number} [timeout] in milliseconds, and longer than the 10 s after which the gateway lets a request expire
 * @returns {Promise<Answer>}
 */
export async function api(method, path, body, timeout = 60_000) {
  const text = typeof body === "object" ? JSON.stringify(body) : body;
  const response = await send(`api/v1/${path}`, { method, body: text, signal: AbortSignal.timeout(timeout) });
  if (method !== "GET" && /(^programs|^config|keys|restore|settings|source)$/.test(path)) ownSaves++;
  return response.json().catch(() => {
    throw new Refusal(0, {});
  });
}

export async function logOut() {
  await send("logout", { method: "POST" });
  location.reload();
}

/** @param {number} milliseconds @returns {Promise<void>} */
export function pause(milliseconds) {
  return new Promise((resume) => setTimeout(resume, milliseconds));
}

/** Runs work again and again while the page is in view. A refusal is left to the banner that tells of an outage.
 * @param {AbortSignal} signal @param {number} milliseconds @param {() => Promise<void>} work */
export async function poll(signal, milliseconds, work) {
  for (; !signal.aborted; await pause(milliseconds)) {
    if (!document.hidden) await work().catch(asRefusal);
  }
}
