// This screen's own copy of the whole set list, so that it can go on without the computer.

import { pause } from "./dom.js";
import { get, request, state, update, watch } from "./link.js";
import { fetchMarks } from "./marks.js";
import { during, notify } from "./notices.js";
import { Pages } from "./pages.js";

const RETRY_MS = 2000;
const books = new Map(); // id -> Pages
const copies = new Map(); // a piece's id -> { piece, book, edition }
let stocking = false;

export function pagesOf(book) {
  if (!books.has(book.id)) books.set(book.id, new Pages(book.id));
  return books.get(book.id);
}

/** Put a piece of the set list on, at its first page or at its last. Resolves to whether that was done. */
export async function openPiece(id, { atEnd = false } = {}) {
  if (state.online) return during("", request({ do: "open", piece: id, atEnd }));
  const { piece, book } = copies.get(id) ?? {};
  if (piece) update({ piece, book, page: atEnd ? piece.sheets.length : 1, place: null, state: "waiting" });
  else notify("That piece had not reached this screen before pageturn was lost.");
  return Boolean(piece);
}

const isDue = ({ id, edition }) => edition && copies.get(id)?.edition !== edition;

async function stock() {
  if (stocking) return;
  stocking = true;
  for (let due; state.online && (due = nextDue()); ) await copy(due).catch(() => pause(RETRY_MS));
  stocking = false;
}

/** The piece that is on, and then those after it. */
function nextDue() {
  const { setList = [], piece, edition } = state;
  const at = setList.findIndex(({ id }) => id === piece?.id);
  return [{ id: piece?.id, edition }, ...setList.slice(at + 1), ...setList].find(isDue);
}

async function copy({ id, edition }) {
  const { piece, book } = await get(`/pieces/${id}`);
  copies.set(id, { piece, book });
  await fetchMarks(piece.file);
  for (const sheet of book && !book.error ? piece.sheets : []) await pagesOf(book).fetch(sheet);
  copies.set(id, { piece, book, edition });
  document.body.dataset.copies = copies.size;
}

function clearOut() {
  const wanted = new Set([state.piece?.id, ...(state.setList ?? []).map(({ id }) => id)]);
  for (const id of copies.keys()) if (!wanted.has(id)) copies.delete(id);
  const used = new Set([state.book?.id, ...[...copies.values()].map(({ book }) => book?.id)]);
  for (const id of books.keys()) if (!used.has(id)) books.delete(id);
}

watch(["setList", "edition", "online"], () => {
  clearOut();
  stock();
});
