import subprocess
import sys
from xml.etree.ElementTree import fromstring

import pytest

from pageturn.errors import PageturnError
from pageturn.score.formats import musescore
from pageturn.score.load import load_score, musicxml_text
from pageturn.score.ways import playing_order
from tests.score.shorthand import bars, document, heard

SAVED = '<museScore version="4.40"><programVersion>4.4.2</programVersion></museScore>'


def test_a_file_that_musescore_saved_opens_through_it(saved, tmp_path, monkeypatch):
    if not musescore.installed():
        pytest.skip("MuseScore is not installed")
    own = tmp_path / "Étude no. 1.mscz"
    with monkeypatch.context() as patch:
        patch.setenv("QT_QPA_PLATFORM", "offscreen")
        subprocess.run(
            [musescore.installed()[0], "-o", own, saved(document(bars("o; o :|; P o")))],
            capture_output=True,
            check=True,
        )
    score = load_score(own)
    assert (heard(score), playing_order(score), score.page_starts) == ("C4 | C4 | C4", [1, 2, 1, 2, 3], (1, 3))
    monkeypatch.setattr(musescore, "installed", list)  # it is asked only once
    assert len(fromstring(musicxml_text(own)).findall("part/measure")) == 3


def test_without_musescore_the_way_out_is_named(read, monkeypatch):
    monkeypatch.setattr(musescore, "installed", list)
    with pytest.raises(PageturnError, match=r"MuseScore was not found .* export it"):
        read(SAVED)


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
@pytest.mark.parametrize(
    ("script", "seconds", "cause"),
    [('echo "<score-partwise>" > "$2"', 60, r"saved by MuseScore 4\.4\.2"), ("exec sleep 60", 0.2, "took more than")],
)
def test_a_musescore_that_fails_or_hangs(read, saved, monkeypatch, script, seconds, cause):
    (program := saved(f"#!/bin/sh\n{script}\n", "mscore")).chmod(0o755)
    monkeypatch.setattr(musescore, "installed", lambda: [str(program)])
    monkeypatch.setattr(musescore, "MAX_SECONDS", seconds)
    with pytest.raises(PageturnError, match=cause):
        read(SAVED)


def test_on_windows_the_newest_comes_first(tmp_path, monkeypatch):
    programs = [tmp_path / f"MuseScore {version}/bin/MuseScore{version}.exe" for version in (4, 3)]
    for program in programs:
        program.parent.mkdir(parents=True)
        program.touch()
    monkeypatch.setenv("PROGRAMFILES", str(tmp_path))
    monkeypatch.setattr(musescore.shutil, "which", lambda name: None)
    monkeypatch.setattr(sys, "platform", "win32")
    assert musescore.installed() == list(map(str, programs))
