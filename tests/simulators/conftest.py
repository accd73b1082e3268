import socket
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import labkit
from labkit_simulators import Span


class Steady:
    """A sensor that reads whatever the test has put in `values`."""

    def __init__(self, values, name, span):
        self.values, self.name, self.span = values, name, span

    def read(self, times):
        return np.full(len(times), float(self.values.get(self.name, 0)))


class Wired:
    """A simulator with no socket, switched on at time zero."""

    def __init__(self, simulator, values, *, ranges=None, **settings):
        self.values, self.names, self._ranges = values, list(values), ranges or {}
        self.instrument = simulator(settings, self, 0.0)
        self._heard = bytearray()

    def reach(self, name, usual):
        return self._ranges.get(name, usual)

    def sensor(self, name, span=None):
        return Steady(self.values, name, span or Span(-100, 100))

    def send(self, data, now=0.0):
        """Bytes go in one at a time, so every test also checks the framing."""
        replies = b""
        for byte in data:
            self._heard.append(byte)
            while (request := self.instrument.take_request(self._heard)) is not None:
                replies += self.instrument.answer(request, now)
        return replies

    def ask(self, text, now=0.0):
        """Hexadecimal in and out, written as the manuals write it."""
        return self.send(bytes.fromhex(text), now).hex(" ").upper()

    def streamed(self, now):
        return self.instrument.stream(now).hex(" ").upper()


@pytest.fixture
def wired():
    return Wired


@pytest.fixture(scope="session")
def examples():
    return Path(labkit.__file__).parent / "examples"


@pytest.fixture
def connect():
    """Opens a plain socket to a simulator's address."""
    with ExitStack() as sockets:

        def open_socket(address):
            host, port = address.removeprefix("socket://").split(":")
            return sockets.enter_context(socket.create_connection((host, int(port)), timeout=30))

        yield open_socket
