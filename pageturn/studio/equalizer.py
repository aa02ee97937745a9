"""The part equalizer's server side: describes the parts, hands out their sound, and mixes them for export."""

import asyncio
import tempfile
from collections.abc import Collection, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from aiohttp import web

from pageturn.audio.files import write_audio
from pageturn.errors import PageturnError
from pageturn.offline.separate.stems import DECIBELS, Stems, safe_name
from pageturn.studio import STATIC
from pageturn.web.server import folder_route, page_route

_COLUMNS = 800  # of a waveform
_LONGEST_SECONDS = 10  # of one request for sound


class Equalizer:
    """The page for `stems`, whose parts have these `names`. Its faders start at `decibels`, with some `muted`."""

    def __init__(
        self, stems: Stems, title: str, names: Sequence[str], decibels: Sequence[float], muted: Collection[int]
    ) -> None:
        self._stems = stems
        self._piece = {
            "title": title,
            "export_name": f"{safe_name(title) or 'pageturn'}-remix.wav",
            "rate": stems.rate,
            "frames": stems.frames,
            "channels": stems.channels,
            "parts": [
                {"name": name, "decibels": decibels[part], "muted": part in muted, "peaks": peaks}
                for part, (name, peaks) in enumerate(zip(names, _waveforms(stems), strict=True))
            ],
        }

    def routes(self) -> list[web.RouteDef]:
        """What a `Server` needs to show the page."""
        return [
            page_route("/", STATIC / "equalizer.html"),
            folder_route("/studio", STATIC),
            web.get("/piece", self._describe),
            web.get("/sound", self._sound),
            web.post("/remix", self._remix),
        ]

    async def _describe(self, _: web.Request) -> web.Response:
        return web.json_response(self._piece)

    async def _sound(self, request: web.Request) -> web.Response:
        """Frames `from` to `to` as little-endian 32-bit floats, shaped (parts, channels, frames)."""
        stems = self._stems
        try:
            first, stop = int(request.query.get("from", "")), int(request.query.get("to", ""))
        except ValueError:
            raise PageturnError("'from' and 'to' must be whole numbers of frames") from None
        if not 0 <= first < stop <= min(stems.frames, first + _LONGEST_SECONDS * stems.rate):
            raise PageturnError(f"ask for at most {_LONGEST_SECONDS} s, within frames 0 to {stems.frames}")

        def read() -> bytes:
            return np.array([stems.read(part, first, stop).T for part in range(len(stems.paths))], "<f4").tobytes()

        return web.Response(body=await asyncio.to_thread(read))

    async def _remix(self, request: web.Request) -> web.Response:
        """A WAV file of the parts, given a JSON list of their gains as factors."""
        count, most = len(self._stems.paths), 10 ** (DECIBELS[1] / 20) * 1.000001  # allowing for a browser's rounding
        try:
            gains = await request.json()
        except (ValueError, LookupError, RecursionError):
            gains = None
        numbers = isinstance(gains, list) and all(isinstance(gain, int | float) and 0 <= gain <= most for gain in gains)
        if not numbers or len(gains) != count:
            raise PageturnError(f"a remix needs a list of {count} gains, each from 0 to {most:.1f}")
        return web.Response(body=await asyncio.to_thread(self._wave, gains), content_type="audio/wav")

    def _wave(self, gains: list[float]) -> bytes:
        with tempfile.TemporaryDirectory(prefix="pageturn-") as folder:
            path = Path(folder, "remix.wav")
            write_audio(path, self._stems.remix(gains), self._stems.rate)
            return path.read_bytes()


def _waveforms(stems: Stems) -> list[list[float]]:
    """Each part's peak in each column, on one scale from 0 to 1."""
    edges = np.linspace(0, stems.frames, min(_COLUMNS, stems.frames) + 1).astype(int).tolist()
    columns = list(pairwise(edges))
    peaks = np.array([[np.abs(stems.read(part, *each)).max() for each in columns] for part in range(len(stems.paths))])
    return (peaks.astype(float) / (peaks.max() or 1)).round(4).tolist()
