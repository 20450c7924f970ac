"""Settings of the memory of the ground."""

from dataclasses import dataclass

from off_road_tracking.config.setting import setting


@dataclass(frozen=True)
class MemorySettings:
    file: str = setting(
        "", "Where what is learnt of the ground is kept. Empty: nothing is learnt.", live=True
    )
    enabled: bool = setting(True, "False neither uses the file nor adds to it.", live=True)
    max_shift: float = setting(
        0.3,
        "The farthest beside the line that it aims, against a remembered error.",
        "m",
        (0.0, 0.5),
        live=True,
    )
