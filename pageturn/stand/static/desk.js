// Laying the panes on the screen, marking the bar, and finding what is under a finger.

import { byId, element, place } from "./dom.js";
import { barOf } from "./lines.js";
import { canvasOf, factsOf, isComing } from "./sheets.js";

const MARGIN = 4;
const GUTTER = 8;
const PLAIN = { aspect: 0.75, frame: { left: 0, top: 0, right: 1, bottom: 1 } };
const MARK_PADDING = 0.008; // of the page's height
const REACH = 0.03; // a tap this far above or below a bar's staves is still on it

const desk = byId("desk");
const mark = element("div", { className: "mark" });
let slots = []; // { page, box: the visible part, paper: the whole page }, in pixels of the desk; the topmost first
let laid = { plan: "", canvases: [] };

/** How wide a whole page is, in pixels, as one of `count` panes; or with the height `fit` of it in view. */
export function paperWidth(facts = PLAIN, count = 1, fit = 0) {
  const { aspect, frame } = facts;
  const area = areaOf(count, 0);
  return Math.max(1, Math.floor(Math.min(area.width / (frame.right - frame.left), (area.height * aspect) / (fit || frame.bottom - frame.top))));
}

export function lay(panes, count) {
  const parts = panes.map((pane, index) => (pane.rows && !pane.room ? rowsAlone : wholePage)(pane, count, index));
  slots = parts.flatMap((part) => part.slots);
  const canvases = slots.map((slot) => canvasOf(slot.page));
  const plan = JSON.stringify([parts, isComing()]);
  if (plan === laid.plan && canvases.every((canvas, index) => canvas === laid.canvases[index])) return;
  laid = { plan, canvases };
  const boxes = (name) => parts.filter((part) => part[name]).map((part) => place(element("div", { className: name }), part[name]));
  const inReadingOrder = parts.flatMap((part) => [...part.slots].sort((a, b) => a.order - b.order));
  const nodes = inReadingOrder.map((slot) => build(slot, slots.findLast(({ page }) => page === slot.page) !== slot));
  for (const node of desk.querySelectorAll(":scope > :not(.pencil)")) node.remove();
  desk.prepend(...boxes("sheet"), ...boxes("room"), ...nodes, mark);
}

export function markBar(page, measure, { sure }) {
  const bar = page && barOf(factsOf(page), measure);
  const boxes = bar ? slots.filter((slot) => slot.page === page).map((slot) => [slot, barBox(slot, bar, MARK_PADDING)]) : [];
  const [, box] = boxes.find(([slot, { x, y, width, height }]) => slotAt(x + width / 2, y + height / 2) === slot) ?? [];
  mark.hidden = !box;
  mark.classList.toggle("unsure", !sure);
  mark.dataset.measure = measure;
  if (box) place(mark, box);
}

/** The slot that shows at a point of the desk, if any. */
export function slotAt(x, y) {
  const slot = slots.find(({ box }) => contains(box, x, y));
  return slot?.hidden && contains(slot.hidden, x, y) ? undefined : slot;
}

/** The measure at a point of the desk, if any. */
export function measureAt(x, y) {
  const slot = slotAt(x, y);
  const within = (padding) => slot && factsOf(slot.page)?.bars.find((bar) => contains(barBox(slot, bar, padding), x, y));
  return (within(0) ?? within(REACH / 2) ?? within(REACH))?.measure;
}

function areaOf(count, index) {
  const width = Math.floor((desk.clientWidth - 2 * MARGIN - (count - 1) * GUTTER) / count);
  return { x: MARGIN + index * (width + GUTTER), y: MARGIN, width, height: desk.clientHeight - MARGIN - 2 };
}

/** The frame is centred, and as much of the margins shows as there is room for. The pages of a spread meet. */
function wholePage({ page, room, rows }, count, index) {
  const facts = factsOf(page) ?? PLAIN;
  const { left, top, right, bottom } = facts.frame;
  const area = areaOf(count, index);
  const width = paperWidth(facts, count);
  const height = Math.round(width / facts.aspect);
  const start = (from, room, size, low, high, share) =>
    size <= room ? from + (room - size) * share : Math.min(from, Math.max(from + room - size, from + room / 2 - (size * (low + high)) / 2));
  const x = Math.round(start(area.x, area.width, width, left, right, count === 1 ? 0.5 : 1 - index));
  const paper = { x, y: Math.round(start(area.y, area.height, height, top, bottom, 0.5)), width, height };
  const sheet = overlap(paper, area);
  if (!room) return { sheet, slots: [{ page, box: sheet, paper }] };
  const [from, to] = room.map((each) => Math.round(paper.y + each * height));
  const [first, last] = [room[0] <= top ? sheet.y : from, room[1] >= bottom ? sheet.y + sheet.height : to];
  const hidden = { ...sheet, y: first, height: last - first };
  const below = room[0] > top;
  const insets = stacked(rows, hidden, (right - left) * width, true).map((slot) => ({ ...slot, inset: below ? "below" : "above", order: below ? 1 : -1 }));
  return { sheet, room: hidden, slots: [...insets, { page, box: sheet, paper, hidden, order: 0 }] };
}

function rowsAlone({ page, rows, fit }, count, index) {
  const facts = factsOf(page);
  const sheet = areaOf(count, index);
  const framed = fit ? paperWidth(facts, count, fit) * (facts.frame.right - facts.frame.left) : sheet.width;
  return { sheet, slots: stacked(rows, sheet, framed, !fit).map((slot, order) => ({ ...slot, order })) };
}

/** Rows from the top of `box` down, their frames `framed` pixels wide; shrunk to fit, or else cut off. */
function stacked(rows, box, framed, shrink) {
  const natural = rows.map(({ page }) => framed / (factsOf(page).frame.right - factsOf(page).frame.left));
  const total = rows.reduce((sum, row, index) => sum + ((row.to - row.from) * natural[index]) / factsOf(row.page).aspect, 0);
  const scale = shrink ? Math.min(1, box.height / total) : 1;
  let y = box.y;
  return rows.flatMap(({ page, from, to, label }, index) => {
    const { aspect, frame } = factsOf(page);
    const width = Math.round(natural[index] * scale);
    const height = Math.round(width / aspect);
    const paper = { x: Math.round(box.x + box.width / 2 - (width * (frame.left + frame.right)) / 2), y: Math.round(y - from * height), width, height };
    const shown = overlap({ ...box, y, height: Math.round((to - from) * height) }, box);
    y += shown.height;
    return shown.height > 0 ? [{ page, box: shown, paper, label }] : [];
  });
}

/** A canvas can be in only one place, so a page that shows twice is copied. */
function build({ page, box, paper, inset, label }, isSecondShowing) {
  const node = place(element("div", { className: `slot ${inset ?? ""} ${label ? "labelled" : ""}` }), box);
  node.dataset.page = page;
  let canvas = canvasOf(page);
  if (canvas && isSecondShowing) {
    const whole = canvas;
    canvas = element("canvas", { width: whole.width, height: Math.round((whole.height * box.height) / paper.height) });
    canvas.getContext("2d").drawImage(whole, 0, Math.round((whole.height * (paper.y - box.y)) / paper.height));
    paper = { ...paper, y: box.y, height: box.height };
  }
  if (canvas) {
    canvas.setAttribute("role", "img");
    canvas.setAttribute("aria-label", `Page ${page}`);
    node.append(place(canvas, { ...paper, x: paper.x - box.x, y: paper.y - box.y }));
  } else {
    node.append(element("div", { className: isComing() ? "numeral coming" : "numeral" }, `${page}`));
  }
  if (label) node.append(element("div", { className: "tag" }, label));
  return node;
}

function barBox({ paper }, bar, padding) {
  return {
    x: paper.x + bar.left * paper.width,
    y: paper.y + (bar.top - padding) * paper.height,
    width: (bar.right - bar.left) * paper.width,
    height: (bar.bottom - bar.top + 2 * padding) * paper.height,
  };
}

function overlap(a, b) {
  const [x, y] = [Math.max(a.x, b.x), Math.max(a.y, b.y)];
  return { x, y, width: Math.min(a.x + a.width, b.x + b.width) - x, height: Math.min(a.y + a.height, b.y + b.height) - y };
}

const contains = (box, x, y) => x >= box.x && x < box.x + box.width && y >= box.y && y < box.y + box.height;
