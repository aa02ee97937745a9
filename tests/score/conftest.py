import pytest
import verovio

from pageturn.score.load import load_score, musicxml_text
from tests.score.shorthand import heard


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes as a file, and gives its path."""

    def save(content, name="piece.musicxml"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    """Loads text or bytes as a score."""
    return lambda content, name="piece.musicxml", **options: load_score(saved(content, name), **options)


@pytest.fixture
def notated(saved):
    """Loads ABC, kern or MEI, having checked that what is engraved for it is the same music, measure for measure."""

    def load(text):
        path = saved(text, "piece.txt")
        score, engraved = load_score(path), musicxml_text(path)
        again = load_score(saved(engraved))
        assert [(m.quarters, m.signs) for m in again.measures] == [(m.quarters, m.signs) for m in score.measures]
        assert (heard(again), again.page_starts) == (heard(score), score.page_starts)
        toolkit = verovio.toolkit()
        toolkit.setOptions({"breaks": "none"})
        assert toolkit.loadData(engraved)
        assert toolkit.getMEI().count("<measure ") == len(score.measures)
        return score

    verovio.enableLog(verovio.LOG_OFF)
    return load
