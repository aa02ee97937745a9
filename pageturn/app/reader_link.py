"""Keeps a reader app on the page that a session shows."""

from pageturn.app.live import Loaded, Session
from pageturn.events import Event, Status, Turn
from pageturn.score.model import Score
from pageturn.turn.output import Output
from pageturn.turn.sender import STEP_GAP_SECONDS, PageSender

_ECHO_ADVICE = "The keystrokes are landing on pageturn's own stand. Click on the reader app, so that it is in front."


class ReaderLink:
    """Sends every turn, the player's own too. The reader is taken to be open at the page where a piece starts.

    When a finished piece gives way to the next, the reader is stepped past its last page, as its set list expects.
    """

    def __init__(self, session: Session, output: Output, *, gap_seconds: float = STEP_GAP_SECONDS) -> None:
        self._session = session
        self._told = ""
        self._sender = PageSender(output, self._tell, gap_seconds=gap_seconds)
        self._score: Score | None = None
        self._finished = False
        self._unsubscribe = session.subscribe(self._hear, on_load=self._open)

    @property
    def problem(self) -> str | None:
        """Why turns cannot be sent just now."""
        return self._told if self._sender.has_failed else None

    def test(self, *, forward: bool) -> None:
        """Send one step. The reader is still taken to show the page that it did."""
        page = self._sender.page
        self._sender.show(page + (1 if forward else -1))
        self._sender.page = page

    def close(self) -> None:
        """Send what is still to be sent, and close the output."""
        self._unsubscribe()
        self._sender.close()

    def _tell(self, message: str) -> None:
        if message.startswith("Turns cannot"):
            self._told = message
        self._session.notify(message)

    def _open(self, loaded: Loaded) -> None:
        if self._finished and self._score and self._score.notes != loaded.score.notes:
            self._sender.show(self._score.page_count + loaded.page)
        self._score, self._finished, self._sender.page = loaded.score, False, loaded.page

    def _hear(self, event: Event) -> None:
        if isinstance(event, Status):
            self._finished = event.state == "finished"
        elif isinstance(event, Turn):
            if event.manual and self._sender.is_echo(event.page):  # sent on, it would run through the whole piece
                self._session.show_page(self._sender.page)
                self._session.notify(_ECHO_ADVICE)
            else:
                self._sender.show(event.page)
