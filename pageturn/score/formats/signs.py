"""Gathering repeat signs, endings, jumps and movement breaks from MusicXML. A sign in any part counts for all."""

from collections import defaultdict
from typing import Any, Literal
from xml.etree.ElementTree import Element

from pageturn.score.formats.document import number
from pageturn.score.formats.words import ending_numbers, read_words
from pageturn.score.limits import MAX_JUMPS, MAX_REPEAT_TIMES, UnreadableError
from pageturn.score.model import Signs

Where = Literal["start", "middle", "end"]
_SYMBOLS = ("segno", "coda")


class SignCollector:
    """Takes each <barline>, <direction> and <sound>, then gives every measure's `Signs` and movement."""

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
        self._closed_midway: set[int] = set()

    def barline(self, measure: int, barline: Element, where: Where) -> None:
        """Note a barline, which stands at `where` among the measure's notes."""
        places: dict[str, Where] = {"left": "start", "middle": "middle", "right": "end"}
        location = barline.get("location", "").strip()
        where = places.get(location, where)
        if where == "end" and (barline.findtext("bar-style") or "").strip() == "light-heavy":
            self._final_bars.add(measure)
        for repeat in barline.findall("repeat"):
            if repeat.get("direction", "").strip() == "forward":
                late = where == "end" or (where == "middle" and measure in self._closed_midway)
                self._fields[measure + late]["repeat_start"] = True
            else:
                self._close_repeat(measure - (location == "left"), repeat)
                if where == "middle":
                    self._closed_midway.add(measure)
        for ending in barline.findall("ending"):
            numbers = max(ending_numbers(ending.get("number", "")), ending_numbers(ending.text or ""), key=len)
            if ending.get("type", "").strip() == "start":
                self._ending_starts[measure] = numbers or self._ending_starts.get(measure, ())
            else:
                self._ending_stops[measure - (location == "left" and measure not in self._ending_starts)] = numbers
        self._symbols(measure, barline, where)

    def direction(self, measure: int, direction: Element, where: Where) -> None:
        """Note a <direction> or a bare <sound>. What it says for playback outranks its words and symbols."""
        pieces = [each.text or each.tag for each in direction.iter() if each.tag in ("words", "rehearsal", "symbol")]
        said: dict[str, Any] = {}
        signs = [f" {'⊕' if each.tag == 'coda' else 'segno'}" for each in direction.iter() if each.tag in _SYMBOLS]
        if pieces:
            whole = " ".join(pieces)
            said = read_words(whole + "".join(signs)) or read_words(whole) or read_words("".join(pieces))
            for line in [] if said else "\n".join(pieces).splitlines()[:8]:
                said |= read_words(line)
        for sound in direction.iter("sound"):
            said = _with_sound(said, sound)
            if sound.get("forward-repeat") == "yes":
                self._fields[measure]["repeat_start"] = True
        if not said.keys() & {"jump", "to_coda", "coda", "segno"}:
            for kind in direction.findall("direction-type"):
                self._symbols(measure, kind, where)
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

    def _close_repeat(self, measure: int, repeat: Element) -> None:
        times = number(repeat.get("times"), 2)
        if times > MAX_REPEAT_TIMES:
            raise UnreadableError(f"a passage is repeated {times:.0f} times; the limit is {MAX_REPEAT_TIMES}")
        fields = self._fields[measure]
        fields["repeat_times"] = max(int(times), 1, fields.get("repeat_times", 0))

    def _symbols(self, measure: int, parent: Element, where: Where) -> None:
        if parent.find("segno") is not None:
            self._fields[measure + (where == "end")].setdefault("segno", parent.get("segno", ""))
        if parent.find("coda") is not None:
            self._coda_signs[measure] = where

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
        """A minuet played again after its trio stops before the trio, and "al Fine" at a final barline."""
        first = span.start
        for measure in span:
            fields = self._fields[measure]
            if not fields.get("jump"):
                continue
            if not any(self._fields[other].keys() & {"fine", "to_coda"} for other in range(span.start, measure + 1)):
                ends = [other for other in range(first, measure) if other + 1 in self._trios]
                if not ends and fields.get("jump_until") == "fine":
                    closing = (other for other in range(first, measure) if other in self._final_bars)
                    ends = [other for other in closing if not self._fields[other].get("repeat_times")]
                if ends:
                    self._fields[ends[0]]["fine"] = True
            first = measure + 1


def _with_sound(said: dict[str, Any], sound: Element) -> dict[str, Any]:
    played: dict[str, Any] = {}
    if sound.get("dacapo", "no").strip() != "no":
        played["jump"] = "capo"
    if "dalsegno" in sound.attrib:
        played |= {"jump": "segno", "jump_name": sound.get("dalsegno")}
    if sound.get("fine", "no").strip() != "no":
        played["fine"] = True
    for attribute, field in (("segno", "segno"), ("coda", "coda"), ("tocoda", "to_coda")):
        if attribute in sound.attrib:
            played[field] = sound.get(attribute)
    if not played:
        return said
    return {field: said[field] for field in ("jump", "jump_until") if field in said} | played
