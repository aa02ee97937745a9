"""The follower's events, boiled down to what a screen shows of them."""

import time

from pageturn.app.ahead import WaysAhead, Whereabouts
from pageturn.app.live import Loaded
from pageturn.app.news import News
from pageturn.events import Event, Heard, Notice, Position, Ready, Turn
from pageturn.score.model import Repeats, Score

_CUT_OFF_SECONDS = 2.0  # with no input at all for this long, "following" would be a false comfort


class Reports:
    """Events arrive a moment after the session has changed, so those about the piece before are ignored."""

    def __init__(self, news: News) -> None:
        self.place: Whereabouts | None = None
        self.chosen_page: int | None = None  # the player's own, until the follower next turns
        self.level_db: int | None = None
        self._news = news
        self._ahead: WaysAhead | None = None
        self._expected: Score | None = None
        self._heard_of: Score | None = None
        self._heard_at = 0.0

    @property
    def is_cut_off(self) -> bool:
        return time.monotonic() - self._heard_at > _CUT_OFF_SECONDS

    def begin(self, score: Score | None, repeats: Repeats) -> None:
        """This is about to be followed."""
        self._expected, self._heard_of, self.place = score, None, None
        self._ahead = WaysAhead(score, repeats) if score else None

    def loaded(self, loaded: Loaded) -> None:
        self._heard_of, self._heard_at = loaded.score, time.monotonic()

    def hear(self, event: Event) -> bool:
        """Take in an event, and return whether a screen might show it."""
        match event:
            case Position(measure=measure):
                if self._heard_of is not self._expected or (self.place and self.place.measure == measure):
                    return False
                self.mark(measure)
            case Turn(page=page, manual=manual):
                self.chosen_page = page if manual else None
            case Heard(level_db=level_db):
                self.level_db, self._heard_at = round(max(level_db, -120)), time.monotonic()
            case Ready():
                self._heard_at = time.monotonic()
            case Notice(message=message):
                self._news.add(message)
        return True

    def mark(self, measure: int) -> None:
        if self._ahead:
            self.place = self._ahead.from_measure(measure)
