"""A PDF with no score file, on the stand."""

import json

import pypdfium2
import pytest
import soxr

from pageturn.cli.main import main
from pageturn.score.load import load_score
from tests.real_parts import wait_until
from tests.stand.stage import JIG, LAPTOP, QUARTET, QUARTET_PDF, RATE, WALTZ_PDF, command, write_pdf
from tests.stand.watching import box_of, middle_of_bar, says, shows


def with_a_cover(path, source=QUARTET_PDF):
    document = pypdfium2.PdfDocument(source)
    document.new_page(595, 842, index=0)
    document.save(path)
    return path


def test_its_bar_is_marked_a_tap_goes_on_from_one_and_half_turns_work(stage, screen):
    stand = stage([QUARTET_PDF])
    tablet, piece = screen(stand.url, view="half"), stand.app.stage.piece
    shows(tablet, 1)
    x, y = middle_of_bar(tablet, piece, 6)
    tablet.mouse.click(x, y)
    says(tablet, "#bar", "bar 6")
    mark = box_of(tablet, ".mark")
    assert (mark["x"] + mark["width"] / 2, mark["y"] + mark["height"] / 2) == pytest.approx((x, y), abs=2)
    stand.player.seconds = stand.player.time_of(6) - 0.1
    stand.player.play_up_to(13)
    shows(tablet, 2, 1)
    stand.player.play_into(15)
    shows(tablet, 2)


def test_another_pitch_is_told_and_can_be_kept_and_a_given_one_is_not_searched(stage, screen):
    stand = stage([QUARTET_PDF])
    stand.player.samples = soxr.resample(stand.player.samples, RATE, RATE * 2 ** (2 / 12))
    tablet = screen(stand.url)
    shows(tablet, 1)
    stand.player.play_until(15)
    says(tablet, "#pitch", "↓2")
    says(tablet, "#notices", "You sound a tone below the score")
    tablet.click("#open-settings")
    says(tablet, "#transpose", "Found: 2 semitones lower")
    stand.session.resume_at(1)
    tablet.click("#notices p")
    tablet.click("#notices >> text=Always")
    wait_until(lambda: (stand.session.options.transpose, stand.session.options.find_pitch) == (-2, False))


def test_a_repeat_is_mended_by_tapping_and_stays_mended(stage, screen):
    stand = stage([QUARTET_PDF], silent=True)
    laptop, piece = screen(stand.url, viewport=LAPTOP), stand.app.stage.piece
    shows(laptop, 1)
    plain = laptop.locator(".slot canvas").evaluate("(canvas) => canvas.toDataURL()")
    laptop.click("#open-settings")
    laptop.click("#open-proof")
    says(laptop, "#route", "1–")
    assert laptop.locator(".slot canvas").evaluate("(canvas) => canvas.toDataURL()") != plain
    laptop.mouse.click(*middle_of_bar(laptop, piece, 8))
    says(laptop, "#mend-title", "Bar 8")
    laptop.check("[name=repeat_end]")
    says(laptop, "#route", "1–8, 1–")
    stand.close()
    again = stage([], silent=True)
    assert again.session.score.measures[7].signs.repeat_times == 2


def test_a_score_file_finds_its_bars_in_a_pdf_and_typed_ones_still_win(stage, tmp_path):
    stand = stage([QUARTET], "--pdf", with_a_cover(tmp_path / "edition.pdf"), silent=True)
    piece = stand.app.stage.piece
    assert (piece.showing.sheets, stand.session.score.page_starts) == ((2, 3, 4), load_score(QUARTET).page_starts)
    assert not stand.session.score.places  # it is still the file's own, sure, score that is followed
    answers = [{"bar": bar, "movement": None} for bar in ("", "1", "12", "25")]
    command(stand.server, "first-bars", piece=piece.id, answers=answers)
    stand.close()
    assert stage([], silent=True).session.score.page_starts == (1, 12, 25)


def test_a_bookmark_is_a_piece_of_its_own_pages(stage, screen):
    stand = stage([QUARTET_PDF])
    tablet = screen(stand.url)
    shows(tablet, 1)
    tablet.keyboard.press("PageDown")
    tablet.click("#open-settings")
    tablet.click("#bookmark")
    tablet.fill("[name=title]", "Trio")
    tablet.keyboard.press("Enter")
    tablet.click("#open-library")
    tablet.click("#pieces >> text=pages 2–3 of")
    says(tablet, "#page-number", "1 / 2")
    stand.app.stage.settle(read=True)
    stand.player.seconds = stand.player.time_of(13) - 0.1
    stand.player.play_up_to(25)
    shows(tablet, 2)
    assert stand.app.stage.piece.showing.sheets == (2, 3)


def test_photos_make_one_piece_and_sideways_ones_can_be_stood_up(stage, screen, tmp_path):
    photos = [tmp_path / "IMG_10.jpg", tmp_path / "IMG_9.jpg"]
    document = pypdfium2.PdfDocument(WALTZ_PDF)
    document[1].render(scale=2, rotation=90).to_pil().convert("L").save(photos[0])
    document[0].render(scale=2).to_pil().convert("L").save(photos[1])
    stand = stage([], silent=True)
    tablet = screen(stand.url)
    tablet.set_input_files("#files", photos)
    says(tablet, "#page-number", "1 / 2")
    tablet.click("text=Stand them up")
    piece = stand.app.stage.piece
    wait_until(lambda: (reading := piece.showing.sources.reading) and reading.is_whole and not reading.sideways)
    wait_until(lambda: piece.book.is_done)
    assert [facts["aspect"] < 1 for facts in piece.book.facts.values()] == [True, True]


def test_pages_without_music_say_so_and_turn_by_hand(stage, screen, tmp_path, short_piece, capsys):
    pdf = write_pdf(tmp_path / "words.pdf", 2)
    tablet = screen(stage([pdf], silent=True).url)
    says(tablet, "#notices", "no printed music was found in it. It turns by hand.")
    assert tablet.locator("#notices >> text=Learn it").is_visible()
    tablet.keyboard.press("PageDown")
    shows(tablet, 2)
    assert main(["follow", str(pdf), "--input", str(short_piece.wav), "--json", "--no-browser", "--port", "0"]) == 1
    assert "words.pdf: no printed music" in capsys.readouterr().err


def test_a_dropped_pdf_asks_before_it_replaces_a_pieces_pages_and_can_be_taken_off(stage, screen, tmp_path):
    stand = stage([JIG], silent=True)
    tablet, piece = screen(stand.url), stand.app.stage.piece
    shows(tablet, 1)
    tablet.set_input_files("#files", write_pdf(tmp_path / "other.pdf", 2))
    says(tablet, "dialog", "What is other.pdf?")
    assert piece.entry.pdf is None
    tablet.click("dialog >> text=The pages of")
    says(tablet, "#page-number", "1 / 2")
    tablet.click("#open-settings")
    tablet.click("#take-off-pdf")
    says(tablet, "#page-number", "1 / 3")
    tablet.click("#notices >> text=Undo")
    says(tablet, "#page-number", "1 / 2")


def test_follow_gives_a_pdfs_own_page_numbers(tmp_path, monkeypatch, capsys):
    from pageturn.audio.files import write_audio
    from tests.stand.stage import Player

    player = Player(QUARTET)
    write_audio(tmp_path / "take.wav", player.samples[: round(player.time_of(15) * RATE)], RATE)
    monkeypatch.setattr("pageturn.audio.paced.paced", iter)
    words = ["follow", with_a_cover(tmp_path / "book.pdf"), "--input", tmp_path / "take.wav", "--json", "--no-browser"]
    assert main([*map(str, words), "--port", "0"]) == 0
    events = list(map(json.loads, capsys.readouterr().out.splitlines()))
    assert [event["page"] for event in events if event["event"] == "turn"] == [2, 3]
    assert [event["event"] for event in events].count("ready") == 1
