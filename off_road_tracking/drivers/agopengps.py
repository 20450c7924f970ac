"""An AgOpenGPS autosteer board, over serial or UDP. It only steers: a person sets the speed.

A frame is 80 81, the source, the PGN, the length, the data, and the sum of all but the first two bytes.
Angles are hundredths of a degree, positive to the right.
"""

import math
import re
import struct

from off_road_tracking.config import Config
from off_road_tracking.drivers.driver import actuator_link
from off_road_tracking.errors import SettingError
from off_road_tracking.messages import DRIVING_STATES, Command, Odometry

REPLY_TIMEOUT = 0.3  # s
ENGAGE_TIMEOUT = 0.5  # s for the board to report that it steers

_BAUD, _REPLY_PORT = 38400, 9999
_STEER_DATA = b"\x80\x81\x7f\xfe\x08"  # PGN 254
# PGN 253. Its source is 7E from the UDP firmwares, and 7F from those for USB and CAN.
_FROM_BOARD = re.compile(rb"\x80\x81.\xfd\x08.{9}", re.DOTALL)
_FRAME_LENGTH = 14
_NO_LINE_DISTANCE = 255
_WORK_SWITCH_OPEN, _STEER_SWITCH_OFF = 0b01, 0b10
_PERIOD = 0.035  # s
# The board engages when its 40 Hz loop sees that the last two frames differ in status.
_PAUSE_AFTER_ENGAGING = 0.08  # s


def steer_frame(speed: float, steer: bool, angle: float) -> bytes:
    data = struct.pack(
        "<HBhBH", round(abs(speed) * 36), steer, round(-100 * math.degrees(angle)), _NO_LINE_DISTANCE, 0
    )
    return _STEER_DATA + data + bytes([_checksum(_STEER_DATA + data)])


def _checksum(frame: bytes) -> int:
    return sum(frame[2 : _FRAME_LENGTH - 1]) % 256


class AgOpenGpsDriver:
    """It never sends PGN 251 or 252: those overwrite the calibration in the board's EEPROM."""

    def __init__(self, config: Config) -> None:
        if config.vehicle.steers_rear:
            raise SettingError("vehicle.max_steer_rear: the agopengps driver steers only the front axle")
        self._link = actuator_link(config, _BAUD, _REPLY_PORT)
        self.problem = f"AgOpenGPS board: {self._link.problem}"
        self._unfinished = b""
        self._sent = self._heard = -math.inf
        self._pause = 0.0
        self._engaged_at: float | None = None
        self._confirmed = False  # the board has reported that it steers, since then
        self._switch_on = self.work_switch = False

    def exchange(self, command: Command, steer: bool) -> Odometry | None:
        t = command.t
        odometry = self._receive(t, self._link.read(t))
        cause = self._cause(t)
        self.problem = f"AgOpenGPS board: {cause}" if cause else ""
        # It cannot brake, so outside the driving states the wheel is the driver's.
        steer = steer and command.state in DRIVING_STATES and not cause
        releasing = not steer and self._engaged_at is not None
        if releasing or abs(t - self._sent) >= self._pause:
            self._sent, self._pause = t, _PERIOD
            if not steer:
                self._engaged_at, self._confirmed = None, False
            elif self._engaged_at is None:
                self._engaged_at, self._pause = t, _PAUSE_AFTER_ENGAGING
            self._link.write(steer_frame(command.speed, steer, command.steer_front))
        return odometry

    def close(self) -> None:
        self._link.write(steer_frame(0.0, False, 0.0))
        self._link.close()

    def _cause(self, t: float) -> str:
        if not self._link.is_open or abs(t - self._heard) > REPLY_TIMEOUT:
            return self._link.problem or f"{self._link.name}: no reply"
        if self._engaged_at is None or self._switch_on:
            return ""
        if self._confirmed:
            return "disengaged by its steer switch, or by its own cut-out"
        return "its steer switch is off" if t - self._engaged_at > ENGAGE_TIMEOUT else ""

    def _receive(self, t: float, data: bytes) -> Odometry | None:
        """Other PGNs and NMEA share the port, and are skipped."""
        stream = self._unfinished + data
        odometry = None
        start = 0
        while match := _FROM_BOARD.search(stream, start):
            found, frame = match.start(), match[0]
            if frame[-1] != _checksum(frame):
                start = found + 1
                continue
            start = found + _FRAME_LENGTH
            angle, switches = struct.unpack_from("<h4xB", frame, len(_STEER_DATA))
            self._heard, self._switch_on = t, not switches & _STEER_SWITCH_OFF
            self.work_switch = not switches & _WORK_SWITCH_OPEN
            self._confirmed |= self._switch_on and self._engaged_at is not None
            odometry = Odometry(min(self._sent, t), None, -math.radians(angle / 100))
        self._unfinished = stream[max(start, len(stream) - _FRAME_LENGTH + 1) :]
        return odometry
