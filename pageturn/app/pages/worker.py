"""The process that draws one book and exits. Verovio and pdfium hold the GIL and can crash, so they run only here.

Its arguments are "score" or "pdf" and a path. It reads that file first, and then its job, as JSON from standard input,
which may still be in the making. It writes lines of JSON: ``{"pages": n}``, then for each page its facts followed by
``length`` bytes of picture; or at any point ``{"error": cause}``.
"""

import gc
import json
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pageturn.app.pages.drawing import Drawing
from pageturn.errors import PageturnError

_MEMORY_LIMIT_BYTES = 4 * 2**30  # of address space: only a hostile file comes near it


def main() -> None:
    """Draw the book."""
    _limit_memory()
    output = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what the libraries print must not fall among the pages

    def send(facts: dict[str, Any], payload: bytes = b"") -> None:
        output.write(json.dumps(facts).encode() + b"\n" + payload)
        output.flush()

    kind, path = sys.argv[1:]
    try:
        count, drawings = _begin(kind, Path(path))
        send({"pages": count})
        for page, drawing in enumerate(drawings, 1):
            facts = asdict(drawing)
            del facts["image"]
            send({**facts, "length": len(drawing.image)}, drawing.image)
            if page == 1 and sys.platform != "win32":  # nobody is waiting for the rest, so listening comes first
                os.nice(3)
    except PageturnError as error:
        send({"error": str(error).removeprefix(f"{path}: ")})


def _begin(kind: str, path: Path) -> tuple[int, Iterator[Drawing]]:
    if kind == "pdf":
        from pageturn.app.pages.pdf import draw_pages, open_pdf

        sys.stdin.buffer.read()
        document = open_pdf(path)
        return len(document), draw_pages(document)
    gc.disable()  # XML trees have no cycles, and searching them for some doubles the time to the first page
    from pageturn.app.pages.engraving import engrave, read_notation

    try:
        notation = read_notation(path)
    finally:  # even to refuse, wait to be asked
        job = json.load(sys.stdin.buffer)
    return len(job["page_starts"]), engrave(notation, job["part"], job["page_starts"], job["line_starts"])


def _limit_memory() -> None:
    if sys.platform != "win32":
        import resource

        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_LIMIT_BYTES, _MEMORY_LIMIT_BYTES))


if __name__ == "__main__":
    main()
