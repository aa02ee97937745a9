import random

import pytest

from pageturn.errors import PageturnError
from pageturn.score.formats.words import ending_numbers, read_words
from pageturn.score.model import Measure, Score
from pageturn.score.ways import playing_order, visits
from tests.score.shorthand import bars, document, note

ORDERS = {
    "a repeat": ("o; |: o; o :|; o", "1 2 3 2 3 4"),
    "no start signs": ("o :|; o; o :|", "1 1 2 3 2 3"),
    "no closing sign": ("o; |: o; o", "1 2 3"),
    "three times": ("o :|3; o", "1 1 1 2"),
    "three times in words": ("|: '3x' o; o :|; o :|", "1 2 1 2 1 2 3 3"),
    "nested": ("|: o; |: o :|; o :|", "1 2 2 3 1 2 2 3"),
    "endings": ("o; [1 o ] :|; [2 o ]; o", "1 2 1 3 4"),
    "no start sign after endings": ("o; [1 o ] :|; [2 o ]; o; o :|", "1 2 1 3 4 5 4 5"),
    "a listed ending": ("o; [1,_2 o ] :|; [3 o ]", "1 2 1 2 1 3"),
    "a range": ("o; [1.-3. o ] :|; [4. o", "1 2 1 2 1 2 1 3"),
    "alternating endings": ("o; [1,3 o ] :|; [2 o ] :|; [4 o ]", "1 2 1 3 1 2 1 4"),
    "the last time is the first bracket": ("o; [1,3 o ] :|; [2 o ] :|; o", "1 2 1 3 1 2 1 4"),
    "endings with no stop": ("o; [1 o; o :|; [2 o; o", "1 2 3 1 4 5"),
    "a bracket shorter than its ending": ("o; [1 o ]; o :|; [2 o ]", "1 2 3 1 4"),
    "a bracket begun anew in each bar": ("o; [1 o ]; [1 o ] :|; [2 o ]", "1 2 3 1 4"),
    "only a first ending": ("o; [1 o ] :|; o", "1 2 1 3"),
    "only a second ending": ("o; o :|; [2 o ]", "1 2 1 2 3"),
    "unnumbered endings": ("o; [ o ] :|; [ o ]", "1 2 1 3"),
    "both endings numbered 1": ("o; [1 o ] :|; [1 o ]", "1 2 1 3"),
    "endings with no repeat sign": ("o; [1 o ]; [2 o ]", "1 2 1 3"),
    "a repeat that begins in the second ending": ("o; [1 o ] :|; [2 |: o ]; o :|", "1 2 1 3 4 3 4"),
    "an open second ending, then a repeat": ("o; [1 o ] :|; [2 o; |: o; o :|", "1 2 1 3 4 5 4 5"),
    "endings inside a repeat": ("|: o; |: o; [1 o ] :|; [2 o ] :|", "1 2 3 2 4 1 2 3 2 4"),
    "two sets of endings": ("o; [1 o ] :|; [2 o ]; o; [1 o ] :|; [2 o ]", "1 2 1 3 4 5 4 6"),
    "da capo": ("o; o 'D.C.'", "1 2 1 2"),
    "da capo al fine": ("o :|; o 'Fine' :|; o; o 'D.C. al Fine' :|", "1 1 2 2 3 4 3 4 1 2"),
    "words before the notes": ("'FINE' o; 'da capo al fine' o", "1 2 1"),
    "playback only": ('o {fine="yes"}; o {dacapo="yes"}', "1 2 1"),
    "dal segno": ("o; $ o 'Fine'; o 'D.S. al Fine'", "1 2 3 2"),
    "a segno on the barline before": ("o $; o; o 'Dal Segno'", "1 2 3 2 3"),
    "a coda in words": ("o; $ o 'To Coda'; o 'D.S. al Coda'; 'Coda' o", "1 2 3 2 4"),
    "a coda in signs": ("o; o @; o 'D.C. al Coda'; @ o", "1 2 3 1 2 4"),
    "an unmarked coda": ("o 'al Coda'; o 'D.C. al Coda'; o", "1 2 1 3"),
    "a repeat in the coda": ("o 'To Coda' :|; o 'D.C. al Coda'; |: @ o :|", "1 1 2 1 3 3"),
    "the last ending after a jump": ("o; [1 o ] :|; [2 o 'Fine' ]; o 'D.C.'", "1 2 1 3 4 1 3"),
    "a Fine in the first ending": ("o; [1 o 'Fine' ] :|; [2 o ]; o 'D.C. al Fine'", "1 2 1 3 4 1 2"),
    "an ending kept for after the jump": ("o; [1 o ] :|; [2 o 'D.C.' ]; [3 o ]", "1 2 1 3 1 4"),
    "a jump for a first ending": ("$ o; [1 o 'D.S.' ]; [2 o ]", "1 2 1 3"),
    "a minuet and trio": ("o :|; o :|; 'Trio' o :|; o 'Menuetto D.C.' :|", "1 1 2 2 3 3 4 4 1 2"),
    "al fine with only a final barline": ("o ||; o 'D.C. al Fine'", "1 2 1"),
    "two jumps": ("o 'Fine'; $ o 'To Coda'; o 'D.S. al Coda'; @ o 'D.C. al Fine'", "1 2 3 2 4 1"),
    "named signs": (
        '{segno="a"} o {tocoda="x"}; o {dalsegno="a"}; {coda="x"} o; {segno="b"} o {tocoda="y"}; o {dalsegno="b"};'
        '{coda="y"} o',
        "1 2 1 3 4 5 4 6",
    ),
    "a jump stays in its movement": ("o ||; T o 'Fine'; o 'D.C. al Fine' ||; T o :|", "1 2 3 2 4 4"),
    "a movement known by its heading": ("o :|; T 'Menuetto' o 'Fine'; o 'D.C.'", "1 1 2 3 2"),
    "words that only look like signs": ("o 'cresc. al fine'; o 'Fine'; o 'D.C.'; 'CODA' o", "1 2 3 1 2 4"),
    "a Fine and a coda with no jump": ("o 'Fine'; o 'To Coda'; o; @ o", "1 2 3 4"),
}


def numbers(text):
    return [int(word) for word in text.split()]


def paths(graph, index=0):
    visit = graph[index]
    return [[visit.measure, *rest] for way in visit.ways for rest in paths(graph, way)] or [[visit.measure]]


@pytest.mark.parametrize(("text", "order"), ORDERS.values(), ids=ORDERS)
def test_playing_order(read, text, order):
    assert playing_order(read(document(bars(text)))) == numbers(order)


@pytest.mark.parametrize(
    ("text", "ways"),
    [
        ("o :|; o", ["1 1 2", "1 2"]),
        ("o :|3; o", ["1 1 1 2", "1 1 2", "1 2"]),
        ("o; [1 o ] :|; [2 o ]", ["1 2 1 3", "1 2 3", "1 3"]),
        ("o 'To Coda'; o 'D.C. al Coda'; @ o", ["1 2 1 3", "1 2 3"]),
        ("o 'Fine' :|; o 'D.C.'", ["1 1 2 1", "1 1 2 1 1", "1 1 2", "1 2 1", "1 2 1 1", "1 2"]),
        ("o; o :|", ["1 2 1 2", "1 2"]),
        ("o 'Fine'; o 'D.C.' ||; T o", ["1 2 1 3", "1 2 3"]),
    ],
)
def test_a_player_may_leave_out_or_retake_repeats(read, text, ways):
    assert paths(visits(read(document(bars(text))))) == [numbers(way) for way in ways]


def test_without_repeats_the_jumps_remain(read):
    score = read(document(bars("o; [1 o ] :|; [2 o 'Fine' ]; o 'D.C.' :|")))
    assert playing_order(score, "none") == [1, 3, 4, 1, 3]


def test_a_score_built_by_hand_is_played_straight():
    assert paths(visits(Score("", (), (Measure("1", 4),) * 3, ()))) == [[1, 2, 3]]


def test_equal_futures_are_merged(read):
    score = read(document(bars(";".join(["|: o; o; o :|"] * 20))))
    assert len(visits(score)) <= 2 * len(score.measures)


def test_signs_in_one_part_hold_for_all(read):
    assert playing_order(read(document(bars("o; o :|; o"), bars("o; [1 o ]; [2 o ]")))) == [1, 2, 1, 3]


def test_a_trio_numbered_afresh_leads_back_to_its_minuet(read):
    score = read(document(bars("o; o 'Fine'; o; o 'D.C. al Fine'"), numbers=[1, 2, 1, 2]))
    assert playing_order(score) == [1, 2, 3, 4, 1, 2]


def test_a_repeat_in_the_middle_of_a_measure(read):
    sign = '<barline location="middle"><repeat direction="{}"/></barline>'
    split = note("C4", 3) + sign.format("backward") + sign.format("forward") + note("D4", 1)
    assert playing_order(read(document([note(), split, *bars("o :|")]))) == [1, 2, 1, 2, 3, 3]


def test_a_dal_segno_with_no_segno_is_reported(read):
    score = read(document(bars("o; o 'D.S.'")))
    assert playing_order(score) == [1, 2]
    assert "bar 2 has no segno" in score.remarks[0]


@pytest.mark.parametrize("text", ["o :|1000000000", "o; [1-999999999 o ] :|", "|: o;" * 5 + ";".join(["o :|99"] * 5)])
def test_absurd_repeats_are_refused(read, text):
    with pytest.raises(PageturnError, match=r"piece\.musicxml: .*(limit|more than)"):
        read(document(bars(text)))


def test_any_jumble_of_signs_gives_a_sound_graph(read):
    before = ["|:", "[1", "[2", "[1,2", "[3", "$", "@", "T"]
    after = [":|", ":|", ":|3", "]", "]", "@", "||", "'Fine'", "'To Coda'", "'D.C.'", "'D.S. al Coda'"]
    chance = random.Random(1)
    for _ in range(400):
        text = ";".join(
            " ".join(
                [*chance.sample(before, chance.choice([0, 0, 1, 2])), "o", *chance.sample(after, chance.randrange(3))]
            )
            for _ in range(chance.randrange(1, 10))
        )
        score = read(document(bars(text)))
        graph = visits(score)
        assert all(way > index for index, visit in enumerate(graph) for way in visit.ways), text
        assert {way for visit in graph for way in visit.ways} == set(range(1, len(graph))), text
        written = [graph[0]]
        while written[-1].ways:
            written.append(graph[written[-1].ways[0]])
        assert [visit.measure for visit in written] == playing_order(score), text
        assert set(playing_order(score, "none")) <= {visit.measure for visit in graph}, text


@pytest.mark.parametrize(
    ("text", "jump", "until"),
    [
        ("D.C.", "capo", ""),
        ("d. c. AL FINE", "capo", "fine"),
        ("DC al Coda", "capo", "coda"),
        ("D.C.al Fine", "capo", "fine"),
        ("Da Capo sin' al fine", "capo", "fine"),
        ("Scherzo da capo senza replica, e poi la Coda", "capo", "coda"),
        ("Dal\u00a0Segno al Fine", "segno", "fine"),
        ("D.S. al 𝄌", "segno", "coda"),
        ("dal 𝄋", "segno", ""),
    ],
)
def test_jumps_in_words(text, jump, until):
    assert read_words(text) == {"jump": jump, "jump_until": until}


@pytest.mark.parametrize(
    "text",
    ["sin' al fine", "cresc. al fine", "rit. al Fine", "Finale", "tacet on D.S.", "D.C. only", "m.d. solo", "dolce"],
)
def test_other_words_are_not_signs(text):
    assert read_words(text) == {}


@pytest.mark.parametrize("text", ["1, 2, 3", "1.-3.", "1 2 3", "1.2.3.", "1–3", "1st, 2nd, 3rd", "I, II, III"])
def test_ending_numbers(text):
    assert ending_numbers(text) == (1, 2, 3)
