"""The stages, wired together: input in, events out. Nothing here has a thread, a clock or any I/O."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Literal

import numpy as np

from pageturn.audio.blocks import Block, Fault, Input, Keys
from pageturn.audio.framing import Framer
from pageturn.audio.level import SILENCE_DB, level_db
from pageturn.errors import PageturnError
from pageturn.events import Event, Heard, Notice, Ready, State, Turn
from pageturn.following.chain import Chain, build_chain
from pageturn.following.follower import Followed, Follower
from pageturn.following.narrator import Narrator, NarratorSettings
from pageturn.following.settings import FollowSettings, settings_for
from pageturn.pitch.evidence import Evidence
from pageturn.pitch.frames import BATCH
from pageturn.pitch.keyboard import KeyListener
from pageturn.pitch.listener import Listener
from pageturn.pitch.spectrum import FRAME_LENGTH, HOP_LENGTH, LOWEST_KEY, RATE, frame_time
from pageturn.score.model import Repeats, Score
from pageturn.support.first_start import compiling_beside
from pageturn.turn.pages import pages_ahead
from pageturn.turn.policy import TurnPolicy, turn_settings

_METER_FRAMES = 5
_FEW_FRAMES = 8  # more are heard in powers of two, since each number of frames has arrays of its own
_STALE_SECONDS = 0.5  # with more input than this waiting, a turn might be undone at once, so it is held


@dataclass(frozen=True, kw_only=True)
class Options:
    """What a player may say about a performance. None of it is needed."""

    lead_seconds: float = 1.5  # turn this long before the page ends
    repeats: Repeats = "auto"  # with "all" or "none", turns at repeat signs come early too
    start_at: int | None = None  # a measure, counted from 1
    a4_hz: float = 440.0  # the tuning is tracked within 50 cents of this
    transpose: int = 0  # semitones by which the playing is above the score
    part: int | None = None  # the player's own, from 0: it is followed with the others or without them
    alone: bool = False  # nobody else will be heard
    find_pitch: bool = True  # listen for another pitch than the written one, unless `transpose` or `a4_hz` names one
    listen_by: Literal["attacks", "note-sets"] = "attacks"  # "note-sets" leaves the attack network out

    def __post_init__(self) -> None:
        for name, value, least, most in (
            ("the lead time", self.lead_seconds, 0, 30),
            ("the pitch of A4", self.a4_hz, 300, 600),
            ("the transposition", self.transpose, -48, 48),
        ):
            if not least <= value <= most:
                raise PageturnError(f"{name} must be between {least} and {most}, not {value}")
        if self.repeats not in ("auto", "all", "none"):
            raise PageturnError(f"repeats must be auto, all or none, not {self.repeats!r}")
        if self.listen_by not in ("attacks", "note-sets"):
            raise PageturnError(f"listen_by must be attacks or note-sets, not {self.listen_by!r}")


def chain_for(score: Score, options: Options) -> Chain:
    """The follower's map of `score`, for the way in which it will be played."""
    parts: list[int | None] = [None]
    if options.part is not None:
        if not 0 <= options.part < len(score.parts):
            raise PageturnError(f"{score.title}: there is no part with the index {options.part}")
        parts = [options.part] if options.alone or len(score.parts) == 1 else [None, options.part]
    return build_chain(score, repeats=options.repeats, parts=parts, transpose=options.transpose)


def follow_settings(score: Score, chain: Chain, options: Options) -> FollowSettings:
    """The follower's numbers for this kind of score and of listening."""
    settings = settings_for(
        accompanied=chain.one_line and not options.alone,
        rough=bool(score.places),
        note_sets=options.listen_by == "note-sets",
    )
    named = options.transpose != 0 or abs(math.log2(options.a4_hz / 440)) > 1 / 24
    return settings._replace(find_pitch=options.find_pitch and not named)


class Pipeline:
    """Follows one performance of one score. The events don't depend on how the input is cut into blocks.

    Building one compiles every kernel, which takes a while the first time on a machine.
    """

    def __init__(self, score: Score, options: Options = Options()) -> None:
        self.score = score
        self.lead_seconds = options.lead_seconds
        self.suspended = False  # while set, only the player turns
        self._chain = chain_for(score, options)
        self._ahead = pages_ahead(self._chain, score)
        settings = follow_settings(score, self._chain, options)
        self._listener = Listener(a4_hz=options.a4_hz, note_sets=options.listen_by == "note-sets")
        self._keys: KeyListener | None = None
        self._follower = Follower(self._chain, settings)
        self._narrator = Narrator(self._chain, score, NarratorSettings(counting=settings.accompanied))
        self._shown = score.page_of(1) if score.places else 1
        self._policy = TurnPolicy(self._ahead, self._shown, turn_settings(score))
        # The stages hand frames on in these arrays, to which each is bound once.
        self._evidence, followed, self._pages = Evidence.empty(BATCH), Followed.empty(BATCH), np.zeros(BATCH, np.int64)
        with compiling_beside("pageturn.turn.precompile"):
            self._framer = Framer(rate=RATE, frame_length=FRAME_LENGTH, hop_length=HOP_LENGTH)
            self._listen = {1: self._listener.prepare(self._evidence.rows(0, 1))}
        self._forward = self._follower.bind(self._evidence, followed)
        self._narrate = self._narrator.bind(followed)
        self._decide = self._policy.bind(followed, self._pages)
        self._frames = 0
        self._pending: list[Event] = [Turn(0.0, self._shown)] if self._shown != 1 else []
        if options.start_at is not None:
            self._pending += self.resume_at(options.start_at)

    @property
    def page(self) -> int:
        """The page that is shown, counted from 1."""
        return self._shown

    @property
    def state(self) -> State:
        return self._narrator.state

    @property
    def semitones(self) -> int:
        """How far above the score the player has been found to sound, beyond what the options say."""
        return self._narrator.semitones

    @property
    def time(self) -> float:
        """The seconds of input consumed."""
        return frame_time(self._frames - 1)

    def feed(self, item: Input) -> list[Event]:
        """Take in some input, and return what it decides."""
        events, self._pending = self._pending, []
        if isinstance(item, Fault):
            if item.missed_seconds:
                self._follower.doubt(missed_seconds=item.missed_seconds)
            return [*events, Notice(self.time, item.message)]
        hold = self.suspended or item.backlog_seconds > _STALE_SECONDS
        if isinstance(item, Keys):
            return events + self._hear_keys(item, hold)
        self._keys = None
        return events + self._hear(item, hold)

    def show_page(self, page: int) -> list[Event]:
        """The player's own turn. The follower takes the hint, and neither undoes the turn nor repeats it."""
        if not 1 <= page <= self.score.page_count or page == self.page:
            return []
        nodes = np.flatnonzero(self._ahead["page"] == page)
        if len(nodes):
            self._follower.doubt(node=self._follower.nearest(nodes))
        self._policy.overrule(page)
        self._shown = page
        return [Turn(self.time, page, manual=True)]

    def resume_at(self, measure: int) -> list[Event]:
        """The player will go on from `measure`, counted from 1, or from the first note after it."""
        if not 1 <= measure <= len(self.score.measures):
            raise PageturnError(f"{self.score.title}: there is no measure {measure}")
        chain = self._chain
        struck = np.diff(chain.attack_from) > 0
        later = chain.measure[struck & (chain.measure >= measure)]
        node = self._follower.nearest(
            np.flatnonzero(chain.measure == (later.min() if len(later) else chain.measure.max()))
        )
        self._follower.expect(node)
        before, self._shown = self._shown, self.score.page_of(measure)
        self._policy.reset(self._shown)
        turns = [Turn(self.time, self.page, manual=True)] if self.page != before else []
        return [*turns, *self._narrator.wait_at(node, self.time)]

    def _hear(self, block: Block, hold: bool) -> list[Event]:
        start, count = self._framer.advance(block)
        events: list[Event] = []
        while count:
            frames = count if count < _FEW_FRAMES else min(BATCH, 1 << count.bit_length() - 1)
            if frames not in self._listen:
                self._listen[frames] = self._listener.prepare(self._evidence.rows(0, frames))
            self._listen[frames](self._framer.buffer, start, HOP_LENGTH)
            events += self._follow(frames, start, hold)
            start, count = start + frames * HOP_LENGTH, count - frames
        return events

    def _hear_keys(self, keys: Keys, hold: bool) -> list[Event]:
        self._keys = self._keys or KeyListener(first_frame=self._frames)
        heard = self._keys.process(keys.time, keys.presses)
        events: list[Event] = []
        for first in range(0, len(heard.cents), BATCH):
            some = heard.rows(first, first + BATCH)
            for room, rows in zip(self._evidence, some, strict=True):
                room[: len(rows)] = rows
            events += self._follow(len(some.cents), None, hold)
        return events

    def _follow(self, frames: int, start: int | None, hold: bool) -> list[Event]:
        """The events of the first `frames` of the evidence, whose sound begins at `start` in the framer's buffer."""
        first = self._frames
        self._frames += frames
        self._forward(frames)
        events: list[Any] = self._narrate(frames, first)
        if self._decide(frames, self.lead_seconds, hold):
            for index, page in enumerate(self._pages[:frames].tolist()):
                if page != self._shown:
                    self._shown = page
                    events.append(Turn(frame_time(first + index), page))
        for index in range(-(first + 1) % _METER_FRAMES, frames, _METER_FRAMES):
            notes = tuple([key + LOWEST_KEY for key in self._evidence.note_sets[index].nonzero()[0].tolist()])
            if start is None:
                level = -20.0 if notes else SILENCE_DB
            else:
                at = start + index * HOP_LENGTH
                level = level_db(self._framer.buffer[at : at + FRAME_LENGTH])
            events.append(Heard(frame_time(first + index), level, notes, round(self._evidence.cents.item(index), 1)))
        if frames > 1:
            events.sort(key=attrgetter("time"))
        return events


def follow(score: Score, source: Iterable[Input], options: Options = Options()) -> Iterator[Event]:
    """Follow `score` through `source`, such as a `Microphone` or `open_take(path)`, and yield the events.

    >>> for event in follow(load_score("sonata.musicxml"), open_take("take.wav")):  # doctest: +SKIP
    ...     if isinstance(event, Turn):
    ...         print(event.time, event.page)
    """
    return _events(Pipeline(score, options), source)


def _events(pipeline: Pipeline, source: Iterable[Input]) -> Iterator[Event]:
    for index, item in enumerate(source):
        if index == 0:  # only now is the source known to work
            yield Ready()
        yield from pipeline.feed(item)
