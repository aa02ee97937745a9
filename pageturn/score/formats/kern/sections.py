"""Kern's section labels (*>A) and expansion lists (*>[A,A,B]): the endings and the playing order that they give."""

import re
from itertools import pairwise

from pageturn.score.formats.notated.model import Notated, Order


class Sections:
    """One movement's labels, gathered as they are met."""

    def __init__(self, first_bar: int) -> None:
        self._first_bar = first_bar
        self._labels: list[tuple[int, str]] = []
        self._listed: list[str] = []

    def is_played_apart(self, token: str) -> bool:
        """Whether a token that begins with *> labels a section that may be reached by a leap."""
        return token[2:] in self._listed or bool(re.fullmatch(r"\*>[A-Za-z]+[1-9]", token))

    def take(self, token: str, bar: int) -> None:
        """Note a token that begins with *>, and stands before `bar`."""
        if token.startswith("*>["):
            self._listed = [name.strip() for name in token[3:].rstrip("]").split(",") if name.strip()]
        elif "[" not in token:  # a named list, such as *>norep[A,B], is another way to play it
            self._labels.append((bar, token[2:].strip()))

    def finish(self, music: Notated) -> None:
        """Mark the endings, and hand on the list."""
        stop = len(music.bars)
        edges = pairwise([(self._first_bar, ""), *self._labels, (stop, "")])
        spans = {name: range(min(first, stop), min(end, stop)) for (first, name), (end, _) in edges}
        for (before, body), (one, first), (other, _) in zip(*(list(spans.items())[n:] for n in range(3)), strict=False):
            if first and self._is_first_ending(before, one, other, closed=bool(music.bars[first[-1]].repeat_times)):
                self._mark_endings(music, spans, before, one)
                if body and not any(music.bars[index].repeat_start for index in body) and before in self._listed:
                    music.bars[body[0]].repeat_start = True
        for name, following in set(pairwise(self._listed)):  # the list says where a lone closing sign leads
            span = spans.get(name)
            if span and name == following and span[0] > self._first_bar and music.bars[span[-1]].repeat_times:
                music.bars[span[0]].repeat_start |= not any(music.bars[index].repeat_start for index in span)
        if missing := [name for name in self._listed if name not in spans]:
            music.omissions.add(
                f"the playing order names a section {missing[0][:20]!r} that is not there, so it is not used"
            )
        elif self._listed:
            sections = tuple(spans[name] for name in ("", *self._listed))
            music.orders.append(Order(range(self._first_bar, stop), sections, repeats_listed=True))

    def _is_first_ending(self, before: str, one: str, other: str, *, closed: bool) -> bool:
        numbered = one.endswith("1") and other == f"{one[:-1]}2"
        if not self._listed:
            return numbered and (closed or one[:-1] == before)
        follows = set(pairwise(self._listed))
        return (numbered or closed) and {(before, one), (one, before), (before, other)} <= follows

    def _mark_endings(self, music: Notated, spans: dict[str, range], body: str, first: str) -> None:
        names = list(spans)
        played = [name for before, name in pairwise(self._listed) if before == body]
        if not self._listed:
            played = [name for name in names if re.fullmatch(rf"{re.escape(first[:-1])}[0-9]", name)]
        times = 0
        for name in names[names.index(first) :]:
            numbers = []
            while times < len(played) and played[times] == name:
                numbers.append(str(times := times + 1))
            if not numbers or not spans[name]:
                break
            music.bars[spans[name][0]].ending = ", ".join(numbers)
            # The last ending's section often runs on through the music that follows it.
            last = spans[name][: len(spans[first])] if times == len(played) or played[times] == first else spans[name]
            music.bars[last[-1]].closes_ending = True
