"""Runs the chosen steering law, and keeps the model of the axles that it steers."""

import math
from collections.abc import Callable

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.control.dead_band import DeadBand
from off_road_tracking.control.laws.adaptive import AdaptiveLaw
from off_road_tracking.control.laws.base import Cycle, Law, Steering
from off_road_tracking.control.laws.mpc import MpcLaw, SolveError
from off_road_tracking.control.laws.mpc_plan import integral
from off_road_tracking.control.laws.own import OwnLaw
from off_road_tracking.control.laws.predictive import PredictiveLaw
from off_road_tracking.control.laws.pure_pursuit import PurePursuitLaw
from off_road_tracking.control.laws.stanley import StanleyLaw
from off_road_tracking.control.laws.two_axle import TwoAxleLaw
from off_road_tracking.control.offset import OffsetProfile
from off_road_tracking.control.servo_identifier import ServoIdentifier
from off_road_tracking.maths import Array, clip, limit
from off_road_tracking.memory.ground_memory import GroundMemory
from off_road_tracking.messages import DRIVING_STATES, Calibration, Command, Match, Odometry, Pose, Slip
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.models.linkage import Backlash, Linkage
from off_road_tracking.models.servo import ModelledAxle, Servo
from off_road_tracking.own_methods.own_method import LAW, MethodError, OwnMethod
from off_road_tracking.reasons import NO_REASON, Reason

LAWS: dict[str, Callable[[], Law]] = {
    "adaptive": AdaptiveLaw,
    "predictive": PredictiveLaw,
    "two_axle": TwoAxleLaw,
    "mpc": MpcLaw,
    "pure_pursuit": PurePursuitLaw,
    "stanley": StanleyLaw,
}
_LATE = 0.05  # s
_IMPOSSIBLE = 20.0  # of any control
_ROLLING = 0.3  # m/s; slower, the tyres resist the servo
_SETTLING, _CALM = 0.5, 0.25  # s, for which the steering must move slower than so many rad/s
_REVERSAL = 0.002  # rad; a reversal of twice this takes the linkage across its play


class SteeringControl:
    """A law steers the axles. `steering` is the servos' command that puts them there, through the linkage."""

    def __init__(self, config: Config, clock: Callable[[], float] | None) -> None:
        self.steering = self._wanted = Steering(0.0, 0.0)
        self._backlash = (Backlash(), Backlash())
        self._calibration: Calibration | None = None
        self.identifier = ServoIdentifier(vehicle_model(config).servo)
        self._dead_bands = (DeadBand(), DeadBand())
        self.fallback = (-math.inf, NO_REASON)  # when another law last stood in, and why
        self._clock, self._own = clock, OwnMethod(LAW, config)
        self._config = config
        self._axles = (ModelledAxle(-math.inf), ModelledAxle(-math.inf))
        self._law: Law | None = None
        self._law_key: tuple[str, int] | None = None
        self._fallback_law = LAWS[_stand_in_name(config)]()
        self._withheld = 0.0  # of the first control, by the drive's limits
        self._changed = self._unsettled = -math.inf
        self._rates = (0.0, 0.0)
        self._last_cycle: Cycle | None = None
        self.memory: GroundMemory | None = None

    def servo(self, config: Config) -> Servo:
        stated = vehicle_model(config).servo
        if stated is not self.identifier.stated and stated != self.identifier.stated:
            self.identifier = ServoIdentifier(stated)
        return self.identifier.servo if config.steering.identify_servo else self.identifier.stated

    def unlearn(self) -> None:
        """A servo that has failed has taught nothing true."""
        self.identifier, self._dead_bands = ServoIdentifier(self.identifier.stated), (DeadBand(), DeadBand())

    def take_over(self, config: Config, t: float, speed: float, front: float, rear: float) -> None:
        """Starts from where the wheels are."""
        self.hold(config, speed, front, rear)
        self._axles = (ModelledAxle(t, self._wanted.front), ModelledAxle(t, self._wanted.rear))
        self._law, self._config, self._changed, self._withheld = None, config, -math.inf, 0.0

    def hold(self, config: Config, speed: float, front: float, rear: float) -> None:
        self.steering = Steering(*map(limit, (front, rear), vehicle_model(config).control_range(speed)))
        linkage = Linkage.of(config.vehicle, self._calibration)
        self._wanted = Steering(linkage.axle_angle(self.steering.front), self.steering.rear)
        self._backlash, self._last_cycle = (Backlash(), Backlash()), None

    def pivot(self, control: float) -> None:
        """The law starts afresh after it."""
        self.steering = self._wanted = Steering(control, 0.0)
        self._law = self._last_cycle = None

    @property
    def _in_force(self) -> Steering:
        return (
            self._wanted._replace(front=self._wanted.front - self._withheld)
            if self._withheld
            else self._wanted
        )

    def sent(self, config: Config, t: float, front: float) -> None:
        """`front` is what the drive's limits left of `steering.front`."""
        servo, self._withheld = self.servo(config), self.steering.front - front
        for axle, angle in zip(self._axles, self._in_force, strict=True):
            axle.advance(t, servo)
            axle.command(t, angle)

    def applied(self, command: Command) -> None:
        """What the servos were truly told, which in a replay is not what was sent."""
        driving = command.state in DRIVING_STATES
        if driving:
            self.identifier.command(command.t, self._dead_bands[0].passed(command.steer_front))
        else:
            self.identifier.pause()
        # A driver hands over a wheel that is turning, which would be learnt as a dead band.
        handing_over = 0 <= command.t - self._unsettled < _SETTLING and max(self._rates) > _CALM
        if handing_over or not (driving or self._config.actuator.sets_speed):
            self._unsettled = command.t
        settled = not 0 <= command.t - self._unsettled < _SETTLING
        for band, angle in zip(self._dead_bands, (command.steer_front, command.steer_rear), strict=True):
            if driving and settled and abs(command.speed) > _ROLLING:
                band.command(command.t, angle)
            else:
                band.pause()

    def measure(self, odometry: Odometry) -> None:
        t, front, rear, stated = odometry.t, odometry.steer_front, odometry.steer_rear, self.identifier.stated
        if not math.isfinite(t):
            return
        if front is not None and abs(front) < _IMPOSSIBLE:
            self.identifier.measure(t, front)
            self._dead_bands[0].measure(t, front, stated)
        if rear is not None and abs(rear) < _IMPOSSIBLE and self._config.vehicle.steers_rear:
            self._dead_bands[1].measure(t, rear, stated)

    def settled(self) -> bool:
        pairs = zip(self._axles, self._wanted, strict=True)
        return all(abs(axle.angle - angle) < 0.03 for axle, angle in pairs) and max(self._rates) < 0.1

    def steer(
        self,
        config: Config,
        dt: float,
        pose: Pose,
        match: Match,
        slip: Slip,
        offset: OffsetProfile,
        speeds: Array,
        room: float,
    ) -> Reason:
        """One cycle of the law. If it fails, the steering is held, and the reason is given.

        `room` is how far the vehicle may leave its line, by the boundary and obstacles.
        """
        name = config.steering.law
        if self._law is None or self._law_key != (name, match.direction):
            self._law, self._law_key = (
                LAWS[name]() if name in LAWS else OwnLaw(self._own),
                (name, match.direction),
            )
        if config is not self._config:
            if _shapes_steering(config) != _shapes_steering(self._config):
                self._changed = pose.t
            self._config = config
        servo = self.servo(config)
        for axle in self._axles:
            axle.advance(pose.t, servo)
        mpc = self._law if isinstance(self._law, MpcLaw) else None
        memory = self.memory if mpc and not match.is_for_axle else None
        shift = memory.look_ahead(config, dt, pose, match, offset.here()[0], room) if memory else None
        cycle = Cycle(
            config, dt, pose, match, slip, offset, servo, self._axles, self._in_force, speeds, shift
        )
        try:
            front, rear = self._solve(self._law, cycle)
        except MethodError as error:
            self._law, self.fallback = PredictiveLaw(), (pose.t, error.reason)  # for the way to rest
            return error.reason
        if not math.isfinite(front + rear):
            return Reason("non_finite", f"non-finite value from the {name} law")
        if memory and mpc:
            memory.feel(dt, pose, match, slip, mpc.error)
        # After a change of settings the steering may gather speed only gradually.
        since = pose.t - self._changed
        if since < 3.0:
            front, rear = (
                old + limit(new - old, (rate + 0.02 + 0.3 * since * dt / 0.1) * dt)
                for new, old, rate in zip((front, rear), self._wanted, self._rates, strict=True)
            )
        self._calibration = pose.calibration
        self._aim(config, max(map(abs, speeds.tolist())), front, rear)
        self._rates = (
            abs(self._wanted.front - cycle.last.front) / dt,
            abs(self._wanted.rear - cycle.last.rear) / dt,
        )
        self._last_cycle = cycle
        return NO_REASON

    def predicted_track(self) -> Array:
        """Where the `mpc` law expects the controlled point to go, in `map`."""
        cycle = self._last_cycle
        if cycle is None or not isinstance(self._law, MpcLaw):
            return np.empty((0, 2))
        pose, match, preview = cycle.pose, cycle.match, cycle.match.preview
        step = match.direction * float(preview.distance[1] - preview.distance[0])
        tangent = np.exp(1j * integral(preview.curvature, step))
        line = step * (np.cumsum(tangent) - tangent / 2)
        travel, lateral = np.vstack(((0.0, match.lateral_error), self._law.track)).T
        tangents = np.interp(travel, preview.distance, tangent)
        points = np.interp(travel, preview.distance, line) + 1j * lateral * tangents
        points = (points - points[0]) / tangents[0] * np.exp(1j * (pose.heading - match.heading_error))
        return np.column_stack((pose.x + points.real, pose.y + points.imag))

    def _aim(self, config: Config, speed: float, front: float, rear: float) -> None:
        known, linkage = self._calibration or config.vehicle, Linkage.of(config.vehicle, self._calibration)
        stop, rear_stop = vehicle_model(config).control_range(speed)
        front = clip(front, linkage.axle_angle(-stop), linkage.axle_angle(stop))
        rear = limit(rear, rear_stop)
        self._wanted = Steering(front, rear)
        self._backlash = (_crossing(self._backlash[0], front), _crossing(self._backlash[1], rear))
        learns = config.steering.identify_servo and vehicle_model(config).has_steered_axle
        bands = [band.width if learns else 0.0 for band in self._dead_bands]
        front += (known.steer_play + bands[0]) * self._backlash[0].side
        rear += (known.steer_play_rear + bands[1]) * self._backlash[1].side
        self.steering = Steering(limit(linkage.sensed_angle(front), stop), limit(rear, rear_stop))

    def _solve(self, law: Law, cycle: Cycle) -> Steering:
        started = self._clock() if self._clock else 0.0
        try:
            steering = law.steer(cycle)
            if isinstance(law, MpcLaw) and self._clock and self._clock() - started > _LATE:
                raise SolveError(f"it took over {_LATE * 1000:.0f} ms")
        except SolveError as error:
            self.fallback = (
                cycle.pose.t,
                Reason("law_fallback", f"the {_stand_in_name(cycle.config)} law stood in for mpc: {error}"),
            )
            front, rear = self._fallback_law.steer(cycle)
            reach = cycle.servo.max_rate * cycle.dt
            last = cycle.last
            return Steering(
                last.front + limit(front - last.front, reach), last.rear + limit(rear - last.rear, reach)
            )
        return steering


def _stand_in_name(config: Config) -> str:
    return "predictive" if vehicle_model(config).has_steered_axle else "pure_pursuit"


def _crossing(backlash: Backlash, wanted: float) -> Backlash:
    """Follows the smoothed command, since its jitter would dither the side and leave the play uncrossed."""
    return backlash.moved(wanted if backlash.angle is None else (backlash.angle + wanted) / 2, _REVERSAL)


def _shapes_steering(config: Config) -> object:
    return config.steering, config.observer, config.mpc, config.vehicle, config.actuator
