"""The note editor's server side. It keeps no edits: the page sends all of them, as [kind, text] pairs, every time."""

import asyncio
import tempfile
from pathlib import Path

from aiohttp import web

from pageturn.audio.files import write_audio
from pageturn.errors import PageturnError
from pageturn.offline.edit.analysis import Analysis
from pageturn.offline.edit.edits import Plan, parse_edit, plan
from pageturn.offline.edit.resynthesis import from_model, from_recording
from pageturn.studio import STATIC
from pageturn.studio.editor_views import Views
from pageturn.web.server import folder_route, page_route

_MOST_EDITS = 5000


class Editor:
    """The page for the `analysis` of `source`. It exports to `output`, or else as a download."""

    def __init__(self, analysis: Analysis, source: Path, output: Path | None = None) -> None:
        self._analysis, self._source, self._output = analysis, source, output
        self._views = Views(analysis)

    def routes(self) -> list[web.RouteDef]:
        """What a `Server` needs to show the page."""
        return [
            page_route("/", STATIC / "editor.html"),
            folder_route("/studio", STATIC),
            web.get("/recording", self._describe),
            web.post("/model", self._model),
            web.post("/sound", self._sound),
            web.post("/export", self._export),
        ]

    async def _describe(self, _: web.Request) -> web.Response:
        names = {"name": self._source.name, "output": self._output and str(self._output)}
        return web.json_response(names | await asyncio.to_thread(self._views.recording))

    async def _model(self, request: web.Request) -> web.Response:
        return web.json_response(await asyncio.to_thread(self._views.model, await self._plan(request)))

    async def _sound(self, request: web.Request) -> web.Response:
        """A WAV file of the edited recording, or with ``?phase=random`` of the edited model alone."""
        planned = await self._plan(request)

        def wave() -> bytes:
            with tempfile.TemporaryDirectory(prefix="pageturn-") as folder:
                self._write(path := Path(folder, "edited.wav"), planned, request)
                return path.read_bytes()

        return web.Response(body=await asyncio.to_thread(wave), content_type="audio/wav")

    async def _export(self, request: web.Request) -> web.Response:
        if self._output is None:
            raise PageturnError("the editor was opened without -o, so it has no file to write")
        await asyncio.to_thread(self._write, self._output, await self._plan(request), request)
        return web.Response()

    def _write(self, path: Path, planned: Plan, request: web.Request) -> None:
        resynthesize = from_model if request.query.get("phase") == "random" else from_recording
        samples = resynthesize(self._analysis, planned)
        write_audio(path, samples, self._analysis.grid.rate, inputs=[self._source])

    async def _plan(self, request: web.Request) -> Plan:
        try:
            pairs = [(str(kind), str(text)) for kind, text in await request.json()]
        except (ValueError, TypeError, LookupError, RecursionError):
            raise PageturnError("the edits must be a JSON list of [kind, text] pairs") from None
        if len(pairs) > _MOST_EDITS:
            raise PageturnError(f"there may be at most {_MOST_EDITS} edits")
        return await asyncio.to_thread(plan, self._analysis, [parse_edit(*pair) for pair in pairs])
