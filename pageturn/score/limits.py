"""How large a score may be. Each limit is well above a whole opera act in full score."""

MAX_BYTES = 64 * 2**20  # of a file, and of the XML inside an .mxl
MAX_CONVERTED_BYTES = 4 * 2**20  # of MIDI, ABC, kern and the like, which hold far more music a byte
MAX_TAGS = 4_000_000
MAX_DEPTH = 64  # MusicXML nests about 8 deep, MEI about 20
MAX_PARTS = 256
MAX_MEASURES = 20_000
MAX_NOTES = 500_000
MAX_MEASURE_QUARTERS = 4_096  # an unbarred chant or cadenza is one long measure
MAX_QUARTERS = 200_000  # more than a day of music
MAX_JUMPS = 500
MAX_REPEAT_TIMES = 100
MAX_REPEAT_NESTING = 8
MAX_VISITS = 100_000  # measures in the graph of ways, with every repeat unrolled
TOO_MANY_VISITS = f"its repeats unroll to more than {MAX_VISITS:,} measures, the limit for a score"


class UnreadableError(Exception):
    """Why a score cannot be read. `load` puts the file's name in front and raises PageturnError."""


def check_length(quarters: float) -> None:
    """Refuse a piece that is too long."""
    if quarters > MAX_QUARTERS:
        raise UnreadableError(f"is longer than {MAX_QUARTERS:,} quarter notes, the limit for a score")


def check_size(parts: int, measures: int) -> None:
    """Refuse a piece with too many parts or measures."""
    if parts > MAX_PARTS:
        raise UnreadableError(f"has more than {MAX_PARTS} parts, the limit for a score")
    if measures > MAX_MEASURES or parts * measures > 10 * MAX_MEASURES:
        raise UnreadableError(f"has more than {MAX_MEASURES:,} measures, or {10 * MAX_MEASURES:,} in all its parts")
