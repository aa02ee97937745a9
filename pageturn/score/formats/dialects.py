"""What music21 passes over in kern and MEI (endings, jumps, page breaks), noted beforehand and put back after."""

import re
from copy import deepcopy
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, SubElement, tostring

from pageturn.score.formats.document import parse_xml
from pageturn.score.limits import UnreadableError

_MEI = "{http://www.music-encoding.org/ns/mei}"
_MEI_MARKS = {"daCapo": "D.C.", "dalSegno": "D.S.", "fine": "Fine", "segno": "segno", "coda": "⊕"}


@dataclass
class BarMarks:
    """The signs of one measure."""

    new_page: bool = False
    ending: str = ""
    words: list[tuple[str, bool]] = field(default_factory=list)  # the text, and whether it stands before the notes


@dataclass
class Piece:
    """One piece for music21 to parse: a single text, or one for each voice with its name."""

    texts: list[str]
    marks: list[BarMarks] = field(default_factory=list)
    names: list[str] = field(default_factory=list)


def restore(marks: list[BarMarks], root: Element) -> None:
    """Put the marks into converted MusicXML, provided that music21 found the same measures."""
    measures = root.findall("part[1]/measure")
    if len(measures) != len(marks):
        return
    for each in root.iter("barline"):
        each[:] = [child for child in each if child.tag != "ending"]
    for measure, mark in zip(measures, marks, strict=True):
        for text, before in mark.words:
            direction = Element("direction", placement="above")
            tag = {"segno": "segno", "⊕": "coda"}.get(text, "words")
            SubElement(SubElement(direction, "direction-type"), tag).text = text if tag == "words" else None
            measure.insert(0 if before else len(measure), direction)
        if mark.ending:
            for index, location, kind in ((0, "left", "start"), (len(measure) + 1, "right", "discontinue")):
                barline = measure.find(f"barline[@location='{location}']")
                if barline is None:
                    measure.insert(index, barline := Element("barline", location=location))
                barline.insert(len(barline.findall("bar-style")), Element("ending", number=mark.ending, type=kind))
        if mark.new_page:
            measure.insert(0, Element("print", {"new-page": "yes"}))


def kern_piece(text: str) -> Piece:
    """Section labels such as *>A1 and *>A2 are endings; layout comments hold page breaks and words."""
    if re.search(r"(?m)^(?!!)[^\n]{0,2000}?((?<![\d=.])0{5}|%\d{4}|\*M\d{4})", text):
        raise UnreadableError("has a note or a metre of impossible length")
    marks, filled = [BarMarks()], False
    for line in text.splitlines():
        if line.startswith("=") and filled:
            marks.append(BarMarks())
            filled = False
        elif re.match(r"!!(LO:PB|pagebreak)", line):
            if filled:  # it stands before the barline
                marks.append(BarMarks())
                filled = False
            marks[-1].new_page = True
        elif label := re.match(r"\*>[A-Za-z]+([1-9])(\t|$)", line):
            if filled:
                marks.append(BarMarks())
                filled = False
            if label[1] != "1" or f"{label[0].strip()[:-1]}2" in text:
                marks[-1].ending = label[1]
        elif words := re.search(r"LO:TX[^\t]{0,200}?:t=([^\t:]+)", line):
            marks[-1].words.append((words[1], not filled))
        elif line and line[0] not in "!*=":
            filled = True
    return Piece([text], marks if filled else marks[:-1])


def mei_pieces(text: str) -> list[Piece]:
    """Each movement by itself, with its endings laid end to end: music21 reads one movement, and no endings."""
    root = parse_xml(text)
    scores = root.findall(f".//{_MEI}music//{_MEI}score")
    titles = root.findall(f"{_MEI}meiHead")
    pieces: list[Piece] = []
    for score in scores:
        marks: list[BarMarks] = [BarMarks()]
        _flatten(score, marks)
        single = Element(root.tag, root.attrib)
        single.extend(deepcopy(titles) if not pieces else ())
        SubElement(SubElement(SubElement(single, f"{_MEI}music"), f"{_MEI}body"), f"{_MEI}mdiv").append(score)
        pieces.append(Piece([tostring(single, encoding="unicode")], marks[:-1]))
    return pieces


def _flatten(parent: Element, marks: list[BarMarks]) -> None:
    children = []
    for child in parent:
        tag = child.tag.removeprefix(_MEI)
        if tag == "pb":
            marks[-1].new_page = True
        elif tag == "measure":
            for each in (*child.findall(f"{_MEI}dir"), *child.findall(f"{_MEI}repeatMark")):
                words = "".join(each.itertext()).strip() or _MEI_MARKS.get(each.get("func", ""), "")
                marks[-1].words.append((words, each.get("tstamp", "1") in ("0", "1")))
            marks.append(BarMarks())
        elif tag in ("section", "ending"):
            if tag == "ending":
                marks[-1].ending = child.get("n") or child.get("label", "1")
            _flatten(child, marks)
        children += list(child) if tag == "ending" else [child]
    parent[:] = children
