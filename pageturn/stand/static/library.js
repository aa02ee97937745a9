// The library: finding a piece, naming it, deleting it; and the pieces that come with pageturn.

import { ask } from "./ask.js";
import { button, byId, element, iconButton, remark, setRows } from "./dom.js";
import { freshGetter, request, state, watch } from "./link.js";
import { during, notify } from "./notices.js";
import { closePanel } from "./panel.js";

const ROWS_AT_ONCE = 60;
const FEW = 6; // up to this many pieces, the bundled ones are still on offer
let asked = false; // opened by the player, rather than because nothing is on the stand
let shelf = { pieces: [], deleted: [], setLists: [] };
let shownRows = ROWS_AT_ONCE;
const getShelf = freshGetter((error) => notify(error.message));
const listeners = [];

export const isLibraryOpen = () => !byId("library").hidden;

/** Call `listener` with the named set lists, whenever they have been fetched. */
export const onSetLists = (listener) => listeners.push(listener);

export function toggleLibrary(open) {
  const wasOpen = isLibraryOpen();
  asked = open;
  byId("library").hidden = !asked && Boolean(state.piece);
  byId("close-library").hidden = !state.piece;
  byId("open-library").setAttribute("aria-pressed", isLibraryOpen());
  if (isLibraryOpen() && !wasOpen) refresh();
}

async function refresh() {
  if (!isLibraryOpen() || !state.online) return;
  const answer = await getShelf(`/library?${new URLSearchParams({ words: byId("search").value })}`);
  if (!answer) return;
  shelf = answer;
  show();
  for (const listener of listeners) listener(shelf.setLists);
}

function show() {
  const { pieces, deleted } = shelf;
  const isSearching = Boolean(byId("search").value.trim());
  setRows("pieces", pieces.slice(0, shownRows).map(row));
  byId("pieces").hidden = !pieces.length;
  byId("more").hidden = pieces.length <= shownRows;
  byId("library").classList.toggle("empty", !pieces.length && !isSearching && !state.setList.length);
  remark("none-found", isSearching && !pieces.length ? "No piece has those words." : "");
  byId("bundled-section").open = pieces.length <= FEW && !isSearching;
  byId("deleted-section").hidden = !deleted.length;
  const gone = ({ key, title }) => element("li", {}, element("span", { className: "name" }, title), button("Bring back", () => undelete(key)));
  setRows("deleted", deleted.slice(0, ROWS_AT_ONCE).map(gone));
}

function row(piece) {
  const { key, title, composer, kind } = piece;
  const open = async () => (await during("Opening…", request({ do: "show", key }))) && toggleLibrary(false);
  const name = button(element("span", {}, title, element("small", {}, [composer, kind].filter(Boolean).join(" · "))), open, { className: "name" });
  name.setAttribute("aria-current", key === state.piece?.key);
  return element(
    "li",
    {},
    name,
    iconButton("plus", `Add ${title} to the set list`, () => during("", request({ do: "list-add", key }))),
    iconButton("more", `Rename or delete ${title}`, () => edit(piece)),
  );
}

const undelete = (key) => during("", request({ do: "undelete", key }));

async function edit({ key, title, composer }) {
  const given = await ask(title, {
    fields: [{ name: "title", label: "Title", value: title, required: true }, { name: "composer", label: "Composer", value: composer }],
    answers: { save: "Save", ...(state.owner && { delete: "Delete" }) },
  });
  if (given?.answer === "save") during("", request({ do: "rename", key, title: given.title, composer: given.composer }));
  if (given?.answer === "delete" && (await during("", request({ do: "delete", key })))) {
    notify(`${title} was deleted.`, { action: { label: "Undo", run: () => undelete(key) } });
  }
}

function showBundled() {
  const hasPiece = Boolean(state.piece && !state.demo);
  const rows = state.bundled.map((name) => {
    const demo = async () => (await during("Preparing the demo…", request({ do: "demo", name }))) && toggleLibrary(false);
    const add = async () => (await during("Opening…", request({ do: "add", name }))) && toggleLibrary(hasPiece);
    const row = element(
      "li",
      {},
      element("span", { className: "name" }, name.replaceAll("-", " ")),
      button("Hear the demo", demo, { hidden: !state.canDemo }),
      button(hasPiece ? "Add" : "Open", add),
    );
    row.dataset.name = name;
    return row;
  });
  setRows("bundled", rows);
}

watch(["piece"], () => toggleLibrary(asked));
watch(["library", "online"], refresh);
watch(["bundled", "canDemo", "piece"], () => state.bundled && showBundled());
watch(["input"], () => {
  remark("library-problem", state.input.problem && `${state.input.problem} Until there is a microphone, pages turn by hand. The demo needs none.`);
});

new IntersectionObserver(([{ isIntersecting }]) => isIntersecting && byId("more").click()).observe(byId("more"));
byId("more").onclick = () => {
  shownRows += ROWS_AT_ONCE;
  show();
};
byId("search").oninput = () => {
  shownRows = ROWS_AT_ONCE;
  refresh();
};
byId("open-library").onclick = () => {
  closePanel();
  toggleLibrary(!isLibraryOpen());
};
byId("close-library").onclick = () => toggleLibrary(false);
addEventListener("keydown", ({ key }) => key === "Escape" && !document.querySelector("dialog[open]") && toggleLibrary(false));
