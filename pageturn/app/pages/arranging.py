"""Preparing MusicXML for the engraver: one part or all, our own breaks, and a name for every measure."""

import re
from collections.abc import Collection
from copy import copy, deepcopy
from xml.etree.ElementTree import Element

MEASURE_ID_PREFIX = "pageturn-measure-"
_SHARED_MARKS = (
    *(f"direction-type/{mark}" for mark in ("rehearsal", "segno", "coda", "metronome", "words[@font-weight='bold']")),
    *(f"sound[@{sound}]" for sound in ("tempo", "dacapo", "dalsegno", "tocoda", "fine")),
)
_SHARED_WORDS = re.compile(r"(?i)\s*(d\.\s?[cs]\b|da capo|dal segno|fine\b|(to )?coda|a tempo|rit|rall|accel)")


def written_breaks(root: Element, kind: str) -> set[int]:
    """The measures that the file starts on a new "page" or "system", the first included."""
    return {1} | {
        number
        for part in root.findall("part")
        for number, measure in enumerate(part.findall("measure"), 1)
        if measure.find(f"print[@new-{kind}='yes']") is not None
    }


def written_page_size(root: Element) -> tuple[float, float] | None:
    """The width and height inside the file's margins, in staff spaces, where it gives believable ones."""

    def tenths(name: str) -> float:
        return float(root.findtext(f"defaults/page-layout//{name}") or 0)

    try:
        width = (tenths("page-width") - tenths("left-margin") - tenths("right-margin")) / 10
        height = (tenths("page-height") - tenths("top-margin") - tenths("bottom-margin")) / 10
    except ValueError:
        return None
    return (width, height) if 60 < width < 600 and 0.5 < height / width < 2 else None


def keep_part(root: Element, index: int) -> None:
    """Remove the other parts. Tempos, rehearsal letters, jumps and endings, printed only at the top, are kept."""
    parts = root.findall("part")
    kept = parts[index]
    if index:
        for top, own in zip(parts[0].findall("measure"), kept.findall("measure"), strict=False):
            _copy_shared_marks(top, own)
    for part in parts:
        if part is not kept:
            root.remove(part)
    for listing in root.findall("part-list"):
        listing[:] = [entry for entry in listing.findall("score-part") if entry.get("id") == kept.get("id")]


def set_breaks(root: Element, page_starts: Collection[int], line_starts: Collection[int]) -> None:
    """Replace the file's breaks, and give each measure an id that the engraver passes on to its drawing."""
    for part in root.findall("part"):
        for number, measure in enumerate(part.findall("measure"), 1):
            measure.set("id", f"{MEASURE_ID_PREFIX}{number}")
            measure[:] = [child for child in measure if child.tag != "print"]
            if number > 1 and (number in page_starts or number in line_starts):
                measure.insert(0, Element("print", {"new-page" if number in page_starts else "new-system": "yes"}))
            for style in measure.findall("attributes/measure-style"):
                style[:] = [child for child in style if not _swallows_a_break(child, number, line_starts)]


def opening(root: Element, measure_count: int) -> Element:
    """The score's first measures. It shares its elements with `root`."""
    short = copy(root)
    for index, part in enumerate(short):
        if part.tag == "part":
            short[index] = copy(part)
            short[index][:] = part.findall("measure")[:measure_count]
    return short


def drop_clutter(root: Element) -> None:
    """Remove later pages' headings, which verovio would heap on the first, and a lone part's name at every line."""
    entries = root.findall("part-list/score-part")
    if len(entries) == 1:
        entries[0][:] = [child for child in entries[0] if not child.tag.startswith("part-abbreviation")]
    for credit in root.findall("credit"):
        if credit.get("page", "1") != "1":
            root.remove(credit)


def _swallows_a_break(style: Element, number: int, line_starts: Collection[int]) -> bool:
    length = (style.text or "").strip()
    if style.tag != "multiple-rest" or not length.isdecimal():
        return False
    return any(number < start < number + int(length) for start in line_starts)


def _copy_shared_marks(top: Element, own: Element) -> None:
    if not any(map(_is_shared, own.findall("direction"))):
        after_a_note = False
        for child in top:
            after_a_note |= child.tag == "note"
            if child.tag == "direction" and _is_shared(child):
                mark = deepcopy(child)
                mark[:] = [detail for detail in mark if detail.tag not in ("staff", "voice", "offset")]
                first_note = next((at for at, each in enumerate(own) if each.tag == "note"), len(own))
                own.insert(len(own) if after_a_note else first_note, mark)
    if own.find("barline/ending") is None and top.find("barline/ending") is not None:
        own[:] = [child for child in own if child.tag != "barline"]
        for barline in top.findall("barline"):
            own.insert(0 if barline.get("location") == "left" else len(own), deepcopy(barline))


def _is_shared(direction: Element) -> bool:
    if any(direction.find(path) is not None for path in _SHARED_MARKS):
        return True
    return any(_SHARED_WORDS.match(words.text or "") for words in direction.iter("words"))
