"""A port that reopens by itself and says what is wrong meanwhile."""

import contextlib
import errno
import math
import os
import time
from collections.abc import Callable

from off_road_tracking.drivers.ports import Port, readable

RETRY_PERIOD = 0.5  # s
REOPEN_AFTER_SILENCE = 5.0  # s; a pulled network cable gives no error. An Arduino needs 2 s to boot.
_MAX_READS = 256  # in one call, so that a flood cannot hold the caller


class Link:
    def __init__(self, name: str, open_port: Callable[[], Port], max_unsent: int) -> None:
        self.name = name
        self.problem = f"{name}: not opened yet"  # empty from the first byte received
        self._open_port = open_port
        self._max_unsent = max_unsent
        self._port: Port | None = None
        self._unsent = b""
        self._tried = self._heard = -math.inf
        self._failed = False

    @property
    def is_open(self) -> bool:
        return self._port is not None

    def wait(self, timeout: float) -> None:
        """Until there is something to read."""
        if self._port:
            readable(self._port, timeout)
        else:
            time.sleep(timeout)

    def read(self, t: float) -> bytes:
        """All that has arrived. This call also does the opening and reopening."""
        if self._port is None:
            self._open(t)
            return b""
        chunks: list[bytes] = []
        try:
            while len(chunks) < _MAX_READS and readable(self._port):
                chunks.append(self._port.read())
        except BlockingIOError:
            pass
        except OSError as error:
            self._fail(error)
        if self._port and any(chunks):
            self._heard, self.problem, self._failed = t, "", False
        elif self._port and abs(t - self._heard) > REOPEN_AFTER_SILENCE:
            self._fail(OSError("silent"))
        self.write(b"")
        return b"".join(chunks)

    def write(self, data: bytes) -> None:
        """Nothing is kept for a later connection: old commands and corrections are worse than none."""
        if self._port is None:
            return
        self._unsent += data
        try:
            while self._unsent and (taken := self._port.write(self._unsent)):
                self._unsent = self._unsent[taken:]
        except BlockingIOError:
            if len(self._unsent) > self._max_unsent:
                self._unsent = b""
        except OSError as error:
            self._fail(error)

    def close(self, discard: bool = False) -> None:
        if self._port:
            with contextlib.suppress(OSError):
                self._port.close(discard)
        self._port, self._unsent = None, b""

    def _open(self, t: float) -> None:
        if abs(t - self._tried) < RETRY_PERIOD:
            return
        self._tried = self._heard = t
        try:
            self._port = self._open_port()
        except OSError as error:
            self._fail(error)
            return
        if not self._failed:  # else the cause stands, so that a log does not alternate between two
            self.problem = f"{self.name}: silent"

    def _fail(self, error: OSError) -> None:
        self.close(discard=True)
        code = error.errno or 0  # pyserial wraps the cause in words of its own
        cause = os.strerror(code) if code > 0 else error.strerror or str(error)
        if code == errno.EACCES and "://" not in self.name:
            cause += "; is this user in the dialout group?"
        self.problem, self._failed = f"{self.name}: {cause}", True
