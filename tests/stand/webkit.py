"""Safari's engine, as WebKitGTK builds it, with as much of a Playwright page's manners as `watching` needs."""

import os
from contextlib import contextmanager

import pytest

from tests.real_parts import require, wait_until, x_display


class WebKitScreen:
    def __init__(self, driver):
        self.driver = driver

    def goto(self, url, viewport):
        """The window is as near to `viewport` as its own toolbar lets it be, which is no narrower than 447."""
        self.driver.get(url)
        frame = self.evaluate("outerHeight - innerHeight")
        self.driver.set_window_size(viewport["width"], viewport["height"] + frame)
        wait_until(lambda: self.evaluate("innerHeight") == viewport["height"], "the window's size")
        self.evaluate("addEventListener('error', ({ message }) => (window.failure = message))")

    def evaluate(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def find(self, selector):
        return wait_until(lambda: self.driver.find_elements("css selector", selector), selector)[0]

    def says(self, selector, text):
        wait_until(lambda: text in self.evaluate(f"document.querySelector({selector!r}).innerText"), repr(text))

    def press(self, key):
        from selenium.webdriver import ActionChains, Keys

        ActionChains(self.driver).send_keys(getattr(Keys, key, key)).perform()

    def drag(self, first, *others):
        """With one point, a click."""
        from selenium.webdriver.common.actions.action_builder import ActionBuilder

        actions = ActionBuilder(self.driver, duration=20)
        actions.pointer_action.move_to_location(*first).pointer_down()
        for point in others:
            actions.pointer_action.move_to_location(*point)
        actions.pointer_action.pointer_up()
        actions.perform()


@contextmanager
def launch_webkit():
    require("WebKitWebDriver")
    webdriver = pytest.importorskip("selenium.webdriver")
    with x_display("1600x1400") as display:
        environment = os.environ | {"DISPLAY": display, "WEBKIT_DISABLE_COMPOSITING_MODE": "1", "NO_AT_BRIDGE": "1"}
        with webdriver.WebKitGTK(service=webdriver.WebKitGTKService(env=environment)) as driver:
            yield WebKitScreen(driver)
