"""The signs in MusicXML's <barline>, <direction> and <sound>."""

from typing import Any
from xml.etree.ElementTree import Element

from pageturn.score.formats.document import number
from pageturn.score.formats.signs import SignCollector, Where
from pageturn.score.formats.words import ending_numbers, read_lines, read_words

_SYMBOLS = ("segno", "coda")
_PLACES: dict[str, Where] = {"left": "start", "middle": "middle", "right": "end"}


class MarkReader(SignCollector):
    """Collects the signs from elements, each of which stands at `where` among its measure's notes."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._closed_midway: set[int] = set()

    def barline(self, measure: int, barline: Element, where: Where) -> None:
        """Note a <barline>."""
        location = barline.get("location", "").strip()
        where = _PLACES.get(location, where)
        if where == "end" and (barline.findtext("bar-style") or "").strip() == "light-heavy":
            self.final_barline(measure)
        if where == "end" and barline.find("fermata") is not None:
            self.pause(measure)
        for repeat in barline.findall("repeat"):
            if repeat.get("direction", "").strip() == "forward":
                self.open_repeat(measure + (where == "end" or (where == "middle" and measure in self._closed_midway)))
            else:
                self.close_repeat(measure - (location == "left"), number(repeat.get("times"), 2))
                if where == "middle":
                    self._closed_midway.add(measure)
        for ending in barline.findall("ending"):
            numbers = max(ending_numbers(ending.get("number", "")), ending_numbers(ending.text or ""), key=len)
            if ending.get("type", "").strip() == "start":
                self.open_ending(measure, numbers)
            else:
                self.close_ending(measure - (location == "left" and measure not in self._ending_starts), numbers)
        self._symbols(measure, barline, where)

    def direction(self, measure: int, direction: Element, where: Where) -> None:
        """Note a <direction> or a bare <sound>. What it says for playback outranks its words and symbols."""
        pieces = [each.text or each.tag for each in direction.iter() if each.tag in ("words", "rehearsal", "symbol")]
        said: dict[str, Any] = {}
        signs = [f" {'⊕' if each.tag == 'coda' else 'segno'}" for each in direction.iter() if each.tag in _SYMBOLS]
        if pieces:
            whole = " ".join(pieces)
            said = read_words(whole + "".join(signs)) or read_words(whole) or read_words("".join(pieces))
            said = said or read_lines("\n".join(pieces))
        for sound in direction.iter("sound"):
            said = _with_sound(said, sound)
            if sound.get("forward-repeat") == "yes":
                self.open_repeat(measure)
        if not said.keys() & {"jump", "to_coda", "coda", "segno"}:
            for kind in direction.findall("direction-type"):
                self._symbols(measure, kind, where)
        self.say(measure, said, where)

    def _symbols(self, measure: int, parent: Element, where: Where) -> None:
        if parent.find("segno") is not None:
            self.segno(measure, where, parent.get("segno", ""))
        if parent.find("coda") is not None:
            self.coda_sign(measure, where)


def _with_sound(said: dict[str, Any], sound: Element) -> dict[str, Any]:
    played: dict[str, Any] = {}
    if sound.get("dacapo", "no").strip() != "no":
        played["jump"] = "capo"
    if "dalsegno" in sound.attrib:
        played |= {"jump": "segno", "jump_name": sound.get("dalsegno")}
    if sound.get("fine", "no").strip() != "no":
        played["fine"] = True
    for attribute, field in (("segno", "segno"), ("coda", "coda"), ("tocoda", "to_coda")):
        if attribute in sound.attrib:
            played[field] = sound.get(attribute)
    if not played:
        return said
    return {field: said[field] for field in ("jump", "jump_until") if field in said} | played
