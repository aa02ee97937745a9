"""Invented bars. They only have to look like music from a few staff spaces away."""

import random
from dataclasses import dataclass, field

from pageturn.sheet.symbols import LENGTHS

# Ways to fill a beat or more, from slow to fast: a length, and a dot where it is dotted.
_FIGURES = (
    (("whole",), ("whole",), ("half",), ("half",), ("half",), ("half.",), ("quarter", "quarter")),
    (*[("quarter",)] * 4, ("half",), ("quarter.", "8th"), ("8th", "8th"), ("8th.", "16th"), ("half.",)),
    (("8th",) * 2, ("8th",) * 4, ("8th",) * 3, ("8th",) * 6, ("quarter",), ("quarter", "8th"), ("8th.", "16th", "8th")),
    (("16th",) * 4, ("16th",) * 4, ("16th",) * 6, ("8th", "16th", "16th"), ("16th", "16th", "8th"), ("8th",) * 2),
    (("32nd",) * 4, ("32nd",) * 8, ("16th.", "32nd") * 2, ("8th", *("32nd",) * 4), ("16th",) * 2, ("64th",) * 8),
)
_ACCIDENTALS = ("sharp",) * 10 + ("flat",) * 9 + ("natural",) * 10 + ("double sharp", "double flat")


@dataclass
class Chord:
    """A chord, or a rest if it has no steps."""

    time: float
    kind: str
    dotted: bool
    staff: int
    steps: list[int]  # rising
    accidentals: dict[int, str] = field(default_factory=dict)
    tied: list[int] = field(default_factory=list)  # the steps that are tied to the next chord
    graces: list["Chord"] = field(default_factory=list)
    arpeggio: bool = False
    up: bool = True
    small: bool = False
    x: float = 0.0  # its heads' centre
    column: float = 0.0  # the same, before it made way for another voice


@dataclass
class Voice:
    """One line of music on a staff. `side` is 1 or -1 where it shares the staff, and its stems go up or down."""

    rng: random.Random
    staff: int
    side: int
    reach: tuple[int, int]  # the lowest and highest steps that there is room for
    chordal: float = 0.0
    pace: int = 2
    centre: float = 0.0
    step: int = 0
    chromatic: float = 0.1
    resting: float = 0.1
    groups: list[list[Chord]] = field(default_factory=list)  # each is beamed together, as far as it can be
    _last: Chord | None = None

    def wander(self, pace: int) -> None:
        """Take up another kind of music, at about this index into the figures."""
        rng = self.rng
        self.chordal = rng.choice((0, 0, 0.1, 0.5, 0.9, 1)) * (0.5 if self.side else 1)
        self.pace = pace + rng.choice((-2, -1, 0, 0, 0, 0, 0))
        self.centre = rng.gauss(3.5 * self.side, 2.5 if self.side else 4.5)
        self.step = round(self.centre)
        self.chromatic, self.resting = rng.choice((0.03, 0.12, 0.2, 0.45)), rng.choice((0, 0.1, 0.2, 0.4))

    def compose(self, quarters: float, staves: int) -> None:
        """Fill `groups` with a bar."""
        rng, time = self.rng, 0.0
        self.groups, cue = [], rng.random() < 0.03
        while time < quarters:
            pace = min(max(self.pace + rng.choice((-1, 0, 0, 0, 0, 0, 0, 1)), 0), len(_FIGURES) - 1)
            group = []
            for length in rng.choice(_FIGURES[pace]):
                group.append(self._chord(time, length.rstrip("."), length.endswith(".")))
                group[-1].small = cue
                time += LENGTHS[group[-1].kind] * (1.5 if group[-1].dotted else 1)
            if staves > 1 and len(group) > 2 and rng.random() < 0.05:
                self._cross(group, self.staff + 1 if self.staff + 1 < staves else self.staff - 1)
            self.groups.append(group)

    def _cross(self, group: list[Chord], staff: int) -> None:
        split, first = self.rng.randrange(1, len(group)), self.rng.random() < 0.5
        for chord in group[:split] if first else group[split:]:
            chord.staff, chord.tied = staff, []

    def _chord(self, time: float, kind: str, dotted: bool) -> Chord:
        rng, last = self.rng, self._last
        chord = self._last = Chord(time, kind, dotted, self.staff, [])
        if last and last.steps and rng.random() < (0.25 if LENGTHS[last.kind] >= 1 else 0.05):
            chord.steps = list(last.steps)
            last.tied = [step for step in last.steps if rng.random() < 0.85]
            return chord
        if rng.random() < self.resting:
            return chord
        if last and last.steps and rng.random() < 0.15:
            chord.steps = list(last.steps)
            return chord
        chord.steps = self._steps()
        chord.accidentals = {step: rng.choice(_ACCIDENTALS) for step in chord.steps if rng.random() < self.chromatic}
        chord.arpeggio = len(chord.steps) > 2 and rng.random() < 0.08
        if rng.random() < 0.05:
            count = rng.choice((1, 1, 1, 2, 2, 3, 4))
            length = rng.choice(("8th", "8th", "16th", "quarter") if count == 1 else ("16th", "32nd"))
            for _ in range(count):
                step = chord.steps[-1] + rng.randint(-3, 3)
                accidentals = {step: rng.choice(_ACCIDENTALS)} if rng.random() < 0.2 else {}
                chord.graces.append(Chord(time, length, False, self.staff, [step], accidentals, small=True))
        return chord

    def _steps(self) -> list[int]:
        rng = self.rng
        move = rng.choice((-1, -1, 1, 1, -2, 2, -2, 2, 0, -3, 3, -4, 4, -5, 5, -7, 7))
        lowest, highest = self.reach
        self.step = min(max(round(self.step + move + 0.25 * (self.centre - self.step)), lowest), highest)
        steps = [0]
        if rng.random() < self.chordal:
            if rng.random() < 0.2:
                steps.append(7)
            else:
                for _ in range(rng.choice((1, 1, 2, 2, 2, 3, 3, 4))):
                    steps.append(steps[-1] + rng.choice((1, 2, 2, 2, 2, 2, 3, 3, 4, 5)))
        low = max(min(self.step - steps[-1] // 2, highest - steps[-1] - rng.randint(0, 1)), lowest + rng.randint(0, 1))
        return [low + step for step in steps if low + step <= highest]
