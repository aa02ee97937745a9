"""The application with no browser: what it remembers, and how it bears a library that fails."""

import threading
from contextlib import contextmanager
from types import FunctionType

import numba
import pytest
from numba.core import event

from pageturn.app.application import Application
from pageturn.app.compiling import counting_compiles
from pageturn.app.habits import RepeatWatch
from pageturn.app.library.library import Library
from pageturn.app.live import Session
from pageturn.cli.main import build_parser, main
from pageturn.cli.stand_launch import asked_from
from pageturn.errors import PageturnError
from pageturn.score.load import load_score
from pageturn.score.ways import playing_order
from tests.real_parts import wait_until
from tests.stand.stage import JIG, QUARTET, QUARTET_PDF, WALTZ, Player, open_stand, with_a_plain_repeat, write_pdf


def asked(*words, exactly=False):
    return asked_from(build_parser().parse_args(["stand", *map(str, words)]), exactly=exactly)


@contextmanager
def running(*words, exactly=False):
    with Session() as session, Application(session) as app:
        app.begin_with(asked(*words, exactly=exactly)) if words else app.go_on()
        app.stage.settle()
        yield app


def test_it_opens_again_at_the_same_list_piece_and_page():
    with running(JIG, WALTZ, JIG) as app:
        app.put_on(app.set_list.pieces[2])
        app.stage.show_page(3)
    with running() as app:
        assert (len(app.set_list.pieces), app.set_list.pieces.index(app.stage.piece), app.session.page) == (3, 2, 3)


def test_a_slow_reading_comes_in_parts_at_first_but_never_after_a_correction(monkeypatch, tmp_path):
    monkeypatch.setattr("pageturn.app.reading._WORTH_SECONDS", 0)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    seen = []
    with Session() as session, Application(session) as app:
        app.on_change = lambda: (piece := app.stage.piece) and piece.reader and seen.append(piece.reader.reading)
        app.begin_with(asked(QUARTET_PDF))
        app.stage.settle(read=True)
        assert {reading.is_whole for reading in seen if reading} == {False, True}
        seen.clear()
        app.editing.mend(app.stage.piece, 8, "repeat_end", True)
        assert {reading.is_whole for reading in seen if reading} == {True}
        assert app.session.score.measures[7].signs.repeat_times == 2


def test_a_typed_flag_wins_for_its_run_and_leaves_the_setting():
    with running(QUARTET) as app:
        app.editing.change_settings(app.stage.piece, {"repeats": "none", "a4_hz": 415, "part": 2})
    with running(QUARTET, "--repeats", "auto") as app:
        assert (app.session.options.repeats, app.session.options.a4_hz, app.session.options.part) == ("auto", 415, 2)
    with running() as app:
        assert app.session.options.repeats == "none"


def test_each_pdf_goes_to_its_own_score(tmp_path):
    a, b, jig = (write_pdf(tmp_path / f"{name}.pdf", 3) for name in ("a", "b", JIG.stem))
    assert [each.files for each in asked(WALTZ, JIG, "--pdf", a, "--pdf", b)] == [(WALTZ, a), (JIG, b)]
    assert [each.files for each in asked(WALTZ, JIG, "--pdf", jig)] == [(WALTZ,), (JIG, jig)]
    with pytest.raises(PageturnError, match=r"b\.pdf: --pdf goes with a score file"):
        asked(WALTZ, "--pdf", a, "--pdf", b)
    with running(WALTZ, "--pdf", a):
        pass
    with running(WALTZ, exactly=True) as app:
        assert app.stage.piece.entry.pdf is None


def test_a_file_alone_is_a_command(capsys):
    assert main(["absent.pdf", "--no-browser", "--port", "0"]) == 1
    assert "absent.pdf: no such file" in capsys.readouterr().err


def test_a_library_that_cannot_be_made_stops_no_concert(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "file"))
    with running(JIG) as app:
        assert app.session.score
        assert "Nothing will be remembered" in app.news.latest[0]["text"]


def test_a_set_list_that_another_pageturn_changed_is_not_overwritten():
    with running(JIG, WALTZ) as app:
        Library().set_lists.remove(app.set_list.id, 0)
        with pytest.raises(PageturnError, match="Another pageturn"):
            app.editing.remove(app.set_list.pieces[0])
        assert len(Library().set_lists.get(app.set_list.id).pieces) == len(app.set_list.pieces) == 1


@pytest.mark.parametrize("tapped", [False, True])
def test_pages_turn_by_hand_and_by_a_tap_while_the_follower_is_being_compiled(monkeypatch, tapped):
    compiled, load = threading.Event(), Session.load
    monkeypatch.setattr(Session, "load", lambda *arguments: compiled.wait(60) and load(*arguments))
    with Session() as session, Application(session) as app:
        app.begin_with(asked(JIG))
        wait_until(lambda: app.stage.piece.book.facts)
        measure = app.stage.piece.showing.score.page_starts[1] + 1 if tapped else None
        app.stage.resume_at(measure) if tapped else app.stage.show_page(2)
        assert (app.stage.page, session.score) == (2, None)
        compiled.set()
        app.stage.settle()
        assert (session.page, session.options.start_at) == (2, measure)


def test_the_computer_is_held_awake_until_nothing_has_been_played_for_long(monkeypatch):
    held = []

    @contextmanager
    def staying_awake(notify):
        held.append(True)
        yield
        held.append(False)

    monkeypatch.setattr("pageturn.app.vigil.staying_awake", staying_awake)
    monkeypatch.setattr("pageturn.app.vigil._IDLE_SECONDS", 0.2)
    with running(JIG) as app:
        assert held == []
        app.session.listen(player := Player(JIG))
        player.play_until(1)
        wait_until(lambda: held[:2] == [True, False])


def test_a_blank_page_keeps_its_number_and_is_not_engraved(tmp_path):
    path = tmp_path / "blank.musicxml"
    path.write_text(JIG.read_text().replace('new-page="yes"', 'new-page="yes" blank-page="1"', 1))
    with running(path) as app:
        piece = app.stage.piece
        wait_until(lambda: piece.book.is_done)
        assert (piece.book.error, piece.showing.sheets) == (None, (1, 2, 2, 3))


@pytest.mark.parametrize("repeats", ["all", "none"])
def test_what_was_done_at_the_repeats_is_noticed(tmp_path, repeats):
    for score in map(load_score, (WALTZ, with_a_plain_repeat(tmp_path / "plain.musicxml"))):
        watch, order = RepeatWatch(score), playing_order(score, repeats)
        for measure in order[:10]:
            watch.hear(measure)
        assert watch.habit is None
        for measure in order[10:]:
            watch.hear(measure)
        assert watch.habit == repeats


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ((), (True, "attacks")),
        (("--listen-by", "note-sets"), (True, "note-sets")),
        (("--transpose", "0"), (False, "attacks")),
        (("--a4", "442"), (False, "attacks")),
    ],
)
def test_the_flags_for_listening_reach_the_follower(short_piece, flags, expected):
    with Session() as session, open_stand(session, short_piece.path, *flags):
        assert (session.options.find_pitch, session.options.listen_by) == expected


def test_a_follower_that_cannot_start_is_told_of_and_the_pages_turn_by_hand(monkeypatch):
    monkeypatch.setattr(Session, "load", lambda *_: [].pop())
    with Session() as session, Application(session) as app:
        app.begin_with(asked(JIG))
        with pytest.raises(PageturnError, match="could not start"):
            app.stage.settle()
        app.stage.show_page(2)
        assert app.stage.page == 2 and "turn by hand" in app.news.latest[0]["text"]


def test_compiles_are_counted_past_a_function_that_numba_wrote_itself():
    namespace, counts = {}, []
    exec("def nameless(): return 1", namespace)
    namespace["nameless"].__module__ = None
    ours = numba.njit(FunctionType(namespace["nameless"].__code__, {"__name__": "pageturn.made_up"}))
    with counting_compiles(counts.append):
        event.start_event("numba:compile", {"dispatcher": numba.njit(namespace["nameless"])})
        assert ours() == 1
    assert counts == [0, None]
