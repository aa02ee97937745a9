import io
import json
import sys

import pytest

from pageturn.app.bundled import bundled_scores
from pageturn.cli.main import main
from pageturn.score.load import load_score
from pageturn.score.ways import playing_order
from tests.score.shorthand import bars, document, note


def test_json(saved, capsys):
    assert main(["inspect", str(saved(document(bars("o; P o :|")))), "--json"]) == 0
    out, err = capsys.readouterr()
    expected = {"measures": 2, "page_starts": [1, 2], "order": [1, 2, 1, 2], "notes": [[1, 0, 60], [2, 0, 60]]}
    assert expected.items() <= json.loads(out).items()
    assert not err


def test_json_gives_each_measures_length(saved, capsys):
    main(["inspect", str(saved(document([note(quarters=1.5), note()]))), "--json"])
    assert json.loads(capsys.readouterr().out)["quarters"] == [1.5, 4]


@pytest.mark.parametrize(("encoding", "title"), [("cp1252", "Dvorák in Bb ?"), ("ascii", "Dvorak in Bb ?")])
def test_a_narrow_output_gets_the_nearest_letters(saved, monkeypatch, encoding, title):
    path = saved(document(bars("o; o"), head="<movement-title>Dvořák in B♭ 曲</movement-title>"))
    monkeypatch.setattr(sys, "stdout", output := io.TextIOWrapper(io.BytesIO(), encoding))
    assert main(["inspect", str(path)]) == 0
    output.seek(0)
    assert output.readline().strip() == title


def test_the_table_shows_printed_bars(saved, capsys):
    main(["inspect", str(saved(document(bars("o; o; o :|; o"), numbers=[0, 1, 2, 3]))), "--page-starts", "2"])
    lines = capsys.readouterr().out.splitlines()
    assert {"   2  2–3", "Bars as played: 0–2, 0–3", "Pages as played: 1, 2, 1, 2"} <= set(lines)


def test_a_file_without_pages_says_so(saved, capsys):
    main(["inspect", str(saved(document(bars("o; o")))), "--json"])
    assert "--page-starts" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "pages"),
    [("piano-waltz", [1, 2, 1, 2, 3]), ("violin-jig", [1, 2, 3, 1]), ("quartet-serenade", [1, 2, 3])],
)
def test_the_bundled_pieces_turn_their_pages(name, pages):
    score = load_score(bundled_scores()[name])
    shown = [score.page_of(measure) for measure in playing_order(score)]
    assert [page for page, before in zip(shown, [0, *shown], strict=False) if page != before] == pages
