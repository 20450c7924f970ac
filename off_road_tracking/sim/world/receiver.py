"""The simulated RTK receiver: noisy epochs, and their NMEA text."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache, reduce
from operator import xor

import numpy as np

from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import rotate
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.world.plant import STEP, Body

_DRIFT_TIME, _MULTIPATH_TIME = 20.0, 3.0
_KNOT = 1852 / 3600
_GEOID = 48.0
_TILE = 20.0
_MODES = {0: "N", 1: "A", 2: "D", 4: "R", 5: "F"}


@dataclass(frozen=True, slots=True)
class Epoch:
    """What the receiver believes of its antenna at `t`, in the world's frame."""

    t: float
    x: float
    y: float
    z: float
    east: float  # velocity
    north: float
    yaw: float | None  # from a second antenna
    quality: int = 4  # as in GGA: 0 none, 4 RTK fixed, 5 float
    sigma: float = 0.01  # as reported in GST


class Receiver:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.utc_at_zero = datetime(2024, 5, 14, 9, 30)
        self._sensors, self._frame = scenario.sensors, scenario.frame
        self._antenna = scenario.facts.gnss.antenna
        self._gauss = random.Random(f"receiver {seed}").gauss
        self._drift = [self._gauss(0, self._sensors.fix_drift) for _ in range(3)]
        self._flaws, self._latency = scenario.flaws, scenario.facts.gnss.latency
        self._draw = random.Random(f"receiver's flaws {seed}")
        self._multipath = [self._draw.gauss(0, self._flaws.multipath) for _ in range(3)]
        self._arrival = 0.0

    def arrival(self, t: float) -> float:
        """When the epoch of `t` reaches the host. A serial line keeps the order."""
        self._arrival = max(self._arrival, t + self._latency + self._draw.uniform(0, self._flaws.fix_jitter))
        return round(self._arrival, 6)

    def measure(self, t: float, body: Body, before: Body) -> Epoch:
        """The epoch at `t`; `before` is the body one step earlier."""
        sensors, gauss = self._sensors, self._gauss
        interval = 1 / sensors.fix_rate
        self._drift = _wandered(self._drift, sensors.fix_drift, interval / _DRIFT_TIME, gauss)
        self._multipath = _wandered(
            self._multipath, self._flaws.multipath, interval / _MULTIPATH_TIME, self._draw.gauss
        )
        now, then = self._antenna_of(body), self._antenna_of(before)
        x, y, z = (
            now[axis] + self._drift[axis] + self._multipath[axis] + gauss(0, sensors.fix_noise)
            for axis in range(3)
        )
        east, north = (
            (now[axis] - then[axis]) / STEP + gauss(0, sensors.velocity_noise) for axis in range(2)
        )
        yaw = body.heading + math.radians(gauss(self._flaws.heading_skew_deg, sensors.heading_noise_deg))
        sigma = max(0.001, math.hypot(sensors.fix_noise, sensors.fix_drift))
        return Epoch(t, x, y, z, east, north, yaw if sensors.dual_antenna else None, sigma=sigma)

    def nmea(self, epoch: Epoch) -> bytes:
        """GGA, RMC, GST and, with two antennas, HDT."""
        utc = self.utc_at_zero + timedelta(seconds=round(epoch.t, 2))
        time = f"{utc.hour * 10_000 + utc.minute * 100 + utc.second:06d}.{utc.microsecond // 10_000:02d}"
        date = f"{utc.day * 10_000 + utc.month * 100 + utc.year % 100:06d}"
        if epoch.quality == 0:
            return _sentences(f"GGA,{time},,,,,0,00,99.99,,,,,,", f"RMC,{time},V,,,,,,,{date},,,N,V")
        latitude, longitude = _geodetic(self._frame, epoch.x, epoch.y)
        place = f"{_angle(latitude, 2, 'NS')},{_angle(longitude, 3, 'EW')}"
        height = self._frame.altitude + epoch.z - _GEOID
        north = math.pi / 2 + self._frame.convergence(longitude)
        knots = math.hypot(epoch.east, epoch.north) / _KNOT
        course = _bearing(north - math.atan2(epoch.north, epoch.east))
        sigma = f"{epoch.sigma:.3f}"
        return _sentences(
            f"GGA,{time},{place},{epoch.quality},18,0.6,{height:.3f},M,{_GEOID},M,1.0,0000",
            f"RMC,{time},A,{place},{knots:.3f},{course},{date},,,{_MODES.get(epoch.quality, 'A')},V",
            f"GST,{time},{sigma},{sigma},{sigma},0.0,{sigma},{sigma},{sigma}",
            *([] if epoch.yaw is None else [f"HDT,{_bearing(north - epoch.yaw)},T"]),
        )

    def _antenna_of(self, body: Body) -> tuple[float, float, float]:
        x, y, z = self._antenna
        y, z = rotate(y, z, body.roll)
        z, x = rotate(z, x, body.pitch)
        x, y = rotate(x, y, body.heading)
        return body.x + x, body.y + y, body.z + z


def _wandered(
    errors: list[float], sigma: float, elapsed: float, gauss: Callable[[float, float], float]
) -> list[float]:
    """Gauss-Markov errors, `elapsed` correlation times later."""
    kept = math.exp(-elapsed)
    return [kept * error + gauss(0, sigma * math.sqrt(1 - kept * kept)) for error in errors]


def _geodetic(frame: LocalFrame, x: float, y: float) -> tuple[float, float]:
    """Linear within a tile, right to 0.1 mm; the exact conversion would cost as much as the plant."""
    (column, east), (row, north) = divmod(x / _TILE, 1), divmod(y / _TILE, 1)
    latitude, longitude = [
        corner + east * to_east + north * to_north for corner, to_east, to_north in _tile(frame, column, row)
    ]
    return latitude, math.remainder(longitude, 360)


@lru_cache(maxsize=64)
def _tile(frame: LocalFrame, column: float, row: float) -> list[tuple[float, float, float]]:
    """For latitude and longitude: the value at the corner, and its change to the east and to the north."""
    x, y = column * _TILE, row * _TILE
    return [
        (float(corner), math.remainder(east - corner, 360), math.remainder(north - corner, 360))
        for corner, east, north in frame.to_geodetic(np.array((x, x + _TILE, x)), np.array((y, y, y + _TILE)))
    ]


def _angle(degrees: float, digits: int, hemispheres: str) -> str:
    whole, minutes = divmod(round(abs(degrees) * 60 * 10**7), 60 * 10**7)
    return f"{whole:0{digits}d}{minutes / 10**7:010.7f},{hemispheres[degrees < 0]}"


def _bearing(angle: float) -> str:
    return f"{round(math.degrees(angle), 2) % 360:.2f}"


def _sentences(*bodies: str) -> bytes:
    texts = [b"GN" + body.encode() for body in bodies]
    return b"".join(b"$%s*%02X\r\n" % (text, reduce(xor, text)) for text in texts)
