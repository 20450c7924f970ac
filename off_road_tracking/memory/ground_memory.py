"""Iterative learning: what the ground did to the last visits is steered against ahead of this one.

With m the remembered error at a place, k the trust in it, and e the error that is measured there:

    y_d = −k·m             the line that `mpc` aims for
    z = e + k·m            the error that there would have been without it
    m ← m + (z − m) / n    the mean of the last few visits
"""

import cmath
import math
from bisect import bisect
from typing import NamedTuple

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.maths import Array
from off_road_tracking.memory.ground_map import GroundMap
from off_road_tracking.memory.learning import Felt, Learning
from off_road_tracking.memory.recall import Recalled, line_ahead, recall, rigs
from off_road_tracking.memory.trust import Trust
from off_road_tracking.messages import Match, Pose, Slip

COUNTED_VISITS = 30  # later ones are counted with the last

_HORIZON, _REFRESH = 3.5, 2.0  # s ahead that a plan may use; and between two look-ups
_SLOPE_LENGTH = 2.0  # m; a roll that lasts longer is the slope's, and not a bump's
_SLOWEST = 0.3  # m/s, under which the ground teaches nothing
_JOINED, _SETTLING = 0.1, 1.5  # m and s on the line, before an error is the ground's work
_LOST = 0.6  # m off it, from where it is not
_ROOM_SHARE = 0.4  # that a shift may take; if it is wrong, the vehicle goes there and a little beyond
_SWERVE = 0.04  # m
_JUMP, _CORNER = 0.03, 0.5  # m and rad by which the line may change in a cycle, and still be the same
_ANOTHER_DAY = 60.0  # s at rest, after which the trust is earned anew


class Shift(NamedTuple):
    """Where to aim beside the line."""

    recalled: Recalled
    travel: float
    share: float

    def at(self, ahead: Array) -> tuple[Array, Array]:
        """With its change for each metre."""
        travel, error, slope, *_ = self.recalled
        at = self.travel + ahead
        return -self.share * np.interp(at, travel, error), -self.share * np.interp(at, travel, slope)


class GroundMemory:
    """Each cycle of a run calls `look_ahead`, steers, and calls `feel`."""

    def __init__(self, ground: GroundMap | None = None, visits: Array | None = None) -> None:
        self.ground = GroundMap() if ground is None else ground
        # For the first visit to a place, the second, …: metres, their sum of errors, and the largest error.
        self.visits = np.zeros((COUNTED_VISITS, 3)) if visits is None else visits
        self.visit: int | None = None  # which this is, here
        self.trust, self._learning = Trust(), Learning(self.ground)
        self._recalled: Recalled | None = None
        self._t = self._travel = self._step = self._settled = self._due = self._peak = 0.0
        self._foot: complex | None = None
        self._way, self._rigs = 1 + 0j, (0, 0)
        self._lean = 0.0  # the roll of late

    @property
    def grip_ahead(self) -> float:
        return self._recalled.grip if self._recalled else math.inf

    def look_ahead(
        self, config: Config, dt: float, pose: Pose, match: Match, line: float, room: float
    ) -> Shift | None:
        """`line` is the offset that is held, and `room` how far the vehicle may leave it."""
        forward, speed = cmath.rect(1.0, pose.heading - match.heading_error), abs(pose.speed)
        foot, way = (
            complex(pose.x, pose.y) - 1j * (match.lateral_error - line) * forward,
            forward * match.direction,
        )
        if abs(pose.t - self._t) > _ANOTHER_DAY:
            self.trust = Trust()
        step = math.nan * 1j
        if self._foot is not None and abs(way - self._way) < _CORNER:
            step = 2 * (foot - self._foot) / (way + self._way)
        if not (abs(step.imag) < _JUMP and abs(step.real) < 1.5 * speed * abs(pose.t - self._t) + 0.1):
            self.rest()
            step = 0j
        self._t, self._foot, self._way, self._step = pose.t, foot, way, step.real
        self._travel += step.real
        if self._travel >= self._due:
            pace = max(speed, 2 * _SLOWEST)
            self._due = self._travel + _REFRESH * pace
            self._learning.write()
            self._rigs = rigs(config, match.direction)
            ahead = line_ahead(self._rigs, match, self._travel, foot, way, (_HORIZON + _REFRESH) * pace)
            self._recalled = recalled = recall(self.ground, ahead, pace)
            self._peak = float(np.abs(recalled.error).max()) if recalled else 0.0
        most = max(min(config.memory.max_shift, _ROOM_SHARE * room), 0.0) / (self._peak + 1e-9)
        self.trust.advance(dt, 0.0 if pose.doubt or pose.fix_problem else most)
        return self._recalled and Shift(self._recalled, self._travel, self.trust.share)

    def feel(self, dt: float, pose: Pose, match: Match, slip: Slip, error: float) -> None:
        """`error` is from where the axle should be."""
        if pose.doubt or "position_step" in [warning.code for warning in pose.warnings]:
            self.unlearn()
        if pose.fix_problem or not abs(error) < (_JOINED if self._settled < _SETTLING else _LOST):
            self._settled = 0.0
        if not (abs(pose.speed) > _SLOWEST and self._step > 0):
            return
        self._settled += dt
        sound, recalled, travel, trust = self._settled >= _SETTLING, self._recalled, self._travel, self.trust
        self._lean += (pose.roll - self._lean) * (min(self._step / _SLOPE_LENGTH, 1.0) if sound else 1.0)
        remembered, rocked, visits = recalled.at(travel) if recalled else (0.0, 0.0, 0.0)
        felt, rocking = error + trust.in_effect * remembered, pose.roll - self._lean
        self.visit = 1 + round(visits)
        if sound:
            trust.add(felt, remembered, self._step)
            trust.bumps.add(rocking, rocked, self._step)
            row = self.visits[min(self.visit, COUNTED_VISITS) - 1]
            metres, total, largest = row.tolist()
            row[:] = metres + self._step, total + abs(error) * self._step, max(largest, abs(error))
        if trust.withdrawn * self._peak > _SWERVE:  # the error is then the memory's own doing
            felt = remembered * trust.of_the_day
        foot, rig = self._foot or 0j, self._rigs[match.work is None or bisect(match.work, 0.0) % 2]
        place = (foot.real, foot.imag, cmath.phase(self._way), match.direction * match.curvature, rig)
        grip = slip.grip * math.exp(min(slip.patch_front, slip.patch_rear) / 2) if slip.grip else math.nan
        self._learning.add(
            Felt(travel, pose.t, *place, abs(pose.speed), grip, felt, rocking, trust.of_the_day, sound)
        )

    def rest(self) -> None:
        """The run has ended, or its line has changed."""
        self._learning.end_stretch()
        self._foot = self._recalled = self.visit = None
        self._due, self._settled = -math.inf, 0.0

    def write(self) -> None:
        """Puts all that has been felt so far on the map."""
        self._learning.write(whole=True)

    def unlearn(self) -> None:
        self._learning.unlearn(self._t)
        self._settled = 0.0
