"""Tiny MusicXML files, written in a line."""

import re

ATTRIBUTES = "<attributes><divisions>12</divisions><time><beats>4</beats><beat-type>4</beat-type></time></attributes>"


def note(name="C4", quarters=4, *, before="", after="", tag="note"):
    """A note such as "F#4", or a rest for "r". With no `quarters` it has no <duration>."""
    head = "<rest/>"
    if name != "r":
        alter = {"#": "<alter>1</alter>", "b": "<alter>-1</alter>"}.get(name[1], "")
        head = f"<pitch><step>{name[0]}</step>{alter}<octave>{name[-1]}</octave></pitch>"
    duration = f"<duration>{round(quarters * 12)}</duration>" if quarters else ""
    return f"<{tag}>{before}{head}{duration}{after}</note>"


def backup(quarters):
    return f"<backup><duration>{round(quarters * 12)}</duration></backup>"


def direction(inner, sound=""):
    return f"<direction><direction-type>{inner}</direction-type>{f'<sound {sound}/>' if sound else ''}</direction>"


def document(*parts, numbers=None, head=""):
    """Each part is a list of measures' contents."""
    listing = "".join(f'<score-part id="P{i}"><part-name>Voice {i}</part-name></score-part>' for i in range(len(parts)))
    body = ""
    for index, measures in enumerate(parts):
        labels = numbers or range(1, len(measures) + 1)
        contents = [ATTRIBUTES + measures[0], *measures[1:]]
        rows = (f'<measure number="{label}">{inner}</measure>' for label, inner in zip(labels, contents, strict=False))
        body += f'<part id="P{index}">{"".join(rows)}</part>'
    return f'<?xml version="1.0"?><score-partwise>{head}<part-list>{listing}</part-list>{body}</score-partwise>'


def bars(text):
    """Measures parted by ";". In each, "o" is its note, and the signs stand before or after it.

    |: and :| (or :|3) are repeats, [1,2 and ] an ending's ends, $ a segno, @ a coda sign, || a final barline,
    'words' a direction, {fine="yes"} a <sound>, P a new page, and T a time signature.
    """
    return [_bar(bar) for bar in text.split(";")]


def _bar(text):
    xml = ""
    for token in re.findall(r"'[^']*'|\{[^}]*\}|\S+", text):
        if token[0] == "'":
            xml += direction(f"<words>{token[1:-1]}</words>")
        elif token[0] == "{":
            xml += f"<sound {token[1:-1]}/>"
        elif token[0] == "[":
            xml += f'<barline location="left"><ending number="{token[1:].replace("_", " ")}" type="start"/></barline>'
        elif token.startswith(":|"):
            times = f' times="{token[2:]}"' if token[2:] else ""
            xml += f'<barline><repeat direction="backward"{times}/></barline>'
        else:
            xml += _SIGNS[token]
    return xml


_SIGNS = {
    "o": note(),
    "|:": '<barline location="left"><repeat direction="forward"/></barline>',
    "]": '<barline><ending number="" type="stop"/></barline>',
    "||": "<barline><bar-style>light-heavy</bar-style></barline>",
    "$": direction("<segno/>"),
    "@": direction("<coda/>"),
    "P": '<print new-page="yes"/>',
    "T": ATTRIBUTES,
}


def heard(score):
    """A score's attacks as text, such as "C4 F#4@1.5 | Bb3": measures, and offsets other than 0."""
    names = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")
    measures = [[] for _ in score.measures]
    for each in score.notes:
        name = f"{names[each.pitch % 12]}{each.pitch // 12 - 1}@{round(each.offset, 2):g}"
        measures[each.measure - 1].append(name.removesuffix("@0"))
    return " | ".join(" ".join(measure) or "-" for measure in measures)
