// The settings of the piece that is on.

import { ask } from "./ask.js";
import { byId, choices, element, option, remark, setMenu, setText } from "./dom.js";
import { chooseFiles } from "./dropping.js";
import { editFirstBars } from "./first-bars.js";
import { download, request, state, watch } from "./link.js";
import { during, notify } from "./notices.js";
import { closePanel, openPanel } from "./panel.js";
import { pendingChoices } from "./pending.js";
import { resumeAt, shownPage } from "./reader.js";
import { sheetOf } from "./sheets.js";

const INSTRUMENTS = { "-2": "B♭ instrument", "-3": "A instrument", "-7": "F horn", "-9": "E♭ saxophone", "-12": "guitar, double bass", "-14": "tenor saxophone", 12: "piccolo" };

const pending = pendingChoices(show);

export const changeSettings = (changes) => pending.make(changes, { do: "settings", piece: state.piece.id, changes }, { subject: state.piece.id });

export function pitchName(semitones) {
  if (!semitones) return "As written";
  const size = Math.abs(semitones);
  const words = `${size} semitone${size > 1 ? "s" : ""} ${semitones > 0 ? "higher" : "lower"}`;
  return INSTRUMENTS[semitones] ? `${words} (${INSTRUMENTS[semitones]})` : words;
}

function showLead(seconds) {
  byId("lead").max = Math.max(byId("lead").max, seconds);
  byId("lead").value = seconds;
  setText("lead-text", `${seconds} s`);
}

function show() {
  const { piece } = state;
  document.body.classList.toggle("no-piece", !piece);
  if (!piece?.settings) return;
  const { parts, pdf, learned, hasScore } = piece;
  const settings = pending.over({ ...piece.settings, lead_seconds: state.lead }, piece.id);
  if (!byId("lead").matches(":active")) showLead(settings.lead_seconds);
  byId("remarks").replaceChildren(...[piece.concern, ...piece.remarks].filter(Boolean).map((text) => element("p", { className: "problem" }, text)));
  choices("repeats", settings.repeats, (repeats) => changeSettings({ repeats }));
  byId("repeats-field").hidden = byId("resume-form").hidden = learned;
  remark("habit", { all: "Last time you took them.", none: "Last time you left them out." }[settings.repeats_last_time]);
  const pitches = [...new Set([...Array.from({ length: 39 }, (_, index) => 12 - index), settings.transpose ?? 0])];
  const byEar = option("", state.semitones ? `Found: ${pitchName(state.semitones)}` : "Find it by ear");
  setMenu("transpose", settings.transpose, [byEar, ...pitches.map((each) => option(each, pitchName(each)))]);
  if (document.activeElement !== byId("a4")) byId("a4").value = settings.a4_hz;
  byId("part-field").hidden = parts.length < 2;
  setMenu("part", settings.part, [option("", "All parts"), ...parts.map((name, index) => option(index, name || `Part ${index + 1}`))]);
  Object.assign(byId("alone"), { checked: settings.alone, disabled: settings.part === null });
  byId("staff-field").hidden = pdf || learned;
  byId("staff-size").value = settings.staff_size ?? "";
  byId("crop-field").hidden = byId("bookmark").hidden = !pdf;
  byId("crop").checked = settings.crop;
  byId("open-proof").hidden = !piece.read;
  byId("edit-first-bars").hidden = !pdf || !hasScore || learned;
  byId("choose-pdf").hidden = pdf;
  byId("choose-score").hidden = hasScore;
  byId("take-off-pdf").hidden = byId("take-off-score").hidden = !pdf || !hasScore;
  setText("take-off-score", learned ? "Forget what was learned" : "Take the score file off");
  byId("export").hidden = !state.book;
}

async function takeOff(pdf) {
  const piece = state.piece.id;
  const work = request({ do: "file", piece, pdf, file: null }).then(({ before }) => {
    const run = () => during("", request({ do: "file", piece, pdf, file: before }));
    notify(`The ${pdf ? "PDF" : "score"} was taken off.`, { action: { label: "Undo", run } });
  });
  await during("", work);
}

async function bookmark() {
  const { key, sheets } = state.piece;
  const pages = { type: "number", min: 1, max: state.book.pages, required: true };
  const given = await ask("Bookmark a piece", {
    text: "These pages become a piece of their own in the library, with the book’s marks.",
    fields: [
      { name: "title", label: "Title", required: true },
      { name: "first", label: "From page", value: sheetOf(shownPage()), ...pages },
      { name: "last", label: "To page", value: sheets.at(-1), ...pages },
    ],
  });
  const command = given && { do: "bookmark", key, title: given.title, first: Number(given.first), last: Number(given.last) };
  if (command && (await during("", request(command)))) notify(`${given.title} is in the library.`);
}

const numberIn = (id) => (byId(id).value === "" ? null : Number(byId(id).value));

byId("lead").oninput = ({ target }) => showLead(target.valueAsNumber);
byId("lead").onchange = () => changeSettings({ lead_seconds: numberIn("lead") });
byId("transpose").onchange = () => changeSettings({ transpose: numberIn("transpose") });
byId("a4").onchange = ({ target }) => target.reportValidity() && changeSettings({ a4_hz: numberIn("a4") });
byId("part").onchange = byId("alone").onchange = () => changeSettings({ part: numberIn("part"), alone: byId("alone").checked });
byId("staff-size").onchange = () => changeSettings({ staff_size: numberIn("staff-size") });
byId("crop").onchange = ({ target }) => changeSettings({ crop: target.checked });
byId("resume-form").onsubmit = (event) => {
  event.preventDefault();
  resumeAt(byId("resume-bar").value);
  event.target.reset();
  closePanel();
};
byId("choose-pdf").onclick = () => chooseFiles({ accept: ".pdf,image/*", onto: state.piece.id });
byId("choose-score").onclick = () => chooseFiles({ onto: state.piece.id });
byId("take-off-pdf").onclick = () => takeOff(true);
byId("take-off-score").onclick = () => takeOff(false);
byId("edit-first-bars").onclick = () => closePanel() && editFirstBars();
byId("open-proof").onclick = () => openPanel("proof");
byId("bookmark").onclick = bookmark;
byId("export").onclick = () => during("Making the PDF…", download(`/pieces/${state.piece.id}/marked.pdf`, `${state.piece.title} (marked).pdf`));

watch(["piece", "book", "semitones", "lead"], show);
