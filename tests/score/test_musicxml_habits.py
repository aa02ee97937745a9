"""What notation programs write that is not to be taken at its word."""

import pytest

from tests.score.shorthand import ATTRIBUTES, backup, bars, document, heard, note

DIAMOND = "<notehead>diamond</notehead>"
OCTAVE_DOWN = "<transpose><chromatic>0</chromatic><octave-change>-1</octave-change></transpose>"
BASS_STRINGS = "".join(
    f'<staff-tuning line="{line}"><tuning-step>{name[0]}</tuning-step>'
    f"<tuning-octave>{name[1]}</tuning-octave></staff-tuning>"
    for line, name in enumerate(["E1", "A1", "D2", "G2"], 1)
)


def attributes(inner):
    return f"<attributes>{inner}</attributes>"


def style(inner, staff=""):
    return attributes(f"<measure-style {staff}>{inner}</measure-style>")


def technical(inner):
    return f"<notations><technical>{inner}</technical></notations>"


def harmonic(inner):
    return technical(f"<harmonic>{inner}</harmonic>")


def also(name, after=""):
    return note(name, before="<chord/>", after=after)


def fret(string, number, more=""):
    return technical(f"{more}<string>{string}</string><fret>{number}</fret>")


def tablature(staff, more=""):
    clef = f'<clef number="{staff}"><sign>TAB</sign></clef>'
    details = f'<staff-details number="{staff}">{BASS_STRINGS}{more}</staff-details>'
    return attributes(f"<staves>{staff}</staves>{clef}{details}{OCTAVE_DOWN}")


LOWER = "<staff>2</staff>"
CASES = {
    "an artificial harmonic at the fifth": (
        [note("G3", after=harmonic("<artificial/><base-pitch/>")) + also("D4", harmonic("<touching-pitch/>"))], "D5"
    ),
    "one with only a diamond to show it": ([note("C4") + also("F4", DIAMOND)], "C6"),
    "one whose sound is written too": (
        [note("C4") + also("F4", DIAMOND) + also("C6", harmonic("<sounding-pitch/>"))], "C6"
    ),
    "a small circle is at its own pitch": ([note("A5", after=harmonic("<natural/>"))], "A5"),
    "tablature at sounding pitch beside a transposed staff": (
        [tablature(2) + note("C3") + backup(4) + note("C2", after=LOWER + fret(3, 3))], "C2"
    ),
    "tablature at written pitch": ([tablature(1) + note("C3", after=fret(3, 3))], "C2"),
    "tablature that gives no frets": ([tablature(2) + note("C3") + backup(4) + note("C2", after=LOWER)], "C2"),
    "a capo": ([tablature(1, "<capo>2</capo>") + note("C2", after=fret(3, 3))], "D2"),
    "a harmonic at a fret": ([tablature(1) + note("E2", after=fret(3, 7, "<harmonic><natural/></harmonic>"))], "E3"),
    "an octave doubling": (
        [attributes("<transpose><chromatic>0</chromatic><double/></transpose>") + note("D3"),
         attributes('<transpose><chromatic>-2</chromatic><double above="yes"/></transpose>') + note("D3"),
         attributes("<transpose><chromatic>0</chromatic></transpose>") + note("D3")],
        "D2 D3 | C3 C4 | D3",
    ),
    "attributes hold from their time, not their place in the file": (
        [note("C5") + backup(4) + attributes(OCTAVE_DOWN) + note("E4", after="<voice>2</voice>")], "E3 C4"
    ),
    "a repeated beat, over the barline and until it stops": (
        [note("r", 2) + note("D4", 0.5) + note("A4", 0.5) + style('<beat-repeat type="start"/>') + note("r", 1),
         note("r", 1) + style('<beat-repeat type="stop"/>') + note("r", 3)],
        "D4@2 A4@2.5 D4@3 A4@3.5 | D4 A4@0.5",
    ),
    "a repeated half note, with nothing under the sign": (
        [note("D4", 2) + style('<beat-repeat type="start"><slash-type>half</slash-type></beat-repeat>')], "D4 D4@2"
    ),
    "a repeated beat that is written out": (
        [note("D4", 1) + style('<beat-repeat type="start"/>') + note("D4", 1) * 3], "D4 D4@1 D4@2 D4@3"
    ),
    "slashes on one staff, but for one voice": (
        [style('<slash type="start"><except-voice>3</except-voice></slash>', 'number="1"') + note("B4") + backup(4)
         + note("G5", after="<voice>3</voice>") + backup(4) + note("C3", after=LOWER),
         style('<slash type="stop"/>', 'number="1"') + note("B4")],
        "C3 G5 | B4",
    ),
    "a note with no head": ([note("E4", 2) + note("B4", 2, after="<notehead>none</notehead>")], "E4"),
}  # fmt: skip


@pytest.mark.parametrize(("measures", "expected"), CASES.values(), ids=CASES)
def test_what_is_heard(read, measures, expected):
    assert heard(read(document(measures))) == expected


def test_a_natural_harmonic_is_on_an_open_string(read):
    measures = [
        note("C4", after=DIAMOND),
        note("D5", after=DIAMOND + technical("<string>2</string>")),
        note("D5", after=DIAMOND),
    ]
    score = read(document(measures).replace("Voice 0", "Violin"))
    assert heard(score) == "G5 | A6 | D5"
    assert score.remarks == ("a harmonic whose string is not given may be listened for at the wrong pitch (bar 3)",)


def test_divisions_that_come_after_their_notes(read):
    doubled = attributes("<divisions>24</divisions>")
    second = note("E4", 4) + note("F4", 4) + backup(8) + doubled + note("C3", 8)
    text = document([note("C4", 1) + note("D4", 3) + backup(4) + "LATE", second])
    score = read(text.replace(ATTRIBUTES, "").replace("LATE", ATTRIBUTES))
    assert heard(score) == "C4 D4@1 | C3 E4 F4@2"


@pytest.mark.parametrize(("beats", "went_back"), [(3, 4), (3, 3), (6, 4)])
def test_a_whole_rest_fills_a_bar_of_any_length(read, beats, went_back):
    measure = note("r", 4) + backup(went_back) + note("C3", beats, after=LOWER)
    score = read(document([measure]).replace("<beats>4", f"<beats>{beats}"))
    assert (heard(score), score.measures[0].quarters) == ("C3", beats)


def test_a_whole_rest_in_a_pickup(read):
    assert [m.quarters for m in read(document([note("C4", 1), note()], [note("r"), note()])).measures] == [1, 4]


def test_blank_pages_count(read):
    score = read(document(bars("o; P o; o; P o")).replace('new-page="yes"', 'new-page="yes" blank-page="1"', 1))
    assert ([score.page_of(measure) for measure in (1, 2, 3, 4)], score.page_count) == ([1, 3, 3, 4], 4)


def test_what_is_left_out_is_said(read):
    drum = "<note><unpitched/><duration>12</duration></note>"
    score = read(document([note("C4", 1) * 2 + drum, note("B4", 2, after="<notehead>slash</notehead>") * 2]))
    assert score.remarks == (
        "slashes have no pitches to listen for (2 in all, the first in bar 2)",
        "a pitched part's unpitched notes are not listened for (bar 1)",
    )
