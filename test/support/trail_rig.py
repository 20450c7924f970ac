"""A Trail between a scripted leader and a follower that rides the true course."""

import math
import random

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import LeaderFix, Pose
from off_road_tracking.path.trail.trail import Trail
from off_road_tracking.sim.world.course import Course, Piece

FRAME = LocalFrame(-33.9, 151.2, 40.0)
DT = 0.1
STRAIGHT = Course.of([Piece(length=700)])
BENDS = Course.of(
    [Piece(length=20), Piece(radius=5, turn_deg=180), Piece(radius=6, turn_deg=-120), Piece(length=60)]
)


def fix_at(t, x, y, speed=None):
    return LeaderFix(t, *map(float, FRAME.to_geodetic(x, y)), speed)


class Rig:
    """Both start at rest, 8 m apart. `link` turns each true fix into the list of those that arrive."""

    def __init__(self, course=STRAIGHT, settings=None, noise=0.01, sends_speed=True, link=None):
        self.config = Config.load("leader_follower", settings)
        self.course, self.noise, self.sends_speed = course, noise, sends_speed
        self.link = link or (lambda fix: [fix])
        self.trail = Trail()
        self.t, self.leader, self.follower, self.speed = 100.0, 8.0, 0.0, 0.0
        self.shift = 0j  # of the leader's fixes
        self.matches = []
        self._gauss = random.Random(1).gauss
        self.run(2.0, 0.0, driving=False)
        self.matches.clear()

    def run(self, seconds, speed, driving=True, follows=True, heard=True):
        """The leader takes up `speed` at 1 m/s². Returns the last match."""
        for _ in range(round(seconds / DT)):
            before, self.t = self.speed, self.t + DT
            self.speed += np.clip(speed - before, -DT, DT)
            travel = (before + self.speed) / 2 * DT
            self.leader += travel
            self.follower += travel * follows
            for fix in self.link(self._fix()) if heard else ():
                self.trail.feed(FRAME, fix)
            pose = Pose(self.t, *self.course.pose(self.follower), self.speed * follows)
            self.matches.append(self.trail.update(self.config, pose, driving))
        return self.matches[-1]

    def seen(self, name):
        return np.array([getattr(match, name) for match in self.matches])

    @property
    def problems(self):
        return {match.problem for match in self.matches} - {""}

    @property
    def worst_lateral(self):
        return np.abs(self.seen("lateral_error")).max()

    @property
    def worst_gap(self):
        return max(abs(match.leader.distance - 8.0) for match in self.matches)

    def _fix(self):
        x, y, heading = self.course.pose(self.leader)
        forward, left, _ = self.config.leader.antenna
        point = complex(x, y) + complex(forward, left) * complex(math.cos(heading), math.sin(heading))
        point += self.shift + complex(self._gauss(0, self.noise), self._gauss(0, self.noise))
        return fix_at(self.t, point.real, point.imag, abs(self.speed) if self.sends_speed else None)
