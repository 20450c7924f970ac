"""From the curve of the point that a leader sends to that of its controlled point."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from off_road_tracking.config.setting import Vector
from off_road_tracking.maths import Array, interpolated
from off_road_tracking.path.curve import Curve, unwrapped
from off_road_tracking.path.trail.fit import TrailFit


@dataclass(frozen=True, slots=True)
class TrailShape:
    """The controlled point's curve, at the knots of the fit."""

    u: Array
    curve: Curve
    pace: float  # at the end: the controlled point's speed over that of the point sent

    @classmethod
    def of(cls, fit: TrailFit, antenna: Vector, first_s: float) -> "TrailShape":
        u, sent, slope = fit.knots()
        forward, left, _ = antenna
        points, sent_steps = sent, np.abs(sent[1:] - sent[:-1])
        if forward or left:
            heading = _body_heading(unwrapped(np.angle(slope)), sent_steps, forward)
            points = sent - complex(forward, left) * np.exp(1j * heading)
        curve = Curve.through(points.real, points.imag, start=first_s)
        last = points[-5:].tolist()
        travel = sum(abs(after - before) for before, after in pairwise(last))
        return cls(u, curve, travel / sum(sent_steps[-4:].tolist()))

    def s_at(self, u: float) -> float:
        """It goes on past the end, where a leader is between its fixes."""
        return interpolated(u, self.u, self.curve.s) + self.pace * max(u - self.u.item(-1), 0.0)

    def u_at(self, s: float) -> float:
        return interpolated(s, self.curve.s, self.u)


def _body_heading(course: Array, steps: Array, forward: float) -> Array:
    """The rear axle trails an antenna `forward` of it as a trailer does: θ' = sin(course − θ) / forward.

    For an antenna behind the axle that is stable only from the end back to the start.
    """
    if forward < 0:
        return _body_heading(course[::-1], steps[::-1], -forward)[::-1]
    if forward == 0:
        return course
    heading = [float(course[0])]
    for middle, step in zip(((course[:-1] + course[1:]) / 2).tolist(), steps.tolist(), strict=True):
        heading.append(heading[-1] + math.sin(middle - heading[-1]) * step / (forward + step / 2))
    return np.array(heading)
