"""Scores, PDFs, parts, the demo and a lesson, as chosen in a real browser."""

import signal

import pytest

from pageturn.score.formats.learned import LearnedPiece, write_learned
from pageturn.score.load import load_score
from pageturn.synth.performance import perform
from pageturn.synth.synthesizer import synthesize
from tests.real_parts import wait_until
from tests.stand.stage import JIG, QUARTET, RATE, WALTZ, Player, performance_of, write_pdf
from tests.stand.watching import says, shows

_DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    dispatchEvent(new DragEvent("drop", { dataTransfer }));
}"""


def test_plain_pageturn_opens_without_a_microphone_and_says_so(start, screen):
    running = start("--no-browser", "--port", "0", "--device", "no such microphone")
    wait_until(lambda: "Ctrl-C" in running.errors, timeout=180)
    tablet = screen(running.errors.partition(" is at ")[2].split()[0])
    says(tablet, "#library-problem", "pages turn by hand")
    tablet.click("[data-name='violin-jig'] >> text=Open")
    shows(tablet, 1)
    says(tablet, "#state", "No microphone")
    tablet.keyboard.press("PageDown")
    shows(tablet, 2)
    assert running.finish(signal.SIGINT) == 0
    assert "Traceback" not in running.errors


def test_dropped_files_are_refused_by_name_or_shown_with_their_text_as_text(stage, screen):
    stand = stage([], silent=True)
    tablet = screen(stand.url)
    says(tablet, "#bundled", "waltz")
    tablet.evaluate(_DROP, ["notes.musicxml", "shopping list"])
    says(tablet, "#notices", "notes.musicxml: ")
    tablet.evaluate(_DROP, ["alone.pdf", "%PDF-1.4"])
    says(tablet, "#notices", "alone.pdf: is damaged")

    markup = "<img src=x onerror=alert(1)>"
    escaped = markup.replace("<", "&lt;")
    text = JIG.read_text().replace("Jig with a Long Way Home", escaped)
    tablet.evaluate(_DROP, ["jig.xml", text.replace("</note>", f"<lyric><text>{escaped}</text></lyric></note>", 1)])
    shows(tablet, 1)
    says(tablet, "#title", markup)
    assert tablet.locator("img[src=x]").count() == 0
    picture = tablet.request.get(f"{stand.url}books/{stand.app.stage.piece.book.id}/1")
    assert "<img" not in picture.text()
    assert picture.text().count("&lt;img") >= 2
    assert "sandbox" in picture.headers["content-security-policy"]


def test_a_pdfs_first_bars_are_typed_once_and_then_turn_it(stage, screen, tmp_path):
    pdf = write_pdf(tmp_path / "flute.pdf", 3)
    stand = stage([QUARTET], "--pdf", pdf, "--part", "flute")
    tablet = screen(stand.url)
    says(tablet, "#notices", "were not found in this PDF")
    other = screen(stand.url)
    tablet.click("#open-settings")
    tablet.click("#edit-first-bars")
    shows(other, 1)
    assert not other.locator("#first-bars").is_visible()
    tablet.fill("#first-bar-1", "")  # a cover
    tablet.fill("#first-bar-2", "1")
    tablet.fill("#first-bar-3", "400")
    tablet.click("#first-bars >> text=Save")
    says(tablet, "#first-bars-problem", "Page 3: there is no bar '400'")
    tablet.fill("#first-bar-3", "7")
    tablet.click("#first-bars >> text=Save")
    tablet.wait_for_selector("#first-bars", state="hidden")
    wait_until(lambda: stand.session.score and stand.session.score.page_starts == (1, 7))
    stand.player.play_up_to(7)
    shows(tablet, 2)

    again = stage([QUARTET], "--pdf", pdf.rename(tmp_path / "renamed.pdf"), silent=True)
    assert again.session.score.page_starts == (1, 7)
    assert again.app.stage.piece.showing.sheets == (2, 3)


def test_a_part_chosen_on_the_page_gets_pages_of_its_own(stage, screen):
    stand = stage([QUARTET], silent=True)
    tablet = screen(stand.url)
    shows(tablet, 1)
    tablet.click("#open-settings")
    tablet.select_option("#part", label="Viola")
    says(tablet, "#page-number", "1 / 1")
    wait_until(lambda: stand.session.options.part == 2)
    assert stand.session.score.page_starts == (1,)
    assert not stand.session.options.alone
    tablet.check("#alone")
    wait_until(lambda: stand.session.options.alone)


def test_the_demo_waits_for_play_and_is_heard_as_its_page_turns(stage, screen):
    samples, _ = performance_of(WALTZ)
    stand = stage([WALTZ], "--page-starts", "1,5", demo=(samples[: 30 * RATE], RATE))
    tablet = screen(stand.url)
    shows(tablet, 1)
    assert stand.session.source is None
    tablet.click("#play")
    shows(tablet, 2)
    sound = "document.querySelector('audio')"
    assert not tablet.evaluate(f"{sound}.paused")
    wait_until(
        lambda: abs(tablet.evaluate(f"{sound}.currentTime") - stand.session.time) < 0.5, "the sound to be in step"
    )
    tablet.click("#stop")
    wait_until(lambda: tablet.evaluate(f"{sound}.paused") and stand.session.source is None)


def test_a_browser_without_a_wake_lock_says_so(stage, screen):
    stand = stage([JIG], silent=True)
    tablet = screen(stand.url, before=lambda page: page.add_init_script("delete Navigator.prototype.wakeLock"))
    says(tablet, "#notices", "will not keep the screen awake")
    stand.session.notify("The microphone has <stopped>.")
    says(tablet, "#notices", "The microphone has <stopped>.")
    tablet.keyboard.press("f")
    wait_until(lambda: tablet.evaluate("document.fullscreenElement !== null"))


@pytest.mark.parametrize("has_pdf", [True, False])
def test_a_learned_piece_turns_its_pdf_or_large_numbers_and_shows_no_bars(stage, screen, tmp_path, has_pdf):
    played = [note for note in perform(load_score(QUARTET), seed=1).notes if note.part == 0]
    notes = tuple((note.start, note.end - note.start, note.pitch) for note in played)
    pdf = write_pdf(tmp_path / "song.pdf", 2) if has_pdf else None
    write_learned(LearnedPiece("Song", notes, ((8.0, 2), (16.0, 1))), tmp_path / "song.pageturn", pdf=pdf)
    stand, player = stage([tmp_path / "song.pageturn"], silent=True), Player(QUARTET)
    player.samples = synthesize(played[:60], load_score(QUARTET).parts, rate=RATE)
    stand.session.listen(player)
    tablet = screen(stand.url)
    for seconds, page in ((11, 2), (19, 1)):
        player.play_until(seconds)
        tablet.wait_for_selector(f".slot[data-page='{page}'] {'canvas' if has_pdf else '.numeral:not(.coming)'}")
        says(tablet, "#page-number", f"{page} / 2")
    assert tablet.inner_text("#bar") == ""
    assert not tablet.locator(".mark").is_visible()
