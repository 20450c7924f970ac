"""A pseudo-terminal that stands in for a device's serial port."""

import os
import tty
from contextlib import suppress

from off_road_tracking.errors import SettingError


class Terminal:
    """Its device appears under the name `link`, as udev would name a real one."""

    def __init__(self, link: str) -> None:
        # Only a link left by an earlier simulator is replaced, never a real device's name.
        if os.path.islink(link) and os.readlink(link).startswith("/dev/pts/"):
            os.unlink(link)
        if os.path.lexists(link) or link.startswith("/dev/") or "://" in link:
            raise SettingError(f"gnss.port: the simulator needs the name of a file to create, not {link}")
        self._link = link
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        os.symlink(os.ttyname(self._theirs), link)

    def write(self, data: bytes) -> None:
        """What nobody reads is lost, as on a wire."""
        with suppress(BlockingIOError):
            os.write(self._ours, data)

    def read(self) -> bytes:
        with suppress(BlockingIOError):
            return os.read(self._ours, 4096)
        return b""

    def close(self) -> None:
        with suppress(FileNotFoundError):
            os.unlink(self._link)
        os.close(self._ours)
        os.close(self._theirs)
