// The set list that is being played, and the choice among the named ones.

import { ask } from "./ask.js";
import { button, byId, element, iconButton, option, setMenu, setRows } from "./dom.js";
import { onSetLists, toggleLibrary } from "./library.js";
import { request, state, watch } from "./link.js";
import { during, notify } from "./notices.js";
import { pendingChoices } from "./pending.js";
import { openPiece } from "./shelf.js";

const act = (command) => during("", request(command));
const pending = pendingChoices(show);
let named = [];
let dragged = null;

function row({ id, title, concern }, index, all) {
  const open = async () => (await openPiece(id)) && toggleLibrary(false);
  const name = button(element("span", {}, `${index + 1}. ${title}`, concern && element("small", { className: "warning" }, concern)), open, { className: "name" });
  name.setAttribute("aria-current", id === state.piece?.id);
  const move = (icon, label, to) => iconButton(icon, label, () => act({ do: "move", piece: id, index: to }), { disabled: !state.online || to < 0 || to >= all.length });
  const remove = iconButton("close", "Remove", () => act({ do: "remove", piece: id }), { disabled: !state.online });
  const dragging = {
    draggable: true,
    ondragstart: () => (dragged = id),
    ondragend: () => (dragged = null),
    ondrop: () => dragged && act({ do: "move", piece: dragged, index }),
  };
  return element("li", dragging, name, move("up", "Move up", index - 1), move("down", "Move down", index + 1), remove);
}

function show() {
  if (!state.setList) return;
  setRows("set-list", state.setList.map(row));
  byId("set-list").hidden = !state.setList.length;
  byId("set-list-hint").hidden = state.setList.length > 0;
  const { list } = pending.over({ list: state.setListId });
  const current = named.some(({ id }) => id === list) ? list : "";
  setMenu("set-lists", current, [...(current ? [] : [option("", "Set list")]), ...named.map(({ id, name }) => option(id, name))]);
  byId("edit-set-list").hidden = !current;
}

const askName = (title, value, more) =>
  ask(title, { fields: [{ name: "name", label: "Name", value, required: true }], answers: { save: "Save", ...more } });

byId("set-lists").onchange = ({ target }) => pending.make({ list: target.value }, { do: "list-open", list: target.value });
byId("new-set-list").onclick = async () => {
  const given = await askName("A new set list", "");
  if (given) act({ do: "list-new", name: given.name });
};
byId("edit-set-list").onclick = async () => {
  const { id: list, name } = named.find(({ id }) => id === state.setListId);
  const given = await askName("This set list", name, state.owner && { delete: "Delete" });
  if (given?.answer === "save") act({ do: "list-rename", list, name: given.name });
  if (given?.answer === "delete" && (await act({ do: "list-delete", list }))) {
    notify(`${name} was deleted. Its pieces are still in the library.`, { action: { label: "Undo", run: () => act({ do: "list-undelete", list }) } });
  }
};

onSetLists((lists) => {
  named = lists;
  show();
});
watch(["setList", "setListId", "piece", "online"], show);
