"""Compiling in a second process, and leaving the inner kernels' machine code to their callers."""

import gc
import socket
import subprocess
import sys

import numba
import numpy as np
import pytest

from pageturn.support import first_start
from pageturn.support.first_start import compiling_beside
from pageturn.support.jit import inner_kernel


@pytest.fixture
def trace(tmp_path, monkeypatch):
    """The file that the module `beside` writes when it is run."""
    path = tmp_path / "ran"
    (tmp_path / "beside.py").write_text(f"open({str(path)!r}, 'w').close()")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(first_start, "_cores", lambda: 2)
    return path


def test_the_second_process_runs_only_if_something_is_compiled(trace):
    double, usual = numba.njit(lambda x: 2 * x), gc.get_threshold()
    with compiling_beside("beside"):
        double(1)
    trace.unlink()
    with compiling_beside("beside"):
        double(2)
    assert not trace.exists()
    assert gc.get_threshold() == usual


def test_one_core_is_not_shared(trace, monkeypatch):
    monkeypatch.setattr(first_start, "_cores", lambda: 1)
    with compiling_beside("beside"):
        numba.njit(lambda x: 2 * x)(1)
    assert not trace.exists()


def test_its_failure_is_no_error(trace, capfd):
    with compiling_beside("no_such_module"):
        assert numba.njit(lambda x: 2 * x)(4) == 8
    assert capfd.readouterr().err == ""


_LEAVING = """
import sys, threading, numba
from pageturn.support import first_start
first_start._cores = lambda: 2
sys.path.append(sys.argv[1])
def load():
    with first_start.compiling_beside("lingering"):
        numba.njit(lambda x: 2 * x)(1)
threading.Thread(target=load, daemon=True).start()
sys.stdin.read()
"""


def test_it_ends_with_the_program(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        waiting = f"import socket; socket.create_connection({server.getsockname()}).recv(1)"
        (tmp_path / "lingering.py").write_text(waiting)
        with subprocess.Popen([sys.executable, "-c", _LEAVING, tmp_path], stdin=subprocess.PIPE):
            line, _ = server.accept()
        with line:
            line.settimeout(30)
            assert line.recv(1) == b""


def test_an_inner_kernel_serves_several_callers():
    ends = inner_kernel(lambda values: values[0] + values[-1])
    twice = inner_kernel(lambda values: 2 * ends(values))
    values = np.arange(1.0, 5.0)
    assert numba.njit(lambda values: twice(values) + ends(values))(values) == 15
    assert numba.njit(lambda values: -ends(values))(values) == -5
