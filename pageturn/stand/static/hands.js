// Taps, swipes, keys and pedals, which are keys.

import { measureAt } from "./desk.js";
import { byId } from "./dom.js";
import { send, state } from "./link.js";
import { closePanel } from "./panel.js";
import { isPalm, isPencilOut, redo, togglePencil, undo } from "./pencil.js";
import { VIEWS, prefer, preferences } from "./preferences.js";
import { isProofOpen, mend } from "./proof.js";
import { resumeAt, turn, turnTo } from "./reader.js";
import { toggleFullScreen } from "./screen.js";

// A hurried tap at an edge must turn, whatever bar is under it. The left one is narrow, as lines begin there.
const BACK_EDGE = 0.1;
const FORWARD_EDGE = 0.8;
const HOLD_MS = 600;
const SWIPE_PIXELS = 50;

const PEDAL_KEYS = { PageDown: 1, ArrowRight: 1, ArrowDown: 1, " ": 1, Enter: 1, PageUp: -1, ArrowLeft: -1, ArrowUp: -1, Backspace: -1 };
const OTHER_KEYS = {
  home: () => turnTo(1),
  end: () => turnTo(state.piece.sheets.length),
  escape: () => togglePencil(false),
  f: toggleFullScreen,
  p: () => togglePencil(),
  s: toggleSuspended,
  v: () => prefer("view", VIEWS[(VIEWS.indexOf(preferences.view) + 1) % VIEWS.length]),
};

export function toggleSuspended() {
  if (!state.lesson) send({ do: "suspend", on: !state.suspended });
}

addEventListener("keydown", (event) => {
  if (!state.piece || event.altKey || belongsToAControl(event)) return;
  if (event.ctrlKey || event.metaKey) return void (event.key.toLowerCase() === "z" && isPencilOut() && (event.shiftKey ? redo : undo)());
  const action = event.key in PEDAL_KEYS ? () => turn(PEDAL_KEYS[event.key]) : OTHER_KEYS[event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  if (!event.repeat) action(); // a foot resting on the pedal turns once
});

function belongsToAControl({ key, target }) {
  if (document.querySelector(".cover:not([hidden]), dialog[open]")) return true;
  if (key === "PageDown" || key === "PageUp") return false;
  return target.matches("input, select") || (target.matches("button") && (key === " " || key === "Enter"));
}

// A button that has been clicked must not keep the focus, or the next pedal that sends Space would press it again.
addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());

const desk = byId("desk");
let press = null;

desk.addEventListener("pointerdown", (event) => {
  const writes = isPencilOut() || (event.pointerType === "pen" && !byId("open-pencil").disabled && !state.lesson);
  press = event.isPrimary && event.button === 0 && !writes && !isPalm(event) ? event : null;
});
desk.addEventListener("pointermove", (event) => isPalm(event) && (press = null));
desk.addEventListener("contextmenu", (event) => event.preventDefault());
desk.addEventListener("pointerup", (event) => {
  if (event.pointerId !== press?.pointerId || isPencilOut()) return;
  const { clientX: x, clientY: y, timeStamp } = press;
  press = null;
  const across = x / desk.clientWidth;
  const atEdge = across < BACK_EDGE || across > FORWARD_EDGE;
  const measure = measureAt(x, y);
  if (Math.abs(event.clientX - x) > SWIPE_PIXELS) turn(event.clientX < x ? 1 : -1);
  else if (measure && isProofOpen()) mend(measure);
  else if (!isProofOpen() && closePanel()) return;
  else if (measure && (!atEdge || event.timeStamp - timeStamp > HOLD_MS)) resumeAt(`@${measure}`);
  else turn(across < 1 / 3 ? -1 : 1);
});
