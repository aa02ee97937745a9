from pathlib import Path

import pytest
import soundfile

from bench.editing import chords, level_db
from pageturn.offline.edit.analysis import analyse
from pageturn.score.model import Part
from pageturn.studio.editor import Editor
from pageturn.synth.synthesizer import synthesize
from pageturn.web.server import Server
from tests.stand.stage import LAPTOP

expect = pytest.importorskip("playwright.sync_api").expect

RATE = 16_000
NAME = "<b>take & 1.wav"


@pytest.fixture(scope="module")
def analysis():
    return analyse(synthesize(chords(62, 66, 69, times=2), [Part("Piano")], rate=RATE)[:, None], RATE)


@pytest.fixture
def page(screen, analysis):
    with Server(Editor(analysis, Path(NAME)).routes(), port=0) as server:
        yield loaded(screen(server.url, viewport=LAPTOP))


def loaded(page):
    expect(page.locator("#modelled")).to_have_js_property("naturalHeight", 160)
    return page


def row(page, name):
    return page.get_by_role("group", name=name, exact=True)


def test_edits_are_drawn_undone_and_exported(page, analysis):
    expect(page.locator("h1")).to_have_text(NAME)
    expect(page.locator(".basis h2")).to_have_text(["A4", "F#4", "D4"])
    expect(page.locator("#observed")).to_have_js_property("naturalHeight", 160)
    modelled = page.locator("#modelled")
    unedited = modelled.get_attribute("src")
    row(page, "F#4").get_by_label("A semitone lower").click()
    expect(modelled).not_to_have_attribute("src", unedited)
    page.keyboard.press("Control+z")
    expect(modelled).to_have_attribute("src", unedited)
    page.get_by_role("button", name="Redo").click()
    expect(row(page, "F#4").locator("output").first).to_have_text("F4")
    row(page, "A4").get_by_label("Volume").fill("-10")
    row(page, "D4").get_by_label("Volume").fill("-30")
    page.get_by_role("button", name="Undo").click()
    expect(row(page, "D4").get_by_label("Volume")).to_have_value("0")
    with page.expect_download() as download:
        page.get_by_role("button", name="Export").click()
    after, _ = soundfile.read(download.value.path())
    for was, now, change in ((66, 65, 0), (69, 69, -10), (62, 62, 0)):
        assert level_db(after, now, RATE) - level_db(analysis.samples, was, RATE) == pytest.approx(change, abs=1.5)


def test_sustain_envelopes_and_a_dragged_onset_reach_the_model(page, analysis):
    curve = row(page, "D4").locator(".edited")
    for button in (row(page, "D4").get_by_label("Longer"), row(page, "Envelope 4").get_by_label("Shorter")):
        before = curve.get_attribute("d")
        button.click()
        expect(curve).not_to_have_attribute("d", before)
    lane, dot = row(page, "A4").locator(".lane").bounding_box(), row(page, "A4").locator(".onset").last
    dot.hover()
    page.mouse.down()
    page.mouse.move(lane["x"] + lane["width"] * 2.5 / analysis.seconds, lane["y"])
    with page.expect_response("**/model") as response:
        page.mouse.up()
    *others, (kind, text) = response.value.request.post_data_json
    assert response.value.ok and others == [["sustain", "D4:1.4"], ["envelope", "4:0.7"]]
    assert kind == "move" and sum(map(float, text.removeprefix("A4@").split(":"))) == pytest.approx(2.5, abs=0.03)


@pytest.mark.parametrize("choice", ["With my edits", "The model alone"])
def test_it_plays_from_where_the_picture_is_clicked(page, analysis, choice):
    page.get_by_label("What to play").select_option(label=choice)
    page.locator(".picture").first.click()
    page.locator("audio").evaluate("audio => { audio.onplaying = () => { window.began = audio.currentTime } }")
    page.get_by_role("button", name="Play").click()
    expect(page.locator("audio")).to_have_js_property("duration", round(analysis.seconds, 6))
    expect(page.get_by_role("button", name="Play")).to_be_visible()  # again, at the end
    assert page.evaluate("window.began") > 0.45 * analysis.seconds
    expect(page.get_by_role("alert")).to_be_hidden()


def test_export_writes_the_named_file_and_a_stopped_server_is_reported(screen, analysis, tmp_path):
    with Server(Editor(analysis, Path(NAME), tmp_path / "out.flac").routes(), port=0) as server:
        page = loaded(screen(server.url))
        page.get_by_role("button", name="Export").click()
        expect(page.locator("#status")).to_contain_text("Exported")
        for body in ("{", "5", '[["gain"]]', '[["gain", "B7:1"]]'):
            assert page.request.post(server.url + "model", data=body.encode()).status == 400
    assert soundfile.info(tmp_path / "out.flac").frames == len(analysis.samples)
    row(page, "A4").get_by_label("Longer").click()
    expect(page.get_by_role("alert")).to_contain_text("pageturn has stopped")
