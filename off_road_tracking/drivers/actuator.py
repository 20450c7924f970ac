"""The `actuator` stage: the last guard between the commands and the vehicle."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from off_road_tracking.config import Config
from off_road_tracking.drivers.agopengps import AgOpenGpsDriver
from off_road_tracking.drivers.driver import Driver, TopicDriver
from off_road_tracking.drivers.roboteq import RoboteqDriver
from off_road_tracking.drivers.twist import half_track
from off_road_tracking.errors import SettingError
from off_road_tracking.maths import clip, limit
from off_road_tracking.messages import DRIVING_STATES, Command, Odometry
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.reasons import ESTOP, NO_REASON, Reason

COMMAND_TIMEOUT = 0.25  # s; stepped at 50 Hz, the stop leaves within 0.3 s

_DRIVERS: dict[str, Callable[[Config], Driver]] = {
    "topic": lambda _: TopicDriver(),
    "roboteq": RoboteqDriver,
    "agopengps": AgOpenGpsDriver,
}


class Output(NamedTuple):
    command: Command  # as it was sent
    odometry: Odometry | None  # new feedback from the device


class Actuator:
    """Passes commands within the limits, and only while `fault` is empty.

    It starts with a fault, and a fault lasts until its cause is gone and the controller has come to rest.
    So whatever was interrupted, nothing moves again without a fresh engage.
    """

    def __init__(self, config: Config) -> None:
        self._has_axle = not config.vehicle.is_skid_steered
        # The skid_steer preset asks for a twist, and choosing a device must be enough to overrule that.
        has_device = config.actuator.driver != "topic" and self._has_axle
        if config.actuator.twist and (has_device or config.vehicle.steers_rear):
            raise SettingError("actuator.twist: it needs the topic driver, and cannot steer a rear axle")
        self.config = config
        self.fault = Reason("actuator_starting", "the actuator has just started")
        self.alarm = ""  # the steering was released, and the person driving must take over
        self._driver = _DRIVERS[config.actuator.driver](config)
        self._command = vehicle_model(config).command(0.0, 0.0, 0.0, 0.0, "idle")  # what goes out
        self.arrival: float | None = None  # of the last command
        self._steering = False  # from an engage until a fault
        self.angles_known = not self._has_axle
        self.estop = False

    @property
    def work_switch(self) -> bool:
        return self._driver.work_switch

    def set_estop(self, pressed: bool) -> None:
        self.estop = pressed
        if pressed:
            self._trip(ESTOP)

    def feed_odometry(self, odometry: Odometry) -> None:
        """The first measured angles are held until an engage, so that starting does not turn the wheels."""
        front, rear = odometry.steer_front, odometry.steer_rear or 0.0
        if not self.angles_known and front is not None and math.isfinite(front + rear):
            self._steer(front, rear)

    def feed_command(self, t: float, command: Command) -> None:
        self._check_timeout(t)  # commands that queued up while this process was frozen must not count
        values = (t, command.speed, command.steer_front, command.steer_rear, command.yaw_rate)
        if not all(map(math.isfinite, values)):
            self._trip(Reason("non_finite", "the actuator got a command that is not finite"))
            return
        self.arrival = t
        driving = command.state in DRIVING_STATES
        if not (driving or command.moves or self.estop or self._driver.problem):
            self.fault = NO_REASON
        if driving or command.state == "idle":
            self.alarm = self.alarm if self.fault else ""
        else:
            self._raise_alarm(f"the controller has {command.state}")
        if self.fault:
            return
        speed = limit(command.speed, self.config.actuator.max_speed)
        if not driving:  # it may only brake
            speed = clip(speed, min(self._command.speed, 0.0), max(self._command.speed, 0.0))
        self._command = replace(self._command, speed=speed, state=command.state)
        self._steering |= driving
        if not self._has_axle:
            self._turn(command.yaw_rate, driving)
        elif self._steering:
            self._steer(command.steer_front, command.steer_rear)

    def step(self, t: float) -> Output:
        self._check_timeout(t)
        self._command = replace(self._command, t=t)
        odometry = self._driver.exchange(self._command, self._steering)
        if odometry:
            self.feed_odometry(odometry)
            if self.config.actuator.echoes_steering:
                odometry = replace(odometry, steer_front=None, steer_rear=None)
        if self._driver.problem:
            self._trip(Reason("actuator_device", self._driver.problem))
        return Output(self._command, odometry)

    def close(self) -> Command:
        """Stops the device; returns the stop, for those who listen on a topic."""
        self._trip(Reason("actuator_silent", "the actuator has shut down"))
        self._driver.close()
        return self._command

    def _steer(self, front: float, rear: float) -> None:
        vehicle, last = self.config.vehicle, self._command
        front, rear = limit(front, vehicle.max_steer_front), limit(rear, vehicle.max_steer_rear)
        self._command = vehicle_model(self.config).command(last.t, last.speed, front, rear, last.state)
        self.angles_known = True

    def _turn(self, yaw_rate: float, driving: bool) -> None:
        """By the two sides. The turn comes first, and the speed takes what the outer side has left."""
        settings, last, arm = self.config.actuator, self._command, half_track(self.config)
        # A turn on the spot is held to `max_speed` too.
        yaw_rate = limit(yaw_rate, min(settings.max_side_speed, settings.max_speed) / arm)
        yaw_rate = limit(yaw_rate, settings.max_yaw_rate)
        if not driving:  # a turn may die away, and what still rolls may be steered
            rolling = vehicle_model(self.config).control_range(last.speed)[0] / arm
            yaw_rate = clip(yaw_rate, min(last.yaw_rate, -rolling), max(last.yaw_rate, rolling))
        speed = limit(last.speed, max(settings.max_side_speed - abs(yaw_rate) * arm, 0.0))
        self._command = replace(last, speed=speed + 0.0, yaw_rate=yaw_rate + 0.0)  # never −0

    def _check_timeout(self, t: float) -> None:
        if self.arrival is not None and not abs(t - self.arrival) <= COMMAND_TIMEOUT:
            self.arrival = None
            self._trip(
                Reason(
                    "command_late",
                    f"the actuator had no command for {COMMAND_TIMEOUT} s, or the clock stepped",
                )
            )

    def _trip(self, cause: Reason) -> None:
        self._raise_alarm(cause)
        self._command = replace(self._command, speed=0.0, yaw_rate=0.0, state="stopped")
        self._steering = False
        self.fault = cause

    def _raise_alarm(self, cause: str) -> None:
        if self._command.state in DRIVING_STATES and not self.config.actuator.sets_speed:
            self.alarm = f"steering released, take the wheel: {cause}"
