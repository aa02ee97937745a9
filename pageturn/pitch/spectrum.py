"""The grid that all live analysis shares."""

RATE = 44100  # other rates are resampled to this
FRAME_LENGTH = 4096  # the paper's window: 93 ms
HOP_LENGTH = 882
HOP_SECONDS = HOP_LENGTH / RATE
BIN_HZ = RATE / FRAME_LENGTH
LOWEST_KEY = 21  # the MIDI number of key 0, the piano's lowest A
KEYS = 88


def frame_time(frame: int) -> float:
    """The seconds of input at which frame number `frame`, from 0, ends."""
    return (frame + 1) * HOP_LENGTH / RATE
