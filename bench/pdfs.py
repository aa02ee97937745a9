"""What reading PDFs costs: each of those given, the first time and again, and a long book made of their pages.

python -m bench.pdfs PDF... [--pages 300]        (Linux, with PulseAudio installed)
"""

import argparse
import os
import tempfile
from itertools import cycle, islice
from pathlib import Path

import pypdfium2

from bench.command_cost import command_cost
from bench.start_up import seconds_to_ready
from tools.virtual_devices import PulseServer


def bind_book(sources: list[Path], pages: int, path: Path) -> Path:
    book, documents = pypdfium2.PdfDocument.new(), [pypdfium2.PdfDocument(source) for source in sources]
    for document, index in islice(cycle((each, at) for each in documents for at in range(len(each))), pages):
        book.import_pages(document, [index])
    book.save(path)
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pdfs", type=Path, nargs="+")
    parser.add_argument("--pages", type=int, default=300, help="of the book; 0 for none")
    args = parser.parse_args()
    print("| PDF | Pages | CPU s a page, with start-up | Peak MB | CPU s to open again | s until `follow` listens |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, PulseServer() as pulse:
        os.environ["XDG_CACHE_HOME"] = os.environ["XDG_DATA_HOME"] = folder
        book = [bind_book(args.pdfs, args.pages, Path(folder) / "book.pdf")] if args.pages else []
        for pdf in (*args.pdfs, *book):
            pages = len(pypdfium2.PdfDocument(pdf))
            (seconds, peak), (again, _) = (command_cost("inspect", pdf, "--json") for _ in range(2))
            ready = min(seconds_to_ready(pdf, pulse.environment) for _ in range(2))  # the first may have to compile
            print(
                f"| {pdf.name} | {pages} | {seconds / pages:.2f} | {peak:.0f} | {again:.1f} | {ready:.1f} |", flush=True
            )


if __name__ == "__main__":
    main()
