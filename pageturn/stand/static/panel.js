// The settings, which stand beside or below the music and never over it.

import { byId, choices } from "./dom.js";

const panel = byId("settings");
const listeners = [];
let tab = "piece";

export const isShowing = (name) => !panel.hidden && tab === name;

/** Call `listener` whenever the panel opens, closes or changes its tab. */
export const onPanel = (listener) => listeners.push(listener);

export function openPanel(name = tab) {
  tab = name;
  show(true);
}

/** Returns whether it was open. */
export function closePanel() {
  const wasOpen = !panel.hidden;
  if (wasOpen) show(false);
  return wasOpen;
}

function show(open) {
  panel.hidden = !open;
  if (tab === "proof" && !open) tab = "piece";
  byId("open-settings").setAttribute("aria-pressed", open);
  choices("tabs", tab, openPanel);
  for (const section of panel.querySelectorAll("[data-tab]")) section.hidden = section.dataset.tab !== tab;
  for (const listener of listeners) listener();
}

byId("open-settings").onclick = () => closePanel() || openPanel(document.body.matches(".lesson, .no-piece") ? "screen" : tab);
// A control that kept the focus would take the pedal's arrows.
panel.addEventListener("change", ({ target }) => target.matches("select, [type=checkbox]") && target.blur());
panel.addEventListener("pointerup", ({ target }) => target.matches("[type=range]") && target.blur());
addEventListener("keydown", ({ key }) => key === "Escape" && !document.querySelector("dialog[open]") && closePanel());
