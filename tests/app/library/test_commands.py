import json
import subprocess
import sys

import pytest

from pageturn.cli.main import main
from pageturn.devices.launcher import make_launchers


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    for name in ("XDG_DATA_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA", "HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))


def titles(capsys, *words):
    capsys.readouterr()
    assert main(["library", "list", "--json", *words]) == 0
    return [json.loads(line)["title"] for line in capsys.readouterr().out.splitlines()]


def test_a_folder_is_added_but_for_its_bad_file_and_comes_back_from_a_backup(pdf, tmp_path, capsys, monkeypatch):
    (tmp_path / "music" / "Bach").mkdir(parents=True)
    for name in ("music/Bach/Air.PDF", "music/Rondo.pdf", "music/._Rondo.pdf", "music/notes.txt"):
        pdf(name)
    (tmp_path / "music" / "Broken.pdf").write_text("%PDF-")
    assert main(["library", "add", str(tmp_path / "music")]) == 1
    assert "Broken.pdf: is damaged" in capsys.readouterr().err
    assert titles(capsys) == ["Air", "Rondo"] and titles(capsys, "ron") == ["Rondo"]
    assert main(["library", "backup", str(tmp_path / "music" / "Rondo.pdf")]) == 1
    assert [main(["library", "backup", str(tmp_path / "all.zip")]) for _ in range(2)] == [0, 0]
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "new computer"))
    assert main(["library", "restore", str(tmp_path / "all.zip")]) == 0
    assert titles(capsys) == ["Air", "Rondo"]


def test_a_title_survives_an_output_that_cannot_hold_it(pdf, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    command = [sys.executable, "-m", "pageturn", "library", "add", pdf("Dvořák.pdf")]
    assert subprocess.run(command, capture_output=True, check=True).stdout.rstrip().endswith(b"Dvo?\xe1k")


@pytest.mark.skipif(sys.platform != "linux", reason="the menu is Linux's")
def test_the_launcher_goes_in_the_menu_and_never_over_another_file(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", '/opt/my "100%" $tools/python')
    assert main(["shortcut"]) == main(["shortcut"]) == 0
    entry = tmp_path / "home" / "applications" / "pageturn.desktop"
    assert r'Exec="/opt/my \\"100%%\\" \\$tools/python" -P -m pageturn %F' in entry.read_text()
    entry.write_text("mine")
    assert main(["shortcut"]) == 1 and entry.read_text() == "mine"


@pytest.mark.skipif(sys.platform == "win32", reason="it runs a shell script")
def test_the_launchers_of_macos_and_windows_name_this_python(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        (mac,) = make_launchers(tmp_path)
        patch.setattr(sys, "platform", "win32")
        patch.setattr(sys, "executable", r"C:\Users\Zoë 100%\python.exe")
        (windows,) = make_launchers(tmp_path)
    assert "music stand" in subprocess.run([mac, "--help"], capture_output=True, text=True, check=True).stdout
    assert '\r\n"C:\\Users\\Zoë 100%%\\python.exe" "-P" "-m" "pageturn" %*' in windows.read_bytes().decode()
