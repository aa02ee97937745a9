"""Putting the stand, or a lesson, on a server."""

from collections.abc import Callable

from pageturn.app.inputs import Audio
from pageturn.app.pages.book import MAX_PDF_BYTES
from pageturn.score.model import Score
from pageturn.stand.controls import Controls
from pageturn.stand.lesson import Lesson
from pageturn.stand.routes import STATIC, control_routes, page_routes, sharing_route
from pageturn.stand.screens import Screens
from pageturn.stand.stand import Stand
from pageturn.web.server import Server


def stand_server(stand: Stand, perform: Callable[[Score], Audio], *, port: int | None, share: bool) -> Server:
    """A server to enter. `perform` makes the sound of a demo that is asked for on the page."""
    controls = Controls(stand, perform)
    screens = Screens(controls)
    stand.on_change = screens.refresh
    routes = [
        *page_routes(screens, stand.book),
        *control_routes(stand, controls),
        sharing_route(lambda: server.shared_urls),
    ]
    server: Server = Server(routes, port=port, share=share, static=[STATIC], upload_limit_bytes=MAX_PDF_BYTES)
    return server


def lesson_server(lesson: Lesson, *, port: int | None, share: bool) -> Server:
    """A server to enter."""
    routes = [*page_routes(lesson.screens, lesson.book), sharing_route(lambda: server.shared_urls)]
    server: Server = Server(routes, port=port, share=share)
    return server
