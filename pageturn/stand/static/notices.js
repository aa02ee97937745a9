// What the player should know, in a line of its own that never lies over the music. A tap unfolds all of it.
//
// News passes. A condition is said for just as long as it holds.

import { button, byId, element, iconButton, setRows } from "./dom.js";
import { state, watch } from "./link.js";
import { keep, recall } from "./preferences.js";

const READING_MS_A_LETTER = 70;
const board = byId("notices");
const conditions = new Map(); // name -> { text, action, dismiss }
let passing = []; // the newest first
let seen = new Set((recall("news") ?? "").split(" "));

/** `action` is { label, run }. Returns the function that takes the notice away. */
export function notify(text, { stay = false, action, id } = {}) {
  const remove = () => {
    passing = passing.filter((each) => each !== notice);
    show();
  };
  const notice = { text, action, id, dismiss: stay ? null : remove };
  if (text) passing = [notice, ...passing.filter((each) => each.text !== text)];
  if (!stay) setTimeout(remove, (action ? 10_000 : 4000) + READING_MS_A_LETTER * text.length);
  show();
  return remove;
}

/** Say `text` until this is called with none. */
export function condition(name, text, { action, dismiss } = {}) {
  if ((conditions.get(name)?.text ?? "") === (text || "")) return;
  if (text) conditions.set(name, { text, action, dismiss });
  else conditions.delete(name);
  show();
}

/** Say what is going on while `work` lasts, and what went wrong if it fails. Resolves to whether it succeeded. */
export async function during(text, work) {
  const remove = notify(text, { stay: true });
  try {
    await work;
    return true;
  } catch (error) {
    notify(error.message);
    return false;
  } finally {
    remove();
  }
}

function show() {
  const standing = [...conditions.values()];
  const all = [...passing.filter(({ text }) => !standing.some((each) => each.text.includes(text))), ...standing];
  setRows("notices", all.map((notice, index) => line(notice, index ? 0 : all.length - 1)));
  document.body.classList.toggle("has-notices", all.length > 0);
  if (!all.length) board.classList.remove("unfolded");
}

function line({ text, action, dismiss }, more) {
  const act = () => {
    action.run();
    if (passing.some((each) => each.action === action)) dismiss?.();
  };
  return element(
    "div",
    {},
    element("p", { title: text }, text),
    more && element("span", { className: "more" }, `+${more}`),
    action && button(action.label, act),
    dismiss && iconButton("close", "Dismiss", dismiss),
  );
}

board.onclick = ({ target }) => target.closest("button") || board.classList.toggle("unfolded");

watch(["news"], () => {
  const ids = new Set(state.news.map(({ id }) => id));
  passing = passing.filter(({ id }) => !id || ids.has(id));
  for (const { id, text } of state.news) if (!seen.has(id)) notify(text, { id });
  seen = ids;
  keep("news", [...ids].join(" "));
  show();
});
watch(["refusal"], () => notify(state.refusal.text));
