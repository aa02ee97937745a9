// Which page this screen is on. The follower turns it, and so does the player, who never waits for the network.

import { lay, markBar, paperWidth } from "./desk.js";
import { byId, setText } from "./dom.js";
import { lineOf } from "./lines.js";
import { isAhead, request, send, state, watch } from "./link.js";
import { onMarks } from "./marks.js";
import { during, notify } from "./notices.js";
import { isShowing } from "./panel.js";
import { onPreference, preferences } from "./preferences.js";
import { factsOf, prepare, takeUpBook } from "./sheets.js";
import { openPiece } from "./shelf.js";
import { fitOf, openingOf, pageOf, panesFor } from "./views.js";

// A foot that was already on its way down when the page turned by itself meant that very turn.
const REACTION_MS = 400;
// How long, beyond the lead time, the old page's last lines stay if the follower never reports the new page.
const LINGER_MS = 4000;
const AGAIN_MS = 4000; // within which a second press leaves a piece that has not been played

let reading = { page: 1, leaving: null, line: 0 };
let panes = [];
let pieceId = null;
let lastAutomatic = { at: -Infinity, direction: 0 };
let lingering;
let askedToLeave = null; // takes away the notice that asks for a second press
let lastHeard = null; // pageturn's piece and page when it was lost
let followedLine = "";
let isHeld = false;

export const shownPage = () => reading.page;
const place = () => (state.piece.learned ? null : state.place);

/** Only bars can tell when to move on a line, so a piece that is followed without them shows whole pages. */
function view() {
  if (state.lesson || !state.book) return "page";
  const isBlind = state.piece.pdf && !state.piece.places && !state.piece.byHand;
  return preferences.view === "width" && isBlind ? "half" : preferences.view;
}

/** The player's own turn: 1 is forward and -1 back. */
export function turn(direction) {
  if (!state.piece) return;
  if (direction === lastAutomatic.direction && performance.now() - lastAutomatic.at < REACTION_MS) return;
  const { page, leaving } = reading;
  const coming = panes[0]?.coming;
  const outermost = direction > 0 ? panes.at(-1)?.page === state.piece.sheets.length : panes[0]?.page === 1;
  if (view() === "width" && stepLine(direction)) return;
  if (outermost && !coming && !leaving) {
    leavePiece(direction);
  } else if (view() === "spread") {
    const halfTurned = panes.length > 1 && panes[1].page !== panes[0].page + 1;
    turnTo(halfTurned ? (direction > 0 ? Math.max : Math.min)(page, leaving) : openingOf(page) + 2 * direction);
  } else if (coming) {
    turnTo(direction > 0 ? coming : (leaving ?? page - 1));
  } else if (view() === "width") {
    turnTo(leaving && direction > 0 ? page : (leaving ?? page) + direction, null, direction > 0 ? 0 : Infinity);
  } else {
    turnTo(page + direction, view() === "half" && direction > 0 ? page : null);
  }
}

/** Returns false at the page's end. */
function stepLine(direction) {
  const count = factsOf(reading.leaving ?? reading.page)?.lines.length ?? 1;
  const line = Math.min(reading.line, count - 1) + direction;
  if (line < 0 || line >= count) return false;
  reading.line = line;
  render();
  return true;
}

/** To the next piece or the one before; but not in mid-piece, and not by one stray press before it has been played. */
function leavePiece(direction) {
  const { setList = [], piece, place, online } = state;
  const at = setList.findIndex(({ id }) => id === piece.id);
  const other = at >= 0 && !state.lesson && setList[at + direction];
  const isPlaying = online && state.state === "following" && !state.cutOff;
  if (!other || (isPlaying && (direction < 0 || place?.measure < piece.labels.length))) return;
  if (direction > 0 && piece.sheets.length === 1 && online && state.state === "waiting" && !askedToLeave) {
    askedToLeave = notify(`Turn once more for ${other.title}.`, { stay: true });
    setTimeout(stopAsking, AGAIN_MS);
    return;
  }
  stopAsking();
  openPiece(other.id, { atEnd: direction < 0 });
}

function stopAsking() {
  askedToLeave?.();
  askedToLeave = null;
}

export function turnTo(page, leaving = null, line = 0) {
  const step = page < reading.page ? -1 : 1;
  while (state.piece?.sheets[page] && state.piece.sheets[page] === state.piece.sheets[page - 1]) page += step; // a blank page
  if (!state.piece || page < 1 || page > state.piece.sheets.length) return;
  clearTimeout(lingering);
  reading = { page, leaving, line };
  render();
  send({ do: "turn", page });
}

/** `bar` is a printed number, or "@" and a measure. */
export function resumeAt(bar) {
  reading.leaving = null;
  send({ do: "resume", bar });
}

/** Nothing moves while a stroke is being drawn. */
export function hold(held) {
  isHeld = held;
  render();
}

function follow(changes) {
  const own = { piece: pieceId, page: reading.page };
  if (changes.online === false) lastHeard = { piece: state.piece?.id, page: state.page };
  takeUpBook();
  if (state.piece?.id !== pieceId) {
    pieceId = state.piece?.id;
    reading = { page: state.page, leaving: null, line: 0 };
  } else if (state.online && !isAhead() && state.page !== reading.page) {
    beTurned(state.page, !state.manual && !changes.online);
  }
  if (changes.online && lastHeard) bringAlong(own);
  const arrived = state.place && state.piece && pageOf(state.piece, state.place.measure) === reading.page;
  if (arrived && !isAhead()) reading.leaving = null;
  render();
}

/** Where pageturn has stood still while the player went on by hand, it is pageturn that has to catch up. */
function bringAlong(own) {
  if (state.piece?.id !== lastHeard.piece || state.page !== lastHeard.page || state.state === "following") return;
  if (own.piece !== pieceId) during("", request({ do: "open", piece: own.piece, page: own.page }));
  else if (own.page !== reading.page) turnTo(own.page);
}

function beTurned(page, automatically) {
  clearTimeout(lingering);
  if (automatically) {
    const wasShown = view() === "spread" && panes.some((pane) => pane.page === page);
    if (!wasShown) lastAutomatic = { at: performance.now(), direction: Math.sign(page - reading.page) };
    lingering = setTimeout(stopLingering, 1000 * state.lead + LINGER_MS);
  }
  const leaving = automatically ? reading.page : null;
  reading = { page, leaving, line: leaving ? reading.line : 0 };
}

function stopLingering() {
  if (reading.leaving) reading = { page: reading.page, leaving: null, line: 0 };
  render();
}

/** Each time the music comes to another line, that one goes to the top. */
function followLine({ measure }) {
  const page = pageOf(state.piece, measure);
  const line = lineOf(factsOf(page), measure);
  if (line < 0 || page !== (reading.leaving ?? reading.page) || followedLine === `${pieceId} ${page} ${line}`) return;
  followedLine = `${pieceId} ${page} ${line}`;
  reading.line = line;
}

export function render() {
  const { piece } = state;
  if (isHeld) return;
  if (!piece) return lay([], 1);
  const count = view() === "spread" && piece.sheets.length > 1 ? 2 : 1;
  // On a guess, the page would divide by itself. And a page that is being mended must be whole.
  const trusted = state.state === "following" && !state.suspended && state.online && !isShowing("proof") ? place() : null;
  if (trusted || (state.state === "waiting" && place())) followLine(place());
  panes = panesFor(view(), reading, piece, trusted, factsOf);
  lay(panes, count);
  const measure = place()?.measure;
  markBar(measure && pageOf(piece, measure), measure, { sure: state.state !== "lost" && state.online });
  setText("page-number", state.lesson && !state.book ? `${reading.page}` : `${reading.page} / ${piece.sheets.length}`);
  const widthOf = (facts) => paperWidth(facts, count, view() === "width" && facts ? fitOf(facts) : 0);
  prepare(likelyPages(count).map((page) => ({ page, width: widthOf(factsOf(page)) })), render);
}

/** Those on show, then those that the music or the player may turn to. */
function likelyPages(count) {
  const { piece } = state;
  const shown = panes.flatMap((pane) => [pane.page, ...(pane.rows ?? []).map((row) => row.page)]);
  const landings = state.place?.landings.map((measure) => pageOf(piece, measure)) ?? [];
  const near = [reading.page, ...landings, reading.page + count, reading.page + 2 * count, reading.page - count];
  const whole = near.flatMap((page) => (count === 2 ? [openingOf(page), openingOf(page) + 1] : [page]));
  return [...new Set([...shown, ...whole])].filter((page) => page >= 1 && page <= piece.sheets.length);
}

watch(["piece", "book", "page", "place", "state", "suspended", "ack", "online", "lesson"], follow);
onPreference(render);
onMarks(render);
new ResizeObserver(render).observe(byId("desk"));
