import numpy as np
import pytest
import soundfile

from pageturn.offline.separate.stems import Stems, stem_paths, write_stems
from pageturn.score.model import Part
from pageturn.studio.equalizer import Equalizer
from pageturn.web.server import Server

RATE, SECONDS = 16_000, 30
NAMES = ["Flute", "<b>Viola</b> & co", "Cello"]
TONES_HZ = [1000, 500, 250]
SOUND = 0.1 * np.sin(2 * np.pi * np.outer(TONES_HZ, np.arange(RATE * SECONDS) / RATE))[..., None] * [1, 0.5]

# Puts an analyser before the loudspeaker, so that a test can hear what the page plays.
LISTEN = """
const connect = AudioNode.prototype.connect;
AudioNode.prototype.connect = function (target) {
  if (target instanceof AudioDestinationNode) {
    connect.call(this, window.ear = new AnalyserNode(this.context, {fftSize: 1024, smoothingTimeConstant: 0}));
  }
  return connect.call(this, target);
};
window.levels = (tones) => {
  const spectrum = new Float32Array(512).fill(-Infinity);
  window.ear?.getFloatFrequencyData(spectrum);
  return tones.map((hz) => spectrum[hz * 1024 / 16000]);
};
"""


@pytest.fixture
def stems(tmp_path):
    paths = stem_paths([Part(name) for name in NAMES], tmp_path)
    write_stems([SOUND], paths, RATE, 2)
    return Stems(paths)


@pytest.fixture
def page(screen, stems):
    with Server(Equalizer(stems, "Trio <i>in G</i>", NAMES, [0, 0, 0], set()).routes(), port=0) as server:
        page = screen(server.url, before=lambda page: page.add_init_script(LISTEN))
        page.wait_for_selector("#play:enabled")
        yield page


def wait_until_heard(page, decibels):
    """Until each part sounds at its level relative to the loudest, or is silent where that is None."""
    check = """([tones, wanted]) => {
      const heard = levels(tones), loudest = Math.max(...heard);
      return wanted.every((level, part) => level === null
        ? heard[part] < -90 : loudest > -60 && Math.abs(heard[part] - loudest - level) < 0.3);
    }"""
    page.wait_for_function(check, arg=[TONES_HZ, decibels])


def control(page, part, name):
    return page.locator(".part").nth(part).locator(f".{name}")


def seconds(page):
    return float(page.input_value("#position")) / RATE


def test_names_are_shown_as_text(page):
    assert page.locator(".name").all_text_contents() == NAMES
    assert page.text_content("h1") == "Trio <i>in G</i>"
    assert page.text_content("#clock") == "0:00 / 0:30"


def test_faders_mute_and_solo_change_what_is_heard(page):
    page.click("#play")
    wait_until_heard(page, [0, 0, 0])
    control(page, 1, "fader").fill("-12")
    control(page, 0, "mute").click()
    wait_until_heard(page, [None, -12, 0])
    assert control(page, 1, "level").text_content() == "−12.0 dB"
    control(page, 0, "solo").click()
    wait_until_heard(page, [0, None, None])
    control(page, 0, "solo").click()
    wait_until_heard(page, [None, -12, 0])
    page.click("#reset")
    wait_until_heard(page, [0, 0, 0])
    page.keyboard.press("Space")
    wait_until_heard(page, [None, None, None])
    assert page.text_content("#play") == "Play"


def test_a_click_seeks_a_drag_repeats_and_the_end_rewinds(page):
    lane = control(page, 2, "lane").bounding_box()

    def point_at(time):
        page.mouse.move(lane["x"] + lane["width"] * time / SECONDS, lane["y"] + 20)

    point_at(10.1)
    page.mouse.down()
    point_at(11.1)
    page.mouse.up()
    assert seconds(page) == pytest.approx(10.1, abs=0.1)
    assert page.is_visible("#loop")
    page.keyboard.press("Space")
    for comparison in ("> 10.6", "< 10.6"):
        page.wait_for_function(f"() => document.getElementById('position').value / {RATE} {comparison}")
    assert 10 < seconds(page) < 11.2
    assert page.text_content("#play") == "Pause"

    point_at(29.5)
    page.mouse.down()
    page.mouse.up()
    assert page.is_hidden("#loop")
    page.wait_for_selector("#play:text-is('Play')")
    assert seconds(page) == 0


def test_export_saves_the_mix_that_is_set(page):
    control(page, 0, "fader").fill("6")
    control(page, 1, "mute").click()
    with page.expect_download() as saving:
        page.click("#export")
    assert saving.value.suggested_filename == "Trio-i-in-G-i-remix.wav"
    samples, rate = soundfile.read(saving.value.path())
    assert rate == RATE
    np.testing.assert_allclose(samples, 10 ** (6 / 20) * SOUND[0] + SOUND[2], atol=1e-6)


def test_a_missing_part_is_reported_on_the_page(page, stems):
    stems.paths[2].unlink()
    page.click("#play")
    page.wait_for_selector("#trouble:has-text('03-Cello.wav: has been moved')")
    assert page.text_content("#play") == "Play"


def test_bad_requests_are_refused(page):
    for query in ("", "from=a&to=1", "from=-1&to=5", "from=5&to=5", "from=0&to=160001", "from=479999&to=480001"):
        assert page.request.get(f"{page.url}sound?{query}").status == 400
    for body in ("", "{}", "[1, 1]", '[1, 1, "1"]', "[1, 1, NaN]", "[1, 1, -1]", "[1, 1, 16]", "[" * 100_000):
        assert page.request.post(f"{page.url}remix", data=body.encode()).status == 400
