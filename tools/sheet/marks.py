"""What stands around the notes: the signs that the network must find, and all that it must pass over."""

from tools.sheet import fonts
from tools.sheet.music import Chord
from tools.sheet.plate import Plate, Staff

_WORDS = (
    *("cresc.", "dim.", "decresc.", "dolce", "legato", "rit.", "rall.", "poco", "molto", "sempre", "a tempo"),
    *("espress.", "sotto voce", "ten.", "marcato", "leggiero", "con fuoco", "pizz.", "arco", "stacc.", "simile"),
    *("loco", "più mosso", "Allegro", "Andante", "Adagio", "Presto", "Tempo I", "Menuetto", "Trio", "Var. II"),
    *("Solo", "Tutti", "sf", "fz", "rinf.", "smorz.", "calando", "m.d.", "m.g.", "Ped.", "una corda", "tre corde"),
    *("Finale", "Fuga", "Comodo", "Doppio", "D dur", "Con moto", "dal", "al tempo", "div.", "Viol.", "Fl.", "Cor."),
    *("G.P.", "V.S.", "Op. 10", "No. 8", "K. 331", "C.F. Peters", "(1.)", "18", "28", "80", "attacca", "segue"),
    *("fino", "Corda", "Dolce"),
)
_SYLLABLES = (
    *("la", "ri", "sol", "du", "the", "and", "love", "O", "mein", "Herz", "Lie-", "be", "glo-", "ri-", "a", "De-"),
    *("o", "a-", "men", "fi-", "ne", "co-", "da", "sing", "of", "day", "go"),
)
_HARMONIES = ["C", "Dm", "G7", "F", "Am7", "D7", "Em", "C/G", "Bb", "Eb", "F#m", "D", "Cmaj7", "Ddim", "A7", "Dsus4"]
_DIRECTIONS = (
    *[[("D.C.", words)] for words in ("D.C.", "D.C.", "D. C.", "Da Capo", "da capo", "Da capo", "d.C.", "da Capo")],
    *[[("D.S.", words)] for words in ("D.S.", "D.S.", "D. S.", "Dal Segno", "dal segno", "Dal segno")],
    *[[("Fine", words)] for words in ("Fine", "Fine", "Fine.", "FINE", "(Fine)", "fine", "Fin.")],
    *[[("To Coda", words)] for words in ("To Coda", "to Coda", "To coda")],
    *[[("Coda", words)] for words in ("Coda", "CODA", "Coda.")],
)
_UNTIL = (("al Fine", "al Fine"), ("al Fine", "al fine"), ("al Coda", "al Coda"), ("al Coda", "e poi la Coda"))


def words_to_ignore(plate: Plate) -> str:
    """A direction, or something like a plate's number, an editor's initials or a word of another language."""
    rng = plate.rng
    chance, capitals = rng.random(), "ABCDEFGHJKLMNOPRSTUVW"
    if chance < 0.55:
        return rng.choice(_WORDS)
    if chance < 0.7:
        initials = rng.choice((". ", ".", ". & ")).join(rng.sample(capitals, rng.randint(1, 3)))
        if initials[0] + initials[-1] not in ("DC", "DS"):
            return f"{initials}. {rng.randrange(10, 30000)}"
    if chance < 0.78:
        return f"{rng.randrange(1, 99)} ({rng.randrange(1, 300)})"
    word = "".join(rng.choice("bcdfghlmnprstvz") + rng.choice("aeiou") for _ in range(rng.randint(1, 4)))
    return word.title() if rng.random() < 0.4 else word


def around_chord(plate: Plate, staff: Staff, chord: Chord, tip: float | None) -> None:
    """Articulation, fingering and ornaments. `tip` is the end of its stem."""
    rng, style, size = plate.rng, plate.style, staff.size
    heights = [staff.at(chord.steps[0]) + 0.5, staff.at(chord.steps[-1]) - 0.5, *([tip] if tip else [])]
    top, bottom = min(heights), max(heights)
    way, y = (1, bottom + 0.55) if chord.up else (-1, top - 0.55)
    chance = rng.random()
    if chance < 0.12:
        plate.dot(chord.x, y, rng.uniform(0.3, 0.46) * size)
    elif chance < 0.14:
        plate.across(chord.x - 0.6, chord.x + 0.6, y, rng.uniform(0.1, 0.2))
    elif chance < 0.21:
        name = rng.choice(("accent", "accent", "wedge", "wedge", "marcato", "up bow", "down bow", "open"))
        plate.centred(name, chord.x, y + way * 0.4, size, flipped=way > 0)
    if rng.random() < style.fingered:
        way = rng.choice((-1, -1, 1))
        x, y = chord.x, (top if way < 0 else bottom) + way * rng.uniform(0.8, 1.5)
        if rng.random() < 0.12 and not chord.accidentals:  # beside its head
            x, y = x + rng.choice((-1.3, -1.3, 1.4)), staff.at(rng.choice(chord.steps))
        for index in range(rng.randint(1, min(len(chord.steps), 3))):
            finger, at = rng.choice("1234512345012"), y + way * 1.25 * index
            if style.text_digits or style.old:
                plate.text(finger, style.bold, x, at, rng.uniform(0.95, 1.1) * size * style.lettering, centred=True)
            else:
                plate.centred(finger, x, at, 0.52 * size)
    elif rng.random() < 0.05:
        _ornament(plate, staff, chord.x, min(top, staff.at(4)) - rng.uniform(0.9, 1.8), max(bottom, staff.at(-4)))


def _ornament(plate: Plate, staff: Staff, x: float, y: float, bottom: float) -> None:
    rng = plate.rng
    kind, size = rng.choice(("trill", "trill", "mordent", "turn", "fermata")), staff.size * rng.uniform(0.8, 1.1)
    below = kind == "fermata" and rng.random() < 0.3
    x, y = x + (kind == "turn") * rng.choice((0, 1.5)), bottom + 1.3 if below else y
    if kind == "trill" and rng.random() < 0.35:
        plate.text("tr", rng.choice(fonts.ITALIC), x, y, 1.5 * size, centred=True)
    else:
        plate.centred(
            "crossed mordent" if kind == "mordent" and rng.random() < 0.4 else kind, x, y, size, flipped=below
        )
    plate.label("ornament", kind, x, y)
    if kind == "trill" and rng.random() < 0.4:
        plate.wave(x + 1.1, y + 0.2, x + rng.uniform(3, 12), y + 0.2)
    if kind != "fermata" and rng.random() < 0.15:
        plate.centred(rng.choice(("sharp", "flat", "natural")), x, y - 1.5, 0.55)


def over_run(plate: Plate, staff: Staff, chords: list[Chord], tips: dict[int, float]) -> None:
    """A slur or a tuplet's number over some neighbouring chords."""
    rng, first, last = plate.rng, chords[0], chords[-1]
    way = rng.choice((-1, 1)) if rng.random() < 0.3 else 1 if first.up else -1

    def outer(chord: Chord) -> float:
        head = staff.at(chord.steps[0 if way > 0 else -1]) + way * 0.5
        return way * max(way * head, way * tips.get(id(chord), head)) + way * 0.35

    y0, y1 = outer(first), outer(last)
    clear = max(way * (outer(chord) - (y0 + y1) / 2) for chord in chords)
    if rng.random() < 0.8:
        if len(chords) > 2 or first.steps != last.steps:  # or it would be a tie
            bulge = min(clear, 3) + rng.uniform(0.3, 0.7) + 0.04 * (last.x - first.x)
            (plate.arc if rng.random() < 0.95 else plate.dotted_arc)(first.x, y0, last.x, y1, way * bulge)
        return
    x, y = (first.x + last.x) / 2, (y0 + y1) / 2 + way * (clear + 0.7)
    plate.text(rng.choice("3333665729"), plate.style.italic, x, y, rng.uniform(1.0, 1.4), centred=True)
    if rng.random() < 0.4:
        for end, inner in ((first.x - 0.6, x - 0.8), (last.x + 0.6, x + 0.8)):
            plate.across(end, inner, y, 0.11)
            plate.upright(end, y, y - way * 0.7, 0.11)


def around_bar(plate: Plate, staff: Staff, left: float, right: float, *, sung: bool) -> None:
    """Dynamics, words, pedalling and the like."""
    rng, style = plate.rng, plate.style
    x = rng.uniform(left, right)
    above = plate.vacant(left, left + 8, staff.at(4) - rng.uniform(1.5, 3), -1)
    below = plate.vacant(x, x + 5, staff.at(-4) + rng.uniform(1.5, 3), 1)
    if sung:
        x = left
        while x < right:
            x += plate.text(rng.choice(_SYLLABLES), style.roman, x, staff.at(-4) + 3, 1.3) + rng.uniform(1, 3)
        return
    chance = rng.random()
    if chance < 0.25:
        if rng.random() < 0.08:
            plate.text("(   )", style.italic, x - 1, below, 2.2)
        for letter in rng.choice(("p", "p", "f", "f", "pp", "ff", "mf", "mp", "sf", "sfz", "fp", "fz", "rf")):
            x += plate.punch(letter, x, below + 0.5, staff.size * style.lettering) * 0.75
    elif chance < 0.37:
        x += plate.text(words_to_ignore(plate), style.italic, x, below, rng.uniform(1.2, 1.6) * style.lettering)
        pitch = rng.uniform(2.5, 5)
        for index in range(rng.choice((0, 0, 3, 6))):
            plate.across(x + 1 + index * pitch, x + 1.6 + index * pitch, below + 0.3, 0.13)
    elif chance < 0.47:
        ends, opening = rng.sample((x, x + rng.uniform(3, 16)), 2), rng.uniform(0.35, 0.75)
        for side in (-1, 1):
            plate.line(ends[0], below, ends[1], below + side * opening, style.stem)
    elif chance < 0.55:
        size, x = rng.uniform(0.65, 1.3), left + 1
        while x < right:
            plate.centred("pedal", x, below + 1, size)
            plate.centred("release", x := x + rng.uniform(3, 7) * size, below + 1, size)
            x += rng.uniform(3, 9) * size
    elif chance < 0.57:
        plate.across(left + 1, right - 1, below + 1, 0.12)
        for end in (left + 1, right - 1):
            plate.upright(end, below, below + 1, 0.12)
    elif chance < 0.58:
        plate.line(x, staff.y + rng.uniform(-3, 3), x + rng.uniform(2, 8), staff.y + rng.uniform(-9, 9), 0.1)
    _over_bar(plate, left, right, above)


def _over_bar(plate: Plate, left: float, right: float, y: float) -> None:
    rng, style, chance = plate.rng, plate.style, plate.rng.random()
    if chance < 0.1:
        x = left + plate.text(
            words_to_ignore(plate), rng.choice((style.bold, style.roman)), left, y, rng.uniform(1.2, 2)
        )
        if rng.random() < 0.4:  # a metronome mark, whose note is not played
            plate.centred("black head", x + 2, y + 0.5, 0.7)
            plate.upright(x + 2.38, y - 1.7, y + 0.4, 0.1)
            plate.text(f"= {rng.randrange(40, 200, 4)}", style.roman, x + 3.2, y, 1.3)
    elif chance < 0.17:
        mark = str(rng.randint(1, 250)) if rng.random() < 0.75 else rng.choice("ABCDEFGH")
        width = plate.text(mark, rng.choice((style.roman, style.italic, style.bold)), left - 0.6, y, 1.15)
        if rng.random() < 0.4:
            for edge in (y - 1, y + 1):
                plate.across(left - 1, left + width - 0.2, edge, 0.12)
            for edge in (left - 1, left + width - 0.2):
                plate.upright(edge, y - 1, y + 1, 0.12)
    elif chance < 0.2:
        width = plate.text(rng.choice(_HARMONIES), style.roman, left + 1, y, 1.5)
        if rng.random() < 0.4:
            plate.centred(rng.choice(("sharp", "flat")), left + width + 1.5, y - 0.3, 0.7)


def clef(plate: Plate, kind: str, x: float, y: float, size: float) -> float:
    """Returns its width."""
    rng, width = plate.rng, plate.punch(kind.rstrip("8"), x, y, size)
    if kind == "G8":
        low = max(contour[:, 1].max() for part in plate.style.punch("G") for contour in part) * size
        font, height = rng.choice(fonts.ITALIC + fonts.BOLD), size * rng.uniform(0.7, 1.2)
        top = y + low + rng.uniform(-0.1, 0.25)
        plate.text("8", font, x + width * rng.uniform(0.3, 0.6), top + height / 2, height, centred=True)
    plate.label("clef", kind, x + width / 2, y)
    return width


def octave_line(plate: Plate, left: float, right: float, y: float, *, above: bool) -> None:
    rng, kind = plate.rng, "8va" if above else "8vb"
    if rng.random() < 0.5:
        words = rng.choice(("8", "8", "8va", "8a") if above else ("8", "8vb", "8va bassa", "8ba"))
        width = plate.text(words, rng.choice(fonts.ITALIC), left, y, rng.uniform(1.05, 1.8))
    else:
        name, size = rng.choice(("ottava", kind)), rng.uniform(0.7, 1)
        width = plate.style.width(name) * size
        plate.centred(name, left + width / 2, y, size)
    plate.label("sign", kind, left + 0.5, y)
    y += rng.choice((0, 0.5, 0.5)) * (-1 if above else 1)
    dash, thick = rng.choice((0.2, 0.25, 0.4, 0.6, 0.9)), rng.uniform(0.05, 0.18)
    x = start = left + width + 0.3
    pitch, right = dash + rng.choice((0.1, 0.15, 0.25, 0.4, 0.6, 0.8)), max(right, start + 2)
    while x < right:
        plate.across(x, x + dash, y, 0.22 if dash < 0.3 else thick)
        x += pitch
    if rng.random() < 0.75:
        plate.upright(x - pitch + dash, y, y + (1 if above else -1), thick)
    plate.lines.append(("dashes", start, y, x - pitch + dash, y, 1.0))


def ending(plate: Plate, left: float, right: float, y: float, number: int) -> None:
    """A bracket whose line is at `y`."""
    rng, thick, drop = plate.rng, plate.rng.uniform(0.09, 0.2), plate.rng.uniform(1.3, 2.8)
    plate.across(left, right, y, thick)
    for x in (left, right) if number == 1 or rng.random() < 0.4 else (left,):
        plate.upright(x, y, y + drop, thick)
    words = rng.choice(("{}.", "{}.", "{}.", "{}", "{}ª", "{}ª", "{}ª Volta", "{}ma" if number == 1 else "{}da"))
    words = (rng.choice(("1, 2.", "1. 2.", "1.-3.")) if number == 1 and rng.random() < 0.12 else words).format(number)
    x, height = left + rng.uniform(0.4, 1.4) + (rng.random() < 0.15) * (right - left) / 3, rng.uniform(1.0, 1.9)
    plate.text(words, rng.choice((plate.style.bold, plate.style.roman)), x, y + 0.4 + height / 2, height)
    plate.label("sign", f"ending {number}", x + 0.4, y + 0.4 + height / 2)


def direction(plate: Plate, x: float, y: float) -> float:
    """A segno, a coda sign, or words such as "D.C. al Fine", from `x` on. Returns where it ends."""
    rng, style = plate.rng, plate.style
    if rng.random() < 0.25:
        kind = rng.choice(("segno", "coda"))
        plate.centred(kind, x, y, rng.uniform(0.55, 1.15))
        plate.label("sign", kind, x, y)
        return x + 1.5
    phrase = list(rng.choice(_DIRECTIONS))
    if phrase[0][0] in ("D.C.", "D.S."):
        phrase = [("", "Menuetto")] * (rng.random() < 0.15) + phrase + [rng.choice(_UNTIL)] * (rng.random() < 0.6)
    font, height = rng.choice((style.italic, style.italic, style.bold, style.roman)), rng.uniform(1.05, 1.9)
    for kind, words in phrase:
        width = plate.text(words, font, x, y, height)
        if kind:
            plate.label("sign", kind, x + width / 2, y)
        x += width + rng.uniform(0.3, 0.6) * height
    return x


def prose(plate: Plate, top: float, bottom: float) -> None:
    """A title or a paragraph, perhaps between rules."""
    rng, y = plate.rng, top
    font, height = rng.choice(fonts.ROMAN + fonts.BOLD + fonts.OTHER), rng.choice((1.0, 1.3, 1.6, 2.5, 4))
    while (y := y + height * 1.8) < bottom:
        x = rng.uniform(0, 20)
        while x < plate.width - 10:
            word = rng.choice(_SYLLABLES) if rng.random() < 0.5 else words_to_ignore(plate)
            x += plate.text(word.upper() if height > 2 else word, font, x, y - height / 2, height) + 0.6 * height
    for index in range(rng.choice((0, 0, 1, 2, 3))):
        plate.across(rng.uniform(0, 6), plate.width, bottom + index * 0.7 - 1, rng.uniform(0.1, 0.4))
