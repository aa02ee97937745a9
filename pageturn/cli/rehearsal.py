"""A rehearsal played now: the microphone is heard while the player turns the pages on the stand."""

import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from pageturn.app.application import Application
from pageturn.app.compiling import warm_up
from pageturn.app.live import Session
from pageturn.app.taping import Taping, learning
from pageturn.cli.process import ending_on_signals, quiet_drivers
from pageturn.cli.text import say
from pageturn.devices.microphone import Microphone
from pageturn.devices.portaudio import choose_device, input_devices
from pageturn.errors import PageturnError
from pageturn.events import Notice
from pageturn.score.formats.learned import LearnedPiece
from pageturn.stand.lesson import Lesson
from pageturn.stand.serving import lesson_server

_POLL_SECONDS = 0.1


def rehearse(
    title: str,
    *,
    pdf: Path | None,
    device: str | None,
    record: Path | None,
    port: int | None,
    share: bool,
    open_browser: bool,
) -> LearnedPiece:
    """Listen until Done is pressed, or Ctrl-C. The sound is kept only if `record` says where."""
    warm_up()  # compiled now, the end of the rehearsal has no wait
    with tempfile.TemporaryDirectory(prefix="pageturn-") as folder:
        taping = None
        with ending_on_signals(), quiet_drivers(), ExitStack() as stack:
            choose_device(input_devices(), device)
            session = stack.enter_context(Session())
            app = stack.enter_context(Application(session))
            session.subscribe(lambda event: say(event.message) if isinstance(event, Notice) else None)
            take = record or Path(folder, "rehearsal.wav")
            taping = stack.enter_context(closing(Taping(session, take, say if record else lambda text: None)))
            lesson = stack.enter_context(Lesson(title, pdf, taping.turn, app.sharing, app.news))
            server = stack.enter_context(lesson_server(lesson, port=port, share=share))
            server.announce("The music stand", open_browser=open_browser)
            session.listen(Microphone(device))
            say("Play the piece once, turning each page where you want it turned. Then press Done, or Ctrl-C here.")
            while not (lesson.wait(_POLL_SECONDS) or session.wait(0)):
                if taping.level_db is not None:
                    lesson.set_level(taping.level_db)
        try:
            return next(learning(taping.paths if taping else (), taping.turns if taping else (), title))
        except PageturnError as error:
            raise PageturnError(f"the microphone: {error}") from None
