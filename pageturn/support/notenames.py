"""Notes and times as musicians write them."""

_NAMES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")


def note_name(pitch: int) -> str:
    """The name of a MIDI note: 60 is "C4"."""
    return f"{_NAMES[pitch % 12]}{pitch // 12 - 1}"


def clock(seconds: float) -> str:
    """Such as 3:07.5."""
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def pitch_name(semitones: int) -> str:
    """A player's pitch beside the score's, such as "2 semitones lower than written"."""
    if not semitones:
        return "as written"
    size = abs(semitones)
    return f"{size} semitone{'s' * (size > 1)} {'higher' if semitones > 0 else 'lower'} than written"
