"""MEI's <scoreDef> and <staffDef>: the staves and their players, and the keys, clefs and metres that they set."""

import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from pageturn.score.formats.document import number
from pageturn.score.formats.mei.tree import text_of, whole
from pageturn.score.formats.notated.model import ZERO, Bar, Mark, Metre, Notated, checked_metre, dotted, metre_quarters
from pageturn.score.formats.notated.pitches import LETTERS, fifths_of, key_alters, step_of

# Quarter tones go towards the natural, as in MusicXML.
ALTERS = {
    "n": 0, "s": 1, "f": -1, "ss": 2, "x": 2, "ff": -2, "xs": 3, "sx": 3, "ts": 3, "tf": -3, "nf": -1, "ns": 1,
    "su": 1, "fd": -1, "3qs": 1, "3qf": -1, "sd": 0, "fu": 0, "nu": 0, "nd": 0, "1qs": 0, "1qf": 0,
}  # fmt: skip
_DEFAULTS = {"ppq", "dur.default", "oct.default"}
_SYMBOLS = {"common": (4, 4), "cut": (2, 2)}


@dataclass
class StaffState:
    """What holds on one staff."""

    index: int
    key: list[int] = field(default_factory=lambda: [0] * 7)
    transpose: int = 0
    metre: Metre = (4, 4)
    defaults: dict[str, str] = field(default_factory=dict)  # "ppq", "dur.default" and "oct.default"


class Staves:
    """The staves by their numbers, and what has been defined since the last measure."""

    def __init__(self, music: Notated) -> None:
        self.part = 0  # which <part> is being read, where there is no score: each may number its staves from 1
        self._music = music
        self._states: dict[tuple[int, str], StaffState] = {}
        self._common = StaffState(0)
        self._coming = Bar()

    @property
    def metre(self) -> Metre:
        """The top staff's."""
        return next(iter(self._own()), self._common).metre

    def get(self, name: str) -> StaffState:
        """The staff with the number `name`."""
        key = self.part, name.strip()
        if key not in self._states:
            common, index = self._common, len(self._states)
            self._states[key] = StaffState(index, common.key, 0, common.metre, dict(common.defaults))
            self._music.staff(index)
        return self._states[key]

    def find(self, name: str) -> StaffState | None:
        """That staff, if there is one."""
        return self._states.get((self.part, name))

    def begin_movement(self) -> None:
        """Keys and transpositions don't outlast a movement."""
        for state in (self._common, *self._states.values()):
            state.key, state.transpose = [0] * 7, 0
        self._coming.marks += [Mark(ZERO, state.index, "key", "0") for state in self._own()]

    def _own(self) -> list[StaffState]:
        return [state for (part, _), state in self._states.items() if part == self.part]

    def define(self, element: Element) -> None:
        """Take in a <scoreDef>, <staffGrp> or <staffDef>."""
        if element.tag == "staffDef":
            self._apply(element, [self._staff(element)])
            return
        for group in element.findall("staffGrp") if element.tag == "scoreDef" else [element]:
            self._group(group)
        if element.tag == "scoreDef":
            self._apply(element, self._own())
            self._apply(element, [self._common])
            self._coming.tempo = read_tempo(element) or self._coming.tempo
        for definition in element.iter("staffDef"):
            self._apply(definition, [self._staff(definition)])

    def print_in(self, bar: Bar) -> None:
        """Put what has been defined at the start of `bar`."""
        coming, self._coming = self._coming, Bar()
        bar.marks += {(mark.staff, mark.kind): mark for mark in coming.marks}.values()
        bar.metre, bar.tempo = coming.metre or bar.metre, coming.tempo or bar.tempo

    def _staff(self, definition: Element) -> StaffState:
        state = self.get(definition.get("n", "1"))
        self._name(state.index, definition)
        self._music.staves[state.index].drums |= read_clef(definition) == "percussion"
        return state

    def _name(self, index: int, element: Element) -> None:
        staff = self._music.staves[index]
        staff.name = staff.name or element.get("label", "") or text_of(element.find("label")).strip()
        instrument = element.find("instrDef[@midi.instrnum]")
        if instrument is not None and 0 <= (program := whole(instrument.get("midi.instrnum"), -1)) < 128:
            staff.program = program

    def _group(self, group: Element) -> None:
        """A brace round staves that have no names of their own is one player."""
        known = len(self._states)
        for child in group:
            if child.tag == "staffGrp":
                self._group(child)
            elif child.tag == "staffDef":
                self._staff(child)
        staves = self._music.staves[known : len(self._states)]
        braced = "brace" in (group.get("symbol"), *(each.get("symbol") for each in group.findall("grpSym")))
        if len(staves) == 1 or (braced and 1 < len(staves) <= 3 and len({each.name for each in staves} - {""}) <= 1):
            self._name(known, group)
            for staff in staves[1:]:
                staff.joined, staves[0].name = True, staves[0].name or staff.name

    def _apply(self, element: Element, states: list[StaffState]) -> None:
        key, metre, clef = read_key(element), read_metre(element), read_clef(element)
        for state in states:
            state.metre = metre or state.metre
            state.key = key[1] if key else state.key
            state.transpose = max(min(whole(element.get("trans.semi"), state.transpose), 128), -128)
            state.defaults |= {name: element.attrib[name] for name in element.attrib.keys() & _DEFAULTS}
            if state is not self._common:
                self._coming.marks += [Mark(ZERO, state.index, "key", str(key[0]))] if key else []
                self._coming.marks += [Mark(ZERO, state.index, "clef", clef)] if clef else []
        self._coming.metre = metre or self._coming.metre


def _attributes(element: Element, tag: str, prefix: str) -> tuple[Element, dict[str, str]]:
    """MEI gives a key, a clef or a metre as an element, or as prefixed attributes of a definition."""
    own = element if element.tag == tag else element.find(tag)
    if own is not None:
        return own, own.attrib
    return element, {name.removeprefix(prefix): value for name, value in element.items() if name.startswith(prefix)}


def read_key(element: Element) -> tuple[int, list[int]] | None:
    """The signature's sharps, and what it does to each letter."""
    own, said = _attributes(element, "keySig", "key.")
    signature = said.get("sig", own.get("keysig", "")).strip()
    listed = [(each.get("pname", ""), each.get("accid", "")) for each in own.findall("keyAccid")]
    listed += re.findall(r"([a-g])[0-9]([a-z]+)", said.get("sig.mixed", ""))
    if accidentals := {letter: sign for letter, sign in listed if is_letter(letter)}:
        alters = [0] * 7
        for letter, sign in accidentals.items():
            alters[step_of(letter, 0)] = ALTERS.get(sign, 0)
        return sum(alters) if key_alters(sum(alters)) == alters else 0, alters
    if found := re.fullmatch(r"0|([0-9]{1,2})([sf])", signature):
        fifths = int(found[1] or 0) * (-1 if found[2] == "f" else 1)
    elif is_letter(said.get("pname")) and said.get("mode") in ("major", "minor"):
        fifths = fifths_of(step_of(said["pname"], 0), ALTERS.get(said.get("accid", ""), 0))
        fifths -= 3 * (said["mode"] == "minor")
    else:
        return None
    return min(max(fifths, -7), 7), key_alters(fifths)


def is_letter(name: str | None) -> bool:
    """Whether an attribute names a pitch."""
    return (name or "").upper() in tuple(LETTERS)


def read_metre(element: Element) -> Metre | None:
    """A metre. Of several that alternate, the first; of several that are added, their sum."""
    group = element if element.tag == "meterSigGrp" else element.find("meterSigGrp")
    if group is not None:
        metres = [metre for each in group.findall("meterSig") if (metre := read_metre(each))]
        if group.get("func") != "mixed" or not metres:
            return metres[0] if metres else None
        unit = max(unit for _, unit in metres)
        return checked_metre(round(sum(map(metre_quarters, metres)) * unit / 4), unit)
    _, said = _attributes(element, "meterSig", "meter.")
    count = sum(abs(whole(term)) for term in said.get("count", "").split("+"))
    return checked_metre(count, abs(whole(said.get("unit"), 4))) or _SYMBOLS.get(said.get("sym", ""))


def read_clef(element: Element) -> str | None:
    """A clef, as a mark's text."""
    _, said = _attributes(element, "clef", "clef.")
    shape = said.get("shape", "")
    if shape not in ("G", "GG", "F", "C"):
        return "percussion" if shape == "perc" else None
    octaves = abs(whole(said.get("dis"))) // 7 % 4 * (1 if said.get("dis.place") == "above" else -1) - (shape == "GG")
    line = min(max(whole(said.get("line"), {"F": 4, "C": 3}.get(shape, 2)), 1), 5)
    return f"{shape[0]}{line}{octaves:+}".removesuffix("+0")


def read_tempo(element: Element) -> float | None:
    """Quarters a minute."""
    unit = dotted(metre_quarters((1, abs(whole(element.get("mm.unit"))) or 4)), abs(whole(element.get("mm.dots"))))
    microseconds = number(element.get("midi.mspb"), 0)
    given = number(element.get("midi.bpm"), 0) or number(element.get("mm"), 0) * float(unit)
    return given or (6e7 / microseconds if microseconds else None)
