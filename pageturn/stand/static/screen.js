// Full screen, and keeping the screen awake.

import { byId, setText } from "./dom.js";
import { state, watch } from "./link.js";
import { notify } from "./notices.js";
import { keep, recall } from "./preferences.js";

const CANNOT = "This browser will not keep the screen awake here. Turn off auto-lock in the device’s settings before you play.";
const root = document.documentElement;
const enter = root.requestFullscreen ?? root.webkitRequestFullscreen;
let lock = null;
let told = recall("awake") === new Date().toDateString();

export function toggleFullScreen() {
  if (document.fullscreenElement ?? document.webkitFullscreenElement) {
    (document.exitFullscreen ?? document.webkitExitFullscreen).call(document);
  } else if (enter) {
    enter.call(root)?.catch(() => notify("The browser refused full screen."));
  } else {
    notify("This browser has no full screen. Add the page to the home screen, and open it from there.");
  }
}

async function keepAwake() {
  if (document.hidden || (lock && !lock.released)) return;
  try {
    lock = await navigator.wakeLock.request("screen");
    setText("awake", "The screen is being kept awake.");
  } catch {
    setText("awake", CANNOT);
    if (told || !state.piece) return;
    notify(CANNOT);
    told = true;
    keep("awake", new Date().toDateString());
  }
}

// A lock ends whenever the page is hidden, and Safari grants one only after a touch.
document.addEventListener("visibilitychange", keepAwake);
addEventListener("pointerup", keepAwake);
watch(["piece"], keepAwake);
byId("full-screen").onclick = toggleFullScreen;
