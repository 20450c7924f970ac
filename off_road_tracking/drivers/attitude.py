"""Heading, roll, pitch and yaw rate from each maker's sentence, in our conventions."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from off_road_tracking.drivers.sentences import Sentence

_WORST_HEADING_SIGMA = 2.0  # degrees
_ALIGNED = math.cos(math.radians(5.0))


@dataclass(frozen=True, slots=True)
class Attitude:
    """Of the receiver's own frame, whose x axis runs from the main antenna to the second."""

    bearing: float | None = None  # clockwise from true north
    left_up: float | None = None
    nose_up: float | None = None
    clockwise_rate: float | None = None

    def roll_and_pitch(
        self, offset: float, baseline: float | None = None
    ) -> tuple[float | None, float | None]:
        """Of the vehicle, in which that x axis points `offset` to the left of straight ahead.

        Two antennas see only the slope between them: pitch if in line, roll if side by side. A
        receiver that turns its heading does not turn that slope, which then lies along `baseline`.
        A roll from antennas that are stated to be side by side is the vehicle's, whatever the offset.
        """
        if baseline is not None and self.nose_up is None and abs(math.sin(baseline)) > _ALIGNED:
            return self.left_up, None
        if baseline is not None and self.left_up is None:
            offset = baseline
        cos, sin = math.cos(offset), math.sin(offset)
        if self.left_up is not None and self.nose_up is not None:
            return self.nose_up * sin + self.left_up * cos, self.left_up * sin - self.nose_up * cos
        if self.nose_up is not None:
            roll, pitch = self.nose_up * sin, -self.nose_up * cos
        elif self.left_up is not None:
            roll, pitch = self.left_up * cos, self.left_up * sin
            cos, sin = sin, cos
        else:
            return None, None
        return roll if abs(sin) > _ALIGNED else None, pitch if abs(cos) > _ALIGNED else None


def _hdt(sentence: Sentence) -> Attitude:
    return Attitude(sentence.angle("headingT"))


def _ths(sentence: Sentence) -> Attitude:
    return Attitude(sentence.angle("headt") if sentence.fields.get("mi") in ("A", "D") else None)


def _rot(sentence: Sentence) -> Attitude:
    per_minute = sentence.angle("rot", 36000.0) if sentence.fields.get("valid") == "A" else None
    return Attitude(clockwise_rate=None if per_minute is None else per_minute / 60)


def _pashr(sentence: Sentence) -> Attitude:
    usable = (
        sentence.number("gnssQual") != 0
        and sentence.fields.get("trueHdgInd") == "T"
        and (sentence.number("hdgAcc") or 0.0) <= _WORST_HEADING_SIGMA
    )
    bearing = sentence.angle("trueHdg") if usable else None
    return Attitude(bearing, sentence.angle("roll", 180.0), sentence.angle("pitch", 90.0))


def _unicore_hpr(sentence: Sentence) -> Attitude:
    """A float baseline can be degrees off. The roll field is always zero."""
    return _baseline(sentence) if sentence.number("quality") == 4 else Attitude()


def _ksxt(sentence: Sentence) -> Attitude:
    return _baseline(sentence) if sentence.fields.get("baseline") == "3" else Attitude()


def _heading_log(sentence: Sentence) -> Attitude:
    fields = sentence.fields
    fixed = fields.get("status") == "SOL_COMPUTED" and fields.get("baseline", "").endswith("_INT")
    return _baseline(sentence) if fixed else Attitude()


def _baseline(sentence: Sentence) -> Attitude:
    return Attitude(sentence.angle("heading"), None, sentence.angle("pitch", 90.0))


def _septentrio_hrp(sentence: Sentence) -> Attitude:
    """The other modes are no attitude, float ambiguities, the course, and a coasting INS."""
    if sentence.number("attmode") not in (2, 4, 6, 7):
        return Attitude()
    return Attitude(sentence.angle("hdg"), sentence.angle("roll", 180.0), sentence.angle("pitch", 90.0))


def _paogi(sentence: Sentence) -> Attitude:
    """From two antennas side by side, which cannot see pitch."""
    return Attitude(sentence.angle("heading"), sentence.angle("roll", 90.0))


READERS: dict[str, Callable[[Sentence], Attitude]] = {
    "HDT": _hdt,
    "THS": _ths,
    "ROT": _rot,
    "PASHR": _pashr,
    "HPR": _unicore_hpr,
    "PSSN,HRP": _septentrio_hrp,
    "PAOGI": _paogi,
    "KSXT": _ksxt,
    "HEADINGA": _heading_log,
    "NAV-RELPOSNED": _baseline,
}
