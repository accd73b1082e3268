"""The forms that a device's `address` takes."""

import re

from labkit.errors import InputError

SOCKET_PREFIX = "socket://"
USB_PREFIX = "usb:"

_HOST_AND_PORT = re.compile(r"(?:\[(?P<ipv6>[\w:.%]+)\]|(?P<name>[\w.-]+))(?::(?P<port>\d{1,5}))?")


def host_and_port(address: str, default_port: int | None = None) -> tuple[str, int]:
    """Split "HOST[:PORT]" or "socket://HOST:PORT"."""
    match = _HOST_AND_PORT.fullmatch(address.removeprefix(SOCKET_PREFIX))
    port = int(match["port"] or default_port or 0) if match else 0
    if match is None or not 0 < port < 65536:
        form = '"HOST" or "HOST:PORT"' if default_port else '"socket://HOST:PORT"'
        raise InputError(f'"{address}" is not a network address', mend=f"Write it as {form}")
    return match["ipv6"] or match["name"], port


def check_serial_address(address: str) -> str:
    """The address itself, if it can name a serial line."""
    if address.startswith(SOCKET_PREFIX):
        host_and_port(address)
    elif "://" in address or address == USB_PREFIX or re.fullmatch(r"[\d.]+(:\d+)?", address):
        raise InputError(
            f'"{address}" is not a serial port',
            mend='Write it like "COM3", "/dev/ttyUSB0", "usb:SERIAL" or "socket://HOST:PORT"',
        )
    return address
