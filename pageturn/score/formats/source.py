"""Opening a score file: what it holds is told from its content, whatever its name."""

import codecs
import io
import re
import stat
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass
from html import unescape
from pathlib import Path

from pageturn.score.limits import MAX_BYTES, MAX_CONVERTED_BYTES, UnreadableError

FORMATS = "pageturn reads MusicXML, MIDI, ABC, kern, MEI, MuseScore, MuseData, Capella and NoteWorthy"
_EXPORT = "export it from that program as MusicXML"
_AUDIO = "is a recording, not a score; `pageturn learn` makes a piece from a recorded rehearsal"
_PICTURE = "is a picture, whose notes pageturn cannot read; give a MusicXML or MIDI file, or see `pageturn learn`"
_REFUSALS = (
    (
        rb"(?s)(?!PK).{0,200}%PDF-",
        "is a PDF, whose notes pageturn cannot read. Give the piece's MusicXML or MIDI file and show these pages "
        "with `pageturn stand SCORE --pdf FILE`, or teach it the piece from a rehearsal with `pageturn learn`",
    ),
    (rb"(?s)(RIFF|RF64)....WAVE|FORM....AIF|fLaC|OggS|ID3|caff|....ftyp(?!hei|mif)|\xff[\xfb\xfa\xf3\xf2\xf1]", _AUDIO),
    (rb"(?s)\x89PNG|\xff\xd8\xff|GIF8|II\*\x00|MM\x00\*|RIFF....WEBP|....ftyp", _PICTURE),
    (rb"(?s).SIBELIUS", f"is a Sibelius file; {_EXPORT}"),
    (rb"ENIGMA", f"is a Finale file; {_EXPORT}"),
    (rb"(?s).FICHIER GUITAR|BCF[SZ]", f"is a Guitar Pro file; {_EXPORT}"),
    (rb"\[NW[ZC]|\[NoteWorthy", "is a binary NoteWorthy file; save it from that program as text (.nwctxt)"),
)
_XML_FORMATS = {
    "score-partwise": "musicxml", "score-timewise": "musicxml", "mei": "mei", "meiCorpus": "mei", "music": "mei",
    "score": "capella", "museScore": "musescore",
}  # fmt: skip
_TEXT_FORMATS = (
    (r"(?m)^ *(\*\*[\w-]+\t+)*\*\*kern", "humdrum"),
    (r"(?m)^!NoteWorthyComposer", "noteworthytext"),
    (r"(?m)^(Group memberships:|\$ .*\bQ:\d)", "musedata"),
    (r"(?i)\Atinynotation:", "tinynotation"),
    (r"(?m)^[ \t]*K:", "abc"),
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Source:
    """A score out of its wrapping. MIDI has `data`, the others have `text`, and MuseScore has both."""

    format: str
    text: str = ""
    data: bytes = b""


def read_bytes(path: Path) -> bytes:
    """The whole file, if it is of a size that a score can have."""
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise UnreadableError("is a folder; give a score file")
        with path.open("rb") as file:
            head = file.read(1024)
            _refuse_other_kinds(head)
            data = head + file.read(MAX_BYTES)
    except FileNotFoundError:
        raise UnreadableError("no such file") from None
    except (OSError, ValueError) as error:
        raise UnreadableError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MAX_BYTES:
        raise UnreadableError(f"is larger than {MAX_BYTES >> 20} MB, the limit for a score")
    return data


def identify(data: bytes) -> Source:
    """Unpack and decode a file's bytes."""
    whole = data
    if data.startswith(b"PK"):
        data = _unzip(data)
    is_midi = re.match(rb"(?s)MThd|RIFF....RMID|\x00.{127}MThd", data)  # bare, in RIFF, or in MacBinary
    source = Source("midi", data=data) if is_midi else _identify_text(_decode(data))
    if source.format == "musescore":
        return Source(source.format, source.text, whole)
    limit = MAX_CONVERTED_BYTES * (4 if source.format in ("mei", "capella") else 1)
    if source.format != "musicxml" and len(source.data or source.text) > limit:
        raise UnreadableError(f"is larger than {limit >> 20} MB, the limit for a score that is not MusicXML")
    return source


def _refuse_other_kinds(head: bytes) -> None:
    for pattern, reason in _REFUSALS:
        if re.match(pattern, head):
            raise UnreadableError(reason)


def _identify_text(whole: str) -> Source:
    text = whole.lstrip("\ufeff \t\r\n").rstrip("\x00\x1a \t\r\n")
    if not text:
        raise UnreadableError("is empty")
    if text.startswith("<"):
        root = _root_name(text)
        if root == "opus":
            raise UnreadableError("is a MusicXML opus, which only lists other files; give one of those")
        if root.lower() == "html":
            raise UnreadableError("is a web page, not a score; its download may have failed")
        if root and root not in _XML_FORMATS:
            raise UnreadableError(f"is XML but not a score: it begins with <{root[:40]}>")
        return Source(_XML_FORMATS.get(root, "musicxml"), text)
    whole, text = (each.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n") for each in (whole, text))
    for pattern, name in _TEXT_FORMATS:
        if "\x00" not in text[:1024] and re.search(pattern, text[:200_000]):
            return Source(name, whole if name == "musedata" else text)  # its header is counted in lines
    raise UnreadableError(f"is not a score in a known format; {FORMATS}")


def _root_name(text: str) -> str:
    for found in re.finditer(r"(?s)<!--.*?(?:-->|\Z)|<(?:[\w.-]{1,40}:)?([A-Za-z][\w.-]*)", text[:200_000]):
        if found[1]:
            return found[1]
    return ""


def _decode(data: bytes) -> str:
    """Trust a byte-order mark, then the bytes, and only then a declaration, which editors leave unchanged."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    zeros = tuple(byte == 0 for byte in data[:4])
    wide = {(0, 1, 0, 1): "utf-16-le", (1, 0, 1, 0): "utf-16-be", (0, 1, 1, 1): "utf-32-le", (1, 1, 1, 0): "utf-32-be"}
    if zeros in wide:
        return data.decode(wide[zeros], errors="replace")
    declared = re.search(rb"(?:encoding\s*=\s*[\"']|abc-charset\s+)([\w.-]{1,40})", data[:400])
    for encoding in ("utf-8", declared[1].decode() if declared else "utf-8"):
        with suppress(ValueError, LookupError):
            if not codecs.lookup(encoding).name.startswith(("utf-16", "utf-32", "punycode", "idna")):
                return data.decode(encoding)
    # Only titles and names depend on this guess: UTF-8 with a stray byte, or else Windows' code page.
    damaged = data.decode(errors="ignore")
    return data.decode("cp1252", errors="replace") if damaged.isascii() else damaged


def _unzip(data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _member(archive, _score_name(archive))
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError) as error:
        raise UnreadableError(f"is a damaged or incomplete archive ({error})") from None


def _score_name(archive: zipfile.ZipFile) -> str:
    names = [name for name in archive.namelist() if not re.search(r"(^|/)(__MACOSX/|\._)", name)]
    if own := [name for name in names if name.lower().endswith(".mscx")]:  # MuseScore 4 lists its style file first
        return min(own, key=lambda name: name.count("/"))
    for container in (name for name in names if name.lower().endswith("meta-inf/container.xml")):
        listed = re.search(r"full-path\s*=\s*([\"'])(.{1,1000}?)\1", _decode(_member(archive, container))[:100_000])
        if listed and (name := container[: -len("meta-inf/container.xml")] + unescape(listed[2])) in names:
            return name
    endings = (".musicxml", ".xml", ".mei", ".krn", ".abc", ".mid", ".midi")
    scores = [name for name in names if name.lower().endswith(endings) and "meta-inf/" not in name.lower()]
    if any(name.lower().endswith(("score.dat", ".gpif", ".dtn")) for name in names):
        raise UnreadableError(f"is a notation program's own file; {_EXPORT}")
    if len(scores) != 1:
        raise UnreadableError(
            "is an archive of several files; unpack it and give one" if scores else "is an archive with no score in it"
        )
    return scores[0]


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    entry = archive.getinfo(name)
    if entry.flag_bits & 1:
        raise UnreadableError("is protected by a password")
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others unpack without a bound
        raise UnreadableError("is packed by a method that .mxl does not allow; unpack it and give the file inside")
    if entry.file_size > MAX_BYTES:
        raise UnreadableError(f"unpacks to more than {MAX_BYTES >> 20} MB, the limit for a score")
    with archive.open(entry) as member:
        return member.read(MAX_BYTES)
