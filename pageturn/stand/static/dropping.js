// Files and folders that are dropped or chosen, sorted into pieces.

import { ask } from "./ask.js";
import { byId } from "./dom.js";
import { isLibraryOpen, toggleLibrary } from "./library.js";
import { post, request, state } from "./link.js";
import { condition, during, notify } from "./notices.js";

const PDF = /\.pdf$/i;
const PHOTO = /\.(jpe?g|png|hei[cf])$/i;
const SCORE = /\.(musicxml|mxl|xml|midi?|rmi|kar|abc|krn|mei|msc[zx]|capx|nwctxt|pageturn)$/i;
const MOST_FOR_A_SET_LIST = 20;
let target = null; // the piece for which the files are being chosen

const isPictures = ({ path }) => PDF.test(path) || PHOTO.test(path);

export function chooseFiles({ accept = "", onto = null } = {}) {
  target = onto;
  byId("files").accept = accept;
  byId("files").click();
}

/** A score and a PDF go together if they have one name, or came by themselves. A folder's photos are one piece. */
function intoPieces(found) {
  const sorted = [...found].sort((a, b) => a.path.localeCompare(b.path, undefined, { numeric: true }));
  if (sorted.length === 2 && sorted.filter(isPictures).length === 1) return [sorted];
  const stem = ({ path }) => path.replace(/\.[^./]*$/, "").toLowerCase();
  const pdfs = new Map(sorted.filter(({ path }) => PDF.test(path)).map((each) => [stem(each), each]));
  const pieces = new Map();
  for (const each of sorted) {
    const partner = !isPictures(each) && pdfs.get(stem(each));
    if (partner) pdfs.delete(stem(each));
    const key = PHOTO.test(each.path) ? each.path.replace(/[^/]*$/, "") : (partner || each);
    pieces.set(key, [...(pieces.get(key) ?? []), each]);
  }
  return [...pieces.values()];
}

function send(files, piece) {
  const form = new FormData();
  for (const { file } of files) form.append("file", file, file.name);
  return post(piece ? `/pieces/${piece}/files` : "/pieces", form);
}

async function take(found, { onto = null, isFolder = false } = {}) {
  const pieces = intoPieces(found);
  if (!pieces.length) return notify("There is no PDF, photo or score file in that.");
  const { piece } = state;
  if (!onto && pieces.length === 1 && pieces[0].every(isPictures) && piece?.hasScore && !state.demo && !isLibraryOpen()) {
    const answers = { add: "A new piece", onto: `The pages of ${piece.title}` };
    const given = await ask(`What is ${pieces[0][0].file.name}?`, { answers });
    if (!given) return;
    onto = given.answer === "onto" ? piece.id : null;
  }
  if (onto) return during(`Adding ${found[0].file.name}…`, send(found, onto));
  const keys = await addAll(pieces);
  if (!keys.length) return;
  if (pieces.length > 1 && !isFolder && keys.length <= MOST_FOR_A_SET_LIST && !state.setList.length) {
    for (const key of keys) await during("", request({ do: "list-add", key }));
  }
  const isPlaying = state.state === "following" && !state.cutOff && !state.demo;
  if (pieces.length > 1) toggleLibrary(!isPlaying || isLibraryOpen());
  else if (isPlaying) notify(`${pieces[0][0].file.name} is in the library.`);
  else if (await during("Opening…", request({ do: "show", key: keys[0] }))) toggleLibrary(false);
}

async function addAll(pieces) {
  const [keys, problems] = [[], []];
  for (const [index, files] of pieces.entries()) {
    const { name } = files[0].file;
    condition("adding", pieces.length > 1 ? `Adding ${index + 1} of ${pieces.length}: ${name}` : `Adding ${name}…`);
    await send(files).then(
      ({ key }) => keys.push(key),
      ({ message }) => problems.push(message.includes(":") ? message : `${name}: ${message}`),
    );
  }
  condition("adding", null);
  if (pieces.length > 1) notify(`${keys.length} of ${pieces.length} pieces are in the library.`);
  condition("refused", problems.join(" · "), { dismiss: () => condition("refused", null) });
  return keys;
}

const isMusic = ({ path }) => !/(^|\/)(\.|__MACOSX)/.test(path) && [PDF, PHOTO, SCORE].some((kind) => kind.test(path));

async function filesIn(entry) {
  if (entry.isFile) return [{ path: entry.fullPath, file: await new Promise((resolve, reject) => entry.file(resolve, reject)) }];
  const reader = entry.createReader();
  const found = [];
  for (let batch; (batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length; ) {
    for (const each of batch) found.push(...(await filesIn(each)).filter(isMusic));
  }
  return found;
}

const listed = (files) => [...files].map((file) => ({ path: file.webkitRelativePath || file.name, file }));

byId("drop").onclick = () => chooseFiles();
byId("add-folder").onclick = () => byId("folder").click();
byId("files").onchange = ({ target: input }) => {
  take(listed(input.files), { onto: target });
  input.value = "";
  target = null;
};
byId("folder").onchange = ({ target: input }) => {
  take(listed(input.files).filter(isMusic), { isFolder: true });
  input.value = "";
};
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.toggle("dropping", event.dataTransfer.types.includes("Files"));
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  const { files, items } = event.dataTransfer;
  if (state.lesson || !files.length) return;
  const entries = [...items].map((item) => item.webkitGetAsEntry?.()).filter(Boolean);
  if (!entries.some((entry) => entry.isDirectory)) take(listed(files));
  else during("", Promise.all(entries.map(filesIn)).then((found) => take(found.flat(), { isFolder: true })));
});
