"""The obstacles stage and the controller's lookout in one process, from the first scan on."""

from typing import TYPE_CHECKING

from off_road_tracking.config import Config
from off_road_tracking.control.restraints import Restraints
from off_road_tracking.messages import Situation
from off_road_tracking.obstacles.scan import Scan

if TYPE_CHECKING:
    from off_road_tracking.obstacles.lookout import ScanLookout
    from off_road_tracking.obstacles.surroundings import Surroundings


class Scanning:
    def __init__(self, restraints: Restraints) -> None:
        self._restraints = restraints
        self._stages: tuple[Surroundings, ScanLookout] | None = None
        self._situation: Situation | None = None

    def feed_situation(self, situation: Situation) -> None:
        self._situation = situation
        if self._stages:
            self._stages[0].feed_situation(situation)

    def feed_scan(self, config: Config, scan: Scan) -> None:
        if self._stages is None:
            # They need scipy and shapely, which a tracker with no scanner does not load.
            from off_road_tracking.obstacles.lookout import ScanLookout
            from off_road_tracking.obstacles.surroundings import Surroundings

            self._stages = (Surroundings(), ScanLookout())
            self._restraints.lookout = self._stages[1]
            if self._situation:
                self.feed_situation(self._situation)
        surroundings, lookout = self._stages
        surroundings.feed_scan(config, scan)
        lookout.feed(surroundings.obstacles())
