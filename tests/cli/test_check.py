import csv
import json
import re
from dataclasses import replace

import numpy as np
import pytest

from bench.judging import judge
from bench.situations import Scene, record, spliced
from pageturn import Options, load_score
from pageturn.app.bundled import bundled_scores
from pageturn.audio.files import open_take, write_audio
from pageturn.cli.main import main
from pageturn.offline.align import align
from pageturn.offline.check.exports import audacity_labels, bars_csv
from pageturn.offline.check.report import report_html
from pageturn.offline.check.result import check, check_take
from pageturn.offline.check.wording import findings
from pageturn.score.model import Place, Signs
from pageturn.synth.performance import write_midi
from tests.tunes import play, transposed, tune, with_notes

TUNE = tune("abcdefghabcdijkl", (1, 6, 12))


def sound(score, played=None):
    return record("", score, Scene(played or play(score, rubato=0.1)), room=1)


def raised(score, measure):
    return with_notes(score, lambda note: replace(note, pitch=note.pitch + 1) if note.measure == measure else note)


@pytest.fixture(scope="module")
def take():
    return sound(TUNE)


def test_notes_are_aligned_to_within_a_few_hundredths_of_a_second(take):
    alignment = align(TUNE, take.samples, take.rate)
    assert [bar.measure for bar in alignment.bars] == list(range(1, 17))
    starts = sorted({note.start for note in alignment.played_notes()})
    assert starts == pytest.approx([time for time, _, _ in take.onsets], abs=0.05)


def test_the_right_score_is_ready(take):
    result = check(TUNE, take.samples, take.rate)
    assert result.verdict == "ready"
    assert [turn.margin for turn in result.turns] == pytest.approx([1.5, 1.5], abs=0.5)


@pytest.mark.parametrize("measure", [1, 3, 7, 10, 16])
def test_an_altered_bar_is_flagged_even_where_it_has_a_twin_elsewhere(take, measure):
    result = check(raised(TUNE, measure), take.samples, take.rate)
    assert (result.verdict, [found.measure for found in result.disagreements]) == ("care", [measure])


def test_another_piece_and_silence_are_not_that_piece(take):
    assert check(tune("abcdefghijkl", seed=5), take.samples, take.rate).verdict == "other"
    assert check(TUNE, np.zeros(100, np.float32), 8000).verdict == "other"


def test_a_take_that_stops_short_leaves_bars_unchecked(take):
    result = check(TUNE, take.samples[: round(take.onsets[8 * 7 - 1][0] * take.rate + 5000)], take.rate)
    assert (result.verdict, result.unplayed) == ("care", list(range(8, 17)))


def test_repeats_and_restarts_are_told_and_a_turn_at_a_fork_needs_care():
    score = tune("abcdefghijkl", (1, 5), signs={6: Signs(repeat_times=2)})
    played, _ = spliced((play(score), 0, 30), 3.0, (play(score), 24.4, 99))
    take = sound(score, played)
    result = check(score, take.samples, take.rate)
    assert [(way.kind, way.source, way.target) for way in result.ways] == [("repeated", 6, 1), ("resumed", 9, 7)]
    assert [turn.outcome for turn in result.turns] == ["good", "fork", "good"]
    assert judge(score, take.onsets, (), result.alignment.positions()).within_beat == len(take.onsets)
    assert check(score, take.samples, take.rate, Options(repeats="all")).verdict == "ready"


def test_a_midi_take_is_checked_as_a_recording_is(tmp_path):
    played = play(TUNE, rubato=0.1)
    write_midi(played.notes, TUNE.parts, tmp_path / "take.mid")
    result = check_take(TUNE, open_take(tmp_path / "take.mid"))
    starts = sorted({note.start for note in result.alignment.played_notes()})
    assert result.verdict == "ready" and starts == pytest.approx([time for time, _, _ in played.onsets], abs=0.05)
    wrong = check_take(raised(TUNE, 7), open_take(tmp_path / "take.mid"))
    assert [found.measure for found in wrong.disagreements] == [7]


def as_read(score):
    """As if from a PDF with a cover, and two bars a system."""
    places = []
    for measure in range(1, len(score.measures) + 1):
        page = score.page_of(measure)
        places.append(Place(page + 1, (measure - score.page_starts[page - 1]) // 2 + 1, measure / 99, 0, 1, 1))
    return replace(score, places=tuple(places), picture_count=score.page_count + 1)


def test_on_read_pages_a_misread_bar_needs_care_only_before_a_turn_and_is_named_by_its_place(take):
    harmless, risky = (check(as_read(raised(TUNE, measure)), take.samples, take.rate) for measure in (7, 10))
    assert harmless.verdict == "ready" and findings(harmless)[1:] == ["Away from the turns, 1 bar seems misread."]
    assert "page 3, system 1, bar 2" in report_html(harmless, "take.wav")
    assert risky.verdict == "care" and findings(risky)[0].startswith("Page 3, system 3: 1 bar seems misread")


def test_a_repeat_sign_that_was_not_read_is_pointed_out():
    plain = tune("abcdefghijkl", (1, 5))
    take = sound(tune("abcdefghijkl", (1, 5), signs={8: Signs(repeat_times=2)}))
    result = check(as_read(plain), take.samples, take.rate)
    assert result.verdict == "care"
    assert re.match("Leapt without a stop from near page 3, .* to near page 2, ", findings(result)[0])


def test_a_take_at_another_pitch_is_checked_at_that_pitch_and_says_so(take):
    result = check(transposed(TUNE, 2), take.samples, take.rate)
    assert (result.verdict, findings(result)[-1]) == ("ready", "The take sounds 2 semitones lower than written.")


def test_titles_and_bar_numbers_stay_text(take):
    measures = (replace(TUNE.measures[0], label="=<b>\t1"), *TUNE.measures[1:])
    result = check(replace(raised(TUNE, 1), title="<script>x</script>", measures=measures), take.samples, take.rate)
    html = report_html(result, "<i>.wav")
    assert "&lt;script&gt;" in html
    assert not any(tag in html for tag in ("<script", "<b>", "<i>"))
    assert next(csv.DictReader(bars_csv(result.alignment).splitlines()))["bar"] == "'=<b> 1"
    assert audacity_labels(result.alignment).splitlines()[0].count("\t") == 2


def test_the_command_writes_its_files_and_its_status_matches_the_verdict(tmp_path, capsys):
    jig, waltz = (str(bundled_scores()[name]) for name in ("violin-jig", "piano-waltz"))
    take, wav = sound(load_score(jig)), tmp_path / "jig.wav"
    write_audio(wav, take.samples, take.rate)
    outputs = ["-o", tmp_path / "r.html", "--csv", tmp_path / "r.csv", "--labels", tmp_path / "r.txt"]
    assert main(["check", jig, str(wav), "--json", "--repeats", "all", *map(str, outputs)]) == 0
    events = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert sum(event["event"] == "position" for event in events) == len(take.onsets)
    assert events[-1]["verdict"] == "ready"
    assert "Ready." in (tmp_path / "r.html").read_text()
    assert len((tmp_path / "r.csv").read_text().splitlines()) == len((tmp_path / "r.txt").read_text().splitlines()) + 1
    assert main(["check", waltz, str(wav)]) == 4
    assert "This is not that piece." in capsys.readouterr().out
    assert main(["check", jig, str(wav), "-o", str(wav)]) == 1
    assert "is also an input" in capsys.readouterr().err
