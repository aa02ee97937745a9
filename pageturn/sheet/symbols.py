"""What the network marks on a page: the vocabulary that its fitting and its use share.

A symbol is one point. A head's and an accidental's is at its pitch, a clef's on the line that it names, a bar line's
on the staff's middle line, and any other's at its centre. A step is half a staff space, upwards from the middle line.
"""

from itertools import accumulate

SPACE_PIXELS = 10.0  # pages are scaled until their staff lines are this far apart
CELL_PIXELS = 4  # the network answers once for each square of this side
SURE_HEAD = 0.6  # the chance above which a head is beyond doubt
SURE_WORDS = 0.9  # lyrics and expression marks are taken for "Fine" or "Coda" with lesser chances

LENGTHS = {"whole": 4.0, "half": 2.0, "quarter": 1.0, "8th": 0.5, "16th": 0.25, "32nd": 0.125, "64th": 0.0625}
ALTERATIONS = {"sharp": 1, "flat": -1, "natural": 0, "double sharp": 2, "double flat": -2}
KINDS = {
    "head": tuple(LENGTHS),
    "accidental": tuple(ALTERATIONS),
    "rest": (*LENGTHS, "bars", "simile"),
    "clef": ("G", "F", "C", "G8", "percussion"),
    "bar": ("plain", "double", "heavy"),
    "digit": (*"0123456789", "common", "cut"),  # of a metre, or the count over a rest of several bars
    "ornament": ("trill", "mordent", "turn", "fermata"),
    "sign": (
        *("8va", "8vb", "ending 1", "ending 2", "ending 3", "segno", "coda"),
        *("D.C.", "D.S.", "Fine", "al Fine", "al Coda", "To Coda", "Coda"),
    ),
}
FAMILIES = tuple(KINDS)

# What a cutting may have at its centre. The 8 of a tenor's clef is looked for this far below the clef's point.
CUTTINGS = ("nothing", "clef's 8", *KINDS["sign"])
CUTTING_PIXELS = 32, 96
CLEF_8_SPACES = 2.9

# What may be true of a symbol, with the families of which it is asked.
FLAGS = {
    "small": ("head",),
    "dotted": ("head", "rest"),
    "on line": ("head", "accidental"),
    "stem up": ("head",),
    "tied from": ("head",),  # a tie arrives
    "tied on": ("head",),  # a tie leaves
    "altered": ("head",),  # it has an accidental of its own
    "tremolo": ("head",),
    "in key": ("accidental",),
    "dots before": ("bar",),
    "dots after": ("bar",),
}
# Measured of every symbol: the point within its cell, in cells; and of a head, its step in fours, and the spaces from
# it to the column of the notes that sound with it.
AMOUNTS = ("x", "y", "step", "column")

# Maps of the whole page: a staff's middle line, the cells from here to that line, and the logarithm of its space over
# SPACE_PIXELS; a line that joins two staves; a dashed line; the middle of a tablature.
MAPS = ("staff", "staff offset", "staff space", "join", "dashes", "tablature")

# A symbol's row of answers is its amounts, its flags, and then the kinds of every family in turn.
FIRST_FLAG = len(AMOUNTS)
*_FIRST_KINDS, ANSWERS = accumulate(map(len, KINDS.values()), initial=FIRST_FLAG + len(FLAGS))
KIND_COLUMNS = {
    family: slice(first, first + len(KINDS[family])) for family, first in zip(KINDS, _FIRST_KINDS, strict=True)
}
