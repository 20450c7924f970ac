"""Holds and speed limits from other nodes. Each lasts until its own source takes it back."""

import math

from off_road_tracking.errors import InputError
from off_road_tracking.reasons import Reason


class Limits:
    def __init__(self) -> None:
        self._holds: set[str] = set()
        self._speeds: dict[str, float] = {}
        self._downstream: set[str] = set()

    def set_hold(self, source: str, active: bool) -> None:
        (self._holds.add if active else self._holds.discard)(source)

    def set_speed(self, source: str, speed: float | None, downstream: bool = False) -> None:
        """`downstream` says that the source also slows the base itself, as far as it sees fit."""
        if speed is not None and not speed >= 0:
            raise InputError(f"a speed limit is 0 m/s or more, or None; not {speed:g}")
        self._speeds[source] = math.inf if speed is None else speed
        (self._downstream.add if downstream and speed is not None else self._downstream.discard)(source)

    @property
    def speed(self) -> float:
        return 0.0 if self._holds else min(self._speeds.values(), default=math.inf)

    @property
    def may_override_base(self) -> bool:
        """Whether a base that does not follow its commands may only be obeying the other node."""
        return bool(self._holds or self._downstream)

    def warnings(self) -> tuple[Reason, ...]:
        if self.speed:
            return ()
        sources = self._holds | {source for source, speed in self._speeds.items() if not speed}
        names = ", ".join(sorted(filter(None, sources)))
        return (Reason("held", f"held by {names}" if names else "held"),)
