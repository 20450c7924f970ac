"""Where the simulated vehicle stands, kept over a restart."""

import cmath
import json
import math
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

from off_road_tracking.config import Config
from off_road_tracking.field.fence import stated_boundary
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.world.plant import Body

Spot = tuple[float, float, float]  # x, y and heading

_STEP = 0.1  # m or rad between saves
_SAME_FIELD = 5000.0  # m


class Parking:
    """`course` tells apart the launches that give the vehicle different places to start."""

    def __init__(self, file: str, frame: LocalFrame, course: str) -> None:
        self._file, self._frame, self._course = Path(file), frame, course
        self._saved: Spot = (math.inf, 0.0, 0.0)

    def last(self, start: Spot, any_course: bool) -> Spot | None:
        with suppress(OSError, ValueError, TypeError, KeyError):
            stored = json.loads(self._file.read_text())
            x, y, heading = map(float, stored["spot"])
            x, y = self._frame.to_local(*LocalFrame(*stored["origin"]).to_geodetic(x, y))
            is_near = math.dist((x, y), start[:2]) < _SAME_FIELD and math.isfinite(heading)
            if is_near and (any_course or stored["course"] == self._course):
                return float(x), float(y), heading
        return None

    def note(self, body: Body) -> None:
        """With no sync, which would stall the simulation. It is only a convenience."""
        spot = (body.x, body.y, body.heading)
        if math.dist(spot, self._saved) > _STEP:
            self._saved, draft = spot, self._file.with_suffix(".new")
            with suppress(OSError):
                draft.parent.mkdir(parents=True, exist_ok=True)
                draft.write_text(
                    json.dumps({"spot": spot, "origin": astuple(self._frame), "course": self._course})
                )
                draft.replace(self._file)


def starting_spot(scenario: Scenario, config: Config) -> Spot:
    """That of the scenario; or, with no path, the boundary's shed, or the middle of a field elsewhere."""
    start = scenario.start()
    boundary = None if scenario.path else stated_boundary(config, scenario.frame)
    if boundary is None:
        return start
    if boundary.tracks:
        shed, *onward = boundary.tracks[0].xy @ (1, 1j)
        ahead = next((each for each in onward if abs(each - shed) > 1.0), onward[-1])
        return float(shed.real), float(shed.imag), cmath.phase(ahead - shed)
    import shapely

    if shapely.contains_xy(boundary.area, *start[:2]):
        return start
    middle = boundary.area.representative_point()
    return middle.x, middle.y, 0.0
