"""Who may talk to a page's server, and what the browser may do with the answer."""

import asyncio
import secrets
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Protocol

from aiohttp import web
from aiohttp.typedefs import Handler

LOOPBACK_NAMES = ("127.0.0.1", "localhost")
STREAMED = "streamed-"  # begins the name of a route that takes in its body piece by piece, and has its own limit

# Older Safari doesn't count a WebSocket as 'self', so its address is spelt out.
_POLICY = (
    "default-src 'self'; img-src 'self' blob: data:; media-src 'self' blob:; connect-src 'self' {socket}; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
_HEADERS = {
    "Cache-Control": "no-cache",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_COOKIE = "pageturn-screen"
_COOKIE_SECONDS = 400 * 24 * 3600  # the most that browsers allow; each visit renews it
_DEVICES = ("iPad", "iPhone", "Android", "CrOS", "Windows", "Macintosh", "Linux")
_DEVICE_NAMES = {"CrOS": "Chromebook", "Macintosh": "iPad or Mac"}  # an iPad's Safari says that it is a Mac's


class Pairing(Protocol):
    """Which other devices are let in. `invitation` is None while none is."""

    invitation: str | None

    def pair(self, name: str, port: int) -> str: ...

    def recognises(self, secret: str) -> bool: ...


def is_owner(request: web.Request) -> bool:
    """Whether it comes from the computer itself."""
    return request.remote == "127.0.0.1" and request.host.lower().partition(":")[0] in LOOPBACK_NAMES


async def admitted_by(request: web.Request, pairing: Pairing) -> str | None:
    """The secret or the invitation that lets another device's request in, as things are now."""
    invitation = pairing.invitation
    if invitation is None:
        return None
    offered = [each for each in (request.cookies.get(_COOKIE), request.query.get("token")) if each and each.isascii()]
    for each in offered:
        if await asyncio.to_thread(pairing.recognises, each):
            return each
    return invitation if any(secrets.compare_digest(each, invitation) for each in offered) else None


@dataclass(frozen=True)
class Guard:
    """Admits a request only if it names this machine, comes from our own pages, and is its own or a paired screen's."""

    addresses: Callable[[], Collection[str]]  # on the network
    port: int
    pairing: Pairing | None
    upload_limit_bytes: int

    @web.middleware
    async def admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Middleware: refuse the request, or pass it on. A WebSocket's handshake passes through here too."""
        if not self._names_us(request):
            raise web.HTTPForbidden(text="This address is not pageturn's. Open the one that pageturn printed.")
        if not self._comes_from_us(request):
            raise web.HTTPForbidden(text="Requests from other web sites are refused.")
        headers = {} if is_owner(request) else await self._admit_guest(request)
        is_streamed = (request.match_info.route.name or "").startswith(STREAMED)
        if (request.content_length or 0) > self.upload_limit_bytes and not is_streamed:
            raise self._too_large()
        try:
            response = await handler(request)
        except web.HTTPRequestEntityTooLarge:  # a chunked upload shows its size only as it is read
            raise self._too_large() from None
        if not response.prepared:
            response.headers.update(headers)
        return response

    async def stamp(self, request: web.Request, response: web.StreamResponse) -> None:
        """Add the protective headers that a handler has not set itself."""
        socket = f"ws://{request.host}" if self._names_us(request) else ""
        for name, value in {**_HEADERS, "Content-Security-Policy": _POLICY.format(socket=socket)}.items():
            response.headers.setdefault(name, value)

    async def _admit_guest(self, request: web.Request) -> dict[str, str]:
        """Returns the headers that have a good token remembered."""
        secret = self.pairing and await admitted_by(request, self.pairing)
        if not (self.pairing and secret):
            raise web.HTTPForbidden(text="This link is incomplete or out of date. Scan pageturn's QR code again.")
        if secret == self.pairing.invitation and request.path == "/":
            device = next((each for each in _DEVICES if each in request.headers.get("User-Agent", "")), "Screen")
            name = f"{_DEVICE_NAMES.get(device, device)} at {request.remote}"
            secret = await asyncio.to_thread(self.pairing.pair, name, self.port)
        cookie = {"Set-Cookie": f"{_COOKIE}={secret}; Path=/; Max-Age={_COOKIE_SECONDS}; HttpOnly; SameSite=Lax"}
        # An icon on a home screen may have cookies of its own, so the address that it keeps must be enough.
        is_opening = request.path == "/" and "text/html" in request.headers.get("Accept", "")
        if is_opening and request.query.get("token", secret) != secret:
            raise web.HTTPFound(f"/?token={secret}", headers=cookie)
        return cookie if request.path == "/" or "token" in request.query else {}

    def _names_us(self, request: web.Request) -> bool:
        host = request.headers.get("Host", "").lower()
        names = (*LOOPBACK_NAMES, *self.addresses())
        return any(host == f"{name}:{self.port}" or (host == name and self.port == 80) for name in names)

    def _comes_from_us(self, request: web.Request) -> bool:
        if "Origin" in request.headers:
            return request.headers["Origin"].lower() == f"http://{request.host}".lower()
        following_a_link = request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"
        return following_a_link or request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")

    def _too_large(self) -> web.HTTPException:
        message = f"That is larger than the limit of {self.upload_limit_bytes / 2**20:g} MB."
        return web.HTTPRequestEntityTooLarge(self.upload_limit_bytes, 0, text=message)
