// A book's pictures. All are fetched ahead, so that turning by hand works without the network, and those that may be
// needed next are painted ahead, with their marks, so that a turn only has to show a canvas.

import { pause } from "./dom.js";
import { fetchOrSay } from "./link.js";

const RETRY_MS = 1000;
const MOST_PIXELS = 12e6; // Safari refuses a canvas of more than 16 million
const FONT_MS = 150;

export class Pages {
  #fetched = new Map(); // sheet -> { aspect, crop, cuts, bars, blob }
  #fetching = new Set();
  #painted = new Map(); // sheet -> { clean, look, marked, ink }
  #wanted = []; // { sheet, width, look }, the most urgent first
  #painting = false;
  #inkOf = () => null;
  #onArrival = () => {};

  constructor(id) {
    this.id = id;
  }

  facts(sheet) {
    return this.#fetched.get(sheet);
  }

  /** It may be of an earlier size or colour, until the right one has been painted. */
  canvas(sheet) {
    const painted = this.#painted.get(sheet);
    if (!painted?.clean) return undefined;
    const ink = this.#inkOf(sheet);
    if (ink !== painted.ink) {
      release(painted.marked);
      Object.assign(painted, { ink, marked: ink && withInk(painted.clean, ink) });
    }
    return painted.marked ?? painted.clean;
  }

  /** Keep these `{ sheet, width }` painted, and no others. `inkOf(sheet)` is what draws on one, or null. */
  want(wanted, inkOf, onArrival) {
    const colours = inkAndPaper();
    this.#wanted = wanted.map((each) => ({ ...each, colours, look: [each.width, devicePixelRatio, colours.paper].join() }));
    [this.#inkOf, this.#onArrival] = [inkOf, onArrival];
    for (const sheet of this.#painted.keys()) if (!this.#isWanted(sheet)) this.#forget(sheet);
    for (const { sheet } of wanted) this.#fetchWanted(sheet);
    this.#paintAll();
  }

  /** Drop the canvases, and keep the pictures. */
  putAway() {
    this.want([], () => null, () => {});
  }

  async fetch(sheet) {
    if (this.#fetched.has(sheet)) return;
    const url = `/books/${this.id}/${sheet}`;
    const [picture, facts] = await Promise.all([fetchOrSay(url), fetchOrSay(`${url}/facts`)]);
    const fetched = { ...(await facts.json()), blob: await picture.blob() };
    if (!this.#fetched.has(sheet)) this.#fetched.set(sheet, fetched);
    this.#onArrival();
  }

  #isWanted(sheet) {
    return this.#wanted.some((each) => each.sheet === sheet);
  }

  /** Two at a time: pageturn answers only when a page is drawn, and a browser has few connections. */
  async #fetchWanted(sheet) {
    if (this.#fetched.has(sheet) || this.#fetching.has(sheet)) return;
    if ([...this.#fetching].filter((each) => this.#isWanted(each)).length >= 2) return;
    this.#fetching.add(sheet);
    while (this.#isWanted(sheet) && !this.#fetched.has(sheet)) await this.fetch(sheet).catch(() => pause(RETRY_MS));
    this.#fetching.delete(sheet);
    for (const each of this.#wanted) this.#fetchWanted(each.sheet);
  }

  async #paintAll() {
    if (this.#painting) return;
    this.#painting = true;
    const isDue = ({ sheet, look }) => {
      const painted = this.#painted.get(sheet);
      return this.#fetched.has(sheet) && (painted?.look !== look || (painted.clean && painted.ink !== this.#inkOf(sheet)));
    };
    while (this.#wanted.some(isDue)) {
      await afterNextPaint(); // a turn that has just been made reaches the glass first
      const due = this.#wanted.find(isDue);
      if (!due) break;
      if (this.#painted.get(due.sheet)?.look !== due.look) {
        const clean = await paint(this.#fetched.get(due.sheet), due).catch(() => undefined);
        this.#forget(due.sheet);
        this.#painted.set(due.sheet, { clean, look: due.look, ink: null, marked: null });
        if (!this.#isWanted(due.sheet)) this.#forget(due.sheet);
      }
      this.canvas(due.sheet);
      this.#onArrival();
    }
    this.#painting = false;
  }

  #forget(sheet) {
    release(this.#painted.get(sheet)?.clean);
    release(this.#painted.get(sheet)?.marked);
    this.#painted.delete(sheet);
  }
}

function release(canvas) {
  if (canvas) canvas.width = 0; // Safari frees its memory no other way
}

function blank(width, height) {
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  return [canvas, canvas.getContext("2d", { alpha: false, willReadFrequently: true })];
}

function withInk(clean, ink) {
  const [canvas, context] = blank(clean.width, clean.height);
  context.drawImage(clean, 0, 0);
  ink(context, canvas.width, canvas.height);
  context.getImageData(0, 0, 1, 1); // or the browser puts off the drawing until the turn
  return canvas;
}

async function paint({ blob, aspect, font }, { width, colours }) {
  const image = new Image();
  image.src = URL.createObjectURL(blob);
  try {
    await image.decode();
    const pixels = Math.round(Math.min(width * devicePixelRatio, Math.sqrt(MOST_PIXELS * aspect)));
    const [canvas, context] = blank(pixels, Math.round(pixels / aspect));
    const wash = (mode, colour) => {
      Object.assign(context, { globalCompositeOperation: mode, fillStyle: colour });
      context.fillRect(0, 0, canvas.width, canvas.height);
    };
    if (font) {
      // WebKit begins to load a picture's own font only as it draws it, and never says when that is done.
      context.drawImage(image, 0, 0, 8, 8);
      await pause(FONT_MS);
    }
    wash("source-over", "white");
    context.imageSmoothingQuality = "high";
    context.drawImage(image, 0, 0, canvas.width, canvas.height);
    if (colours.dark) {
      wash("difference", "white");
      wash("multiply", colours.ink);
    }
    wash(colours.dark ? "lighten" : "multiply", colours.paper);
    context.getImageData(0, 0, 1, 1);
    return canvas;
  } finally {
    URL.revokeObjectURL(image.src);
  }
}

export function inkAndPaper() {
  const style = getComputedStyle(document.documentElement);
  const [ink, paper] = ["--ink", "--paper"].map((name) => style.getPropertyValue(name).trim());
  return { ink, paper, dark: style.colorScheme === "dark" };
}

const afterNextPaint = () => new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
