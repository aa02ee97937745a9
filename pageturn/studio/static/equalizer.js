// The part equalizer's controls: a fader with mute and solo for each part, the transport, and export.

import { Player } from "./equalizer-player.js";

const HUES = [192, 22, 140, 318, 44, 232, 0, 88];
const SHORTEST_LOOP_SECONDS = 0.5;
const DRAG_PIXELS = 6;

const byId = (id) => document.getElementById(id);
const pressed = (button) => button.getAttribute("aria-pressed") === "true";
const press = (button, down) => button.setAttribute("aria-pressed", down);

function complain(message) {
  byId("trouble").textContent = message;
  byId("trouble").hidden = !message;
}

async function request(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Error("pageturn has stopped. Start it again, with --reuse --open, and reload this page.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

// One part's row.
class Strip {
  constructor(part, index, onChange) {
    this.row = byId("part").content.firstElementChild.cloneNode(true);
    for (const name of ["fader", "mute", "solo", "level", "lane"]) this[name] = this.row.querySelector(`.${name}`);
    this.row.style.setProperty("--hue", HUES[index % HUES.length]);
    this.row.setAttribute("aria-label", part.name);
    this.row.querySelector(".name").textContent = part.name;
    this.fader.setAttribute("aria-label", `${part.name} volume`);
    this.fader.min = Math.min(this.fader.min, Math.floor(part.decibels));
    this.fader.max = Math.max(this.fader.max, Math.ceil(part.decibels));
    this.reset(part.decibels, part.muted);
    this.#draw(part.peaks);

    this.fader.addEventListener("input", onChange);
    this.fader.addEventListener("dblclick", () => {
      this.fader.value = 0;
      onChange();
    });
    for (const button of [this.mute, this.solo]) {
      button.addEventListener("click", () => {
        press(button, !pressed(button));
        onChange();
      });
    }
  }

  reset(decibels = 0, muted = false) {
    this.fader.value = decibels;
    press(this.mute, muted);
    press(this.solo, false);
  }

  // Show the state, and return the gain. While any part is soloed, solo alone decides what is heard.
  settle(anySolo) {
    const decibels = this.fader.valueAsNumber;
    const heard = anySolo ? pressed(this.solo) : !pressed(this.mute);
    const gain = heard ? 10 ** (decibels / 20) : 0;
    this.level.value = `${decibels > 0 ? "+" : decibels < 0 ? "−" : ""}${Math.abs(decibels).toFixed(1)} dB`;
    this.fader.setAttribute("aria-valuetext", this.level.value);
    this.row.classList.toggle("silent", !heard);
    this.row.style.setProperty("--gain", Math.sqrt(gain));
    return gain;
  }

  #draw(peaks) {
    const heights = peaks.map((peak) => Math.max(0.008, 0.8 * Math.sqrt(peak)).toFixed(3)); // so quiet parts show
    const top = heights.map((height, x) => `${x},-${height}`);
    const bottom = heights.map((height, x) => `${x},${height}`).reverse();
    this.lane.querySelector("svg").setAttribute("viewBox", `0 -1 ${Math.max(1, peaks.length - 1)} 2`);
    for (const path of this.lane.querySelectorAll("path")) path.setAttribute("d", `M${[...top, ...bottom].join(" ")}Z`);
  }
}

class Desk {
  constructor(piece) {
    this.piece = piece;
    this.player = new Player(piece, request);
    this.strips = piece.parts.map((part, index) => new Strip(part, index, () => this.mix()));
    document.title = `${piece.title} · Part equalizer`;
    byId("title").textContent = piece.title;
    byId("parts").append(...this.strips.map((strip) => strip.row));
    byId("position").max = piece.frames;
    for (const button of document.querySelectorAll("button")) button.disabled = false;
    this.#listen();
    this.mix();
    this.showPosition();
  }

  mix() {
    const anySolo = this.strips.some((strip) => pressed(strip.solo));
    this.player.gains = this.gains = this.strips.map((strip) => strip.settle(anySolo));
  }

  toggle() {
    complain("");
    if (this.player.playing) this.player.pause();
    else this.player.play();
  }

  // Go to `frame`. Leaving the repeated passage ends it.
  seek(frame, loop = this.player.loop) {
    this.player.loop = loop && loop[0] <= frame && frame < loop[1] ? loop : null;
    this.showLoop(this.player.loop);
    this.player.seek(frame);
  }

  showLoop(loop) {
    byId("parts").classList.toggle("looping", loop !== null);
    byId("loop").hidden = loop === null;
    if (loop === null) return;
    this.#place("--from", loop[0]);
    this.#place("--to", loop[1]);
  }

  showPosition() {
    const { position, playing } = this.player;
    byId("play").textContent = playing ? "Pause" : "Play";
    byId("clock").value = `${this.#clock(position)} / ${this.#clock(this.piece.frames)}`;
    byId("position").value = position;
    byId("position").setAttribute("aria-valuetext", this.#clock(position));
    this.#place("--position", position);
    cancelAnimationFrame(this.animation);
    if (playing) this.animation = requestAnimationFrame(() => this.showPosition());
  }

  async download() {
    const button = byId("export");
    button.disabled = true;
    complain("");
    try {
      const response = await request("remix", { method: "POST", body: JSON.stringify(this.gains) });
      const link = Object.assign(document.createElement("a"), { download: this.piece.export_name });
      link.href = URL.createObjectURL(await response.blob());
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    } catch (error) {
      complain(error.message);
    }
    button.disabled = false;
  }

  #listen() {
    this.player.addEventListener("change", () => this.showPosition());
    this.player.addEventListener("error", (event) => complain(event.message));
    byId("play").addEventListener("click", () => this.toggle());
    byId("export").addEventListener("click", () => this.download());
    byId("loop").addEventListener("click", () => this.seek(this.player.position, null));
    byId("position").addEventListener("input", (event) => this.seek(event.target.valueAsNumber));
    byId("reset").addEventListener("click", () => {
      this.strips.forEach((strip) => strip.reset());
      this.mix();
    });
    // A clicked button gives up the focus, or Space would press it again instead of playing.
    addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());
    addEventListener("keydown", (event) => {
      if (event.key !== " " || event.target.closest("button")) return;
      event.preventDefault();
      if (!event.repeat) this.toggle();
    });
    for (const { lane } of this.strips) lane.addEventListener("pointerdown", (event) => this.#drag(lane, event));
  }

  #drag(lane, down) {
    if (down.button !== 0) return;
    const { left, width } = lane.getBoundingClientRect();
    const frameAt = ({ clientX }) => Math.round(Math.min(1, Math.max(0, (clientX - left) / width)) * this.piece.frames);
    const spanTo = (event) => {
      const span = [frameAt(down), frameAt(event)].sort((a, b) => a - b);
      const dragged = Math.abs(event.clientX - down.clientX) >= DRAG_PIXELS;
      return dragged && span[1] - span[0] >= SHORTEST_LOOP_SECONDS * this.piece.rate ? span : null;
    };
    lane.setPointerCapture(down.pointerId);
    lane.onpointermove = (event) => this.showLoop(spanTo(event) ?? this.player.loop);
    lane.onpointerup = lane.onpointercancel = (event) => {
      lane.onpointermove = lane.onpointerup = lane.onpointercancel = null;
      if (event.type === "pointercancel") this.showLoop(this.player.loop);
      else if (spanTo(event)) this.seek(spanTo(event)[0], spanTo(event));
      else this.seek(frameAt(event));
    };
  }

  #place(property, frame) {
    byId("parts").style.setProperty(property, `${(100 * frame) / this.piece.frames}%`);
  }

  #clock(frame) {
    const seconds = Math.floor(frame / this.piece.rate);
    return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  }
}

try {
  new Desk(await (await request("piece")).json());
} catch (error) {
  complain(error.message);
}
