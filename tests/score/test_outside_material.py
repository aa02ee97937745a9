import csv
import json
from itertools import groupby

import pytest

from pageturn.cli.main import main
from pageturn.errors import PageturnError
from pageturn.score.load import load_score
from pageturn.score.ways import visits

REPORTS = """
abc-chord-accidental.abc abc-chord-tie.abc abc-grace-broken.abc abc-key-extra.abc abc-overfull.abc abc-parts.abc
abc-split-bar.abc abc-tie-accidental.abc abc-transpose.abc abc-voice-octave.abc kern-final-repeat.krn kern-split-bar.krn
kern-split-midbar.krn kern-three-voices.krn kern-two-barlines.krn mei-accidental-carry.mei mei-app.mei mei-btrem.mei
mei-ftrem.mei mei-gracegrp.mei mei-key.mei mei-metersig.mei mei-mrpt.mei mei-multirest.mei mei-octave.mei
mei-pickup-rest.mei mei-repeat-start.mei mei-space.mei midi-key-signature.mid midi-odd-meta.mid midi-track-count.mid
xml-beat-repeat.musicxml xml-harmonic.musicxml xml-headless.musicxml xml-late-divisions.musicxml
xml-sibelius-rest.musicxml xml-slash-style.musicxml xml-tab-octave.musicxml
"""


@pytest.mark.parametrize("name", REPORTS.split())
def test_reported_files(shared, capsys, name):
    expected = json.loads((shared / "reports/expected.json").read_text())[name]
    assert main(["inspect", str(shared / "reports" / name), "--json"]) == 0
    assert expected.items() <= json.loads(capsys.readouterr().out).items()


def test_reading_cases(shared, capsys):
    for name, expected in json.loads((shared / "reading/expected.json").read_text()).items():
        status = main(["inspect", str(shared / "reading" / name), "--json"])
        out, err = capsys.readouterr()
        if expected is None:
            assert status and name in err
        else:
            assert expected.items() <= json.loads(out).items(), name


def test_the_musicxml_suite_loads_but_for_its_malformed_file(shared):
    refused = []
    for path in sorted((shared / "musicxml-suite").glob("*.*")):
        try:
            load_score(path)
        except PageturnError as error:
            refused.append(str(error))
    assert len(refused) <= 1
    assert all("mismatched tag" in message for message in refused)


def test_a_quartet_in_three_movements(shared):
    score = load_score(shared / "editions/mozart-k155.mxl")
    assert (len(score.parts), len(score.page_starts), score.measures[-1].movement) == (4, 8, 2)


def test_every_performance_takes_a_way_through_its_graph(shared):
    for path in sorted((shared / "corpus/scores").glob("*.musicxml")):
        graph = visits(load_score(path))
        rows = csv.DictReader((shared / "corpus/takes" / f"{path.stem}.csv").read_text().splitlines())
        played = [measure for measure, _ in groupby(int(row["measure"]) for row in rows)]
        places = {0}
        for measure in played:
            arrived = set()
            while places:  # through measures in which nothing is struck
                arrived |= {place for place in places if graph[place].measure == measure}
                places = {way for place in places if graph[place].measure not in played for way in graph[place].ways}
            assert arrived, (path.name, measure)
            places = {way for place in arrived for way in graph[place].ways}
