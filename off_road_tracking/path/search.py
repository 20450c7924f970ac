"""Where on the whole path a vehicle is, when it has not been followed there."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from off_road_tracking.messages import Pose
from off_road_tracking.path.curve import Curve

RUN_UP = 3.0  # m before a section's start from which it may be joined
_WRONG_WAY = 3.0  # m; a branch that points the other way counts as this much farther
_TO_PIVOT = 0.6  # m; the same, for a vehicle that can turn on the spot to face it
_TIE = 0.25  # m; of branches this alike, the earliest is taken
_FAVOUR = 0.75  # m; the advantage of the path's start, and of where the last run stopped
_STRIDE = 2  # samples


class Progress(NamedTuple):
    section: int
    s: float


class Search:
    def __init__(self, sections: tuple[Curve, ...], pivots: bool = False) -> None:
        self._sections, self._wrong_way = sections, _TO_PIVOT if pivots else _WRONG_WAY
        samples = [
            np.column_stack([curve.x, curve.y, curve.s, np.full(len(curve.s), i)])[::_STRIDE]
            for i, curve in enumerate(sections)
        ]
        self._samples = np.vstack(samples)
        self._tree = KDTree(self._samples[:, :2], balanced_tree=False, compact_nodes=False)

    def find(self, pose: Pose, stopped_at: Progress | None, direction: int = 0) -> Progress:
        """The branch that best fits the position and, if they are known, the heading and the gear."""
        branches = [self._judge(pose, near, stopped_at, direction) for near in self._nearby(pose)]
        best = min(cost for cost, _ in branches)
        alike = [progress for cost, progress in branches if cost <= best + _TIE]
        if stopped_at and (near := [each for each in alike if abs(each.s - stopped_at.s) < 10 * RUN_UP]):
            return min(near, key=lambda each: abs(each.s - stopped_at.s))  # of several short laps
        return min(alike)

    def _nearby(self, pose: Pose) -> list[Progress]:
        """The nearest sample of each pass of the path."""
        nearest, index = self._tree.query((pose.x, pose.y))
        found = np.array([index])
        if nearest < 50:
            found = np.sort(self._tree.query_ball_point((pose.x, pose.y), nearest + _WRONG_WAY + _FAVOUR))
        x, y, s, section = self._samples[found].T
        distance = np.hypot(x - pose.x, y - pose.y)
        apart = (np.diff(found) > 1) | (np.diff(section) != 0)
        falling = np.diff(distance) < 0
        lowest = np.append(True, apart | falling) & np.append(apart | ~falling, True)
        return [Progress(int(i), at) for i, at in zip(section[lowest], s[lowest].tolist(), strict=True)]

    def _judge(
        self, pose: Pose, near: Progress, stopped_at: Progress | None, direction: int
    ) -> tuple[float, Progress]:
        curve = self._sections[near.section]
        foot = curve.project(pose.x, pose.y, near.s)
        run_up = RUN_UP if near.section == 0 else 0.0
        outside = max(curve.start - run_up - foot.s, foot.s - curve.end, 0.0)
        cost = math.hypot(foot.lateral, outside) + _WRONG_WAY * (curve.direction == -direction)
        if pose.heading_known:
            cost += self._wrong_way * math.sqrt(
                max(1 - curve.direction * math.cos(pose.heading - foot.heading), 0) / 2
            )
        if stopped_at is None:
            favoured = near.section == 0 and foot.s < RUN_UP
        else:
            favoured = near.section == stopped_at.section and abs(foot.s - stopped_at.s) < 10 * RUN_UP
        advantage = _FAVOUR - _TIE if stopped_at is None else _FAVOUR
        return cost - advantage * favoured, Progress(near.section, foot.s)
