"""An MEI tree made plain: one reading wherever the editor offers several, and copies written out."""

import re
from collections.abc import Iterator
from copy import deepcopy
from xml.etree.ElementTree import Element

from pageturn.score.formats.conventions import Omissions
from pageturn.score.formats.document import parse_xml
from pageturn.score.limits import MAX_DEPTH, MAX_NOTES, UnreadableError

ID = "{http://www.w3.org/XML/1998/namespace}id"
_PREFERRED = {"app": ("lem", "rdg", "rdgGrp"), "choice": ("corr", "reg", "expan"), "subst": ("add", "restore")}
_TRANSPARENT = {
    "lem", "rdg", "corr", "sic", "reg", "orig", "expan", "abbr", "add", "restore", "supplied", "unclear", "damage",
}  # fmt: skip
_NOT_COPIED = (ID, "copyof")


def plain_tree(text: str, omissions: Omissions) -> Element:
    """The file's root, with no namespace on its tags."""
    root = parse_xml(text)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    _write_out_copies(root, omissions)
    for music in root.iter("music"):
        _choose(music, omissions)
    return root


def reference(element: Element, attribute: str) -> str:
    """The id that an attribute points to."""
    return element.get(attribute, "").strip().rpartition("#")[2]


def whole(text: str | None, default: int = 0) -> int:
    """The whole number with which an attribute begins."""
    found = re.match(r"\s*([-+]?[0-9]{1,9})", text or "")
    return int(found[1]) if found else default


def text_of(element: Element | None) -> str:
    """What an element prints, line by line, with its segno and coda glyphs."""
    if element is None:
        return ""
    glyph = {"segno": " 𝄋 ", "coda": " 𝄌 "}.get(element.get("glyph.name", ""), "")
    inner = "".join(text_of(child) + re.sub(r"\s+", " ", child.tail or "") for child in element)
    return "\n" if element.tag == "lb" else glyph + re.sub(r"\s+", " ", element.text or "") + inner


def _write_out_copies(root: Element, omissions: Omissions) -> None:
    named = {element.get(ID): element for element in root.iter()}
    room = MAX_NOTES

    def fill(element: Element, depth: int) -> None:
        nonlocal room
        if depth > MAX_DEPTH:
            raise UnreadableError("has an element that is a copy of itself (copyof)")
        if "copyof" in element.attrib:
            model = named.get(reference(element, "copyof"))
            if model is None:
                omissions.add("copies of elements that are not in the file are left out")
            else:
                fill(model, depth + 1)
                if (room := room - sum(1 for _ in model.iter())) < 0:
                    raise UnreadableError(f"its copies (copyof) come to more than {MAX_NOTES:,} elements")
                element.attrib = {k: v for k, v in model.attrib.items() if k not in _NOT_COPIED} | element.attrib
                element.extend([] if len(element) else [_anonymous(child) for child in model])
            element.attrib.pop("copyof", None)
        for child in element:
            fill(child, depth + 1)

    fill(root, 0)


def _anonymous(element: Element) -> Element:
    """A copy that nothing points to. Its old ids stay as `copied`, by which a copied tuplet still finds its notes."""
    copy = deepcopy(element)
    for each in copy.iter():
        if ID in each.attrib:
            each.set("copied", each.attrib.pop(ID))
    return copy


def _choose(parent: Element, omissions: Omissions) -> None:
    parent[:] = [kept for child in parent for kept in _reading(child, omissions, restored=False)]


def _reading(element: Element, omissions: Omissions, *, restored: bool) -> Iterator[Element]:
    """What stands for `element` in the text that the editor prefers."""
    children = list(element)
    if element.tag in (*_PREFERRED, "rdgGrp"):
        ranked = (child for tag in _PREFERRED.get(element.tag, ("lem",)) for child in children if child.tag == tag)
        children = [next(ranked, children[0])] if children else []
    elif element.tag == "ossia":
        omissions.add("an ossia's notes are left out")
        children = [child for child in children if child.tag in ("staff", "layer", "measure")][:1]
    elif element.tag == "del" and not restored:
        return
    elif element.tag not in (*_TRANSPARENT, "del") or (not children and (element.text or "").strip()):
        _choose(element, omissions)
        yield element
        return
    for child in children:
        yield from _reading(child, omissions, restored=element.tag == "restore")
