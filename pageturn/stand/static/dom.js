// Making elements. Text only ever goes in as text.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

export const button = (text, onclick, properties = {}) => element("button", { type: "button", onclick, ...properties }, text);

export const option = (value, text) => element("option", { value }, text);

/** Leaves equal options alone, since replacing them closes a menu that is open. */
export function setMenu(id, value, options) {
  const menu = byId(id);
  const isSame = menu.children.length === options.length && options.every((each, index) => each.isEqualNode(menu.children[index]));
  if (!isSame) menu.replaceChildren(...options);
  if (menu.value !== String(value ?? "")) menu.value = value ?? "";
}

const heldBack = new Map(); // a list's id -> its next rows
let pressed = null;

/** A press on a row that is replaced never becomes a click, so a list that is being pressed waits until it is let go. */
export function setRows(id, rows) {
  if (byId(id).contains(pressed?.target ?? null)) return void heldBack.set(id, rows);
  heldBack.delete(id);
  byId(id).replaceChildren(...rows);
}

function letGo() {
  const press = pressed;
  setTimeout(() => {
    if (pressed !== press) return;
    pressed = null;
    for (const [id, rows] of heldBack) setRows(id, rows);
  }); // after the click
}

addEventListener("pointerdown", (event) => (pressed = event), true);
for (const name of ["pointerup", "pointercancel", "contextmenu", "blur"]) addEventListener(name, letGo, name !== "blur");

export function iconButton(icon, label, onclick, properties = {}) {
  const [svg, use] = ["svg", "use"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  use.setAttribute("href", `/static/icons.svg#${icon}`);
  svg.append(use);
  const made = button(svg, onclick, { className: "icon", title: label, ...properties });
  made.setAttribute("aria-label", label);
  return made;
}

/** Leaves equal text alone, so that a screen reader doesn't repeat it. */
export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/** An element that is there only while it has something to say. */
export function remark(id, text) {
  setText(id, text ?? "");
  byId(id).hidden = !text;
}

/** A row of buttons, of which the one with `value` is pressed. */
export function choices(id, value, onChoice) {
  for (const each of byId(id).children) {
    each.setAttribute("aria-pressed", each.value === String(value));
    each.onclick = () => onChoice(each.value);
  }
}

export function place(node, { x, y, width, height }) {
  Object.assign(node.style, { left: `${x}px`, top: `${y}px`, width: `${width}px`, height: `${height}px` });
  return node;
}

export const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

/** `crypto.randomUUID` needs HTTPS, which a tablet doesn't have here. */
export const newId = () => [...crypto.getRandomValues(new Uint32Array(3))].map((each) => each.toString(36)).join("");
