"""The application's state as a screen is sent it. It is made on the server's thread, so it only looks, and quickly."""

import time
from collections import defaultdict
from dataclasses import asdict
from typing import Any
from weakref import WeakKeyDictionary

from pageturn.app.application import Application
from pageturn.app.bundled import bundled_scores
from pageturn.app.outputs import CAN_BE_VIRTUAL, DEFAULTS
from pageturn.app.piece import Piece
from pageturn.app.showing import Showing
from pageturn.devices.keyboard import MidiKeyboard
from pageturn.devices.microphone import Microphone
from pageturn.devices.midi_ports import WINDOWS_BLUETOOTH_ADVICE
from pageturn.stand.screens import Message

_BUNDLED = list(bundled_scores())
_descriptions: WeakKeyDictionary[Showing, Message] = WeakKeyDictionary()


def snapshot(app: Application) -> Message:
    has_begun = app.has_begun  # looked at before the piece, which is put on first
    stage, session, inputs, rehearsing = app.stage, app.session, app.inputs, app.rehearsing
    piece, page, place, demo = stage.piece, stage.page, stage.reports.place, inputs.demo
    began = demo and demo.began
    return {
        "opening": not has_begun and piece is None,
        "setList": [_listed(app, each) for each in app.set_list.pieces],
        "setListId": app.set_list.id,
        "library": app.editing.edition,
        **(described(piece) if piece else {"piece": None, "book": None}),
        "edition": piece and _edition(app, piece),
        "marks": piece and app.marking.edition(piece.entry.shown.id),
        "page": page,
        "manual": page == stage.reports.chosen_page,
        "place": place and {**place._asdict(), "leap": place.leap and place.leap._asdict()},
        "state": session.state,
        "semitones": session.semitones,
        "ready": session.ready,
        "unfollowed": stage.refusal is not None,
        "suspended": stage.suspended,
        "lead": stage.lead,
        "levelDb": _level(app),
        "cutOff": session.ready and stage.reports.is_cut_off,
        "news": app.news.latest,
        "reading": piece and _reading(piece),
        "compiling": None if app.compiled is None else _compiling(app.compiled),
        "input": _input(app),
        "soundCheck": {"prompt": inputs.prompt, "findings": [asdict(each) for each in inputs.findings]},
        "outputs": _outputs(app),
        "sharing": app.sharing.edition,
        "lesson": rehearsing.lesson,
        "recording": rehearsing.taping is not None,
        "job": rehearsing.job and {"text": rehearsing.job},
        "takes": rehearsing.edition,
        "demo": demo and {"id": demo.id, "seconds": round(time.monotonic() - began, 2) if began else None},
        "canDemo": inputs.can_demonstrate,
        "bundled": _BUNDLED,
    }


def described(piece: Piece) -> Message:
    """All that a screen needs to show a piece that has been prepared."""
    showing, book = piece.showing, piece.book
    if showing not in _descriptions:
        _descriptions[showing] = _describe(piece.id, showing)
    return {"piece": _descriptions[showing], "book": book and book.describe()}


def _describe(name: str, showing: Showing) -> Message:
    sources, followed = showing.sources, showing.score
    entry, settings, score = sources.entry, sources.settings, followed or sources.written
    measures, starts = (score.measures if score else ()), (followed.page_starts if followed else (1,))
    places: dict[int, list[Any]] = defaultdict(list)
    for measure, place in enumerate(showing.places, 1):
        if place and (measure == 1 or place != showing.places[measure - 2]):  # a long rest is one bar
            places[place.page].append((measure, place.left, place.top, place.right, place.bottom))
    reading = sources.reading
    return {
        "id": name,
        "key": entry.id,
        "file": entry.shown.id,
        "title": entry.title,
        "composer": entry.composer,
        "learned": bool(entry.score and entry.score.kind == "learned"),
        "pdf": entry.pdf is not None,
        "hasScore": entry.score is not None,
        "read": bool(followed and not entry.score and reading and reading.is_whole),
        "sideways": bool(reading and reading.sideways and not entry.pages),
        "byHand": followed is None,
        "sheets": showing.sheets,
        "pageStarts": starts,
        "pagesAtStarts": [followed.page_of(start) if followed else 1 for start in starts],
        "labels": [measure.label for measure in measures],
        "movements": [measure.movement for measure in measures],
        "places": dict(places) or None,
        "parts": [part.name for part in score.parts] if score else [],
        "part": settings.part,
        "alone": settings.alone,
        "settings": asdict(settings),
        "remarks": showing.remarks,
        "concern": showing.concern,
    }


def _listed(app: Application, piece: Piece) -> Message:
    concern = piece.problem or (piece.prepared and piece.prepared.concern)
    return {"id": piece.id, "title": piece.entry.title, "concern": concern, "edition": _edition(app, piece)}


def _edition(app: Application, piece: Piece) -> str | None:
    """Changes whenever a screen's copy of the piece is out of date. None until there is a whole one to take."""
    showing, book = piece.prepared, piece.book
    if not showing or not (book.is_done if book else piece.is_learned and not piece.entry.pdf):
        return None
    return f"{showing.number} {book and book.id} {app.marking.edition(piece.entry.shown.id)}"


def _level(app: Application) -> int | None:
    if (taping := app.rehearsing.taping) and taping.level_db is not None:
        return round(max(taping.level_db, -120))
    return app.stage.reports.level_db if app.session.ready and not app.stage.reports.is_cut_off else None


def _reading(piece: Piece) -> str | None:
    if not ((reader := piece.reader) and piece.is_being_read):
        return None
    return f"Reading page {min(reader.pages_read + 1, reader.page_count)} of {reader.page_count}…"


def _compiling(count: int) -> str:
    return f"Getting ready to listen, which takes a while the first time: step {count + 1}. Pages turn by hand."


def _input(app: Application) -> Message:
    source = app.session.source
    device = source.device if isinstance(source, Microphone) else None
    return {
        "listening": source is not None,
        "device": device and device.name,
        "keyboard": source.name if isinstance(source, MidiKeyboard) else None,
        "devices": app.inputs.microphones,
        "keyboards": app.inputs.keyboards,
        "problem": None if source is not None else app.inputs.problem,
    }


def _outputs(app: Application) -> Message:
    outputs = app.outputs
    return {
        "chosen": vars(outputs.routing),
        "ports": outputs.ports,
        "canBeVirtual": CAN_BE_VIRTUAL,
        "advice": None if CAN_BE_VIRTUAL else WINDOWS_BLUETOOTH_ADVICE,
        "defaults": DEFAULTS,
        "problems": outputs.problems,
    }
