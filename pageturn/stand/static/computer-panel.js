// The settings of the computer: what it listens to, where its turns go, and who else may look.

import { ask } from "./ask.js";
import { button, byId, element, option, remark, setText } from "./dom.js";
import { get, post, request, state, watch } from "./link.js";
import { during, notify } from "./notices.js";
import { isShowing, onPanel } from "./panel.js";

const SIGNALS = ["midi_forward", "midi_back", "key_forward", "key_back"];
const KEYS_WAIT_SECONDS = 3; // to bring the reader app to the front

function showInputs() {
  const { devices, keyboards, device, keyboard, listening, problem } = state.input;
  const group = (label, kind, names) => {
    const options = [...new Set(names)].filter(Boolean).map((name) => option(`${kind}:${name}`, name));
    return options.length ? [element("optgroup", { label }, ...options)] : [];
  };
  const none = device || keyboard ? [] : [option("", listening ? "A recording" : "Nothing")];
  byId("microphone").replaceChildren(...none, ...group("Microphones", "microphone", [...devices, device]), ...group("Digital pianos", "keyboard", [...keyboards, keyboard]));
  byId("microphone").value = device ? `microphone:${device}` : keyboard ? `keyboard:${keyboard}` : "";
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
  const { chosen, ports, canBeVirtual, defaults, problems, advice } = state.outputs;
  const tick = (label, checked, change) =>
    element("label", { className: "tick" }, element("input", { type: "checkbox", checked, onchange: ({ target }) => changeOutputs(change(target.checked)) }), label);
  const withPort = (name, on) => ({ midi_out: [...chosen.midi_out.filter((each) => each !== name), ...(on ? [name] : [])] });
  byId("outputs").replaceChildren(
    ...[...new Set([...ports, ...chosen.midi_out])].map((name) => tick(`MIDI: ${name}`, chosen.midi_out.includes(name), (on) => withPort(name, on))),
    ...(canBeVirtual ? [tick("MIDI: a new port called pageturn", chosen.midi_virtual, (on) => ({ midi_virtual: on }))] : []),
    tick("Keys, to the window in front", chosen.keys, (on) => ({ keys: on })),
  );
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

async function changeOutputs(changes) {
  await during("", request({ do: "outputs", changes }));
  showOutputs();
}

async function testTurn(forward) {
  const wait = state.outputs.chosen.keys ? KEYS_WAIT_SECONDS : 0;
  const text = wait ? `Sending in ${wait} s: bring the reader app to the front.` : "";
  if (await during(text, request({ do: "test-turn", forward, wait }))) notify(`Sent a turn ${forward ? "forward" : "back"}.`);
}

async function showSharing() {
  const { urls, code, on, screens = [] } = await get("/sharing");
  const [picture, text] = byId("sharing").querySelectorAll("img, p");
  byId("share").checked = on;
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
  byId("screens").replaceChildren(...screens.map(row));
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
  if (state.owner) showSharing().catch(() => {});
}

byId("microphone").onchange = async ({ target }) => {
  const [, kind, name] = target.value.match(/^(\w+):(.*)$/s) ?? [];
  if (kind) await during("Opening it…", request({ do: kind, name }));
  showInputs();
};
byId("sound-check").onclick = () => during("", request({ do: "sound-check" }));
for (const name of SIGNALS) byId(name).onchange = ({ target }) => changeOutputs({ [name]: target.value.trim() || null });
byId("test-forward").onclick = () => testTurn(true);
byId("test-back").onclick = () => testTurn(false);
byId("share").onchange = ({ target }) => during("", request({ do: "share", on: target.checked })).then(refresh);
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
