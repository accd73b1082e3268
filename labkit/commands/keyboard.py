"""Lines typed during a recording. The terminal's own echo would be wiped by the live display."""

import codecs
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

# Arrows and function keys: as terminals send them, and as a Windows console does.
_SPECIAL_KEYS = re.compile(r"\x1b(\[[0-?]*[ -/]*[@-~]|O.)|\x00.")

if sys.platform == "win32":
    import msvcrt
    import time

    @contextmanager
    def _keys(*, echo: bool) -> Iterator[Callable[[], str] | None]:
        def read() -> str:
            while not msvcrt.kbhit():  # waiting in getwch would take Ctrl-C for a key
                time.sleep(0.02)
            key = msvcrt.getwche() if echo else msvcrt.getwch()
            # An arrow comes as two keys at once, the first of which is also the letter à.
            return f"\0{msvcrt.getwch()}" if key in "\0\xe0" and msvcrt.kbhit() else key

        yield read

else:
    import termios
    import tty

    @contextmanager
    def _keys(*, echo: bool) -> Iterator[Callable[[], str] | None]:
        terminal = sys.stdin.fileno()
        try:
            in_front = os.tcgetpgrp(terminal) == os.getpgrp()
        except OSError:
            in_front = False
        if not in_front:  # a background job that touches its terminal is suspended
            yield None
            return
        decoder = codecs.getincrementaldecoder(sys.stdin.encoding)(errors="replace")

        def read() -> str:
            # Not through sys.stdin, whose lock a waiting thread would hold against Python's exit.
            if not (typed := os.read(terminal, 4096)):
                raise EOFError
            return decoder.decode(typed)

        before = termios.tcgetattr(terminal)
        if not echo:
            tty.setcbreak(terminal, termios.TCSANOW)
        try:
            yield read
        finally:
            with suppress(termios.error):  # the terminal may have closed
                termios.tcsetattr(terminal, termios.TCSANOW, before)


class Keyboard:
    """Gathers keys into lines, and hands each to `enter` in a thread of its own."""

    def __init__(self, enter: Callable[[str], None]) -> None:
        #: What has been typed since the last Enter; None while nobody can type.
        self.line: str | None = None
        self._enter = enter

    @contextmanager
    def listening(self, *, echo: bool) -> Iterator[None]:
        """Without `echo`, it is for the caller to show `line`."""
        if not (sys.stdin and sys.stdin.isatty()):
            yield
            return
        with _keys(echo=echo) as read:
            if read:
                self.line = ""
                threading.Thread(target=self._listen, args=(read,), daemon=True).start()
            yield

    def _listen(self, read: Callable[[], str]) -> None:
        with suppress(OSError, EOFError):
            while True:
                for key in _SPECIAL_KEYS.sub("", read()):
                    self._press(key)

    def _press(self, key: str) -> None:
        line = self.line or ""
        if key in "\r\n":
            self.line = ""
            if line.strip():
                self._enter(line.strip())
        elif key in "\b\x7f":
            self.line = line[:-1]
        elif key in "\x15\x1b":  # Ctrl-U and Escape
            self.line = ""
        elif key.isprintable():
            self.line = line + key
