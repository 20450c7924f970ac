"""Teaching: the poses of a drive, written to a path file as they come."""

import cmath
import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from off_road_tracking.config import Config
from off_road_tracking.errors import PathError
from off_road_tracking.formats import native
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Pose
from off_road_tracking.models.trailer import tool_pose
from off_road_tracking.path.teaching.rows import Row, RowFile

_SPACING = 0.1  # m between points
_LAST_BIT = 0.02  # m; less than this is not worth a point of its own, at a cusp or the end
_AT_REST = 0.05  # m/s
_STANDSTILL = 1.0  # s
_SYNC_EVERY = 0.5  # s
_JUMP = 0.3  # m more than the speed accounts for
_MAX_RECKONED = 30.0  # m that dead reckoning may bridge
_MAX_CLOSURE = 0.5  # m by which it may then miss the next fix
_LISTED = 10  # gaps named in the summary


class _Sample(NamedTuple):
    t: float
    place: complex
    heading: float
    speed: float


class Teacher:
    """Creates `file` at once, and refuses one that exists. A failing disk raises `PathError`."""

    def __init__(self, file: str | os.PathLike[str], config: Config | None = None) -> None:
        if not str(file).lower().endswith(".csv"):
            raise PathError(f"{file}: a recording is a .csv file; `path convert` makes the other formats")
        self.file, self._config = file, config or Config()
        self.points = 0
        self.length = 0.0
        self._rows = RowFile(file, 0.0 if self._config.tool.is_towed else self._config.tool.position[0])
        self._frame: LocalFrame | None = None
        self._good: _Sample | None = None  # the last pose on an RTK fix
        self._written: _Sample | None = None
        self._reckoned: list[_Sample] = []  # the poses since the last good one
        self._cause = ""  # why they are not good
        self._bridgeable = True
        self._direction = 0
        self._fastest = self._rested = 0.0
        self._standstills = 0
        self._gaps: list[str] = []
        self._synced = self._changed = time.monotonic()

    def feed(self, pose: Pose, frame: LocalFrame) -> None:
        self._frame = self._frame or frame
        x, y, heading = pose.x, pose.y, pose.heading
        if pose.implement:  # it is the implement that will be held on this line
            axle, heading = tool_pose(self._config, x, y, heading, pose.implement.angle)
            x, y = axle.real, axle.imag
        if frame != self._frame:
            x, y = self._frame.to_local(*frame.to_geodetic(x, y))
        sample = _Sample(pose.t, complex(x, y), heading, pose.speed)
        cause = pose.fix_problem or ("" if pose.heading_known else "the heading was not known")
        if not cause and not self._within_reach(sample):
            cause, self._bridgeable = "the position leapt away", False
        if cause:
            self._cause = self._cause or cause
            self._bridgeable &= pose.heading_known
            self._reckon(sample)
        else:
            self._take(sample)
        if self._changed > self._synced and time.monotonic() - self._synced > _SYNC_EVERY:
            self._sync()

    def set_work(self, down: bool) -> None:
        """The tool's switch, as the driver has it."""
        with self._writing():
            self._rows.set_switch(down, self.length, self._direction)

    def close(self) -> str:
        """What was recorded and what was left out. With no path to show, it removes the file and raises."""
        try:
            self._finish_leg()
            with self._writing():
                self._rows.write_up_to(math.inf)
            self._sync()
        finally:
            self.abandon()
        if self.points < 2:
            why = "no position arrived" if self._frame is None else self._cause or "the vehicle did not move"
            raise PathError(f"{self.file}: nothing was recorded: {why}")
        lines = [f"{self.file}: {self.length:.1f} m, {self.points} points"]
        if self._standstills:
            lines.append(f"standstills left out: {self._standstills}")
        lines += self._gaps[:_LISTED]
        if len(self._gaps) > _LISTED:
            lines.append(f"and {len(self._gaps) - _LISTED} more gaps")
        if self._cause:
            lines.append(f"the end of the drive is left out: {self._cause}")
        return "\n".join(lines)

    def abandon(self) -> None:
        """Closes the file as it is, and removes it if it holds no path."""
        with suppress(OSError, ValueError):  # it may be closed already
            self._rows.write_up_to(math.inf)
        self._rows.close()
        if self.points < 2:
            with suppress(OSError):
                os.remove(self.file)

    def _within_reach(self, sample: _Sample) -> bool:
        last = self._good
        if last is None:
            return math.isfinite(abs(sample.place) + sample.speed)
        fastest = max(self._fastest, abs(sample.speed))
        return abs(sample.place - last.place) < 1 + 1.5 * (fastest + 1) * abs(sample.t - last.t)

    def _reckon(self, sample: _Sample) -> None:
        """Keeps the dead-reckoned track, with its last pose always the latest."""
        track = self._reckoned
        if len(track) > 1 and abs(track[-1].place - track[-2].place) < _SPACING:
            track.pop()
        self._bridgeable &= len(track) < _MAX_RECKONED / _SPACING
        if self._bridgeable:
            track.append(sample)

    def _take(self, sample: _Sample) -> None:
        last = self._good
        if last is None:
            if self._cause:
                self._gaps.append(f"the start of the drive is left out: {self._cause}")
        elif self._cause:
            if not self._bridgeable and _turned_round(last, sample):
                with self._writing():
                    self._rows.turn_round()
                self._direction = -self._direction
            self._bridge(last, sample)
        elif abs(_closure(last, sample)) > _JUMP:
            self._note_gap(last, sample, "with a straight line", "the position jumped or was silent")
        else:
            self._count_rest(sample.t - last.t, sample.speed)
        self._reckoned, self._cause, self._bridgeable = [], "", True
        self._fastest = max(self._fastest, abs(sample.speed))
        self._advance(sample)

    def _bridge(self, before: _Sample, after: _Sample) -> None:
        """Writes the dead-reckoned track, bent to meet the fix that ends it, if it came near."""
        track = self._reckoned
        closure = _closure(track[-1], after) if track and self._bridgeable else complex(math.inf)
        if abs(closure) > _MAX_CLOSURE:
            self._note_gap(before, after, "with a straight line", self._cause)
            return
        self._note_gap(before, after, "by dead reckoning", self._cause)
        for count, sample in enumerate(track, 1):
            share = count / (len(track) + 1)
            self._advance(sample._replace(place=sample.place + closure * share**2 * (3 - 2 * share)))

    def _note_gap(self, before: _Sample, after: _Sample, how: str, cause: str) -> None:
        size = abs(after.place - before.place)
        self._gaps.append(f"{self.length:.1f} m along, {size:.1f} m are bridged {how}: {cause}")

    def _count_rest(self, dt: float, speed: float) -> None:
        if abs(speed) < _AT_REST:
            self._rested += dt
            return
        if self._rested > _STANDSTILL and self.points > 1:
            self._standstills += 1
        self._rested = 0.0

    def _advance(self, sample: _Sample) -> None:
        if abs(sample.speed) > _AT_REST:
            direction = 1 if sample.speed > 0 else -1
            if direction == -self._direction:
                self._finish_leg()
            self._direction = direction
        if self._written is None:
            if self._direction:
                self._write(self._good or sample)
        elif abs(sample.place - self._written.place) >= _SPACING and self._rested < _STANDSTILL:
            self._write(sample)
        self._good = sample

    def _finish_leg(self) -> None:
        last, written = self._good, self._written
        if last and written:
            ahead = ((last.place - written.place) * cmath.rect(self._direction, -last.heading)).real
            if ahead > _LAST_BIT:
                self._write(last)

    def _write(self, sample: _Sample) -> None:
        assert self._frame is not None
        degrees = self._frame.to_geodetic(sample.place.real, sample.place.imag)
        latitude, longitude = (round(float(value), 9) for value in degrees)
        speed = self._direction * (round(abs(sample.speed), 2) if abs(sample.speed) > _AT_REST else math.inf)
        self.length += abs(sample.place - self._written.place) if self._written else 0.0
        about = "" if self._written else native.about("", self._frame)
        with self._writing():
            self._rows.add(Row(self.length, latitude, longitude, speed, about))
        self._written, self._changed = sample, time.monotonic()
        self.points += 1

    def _sync(self) -> None:
        with self._writing():
            self._rows.sync()
        self._synced = time.monotonic()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise PathError(
                f"{self.file}: {error.strerror}; it holds the first {self.length:.1f} m"
            ) from None


def _turned_round(before: _Sample, after: _Sample) -> bool:
    """Whether the same motion is now known to be forward, so that the drive began in reverse."""
    return before.speed < 0 < after.speed and math.cos(after.heading - before.heading) < -0.5


def _closure(before: _Sample, after: _Sample) -> complex:
    """How far `after` lies from where the motion at `before` leads."""
    velocity = (cmath.rect(before.speed, before.heading) + cmath.rect(after.speed, after.heading)) / 2
    return after.place - before.place - velocity * (after.t - before.t)
