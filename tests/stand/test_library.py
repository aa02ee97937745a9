"""The library and the set lists, in a real browser; and the whole way, through a crash."""

import re
import shutil
import signal

from pageturn.app.library.library import Library
from pageturn.audio.files import write_audio
from tests.real_parts import wait_until
from tests.stand.stage import JIG, LAPTOP, QUARTET, QUARTET_PDF, RATE, WALTZ, Player, write_pdf
from tests.stand.watching import draw, red_ink, says, shows


def titles(page, selector):
    return [text.splitlines()[0] for text in page.locator(f"{selector} .name").all_inner_texts()]


def test_a_folder_is_added_searched_named_ordered_deleted_and_backed_up(stage, screen, tmp_path):
    folder = tmp_path / "music"
    (folder / "more").mkdir(parents=True)
    shutil.copy(JIG, folder / "jig.musicxml")
    shutil.copy(WALTZ, folder / "more")
    write_pdf(folder / "jig.pdf", 3)
    write_pdf(folder / "Dvořák.pdf", 1)
    (folder / "broken.pdf").write_text("%PDF-1.4")
    (folder / "shopping.txt").write_text("eggs")
    stand = stage([], silent=True)
    laptop = screen(stand.url, viewport=LAPTOP)
    laptop.set_input_files("#folder", folder)
    wait_until(lambda: len(titles(laptop, "#pieces")) == 3)
    wait_until(lambda: "broken.pdf: is damaged" in laptop.locator("#notices").text_content())
    says(laptop, "#pieces", "3 pages, score file")

    laptop.click("#new-set-list")
    laptop.fill("[name=name]", "Recital")
    laptop.keyboard.press("Enter")
    says(laptop, "#set-lists", "Recital")
    for count, name in enumerate(("Dvořák", "Waltz"), 1):
        laptop.click(f"[aria-label^='Add {name}']")
        wait_until(lambda count=count: len(titles(laptop, "#set-list")) == count)
    laptop.locator("[aria-label='Move up']").last.click()
    says(laptop, "#set-list", "1. Waltz")

    laptop.fill("#search", "dvorak")
    wait_until(lambda: titles(laptop, "#pieces") == ["Dvořák"])
    laptop.click("[aria-label='Rename or delete Dvořák']")
    laptop.fill("[name=title]", "Humoresque")
    laptop.keyboard.press("Enter")
    says(laptop, "#set-list", "2. Humoresque")
    laptop.fill("#search", "")

    laptop.click("#open-settings")
    laptop.click("#computer-name")
    with laptop.expect_download() as download:
        laptop.click("#back-up")
    download.value.save_as(tmp_path / "backup.zip")
    for way_back in ("undo", "restore"):
        laptop.click("[aria-label='Rename or delete Humoresque']")
        laptop.click("dialog >> text=Delete")
        wait_until(lambda: len(titles(laptop, "#set-list")) == 1)
        if way_back == "undo":
            laptop.click("#notices >> text=Undo")
        else:
            laptop.set_input_files("#backup-file", tmp_path / "backup.zip")
            laptop.click("dialog .primary")
        says(laptop, "#set-list", "2. Humoresque")


def test_the_whole_way_with_no_flag(pulse, start, screen, tmp_path):
    """Drop a PDF, mark it, put it in a set list, kill pageturn, start it, play, and see the marked page turn."""

    def open_pageturn():
        running = start()
        address = wait_until(lambda: re.search(r"http://\S+", running.errors), "the address", timeout=180)[0]
        return running, screen(address)

    running, tablet = open_pageturn()
    tablet.set_input_files("#files", QUARTET_PDF)
    shows(tablet, 1)
    tablet.keyboard.press("PageDown")
    shows(tablet, 2)
    tablet.click("#open-pencil")
    draw(tablet, (300, 300), (400, 320))
    tablet.click("#close-pencil")
    wait_until(lambda: not tablet.evaluate("Object.keys(localStorage).some((name) => name.includes('unsent'))"))
    tablet.keyboard.press("PageUp")
    tablet.click("#open-library")
    tablet.click("[aria-label^='Add quartet']")
    says(tablet, "#set-list", "1. quartet")
    wait_until(lambda: (place := Library().settings.place()) and place.page == 1 and place.set_list)
    running.finish(signal.SIGKILL)
    tablet.close()

    running, tablet = open_pageturn()
    shows(tablet, 1)
    assert red_ink(tablet) is None
    assert "1. quartet" in tablet.locator("#set-list").text_content()
    wait_until(
        lambda: tablet.inner_text("#state") == "Waiting" and not tablet.locator("text=Reading page").count(),
        timeout=240,
    )
    player = Player(QUARTET)
    write_audio(tmp_path / "take.wav", player.samples[round(player.time_of(9) * RATE) :], RATE)
    playing = pulse.play(tmp_path / "take.wav")
    shows(tablet, 2)
    playing.kill()
    assert red_ink(tablet)

    second = start()
    assert second.finish() == 0
    assert "is running already" in second.errors
