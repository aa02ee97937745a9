"""Tablets. A second loopback address stands in for the network, on servers that these tests start."""

import json
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

from pageturn.app.application import Application
from pageturn.app.live import Session
from pageturn.stand.serving import stand_server
from tests.real_parts import wait_until
from tests.stand.stage import JIG, LAPTOP, QUARTET, ask, command
from tests.stand.watching import draw, red_ink, says, shows

NETWORK = "127.0.0.2"


@pytest.fixture(autouse=True)
def network(monkeypatch):
    monkeypatch.setattr("pageturn.web.server.network_addresses", lambda: [NETWORK])


def test_only_an_invited_screen_gets_in_and_it_may_not_change_the_computer(stage, capsys):
    stand = stage([JIG], "--share", silent=True)
    server, piece = stand.server, stand.app.stage.piece
    invitation = urlsplit(server.shared_urls[0]).query
    for wrong in ("", "token=", "token=%C3%A9", "token=guess"):
        assert ask(server, f"/static/base.css?{wrong}", at=NETWORK)[0] == 403
    assert ask(server, f"/static/base.css?{invitation}", at=NETWORK)[0] == 200
    tablet = {"at": NETWORK, "Cookie": ask(server, f"/?{invitation}", at=NETWORK)[2]["Set-Cookie"].partition(";")[0]}
    assert ask(server, "/upload?name=q.xml", QUARTET.read_bytes(), **tablet)[0] == 200
    assert json.loads(ask(server, "/sharing", **tablet)[1])["urls"] == []
    for do in ("outputs", "test-turn", "share", "revoke", "shortcut", "delete", "list-delete", "delete-take", "file"):
        assert ask(server, "/command", json.dumps({"do": do, "key": piece.entry.id}), **tablet)[0] == 403
    assert ask(server, "/backup", **tablet)[0] == ask(server, "/restore", b"", **tablet)[0] == 403

    server.announce("The stand", open_browser=False)
    said = capsys.readouterr().err
    assert server.shared_urls[0] in said
    assert "█" in said
    command(server, "share", on=False)
    with pytest.raises(ConnectionRefusedError):
        ask(server, "/", **tablet)


def test_a_tablet_goes_on_alone_stays_paired_through_a_restart_and_can_be_revoked(stage, screen):
    stand = stage([QUARTET, JIG], silent=True)
    laptop = screen(stand.url, viewport=LAPTOP)
    laptop.click("#open-settings")
    laptop.click("#computer-name")
    laptop.check("#share")
    says(laptop, "#sharing p", NETWORK)
    invitation = stand.server.shared_urls[0]
    tablet = screen(invitation)
    says(laptop, "#screens", "Revoke")
    tablet.wait_for_selector("body[data-copies='2']")
    stand.close()

    says(tablet, "#state", "Reconnecting")
    for key in ("End", "PageDown"):
        tablet.keyboard.press(key)
    says(tablet, "#title", "Jig")
    tablet.keyboard.press("PageDown")
    shows(tablet, 2)
    tablet.keyboard.press("p")
    draw(tablet, (300, 300), (400, 300))
    assert red_ink(tablet)

    with ExitStack() as stack:
        app = stack.enter_context(Application(stack.enter_context(Session())))
        heard = []
        tablet.on("websocket", lambda link: link.on("framereceived", lambda frame: heard.append(frame)))
        server = stack.enter_context(stand_server(app))  # at the port where the tablet was paired
        wait_until(lambda: tablet.title() and len(heard) > 1, "the tablet to be back before the piece is")
        shows(tablet, 2)
        app.go_on()
        says(laptop, "#title", "Jig")
        shows(laptop, 2)
        wait_until(lambda: red_ink(laptop))
        laptop.click("#screens >> text=Revoke")
        says(tablet, "#state", "Not paired")
        assert ask(server, f"/?{urlsplit(invitation).query}", at=NETWORK)[0] == 403
