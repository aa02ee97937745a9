"""ABC put into the plain form that music21 reads rightly: one tune and one voice at a time, fields on own lines."""

import re
from fractions import Fraction

from pageturn.score.formats.dialects import BarMarks, Piece
from pageturn.score.limits import MAX_MEASURES, MAX_PARTS, UnreadableError

MAX_TUNES = 200  # more is a collection to choose from, not a set to play

_TOKENS = re.compile(
    r"""(?P<field>\[[A-Za-z]:[^\]\n]{0,200}\])
      | (?P<quote>"[^"\n]{0,200}")
      | (?P<decoration>![^!|\n]{1,30}!|\+[A-Za-z.]{3,30}\+|[SOHTMPLuv~](?=[^:]))
      | (?P<bar>(?::*(?:\[\||\|\]|\|+):*|::+)(?:\ ?\[?(?P<after>[1-9][0-9,-]{0,20}))?|\[(?P<alone>[1-9][0-9,-]{0,20}))
      | (?P<rest>[ZX]\d{0,4})
      | (?P<note>[A-Ga-gzx][,']*\d*/*\d*)
      | (?P<other>.)""",
    re.VERBOSE,
)
_WORDS = {
    "S": "segno", "segno": "segno", "O": "⊕", "coda": "⊕", "fine": "Fine", "dacoda": "To Coda",
    "D.C.": "D.C.", "dacapo": "D.C.", "D.C.alfine": "D.C. al Fine", "D.C.alcoda": "D.C. al Coda",
    "D.S.": "D.S.", "D.S.alfine": "D.S. al Fine", "D.S.alcoda": "D.S. al Coda",
}  # fmt: skip


def abc_pieces(text: str) -> list[Piece]:
    """The tunes of a file."""
    tunes = [tune for tune in re.split(r"(?m)^(?=X:)", text) if re.search(r"(?m)^[ \t]*K:", tune)]
    if len(tunes) > MAX_TUNES:
        raise UnreadableError(f"holds more than {MAX_TUNES} tunes; copy those that you play into a file of their own")
    return [_piece(tune) for tune in tunes]


def _piece(tune: str) -> Piece:
    header: dict[str, str] = {}
    names: dict[str, str] = {}
    voices: dict[str, _Voice] = {}
    current = ""
    for raw in tune.splitlines():
        line = "[I:newpage]" if re.match(r"%%newpage", raw) else re.sub(r"(?<!\\)%.*", "", raw).strip()
        if not raw.strip() and any(voice.bars for voice in voices.values()):
            break  # what follows a blank line is commentary
        if re.match(r"[A-Za-z+]:(?![|:])", line):
            letter, value = line[0], line[2:].strip()
            if "K" not in header and letter != "V":
                header.setdefault(letter, value)
                continue
            line = f"[{letter}:{value[:200].replace(']', '')}]" if letter in "VKMLQ" else ""
        for token in _TOKENS.finditer(line):
            if token[0].startswith("[V:") and (words := token[0][3:-1].split()):
                name = re.search(r'\b(?:name|nm)="([^"]*)"', token[0])
                names[words[0]] = name[1] if name else names.get(words[0], "")
                current = words[0] if "K" in header else ""
            elif "K" in header:
                current = current or next(iter(names), "1")
                if current not in voices:
                    voices[current] = _Voice(header)
                voices[current].take(token)
        if len(voices) > MAX_PARTS:
            raise UnreadableError(f"has more than {MAX_PARTS} parts, the limit for a score")
    playing = {name: voice for name, voice in voices.items() if voice.bars}
    marks = next((voice.marks[: voice.bars] for voice in playing.values()), [])
    return Piece([voice.text() for voice in playing.values()], marks, [names.get(name, "") for name in playing])


def _fraction(text: str, default: Fraction) -> Fraction:
    found = re.search(r"(\d+)\)?/(\d+)", text)
    if found and max(len(found[1]), len(found[2])) > 3:
        raise UnreadableError("has a note or a metre of impossible length")
    return Fraction(int(found[1]), int(found[2])) if found and int(found[1]) and int(found[2]) else default


class _Voice:
    """One voice's music, written out again without what music21 would misread."""

    def __init__(self, header: dict[str, str]) -> None:
        self.marks = [BarMarks()]
        self.bars = 0  # that have notes or rests so far
        self._metre = _fraction(header.get("M", ""), Fraction(1))
        self._unit = _fraction(header.get("L", ""), Fraction(1, 16 if self._metre < 0.75 else 8))
        fields = {"T": "", "M": "4/4"} | header | {"L": f"{self._unit.numerator}/{self._unit.denominator}"}
        # Told the version, music21 carries accidentals through the bar.
        self._text = ["%abc-2.1\nX:1\n", *(f"{key}:{fields[key]}\n" for key in "TMLQK" if fields.get(key))]

    def text(self) -> str:
        """A tune of its own."""
        return "".join(self._text) + "\n"

    def take(self, token: re.Match[str]) -> None:
        """Add the next token of the tune's body."""
        text, filled = token[0], self.bars == len(self.marks)
        if token["field"]:
            self._field(text[1], text[3:-1].strip())
        elif token["bar"]:
            self._bar(text.rstrip("0123456789,-").rstrip("[ "), token["after"] or token["alone"] or "")
        elif token["rest"]:
            length = self._metre / self._unit
            for count in range(int(text[1:] or 1)):
                self._bar("|" * bool(count), "")
                self._note(f"z{length.numerator}/{length.denominator}")
        elif token["note"]:
            self._note(text.replace("x", "z"))
        elif token["decoration"] or token["quote"]:
            words = text.strip('"^_<>@') if token["quote"] else _WORDS.get(text.strip("!+"), "")
            if words:
                self.marks[-1].words.append((words, not filled))
        elif text == "&":
            raise UnreadableError("has a voice overlay (&), which cannot be read; write it as a voice of its own (V:)")
        elif text in "0123456789/[](){}<>^_=-:. ":
            self._text.append(text)

    def _note(self, text: str) -> None:
        if re.search(r"\d{4}|/{7}", text):
            raise UnreadableError("has a note or a metre of impossible length")
        self._text.append(text)
        self.bars = len(self.marks)
        if self.bars > MAX_MEASURES:
            raise UnreadableError(f"has more than {MAX_MEASURES:,} measures, the limit for a score")

    def _bar(self, sign: str, ending: str) -> None:
        if sign and self.bars == len(self.marks):
            self.marks.append(BarMarks())
        self.marks[-1].ending = ending or self.marks[-1].ending
        if ":" in sign:
            sign = "::" if sign[0] == sign[-1] == ":" else ":|" if sign[0] == ":" else "|:"
        self._text.append(f" {sign} [{ending} " if ending in ("1", "2") else f" {sign} ")

    def _field(self, letter: str, value: str) -> None:
        if letter == "I" and value == "newpage":
            self.marks[-1].new_page = True
        elif letter == "M":
            self._metre = _fraction(value, Fraction(1))
        elif letter == "L":
            self._unit = _fraction(value, self._unit)
        if letter in "KMLQ" and value and not (letter == "K" and value[0] not in "ABCDEFGH"):
            self._text.append(f"\n{letter}:{value}\n")
