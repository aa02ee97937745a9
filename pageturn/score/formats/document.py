"""XML text to a tree that is safe to walk, and MusicXML to one shape: partwise, every part with every measure."""

import math
import re
from contextlib import suppress
from html.entities import name2codepoint
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement
from xml.parsers import expat

from pageturn.score.limits import MAX_DEPTH, MAX_TAGS, UnreadableError, check_size

_CUT_SHORT = {
    expat.errors.codes[name] for name in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


class _RootReachedError(Exception):
    """Stops the check of the prologue."""


def parse_xml(text: str) -> Element:
    """Parse XML that may be hostile. A DOCTYPE is allowed and never fetched; declarations inside it are refused."""
    if text.count("<") > MAX_TAGS:
        raise UnreadableError(f"has more than {MAX_TAGS:,} XML tags, the limit for a score")
    text = re.sub(r"\A<\?xml[^>]*\?>", "", text)  # its encoding no longer applies
    _refuse_declarations(text)
    text = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "", text)  # notation programs leave these in lyrics
    text = re.sub(r"&([A-Za-z]{2,8});", _numeric_entity, text)
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        if error.code in _CUT_SHORT:
            raise UnreadableError(f"is cut short at line {error.position[0]}; save or download it again") from None
        raise UnreadableError(f"is not well-formed XML: {error}") from None
    except ValueError as error:
        raise UnreadableError(f"is not well-formed XML: {error}") from None
    level = [root]
    for _ in range(MAX_DEPTH):
        level = [child for element in level for child in element if len(child)]
    if level:
        raise UnreadableError(f"its XML is nested more than {MAX_DEPTH} deep")
    return root


def parse_musicxml(text: str) -> Element:
    """A <score-partwise> whose parts all have the same number of measures and match its <part-list> one to one."""
    root = parse_xml(text)
    if root.tag.startswith("{"):
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
    if root.tag == "score-timewise":
        _make_partwise(root)
    if root.tag != "score-partwise":
        raise UnreadableError(f"is XML but not a score: it begins with <{root.tag[:40]}>")
    root[:] = [child for child in root if child.tag != "part" or child.find("measure") is not None]
    parts = root.findall("part")
    if not parts:
        raise UnreadableError("has no measures")
    longest = max((part.findall("measure") for part in parts), key=len)
    check_size(len(parts), len(longest))
    for part in parts:
        for measure in longest[len(part.findall("measure")) :]:
            SubElement(part, "measure", measure.attrib)
    _match_part_list(root, parts)
    return root


def to_text(root: Element) -> str:
    """The tree as a file's text."""
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode")


def number(text: str | None, default: float | None = None) -> float:
    """A finite number from an element's text. Without a `default`, anything else is refused."""
    with suppress(ValueError):
        if math.isfinite(value := float((text or "").replace(",", "."))):
            return value
    if default is None:
        raise UnreadableError(f"{plain_text(text)[:20]!r} stands where a number should")
    return default


def plain_text(text: str | None) -> str:
    """One short line with no control characters, fit to show anywhere."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", " ", (text or "")[:400]).split())[:200]


def _numeric_entity(found: re.Match[str]) -> str:
    return f"&#{name2codepoint[found[1]]};" if found[1] in name2codepoint else found[0]


def _refuse_declarations(text: str) -> None:
    def declared(*_: object) -> None:
        raise UnreadableError("declares XML entities or attributes of its own, which no score needs and are unsafe")

    def started(*_: object) -> None:
        raise _RootReachedError

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = parser.AttlistDeclHandler = declared
    parser.StartElementHandler = started
    try:
        parser.Parse(text, True)
    except _RootReachedError:
        return
    except (expat.ExpatError, ValueError) as error:
        raise UnreadableError(f"is not well-formed XML: {error}") from None


def _make_partwise(root: Element) -> None:
    measures = root.findall("measure")
    names = dict.fromkeys(part.get("id", "") for measure in measures for part in measure.findall("part"))
    check_size(len(names), len(measures))
    root.tag = "score-partwise"
    root[:] = [child for child in root if child.tag != "measure"]
    parts = {name: SubElement(root, "part", id=name) for name in names}
    for measure in measures:
        contents = {part.get("id", ""): part for part in measure.findall("part")}
        for name, part in parts.items():
            SubElement(part, "measure", measure.attrib).extend(contents.get(name, ()))


def _match_part_list(root: Element, parts: list[Element]) -> None:
    listing = root.find("part-list")
    if listing is None:
        listing = Element("part-list")
        root.insert(list(root).index(parts[0]), listing)
    unused = listing.findall("score-part")
    check_size(len(unused), 0)
    names = {part.get("id") for part in parts}
    seen: set[str] = set()
    for index, part in enumerate(parts):
        fitting = [entry for entry in unused if entry.get("id") == part.get("id")]
        fitting = fitting or [entry for entry in unused if entry.get("id") not in names]
        if fitting:
            unused.remove(entry := fitting[0])
        else:
            SubElement(entry := SubElement(listing, "score-part"), "part-name")
        name = entry.get("id", "")
        while not name or name in seen:
            name += f"P{index + 1}"
        seen.add(name)
        entry.set("id", name)
        part.set("id", name)
    spare = set(unused)
    listing[:] = [entry for entry in listing if entry not in spare]
    order = [entry.get("id") for entry in listing.findall("score-part")]
    root[:] = [child for child in root if child.tag != "part"] + sorted(parts, key=lambda p: order.index(p.get("id")))
