"""A Roboteq motor controller, over its ASCII protocol.

The axles are channels in closed-loop count position mode (`!P`, `?C`), and the drive is one in closed-loop
speed mode (`!S`, `?S`). Replies do not name their channel, so one request is out at a time, and its
replies are matched by their order.
"""

import math
import re
from dataclasses import dataclass

from off_road_tracking.config import Config
from off_road_tracking.drivers.driver import actuator_link
from off_road_tracking.errors import SettingError
from off_road_tracking.messages import Command, Odometry

WATCHDOG_MS = 250
REPLY_TIMEOUT = 0.2  # s

_BAUD = 115200
_PERIOD = 0.015  # s between requests, each of which takes up to 9 ms on the wire
_SPEED_MODES, _COUNT_POSITION_MODE = (1, 6), 3
_REPLY = re.compile(rb"([A-Z]+)=(-?\d{1,10})")
_MAX_LINE = 128
# By bit of ?FF. The eighth, "default configuration loaded", shows as wrong channel modes.
_FAULTS = (
    *("overheat", "overvoltage", "undervoltage", "short circuit"),
    *("emergency stop", "motor or sensor setup fault", "MOSFET failure"),
)
# By bit of ?FM, for each channel. The others are limits, which come and go in normal driving.
_MOTOR_FAULTS = {1: "is stalled", 2: "has a loop error", 3: "is in safety stop"}


@dataclass(frozen=True)
class _Axle:
    channel: int
    centre: float
    scale: float

    def counts(self, angle: float) -> int:
        return round(self.centre + self.scale * angle)

    def angle(self, counts: int) -> float:
        return (counts - self.centre) / self.scale


class RoboteqDriver:
    work_switch = False

    def __init__(self, config: Config) -> None:
        self._axles = _calibrated_axles(config)
        self._drive, self._drive_scale = config.actuator.drive_channel, config.actuator.drive_scale
        self._motors = {self._drive: "drive"}
        self._motors |= zip(
            (axle.channel for axle in self._axles), ("front steering", "rear steering"), strict=False
        )
        self._link = actuator_link(config, _BAUD)
        self.problem = f"Roboteq: {self._link.problem}"
        self._set_up = False
        self._unfinished = b""
        self._asked: list[str] = []  # queries whose replies are awaited
        self._answers: list[int] = []
        self._rejected = False
        self._sent = -math.inf
        self._rpm = 0

    def exchange(self, command: Command, steer: bool) -> Odometry | None:
        t = command.t
        odometry = self._receive(self._link.read(t))
        if not self._link.is_open or (self._asked and abs(t - self._sent) > REPLY_TIMEOUT):
            self._fail(self._link.problem or f"{self._link.name}: no reply")
        moving = not self.problem and command.speed != 0
        if self._rpm and not moving:
            self._stop()  # a stop does not wait for its turn
        if self._link.is_open and not self._asked and abs(t - self._sent) >= _PERIOD:
            self._sent = t
            if self._set_up:
                self._send_cycle(command, steer)
            else:
                self._send_setup()
        return odometry

    def close(self) -> None:
        self._stop()
        self._link.close()

    def _stop(self) -> None:
        self._rpm = 0
        self._link.write(f"!S {self._drive} 0\r".encode())

    def _send_setup(self) -> None:
        # The empty line ends whatever half command the controller may hold.
        orders = ["", "^ECHOF 1", f"^RWD {WATCHDOG_MS}", f"!S {self._drive} 0"]
        self._request(orders, [*(f"~MMOD {channel}" for channel in self._motors), "~RWD"])

    def _send_cycle(self, command: Command, steer: bool) -> None:
        self._rpm = 0 if self.problem else round(command.speed * self._drive_scale)
        # The speed goes first: after a watchdog stop, any order resumes the speed from before it.
        orders = [f"!S {self._drive} {self._rpm}"]
        if steer and not self.problem:
            angles = zip(self._axles, (command.steer_front, command.steer_rear), strict=False)
            orders += [f"!P {axle.channel} {axle.counts(angle)}" for axle, angle in angles]
        counters = [f"?C {axle.channel}" for axle in self._axles]
        motors = [f"?FM {channel}" for channel in self._motors]
        self._request(orders, [f"?S {self._drive}", *counters, *motors, "?FF", "~RWD"])

    def _request(self, orders: list[str], queries: list[str]) -> None:
        self._asked = [query[1:].split()[0] for query in queries]
        self._answers, self._rejected = [], False
        self._link.write("".join(f"{line}\r" for line in orders + queries).encode())

    def _receive(self, data: bytes) -> Odometry | None:
        *lines, unfinished = re.split(rb"[\r\n]", self._unfinished + data)
        self._unfinished = unfinished[-_MAX_LINE:]
        odometry = None
        for line in lines:  # echoes and acknowledgements match nothing below
            self._rejected |= line == b"-"
            reply = _REPLY.fullmatch(line)
            if reply and self._asked and reply[1].decode() == self._asked[len(self._answers)]:
                self._answers.append(int(reply[2]))
                if len(self._answers) == len(self._asked):
                    self._asked = []
                    if self._set_up:
                        odometry = self._read_cycle()
                    else:
                        self._read_setup()
        return odometry

    def _read_setup(self) -> None:
        drive_mode, *axle_modes, watchdog = self._answers
        wrong = [
            axle for axle, mode in zip(self._axles, axle_modes, strict=True) if mode != _COUNT_POSITION_MODE
        ]
        if drive_mode not in _SPEED_MODES:
            self._fail(f"channel {self._drive} is not in closed-loop speed mode")
        elif wrong:
            self._fail(f"channel {wrong[0].channel} is not in closed-loop count position mode")
        elif watchdog != WATCHDOG_MS:
            self._fail("its watchdog could not be set")
        else:
            self._set_up = True

    def _read_cycle(self) -> Odometry | None:
        rpm, *others, flags, watchdog = self._answers
        counts, motor_flags = others[: len(self._axles)], others[len(self._axles) :]
        if watchdog != WATCHDOG_MS:  # ours is never saved, so a restart loses it
            self._fail("it restarted; check the steering centre")
            return None
        faults = [name for bit, name in enumerate(_FAULTS) if flags >> bit & 1]
        for (channel, motor), bits in zip(self._motors.items(), motor_flags, strict=True):
            faults += [
                f"the {motor} (channel {channel}) {what}"
                for bit, what in _MOTOR_FAULTS.items()
                if bits >> bit & 1
            ]
        if self._rejected:
            faults.append("it rejected a command")
        self.problem = f"Roboteq: {', '.join(faults)}" if faults else ""
        angles = [axle.angle(count) for axle, count in zip(self._axles, counts, strict=True)]
        return Odometry(self._sent, rpm / self._drive_scale, *angles)

    def _fail(self, cause: str) -> None:
        if self._asked and self._rejected:
            cause = "it rejected a query; does it have these channels?"
        self.problem = f"Roboteq: {cause}"
        self._set_up, self._asked, self._unfinished = False, [], b""


def _calibrated_axles(config: Config) -> list[_Axle]:
    settings = config.actuator
    axles = {"front": _Axle(settings.front_channel, settings.front_centre, settings.front_scale)}
    if config.vehicle.steers_rear:
        axles["rear"] = _Axle(settings.rear_channel, settings.rear_centre, settings.rear_scale)
    for name in (*axles, "drive"):
        if abs(getattr(settings, f"{name}_scale")) < 1:
            raise SettingError(f"actuator.{name}_scale: the roboteq driver needs it measured")
    channels = [settings.drive_channel, *(axle.channel for axle in axles.values())]
    if len(set(channels)) < len(channels):
        names = ", ".join(f"actuator.{name}_channel" for name in (*axles, "drive"))
        raise SettingError(f"{names}: each needs a channel of its own")
    return list(axles.values())
