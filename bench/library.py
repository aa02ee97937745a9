"""How long a library of 2,000 marked pieces takes to open and use: python -m bench.library"""

import io
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pypdfium2

from pageturn.app.library.library import Library
from pageturn.app.library.marks import Mark
from pageturn.app.library.pieces import Upload

PIECES = 2000


def fill(library: Library) -> None:
    document, content = pypdfium2.PdfDocument.new(), io.BytesIO()
    document.new_page(595, 842)
    document.save(content)
    points = tuple((step / 37, step / 41) for step in range(30))
    marks = [Mark(id=f"m{number}", tool="pen", points=points, size=0.002, page=1) for number in range(10)]
    for number in range(PIECES):
        piece = library.pieces.add(Upload(f"Étude No. {number}.pdf", content.getvalue() + b"%%%d" % number))
        library.annotations.save_marks(piece.shown.id, marks)


def report(name: str, work: Callable[[], object]) -> None:
    def processor_seconds() -> float:
        return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before = processor_seconds()
    work()
    print(f"{name:32}{processor_seconds() - before:7.3f} processor seconds")


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        folder = Path(home) / "pageturn"
        library = Library(folder)
        report(f"adding {PIECES} pieces", lambda: fill(library))
        report("opening and listing", lambda: Library(folder).pieces.all())
        report("searching", lambda: library.pieces.search("etude 19"))
        command, environment = (
            [sys.executable, "-m", "pageturn", "library", "list"],
            os.environ | {"XDG_DATA_HOME": home},
        )
        report(
            "pageturn library list", lambda: subprocess.run(command, env=environment, capture_output=True, check=True)
        )
        report("backing up", lambda: library.back_up(Path(home) / "all.zip"))
        report("restoring", lambda: Library(Path(home) / "other").restore(Path(home) / "all.zip"))


if __name__ == "__main__":
    main()
