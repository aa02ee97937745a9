"""A Humdrum file, line by line. Every barline with music before it ends a bar, whether it has a number or not."""

import html
import re
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from pageturn.score.formats.document import number
from pageturn.score.formats.kern import tokens as kern
from pageturn.score.formats.kern.sections import Sections
from pageturn.score.formats.kern.spines import Spine, open_spines, read_transposition, rearranged
from pageturn.score.formats.notated.layout import settle
from pageturn.score.formats.notated.model import ZERO, Bar, Chord, Mark, MarkKind, Notated, metre_quarters
from pageturn.score.formats.notated.pitches import interval_fifths, moved
from pageturn.score.formats.words import ends_a_passage
from pageturn.score.limits import UnreadableError

_PATHS = {"*^", "*v", "*x", "*+", "*-"}
_OCTAVES = {"*8va": 1, "*15ma": 2, "*8ba": -1, "*8vb": -1, "*15ba": -2}
_WEDGES = {"<": "crescendo", ">": "diminuendo", "[": "stop", "]": "stop"}
_OTHER_NOTATIONS = {"**mens", "**fret", "**pitch", "**semits", "**MIDI"}
_LONGEST_HEADER = 200  # lines


def read_kern(text: str) -> Notated:
    """The music of a file with **kern spines. Several sets of spines, one after another, are movements."""
    reader = _Reader(text)
    for index in range(len(reader.lines)):
        try:
            reader.read(index)
        except UnreadableError as error:
            raise UnreadableError(f"line {index + 1}: {error}") from None
    if reader.spines:
        reader.music.omissions.add("it stops without kern's closing *-, so it may be cut short")
        reader.end_movement()
    return settle(reader.music, "kern")


def _fields(line: str) -> list[str]:
    return [field.strip() for field in re.split(r"\t+", line)]


class _Reader:
    def __init__(self, text: str) -> None:
        self.lines = [line.strip() for line in text.split("\n")]
        self.music = Notated()
        self.spines: list[Spine] = []
        self._braced = bool(re.search(r"(?m)^!!!(system-decoration:[ \t]*\{|AIN:[ \t]*(1 )?piano\s*$)", text))
        self._index = 0  # of the bar being read, which is the last of `music.bars`
        self._first = 0  # of the movement
        self._now = ZERO
        self._filled = False  # the bar has a note or a rest
        self._full = Fraction(4)
        self._sections = Sections(0)
        self._coming = Bar()  # takes what stands before a barline, but is meant for the bar after it
        self._place = ""

    @property
    def _bar(self) -> Bar:
        return self.music.bar(self._index)

    @property
    def _starting(self) -> Bar:
        """The bar that begins here or, failing that, next."""
        return self._coming if self._filled else self._bar

    def read(self, index: int) -> None:
        """Take in one of `lines`."""
        line, self._place = self.lines[index], f"line {index + 1}"
        if line.startswith("!!"):
            self._comment(line)
        elif line.startswith("**") and not self.spines:
            self._begin_movement(index)
        elif line and self.spines:
            fields = _fields(line)
            if line[0] == "=":
                self._barline(next((f for f, s in zip(fields, self.spines, strict=False) if s.kind == "**kern"), "="))
            elif line[0] == "!":
                for field, spine in zip(fields, self.spines, strict=False):
                    self._layout(field[1:], spine)
            elif len(fields) != len(self.spines):
                raise UnreadableError(f"it has {len(fields)} columns where {len(self.spines)} spines are open")
            elif line[0] == "*":
                self._interpretations(fields)
            else:
                self._data(fields)
        elif line and line[0] != "!":
            self.music.omissions.add("text outside the spines is left out", self._place)

    def _begin_movement(self, index: int) -> None:
        header = [_fields(self.lines[index])]
        for line in islice(self.lines, index + 1, index + _LONGEST_HEADER):
            fields = _fields(line)
            if line[:1] not in "*!=" or not _PATHS.isdisjoint(fields):
                break
            header += [fields] * (line[:1] == "*" and len(fields) == len(header[0]))
        self.spines = open_spines(self.music, header, braced=self._braced)
        for kind in _OTHER_NOTATIONS.intersection(header[0]):
            self.music.omissions.add(f"its {kind} spines are not read", self._place)
        self._first, self._sections, self._full = self._index, Sections(self._index), Fraction(4)
        self._bar.new_movement = True

    def end_movement(self) -> None:
        """Close the last bar. Words after it are its own, and a page break after it is the next movement's."""
        self._close_bar()
        for spine in self.spines:
            self._place_words(spine, ZERO)
        spare = self._bar
        del self.music.bars[self._index :]
        if self._index > self._first:
            last = self.music.bars[-1]
            last.marks += [replace(mark, offset=last.quarters) for mark in spare.marks if mark.kind == "words"]
        self._coming = Bar(new_page=spare.new_page)
        self._sections.finish(self.music)
        self.spines = []

    def _comment(self, line: str) -> None:
        record = re.match(r"!!!(OTL|COM|OMD)[^:]{0,10}:(.*)", line)
        text = html.unescape(record[2].strip()) if record else ""
        if not record:
            self._layout(line[2:], None)
        elif record[1] == "COM":
            self.music.composer = self.music.composer or text
        elif record[1] == "OTL":
            self.music.title = self.music.title or text
        else:
            self._coming.marks.append(Mark(ZERO, 0, "words", text))

    def _layout(self, comment: str, spine: Spine | None) -> None:
        starting = self._starting if self.spines else self._coming
        if re.match(r" ?(LO:PB|pagebreak)", comment):
            starting.new_page = True
        elif re.match(r" ?(LO:LB|linebreak)", comment):
            starting.new_system = True
        elif comment.startswith("LO:TX") and ":problem" not in comment and (found := re.search(r":t=([^:]+)", comment)):
            text = html.unescape(found[1]).replace("\\n", "\n").replace("[segno]", "𝄋").replace("[coda]", "𝄌")
            if self.spines:
                (spine or self.spines[-1]).words.append(text)
            elif self.music.bars and ends_a_passage(text):
                self.music.bars[-1].marks.append(Mark(self.music.bars[-1].quarters, 0, "words", text))

    def _mark(self, spine: Spine, kind: MarkKind, text: str) -> None:
        """A clef or the like, which stands before the spine's next note."""
        if spine.staff >= 0:
            self._bar.marks.append(Mark(max(spine.end, self._now), spine.staff, kind, text))

    def _interpretations(self, fields: list[str]) -> None:
        if label := next((field for field in fields if field.startswith("*>")), None):
            if self._sections.is_played_apart(label):  # it may begin in the middle of a bar
                self._close_bar(keep_words=True)
            self._sections.take(label, self._index + self._filled)
        for field, spine in zip(fields, self.spines, strict=True):
            if field.startswith("**") and not spine.kind:
                spine.kind, spine.staff = field, len(self.music.staves) if field == "**kern" else -1
                self.music.staff(max(spine.staff, 0))
            elif spine.kind == "**kern" and len(field) > 2:
                self._interpretation(field, spine)
        if set(fields) == {"*-"}:
            self.end_movement()
        elif not _PATHS.isdisjoint(fields):
            self.spines = rearranged(self.spines, fields)

    def _interpretation(self, token: str, spine: Spine) -> None:
        if clef := kern.read_clef(token):
            self._mark(spine, "clef", clef)
        elif (fifths := kern.read_key(token)) is not None:
            self._mark(spine, "key", str(fifths + interval_fifths(*spine.written)))
        elif metre := kern.read_metre(token):
            self._starting.metre = metre
        elif token.startswith("*MM"):
            self._starting.tempo = number(token[3:].partition("-")[0], 0) or None
        elif written := read_transposition(token):
            change, spine.written = interval_fifths(*written) - interval_fifths(*spine.written), written
            for at, mark in enumerate(self._bar.marks):
                if mark.kind == "key" and mark.staff == spine.staff and mark.offset >= self._now:
                    self._bar.marks[at] = replace(mark, text=str(int(mark.text) + change))
        elif token in _OCTAVES or f"*{token[2:]}" in _OCTAVES:  # the notes under it are given as they sound
            self._mark(spine, "octave", str(_OCTAVES.get(token, 0)))
        elif token.startswith("*S/") or token in ("*S-", "*Xstrophe"):
            spine.ossia = token == "*S/ossia"

    def _data(self, fields: list[str]) -> None:
        struck = [s for f, s in zip(fields, self.spines, strict=True) if f != "." and s.kind == "**kern"]
        self._now = max(self._now, min((spine.end for spine in struck), default=self._now))
        if struck and not self._filled:
            self._open_bar()
        sung: Chord | None = None
        for field, spine in zip(fields, self.spines, strict=True):
            if spine.kind == "**kern":
                sung = self._note(field, spine) if field != "." or struck else None
            elif field != "." and spine.staff >= 0:
                self._beside(field, spine, sung)
            if spine.words and (struck or field != "."):
                self._place_words(spine, self._now)

    def _open_bar(self) -> None:
        bar, coming, self._coming = self._bar, self._coming, Bar()
        bar.marks += coming.marks
        bar.metre, bar.tempo = bar.metre or coming.metre, bar.tempo or coming.tempo
        bar.new_page, bar.new_system = bar.new_page or coming.new_page, bar.new_system or coming.new_system
        self._full = metre_quarters(bar.metre) if bar.metre else self._full

    def _note(self, token: str, spine: Spine) -> Chord | None:
        held, spine.held = spine.held, None
        chord = held if token == "." else kern.read_chord(token, self._now)
        if chord is None:
            if token != ".":
                self.music.omissions.add("tokens that are neither notes nor rests are left out", self._place)
            return None
        if chord is not held:
            chord.beamed, chord.transpose = spine.open_beams > 0, -spine.written[1]
            if chord.quarters:
                spine.open_beams = max(spine.open_beams + token.count("L") - token.count("J"), 0)
            for head in chord.heads:
                head.step, head.alter = moved(head.step, head.alter, *spine.written)
        spine.end = chord.end
        self._filled |= chord.quarters > 0
        if spine.ossia:
            self.music.omissions.add("an ossia's notes are left out", self._place)
        elif chord.heads or chord.quarters:
            self.music.add(self._index, spine.staff, spine.voice, chord)
        return chord

    def _beside(self, token: str, spine: Spine, sung: Chord | None) -> None:
        if spine.kind in ("**text", "**silbe") and sung:
            sung.lyrics.append(html.unescape(token).strip("|"))
        elif spine.kind == "**dynam":
            for sign in re.findall(r"[pfmsrz]+|[<>\[\]]", token):
                kind: MarkKind = "wedge" if sign in _WEDGES else "dynamic"
                self._bar.marks.append(Mark(self._now, spine.staff, kind, _WEDGES.get(sign, sign)))

    def _place_words(self, spine: Spine, offset: Fraction) -> None:
        self._bar.marks += [Mark(offset, max(spine.staff, 0), "words", text) for text in spine.words]
        spine.words = []

    def _barline(self, token: str) -> None:
        """Barlines with nothing between them are one barline, with all their signs."""
        self._close_bar()
        style = re.sub(r"[^:|!=]", "", token[1:])
        if self._index > self._first:
            before = self.music.bars[self._index - 1]
            if re.search(r":[|!]", style):
                before.repeat_times = 2
            elif style.startswith("=") or style == "|!":
                before.barline = "light-heavy"
            elif style == "||":
                before.barline = "light-light"
        self._bar.repeat_start |= bool(re.search(r"[|!]:", style))
        if found := re.match(r"=+([0-9]{1,9}[a-z]?)", token):
            self._bar.label = found[1]

    def _close_bar(self, *, keep_words: bool = False) -> None:
        if not self._filled:
            return
        bar = self._bar
        ends = {spine.end for spine in self.spines if spine.kind == "**kern"}
        bar.quarters = self._full if self._full in ends and self._full > self._now else max(ends, default=self._now)
        for spine in self.spines:
            chords = bar.voices.get((spine.staff, spine.voice)) if spine.kind == "**kern" else None
            if chords and chords[-1].end > bar.quarters > chords[-1].offset:
                spine.held = _cut(chords[-1], bar.quarters)
            if not keep_words:
                self._place_words(spine, bar.quarters)
            spine.end = ZERO
        late = [mark for mark in bar.marks if mark.kind in ("clef", "key") and mark.offset >= bar.quarters]
        bar.marks = [mark for mark in bar.marks if mark.kind not in ("clef", "key") or mark.offset < bar.quarters]
        self._index, self._now, self._filled = self._index + 1, ZERO, False
        self._bar.marks += [replace(mark, offset=ZERO) for mark in late]


def _cut(chord: Chord, barline: Fraction) -> Chord:
    """End a chord at the barline, and give the rest of it, tied."""
    heads = [replace(head, tied_back=True, marked=False, ornament="") for head in chord.heads]
    rest = Chord(ZERO, chord.end - barline, heads, transpose=chord.transpose, hidden=chord.hidden)
    chord.quarters = barline - chord.offset
    for head in chord.heads:
        head.tied_on = True
    return rest
