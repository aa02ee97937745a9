"""The process that draws one book and exits. Verovio and pdfium hold the GIL and can crash, so they run only here.

Its arguments are "score" or "pdf" and a path. It reads that file first, and then its job, a line of JSON on standard
input, which may still be in the making. Further lines are the numbers of pages to draw next. It writes lines of JSON:
``{"pages": n}``, then for each page its facts followed by ``length`` bytes of picture; or ``{"error": cause}``.
"""

import gc
import json
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from pageturn.app.apart import private_output
from pageturn.app.pages.drawing import Drawing
from pageturn.errors import PageturnError
from pageturn.support.processes import give_way

_MEMORY_LIMIT_BYTES = 4 * 2**30  # of address space: only a hostile file comes near it

Drawn = Iterator[tuple[int, Drawing | PageturnError]]


def main() -> None:
    """Draw the book."""
    _limit_memory()
    output = private_output()

    def send(facts: dict[str, Any], payload: bytes = b"") -> None:
        output.write(json.dumps(facts).encode() + b"\n" + payload)
        output.flush()

    kind, path = sys.argv[1:]
    with ExitStack() as stack:
        try:
            count, drawings = _begin_pdf(Path(path), stack) if kind == "pdf" else _begin_score(Path(path))
            send({"pages": count})
            for done, (page, drawing) in enumerate(drawings):
                if isinstance(drawing, PageturnError):
                    send({"error": str(drawing)})
                else:
                    facts = {name: value for name, value in asdict(drawing).items() if name != "image"}
                    send({**facts, "page": page, "length": len(drawing.image)}, drawing.image)
                if not done:  # nobody is waiting for the rest
                    give_way()
        except PageturnError as error:
            send({"error": str(error).removeprefix(f"{path}: ")})
    os._exit(0)  # a thread may still be waiting for standard input


def _begin_pdf(path: Path, stack: ExitStack) -> tuple[int, Drawn]:
    from pageturn.app.pages.pdf import draw_page
    from pageturn.sheet.pictures import open_pages

    job, hurried = json.loads(sys.stdin.buffer.readline()), SimpleQueue[int]()
    document = stack.enter_context(open_pages(path))

    def listen() -> None:
        for line in sys.stdin.buffer:
            hurried.put(int(line))

    def draw() -> Drawn:
        left, page = set(range(job.get("first", 1), job.get("last", len(document)) + 1)), job["page"]
        while left:
            page = page if (page == job["page"] and page in left) or hurried.empty() else hurried.get()
            page = min(left, key=lambda each: (each < page, each))
            left.remove(page)
            try:
                yield page, draw_page(document, page)
            except PageturnError as error:  # the other pages may be whole
                yield page, error

    threading.Thread(target=listen, daemon=True).start()
    return len(document), draw()


def _begin_score(path: Path) -> tuple[int, Drawn]:
    gc.disable()  # XML trees have no cycles, and searching them for some doubles the time to the first page
    from pageturn.app.pages.engraving import engrave, read_notation

    try:
        notation = read_notation(path)
    finally:  # even to refuse, wait to be asked
        job = json.loads(sys.stdin.buffer.readline())
    drawings = engrave(notation, job["part"], job["page_starts"], job["line_starts"], job["staff_size"])
    return len(job["page_starts"]), enumerate(drawings, 1)


def _limit_memory() -> None:
    if sys.platform != "win32":
        import resource

        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_LIMIT_BYTES, _MEMORY_LIMIT_BYTES))


if __name__ == "__main__":
    main()
