"""Input that is overdue by the clock. After a stall, an audio server hands over what it kept in bursts, unannounced."""

_JITTER_SECONDS = 0.25  # drivers that deliver in lumps are this late in the ordinary way
_DRIFT_SHARE = 0.01  # of a small lag that is put down, each block, to the sound card's clock running slow
_PATIENCE_SECONDS = 1.0  # what has not come after this long is not coming


class Lag:
    """Compares the sound that a stream has delivered with the time that has passed."""

    def __init__(self) -> None:
        self._origin = float("inf")  # the clock's reading at the stream's first sample, were it on time
        self._late_since: float | None = None
        self.overdue_seconds = 0.0

    def update(self, now: float, delivered_seconds: float, *, overflowed: bool = False) -> float:
        """Set `overdue_seconds`, and return the seconds that are now taken to be lost."""
        self._origin = min(self._origin, now - delivered_seconds)
        late = now - delivered_seconds - self._origin
        if late < _JITTER_SECONDS:
            self._late_since = None
        elif self._late_since is None:
            self._late_since = now
        lost = late if overflowed or now - (self._late_since or now) > _PATIENCE_SECONDS else 0.0
        if lost:
            self._late_since = None
        self._origin += lost or (_DRIFT_SHARE * late if late < _JITTER_SECONDS else 0.0)
        self.overdue_seconds = late - lost
        return lost
