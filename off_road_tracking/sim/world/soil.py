"""What ruts, bumps and an implement do to a vehicle as it goes."""

import math
import random

from off_road_tracking.maths import GRAVITY, clip
from off_road_tracking.sim.scenarios.scenario import Scenario

_RUT_WAVELENGTHS = (1.5, 2.3, 3.4, 5.2, 7.9, 12.0)
_BUMP_STEER_WAVELENGTHS = (0.9, 1.4, 2.2, 3.5, 5.5)
_HITCH = 0.35  # of the wheelbase, behind the rear axle
_LIFTED_ABOVE = 1 / 18  # 1/m of curvature
_LIFT_LENGTH = 2.0  # m, over which the implement enters and leaves the ground


class Waves:
    """A signal of distance with this RMS."""

    def __init__(self, rms: float, wavelengths: tuple[float, ...], draw: random.Random) -> None:
        self._amplitude = rms * math.sqrt(2 / len(wavelengths))
        self._waves = [(math.tau / length, draw.uniform(0, math.tau)) for length in wavelengths if rms]

    def at(self, distance: float) -> float:
        total = 0.0
        for k, phase in self._waves:
            total += math.sin(k * distance + phase)
        return self._amplitude * total


class Soil:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._flaws, self._vehicle = scenario.flaws, scenario.facts.vehicle
        draw = random.Random(f"soil {seed}")
        self._ruts = Waves(self._flaws.ruts, _RUT_WAVELENGTHS, draw)
        self._bump_steer = Waves(math.radians(self._flaws.bump_steer_deg), _BUMP_STEER_WAVELENGTHS, draw)
        self._distance = self._curvature = self._depth = 0.0
        flaws = self._flaws
        self.acts = any(
            (flaws.ruts, flaws.bump_steer_deg, flaws.side_draft, flaws.draft_slip, flaws.wheelspin)
        )

    def advance(self, travel: float, turn: float) -> None:
        self._distance += travel
        share = abs(travel) / _LIFT_LENGTH
        self._curvature += abs(turn) / _LIFT_LENGTH - share * self._curvature
        working = travel > 0 and self._curvature < _LIFTED_ABOVE
        self._depth = clip(self._depth + (share if working else -share), 0.0, 1.0)

    def bump_steer(self) -> float:
        return self._bump_steer.at(self._distance)

    def side_force(self) -> tuple[float, float]:
        """To the left, and its moment about the centre of gravity, per unit of mass."""
        vehicle, length = self._vehicle, self._vehicle.wheelbase
        # The rear axle meets what the front one met.
        front = GRAVITY * vehicle.rear_arm / length * self._ruts.at(self._distance + length)
        rear = GRAVITY * vehicle.front_arm / length * self._ruts.at(self._distance)
        draft = GRAVITY * self._flaws.side_draft * self._depth
        hitch = vehicle.rear_arm + _HITCH * length
        return front + rear + draft, vehicle.front_arm * front - vehicle.rear_arm * rear - hitch * draft

    def wheel_slip(self, traction: float) -> float:
        """The share of the wheels' speed that is lost, at this tractive force over weight."""
        return clip(self._flaws.draft_slip * self._depth + self._flaws.wheelspin * traction, -0.3, 0.7)
