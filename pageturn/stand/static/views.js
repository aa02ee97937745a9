// What each view shows. Pure functions of the piece, the place in it, and `factsOf(page)`.
//
// A `reading` is { page, leaving, line }: the page that has been turned to; until the player gets there, the one whose
// last lines they are still playing; and the line at the top, where the page is fitted to the width. A view is a list
// of panes, one for each sheet of paper on the desk. A row is a strip of a page, { page, from, to, label }. A pane is
//   { page }                     a whole page;
//   { page, room, rows }         the same, with rows laid over the heights `room`, which the player doesn't need;
//   { page, rows }               rows alone, all made to fit;
//   { page, rows, fit }          rows that run off the bottom, at the size at which the height `fit` is in view.
// A half turn also has `coming`, the page to which it leads. Heights are fractions of a page.

import { lineOf, nearest } from "./lines.js";

const LOWEST_CUT = 0.72;
const HIGHEST_CUT = 0.3;
const STRIP_STRETCH = 1.15; // the next page's top may be shrunk by this much, to take in a whole line
const LEAST_SCALE = 0.7; // rows that would be smaller than this in the room that there is get the whole desk
const NOTICE_BARS = 2; // the ways from a sign show from the line that has the bar this far before it
// Where a PDF's bars are not known: this far through a page's bars, the player is surely below its middle.
const SURELY_LOW = 0.8;

export const pageOf = (piece, measure) => piece.pagesAtStarts[piece.pageStarts.findLastIndex((start) => start <= measure)];

/** The left page of the opening that holds `page`. */
export const openingOf = (page) => page - ((page + 1) % 2);

export function panesFor(view, reading, piece, place, factsOf) {
  const scene = { ...reading, piece, factsOf, played: reading.leaving ?? reading.page };
  scene.here = place && pageOf(piece, place.measure) === scene.played ? place : null;
  if (view === "width") return [across(scene)];
  const pages = view === "spread" ? spread(reading, piece.sheets.length) : [reading.page];
  const half = view === "half" && divided(scene);
  return half ? [half] : pages.map((page) => (page === scene.page && bothWays(scene, pages)) || { page });
}

function spread({ page, leaving }, count) {
  const pages = [openingOf(page), openingOf(page) + 1].filter((each) => each <= count);
  if (leaving && leaving % 2 !== page % 2) pages[(leaving + 1) % 2] = leaving;
  return pages;
}

// Half turns

function divided(scene) {
  const { page, leaving, played, here, piece, factsOf } = scene;
  const facts = factsOf(played);
  if (!facts || (!here && page !== played + 1)) return null; // with no place, only foot to head is known to join
  const landings = here?.landings.filter((measure) => !leaving || pageOf(piece, measure) === page) ?? [];
  const targets = new Set(landings.map((measure) => pageOf(piece, measure)));
  if (!leaving && targets.size !== 1) return null;
  const coming = leaving ? page : pageOf(piece, landings[0]);
  const cuts = facts.lines.slice(1).map((line) => line.from);
  const cut = nearest(cuts.filter((each) => each > HIGHEST_CUT && each < LOWEST_CUT), 0.5);
  if (!leaving && !(cut && isWellBelow(cut, here.earliest, scene))) return null;
  const needed = leaving ? stillToPlay(scene, cut) : [cut, 1];
  if (!needed) return null;
  const { top, bottom } = facts.frame;
  const rooms = cut <= needed[0] ? [[top, cut]] : cut >= needed[1] ? [[cut, bottom]] : [[top, needed[0]], [needed[1], bottom]];
  const room = rooms.sort((a, b) => heightOf(b) - heightOf(a))[0];
  const row = factsOf(coming) && strip(coming, landings[0], heightOf(room) / scaleOn(played, coming, scene), scene);
  if (!row) return null;
  if (heightOf(room) >= LEAST_SCALE * (row.to - row.from) * scaleOn(played, coming, scene)) return { page: played, room, rows: [row], coming };
  return { page: played, rows: [{ page: played, from: needed[0], to: needed[1] }, row], coming };
}

/** The heights from the line being played to the one at which the page is left; null where they cannot be told. */
function stillToPlay(scene, cut) {
  const { page, played, here, piece, factsOf } = scene;
  const facts = factsOf(played);
  const last = facts.lines.at(-1);
  if (!here) return [cut ?? last.from, last.to];
  if (!facts.bars.length) return cut && shareOfPage(here.measure, piece) >= cut ? [cut, 1] : null;
  const leavesAtSign = here.leap && pageOf(piece, here.leap.at) === played && here.leap.ways.some((way) => pageOf(piece, way) === page);
  return [facts.lines[lineOf(facts, here.measure)].from, (leavesAtSign ? facts.lines[lineOf(facts, here.leap.at)] : last).to];
}

/** As many lines of `page` as fit in `room`, taking in the measure on which the player will land. */
function strip(page, landing, room, { piece, factsOf }) {
  const facts = factsOf(page);
  const isFirstBar = !landing || piece.pageStarts.includes(landing);
  if (!isFirstBar && !facts.bars.length) return null; // somewhere down the page: only all of it is sure to show that
  const { lines } = facts;
  const own = lines[isFirstBar ? 0 : lineOf(facts, landing)];
  const lastToFit = (from) => lines.findLast((line) => line.to > from && line.to - from <= room * STRIP_STRETCH);
  const from = lastToFit(lines[0].from)?.to >= own.to ? lines[0].from : own.head;
  return { page, from, to: lastToFit(from)?.to ?? own.foot, label: `page ${page}` };
}

function isWellBelow(cut, measure, { piece, played, factsOf }) {
  const facts = factsOf(played);
  if (!facts.bars.length) return shareOfPage(measure, piece) >= SURELY_LOW;
  // Not in the very first bar below the cut: the follower may be a moment ahead of the player's eyes.
  return facts.lines.find((line) => line.from >= cut).first < measure;
}

function shareOfPage(measure, { pageStarts, labels }) {
  const index = pageStarts.findLastIndex((start) => start <= measure);
  return (measure - pageStarts[index]) / ((pageStarts[index + 1] ?? labels.length + 1) - pageStarts[index]);
}

// Signs

/** The lines from just before the coming sign up to it, as [first, last], once the player is on one of them. */
function nearSign({ here, played, piece, factsOf }) {
  const facts = factsOf(played);
  if (!here?.leap || !facts?.bars.length || pageOf(piece, here.leap.at) !== played) return null;
  const span = [lineOf(facts, here.leap.at - NOTICE_BARS), lineOf(facts, here.leap.at)];
  return lineOf(facts, here.measure) >= span[0] ? span : null;
}

/** The line on which a way from the sign begins. */
function wayRow(measure, { here, piece, factsOf }) {
  const page = pageOf(piece, measure);
  const index = lineOf(factsOf(page), measure);
  if (index < 0) return null;
  const { head, foot } = factsOf(page).lines[index];
  const where = piece.hasScore ? `bar ${piece.labels[measure - 1]}` : `page ${page}`; // bars that were read are only counted
  const label = `${measure <= here.leap.at ? "Back" : "On"} to ${where}`;
  return { page, index, from: head, to: foot, label };
}

/** Before a sign at which the player may go either way: the first line of each way that is not on show. */
function bothWays(scene, shown) {
  const { page, leaving, here, piece, factsOf } = scene;
  const span = !leaving && here?.leap?.choice && piece.settings.repeats === "auto" && nearSign(scene);
  if (!span) return null;
  const ways = here.leap.ways.map((measure) => wayRow(measure, scene)).filter(Boolean);
  const rows = ways.filter((row) => !shown.includes(row.page));
  if (!rows.length) return null;
  const { lines, frame } = factsOf(page);
  const own = ways.filter((row) => row.page === page);
  const isNeeded = (index) => (index >= span[0] && index <= span[1]) || own.some((row) => row.index === index);
  const wanted = rows.reduce((sum, row) => sum + (row.to - row.from) * scaleOn(page, row.page, scene), 0);
  const rooms = [];
  let from = frame.top;
  for (const line of [...lines.filter((_, index) => isNeeded(index)), { from: frame.bottom }]) {
    rooms.push([from, line.from]);
    from = line.to;
  }
  const room = rooms.find((each) => heightOf(each) >= wanted) ?? rooms.sort((a, b) => heightOf(b) - heightOf(a))[0];
  if (heightOf(room) < LEAST_SCALE * wanted) return { page, rows: signAndWays(scene, span) };
  // It takes no more lines than it needs, and those furthest from the player.
  const edges = lines.map((line) => line.to).filter((edge) => edge > room[0] && edge < room[1]);
  if (room[0] < lines[span[0]].from) return { page, rows, room: [room[0], edges.find((edge) => edge - room[0] >= wanted) ?? room[1]] };
  return { page, rows, room: [edges.findLast((edge) => room[1] - edge >= wanted) ?? room[0], room[1]] };
}

function signAndWays(scene, [first, last]) {
  const { played, here, factsOf } = scene;
  const { lines } = factsOf(played);
  const ways = here.leap.ways.map((measure) => wayRow(measure, scene)).filter(Boolean);
  const others = ways.filter((row) => row.page !== played || row.index < first || row.index > last);
  return [{ page: played, from: lines[first].head, to: lines[last].foot }, ...others.reverse()];
}

// Fitted to the width

function across(scene) {
  const { page, leaving, played, line, here, piece, factsOf } = scene;
  const facts = factsOf(played);
  if (!facts) return { page };
  const { lines } = facts;
  const index = Math.min(line, lines.length - 1);
  const fit = fitOf(facts);
  const span = nearSign(scene);
  if (span && index === span[1]) {
    const rows = signAndWays(scene, [index, index]);
    if (rows.some((row) => row.label && (row.page !== played || row.index !== index + 1))) return { page: played, rows };
  }
  const rows = [{ page: played, from: index || here ? lines[index].head : lines[0].from, to: lines.at(-1).to }];
  const next = leaving ? page : played + 1;
  const after = next <= piece.sheets.length && factsOf(next);
  if (after) rows.push({ page: next, from: after.lines[0].head, to: after.lines.at(-1).to, label: `page ${next}` });
  return { page: played, rows, fit };
}

/** The height that holds any two lines of a page: the one being played, and the next. */
export function fitOf({ lines }) {
  return Math.max(...lines.map((line, index) => (lines[index + 1] ? lines[index + 1].foot - line.head : 2 * (line.foot - line.head))));
}

/** How much of the height of page `host` all of `guest` takes, at the same width. Photos differ in shape. */
function scaleOn(host, guest, { factsOf }) {
  const shape = ({ aspect, frame }) => aspect * (frame.right - frame.left);
  return shape(factsOf(host)) / shape(factsOf(guest));
}

const heightOf = ([from, to]) => to - from;
