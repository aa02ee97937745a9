"""From the pitch that MusicXML writes to the pitch that is heard: transpositions, tablature and harmonics."""

from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element

from pageturn.score.formats.conventions import Omissions
from pageturn.score.formats.document import number
from pageturn.score.formats.notated.pitches import LETTERS, midi_number, step_of
from pageturn.score.formats.ties import Written

# A string touched so many semitones above its own pitch sounds so many above it, the lowest partials first.
_NODES = {12: 12, 7: 19, 19: 19, 5: 24, 24: 24, 4: 28, 9: 28, 16: 28, 28: 28, 3: 31}
# By General MIDI program, the highest first: violin, viola, cello and double bass.
_BOWED = {40: (76, 69, 62, 55), 41: (69, 62, 57, 48), 42: (57, 50, 43, 36), 43: (43, 38, 33, 28)}
_GUITAR = (64, 59, 55, 50, 45, 40)


@dataclass
class _Staff:
    semitones: int = 0
    double: int = 0  # semitones to a second, doubling instrument
    tablature: bool = False
    strings: list[int] = field(default_factory=list)  # open, the highest first
    capo: int = 0


class Sounding:
    """What one part's <attributes> have said so far of how its staves sound."""

    def __init__(self, program: int, omissions: Omissions) -> None:
        self._program, self._omissions = program, omissions
        self._staves = [_Staff() for _ in range(16)]
        self._unfingered: list[Written] = []  # this measure's tablature notes that name no string and fret

    def attribute(self, element: Element, staff: int | None) -> None:
        """Take in a child of <attributes>, which is for one staff or for all."""
        own = self._staves[staff or 0]
        if element.tag == "transpose":
            semitones = number(element.findtext("chromatic"), 0) + 12 * number(element.findtext("octave-change"), 0)
            double = element.find("double")
            for each in self._staves if staff is None else [own]:
                each.semitones = round(min(max(semitones, -128), 128))
                each.double = 0 if double is None else 12 if double.get("above") == "yes" else -12
        elif element.tag == "clef":
            own.tablature = (element.findtext("sign") or "").strip() == "TAB"
        elif element.tag == "staff-details":
            lines = sorted(element.findall("staff-tuning"), key=lambda line: -number(line.get("line"), 0))
            own.strings = [pitch for line in lines if (pitch := _tuning(line))] or own.strings
            own.capo = int(min(max(number(element.findtext("capo"), own.capo), 0), 24))

    def heard(self, chord: list[tuple[Element, Written]], staves: int) -> list[Written]:
        """A chord of a part with so many `staves`, from its written pitches to its sounding ones."""
        for element, entry in chord:
            _move(entry, self._transposed(element, entry, staves))
        entries = self._with_harmonics(chord, staves)
        doubles = [replace(entry) for entry in entries if self._staves[entry.note.staff].double]
        for entry in doubles:
            _move(entry, entry.note.pitch + self._staves[entry.note.staff].double)
        return entries + doubles

    def end_measure(self, entries: list[Written]) -> None:
        """Tablature that gives only pitches is untransposed if it then agrees with the staff above it."""
        if self._unfingered:
            notes = {(e.note.offset, e.note.pitch) for e in entries if not self._staves[e.note.staff].tablature}
            as_given = [entry.note.pitch - self._staves[entry.note.staff].semitones for entry in self._unfingered]
            pairs = list(zip(self._unfingered, as_given, strict=True))
            gain = sum(((e.note.offset, p) in notes) - ((e.note.offset, e.note.pitch) in notes) for e, p in pairs)
            for entry, pitch in pairs if gain > 0 else ():
                _move(entry, pitch)
        self._unfingered = []

    def _transposed(self, element: Element, entry: Written, staves: int) -> int:
        """In tablature the string and fret say which octave is meant: programs differ on whether it is transposed."""
        staff, written = self._staves[entry.note.staff], entry.note.pitch
        usual = written + staff.semitones
        if not staff.tablature:
            return usual
        string, fret = _string(element, staff.strings), number(element.findtext("notations/technical/fret"), -1)
        if string is None or not 0 <= fret <= 48:
            self._unfingered.append(entry)
            return usual
        stopped = string + staff.capo + int(fret)
        agrees = 0 in ((written - stopped) % 12, (usual - stopped) % 12)
        return stopped if agrees or (staves == 1 and (written + staff.capo - stopped) % 12 == 0) else usual

    def _with_harmonics(self, chord: list[tuple[Element, Written]], staves: int) -> list[Written]:
        """A stopped note and a touched one are a single note, far above both."""
        roles = [_role(element) for element, _ in chord]
        if "sounding-pitch" in roles:
            touched = "diamond" in roles or "touching-pitch" in roles  # then a plain note is the stopped one
            silent = ("base-pitch", "touching-pitch", "diamond", *[""] * touched)
            return [entry for role, (_, entry) in zip(roles, chord, strict=True) if role not in silent]
        if roles.count("artificial") == 2 == len(roles):
            roles[chord[1][1].note.pitch > chord[0][1].note.pitch] = "touching-pitch"
        touches = ("touching-pitch", "diamond") if staves == 1 else ("touching-pitch",)
        kept = [entry for role, (_, entry) in zip(roles, chord, strict=True) if role not in touches]
        bases = kept[:12]
        for role, (element, entry) in zip(roles, chord, strict=True):
            if role not in touches:
                if role == "natural":
                    self._fretted_harmonic(element, entry)
                continue
            nodes = [(entry.note.pitch - each.note.pitch, each) for each in bases]
            nodes = [(node, each) for node, each in nodes if node in _NODES and (node <= 12 or role != "diamond")]
            if nodes:
                node, base = min(nodes, key=lambda pair: (pair[0] != 5, pair[0]))  # a fourth is by far the commonest
                bases = [each for each in bases if each is not base]
                _move(base, base.note.pitch + _NODES[node])
            else:
                self._open_harmonic(element, entry, marked=role != "diamond")
                kept.append(entry)
        return kept

    def _fretted_harmonic(self, element: Element, entry: Written) -> None:
        """Tablature programs give a natural harmonic the pitch of its fret."""
        staff = self._staves[entry.note.staff]
        strings = staff.strings or next((each.strings for each in self._staves if each.strings), [])
        string, fret = _string(element, strings), int(number(element.findtext("notations/technical/fret"), 0))
        if string is not None and fret in _NODES and entry.note.pitch == string + staff.capo + fret:
            _move(entry, entry.note.pitch - fret + _NODES[fret])

    def _open_harmonic(self, element: Element, entry: Written, *, marked: bool) -> None:
        """A touched note alone is on an open string: the one that is named, or else the one with the lowest partial."""
        tuning = next((each.strings for each in self._staves if each.strings), None)
        guitar = _GUITAR if 24 <= self._program <= 31 else ()
        strings = list(_BOWED.get(self._program) or (tuning or guitar if marked else ()))
        named = _string(element, strings)
        touched = entry.note.pitch
        sounds = [
            touched - node + up for node, up in _NODES.items() if touched - node in ([named] if named else strings)
        ]
        if sounds:
            _move(entry, sounds[0])
        if len(set(sounds)) > 1 or (marked and not sounds):
            self._omissions.add("a harmonic whose string is not given may be listened for at the wrong pitch")


def _move(entry: Written, pitch: int) -> None:
    if distance := pitch - entry.note.pitch:
        entry.note = replace(entry.note, pitch=pitch, ornament=tuple(each + distance for each in entry.note.ornament))


def _role(note: Element) -> str:
    """What a note is in a harmonic, if anything."""
    harmonic = note.find("notations/technical/harmonic")
    said = set() if harmonic is None else {child.tag for child in harmonic}
    if role := next((tag for tag in ("sounding-pitch", "touching-pitch", "base-pitch") if tag in said), None):
        return role
    if (note.findtext("notehead") or "").strip() == "diamond" and note.find("notations/technical/fret") is None:
        return "touching-pitch" if "artificial" in said else "diamond"
    return "" if harmonic is None else "artificial" if "artificial" in said else "natural"


def _string(note: Element, strings: list[int]) -> int | None:
    index = int(number(note.findtext("notations/technical/string"), 0)) - 1
    return strings[index] if 0 <= index < len(strings) else None


def _tuning(line: Element) -> int | None:
    letter, octave = (line.findtext("tuning-step") or "").strip().upper(), number(line.findtext("tuning-octave"), -1)
    if letter not in tuple(LETTERS) or not 0 <= octave <= 9:
        return None
    return midi_number(step_of(letter, int(octave)), round(min(max(number(line.findtext("tuning-alter"), 0), -2), 2)))
