// Recordings of the piece that is on, and what can be done with one: the check, the part equalizer, learning.

import { ask } from "./ask.js";
import { button, byId, element, iconButton, setRows, setText } from "./dom.js";
import { freshGetter, post, request, state, watch } from "./link.js";
import { during } from "./notices.js";
import { closePanel, isShowing, onPanel } from "./panel.js";

const getTakes = freshGetter(() => setRows("takes", []));

export async function learn() {
  const text = "Play the piece once from its start, and turn each page yourself, where you would want it turned. pageturn then follows what it heard.";
  if (!(await ask("Learn it from a rehearsal", { text, answers: { ok: "Begin" } }))) return;
  closePanel();
  await during("", request({ do: "learn", piece: state.piece.id }));
}

async function show() {
  const { piece, recording, job } = state;
  if (!isShowing("takes") || !piece?.key) return;
  setText("record", recording ? "Stop recording" : "Record a take");
  byId("record").setAttribute("aria-pressed", Boolean(recording));
  byId("learn-field").hidden = !piece.pdf;
  const answer = await getTakes(`/pieces/${piece.id}/takes`);
  const row = ({ name, verdict, hasParts, isSound }) => {
    const url = `/takes/${piece.key}/${encodeURIComponent(name)}`;
    const act = (what) => () => during("", request({ do: what, piece: piece.id, take: name }));
    const link = (text, path) => element("a", { className: "button", href: `${url}/${path}`, target: "_blank" }, text);
    const remove = async () => (await ask(`Delete ${name}?`, { answers: { ok: "Delete" } })) && act("delete-take")();
    const disabled = Boolean(job || recording);
    const canSeparate = isSound && piece.hasScore && !piece.learned;
    return element(
      "li",
      {},
      element("span", { className: "grow" }, element("a", { href: url, download: name }, name), verdict && element("small", {}, verdict)),
      iconButton("trash", `Delete ${name}`, remove, { className: "icon owner", disabled }),
      element(
        "div",
        { className: "choices" },
        button(verdict ? "Check again" : "Check", act("check"), { disabled: disabled || piece.byHand }),
        verdict && link("Report", "report"),
        canSeparate && (hasParts ? link("Equalizer", "parts/") : button("Split the parts", act("separate"), { disabled })),
      ),
    );
  };
  if (answer) setRows("takes", answer.takes.map(row));
}

byId("record").onclick = () => during("", request({ do: "record", on: !state.recording }));
byId("learn").onclick = learn;
byId("add-take").onclick = () => byId("take-file").click();
byId("take-file").onchange = ({ target }) => {
  const [file] = target.files;
  target.value = "";
  during(`Adding ${file.name}…`, post(`/pieces/${state.piece.id}/takes?${new URLSearchParams({ name: file.name })}`, file));
};

onPanel(show);
watch(["piece", "recording", "takes"], show);
