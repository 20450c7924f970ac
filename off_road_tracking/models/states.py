"""A row of a model's table: what is known of one state at the start, and how it changes."""

import math
from enum import Enum, auto
from typing import NamedTuple


class Kind(Enum):
    """Decides when the filter learns a state, and which learnt noises scale its drift."""

    POSITION = auto()
    MOTION = auto()
    ACCELERATION = auto()  # along the body
    BUMP = auto()  # a disturbance that lasts a metre or two, or less
    CRAB = auto()  # one that lasts for tens of metres
    UNMEASURED_ROLL = auto()
    PATCH = auto()  # of softer or firmer ground
    STIFFNESS = auto()
    BALANCE = auto()
    TYRE = auto()
    DRAFT = auto()  # of a towed implement
    SKID = auto()  # how a skid-steered vehicle turns
    VEER = auto()  # and how it does when it is told to go straight
    OFFSET = auto()  # of the steering
    REAR_OFFSET = auto()
    PLAY = auto()
    STEERING_RATIO = auto()
    WHEELSPIN = auto()
    LATENCY = auto()
    GYRO_BIAS = auto()
    GYRO_SCALE = auto()
    MOUNTING = auto()  # of a sensor


class State(NamedTuple):
    name: str
    kind: Kind
    sigma: float  # the standard deviation before any measurement
    drift: float = 0.0  # the standard deviation gained in a metre; or in a second, if `timed`
    bounds: tuple[float, float] = (-math.inf, math.inf)
    cap: float = math.inf  # drift raises the standard deviation no further
    first: float = 0.0  # the value before any measurement, unless a setting states it
    length: float = math.inf  # m, over which it fades to zero
    timed: bool = False
    tied: tuple[str, float] | None = (
        None  # its first error has this share of another state's, besides its own
    )


class WhiteNoise(NamedTuple):
    name: str
    kind: Kind
    density: float  # its unit times √s
    # The model is only so good, so there is more of it with the tyres' load and with the steering's rate.
    density_per_g: float = 0.0
    density_per_rate: float = 0.0
    floor: float = 0.0  # a density that no learnt noise scales
