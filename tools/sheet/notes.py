"""Engraving chords, rests, stems, beams and ties."""

from itertools import groupby, pairwise

from pageturn.sheet.symbols import LENGTHS
from tools.sheet.music import Chord, Voice
from tools.sheet.plate import Label, Plate, Staff

_BEAMS = {"8th": 1, "16th": 2, "32nd": 3, "64th": 4}


def accidental_places(chord: Chord) -> dict[int, int]:
    """For each accidental, how many others stand between it and the chord."""
    places: dict[int, int] = {}
    steps = sorted(chord.accidentals, reverse=True)
    for step in steps[:1] + steps[:0:-1]:
        taken = {place for other, place in places.items() if abs(other - step) < 6}
        places[step] = min(set(range(6)) - taken)
    return places


def room_before(chord: Chord, gap: float) -> float:
    """The spaces that a chord needs to the left of its heads."""
    room = (max(accidental_places(chord).values(), default=-1) + 1) * (0.95 + gap) + 0.9 * chord.arpeggio
    room += 1.1 * (not chord.up and _has_second(chord))
    return room + sum(1.35 + 0.7 * room_before(grace, gap) for grace in chord.graces) + 0.3 * bool(chord.graces)


def room_after(chord: Chord, flagged: bool) -> float:
    return 0.7 * chord.dotted + 1.1 * (chord.up and _has_second(chord)) + 0.6 * (flagged and chord.up)


def _has_second(chord: Chord) -> bool:
    return any(high - low == 1 for low, high in pairwise(chord.steps))


def beamed(voice: Voice) -> list[list[Chord]]:
    """The voice's bar in runs that share a beam, with the way of each stem set."""
    runs: list[list[Chord]] = []
    for group in voice.groups:
        apart = voice.rng.random() < 0.08
        for joined, chords in groupby(group, key=lambda chord: bool(chord.steps) and chord.kind in _BEAMS):
            run = list(chords)
            runs += [run] if joined and not apart else [[chord] for chord in run]
    for run in runs:
        steps, staves = [step for chord in run for step in chord.steps], {chord.staff for chord in run}
        up = voice.side > 0 if voice.side else (sum(steps) < 0) != (voice.rng.random() < 0.12)
        for chord in run:
            chord.up = chord.staff == max(staves) if len(staves) > 1 else up
    return runs


class Engraver:
    """Draws the notes of one system."""

    def __init__(self, plate: Plate, staves: list[Staff]) -> None:
        self.plate, self.staves, self.style, self.rng = plate, staves, plate.style, plate.rng
        self._heads: dict[tuple[int, int], Label] = {}
        self.tips: dict[int, float] = {}  # by the chord's id: the end of its stem

    def run(self, chords: list[Chord], side: int = 0) -> None:
        """A rest, a chord, or several under one beam."""
        if not chords[0].steps:
            self.rest(chords[0], side)
            return
        usual = 0.16 if LENGTHS[chords[0].kind] > 1 else 0.04
        tremolo = len(chords) == 1 and not chords[0].small and self.rng.random() < usual
        for chord in chords:
            self._chord(chord, tremolo)
        if len(chords) > 1:
            self._beam(chords)
        else:
            self._lone_stem(chords[0], tremolo)

    def rest(self, chord: Chord, side: int) -> None:
        plate, staff = self.plate, self.staves[chord.staff]
        size, step = self._size(chord), 2 * side * self.rng.randint(1, 4)
        if chord.kind in ("whole", "half"):
            hangs, thick = chord.kind == "whole", self.rng.uniform(0.42, 0.6) * size
            line, half = staff.at(step + 2 * hangs), self.rng.uniform(0.5, 0.75) * size
            y = line + (thick if hangs else -thick) / 2
            plate.across(chord.x - half, chord.x + half, y, thick)
            if abs(step + 2 * hangs) > 4:
                plate.across(chord.x - half - 0.35, chord.x + half + 0.35, line, self.style.ledger)
        else:
            y = plate.shaken(staff.at(step - (chord.kind in ("16th", "64th"))))
            plate.centred(f"{chord.kind} rest", chord.x, y, size)
        if chord.dotted:
            plate.dot(chord.x + 1.15 * size, staff.at(step + 1), 0.42 * size)
        plate.label("rest", chord.kind, chord.x, y, *["dotted"] * chord.dotted)

    def tie(self, chord: Chord, after: Chord | None, edge: float) -> None:
        """Tie `chord` to the next, or to the end of the staff at `edge`."""
        staff = self.staves[chord.staff]
        if after and after.staff != chord.staff:
            return
        for step in chord.tied:
            first, second = self._heads.get((id(chord), step)), self._heads.get((id(after), step))
            if first is None or (after and second is None):
                continue
            above = step > chord.steps[len(chord.steps) // 2 - 1] if len(chord.steps) > 1 else not chord.up
            self._tie(first.x, second.x if second else edge + 0.4, staff.at(step), above != (self.rng.random() < 0.15))
            first.flags["tied on"] = True
            if second:
                second.flags["tied from"] = True

    def tie_from_edge(self, chord: Chord) -> None:
        """The ends of ties that began on the line before."""
        for step in chord.steps:
            head = self._heads[id(chord), step]
            self._tie(head.x - self.rng.uniform(2.2, 3.2), head.x, head.y, step > sum(chord.steps) / len(chord.steps))
            head.flags["tied from"] = True

    def _tie(self, x0: float, x1: float, y: float, above: bool) -> None:
        way, beside = -1 if above else 1, self.rng.random() < 0.6 and x1 - x0 > 2.4
        inset, lift = (0.75, self.rng.uniform(0.15, 0.4)) if beside else (0.15, self.rng.uniform(0.6, 0.8))
        bulge = min(0.25 + 0.05 * (x1 - x0), 1.0) * self.rng.uniform(0.8, 1.4)
        self.plate.arc(x0 + inset, y + way * lift, x1 - inset, y + way * lift, way * bulge)

    def _size(self, chord: Chord) -> float:
        return self.staves[chord.staff].size * (self.style.small if chord.small else 1.0)

    def _stem_x(self, chord: Chord) -> float:
        half = self.style.width("half head" if chord.kind == "half" else "black head") * self._size(chord) / 2
        return chord.x + (half - self.style.stem / 2) * (1 if chord.up else -1)

    def _chord(self, chord: Chord, tremolo: bool) -> None:
        plate, style, staff, size = self.plate, self.style, self.staves[chord.staff], self._size(chord)
        name = f"{chord.kind} head" if LENGTHS[chord.kind] > 1 else "black head"
        if chord.kind == "whole" and self.rng.random() < 0.08:
            name = "breve head"
        width, places, previous = style.width(name) * size, {}, None
        for step in chord.steps if chord.up else chord.steps[::-1]:
            aside = previous is not None and abs(step - previous) == 1 and places[previous] == chord.x
            places[step], previous = chord.x + aside * (width - style.stem) * (1 if chord.up else -1), step
        for step, x in places.items():
            y, reach = plate.shaken(staff.at(step)), width / 2 + style.ledger_reach * size
            for ledger in range(6, abs(step) + 1, 2):
                plate.across(x - reach, x + reach, staff.at(ledger if step > 0 else -ledger), style.ledger)
            plate.centred(name, x, y, size)
            if chord.dotted:
                right = max(places.values()) + width / 2 + self.rng.uniform(0.35, 0.6) * size
                plate.dot(right, staff.at(step | 1), self.rng.uniform(0.34, 0.48) * size)
            flags = {
                "small": chord.small,
                "dotted": chord.dotted,
                "on line": step % 2 == 0,
                "stem up": chord.up,
                "altered": step in chord.accidentals,
                "tremolo": tremolo,
            }
            label = self._heads[id(chord), step] = Label("head", chord.kind, x, y, flags, step, chord.column - x)
            plate.labels.append(label)
        self._before(chord, min(*places.values(), chord.column) - width / 2)

    def _before(self, chord: Chord, left: float) -> None:
        """Accidentals, an arpeggio and grace notes, leftwards from `left`."""
        plate, style, staff, size = self.plate, self.style, self.staves[chord.staff], self._size(chord)
        places = accidental_places(chord)
        for place in range(max(places.values(), default=-1) + 1):
            steps = [step for step in places if places[step] == place]
            bracketed = len(places) == 1 and self.rng.random() < 0.04
            left -= style.gap * size + 0.4 * bracketed
            for step in steps:
                kind, y = chord.accidentals[step], plate.shaken(staff.at(step))
                width = plate.punch(kind, left - style.width(kind) * size, y, size)
                plate.label("accidental", kind, left - width / 2, y, *["on line"] * (step % 2 == 0))
                if bracketed:
                    plate.text("(", style.roman, left - width - 0.5, y - 0.2, 1.5)
                    plate.text(")", style.roman, left + 0.02, y - 0.2, 1.5)
            left -= max(style.width(chord.accidentals[step]) for step in steps) * size
        if chord.arpeggio:
            plate.wave(left - 0.55, staff.at(chord.steps[0] - 1), left - 0.55, staff.at(chord.steps[-1] + 1))
            left -= 0.9
        for grace in reversed(chord.graces):
            grace.x = grace.column = left - 0.95
            grace.staff, grace.up = chord.staff, chord.up or chord.steps[0] > -3 or len(chord.steps) % 2 == 1
            left -= 1.35 + 0.7 * room_before(grace, style.gap)
        if chord.graces:
            self.run(chord.graces)
            first = chord.graces[0]
            if self.rng.random() < 0.6:
                plate.arc(first.x, staff.at(first.steps[0] - 1.3), chord.x - 0.3, staff.at(chord.steps[-1] - 1.5), 0.4)

    def _ends(self, chord: Chord) -> tuple[float, float]:
        """The heights of the head at the stem's root, and of the one nearest its tip."""
        low, high = (self.staves[chord.staff].at(step) for step in (chord.steps[0], chord.steps[-1]))
        return (low, high) if chord.up else (high, low)

    def _stem(self, chord: Chord, tip: float) -> None:
        self.tips[id(chord)] = tip
        root = self._ends(chord)[0] + (-0.15 if chord.up else 0.15) * self._size(chord)
        self.plate.upright(self._stem_x(chord), root, tip, self.style.stem * self.rng.uniform(0.85, 1.15))

    def _lone_stem(self, chord: Chord, tremolo: bool) -> None:
        plate, size, way = self.plate, self._size(chord), -1 if chord.up else 1
        flags, near, x = _BEAMS.get(chord.kind, 0), self._ends(chord)[1], self._stem_x(chord)
        length = self.style.stem_length * self.rng.uniform(0.85, 1.1)
        tip = near + way * size * (max(length, 3.0) if flags or tremolo else length)
        middle = self.staves[chord.staff].y
        if not chord.small and (middle - tip) * way > 0:
            tip = middle
        if chord.kind == "whole":
            x = chord.x
        else:
            self._stem(chord, tip + way * size * 0.6 * max(0, flags - 2))
        if flags:
            plate.punch(f"flag {flags} {'up' if chord.up else 'down'}", x - self.style.stem / 2, tip, size)
            if chord.small and self.rng.random() < 0.6:
                plate.line(x - 0.5, tip - way * 1.5, x + 0.9, tip - way * 0.4, 0.11)
        first = self.rng.uniform(1.2, 1.9)
        for stroke in range(tremolo * self.rng.randint(1, 3)):
            y = near + way * size * (first + 0.7 * stroke)
            plate.beam(x - 0.6 * size, y + 0.2, x + 0.6 * size, y - 0.2, self.style.beam * size * 0.8)

    def _beam(self, chords: list[Chord]) -> None:
        style, size = self.style, self._size(chords[0])
        xs, nears = [self._stem_x(chord) for chord in chords], [self._ends(chord)[1] for chord in chords]
        counts, way = [_BEAMS[chord.kind] for chord in chords], -1 if chords[0].up else 1
        steepest = self.rng.uniform(0.1, 0.6 if style.old else 0.28)
        slope = min(max((nears[-1] - nears[0]) / (xs[-1] - xs[0] + 1e-6) * 0.7, -steepest), steepest)
        level = [near - slope * (x - xs[0]) for x, near in zip(xs, nears, strict=True)]
        if len({chord.up for chord in chords}) > 1:
            first = (max(level) + min(level)) / 2
        else:
            length = style.stem_length * self.rng.uniform(0.72, 1.0) + 0.8 * style.beam_pitch * (max(counts) - 1)
            first = (min(level) if way < 0 else max(level)) + way * length * size
        for chord, x in zip(chords, xs, strict=True):
            self._stem(chord, first + slope * (x - xs[0]))
        for depth in range(max(counts)):
            base = first - way * size * (depth * style.beam_pitch + style.beam / 2 - 0.05)
            for reaches, run in groupby(range(len(chords)), key=lambda index, depth=depth: counts[index] > depth):
                indices = list(run)
                left, right = xs[indices[0]] - style.stem / 2, xs[indices[-1]] + style.stem / 2
                if len(indices) == 1:
                    left, right = (left - 1.1 * size, right) if indices[0] else (left, right + 1.1 * size)
                if reaches:
                    y0, y1 = (base + slope * (x - xs[0]) for x in (left, right))
                    self.plate.beam(left, y0, right, y1, style.beam * size)
