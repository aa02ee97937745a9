"""What one **kern token means."""

import re
from fractions import Fraction

from pageturn.score.formats.notated.model import IMPOSSIBLE_LENGTH, ZERO, Chord, Head, Metre, checked_metre, dotted
from pageturn.score.formats.notated.pitches import key_alters, step_of
from pageturn.score.limits import UnreadableError

_LENGTH = re.compile(r"([0-9]+)(?:%([0-9]+))?")
_PITCH = re.compile(r"([A-Ga-g])\1*")
_SIGNS = {
    "'": "staccato", "`": "staccatissimo", "s": "spiccato", "~": "tenuto", "^": "accent", ";": "fermata",
    ":": "arpeggiate", "v": "up-bow", "u": "down-bow",
}  # fmt: skip
# A capital letter is a whole tone, and a small one a semitone.
_ORNAMENTS: dict[str, tuple[str, int | None, int | None]] = {
    "S": ("turn", None, None), "$": ("inverted-turn", None, None), "T": ("trill-mark", 2, None),
    "t": ("trill-mark", 1, None), "M": ("inverted-mordent", 2, None), "m": ("inverted-mordent", 1, None),
    "W": ("mordent", None, -2), "w": ("mordent", None, -1),
}  # fmt: skip


def read_chord(token: str, offset: Fraction) -> Chord | None:
    """A note, a rest, or several parted by spaces, which last as long as the first. None if it is none of these."""
    notes = token.split()
    length = _LENGTH.search(token)
    heads = [_head(note, pitch) for note in notes if "r" not in note and (pitch := _PITCH.search(note))]
    if not (heads or length or "r" in token):
        return None
    dots = next((note for note in notes if _LENGTH.search(note)), "").count(".")
    value, tuplet = _value(length[1], length[2] or "1") if length else (Fraction(1), (1, 1))
    chord = Chord(offset, dotted(value, dots), heads, tuplet, hidden=not heads and "yy" in token)
    if "q" in token or "Q" in token:
        chord.quarters, chord.grace, chord.tuplet = ZERO, chord.quarters if length else Fraction(1, 2), (1, 1)
    plain = re.sub(r"[S$][sS]{0,2}|.y|&+.", "", token)  # a turn's intervals, the unprinted, and overlapping slurs
    chord.signs = [name for sign, name in _SIGNS.items() if sign in plain]
    chord.slurs += ["stop"] * plain.count(")")
    chord.slurs += ["start"] * plain.count("(")
    return chord


def _value(reciprocal: str, times: str) -> tuple[Fraction, tuple[int, int]]:
    if max(len(reciprocal), len(times)) > 6 or reciprocal.startswith("00000") or not int(times):
        raise UnreadableError(IMPOSSIBLE_LENGTH)
    if not int(reciprocal):  # a breve, a long or a maxima
        return Fraction(4 * 2 ** len(reciprocal)), (1, 1)
    value = Fraction(4 * int(times), int(reciprocal))
    odd = value.denominator // (value.denominator & -value.denominator)
    return value, (odd, 2 ** (odd.bit_length() - 1))


def _head(note: str, pitch: re.Match[str]) -> Head:
    octave = 3 + len(pitch[0]) if pitch[1].islower() else 4 - len(pitch[0])
    head = Head(
        step_of(pitch[1], octave),
        note.count("#") - note.count("-"),
        marked=bool(re.search(r"n(?!y)|[#-]X", note)),
        tied_on="[" in note or "_" in note,
        tied_back="]" in note or "_" in note,
        hidden="yy" in note,
    )
    head.ornament, head.above, head.below = next((_ORNAMENTS[s] for s in _ORNAMENTS if s in note), ("", None, None))
    return head


def read_clef(token: str) -> str | None:
    """*clefGv2 as a mark's text."""
    found = re.match(r"\*clef([GFCX])(v{0,2}|\^{0,2})([1-5]?)(?:yy)?$", token)
    if not found:
        return None
    octaves = found[2].count("^") - found[2].count("v")
    line = found[3] or {"G": "2", "F": "4"}.get(found[1], "3")
    return "percussion" if found[1] == "X" else f"{found[1]}{line}{octaves:+}".removesuffix("+0")


def read_key(token: str) -> int | None:
    """The sharps of *k[f#c#], or of as much of it as is a usual signature. Every note spells its own pitch anyway."""
    if not token.startswith("*k["):
        return None
    alters = [0] * 7
    for letter, sign in re.findall(r"([a-g])([#-])", token):
        alters[step_of(letter, 0)] = 1 if sign == "#" else -1
    return max(range(-7, 8), key=lambda fifths: sum(a == b for a, b in zip(key_alters(fifths), alters, strict=True)))


def read_metre(token: str) -> Metre | None:
    """*M6/8, *M3+2/8, or *M3/0 in breves."""
    found = re.match(r"\*M([0-9+]+)/([0-9]+)(?:%([0-9]+))?", token[:60])
    if not found:
        return None
    count = sum(int(term or 0) for term in found[1].split("+")) * int(found[3] or 1)
    return checked_metre(count, int(found[2])) if int(found[2]) else checked_metre(count * 2 ** len(found[2]), 1)
