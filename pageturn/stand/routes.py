"""The stand's own addresses: the page, its pictures and its commands. None of them makes a path from a request."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any

from aiohttp import web

from pageturn.app.application import Application
from pageturn.app.pages.book import Book
from pageturn.app.sharing import Sharing
from pageturn.errors import PageturnError
from pageturn.stand.commands import carry_out, is_for_the_computer
from pageturn.stand.screens import Screens
from pageturn.web.guard import is_owner
from pageturn.web.server import Server, page_route

STATIC = Path(__file__).parent / "static"

# A page is only ever shown as a picture. This keeps it inert even when it is opened by itself.
_PICTURE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; font-src data:; sandbox"
_PATIENCE_SECONDS, _LOOK_SECONDS = 10.0, 0.02  # for a page that is still to be drawn


def require_owner(request: web.Request) -> None:
    if not is_owner(request):
        raise web.HTTPForbidden(text="That can be done only on the computer itself.")


def page_routes(screens: Screens, find_book: Callable[[str], Book | None]) -> list[web.RouteDef]:
    """The page, its WebSocket, and the pictures with their facts."""

    async def drawn(request: web.Request) -> tuple[Book, int, dict[str, Any]]:
        book, page = find_book(request.match_info["book"]), int(request.match_info["page"])
        if book:
            book.want(page)
            for _ in range(round(_PATIENCE_SECONDS / _LOOK_SECONDS)):
                is_done = book.is_done
                if facts := book.facts.get(page):
                    return book, page, facts
                if is_done or not 1 <= page <= (book.pages or page):
                    break
                await asyncio.sleep(_LOOK_SECONDS)
        raise web.HTTPNotFound

    async def picture(request: web.Request) -> web.Response:
        book, page, facts = await drawn(request)
        headers = {"Content-Security-Policy": _PICTURE_POLICY, "Cache-Control": "private, max-age=86400"}
        if facts["media_type"] == "image/svg+xml":
            headers["Content-Encoding"] = "gzip"
        return web.Response(body=book.image(page), content_type=facts["media_type"], headers=headers)

    async def facts(request: web.Request) -> web.Response:
        *_, known = await drawn(request)
        return web.json_response({key: known[key] for key in ("aspect", "cuts", "bars", "crop", "font")})

    return [
        page_route("/", STATIC / "stand.html"),
        web.get("/link", screens.serve),
        web.get(r"/books/{book}/{page:[0-9]{1,5}}", picture),
        web.get(r"/books/{book}/{page:[0-9]{1,5}}/facts", facts),
    ]


def control_routes(app: Application, server: Callable[[], Server]) -> list[web.RouteDef]:
    """Slow commands, which answer when they are done; and the demo's sound."""

    async def command(request: web.Request) -> web.Response:
        try:
            asked = await request.json()
            if is_for_the_computer(asked):
                require_owner(request)
            return web.json_response(await asyncio.to_thread(carry_out, app, asked, server().follow_the_network))
        except (ValueError, LookupError, TypeError, RecursionError):
            raise PageturnError("That command was not understood.") from None
        finally:
            app.changed()

    async def demo(request: web.Request) -> web.Response:
        playing = app.inputs.demo
        if not playing or playing.id != request.match_info["id"]:
            raise web.HTTPNotFound
        return web.Response(body=playing.wav, content_type="audio/wav")

    return [web.post("/command", command), web.get("/demo/{id}", demo)]


def sharing_route(sharing: Sharing, server: Callable[[], Server]) -> web.RouteDef:
    """The addresses for a tablet, the first as a QR code, and the screens that are paired. For the computer only."""

    def describe() -> dict[str, Any]:
        import segno

        urls = server().shared_urls
        code = segno.make(urls[0], micro=False).svg_data_uri(scale=6, light="white") if urls else None
        return {"urls": urls, "code": code, "screens": [vars(screen) for screen in sharing.screens()]}

    async def serve(request: web.Request) -> web.Response:
        told = await asyncio.to_thread(describe) if is_owner(request) else {"urls": [], "code": None}
        return web.json_response({**told, "on": sharing.invitation is not None})

    return web.get("/sharing", serve)
