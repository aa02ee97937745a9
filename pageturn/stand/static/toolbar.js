// The bar under the music: what the follower thinks, the meter, and the buttons.

import { byId, setText } from "./dom.js";
import { toggleSuspended } from "./hands.js";
import { send, state, watch } from "./link.js";
import { pitchName } from "./piece-panel.js";
import { turn } from "./reader.js";

const FLOOR_DB = -70;
const LOUD_DB = -3;
const WORDS = {
  waiting: "Waiting",
  following: "Following",
  lost: "Lost",
  finished: "Finished",
  suspended: "Suspended",
  offline: "Reconnecting",
  unpaired: "Not paired",
  reading: "Reading",
  deaf: "No microphone",
  demo: "Demo",
  empty: "No piece",
  starting: "Getting ready",
  "by-hand": "Turn by hand",
  recording: "Recording",
  done: "Learning",
};

/** The one thing that the player most needs to know. */
function condition() {
  if (state.lesson === "done") return "done";
  if (!state.online) return state.unpaired ? "unpaired" : "offline";
  if (state.lesson) return state.levelDb === null ? "starting" : "recording";
  if (state.demo && state.demo.seconds === null) return "demo";
  if (state.input.problem || state.cutOff) return "deaf";
  if (!state.piece) return "empty";
  if (state.piece?.byHand && state.reading) return "reading";
  if (state.piece?.byHand || state.unfollowed) return "by-hand";
  if (state.suspended) return "suspended";
  return state.ready || state.state === "finished" ? state.state : "starting";
}

function show() {
  const { piece, place } = state;
  document.body.classList.toggle("lesson", Boolean(state.lesson));
  document.title = piece ? `${piece.title} · pageturn` : "pageturn";
  setText("title", piece?.title ?? "");
  byId("trust").dataset.state = condition();
  setText("state", WORDS[condition()]);
  setText("bar", piece && place && !piece.learned ? `bar ${piece.labels[place.measure - 1]}` : "");
  const { semitones } = state;
  byId("pitch").hidden = !semitones;
  if (semitones) Object.assign(byId("pitch"), { textContent: `${semitones > 0 ? "↑" : "↓"}${Math.abs(semitones)}`, title: `You sound ${pitchName(semitones)}` });
  byId("suspend").setAttribute("aria-pressed", Boolean(state.suspended));
  byId("trust").classList.toggle("taping", Boolean(state.recording && state.online));
  byId("give-up").hidden = state.lesson !== "recording" || !state.setList;
  byId("done").hidden = state.lesson !== "recording";
}

function showLevel() {
  const level = Math.max(FLOOR_DB, (state.online ? state.levelDb : null) ?? FLOOR_DB);
  const meter = byId("meter");
  meter.setAttribute("aria-valuenow", level);
  meter.classList.toggle("loud", level > LOUD_DB);
  meter.firstChild.style.transform = `scaleX(${1 - level / FLOOR_DB})`;
}

watch(["piece", "place", "state", "ready", "suspended", "input", "demo", "lesson", "online", "unpaired", "levelDb", "cutOff", "reading", "recording", "unfollowed", "semitones"], show);
watch(["levelDb", "online"], showLevel);

byId("back").onclick = () => turn(-1);
byId("next").onclick = () => turn(1);
byId("suspend").onclick = toggleSuspended;
byId("give-up").onclick = () => send({ do: "give-up" });
byId("done").onclick = () => send({ do: "done" });
