"""Small pieces in ABC, each showing some signs. What their engravings must read as is what the ABC says."""

HEAD = "X:1\nT:{}\nM:4/4\nL:1/4\n"
TUNE = "CEGc | dBGF | E2 DC | G4 | ABcd | edcB | AFDB, | C4"
LOWER_VOICES = f"""[V:2] {" | ".join(["F2 EF | F2 F2 | EDEF | E4 | G2 EE | C4"] * 4)} |]
    [V:3] {" | ".join(["F,2 C,F, | B,,2 F,2 | C,D,C,F,, | C,4 | C,2 G,,C, | F,,4"] * 4)} |]"""

PIECES = {
    "plain": f"K:C\n{TUNE} |]",
    "keys": """K:E
        EFGA | Bcde | dcBA | G4 || [K:Ab] ABcd | efga | gfed | c4 || [K:C] cBAG | FEDC | DEFG | c4 |]""",
    "accidentals": """K:F
        F^FGF | F=BcB | B_ede | e^^f g f | __Bc=B_B | ^c2 ^G2- | G2 G2 | F4 |]""",
    "ledger lines": "K:C\nG,A,B,C | abc'd' | e'f'g'a' | g'e'c'a | F,G,E,A, | c4 |]",
    "clefs": """K:G clef=bass
        G,,B,,D,G, | F,E,D,C, | [K:clef=tenor] B,CDE | FEDC | [K:clef=treble] GABc | dcBA |
        [K:clef=alto] G,A,B,C | DEFG | [K:clef=bass] D,C,B,,A,, | G,,4 |]""",
    "ties": "K:D\nD2 F2- | F2 A2 | d4- | d2 c B- | B A G2- | G F (E D) | A A A A | D4 |]",
    "octave line": "K:C\ncdef | !8va(!gabc' | bagf!8va)! | edcB | AGFE | C4 |]",
    "repeats": "K:C\nCEGc |: dBGF | E2 DC :|: G4 | ABcd |1 edcB :|2 AFDB, | C4 |]",
    "three times": "K:C\n|: CEGc | dBGF | E2 DC |1,2 ABcd | edcB :|3 AFDB, | C4 |]",
    "da capo": "K:C\nCEGc | dBGF | E2 DC | C4 !fine!|| ABcd | edcB | AFDB, | G4 !D.C.alfine!|]",
    "dal segno": """K:C
        CEGc | !segno!dBGF | E2 DC | G4 !dacoda!|| ABcd | edcB | AFDB, | G4 !D.S.alcoda!|| !coda!cGEG | C4 |]""",
    "long rests": "K:Bb\nBcde | f4 | Z4 | fedc | z4 | BAGF | Z17 | GABc | Z2 | d2 z2 | B4 |]",
    "ornaments": "K:C\nC E TG2 | {d}c B A G | !fermata!E4 | !///!G4 | {GA}G F E D | PC4 |]",
    "piano": """%%score {1 | 2}
        V:1
        V:2 clef=bass
        K:Eb
        [V:1] [EGB]2 e/f/g/a/ | b g/e/ [Bdf]2 | [ceg] [Adf] [GBe] z | c/d/e/f/ g/=a/b | [Bfa]2 [Bdf]2 | [GBe]4 |]
        [V:2] E,,B,,E,G, | [B,,F,]2 A,/G,/F,/D,/ | C,B,,E,E,, | A,,2 C,2 | D,/F,/B,/D/ B,,2 | [E,,E,]4 |]""",
    "choir": """%%score [1 2 3 4]
        V:1
        V:2
        V:3 clef=treble-8
        V:4 clef=bass
        K:G
        [V:1] B2 AB | c2 B2 | AGAB | A4 | d2 cB | G4 |]
        w: Find me the | time of | day to sing a | line | fine and so | free
        [V:2] G2 FG | G2 G2 | FEFG | F4 | A2 FF | D4 |]
        [V:3] d2 dd | e2 d2 | dBdd | d4 | f2 ed | B4 |]
        [V:4] G,2 D,G, | C,2 G,2 | D,E,D,G,, | D,4 | D,2 A,,D, | G,,4 |]""",
    "clarinet": f"""%%score [1 2 3]
        V:1 transpose=-2
        V:2
        V:3 clef=bass
        K:F
        [V:1] [K:G] {" | ".join(["B2 AB | c2 B2 | AGAB | A4 | d2 cB | G4"] * 4)} |]
        {LOWER_VOICES}""",
    "partial signatures": f"""%%score [1 2 3]
        V:1
        V:2
        V:3 clef=bass
        K:F
        [V:1] [K:C] {" | ".join(["A2 GA | d2 A2 | GFGA | G4 | c2 GG | F4"] * 4)} |]
        {LOWER_VOICES}""",
    "minuet": """K:G
        |: GABc | dBGB | AFDF | G4 :|: BdgB | AcfA | GBAF | G4 !fine!:|
        [K:C] |: ceg2 | fdB2 | cEGB | c4 :|: egc'g | afdf | ecdB | c4 !D.C.alfine!:|""",
}


def abc(name):
    return HEAD.format(name.title()) + "\n".join(line.strip() for line in PIECES[name].splitlines()) + "\n"


def tremolos():
    """Tremolos between two notes, which ABC cannot write, among plain half notes. MusicXML."""

    def note(name, quarters, kind, half=""):
        pitch = f"<pitch><step>{name[0]}</step><octave>{name[1]}</octave></pitch>"
        ratio = "<time-modification><actual-notes>2</actual-notes><normal-notes>1</normal-notes></time-modification>"
        beams = f'<notations><ornaments><tremolo type="{half}">2</tremolo></ornaments></notations>'
        return f"<note>{pitch}<duration>{quarters}</duration><type>{kind}</type>{(ratio + beams) * bool(half)}</note>"

    def pair(first, second, quarters=1, kind="half"):
        return note(first, quarters, kind, "start") + note(second, quarters, kind, "stop")

    opening = (
        "<attributes><divisions>1</divisions><time><beats>4</beats><beat-type>4</beat-type></time>"
        "<clef><sign>G</sign><line>2</line></clef></attributes>"
    )
    bars = (
        opening + pair("D4", "A4") + pair("E4", "G4"),
        note("F4", 2, "half") + note("A4", 2, "half"),
        pair("C5", "G5") + pair("F5", "D5"),
        pair("E4", "C5", 2, "whole"),
        note("E5", 2, "half") + note("C5", 2, "half"),
    )
    measures = "".join(f'<measure number="{number}">{bar}</measure>' for number, bar in enumerate(bars, 1))
    parts = '<part-list><score-part id="P"><part-name/></score-part></part-list>'
    return f'<?xml version="1.0"?><score-partwise version="3.1">{parts}<part id="P">{measures}</part></score-partwise>'
