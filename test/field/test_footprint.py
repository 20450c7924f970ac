import numpy as np
import pytest
import shapely

from off_road_tracking import Config
from off_road_tracking.field.footprint import Footprint, Room, coordinates


@pytest.mark.parametrize("count", [0, 5, 12, 1000])
def test_poses_judged_together_fit_as_each_does_alone(count):
    area = shapely.Point(0, 0).buffer(25) - shapely.multipoints([(20, 2), (0, -21), (-19, 0)]).buffer(0.05)
    footprint = Footprint.of(Config.load("tractor", {"tool.width": 6.0, "tool.position": (-2.2, 0.0)}))
    angle = np.linspace(0.3, 6.3, count)
    places, heading = (20 + 2 * np.sin(3 * angle)) * np.exp(1j * angle), angle + np.pi / 2
    boxes = shapely.polygons(coordinates(footprint.placed(places, heading)))
    alone = shapely.contains_properly(area.buffer(-0.3), boxes).all(axis=1)
    assert count < 1000 or 100 < alone.sum() < 900
    room = Room(area, footprint, 0.3)
    assert room.fits(places, heading).tolist() == alone.tolist()
    assert room.fits_all(places, heading) == alone.all()
    assert room.fits_all(places[alone], heading[alone])
