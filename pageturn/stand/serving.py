"""Putting the stand, or a lesson, on a server."""

from pageturn.app.application import Application
from pageturn.app.pages.book import Book
from pageturn.stand.controls import Controls
from pageturn.stand.lesson import Lesson
from pageturn.stand.library_routes import LibraryRoutes
from pageturn.stand.routes import STATIC, control_routes, page_routes, sharing_route
from pageturn.stand.screens import Screens
from pageturn.stand.take_routes import TakeRoutes
from pageturn.web.server import Server

UPLOAD_LIMIT_BYTES = 200 * 2**20  # an upload is held in memory


def stand_server(app: Application, *, port: int | None = None, share: bool = False) -> Server:
    """A server to enter. `share` lets paired screens in for this run, whatever was chosen on the stand."""

    def find_book(book_id: str) -> Book | None:
        return next((book for piece in app.set_list.opened if (book := piece.book) and book.id == book_id), None)

    app.sharing.begin(asked=share)
    screens = Screens(Controls(app), app.sharing)
    app.on_change = screens.refresh
    routes = [
        *page_routes(screens, find_book),
        *control_routes(app, lambda: server),
        *LibraryRoutes(app).routes(),
        *TakeRoutes(app).routes(),
        sharing_route(app.sharing, lambda: server),
    ]
    server: Server = Server(
        routes,
        port=port,
        usual_port=app.sharing.port,
        pairing=app.sharing,
        static=[STATIC],
        upload_limit_bytes=UPLOAD_LIMIT_BYTES,
    )
    return server


def lesson_server(lesson: Lesson, *, port: int | None = None, share: bool = False) -> Server:
    """A server to enter."""
    sharing = lesson.sharing
    sharing.begin(asked=share)
    routes = [*page_routes(lesson.screens, lesson.book), sharing_route(sharing, lambda: server)]
    server: Server = Server(routes, port=port, usual_port=sharing.port, pairing=sharing, static=[STATIC])
    return server
