"""The guards, on servers that these tests start, over loopback."""

import asyncio
import json
import socket

import pytest
from aiohttp import web

from pageturn.errors import PageturnError
from pageturn.web import server as server_module
from pageturn.web.server import Server
from tests.real_parts import wait_until
from tests.stand.stage import JIG, ask

HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


async def count_bytes(request):
    return web.Response(text=str(len(await request.read())))


def test_foreign_hosts_and_origins_are_refused_on_pages_and_websockets(stage):
    server = stage([], silent=True).server
    ours = f"http://127.0.0.1:{server.port}"
    assert "default-src 'self'" in ask(server, "/")[2]["Content-Security-Policy"]
    assert ask(server, "/", Host=f"localhost:{server.port}")[0] == 200
    assert ask(server, "/link", Origin=ours, **HANDSHAKE)[0] == 101
    for headers in (
        {"Host": f"foreign.invalid:{server.port}"},
        {"Host": f"127.0.0.1.foreign.invalid:{server.port}"},
        {"Origin": "http://foreign.invalid"},
        {"Origin": "null"},
        {"Origin": ours + "0"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
    ):
        assert ask(server, "/", **headers)[0] == 403
        assert ask(server, "/link", **headers, **HANDSHAKE)[0] == 403
        assert ask(server, "/command", b"{}", **headers)[0] == 403


def test_no_path_leads_outside_and_an_upload_cannot_name_its_folder(stage):
    stand = stage([], silent=True)
    for path in (
        "/static/../server.py",
        "/static/%2e%2e/server.py",
        "/static/..%5cserver.py",
        "/books/../1",
        "/demo/x",
    ):
        assert ask(stand.server, path)[0] == 404
    assert ask(stand.server, "/upload?name=../../escaped.xml", JIG.read_bytes())[0] == 200
    stored = stand.app.stage.piece.entry.score.path
    assert stored.name == "escaped.xml"
    assert stored.resolve().is_relative_to(stand.app.library.folder)
    assert ask(stand.server, "/command", json.dumps({"do": "add", "name": str(JIG)}))[0] == 400


@pytest.mark.parametrize("command", ["", "[]", '{"do": "explode"}', '{"do": "demo"}', '{"do": "add", "name": []}'])
def test_nonsense_commands_are_refused(stage, command):
    assert ask(stage([], silent=True).server, "/command", command)[:2] == (400, b"That command was not understood.")


def test_uploads_have_a_limit_whether_or_not_they_declare_their_size():
    with Server([web.post("/", count_bytes)], port=0, upload_limit_bytes=1000) as server:
        assert ask(server, "/", b"x" * 900)[:2] == (200, b"900")
        for body in (b"x" * 2000, iter([b"x" * 2000])):
            status, text, _ = ask(server, "/", body)
            assert status == 413
            assert b"larger than the limit" in text


def test_without_sharing_only_loopback_is_served():
    with Server([], port=0) as server:
        assert [address[0] for address in server._runner.addresses] == ["127.0.0.1"]
        assert server.shared_urls == []


def test_the_server_has_a_loop_that_outlives_a_failed_accept():
    with Server([], port=0) as server:
        assert isinstance(server.loop, asyncio.SelectorEventLoop)


def test_a_busy_port_is_refused_if_it_was_asked_for_and_otherwise_avoided(monkeypatch, capsys):
    with socket.create_server(("127.0.0.1", 0)) as occupant:
        port = occupant.getsockname()[1]
        with pytest.raises(PageturnError, match=f"port {port}: is in use"), Server([], port=port):
            pass
        monkeypatch.setattr(server_module, "DEFAULT_PORT", port)
        with Server([]) as server:
            server.announce("The stand", open_browser=False)
            assert f"Port {port} is in use, so pageturn took port {server.port}" in capsys.readouterr().err


def test_a_screen_that_never_reads_delays_neither_listening_nor_other_screens(stage):
    stand = stage([JIG])
    headers = "".join(f"{name}: {value}\r\n" for name, value in HANDSHAKE.items())

    def connect():
        link = socket.create_connection(("127.0.0.1", stand.server.port), timeout=60)
        link.sendall(f"GET /link HTTP/1.1\r\nHost: 127.0.0.1:{stand.server.port}\r\n{headers}\r\n".encode())
        assert b"101" in link.recv(32)
        return link

    def is_blocked():
        stand.session.notify("x" * 2**20)
        return any(each.transport.get_write_buffer_size() for each in stand.server._runner.server.connections)

    with connect():
        wait_until(is_blocked, "the stalled screen's buffers to fill")
        stand.session.notify("")
        stand.player.play_up_to(21)
        wait_until(lambda: stand.turns == [(2, False)])
        with connect() as healthy:
            received = b""
            while b'"page": 2' not in received:
                received += healthy.recv(2**16)
