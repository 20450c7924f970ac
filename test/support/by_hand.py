"""A person drives the simulated vehicle, and the localizer only listens."""

from off_road_tracking.drivers.nmea import NmeaDecoder
from off_road_tracking.localization.localizer import Localizer
from off_road_tracking.messages import Command
from off_road_tracking.sim.world.world import World

STEP = 0.05


class ByHand:
    def __init__(self, scenario, seed=0, disturb=None, record=None):
        self.scenario, self.config = scenario, scenario.config
        self.world = World(scenario, seed, disturb=disturb)
        self.localizer = Localizer(self.config, scenario.frame)
        self.bodies = []  # the truth at each pose
        self._decoder, self._record = NmeaDecoder(self.config), record

    def go(self, duration, speed, steering=0.0):
        """Returns the poses. The speed and the steering are numbers, or functions of time."""
        world, poses = self.world, []
        for _ in range(round(duration / STEP)):
            t = round(world.t + STEP, 6)
            world.command(
                Command(world.t, *(each(t) if callable(each) else each for each in (speed, steering)), 0.0)
            )
            for arrival, reading in world.advance(t):
                for measurement in (
                    self._decoder.feed(arrival, reading) if isinstance(reading, bytes) else [reading]
                ):
                    self.localizer.feed(measurement)
                    if self._record:
                        self._record(measurement)
            if pose := self.localizer.estimate(t):
                poses.append(pose)
                self.bodies.append(world.plant.body)
        return poses


def watched(trial, duration):
    """The result, and every warning and reason that was given on the way."""
    said = set()
    while trial.t < duration and not trial.over:
        trial.step()
        said |= {trial.tracker.status.reason, *trial.tracker.status.warnings}
    return trial.result(), said - {"", "no GNSS fix yet"}
