"""How tightly the `mpc` law steers: the bandwidth ω, from which its weights and its horizon follow."""

from off_road_tracking.control.laws.base import Cycle
from off_road_tracking.models.vehicle import VehicleModel

_EFFORT = 0.045  # √w: a steering rate of 1 rad/s costs as much as this many metres of error
_SERVO_BANDWIDTH, _DELAY_BANDWIDTH = 5.0, 1.25  # over the servo's whole lag, and over its dead time
_MAX_BANDWIDTH = 9.0  # rad/s
_SLOW = 1.0  # m/s; slower, a control that turns at any speed would swing the body for each centimetre
_WITHOUT_ENCODER = 0.8  # of the bandwidth: a servo that is not watched needs more margin
_MISFIT, _MISFIT_MEMORY = 0.075, 12.0  # rad and s: an axle that strays this far from its model halves ω³
_MOST_MARGIN = 8.0  # by which that may divide ω³

_ACTIVITY, _ACTIVITY_MEMORY = 0.016, 8.0  # rad RMS and s: steering as busy as this on a straight halves ω³
_ACTIVITY_IN_BENDS = 0.4  # of the bend's angle, which is allowed besides
_BEND_TIMES = (0.0, 1.0, 2.0)  # s ahead
_STEADY = 1.0  # s; slower moves are no activity
_LARGEST_MOVE = 0.05  # rad, so that one swerve counts for less than lasting swings
_JOINED = 0.15  # m; farther from the line, large moves are due
_MOST_CALMING = 4.0  # calmer still, a machine with play would lose its line


class SteeringActivity:
    """How busy the steering has been, beyond what the path asks for.

    On ruts the estimate moves all the time. Answering each move swings the wheels, for little gain.
    """

    def __init__(self) -> None:
        self._steady: float | None = None
        self._mean_square = 0.0  # of the moves, over what was allowed at the time
        self.calming = 1.0  # by which to divide ω³

    def update(self, extra: float, bend: float, error: float, dt: float) -> None:
        """`extra` is the axle's angle less the path's, and `bend` the largest that the path asks for soon."""
        steady = extra if self._steady is None else self._steady
        self._steady = steady + min(dt / _STEADY, 1.0) * (extra - steady)
        move = min(abs(extra - self._steady), _LARGEST_MOVE) if abs(error) < _JOINED else 0.0
        allowed = _ACTIVITY**2 + (_ACTIVITY_IN_BENDS * bend) ** 2
        self._mean_square += min(dt / _ACTIVITY_MEMORY, 1.0) * (move**2 / allowed - self._mean_square)
        # A bend needs the whole bandwidth at once, however busy the straight before it was.
        self.calming = min(1 + (self._mean_square * _ACTIVITY**2 / allowed) ** 2, _MOST_CALMING)


class Bandwidth:
    """As high as keeps the steering calm on the estimate's noise, and low enough for the servo's lag."""

    def __init__(self) -> None:
        self._activity = SteeringActivity()
        self._misfit = 0.0  # the most by which the front axle has lately strayed from its model

    def update(self, cycle: Cycle, model: VehicleModel, speed: float, misfit: float, error: float) -> float:
        """`misfit` is the front axle's passing difference from its model, and `error` that from the line."""
        # Without a gyro, a busy wheel is catching up with a turn that was seen late, and must not be slowed.
        if cycle.pose.has_gyro:
            preview, signed = cycle.match.preview, cycle.match.direction * speed
            bends = [
                model.control_for(preview.curvature_at(speed * t), signed, cycle.slip) for t in _BEND_TIMES
            ]
            self._activity.update(cycle.axles[0].angle - bends[0], max(map(abs, bends)), error, cycle.dt)
        else:
            self._activity = SteeringActivity()
        authority = speed**2 * model.curvature_per_control(max(speed, _SLOW), cycle.slip)
        calm = (authority / (_EFFORT * self._activity.calming)) ** (1 / 3)
        slowest = max(
            cycle.servo.lag / _SERVO_BANDWIDTH, cycle.servo.delay / _DELAY_BANDWIDTH, 1 / _MAX_BANDWIDTH
        )
        # A plan drives a slow servo hard, to make up for it. On a wrong model of that servo it would swing.
        self._misfit = max(abs(misfit), self._misfit * (1 - min(cycle.dt / _MISFIT_MEMORY, 1.0)))
        margin = cycle.slip.noise * min(1 + (self._misfit / _MISFIT) ** 2, _MOST_MARGIN)
        trust = 1.0 if cycle.pose.has_encoder else _WITHOUT_ENCODER
        return float(trust * min(calm, 1 / slowest) / (margin * cycle.config.mpc.smoothness) ** (1 / 3))
