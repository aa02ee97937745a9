// The pencil marks of each file. A change is kept in this browser until pageturn has said that it is on the disk.
//
// pageturn/app/library/marks.py describes a mark. The highest revision wins, so changes may arrive twice or late.

import { pause } from "./dom.js";
import { get, request, state, watch } from "./link.js";
import { condition, notify } from "./notices.js";
import { keep, keptNames, recall } from "./preferences.js";

const RETRY_MS = 3000;
const AT_ONCE = 200;
const files = new Map(); // id -> { all: id -> mark, shown, edition }
const unsent = new Map(); // its name in storage -> { file, mark }
const listeners = [];
let sending = false;

/** The same array for as long as nothing changes. */
export const marksOf = (file) => entryOf(file).shown;

export const onMarks = (listener) => listeners.push(listener);

/** Draw, erase or bring back. Each is given its next revision here. */
export function saveMarks(file, marks) {
  const revised = marks.map((mark) => ({ ...mark, version: 1, revision: (entryOf(file).all.get(mark.id)?.revision ?? 0) + 1 }));
  for (const mark of revised) {
    const name = `unsent.${mark.id}.${mark.revision}`;
    unsent.set(name, { file, mark });
    if (!keep(name, JSON.stringify({ file, mark })) && !state.online) notify("Keep this page open: its marks are not saved yet.");
  }
  merge(file, revised);
  sendAll();
}

/** Catch up with pageturn. */
export async function fetchMarks(file) {
  if (!file) return;
  const { marks, edition, whole } = await get(`/marks/${file}?since=${entryOf(file).edition}`);
  if (whole) entryOf(file).all.clear();
  entryOf(file).edition = edition;
  const own = [...unsent.values()].filter((each) => each.file === file).map(({ mark }) => mark);
  merge(file, [...marks, ...own], whole);
}

function entryOf(file) {
  if (!files.has(file)) files.set(file, { all: new Map(), shown: [], edition: "" });
  return files.get(file);
}

function merge(file, marks, changed = false) {
  const entry = entryOf(file);
  const rank = (mark) => (mark ? 2 * mark.revision + Boolean(mark.erased) : -1);
  for (const mark of marks) {
    if (rank(mark) <= rank(entry.all.get(mark.id))) continue;
    entry.all.set(mark.id, mark);
    changed = true;
  }
  if (!changed) return;
  entry.shown = [...entry.all.values()].filter((mark) => !mark.erased);
  for (const listener of listeners) listener();
}

async function sendAll() {
  if (sending) return;
  sending = true;
  while (state.online && unsent.size) {
    const { file } = unsent.values().next().value;
    const batch = [...unsent].filter(([, each]) => each.file === file).slice(0, AT_ONCE);
    try {
      const { refused } = await request({ do: "marks", file, marks: batch.map(([, { mark }]) => mark) });
      for (const [name] of batch) unsent.delete(name) && keep(name, null);
      if (refused) notify(refused);
      condition("marks", null);
    } catch (error) {
      condition("marks", error.status && `Your marks are kept on this screen for now. ${error.message}`);
      await pause(RETRY_MS);
    }
  }
  sending = false;
}

for (const name of keptNames("unsent.")) {
  try {
    const { file, mark } = JSON.parse(recall(name));
    merge(file, [mark]);
    unsent.set(name, { file, mark });
  } catch {
    keep(name, null);
  }
}

watch(["piece", "marks", "online"], () => {
  if (!state.online) return;
  sendAll();
  fetchMarks(state.piece?.file).catch(() => {}); // offline, which the toolbar says; it is asked again on return
});
