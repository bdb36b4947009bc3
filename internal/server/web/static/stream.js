// Follows the gateway's server-sent events. They come over a WebSocket, which takes none of the six connections
// that a browser allows itself to one host, or over an ordinary request where a proxy passes no WebSocket.
import { asRefusal, pause, Refusal, send } from "./api.js";

// The gateway sends something at least every 5 s.
const longestSilence = 12_000;
let socketsWork = false;

/** @param {string} path @param {AbortSignal} signal @param {(text: string) => void} receive @returns {Promise<boolean>} whether it opened */
function readSocket(path, signal, receive) {
  return new Promise((resolve) => {
    const socket = new WebSocket(new URL(path, document.baseURI).href.replace(/^http/, "ws"));
    let opened = false;
    socket.addEventListener("message", ({ data }) => {
      opened = socketsWork = true;
      receive(data);
    });
    socket.addEventListener("close", () => resolve(opened));
    signal.addEventListener("abort", () => {
      socket.close();
      resolve(opened);
    });
  });
}

/** EventSource would let the browser ask for the password by itself, and tells no reason for a failure.
 * @param {string} path @param {AbortSignal} signal @param {(text: string) => void} receive */
async function readResponse(path, signal, receive) {
  const response = await send(path, { method: "GET", signal });
  // The gateway has come back between the two attempts.
  if (socketsWork) return;
  const reader = /** @type {ReadableStream<BufferSource>} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
  const read = () => reader.read().catch(() => ({ value: undefined }));
  for (let chunk = await read(); chunk.value !== undefined; chunk = await read()) receive(chunk.value);
}

/**
 * Follows a stream until the signal is aborted, except while the tab is hidden.
 * @param {string} path @param {AbortSignal} signal
 * @param {(event: string, json: string) => void} onEvent @param {(why: Refusal) => void} onLost
 */
export async function follow(path, signal, onEvent, onLost) {
  for (; !signal.aborted; await pause(1000)) {
    if (document.hidden) continue;
    const attempt = new AbortController();
    const ended = AbortSignal.any([signal, attempt.signal]);
    const giveUp = () => attempt.abort();
    let watchdog = setTimeout(giveUp, longestSilence);
    let rest = "";
    const receive = (/** @type {string} */ text) => {
      if (document.hidden) return giveUp();
      clearTimeout(watchdog);
      watchdog = setTimeout(giveUp, longestSilence);
      const messages = (rest + text).split("\n\n");
      rest = messages.pop() ?? "";
      for (const message of messages) {
        const [event, data] = message.split("\n");
        onEvent(event.slice("event: ".length), data.slice("data: ".length));
      }
    };
    let why = new Refusal(0, {});
    try {
      if (!(await readSocket(`api/v1/${path}`, ended, receive))) await readResponse(`api/v1/${path}`, ended, receive);
    } catch (error) {
      why = asRefusal(error);
    } finally {
      clearTimeout(watchdog);
      giveUp();
    }
    if (!signal.aborted) onLost(why);
  }
}
