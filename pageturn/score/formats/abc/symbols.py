"""The symbols of a line of ABC music, and what the decorations and quoted texts among them stand for."""

import re

from pageturn.score.formats.notated.model import MarkKind

_LENGTH = r"[0-9]*(?:/[0-9]*)*"
_TIMES = r"[1-9][0-9]?(?:\.?[,-][1-9][0-9]?){0,20}\.?"
SYMBOL = re.compile(
    rf"""(?P<note>(?P<accidental>\^\^|__|=[\^_]?|[\^_](?:[0-9]{{0,4}}/[0-9]{{0,4}})?)?
                  (?P<pitch>[A-Ga-g][,']{{0,9}})(?P<length>{_LENGTH}))
       | (?P<space>\s+)
       | (?P<field>\[[A-Za-z]:(?!\|)[^\]]{{0,400}}\])
       | (?P<bar>(?P<line>\.?(?:\[\||\||::|:\]|:\ ?(?=\[?\|))(?:\[\||[|:]|(?<=\|)\])*)(?:\ ?(?P<times>{_TIMES}))?)
       | (?P<ending>\[\ ?{_TIMES})
       | (?P<quote>"(?:\\.|[^"\\]){{0,400}}\\?")
       | (?P<decoration>![^!|\[\]:\s]{{1,30}}!|!D\.[CS]\.[^!|]{{1,12}}!
                       |\+(?![=^_A-Ga-g,'0-9/\ ]{{2,}}\+)[^+|\s]{{1,30}}\+|\+f{{2,4}}\+)
       | (?P<rest>[zx]{_LENGTH})
       | (?P<bars_rest>[ZX][0-9]{{0,9}})
       | (?P<tuplet>\([1-9][0-9]?(?::[0-9]{{0,2}}){{0,2}})
       | (?P<chord>\[|[\]+]{_LENGTH})
       | (?P<grace>\{{/?|\}})
       | (?P<tie>\.?-)
       | (?P<broken>>{{1,3}}|<{{1,3}})
       | (?P<overlay>\(&|&\)?)
       | (?P<slur>\.?\([,']?|\))
       | (?P<shorthand>[.~H-Wh-w])
       | (?P<spacing>y[0-9]*|[`$!\\*\#;?@])
       | (?P<unknown>.)""",
    re.VERBOSE,
)
SHORTHANDS = {
    ".": "staccato", "~": "roll", "H": "fermata", "L": "accent", "M": "lowermordent", "O": "coda",
    "P": "uppermordent", "S": "segno", "T": "trill", "u": "upbow", "v": "downbow",
}  # fmt: skip
ORNAMENTS = {
    "trill": "trill-mark", "trill(": "trill-mark", "lowermordent": "mordent", "mordent": "mordent",
    "uppermordent": "inverted-mordent", "pralltriller": "inverted-mordent", "roll": "turn", "turn": "turn",
    "turnx": "turn", "invertedturn": "inverted-turn", "invertedturnx": "inverted-turn",
}  # fmt: skip
SIGNS = {
    "staccato": "staccato", "wedge": "staccatissimo", "tenuto": "tenuto", "accent": "accent", ">": "accent",
    "emphasis": "accent", "^": "strong-accent", "marcato": "strong-accent", "fermata": "fermata",
    "invertedfermata": "fermata", "arpeggio": "arpeggiate", "upbow": "up-bow", "downbow": "down-bow",
    "breath": "breath-mark",
}  # fmt: skip
OCTAVE_LINES = {"8va": 1, "8vb": -1, "15ma": 2, "15mb": -2}
_MARKS: dict[str, tuple[MarkKind, str]] = {
    "segno": ("segno", ""), "coda": ("coda", ""), "fine": ("words", "Fine"), "dacoda": ("words", "To Coda"),
    "dacapo": ("words", "D.C."), "<(": ("wedge", "crescendo"), "crescendo(": ("wedge", "crescendo"),
    ">(": ("wedge", "diminuendo"), "diminuendo(": ("wedge", "diminuendo"),
    **dict.fromkeys(("<)", ">)", "crescendo)", "diminuendo)"), ("wedge", "stop")),
}  # fmt: skip
_CHORD = r"\(?[A-G][#b♯♭]?(?:maj|min|dim|aug|sus|add|[mM0-9+#b°ø()-])*(?:/[A-Ga-g][#b♯♭]?)?\)?"


def decoration_mark(name: str) -> tuple[MarkKind, str] | None:
    """The mark that a decoration such as !segno! or !mf! is, if it is not a note's own."""
    if found := re.fullmatch(r"(D\.[CS]\.) ?(?:al ?(fine|coda))?", name, re.IGNORECASE):
        return "words", f"{found[1]} al {found[2].capitalize()}" if found[2] else found[1]
    return ("dynamic", name) if re.fullmatch(r"p+|f+|m[pf]|sfz?|fp", name) else _MARKS.get(name.lower())


def quoted_mark(text: str) -> tuple[MarkKind, str]:
    """A chord symbol is only printed: "D/C" is no da capo. Anything else in quotes may be a direction."""
    if all(re.fullmatch(_CHORD, word) for word in re.split(r"[ ;]+", text[:40].strip())):
        return "label", text
    return "words", re.sub(r"^(@[-0-9.]+,[-0-9.]+|[\^_<>@])", "", text)
