// The line to pageturn: its state coming in, and commands going out.

const SILENCE_MS = 5000; // pageturn speaks at least every 1.5 s
const RETRY_MS = 500;

/** The server's latest state, with `online`, and `unpaired` once it refuses this screen. */
export const state = { online: false };

const watchers = [];
let socket, watchdog;
let sent = 0;
let echoes = 0;
const awaited = new Map(); // an echo's number -> what waits for it

/** Call `watcher` whenever one of the state's `keys` changes. */
export function watch(keys, watcher) {
  watchers.push({ keys, watcher });
}

/** Whether pageturn has yet to take in something that this screen sent. */
export const isAhead = () => state.online && (state.ack ?? 0) < sent;

/** A command that takes effect at once. Nothing is kept for later: a stale turn would be a wrong one. */
export function send(command) {
  if (state.online) socket.send(JSON.stringify({ ...command, piece: state.piece?.id, number: ++sent }));
}

/** Resolves once the state is no older than this call, or pageturn is lost. An answer may outrun the state that it caused. */
export function caughtUp() {
  if (!state.online) return Promise.resolve();
  socket.send(JSON.stringify({ echo: ++echoes }));
  return new Promise((resolve) => awaited.set(echoes, resolve));
}

watch(["echo", "online"], () => {
  for (const [number, resolve] of awaited) if (!state.online || number <= state.echo) awaited.delete(number) && resolve();
});

/** A command that may take seconds. It rejects with words for the player. */
export const request = (command) => post("/command", JSON.stringify(command));

export const post = async (url, body) => (await fetchOrSay(url, { method: "POST", body })).json();

export const get = async (url) => (await fetchOrSay(url)).json();

/** A `get` that resolves to null if a later one has been answered first, or if it fails: `onFailure` is then told why. */
export function freshGetter(onFailure = () => {}) {
  let [asked, answered] = [0, 0];
  return async (url) => {
    const number = ++asked;
    const answer = await get(url).catch((error) => void onFailure(error));
    if (!answer || number < answered) return null;
    answered = number;
    return answer;
  };
}

/** Save what pageturn answers as a file. A refusal is told, where a plain link would leave the music for it. */
export async function download(url, name) {
  const href = URL.createObjectURL(await (await fetchOrSay(url)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export async function fetchOrSay(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Error("pageturn is not answering. Is it still running?");
  });
  if (!response.ok) throw Object.assign(new Error(await response.text()), { status: response.status });
  return response;
}

export function connect() {
  socket = new WebSocket(`ws://${location.host}/link${location.search}`);
  sent = state.ack = 0;
  const greeting = { online: true, unpaired: false };
  socket.onmessage = ({ data }) => {
    expectMore();
    if (state.online) return update(JSON.parse(data));
    Object.assign(greeting, JSON.parse(data));
    // A pageturn that has been started again has no piece at first. The music that is on show stays until it has.
    if (!(greeting.opening && state.piece)) update(greeting);
  };
  socket.onclose = () => {
    // A WebSocket doesn't say why it was refused.
    get("/sharing").catch(({ status }) => status === 403 && !state.online && !state.unpaired && update({ unpaired: true }));
    drop();
  };
  expectMore();
}

/** Besides pageturn, only a screen that has lost it changes the state, to go on through the set list. */
export function update(changes) {
  Object.assign(state, changes);
  for (const { keys, watcher } of watchers) if (keys.some((key) => key in changes)) watcher(changes);
}

function expectMore() {
  clearTimeout(watchdog);
  watchdog = setTimeout(drop, SILENCE_MS);
}

function drop() {
  clearTimeout(watchdog);
  socket.onmessage = socket.onclose = null;
  socket.close();
  if (state.online) update({ online: false });
  setTimeout(connect, state.unpaired ? 10 * RETRY_MS : RETRY_MS);
}
