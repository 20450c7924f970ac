"""An AgOpenGPS steering board, wired to the simulated vehicle's front servo."""

import math

from off_road_tracking.messages import Command
from off_road_tracking.sim.world.actuators import Actuators

_WATCHDOG_TICKS, _GIVE_UP_TICKS, _SWITCH_OFF_TICKS = 100, 250, 30


class AutosteerBoard:
    """As the firmware, it speaks only when spoken to, checks no checksum, and engages only if its 40 Hz loop
    sees a rising status. It leaves the wheels alone below 0.2 km/h and 2.5 s after the last frame, and
    disengages above 25 km/h or beyond 50°.

    That is the all-in-one v4, which steers only over UDP. With `usb` it is the Arduino firmware v5: a
    loop of 50 Hz, another source byte, text while it boots, and no cut-out.

    With `can` it is the firmware for steer-ready tractors, over UDP: a loop of 25 Hz, that same source byte,
    and no cut-out. While it steers, it reports the angle that it asks of the tractor, not the wheels'.
    """

    def __init__(self, actuators: Actuators, usb: bool = False, can: bool = False) -> None:
        self._all_in_one, self._echoes = not (usb or can), can
        self._period = 0.02 if usb else 0.04 if can else 0.025  # s
        self._greeting = b"\r\nChecking for BNO08X on 4A\r\n" if usb else b""
        self.throttle = 0.0  # m/s, set by the person in the seat
        self.wheel: float | None = None  # rad, where their hands hold it
        self.switch_closed, self.work_switch_closed = True, False
        self.engaged = False
        self.other_pgns: list[int] = []
        self._actuators = actuators
        self._stream = b""
        self._kmh = self._set_point = self._angle = 0.0  # degrees, positive to the right
        self._status, self._status_changed = 0, False
        self._watchdog, self._ticks_unwanted = _WATCHDOG_TICKS, 0
        self._next_loop = 0.0

    @property
    def motor_on(self) -> bool:
        return self._watchdog < _WATCHDOG_TICKS

    def receive(self, t: float, data: bytes) -> bytes:
        """Returns what it sends back."""
        self._stream += data
        sent, self._greeting = self._greeting, b""
        while (start := self._stream.find(b"\x80\x81\x7f")) >= 0 and len(self._stream) >= start + 14:
            frame, self._stream = self._stream[start : start + 14], self._stream[start + 14 :]
            if frame[3] == 254:
                sent += self._steer_data(frame)
            else:
                self.other_pgns.append(frame[3])
        return sent

    def step(self, t: float) -> None:
        while t >= self._next_loop:
            self._next_loop += self._period
            self._loop()
        steering = self.motor_on and self._kmh >= 0.2
        angle = -math.radians(self._set_point) if steering else self._actuators.front.encoder
        if self.wheel is not None and not self.motor_on:
            angle = self.wheel
        self._actuators.command(Command(t, self.throttle, angle, 0.0))

    def _steer_data(self, frame: bytes) -> bytes:
        self._kmh = int.from_bytes(frame[5:7], "little") / 10
        self._status_changed, self._status = frame[7] != self._status, frame[7]
        self._set_point = int.from_bytes(frame[8:10], "little", signed=True) / 100
        self._watchdog = 0 if self._status & 1 and self.engaged else _WATCHDOG_TICKS + 2
        no_heading, no_roll = 9999, 8888
        words = (int(self._angle * 100), no_heading, no_roll)
        switches = 0b100 | (not self.engaged) << 1 | (not self.work_switch_closed)
        body = b"\x7e\xfd\x08" if self._all_in_one else b"\x7f\xfd\x08"
        body += b"".join(word.to_bytes(2, "little", signed=True) for word in words)
        body += bytes([switches, 40 * self.motor_on])
        return b"\x80\x81" + body + bytes([sum(body) & 0xFF])

    def _loop(self) -> None:
        self._watchdog += 1
        if self._watchdog > _GIVE_UP_TICKS:
            self._watchdog, self.engaged = _WATCHDOG_TICKS + 2, False
        if not self.switch_closed:
            self.engaged = False
        if self._status_changed and self._status == 1:  # after the switch, so it wins for one frame
            self.engaged = True
        self._ticks_unwanted = self._ticks_unwanted + 1 if self.engaged and not self._status else 0
        if self._ticks_unwanted > _SWITCH_OFF_TICKS:
            self.engaged = False
        self._angle = -math.degrees(self._actuators.front.encoder)
        if self._echoes and self.motor_on:
            self._angle = self._set_point
        if self._all_in_one and (abs(self._angle) > 50 or self._kmh > 25):
            self._watchdog, self.engaged = _WATCHDOG_TICKS + 2, False
