"""Reading a score file of any format. The readers are imported only when needed, since music21 is slow to load."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from pageturn.errors import PageturnError
from pageturn.score.cache import remembered
from pageturn.score.formats.document import parse_musicxml, plain_text, to_text
from pageturn.score.formats.learned import is_learned, read_learned
from pageturn.score.formats.source import Source, identify, read_bytes
from pageturn.score.limits import UnreadableError
from pageturn.score.model import Score
from pageturn.score.select import with_page_starts
from pageturn.score.stored import score_from_data, score_to_data
from pageturn.score.ways import unroll

if TYPE_CHECKING:
    from pageturn.score.formats.notated.model import Notated

_NOTATED = ("abc", "humdrum", "mei")


def load_score(path: str | PathLike[str], *, page_starts: str | None = None) -> Score:
    """Read MusicXML, MIDI, ABC, kern, MEI, MuseScore or another score file, whatever its extension.

    `page_starts` replaces the file's own pages: "1,17,33" by printed bar number, where "@17" is the 17th measure.
    Raises PageturnError, which names the file and the cause.

    >>> score = load_score("sonata.mid", page_starts="1,17,33")
    >>> score.page_of(20)
    2
    """
    path = Path(path)
    with _naming(path):
        if is_learned(path):
            if page_starts is not None:
                raise UnreadableError("is a learned piece, which has no bars and turns where it was taught to")
            return read_learned(path).as_score()
        data = read_bytes(path)
        score = score_from_data(json.loads(remembered(data, "json", lambda: json.dumps(score_to_data(_read(data))))))
        score = replace(score, title=score.title or plain_text(path.stem))
        return score if page_starts is None else with_page_starts(score, page_starts)


def musicxml_text(path: str | PathLike[str]) -> str:
    """The score as safe, partwise MusicXML for engraving. Its measures are those of `load_score`, one for one."""
    path = Path(path)
    with _naming(path):
        data = read_bytes(path)
        source = identify(data)
        if source.format in _NOTATED:
            from pageturn.score.formats.notated.engraved import to_musicxml

            return to_text(to_musicxml(_notated(source)))
        if source.format != "midi":
            return to_text(parse_musicxml(_as_musicxml(source, data)))
    from pageturn.score.formats.notation import write_notation

    return to_text(write_notation(load_score(path)))


def _read(data: bytes) -> Score:
    source = identify(data)
    if source.format == "midi":
        from pageturn.score.formats.midi import read_midi

        return read_midi(source.data)
    if source.format in _NOTATED:
        from pageturn.score.formats.notated.score import to_score

        score = to_score(_notated(source))
    else:
        root = parse_musicxml(_as_musicxml(source, data))
        from pageturn.score.formats.musicxml.reader import read_musicxml

        score = read_musicxml(root)
    unroll(score, "auto")  # so that repeats without end are refused now, by the file's name
    return score


def _notated(source: Source) -> "Notated":
    from pageturn.score.formats.abc.reader import read_abc
    from pageturn.score.formats.kern.reader import read_kern
    from pageturn.score.formats.mei.reader import read_mei

    return {"abc": read_abc, "humdrum": read_kern, "mei": read_mei}[source.format](source.text)


def _as_musicxml(source: Source, data: bytes) -> str:
    """MusicXML itself, or what MuseScore or music21 makes of a format that has no reader here."""

    def converted() -> str:
        if source.format == "musescore":
            from pageturn.score.formats.musescore import export

            return export(source)
        from pageturn.score.formats.convert import convert

        return convert(source)

    return source.text if source.format == "musicxml" else remembered(data, "musicxml", converted)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except (UnreadableError, PageturnError) as error:
        raise PageturnError(f"{path}: {error}") from None
