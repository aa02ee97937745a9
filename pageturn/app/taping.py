"""Recording what a session hears, with the player's turns beside it; and learning a piece from that."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from pageturn.app.live import Session
from pageturn.audio.blocks import Block, Input, Keys
from pageturn.audio.level import level_db
from pageturn.audio.recorder import Recorder
from pageturn.errors import PageturnError
from pageturn.score.formats.learned import LearnedPiece

LEAST_NOTES = 8


class Taping:
    """Records from now until `close`, into `path` or the next free name like it. Its clock starts at 0."""

    def __init__(self, session: Session, path: Path, notify: Callable[[str], object]) -> None:
        self.turns: list[tuple[float, int]] = []
        self.seconds = 0.0
        self.level_db: float | None = None
        self._recorder = Recorder(path, notify, midi=path.suffix == ".mid")
        self._keys_began: float | None = None
        self._untap = session.tap(self._add)

    @property
    def paths(self) -> list[Path]:
        return self._recorder.paths

    def turn(self, page: int) -> None:
        self.turns.append((round(self.seconds, 3), page))

    def close(self) -> None:
        self._untap()
        self._recorder.close()

    def _add(self, item: Input) -> None:
        if isinstance(item, Block):
            self.seconds += len(item.samples) / item.rate
            self.level_db = level_db(item.samples)
        elif isinstance(item, Keys):
            began = self._keys_began = item.time if self._keys_began is None else self._keys_began
            self.seconds, self.level_db = item.time - began, -20.0 if item.presses else -60.0
            presses = tuple((max(0.0, at - began), pitch, velocity) for at, pitch, velocity in item.presses)
            item = replace(item, time=self.seconds, presses=presses)
        self._recorder.write(item)


def learning(paths: Sequence[Path], turns: Sequence[tuple[float, int]], title: str) -> Iterator[LearnedPiece]:
    """The piece that was played in these files, one after the other. It yields once, so as to be run `Apart`."""
    from pageturn.audio.files import open_take
    from pageturn.offline.hearing import hear_blocks
    from pageturn.offline.learn import heard_notes

    notes = heard_notes(hear_blocks(chain.from_iterable(map(open_take, paths)))) if paths else []
    if len(notes) < LEAST_NOTES:
        raise PageturnError("hardly any notes were heard, so nothing was learned")
    yield LearnedPiece(title, tuple(notes), tuple(turns))
