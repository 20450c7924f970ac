"""The observer stage: runs the chosen observer, and switches without a jump."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Protocol

from off_road_tracking.config import Config
from off_road_tracking.messages import Match, Pose, Situation, Slip
from off_road_tracking.observers.control_based import ControlBasedObserver
from off_road_tracking.observers.ekf import EkfObserver
from off_road_tracking.observers.lyapunov import LyapunovObserver, LyapunovPathObserver
from off_road_tracking.observers.mixed import MixedObserver
from off_road_tracking.observers.own import OwnObserver
from off_road_tracking.own_methods.own_method import OBSERVER, MethodError, OwnMethod
from off_road_tracking.reasons import NO_REASON

RESET_AFTER = 1.0  # a jump back in time this long is another drive, as when a bag loops
RETRY_AFTER = 2.0  # s, for which a user's observer that has failed is not called, and stops the vehicle


class Observer(Protocol):
    def update(self, config: Config, pose: Pose, match: Match | None) -> Slip: ...


class NoObserver:
    """Rolling without sliding. Sideslip handed over by another observer fades within about a second."""

    FADE_TIME = 0.5

    def __init__(self, initial: Slip) -> None:
        self._initial = initial
        self._start: float | None = None

    def update(self, config: Config, pose: Pose, match: Match | None) -> Slip:
        self._start = pose.t if self._start is None else self._start
        share = math.exp(-abs(pose.t - self._start) / self.FADE_TIME)
        initial = self._initial
        return Slip(share * initial.beta_front, share * initial.beta_rear, share * initial.beta)


OBSERVERS: dict[str, Callable[[Slip], Observer]] = {
    "none": NoObserver,
    "control_based": ControlBasedObserver,
    "lyapunov_path": LyapunovPathObserver,
    "lyapunov": LyapunovObserver,
    "mixed": MixedObserver,
    "ekf": EkfObserver,
}


class ObserverStage:
    def __init__(self, config: Config) -> None:
        self.config = config
        self._slip, self._own, self._failure = Slip(), OwnMethod(OBSERVER, config), (-math.inf, NO_REASON)
        self._restart(self._slip)
        self._t = -math.inf

    def observed(self, pose: Pose, match: Match | None) -> Situation:
        """With the sideslip, and with a fault if the observer has failed."""
        slip = self.update(pose, match)
        if self._has_failed(pose.t):
            pose = replace(pose, fault=pose.fault or self._failure[1])
        return Situation(pose, match, slip)

    def update(self, pose: Pose, match: Match | None) -> Slip:
        if pose.t < self._t - RESET_AFTER:
            self._restart(Slip())
        elif self._kind != self.config.observer.kind:
            self._restart(self._slip)
        self._t = pose.t
        if self._has_failed(pose.t):
            return self._slip
        try:
            slip = self._observer.update(self.config, pose, match)
        except MethodError as error:
            self._failure = (pose.t, error.reason)
            self._restart(self._slip)
            return self._slip
        if math.isfinite(slip.beta_front + slip.beta_rear + slip.beta):
            self._slip = slip
        else:
            # The supervisor stops on this estimate; the next one must not inherit it.
            self._restart(self._slip)
        return slip

    def _has_failed(self, t: float) -> bool:
        return abs(t - self._failure[0]) < RETRY_AFTER

    def _restart(self, slip: Slip) -> None:
        self._kind = self.config.observer.kind
        self._observer = OBSERVERS.get(self._kind, partial(OwnObserver, self._own))(slip)
        self._slip = slip
