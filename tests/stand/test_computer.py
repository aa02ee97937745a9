"""What needed flags, done from the stand: outputs, inputs, the sound check, takes and learning."""

from pageturn.audio.files import write_audio
from tests.real_parts import wait_until
from tests.stand.stage import JIG, LAPTOP, QUARTET, RATE, Player, write_pdf
from tests.stand.watching import says, shows


def at_the_tab(screen, stand, name):
    laptop = screen(stand.url, viewport=LAPTOP)
    shows(laptop, 1)
    laptop.click("#open-settings")
    laptop.click(f"#tabs [value={name}]")
    return laptop


def test_a_reader_app_and_a_digital_piano_are_chosen_tested_and_remembered(midi_peer, stage, screen):
    reader, _ = midi_peer("Reader app"), midi_peer("Stage piano", receives=False)
    stand = stage([JIG], silent=True)
    laptop = at_the_tab(screen, stand, "computer")
    laptop.click("#outputs >> text=Reader app")
    laptop.click("#test-forward")
    wait_until(lambda: reader.messages == [(0x90, 13, 127), (0x80, 13, 0)])
    laptop.fill("#midi_forward", "nonsense")
    laptop.keyboard.press("Enter")
    says(laptop, "#notices", "nonsense")
    laptop.select_option("#microphone", laptop.locator("option", has_text="Stage piano").get_attribute("value"))
    says(laptop, "#state", "Waiting")
    assert stand.app.stage.page == 1
    stand.close()
    again = stage([], silent=True)
    assert again.app.outputs.remembered().midi_out == ("pageturn:Reader app",)
    assert "Stage piano" in again.app.inputs.usual_source().name


def test_the_sound_check_asks_for_quiet_and_playing_and_judges_them(pulse, stage, screen, short_piece, monkeypatch):
    monkeypatch.setattr("pageturn.app.inputs._QUIET_SECONDS", 1.0)
    monkeypatch.setattr("pageturn.app.inputs._PLAYING_SECONDS", 3.0)
    stand = stage([JIG], silent=True)
    stand.app.inputs.keep_listening()
    laptop = at_the_tab(screen, stand, "computer")
    laptop.click("#sound-check")
    wait_until(lambda: stand.app.inputs.prompt)
    pulse.play(short_piece.wav)
    says(laptop, "#findings", "Level: ")
    says(laptop, "#findings", "Speed: ")


def test_a_take_is_recorded_checked_and_split_into_parts(stage, screen, tmp_path):
    stand = stage([QUARTET])
    laptop = at_the_tab(screen, stand, "takes")
    laptop.click("#record")
    says(laptop, "#record", "Stop")
    stand.player.play_up_to(5)
    laptop.click("#record")
    laptop.click("#takes >> text=Check")
    wait_until(lambda: laptop.locator("#takes a:text-is('Report')").count(), timeout=300)
    report = laptop.request.get(stand.url + laptop.get_attribute("#takes a:text-is('Report')", "href")[1:])
    assert "Checked against" in report.text()

    laptop.click("text=Split the parts")
    wait_until(lambda: laptop.locator("#takes >> text=Equalizer").count(), timeout=400)
    equalizer = screen(stand.url + laptop.get_attribute("#takes >> text=Equalizer", "href")[1:])
    says(equalizer, "body", "Viola")

    (tmp_path / "notes.wav").write_text("not sound")
    laptop.set_input_files("#take-file", tmp_path / "notes.wav")
    says(laptop, "#notices", "notes.wav: ")
    write_audio(tmp_path / "phone.wav", stand.player.samples[:RATE], RATE)
    laptop.set_input_files("#take-file", tmp_path / "phone.wav")
    says(laptop, "#takes", "phone.wav")


def test_pages_that_cannot_be_read_are_learned_from_the_offer(stage, screen, tmp_path):
    stand, player = stage([write_pdf(tmp_path / "manuscript.pdf", 2)], silent=True), Player(QUARTET)
    stand.session.listen(player)
    tablet = screen(stand.url)
    tablet.click("#notices >> text=Learn it")
    tablet.click("dialog >> text=Begin")
    wait_until(lambda: stand.app.rehearsing.lesson)
    player.play_until(10)
    says(tablet, "#state", "Recording")
    wait_until(lambda: stand.app.rehearsing.taping.seconds > 9.9)
    tablet.keyboard.press("PageDown")
    wait_until(lambda: stand.app.stage.page == 2)
    player.play_until(18)
    tablet.click("#done")
    wait_until(lambda: stand.app.stage.piece.is_learned and not stand.app.rehearsing.lesson, timeout=300)
    stand.app.stage.settle()
    shows(tablet, 1)
    player.seconds = 0
    player.play_until(13)
    shows(tablet, 2)
