"""Pages from real engravers, none of which made the pages that the networks were fitted on."""

import io
import json
import os
import subprocess
from functools import cache
from itertools import groupby
from pathlib import Path
from xml.etree.ElementTree import fromstring, tostring

import pytest
import resvg_py
import verovio
from matplotlib import get_data_path
from PIL import Image

from pageturn import load_score
from pageturn.score.formats import musescore
from pageturn.score.load import musicxml_text
from pageturn.sheet.pictures import draw_page, open_pages
from tests.sheet.pieces import PIECES, abc, tremolos


def _with_long_rests(musicxml):
    """Ask for each run of silent bars to be printed as one."""
    root = fromstring(musicxml)
    for silent, run in groupby(root.iter("measure"), key=lambda bar: bar.find("note/rest[@measure]") is not None):
        if silent and len(bars := list(run)) > 1:
            style = f"<measure-style><multiple-rest>{len(bars)}</multiple-rest></measure-style>"
            bars[0].insert(0, fromstring(f"<attributes>{style}</attributes>"))
    return tostring(root, encoding="unicode", xml_declaration=True)


class Press:
    """Prints the pieces of `PIECES`."""

    def __init__(self, folder):
        self.folder = folder
        for name in PIECES:
            (folder / f"{name}.abc").write_text(abc(name))
            (folder / f"{name}.musicxml").write_text(_with_long_rests(musicxml_text(folder / f"{name}.abc")))
        (folder / "tremolos.musicxml").write_text(tremolos())
        self._print_all = cache(self._run_musescore)

    def truth(self, name):
        return load_score(self.folder / f"{name}.abc")

    def musescore(self, name):
        if not musescore.installed():
            pytest.skip("MuseScore is not installed")
        self._print_all()
        return self.folder / f"{name}.pdf"

    def verovio(self, name):
        toolkit = verovio.toolkit(False)
        toolkit.setResourcePath(str(Path(verovio.__file__).parent / "data"))
        toolkit.setOptions({"adjustPageHeight": True, "footer": "none", "font": "Leipzig", "xmlIdSeed": 1})
        assert toolkit.loadFile(str(self.folder / f"{name}.musicxml"))
        fonts = {"font_dirs": [f"{get_data_path()}/fonts/ttf"], "font_family": "STIXGeneral"}
        png = resvg_py.svg_to_bytes(
            svg_string=toolkit.renderToSVG(1), width=1700, background="white", serif_family="STIXGeneral", **fonts
        )
        Image.open(io.BytesIO(bytes(png))).save(path := self.folder / f"{name}.png")
        return path

    def picture(self, name):
        """MuseScore's page, in grey."""
        with open_pages(self.musescore(name)) as document:
            return draw_page(document, 0, 3_000_000)

    def _run_musescore(self):
        jobs = [{"in": f"{name}.musicxml", "out": f"{name}.pdf"} for name in (*PIECES, "tremolos")]
        (self.folder / "jobs.json").write_text(json.dumps(jobs))
        command = [musescore.installed()[0], "-j", "jobs.json"]
        environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
        subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, timeout=300, check=False)


@pytest.fixture(scope="session")
def press(tmp_path_factory):
    return Press(tmp_path_factory.mktemp("press"))
