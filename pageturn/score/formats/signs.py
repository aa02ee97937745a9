"""Gathering repeat signs, endings, jumps and movement breaks, in any format. A sign in any part counts for all."""

from collections import defaultdict
from typing import Any, Literal

from pageturn.score.limits import MAX_JUMPS, MAX_REPEAT_TIMES, UnreadableError
from pageturn.score.model import Signs

Where = Literal["start", "middle", "end"]


class SignCollector:
    """Takes the signs as they are printed, then gives every measure's `Signs` and movement."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._fields: dict[int, dict[str, Any]] = defaultdict(dict)
        self._ending_starts: dict[int, tuple[int, ...]] = {}
        self._ending_stops: dict[int, tuple[int, ...]] = {}
        self._coda_signs: dict[int, Where] = {}  # bare signs, which mark the way out as well as the coda
        self._times: dict[int, int] = {}
        self._trios: set[int] = set()
        self._headings: set[int] = set()  # such as "III." or "Scherzo"
        self._final_bars: set[int] = set()
        self._pauses: set[int] = set()

    def open_repeat(self, measure: int) -> None:
        """An opening sign before `measure`."""
        self._fields[measure]["repeat_start"] = True

    def close_repeat(self, measure: int, times: float = 2) -> None:
        """A closing sign after `measure`."""
        if times > MAX_REPEAT_TIMES:
            raise UnreadableError(f"a passage is repeated {times:.0f} times; the limit is {MAX_REPEAT_TIMES}")
        fields = self._fields[measure]
        fields["repeat_times"] = max(int(times), 1, fields.get("repeat_times", 0))

    def open_ending(self, measure: int, numbers: tuple[int, ...]) -> None:
        """A bracket that begins with `measure`. It may have no numbers."""
        self._ending_starts[measure] = numbers or self._ending_starts.get(measure, ())

    def close_ending(self, measure: int, numbers: tuple[int, ...] = ()) -> None:
        """A bracket that ends with `measure`."""
        self._ending_stops[measure] = numbers

    def final_barline(self, measure: int) -> None:
        """A thin and a thick line after `measure`."""
        self._final_bars.add(measure)

    def pause(self, measure: int) -> None:
        """A fermata over the barline after `measure`."""
        self._pauses.add(measure)

    def segno(self, measure: int, where: Where, name: str = "") -> None:
        """The sign that a D.S. goes back to."""
        self._fields[measure + (where == "end")].setdefault("segno", name)

    def coda_sign(self, measure: int, where: Where) -> None:
        """A bare coda sign, which may be the way out or the coda."""
        self._coda_signs[measure] = where

    def say(self, measure: int, said: dict[str, Any], where: Where) -> None:
        """A direction, as `words.read_words` gives it."""
        said = dict(said)
        if said.pop("trio", False):
            self._trios.add(measure)
        if said.pop("heading", False):
            self._headings.add(measure)
        if said.pop("coda_sign", None) is not None:
            self._coda_signs[measure] = where
        if times := said.pop("times", 0):
            self._times[measure] = times
        for field, value in said.items():
            fields = self._fields[measure + (field in ("segno", "coda") and where == "end")]
            fields[field] = value or fields.get(field, value)

    def finish(self, restarts: set[int], new_metres: set[int]) -> tuple[list[Signs], list[int]]:
        """Each measure's signs and movement, given where bar numbers start again and where a metre is printed."""
        if sum("jump" in fields for fields in self._fields.values()) > MAX_JUMPS:
            raise UnreadableError(f"has more than {MAX_JUMPS} D.C. and D.S. signs, the limit for a score")
        self._place_endings()
        self._place_times()
        starts = [1, *(n for n in range(2, self._count + 1) if self._begins_movement(n, restarts, new_metres))]
        movements = []
        for index, (first, stop) in enumerate(zip(starts, [*starts[1:], self._count + 1], strict=True)):
            self._place_codas(range(first, stop))
            self._imply_fine(range(first, stop))
            movements += [index] * (stop - first)
        return [Signs(**self._fields[measure]) for measure in range(1, self._count + 1)], movements

    def _place_endings(self) -> None:
        starts, stops = self._ending_starts, self._ending_stops
        previous, opened = 0, False
        numbers: tuple[int, ...] = ()
        for measure in range(1, self._count + 1):
            returned = bool(self._fields[measure - 1].get("repeat_times"))
            follows = bool(previous) and previous + self._fields[previous]["ending_measures"] == measure
            if measure in starts or (measure in stops and not opened and stops[measure]):
                given = starts.get(measure) or stops.get(measure)
                # Some programs begin the same bracket anew in each measure or system.
                if not (given == numbers and (follows or opened) and not returned):
                    numbers = given or ((max(numbers) + 1,) if numbers and returned and (follows or opened) else (1,))
                    self._fields[previous := measure].update(ending=numbers, ending_measures=1)
                opened = True
            if opened and measure in stops:
                self._fields[previous]["ending_measures"] = measure - previous + 1
                opened = False

    def _place_times(self) -> None:
        """Words such as "3x" stand over the closing sign or the opening one."""
        times = 0
        for measure in range(1, self._count + 1):
            fields = self._fields[measure]
            if fields.get("repeat_start"):
                times = self._times.get(measure, 0)
            if fields.get("repeat_times") == 2:
                fields["repeat_times"] = max(self._times.get(measure, times), 2)
            if fields.get("repeat_times"):
                times = 0

    def _begins_movement(self, measure: int, restarts: set[int], new_metres: set[int]) -> bool:
        here, before = self._fields[measure], self._fields[measure - 1]
        if measure in self._trios or measure in self._coda_signs or here.keys() & {"coda", "ending"}:
            return False
        closes = measure - 1 in self._final_bars and not before.keys() & {"fine", "repeat_times", "to_coda"}
        if measure in self._headings and "fine" not in before:
            closes = measure - 1 in self._final_bars or "repeat_times" in before
        return measure in restarts or (closes and measure in new_metres and before.get("jump_until") != "coda")

    def _place_codas(self, span: range) -> None:
        """A coda sign before the jump is the way out; after the jump it is the coda."""
        jump = next((measure for measure in span if self._fields[measure].get("jump")), None)
        if jump is None:
            return
        has_exit = any("to_coda" in self._fields[measure] for measure in span)
        for measure in span:
            fields, where = self._fields[measure], self._coda_signs.get(measure)
            if measure < jump and "coda" in fields and not has_exit:
                self._fields[measure]["to_coda"] = fields.pop("coda")
            if where is None or "to_coda" in fields:
                continue
            if measure > jump or (measure == jump and where == "end"):
                self._fields[measure + (where == "end" and measure + 1 in span)].setdefault("coda", "")
            elif not has_exit:
                self._fields[measure - (where == "start" and measure > span.start)].setdefault("to_coda", "")

    def _imply_fine(self, span: range) -> None:
        """A minuet played again after its trio stops before the trio, and "al Fine" at a final barline.

        Old prints mark the Fine with a fermata over the barline.
        """
        first = span.start
        for measure in span:
            fields = self._fields[measure]
            if not fields.get("jump"):
                continue
            if not any(self._fields[other].keys() & {"fine", "to_coda"} for other in range(span.start, measure + 1)):
                ends = [other for other in range(first, measure) if other + 1 in self._trios]
                ends = ends or [other for other in range(first, measure) if other in self._pauses]
                if not ends and fields.get("jump_until") == "fine":
                    closing = (other for other in range(first, measure) if other in self._final_bars)
                    ends = [other for other in closing if not self._fields[other].get("repeat_times")]
                if ends:
                    self._fields[ends[0]]["fine"] = True
            first = measure + 1
