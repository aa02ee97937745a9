"""Engrave each bundled score into the PDF beside it, which the demo follows.

python -m tools.scores.engrave        (needs playwright, and chromium on PATH)
"""

import base64
import gzip
import shutil

from playwright.sync_api import sync_playwright

from pageturn.app.bundled import bundled_scores
from pageturn.app.pages.engraving import engrave, read_notation
from pageturn.app.pages.layout import line_starts
from pageturn.score.load import load_score

_STYLE = "@page { size: 210mm 297mm; margin: 0 } body { margin: 0 } img { display: block; width: 210mm; height: 296mm }"


def main() -> None:
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        for path in bundled_scores().values():
            score = load_score(path)
            pages = engrave(read_notation(path), None, score.page_starts, line_starts(score, None), None)
            pictures = (base64.b64encode(gzip.decompress(page.image)).decode() for page in pages)
            body = "".join(f'<img src="data:image/svg+xml;base64,{picture}">' for picture in pictures)
            tab.set_content(f"<title>{path.stem}</title><style>{_STYLE} img {{ object-fit: contain }}</style>{body}")
            tab.pdf(path=path.with_suffix(".pdf"), prefer_css_page_size=True)
            print(path.with_suffix(".pdf"))


if __name__ == "__main__":
    main()
