"""Choices that are made faster than pageturn answers, and lists that change under a finger."""

import json

import pytest

from tests.real_parts import wait_until
from tests.stand.stage import JIG, LAPTOP, QUARTET, QUARTET_PDF, WALTZ, command
from tests.stand.watching import middle_of_bar, says, shows


class Gate:
    """Holds a screen's commands of one kind, and lets them through one at a time."""

    def __init__(self, screen, kind):
        self._screen, self._held = screen, []
        screen.route(
            "**/command",
            lambda route: (
                self._held.append(route) if json.loads(route.request.post_data)["do"] == kind else route.continue_()
            ),
        )

    def let_one_through(self):
        """The one that was sent last, as a network may."""
        wait_until(lambda: self._screen.evaluate("true") and self._held, "a command")
        with self._screen.expect_response("**/command"):
            self._held.pop().continue_()
        self._screen.wait_for_timeout(300)  # for the answer to do its harm, if it will


def with_the_settings_open(screen, stand):
    laptop = screen(stand.url, viewport=LAPTOP)
    shows(laptop, 1)
    laptop.click("#open-settings")
    return laptop


def test_the_answer_to_one_setting_does_not_undo_the_next(stage, screen):
    stand = stage([QUARTET], silent=True)
    laptop = with_the_settings_open(screen, stand)
    gate = Gate(laptop, "settings")
    laptop.select_option("#transpose", "-2")
    laptop.select_option("#part", label="Viola")
    laptop.check("#alone", timeout=5000)
    laptop.select_option("#transpose", "-3")
    for _ in range(4):
        gate.let_one_through()
        assert (laptop.input_value("#part"), laptop.input_value("#transpose")) == ("2", "-3")
        assert laptop.is_checked("#alone")
    options = stand.app.stage.options
    assert (options.part, options.alone, options.transpose) == (2, True, -3)


def test_two_ports_that_are_ticked_quickly_are_both_kept(midi_peer, stage, screen):
    midi_peer("Left stand"), midi_peer("Right stand")
    stand = stage([JIG], silent=True)
    laptop = with_the_settings_open(screen, stand)
    laptop.click("#computer-name")
    says(laptop, "#outputs", "Right stand")
    gate = Gate(laptop, "outputs")
    for name in ("Left", "Right"):
        laptop.click(f"#outputs >> text={name} stand")
    for _ in range(2):
        gate.let_one_through()
        assert laptop.locator("#outputs :checked").count() == 2
    assert [port.partition(":")[2] for port in stand.app.outputs.remembered().midi_out] == ["Left stand", "Right stand"]


def test_a_sign_stays_ticked_on_its_own_bar_while_another_is_mended(stage, screen):
    stand = stage([QUARTET_PDF], silent=True)
    laptop, piece = with_the_settings_open(screen, stand), stand.app.stage.piece
    laptop.click("#open-proof")
    says(laptop, "#route", "1–")
    gate = Gate(laptop, "mend")
    for bar, sign in ((6, "repeat_start"), (8, "repeat_end")):
        laptop.mouse.click(*middle_of_bar(laptop, piece, bar))
        says(laptop, "#mend-title", f"Bar {bar}")
        assert not laptop.locator("#mend-form input:checked").count()
        laptop.check(f"[name={sign}]")
    for _ in range(2):
        gate.let_one_through()
        assert laptop.is_checked("[name=repeat_end]")
    says(laptop, "#route", "1–8, 6–")
    command(stand.server, "unmend", piece=piece.id)  # as from another screen
    wait_until(lambda: "6–" not in laptop.inner_text("#route"))
    assert not laptop.is_checked("[name=repeat_end]")


def test_a_choice_that_is_refused_is_taken_back(stage, screen):
    laptop = with_the_settings_open(screen, stage([QUARTET], silent=True))
    laptop.route("**/command", lambda route: route.fulfill(status=400, body="The disk is full."))
    laptop.select_option("#part", label="Viola")
    says(laptop, "#notices", "The disk is full.")
    wait_until(lambda: laptop.input_value("#part") == "")
    laptop.click("#computer-name")
    laptop.click("#share")
    wait_until(lambda: not laptop.is_checked("#share"))


@pytest.mark.parametrize("rows", ["#set-list", "#pieces"])
def test_a_press_counts_though_its_list_changes_before_it_is_let_go(stage, screen, rows):
    stand = stage([JIG, WALTZ], silent=True)
    laptop = screen(stand.url, viewport=LAPTOP)
    shows(laptop, 1)
    laptop.click("#open-library")
    laptop.hover(f"{rows} .name:has-text('Waltz')")
    laptop.mouse.down()
    command(stand.server, "rename", key=stand.app.stage.piece.entry.id, title="A reel", composer="")
    says(laptop, "#pieces" if rows == "#set-list" else "#set-list", "A reel")
    laptop.wait_for_timeout(300)
    laptop.mouse.up()
    says(laptop, "#title", "Waltz")
    wait_until(lambda: "A reel" in laptop.text_content(rows))
