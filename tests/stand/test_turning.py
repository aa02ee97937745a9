"""From sound going in to pages changing in a real browser."""

from pageturn.audio.files import write_audio
from tests.real_parts import wait_until
from tests.stand.stage import JIG, LAPTOP, QUARTET, RATE, WALTZ, Player
from tests.stand.watching import after_the_reaction_time, box_of, says, shows


def test_playing_turns_the_pages_on_every_screen_and_the_set_list_moves_on(stage, screen, monkeypatch):
    monkeypatch.setattr("pageturn.app.stage._MOVE_ON_SECONDS", 0.1)
    stand = stage([QUARTET, JIG])
    tablet, laptop = screen(stand.url), screen(stand.url, view="spread", viewport=LAPTOP)
    shows(tablet, 1)
    shows(laptop, 1, 2)
    first_page = tablet.locator("#desk").screenshot()

    stand.player.play_into(6)
    says(tablet, "#state", "Following")
    says(tablet, "#bar", "bar 6")
    assert tablet.locator(".mark[data-measure='6']").is_visible()
    assert int(tablet.get_attribute("#meter", "aria-valuenow")) > -50

    stand.player.play_up_to(13)
    shows(tablet, 2)
    assert tablet.locator("#desk").screenshot() != first_page
    shows(laptop, 1, 2)

    stand.player.play_up_to(25)
    shows(tablet, 3)
    shows(laptop, 3, 2)  # the right page stays until it has been played
    stand.player.play_into(26)
    shows(laptop, 3)

    stand.player.play_to_the_end()
    says(tablet, "#title", "Jig")
    shows(tablet, 1)
    assert stand.turns == [(2, False), (3, False)]


def test_half_page_turns_keep_the_last_lines_and_go_back_for_a_da_capo(stage, screen):
    stand = stage([JIG])
    tablet = screen(stand.url, view="half")
    shows(tablet, 1)
    stand.player.play_into(19)
    shows(tablet, 2, 1)
    mark, lower = (box_of(tablet, selector) for selector in (".mark", ".slot[data-page='1']"))
    assert mark["y"] > lower["y"]
    stand.player.play_up_to(21)
    says(tablet, "#page-number", "2 / 3")
    shows(tablet, 2, 1)
    stand.player.play_into(22)
    shows(tablet, 2)
    stand.player.play_into(59)
    shows(tablet, 1, 3)


def test_a_repeat_sign_high_on_a_page_brings_the_earlier_lines_in_below_it(stage, screen):
    stand = stage([WALTZ], "--repeats", "all")
    tablet = screen(stand.url, view="half")
    stand.player.play_into(18)
    shows(tablet, 2)
    stand.player.play_up_to(5)
    shows(tablet, 2, 1)
    assert tablet.locator(".slot.below[data-page='1']").is_visible()
    stand.player.play_into(6)
    shows(tablet, 1)


def test_the_players_own_turn_is_neither_undone_nor_repeated(stage, screen):
    stand = stage([QUARTET])
    tablet = screen(stand.url)
    shows(tablet, 1)
    stand.player.play_into(10)
    tablet.keyboard.press("PageDown")
    shows(tablet, 2)
    wait_until(lambda: stand.session.page == 2)
    stand.player.play_into(15)
    says(tablet, "#bar", "bar 15")
    shows(tablet, 2)
    assert stand.turns == [(2, True)]


def test_a_pedal_pressed_as_the_page_turns_by_itself_does_not_turn_again(stage, screen):
    stand = stage([QUARTET])
    tablet = screen(stand.url)
    shows(tablet, 1)
    tablet.evaluate("""new MutationObserver((_, observer) => {
        observer.disconnect();
        document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "PageDown", bubbles: true }));
    }).observe(document.getElementById("page-number"), { childList: true })""")
    stand.player.play_up_to(13)
    shows(tablet, 2)
    after_the_reaction_time(tablet)
    assert stand.turns == [(2, False)]
    tablet.keyboard.press("PageDown")
    shows(tablet, 3)


def test_taps_keys_and_settings_reach_the_follower(stage, screen):
    stand = stage([WALTZ, JIG])
    tablet = screen(stand.url)
    shows(tablet, 1)
    tablet.mouse.click(800, 600)
    shows(tablet, 2)
    tablet.keyboard.press("ArrowRight")
    shows(tablet, 3)
    tablet.mouse.click(20, 600)
    shows(tablet, 2)
    tablet.keyboard.press("PageUp")
    shows(tablet, 1)
    wait_until(lambda: stand.turns == [(2, True), (3, True), (2, True), (1, True)])

    bar = next(bar for bar in stand.app.stage.piece.book.facts[1]["bars"] if bar["measure"] == 10)
    paper = box_of(tablet, ".slot canvas")
    tablet.mouse.click(
        paper["x"] + paper["width"] * (bar["left"] + bar["right"]) / 2, paper["y"] + paper["height"] * bar["top"]
    )
    says(tablet, "#bar", "bar 10")

    tablet.click("#open-settings")
    tablet.fill("#lead", "3")
    wait_until(lambda: stand.session.options.lead_seconds == 3)
    tablet.fill("#resume-bar", "99")
    tablet.keyboard.press("Enter")
    says(tablet, "#notices", "there is no bar '99'")

    tablet.keyboard.press("End")
    tablet.keyboard.press("PageDown")
    says(tablet, "#title", "Jig")


def test_one_key_suspends_turning(stage, screen):
    stand = stage([QUARTET])
    tablet = screen(stand.url, view="half")
    shows(tablet, 1)
    tablet.keyboard.press("s")
    says(tablet, "#state", "Suspended")
    stand.player.play_into(14)
    says(tablet, "#bar", "bar 14")
    shows(tablet, 1)
    tablet.keyboard.press("s")
    says(tablet, "#state", "Following")
    stand.player.play_into(16)
    shows(tablet, 2)


def test_input_that_stops_arriving_is_not_shown_as_following(stage, screen, monkeypatch):
    stand = stage([QUARTET], "--page-starts", "1,30")
    tablet = screen(stand.url)
    stand.player.play_into(4)
    says(tablet, "#state", "Following")
    monkeypatch.setattr("pageturn.app.reports._CUT_OFF_SECONDS", 0.01)
    says(tablet, "#state", "No microphone")


def test_a_screen_that_drops_out_turns_by_hand_and_returns_on_the_right_page(stage, screen):
    stand = stage([QUARTET])
    network = {"up": True, "links": []}

    def carry(link):
        if network["up"]:
            link.connect_to_server()
            network["links"].append(link)

    tablet = screen(stand.url, before=lambda page: page.route_web_socket("**/link", carry))
    shows(tablet, 1)
    wait_until(lambda: tablet.evaluate("performance.getEntriesByType('resource').some((r) => r.name.endsWith('/3'))"))
    network["up"] = False
    network["links"][0].close()
    says(tablet, "#state", "Reconnecting")
    tablet.keyboard.press("PageDown")
    shows(tablet, 2)
    stand.player.play_into(27)
    network["up"] = True
    shows(tablet, 3)
    assert stand.turns == [(2, False), (3, False)]


def test_follow_turns_the_stand_from_a_real_microphone(pulse, start, screen, tmp_path):

    player = Player(WALTZ)
    write_audio(tmp_path / "take.wav", player.samples[: round(player.time_of(7) * RATE)], RATE)
    running = start("follow", WALTZ, "--page-starts", "1,6", "--json", "--no-browser", "--port", "0")
    running.wait_for("ready")
    tablet = screen(running.errors.partition(" is at ")[2].split()[0])
    shows(tablet, 1)
    tablet.click("#open-settings")
    tablet.click("#computer-name")
    wait_until(lambda: tablet.input_value("#microphone"))
    pulse.play(tmp_path / "take.wav")
    shows(tablet, 2)
    running.wait_for("turn")
    assert running.events("turn")[0]["page"] == 2

    tablet.click("#open-library")
    tablet.click("[data-name='piano-waltz'] >> text=Hear the demo")
    tablet.click("#play")
    says(tablet, "#bar", "bar 2")
    tablet.click("#stop")
    says(tablet, "#state", "Waiting")
    wait_until(lambda: tablet.input_value("#microphone"))
    assert running.process.poll() is None
