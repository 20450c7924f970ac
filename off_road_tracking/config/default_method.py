"""The few knobs of the default observer and law. Each scales a value derived from the vehicle."""

from dataclasses import dataclass

from off_road_tracking.config.setting import setting


@dataclass(frozen=True)
class EkfSettings:
    adaptation: float = setting(1.0, "How fast the ground is taken to change.", "×", (0.1, 10.0), live=True)


@dataclass(frozen=True)
class MpcSettings:
    smoothness: float = setting(
        1.0, "Cost of steering motion: more is calmer, less is tighter.", "×", (0.05, 20.0), live=True
    )
    damping: float = setting(1.0, "Cost of moving across the line.", "×", (0.1, 10.0), live=True)
