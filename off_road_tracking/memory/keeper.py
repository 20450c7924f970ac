"""Keeps the memory that `memory.file` names. It reads only at rest, and writes in a thread."""

import os
import pathlib
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count

from off_road_tracking.config import Config
from off_road_tracking.errors import InputError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.memory.ground_map import GroundMap, joined
from off_road_tracking.memory.ground_memory import GroundMemory
from off_road_tracking.memory.store import DamagedError, Stored, read_memory, write_memory
from off_road_tracking.reasons import NO_REASON, Reason

_SAVE_PERIOD = 120.0  # s of driving, which a power cut may lose
_RETRY = 5.0  # s, after a write that failed


class MemoryKeeper:
    def __init__(self) -> None:
        self.memory: GroundMemory | None = None
        self._opened: tuple[str, LocalFrame | None] = ("", None)
        self._problem, self._write_problem = NO_REASON, NO_REASON
        self._writer: ThreadPoolExecutor | None = None
        self._writing: Future[None] | None = None
        self._saved_at, self._saved_changes = 0.0, 0
        self._stamp: tuple[int, int] | None = None  # of the file, as it was last read or written

    @property
    def warnings(self) -> tuple[Reason, ...]:
        return tuple(filter(None, (self._problem, self._write_problem)))

    def refresh(
        self, config: Config, frame: LocalFrame | None, t: float, driving: bool
    ) -> GroundMemory | None:
        """Call in each cycle. Gives the memory to steer by."""
        wanted = (config.memory.file if config.memory.enabled else "", frame)
        if wanted != self._opened or (not driving and self._was_replaced()):
            self._close(t)
            if not driving:
                self._wait()
            # A job that makes itself does so under way, and then there is nothing to read.
            if not driving or not (self._is_writing or os.path.lexists(_path(wanted[0]))):
                self._open(*wanted)
        elif abs(t - self._saved_at) >= (_SAVE_PERIOD if driving else _RETRY * bool(self._write_problem)):
            self._start_saving(t)
        return self.memory

    def save(self) -> None:
        """Returns when all that has been felt is on disk."""
        if self.memory:
            self.memory.write()
            self._wait()
            self._saved_changes = self._saved_changes if _stamp(self._opened[0]) else -1
            self._start_saving(self._saved_at)
        self._wait()
        if self._write_problem:
            raise InputError(self._write_problem)

    def clear(self) -> None:
        if self.memory is None:
            raise InputError(self._problem or "there is no memory of the ground in use")
        self.memory, self._saved_changes = GroundMemory(), -1
        self.save()

    @property
    def _is_writing(self) -> bool:
        return bool(self._writing and not self._writing.done())

    def _was_replaced(self) -> bool:
        """By someone else, as from a backup, while nothing of ours is waiting to be written."""
        if self.memory is None or self._is_writing or self.memory.ground.changes != self._saved_changes:
            return False
        return _stamp(self._opened[0]) not in (None, self._stamp)

    def _close(self, t: float) -> None:
        if self.memory:
            self.memory.rest()
            self._start_saving(t)
        self.memory, self._opened = None, ("", None)

    def _open(self, name: str, frame: LocalFrame | None) -> None:
        self._opened, self._problem, self._write_problem = (name, frame), NO_REASON, NO_REASON
        if not (name and frame):
            return
        try:
            _path(name).parent.mkdir(parents=True, exist_ok=True)  # only now: a job's may later be removed
            stored = _read_or_set_aside(_path(name), self._warn)
        except (InputError, OSError, ValueError) as error:
            self._warn(f"the ground is not remembered: {error}")
            return
        stored = stored and stored.in_frame(frame)
        self.memory = GroundMemory(GroundMap(stored.samples), stored.visits) if stored else GroundMemory()
        self._saved_changes, self._stamp = self.memory.ground.changes, _stamp(name)

    def _warn(self, text: str) -> None:
        self._problem = Reason("memory_unusable", text)

    def _start_saving(self, t: float) -> None:
        self._saved_at, (name, frame), memory = t, self._opened, self.memory
        if not (memory and frame) or memory.ground.changes == self._saved_changes:
            return
        self._saved_changes, tiles, visits = (
            memory.ground.changes,
            list(memory.ground.tiles.values()),
            memory.visits.copy(),
        )

        def write() -> None:
            try:
                write_memory(Stored(frame, joined(tiles), visits), _path(name))
                self._write_problem, self._stamp = NO_REASON, _stamp(name)
            except InputError as error:
                self._saved_changes = -1
                self._write_problem = Reason(
                    "memory_unusable", f"what is learnt of the ground is not kept: {error}"
                )

        if self._writing:
            self._writing.cancel()
        self._writer = self._writer or ThreadPoolExecutor(1)
        self._writing = self._writer.submit(write)

    def _wait(self) -> None:
        if self._writing:
            self._writing.result()


def _path(name: str) -> pathlib.Path:
    return pathlib.Path(os.path.expanduser(name))


def _stamp(name: str) -> tuple[int, int] | None:
    try:
        status = _path(name).stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


def _read_or_set_aside(file: pathlib.Path, warn: Callable[[str], None]) -> Stored | None:
    try:
        return read_memory(file)
    except DamagedError as damage:
        file = file.resolve()  # a link stays a link
        names = (file.with_name(f"{file.name}.damaged{number or ''}") for number in count())
        aside = next(name for name in names if not os.path.lexists(name))
        try:
            file.rename(aside)
        except OSError:
            raise damage from None
        warn(f"{damage}; it was set aside as {aside.name}, and the ground is learnt afresh")
        return None
