// The link to the robot: frames in, orders out, and whether it can be trusted.

const LOST_AFTER = 700; // ms without a fresh frame
const RETRY_AFTER = 1500; // ms, before a silent socket is replaced
const STOP_PATIENCE = 1200; // ms, a little longer than the server waits for the controller
const DRIFT = 0.1; // ms a frame by which the two clocks may part

// Browsers may refuse storage; the link then lasts until the page is closed.
function remembered(storage, name, value) {
  try {
    if (value) window[storage].setItem(name, value);
    return window[storage].getItem(name);
  } catch {
    return value;
  }
}

// The link's token is tried first, and the stored one replaces it if it is refused.
const tokens = [location.hash.match(/^#([\w-]+)$/)?.[1], remembered("localStorage", "token")].filter(Boolean);
let token = tokens.shift(), kept = false;

// It also goes in the address, since Safari forgets what a page stored after a week unused, but not a bookmark.
function keepToken() {
  if (token && !kept) history.replaceState(null, "", `#${remembered("localStorage", "token", token)}`);
  kept = true;
}

addEventListener("hashchange", () => location.reload());
const page = remembered("sessionStorage", "page") || remembered("sessionStorage", "page", `${Math.random()}`);

/** Events: `frame`, `answer` and `lost`, each with a `detail`. */
export const link = new EventTarget();
export const on = (name, handler) => link.addEventListener(name, (event) => handler(event.detail));
const tell = (name, detail) => link.dispatchEvent(new CustomEvent(name, { detail }));

let socket, unanswered, seen = 0, heard = -Infinity, opened = -Infinity, greeted = 0, quickest, lost = true, locked = false;

export async function request(path, options = {}) {
  const tried = token;
  const response = await fetch(`api/${path}`, { ...options, headers: tried ? { Authorization: `Bearer ${tried}` } : {} });
  if (response.status === 401 && tried === token && tokens.length) [token, kept, opened] = [tokens.shift(), false, -Infinity];
  locked = response.status === 401 && tried === token;
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export const tellAnswer = (answer, done, text) => tell("answer", { answer, done, text });
export const refuse = (answer, text) => tellAnswer(answer, false, text);

function send(name, details) {
  const open = socket?.readyState === WebSocket.OPEN;
  if (open) socket.send(JSON.stringify({ ...details, name, page, seen }));
  return open;
}

/** Says nothing if there is no link. */
export const orderQuietly = (name, details) => lost || send(name, details);

export function order(name, details = {}) {
  if ((lost && !["pause", "release"].includes(name)) || !send(name, details)) refuse(name, "there is no link to the robot");
}

/** By both ways at once, even while the link seems lost. */
export function stop() {
  send("stop");
  clearTimeout(unanswered);
  unanswered = setTimeout(() => refuse("stop", "the stop is not confirmed; use the hardware stop"), STOP_PATIENCE);
  request("stop", { method: "POST" })
    .then(async (response) => tell("answer", await response.json()))
    .catch(() => unanswered && refuse("stop", "the stop may not have arrived; use the hardware stop"));
}

on("answer", ({ answer }) => {
  if (answer !== "stop") return;
  clearTimeout(unanswered);
  unanswered = null;
});

function take(message) {
  if (message.answer) return tell("answer", message);
  // Frames that queued up behind a stall must not pass for the present.
  const now = performance.now(), delay = now - 1000 * message.now;
  quickest = Math.min(quickest + DRIFT, delay);
  if (delay - quickest > LOST_AFTER) return;
  [seen, heard, lost, locked] = [message.now, now - (delay - quickest), false, false];
  keepToken();
  if (now - greeted > 150) {
    greeted = now;
    send(document.hidden ? "hidden" : "watching");
  }
  tell("frame", message);
}

function connect() {
  if (socket) {
    socket.onmessage = null;
    socket.close();
    request("files").catch(() => {}); // a refused socket does not say why
  }
  [opened, quickest] = [performance.now(), Infinity];
  const address = new URL("api/live", location.href.replace(/^http/, "ws"));
  socket = new WebSocket(address, token ? ["live", `token.${token}`] : ["live"]);
  socket.onmessage = (event) => take(JSON.parse(event.data));
}

function watch() {
  const now = performance.now();
  if (now - Math.max(heard, 0) > LOST_AFTER) {
    lost = true;
    tell("lost", { locked });
  }
  const patience = socket?.readyState === WebSocket.CONNECTING ? 4 * RETRY_AFTER : RETRY_AFTER;
  if (now - Math.max(heard, opened) > patience) connect();
}

connect();
setInterval(watch, 100);
