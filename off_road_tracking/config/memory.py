"""Settings of the memory of the ground."""

import os
from dataclasses import dataclass

from off_road_tracking.config.setting import setting

_SIMULATED = ".simulated"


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

    @property
    def simulated_file(self) -> str:
        """Simulated ground must not be remembered as the real one."""
        stem, suffix = os.path.splitext(self.file)
        return f"{stem}{_SIMULATED}{suffix}" if stem and not stem.endswith(_SIMULATED) else self.file
