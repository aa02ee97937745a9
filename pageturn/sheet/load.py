"""Opening whatever a player calls their score: a score file, a PDF or a photo."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from pageturn.errors import PageturnError
from pageturn.score import load
from pageturn.score.formats.document import plain_text
from pageturn.score.model import Score
from pageturn.sheet.corrections import Correction
from pageturn.sheet.pictures import count_pages, is_picture
from pageturn.sheet.reader import read_pages
from pageturn.sheet.whole import Assembly


def load_score(path: str | PathLike[str], *, page_starts: str | None = None) -> Score:
    """Read a PDF, a photo, MusicXML, MIDI, ABC, kern, MEI or another score file, whatever its extension.

    A PDF takes about a second a page the first time. `page_starts` replaces a score file's own pages: "1,17,33" by
    printed bar number, where "@17" is the 17th measure. Raises PageturnError, which names the file and the cause.

    >>> score = load_score("sonata.mid", page_starts="1,17,33")
    >>> score.page_of(20)
    2
    """
    if not is_picture(Path(path)):
        return load.load_score(path, page_starts=page_starts)
    if page_starts is not None:
        raise PageturnError(f"{path}: has pages of its own, so their first bars can't be given")
    return load_pictured(Path(path))


def load_pictured(
    path: Path, corrections: Iterable[Correction] = (), progress: Callable[[float], None] = lambda done: None
) -> Score:
    """Read a PDF or a photo. `progress` is told what share of the pages is done."""
    pages = []
    try:
        count = count_pages(path)
        assembly = Assembly(path, range(1, count + 1), tuple(corrections))
        if not (whole := assembly.recall()):
            for page in read_pages(path):
                pages.append(page)
                progress(len(pages) / count)
            whole = assembly.make(pages)
        return replace(whole.score, title=plain_text(path.stem))
    except PageturnError as error:
        raise PageturnError(f"{path}: {error}") from None
