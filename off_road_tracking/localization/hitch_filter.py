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
from off_road_tracking.maths import GRAVITY, clip, soft_dead_zone, wrap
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
_LONGEST_STEP = 1.0  # s

_SILENT = Reason("hitch_silent", "the hitch angle is no longer reported, so it is predicted")
_DISAGREES = Reason("hitch_disagrees", "the hitch angle does not fit the motion, so it is predicted")


class _Estimate:
    """A Kalman filter. The heading is in `map`, so a correction of the vehicle's own does not move it."""

    def __init__(self, tool: ToolSettings, heading: float) -> None:
        self.state = np.array([heading, 0.0, USUAL_COMPLIANCE, tool.hitch_zero, 0.0])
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


class HitchFilter:
    """A second estimate never hears the sensor. It judges that, and stands in when it has failed."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, float]] = deque(maxlen=50)
        self._heard = -math.inf
        self._last: Pose | None = None
        self._driven, self._gravity = 0.0, 0j
        self._estimates: tuple[_Estimate, _Estimate] | None = None  # with the sensor, and without
        self._agreed: tuple[float, float] | None = None  # the range of angles, since the sensor last failed

    def add(self, t: float, angle: float) -> None:
        if abs(angle) < math.pi:  # anything else counts as silence
            self._samples.append((t, angle))
            self._heard = t

    def with_implement(self, config: Config, pose: Pose) -> Pose:
        tool, last = config.tool, self._last
        if not pose.heading_known:
            self._last = self._estimates = None
            angle = self._samples[-1][1] - tool.hitch_zero if self._samples else 0.0
            return replace(pose, implement=Implement(angle, _PARKED, 0.0, USUAL_COMPLIANCE))
        if self._estimates is None or last is None or abs(pose.t - last.t) > _LONGEST_STEP:
            self._start(tool, pose)
        elif pose.t > last.t:
            self._advance(tool, last, pose)
        assert self._estimates
        fused, silent = self._estimates[0], abs(pose.t - self._heard) > SILENCE
        heading, crab, compliance, zero, _ = fused.state.tolist()
        warnings = [_SILENT] * math.isfinite(self._heard) if silent else [_DISAGREES] * bool(self._agreed)
        used = None if silent or self._agreed else zero
        implement = Implement(wrap(heading - pose.heading), fused.sigma, crab, compliance, used)
        return replace(pose, implement=implement, warnings=(*pose.warnings, *warnings))

    def _start(self, tool: ToolSettings, pose: Pose) -> None:
        self._estimates = (_Estimate(tool, pose.heading), _Estimate(tool, pose.heading))
        self._last, self._driven, self._gravity = pose, 0.0, complex(pose.gravity_x, pose.gravity_y)

    def _advance(self, tool: ToolSettings, last: Pose, pose: Pose) -> None:
        assert self._estimates
        dt, self._last = pose.t - last.t, pose
        # From the velocity, since the position steps with each fix.
        move = dt * (_hitch_velocity(tool, last) + _hitch_velocity(tool, pose)) / 2
        self._driven += abs(pose.speed) * dt * (abs(pose.speed) > _ROLLING)
        # The implement meets the slope later, and bumps of its own.
        share = abs(move) / min(tool.drawbar + abs(tool.hitch), self._driven + _FIRST_SLOPE)
        self._gravity += min(share, 1.0) * (complex(pose.gravity_x, pose.gravity_y) - self._gravity)
        (fused, blind), before = self._estimates, self._estimates[0].state.item(HEADING)
        for estimate in self._estimates:
            estimate.predict(tool, move, dt, self._gravity)
        measured = self._measured(pose, (fused.state.item(HEADING) - before) / dt - pose.yaw_rate)
        trusted = measured is not None and self._is_trusted(measured, pose)
        if self._driven < _SETTLING:  # the vehicle's heading is still being found, so nothing is learnt
            correction = wrap(pose.heading - last.heading) - dt * (last.yaw_rate + pose.yaw_rate) / 2
            for estimate in self._estimates:
                estimate.state[HEADING] += correction
            if trusted and measured is not None:
                fused, blind = (_Estimate(tool, measured - tool.hitch_zero) for _ in range(2))
                self._estimates = (fused, blind)
        if trusted and measured is not None:
            fused.correct(measured, pose.heading)
        if abs(wrap(fused.state[HEADING] - blind.state[HEADING])) > _DISAGREEMENT + 2 * blind.sigma:
            fused.state, fused.covariance = blind.state.copy(), blind.covariance.copy()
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
        assert self._estimates
        if self._agreed:
            heading, _, _, zero, _ = self._estimates[1].state.tolist()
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
