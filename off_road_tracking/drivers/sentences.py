"""Finds NMEA sentences, Unicore logs and UBX messages in a byte stream, and names their fields.

The layouts and the checksum are pynmeagps's. Values are converted here, and only when asked for: that is
several times cheaper than its parser, and one odd field does not cost the whole sentence.
"""

import math
import re
import zlib
from collections import Counter

from pynmeagps import NMEA_PAYLOADS_GET, NMEA_PAYLOADS_GET_PROP

from off_road_tracking.drivers import ubx

MAX_LENGTH = 400  # the standard says 82, which RTK receivers exceed

_MESSAGE = re.compile(
    rb"\$(?P<nmea>[A-Z][^$*\x00-\x1f\x7f-\xff]{3,%d})\*(?P<sum>[0-9A-Fa-f]{2,8})" % MAX_LENGTH
    + rb"|#(?P<log>(?:UNI)?HEADINGA,[^#$*\x00-\x1f\x7f-\xff]{3,300})\*(?P<crc>[0-9A-Fa-f]{8})|"
    + ubx.FRAME,
    re.DOTALL,
)
_CRC_DIGITS = 8
_START = re.compile(rb"[$#\xb5]")
_TIME = re.compile(r"(?:\d{8})?([01]\d|2[0-3])([0-5]\d)((?:[0-5]\d|60)(?:\.\d*)?)")
# The minutes are the two digits before the point, however many the degrees have.
_DEGREES_MINUTES = re.compile(r"(\d{1,3})([0-5]\d\.\d+)")

_AGOPENGPS = (
    *("time", "lat", "NS", "lon", "EW", "quality", "numSV", "HDOP", "alt", "diffAge"),
    *("knots", "heading", "roll", "pitch", "yawRate"),
)
_LAYOUTS = {
    **{kind: NMEA_PAYLOADS_GET[kind] for kind in ("GGA", "RMC", "VTG", "GST", "HDT", "THS", "ROT", "HPR")},
    "PASHR": NMEA_PAYLOADS_GET_PROP["ASHR"],
    "PSSN,HRP": tuple(NMEA_PAYLOADS_GET_PROP["SSNHRP"])[1:],
    "PANDA": _AGOPENGPS,
    "PAOGI": _AGOPENGPS,
    "KSXT": (
        *("time", "longitude", "latitude", "alt", "heading", "pitch", "cogt", "sogk", "roll"),
        *("solution", "baseline", "baselineSV", "numSV"),
    ),
}
_HEADING_LOG = ("status", "baseline", "length", "heading", "pitch")
_KSXT_QUALITIES = {"1": "1", "2": "5", "3": "4"}  # as GGA's
_MAX_KINDS = 100


class Sentence:
    """A field that is absent, empty or malformed reads as None."""

    __slots__ = ("_utc", "fields", "kind")

    def __init__(self, kind: str, fields: dict[str, str]) -> None:
        self.kind = kind
        self.fields = fields
        match = _TIME.fullmatch(fields.get("time") or fields.get("utctime") or fields.get("utc", ""))
        self._utc = int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3]) if match else None

    def number(self, name: str, bound: float = 1e6) -> float | None:
        if not (text := self.fields.get(name)):
            return None
        try:
            value = float(text)
        except ValueError:
            return None
        return value if abs(value) <= bound else None

    def angle(self, name: str, bound: float = 360.0) -> float | None:
        degrees = self.number(name, bound)
        return None if degrees is None else math.radians(degrees)

    def utc(self) -> float | None:
        """Seconds since midnight."""
        return self._utc

    def position(self) -> tuple[float, float] | None:
        latitude = self._coordinate("lat", "NS", 90.0)
        longitude = self._coordinate("lon", "EW", 180.0)
        # Some receivers send zeros for "unknown".
        if latitude is None or longitude is None or latitude == longitude == 0:
            return None
        return latitude, longitude

    def _coordinate(self, name: str, hemispheres: str, bound: float) -> float | None:
        if name not in self.fields:
            return self.number({"lat": "latitude", "lon": "longitude"}[name], bound)
        match = _DEGREES_MINUTES.fullmatch(self.fields.get(name, ""))
        hemisphere = self.fields.get(hemispheres)
        if not match or hemisphere not in tuple(hemispheres):
            return None
        degrees = int(match[1]) + float(match[2]) / 60
        if degrees > bound:
            return None
        return degrees if hemisphere == hemispheres[0] else -degrees


class SentenceReader:
    """Takes any chunks, skips other frames, and holds at most the length of one sentence."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()  # of every kind with a good checksum, understood or not
        self.bad_checksums = 0
        self.corrupt_logs = 0  # of those, headings
        self._unfinished = b""
        self._ubx = ubx.UbxTranslator()

    def feed(self, data: bytes) -> list[Sentence]:
        """The understood sentences that `data` completes."""
        stream = self._unfinished + data
        sentences: list[Sentence] = []
        end = 0
        while match := _MESSAGE.search(stream, end):
            if (named := self._named(match)) is None:
                if match.end("sum") == len(stream) and len(match["sum"]) < _CRC_DIGITS:
                    self._unfinished = match[0]  # the rest of a CRC may follow
                    return sentences
                self.bad_checksums += 1
                end = match.start() + 1  # a frame that was cut off may have swallowed the next
                continue
            end, (kind, fields) = match.end(), named
            if kind in self.counts or fields or len(self.counts) < _MAX_KINDS:
                self.counts[kind] += 1
            if fields:
                sentences.append(Sentence(kind, fields))
        start = _START.search(stream, max(end, len(stream) - MAX_LENGTH - 4))
        self._unfinished = stream[start.start() :] if start else b""
        return sentences

    def drop_unfinished(self) -> None:
        self._unfinished = b""

    def _named(self, match: re.Match[bytes]) -> tuple[str, dict[str, str]] | None:
        """The kind and, if that is understood, the fields. None if the checksum is wrong."""
        if match["nmea"]:
            if not _is_intact(match["nmea"], match["sum"]):
                return None
            kind, values = _split(match["nmea"].decode("ascii"))
            fields = dict(zip(_LAYOUTS.get(kind, ()), values or [""], strict=False))
            if kind == "KSXT":
                fields["quality"] = _KSXT_QUALITIES.get(fields.get("solution", ""), "0")
            return kind, fields
        if match["log"]:
            if _crc(match["log"]) != int(match["crc"], 16):
                self.corrupt_logs += 1
                return None
            values = match["log"].decode("ascii").partition(";")[2].split(",")
            return "HEADINGA", dict(zip(_HEADING_LOG, values, strict=False))
        return self._ubx.translate(match[0])


def _is_intact(text: bytes, digits: bytes) -> bool:
    """By NMEA's checksum, or by the CRC with which some receivers end KSXT."""
    if _checksum(text) == int(digits[:2], 16):
        return True
    return len(digits) == _CRC_DIGITS and _crc(text) == int(digits, 16)


def _crc(text: bytes) -> int:
    """NovAtel's CRC-32, which others use too, starts from zero and is not inverted."""
    return zlib.crc32(text, 0xFFFFFFFF) ^ 0xFFFFFFFF


def _checksum(text: bytes) -> int:
    """The exclusive or of up to 512 bytes, by folding them in halves."""
    folded = int.from_bytes(text, "little")
    for bits in (2048, 1024, 512, 256, 128, 64, 32, 16, 8):
        folded ^= folded >> bits
    return folded & 0xFF


def _split(text: str) -> tuple[str, list[str]]:
    """The kind, without its talker, and the values. A second antenna's GGAH stays a kind of its own."""
    address, *values = text.split(",")
    if address in ("PSSN", "PASHR") and values and values[0].isalpha():
        return f"{address},{values[0]}", values[1:]
    return address if address.startswith(("P", "KSXT")) else address[2:], values
