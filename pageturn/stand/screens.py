"""Keeping any number of browsers in step, over WebSockets.

Nothing is queued for a screen. It is sent whatever differs between the present state and what it was last sent, so a
stalled screen costs nothing, and one that returns gets the present. Screens send commands: ``{"do": name, ...}``.
``{"echo": number}`` comes back with the state of that moment or a later one.
"""

import asyncio
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Protocol

from aiohttp import WSMsgType, web

from pageturn.errors import PageturnError
from pageturn.web.guard import Pairing, admitted_by, is_owner

_PULSE_SECONDS = 1.5  # a screen that hears nothing for a few of these knows that it has been cut off
_WARDEN_SECONDS = 0.5
_HEARTBEAT_SECONDS = 30.0
_LONGEST_COMMAND_BYTES = 2**16

Message = dict[str, Any]


class Subject(Protocol):
    """What the screens show. Both are called on the server's thread, and must be quick."""

    def snapshot(self) -> Message: ...

    def obey(self, command: Message) -> None: ...


@dataclass(eq=False)
class _Screen:
    stale: asyncio.Event = field(default_factory=asyncio.Event)
    own: Message = field(default_factory=dict)  # `ack`: its last command that has been obeyed; `refusal`: why not


class Screens:
    """The browsers that show one subject."""

    def __init__(self, subject: Subject, pairing: Pairing) -> None:
        self._subject, self._pairing = subject, pairing
        self._screens: set[_Screen] = set()
        self._loop: asyncio.AbstractEventLoop | None = None

    def refresh(self) -> None:
        """The subject has changed. Any thread may call this, and it never waits."""
        if self._loop:
            with suppress(RuntimeError):  # the server has stopped
                self._loop.call_soon_threadsafe(self._mark_stale)

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        """The WebSocket's handler."""
        self._loop = asyncio.get_running_loop()
        socket = web.WebSocketResponse(
            heartbeat=_HEARTBEAT_SECONDS, max_msg_size=_LONGEST_COMMAND_BYTES, compress=False
        )
        await socket.prepare(request)
        screen = _Screen(own={"owner": is_owner(request)})
        self._screens.add(screen)
        sender = asyncio.create_task(self._keep_in_step(screen, socket.send_json))
        warden = None if is_owner(request) else asyncio.create_task(self._close_when_revoked(request, socket))
        try:
            async for message in socket:
                if message.type is WSMsgType.TEXT:
                    self._obey(screen, message.data)
        finally:
            self._screens.discard(screen)
            for task in filter(None, (sender, warden)):
                task.cancel()
        return socket

    async def _close_when_revoked(self, request: web.Request, socket: web.WebSocketResponse) -> None:
        while await admitted_by(request, self._pairing):
            await asyncio.sleep(_WARDEN_SECONDS)
        await socket.close()

    def _mark_stale(self) -> None:
        for screen in self._screens:
            screen.stale.set()

    def _obey(self, screen: _Screen, text: str) -> None:
        try:
            command = json.loads(text)
            if "echo" in command:
                screen.own["echo"] = whole_number(command, "echo")
            else:
                screen.own["ack"] = whole_number(command, "number") if "number" in command else 0
                self._subject.obey(command)
        except PageturnError as error:
            screen.own["refusal"] = {"number": screen.own["ack"], "text": str(error)}
        except (ValueError, KeyError, TypeError, RecursionError):
            screen.own["refusal"] = {"number": screen.own.get("ack"), "text": "That command was not understood."}
        self._mark_stale()

    async def _keep_in_step(self, screen: _Screen, send: Callable[[Message], Any]) -> None:
        sent: Message = {}
        with suppress(ConnectionError):
            while True:
                screen.stale.clear()
                state = {**self._subject.snapshot(), **screen.own}
                await send({key: value for key, value in state.items() if key not in sent or sent[key] != value})
                sent = state
                with suppress(TimeoutError):
                    async with asyncio.timeout(_PULSE_SECONDS):
                        await screen.stale.wait()


def whole_number(command: Message, key: str, low: int = 0, high: int = 2**53) -> int:
    """A command's argument. Raises ValueError unless it is a whole number from `low` to `high`."""
    if type(command[key]) is not int or not low <= command[key] <= high:
        raise ValueError(key)
    return command[key]
