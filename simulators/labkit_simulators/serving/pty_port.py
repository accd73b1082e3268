"""A serial port that any program can open: a pseudo-terminal. POSIX only."""

import os
import select
import sys
import tempfile
import tty
from pathlib import Path

from labkit_simulators.serving.ports import Client, Port

assert sys.platform != "win32"  # tells the type checker so


class PtyPort(Port):
    """Named by a link that vanishes while the device is unplugged, as a USB adapter's does."""

    def __init__(self) -> None:
        super().__init__()
        self._folder = tempfile.TemporaryDirectory(prefix="labkit-")
        self._link = Path(self._folder.name, "tty")
        self.address = str(self._link)
        self._master: int | None = self._create()

    @property
    def doorbell(self) -> None:
        return None

    def admit(self) -> None:
        if self._master is None:
            self._master = self._create() if self.plugged_in else None
        elif not self.clients:
            poll = select.poll()
            poll.register(self._master)
            if not any(events & select.POLLHUP for _, events in poll.poll(0)):
                self._clients = [Client(_Terminal(os.dup(self._master)))]

    def hang_up(self) -> None:
        super().hang_up()
        if self._master is not None:
            self._link.unlink(missing_ok=True)
            os.close(self._master)
            self._master = None

    def close(self) -> None:
        super().close()
        self._folder.cleanup()

    def _create(self) -> int:
        master, slave = os.openpty()
        tty.setraw(slave)
        self._link.symlink_to(os.ttyname(slave))
        os.close(slave)  # so that the master can tell whether a client has it open
        os.set_blocking(master, False)
        return master


class _Terminal:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def fileno(self) -> int:
        return self._descriptor

    def recv(self, size: int, /) -> bytes:
        return os.read(self._descriptor, size)

    def send(self, data: bytearray, /) -> int:
        return os.write(self._descriptor, data)

    def close(self) -> None:
        os.close(self._descriptor)
