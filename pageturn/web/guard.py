"""Who may talk to a page's server, and what the browser may do with the answer."""

import secrets
from collections.abc import Collection
from dataclasses import dataclass

from aiohttp import web
from aiohttp.typedefs import Handler

LOOPBACK_NAMES = ("127.0.0.1", "localhost")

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


@dataclass(frozen=True)
class Guard:
    """Admits a request only if it names this machine, comes from our own pages and, where there is a token, has it."""

    names: Collection[str]
    port: int
    token: str | None
    upload_limit_bytes: int

    @web.middleware
    async def admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Middleware: refuse the request, or pass it on. A WebSocket's handshake passes through here too."""
        if not self._names_us(request):
            raise web.HTTPForbidden(text="This address is not pageturn's. Open the one that pageturn printed.")
        if not self._comes_from_us(request):
            raise web.HTTPForbidden(text="Requests from other web sites are refused.")
        if not (self._opens(request.query.get("token")) or self._opens(request.cookies.get(self._cookie))):
            raise web.HTTPForbidden(text="This link is incomplete or out of date. Scan pageturn's QR code again.")
        if (request.content_length or 0) > self.upload_limit_bytes:
            raise self._too_large()
        try:
            return await handler(request)
        except web.HTTPRequestEntityTooLarge:  # a chunked upload shows its size only as it is read
            raise self._too_large() from None

    async def stamp(self, request: web.Request, response: web.StreamResponse) -> None:
        """Add the protective headers that a handler has not set itself, and remember a good token in a cookie."""
        socket = f"ws://{request.host}" if self._names_us(request) else ""
        for name, value in {**_HEADERS, "Content-Security-Policy": _POLICY.format(socket=socket)}.items():
            response.headers.setdefault(name, value)
        if self.token and self._opens(request.query.get("token")):
            response.headers.add("Set-Cookie", f"{self._cookie}={self.token}; Path=/; HttpOnly; SameSite=Strict")

    @property
    def _cookie(self) -> str:
        return f"pageturn-{self.port}"  # browsers share cookies between the ports of a host

    def _names_us(self, request: web.Request) -> bool:
        host = request.headers.get("Host", "").lower()
        return any(host == f"{name}:{self.port}" or (host == name and self.port == 80) for name in self.names)

    def _comes_from_us(self, request: web.Request) -> bool:
        if "Origin" in request.headers:
            return request.headers["Origin"].lower() == f"http://{request.host}".lower()
        following_a_link = request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"
        return following_a_link or request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")

    def _opens(self, offered: str | None) -> bool:
        if self.token is None:
            return True
        return offered is not None and offered.isascii() and secrets.compare_digest(offered, self.token)

    def _too_large(self) -> web.HTTPException:
        message = f"That is larger than the limit of {self.upload_limit_bytes / 2**20:g} MB."
        return web.HTTPRequestEntityTooLarge(self.upload_limit_bytes, 0, text=message)
