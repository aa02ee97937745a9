import pytest

from pageturn.errors import PageturnError
from pageturn.score.load import musicxml_text
from pageturn.score.ways import playing_order, visits
from tests.score.shorthand import heard


def kern(text):
    """Spaces part the lines, semicolons the columns, and + the notes of a chord."""
    return text.replace(" ", "\n").replace(";", "\t").replace("+", " ")


def solo(text):
    return kern(f"**kern *M3/4 {text} *-")


NOTES = {
    "a split in the middle of a bar": ("4c *^ 4e;2A 4f;. =2;=2 4g;4B *v;*v 2a", "C4 A3@1 E4@1 F4@2 | B3 G4 A4@1"),
    "four voices": (
        "*^ *^;*^ 2.c;4e;2g;4r .;2f;.;4cc .;.;4a;4dd *v;*v;*v;*v =2 2.C",
        "C4 E4 G4 F4@1 C5@1 A4@2 D5@2 | C3",
    ),
    "exchanged spines": ("*^ 2c;4e *x;*x 2f;. .;4d *v;*v", "C4 E4 F4@1 D4@2"),
    "tuplets and odd lengths": ("12c 12d 12e 3%1f 6g", "C4 D4@0.33 E4@0.67 F4@1 G4@2.33"),
    "grace notes take no time": ("8qd 4c 16qqe- 16qqf# 2g", "C4 D4 Eb4@1 F#4@1 G4@1"),
    "ties in a chord": ("[2.c+2.e =2 2.c_+2.e =3 4c] 2c", "C4 E4 | E4 | C4@1"),
    "a note over the barline": ("*^ 1.C;2.e =2;=2 .;2.f *v;*v", "C3 E4 | F4"),
    "a rest with a place on the staff": ("4ddr 2BB-", "Bb2@1"),
    "a transposing part is at concert pitch": ("*k[b-] *ITrd1c2 2.B-", "Bb3"),
    "so are notes under an octave line": ("*8va 2ccc *X8va 4cc", "C6 C5@2"),
}
ORDERS = {
    "a final repeat sign": ("=1 2.c =2 2.d ==:|!", "1212"),
    "a repeat sign and then a final barline": ("=1 2.c =2 2.d =:|! ==", "1212"),
    "an opening sign before the first bar": ("=!|: =1 2.c =2:|!|: 2.d =:|!", "1122"),
    "words before a barline": ("2.c !LO:TX:a:t=Fine =2|| 2.d !!LO:TX:b:t=D.C.+al+Fine ==", "121"),
    "words after the last barline": ("!LO:TX:t=Fine 2.c =2 2.d ==:|! !!LO:TX:t=D.C.", "12121"),
    "endings by their labels": ("*>A 2.c =2 *>A1 2.d =3 2.e =4:|! *>A2 2.f =5 2.g ==", "123145"),
    "endings by the list": ("*>[I,A,B,A,C] *>I 2.c =2 *>A 2.d =3 *>B 2.e =4:|! *>C 2.f ==", "12324"),
    "numbered sections that are no endings": ("*>[V1,V2] *>V1 2.c =2 *>V2 2.d ==", "12"),
    "a lone closing sign that the list explains": ("*>[I,A,A] *>I 2.c =2 *>A 2.d ==:|!", "122"),
    "a da capo that only the list gives": (
        "*>[A,A,B,B,C,C,A,B] *>norep[A,B,C,A,B] *>A 2.c =2:|!|: *>B 2.d =3:|!|: *>C 2.e ==:|!",
        "11223312",
    ),
    "a coda that only the list gives": ("*>[A,B,A,C] *>A 2.c =2 *>B 2.d =3 *>C 2.e ==", "1213"),
    "repeats that only the list gives": ("*>[A,A,B,B] *>A 2.c =2 *>B 2.d ==", "1122"),
}


@pytest.mark.parametrize(("text", "expected"), NOTES.values(), ids=NOTES)
def test_notes(notated, text, expected):
    score = notated(solo(text))
    assert (heard(score), score.remarks) == (expected, ())


@pytest.mark.parametrize(("text", "order"), ORDERS.values(), ids=ORDERS)
def test_repeats_and_jumps(notated, text, order):
    assert "".join(map(str, playing_order(notated(solo(text))))) == order


def test_after_a_listed_da_capo_a_repeat_may_be_taken_and_the_leap_is_printed(saved, read):
    text = solo(ORDERS["a da capo that only the list gives"][0])
    graph = visits(read(text))
    coming = {0}
    for measure in (1, 2, 3, 1, 1, 2, 2):
        reached = {index for index in coming if graph[index].measure == measure}
        coming = {way for index in reached for way in graph[index].ways}
    assert reached
    assert "Then from bar 1" in musicxml_text(saved(text))


def test_split_and_doubled_barlines_keep_lengths_numbers_and_pages(notated):
    score = notated(solo("8c =1 2.d !!pagebreak:original =2 2e 8e =:|! =!|: 8f =3 !!LO:PB 2.g =4 2a 8a ==:|!"))
    assert [(m.label, m.quarters) for m in score.measures] == [
        ("0", 0.5), ("1", 3), ("2", 2.5), ("2", 0.5), ("3", 3), ("4", 2.5)
    ]  # fmt: skip
    assert (score.page_starts, playing_order(score)) == ((1, 3, 5), [1, 2, 3, 1, 2, 3, 4, 5, 6, 4, 5, 6])


def test_staves_run_from_the_right_and_a_piano_is_one_part(notated):
    text = '!!!OTL:+Lied **kern;**kern;**dynam;**kern;**text *Ipiano;*Ipiano;*;*I"Voice;* *MM50;*MM50;*;*MM50;*'
    score = notated(kern(f"{text} 2C;2eT;pp;1g;Ah 2D;2fw;ff;.;. *-;*-;*-;*-;*-"))
    assert [(part.name, part.staves) for part in score.parts] == [("Voice", 1), ("Piano", 2)]
    assert [(n.pitch, n.part, n.staff, n.velocity, n.ornament) for n in score.notes] == [
        (48, 1, 1, 50, ()), (64, 1, 0, 50, (66,)), (67, 0, 0, 72, ()), (50, 1, 1, 103, ()), (65, 1, 0, 103, (64,))
    ]  # fmt: skip
    assert (score.title, score.measures[0].tempo) == ("Lied", 50)


def test_a_spine_that_is_added_and_one_that_ends_early(notated):
    assert heard(notated("**kern\n1c\n=2\n*+\n*\t**kern\n1d\t1F\n=3\t=3\n*-\t*\n1G\n*-")) == "C4 | F3 D4 | G3"


def test_further_spines_are_further_movements(notated):
    score = notated(solo("=1 2.c ==") + "\n!!LO:PB\n" + solo("=1 2.d ==:|!"))
    assert ([m.movement for m in score.measures], playing_order(score), score.page_starts) == (
        [0, 1],
        [1, 2, 2],
        (1, 2),
    )


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (kern("**kern 1c"), "may be cut short"),
        (solo("*>[A,B] *>A 2.c"), "names a section 'B'"),
        (solo("*^ *S/sic;*S/ossia 2.c;2.e *v;*v"), "ossia's notes are left out (line 5)"),
        (solo("2.c ?"), "neither notes nor rests"),
    ],
    ids=range(4),
)
def test_what_is_left_out_is_said(read, text, remark):
    score = read(text)
    assert heard(score) == "C4" and remark in score.remarks[0]


def test_a_line_with_the_wrong_columns_is_named(read):
    with pytest.raises(PageturnError, match="line 3: it has 2 columns where 1"):
        read(solo("4c;4d"))
