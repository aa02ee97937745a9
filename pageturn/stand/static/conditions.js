// What is worth saying for as long as it is so.

import { request, state, watch } from "./link.js";
import { condition, during } from "./notices.js";
import { changeSettings, pitchName } from "./piece-panel.js";
import { learn } from "./takes.js";

const UNPAIRED = "This screen is no longer paired. Scan the QR code in the computer’s settings.";
const dismissed = new Set();

function show() {
  const { piece, book, online, lesson } = state;
  const atRest = online && !lesson && state.state !== "following" && state.state !== "lost";
  const offer = (name, text, action) => {
    const key = `${piece?.id} ${text}`;
    const dismiss = () => dismissed.add(key) && show();
    condition(name, atRest && !dismissed.has(key) && text, { action, dismiss });
  };
  condition("unpaired", state.unpaired && UNPAIRED);
  condition("lesson", online && lesson === "recording" && "Play the piece once, and turn each page where you want it turned. Then press Done.");
  condition("learning", lesson === "done" && "pageturn is learning the piece.");
  condition("book", book?.error && `${book.name}: ${book.error}. Pages that cannot be shown appear as numbers.`);
  condition("outputs", online && state.outputs?.problems.join(" "));
  condition("job", online && state.job?.text);
  condition("progress", online && [piece && state.reading, state.compiling].filter(Boolean).join(" "));
  offer("concern", piece?.concern, piece?.pdf && { label: "Learn it", run: learn });
  const upright = () => during("Turning the pages…", request({ do: "upright", piece: state.piece.id }));
  offer("sideways", piece?.sideways && "Some pages lie sideways.", { label: "Stand them up", run: upright });
  const repeats = piece?.settings?.repeats === "auto" && piece.settings.repeats_last_time;
  const habit = { all: "Last time you took the repeats.", none: "Last time you left out the repeats." }[repeats];
  offer("habit", habit, { label: "Always", run: () => changeSettings({ repeats }) });
  const transpose = piece?.settings?.transpose === null && state.semitones;
  offer("pitch", transpose && `You sounded ${pitchName(transpose)}.`, { label: "Always", run: () => changeSettings({ transpose }) });
}

watch(["piece", "book", "online", "unpaired", "lesson", "state", "outputs", "job", "reading", "compiling", "semitones"], show);
