from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from pageturn.app.live import Session
from pageturn.events import Turn
from tests.real_parts import require
from tests.stand.stage import TABLET, Player, launch_chromium, open_stand


@pytest.fixture(scope="module")
def browser():
    require("chromium")
    sync_api = pytest.importorskip("playwright.sync_api")
    with sync_api.sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture
def screen(browser):
    """Opens a browser tab. A script error or a breach of the content policy fails the test."""
    contexts, errors = [], []

    def open_screen(url, *, view="page", viewport=TABLET, before=None, **context):
        contexts.append(browser.new_context(viewport=viewport, **context))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("pageerror", errors.append)
        page.on("console", lambda message: "Content Security Policy" in message.text and errors.append(message.text))
        page.add_init_script(f"localStorage.setItem('pageturn.view', '{view}')")
        if before:
            before(page)
        page.goto(url)
        return page

    yield open_screen
    for context in contexts:
        context.close()
    assert not errors


@pytest.fixture
def stage(monkeypatch):
    """Opens a stand on a set list, with flags. Its `player` plays the first piece, and `turns` collects the turns."""
    monkeypatch.setattr("pageturn.app.reports._CUT_OFF_SECONDS", 600)  # the player stops the clock between steps
    with ExitStack() as stack:

        def open_stage(scores, *flags, silent=False, demo=None):
            own, turns = stack.enter_context(ExitStack()), []
            session = own.enter_context(Session())
            session.subscribe(lambda event: isinstance(event, Turn) and turns.append((event.page, event.manual)))
            app, server = own.enter_context(open_stand(session, *scores, *flags))
            app.offer_demo(demo)
            player = None if silent or demo else Player(scores[0].with_suffix(".musicxml"))
            if player:
                session.listen(player)
            parts = {"session": session, "app": app, "server": server, "close": own.close}
            return SimpleNamespace(turns=turns, player=player, url=server.url, **parts)

        yield open_stage
