import os
import secrets
import signal
from pathlib import Path

import pytest

pytest_plugins = ["tests.real_parts", "tests.short_piece"]


@pytest.fixture(scope="session", autouse=True)
def private_environment(tmp_path_factory):
    """Keeps every test, and what it starts, away from the user's own files, sound, MIDI and desktop."""
    home = tmp_path_factory.mktemp("home")
    (home / "alsa.conf").write_text("pcm.default { type pulse }\nctl.default { type pulse }\n")
    with pytest.MonkeyPatch.context() as patch:
        for kind in ("CACHE", "CONFIG", "DATA", "STATE"):
            patch.setenv(f"XDG_{kind}_HOME", str(home / kind.lower()))
        for folder in ("APPDATA", "LOCAL_APPDATA"):
            patch.setenv(f"WIN_PD_OVERRIDE_{folder}", str(home / folder.lower()))
        patch.setenv("ALSA_CONFIG_PATH", str(home / "alsa.conf"))
        patch.setenv("PULSE_SERVER", f"unix:{home / 'no-server'}")
        patch.setenv("JACK_DEFAULT_SERVER", f"none-{secrets.token_hex(4)}")
        patch.setenv("DBUS_SESSION_BUS_ADDRESS", f"unix:path={home / 'no-bus'}")
        patch.setenv("JACK_NO_START_SERVER", "1")
        for name in ("DISPLAY", "WAYLAND_DISPLAY", "XDG_SESSION_TYPE", "XDG_CURRENT_DESKTOP", "BROWSER"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture(scope="session", autouse=True)
def heeding_ctrl_c():
    """A run in a shell's background ignores Ctrl-C, and the commands that tests interrupt would inherit that."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def own_library(tmp_path_factory, monkeypatch):
    """No test finds what another has left in the library."""
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path_factory.mktemp("data")))


@pytest.fixture(scope="session")
def shared():
    """The folder of outside test material beside the project."""
    path = Path(__file__).resolve().parents[2] / "shared"
    if not path.is_dir():
        pytest.skip("the outside test material (../shared) is not beside the project")
    return path


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """With PAGETURN_NO_SKIPS set, as in CI, a missing program fails its test. Only outside material may be absent."""
    report = yield
    excused = "shared" in item.fixturenames or hasattr(report, "wasxfail")
    if report.skipped and os.environ.get("PAGETURN_NO_SKIPS") and not excused:
        report.outcome, report.longrepr = "failed", f"would have been skipped: {call.excinfo.value}"
    return report
