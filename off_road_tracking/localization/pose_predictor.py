"""Makes the pose that is given out: the state predicted to the present, and how far it can be trusted."""

import math

from off_road_tracking.localization import estimates
from off_road_tracking.localization.checks.fix_gate import FixGate
from off_road_tracking.localization.delayed_filter import DelayedFilter
from off_road_tracking.localization.inputs import SILENCE
from off_road_tracking.localization.notices import (
    AHEAD_OF_CLOCK,
    GYRO_SILENT,
    NO_GRAVITY,
    ROLL_SILENT,
    Notices,
)
from off_road_tracking.localization.receiver_updates import ReceiverUpdates
from off_road_tracking.localization.states import ATTITUDE_LAG, GYRO_BIAS, LATENCY
from off_road_tracking.maths import clip, limit, rotate, soft_dead_zone, wrap
from off_road_tracking.messages import Pose, Spreads
from off_road_tracking.models.body import HEADING, SPEED_SCALE, UNMEASURED_GRAVITY, YAW_RATE
from off_road_tracking.reasons import NO_REASON, Reason

_FARTHEST = 0.5  # s past the last input, to which the state is predicted
_HEADING_AGE = 1.5  # s, within which two antennas still count
_HANDOVER = 0.02  # of the trust in the learnt linkage, at each fix
# rad; a heading less sure than this, as when it has just been found, is steered by more calmly.
_UNSURE = 0.02
_NOISIEST = 3.0  # beyond this, calmer steering would only leave the line
_SLIGHT_LATENCY = 0.04  # s; a smaller one is as likely a lag of the wheel sensor


class PosePredictor:
    def __init__(
        self, fusion: DelayedFilter, receiver: ReceiverUpdates, gate: FixGate, notices: Notices
    ) -> None:
        self._fusion, self._receiver, self._gate, self._notices = fusion, receiver, gate, notices
        self._sideslip: tuple[float, ...] = (0.0, 0.0, 0.0)
        self._trust = float(fusion.config.observer.kind == "ekf")
        self._calibration = estimates.calibration(fusion, self._trust)
        self._spread: tuple[object, Spreads] | None = None  # and of which state of the filter

    def remember(self) -> None:
        """Call after each fix. It keeps the calibration, and the sideslip for when the vehicle stops."""
        fusion = self._fusion
        # The learnt linkage goes with the filter's own tyres. Other observers get the stated one.
        self._trust += limit((fusion.config.observer.kind == "ekf") - self._trust, _HANDOVER)
        self._calibration = estimates.calibration(fusion, self._trust)
        if steer := fusion.horizon.steer:
            angles = estimates.axle_angles(fusion, steer, self._calibration)
            self._sideslip = estimates.sideslip_angles(fusion, fusion.kalman.state, angles, self._sideslip)

    def pose(self, t: float, latest_input: float, ahead_of_clock: bool) -> Pose | None:
        fusion, receiver, gate, config = self._fusion, self._receiver, self._gate, self._fusion.config
        if gate.latest is None:
            return None
        state, moment = fusion.predicted(
            min(t, max(latest_input, gate.latest.t + config.gnss.latency) + _FARTHEST)
        )
        x, y, heading, speed, lateral, yaw_rate = state[: YAW_RATE + 1]
        ahead = limit(min(t - moment.t, 0.0), _FARTHEST) - state[LATENCY]
        ahead += soft_dead_zone(state[LATENCY], _SLIGHT_LATENCY)
        east, north = rotate(speed * ahead, lateral * ahead, heading + yaw_rate * ahead / 2)
        easing, slope, tilt = receiver.steps.easing(t), moment.slope, fusion.tilt
        x, y = (x + east + easing[0], y + north + easing[1]) if receiver.aligned else receiver.antenna
        roll, pitch = tilt.smoothed(t + state[ATTITUDE_LAG]) if tilt.known(t) else slope.angles
        gravity = rotate(slope.forward_gravity, slope.lateral_gravity + state[UNMEASURED_GRAVITY], heading)
        trend, angles, slip = rotate(*slope.trend, heading), (0.0, 0.0), None
        if steer := moment.steer or fusion.steer_now(t):
            angles = estimates.axle_angles(fusion, steer, self._calibration)
            sideslip = estimates.sideslip_angles(fusion, state, angles, self._sideslip)
            slip = fusion.model.slip(
                state,
                sideslip,
                clip(
                    (fusion.kalman.sigma(HEADING) / _UNSURE) ** 2,
                    min(fusion.noise.roughness, _NOISIEST),
                    _NOISIEST,
                ),
                slope.lateral_gravity,
            )
        fault = receiver.faults.monitor.stop_reason(fusion.horizon.t) or self._notices.fault(fusion.horizon.t)
        doubts = receiver.faults.doubts()
        return Pose(
            t=t,
            x=x,
            y=y,
            heading=wrap(heading + yaw_rate * ahead),
            speed=speed,
            lateral_speed=lateral,
            yaw_rate=yaw_rate,
            roll=roll,
            pitch=pitch,
            gravity_x=gravity[0],
            gravity_y=gravity[1],
            gravity_trend_x=trend[0],
            gravity_trend_y=trend[1],
            steer_front=angles[0],
            steer_rear=angles[1],
            has_gyro=fusion.gyro.live(latest_input),
            has_yaw_sensor=fusion.gyro.live(latest_input)
            or latest_input - receiver.heading_time < _HEADING_AGE,
            has_encoder=fusion.controls.has_encoder(latest_input),
            heading_known=receiver.aligned,
            fix_time=max(gate.used_time, fusion.started),
            fix_sigma=min(gate.latest.sigma, 1e4),
            fix_problem=gate.problem(t, config.gnss.latency),
            fault=AHEAD_OF_CLOCK if ahead_of_clock else fault,
            gyro_bias=state[GYRO_BIAS],
            speed_scale=state[SPEED_SCALE],
            slip=slip,
            spreads=self._spreads() if slip else None,
            warnings=(*doubts, *self._warnings(latest_input)),
            steering_crossed=bool(receiver.checks.steering.finding),
            calibration=self._calibration,
            innovations=tuple(fusion.innovations.values()),
            doubt=doubts[0] if doubts else NO_REASON,
            suspicion=receiver.faults.monitor.hint(fusion.horizon.t),
            drift=receiver.steps.left_of_drift(t),
        )

    def _spreads(self) -> Spreads:
        now = (self._fusion.kalman, self._fusion.kalman.changes)
        if self._spread is None or self._spread[0] != now:
            self._spread = (now, estimates.spreads(self._fusion))
        return self._spread[1]

    def _warnings(self, t: float) -> tuple[Reason, ...]:
        fusion, checks = self._fusion, self._receiver.checks
        warnings = [*self._notices.warnings(fusion.horizon.t), *checks.warnings()]
        warnings += self._receiver.faults.monitor.advice(fusion.horizon.t)
        if self._gate.slow:
            warnings.append(self._gate.slow)
        if SILENCE < t - fusion.gyro.latest_time < math.inf:
            warnings.append(GYRO_SILENT)
        if SILENCE < t - fusion.tilt.latest_time < math.inf:
            warnings.append(ROLL_SILENT)
        if not (fusion.tilt.roll_heard(t) or fusion.tilt.known(t) or fusion.tilt.six_axis.feels_gravity):
            warnings.append(NO_GRAVITY)
        return tuple(warnings)
