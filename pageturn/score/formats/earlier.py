"""The bar labels that pageturn 0.1 gave an ABC, kern or MEI file, which it read through music21.

The first bars that it stored for a PDF are named by those labels, and count those measures. So nothing here may be
improved: it must find the bars that 0.1 found, right or wrong.
"""

import json
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from pageturn.score.cache import remembered
from pageturn.score.formats.document import parse_musicxml, parse_xml, to_text
from pageturn.score.formats.source import Source, identify, read_bytes

_MEI = "{http://www.music-encoding.org/ns/mei}"
_IMPOSSIBLE_KERN = re.compile(r"(?m)^(?!!)[^\n]{0,2000}?((?<![\d=.])0{5}|%\d{4}|\*M\d{4})")
_ABC_TOKENS = re.compile(
    r"""(?P<field>\[[A-Za-z]:[^\]\n]{0,200}\])
      | (?P<words>"[^"\n]{0,200}"|![^!|\n]{1,30}!|\+[A-Za-z.]{3,30}\+|[SOHTMPLuv~](?=[^:]))
      | (?P<bar>(?::*(?:\[\||\|\]|\|+):*|::+)(?:\ ?\[?(?P<after>[1-9][0-9,-]{0,20}))?|\[(?P<alone>[1-9][0-9,-]{0,20}))
      | (?P<rest>[ZX]\d{0,4})
      | (?P<note>[A-Ga-gzx][,']*\d*/*\d*)
      | (?P<other>.)""",
    re.VERBOSE,
)


def earlier_labels(path: Path) -> list[str]:
    """Empty for another format, whose labels have not changed, and for a file that 0.1 refused."""
    source = identify(data := read_bytes(path))
    if source.format not in ("abc", "humdrum", "mei"):
        return []
    return list(json.loads(remembered(data, "earlier", lambda: json.dumps(_labels(source)))))


def same_measure(measure: int, earlier: Sequence[str], labels: Sequence[str]) -> int:
    """Today's measure for one of 0.1's. Where their counts differ, it is the one with the number that was typed."""
    if len(earlier) == len(labels):
        return measure
    label = earlier[measure - 1]
    before = [list(run) for each, run in groupby(earlier[:measure]) if each == label]
    groups = groupby(range(1, len(labels) + 1), key=lambda number: labels[number - 1])
    runs = [list(run) for each, run in groups if each == label]
    if len(runs) < len(before):
        return round(measure * len(labels) / len(earlier))
    return runs[len(before) - 1][: len(before[-1])][-1]


def _labels(source: Source) -> list[str]:
    from music21.converter import subConverters

    from pageturn.score.formats.convert import exported, joined, parsed
    from pageturn.score.formats.musicxml.reader import printed_labels

    try:
        if source.format == "abc":
            pieces = []
            for voices in _abc_tunes(source.text):
                first, *others = (parsed(text, subConverters.ConverterABC)[0] for text in voices)
                for other in others:
                    first.insert(0, other.getElementsByClass("Part")[0])
                pieces.append(first)
        elif source.format == "mei":
            pieces = [parsed(text, subConverters.ConverterMEI)[0] for text in _mei_movements(source.text)]
        else:
            pieces = [] if _IMPOSSIBLE_KERN.search(source.text) else parsed(source.text, subConverters.ConverterHumdrum)
        whole = joined([exported(each, unnumbered=source.format == "abc") for each in pieces])
        return printed_labels(parse_musicxml(to_text(whole)).findall("part[1]/measure"))
    except Exception:  # music21's parsers fail on bad input with every kind of exception
        return []


def _mei_movements(text: str) -> Iterator[str]:
    def lay_out_endings(parent: Element) -> None:
        for child in parent:
            if child.tag in (f"{_MEI}section", f"{_MEI}ending"):
                lay_out_endings(child)
        parent[:] = [each for child in parent for each in (child if child.tag == f"{_MEI}ending" else [child])]

    root = parse_xml(text)
    for score in root.findall(f".//{_MEI}music//{_MEI}score"):
        lay_out_endings(score)
        single = Element(root.tag, root.attrib)
        SubElement(SubElement(SubElement(single, f"{_MEI}music"), f"{_MEI}body"), f"{_MEI}mdiv").append(score)
        yield tostring(single, encoding="unicode")


def _abc_tunes(text: str) -> list[list[str]]:
    """Each voice of each tune, as a tune of its own."""
    tunes = [tune for tune in re.split(r"(?m)^(?=X:)", text) if re.search(r"(?m)^[ \t]*K:", tune)]
    return [_abc_voices(tune) for tune in tunes]


def _abc_voices(tune: str) -> list[str]:
    header: dict[str, str] = {}
    tokens: dict[str, list[re.Match[str]]] = {}
    sounding: set[str] = set()
    named = current = ""
    for raw in tune.splitlines():
        line = re.sub(r"(?<!\\)%.*", "", raw).strip()
        if not raw.strip() and sounding:
            break
        if re.match(r"[A-Za-z+]:(?![|:])", line):
            letter, value = line[0], line[2:].strip()
            if "K" not in header and letter != "V":
                header.setdefault(letter, value)
                continue
            line = f"[{letter}:{value[:200].replace(']', '')}]" if letter in "VKMLQ" else ""
        for token in _ABC_TOKENS.finditer(line):
            if token[0].startswith("[V:") and (words := token[0][3:-1].split()):
                named, current = named or words[0], words[0] if "K" in header else ""
            elif "K" in header:
                tokens.setdefault(current := current or named or "1", []).append(token)
                sounding |= {current} if token["note"] or token["rest"] else set()
    return ["".join(_plain_abc(header, own)) for voice, own in tokens.items() if voice in sounding]


def _plain_abc(header: dict[str, str], tokens: list[re.Match[str]]) -> Iterator[str]:
    metre = _fraction(header.get("M", ""), Fraction(1))
    unit = _fraction(header.get("L", ""), Fraction(1, 16 if metre < 0.75 else 8))
    fields = {"M": "4/4"} | header | {"L": f"{unit.numerator}/{unit.denominator}"}
    yield "%abc-2.1\nX:1\n" + "".join(f"{key}:{fields[key]}\n" for key in "TMLQK" if fields.get(key))
    for token in tokens:
        text = token[0]
        if text == "&" or (token["note"] and re.search(r"\d{4}|/{7}", text)):
            raise ValueError(text)
        if token["field"]:
            letter, value = text[1], text[3:-1].strip()
            metre = _fraction(value, Fraction(1)) if letter == "M" else metre
            unit = _fraction(value, unit) if letter == "L" else unit
            if letter in "KMLQ" and value and not (letter == "K" and value[0] not in "ABCDEFGH"):
                yield f"\n{letter}:{value}\n"
        elif token["bar"]:
            sign, ending = text.rstrip("0123456789,-").rstrip("[ "), token["after"] or token["alone"]
            if ":" in sign:
                sign = "::" if sign[0] == sign[-1] == ":" else ":|" if sign[0] == ":" else "|:"
            yield f" {sign} [{ending} " if ending in ("1", "2") else f" {sign} "
        elif token["rest"]:
            yield "  " + " | ".join([f"z{(metre / unit).numerator}/{(metre / unit).denominator}"] * int(text[1:] or 1))
        elif token["note"] or (token["other"] and text in "0123456789/[](){}<>^_=-:. "):
            yield text.replace("x", "z")
    yield "\n"


def _fraction(text: str, default: Fraction) -> Fraction:
    found = re.search(r"(\d+)\)?/(\d+)", text)
    if found and max(len(found[1]), len(found[2])) > 3:
        raise ValueError(text)
    return Fraction(int(found[1]), int(found[2])) if found and int(found[1]) and int(found[2]) else default
