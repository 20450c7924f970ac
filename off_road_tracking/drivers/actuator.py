"""The `actuator` stage: the last guard between the commands and the vehicle."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from off_road_tracking.config import Config
from off_road_tracking.drivers.agopengps import AgOpenGpsDriver
from off_road_tracking.drivers.driver import Driver, TopicDriver
from off_road_tracking.drivers.roboteq import RoboteqDriver
from off_road_tracking.errors import SettingError
from off_road_tracking.maths import clip, limit
from off_road_tracking.messages import DRIVING_STATES, Command, Odometry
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
        if config.actuator.twist and (config.actuator.driver != "topic" or config.vehicle.steers_rear):
            raise SettingError("actuator.twist: it needs the topic driver, and cannot steer a rear axle")
        self.config = config
        self.fault = Reason("actuator_starting", "the actuator has just started")
        self.alarm = ""  # the steering was released, and the person driving must take over
        self._driver = _DRIVERS[config.actuator.driver](config)
        self._command = Command(0.0, 0.0, 0.0, 0.0)  # what goes out
        self.arrival: float | None = None  # of the last command
        self._steering = False  # from an engage until a fault
        self.angles_known = False
        self._estop = False

    @property
    def work_switch(self) -> bool:
        return self._driver.work_switch

    def set_estop(self, pressed: bool) -> None:
        self._estop = pressed
        if pressed:
            self._trip(ESTOP)

    def feed_odometry(self, odometry: Odometry) -> None:
        """The first measured angles are held until an engage, so that starting does not turn the wheels."""
        front, rear = odometry.steer_front, odometry.steer_rear or 0.0
        if not self.angles_known and front is not None and math.isfinite(front + rear):
            self._steer(front, rear)

    def feed_command(self, t: float, command: Command) -> None:
        self._check_timeout(t)  # commands that queued up while this process was frozen must not count
        if not all(map(math.isfinite, (t, command.speed, command.steer_front, command.steer_rear))):
            self._trip(Reason("non_finite", "the actuator got a command that is not finite"))
            return
        self.arrival = t
        driving = command.state in DRIVING_STATES
        if not (driving or command.speed or self._estop or self._driver.problem):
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
        if self._steering:
            self._steer(command.steer_front, command.steer_rear)

    def step(self, t: float) -> Output:
        self._check_timeout(t)
        self._command = replace(self._command, t=t)
        odometry = self._driver.exchange(self._command, self._steering)
        if odometry:
            self.feed_odometry(odometry)
        if self._driver.problem:
            self._trip(Reason("actuator_device", self._driver.problem))
        return Output(self._command, odometry)

    def close(self) -> Command:
        """Stops the device; returns the stop, for those who listen on a topic."""
        self._trip(Reason("actuator_silent", "the actuator has shut down"))
        self._driver.close()
        return self._command

    def _steer(self, front: float, rear: float) -> None:
        vehicle = self.config.vehicle
        front, rear = limit(front, vehicle.max_steer_front), limit(rear, vehicle.max_steer_rear)
        self._command = replace(self._command, steer_front=front, steer_rear=rear)
        self.angles_known = True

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
        self._command = replace(self._command, speed=0.0, state="stopped")
        self._steering = False
        self.fault = cause

    def _raise_alarm(self, cause: str) -> None:
        if self._command.state in DRIVING_STATES and not self.config.actuator.sets_speed:
            self.alarm = f"steering released, take the wheel: {cause}"
