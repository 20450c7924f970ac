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


class Bandwidth:
    """As high as keeps the steering calm on the estimate's noise, and low enough for the servo's lag."""

    def __init__(self) -> None:
        self._misfit = 0.0  # the most by which the front axle has lately strayed from its model

    def update(self, cycle: Cycle, model: VehicleModel, speed: float, misfit: float) -> float:
        """`misfit` is the front axle's passing difference from its model."""
        authority = speed**2 * model.curvature_per_control(max(speed, _SLOW), cycle.slip)
        calm = (authority / _EFFORT) ** (1 / 3)
        slowest = max(
            cycle.servo.lag / _SERVO_BANDWIDTH, cycle.servo.delay / _DELAY_BANDWIDTH, 1 / _MAX_BANDWIDTH
        )
        # A plan drives a slow servo hard, to make up for it. On a wrong model of that servo it would swing.
        self._misfit = max(abs(misfit), self._misfit * (1 - min(cycle.dt / _MISFIT_MEMORY, 1.0)))
        margin = cycle.slip.noise * min(1 + (self._misfit / _MISFIT) ** 2, _MOST_MARGIN)
        trust = 1.0 if cycle.pose.has_encoder else _WITHOUT_ENCODER
        return float(trust * min(calm, 1 / slowest) / (margin * cycle.config.mpc.smoothness) ** (1 / 3))
