"""A vehicle played by the test itself, through the public topics and nothing else."""

import dataclasses
import time

from off_road_tracking.bench.live_graph import course_file
from off_road_tracking.drivers.nmea import NmeaDecoder
from off_road_tracking.messages import Fix
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.world import World
from off_road_tracking.wire import joints, sensors, topics
from off_road_tracking.wire.fields import encode_time, time_of

__all__ = ["OutsideVehicle", "course_file", "straight"]

_PATIENCE = 30  # a stack this many times slower than real time is still waited for


def straight(length):
    return Scenario(course=Course.of([Piece(length=length)]))


class OutsideVehicle:
    """With `port`, a `Terminal` or None while unplugged, it sends NMEA; without, another driver's fixes.

    `tick` is the period of its `/clock`, or None for none. `in_step`, it waits for the stack;
    otherwise it runs in real time.
    """

    def __init__(self, probe, scenario, *, nmea=False, profile=None, tick=0.01, in_step=True, outputs=None):
        self.probe, self.world = probe, World(scenario)
        self.port = None
        self.t = 0.0
        self.written = []  # the wall-clock time of each epoch's last byte
        self.alter_fix = lambda fields: fields
        self._nmea, self._tick, self._in_step = nmea, tick, in_step
        self._decoder = NmeaDecoder(scenario.config)
        if outputs is None:
            outputs = [topics.IMU, topics.VEHICLE_STATE, *([] if nmea else [topics.GNSS_FIX])]
        self._send = {topic: probe.publisher(topic, profile) for topic in outputs}
        self._send_clock = probe.publisher(topics.CLOCK) if tick else None
        self.commands = probe.collect(topics.VEHICLE_COMMAND, self._obey)
        self._estimated = probe.collect(topics.SIDESLIP, time_of) if in_step else []
        self._fixes = probe.collect(topics.GNSS_FIX, time_of) if nmea and in_step else []
        self._start = time.time()
        self._epoch = 1000.0 if tick else self._start

    @property
    def now(self):
        return self._epoch + self.t

    def run(self, seconds):
        end = self.t + seconds
        self.run_until(lambda: self.t >= end - 1e-6, seconds + 1)

    def run_until(self, condition, seconds=60):
        end = self.t + seconds
        while not condition():
            assert self.t < end, f"not within {seconds} s: {self.probe.status}"
            self._step()

    def engage(self):
        for _ in range(100):
            self.run(0.3)
            if (answer := self.probe.trigger(topics.ENGAGE)).success:
                return
        raise AssertionError(answer.message)

    def _obey(self, message):
        command = joints.decode_command(message)
        self.world.command(dataclasses.replace(command, t=self.world.t))
        return command

    def _step(self):
        self.t = round(self.t + (self._tick or 0.01), 6)
        if not self._in_step:
            # Just after a fix it sleeps, to leave the cores to the nodes as a real vehicle would.
            busy = self.written and time.time() - self.written[-1] < 0.015
            (time.sleep if busy else self.probe.spin)(max(0.0, self._start + self.t - time.time()))
        if self._send_clock:
            self._send_clock({"clock": encode_time(self.now)})
        for _, reading in self.world.advance(self.t):
            self._hand_on(reading)
        if self._in_step:
            # During discovery a message can be lost, and then only a later one helps: so time creeps on.
            self.probe.spin(_PATIENCE * self._tick, self._stack_is_near)

    def _hand_on(self, reading):
        if isinstance(reading, bytes):
            self._deliver(reading)
        else:
            topic, fields = sensors.encode_measurement(
                dataclasses.replace(reading, t=reading.t + self._epoch)
            )
            self._send[topic](fields)

    def _stack_is_near(self):
        """No node is further behind the clock than it is on a fast computer."""
        commanded = self.commands and self.commands[-1].t > self.now - 0.12
        sends_fixes = not self._nmea or self._fixes
        estimated = (
            self.t < 0.15 or not sends_fixes or (self._estimated and self._estimated[-1] > self.now - 0.16)
        )
        return commanded and estimated and self.probe.status.t > self.now - 0.12

    def _deliver(self, data):
        if not self._nmea:
            self._let_catch_up("localization")
            for measurement in self._decoder.feed(self.now, data):
                if isinstance(measurement, Fix):
                    self._send[topics.GNSS_FIX](self.alter_fix(sensors.encode_fix(measurement, "gps")))
            self._let_catch_up("localization")
        elif self.port:
            self._let_catch_up("gnss")
            heard = len(self._fixes)
            self.written.append(time.time())
            self.port.write(data)
            if self._in_step:
                flowing = heard and self._fixes[-1] > self.now - 0.3
                self.probe.spin(5.0 if flowing else 0.1, lambda: len(self._fixes) > heard)
            self._let_catch_up("localization")

    def _let_catch_up(self, node):
        """Once a node answers, it has taken all that was sent before."""
        if self._in_step:
            self.probe.get(node, "use_sim_time")
