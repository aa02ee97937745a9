// Making elements. Text only ever goes in as text.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

export const button = (text, onclick, properties = {}) => element("button", { type: "button", onclick, ...properties }, text);

export const option = (value, text) => element("option", { value }, text);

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
