"""What the first release promised: names, arguments, flags, events and stored files. Add to these; take nothing away.

The routes are held by tests/stand/test_routes.py and the studio's tests.
"""

import hashlib
import inspect
import json
import zipfile

import platformdirs
import pytest

import pageturn
from pageturn.app.library.library import Library
from pageturn.app.library.model import FirstBars
from pageturn.cli.main import build_parser
from pageturn.events import to_json
from pageturn.score.formats.learned import learned_pdf
from tests.stand.stage import QUARTET, write_pdf

# As each was called: "=" marks what could be left out, and "*" what followed only by keyword.
CALLS = {
    "Block": "samples rate backlog_seconds=",
    "Heard": "time level_db notes tuning_cents",
    "Microphone": "device=",
    "MidiKeyboard": "name=",
    "Notice": "time message",
    "Options": "* lead_seconds= repeats= start_at= a4_hz= transpose= part= alone=",
    "Pipeline": "score options=",
    "Pipeline.feed": "self item",
    "Pipeline.resume_at": "self measure",
    "Pipeline.show_page": "self page",
    "Position": "time measure offset tempo confidence",
    "Ready": "",
    "Score": "title parts measures notes page_starts= paged= remarks= learned_pages=",
    "Score.page_of": "self measure",
    "Status": "time state",
    "Turn": "time page manual=",
    "follow": "score source options=",
    "load_score": "path * page_starts=",
    "open_take": "path",
}
PIECE = "--page-starts --lead --repeats --start-at --a4 --transpose --part --part-alone"
STAND = "--port --no-browser --share --pdf"
OUTPUTS = "--midi-out --midi-virtual --midi-forward --midi-back --keys --key-forward --key-back --step-gap"
FLAGS = {
    "bench": "--json --plot --seconds --paced --loopback --device --speaker",
    "check": f"-o --output --csv --labels --json {PIECE}",
    "demo": f"--json --seed {STAND}",
    "devices": "--json",
    "doctor": f"--device --input --seconds --a4 --json {OUTPUTS}",
    "edit": "-o --output --list --transpose --gain --sustain --move --envelope --distance --phase --port --no-browser",
    "follow": f"--json --device --input --midi-in --record {OUTPUTS} {PIECE} {STAND}",
    "inspect": "--page-starts --json",
    "learn": f"-o --output --turns --title --device --record {STAND}",
    "pitch": "--json --algorithm --notes --a4",
    "replay": f"--json {PIECE}",
    "separate": "-o --output --staves --a4 --transpose --soundfont --reuse --gain --mute --remix --open --port "
    "--no-browser",
    "stand": f"--device {PIECE} {STAND}",
    "test-turn": f"--back --pages --wait {OUTPUTS}",
    "transcribe": "-o --output --method --musicxml --piano-roll --tempo --beats-per-bar",
}


def test_every_name_is_still_exported():
    assert {"Event", "PageturnError", *(name for name in CALLS if "." not in name)} <= set(pageturn.__all__)
    assert all(hasattr(pageturn.Pipeline, name) for name in ("page", "state", "time"))
    assert hasattr(pageturn.Score, "page_count")


@pytest.mark.parametrize(("name", "call"), CALLS.items())
def test_a_released_call_still_fits(name, call):
    owner, _, method = name.partition(".")
    found = getattr(pageturn, owner)
    signature = inspect.signature(getattr(found, method) if method else found)
    ordered, _, keywords = (part.split() for part in call.partition("*"))
    names = [word.rstrip("=") for word in ordered]
    assert signature.bind(*names).arguments == {each: each for each in names}
    signature.bind(**{word.rstrip("="): None for word in ordered + keywords})
    signature.bind(*(word for word in ordered if not word.endswith("=")))


@pytest.mark.parametrize(("command", "flags"), FLAGS.items())
def test_a_command_keeps_its_flags(command, flags, capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args([command, "--help"])
    assert set(flags.split()) <= set(capsys.readouterr().out.replace(",", " ").split())


def test_the_json_events_keep_their_keys():
    for event, released in (
        (pageturn.Ready(), {"event": "ready"}),
        (
            pageturn.Position(1.0, 7, 1.5, 96.0, 0.9),
            {"event": "position", "time": 1.0, "measure": 7, "offset": 1.5, "tempo": 96.0, "confidence": 0.9},
        ),
        (pageturn.Turn(2.0, 3), {"event": "turn", "time": 2.0, "page": 3, "manual": False}),
        (pageturn.Status(3.0, "lost"), {"event": "status", "time": 3.0, "state": "lost"}),
        (pageturn.Notice(4.0, "Hm"), {"event": "notice", "time": 4.0, "message": "Hm"}),
    ):
        assert released.items() <= json.loads(to_json(event)).items()


def test_a_learned_piece_of_version_1_opens_whole(tmp_path):
    path = tmp_path / "song.pageturn"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "piece.json",
            '{"format": "pageturn", "version": 1, "title": "Song", '
            '"notes": [[0.5, 0.4, 60], [3.0, 0.4, 64], [9.0, 1.0, 67]], "turns": [[4.0, 2]]}',
        )
        archive.writestr("pages.pdf", b"%PDF-1.4")
    score = pageturn.load_score(path)
    assert (score.title, score.page_count, learned_pdf(path)) == ("Song", 2, b"%PDF-1.4")
    assert [(note.pitch, score.page_of(note.measure)) for note in score.notes] == [(60, 1), (64, 1), (67, 2)]


def recalled(score_file, pdf, labels, measures):
    """The first bars that are found today, where the release stored `measures` for a score with these `labels`."""
    name = hashlib.sha256(pdf.read_bytes() + json.dumps(labels).encode()).hexdigest()
    stored = platformdirs.user_data_path("pageturn", appauthor=False) / "pages" / f"{name}.json"
    stored.parent.mkdir(parents=True, exist_ok=True)
    stored.write_text(json.dumps({"version": 1, "sheets": [2, 3], "measures": measures}))
    library = Library()
    return library.annotations.first_bars(library.pieces.add(score_file, pdf=pdf), pageturn.load_score(score_file))


def test_first_bars_of_version_1_are_found_where_they_were_left(tmp_path):
    labels = [str(bar) for bar in range(1, 37)]
    assert recalled(QUARTET, write_pdf(tmp_path / "part.pdf", 3), labels, [1, 7]) == FirstBars((2, 3), (1, 7))


@pytest.mark.parametrize(
    ("text", "labels", "then", "now"),
    [
        ("X:1\nM:2/4\nL:1/4\nK:C\nCD|EFGA|Bc|de|]\n", "1 2 3 4 5", 4, 4),
        ("**kern\n*M2/4\n=1\n2c\n=2\n=2\n2d\n=3\n2e\n=4\n2f\n==\n*-\n", "1 2 2 3 4", 4, 3),
    ],
    ids=["an overfull bar", "a doubled bar line"],
)
def test_they_are_found_too_where_the_release_counted_the_bars_otherwise(tmp_path, text, labels, then, now):
    (score := tmp_path / "tune.txt").write_text(text)
    assert [measure.label for measure in pageturn.load_score(score).measures] != labels.split()
    assert recalled(score, write_pdf(tmp_path / "part.pdf", 3), labels.split(), [1, then]) == FirstBars(
        (2, 3), (1, now)
    )
