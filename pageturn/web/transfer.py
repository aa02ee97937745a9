"""Files that are too large to hold in memory, going to and from a browser."""

import asyncio
from pathlib import Path
from urllib.parse import quote

from aiohttp import web

from pageturn.errors import PageturnError

_BLOCK_BYTES = 2**20


async def receive_file(request: web.Request, path: Path, limit_bytes: int) -> None:
    """The request's body."""
    too_large = PageturnError(f"{path.name}: is larger than the limit of {limit_bytes >> 30} GB")
    if (request.content_length or 0) > limit_bytes:
        raise too_large
    try:
        with path.open("wb") as file:
            async for block in request.content.iter_chunked(_BLOCK_BYTES):
                await asyncio.to_thread(file.write, block)
                if file.tell() > limit_bytes:
                    raise too_large
    except OSError as error:
        raise PageturnError(f"{path.name}: cannot be stored: {error.strerror or error}") from error


async def send_file(request: web.Request, path: Path, media_type: str) -> web.StreamResponse:
    """As a download. It has all been sent when this returns, so the file may then be deleted."""
    disposition = f"attachment; filename*=UTF-8''{quote(path.name)}"
    response = web.StreamResponse(headers={"Content-Type": media_type, "Content-Disposition": disposition})
    response.content_length = path.stat().st_size
    await response.prepare(request)
    with path.open("rb") as file:
        left = response.content_length
        while left and (block := await asyncio.to_thread(file.read, min(left, _BLOCK_BYTES))):
            left -= len(block)
            await response.write(block)
    await response.write_eof()
    return response
