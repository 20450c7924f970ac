"""The tool's track on disk: rows of one size, only ever added to, each with its own checksum."""

import os
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from off_road_tracking.formats.writing import sync_folder

Rows: TypeAlias = NDArray[Any]  # of `ROW`

START, TRANSIT, WORK = 0, 1, 2  # how the tool came to a row from the one before; START is not at all


class Row(NamedTuple):
    time: float  # s since 1970; NaN where it is not known
    latitude: float  # of the tool's working point
    longitude: float
    heading: float  # of the tool, from true east
    width: float
    error: float  # from the line, here
    worst: float  # the largest error since the row before, without its sign
    s: float  # of the axle, along the path
    along: float  # of the tool
    path: int  # the number of the job's path; 0 on any other
    kind: int


ROW = np.dtype(
    [
        *((name, "<f8") for name in Row._fields[:3]),
        *((name, "<f4") for name in Row._fields[3:9]),
        *((name, "<u4") for name in (*Row._fields[9:], "check")),
    ]
)

_RESERVE = 1_000_000  # bytes set aside ahead of the rows, which is about 30 km when the disk fills up
_RETRY = 1.0  # s
_MIXERS = (2 * np.arange(ROW.itemsize // 4 - 1, dtype="<u4") + 1) * np.uint32(0x9E3779B1)


def as_rows(rows: Sequence[Row]) -> Rows:
    return sealed(np.array([(*row, 0) for row in rows], ROW))


def sealed(rows: Rows) -> Rows:
    rows["check"] = _checksums(rows)
    return rows


def read_track(file: Path, start: int = 0, size: int = -1) -> tuple[Rows, int]:
    """The sound rows in `size` bytes from `start`, and the byte after the last. A missing file has none."""
    try:
        with open(file, "rb") as stream:
            stream.seek(start)
            data = stream.read(size)
    except FileNotFoundError:
        data = b""
    slots = np.frombuffer(data, ROW, len(data) // ROW.itemsize)
    (sound,) = np.nonzero(slots["check"] == _checksums(slots))
    rows = slots[sound]
    rows["kind"][np.diff(sound, prepend=-1) > 1] = START  # nothing is known of the way across a lost row
    return rows, start + (int(sound[-1]) + 1) * ROW.itemsize if len(sound) else start


class TrackWriter:
    """`add` returns at once. What the disk refuses is kept, and tried again."""

    def __init__(self, file: Path, end: int) -> None:
        self.warning = ""  # the disk takes no more, though the reserve still does
        self.failure = ""  # rows are waiting that it has refused
        self.end = end  # of what is on disk
        self._file = file
        self._handle: int | None = None
        self._reserved = 0
        self._waiting = bytearray()
        self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def add(self, rows: Rows) -> None:
        with self._changed:
            self._waiting += rows.tobytes()
            self._changed.notify_all()

    def flush(self) -> None:
        """Returns once all is on disk, or the disk has refused it."""
        with self._changed:
            self._changed.wait_for(lambda: not self._waiting or self.failure)

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join()

    def _run(self) -> None:
        closing = False
        while not closing:
            with self._changed:
                closing, data = self._closing, bytes(self._waiting)
            written = self._write(data)
            with self._changed:
                del self._waiting[:written]
                self._changed.notify_all()
                self._changed.wait_for(
                    lambda: self._closing or (self._waiting and not self.failure),
                    _RETRY if self.failure or self.warning else None,
                )
        if self._handle is not None:
            with suppress(OSError):
                os.ftruncate(self._handle, self.end)
            os.close(self._handle)

    def _write(self, data: bytes) -> int:
        """Gives the count of bytes that are on disk, in whole rows."""
        written = 0
        try:
            if self._handle is None:
                self._handle = os.open(self._file, os.O_WRONLY | os.O_CREAT, 0o644)
                sync_folder(self._file.parent)
            self._reserve(self._handle, self.end + len(data))
            while written < len(data):
                written += os.pwrite(self._handle, data[written:], self.end + written)
            os.fdatasync(self._handle)
            self.failure = ""
        except OSError as error:
            self.warning = error.strerror or str(error)
            self.failure = self.warning if data else ""
        written -= written % ROW.itemsize
        self.end += written
        return written

    def _reserve(self, handle: int, needed: int) -> None:
        try:
            if self._reserved < needed + _RESERVE // 2:
                os.posix_fallocate(handle, needed, _RESERVE)
                self._reserved = needed + _RESERVE
            self.warning = ""
        except OSError as error:
            self.warning = error.strerror or str(error)


def _checksums(rows: Rows) -> NDArray[np.uint32]:
    """Never right for a row of zeros, which is what the reserve and a power cut leave."""
    words = rows.view("<u4").reshape(len(rows), ROW.itemsize // 4)[:, :-1]
    return (words * _MIXERS).sum(axis=1, dtype=np.uint32) + np.uint32(1)
