"""Which other screens may come in: those that were paired once, and whoever has the present invitation."""

import secrets
import time
from collections.abc import Callable
from contextlib import suppress

from pageturn.app.library.library import Library
from pageturn.app.library.screens import Screen
from pageturn.errors import PageturnError

_TRUSTED_SECONDS = 5.0  # another pageturn may have revoked a screen


class Sharing:
    """`invitation` is None while sharing is off. It is new at each start, and after each revocation."""

    def __init__(self, library: Library, on_change: Callable[[], object]) -> None:
        self.invitation: str | None = None
        self.edition = 0
        self._library, self._on_change = library, on_change
        self._recognised: dict[str, float] = {}

    @property
    def port(self) -> int | None:
        """Where the paired screens will look for pageturn."""
        return self._library.settings.of_computer().port if self.screens() else None

    def begin(self, *, asked: bool) -> None:
        """Share if that is `asked` for this run, or was left on."""
        self._invite(asked or self._library.settings.of_computer().sharing)

    def switch(self, *, on: bool) -> None:
        """For good."""
        self._invite(on)
        self._library.settings.change_computer(sharing=on)

    def screens(self) -> list[Screen]:
        return self._library.screens.all()

    def pair(self, name: str, port: int) -> str:
        """Returns the screen's own secret."""
        _, secret = self._library.screens.pair(name)
        self._library.settings.change_computer(port=port)
        self._changed()
        return secret

    def recognises(self, secret: str) -> bool:
        """A library that cannot be read just now locks out no screen that it has known."""
        if time.monotonic() > self._recognised.get(secret, 0):
            with suppress(PageturnError):
                if self._library.screens.recognise(secret):
                    self._recognised[secret] = time.monotonic() + _TRUSTED_SECONDS
                else:
                    self._recognised.pop(secret, None)
        return secret in self._recognised

    def revoke(self, screen_id: str) -> None:
        self._library.screens.revoke(screen_id)
        self._recognised = {}
        self._invite(self.invitation is not None)  # the screen may still have the link

    def _invite(self, on: bool) -> None:
        self.invitation = secrets.token_urlsafe(16) if on else None
        self._changed()

    def _changed(self) -> None:
        self.edition += 1
        self._on_change()
