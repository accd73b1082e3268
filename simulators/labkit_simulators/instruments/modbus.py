"""The device's side of Modbus, framed by hand so that it shares no code with any client."""

import struct
from abc import abstractmethod
from collections.abc import Collection
from typing import ClassVar

from labkit_simulators.instruments.instrument import Instrument, take_bytes

READ_HOLDING, READ_INPUT, WRITE_ONE, WRITE_MANY = 3, 4, 6, 16
ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE = 1, 2, 3, 4
_LONGEST_RTU_FRAME = 256


class ModbusException(Exception):
    """A refusal, which the client gets as an exception reply."""

    def __init__(self, code: int) -> None:
        self.code = code


class ModbusDevice(Instrument):
    """Registers behind functions 3, 4, 6 and 16, whatever the framing."""

    functions: ClassVar[Collection[int]] = (READ_HOLDING, READ_INPUT, WRITE_ONE, WRITE_MANY)
    most_registers: ClassVar[int] = 125

    @abstractmethod
    def read(self, function: int, address: int, count: int, now: float) -> bytes:
        """The content of `count` registers."""

    def write(self, address: int, data: bytes, now: float) -> None:
        raise ModbusException(ILLEGAL_ADDRESS)

    def execute(self, function: int, data: bytes, now: float) -> bytes:
        """What follows the function code in the reply."""
        if function not in self.functions:
            raise ModbusException(ILLEGAL_FUNCTION)
        address, count = int.from_bytes(data[:2]), int.from_bytes(data[2:4])
        if function == WRITE_ONE and len(data) == 4:
            self.write(address, data[2:], now)
            return data
        if 1 <= count <= self.most_registers:
            if function in (READ_HOLDING, READ_INPUT) and len(data) == 4:
                return bytes([2 * count]) + self.read(function, address, count, now)
            if function == WRITE_MANY and len(data) == 5 + 2 * count and data[4] == 2 * count:
                self.write(address, data[5:], now)
                return data[:4]
        raise ModbusException(ILLEGAL_VALUE)

    def _reply(self, message: bytes, now: float) -> bytes:
        try:
            return message[:1] + self.execute(message[0], message[1:], now)
        except ModbusException as refusal:
            return bytes([message[0] | 0x80, refusal.code])


class TcpDevice(ModbusDevice):
    """Modbus TCP. A request for another unit gets no reply."""

    networked = True

    def take_request(self, received: bytearray) -> bytes | None:
        if len(received) < 6:
            return None
        protocol, length = struct.unpack_from(">HH", received, 2)
        if protocol != 0 or length < 2:
            received.clear()
            return None
        return take_bytes(received, 6 + length)

    def answer(self, request: bytes, now: float) -> bytes:
        if request[6] != (1 if self.device_id is None else self.device_id):
            return b""
        reply = request[6:7] + self._reply(request[7:], now)
        return request[:4] + len(reply).to_bytes(2) + reply


class RtuDevice(ModbusDevice):
    """Modbus RTU. A frame with a bad CRC or for another device gets no reply."""

    has_crc = True

    def take_request(self, received: bytearray) -> bytes | None:
        # A socket keeps no silences between frames, so a frame is known by its CRC.
        del received[: -2 * _LONGEST_RTU_FRAME]
        for start in range(len(received) - 3):
            length = _request_length(received[start:])
            frame = bytes(received[start : start + length])
            if len(frame) == length and crc16(frame[:-2]) == frame[-2:]:
                del received[: start + length]
                return frame
        return None

    def answer(self, request: bytes, now: float) -> bytes:
        if request[0] not in (0, self.device_id):
            return b""
        reply = request[:1] + self._reply(request[1:-2], now)
        return reply + crc16(reply) if request[0] else b""  # a broadcast is never answered


def crc16(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc.to_bytes(2, "little")


def _request_length(frame: bytearray) -> int:
    if frame[1] in (15, WRITE_MANY):
        return 9 + (frame[6] if len(frame) > 6 else 0)
    return 8 if 1 <= frame[1] <= WRITE_ONE else len(frame)
