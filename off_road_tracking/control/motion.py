"""Along the line: the order in which the speed, the tool's switch and the steering are worked out."""

import math
from collections.abc import Callable
from typing import NamedTuple

from off_road_tracking.config import Config
from off_road_tracking.control import caution
from off_road_tracking.control.offset import HeldLine, OffsetProfile, first_offset
from off_road_tracking.control.speed import SpeedPlan
from off_road_tracking.control.steering import SteeringControl
from off_road_tracking.control.throttle import Throttle
from off_road_tracking.control.tool import ToolSwitch
from off_road_tracking.maths import clip
from off_road_tracking.messages import Match, Pose, Slip
from off_road_tracking.models.catalogue import max_decel, vehicle_model
from off_road_tracking.reasons import NO_REASON, Reason

AT_REST = 0.05  # m/s

_CREEP = 0.5  # m/s, while aligning
_PAUSE_BRAKING = 0.5  # of speed.max_decel


class Orders(NamedTuple):
    """The controller's, for one step."""

    driving: bool  # or else it brakes, still steering
    pausing: bool
    allowed: float  # m/s, by obstacles, holds and speed limits
    fenced: float  # m/s, by the boundary
    room: float  # m by which the vehicle may leave its line
    escaping: bool  # the match is the fence's way to rest
    resting: bool
    work_switch: bool
    shortfall: float  # rad by which the front axle trails the stated servo


class Motion:
    def __init__(self, config: Config, clock: Callable[[], float] | None) -> None:
        self.steering, self.throttle = SteeringControl(config, clock), Throttle()
        self.held, self.switch, self.slow_servo = HeldLine(0.0), ToolSwitch(), caution.SlowServo()
        self._plan: SpeedPlan | None = None
        self._section = 0
        self._pause_cap = 0.0  # m/s; while a pause brakes, the speed still allowed
        self._cycle_time = self._cycle_fix = self._steer_at_rest_until = -math.inf

    def start(self, config: Config, t: float, pose: Pose, match: Match, wheels: tuple[float, float]) -> None:
        self.held, self.switch = HeldLine(first_offset(config, match)), ToolSwitch()
        self.throttle = Throttle(pose.speed if abs(pose.speed) > 0.15 else 0.0)
        self.steering.take_over(config, t, self.throttle.command, *wheels)
        self._section, self._plan, self._steer_at_rest_until = match.section, None, -math.inf
        needed = vehicle_model(config).control_for(match.curvature, pose.speed)
        if abs(needed - self.steering.steering.front) > 0.15:
            self._steer_at_rest(config, t, pose)

    def pause(self) -> None:
        self._pause_cap = abs(self.throttle.command)

    def enter_section(self, config: Config, t: float, pose: Pose, match: Match) -> None:
        if match.section != self._section:
            self._section, self._plan = match.section, None
            self._steer_at_rest(config, t, pose)

    def pivot(self, config: Config, dt: float, control: float) -> None:
        self.throttle.brake(config, dt)
        self.switch.on = False
        self.steering.pivot(control)

    def follow(
        self, config: Config, t: float, dt: float, pose: Pose, match: Match, slip: Slip, orders: Orders
    ) -> Reason:
        """Gives the reason if the law has failed."""
        steering, throttle, speed = self.steering, self.throttle, abs(pose.speed)
        self.held.advance(config, speed, dt, steering.servo(config))

        # A cycle follows each fix; without fixes, or with slow ones, it comes about every 0.1 s.
        elapsed = t - self._cycle_time
        due = elapsed + dt / 2 >= 0.12 or abs(pose.fix_time - self._cycle_fix) >= 0.03
        if self._plan is None or due:
            servo = self.slow_servo.planned(steering.servo(config), steering.identifier.stated)
            grip = steering.memory.grip_ahead if steering.memory else math.inf
            self._plan = SpeedPlan(config, pose, match, servo, self.held.here, grip)
            self._cycle_time, self._cycle_fix, due = t, pose.fix_time, True
        self.slow_servo.update(t, steering.servo(config), steering.identifier.stated, orders.shortfall)

        cap, waiting = self._cap(config, dt, pose, orders), t < self._steer_at_rest_until
        lowering = speed < 3 * AT_REST and self.switch.is_lowering(config, t)
        if orders.driving:
            throttle.drive(config, dt, pose, match, self._plan, 0.0 if waiting or lowering else cap)
        else:
            throttle.brake(config, dt)
        about_to_move = throttle.wanted > 0 and not orders.pausing and config.actuator.sets_speed
        stands_by = not orders.allowed and speed < AT_REST
        moving = (about_to_move and not stands_by) or speed > 2 * AT_REST
        self.switch.update(
            config, t, match, speed, moving and not (waiting and orders.resting), orders.work_switch
        )

        if pose.steering_crossed and not orders.driving:  # steering for the line would take it away
            steering.hold(config, 0.0, 0.0, 0.0)
            return NO_REASON
        if not (due and moving):
            return NO_REASON
        failure = NO_REASON
        if pose.heading_known:
            speeds = throttle.forecast(config, pose, match, self._plan, cap)
            offset, period = (
                OffsetProfile() if orders.escaping else self.held.profile,
                clip(elapsed, 0.02, 0.2),
            )
            failure = steering.steer(config, period, pose, match, slip, offset, speeds, orders.room)
        elif orders.driving:
            control = vehicle_model(config).control_for(match.curvature, throttle.command)
            steering.hold(config, throttle.command, control, 0.0)
        if waiting and steering.settled():
            self._steer_at_rest_until = -math.inf
        return failure

    def _cap(self, config: Config, dt: float, pose: Pose, orders: Orders) -> float:
        cap = 0.0 if not orders.driving else math.inf if pose.heading_known else _CREEP
        if orders.pausing:
            # As a cap, so that a bend, a leader or the path's end can still ask for harder braking.
            self._pause_cap -= _PAUSE_BRAKING * max_decel(config) * dt
            cap = self._pause_cap = clip(self._pause_cap, 0.0, abs(self.throttle.command))
        return min(cap, orders.fenced, orders.allowed, caution.speed_cap(config) if pose.doubt else math.inf)

    def _steer_at_rest(self, config: Config, t: float, pose: Pose) -> None:
        """Keeps the vehicle at rest until the wheels point the right way, or have had time to."""
        lock_to_lock = 2 * vehicle_model(config).control_range(0.0)[0]
        if lock_to_lock and abs(pose.speed) < 3 * AT_REST:
            servo = self.steering.servo(config)
            self._steer_at_rest_until = t + lock_to_lock / servo.max_rate + 3 * servo.lag
