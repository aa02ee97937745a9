"""What the terminal shows while pageturn listens: a live panel, or plain lines where there is no terminal."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from pageturn.app.live import Loaded, Session
from pageturn.cli.following import place_name
from pageturn.cli.text import printable, say
from pageturn.events import Event, Heard, Notice, Position, Ready, State, Status, Turn
from pageturn.score.model import Score
from pageturn.support.notenames import note_name, pitch_name

_STATES: dict[State, tuple[str, str]] = {
    "waiting": ("Waiting for you to play", "cyan"),
    "following": ("Following", "green"),
    "lost": ("Lost: no page will turn until the place is found", "bold red"),
    "finished": ("Finished", "cyan"),
}
_METER_WIDTH = 24
_METER_RANGE_DB = 70
_REDRAW_SECONDS = 0.15


class _Lines:
    """Tells of each change in a line."""

    def __init__(self) -> None:
        self.score: Score | None = None
        self.page = 1
        self.state: State = "waiting"
        self.position: Position | None = None

    def open(self, loaded: Loaded) -> None:
        self.score, self.page, self.state, self.position = loaded.score, loaded.page, "waiting", None

    def hear(self, event: Event) -> None:
        match event:
            case Ready() if self.score:
                say(f"Listening for {self.score.title}, at page {self.pages}. Ctrl-C stops.")
            case Position():
                self.position = event
            case Turn():
                self.page = event.page
                self.tell(event.time, f"Page {self.pages}" + (" (by hand)" if event.manual else ""))
            case Status():
                self.state = event.state
                self.tell(event.time, _STATES[event.state][0])
            case Notice():
                say(event.message)

    def tell(self, seconds: float, text: str) -> None:
        say(f"{int(seconds // 60)}:{int(seconds % 60):02}  {text}" + (f", in {self.place}" if self.place else ""))

    @property
    def pages(self) -> str:
        return f"{self.page} of {self.score.page_count}" if self.score else ""

    @property
    def place(self) -> str:
        return place_name(self.score, self.position) if self.score and self.position else ""


class _Dashboard(_Lines):
    """A panel under the notices. It takes the screen only once listening begins."""

    def __init__(self, console: Console, session: Session) -> None:
        super().__init__()
        self._session = session
        self.live = Live(console=console, auto_refresh=False, redirect_stdout=False)
        self._heard: Heard | None = None
        self._drawn = 0.0

    def hear(self, event: Event) -> None:
        if isinstance(event, Ready):
            self.live.start()
        elif isinstance(event, Heard):
            self._heard = event
        else:
            super().hear(event)
        if isinstance(event, Notice):  # the input may have gone, and a frozen meter would say that it hasn't
            self._heard = None
        if not isinstance(event, Heard | Position) or time.monotonic() - self._drawn > _REDRAW_SECONDS:
            self._drawn = time.monotonic()
            self.live.update(self._panel(), refresh=True)

    def tell(self, seconds: float, text: str) -> None:
        pass

    def _panel(self) -> Panel:
        heard, position = self._heard, self.position
        rows = {
            "State": Text(*_STATES[self.state]),
            "Page": Text(self.pages, "bold"),
            "Place": Text(f"{printable(self.place)}   ({position.tempo:.0f} quarters a minute)" if position else ""),
            "Confidence": self._meter(position.confidence, f"{position.confidence:.0%}") if position else Text(),
            "Level": self._meter(1 + heard.level_db / _METER_RANGE_DB, f"{heard.level_db:.0f} dB") if heard else Text(),
            "Notes": Text(" ".join(map(note_name, heard.notes)) if heard else ""),
            "Pitch": Text(pitch_name(self._session.options.transpose + self._session.semitones) if position else ""),
            "Tuning": Text(f"{round(heard.tuning_cents):+} cents" if heard else ""),
        }
        grid = Table.grid(padding=(0, 2))
        grid.add_column(style="dim", min_width=10)
        grid.add_column(no_wrap=True)
        for row in rows.items():
            grid.add_row(*row)
        title = Text(printable(self.score.title) if self.score else "")
        return Panel(grid, title=title, subtitle="Ctrl-C stops", width=min(68, self.live.console.width))

    def _meter(self, share: float, label: str) -> Text:
        filled = round(_METER_WIDTH * min(1.0, max(0.0, share)))
        full, empty = ("#", ".") if self.live.console.options.ascii_only else ("█", "░")
        return Text.assemble((full * filled, "green"), (empty * (_METER_WIDTH - filled), "dim"), f" {label}")


@contextmanager
def terminal_display(session: Session, *, plain: bool = False) -> Iterator[None]:
    """Show the session on standard error while the block runs."""
    console = Console(file=sys.stderr)
    view = _Lines() if plain or not sys.stderr.isatty() or console.is_dumb_terminal else _Dashboard(console, session)
    unsubscribe = session.subscribe(view.hear, on_load=view.open)
    try:
        yield
    finally:
        unsubscribe()
        if isinstance(view, _Dashboard):
            view.live.stop()
