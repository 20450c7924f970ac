"""The one interface of the actuator drivers."""

from typing import Protocol

from off_road_tracking.config import Config
from off_road_tracking.drivers.link import Link
from off_road_tracking.drivers.ports import opener
from off_road_tracking.messages import Command, Odometry

_MAX_UNSENT = 256  # bytes: a few commands


class Driver(Protocol):
    problem: str  # why the device must not be driven now
    work_switch: bool  # closed, on a device that has one

    def exchange(self, command: Command, steer: bool) -> Odometry | None:
        """Sends `command`, its angles only if `steer`, and returns any new feedback. It never blocks."""

    def close(self) -> None:
        """Stops the device and lets go of it."""


class TopicDriver:
    """The node publishes every command, which is all that this driver needs."""

    problem, work_switch = "", False

    def exchange(self, command: Command, steer: bool) -> Odometry | None:
        return None

    def close(self) -> None:
        pass


def actuator_link(config: Config, usual_baud: int, udp_listen_port: int = 0) -> Link:
    port, baud = config.actuator.port, config.actuator.baud or usual_baud
    return Link(port, opener("actuator.port", port, baud, udp_listen_port), _MAX_UNSENT)
