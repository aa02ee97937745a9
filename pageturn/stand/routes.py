"""The stand's addresses. None of them makes a path from a request."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from aiohttp import web

from pageturn.app.pages.book import Book
from pageturn.errors import PageturnError
from pageturn.stand.controls import Controls
from pageturn.stand.screens import Screens
from pageturn.stand.stand import Stand
from pageturn.web.server import page_route

STATIC = Path(__file__).parent / "static"

# A page is only ever shown as a picture. This keeps it inert even when it is opened by itself.
_PICTURE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; font-src data:; sandbox"


def page_routes(screens: Screens, find_book: Callable[[str], Book | None]) -> list[web.RouteDef]:
    """The page, its WebSocket, and the pictures with their facts."""

    def drawn(request: web.Request) -> tuple[Book, int]:
        book, page = find_book(request.match_info["book"]), int(request.match_info["page"])
        if not book or not 1 <= page <= len(book.facts):
            raise web.HTTPNotFound
        return book, page

    async def picture(request: web.Request) -> web.Response:
        book, page = drawn(request)
        media_type = book.facts[page - 1]["media_type"]
        headers = {"Content-Security-Policy": _PICTURE_POLICY, "Cache-Control": "private, max-age=86400"}
        if media_type == "image/svg+xml":
            headers["Content-Encoding"] = "gzip"
        return web.Response(body=book.image(page), content_type=media_type, headers=headers)

    async def facts(request: web.Request) -> web.Response:
        book, page = drawn(request)
        return web.json_response({key: book.facts[page - 1][key] for key in ("aspect", "cuts", "bars")})

    return [
        page_route("/", STATIC / "stand.html"),
        web.get("/link", screens.serve),
        web.get(r"/books/{book}/{page:[0-9]{1,5}}", picture),
        web.get(r"/books/{book}/{page:[0-9]{1,5}}/facts", facts),
    ]


def control_routes(stand: Stand, controls: Controls) -> list[web.RouteDef]:
    """Slow commands and uploads, which answer when they are done; and the demo's sound."""

    async def command(request: web.Request) -> web.Response:
        try:
            await asyncio.to_thread(controls.carry_out, await request.json())
        except (ValueError, KeyError, TypeError, RecursionError):
            raise PageturnError("That command was not understood.") from None
        finally:
            stand.changed()
        return web.json_response({})

    async def upload(request: web.Request) -> web.Response:
        name, piece, content = request.query.get("name", ""), request.query.get("piece"), await request.read()
        return web.json_response({"piece": await asyncio.to_thread(controls.receive, name, content, piece)})

    async def demo(request: web.Request) -> web.Response:
        playing = stand.sound.demo
        if not playing or playing.id != request.match_info["id"]:
            raise web.HTTPNotFound
        return web.Response(body=playing.wav, content_type="audio/wav")

    return [web.post("/command", command), web.post("/upload", upload), web.get("/demo/{id}", demo)]


def sharing_route(shared_urls: Callable[[], list[str]]) -> web.RouteDef:
    """The addresses for a tablet, with the first as a QR code."""

    async def sharing(_: web.Request) -> web.Response:
        import segno

        urls = shared_urls()
        code = segno.make(urls[0], micro=False).svg_data_uri(scale=6, light="white") if urls else None
        return web.json_response({"urls": urls, "code": code})

    return web.get("/sharing", sharing)
