"""Spelled pitches. A step counts the white keys from C0, so middle C is 28; an alter is in semitones."""

LETTERS = "CDEFGAB"
_SEMITONES = (0, 2, 4, 5, 7, 9, 11)
_FIFTHS = (0, 2, 4, -1, 1, 3, 5)  # each letter's distance from C


def step_of(letter: str, octave: int) -> int:
    """The step of a letter in an octave, where middle C's is 4."""
    return 7 * octave + LETTERS.index(letter.upper())


def midi_number(step: int, alter: int = 0) -> int:
    """Middle C is 60."""
    return 12 * (step // 7 + 1) + _SEMITONES[step % 7] + alter


def fifths_of(step: int, alter: int = 0) -> int:
    """The sharps of the major key on this pitch; flats are negative."""
    return _FIFTHS[step % 7] + 7 * alter


def key_alters(fifths: int) -> list[int]:
    """What a key signature does to each letter, from C."""
    return [(fifths - distance + 5) // 7 for distance in _FIFTHS]


def moved(step: int, alter: int, steps: int, semitones: int) -> tuple[int, int]:
    """A pitch transposed by an interval."""
    return step + steps, midi_number(step, alter) + semitones - midi_number(step + steps)


def interval_fifths(steps: int, semitones: int) -> int:
    """The sharps that transposing by an interval adds to a key."""
    return 7 * semitones - 12 * steps


def steps_for(semitones: int) -> int:
    """The usual spelling of an interval that is given in semitones alone."""
    return round(semitones * 7 / 12)


class Accidentals:
    """What holds on one staff as a bar is read from left to right."""

    def __init__(self, fifths: int = 0) -> None:
        self.key = key_alters(fifths)
        self.written: dict[int, int] = {}  # by step, in this bar

    def set_key(self, alters: list[int]) -> None:
        """A new signature, which cancels the accidentals before it."""
        self.key, self.written = alters, {}

    def alter(self, step: int) -> int:
        """What a note with no accidental of its own would be."""
        return self.written.get(step, self.key[step % 7])
