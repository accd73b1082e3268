"""A scripted instrument on a real socket or pty, and helpers for feeding decoders."""

import os
import select
import socket
import threading
import time
from contextlib import suppress
from itertools import pairwise

import numpy as np
from hypothesis import strategies as st

from labkit.acquisition.driver import Readings

hexes = bytes.fromhex
#: Closes the connection when it is a reply.
HANG_UP = object()


class Peer:
    """Answers each request in `script` with its reply, or with the next of a list of replies.

    The last of a list repeats, and a reply may be a function that gives one. With `numbered`,
    requests and replies are Modbus TCP frames less their first two bytes, which are echoed.
    """

    def __init__(self, script, *, numbered=False, pty=False):
        self.script = {
            key: list(each) if isinstance(each, list) else [each] for key, each in script.items()
        }
        self.heard = []
        self.connections = 0
        self._numbered = numbered
        self._stopping = False
        self._connection = self._server = self._terminal = None
        if pty:
            import tty

            self._terminal = os.openpty()
            tty.setraw(self._terminal[1])
            self.address = os.ttyname(self._terminal[1])
        else:
            self._server = socket.create_server(("127.0.0.1", 0))
            self.port = self._server.getsockname()[1]
            self.address = f"socket://127.0.0.1:{self.port}"
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def send(self, data):
        if self._terminal:
            os.write(self._terminal[0], data)
        else:
            until(lambda: self._connection)
            self._connection.sendall(data)

    def stop(self):
        if not self._stopping:
            self._stopping = True
            self._thread.join()
            for each in self._terminal or ():
                os.close(each)
            for each in filter(None, (self._connection, self._server)):
                each.close()

    def _serve(self):
        pending = b""
        while not self._stopping:
            source = self._terminal[0] if self._terminal else self._connection or self._server
            if not select.select([source], [], [], 0.01)[0]:
                continue
            if source is self._server:
                connection = self._server.accept()[0]
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.connections += 1
                self._connection, pending = connection, b""
                continue
            data = b""
            with suppress(OSError):
                data = os.read(source, 4096) if self._terminal else source.recv(4096)
                pending = self._answer(pending + data)
            if not data and not self._terminal:
                self._hang_up()

    def _answer(self, pending):
        while found := [
            (pending.find(key, 2 * self._numbered), key)
            for key in self.script
            if key in pending[2 * self._numbered :]
        ]:
            at, key = min(found)
            number = pending[at - 2 : at] if self._numbered else b""
            pending, replies = pending[at + len(key) :], self.script[key]
            reply = replies.pop(0) if len(replies) > 1 else replies[0]
            self.heard.append(key)
            if reply is HANG_UP:
                self._hang_up()
            elif reply := reply() if callable(reply) else reply:
                self.send(number + reply)
        return pending

    def _hang_up(self):
        connection, self._connection = self._connection, None
        connection.close()


def until(condition):
    """The first true result, however slow the machine is."""
    deadline = time.monotonic() + 30
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.002)
    return result


def joined(blocks):
    return Readings(
        np.hstack([block.raw for block in blocks]),
        np.hstack([block.status for block in blocks]),
        ", ".join(block.remark for block in blocks if block.remark),
        any(block.uncounted for block in blocks),
    )


def collect(driver, samples):
    """Read a stream until it has given so many samples."""
    blocks = []
    until(lambda: blocks.append(driver.read()) or sum(map(len, blocks)) >= samples)
    return joined(blocks)


#: Places to cut a stream, as shares of its length.
cuts = st.lists(st.floats(0, 1), max_size=30)


def fed(decoder, data, shares=()):
    """All that a decoder makes of `data`, cut at these shares of its length."""
    places = sorted({0, len(data), *(int(share * len(data)) for share in shares)})
    return joined([decoder.feed(b""), *(decoder.feed(data[a:b]) for a, b in pairwise(places))])


def assert_same(one, other):
    np.testing.assert_array_equal(one.raw, other.raw)
    np.testing.assert_array_equal(one.status, other.status)


def rtu(text):
    """A Modbus RTU frame with its CRC, worked out bit by bit from the definition."""
    crc = 0xFFFF
    for byte in hexes(text):
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return hexes(text) + crc.to_bytes(2, "little")


def tcp(text, unit=1):
    """A Modbus TCP frame around a PDU, less its transaction number."""
    return bytes([0, 0, 0, len(hexes(text)) + 1, unit]) + hexes(text)
