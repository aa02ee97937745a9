"""Laying out a plate: systems of staves, with their clefs, keys, metres and bar lines."""

import random
from itertools import pairwise

from pageturn.sheet.symbols import LENGTHS
from tools.sheet import marks
from tools.sheet.music import Chord, Voice
from tools.sheet.notes import Engraver, beamed, room_after, room_before
from tools.sheet.plate import Plate, Staff
from tools.sheet.style import Style

# Each clef's kind, its step, and how far its key signatures stand from the treble clef's.
_CLEFS = (
    *[("G", -2, 0)] * 10,
    *[("F", 2, -2)] * 9,
    *(("C", 0, -1), ("C", 0, -1), ("C", 2, 1), ("C", -4, -5), ("G8", -2, 0), ("G8", -2, 0), ("percussion", 0, 0)),
)
_KEY_STEPS = {"sharp": (4, 1, 5, 2, -1, 3, 0), "flat": (0, 3, -1, 2, -2, 1, -3)}
_METRES = (
    *("common", "common", "cut", "2/4", "3/4", "4/4", "6/8", "3/8", "9/8", "12/8"),
    *("2/2", "3/2", "5/4", "7/8", "6/4", "9/16", "12/16", "5/8"),
)
_STROKES = {"tt": 4, "tT": 4, ":tT": 5, "Tt:": 5, ":tTt:": 5, ":TT:": 2, ":tTTt:": 1, ":tt": 1, ":tt:": 1}  # how often


def engrave(rng: random.Random, width: float, height: float) -> Plate:
    """A part of a page, of this many staff spaces."""
    plate, y = Plate(width, height, Style(rng)), rng.uniform(-2, 8)
    below = 10.0
    while y < height:
        chance, above, below = rng.random(), below, rng.uniform(6, 12.5)
        if chance < 0.05:
            marks.prose(plate, y - 3, y := y + rng.uniform(4, 14))
        elif chance < 0.07:
            y = _tablature(plate, y)
        else:
            y = _System(plate, y, above, below).draw()
        y += below
    return plate


def _tablature(plate: Plate, top: float) -> float:
    rng, left = plate.rng, plate.rng.uniform(-3, 8)
    space, count = rng.uniform(0.9, 1.6), rng.choice((6, 6, 6, 6, 4))
    bottom, x = top + space * (count - 1), left + 5
    for index in range(count):
        plate.across(left, plate.width, top + index * space, plate.style.line)
    plate.centred("tab", left + 2, (top + bottom) / 2, space * 0.6)
    while (x := x + rng.uniform(2, 5)) < plate.width:
        if rng.random() < 0.15:
            plate.upright(x, top, bottom, plate.style.bar_line)
            continue
        for index in rng.sample(range(count), rng.choice((1, 1, 2, 3))):
            y = top + index * space
            plate.rectangle(x - 0.5, y - 0.2, x + 0.5, y + 0.2, 0)
            plate.text(str(rng.randint(0, 12)), plate.style.roman, x, y, space * 0.8, centred=True)
    plate.lines.append(("tablature", left, (top + bottom) / 2, plate.width, (top + bottom) / 2, 1.0))
    return bottom


class _System:
    """`above` and `below` are the spaces to its neighbours."""

    def __init__(self, plate: Plate, top: float, above: float, below: float) -> None:
        self.plate, self.style, self.rng = plate, plate.style, plate.rng
        rng, self.staves = self.rng, []
        count = rng.choice((1, 1, 2, 2, 2, 2, 2, 3, 4))
        gaps = [above, *(rng.uniform(4.3, 10) for _ in range(count - 1)), below]
        self.reaches = [(-round(2 + under), round(2 + over)) for over, under in pairwise(gaps)]
        for index in range(count):
            size = rng.uniform(0.68, 0.85) if index == 0 and rng.random() < (0.4 if count == 3 else 0.05) else 1.0
            self.staves.append(Staff(top + 2 * size, size, self.style.ledger_space))
            top += 4 * size + gaps[index + 1]
        self.joined = [rng.random() < (0.9 if count == 2 else 0.6) for _ in range(count - 1)]
        self.clefs = [rng.choice(_CLEFS) for _ in self.staves]
        self.sung = [count != 2 and rng.random() < 0.2 for _ in self.staves]
        self.voices: list[list[Voice]] = [[] for _ in self.staves]
        self.engraver = Engraver(plate, self.staves)
        self.open_ties: dict[int, Chord] = {}  # each voice's last chord
        self.pace = 1
        self.endings = 0  # the number of the ending that the next bar begins

    def draw(self) -> float:
        """Returns the height of its lowest line."""
        plate, rng = self.plate, self.rng
        x = left = rng.uniform(2, 9) if rng.random() < 0.7 else -4.0
        end = plate.width - rng.uniform(8, 22) if rng.random() < 0.4 else plate.width
        if left > 0:
            x = self._opening(left)
        while x < end:
            start, x = x, self._bar(x, first=not any(self.voices))
            x = self._bar_line(start, x, last=x >= end)
        for chord in self.open_ties.values():
            if chord.steps and rng.random() < 0.2:
                chord.tied = chord.steps
                self.engraver.tie(chord, None, x - 0.5)
        for staff in self.staves:
            for step in range(-4, 5, 2):
                y = staff.at(step) + rng.gauss(0, self.style.jitter / 3)
                plate.across(left, x, y, self.style.line * rng.uniform(0.85, 1.15))
            plate.lines.append(("staff", left, staff.y, x, staff.y, staff.size))
            self._octave_lines(staff, left, x)
        return self.staves[-1].at(-4)

    def _octave_lines(self, staff: Staff, left: float, right: float) -> None:
        rng = self.rng
        if rng.random() < 0.22:
            above, start = rng.random() < 0.75, rng.uniform(left + 4, right - 6)
            stop, way = min(right, start + rng.uniform(4, 40)), 1 if above else -1
            near = [
                label.step * way
                for label in self.plate.labels
                if label.family == "head" and start < label.x < stop and abs(staff.at(label.step) - label.y) < 0.3
            ]
            y = staff.at(way * (max([4, *near]) + rng.uniform(3, 7)))
            marks.octave_line(self.plate, start, stop, y, above=above)

    def _opening(self, left: float) -> float:
        plate, rng = self.plate, self.rng
        top, bottom = self.staves[0].at(4), self.staves[-1].at(-4)
        if len(self.staves) > 1 or rng.random() < 0.15:
            plate.upright(left, top, bottom, self.style.bar_line)
        for upper, lower in pairwise(self.staves):
            plate.lines.append(("join", left, upper.at(-4), left, lower.at(4), 1.0))
        if len(self.staves) in (2, 3):
            top, wide = self.staves[-2].at(4), rng.uniform(1.0, 1.8)
            contours = [contour for part in self.style.punch("brace") for contour in part]
            ys = [y for contour in contours for y in contour[:, 1]]
            scale = wide / self.style.width("brace"), (bottom - top) / (max(ys) - min(ys))
            plate.fill([(contour - (0, min(ys))) * scale + (left - wide - 0.25, top) for contour in contours])
        elif len(self.staves) > 3:
            plate.upright(left - 0.7, top - 0.3, bottom + 0.3, 0.5)
            for y, way in ((top - 0.2, -1), (bottom + 0.2, 1)):
                plate.line(left - 0.9, y, left + 0.8, y + way * 0.8, 0.25)
        x = left + rng.uniform(0.4, 1.1)
        x += max(self._clef(index, x, 1.0) for index in range(len(self.staves))) + rng.uniform(0.2, 1.1)
        x = self._key(x, cancel=False)
        if rng.random() < 0.35:
            x = self._metre(x)
        if rng.random() < 0.1:
            x = self._strokes(x + 0.3, "Tt:")
        return x

    def _clef(self, index: int, x: float, scale: float) -> float:
        staff, (kind, step, _) = self.staves[index], self.clefs[index]
        return marks.clef(self.plate, kind, x, self.plate.shaken(staff.at(step)), staff.size * scale)

    def _key(self, x: float, *, cancel: bool) -> float:
        rng = self.rng
        kind, count = rng.choice(("sharp", "flat")), rng.choice((0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 6, 7))
        signs = [(kind, step) for step in _KEY_STEPS[kind][:count]]
        if cancel:
            signs[:0] = [("natural", step) for step in _KEY_STEPS[rng.choice(("sharp", "flat"))][: rng.randint(1, 5)]]
        gap = rng.uniform(-0.12, 0.2) if self.style.old else rng.uniform(0.03, 0.25)
        for kind, step in signs:
            for staff, (_, _, shift) in zip(self.staves, self.clefs, strict=True):
                at = step + shift + 7 * (step + shift < -5) - 7 * (step + shift > 5)
                y = self.plate.shaken(staff.at(at))
                width = self.plate.punch(kind, x, y, staff.size)
                self.plate.label("accidental", kind, x + width / 2, y, "in key", *["on line"] * (at % 2 == 0))
            x += self.style.width(kind) + gap
        return x + rng.uniform(0.2, 0.9)

    def _number(self, digits: str, x: float, y: float, size: float) -> None:
        """Large digits, centred."""
        pitch = self.rng.uniform(1.4, 1.7) * size
        for index, digit in enumerate(digits):
            at = x + (index - (len(digits) - 1) / 2) * pitch
            if self.style.text_digits:
                self.plate.text(digit, self.style.bold, at, y, 1.9 * size, centred=True)
            else:
                self.plate.centred(digit, at, y, size)
            self.plate.label("digit", digit, at, y)

    def _metre(self, x: float) -> float:
        metre = self.rng.choice(_METRES)
        half = 1.7 if len(metre) > 3 and "/" in metre else 1.0
        for staff in self.staves:
            if "/" in metre:
                for digits, step in zip(metre.split("/"), (2, -2), strict=True):
                    self._number(digits, x + half, staff.at(step), staff.size)
            else:
                self.plate.centred(metre, x + half, staff.y, staff.size)
                self.plate.label("digit", metre, x + half, staff.y)
        return x + 2 * half + 0.3

    def _bar_line(self, start: float, x: float, *, last: bool) -> float:
        """Close the bar that began at `start`. Returns where the next begins, or the staff ends."""
        rng = self.rng
        strokes = "t"
        if rng.random() < 0.3:
            strokes = rng.choices([*_STROKES], [*_STROKES.values()])[0]
        strokes = strokes.rstrip(":") if last and rng.random() < 0.8 else strokes
        top = self.staves[0].at(4)
        if self.endings or (strokes[0] == ":" and rng.random() < 0.5) or rng.random() < 0.05:
            number = self.endings or (1 if strokes[0] == ":" else rng.choice((1, 2, 2, 3)))
            marks.ending(
                self.plate,
                start,
                x + 0.2,
                self.plate.vacant(start, start + 5, top - rng.uniform(1.5, 3), -1) - 1.2,
                number,
            )
            self.endings = 2 if number == 1 else 0
        elif rng.random() < (0.12 if strokes == "t" else 0.6):
            way, left = rng.choice((-1, 1)), x - rng.uniform(0, 12)
            y = (top if way < 0 else rng.choice(self.staves).at(-4)) + way * rng.uniform(1.6, 3)
            marks.direction(self.plate, left, self.plate.vacant(left - 1, left + 12, y, way))
        x = self._strokes(x, strokes)
        if rng.random() < (0.35 if strokes == "tt" else 0.04):
            x = self._key(x + rng.uniform(0.4, 1), cancel=rng.random() < 0.5)
        if rng.random() < (0.05 if strokes == "t" else 0.2):
            x = self._metre(x + 0.5)
        return x

    def _strokes(self, x: float, strokes: str) -> float:
        """Draw thin and Thick lines and dots, from left to right."""
        plate, rng, lines = self.plate, self.rng, []
        gap, thick, dot = rng.uniform(0.25, 0.55), rng.uniform(0.38, 0.65), rng.uniform(0.35, 0.55)
        dots, winged = (-3, -1, 1, 3) if rng.random() < 0.1 else (-1, 1), ":" in strokes and rng.random() < 0.08
        for stroke in strokes:
            width = dot if stroke == ":" else thick if stroke == "T" else self.style.bar_line
            x += width / 2
            for index, staff in enumerate(self.staves):
                if stroke == ":":
                    for step in dots:
                        plate.dot(x, staff.at(step), dot * staff.size)
                    continue
                plate.upright(x, staff.at(4), staff.at(-4), width)
                if index and self.joined[index - 1]:
                    plate.upright(x, self.staves[index - 1].at(-4), staff.at(4), width)
                    plate.lines.append(("join", x, self.staves[index - 1].at(-4), x, staff.at(4), 1.0))
            if winged and stroke == "T":
                reach = -1.4 if strokes[0] == ":" else 1.4
                for y, way in ((self.staves[0].at(4), -1), (self.staves[-1].at(-4), 1)):
                    plate.line(x, y, x + reach, y + way * 0.9, 0.22)
            lines += [x] * (stroke != ":")
            x += width / 2 + gap
        kind = "heavy" if "T" in strokes else "double" if len(lines) > 1 else "plain"
        flags = ["dots before"] * (strokes[0] == ":") + ["dots after"] * (strokes[-1] == ":")
        for staff in self.staves:
            plate.label("bar", kind, (lines[0] + lines[-1]) / 2, staff.y, *flags)
        return x - gap

    def _bar(self, left: float, *, first: bool) -> float:
        """Engrave a bar's contents. Returns where its bar line goes."""
        rng = self.rng
        if rng.random() < (0.22 if len(self.staves) == 1 else 0.02):
            return self._silent_bars(left)
        pace, fresh = rng.choice((0, 1, 1, 2, 2, 2, 3, 3, 3, 4)), rng.random() < 0.55
        self.pace = pace if fresh else self.pace
        quarters, runs, silent = rng.choice((2, 3, 3, 4)) * (2, 1.3, 1, 0.7, 0.4)[self.pace], [], []
        for index in range(len(self.staves)):
            if not self.voices[index] or fresh:
                sides = (1, -1) if rng.random() < 0.27 else (0,)
                self.voices[index] = [Voice(rng, index, side, self.reaches[index]) for side in sides]
                for voice in self.voices[index]:
                    voice.wander(self.pace)
            if len(self.staves) > 1 and rng.random() < 0.06:
                silent.append(index)
                self.voices[index] = []
            for voice in self.voices[index]:
                voice.compose(quarters, len(self.staves))
                runs += [(voice, run) for run in beamed(voice)]
        right = self._space([run for _, run in runs], left)
        for index in silent:
            self.engraver.rest(Chord(0, "whole", False, index, [], x=(left + right) / 2), 0)
        for voice, run in runs:
            self.engraver.run(run, voice.side)
        for voices in self.voices:
            for voice in voices:
                self._adorn(voice, first)
        for staff, sung in zip(self.staves, self.sung, strict=True):
            marks.around_bar(self.plate, staff, left, right, sung=sung)
        alive = {id(voice) for voices in self.voices for voice in voices}
        self.open_ties = {voice: chord for voice, chord in self.open_ties.items() if voice in alive}
        return right

    def _silent_bars(self, left: float) -> float:
        plate, rng = self.plate, self.rng
        width, kind = rng.uniform(7, 16), rng.choice(("bars", "bars", "bars", "church", "simile", "whole"))
        middle, count = left + width / 2, str(rng.choice((rng.randint(2, 9), rng.randint(2, 9), rng.randint(10, 60))))
        for index, staff in enumerate(self.staves):
            if kind == "whole":
                self.engraver.rest(Chord(0, "whole", False, index, [], x=middle), 0)
                continue
            if kind == "simile":
                plate.centred("simile", middle, staff.y, staff.size)
            elif kind == "church":
                plate.rectangle(middle - 0.3, staff.at(2), middle + 0.3, staff.at(rng.choice((0, -2))))
                if rng.random() < 0.6:
                    plate.rectangle(
                        middle + 1.4, staff.at(2), middle + rng.choice((2, 2.6)), staff.at(rng.choice((0, 1)))
                    )
            else:
                half = width / 2 - rng.uniform(1, 2.2)
                plate.across(middle - half, middle + half, staff.y, rng.uniform(0.5, 1.0))
                for end in (middle - half, middle + half):
                    plate.upright(end, staff.at(2), staff.at(-2), 0.15)
            plate.label("rest", "simile" if kind == "simile" else "bars", middle, staff.y)
            if kind != "simile":
                self._number(count, middle, staff.at(4) - rng.uniform(1.3, 2.2), staff.size * rng.uniform(0.8, 1.05))
        self.voices, self.open_ties = [[] for _ in self.staves], {}
        return left + width

    def _space(self, runs: list[list[Chord]], left: float) -> float:
        """Give each chord its place, and draw any change of clef. Returns the bar's right end."""
        rng, columns = self.rng, {}
        for run in runs:
            for chord in run:
                columns.setdefault(chord.time, []).append((chord, len(run) == 1 and LENGTHS[chord.kind] < 1))
        times = sorted(columns)
        gaps = [later - time for time, later in pairwise(times)] + [rng.choice((0.25, 0.5, 1))]
        x, least = left + rng.uniform(1.1, 2.0), self.style.tightest * rng.choice((1, 1, 1.2, 1.6))
        spare = 0.0
        for time, gap in zip(times, gaps, strict=False):
            x += max(0.0, max(room_before(chord, self.style.gap) for chord, _ in columns[time]) - spare)
            aside, seen = 0.0, {}
            for chord, _ in columns[time]:
                chord.x = chord.column = x
                other = seen.setdefault(chord.staff, chord)
                if other is not chord and chord.steps and other.steps and chord.steps[-1] > other.steps[0] - 2:
                    chord.x, aside = x + (shift := rng.uniform(1.15, 1.45)), shift
                    chord.accidentals, chord.graces, chord.arpeggio = {}, [], False
            needed = aside + max(room_after(*each) for each in columns[time]) + self.style.tightest
            wanted = least * (gap / max(min(gaps), 0.2)) ** 0.38 if gap > 0.2 else least
            x, spare = x + max(needed, wanted), max(0.0, wanted - needed)
            if rng.random() < 0.035:
                index = rng.randrange(len(self.staves))
                self.clefs[index] = rng.choice(_CLEFS[:-3])
                x, spare = x + self._clef(index, x - 0.6, rng.uniform(0.65, 0.95)) + 0.6, 0.0
        return max(x - 0.3, left + 4)

    def _adorn(self, voice: Voice, first: bool) -> None:
        """Ties, slurs and marks on a voice's bar."""
        chords, tips = [chord for group in voice.groups for chord in group], self.engraver.tips
        before = self.open_ties.get(id(voice))
        for chord, after in pairwise([before, *chords] if before else chords):
            self.engraver.tie(chord, after, 0.0)
        self.open_ties[id(voice)] = chords[-1]
        if first and chords[0].steps and not chords[0].accidentals and self.rng.random() < 0.2:
            self.engraver.tie_from_edge(chords[0])
        notes = [chord for chord in chords if chord.steps and chord.staff == voice.staff]
        for chord in notes:
            marks.around_chord(self.plate, self.staves[chord.staff], chord, tips.get(id(chord)))
        while len(notes) > 1:
            count = self.rng.choice((2, 2, 3, 4, 4, 8, 16))
            if self.rng.random() < 0.4:
                marks.over_run(self.plate, self.staves[voice.staff], notes[:count], tips)
            notes = notes[count:]
