// What was read, laid over the page; and mending a bar's repeats, endings and jumps.

import { byId, pause, setText } from "./dom.js";
import { freshGetter, get, request, state, watch } from "./link.js";
import { during } from "./notices.js";
import { closePanel, isShowing, onPanel } from "./panel.js";
import { pendingChoices } from "./pending.js";
import { render } from "./reader.js";
import { setOverlay } from "./sheets.js";

const [SURE, UNSURE, SIGN] = ["#00a05a", "#f07800", "#7b2cbf"];
const AT_START = { movement: () => "new piece", repeat_start: () => "|:", ending: (number) => `${number}.`, segno: () => "segno", coda: () => "coda" };
const AT_END = { repeat_end: () => ":|", to_coda: () => "to coda", fine: () => "Fine", jump: (kind) => (kind === "capo" ? "D.C." : "D.S.") };
const MOST_RUNS = 24;
const RETRY_MS = 700;

const form = byId("mend-form");
let found = new Map(); // sheet -> what was read on it; null while that is on its way
let painters = new Map();
let signs = {};
let chosen = null; // a measure
const getSigns = freshGetter();
const pending = pendingChoices(repaint, refresh);
const subject = () => `${state.piece?.id} ${chosen}`;

export const isProofOpen = () => isShowing("proof");

/** Offer a measure's signs for mending. */
export function mend(measure) {
  chosen = measure;
  repaint();
}

function repaint() {
  painters = new Map();
  form.hidden = !chosen;
  if (chosen) setText("mend-title", `Bar ${state.piece.labels[chosen - 1]}`);
  const own = pending.over(signs[chosen], subject());
  for (const control of form.elements) {
    const value = own[control.name];
    if (control.type === "checkbox") control.checked = Boolean(value);
    else control.value = value || control.options[0].value;
  }
  render();
}

async function refresh() {
  const { piece } = state;
  if (isProofOpen() && !piece?.read) closePanel();
  if (!isProofOpen()) return mend(null);
  const answer = await getSigns(`/pieces/${piece.id}/signs`);
  if (!answer || piece.id !== state.piece?.id) return;
  signs = answer.signs;
  const runs = answer.runs.map(([first, last]) => [...new Set([first, last])].map((each) => piece.labels[each - 1]).join("–"));
  setText("route", `With every repeat, the bars go: ${runs.slice(0, MOST_RUNS).join(", ")}${runs.length > MOST_RUNS ? "…" : "."}`);
  repaint();
}

async function fetchOverlay(sheet) {
  const own = found;
  own.set(sheet, null);
  while (own === found && isProofOpen() && !own.get(sheet)) {
    await get(`/pieces/${state.piece.id}/overlay/${sheet}`).then((read) => own.set(sheet, read), () => pause(RETRY_MS));
  }
  if (own.get(sheet)) repaint();
  else own.delete(sheet);
}

function draw(sheet, context, width, height) {
  const { heads = [], space = 0.007 } = found.get(sheet) ?? {};
  const unit = Math.max(space, 0.004) * width;
  for (const [x, y, , sure] of heads) {
    context.fillStyle = sure ? SURE : UNSURE;
    context.beginPath();
    context.arc(x * width, y * height, 0.45 * unit, 0, 2 * Math.PI);
    context.fill();
  }
  for (const [measure, ...edges] of state.piece.places?.[sheet] ?? []) {
    const [left, top, right, bottom] = edges.map((edge, index) => edge * (index % 2 ? height : width));
    Object.assign(context, { strokeStyle: `${SIGN}70`, fillStyle: `${SIGN}30`, lineWidth: unit / 6 });
    context.strokeRect(left, top, right - left, bottom - top);
    if (measure === chosen) context.fillRect(left, top, right - left, bottom - top);
    Object.assign(context, { font: `600 ${0.012 * width}px system-ui, sans-serif`, fillStyle: SIGN });
    context.fillText(state.piece.labels[measure - 1], left + unit / 3, bottom + 0.012 * width);
    const words = (kinds) => Object.entries(kinds).flatMap(([name, word]) => (signs[measure]?.[name] ? [word(signs[measure][name])] : [])).join("  ");
    label(context, words(AT_START), left, top - unit, 0, width);
    label(context, words(AT_END), right, bottom + 0.024 * width, 1, width);
  }
}

/** A tag whose bottom left, or with `shift` 1 its bottom right, is at the point. */
function label(context, text, x, y, shift, pageWidth) {
  if (!text) return;
  const em = 0.018 * pageWidth;
  Object.assign(context, { font: `700 ${em}px system-ui, sans-serif`, fillStyle: SIGN });
  const width = context.measureText(text).width + 0.6 * em;
  context.fillRect(x - shift * width, y - 1.25 * em, width, 1.25 * em);
  context.fillStyle = "white";
  context.fillText(text, x - shift * width + 0.3 * em, y - 0.3 * em);
}

setOverlay((sheet) => {
  if (!isProofOpen()) return null;
  if (!found.has(sheet)) fetchOverlay(sheet);
  if (!painters.has(sheet)) painters.set(sheet, (...on) => draw(sheet, ...on));
  return painters.get(sheet);
});

form.onchange = ({ target }) => {
  const value = target.type === "checkbox" ? target.checked : target.name === "ending" ? Number(target.value) : target.value;
  const command = { do: "mend", piece: state.piece.id, measure: chosen, sign: target.name, value };
  pending.make({ [target.name]: value }, command, { subject: subject(), saying: "Mending…" });
};
byId("unmend").onclick = () => during("Reading it again…", request({ do: "unmend", piece: state.piece.id }));
byId("close-proof").onclick = closePanel;

onPanel(refresh);
watch(["book"], () => (found = new Map()));
watch(["piece", "edition"], refresh);
