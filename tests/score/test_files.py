import io
import subprocess
import sys
import zipfile
from xml.etree.ElementTree import fromstring

import pytest

from pageturn.errors import PageturnError
from pageturn.score import cache
from pageturn.score.limits import MAX_BYTES
from pageturn.score.load import load_score, musicxml_text
from tests.score.shorthand import ATTRIBUTES, bars, document, note

PLAIN = document(bars("o; o :|; P o"), head="<work><work-title>Étude</work-title></work>")
BODY = PLAIN.removeprefix('<?xml version="1.0"?>')
DOCTYPE = '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN" "partwise.dtd">'
CONTAINER = '<container><rootfiles><rootfile full-path="a/b.dat"/></rootfiles></container>'


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>{BODY}'


SAME = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": declared("UTF-16").encode("utf-16"),
    "utf-16 with no mark": PLAIN.encode("utf-16-be"),
    "utf-16 that says utf-8": declared("UTF-8").encode("utf-16"),
    "utf-8 that says utf-16": declared("UTF-16").encode(),
    "utf-32": PLAIN.encode("utf-32"),
    "mac roman": declared("macintosh").encode("mac-roman"),
    "windows that says utf-8": declared("UTF-8").encode("cp1252"),
    "a stray byte": PLAIN.encode() + b"<!-- \xa9 -->",
    "blank lines and padding": f"\r\n\n{PLAIN}\r\n\x00\x00",
    "doctype and comment": f"<!-- <html> -->{DOCTYPE}{BODY}",
    "a web entity": PLAIN.replace("É", "&Eacute;"),
    "a control character": PLAIN.replace("Étude", "Étude\x0b"),
    "a namespace": PLAIN.replace("<score-partwise>", '<score-partwise xmlns="urn:x">'),
    "mxl": zipped({"META-INF/container.xml": CONTAINER, "other.xml": "<a/>", "a/b.dat": PLAIN}),
    "zip from a mac": zipped({"x.musicxml": PLAIN.encode("utf-16"), "__MACOSX/._x.musicxml": "?"}),
}
REFUSED = {
    "is empty": b"",
    "is cut short": PLAIN[:-40],
    "not well-formed XML: mismatched tag": PLAIN.replace("</pitch>", "", 1),
    "has no measures": "<score-partwise/>",
    "entities": f'<!DOCTYPE a [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>{BODY}',
    "unsafe": f'<!DOCTYPE a [<!ENTITY a SYSTEM "neighbour.txt">]>{BODY}'.encode("utf-16"),
    "nested more than": PLAIN.replace("<work>", "<a>" * 100_000 + "</a>" * 100_000 + "<work>"),
    "more than 20,000 measures": document([""] * 20_001),
    "--pdf.*pageturn learn": b"%PDF-1.7\n",
    "is a recording": b"RIFF\x00\x00\x00\x00WAVEfmt ",
    "is a picture": b"\x89PNG\r\n",
    "is a web page": "<!DOCTYPE html><html></html>",
    "export it": zipped({"score.dat": "Finale's own"}),
    "damaged or incomplete archive": SAME["mxl"][:-30],
    "no score in it": zipped({"notes.txt": "hello"}),
    "does not allow": zipped({"a.xml": PLAIN}, zipfile.ZIP_BZIP2),
    "not a score in a known format": b"\x80\x04\x95 a pickle, or anything else",
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_a_file_reads_the_same_however_it_was_saved_or_named(read, content):
    score = read(content, "PIECE.MID")
    assert score == read(PLAIN)
    assert (score.title, score.page_starts, score.paged) == ("Étude", (1, 3), True)


@pytest.mark.parametrize(("cause", "content"), REFUSED.items(), ids=REFUSED)
@pytest.mark.parametrize("reader", [load_score, musicxml_text])
def test_a_refusal_names_the_file_and_the_cause(saved, reader, cause, content):
    with pytest.raises(PageturnError, match=rf"piece\.musicxml: .*{cause}"):
        reader(saved(content))


def test_oversized_files_and_zip_bombs_are_refused(read):
    large = b" " * (MAX_BYTES + 1)
    with pytest.raises(PageturnError, match="larger than 64 MB"):
        read(large)
    bomb = zipped({"a.xml": large})
    with pytest.raises(PageturnError, match="unpacks to more than 64 MB"):
        read(bomb)
    with pytest.raises(PageturnError, match="damaged"):
        read(bomb.replace(len(large).to_bytes(4, "little"), (1000).to_bytes(4, "little")))


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(PageturnError, match="no such file"):
        load_score(tmp_path / "absent.mxl")
    with pytest.raises(PageturnError, match="is a folder"):
        load_score(tmp_path)


def test_timewise_becomes_partwise(saved):
    rows = [
        f'<part id="A">{ATTRIBUTES}{note()}</part><part id="B">{ATTRIBUTES}{note("E4")}</part>',
        f'<part id="B">{note("G4")}</part>',
    ]
    path = saved("<score-timewise>" + "".join(f"<measure>{row}</measure>" for row in rows) + "</score-timewise>")
    assert [(n.measure, n.part, n.pitch) for n in load_score(path).notes] == [(1, 0, 60), (1, 1, 64), (2, 1, 67)]
    assert [len(part) for part in fromstring(musicxml_text(path)).findall("part")] == [2, 2]


def test_names_lose_their_control_characters(read):
    assert read(PLAIN.replace("Étude", "a\x9b31m\u202eb")).title == "a 31m b"


def test_music21_is_not_imported_for_a_cached_score_or_for_engraving(saved):
    path = saved(PLAIN)
    load_score(path)
    program = "import sys; from pageturn.score.load import *; load_score(sys.argv[1]); musicxml_text(sys.argv[1]); "
    subprocess.run([sys.executable, "-c", program + "assert 'music21' not in sys.modules", path], check=True)


@pytest.fixture
def entries(tmp_path, monkeypatch):
    monkeypatch.setattr(cache.SCORES, "folder", lambda: tmp_path / "cache")
    return tmp_path / "cache"


def test_the_cache_goes_by_content_not_by_name(read, entries):
    assert [read(document(bars("o")), name).title for name in ("one.xml", "two.xml")] == ["one", "two"]
    assert len(list(entries.iterdir())) == 1
    assert len(read(document(bars("o; o")), "one.xml").measures) == 2


def test_a_damaged_or_unwritable_cache_is_harmless(read, entries):
    score = read(PLAIN)
    (entry,) = entries.iterdir()
    entry.write_bytes(entry.read_bytes()[:-9] + b"scribbled")
    assert read(PLAIN) == score
    entry.unlink()
    entries.rmdir()
    entries.write_text("a file in the folder's place")
    assert read(PLAIN) == score


def test_the_cache_is_bounded(read, entries, monkeypatch):
    monkeypatch.setattr(cache.SCORES, "most_bytes", 3 * 4096)
    for count in range(1, 7):
        read(document([note()] * count))
    assert len(list(entries.iterdir())) == 3
