"""The rarer formats, which music21 reads, turned into MusicXML.

Only text already in memory reaches music21, by a named format's own parser. Its front door, `converter.parse`, also
unpickles, downloads and writes caches.
"""

import warnings
from xml.etree.ElementTree import Element, SubElement, tostring

from music21 import stream
from music21.capella.fromCapellaXML import CapellaImporter
from music21.converter import subConverters
from music21.musicxml.m21ToXml import GeneralObjectExporter

from pageturn.score.formats.document import parse_musicxml, parse_xml, plain_text, to_text
from pageturn.score.formats.source import Source
from pageturn.score.limits import MAX_MEASURE_QUARTERS, UnreadableError, check_length


class _Capella(subConverters.SubConverter):
    """music21's own converter reads Capella from a path only."""

    def parseData(self, dataString: str, number: int | None = None) -> None:
        importer = CapellaImporter()
        self.stream = importer.partScoreFromSystemScore(
            importer.systemScoreFromScore(importer.parseXMLText(dataString))
        )


_PARSERS: dict[str, tuple[str, type[subConverters.SubConverter]]] = {
    "capella": ("Capella", _Capella),
    "musedata": ("MuseData", subConverters.ConverterMuseData),
    "noteworthytext": ("NoteWorthy text", subConverters.ConverterNoteworthy),
    "tinynotation": ("TinyNotation", subConverters.ConverterTinyNotation),
}


def convert(source: Source) -> str:
    """MusicXML for a score in another text format. Several pieces in one file become movements."""
    name, parser_class = _PARSERS[source.format]
    text = source.text.partition(":")[2] if source.format == "tinynotation" else source.text
    if source.format == "capella":
        text = tostring(parse_xml(text), encoding="unicode")
    try:
        roots = [exported(each, unnumbered=source.format == "noteworthytext") for each in parsed(text, parser_class)]
    except UnreadableError:
        raise
    except Exception as error:  # music21's parsers fail on bad input with every kind of exception
        cause = plain_text(str(error)) or type(error).__name__
        raise UnreadableError(f"cannot be read as {name}: {cause}") from None
    if not any(root.find("part/measure/note/pitch") is not None for root in roots):
        raise UnreadableError(f"looks like {name}, but no notes could be read from it")
    return to_text(joined(roots))


def parsed(text: str, parser_class: type[subConverters.SubConverter]) -> list[stream.Stream]:
    """The pieces in a text."""
    parser = parser_class()
    with warnings.catch_warnings(action="ignore"):
        parser.parseData(text)
    return list(parser.stream.scores) if isinstance(parser.stream, stream.Opus) else [parser.stream]


def exported(piece: stream.Stream, *, unnumbered: bool) -> Element:
    longest = max((item.quarterLength for item in piece.recurse().notesAndRests), default=0)
    if longest > MAX_MEASURE_QUARTERS:
        raise UnreadableError("has a note of impossible length")
    check_length(piece.highestTime)
    for part in piece.getElementsByClass(stream.Part):
        measures = list(part.getElementsByClass(stream.Measure))
        if measures and (unnumbered or len({measure.number for measure in measures}) == 1):
            pickup = measures[0].highestTime < measures[0].barDuration.quarterLength
            for number, measure in enumerate(measures, 0 if pickup else 1):
                measure.number = number
    with warnings.catch_warnings(action="ignore"):
        root = parse_musicxml(GeneralObjectExporter(piece).parse().decode())
    for parent in (root, *root.findall("identification")):  # music21 signs what has no title or composer
        parent[:] = [child for child in parent if (child.text or "") not in ("Music21", "Music21 Fragment")]
    return root


def joined(roots: list[Element]) -> Element:
    """One piece after another, part by part, on the parts of the piece that has most."""
    whole = max(roots, key=lambda root: len(root.findall("part")))
    pieces = [[part.findall("measure") for part in root.findall("part")] for root in roots]
    if len(pieces) == 1:
        return whole
    for index, part in enumerate(whole.findall("part")):
        part[:] = []
        for piece in pieces:
            if index < len(piece):
                part.extend(piece[index])
            else:
                part.extend([Element("measure", measure.attrib) for measure in piece[0]])
    for root, piece in zip(roots[1:], pieces[1:], strict=True):
        heading = Element("direction", placement="above")
        SubElement(SubElement(heading, "direction-type"), "words").text = root.findtext("movement-title")
        piece[0][0].insert(0, heading)
    return whole
