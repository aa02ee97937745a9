import re

import pytest

from pageturn.errors import PageturnError
from pageturn.score.ways import playing_order
from tests.score.shorthand import heard


def n(name, dur=4, more=""):
    """A note such as "c4"."""
    return f'<note pname="{name[0]}" oct="{name[1]}" {f"dur={str(dur)!r}" if dur else ""} {more}/>'


def bar(*staves, more="", after=""):
    """Each staff's layers are parted by "&&"."""
    layers = ("".join(f"<layer>{layer}</layer>" for layer in staff.split("&&")) for staff in staves)
    inner = "".join(f'<staff n="{number}">{staff}</staff>' for number, staff in enumerate(layers, 1))
    return f"<measure {more}>{inner}{after}</measure>"


def mei(*content, score="", staff="", inside="", group=None):
    group = group or f'<staffDef n="1" lines="5" {staff}>{inside}</staffDef>'
    definition = f'<scoreDef meter.count="3" meter.unit="4" {score}><staffGrp>{group}</staffGrp></scoreDef>'
    body = f"<mdiv><score>{definition}<section>{''.join(content)}</section></score></mdiv>"
    return f'<mei xmlns="http://www.music-encoding.org/ns/mei"><music><body>{body}</body></music></mei>'


C, D, E = (n(name, 2, 'dots="1"') for name in ("c4", "d4", "e4"))
FLAT, A, B = 'accid="f"', 'xml:id="a"', 'xml:id="b"'
NOTES = {
    "an accidental holds in its octave, across layers": (
        bar(n("b4", 2) + n("b4") + "&&" + n("b3") + n("b4", 2, FLAT)) + bar(n("b4", 2)),
        "B3 B4 Bb4@1 Bb4@2 | B4",
    ),
    "an accidental as a child, and an editor's": (
        bar('<note pname="f" oct="4" dur="4"><accid accid="s" func="edit"/></note>' + n("f4", 2)),
        "F#4 F4@1",
    ),
    "a tie carries its accidental, and no further": (
        bar(n("e4", 2, f'dots="1" {FLAT} {A}'), after='<tie startid="#a" endid="#b"/>') + bar(n("e4", 2, B) + n("e4")),
        "Eb4 | E4@2",
    ),
    "a chord's tie": (
        bar(f'<chord dur="2" tie="i">{n("c4", 0)}{n("e4", 0, FLAT)}</chord><chord dur="4" tie="t">{n("c4", 0)}'
            f'{n("e4", 0)}</chord>'),
        "C4 Eb4",
    ),
    "the editor's reading": (
        bar(f"<choice><sic>{n('c4')}</sic><corr>{n('d4')}</corr></choice><subst><del>{n('e4')}</del>"
            f"<add>{n('f4')}</add></subst><app><rdg>{n('g4')}</rdg><rdg>{n('a4')}</rdg></app>"),
        "D4 F4@1 G4@2",
    ),
    "readings of whole measures": (f"<app><rdg>{bar(C)}</rdg><lem>{bar(D)}{bar(E)}</lem></app>", "D4 | E4"),
    "tremolos": (
        bar(f'<bTrem><chord dur="4">{n("c4", 0)}</chord></bTrem><fTrem>{n("d4", 2)}{n("a4", 2)}</fTrem>'),
        "C4 D4@1 A4@2",
    ),
    "a group of grace notes": (
        bar(n("c4") + f"<graceGrp><beam>{n('f4', 8)}{n('e4', 8)}</beam></graceGrp>" + n("d4", 2)), "C4 D4@1 E4@1 F4@1"
    ),
    "tuplets, in three ways": (
        bar(f'<tuplet num="3" numbase="2">{n("c4")}{n("d4", 8)}</tuplet>' + n("e4", 8, A) + n("f4", 4, B)
            + n("g4", 4, 'tuplet="i1"') + n("a4", 8, 'tuplet="t1"'),
            after='<tupletSpan num="3" numbase="2" startid="#a" endid="#b"/>'),
        "C4 D4@0.67 E4@1 F4@1.33 G4@2 A4@2.67",
    ),
    "spaces": (bar('<space dur="8"/><space dur.ppq="12"/>' + n("c4")), "C4@2"),
    "a space with no length fills the measure": (bar(n("c4", 8) + "<space/>" + n("d4")), "C4 D4@2"),
    "copies": (bar(f'<beam {A}>{n("c4", 8)}{n("d4", 8)}</beam><beam copyof="#a"/>'), "C4 D4@0.5 C4@1 D4@1.5"),
    "a measure's repeat, of all its layers": (
        bar(n("b4", 2, FLAT) + n("b4") + "&&" + C) + bar("<mRpt/>") * 2, " | ".join(["C4 Bb4 Bb4@2"] * 3)
    ),
    "two measures' repeat": (bar(C) + bar(D) + bar("<mRpt2/>") + bar("<mSpace/>") + bar(E), "C4 | D4 | C4 | D4 | E4"),
    "the same, within one measure": (bar(C) + bar(D) + bar("<mRpt2/>") + bar(E), "C4 | D4 | C4 D4@3 | E4"),
    "a beat's repeat": (bar(n("c4", 8) + n("g4", 8) + "<beatRpt/>" + n("d4")), "C4 G4@0.5 C4@1 G4@1.5 D4@2"),
    "an octave line by time stamps": (
        bar(n("c5") + n("d5", 2), after='<octave staff="1" dis="15" dis.place="below" tstamp="2" tstamp2="1m+1"/>')
        + bar(n("e5") + n("f5", 2)),
        "C5 D3@1 | E3 F5@1",
    ),
    "an octave line that its notes repeat": (
        bar(n("c5", 4, f'oct.ges="6" {A}') + n("d5", 2, B), after='<octave dis="8" startid="#a" endid="#b"/>'),
        "C6 D6@1",
    ),
    "changes of key": (
        bar(n("b4")) + '<scoreDef keysig="1f"/>' + bar(n("b4") + '<keySig sig="0"/>' + n("b4")) + bar(n("b4")),
        "B4 | Bb4 B4@1 | B4",
    ),
}  # fmt: skip
KEYS = [
    {"score": 'key.sig="2f"'},
    {"score": 'keysig="3s"', "staff": 'keysig="2f"'},
    {"inside": '<keySig sig="2f"/>'},
    {"inside": '<keySig><keyAccid pname="e" accid="f"/><keyAccid pname="b" accid="f"/></keySig>'},
    {"staff": 'key.sig="mixed" key.sig.mixed="b4f e5f"'},
    {"score": 'key.pname="g" key.mode="minor"'},
]


@pytest.mark.parametrize(("content", "expected"), NOTES.values(), ids=NOTES)
def test_notes(notated, content, expected):
    score = notated(mei(content, staff='ppq="8"'))
    assert (heard(score), score.remarks) == (expected, ())


@pytest.mark.parametrize("where", KEYS, ids=range(len(KEYS)))
def test_a_key_signature_wherever_it_is_given(notated, where):
    assert heard(notated(mei(bar(n("e5") + n("b3") + n("b3", 4, 'accid="n"')), **where))) == "Eb5 Bb3@1 B3@2"


def test_parts_transpositions_and_marks(notated):
    piano = '<staffGrp symbol="brace"><label>Piano</label><staffDef n="2"/><staffDef n="3"/></staffGrp>'
    group = f'<staffDef n="1" label="Horn" trans.semi="-7" trans.diat="-4"/>{piano}'
    marks = (
        '<trill staff="2" tstamp="1" accidupper="f"/><dynam staff="3" tstamp="1">pp</dynam><tempo mm="40" mm.unit="2"/>'
    )
    score = notated(mei(bar(C, D, E, after=marks), group=group))
    assert [(part.name, part.staves) for part in score.parts] == [("Horn", 1), ("Piano", 2)]
    assert [(each.pitch, each.ornament, each.velocity) for each in score.notes] == [
        (53, (), 72),
        (62, (63,), 50),
        (64, (), 50),
    ]
    assert score.measures[0].tempo == 80


def test_rests_take_the_length_of_their_bar(notated):
    content = bar(n("c4", 8), "<mRest/>") + bar("<mRest/>", "<mRest/>") + bar(*['<multiRest num="5"/>'] * 2) + "<pb/>"
    content += '<scoreDef><meterSig count="3" unit="2"/></scoreDef>' + bar('<rest dur="1"/>', "<mSpace/>")
    score = notated(mei(content))
    assert [(m.label, m.quarters) for m in score.measures] == [("0", 0.5), ("1", 3), ("2", 15), ("7", 6)]
    assert (score.page_starts, score.measures[-1].metre) == ((1, 4), (3, 2))


def section(name, content):
    return f'<section xml:id="{name}">{content}</section>'


CLOSES = 'right="rptend"'
ORDERS = {
    "signs on the neighbours": (bar(C, more='right="rptstart"') + bar(D) + bar(E, more='left="rptend"'), "1223"),
    "both signs at once": (bar(C, more='right="rptboth"') + bar(D) + bar(E, more='left="rptboth" ' + CLOSES), "112233"),
    "endings": (
        bar(C) + f'<ending n="1" label="1.-2.">{bar(D, more=CLOSES)}</ending><ending n="3">{bar(E)}</ending>', "121213"
    ),
    "repeat marks": (
        bar(C) + bar(D, after='<repeatMark func="segno" tstamp="1"/><repeatMark func="fine" tstamp="4"/>')
        + bar(E, after='<dir tstamp="4"><rend>D.S.</rend> al Fine</dir>'),
        "1232",
    ),
    "an expansion": ('<expansion plist="#a #b #a"/>' + section("a", bar(C)) + section("b", bar(D)), "121"),
    "an expansion that misplaces a repeat": (
        '<expansion plist="#a #a #b #a #b"/>' + section("a", bar(C, more=CLOSES)) + section("b", bar(D, more=CLOSES)),
        "1122",
    ),
}  # fmt: skip


@pytest.mark.parametrize(("content", "order"), ORDERS.values(), ids=ORDERS)
def test_repeats_and_jumps(notated, content, order):
    assert "".join(map(str, playing_order(notated(mei(content))))) == order


def test_separate_parts_sound_together_and_an_incipit_is_no_movement(notated):
    score, other = (re.search("<score>(.*)</score>", mei(bar(each)))[1] for each in (C, E))
    title = "<fileDesc><titleStmt><title>Duo</title></titleStmt></fileDesc>"
    head = f"<meiHead>{title}<incip><score>{score}</score></incip></meiHead>"
    parts = f"<parts><part>{score}</part><part>{other}</part></parts>"
    duo = notated(f"<mei>{head}<music><body><mdiv>{parts}</mdiv></body></music></mei>")
    assert (heard(duo), len(duo.parts), duo.title) == ("C4 E4", 2, "Duo")


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        (
            bar(C + '<note loc="3" dur="4"/>', more='n="9"'),
            "no pitch, as in tablature or for drums, are left out (bar 9)",
        ),
        (bar(C + f"<unheardOf>{D}</unheardOf>"), "<unheardOf>"),
        (bar(C + "&&" + n("g4", 2, 'cue="true"')), "cue notes"),
        (bar(C, after='<octave dis="8" tstamp="1"/>'), "octave line"),
        (bar(C + '<note copyof="#nothing"/>'), "not in the file"),
    ],
    ids=range(5),
)
def test_what_is_left_out_is_said(read, content, remark):
    score = read(mei(content))
    assert heard(score) == "C4" and remark in score.remarks[0]


DOUBLING = "".join(f'<beam xml:id="b{k + 1}"><beam copyof="#b{k}"/><beam copyof="#b{k}"/></beam>' for k in range(40))


@pytest.mark.parametrize(
    ("layer", "cause"),
    [
        (n("c4", "brevis"), "mensural"),
        (f'<beam {A}><beam copyof="#a"/></beam>', "copy of itself"),
        (f'<beam xml:id="b0">{C}</beam>{DOUBLING}', "copies"),
    ],
    ids=range(3),
)
def test_refusals(read, layer, cause):
    with pytest.raises(PageturnError, match=cause):
        read(mei(bar(layer)))
