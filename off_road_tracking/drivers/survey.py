"""What a receiver sends, and what it should send besides."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from off_road_tracking.drivers.nmea import POSITION_KINDS, RTK_FIXED, NmeaDecoder
from off_road_tracking.messages import Fix, GroundVelocity, Heading, Measurement, ReceiverImu

_SLOWEST_RATE = 4.9  # Hz
_FEWEST_DECIMALS = 6  # of a minute; five make steps of 19 mm


class Survey:
    """`add` takes each batch of measurements as `decoder` hands it out."""

    def __init__(self, decoder: NmeaDecoder) -> None:
        self._decoder = decoder
        self._last: Fix | None = None
        self._periods: Counter[float] = Counter()
        self._gives: set[str] = set()

    def add(self, measurements: Iterable[Measurement]) -> None:
        for measurement in measurements:
            if isinstance(measurement, Fix):
                if self._last:
                    self._periods[round(self._decoder.clock.period, 3)] += 1
                self._last = measurement
                self._gives.add("position")
            elif isinstance(measurement, GroundVelocity):
                self._gives.add("velocity")
            elif isinstance(measurement, Heading):
                self._gives.add("heading")
            elif isinstance(measurement, ReceiverImu):
                parts = {
                    "yaw rate": measurement.yaw_rate,
                    "roll": measurement.roll,
                    "pitch": measurement.pitch,
                }
                self._gives.update(name for name, value in parts.items() if value is not None)

    def summary(self) -> dict[str, Any]:
        decoder, last = self._decoder, self._last
        return {
            "fixes": decoder.by_quality.total(),
            "by_quality": {str(code): count for code, count in sorted(decoder.by_quality.items())},
            "last": [last.latitude, last.longitude] if last else None,
            "rate": self._rate(),
            "gives": sorted(self._gives),
            "sentences": dict(sorted(decoder.reader.counts.items())),
            "bad_checksums": decoder.reader.bad_checksums,
            "missing": self._missing(),
            "warnings": self._warnings(),
        }

    def _warnings(self) -> list[str]:
        warnings = list(map(str, self._decoder.corrections.found.values()))
        if self._decoder.from_moving_rover:
            warnings.append(
                "this is the rover of a pair, which is RTK fixed to its moving base wherever that is; "
                "give it as gnss.heading_port, and the moving base as gnss.port"
            )
        return warnings

    def _rate(self) -> float | None:
        usual = self._periods.most_common(1)[0][0] if self._periods else None
        return round(1 / usual, 2) if usual else None

    def _missing(self) -> list[str]:
        decoder, kinds, rate = self._decoder, self._decoder.reader.counts, self._rate()
        if not any(kind in kinds for kind in POSITION_KINDS):
            return ["GGA: it carries the position and its quality; turn it on in the receiver"]
        if not self._last:
            return ["a position: the receiver has no fix; check the antenna and its view of the sky"]
        unfixed = 1 - decoder.by_quality[RTK_FIXED] / decoder.by_quality.total()
        latitude = decoder.position_sentence.fields.get("lat", "") if decoder.position_sentence else ""
        decimals = len(latitude.partition(".")[2])
        corrupt = "heading" not in self._gives and decoder.reader.corrupt_logs > 0
        wants = {
            "NAV-PVT: without it NAV-HPPOSLLH does not say whether it is RTK fixed": (
                "NAV-HPPOSLLH" in kinds and not {"NAV-PVT", "GGA"} & set(kinds)
            ),
            "precision: NAV-PVT has steps of 11 mm; turn on NAV-HPPOSLLH too": (
                "NAV-PVT" in kinds and not {"NAV-HPPOSLLH", "GGA"} & set(kinds)
            ),
            f"RTK: {unfixed:.0%} of the epochs are not fixed; check the corrections": unfixed > 0.01,
            "a rate of 5 to 20 Hz": rate is not None and rate < _SLOWEST_RATE,
            f"precision: {decimals} decimals of a minute are too few; turn on high-precision NMEA": (
                0 < decimals < _FEWEST_DECIMALS
            ),
            "velocity (RMC or VTG), which steadies the heading": "velocity" not in self._gives,
            "GST, the receiver's own estimate of its error (optional)": not {"GST", "NAV-PVT"} & set(kinds),
            "heading: UNIHEADINGA arrives, but with a wrong CRC; turn on HPR or THS instead": corrupt,
            "heading from a second antenna (optional)": "heading" not in self._gives and not corrupt,
        }
        return [want for want, is_missing in wants.items() if is_missing]
