"""A LabJack's stream buffer: scans in, numbered packets out, and a report of what it dropped."""

import struct

import numpy as np
from numpy.typing import NDArray

_NORMAL, _DROPPING, _RECOVERED, _LOST_COUNT_OVERFLOWED, _COMPLETE = 0, 2940, 2941, 2943, 2944


class StreamBuffer:
    """One stream, from its start. Sizes are in bytes, two to a sample.

    The marker scan is not counted among the lost scans; the device's own rule is not confirmed.
    """

    def __init__(self, scan_size: int, packet_size: int, capacity: int, scan_limit: int) -> None:
        self.ended = False
        self._scan_size = scan_size
        self._packet_size = packet_size
        self._capacity = capacity
        self._scans_left = scan_limit or None
        self._waiting = bytearray()
        self._packets_sent = 0
        self._lost = 0
        #: Where in `_waiting` the marker scan begins, once the dropping has ended.
        self._marker: int | None = None

    def add(self, scans: NDArray[np.uint16], *, backed_up: bool, full: bool) -> None:
        if self._scans_left is not None:
            scans = scans[: self._scans_left]
            self._scans_left -= len(scans)
        dropping = self._lost > 0 and self._marker is None
        room = len(scans)
        if full or (backed_up and dropping):
            room = 0
        elif backed_up:
            room = min(room, max(self._capacity - len(self._waiting), 0) // self._scan_size)
        elif dropping:
            self._marker = len(self._waiting)
            self._waiting += b"\xff" * self._scan_size
        self._waiting += scans[:room].astype(">u2").tobytes()
        if room < len(scans):
            self._drop(len(scans) - room)

    def packets(self) -> bytes:
        sent = []
        while not self.ended and len(self._waiting) >= self._packet_size:
            sent.append(self._data_packet(self._packet_size))
        if self._scans_left == 0 and not self.ended:
            if self._marker is not None:
                sent.append(self._data_packet(len(self._waiting)))
            sent.append(self._packet(len(self._waiting), _COMPLETE, len(self._waiting) // 2))
            self.ended = True
        return b"".join(sent)

    def _drop(self, scans: int) -> None:
        if self._marker is not None:  # a packet reports one gap, so two so close become one
            scans += (len(self._waiting) - self._marker) // self._scan_size - 1
            del self._waiting[self._marker :]
            self._marker = None
        self._lost += scans

    def _data_packet(self, size: int) -> bytes:
        if self._marker is None or self._marker >= size:
            if self._marker is not None:
                self._marker -= size
            return self._packet(size, _DROPPING if self._lost else _NORMAL, 0)
        lost, self._lost, self._marker = self._lost, 0, None
        if lost > 0xFFFF:
            self.ended = True
            return self._packet(size, _LOST_COUNT_OVERFLOWED, 0)
        return self._packet(size, _RECOVERED, lost)

    def _packet(self, size: int, status: int, extra: int) -> bytes:
        samples = self._waiting[:size]
        del self._waiting[:size]
        number, backlog = self._packets_sent & 0xFFFF, min(len(self._waiting), self._capacity)
        self._packets_sent += 1
        header = struct.pack(">3H4B3H", number, 0, 10 + size, 1, 76, 16, 0, backlog, status, extra)
        return header + samples
