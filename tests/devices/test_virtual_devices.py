"""The servers that the other tests play through."""

from pathlib import Path

from tests.real_parts import require
from tools.virtual_devices import JackServer


def test_a_jack_server_that_crashes_gives_its_place_back():
    require("jackd", "jack_lsp")
    registry = Path("/dev/shm/jack-shm-registry")
    with JackServer() as server:
        assert server.name.encode() in registry.read_bytes()
        server._processes[0].kill()
    assert server.name.encode() not in registry.read_bytes()
