"""What a screen's WebSocket may ask for. It takes effect at once. Every argument comes from the network."""

import threading

from pageturn.app.application import Application
from pageturn.score.select import find_measure
from pageturn.stand.screens import Message, whole_number
from pageturn.stand.snapshot import snapshot

_LONGEST_LEAD_SECONDS = 30


class Controls:
    def __init__(self, app: Application) -> None:
        self._app = app

    def snapshot(self) -> Message:
        return snapshot(self._app)

    def obey(self, command: Message) -> None:
        stage, piece = self._app.stage, self._app.stage.piece
        if command["do"] == "suspend":
            stage.suspend(bool(command["on"]))
        elif command["do"] == "lead":
            if not 0 <= command["seconds"] <= _LONGEST_LEAD_SECONDS:
                raise ValueError("seconds")
            stage.set_lead(float(command["seconds"]))
        elif command["do"] in ("done", "give-up"):
            learn = {"learn": command["do"] == "done"}
            threading.Thread(target=self._app.rehearsing.end_lesson, kwargs=learn, daemon=True).start()
        elif not piece or command.get("piece", piece.id) != piece.id:
            return  # the set list moved on while this was on its way
        elif command["do"] == "turn":
            stage.show_page(whole_number(command, "page", 1, len(piece.showing.sheets)))
        elif command["do"] == "resume":
            if score := piece.showing.score:
                stage.resume_at(find_measure(score, command["bar"]))
        else:
            raise ValueError("do")
