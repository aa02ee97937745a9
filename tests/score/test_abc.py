from xml.etree.ElementTree import fromstring

import pytest

from pageturn.errors import PageturnError
from pageturn.score.load import musicxml_text
from pageturn.score.ways import playing_order, visits
from tests.score.shorthand import heard


def tune(body, key="C", head=""):
    return f"X:1\nT:Air\nM:3/4\nL:1/4\n{head}K:{key}\n{body}\n"


NOTES = {
    "a chord's accidental holds through the bar": ("[G_B] B b|B3|", "G4 Bb4 Bb4@1 Bb5@2 | B4"),
    "a grace note's too": ("{^c}d c2|", "C#5 D5 C#5@1"),
    "or in its own octave": ("%%propagate-accidentals octave\n_B b B|", "Bb4 B5@1 Bb4@2"),
    "or not at all": ("%%propagate-accidentals not\n_B B2|", "Bb4 B4@1"),
    "a tie after a chord ties it all": ("[FA]3-|[FA] c2|", "F4 A4 | C5@1"),
    "a tie inside it ties one note": ("[F-A]3|[FA]3|", "F4 A4 | A4"),
    "a tie carries its accidental, and no further": ("_B3-|B3-|B B2|", "Bb4 | - | B4@1"),
    "a tie to another pitch is a slur": ("A-B A|", "A4 B4@1 A4@2"),
    "broken rhythm round a grace note": ("A{c}<B {d}c|A>>{c}B z|", "A4 B4@0.5 C5@0.5 C5@2 D5@2 | A4 B4@1.75 C5@1.75"),
    "broken chords and rests": ("[CE]>[DF] z/<G/|", "C4 E4 D4@1.5 F4@1.5 G4@2.25"),
    "lengths inside and outside a chord multiply": ("[C/E/]3 D3/2|", "C4 E4 D4@1.5"),
    "chords between plus signs": ("+CE+2 +fermata+D|", "C4 E4 D4@2"),
    "tuplets": ("(3C/D/E/ (3:2:2F2G|", "C4 D4@0.33 E4@0.67 F4@1 G4@2.33"),
    "five in compound time": ("[M:6/8][L:1/8](5CDEFG (2AB|", "C4 D4@0.3 E4@0.6 F4@0.9 G4@1.2 A4@1.5 B4@2.25"),
    "no bar lines": ("CDE F4 GA B3 c3 d3|]", "C4 D4@1 E4@2 | F4 | G4 A4@1 | B4 | C5 | D5"),
    "an accidental without them": ("%%MIDI nobarlines\n_B B2|", "Bb4 B4@1"),
    "an overlay": ("c3 & E F G|d3|", "E4 C5 F4@1 G4@2 | D5"),
    "rests of whole bars": ("C3|Z2|D3|", "C4 | - | - | D4"),
    "an octave line": ("!8va(!c d!8va)! e|", "C6 D6@1 E5@2"),
    "a comment and typeset text": ("C3|% D3|\n%%begintext\nbad cafe|\n%%endtext\nE3|", "C4 | E4"),
    "a line break in the old style": ("C3|!D3|!\nE3|", "C4 | D4 | E4"),
    "microtones": ("^/C _3/4E ^3/2G|", "C4 Eb4@1 G#4@2"),
    "a clef keeps the key": ("[K:D]F3|[K:bass]F,3|", "F#4 | F#3"),
    "a new transposition": ("C3|[K:transpose=3]C3|[K:G]C3|", "C4 | Eb4 | Eb4"),
}
KEYS = {
    "A Mix": "C#4 E4 F#4 G4", "Gdorian": "C4 E4 F4 G4", "F#m": "C#4 E4 F#4 G#4", "Cm ^f": "C4 Eb4 F#4 G4",
    "D =c": "C4 E4 F#4 G4", "E exp ^g_e": "C4 Eb4 F4 G#4", "Hp": "C#4 E4 F#4 G4", "none": "C4 E4 F4 G4",
    "D bass": "C#4 E4 F#4 G4", "C treble-8": "C3 E3 F3 G3", "C clef=bass+8": "C5 E5 F5 G5",
    "C treble_8": "C4 E4 F4 G4", "G octave=-1": "C3 E3 F#3 G3", "C transpose=-3": "A3 C#4 D4 E4",
    "C m=d bass t=-24": "C2 E2 F2 G2", "C instrument=_B": "Bb3 D4 Eb4 F4", "C instrument=_B/c": "C4 E4 F4 G4",
    "C shift=CD": "D4 F#4 G4 A4", "C sound=cF": "F3 A3 Bb3 C4", "C\n%%MIDI transpose 2": "D4 F#4 G4 A4",
}  # fmt: skip
ORDERS = {
    "|:C3|[1D3:|[2E3|]": "1213",
    "|:C3|1,2 D3:|3 E3|]": "121213",
    "C3::D3:|": "1122",
    "C3:|\n|:D3:||:E3:|]": "112233",
    "|::C3::|D3|": "1112",
    "C3||D3|E3:|": "12323",
    "C3||[1 D3:|[2 E3|]": "1213",
    "C3|1 D3:|2 E3|F3|G3:|": "12134545",
    'C3 !fine!||D3|]"D.C."\n': "121",
    "C3 H||D3 !D.C.!|]": "121",
    "C3|SD3 !dacoda!|E3 !D.S.alcoda!||OF3|]": "12324",
    'C3|"D/C"D3|': "12",
}


@pytest.mark.parametrize(("body", "expected"), NOTES.values(), ids=NOTES)
def test_notes(notated, body, expected):
    score = notated(tune(body))
    assert (heard(score), score.remarks) == (expected, ())


@pytest.mark.parametrize(("key", "expected"), KEYS.items(), ids=KEYS)
def test_keys_clefs_and_transpositions(notated, key, expected):
    assert heard(notated(tune("[CEFG]3|", key))) == expected


@pytest.mark.parametrize(("body", "order"), ORDERS.items(), ids=ORDERS)
def test_repeats_and_jumps(notated, body, order):
    assert "".join(map(str, playing_order(notated(tune(body))))) == order


def test_bars_are_as_long_as_they_are_written_and_keep_their_pages(notated):
    score = notated(tune("G|A4|B2::c|\n%%newpage\nd3|[I:newpage]e2:|"))
    assert [(m.label, m.quarters) for m in score.measures] == [
        ("0", 1),
        ("1", 4),
        ("2", 2),
        ("3", 1),
        ("4", 3),
        ("5", 2),
    ]
    assert score.page_starts == (1, 5, 6)


def test_each_voice_keeps_its_own_clef_and_transposition(notated):
    head = '%%score Horn {R L} T\nV:T clef=treble-8\nV:R nm="Piano"\nV:L bass\nV:Horn name="Horn" transpose=-7\n'
    score = notated(tune("[V:R] e3|[V:L] C,3|\nV:Horn\nd3|d3|\nV:T\nA3|A3|\n[V:R] f3|\n[V:L] D,3|", head=head))
    assert heard(score) == "C3 A3 G4 E5 | D3 A3 G4 F5"
    assert [(part.name, part.staves) for part in score.parts] == [("Horn", 1), ("Piano", 2), ("Part 3", 1)]


@pytest.mark.parametrize(
    ("parts", "order"), [("ABC", "1223"), ("ABACA", "122131"), ("A2.(CB)2", "11322322"), ("CA", "31")]
)
def test_an_order_of_parts(notated, parts, order):
    score = notated(tune("P:A\nC3|\nP:B\nD3:|\n[P:C]E3|]", head=f"P:{parts}\n").replace("D3:|", "|:D3:|"))
    assert "".join(map(str, playing_order(score))) == order


def test_a_part_that_comes_twice_running_may_be_played_once(notated):
    score = notated(tune("P:A\nC3|\nP:B\nD3|]", head="P:AABA\n") + "\n" + tune("E3:|"))
    assert (playing_order(score), playing_order(score, "none")) == ([1, 1, 2, 1, 3, 3], [1, 2, 1, 3])
    graph = visits(score)
    assert [graph[way].measure for way in graph[0].ways] == [1, 2]


def test_a_file_header_holds_for_every_tune(notated):
    score = notated(
        "%abc-2.1\nL:1/2\nM:2/4\n\nX:1\nT:F\\^ete &amp; Caf\\'e\nQ:3/8=40\nK:C\nC|\n\n%%newpage\nX:2\nK:F\nB|\n"
    )
    assert (heard(score), score.title, score.page_starts) == ("C4 | Bb4", "Fête & Café", (1, 2))
    assert [(m.quarters, m.tempo, m.movement) for m in score.measures] == [(2, 60, 0), (2, None, 1)]


def test_lyrics_and_chord_symbols_are_engraved(saved):
    root = fromstring(musicxml_text(saved(tune('"Am"C D z|E F G|\nw:Hal-lo | you_\n+:two\nw:* there'))))
    sung = [[lyric.findtext("text") for lyric in each.findall("lyric")] for each in root.iter("note")]
    assert (sung, root.findtext(".//words")) == ([["Hal"], ["lo", "there"], [], ["you"], [], ["two"]], "Am")


def test_ornaments_and_dynamics(notated):
    first, second, third = notated(tune("!p!TE ME !f!.HA|", "D", "U:M=!turn!\n")).notes
    assert (first.ornament, first.restruck, second.ornament) == ((66,), True, (66, 62))
    assert third.velocity > second.velocity and third.staccato and third.fermata


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (tune("C3|\n\nD3|E3|"), "blank line ends a tune in ABC, so the music after it is left out (line 8)"),
        (tune("C3|") + "X:2\nD3|E3|", "no K: field"),
        (tune("P:A\nC3|", head="P:AB\n"), "doesn't match their labels"),
        (tune("V:1\nC3|C3|\nV:2\nE3|"), "different numbers of bars"),
        (tune("~C3|", head="m:~n3 = n{o}n{m}n\n"), "macros"),
        (tune("C3 §|"), "mean nothing"),
    ],
    ids=range(6),
)
def test_what_is_left_out_is_said(read, text, remark):
    (said,) = read(text).remarks
    assert remark in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (tune("C/0|"), "line 6: .*impossible length"),
        (tune("Z99999999|"), "more than 20,000 measures"),
        (tune("P:A\nC|", head="P:(((A999)999)999)\n"), "order of parts"),
        (tune("C|") * 201, "more than 200 tunes"),
    ],
    ids=range(4),
)
def test_refusals(read, text, cause):
    with pytest.raises(PageturnError, match=cause):
        read(text)
