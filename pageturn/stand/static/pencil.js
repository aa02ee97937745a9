// Writing on the page, by stylus, finger or mouse. While the pencil is out, no touch turns a page.

import { slotAt } from "./desk.js";
import { button, byId, choices, element, newId, place } from "./dom.js";
import { BLACK, anchored, drawMarks, touches } from "./ink.js";
import { state, watch } from "./link.js";
import { saveMarks } from "./marks.js";
import { inkAndPaper } from "./pages.js";
import { closePanel } from "./panel.js";
import { hold, render } from "./reader.js";
import { factsOf, holdFrames, marksOn, sheetOf } from "./sheets.js";

const PALM_PIXELS = 70; // a fingertip is reported as up to about 50 across
const SIZES = { pen: 0.0018, highlighter: 0.016, text: 0.016, fingering: 0.015 }; // of the page's height
const ERASER_PIXELS = 10;
const LEAST_STEP_PIXELS = 1;
const MOST_POINTS = 10_000;
const INKS = { Red: "#c62828", Blue: "#1553b7", Green: "#1b7a3d", Black: BLACK };
const HIGHLIGHTS = { Yellow: "#ffd600", Pink: "#ff6fb1", Green: "#45d66b", Blue: "#3dbdff" };
const FINGERS = ["1", "2", "3", "4", "5", "0"];

const desk = byId("desk");
const wet = element("canvas", { className: "pencil wet" });
const chosen = { tool: "pen", ink: INKS.Red, highlight: HIGHLIGHTS.Yellow, finger: "1" };
let isOut = false;
let hasStylus = false; // once one has been used, whatever else touches the glass is the hand that holds it
let stroke = null; // { pointer, type, slot, sheet, facts, piece, points, erased }
let done = []; // each a list of marks as they were saved
let undone = [];
let pieceId;

export const isPencilOut = () => isOut;

export const isPalm = (event) => event.pointerType === "touch" && Math.max(event.width, event.height) > PALM_PIXELS;

export function togglePencil(out = !isOut) {
  out &&= Boolean(state.piece?.file && state.book && !state.lesson);
  if (out === isOut) return;
  isOut = out;
  hasStylus = false;
  abandon();
  if (out) closePanel();
  holdFrames(out);
  document.body.classList.toggle("writing", out);
  showTools();
  render();
}

export const undo = () => reverse(done, undone);
export const redo = () => reverse(undone, done);

function reverse(from, to) {
  const marks = from.pop()?.map((mark) => ({ ...mark, erased: !mark.erased }));
  if (!marks) return;
  to.push(marks);
  saveMarks(state.piece.file, marks);
  showTools();
}

function record(file, marks) {
  if (!marks.length || file !== state.piece?.file) return;
  done.push(marks);
  undone = [];
  showTools();
}

function begin(event) {
  if (event.target.matches("input")) return;
  if (event.pointerType === "pen") togglePencil(true);
  if (!isOut) return;
  hasStylus ||= event.pointerType === "pen";
  const isTouch = event.pointerType === "touch";
  if (isPalm(event) || (isTouch && hasStylus)) return;
  if (stroke) {
    if (stroke.type !== "touch") return;
    abandon(); // it was a hand coming to rest, or the start of a pinch
    if (isTouch) return;
  }
  const slot = slotAt(event.clientX, event.clientY);
  const facts = slot && factsOf(slot.page);
  const isEraserEnd = event.button === 5;
  if (!facts || (event.button !== 0 && !isEraserEnd)) return;
  const tool = isEraserEnd ? "eraser" : chosen.tool;
  stroke = { pointer: event.pointerId, type: event.pointerType, tool, slot, facts, sheet: sheetOf(slot.page), piece: state.piece, points: [], erased: [] };
  if (event.isTrusted) desk.setPointerCapture(event.pointerId);
  if (tool === "pen" || tool === "highlighter") {
    hold(true);
    Object.assign(wet, { width: slot.box.width * devicePixelRatio, height: slot.box.height * devicePixelRatio });
    desk.append(place(wet, slot.box));
  }
  extend(event);
}

function extend(event) {
  if (event.pointerId !== stroke?.pointer) return;
  if (isPalm(event)) return abandon();
  const { paper, box } = stroke.slot;
  const reports = event.getCoalescedEvents?.() ?? [];
  for (const { clientX, clientY } of reports.length ? reports : [event]) {
    const point = [(clientX - paper.x) / paper.width, (clientY - paper.y) / paper.height].map((each) => Math.min(1, Math.max(0, each)));
    const last = stroke.points.at(-1);
    const step = last ? Math.hypot((point[0] - last[0]) * paper.width, (point[1] - last[1]) * paper.height) : Infinity;
    if (step < LEAST_STEP_PIXELS || stroke.points.length >= MOST_POINTS) continue;
    stroke.points.push(point);
    if (stroke.tool === "eraser") eraseAlong(last ?? point, point, last ? Math.ceil(step / ERASER_PIXELS) : 1);
  }
  if (!wet.isConnected) return;
  const context = wet.getContext("2d");
  context.resetTransform();
  context.clearRect(0, 0, wet.width, wet.height);
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, (paper.x - box.x) * devicePixelRatio, (paper.y - box.y) * devicePixelRatio);
  drawMarks(context, [markOf(stroke)], paper.width, paper.height, inkAndPaper());
}

function eraseAlong([x, y], [toX, toY], steps) {
  const { sheet, slot, facts, piece } = stroke;
  const path = Array.from({ length: steps }, (_, at) => [x + ((toX - x) * (at + 1)) / steps, y + ((toY - y) * (at + 1)) / steps]);
  const hit = marksOn(sheet).filter((mark) => path.some((point) => touches(mark, point, ERASER_PIXELS / slot.paper.height, facts.aspect)));
  const erased = hit.map(({ stored }) => ({ ...stored, erased: true }));
  stroke.erased.push(...erased);
  if (erased.length) saveMarks(piece.file, erased);
}

function finish(event) {
  if (event.pointerId !== stroke?.pointer) return;
  const ended = stroke;
  if (ended.tool === "eraser") record(ended.piece.file, ended.erased.splice(0));
  else if (ended.tool === "text") typeAt(ended);
  else if (ended.tool === "fingering") add(ended, { points: ended.points.slice(-1), text: chosen.finger });
  else add(ended);
  abandon();
}

function abandon() {
  const { erased, piece } = stroke ?? {};
  if (erased?.length) saveMarks(piece.file, erased.map((mark) => ({ ...mark, erased: false })));
  stroke = null;
  wet.remove();
  hold(false);
}

const markOf = ({ tool, points }) => ({ tool, points, size: SIZES[tool], colour: tool === "highlighter" ? chosen.highlight : chosen.ink });

function add(drawn, more = {}) {
  const mark = anchored({ id: newId(), ...markOf(drawn), ...more }, drawn.sheet, drawn.facts, drawn.piece);
  saveMarks(drawn.piece.file, [mark]);
  record(drawn.piece.file, [mark]);
}

function typeAt(drawn) {
  const { paper } = drawn.slot;
  const [x, y] = drawn.points.at(-1);
  const input = element("input", { type: "text", className: "pencil", maxLength: 200, enterKeyHint: "done" });
  input.setAttribute("aria-label", "Text to write on the page");
  Object.assign(input.style, { left: `${Math.max(0, Math.min(paper.x + x * paper.width - 93, desk.clientWidth - 190))}px`, top: `${paper.y + y * paper.height - 17}px`, color: chosen.ink });
  input.onkeydown = (event) => {
    event.stopPropagation();
    if (event.key === "Escape") input.value = "";
    if (event.key === "Escape" || (event.key === "Enter" && !event.isComposing)) input.blur();
  };
  input.onblur = () => {
    const text = input.value.replace(/\s+/g, " ").trim();
    input.onblur = null;
    input.remove();
    if (text) add(drawn, { points: [[x, y]], text });
  };
  desk.appendChild(input).focus();
}

function showTools() {
  const choose = (name) => (value) => {
    chosen[name] = value;
    showTools();
  };
  choices("tools", chosen.tool, choose("tool"));
  const [name, palette] = chosen.tool === "highlighter" ? ["highlight", HIGHLIGHTS] : ["ink", INKS];
  const swatches = Object.entries(palette).map(([title, value]) => {
    const swatch = button("", null, { className: "swatch", value, title });
    swatch.style.setProperty("--swatch", value);
    return swatch;
  });
  const digits = FINGERS.map((value) => button(value, null, { className: "icon", value }));
  const isFingering = chosen.tool === "fingering";
  byId("tool-options").replaceChildren(...(isFingering ? digits : chosen.tool === "eraser" ? [] : swatches));
  choices("tool-options", chosen[isFingering ? "finger" : name], choose(isFingering ? "finger" : name));
  [byId("undo").disabled, byId("redo").disabled] = [!done.length, !undone.length];
}

desk.addEventListener("pointerdown", begin);
desk.addEventListener("pointermove", extend);
desk.addEventListener("pointerup", finish);
desk.addEventListener("pointercancel", (event) => event.pointerId === stroke?.pointer && abandon());
// The mouse events that follow a tap would take the focus from the text being typed, and Safari would scroll for a stylus.
desk.addEventListener("touchend", (event) => isOut && event.cancelable && !event.target.matches("input") && event.preventDefault());
desk.addEventListener("touchmove", (event) => stroke && event.cancelable && event.preventDefault(), { passive: false });
byId("open-pencil").onclick = () => togglePencil(true);
byId("close-pencil").onclick = () => togglePencil(false);
byId("undo").onclick = undo;
byId("redo").onclick = redo;

watch(["piece", "book", "lesson"], () => {
  byId("open-pencil").disabled = !state.book || !state.piece?.file;
  if (`${state.piece?.id} ${state.piece?.file}` === pieceId && !state.lesson) return;
  pieceId = `${state.piece?.id} ${state.piece?.file}`;
  [done, undone] = [[], []];
  togglePencil(false);
});
