"""The filter's states: their order, what is known of them at the start, and how fast they change."""

import math

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.maths import Array
from off_road_tracking.models import patches
from off_road_tracking.models.bicycle import Ground

X, Y, HEADING, SPEED, LATERAL, YAW_RATE, SLIP_FRONT, SLIP_REAR = range(8)
# Logarithms. A patch adds to its axle's stiffness, and lasts a few metres.
FRONT, REAR, GRIP, PATCH_FRONT, PATCH_REAR, PATCH_SLOPE, RELAXATION, AGILITY = range(8, 16)
# PULL is the sideways acceleration that nothing else explains; LATENCY adds to the fixes' stated one.
OFFSET_FRONT, OFFSET_REAR, STEER_GAIN, PULL, GYRO_BIAS, SPEED_SCALE, LATENCY = range(16, 23)
SIZE = 23

RATES, MOTION = slice(SPEED, SLIP_FRONT), slice(LATERAL, FRONT)
GROUND, PATCHES = slice(FRONT, PATCH_FRONT), slice(PATCH_FRONT, RELAXATION)
TYRES = np.array((FRONT, REAR, GRIP, RELAXATION, AGILITY))  # the fields of a `Ground`
OFFSETS = slice(OFFSET_FRONT, STEER_GAIN)

# On the firm side of grass: a plan made for softer ground than there is cuts into the first bend.
_FIRST_GROUND = Ground(front=8.0, rear=8.0, grip=0.77, relaxation=0.14)
# The first standard deviation, the bounds, and the drift in a metre of travel.
_TABLE = {
    X: (0.0, -math.inf, math.inf, 0.001),
    Y: (0.0, -math.inf, math.inf, 0.001),
    HEADING: (0.0, -math.inf, math.inf, 0.0002),
    SPEED: (2.0, -30.0, 30.0, 0.0),
    LATERAL: (0.1, -15.0, 15.0, 0.0),
    YAW_RATE: (0.3, -8.0, 8.0, 0.0),
    SLIP_FRONT: (0.03, -1.5, 1.5, 0.0),
    SLIP_REAR: (0.03, -1.5, 1.5, 0.0),
    FRONT: (0.0, -0.2, 4.4, 0.0),
    REAR: (0.0, -0.2, 4.4, 0.0),
    GRIP: (0.0, -2.3, 0.7, 0.0),
    PATCH_FRONT: (patches.SPREAD, -1.0, 1.0, 0.0),
    PATCH_REAR: (patches.SPREAD, -1.0, 1.0, 0.0),
    PATCH_SLOPE: (patches.SLOPE_SPREAD, -1.0, 1.0, math.sqrt(patches.SLOPE_DRIFT)),
    RELAXATION: (0.45, -4.6, -0.5, 0.01),
    AGILITY: (0.26, -1.2, 1.2, 0.01),
    OFFSET_FRONT: (0.025, -0.2, 0.2, 0.0006),
    OFFSET_REAR: (0.001, -0.2, 0.2, 0.0),
    STEER_GAIN: (0.025, 0.6, 1.4, 0.001),
    PULL: (0.05, -5.0, 5.0, 0.02),
    GYRO_BIAS: (0.01, -0.1, 0.1, 0.0),
    SPEED_SCALE: (0.04, 0.6, 1.8, 0.004),
    LATENCY: (0.025, -0.1, 0.25, 0.0),
}
_SPREADS, FLOOR, CEILING, _DRIFTS = np.array([_TABLE[index] for index in range(SIZE)]).T.copy()
DRIFT_PER_METRE = _DRIFTS**2
# Fixes wander, and a gyro's bias creeps, at rest too.
DRIFT_PER_SECOND = np.zeros(SIZE)
DRIFT_PER_SECOND[[X, Y, GYRO_BIAS]] = np.square((0.002, 0.002, 5e-5))
# What a long straight cannot show must not grow more doubtful than it began.
VARIANCE_CAP = np.full(SIZE, math.inf)
_CAPPED = [RELAXATION, AGILITY, STEER_GAIN, SPEED_SCALE]
VARIANCE_CAP[_CAPPED] = _SPREADS[_CAPPED] ** 2
# Ground changes mostly under both axles at once, and soft ground tends to be slippery too.
GROUND_SPREAD = np.outer((0.75, 0.75, 0.25), (0.75, 0.75, 0.25)) + np.diag(np.square((0.15, 0.15, 0.3)))


def first_guess(config: Config) -> tuple[Array, Array]:
    """The state and its covariance before any measurement."""
    state, covariance = np.zeros(SIZE), np.diag(_SPREADS**2)
    state[TYRES] = np.log(_FIRST_GROUND)
    state[[OFFSET_FRONT, STEER_GAIN, SPEED_SCALE]] = (
        config.vehicle.steer_offset,
        1.0,
        config.vehicle.speed_scale,
    )
    covariance[GROUND, GROUND] = GROUND_SPREAD
    return state, covariance
