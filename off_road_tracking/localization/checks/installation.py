"""Runs every check of the installation on the fixes, whoever is driving."""

import math

from off_road_tracking.config import Config
from off_road_tracking.localization.checks.attitude_sign import AttitudeSignCheck
from off_road_tracking.localization.checks.legs import GAP, Legs, Sensed
from off_road_tracking.localization.checks.wiring import (
    UNSIGNED,
    AntennasCheck,
    SteeringSignCheck,
    WheelSpeedCheck,
)
from off_road_tracking.localization.delayed_filter import DelayedFilter
from off_road_tracking.localization.inputs import SILENCE
from off_road_tracking.localization.learning import STILL
from off_road_tracking.localization.notices import Notices
from off_road_tracking.maths import limit
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.reasons import Reason

_GAIN_DOUBT = 0.3
_BLOCKING = 5.0  # s, for which a finding refuses to engage; then it warns, and stops again if seen again


class Installation:
    def __init__(self, config: Config, notices: Notices) -> None:
        self.attitude, self.antennas = AttitudeSignCheck(), AntennasCheck()
        self.wheels, self.steering = (
            WheelSpeedCheck(),
            SteeringSignCheck(vehicle_model(config).curvature_per_control(1.0)),
        )
        self.yaw = (-math.inf, 0.0)  # the two antennas' last, and its time
        self._legs, self._notices, self._t = Legs(), notices, -math.inf

    def add_fix(self, fusion: DelayedFilter, t: float, fix: tuple[float, float], sigma: float) -> bool:
        """True if a sensor that the filter relied on has just proved wrong."""
        config, now = fusion.config, fusion.horizon.t
        relied_on = (not self.antennas.finding, not self.wheels.finding)
        swing, curvature = 0.0, None
        # Sliding while it turns or stands is no leg, and the next has nothing to do with the last.
        if fusion.is_pivoting or (fusion.model.can_pivot and abs(fusion.speed) < STILL):
            self._legs, self.wheels.last, self.steering.last = Legs(), None, None
        elif steer := fusion.horizon.steer:
            rear, curvature = fusion.model.kinematics((steer.front, steer.rear), fusion.speed)
            swing, length = math.atan(rear + curvature * config.gnss.antenna[0]), fusion.model.length
            # Where two axles steer the same way, an unknown gain of either may decide the turn.
            front = rear + curvature * length
            curvature -= limit(curvature, _GAIN_DOUBT * min(abs(front), abs(rear)) / length)
        wheels = fusion.wheels.around(now) if fusion.wheels.heard(now) else None
        yaw = self.yaw[1] - config.gnss.heading_skew if t - self.yaw[0] < 2 * SILENCE else None
        sensed = Sensed(
            wheels, fusion.controls.commanded_speed(now, config), curvature, swing, yaw, fusion.speed
        )
        if now - self._t > GAP:  # it may have turned round meanwhile
            self.wheels.last = self.steering.last = None
        found = self.steering.finding
        if (reading := fusion.gyro.between(self._t, now)) and curvature is not None and fusion.gyro.trusted:
            # Unsigned wheels would mislead, so they count only once a command bears them out.
            speed, dt = fusion.speed if sensed.commanded_speed else 0.0, min(now - self._t, SILENCE)
            self.steering.add_turn(speed * dt, curvature, reading.value * dt * bool(speed))
        self._t = now
        if leg := self._legs.add(t, complex(*fix), sigma, sensed):
            self.wheels.add(leg)
            self.antennas.add(leg)
            if leg.commanded or self.wheels.finding is not UNSIGNED:
                self.steering.add(leg)
        finding = self.wheels.finding or self.antennas.finding or self.steering.finding
        if finding and (leg or found != self.steering.finding):
            self._notices.stop(now, finding, _BLOCKING)
        return relied_on > (not self.antennas.finding, not self.wheels.finding)

    def warnings(self) -> list[Reason]:
        found = [self.wheels.finding, self.antennas.finding, self.steering.finding]
        return [finding for finding in found if finding]
