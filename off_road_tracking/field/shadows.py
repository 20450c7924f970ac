"""`field.shadows` for the stages: read at rest, and seen from the map's frame.

What needs shapely is imported only once there are shadows.
"""

import os
from typing import TYPE_CHECKING

from off_road_tracking.config import Config
from off_road_tracking.errors import InputError, SettingError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.reasons import Reason

if TYPE_CHECKING:
    from off_road_tracking.field.shadow_files import Shadows

_PENDING = Reason("shadows_unused", "the new field.shadows comes into force at the next stop or pause")


def stated_shadows(config: Config, frame: LocalFrame | None = None) -> "Shadows | None":
    if not config.field.shadows:
        return None
    from off_road_tracking.field.shadow_files import read_shadows

    try:
        return read_shadows(config.field.shadows, config.field.shadow_radius, config.path.crs, frame)
    except InputError as error:
        raise SettingError(f"field.shadows: {error}") from None


def check_new_shadows(present: Config, proposed: Config, driving: bool) -> None:
    if proposed.field.shadows not in ("", present.field.shadows):
        if driving:
            raise SettingError("field.shadows can only be emptied while driving; pause first")
        stated_shadows(proposed)


def shadows_source(config: Config) -> tuple[object, ...]:
    """It changes whenever the file must be read again."""
    if not (file := config.field.shadows):
        return ()
    try:
        written = os.stat(os.path.expanduser(file)).st_mtime_ns
    except (OSError, ValueError):
        written = None
    return (file, config.path.crs, written)


class ShadowFile:
    """With no shadows the vehicle only stops sooner, so a file that cannot be read is a warning."""

    def __init__(self) -> None:
        self.shadows: Shadows | None = None
        self.warnings: tuple[Reason, ...] = ()
        self._name = ""
        self._source: tuple[object, ...] | None = ()
        self._frame: LocalFrame | None = None

    def covers(self, x: float, y: float) -> bool:
        return self.shadows is not None and self.shadows.covers(x, y)

    def refresh(self, config: Config, frame: LocalFrame | None, under_way: bool = False) -> None:
        """Reading takes too long for a cycle under way, so a change then only takes the old shadows away."""
        name = config.field.shadows
        if under_way:
            if (name, frame) != (self._name, self._frame) or self._source is None:
                self.shadows, self.warnings, self._source = None, (_PENDING,) if name else (), None
            return
        source = shadows_source(config)
        if (name, source, frame) != (self._name, self._source, self._frame):
            self._name, self._source, self._frame = name, source, frame
            try:
                self.shadows, self.warnings = stated_shadows(config, frame), ()
            except InputError as error:
                self.shadows, self.warnings = None, (Reason("shadows_unused", str(error)),)
