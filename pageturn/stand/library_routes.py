"""The addresses by which pieces come in and go out, and a screen gets its own copy of them."""

import asyncio
import tempfile
import time
from itertools import groupby
from pathlib import Path

from aiohttp import web

from pageturn.app.application import Application
from pageturn.app.editing import is_pages
from pageturn.app.library import model
from pageturn.app.library.marks import mark_to_data
from pageturn.app.library.pieces import Upload
from pageturn.app.library.set_lists import MAX_PIECES
from pageturn.app.library.store import safe_name
from pageturn.app.piece import Piece
from pageturn.errors import PageturnError
from pageturn.score.ways import playing_order
from pageturn.sheet.overlay import signs_of
from pageturn.stand.routes import require_owner
from pageturn.stand.screens import Message
from pageturn.stand.snapshot import described
from pageturn.web.guard import STREAMED
from pageturn.web.transfer import receive_file, send_file

_LARGEST_BACKUP_BYTES = 256 * 2**30


class LibraryRoutes:
    def __init__(self, app: Application) -> None:
        self._app = app

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/library", self._list),
            web.post("/upload", self._upload),
            web.post("/pieces", self._add),
            web.get("/pieces/{piece}", self._describe),
            web.post("/pieces/{piece}/files", self._attach),
            web.get("/pieces/{piece}/marked.pdf", self._export),
            web.get("/pieces/{piece}/signs", self._signs),
            web.get("/pieces/{piece}/overlay/{sheet:[0-9]{1,5}}", self._overlay),
            web.get("/marks/{file}", self._marks),
            web.get("/backup", self._back_up),
            web.post("/restore", self._restore, name=f"{STREAMED}restore"),
        ]

    def _piece(self, request: web.Request) -> Piece:
        piece = self._app.set_list.find(request.match_info["piece"])
        if not piece.prepared:
            raise web.HTTPNotFound(text="That piece is not open yet.")
        return piece

    async def _list(self, request: web.Request) -> web.Response:
        library = self._app.library

        def find() -> web.Response:
            lists = [{"id": each.id, "name": each.name} for each in library.set_lists.all()]
            found, deleted = library.pieces.search(request.query.get("words", "")), library.pieces.all(deleted=True)
            return web.json_response({"pieces": _rows(found), "deleted": _rows(deleted), "setLists": lists})

        return await asyncio.to_thread(find)

    async def _upload(self, request: web.Request) -> web.Response:
        """One file as the body: a piece for the end of the set list, or with `piece`, the pages of one."""
        app, file = self._app, Upload(safe_name(request.query.get("name", "")), await request.read())

        def receive() -> str:
            if "piece" in request.query and is_pages(file):
                app.editing.attach(piece := app.set_list.find(request.query["piece"]), [file])
                return piece.id
            entry = app.editing.add([file])
            listed = [each for each in app.set_list.pieces if each.entry.id == entry.id]
            if not listed and len(app.set_list.pieces) >= MAX_PIECES:
                return entry.id
            return listed[0].id if listed and app.stage.piece else app.enlist(entry.id).id

        return web.json_response({"piece": await asyncio.to_thread(receive)})

    async def _add(self, request: web.Request) -> web.Response:
        """The files of one piece, as a form. It goes into the library, and no further."""
        entry = await asyncio.to_thread(self._app.editing.add, await _files(request))
        return web.json_response({"key": entry.id})

    async def _attach(self, request: web.Request) -> web.Response:
        await asyncio.to_thread(self._app.editing.attach, self._piece(request), await _files(request))
        return web.json_response({})

    async def _describe(self, request: web.Request) -> web.Response:
        return web.json_response(described(self._piece(request)))

    async def _export(self, request: web.Request) -> web.Response:
        content = await asyncio.to_thread(self._app.marking.export, self._piece(request))
        return web.Response(body=content, content_type="application/pdf")

    async def _signs(self, request: web.Request) -> web.Response:
        """Each measure that has a sign, and the runs of measures that are played if every repeat is taken."""
        score = self._piece(request).showing.score

        def find() -> Message:
            if not score:
                return {"signs": {}, "runs": []}
            signs = {measure: signs_of(score, measure) for measure in range(1, len(score.measures) + 1)}
            groups = groupby(enumerate(playing_order(score)), key=lambda pair: pair[1] - pair[0])
            runs = [[measure for _, measure in group] for _, group in groups]
            marked = {measure: found for measure, found in signs.items() if any(found.values())}
            return {"signs": marked, "runs": [(run[0], run[-1]) for run in runs]}

        return web.json_response(await asyncio.to_thread(find))

    async def _overlay(self, request: web.Request) -> web.Response:
        reader = self._piece(request).reader
        if not (found := reader and reader.overlays.get(int(request.match_info["sheet"]))):
            raise web.HTTPNotFound(text="That page is still being read.")
        return web.Response(text=found, content_type="application/json")

    async def _marks(self, request: web.Request) -> web.Response:
        def find() -> web.Response:
            changes = self._app.marking.since(request.match_info["file"], request.query.get("since", ""))
            return web.json_response({**changes._asdict(), "marks": list(map(mark_to_data, changes.marks))})

        return await asyncio.to_thread(find)

    async def _back_up(self, request: web.Request) -> web.StreamResponse:
        require_owner(request)
        with tempfile.TemporaryDirectory(prefix="pageturn-", ignore_cleanup_errors=True) as folder:
            path = Path(folder, time.strftime("pageturn-%Y-%m-%d.zip"))
            await asyncio.to_thread(self._app.back_up, path)
            return await send_file(request, path, "application/zip")

    async def _restore(self, request: web.Request) -> web.Response:
        require_owner(request)
        with tempfile.TemporaryDirectory(prefix="pageturn-", ignore_cleanup_errors=True) as folder:
            path = Path(folder, "backup.zip")
            try:
                await receive_file(request, path, _LARGEST_BACKUP_BYTES)
                kept = await asyncio.to_thread(self._app.restore, path)
            except PageturnError as error:
                raise PageturnError(str(error).replace(f"{path}:", "That file")) from None
        return web.json_response({"kept": kept and str(kept)})


async def _files(request: web.Request) -> list[Upload]:
    try:
        fields = [each for each in (await request.post()).getall("file", []) if isinstance(each, web.FileField)]
    except (ValueError, LookupError):
        raise PageturnError("Those files did not arrive whole.") from None
    return await asyncio.to_thread(lambda: [Upload(each.filename, each.file.read()) for each in fields])


def _rows(entries: list[model.Piece]) -> list[Message]:
    return [{"key": each.id, "title": each.title, "composer": each.composer, "kind": _kind(each)} for each in entries]


def _kind(entry: model.Piece) -> str:
    if entry.pages and entry.pdf:
        return f"pages {entry.pages[0]}–{entry.pages[1]} of {entry.pdf.name}"
    pages = f"{entry.pdf.page_count} page{'s' * (entry.pdf.page_count > 1)}" if entry.pdf else ""
    score = {"learned": "learned", "score": "score file"}[entry.score.kind] if entry.score else ""
    return ", ".join(filter(None, (pages, score)))
