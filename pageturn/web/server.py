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
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Self

import ifaddr
from aiohttp import web
from aiohttp.typedefs import Handler

from pageturn.errors import PageturnError
from pageturn.web.guard import Guard, Pairing

DEFAULT_PORT = 8440
_STATIC = Path(__file__).parent / "static"
LOGO = _STATIC / "logo.svg"
_WATCH_SECONDS = 3.0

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

    With no `port` it takes `usual_port` or the default, or a free one if that is busy; 0 means any free one; another
    that is busy is refused. It listens on loopback; and while `pairing` has an invitation, on each of the computer's
    addresses too. They are bound one by one, since on Windows and macOS "all" can share a port with another server.
    """

    def __init__(
        self,
        routes: Iterable[web.AbstractRouteDef],
        *,
        port: int | None = None,
        usual_port: int | None = None,
        pairing: Pairing | None = None,
        upload_limit_bytes: int = 2**20,
        static: Iterable[Path] = (),
    ) -> None:
        self._routes = [*routes, folder_route("/static", _STATIC, *static)]
        self._asked_port, self._usual_port = port, usual_port or DEFAULT_PORT
        self._pairing, self._upload_limit_bytes = pairing, upload_limit_bytes
        self._sites: dict[str, web.SockSite] = {}  # by address on the network
        self._binding = asyncio.Lock()
        self.port = 0

    def __enter__(self) -> Self:
        listener = _listen(self._asked_port, self._usual_port)
        self.port = listener.getsockname()[1]
        guard = Guard(lambda: self._sites, self.port, self._pairing, self._upload_limit_bytes)
        app = web.Application(middlewares=[_explain, guard.admit], client_max_size=self._upload_limit_bytes)
        app.on_response_prepare.append(guard.stamp)
        app.add_routes(self._routes)
        self._runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.2)
        # Windows' usual loop closes a listening socket after one failed accept, as when a tablet goes to sleep.
        self.loop = asyncio.SelectorEventLoop()
        self._thread = threading.Thread(target=self.loop.run_forever, name="web server", daemon=True)
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._start(listener), self.loop).result()
        return self

    def __exit__(self, *_: object) -> None:
        asyncio.run_coroutine_threadsafe(self._stop(), self.loop).result()
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
        self.loop.close()

    def follow_the_network(self) -> None:
        """Take up a change in the sharing now, and not in a few seconds. Not from the server's own thread."""
        asyncio.run_coroutine_threadsafe(self._bind(), self.loop).result()

    @property
    def url(self) -> str:
        """The address for a browser on this computer."""
        return f"http://127.0.0.1:{self.port}/"

    @property
    def shared_urls(self) -> list[str]:
        """The addresses for other devices, the likeliest first: none without sharing or without a network."""
        invitation = self._pairing and self._pairing.invitation
        return [f"http://{address}:{self.port}/?token={invitation}" for address in self._sites if invitation]

    def announce(self, name: str, *, open_browser: bool) -> None:
        """Say on standard error where the page called `name` is, with a QR code if shared, and perhaps open it."""
        lines = [f"{name} is at {self.url}"]
        if self._asked_port is None and self.port != self._usual_port:
            lines.insert(0, f"Port {self._usual_port} is in use, so pageturn took port {self.port}.")
        if self.shared_urls:
            lines.append("On a tablet on the same network, open " + "\n  or ".join(self.shared_urls))
            lines.append(_terminal_qr_code(self.shared_urls[0]))
        elif self._pairing and self._pairing.invitation:
            lines.append("This computer is on no network, so no tablet can reach it. Join one, and see the settings.")
        print("\n".join(lines), file=sys.stderr, flush=True)
        if open_browser:
            open_in_browser(self.url)

    def wait(self) -> None:
        """Serve until Ctrl-C."""
        while self._thread.is_alive():
            time.sleep(0.5)  # a sleep can be interrupted on Windows, and a join can't

    async def _start(self, listener: socket.socket) -> None:
        await self._runner.setup()
        await web.SockSite(self._runner, listener).start()
        await self._bind()
        self._watcher = asyncio.create_task(self._watch())

    async def _watch(self) -> None:
        """The computer may join the hall's network after pageturn has started."""
        while self._pairing:
            await asyncio.sleep(_WATCH_SECONDS)
            await self._bind()

    async def _bind(self) -> None:
        async with self._binding:
            wanted = await asyncio.to_thread(network_addresses) if self._pairing and self._pairing.invitation else []
            sites = dict(self._sites)
            for address in {*sites} - {*wanted}:
                await sites.pop(address).stop()
            for address in {*wanted} - {*sites}:
                with suppress(OSError):  # it has gone again
                    site = web.SockSite(self._runner, socket.create_server((address, self.port)))
                    await site.start()
                    sites[address] = site
            self._sites = {address: sites[address] for address in wanted if address in sites}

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
    except ConnectionResetError as error:  # a screen hung up, which is not worth a traceback in the player's terminal
        raise web.HTTPRequestTimeout from error


def _file_response(file: Path) -> web.Response:
    return web.Response(body=file.read_bytes(), content_type=_TYPES[file.suffix], charset="utf-8")


def _listen(port: int | None, usual_port: int) -> socket.socket:
    if port is not None and not 0 <= port <= 65535:
        raise PageturnError(f"port {port}: must be between 0 and 65535")
    try:
        return socket.create_server(("127.0.0.1", usual_port if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0, 0)
        cause = "is in use by another program" if error.errno == errno.EADDRINUSE else os.strerror(error.errno or 0)
        raise PageturnError(f"port {port}: {cause}; choose another with --port, or leave it out") from error


def _terminal_qr_code(url: str) -> str:
    import segno

    drawing = io.StringIO()
    can_draw_blocks = (sys.stderr.encoding or "").lower().startswith("utf")
    segno.make(url, micro=False).terminal(drawing, compact=can_draw_blocks, border=2)
    return drawing.getvalue()


def open_in_browser(url: str) -> None:
    """From another process, since a browser would otherwise write among our events or take over the terminal."""
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
        return
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-I", "-m", "webbrowser", "-t", url]
    opener = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
    threading.Thread(target=opener.wait, daemon=True).start()
