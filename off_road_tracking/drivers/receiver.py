"""A GNSS receiver on a port: reconnection, corrections and decoding."""

import math
from typing import TYPE_CHECKING

from off_road_tracking.config import Config
from off_road_tracking.drivers.link import Link
from off_road_tracking.drivers.nmea import NmeaDecoder, quality_name
from off_road_tracking.drivers.ports import opener
from off_road_tracking.messages import Fix, Measurement

if TYPE_CHECKING:
    from off_road_tracking.drivers.ntrip import Ntrip

PATIENCE = 2.5  # s, so that a receiver at 1 Hz may miss an epoch
_MAX_UNSENT_CORRECTIONS = 16384  # bytes


class Receiver:
    """Call `wait`, then `poll`, in a loop. An absent receiver is a `problem`, never an exception."""

    def __init__(self, config: Config) -> None:
        gnss = config.gnss
        self.decoder = NmeaDecoder(config)
        self.link = Link(gnss.port, opener("gnss.port", gnss.port, gnss.baud), _MAX_UNSENT_CORRECTIONS)
        self.problem = self.link.problem
        self._second: Link | None = None
        if port := gnss.heading_port:
            self._second = Link(port, opener("gnss.heading_port", port, gnss.baud), 0)
        self._ntrip: Ntrip | None = None
        if gnss.ntrip:
            from off_road_tracking.drivers import ntrip  # slow to import, and most runs do without

            self._ntrip = ntrip.Ntrip(gnss)
        self._last_byte = self._last_sentence = self._last_position_sentence = -math.inf
        self._first_byte = math.inf  # since the port was opened

    @property
    def config(self) -> Config:
        return self.decoder.config

    @config.setter
    def config(self, config: Config) -> None:
        self.decoder.config = config

    @property
    def warning(self) -> str:
        """Trouble with the corrections or the second receiver."""
        return "; ".join([*self.link_troubles, *self.decoder.warnings])

    @property
    def link_troubles(self) -> list[str]:
        return [part.problem for part in (self._ntrip, self._second) if part and part.problem]

    def wait(self, timeout: float) -> None:
        self.link.wait(timeout)

    def poll(self, t: float) -> list[Measurement]:
        data = self.link.read(t)
        measurements = self._decode(t, data) if data else []
        if self._second:
            measurements += self.decoder.feed_second(t, self._second.read(t))
        if not self.link.is_open:
            self.decoder.reader.drop_unfinished()
            self._first_byte = math.inf
        if self._ntrip:
            for measurement in measurements:
                if isinstance(measurement, Fix):
                    self._ntrip.set_position(measurement)
            self.link.write(self._ntrip.poll(t))
        self.problem = self.link.problem or self._stream_problem(t)
        return measurements

    def diagnostics(self) -> dict[str, str]:
        decoder, sentence = self.decoder, self.decoder.position_sentence
        values = {
            "port": self.link.name,
            "quality": quality_name(0 if self.problem else decoder.quality),
            "fixes": str(decoder.by_quality.total()),
            "bad checksums": str(decoder.reader.bad_checksums),
        }
        if sentence:
            values["rate (Hz)"] = f"{1 / decoder.clock.period:.1f}"
            values["satellites"] = sentence.fields.get("numSV", "")
            values["age of corrections (s)"] = sentence.fields.get("diffAge", "")
        if self._ntrip:
            values["corrections (bytes)"] = str(self._ntrip.bytes)
        return values

    def close(self) -> None:
        if self._ntrip:
            self._ntrip.close()
        if self._second:
            self._second.close()
        self.link.close(discard=True)

    def _decode(self, t: float, data: bytes) -> list[Measurement]:
        counts = self.decoder.reader.counts
        sentences, position_sentence = counts.total(), self.decoder.position_sentence
        measurements = self.decoder.feed(t, data)
        self._last_byte, self._first_byte = t, min(t, self._first_byte)
        if counts.total() > sentences:
            self._last_sentence = t
        if self.decoder.position_sentence is not position_sentence:
            self._last_position_sentence = t
        return measurements

    def _stream_problem(self, t: float) -> str:
        if t - self._last_byte > PATIENCE:
            cause = "silent"
        elif t - self._last_position_sentence <= PATIENCE:
            cause = "" if self.decoder.quality else "the receiver has no fix"
        elif t - self._first_byte <= PATIENCE:
            cause = "waiting for GGA"
        elif t - self._last_sentence > PATIENCE:
            cause = "bytes arrive but no NMEA; check gnss.baud, and that the receiver sends GGA or NAV-PVT"
        else:
            cause = "no GGA sentence; turn it on in the receiver"
        return f"{self.link.name}: {cause}" if cause else ""
