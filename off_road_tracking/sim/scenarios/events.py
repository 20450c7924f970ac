"""What can happen in a run: a pause, a jump of the path, or a part that fails."""

from dataclasses import dataclass

from off_road_tracking.config.setting import setting
from off_road_tracking.errors import InputError

# The faults that each part can have, with their usual sizes. docs/scenarios.md gives the units.
_STILL = {"frozen": 0.0, "silent": 0.0}
FAULTS: dict[str, dict[str, float]] = {
    "gyro": {**_STILL, "stepped": 3.0, "drifting": 0.5, "noisy": 10.0, "scaled": 0.6},
    "roll": {**_STILL, "stepped": 5.0, "drifting": 0.5, "noisy": 3.0, "scaled": 0.6},
    "heading": {**_STILL, "stepped": 5.0, "drifting": 1.0, "noisy": 3.0, "scaled": 0.6},
    "wheel_speed": {**_STILL, "stepped": -1.0, "drifting": -0.1, "noisy": 0.5, "scaled": 0.6},
    "doppler": {"frozen": 0.0, "stepped": -1.0, "drifting": -0.1, "noisy": 0.5, "scaled": 0.6},
    "position": {**_STILL, "stepped": 0.5, "drifting": 0.5, "noisy": 0.15, "scaled": 0.6, "float": 0.4},
    "steering_sensor": {**_STILL, "stepped": 5.0, "drifting": 1.0, "noisy": 3.0, "scaled": 0.6},
    "steering": {"frozen": 0.0, "stepped": 5.0, "drifting": 1.0, "noisy": 3.0, "scaled": 0.6, "slowed": 0.5},
    "vehicle": {"slewed": 30.0},
    "clock": {"stepped": 3600.0},
}
_KINDS = tuple(dict.fromkeys(kind for kinds in FAULTS.values() for kind in kinds))
_LARGEST = {"clock": 2e9}


@dataclass(frozen=True)
class Event:
    """Something that happens once, when the vehicle gets there."""

    at: float = setting(0.0, "Distance along the course.", "m", (0.0, 1e6))
    pause: float = setting(0.0, "Brake, and stay at rest for this long.", "s", (0.0, 3600.0))
    step: float = setting(0.0, "The path jumps this far to the left.", "m", (-10.0, 10.0))
    part: str = setting("none", "The part that fails.", choices=("none", *FAULTS))
    fault: str = setting("none", "How it fails.", choices=("none", *_KINDS))
    size: float = setting(0.0, "Of the fault; 0 takes its usual size.", "", (-2e9, 2e9))
    lasting: float = setting(0.0, "The part is mended after this long; 0 is never.", "s", (0.0, 1e6))

    @property
    def fault_size(self) -> float:
        return self.size or FAULTS[self.part][self.fault]

    def check(self) -> None:
        """Refuses a fault that would silently do nothing, or that cannot be simulated."""
        if self.part == "none":
            if self.fault != "none" or self.size or self.lasting:
                raise InputError(f"name the part that fails: one of {', '.join(FAULTS)}")
            return
        if self.fault not in FAULTS[self.part]:
            raise InputError(f"the fault of {self.part} must be one of {', '.join(FAULTS[self.part])}")
        if self.size and not FAULTS[self.part][self.fault]:
            raise InputError(f"a {self.fault} part has no size")
        largest = _LARGEST.get(self.part, 360.0)
        least = 0.0 if self.fault in ("noisy", "slowed", "float") else -largest
        if not least <= self.size <= (largest := 1.0 if self.fault == "slowed" else largest):
            raise InputError(f"size: {self.size:g} is outside {least:g} to {largest:g}")
        if self.fault == "slewed" and self.pause < 2:
            raise InputError("a vehicle is slewed at rest: give a pause of 2 s or more")
