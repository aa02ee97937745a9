// The demo's sound, kept in step with what the follower is hearing. Browsers start sound only on a click.

import { byId, setText } from "./dom.js";
import { request, state, watch } from "./link.js";
import { during, notify } from "./notices.js";

const DRIFT_SECONDS = 0.25;
const button = byId("play");
const audio = document.body.appendChild(new Audio());
let loaded = null; // the demo's id
let heardHere = false; // this screen pressed Play; others stay silent, so as not to echo

async function load(id) {
  loaded = id;
  heardHere = false;
  URL.revokeObjectURL(audio.src);
  audio.removeAttribute("src");
  if (!id) return;
  const sound = await (await fetch(`/demo/${id}`)).blob();
  if (loaded === id) audio.src = URL.createObjectURL(sound);
  keepInStep();
}

function keepInStep() {
  const { id = null, seconds = null } = state.demo ?? {};
  if (id !== loaded) load(id).catch(() => (loaded = null));
  const playing = seconds !== null;
  button.hidden = !id || !audio.src || (playing && heardHere);
  button.lastChild.textContent = playing ? "Hear it" : "Play";
  document.body.classList.toggle("demo", Boolean(id));
  byId("stop").hidden = !playing && !(id && state.input.listening);
  setText("stop", playing ? "Stop" : "Leave");
  if (!playing || !heardHere || !state.online) return audio.pause();
  if (Math.abs(audio.currentTime - seconds) > DRIFT_SECONDS && !audio.seeking) audio.currentTime = seconds;
  if (audio.paused && seconds < audio.duration) audio.play().catch(refused);
}

function refused({ name }) {
  if (name === "AbortError") return; // paused before it had begun
  heardHere = false;
  notify("The browser would not play the sound.");
}

button.onclick = () => {
  heardHere = true;
  audio.play().catch(refused); // within the click, which allows it for later too
  if (state.demo.seconds === null) {
    audio.pause();
    audio.currentTime = 0;
    during("", request({ do: "play-demo" }));
  }
};
byId("stop").onclick = () => during("", request({ do: "stop-demo" }));

watch(["demo", "input", "online"], keepInStep);
