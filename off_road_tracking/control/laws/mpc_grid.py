"""The steps of the `mpc` law's prediction, and all that depends only on them and on the servo."""

import math
from functools import lru_cache

import numpy as np

from off_road_tracking.maths import identity
from off_road_tracking.models.servo import Servo


class Grid:
    """Steps first through the dead time, where nothing can be changed, then from command to command."""

    def __init__(self, servo: Servo, command_times: tuple[float, ...]) -> None:
        self.waiting = waiting = math.ceil(servo.delay / 0.1)  # steps
        commands = np.array(command_times)
        waits = [servo.delay * step / waiting for step in range(waiting)]
        edges = np.concatenate((waits, servo.delay + commands))
        durations = edges[1:] - edges[:-1]
        self.durations: list[float] = durations.tolist()
        self.times = edges[:-1] + durations / 2

        left, added = servo.release(np.maximum(self.times[:, None] - edges[waiting:], 0.0))
        # The angle in each step: by each command; and by the angle and the rate as the dead time ends,
        # and an error that passes.
        self.response = left[:, 1:] - left[:, :-1]
        self.free_response = np.array((left[:, 0], added[:, 0], np.exp(self.times / -servo.lag)))

        # The rest is of the commands' steps alone.
        self.starts, holds = commands[:-1], durations[waiting:]
        self.holds, self.halves = self.durations[waiting:], holds[:, None, None] / 2
        # The first two derivatives of a value in each step, weighted so that their squares sum to integrals.
        between = (self.times[waiting + 1 :] - self.times[waiting:-1])[:, None]
        unit = identity(len(holds))
        rate = (unit[1:] - unit[:-1]) / between
        self.rate = np.sqrt(between) * rate
        self.acceleration = (rate[1:] - rate[:-1]) / np.sqrt(holds[1:-1, None])


# At most speeds the horizon is the shortest, and the grid then changes only with the servo.
grid_for = lru_cache(maxsize=4)(Grid)
