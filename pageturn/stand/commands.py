"""What a screen may ask for that takes time. Every argument comes from the network, and is checked here or below."""

import time
from collections.abc import Callable
from typing import TypeVar

from pageturn.app.application import Application
from pageturn.app.bundled import bundled_scores
from pageturn.app.piece import Piece
from pageturn.app.takes import Take
from pageturn.stand.screens import Message, whole_number
from pageturn.web.server import LOGO

Kind = TypeVar("Kind")

_FOR_THE_COMPUTER = {
    "outputs",
    "test-turn",
    "share",
    "revoke",
    "shortcut",
    "delete",
    "list-delete",
    "delete-take",
    "file",
}
_LONGEST_WAIT_SECONDS = 10


def is_for_the_computer(command: Message) -> bool:
    """A paired screen may not change the outputs or the sharing, or delete."""
    return command["do"] in _FOR_THE_COMPUTER


def carry_out(app: Application, command: Message, share: Callable[[], object]) -> Message:
    """Returns the answer. Raises ValueError, KeyError or TypeError for nonsense. `share` brings the server in line."""
    given, editing, rehearsing = _Arguments(app, command), app.editing, app.rehearsing
    actions: dict[str, Callable[[], object]] = {
        # The library and the set list
        "add": lambda: app.enlist(editing.add([bundled_scores()[command["name"]]]).id),
        "show": lambda: app.show(given.key),
        "open": lambda: app.put_on(given.piece, page=given.page),
        "rename": lambda: editing.rename(given.key, title=given.text("title"), composer=given.text("composer")),
        "bookmark": lambda: editing.bookmark(given.key, given.text("title"), given.whole("first"), given.whole("last")),
        "delete": lambda: editing.delete(given.key),
        "undelete": lambda: editing.undelete(given.key),
        "list-add": lambda: app.enlist(given.key, put_on=False),
        "remove": lambda: editing.remove(given.piece),
        "move": lambda: editing.move(given.piece, whole_number(command, "index", 0, len(app.set_list.pieces))),
        "list-open": lambda: editing.open_list(given.text("list") or None),
        "list-new": lambda: editing.new_list(given.text("name")),
        "list-rename": lambda: editing.rename_list(given.text("list"), given.text("name")),
        "list-delete": lambda: editing.delete_list(given.text("list")),
        "list-undelete": lambda: editing.undelete_list(given.text("list")),
        # One piece
        "settings": lambda: editing.change_settings(given.piece, given.of("changes", dict)),
        "part": lambda: editing.change_settings(given.piece, {"part": given.part, "alone": bool(command["alone"])}),
        "first-bars": lambda: editing.set_first_bars(given.piece, given.first_bars),
        "file": lambda: {"before": editing.set_file(given.piece, pdf=given.of("pdf", bool), file_id=given.file)},
        "mend": lambda: editing.mend(given.piece, given.whole("measure"), given.text("sign"), command["value"]),
        "unmend": lambda: editing.unmend(given.piece),
        "upright": lambda: editing.turn_upright(given.piece),
        "marks": lambda: {"refused": app.marking.save(given.text("file"), given.of("marks", list))},
        # Rehearsing
        "record": lambda: rehearsing.record() if command["on"] else rehearsing.stop_recording(),
        "learn": lambda: rehearsing.begin_lesson(given.piece),
        "check": lambda: rehearsing.check(given.piece, given.take),
        "separate": lambda: rehearsing.separate(given.piece, given.take),
        "delete-take": lambda: rehearsing.delete(given.take),
        "demo": lambda: app.prepare_demo(bundled_scores()[command["name"]]),
        "play-demo": app.play_demo,
        "stop-demo": app.stop_demo,
        # The computer
        "list-microphones": app.list_devices,
        "microphone": lambda: app.inputs.choose_microphone(None if command["name"] is None else str(command["name"])),
        "keyboard": lambda: app.inputs.choose_keyboard(given.text("name")),
        "sound-check": lambda: app.inputs.check_sound(app.stage.options.a4_hz),
        "outputs": lambda: app.outputs.change(**given.of("changes", dict)),
        "test-turn": lambda: _test_turn(app, command),
        "share": lambda: _share(app, given.of("on", bool), share),
        "revoke": lambda: app.sharing.revoke(given.text("screen")),
        "shortcut": _make_launchers,
    }
    answer = actions[command["do"]]()
    return answer if isinstance(answer, dict) else {}


class _Arguments:
    """A `piece` is one that is open, and a `key` one of the library."""

    def __init__(self, app: Application, command: Message) -> None:
        self._app, self._command = app, command

    def of(self, name: str, kind: type[Kind]) -> Kind:
        if not isinstance(value := self._command[name], kind):
            raise TypeError(name)
        return value

    def text(self, name: str) -> str:
        return self.of(name, str).encode(errors="replace").decode()

    def whole(self, name: str) -> int:
        return whole_number(self._command, name)

    @property
    def key(self) -> str:
        return self.text("key")

    @property
    def piece(self) -> Piece:
        return self._app.set_list.find(self._command["piece"])

    @property
    def page(self) -> int | None:
        return -1 if self._command.get("atEnd") else self.whole("page") if "page" in self._command else None

    @property
    def part(self) -> int | None:
        piece = self.piece
        piece.prepare()
        parts = written.parts if (written := piece.showing.sources.written) else ()
        return None if self._command["part"] is None else whole_number(self._command, "part", 0, len(parts) - 1)

    @property
    def file(self) -> str | None:
        return None if self._command["file"] is None else self.text("file")

    @property
    def take(self) -> Take:
        return self._app.rehearsing.take(self.piece.entry.id, self.text("take"))

    @property
    def first_bars(self) -> list[tuple[str, int | None]]:
        answers = self.of("answers", list)
        return [(str(each["bar"]), each["movement"] and whole_number(each, "movement")) for each in answers]


def _test_turn(app: Application, command: Message) -> None:
    time.sleep(whole_number({"wait": 0} | command, "wait", 0, _LONGEST_WAIT_SECONDS))
    app.outputs.test(forward=bool(command["forward"]))


def _share(app: Application, on: bool, share: Callable[[], object]) -> None:
    try:
        app.sharing.switch(on=on)
    finally:
        share()


def _make_launchers() -> Message:
    from pageturn.devices.launcher import make_launchers

    return {"made": " and ".join(map(str, make_launchers(icon=LOGO)))}
