// The settings of this screen.

import { choices } from "./dom.js";
import { onPreference, prefer, preferences } from "./preferences.js";

function show() {
  choices("views", preferences.view, (value) => prefer("view", value));
  choices("themes", preferences.theme, (value) => prefer("theme", value));
}

onPreference(show);
show();
