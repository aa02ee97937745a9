"""Page turns as keystrokes to the window in front: through XTEST on X11, and pynput on macOS and Windows."""

import os
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pageturn.errors import PageturnError

DEFAULT_FORWARD, DEFAULT_BACK = "PageDown", "PageUp"
WAYLAND_ADVICE = (
    "This desktop runs on Wayland, where keystrokes reach only programs that use X11. Start the reader with "
    "GDK_BACKEND=x11 or QT_QPA_PLATFORM=xcb, log in to an X11 session, or use MIDI or the stand"
)

_HOLD_SECONDS = 0.02

# Our name: X11's keysym and pynput's name.
_MODIFIERS = {
    "shift": ("Shift_L", "shift"),
    "ctrl": ("Control_L", "ctrl"),
    "alt": ("Alt_L", "alt"),
    "cmd": ("Super_L", "cmd"),
}
_NAMED = {
    "pagedown": ("Next", "page_down"),
    "pageup": ("Prior", "page_up"),
    "enter": ("Return", "enter"),
    "space": ("space", "space"),
    "backspace": ("BackSpace", "backspace"),
    **{name: (name.title(), name) for name in ("left", "right", "up", "down", "home", "end", "tab")},
    **{f"f{number}": (f"F{number}", f"f{number}") for number in range(1, 13)},
}
_NAMES = _MODIFIERS | _NAMED
_ALIASES = {"pgdn": "pagedown", "pgup": "pageup", "return": "enter", "control": "ctrl", "command": "cmd"}


@dataclass(frozen=True)
class Stroke:
    """Keys pressed in order and released in reverse: any modifiers, then one named key, letter or digit."""

    keys: tuple[str, ...]


def parse_stroke(text: str) -> Stroke:
    """Read the likes of ``PageDown``, ``right``, ``n`` and ``ctrl+Right``."""
    words = ["".join(word.lower().replace("_", " ").replace("-", " ").split()) for word in text.split("+")]
    *modifiers, key = (_ALIASES.get(word, word) for word in words)
    if set(modifiers) <= set(_MODIFIERS) and (key in _NAMED or (len(key) == 1 and key.isascii() and key.isalnum())):
        return Stroke((*modifiers, key))
    raise PageturnError(
        f"'{text}' is not a key. Use PageDown, PageUp, Left, Right, Up, Down, Space, Enter, Backspace, Tab, Home, End, "
        "F1 to F12, a letter or a digit, after any of shift+, ctrl+, alt+ and cmd+"
    )


def on_wayland() -> bool:
    return sys.platform == "linux" and (
        bool(os.environ.get("WAYLAND_DISPLAY")) or os.environ.get("XDG_SESSION_TYPE") == "wayland"
    )


def _missing(package: str) -> PageturnError:
    return PageturnError(f'Keystrokes need {package}. Add it with: "{sys.executable}" -m pip install {package}')


class _X11Keyboard:
    def __init__(self) -> None:
        try:
            from Xlib import display, error
        except ImportError as cause:
            raise _missing("python-xlib") from cause
        try:
            self._display = display.Display()
        except (error.DisplayError, OSError, OverflowError, error.XauthError, error.ConnectionClosedError) as cause:
            advice = "There is no desktop to send keystrokes to. Run pageturn from the reader app's desktop"
            raise PageturnError(WAYLAND_ADVICE if on_wayland() else advice) from cause
        if not self._display.has_extension("XTEST"):
            self.close()
            raise PageturnError("This X server takes no keystrokes from programs (no XTEST). Use MIDI or the stand")

    def check(self) -> None:
        from Xlib import error

        try:
            self._display.sync()
        except (error.ConnectionClosedError, OSError) as cause:
            raise PageturnError("The connection to the desktop was lost") from cause

    def touch(self, key: str, down: bool) -> None:
        from Xlib import XK, X

        code = self._display.keysym_to_keycode(XK.string_to_keysym(_NAMES[key][0] if key in _NAMES else key))
        if not code:
            raise PageturnError(f"This keyboard layout has no '{key}' key; choose another")
        self._display.xtest_fake_input(X.KeyPress if down else X.KeyRelease, code)
        self._display.sync()

    def close(self) -> None:
        with suppress(Exception):  # python-xlib raises again whatever ended the connection
            self._display.close()


class _PynputKeyboard:
    def __init__(self) -> None:
        try:
            from pynput import keyboard
        except ImportError as cause:
            raise _missing("pynput") from cause
        self._keys: Any = keyboard.Key
        self._controller = keyboard.Controller()

    def check(self) -> None:
        if sys.platform == "darwin":  # without the permission, macOS drops the keystrokes and says nothing
            import HIServices

            if not HIServices.AXIsProcessTrusted():
                raise PageturnError(
                    "macOS does not let this program press keys. Allow your terminal in System Settings > "
                    "Privacy & Security > Accessibility"
                )

    def touch(self, key: str, down: bool) -> None:
        self._controller.touch(self._keys[_NAMES[key][1]] if key in _NAMES else key, down)

    def close(self) -> None:
        pass


class KeyOutput:
    """Presses keys. Call `connect` first from the main thread: only there may macOS be asked for the layout."""

    reaches_focused_window = True

    def __init__(self, *, forward: str = DEFAULT_FORWARD, back: str = DEFAULT_BACK) -> None:
        self._strokes = {True: parse_stroke(forward), False: parse_stroke(back)}
        if self._strokes[True] == self._strokes[False]:
            raise PageturnError(f"Forward and back are the same key, {forward}; they must differ")
        self.description = f"the window in front ({forward}, {back})"
        self._keyboard: _X11Keyboard | _PynputKeyboard | None = None

    def connect(self) -> None:
        if not self._keyboard:
            self._keyboard = _PynputKeyboard() if sys.platform in ("darwin", "win32") else _X11Keyboard()
        try:
            self._keyboard.check()
        except PageturnError:
            if isinstance(self._keyboard, _X11Keyboard):
                self.close()
            raise

    def step(self, forward: bool) -> None:
        assert self._keyboard, "connect first"
        pressed = []
        try:
            for key in self._strokes[forward].keys:
                self._keyboard.touch(key, True)
                pressed.append(key)
            time.sleep(_HOLD_SECONDS)
        finally:  # a key left down would repeat, and page through the whole score
            for key in reversed(pressed):
                self._keyboard.touch(key, False)

    def close(self) -> None:
        keyboard, self._keyboard = self._keyboard, None
        if keyboard:
            keyboard.close()
