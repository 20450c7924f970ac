"""Compares an axle's sensor with its commands, through the stated servo: a learnt one would learn a jam."""

import math

from off_road_tracking.models.servo import ModelledAxle, Servo

_PACES = (1.0, 3.0, 0.65, 0.4)  # of the servos among which a sound one stays; the stated one first
_LEAST_SHARE, _ANGLE_SHARE = 0.3, 0.1  # of safety.max_steering_error; and of the angle, on top of that
_HABIT = 2.0  # times what it has lately fallen short by
_HABIT_RISE, _HABIT_FALL = 1.0, 4.0  # s
# A jam: this share of safety.max_steering_error is commanded, and it moves by less than so many rad.
_JAM_SHARE, _STILL = 0.5, 0.006


class ServoWatch:
    def __init__(self) -> None:
        self._models: tuple[ModelledAxle, ...] = ()
        self._servos: tuple[Servo, ...] = ()
        self._habit, self._started = math.inf, 0.0
        self._anchor = (0.0, 0.0)  # the sensor's angle and the stated servo's, when the sensor last moved

    def release(self) -> None:
        self._models = ()

    def command(self, t: float, angle: float, measured: float) -> None:
        if not self._models:
            self._models = tuple(ModelledAxle(t, measured) for _ in _PACES)
            self._anchor, self._started = (measured, measured), t
        for model in self._models:
            model.command(t, angle)

    def ratio(self, t: float, measured: float, stated: Servo, most: float) -> float:
        """Over 1, the sensor is beyond every sound servo, or stands still while the stated one moves."""
        if not self._models:
            return 0.0
        if not self._servos or self._servos[0] != stated:
            self._servos = tuple(_paced(stated, pace) for pace in _PACES)
        dt = t - self._models[0].t
        for model, servo in zip(self._models, self._servos, strict=True):
            model.advance(t, servo)
        if t - self._started < stated.lag:  # the wheels still answer commands that the models never had
            for model in self._models:
                model.angle = measured
            self._anchor = (measured, measured)
        angles = [model.angle for model in self._models]
        if abs(measured - self._anchor[0]) > _STILL:
            self._anchor = (measured, angles[0])
        beyond = max(min(angles) - measured, measured - max(angles), 0.0)
        habit = min(self._habit, most / _HABIT)
        allowed = min(max(_LEAST_SHARE * most, _HABIT * habit) + _ANGLE_SHARE * abs(angles[0]), most)
        self._habit = habit + (beyond - habit) * max(dt, 0.0) / (
            _HABIT_RISE if habit < beyond < allowed / 2 else _HABIT_FALL
        )
        # A slow servo stands still as it reverses, but it is then among the sound ones.
        lagging = min(abs(angles[0] - self._anchor[1]), abs(angles[0] - measured)) * (beyond > _STILL)
        return max(beyond / allowed, lagging / (_JAM_SHARE * most))


def _paced(servo: Servo, pace: float) -> Servo:
    return Servo(servo.delay / pace, servo.settling_time / pace, servo.max_rate * pace)
