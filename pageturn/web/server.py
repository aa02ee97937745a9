"""A guarded web server on a background thread, for every page that pageturn shows.

    routes = [page_route("/", HERE / "static/editor.html"), folder_route("/studio", HERE / "static"), web.get(...)]
    with Server(routes, port=args.port) as server:
        server.announce("The editor", open_browser=not args.no_browser)
        server.wait()

Pages link ``/static/base.css``. Their policy allows no inline script or ``style`` attribute (``element.style`` is
fine) and nothing from other hosts. A handler that raises `PageturnError` answers 400 with the message as plain text.
"""

import asyncio
import errno
import io
import ipaddress
import os
import secrets
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Self

import ifaddr
from aiohttp import web
from aiohttp.typedefs import Handler

from pageturn.errors import PageturnError
from pageturn.web.guard import LOOPBACK_NAMES, Guard

DEFAULT_PORT = 8440
_STATIC = Path(__file__).parent / "static"

# Windows takes these from its registry, where .js is often text/plain, which browsers refuse to run.
_TYPES = {".css": "text/css", ".html": "text/html", ".js": "text/javascript", ".svg": "image/svg+xml"}


def page_route(url: str, file: Path) -> web.RouteDef:
    """Serve one HTML, CSS, JavaScript or SVG file."""

    async def serve(_: web.Request) -> web.Response:
        return _file_response(file)

    return web.get(url, serve)


def folder_route(prefix: str, *folders: Path) -> web.RouteDef:
    """Serve the HTML, CSS, JavaScript and SVG files in `folders`. A request picks from a list, and makes no path."""
    files = {
        file.relative_to(folder).as_posix(): file
        for folder in folders
        for file in folder.rglob("*")
        if file.suffix in _TYPES
    }

    async def serve(request: web.Request) -> web.Response:
        if request.match_info["name"] not in files:
            raise web.HTTPNotFound
        return _file_response(files[request.match_info["name"]])

    return web.get(prefix + "/{name:.+}", serve)


class Server:
    """Serves `routes` while its ``with`` block runs. Handlers run on `loop`, so they must not block.

    ``/static`` holds the style that all pages share, and the files in the folders `static`.

    With no `port` it takes the default, or a free one if that is busy; 0 means any free one; another that is busy is
    refused. It listens on loopback only, unless `share` opens it to the local network behind a random token.
    """

    def __init__(
        self,
        routes: Iterable[web.AbstractRouteDef],
        *,
        port: int | None = None,
        share: bool = False,
        upload_limit_bytes: int = 2**20,
        static: Iterable[Path] = (),
    ) -> None:
        self._routes = [*routes, folder_route("/static", _STATIC, *static)]
        self._asked_port, self._upload_limit_bytes = port, upload_limit_bytes
        self._token = secrets.token_urlsafe(16) if share else None
        self._addresses = network_addresses() if share else []
        self.port = 0

    def __enter__(self) -> Self:
        listener = _listen("0.0.0.0" if self._token else "127.0.0.1", self._asked_port)
        self.port = listener.getsockname()[1]
        guard = Guard((*LOOPBACK_NAMES, *self._addresses), self.port, self._token, self._upload_limit_bytes)
        app = web.Application(middlewares=[guard.admit, _explain], client_max_size=self._upload_limit_bytes)
        app.on_response_prepare.append(guard.stamp)
        app.add_routes(self._routes)
        self._runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.2)
        self.loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self.loop.run_forever, name="web server", daemon=True)
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._start(listener), self.loop).result()
        return self

    def __exit__(self, *_: object) -> None:
        asyncio.run_coroutine_threadsafe(self._stop(), self.loop).result()
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
        self.loop.close()

    @property
    def url(self) -> str:
        """The address for a browser on this computer."""
        return self._url("127.0.0.1")

    @property
    def shared_urls(self) -> list[str]:
        """The addresses for other devices, the likeliest first: none without `share` or without a network."""
        return [self._url(address) for address in self._addresses]

    def announce(self, name: str, *, open_browser: bool) -> None:
        """Say on standard error where the page called `name` is, with a QR code if shared, and perhaps open it."""
        lines = [f"{name} is at {self.url}"]
        if self._asked_port is None and self.port != DEFAULT_PORT:
            lines.insert(0, f"Port {DEFAULT_PORT} is in use, so pageturn took port {self.port}.")
        if self.shared_urls:
            lines.append("On a tablet on the same network, open " + "\n  or ".join(self.shared_urls))
            lines.append(_terminal_qr_code(self.shared_urls[0]))
        elif self._token:
            lines.append("This computer is on no network, so no tablet can reach it. Join one and start again.")
        print("\n".join(lines), file=sys.stderr, flush=True)
        if open_browser:
            threading.Thread(target=_open_browser, args=(self.url,), daemon=True).start()

    def wait(self) -> None:
        """Serve until Ctrl-C."""
        while self._thread.is_alive():
            time.sleep(0.5)  # a sleep can be interrupted on Windows, and a join can't

    def _url(self, host: str) -> str:
        return f"http://{host}:{self.port}/" + (f"?token={self._token}" if self._token else "")

    async def _start(self, listener: socket.socket) -> None:
        await self._runner.setup()
        await web.SockSite(self._runner, listener).start()

    async def _stop(self) -> None:
        await self._runner.cleanup()
        left = asyncio.all_tasks() - {asyncio.current_task()}
        for task in left:
            task.cancel()
        await asyncio.gather(*left, return_exceptions=True)


def network_addresses() -> list[str]:
    """This computer's IPv4 addresses, read from its interfaces: real adapters and home networks first."""
    virtual = ("docker", "br-", "veth", "virbr", "vmnet", "vbox", "tun", "utun", "tailscale", "hyper-v", "virtualbox")
    ranked = []
    for adapter in ifaddr.get_adapters():
        for address in (ipaddress.IPv4Address(ip.ip) for ip in adapter.ips if ip.is_IPv4):
            if not address.is_loopback:
                is_virtual = adapter.nice_name.lower().startswith(virtual)
                ranked.append((address.is_link_local, is_virtual, not address.is_private, str(address)))
    return [rank[-1] for rank in sorted(ranked)]


@web.middleware
async def _explain(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except PageturnError as error:
        raise web.HTTPBadRequest(text=str(error)) from error


def _file_response(file: Path) -> web.Response:
    return web.Response(body=file.read_bytes(), content_type=_TYPES[file.suffix], charset="utf-8")


def _listen(host: str, port: int | None) -> socket.socket:
    if port is not None and not 0 <= port <= 65535:
        raise PageturnError(f"port {port}: must be between 0 and 65535")
    try:
        return socket.create_server((host, DEFAULT_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(host, 0)
        cause = "is in use by another program" if error.errno == errno.EADDRINUSE else os.strerror(error.errno or 0)
        raise PageturnError(f"port {port}: {cause}; choose another with --port, or leave it out") from error


def _terminal_qr_code(url: str) -> str:
    import segno

    drawing = io.StringIO()
    can_draw_blocks = (sys.stderr.encoding or "").lower().startswith("utf")
    segno.make(url, micro=False).terminal(drawing, compact=can_draw_blocks, border=2)
    return drawing.getvalue()


def _open_browser(url: str) -> None:
    """From another process, since a browser would otherwise write among our events or take over the terminal."""
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
        return
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-I", "-m", "webbrowser", "-t", url]
    subprocess.run(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True, check=False)
