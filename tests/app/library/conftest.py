import io

import pypdfium2
import pytest

from pageturn.app.bundled import bundled_scores
from pageturn.app.library.library import Library
from pageturn.app.library.marks import Mark


@pytest.fixture
def library(tmp_path):
    return Library(tmp_path / "data")


@pytest.fixture
def score():
    return bundled_scores()["violin-jig"]


@pytest.fixture
def pdf(tmp_path):
    """Makes blank PDFs, each different from the last."""
    made = []

    def make(name="Études.pdf", pages=3):
        document, content = pypdfium2.PdfDocument.new(), io.BytesIO()
        for _ in range(pages):
            document.new_page(400, 600)
        document.save(content)
        made.append(tmp_path / name)
        made[-1].write_bytes(content.getvalue() + b"\n%%%d" % len(made))
        return made[-1]

    return make


@pytest.fixture
def stroke():
    def make(name="a", **changes):
        return Mark(
            **{"id": name, "tool": "pen", "points": ((0.2, 0.3), (0.4, 0.3)), "size": 0.01, "page": 1} | changes
        )

    return make
