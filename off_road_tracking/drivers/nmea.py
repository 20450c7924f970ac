"""The `gnss` stage: a receiver's bytes in, stamped measurements out."""

import math
from collections import Counter, deque

from off_road_tracking.config import Config
from off_road_tracking.config.hardware import BASELINES
from off_road_tracking.drivers.attitude import READERS, Attitude
from off_road_tracking.drivers.corrections import CorrectionWatch
from off_road_tracking.drivers.epochs import DAY, EpochClock
from off_road_tracking.drivers.sentences import Sentence, SentenceReader
from off_road_tracking.maths import wrap
from off_road_tracking.messages import Fix, GroundVelocity, Heading, Measurement, ReceiverImu
from off_road_tracking.reasons import Reason

KNOT = 1852 / 3600
RTK_FIXED, RTK_FLOAT = 4, 5
# NAV-PVT has steps of 11 mm, and KSXT no age of corrections and no geoid.
_FALLBACK_KINDS = ("NAV-PVT", "KSXT")
POSITION_KINDS = ("GGA", "PANDA", "PAOGI", "NAV-HPPOSLLH", *_FALLBACK_KINDS)
_VELOCITY_KINDS = ("RMC", "VTG", *_FALLBACK_KINDS)

# GGA quality: its name, its sigma, and the least sigma that GST may claim for it. Receivers are
# optimistic about float solutions, which must never pass for fixed ones.
_QUALITIES = {
    1: ("standalone", 2.0, 0.5),
    2: ("differential", 0.7, 0.3),
    4: ("RTK fixed", 0.012, 0.01),
    5: ("RTK float", 0.3, 0.2),
    6: ("dead reckoning", 10.0, 10.0),
    9: ("SBAS", 0.7, 0.3),
}
_OTHER_QUALITY = ("not a satellite fix", 10.0, 10.0)
_GST_LIFE = 2.5  # s
_AT_REST = 0.1  # m/s; below it receivers may leave the course empty
_SAME_EPOCH = 0.004  # s


def quality_name(quality: int) -> str:
    return _QUALITIES.get(quality, _OTHER_QUALITY)[0] if quality else "no fix"


class NmeaDecoder:
    """Each measurement is handed out as soon as its sentence ends, and once per epoch."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.reader = SentenceReader()
        self.by_quality: Counter[int] = Counter()  # epochs with a position
        self.quality = 0
        self.position_sentence: Sentence | None = None  # the last, with or without a fix
        self.from_moving_rover = False  # the position is that of a pair's second receiver
        self._second_reader = SentenceReader()
        self._restart()

    @property
    def warnings(self) -> list[Reason]:
        return self.corrections.warnings(self._t)

    def _restart(self) -> None:
        self.clock = EpochClock()
        self.corrections = CorrectionWatch()
        self._t = -math.inf
        self._told: tuple[str, float | None] = ("", None)  # the kind and the time of the last position used
        self._preferred: deque[float] = deque(maxlen=2)  # times of the last positions that were no fallback
        self._handed_out: dict[str, float] = {}
        self._last_fix: tuple[float | None, tuple[float, float], int] | None = None
        self._gst = (-math.inf, 0, 0.0)  # arrival, the quality it describes, sigma
        self._imu_bearing = (-math.inf, 0.0)

    def feed(self, t: float, data: bytes) -> list[Measurement]:
        """`data` is any chunk of the stream, which arrived at `t`."""
        if not math.isfinite(t):
            return []
        if t < self._t - 1.0:
            self._restart()
        self._t = t
        measurements: list[Measurement] = []
        for sentence in self.reader.feed(data):
            kind = sentence.kind
            if kind == "GST":
                self._note_sigma(t, sentence)
                continue
            stamp = self._stamp(t, sentence)
            if kind in POSITION_KINDS and self._is_best_position(sentence):
                measurements += self._fix(t, stamp, sentence)
            if kind in _VELOCITY_KINDS:
                measurements += self._velocity(stamp, sentence)
            self.from_moving_rover |= "moving" in sentence.fields
            if kind == "PANDA":
                measurements += self._attitude(stamp, self._panda(stamp, sentence))
            elif kind in READERS:
                measurements += self._attitude(stamp, READERS[kind](sentence))
        return measurements

    def feed_second(self, t: float, data: bytes) -> list[Measurement]:
        """Takes only the heading and the slope from the stream of a pair's second receiver."""
        measurements: list[Measurement] = []
        for sentence in self._second_reader.feed(data):
            if sentence.kind in READERS:
                utc = sentence.utc()
                due = self.clock.untimed(t, sentence.kind) if utc is None else self.clock.timed(t, utc)
                stamp = min(due - self.config.gnss.latency, t)
                measurements += self._attitude(stamp, READERS[sentence.kind](sentence))
        return measurements

    def _is_best_position(self, sentence: Sentence) -> bool:
        """One kind tells each epoch. A fallback does not wait for a better one, but goes by past epochs."""
        kind, utc, (told_kind, told_utc) = sentence.kind, sentence.utc(), self._told
        if kind == "NAV-HPPOSLLH" and "quality" not in sentence.fields and self.reader.counts["GGA"]:
            return False
        if utc is not None:
            if kind not in _FALLBACK_KINDS:
                if utc not in self._preferred:
                    self._preferred.append(utc)
            elif len(self._preferred) == 2 and (utc - self._preferred[0]) % DAY < 2.5 * self.clock.period:
                return False
            if kind != told_kind and told_utc is not None and abs(utc - told_utc) < _SAME_EPOCH:
                return False
        self._told = (kind, utc)
        return True

    def _stamp(self, t: float, sentence: Sentence) -> float:
        latency, utc = self.config.gnss.latency, sentence.utc()
        if utc is None:
            due = t if sentence.kind in POSITION_KINDS else self.clock.untimed(t, sentence.kind)
        elif sentence.kind == "RMC" or sentence.kind in POSITION_KINDS:
            due = self.clock.epoch(t, utc, latency)
        else:
            due = self.clock.timed(t, utc)
        return min(due - latency, t)

    def _is_new(self, what: str, stamp: float) -> bool:
        """False for what another sentence of the epoch has already told."""
        if abs(stamp - self._handed_out.get(what, -math.inf)) < _SAME_EPOCH:
            return False
        self._handed_out[what] = stamp
        return True

    def _note_sigma(self, t: float, sentence: Sentence) -> None:
        north, east = sentence.number("stdLat"), sentence.number("stdLong")
        if north is not None and east is not None:
            self._gst = (t, self.quality, math.hypot(north, east) / math.sqrt(2))

    def _fix(self, t: float, stamp: float, sentence: Sentence) -> list[Fix]:
        position, quality = sentence.position(), int(sentence.number("quality", 9) or 0)
        if sentence.kind == "NAV-HPPOSLLH" and "quality" not in sentence.fields:
            quality = 1  # it may be better, but nothing says so
        self.position_sentence = sentence
        self.quality = quality if position and quality > 0 else 0
        if not position or not self.quality:
            return []
        utc, last = sentence.utc(), self._last_fix
        self._last_fix = (utc, position, quality)
        if utc is not None and last and utc == last[0]:
            if last == self._last_fix:
                return []  # a second talker, or a receiver that is stuck
            stamp = t - self.config.gnss.latency  # its time is too coarse to tell the epochs apart
        self.by_quality[quality] += 1
        _, sigma, least = _QUALITIES.get(quality, _OTHER_QUALITY)
        gst_time, gst_quality, gst_sigma = self._gst
        if quality in (RTK_FIXED, RTK_FLOAT):
            self.corrections.note(t, sentence)
        if stated := sentence.number("sigma"):
            sigma = max(stated, least)
        elif t - gst_time < _GST_LIFE and gst_quality == quality and gst_sigma > 0:
            sigma = max(gst_sigma, least)
        above_ellipsoid = (sentence.number("alt") or 0.0) + (sentence.number("sep") or 0.0)
        return [Fix(stamp, *position, above_ellipsoid, sigma)]

    def _velocity(self, stamp: float, sentence: Sentence) -> list[GroundVelocity]:
        if sentence.fields.get("status") == "V" or sentence.fields.get("posMode") in ("N", "E", "M"):
            return []
        if sentence.fields.get("quality") == "0":
            return []
        if sentence.kind == "NAV-PVT":
            east, north = sentence.number("east", 500), sentence.number("north", 500)
            if east is None or north is None or not self._is_new("velocity", stamp):
                return []
            return [GroundVelocity(stamp, east, north)]
        if sentence.kind == "RMC":
            speed, unit, course = sentence.number("spd", 1000), KNOT, sentence.angle("cog")
        else:
            speed, unit, course = sentence.number("sogk", 2000), 1 / 3.6, sentence.angle("cogt")
            if speed is None:
                speed, unit = sentence.number("sogn", 1000), KNOT
        if speed is None or speed < 0 or (course is None and speed * unit > _AT_REST):
            return []
        if not self._is_new("velocity", stamp):
            return []
        if course is None:
            return [GroundVelocity(stamp, 0.0, 0.0)]
        return [GroundVelocity(stamp, speed * unit * math.sin(course), speed * unit * math.cos(course))]

    def _panda(self, stamp: float, sentence: Sentence) -> Attitude:
        """Its angles are tenths of a degree, and its heading is an IMU's, of which only changes count."""
        bearing, roll, pitch = (sentence.angle(name, 3600.0) for name in ("heading", "roll", "pitch"))
        if bearing is None:  # 65535 with no IMU
            return Attitude()
        last_stamp, last_bearing = self._imu_bearing
        self._imu_bearing = (stamp, bearing / 10)
        step = stamp - last_stamp
        rate = wrap(bearing / 10 - last_bearing) / step if _SAME_EPOCH < step < 0.5 else None
        return Attitude(
            None, None if roll is None else roll / 10, None if pitch is None else pitch / 10, rate
        )

    def _attitude(self, stamp: float, attitude: Attitude) -> list[Measurement]:
        offset = self.config.gnss.heading_offset
        measurements: list[Measurement] = []
        if attitude.bearing is not None and self._is_new("heading", stamp):
            measurements.append(Heading(stamp, wrap(math.pi / 2 - attitude.bearing - offset)))
        roll, pitch = attitude.roll_and_pitch(offset, BASELINES.get(self.config.gnss.baseline))
        rate = None if attitude.clockwise_rate is None else -attitude.clockwise_rate
        if (rate, roll, pitch) != (None, None, None):
            measurements.append(ReceiverImu(stamp, rate, roll, pitch))
        return measurements
