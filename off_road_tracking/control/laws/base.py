"""What a steering law is given, and what it returns."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from off_road_tracking.config import Config
from off_road_tracking.control.offset import OffsetProfile
from off_road_tracking.maths import Array
from off_road_tracking.memory.ground_memory import Shift
from off_road_tracking.messages import Match, Pose, Slip
from off_road_tracking.models.servo import ModelledAxle, Servo
from off_road_tracking.records import quickly_built


class Steering(NamedTuple):
    front: float
    rear: float = 0.0


@quickly_built
@dataclass(frozen=True, slots=True)
class Cycle:
    """One cycle's inputs. Cycles come every 0.05 to 0.1 s, at rest too; the heading is always known."""

    config: Config
    dt: float  # since the last cycle
    pose: Pose
    match: Match
    slip: Slip
    offset: OffsetProfile  # the line to hold, beside the path
    servo: Servo  # as identified
    axles: tuple[ModelledAxle, ModelledAxle]  # front and rear, at the pose's time; read only
    last: Steering  # the commands in force
    speeds: Array  # the signed speed expected now and every SPEED_STEP after, for 4 s
    remembered: Shift | None = None  # to aim beside the line, against what the ground did before


SPEED_STEP = 0.1


class Law(Protocol):
    """Built with no arguments at each engage, change of direction and change of law.

    Gains are read from `cycle.config` every time, so they are live. The caller applies the end stops.
    """

    def steer(self, cycle: Cycle) -> Steering: ...
