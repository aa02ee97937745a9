"""An automatic page turner: it listens, follows the score and turns the page.

    from pageturn import Microphone, Turn, follow, load_score

    with Microphone() as microphone:
        for event in follow(load_score("sonata.musicxml"), microphone):
            if isinstance(event, Turn):
                print("page", event.page)

The names here are the whole public API (see docs/library.md). Each is imported on first use, so that the command
line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pageturn.audio.blocks import Block
    from pageturn.audio.files import open_take
    from pageturn.devices.keyboard import MidiKeyboard
    from pageturn.devices.microphone import Microphone
    from pageturn.errors import PageturnError
    from pageturn.events import Event, Heard, Notice, Position, Ready, Status, Turn
    from pageturn.pipeline import Options, Pipeline, follow
    from pageturn.score.model import Score
    from pageturn.sheet.load import load_score

__all__ = [
    "Block",
    "Event",
    "Heard",
    "Microphone",
    "MidiKeyboard",
    "Notice",
    "Options",
    "PageturnError",
    "Pipeline",
    "Position",
    "Ready",
    "Score",
    "Status",
    "Turn",
    "follow",
    "load_score",
    "open_take",
]

_HOMES = {
    "audio.blocks": ["Block"],
    "audio.files": ["open_take"],
    "devices.keyboard": ["MidiKeyboard"],
    "devices.microphone": ["Microphone"],
    "errors": ["PageturnError"],
    "events": ["Event", "Heard", "Notice", "Position", "Ready", "Status", "Turn"],
    "pipeline": ["Options", "Pipeline", "follow"],
    "score.model": ["Score"],
    "sheet.load": ["load_score"],
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
