"""An ABC file: its tunes, which become movements, and each tune's header and voices."""

import re
from copy import deepcopy
from fractions import Fraction

from pageturn.score.formats.abc import fields, symbols
from pageturn.score.formats.abc.lines import LOOKS_LIKE_MUSIC, Line, read_lines, split_at_voices
from pageturn.score.formats.abc.voice import State, Voice
from pageturn.score.formats.notated.layout import settle
from pageturn.score.formats.notated.model import ZERO, Mark, Notated, Order, Staff, metre_quarters
from pageturn.score.limits import UnreadableError, check_size

MAX_TUNES = 200  # more is a collection to choose from, not a set to play


def read_abc(text: str) -> Notated:
    """The music of all the tunes in a file."""
    music = Notated()
    chunks: list[list[Line]] = [[]]
    for line in read_lines(text):
        chunks += [[]] * (line.letter == "X")
        chunks[-1].append(line)
    tunes = [chunk for chunk in chunks if any(line.letter == "K" for line in chunk)]
    if len(tunes) > MAX_TUNES:
        raise UnreadableError(f"holds more than {MAX_TUNES} tunes; copy those that you play into a file of their own")
    shared = [] if tunes and tunes[0] is chunks[0] else [line for line in chunks[0] if line.letter in tuple("ILMUm")]
    for chunk in chunks[1:]:
        if not any(line.letter == "K" for line in chunk) and any(LOOKS_LIKE_MUSIC.search(line.text) for line in chunk):
            music.omissions.add("a tune with no K: field is left out", f"line {chunk[0].number}")
    new_page = False
    for tune in tunes:
        new_page = _Tune(music, [line for line in shared[:100] if line.text != "newpage"] + tune).read(new_page)
    return settle(music, "ABC")


class _Tune:
    def __init__(self, music: Notated, lines: list[Line]) -> None:
        self._music, self._first = music, len(music.bars)
        body = 1 + next(index for index, line in enumerate(lines) if line.letter == "K")
        self._header, self._body = lines[:body], lines[body:]
        self._declared: dict[str, list[Line]] = {}  # each voice's own fields and music, in the order of their names
        self._voices: dict[str, Voice] = {}
        self._parts: dict[int, str] = {}  # by first bar
        self._programs: dict[Voice | None, int] = {}
        self._drums: set[Voice | None] = set()
        self._unit_given = self._page_follows = False

    def read(self, new_page: bool) -> bool:
        """Add the tune's bars. Returns whether it asks for a new page after them."""
        self._sort_by_voice()
        state = State()
        for line in self._header:
            self._setting(line, state, None)
        if not self._unit_given and state.metre and metre_quarters(state.metre) < 3:
            state.unit = Fraction(1, 4)
        layout = self._layout()
        for name, (staff, number, _) in layout.items():
            self._voices[name] = Voice(self._music, self._first, staff, number, deepcopy(state))
        if not layout:
            return new_page
        known = len(self._music.staves)
        self._music.staff(max(staff for staff, _, _ in layout.values()))
        self._open(state, new_page)
        for name, voice in self._voices.items():
            self._read_voice(voice, self._declared[name])
            staff, number, joined = layout[name]
            if staff >= known and not number:
                drums = voice in self._drums or None in self._drums or voice.state.setup.clef == "percussion"
                program = self._programs.get(voice, self._programs.get(None))
                self._music.staves[staff] = Staff(voice.state.setup.name, program, joined, drums)
        return self._close()

    def _sort_by_voice(self) -> None:
        """Share out the body. Settings that come before any voice or music count as the header's."""
        playing: list[Line] | None = None
        for line in self._header:
            playing = self._switch(line) if line.letter == "V" and line.text else playing
            if playing is not None and line.letter == "I" and line.text.startswith("MIDI"):
                playing.append(line)
        own = {line for lines in self._declared.values() for line in lines}
        self._header = [line for line in self._header if line.letter != "V" and line not in own]
        playing, begun = None, False
        for at, line in enumerate(self._body):
            if line.letter == " " and begun:
                self._after_the_end(self._body[at:])
                break
            for piece in split_at_voices(line) if line.letter != " " else ():
                if piece.letter == "V" and piece.text:
                    playing = self._switch(piece)
                elif playing is None and piece.letter in tuple("IKLMQU"):
                    self._header.append(piece)
                else:
                    own_lines = playing if playing is not None else next(iter(self._declared.values()), None)
                    if own_lines is None:
                        own_lines = self._declared.setdefault("1", [])
                    own_lines.append(piece)
                    playing = own_lines if not piece.letter else playing
                    begun |= not piece.letter

    def _switch(self, line: Line) -> list[Line]:
        name, _, properties = line.text.replace("\t", " ").partition(" ")
        lines = self._declared.setdefault(name, [])
        lines.append(line._replace(text=properties))
        check_size(len(self._declared), 0)
        return lines

    def _after_the_end(self, lines: list[Line]) -> None:
        """A blank line ends a tune, and only a page break after it still counts."""
        self._page_follows = any(line.letter == "I" and line.text.startswith("newpage") for line in lines)
        if lost := next((line for line in lines if not line.letter and LOOKS_LIKE_MUSIC.search(line.text)), None):
            what = "a blank line ends a tune in ABC, so the music after it is left out"
            self._music.omissions.add(what, f"line {lost.number}")

    def _layout(self) -> dict[str, tuple[int, int, bool]]:
        """Each voice's staff, its number there, and whether that staff joins the one above. A brace is one player."""
        left = [name for name, lines in self._declared.items() if any(not line.letter for line in lines)]
        plan = next(
            (line.text for line in self._header if line.letter == "I" and re.match("score|staves", line.text)), ""
        )
        layout: dict[str, tuple[int, int, bool]] = {}
        staff, number, braced, shared = -1, 0, None, None
        for token in [*re.findall(r"[{}()]|[^\s{}()\[\]|*]+", plan)[1:], "}", *left]:
            if token in ("{", "}"):
                braced = staff if token == "{" else None
            elif token in ("(", ")"):
                shared = staff if token == "(" else None
            elif token in left and token not in layout:
                same = braced is not None and shared is not None and shared < staff
                staff, number = (staff, number + 1) if same else (staff + 1, 0)
                layout[token] = staff, number, braced is not None and staff > braced + 1
        return layout

    def _said(self, letter: str) -> str:
        return next((line.text for line in self._header if line.letter == letter), "")

    def _open(self, state: State, new_page: bool) -> None:
        music, bar = self._music, self._music.bar(self._first)
        bar.new_movement, bar.metre = True, state.metre
        bar.new_page = new_page or any(line.letter == "I" and line.text.startswith("newpage") for line in self._header)
        bar.tempo = fields.read_tempo(self._said("Q"), state.unit)
        headings = re.findall(r'"([^"]+)"', self._said("Q"))
        if not self._first:
            music.title, music.composer = fields.plain(self._said("T")), fields.plain(self._said("C"))
        else:
            headings.insert(0, self._said("T"))
        headings += [f"Parts: {self._said('P')}"] * bool(self._said("P"))
        bar.marks += [Mark(ZERO, 0, "label", fields.plain(text)) for text in headings if text]

    def _close(self) -> bool:
        music, stops = self._music, {voice.lines.index for voice in self._voices.values()}
        if len(stops) > 1:
            what = "the voices have different numbers of bars, so they may not be in step"
            music.omissions.add(what, f"the tune at line {self._header[-1].number}")
        stop = max(stops)
        new_page = self._page_follows or any(bar.new_page for bar in music.bars[stop:])
        del music.bars[stop:]
        starts = sorted(start for start in self._parts if start < stop)
        spans = {self._parts[a]: range(a, b) for a, b in reversed(list(zip(starts, [*starts[1:], stop], strict=False)))}
        order = fields.read_order(self._said("P")) if spans else None
        if order and set(order) <= spans.keys():
            sections = (range(self._first, starts[0]), *(spans[name] for name in order))
            music.orders.append(Order(range(self._first, stop), sections, repeats_listed=False))
        elif spans and self._said("P"):
            music.omissions.add(
                f"the order of parts {self._said('P')[:40]!r} doesn't match their labels, and is not used"
            )
        return new_page

    def _read_voice(self, voice: Voice, lines: list[Line]) -> None:
        goes_on = False
        for line in lines:
            voice.place = f"line {line.number}"
            try:
                if line.letter:
                    self._field(line, voice)
                    continue
                voice.lyrics.begin_line(continued=goes_on)
                for symbol in symbols.SYMBOL.finditer(line.text):
                    if symbol.lastgroup == "field":
                        self._field(Line(line.number, symbol[0][1], symbol[0][3:-1].strip()), voice)
                    else:
                        voice.take(symbol)
                if not (goes_on := line.text.endswith("\\")):
                    voice.end_line()
            except UnreadableError as error:
                raise UnreadableError(f"{voice.place}: {error}") from None
        voice.end_bar()
        voice.end_line()
        voice.lines.finish()

    def _field(self, line: Line, voice: Voice) -> None:
        """A field inside the tune. One that stands in the middle of a bar holds for the bars from the next."""
        _, letter, text = line
        self._setting(line, voice.state, voice)
        coming = voice.lines.index + voice.filled
        if letter == "M":
            self._music.bar(coming).metre = voice.state.metre
        elif letter == "Q":
            self._music.bar(coming).tempo = fields.read_tempo(text, voice.state.unit)
            for words in re.findall(r'"([^"]+)"', text):
                voice.mark("words", fields.plain(words))
        elif letter == "I" and text.startswith("newpage"):
            self._music.bar(coming).new_page = True
        elif letter == "T" and text:
            voice.mark("words", fields.plain(text))
        elif letter == "P" and text:
            self._begin_part(voice, text)
        elif letter in "w+":
            voice.lyrics.underlay(text, continued=letter == "+")

    def _begin_part(self, voice: Voice, text: str) -> None:
        if self._said("P") and len(self._voices) == 1:
            voice.end_bar()
        start = voice.lines.index + voice.filled
        if start not in self._parts:
            self._music.bar(start).marks.append(Mark(ZERO, 0, "rehearsal", fields.plain(text)))
        if re.match(r"[A-Z](?![a-z])", text):
            self._parts[start] = text[0]

    def _setting(self, line: Line, state: State, voice: Voice | None) -> None:
        """A field that changes how the music is read: for one voice, or from the header for all."""
        _, letter, text = line
        if letter == "K" and voice:
            voice.set_key(text)
        elif letter == "K":
            state.setup = fields.with_key(state.setup, text)
        elif letter == "V":
            state.setup = fields.with_properties(state.setup, text)
        elif letter == "M":
            state.metre = fields.read_metre(text)
        elif letter == "L" and (unit := fields.read_unit(text)):
            state.unit, self._unit_given = unit, True
        elif letter == "U" and (found := re.match(r"(\S) *= *[!+]?([^!+]*)", text)):
            state.shorthands[found[1]] = found[2].strip()
        elif letter == "m":
            self._music.omissions.add("macros (m:) are not expanded", f"line {line.number}")
        elif letter == "I":
            self._directive(text.replace("=", " ").split(), state, voice)

    def _directive(self, words: list[str], state: State, voice: Voice | None) -> None:
        match words:
            case ["propagate-accidentals", "not" | "octave" | "pitch" as how]:
                state.propagation = how
            case ["transpose", amount]:
                state.setup = fields.with_shift(state.setup, amount)
            case ["octave" | "clef" as name, value]:
                state.setup = fields.with_properties(state.setup, f"{name}={value}")
            case ["MIDI", "transpose" | "rtranspose" as how, amount] if re.fullmatch(r"[-+]?[0-9]{1,3}", amount):
                state.playback = int(amount) + state.playback * (how == "rtranspose")
            case ["MIDI", "program", *_, program] if re.fullmatch(r"[0-9]{1,3}", program) and int(program) < 128:
                self._programs.setdefault(voice, int(program))
            case ["MIDI", "nobarlines"]:
                state.propagation = "not"
            case ["MIDI", "channel", "10"]:
                self._drums.add(voice)
            case ["abc-include", *_]:
                self._music.omissions.add("the file that abc-include names is not read")
