"""One ABC voice, symbol by symbol."""

import re
from dataclasses import dataclass, field, replace
from fractions import Fraction

from pageturn.score.formats.abc import fields, symbols
from pageturn.score.formats.abc.barlines import Barlines
from pageturn.score.formats.abc.lyrics import Lyrics
from pageturn.score.formats.notated.model import ZERO, Chord, Head, Mark, MarkKind, Metre, Notated, metre_quarters
from pageturn.score.formats.notated.pitches import interval_fifths, moved
from pageturn.score.formats.words import ends_a_passage

_TUPLET_TIMES = {2: 3, 3: 2, 4: 3, 6: 2, 8: 3}  # the others depend on the metre
_DEEPEST_TUPLET = 4


@dataclass
class State:
    """What a tune's header sets for every voice, and each voice may then change for itself."""

    setup: fields.Setup = field(default_factory=fields.Setup)
    metre: Metre | None = None
    unit: Fraction = Fraction(1, 2)  # quarters
    shorthands: dict[str, str] = field(default_factory=lambda: dict(symbols.SHORTHANDS))
    propagation: str = "pitch"  # an accidental holds in every octave, in its "octave", or "not" at all
    playback: int = 0  # semitones, from %%MIDI transpose


class Voice:
    """Puts a voice's notes and marks into the bars."""

    def __init__(self, music: Notated, first_bar: int, staff: int, number: int, state: State) -> None:
        self.state = state
        self.lines = Barlines(music, first_bar)
        self.filled = False  # the bar has a note or a rest
        self.place = ""  # the line being read, for remarks
        self.lyrics = Lyrics()
        self._music, self._staff, self._own, self._layer = music, staff, number, 0
        self._now = self._reach = ZERO
        self._accidentals: dict[int, int] = {}
        self._printed: dict[MarkKind, str] = {}
        self._last: dict[int, Chord] = {}  # by layer: the last note or rest
        self._heads: list[tuple[Head, Fraction]] | None = None  # of the chord that is open
        self._graces: list[Chord] = []
        self._in_graces = self._beamed = self._resting = False
        self._decorations: list[str] = []
        self._marks: list[tuple[MarkKind, str]] = []
        self._slurs = self._octave_line = 0
        self._tuplets: list[list[int]] = []  # so many, in the time of so many, for so many more notes
        self._broken = Fraction(1)

    def take(self, symbol: re.Match[str]) -> None:
        """The next symbol, unless it is a field."""
        kind, text = symbol.lastgroup, symbol[0]
        if kind == "note":
            self._note(symbol)
        elif kind == "space":
            self._beamed &= self._heads is not None or self._in_graces
        elif kind == "bar":
            self.end_bar()
            self.lines.barline(symbol["line"])
            if symbol["times"]:
                self.lines.ending(symbol["times"])
        elif kind == "ending":
            self.end_bar()
            self.lines.ending(text[1:].strip())
        elif kind == "quote":
            self._marks += [symbols.quoted_mark(fields.plain(text[1:-1]))] * bool(text[1:-1].strip("^_<>@ "))
        elif kind in ("decoration", "shorthand"):
            self._decorate(text[1:-1] if kind == "decoration" else self.state.shorthands.get(text, ""))
        elif kind == "rest" and self._heads is None and not self._in_graces:
            self._add([], fields.read_length(text[1:]), hidden=text[0] == "x")
        elif kind == "bars_rest":
            self._rest_for(int(text[1:] or 1))
        elif kind == "chord":
            self._chord(text)
        elif text == ":" and not self.filled:  # a |: that a line break has split
            self.lines.barline("|:")
        elif kind == "unknown":
            self._omit("characters that mean nothing in ABC are left out")
        else:
            self._join(kind, text)

    def _join(self, kind: str | None, text: str) -> None:
        """The symbols that bind notes together."""
        last = self._last.get(self._layer)
        if kind == "tuplet":
            count, time, notes = (int(each or 0) for each in [*text[1:].split(":"), "", ""][:3])
            compound = self.state.metre is not None and self.state.metre[0] in (6, 9, 12)
            self._tuplets.append([count, time or _TUPLET_TIMES.get(count, 2 + compound), notes or count])
            del self._tuplets[:-_DEEPEST_TUPLET]
        elif kind == "grace":
            self._in_graces = text != "}"
        elif kind == "tie" and not self._in_graces:
            for head in [self._heads[-1][0]] if self._heads else last.heads if last else ():
                head.tied_on = True
        elif kind == "broken" and last and self._broken == 1 and not self._in_graces:
            short = Fraction(1, 2 ** len(text))
            before, self._broken = (2 - short, short) if text[0] == ">" else (short, 2 - short)
            last.quarters *= before
            self._now = last.end if self._now else ZERO
        elif kind == "slur" and text != ")":
            self._slurs += 1
        elif kind == "slur" and last and not self._in_graces:
            last.slurs.append("stop")
        elif text == "&":
            self._layer, self._reach, self._now, self._accidentals = self._layer + 1, self._extent, ZERO, {}
        elif text == "(&":
            self._omit("an overlay of several bars, (& ... &), is read as one voice after the other")

    @property
    def _extent(self) -> Fraction:
        return max(self._reach, self._now)

    def _omit(self, what: str) -> None:
        self._music.omissions.add(what, self.place)

    def mark(self, kind: MarkKind, text: str) -> None:
        """Print something at the next note."""
        self._marks.append((kind, text))

    def set_key(self, value: str) -> None:
        """A K: field."""
        setup = fields.with_key(self.state.setup, value)
        if setup.key != self.state.setup.key:
            self._accidentals = {}
        self.state.setup = setup

    def end_line(self) -> None:
        """A D.C. or a Fine after a line's last barline is meant for the bar before it."""
        self._beamed = False
        before = self.lines.before
        if before and not self.filled:
            late = [(kind, text) for kind, text in self._marks if kind == "words" and ends_a_passage(text)]
            end = max((chords[-1].end for chords in before.voices.values()), default=ZERO)
            before.marks += [Mark(end, self._staff, kind, text) for kind, text in late]
            self._marks = [mark for mark in self._marks if mark not in late]

    def end_bar(self) -> None:
        """Go on to the next bar, if this one has anything in it."""
        if self._heads is not None:
            self._chord("]")
        self._in_graces = self._beamed = False
        self._accidentals = {}
        if not self.filled:
            return
        last = self._last.get(self._layer)
        if "fermata" in self._decorations or (last and last.hidden and "fermata" in last.signs):
            self.lines.bar.pause, self._decorations = True, []
        self._place_marks(self._extent or metre_quarters(self.state.metre or (4, 4)))
        self.lines.advance()
        self._now = self._reach = ZERO
        self._layer, self._tuplets, self.filled, self._resting = 0, [], False, False

    def _place_marks(self, offset: Fraction) -> None:
        if self._marks:
            self.lines.bar.marks += [Mark(offset, self._staff, kind, text) for kind, text in self._marks]
            self._marks = []

    def _decorate(self, name: str) -> None:
        if name[:-1] in symbols.OCTAVE_LINES and name[-1] == "(":
            self._octave_line = symbols.OCTAVE_LINES[name[:-1]]
            self.mark("octave", str(self._octave_line))
        elif name[:-1] in symbols.OCTAVE_LINES:
            self._octave_line = 0
            self.mark("octave", "0")
        elif mark := symbols.decoration_mark(name):
            self.mark(*mark)
        else:
            self._decorations.append(name)

    def _rest_for(self, bars: int) -> None:
        self.end_bar()
        for count in range(bars):
            if count:
                self.end_bar()
            self._print_setup()
            self._place_marks(ZERO)
            self.filled = self._resting = True
        self._last, self._decorations = {}, []

    def _note(self, symbol: re.Match[str]) -> None:
        step, _ = fields.read_pitch(symbol["pitch"])
        sign = symbol["accidental"]
        place = step % 7 if self.state.propagation == "pitch" else step
        alter = self._accidentals.get(place, self.state.setup.key[step % 7])
        if sign:
            alter = fields.read_accidental(sign)
            if self.state.propagation != "not":
                self._accidentals[place] = alter
        head = Head(*self._on_the_page(step, alter), marked=bool(sign))
        if self._heads is None:
            self._add([head], fields.read_length(symbol["length"]))
        else:
            self._heads.append((head, fields.read_length(symbol["length"])))

    def _on_the_page(self, step: int, alter: int) -> tuple[int, int]:
        setup = self.state.setup
        octaves = setup.octaves + setup.middle + setup.clef_octaves * setup.sounds_clef + self._octave_line
        return moved(step + 7 * octaves, alter, setup.score[0] + setup.shift[0], setup.score[1] + setup.shift[1])

    def _chord(self, text: str) -> None:
        """A chord lasts as long as its first note, times what follows it. Old files put it between plus signs."""
        heads, self._heads = self._heads, [] if text == "[" or (text[0] == "+" and self._heads is None) else None
        if heads:
            self._add([head for head, _ in heads], heads[0][1] * fields.read_length(text[1:]))

    def _add(self, heads: list[Head], length: Fraction, *, hidden: bool = False) -> None:
        setup = self.state.setup
        transpose = setup.sound + self.state.playback - setup.score[1] - 12 * setup.middle
        chord = Chord(self._now, length * self.state.unit, heads, transpose=transpose, hidden=hidden)
        if self._in_graces:
            self._graces.append(replace(chord, quarters=ZERO, grace=length / 4))
            return
        if self._resting:  # the barline after a Z is missing
            self.end_bar()
        chord.quarters *= self._broken
        chord.quarters = chord.quarters or self.state.unit  # a length of 0 only takes the stem away
        for tuplet in self._tuplets:
            chord.tuplet = chord.tuplet[0] * tuplet[0], chord.tuplet[1] * tuplet[1]
            chord.quarters *= Fraction(tuplet[1], tuplet[0])
            tuplet[2] -= 1
        self._tuplets = [tuplet for tuplet in self._tuplets if tuplet[2]]
        self._tie(chord)
        self._dress(chord)
        self._print_setup()
        self._place_marks(self._now)
        for each in (*self._graces, chord):
            each.offset = self._now
            self._music.add(self.lines.index, self._staff, self._own + 100 * self._layer, each)
        if heads and not self._layer:
            self.lyrics.notes.append((self.lines.index, chord))
        self._last[self._layer], self._now, self._graces, self._broken = chord, chord.end, [], Fraction(1)
        self.filled = self._beamed = True

    def _tie(self, chord: Chord) -> None:
        """A tie carries its accidental over a barline. One that leads to another pitch was meant as a slur."""
        last = self._last.get(self._layer)
        following = {head.step: head for head in chord.heads}
        for held in (head for head in last.heads if head.tied_on) if last else ():
            head = following.get(held.step)
            held.tied_on = head is not None and (not head.marked or head.alter == held.alter)
            if head and held.tied_on:
                head.alter, head.tied_back = held.alter, True

    def _dress(self, chord: Chord) -> None:
        chord.beamed = self._beamed
        chord.slurs += ["start"] * self._slurs
        for name in self._decorations:
            if name in symbols.SIGNS:
                chord.signs.append(symbols.SIGNS[name])
            elif name in symbols.ORNAMENTS and chord.heads:
                max(chord.heads, key=lambda head: head.step).ornament = symbols.ORNAMENTS[name]
            elif name in ("/", "//", "///"):
                chord.tremolo = "single"
        self._decorations, self._slurs = [], 0

    def _print_setup(self) -> None:
        """The clef and the key, if they have changed."""
        setup = self.state.setup
        fifths = setup.fifths + interval_fifths(*setup.score) + interval_fifths(*setup.shift)
        clef = f"{setup.clef}{setup.clef_octaves:+}".removesuffix("+0")
        wanted: dict[MarkKind, str] = {"clef": clef, "key": str(min(max(fifths, -7), 7))}
        if wanted != self._printed and not self._own:
            self._marks += [pair for pair in wanted.items() if pair not in self._printed.items()]
            self._printed = wanted
