import pytest

from labkit.plugins import load_plugin
from wire_peer import Peer


@pytest.fixture
def peer():
    """Starts scripted instruments, and stops them after the test."""
    started = []

    def start(script=None, **options):
        started.append(Peer(script or {}, **options))
        return started[-1]

    yield start
    for each in started:
        each.stop()


@pytest.fixture
def driver(peer):
    """Makes drivers, patient unless given a timeout, and closes them before their peers stop."""
    made = []

    def make(name, address, inputs, **keys):
        kind = load_plugin("drivers", name)
        keys = {"driver": name, "address": address, "rate": 20, "timeout": 20} | keys
        made.append(kind(kind.Settings(**keys), inputs))
        return made[-1]

    yield make
    for each in made:
        each.close()
