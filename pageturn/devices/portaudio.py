"""PortAudio's input devices. Nothing else imports sounddevice, so file commands work without PortAudio."""

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from pageturn.errors import PageturnError

_lock = threading.RLock()  # PortAudio's set-up calls are not thread-safe
_open_streams: set[Any] = set()
_CLOSING_SECONDS = 2.0
_WASAPI = "Windows WASAPI"
_MME_NAME_LENGTH = 31  # MME cuts names off here
_RAW_STREAM = 1  # PortAudio's eStreamOptionRaw


@dataclass(frozen=True)
class InputDevice:
    """A microphone or line input. `number` can change when devices come and go."""

    number: int
    name: str
    host: str  # the system's audio interface, such as Core Audio or MME
    channels: int
    rate: int
    default: bool


@contextmanager
def _without_jack() -> Iterator[None]:
    """Keep a starting PortAudio from joining JACK: if that server then ends, stopping PortAudio aborts the process."""
    hiding = {"JACK_DEFAULT_SERVER": "pageturn-no-such-server", "PIPEWIRE_NOJACK": "1"}  # PipeWire stands in for JACK
    before = {name: os.environ.get(name) for name in hiding}
    if not os.environ.get("PAGETURN_JACK_AUDIO"):
        os.environ.update(hiding)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def portaudio() -> Any:
    """The sounddevice module."""
    try:
        with _lock, _without_jack():
            import sounddevice
    except OSError as error:
        raise PageturnError(
            "Microphones need the PortAudio library, which is not installed. On Debian or Ubuntu: "
            "sudo apt install libportaudio2; on Fedora: sudo dnf install portaudio"
        ) from error
    except Exception as error:  # its own PortAudioError, which cannot be named while the import fails
        raise PageturnError(f"The sound system could not be started: {error}") from error
    return sounddevice


def input_devices() -> list[InputDevice]:
    """The inputs there are now; or, while one is open, those there were when it was opened."""
    with _lock:
        sounddevice = portaudio()
        try:
            if not _open_streams:  # PortAudio lists devices only as it starts, and stopping it closes every stream
                with suppress(sounddevice.PortAudioError):
                    sounddevice._terminate()
                with _without_jack():
                    sounddevice._initialize()
            default, hosts = sounddevice.default.device[0], sounddevice.query_hostapis()
            found = sounddevice.query_devices()
        except sounddevice.PortAudioError as error:
            raise PageturnError(f"The sound system could not be started: {error}") from error
    return [
        InputDevice(
            number,
            device["name"],
            hosts[device["hostapi"]]["name"],
            device["max_input_channels"],
            round(device["default_samplerate"]),
            number == default,
        )
        for number, device in enumerate(found)
        if device["max_input_channels"] > 0
    ]


def choose_device(devices: list[InputDevice], wanted: int | str | None) -> InputDevice:
    """The device with that number, that name, or that in its name; the system's own choice for None."""
    if not devices:
        raise PageturnError("No microphone was found. Plug one in, and check the system's sound settings")
    default = next((device for device in devices if device.default), devices[0])
    if wanted is None:
        return default
    text = str(wanted).strip().casefold()
    if text.isdecimal():
        matches = [device for device in devices if device.number == int(text)]
    else:
        matches = [device for device in devices if device.name.strip().casefold() == text]
        matches = matches or [device for device in devices if text in device.name.casefold()]
    # Windows lists each microphone once for every audio interface.
    matches = [device for device in matches if device.host == default.host] or matches
    if len({device.name for device in matches if device.host == matches[0].host}) == 1:
        return matches[0]
    listed = "; ".join(f"{device.number}: {device.name}" for device in matches or devices)
    problem = "fits several microphones" if matches else "is not among the microphones"
    raise PageturnError(f"'{wanted}' {problem}. Choose from {listed}")


def raw_twin(devices: list[InputDevice], device: InputDevice) -> InputDevice | None:
    """The same microphone under WASAPI, the only one of Windows' interfaces that can turn off noise suppression."""
    if device.host == _WASAPI:
        return device
    length = _MME_NAME_LENGTH if device.host == "MME" else None
    twins = [each for each in devices if each.host == _WASAPI and each.name[:length].strip() == device.name.strip()]
    return twins[0] if len(twins) == 1 else None


def channel_counts(device: InputDevice) -> list[int]:
    """The widths to try. All of a real device's inputs are heard, since the microphone may be on any of them."""
    virtual = device.host == "ALSA" and "(hw:" not in device.name  # these claim 32 or more, and mix to any number
    counts = [2, 1] if virtual else [device.channels, 2, 1]
    return list(dict.fromkeys(count for count in counts if count <= device.channels))


def open_stream(
    device: InputDevice, channels: int, block_length: int, callback: Callable[..., None], *, raw: bool = False
) -> Any:
    """A running input stream at the device's own rate. End it with `close_stream`. `raw` is for a `raw_twin`."""
    if sys.platform == "win32":  # WASAPI needs COM on the opening thread; PortAudio starts it only on its first
        ctypes.windll.ole32.CoInitialize(None)
    with _lock:
        sounddevice, stream = portaudio(), None
        options: dict[str, Any] = {"latency": "low", "callback": callback}
        if raw:
            options["extra_settings"] = settings = sounddevice.WasapiSettings(auto_convert=True)
            settings._streaminfo.streamOption = _RAW_STREAM  # sounddevice has the field, but no argument for it
        try:
            stream = sounddevice.InputStream(device.rate, block_length, device.number, channels, "float32", **options)
            stream.start()
        except sounddevice.PortAudioError as error:
            if stream:
                stream.close()
            raise PageturnError(
                f"The microphone '{device.name}' could not be opened ({error.args[0]}). Close other programs that "
                "use it, or choose another from `pageturn devices`"
            ) from error
        _open_streams.add(stream)
        return stream


def close_stream(stream: Any) -> None:
    """Close a stream, whether or not its device is still there.

    On Core Audio that can hang for good, so it is waited for only a while. PortAudio takes the stream off its list
    before it stops it, and so can be restarted meanwhile.
    """

    with _lock:
        if sys.platform == "darwin":
            closing = threading.Thread(target=stream.close, kwargs={"ignore_errors": True}, name="closing", daemon=True)
            closing.start()
            closing.join(_CLOSING_SECONDS)
        else:
            stream.close(ignore_errors=True)
        _open_streams.discard(stream)
