// A question that needs an answer before anything is changed.

import { button, element } from "./dom.js";

/**
 * `fields` are { name, label, value, type, ... } of inputs, and `answers` map each choice to its label, the usual one
 * first. Resolves to the fields' values with the `answer`, or to null.
 */
export function ask(title, { text = "", fields = [], answers = { ok: "Save" } }) {
  const inputs = fields.map(({ label, ...properties }) =>
    element("label", { className: "field" }, element("span", {}, label), element("input", { type: "text", ...properties })),
  );
  const buttons = Object.entries(answers).map(([value, label], index) => element("button", { value, className: index ? "" : "primary" }, label));
  const form = element(
    "form",
    { method: "dialog", autocomplete: "off" },
    element("h3", {}, title),
    text && element("p", { className: "quiet" }, text),
    ...inputs,
    element("div", { className: "answers" }, ...buttons, button("Cancel", () => dialog.close())),
  );
  const dialog = document.body.appendChild(element("dialog", { className: "card" }, form));
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      resolve(dialog.returnValue ? { ...Object.fromEntries(new FormData(form)), answer: dialog.returnValue } : null);
      dialog.remove();
    };
  });
}
