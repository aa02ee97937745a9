"""The addresses of a piece's takes, with each one's report and part equalizer."""

import asyncio
from typing import TYPE_CHECKING

from aiohttp import web

from pageturn.app.application import Application
from pageturn.app.takes import Take
from pageturn.studio import STATIC
from pageturn.web.guard import STREAMED
from pageturn.web.server import folder_route
from pageturn.web.transfer import receive_file, send_file

if TYPE_CHECKING:
    from pageturn.studio.equalizer import Equalizer

_LARGEST_TAKE_BYTES = 4 * 2**30
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"


class TakeRoutes:
    def __init__(self, app: Application) -> None:
        self._app = app
        self._equalizer: tuple[object, Equalizer] | None = None  # the last one that was opened, and what of

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/pieces/{piece}/takes", self._list),
            web.post("/pieces/{piece}/takes", self._add, name=f"{STREAMED}take"),
            web.get("/takes/{key}/{take}", self._download),
            web.get("/takes/{key}/{take}/report", self._report),
            web.route("*", "/takes/{key}/{take}/parts/{rest:[a-z]*}", self._parts),
            folder_route("/studio", STATIC),
        ]

    def _key(self, request: web.Request) -> str:
        return self._app.set_list.find(request.match_info["piece"]).entry.id

    async def _take(self, request: web.Request) -> Take:
        return await asyncio.to_thread(self._app.rehearsing.take, request.match_info["key"], request.match_info["take"])

    async def _list(self, request: web.Request) -> web.Response:
        def find() -> list[dict[str, object]]:
            return [
                {
                    "name": take.path.name,
                    "verdict": take.verdict,
                    "hasParts": bool(take.parts),
                    "isSound": take.path.suffix.lower() not in (".mid", ".midi"),
                }
                for take in self._app.rehearsing.takes(self._key(request))
            ]

        return web.json_response({"takes": await asyncio.to_thread(find)})

    async def _add(self, request: web.Request) -> web.Response:
        key, rehearsing = self._key(request), self._app.rehearsing
        with rehearsing.arriving(key, request.query.get("name", "")) as draft:
            await receive_file(request, draft, _LARGEST_TAKE_BYTES)
            await asyncio.to_thread(rehearsing.keep_take, key, draft)
        return web.json_response({})

    async def _download(self, request: web.Request) -> web.StreamResponse:
        return await send_file(request, (await self._take(request)).path, "application/octet-stream")

    async def _report(self, request: web.Request) -> web.Response:
        take = await self._take(request)
        if not take.report.is_file():
            raise web.HTTPNotFound(text="That take has not been checked.")
        headers = {"Content-Security-Policy": _REPORT_POLICY}
        return web.Response(body=take.report.read_bytes(), content_type="text/html", charset="utf-8", headers=headers)

    async def _parts(self, request: web.Request) -> web.StreamResponse:
        equalizer = await asyncio.to_thread(self._equalizer_of, await self._take(request), request.match_info["key"])
        for route in equalizer.routes():
            if (route.method, route.path) == (request.method, f"/{request.match_info['rest']}"):
                return await route.handler(request)
        raise web.HTTPNotFound

    def _equalizer_of(self, take: Take, key: str) -> "Equalizer":
        from pageturn.offline.separate.stems import Stems
        from pageturn.studio.equalizer import Equalizer

        if not (paths := take.parts):
            raise web.HTTPNotFound(text="That take has not been split into parts.")
        subject = [(path, path.stat().st_mtime_ns) for path in paths]
        if not self._equalizer or self._equalizer[0] != subject:
            names = [path.stem.partition("-")[2].replace("-", " ").capitalize() for path in paths]
            title = self._app.library.pieces.get(key).title
            self._equalizer = subject, Equalizer(Stems(paths), title, names, [0.0] * len(paths), ())
        return self._equalizer[1]
