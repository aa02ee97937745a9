"""Private PulseAudio and JACK servers, which give tests and benchmarks real devices on a Linux machine with none."""

import os
import secrets
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Self


def stop_process(process: subprocess.Popen) -> None:
    """End a process, politely if it lets us."""
    process.terminate()
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


class _Server:
    environment: dict[str, str]  # what a client needs in order to reach it
    _command: list[str]
    _probe: list[str]

    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="pageturn-"))  # a socket's path must be short
        self._processes: list[subprocess.Popen] = []

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        shutil.rmtree(self._folder, ignore_errors=True)

    def start(self) -> None:
        server, deadline = self._spawn(self._command), time.monotonic() + 60
        while not self._answers():
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{self._command[0]} did not start:\n{(self._folder / 'log').read_text()}")
            time.sleep(0.05)

    def stop(self) -> None:
        while self._processes:
            stop_process(self._processes.pop())

    def _answers(self) -> bool:
        return subprocess.run(self._probe, env=os.environ | self.environment, capture_output=True).returncode == 0

    def _spawn(self, command: list[str]) -> subprocess.Popen:
        private = dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"), str(self._folder))
        private["DBUS_SESSION_BUS_ADDRESS"] = f"unix:path={self._folder / 'no-bus'}"
        with (self._folder / "log").open("ab") as log:
            process = subprocess.Popen(command, env=os.environ | private | self.environment, stdout=log, stderr=log)
        self._processes.append(process)
        return process


class PulseServer(_Server):
    """Its default input hears its default output."""

    def __init__(self) -> None:
        super().__init__()
        socket, alsa = self._folder / "socket", self._folder / "alsa.conf"
        alsa.write_text("pcm.default { type pulse }\nctl.default { type pulse }\n")
        self.environment = {"PULSE_SERVER": f"unix:{socket}", "ALSA_CONFIG_PATH": str(alsa)}
        self._probe = ["pactl", "set-default-source", "stage.monitor"]
        self._command = [
            *("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm=yes"),
            f"--load=module-native-protocol-unix socket={socket} auth-anonymous=1",
            "--load=module-null-sink sink_name=stage rate=48000 norewinds=1",  # else it idles in steps of 2 s
        ]

    def play(self, path: Path) -> subprocess.Popen:
        """Begin to play a sound file."""
        return self._spawn(["paplay", "-d", "stage", str(path)])


class JackServer(_Server):
    """It carries MIDI between virtual ports."""

    def __init__(self) -> None:
        super().__init__()
        self.name = f"pageturn-{secrets.token_hex(4)}"
        self.environment = {"JACK_DEFAULT_SERVER": self.name, "JACK_NO_AUDIO_RESERVATION": "1"}
        self._probe = ["jack_lsp"]
        self.environment["JACK_NO_START_SERVER"] = "1"
        # Synchronous, and patient: on a busy machine with no real-time priority, a late cycle would lose its messages.
        self._command = ["jackd", "-n", self.name, "--no-realtime", "--sync", "-t", "2000", "-d", "dummy", "-p", "512"]

    def __exit__(self, *_: object) -> None:
        self.stop()
        try:
            # A machine has room for eight servers. One that has not ended cleanly leaves its socket, and keeps its
            # place until another of the same name has run.
            if any(Path("/dev/shm").glob(f"jack_{self.name}_*")):
                self.start()
        finally:
            super().__exit__()
        for semaphore in Path("/dev/shm").glob(f"jack_sem.*_{self.name}_*"):  # left by clients that outlived it
            semaphore.unlink(missing_ok=True)
