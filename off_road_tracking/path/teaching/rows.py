"""The rows of a recording on their way to the file, with the tool's switch where the tool was."""

import os
import pathlib
from collections import deque
from contextlib import suppress
from typing import NamedTuple

from off_road_tracking.formats import native
from off_road_tracking.formats.writing import create


class Row(NamedTuple):
    along: float
    latitude: float
    longitude: float
    speed: float
    about: str  # the last cells of the first row; empty in the others


class RowFile:
    """Gains the column `work` when the switch is first heard of.

    From then on, rows wait until a tool `lead` metres ahead of the axle, or behind it, has passed them.
    """

    def __init__(self, file: str | os.PathLike[str], lead: float) -> None:
        self._file, self._stream, self._lead = pathlib.Path(file), create(file), lead
        self._waiting: deque[Row] = deque()
        self._edges: deque[tuple[float, bool]] = deque()
        self._switch: bool | None = None  # as last heard
        self._work = False  # in the last row written

    def set_switch(self, down: bool, along: float, direction: int) -> None:
        """`direction` is 0 before the vehicle has moved."""
        if self._switch is None:
            self._add_column()
        if down != self._switch:
            self._edges.append((along + direction * self._lead, down))
        self._switch = down

    def add(self, row: Row) -> None:
        self._waiting.append(row)
        self.write_up_to(row.along - (0.0 if self._switch is None else abs(self._lead)))

    def write_up_to(self, along: float) -> None:
        while self._waiting and self._waiting[0].along <= along:
            row = self._waiting.popleft()
            while self._edges and self._edges[0][0] <= row.along:
                self._work = self._edges.popleft()[1]
            work = () if self._switch is None else (float(self._work),)
            values = (row.latitude, row.longitude, row.speed, *work)
            if row.about:
                about = _versioned(row.about) if work else row.about
                self._stream.write(native.header(actions=["work"] * len(work)))
                self._stream.write(native.row(*values, last_cells=about))
            else:
                self._stream.write(native.row(*values))
        self._stream.flush()

    def sync(self) -> None:
        os.fsync(self._stream.fileno())

    def close(self) -> None:
        with suppress(OSError):
            self._stream.close()

    def turn_round(self) -> None:
        """Every row so far was driven the other way."""
        self._waiting = deque(row._replace(speed=-row.speed) for row in self._waiting)
        lines = [line.split(",", 4) for line in self._file.read_text("utf-8").splitlines(keepends=True)]
        other = {"forward": "reverse", "reverse": "forward"}
        self._replace([",".join([*cells[:3], other.get(cells[3], cells[3]), cells[4]]) for cells in lines])

    def _add_column(self) -> None:
        """The tool was up so far."""
        lines = [line.split(",", 4) for line in self._file.read_text("utf-8").splitlines(keepends=True)[1:]]
        if lines:
            lines[0][4] = _versioned(lines[0][4])
            self._replace(
                [native.header(actions=["work"]), *(",".join([*cells[:4], "0", cells[4]]) for cells in lines)]
            )

    def _replace(self, lines: list[str]) -> None:
        """The file is whole at every moment: the old one, or the new."""
        draft = self._file.with_name(f".{os.getpid()}.{self._file.name}")
        stream = open(draft, "w", encoding="utf-8", newline="")  # noqa: SIM115
        try:
            stream.writelines(lines)
            stream.flush()
            os.fsync(stream.fileno())
            draft.replace(self._file)
        except OSError:
            draft.unlink()
            stream.close()
            raise
        self.close()
        self._stream = stream


def _versioned(about: str) -> str:
    return f"{native.VERSION},{about.partition(',')[2]}"
