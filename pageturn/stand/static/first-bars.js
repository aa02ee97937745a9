// The form in which the player types the first bar of each page of a PDF. It opens only when asked for, on that screen.

import { byId, element, setText } from "./dom.js";
import { request, state, watch } from "./link.js";

const list = byId("first-bars-list");
let formFor = null; // the book's id

export function editFirstBars() {
  formFor = state.book.id;
  list.replaceChildren(...Array.from({ length: state.book.pages }, (_, index) => row(index + 1)));
  setText("first-bars-problem", "");
  byId("first-bars").hidden = false;
}

function row(sheet) {
  const { byHand, sheets, pageStarts, labels, movements } = state.piece;
  const start = byHand ? undefined : pageStarts[sheets.indexOf(sheet)];
  const bar = element("input", { type: "text", id: `first-bar-${sheet}`, value: start ? labelOf(start) : "" });
  if (byHand && sheet === 1) bar.value = labels[0];
  const choices = [...new Set(movements)].map((value) => element("option", { value }, `Movement ${value + 1}`));
  const movement = element("select", { hidden: choices.length < 2 }, element("option", { value: "" }, "Any movement"), ...choices);
  movement.setAttribute("aria-label", `Movement of page ${sheet}`);
  if (start) movement.value = movements[start - 1];
  const field = element("div", { className: "field" }, element("label", { htmlFor: bar.id }, `Page ${sheet} begins at bar`), bar, movement);
  const picture = element("img", { alt: `Page ${sheet}`, loading: "lazy", src: `/books/${state.book.id}/${sheet}` });
  return element("li", {}, element("div", { className: "picture", tabIndex: -1 }, picture), field);
}

/** The printed number, unless an earlier bar of the movement has it too. */
function labelOf(measure) {
  const { labels, movements } = state.piece;
  const first = labels.indexOf(labels[measure - 1], movements.indexOf(movements[measure - 1])) + 1;
  return first === measure ? labels[measure - 1] : `@${measure}`;
}

function close() {
  byId("first-bars").hidden = true;
}

byId("first-bars-later").onclick = close;
byId("first-bars-form").onsubmit = async (event) => {
  event.preventDefault();
  const answers = [...list.children].map((item) => {
    const [bar, movement] = [...item.querySelectorAll("input, select")].map((control) => control.value);
    return { bar, movement: movement === "" ? null : Number(movement) };
  });
  await request({ do: "first-bars", piece: state.piece.id, answers }).then(close, (error) => {
    setText("first-bars-problem", error.message);
  });
};

watch(["book"], () => {
  if (state.book?.id !== formFor) close();
});
