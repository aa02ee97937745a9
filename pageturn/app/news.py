"""Messages for the player. They pass, and a later one on the same topic takes an earlier one's place."""

import secrets
import time
from typing import NamedTuple

_LASTING_SECONDS = 20.0  # a screen that opens within this time still sees it


class Item(NamedTuple):
    id: str  # by which a screen knows those that it has shown
    number: int
    text: str
    until: float


class News:
    def __init__(self) -> None:
        self._items: dict[str, Item] = {}
        self._count = 0

    def add(self, text: str, topic: str = "listening", *, seconds: float = _LASTING_SECONDS) -> None:
        """With no `text`, the topic is closed."""
        self._count += 1
        item = Item(secrets.token_hex(4), self._count, text, time.monotonic() + seconds)
        self._items = {name: each for name, each in self._items.items() if name != topic} | {topic: item}

    @property
    def latest(self) -> list[dict[str, object]]:
        current = (each for each in self._items.values() if each.text and each.until > time.monotonic())
        return [{"id": each.id, "number": each.number, "text": each.text} for each in current]
