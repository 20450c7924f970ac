"""Estimates a towed implement's heading from the hitch's motion, and from a hitch sensor if there is one.

See docs/methods/tool.md.
"""

import cmath
import math
from collections import deque
from dataclasses import replace

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.config.field import ToolSettings
from off_road_tracking.localization.inputs import SILENCE
from off_road_tracking.maths import GRAVITY, clip, limit, soft_dead_zone, wrap
from off_road_tracking.messages import Implement, Pose
from off_road_tracking.models.trailer import CRAB_LENGTH, USUAL_COMPLIANCE, swung
from off_road_tracking.reasons import Reason

HEADING, CRAB, COMPLIANCE, ZERO, GAIN = range(5)

# Standard deviations.
_COMPLIANCE = 0.08
_CRAB = 0.006  # rad
_PARKED = 0.15  # rad; how the implement stands at a start
_ZERO, _STATED_ZERO = 0.04, 0.004  # rad
_GAIN = 0.02  # of the sensor
_SENSOR = 0.006  # rad, with the play of a hitch pin
_WANDER = np.array([0.002, _CRAB * math.sqrt(2 / CRAB_LENGTH), 0.002, 0.0, 0.0])  # per √m

_DISAGREEMENT = 0.1  # rad between the angle with the sensor and without it, besides that one's uncertainty
_PROOF = 0.15  # rad through which a failed sensor must follow the implement
_MOST_COMPLIANCE = 0.8
_SLIGHT_ANGLE = 0.08  # rad; under this, noise would be learnt as a gain
_SETTLING, _FIRST_SLOPE = 3.0, 0.2  # m
_ROLLING = 0.1  # m/s
_LOST = 0.06  # rad of standard deviation
_FOLDED = math.pi / 2  # no drawbar swings farther
_UNMOVED = 0.3  # m
_LONGEST_STEP = 1.0  # s

_SILENT = Reason("hitch_silent", "the hitch angle is no longer reported, so it is predicted")
_DISAGREES = Reason("hitch_disagrees", "the hitch angle does not fit the motion, so it is predicted")


class _Estimate:
    """A Kalman filter. The heading is in `map`, so a correction of the vehicle's own does not move it."""

    def __init__(self, tool: ToolSettings) -> None:
        self.state = np.array([0.0, 0.0, USUAL_COMPLIANCE, tool.hitch_zero, 0.0])
        zero = _STATED_ZERO if tool.hitch_zero else _ZERO
        self.covariance = np.diag(np.square([_PARKED, _CRAB, _COMPLIANCE, zero, _GAIN]))

    @property
    def sigma(self) -> float:
        return min(math.sqrt(self.covariance.item(HEADING, HEADING)), math.pi)

    def predict(self, tool: ToolSettings, move: complex, dt: float, gravity: complex) -> None:
        heading, crab, compliance, *_ = self.state.tolist()
        seen = move * cmath.rect(1.0, -heading)
        rolled, turning = abs(seen.real), seen.real * seen.imag / (tool.drawbar * dt * dt)
        load = ((gravity * cmath.rect(1.0, -heading)).imag - turning) / GRAVITY
        kept, lever = math.exp(-rolled / CRAB_LENGTH), rolled / tool.drawbar
        self.state[HEADING] = swung(tool, heading, move, crab + compliance * load)
        self.state[CRAB] *= kept
        # In reverse an error grows, until nothing is known.
        growth = math.exp(-seen.real / tool.drawbar) if self.sigma < math.pi or seen.real > 0 else 1.0
        transition = np.diag([growth, kept, 1.0, 1.0, 1.0])
        transition[HEADING, CRAB], transition[HEADING, COMPLIANCE] = -lever, -lever * load
        wander = rolled * _WANDER**2
        wander[COMPLIANCE] *= self.covariance[COMPLIANCE, COMPLIANCE] < _COMPLIANCE**2
        self.covariance = transition @ self.covariance @ transition.T + np.diag(wander)

    def correct(self, measured: float, vehicle_heading: float) -> None:
        """`measured` is that heading plus the sensor's reading."""
        angle = soft_dead_zone(wrap(self.state[HEADING] - vehicle_heading), _SLIGHT_ANGLE)
        row = np.array([1.0, 0.0, 0.0, 1.0, angle])
        shared = self.covariance @ row
        gain = shared / (shared @ row + _SENSOR**2)
        self.state += gain * wrap(measured - row @ self.state)
        self.state[COMPLIANCE] = clip(self.state[COMPLIANCE], 0.0, _MOST_COMPLIANCE)
        self.covariance -= np.outer(gain, shared)

    def place(self, heading: float, sigma: float) -> None:
        """It keeps what it has learnt of the implement and of the sensor."""
        self.covariance[HEADING, :] = self.covariance[:, HEADING] = 0.0
        self.state[HEADING], self.covariance[HEADING, HEADING] = heading, sigma**2

    def follow(self, measured: float) -> None:
        """Takes the sensor's word, and learns nothing from it."""
        shared = -self.covariance[ZERO].copy()
        shared[HEADING] = self.covariance[ZERO, ZERO] + _SENSOR**2
        self.covariance[HEADING, :] = self.covariance[:, HEADING] = shared
        self.state[HEADING] = measured - self.state[ZERO]

    def take(self, other: "_Estimate") -> None:
        self.state, self.covariance = other.state.copy(), other.covariance.copy()


class HitchFilter:
    """A second estimate does without the sensor. It judges that, and stands in when it has failed."""

    def __init__(self, tool: ToolSettings) -> None:
        self._fused, self._blind = _Estimate(tool), _Estimate(tool)
        self._samples: deque[tuple[float, float]] = deque(maxlen=50)
        self._heard = -math.inf
        self._last: Pose | None = None
        self._angle, self._driven, self._gravity = 0.0, 0.0, 0j
        self._agreed: tuple[float, float] | None = None  # the range of angles, since the sensor last failed

    def add(self, t: float, angle: float) -> None:
        if abs(angle) < math.pi:  # anything else counts as silence
            self._samples.append((t, angle))
            self._heard = t

    def with_implement(self, config: Config, pose: Pose) -> Pose:
        last, silent = self._last, abs(pose.t - self._heard) > SILENCE
        if not pose.heading_known:
            self._last, self._driven = None, 0.0
            if self._samples and not (silent or self._agreed):
                self._angle = self._samples[-1][1] - self._fused.state.item(ZERO)
        elif last is None or abs(pose.t - last.t) > _LONGEST_STEP:
            self._resume(last, pose)
        elif pose.t > last.t:
            self._advance(config.tool, last, pose)
        _, crab, compliance, zero, _ = self._fused.state.tolist()
        warnings = [_SILENT] * math.isfinite(self._heard) if silent else [_DISAGREES] * bool(self._agreed)
        used = None if silent or self._agreed else zero
        implement = Implement(self._angle, self._fused.sigma, crab, compliance, used)
        return replace(pose, implement=implement, warnings=(*pose.warnings, *warnings))

    def _resume(self, last: Pose | None, pose: Pose) -> None:
        """At the angle that it last had. That is as sure as it was only if the vehicle has stood still."""
        stood = last is not None and math.hypot(pose.x - last.x, pose.y - last.y) < _UNMOVED
        for estimate in (self._fused, self._blind):
            estimate.place(pose.heading + self._angle, max(estimate.sigma, _PARKED * (not stood)))
        self._last, self._gravity = pose, complex(pose.gravity_x, pose.gravity_y)

    def _advance(self, tool: ToolSettings, last: Pose, pose: Pose) -> None:
        dt, self._last = pose.t - last.t, pose
        # From the velocity, since the position steps with each fix.
        move = dt * (_hitch_velocity(tool, last) + _hitch_velocity(tool, pose)) / 2
        self._driven += abs(pose.speed) * dt * (abs(pose.speed) > _ROLLING)
        # The implement meets the slope later, and bumps of its own.
        share = abs(move) / min(tool.drawbar + abs(tool.hitch), self._driven + _FIRST_SLOPE)
        self._gravity += min(share, 1.0) * (complex(pose.gravity_x, pose.gravity_y) - self._gravity)
        settling = self._driven < _SETTLING  # the vehicle's heading is still being found
        correction = wrap(pose.heading - last.heading) - dt * (last.yaw_rate + pose.yaw_rate) / 2
        before = self._fused.state.item(HEADING)
        for estimate in (self._fused, self._blind):
            estimate.predict(tool, move, dt, self._gravity)
            angle = wrap(estimate.state.item(HEADING) + correction * settling - pose.heading)
            estimate.state[HEADING] += correction * settling + limit(angle, _FOLDED) - angle
        swing = (self._fused.state.item(HEADING) - before) / dt - pose.yaw_rate
        measured = self._measured(pose, 0.0 if settling else swing)
        if measured is not None and self._is_trusted(measured, pose):
            self._use(measured, pose, settling)
        self._angle = wrap(self._fused.state.item(HEADING) - pose.heading)

    def _use(self, measured: float, pose: Pose, settling: bool) -> None:
        fused, blind = self._fused, self._blind
        fused.follow(measured) if settling else fused.correct(measured, pose.heading)
        if settling or blind.sigma > _LOST:  # as it soon is in reverse, and could then judge nothing
            blind.take(fused)
        elif abs(wrap(fused.state[HEADING] - blind.state[HEADING])) > _DISAGREEMENT + 2 * blind.sigma:
            fused.take(blind)
            self._agreed = (math.inf, -math.inf)

    def _measured(self, pose: Pose, swing: float) -> float | None:
        """The vehicle's heading plus the mean of the new readings, carried to now at the rate `swing`."""
        fresh = [sample for sample in self._samples if abs(pose.t - sample[0]) < SILENCE]
        self._samples.clear()
        if not fresh:
            return None
        t, angle = np.mean(fresh, axis=0).tolist()
        return pose.heading + _on_the_map(pose, angle + swing * (pose.t - t))

    def _is_trusted(self, measured: float, pose: Pose) -> bool:
        """A frozen sensor agrees on any straight, so one that has failed must be seen to move."""
        if self._agreed:
            heading, _, _, zero, _ = self._blind.state.tolist()
            angle, (low, high) = wrap(measured - pose.heading), self._agreed
            agrees = abs(wrap(measured - zero - heading)) < _DISAGREEMENT / 2
            low, high = (min(low, angle), max(high, angle)) if agrees else (math.inf, -math.inf)
            self._agreed = None if high - low > _PROOF else (low, high)
        return self._agreed is None


def _hitch_velocity(tool: ToolSettings, pose: Pose) -> complex:
    return complex(pose.speed, pose.lateral_speed + tool.hitch * pose.yaw_rate) * cmath.rect(1, pose.heading)


def _on_the_map(pose: Pose, angle: float) -> float:
    """An angle in the plane of the ground, seen from above."""
    forward = math.cos(angle) * math.cos(pose.pitch)
    forward += math.sin(angle) * math.sin(pose.pitch) * math.sin(pose.roll)
    return math.atan2(math.sin(angle) * math.cos(pose.roll), forward)
