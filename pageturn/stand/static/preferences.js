// What belongs to this screen alone: its view and its light, and whatever else it has to keep.

export const VIEWS = ["page", "half", "spread", "width"];
const ALLOWED = { view: VIEWS, theme: ["system", "light", "dark"] };
const listeners = [];

export const preferences = { view: allowed("view"), theme: allowed("theme") };

export function prefer(name, value) {
  preferences[name] = value;
  keep(name, value);
  announce();
}

export function onPreference(listener) {
  listeners.push(listener);
}

/** Returns false where storage is switched off or full. No `text` forgets it. */
export function keep(name, text) {
  try {
    if (text) localStorage.setItem(`pageturn.${name}`, text);
    else localStorage.removeItem(`pageturn.${name}`);
    return true;
  } catch {
    return false;
  }
}

export function recall(name) {
  try {
    return localStorage.getItem(`pageturn.${name}`);
  } catch {
    return null;
  }
}

/** The names that have been kept and begin with `prefix`. */
export function keptNames(prefix) {
  try {
    const names = Object.keys(localStorage).filter((name) => name.startsWith(`pageturn.${prefix}`));
    return names.map((name) => name.slice("pageturn.".length));
  } catch {
    return [];
  }
}

function allowed(name) {
  return ALLOWED[name].includes(recall(name)) ? recall(name) : ALLOWED[name][0];
}

function announce() {
  document.documentElement.dataset.theme = preferences.theme;
  for (const listener of listeners) listener();
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", announce);
announce();
