"""The path around the vehicle, as the laws need it."""

import math

import numpy as np

from off_road_tracking.control.laws.base import SPEED_STEP, Cycle
from off_road_tracking.maths import Array
from off_road_tracking.messages import Match

MAX_COURSE = 1.3  # of an axle from the body's axis, or of the body from the path; cosines stay clear of 0
MIN_ALPHA = 0.2
SLOPE_SPAN = 0.25


def alpha_at(curvature: float, lateral: float) -> float:
    """α = 1 − c·y, kept clear of the bend's centre."""
    return max(1 - curvature * lateral, MIN_ALPHA)


def curvature_slope(match: Match) -> float:
    """c', towards the nose."""
    change = match.preview.curvature_at(SLOPE_SPAN) - match.preview.curvature_at(-SLOPE_SPAN)
    return match.direction * change / (2 * SLOPE_SPAN)


def distance_in(cycle: Cycle, duration: float) -> float:
    """How far along the path the vehicle will be after `duration`."""
    speed = np.interp(duration / 2 / SPEED_STEP, np.arange(len(cycle.speeds)), cycle.speeds)
    return abs(float(speed)) * duration / alpha_at(cycle.match.curvature, cycle.offset.here()[0])


def offset_at(cycle: Cycle, distance: float) -> float:
    return cycle.offset.advanced(distance).here()[0]


def turns(match: Match, start: float, length: float, pieces: int = 12) -> Array:
    """The path's heading at the ends of equal pieces of a stretch of travel, from that at its start."""
    middles = start + length * (np.arange(pieces) + 0.5) / pieces
    curvatures = np.interp(middles, match.preview.distance, match.preview.curvature)
    return np.concatenate(((0.0,), np.cumsum(curvatures))) * match.direction * length / pieces


def chord(headings: Array) -> complex:
    """From the start to the end of a stretch of unit length with these `turns`, as x + iy."""
    return complex(np.exp(0.5j * (headings[:-1] + headings[1:])).mean())


def eased_rear(cycle: Cycle) -> float:
    """The rear command of a law that steers the front alone: to the centre, slowly enough to follow."""
    travel = abs(cycle.pose.speed) * cycle.dt
    return cycle.last.rear * math.exp(-travel / (2 * cycle.config.vehicle.wheelbase + abs(cycle.pose.speed)))
