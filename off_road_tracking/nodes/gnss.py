"""The `gnss` node: a receiver's NMEA as standard messages."""

import threading

from off_road_tracking.drivers.receiver import Receiver
from off_road_tracking.ros.node.base import Health, StackNode
from off_road_tracking.ros.node.process import run
from off_road_tracking.wire import topics
from off_road_tracking.wire.sensors import encode_measurement

_OUTPUTS = (topics.GNSS_FIX, topics.GNSS_VELOCITY, topics.GNSS_HEADING, topics.GNSS_IMU)


class GnssNode(StackNode):
    def __init__(self) -> None:
        super().__init__("gnss")
        self._receiver = Receiver(self.config)
        self._lock = threading.Lock()
        self._senders = {topic: self.sender(topic) for topic in _OUTPUTS}
        # Waiting on the port itself, not on a timer, stamps and hands on a fix as its last byte arrives.
        self.repeat(self._read)

    def reconfigured(self) -> None:
        self._receiver.config = self.config

    def health(self) -> Health:
        with self._lock:
            receiver, values = self._receiver, self._receiver.diagnostics()
            return Health(values["quality"], [receiver.problem], [receiver.warning], values)

    def close(self) -> None:
        super().close()
        self._receiver.close()

    def _read(self) -> None:
        # Corrections and a second receiver are polled between these waits.
        self._receiver.wait(0.05 if self.config.gnss.ntrip or self.config.gnss.heading_port else 0.15)
        with self._lock:
            measurements = self._receiver.poll(self.now())
        for measurement in measurements:
            topic, fields = encode_measurement(measurement, prefix=self.prefix)
            self._senders[topic](fields)


def main() -> None:
    run(GnssNode)


if __name__ == "__main__":
    main()
