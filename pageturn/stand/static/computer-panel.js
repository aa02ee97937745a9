// The settings of the computer: what it listens to, where its turns go, and who else may look.

import { ask } from "./ask.js";
import { button, byId, element, option, remark, setMenu, setRows, setText } from "./dom.js";
import { freshGetter, post, request, state, watch } from "./link.js";
import { during, notify } from "./notices.js";
import { isShowing, onPanel } from "./panel.js";
import { pendingChoices } from "./pending.js";

const SIGNALS = ["midi_forward", "midi_back", "key_forward", "key_back"];
const KEYS_WAIT_SECONDS = 3; // to bring the reader app to the front

const pendingInput = pendingChoices(showInputs);
const pendingOutputs = pendingChoices(showOutputs);
const pendingSharing = pendingChoices(showSharing, fetchSharing);
let sharing = { urls: [] };
const getSharing = freshGetter();

function showInputs() {
  const { devices, keyboards, device, keyboard, listening, problem } = pendingInput.over(state.input);
  const group = (label, kind, names) => {
    const options = [...new Set(names)].filter(Boolean).map((name) => option(`${kind}:${name}`, name));
    return options.length ? [element("optgroup", { label }, ...options)] : [];
  };
  const none = device || keyboard ? [] : [option("", listening ? "A recording" : "Nothing")];
  const options = [...none, ...group("Microphones", "microphone", [...devices, device]), ...group("Digital pianos", "keyboard", [...keyboards, keyboard])];
  setMenu("microphone", device ? `microphone:${device}` : keyboard ? `keyboard:${keyboard}` : "", options);
  remark("microphone-problem", problem);
}

function showSoundCheck() {
  const { prompt, findings = [] } = state.soundCheck ?? {};
  remark("sound-check-prompt", prompt);
  byId("sound-check").disabled = Boolean(prompt);
  const line = ({ check, verdict, message }) => element("li", { className: verdict }, element("strong", {}, `${check}: `), message);
  byId("findings").replaceChildren(...findings.map(line));
}

function showOutputs() {
  const { ports, canBeVirtual, defaults, problems, advice } = state.outputs;
  const chosen = chosenOutputs();
  const tick = (label, checked, change) =>
    element("label", { className: "tick" }, element("input", { type: "checkbox", checked, onchange: ({ target }) => changeOutputs(change(target.checked)) }), label);
  const withPort = (name, on) => ({ midi_out: [...chosenOutputs().midi_out.filter((each) => each !== name), ...(on ? [name] : [])] });
  setRows("outputs", [
    ...[...new Set([...ports, ...chosen.midi_out])].map((name) => tick(`MIDI: ${name}`, chosen.midi_out.includes(name), (on) => withPort(name, on))),
    ...(canBeVirtual ? [tick("MIDI: a new port called pageturn", chosen.midi_virtual, (on) => ({ midi_virtual: on }))] : []),
    tick("Keys, to the window in front", chosen.keys, (on) => ({ keys: on })),
  ]);
  const hasMidi = chosen.midi_out.length > 0 || chosen.midi_virtual;
  for (const name of SIGNALS) {
    const input = byId(name);
    if (document.activeElement !== input) Object.assign(input, { value: chosen[name] ?? "", placeholder: defaults[name] });
    input.closest(".pair").hidden = !(name.startsWith("midi") ? hasMidi : chosen.keys);
  }
  byId("test-turns").hidden = !hasMidi && !chosen.keys;
  remark("output-advice", advice);
  remark("output-problem", problems.join(" "));
}

const chosenOutputs = () => pendingOutputs.over(state.outputs.chosen);
const changeOutputs = (changes) => pendingOutputs.make(changes, { do: "outputs", changes });

async function testTurn(forward) {
  await pendingOutputs.answered();
  const wait = chosenOutputs().keys ? KEYS_WAIT_SECONDS : 0;
  const text = wait ? `Sending in ${wait} s: bring the reader app to the front.` : "";
  if (await during(text, request({ do: "test-turn", forward, wait }))) notify(`Sent a turn ${forward ? "forward" : "back"}.`);
}

async function fetchSharing() {
  sharing = (await getSharing("/sharing")) ?? sharing;
  showSharing();
}

function showSharing() {
  const { urls, code, on, screens = [] } = sharing;
  const [picture, text] = byId("sharing").querySelectorAll("img, p");
  byId("share").checked = pendingSharing.over({ on }).on;
  picture.hidden = !code;
  if (code) picture.src = code;
  text.textContent = urls[0] ? `Scan this once, on the same network: ${urls[0]}` : on ? "This computer is on no network. Join one." : "";
  const row = ({ id, name, seen_at: seen }) =>
    element(
      "li",
      {},
      element("span", { className: "grow" }, name, element("small", {}, `last here ${new Date(1000 * seen).toLocaleDateString()}`)),
      button("Revoke", () => during("", request({ do: "revoke", screen: id }))),
    );
  setRows("screens", screens.map(row));
}

async function restore({ target }) {
  const [file] = target.files;
  target.value = "";
  const text = `The library becomes what ${file.name} holds. What it holds now is first backed up beside it.`;
  if (!(await ask("Restore this backup?", { text, answers: { ok: "Restore" } }))) return;
  await during("Restoring…", post("/restore", file).then(({ kept }) => notify(`Restored.${kept ? ` The library as it was is in ${kept}` : ""}`)));
}

function refresh() {
  if (!isShowing("computer") || !state.online || !state.input) return;
  request({ do: "list-microphones" }).catch(() => {}); // offline, which the toolbar says
  if (state.owner) fetchSharing();
}

byId("microphone").onchange = ({ target }) => {
  const [, kind, name] = target.value.match(/^(\w+):(.*)$/s) ?? [];
  const chosen = { device: kind === "microphone" && name, keyboard: kind === "keyboard" && name };
  if (kind) pendingInput.make(chosen, { do: kind, name }, { saying: "Opening it…" });
  else showInputs();
};
byId("sound-check").onclick = () => during("", request({ do: "sound-check" }));
for (const name of SIGNALS) byId(name).onchange = ({ target }) => changeOutputs({ [name]: target.value.trim() || null });
byId("test-forward").onclick = () => testTurn(true);
byId("test-back").onclick = () => testTurn(false);
byId("share").onchange = ({ target }) => pendingSharing.make({ on: target.checked }, { do: "share", on: target.checked });
byId("restore").onclick = () => byId("backup-file").click();
byId("backup-file").onchange = restore;
byId("shortcut").onclick = () => during("", request({ do: "shortcut" }).then(({ made }) => notify(`Made ${made}`)));

onPanel(refresh);
watch(["sharing", "online"], refresh);
watch(["input"], showInputs);
watch(["soundCheck"], showSoundCheck);
watch(["outputs"], showOutputs);
watch(["owner"], () => {
  document.body.classList.toggle("guest", !state.owner);
  setText("computer-name", state.owner ? "Computer" : "Listening");
});
