"""Whatever is done to a file, it is read and engraved, or refused with a cause."""

import random
import re
from contextlib import suppress

import pytest

from pageturn.errors import PageturnError
from pageturn.score.load import load_score, musicxml_text
from tests.score import test_abc, test_kern, test_mei, test_musicxml_habits
from tests.score.shorthand import document

SAMPLES = {
    "abc": [
        *(test_abc.tune(body) for body in (*(body for body, _ in test_abc.NOTES.values()), *test_abc.ORDERS)),
        *(test_abc.tune("P:A\nV:1\nC3|\nw:la-\nV:2\nE3:|", key, "P:A2\nQ:1/4=60\n") for key in test_abc.KEYS),
    ],
    "kern": [test_kern.solo(text) for text, _ in (*test_kern.NOTES.values(), *test_kern.ORDERS.values())],
    "mei": [test_mei.mei(text) for text, _ in (*test_mei.NOTES.values(), *test_mei.ORDERS.values())],
    "musicxml": [document(measures) for measures, _ in test_musicxml_habits.CASES.values()],
}


def damaged(samples, chance):
    """A sample with some of its pieces dropped, or exchanged for another's. XML stays well-formed, mostly."""
    pattern = r'(<\w+[^<>]*/>|(?<==")[^"]*|(?<=>)[^<]+)' if samples[0][0] == "<" else r"(\*\S*|\d+|[^\n])"
    pieces, spare = (re.split(pattern, chance.choice(samples)) for _ in range(2))
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(1, len(pieces), 2)
        others = [piece for piece in spare[1::2] if (piece[:1] == "<") == (pieces[at][:1] == "<")]
        pieces[at] = chance.choice(["", "0", "-1", "999", pieces[at] * 2, *chance.choices(others or [""], k=5)])
    return "".join(pieces)


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_never_ends_in_a_traceback(saved, name):
    chance, opened = random.Random(name), 0
    for _ in range(100):
        with suppress(PageturnError):
            score = load_score(path := saved(damaged(SAMPLES[name], chance)))
            assert musicxml_text(path).count("<measure ") == len(score.measures) * len(score.parts)
            assert all(measure.quarters > 0 for measure in score.measures)
            opened += 1
    assert opened > 30
