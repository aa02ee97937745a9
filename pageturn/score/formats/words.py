"""Directions that are only words: "D.C. al Fine", "To Coda", "3x", and the numbers over an ending."""

import re
import unicodedata
from typing import Any

from pageturn.score.limits import MAX_REPEAT_TIMES, UnreadableError

# Unicode's and SMuFL's characters for the two signs.
_GLYPHS = {
    **dict.fromkeys("\U0001d10b\ue047\ue04a\ue04b", " segno "),
    **dict.fromkeys("\U0001d10c\ue048\ue049\u2295", " ⊕ "),
    **dict.fromkeys("\U0001d109\ue045", " ds "),
    **dict.fromkeys("\U0001d10a\ue046", " dc "),
}
_CAPO = re.compile(r"\b(d ?c|da ?capo|dal capo)(\b|(?=al\b))")
_SEGNO = re.compile(r"\b(d ?s( ?s)?|d[ae]l ?segno|da segno|dall segno)(\b|(?=al\b))|^al segno$")
_NOT_A_JUMP = re.compile(
    r"\b(on|upon|after|before|during|in|at|for|no|not|senza|ohne|beim?|nach|nel|dopo|tacet|only|play|the)"
    r"( the| dem| il)? (d ?[cs]|da ?capo|dal ?segno)\b|\b(d ?[cs]|da ?capo|dal ?segno) (only|tacet|time)\b"
)
_ORDINAL = r"(?: (?P<name>[1-9]|i{1,3}))?"
_LAST_TIME = r"(?:(?:last|2nd|second) (?:time|x) )?"
_TO_CODA = re.compile(
    rf"{_LAST_TIME}(?:go |jump )?(?:to|al|alla|a la|zur|vai alla)(?: the)?(?: coda| ⊕)+{_ORDINAL}(?: ⊕)?"
)
_CODA = re.compile(rf"(?:⊕ )?coda(?: ⊕)?{_ORDINAL}")
_FINE = re.compile(rf"{_LAST_TIME}(?:il )?(?:fine|fin|ende)(?: (?:last|2nd|second) time| 2 ?a? volta)?")
_TIMES = re.compile(r"(?:play |repeat )?(?:(\d{1,2}) ?(?:x|times|volte|mal|fois)|x ?(\d{1,2}))")


def normal(text: str) -> str:
    """Lower case, with no accents or punctuation."""
    text = "".join(_GLYPHS.get(character, character) for character in text[:400]).replace("×", "x")
    text = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return " ".join(re.sub(r"[^\w⊕]+", " ", text).split())


def read_words(text: str) -> dict[str, Any]:
    """The fields of `Signs` that a direction's text sets, or "times", "coda_sign", "trio" or "heading"."""
    words = normal(text.replace("D/C", ""))  # a chord
    capo, segno = _CAPO.search(words), _SEGNO.search(words)
    if capo or segno:
        if _NOT_A_JUMP.search(words):
            return {}
        until = "coda" if re.search(r"coda|⊕", words) else "fine" if re.search(r"fine?\b", words) else ""
        return {"jump": "capo" if capo else "segno", "jump_until": until}
    if found := _TO_CODA.fullmatch(words):
        return {"to_coda": found["name"] or ""}
    if found := _CODA.fullmatch(words):
        return {"coda": found["name"] or ""}
    if _FINE.fullmatch(words):
        return {"fine": True}
    if found := _TIMES.fullmatch(words):
        return {"times": int(found[1] or found[2])}
    if re.match(r"(trio|alternativo|(menuett?o?|minuett?o?|gavotte|bourree|passepied) (ii|2))\b", words):
        return {"trio": True}
    if re.match(r"(ii|iii|iv|vi{0,3}|menuett?o?|minuett?o?|scherzo)\b", words):
        return {"heading": True}
    return {"segno": {"segno": ""}, "⊕": {"coda_sign": ""}}.get(words, {})


def read_lines(text: str) -> dict[str, Any]:
    """`read_words` for a direction whose lines each say something of their own."""
    return {field: value for line in text.splitlines()[:8] for field, value in read_words(line).items()}


def ends_a_passage(text: str) -> bool:
    """Whether words are a jump, a Fine or the way to a coda, which are meant for the music before them."""
    return not read_words(text).keys().isdisjoint(("jump", "fine", "to_coda"))


def ending_numbers(text: str) -> tuple[int, ...]:
    """The times through that a bracket names: "1, 2", "1.-3.", "1 2", "II"."""
    numbers: set[int] = set()
    text = re.sub(r"\b(I{1,3})\b", lambda found: str(len(found[1])), text[:400])
    for first, last in re.findall(r"([0-9]+)\.?(?:\s*(?:[-–—]|to|bis)\s*([0-9]+))?", text):
        if max(int(first), int(last or 0)) > MAX_REPEAT_TIMES:
            raise UnreadableError(f"an ending is numbered above {MAX_REPEAT_TIMES}, the limit for a repeat")
        numbers.update(range(int(first), int(last or first) + 1))
    return tuple(sorted(numbers - {0}))
