"""A piece's recordings, in `takes/KEY` beside the library, and what has been made of each, in `made/NAME` there."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pageturn.errors import PageturnError
from pageturn.pipeline import Options
from pageturn.score.model import Score
from pageturn.support.files import write_text


@dataclass(frozen=True)
class Take:
    path: Path

    @property
    def made(self) -> Path:
        return self.path.parent / "made" / self.path.name

    @property
    def report(self) -> Path:
        return self.made / "report.html"

    @property
    def verdict(self) -> str | None:
        try:
            return (self.made / "verdict.txt").read_text(encoding="utf-8")
        except (OSError, ValueError):
            return None

    @property
    def parts(self) -> list[Path]:
        return sorted((self.made / "parts").glob("[0-9]*.wav"))

    def delete(self) -> None:
        try:
            self.path.unlink()
        except OSError as error:
            raise PageturnError(f"{self.path.name}: cannot be deleted: {error.strerror}") from error
        shutil.rmtree(self.made, ignore_errors=True)


def takes_in(folder: Path) -> list[Take]:
    """The latest first."""
    files = [path for path in folder.glob("[!.]*") if path.is_file()]
    return [Take(path) for path in sorted(files, key=lambda path: -path.stat().st_mtime)]


def made_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PageturnError(f"{folder}: cannot be made: {error.strerror}") from error
    return folder


def checking(take: Take, score: Score, options: Options) -> Iterator[str]:
    """Write the report. Yields what to tell the player, so as to be run `Apart`."""
    from pageturn.audio.files import open_take
    from pageturn.offline.check import report, wording
    from pageturn.offline.check.result import check_take

    result = check_take(score, open_take(take.path), options)
    made_folder(take.made)
    write_text(take.report, report.report_html(result, take.path.name))
    verdict = (wording.HEADLINES | {"care": "Some bars or turns need care: see the report."})[result.verdict]
    write_text(take.made / "verdict.txt", verdict)
    yield verdict


def separating(take: Take, score: Score, options: Options) -> Iterator[str]:
    """Write each part's sound; of a piece for one player, each staff's."""
    from pageturn.app.separation import played_notes
    from pageturn.audio.files import read_audio
    from pageturn.offline.separate.separator import Separator
    from pageturn.offline.separate.stems import by_staff, stem_paths, write_stems

    score = by_staff(score) if len(score.parts) == 1 else score
    notes, _ = played_notes(score, take.path, options)
    if not notes:
        raise PageturnError("the piece was not heard in it")
    samples, rate = read_audio(take.path, mono=False)
    paths = stem_paths(score.parts, made_folder(take.made / "parts"))
    write_stems(Separator(samples, rate, notes, score.parts).pieces(lambda done: None), paths, rate, samples.shape[1])
    yield "The parts are ready for the equalizer"
