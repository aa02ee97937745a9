"""What a screen may ask of the stand. Every argument is checked here, since it comes from the network."""

import re
from collections.abc import Callable
from pathlib import Path

from pageturn.app.bundled import bundled_scores
from pageturn.app.inputs import Audio
from pageturn.app.pages.first_bars import read_form
from pageturn.app.piece import Piece
from pageturn.errors import PageturnError
from pageturn.score.model import Score
from pageturn.score.select import find_measure
from pageturn.stand.screens import Message, whole_number
from pageturn.stand.stand import Stand

_LONGEST_LEAD_SECONDS = 30


class Controls:
    """`obey` takes effect at once. `carry_out` and `receive` may take seconds, so they need a thread."""

    def __init__(self, stand: Stand, perform: Callable[[Score], Audio]) -> None:
        self._stand, self._perform = stand, perform
        self._bundled = bundled_scores()

    def snapshot(self) -> Message:
        stand = self._stand
        return {**stand.snapshot(), "bundled": list(self._bundled), "canDemo": stand.sound.can_demonstrate}

    def obey(self, command: Message) -> None:
        stand, piece = self._stand, self._stand.piece
        if command["do"] == "suspend":
            stand.suspend(bool(command["on"]))
        elif command["do"] == "lead":
            if not 0 <= command["seconds"] <= _LONGEST_LEAD_SECONDS:
                raise ValueError("seconds")
            stand.set_lead(float(command["seconds"]))
        elif not piece or command.get("piece", piece.id) != piece.id:
            return  # the set list moved on while this was on its way
        elif command["do"] == "turn":
            stand.show_page(whole_number(command, "page", 1, piece.page_count))
        elif command["do"] == "resume":
            stand.resume_at(find_measure(piece.score, command["bar"]))
        else:
            raise ValueError("do")

    def carry_out(self, command: Message) -> None:
        stand = self._stand
        match command["do"]:
            case "add":
                self._add(self._bundled[command["name"]])
            case "open":
                stand.put_on(self._piece(command))
            case "remove":
                stand.remove(self._piece(command))
            case "move":
                stand.move(self._piece(command), whole_number(command, "index", 0, len(stand.pieces)))
            case "part":
                piece = self._piece(command)
                last = len(piece.score.parts) - 1
                part = None if command["part"] is None else whole_number(command, "part", 0, last)
                stand.show_part(piece, part, alone=bool(command["alone"]))
            case "first-bars":
                self._set_first_bars(self._piece(command), command["answers"])
            case "list-microphones":
                stand.sound.list_microphones()
            case "microphone":
                stand.sound.use_microphone(None if command["name"] is None else str(command["name"]))
            case "demo":
                self._prepare_demo(self._bundled[command["name"]])
            case "play-demo":
                stand.play_demo()
            case "stop-demo":
                stand.stop_demo()
            case _:
                raise ValueError("do")

    def receive(self, name: str, content: bytes, piece_id: str | None) -> str:
        """Add an uploaded score to the set list, or give a PDF to a piece that is on it. Returns the piece's id."""
        path = self._stand.keep_file(_safe_name(name), content)
        try:
            if path.suffix.lower() != ".pdf" and not content.startswith(b"%PDF-"):
                return self._add(path).id
            if piece_id is None:
                raise PageturnError(
                    f"{path}: a PDF is only pictures, and pageturn needs the notes too. Open its MusicXML or MIDI file "
                    "first, or play it once for `pageturn learn`"
                )
            self._stand.show_pdf(self._piece({"piece": piece_id}), path)
            return piece_id
        except PageturnError as error:
            path.unlink()
            raise PageturnError(str(error).replace(str(path), path.name)) from None

    def _add(self, path: Path) -> Piece:
        piece = self._stand.add(path)
        if not self._stand.piece or self._stand.sound.demo:
            try:
                self._stand.put_on(piece)
            except PageturnError:
                self._stand.remove(piece)
                raise
        return piece

    def _prepare_demo(self, path: Path) -> None:
        stand = self._stand
        if not stand.sound.can_demonstrate:
            raise PageturnError("The demo cannot play while pageturn listens to a file or a keyboard.")
        piece = next((piece for piece in stand.pieces if piece.path == path), None) or stand.add(path)
        piece.draw()
        stand.put_on(piece, demo=self._perform(piece.score))

    def _set_first_bars(self, piece: Piece, answers: list[Message]) -> None:
        if not (piece.has_pdf and piece.book) or len(answers) != piece.book.pages:
            raise ValueError("answers")
        typed = [(str(each["bar"]), each["movement"] and whole_number(each, "movement")) for each in answers]
        self._stand.set_first_bars(piece, read_form(piece.score, typed))

    def _piece(self, command: Message) -> Piece:
        for piece in self._stand.pieces:
            if piece.id == command["piece"]:
                return piece
        raise PageturnError("That piece is no longer on the set list.")


def _safe_name(name: str) -> str:
    """A file name that can lead nowhere else, on any system. It may become the piece's title."""
    plain = re.sub(r"[^\w .,()'+#&-]", "_", re.split(r"[/\\]", name)[-1])[-60:].strip(". ")
    is_a_device = re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", plain)
    return f"_{plain}" if is_a_device or not plain else plain
