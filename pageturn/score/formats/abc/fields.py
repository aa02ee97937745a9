"""What ABC's information fields mean: keys, clefs, transpositions, metres, tempos, orders of parts, and text."""

import html
import re
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction

from pageturn.score.formats.notated.model import IMPOSSIBLE_LENGTH, Metre, checked_metre
from pageturn.score.formats.notated.pitches import fifths_of, key_alters, midi_number, step_of, steps_for
from pageturn.score.limits import MAX_MEASURES, UnreadableError

ALTERS = {"^^": 2, "^": 1, "=": 0, "_": -1, "__": -2}
Interval = tuple[int, int]  # steps and semitones

_PITCH = re.compile(r"(\^\^|__|[=^_])?([A-Ga-g])([,']{0,9})")
_MODES = {"maj": 0, "ion": 0, "min": -3, "aeo": -3, "m": -3, "mix": -1, "dor": -2, "phr": -4, "lyd": 1, "loc": -5}
_TONIC = re.compile(
    r"(?i:([A-G]) ?([#b♯♭](?!ass|ari))? *((?:maj|ion|min|aeo|mix|dor|phr|lyd|loc)[a-z]*|(?<! )m\b|m\b(?!=))?)"
)
_CLEFS = {
    "treble": "G2", "alto": "C3", "tenor": "C4", "bass": "F4", "baritone": "F3", "soprano": "C1", "mezzo": "C2",
    "perc": "percussion", "G": "G2", "C": "C3", "F": "F4", "P": "percussion",
}  # fmt: skip
_CLEF = re.compile(rf"({'|'.join(_CLEFS)})(?:soprano|ussion)?([1-5])?(?:([-+^_])(8|15))?")
_CLEF_STEPS = {"G": 32, "C": 28, "F": 24}
_ACCENTS = {
    "`": "\u0300", "'": "\u0301", "^": "\u0302", "~": "\u0303", '"': "\u0308", "c": "\u0327", ",": "\u0327",
    "u": "\u0306", "v": "\u030c", "H": "\u030b",
}  # fmt: skip
_LIGATURES = {"ss": "ß", "AE": "Æ", "ae": "æ", "OE": "Œ", "oe": "œ", "AA": "Å", "aa": "å", "/O": "Ø", "/o": "ø"}
_NUMBER = r"[-+]?[0-9]{1,3}"


@dataclass(frozen=True)
class Setup:
    """What K: and V: fields have said of a voice so far."""

    fifths: int = 0
    key: tuple[int, ...] = (0,) * 7  # each letter's alteration, from C
    clef: str = "G2"
    clef_octaves: int = 0  # the 8 on the clef
    sounds_clef: bool = True  # that 8 moves the notes too
    octaves: int = 0  # octave=
    middle: int = 0  # the octaves by which middle= moves the notes on the staff, and not in the ear
    sound: int = 0  # semitones from the code to the ear
    score: Interval = (0, 0)  # from the code to the page
    shift: Interval = (0, 0)  # both
    name: str = ""


def read_pitch(text: str) -> tuple[int, int | None]:
    """The step of a note such as "^c'", and its accidental if it has one."""
    letter = text.strip("^_=,'")
    return step_of(letter, 4 + letter.islower() + text.count("'") - text.count(",")), ALTERS.get(text.split(letter)[0])


def read_accidental(sign: str) -> int:
    """In semitones. A microtone such as ^3/4 goes to the nearest, and a quarter tone towards the natural."""
    if "/" not in sign:
        return ALTERS.get(sign) or ALTERS[sign[-1]]
    return ALTERS[sign[0]] * min(int(read_length(sign[1:]) + Fraction(49, 100)), 2)


def with_key(setup: Setup, value: str) -> Setup:
    """After a K: field: a tonic and mode, further accidentals, and whatever a V: field may say."""
    first = (value.split() or [""])[0]
    if first in ("HP", "Hp", "none"):  # the Highland pipes have F and C sharp, printed or not
        fifths = 0 if first == "none" else 2
        setup, value = replace(setup, fifths=fifths, key=tuple(key_alters(fifths))), value[len(first) :]
    elif (found := _TONIC.match(value)) and (found[1].isupper() or found.end() >= len(first)):
        alter = {"#": 1, "♯": 1, "b": -1, "♭": -1}.get((found[2] or "").lower(), 0)
        fifths = fifths_of(step_of(found[1], 0), alter) + _MODES[(found[3] or "maj").lower()[:3]]
        setup, value = replace(setup, fifths=fifths, key=tuple(key_alters(fifths))), value[found.end() :]
    words = re.sub(r'\b[a-z]{1,20}=(?:"[^"]*"|\S+)', lambda pair: pair[0] * bool(re.match("[a-g]=", pair[0])), value)
    if "exp" in words.split():
        setup = replace(setup, fifths=0, key=(0,) * 7)
    key = list(setup.key)
    for word in words.split():
        for sign, letter, _ in _PITCH.findall(word) if re.fullmatch(r"([=^_]{1,2}[A-Ga-g][,']*)+", word) else ():
            key[step_of(letter, 0)] = ALTERS.get(sign, 0)
    return with_properties(replace(setup, key=tuple(key)), value)


def with_properties(setup: Setup, value: str) -> Setup:
    """After the clef, name and transpositions of a K: or V: field."""
    middle = ""
    for name, text in re.findall(r'(?:\b([A-Za-z]{1,20}) ?= ?)?("[^"]*"|\S+)', value):
        whole = int(text) if re.fullmatch(_NUMBER, text) else None
        if name in ("", "clef") and (clef := _CLEF.fullmatch(text)) and (name or len(clef[1]) > 1):
            setup = _with_clef(setup, clef)
        elif name in ("name", "nm"):
            setup = replace(setup, name=plain(text.strip('"')))
        elif name in ("transpose", "t") and whole is not None:
            setup = replace(setup, sound=whole)
        elif name == "octave" and whole is not None:
            setup = replace(setup, octaves=whole)
        elif name in ("middle", "m") and _PITCH.fullmatch(text):
            middle = text
        elif name in ("sound", "score", "shift", "instrument"):
            setup = _transposed(setup, name, ["".join(note) for note in _PITCH.findall(text.partition(";")[0])])
    if middle and setup.clef[0] in _CLEF_STEPS:
        usual = _CLEF_STEPS[setup.clef[0]] + 2 * (3 - int(setup.clef[1]))
        setup = replace(setup, middle=round((usual - read_pitch(middle)[0]) / 7))
    return setup


def with_shift(setup: Setup, value: str) -> Setup:
    """After %%transpose, which moves the print and the sound alike."""
    found = re.match(_NUMBER, value)
    return replace(setup, shift=(steps_for(int(found[0])), int(found[0]))) if found else setup


def _with_clef(setup: Setup, found: re.Match[str]) -> Setup:
    clef = _CLEFS[found[1]]
    clef = clef[0] + found[2] if found[2] and len(clef) == 2 else clef
    octaves = {"8": 1, "15": 2}.get(found[4], 0) * (1 if found[3] in ("+", "^") else -1)
    return replace(setup, clef=clef, clef_octaves=octaves, sounds_clef=found[3] in ("+", "-"), middle=0)


def _transposed(setup: Setup, name: str, notes: list[str]) -> Setup:
    def interval(start: str, end: str) -> Interval:
        (first, one), (second, other) = read_pitch(start), read_pitch(end)
        return second - first, midi_number(second, other or 0) - midi_number(first, one or 0)

    if not notes:
        return setup
    if name == "instrument":
        return replace(setup, score=interval(notes[0], notes[-1]), sound=interval("c", notes[-1])[1])
    given = interval(notes[0], [*notes, "c"][1])
    if name == "sound":
        return replace(setup, sound=given[1])
    return replace(setup, score=given) if name == "score" else replace(setup, shift=given)


def read_metre(value: str) -> Metre | None:
    """M:6/8, M:C|, M:(2+3)/8; None for free metre."""
    if found := re.search(r"([0-9][0-9+ ]*)\)? ?/ ?([0-9]+)", value):
        return checked_metre(sum(map(int, re.findall("[0-9]+", found[1]))), int(found[2]))
    return (2, 2) if value.upper().startswith("C|") else (4, 4) if value.upper().startswith("C") else None


def read_unit(value: str) -> Fraction | None:
    """The quarters of L:1/8."""
    found = re.match(r"([0-9]+)(?: ?/ ?([0-9]+))?", value)
    return 4 * read_length(f"{found[1]}/{found[2] or 1}") or None if found else None


def read_length(text: str) -> Fraction:
    """What follows a note: "3", "/", "//", "3/2" or nothing."""
    if not text:
        return Fraction(1)
    times, *divisors = text.split("/")
    if len(text) > 12 or len(times) > 4 or any(len(each) > 4 or not int(each or 2) for each in divisors):
        raise UnreadableError(IMPOSSIBLE_LENGTH)
    length = Fraction(int(times or 1))
    for divisor in divisors:
        length /= int(divisor or 2)
    return length


def read_tempo(value: str, unit: Fraction) -> float | None:
    """Quarters a minute from Q:1/4=120 or Q:1/4 3/8=40. The old Q:120 and Q:C2=120 count unit lengths."""
    beats, _, rate = re.sub(r'"[^"]*"', "", value).rpartition("=")
    if not (count := re.match(r" *([0-9]{1,4})", rate)):
        return None
    old = re.fullmatch(r" *(?:[CL]([0-9/]*))? *", beats)
    given = sum(4 * read_length(beat) for beat in re.findall(r"[0-9]+/[0-9]+", beats))
    return float(int(count[1]) * (unit * read_length(old[1] or "") if old else given)) or None


def read_order(value: str) -> str | None:
    """P:A2(BC)3 as AABCBCBC. None if it is anything but an order of parts."""
    if not re.fullmatch(r"[A-Z(][A-Z0-9(). ]*", value):
        return None
    groups, last = [""], ""
    for token in re.findall(r"[A-Z()]|[0-9]{1,3}", value):
        if token == "(":
            groups.append(last := "")
        elif token.isdigit():
            groups[-1] += last * (int(token) - 1)
            last = ""
        elif token != ")" or len(groups) > 1:
            last = groups.pop() if token == ")" else token
            groups[-1] += last
        if len(groups[-1]) > MAX_MEASURES:
            raise UnreadableError(f"its order of parts (P:) has more than {MAX_MEASURES:,} of them")
    return "".join(groups)


def plain(text: str) -> str:
    """Text with its accents spelled out: \\'e, &eacute; and \\u00e9 are all é."""

    def letter(found: re.Match[str]) -> str:
        code = found[1]
        if len(code) == 5:
            return chr(number) if not 0xD800 <= (number := int(code[1:], 16)) < 0xE000 else ""
        if len(code) == 2:
            return _LIGATURES.get(code) or unicodedata.normalize("NFC", code[1] + _ACCENTS[code[0]])
        return " " if code == "n" else code

    codes = rf"u[0-9a-fA-F]{{4}}|{'|'.join(_LIGATURES)}|[{re.escape(''.join(_ACCENTS))}][A-Za-z]|[\\%&\"n]"
    return html.unescape(re.sub(rf"\\({codes})", letter, text))
