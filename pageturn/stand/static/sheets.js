// The pages of the piece that is on, with all that lies on them. Each answer is remembered until its grounds change.

import { drawMarks, extentOf, placedOn } from "./ink.js";
import { survey } from "./lines.js";
import { state } from "./link.js";
import { marksOf } from "./marks.js";
import { inkAndPaper } from "./pages.js";
import { onPreference } from "./preferences.js";
import { pagesOf } from "./shelf.js";

const memory = new Map(); // a name and a sheet -> { grounds, value }
const framedBy = new Map(); // sheet -> the marks that its frame takes in
let pages = null;
let colours = inkAndPaper();
let overlayOf = () => null;
let isStill = false;

export const sheetOf = (page) => state.piece.sheets[page - 1];

function remembered(name, grounds, make) {
  const known = memory.get(name);
  if (!known || grounds.some((each, index) => each !== known.grounds[index])) memory.set(name, { grounds, value: make() });
  return memory.get(name).value;
}

/** Call it when the book or the piece may have changed. */
export function takeUpBook() {
  if (state.book?.id === pages?.id) return;
  pages?.putAway();
  pages = state.book ? pagesOf(state.book) : null;
  memory.clear();
  framedBy.clear();
}

export function marksOn(sheet) {
  const [drawn, marks] = [pages?.facts(sheet), marksOf(state.piece.file)];
  const placed = remembered(`marks ${sheet}`, [drawn, marks], () => (drawn ? placedOn(sheet, drawn, state.piece, marks) : []));
  // A mark made on another page must not have this one painted again.
  const key = remembered(`key ${sheet}`, [placed], () => placed.map(({ id }) => id).join());
  return remembered(`same ${sheet}`, [drawn, key], () => placed);
}

export function factsOf(page) {
  const { piece } = state;
  const sheet = sheetOf(page);
  const drawn = pages?.facts(sheet);
  if (!drawn) return undefined;
  if (!isStill || !framedBy.has(sheet)) framedBy.set(sheet, marksOn(sheet));
  const framed = framedBy.get(sheet);
  return remembered(`facts ${sheet}`, [drawn, piece, framed], () => {
    const bars = piece.places?.[sheet]?.map(([measure, left, top, right, bottom]) => ({ measure, left, top, right, bottom }));
    return survey(drawn, bars, { crop: piece.settings?.crop ?? true, inked: framed.length && extentOf(framed, drawn.aspect) });
  });
}

export const canvasOf = (page) => pages?.canvas(sheetOf(page));

export const isComing = () => Boolean(state.book) && !state.book.error;

/** Keep these `{ page, width }` painted. */
export function prepare(wanted, onArrival) {
  pages?.want(wanted.map(({ page, width }) => ({ sheet: sheetOf(page), width })), inkOf, onArrival);
}

/** While the player writes, a mark in the margin must not make the page shrink under the pen. */
export function holdFrames(still) {
  isStill = still;
}

/** `finder(sheet)` gives what else to draw on a sheet, the same function each time; or null. */
export function setOverlay(finder) {
  overlayOf = finder;
}

function inkOf(sheet) {
  if (!state.piece) return null;
  const [marks, overlay] = [marksOn(sheet), overlayOf(sheet)];
  return remembered(`ink ${sheet}`, [marks, overlay, colours], () => {
    if (!marks.length && !overlay) return null;
    return (context, width, height) => {
      drawMarks(context, marks, width, height, colours);
      overlay?.(context, width, height);
    };
  });
}

onPreference(() => (colours = inkAndPaper()));
