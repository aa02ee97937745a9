"""What the pipeline reports. `time` is always the seconds of input consumed when the event was decided."""

import json
from dataclasses import dataclass
from typing import Literal

State = Literal["waiting", "following", "lost", "finished"]


@dataclass(frozen=True)
class Ready:
    """Listening has begun, and every kernel is compiled."""


@dataclass(frozen=True)
class Position:
    """Where the player is: `measure` counts from 1, `offset` is in quarter notes, `tempo` in quarters a minute.

    For a score that was read from its pages, `page` and `system` say where that is. Systems count from 1 on each page.
    """

    time: float
    measure: int
    offset: float
    tempo: float
    confidence: float
    page: int | None = None
    system: int | None = None


@dataclass(frozen=True)
class Turn:
    """Show `page`, counted from 1. `manual` is set where the player asked for it."""

    time: float
    page: int
    manual: bool = False


@dataclass(frozen=True)
class Status:
    """The follower's state has changed. It starts out waiting."""

    time: float
    state: State


@dataclass(frozen=True)
class Heard:
    """For meters, ten times a second: the level in dB of full scale, the MIDI notes, and the tuning."""

    time: float
    level_db: float
    notes: tuple[int, ...]
    tuning_cents: float


@dataclass(frozen=True)
class Notice:
    """Something that the player should be told, such as an unplugged microphone."""

    time: float
    message: str


Event = Ready | Position | Turn | Status | Heard | Notice


def to_json(event: Event) -> str:
    """One line of JSON, such as ``{"event": "turn", "time": 40.02, "page": 2, "manual": false}``."""
    fields = {name: value for name, value in vars(event).items() if value is not None}
    return json.dumps({"event": type(event).__name__.lower(), **fields})
