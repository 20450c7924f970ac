import math
from dataclasses import replace
from statistics import median

import pytest

from off_road_tracking.bench.parts.gazebo import follow
from off_road_tracking.config import Config
from off_road_tracking.errors import InputError
from off_road_tracking.sim.engines import plant_of
from off_road_tracking.sim.engines.gazebo import installation
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.ground import Ground, Patch, Slope, Terrain

pytestmark = pytest.mark.gazebo

PLATFORM = """<sdf version="1.9"><world name="farm">
  <frame name="start"><pose>0 0 3 0 0 0</pose></frame>
  <model name="platform"><static>true</static><pose>0 0 2.5 0 0 0</pose>
    <link name="top">
      <collision name="top"><geometry><box><size>8 8 1</size></box></geometry></collision>
    </link>
  </model>{}
</world></sdf>"""


def drive(plant, east):
    """Straight on at 2 m/s. Gives the median drift to the right over the last metre."""
    drifts = []
    for _ in range(3000):
        plant.step(2.0, 0.0, 0.0)
        if plant.body.x > east:
            return median(drifts)
        if plant.body.x > east - 1:
            drifts.append(-plant.body.lateral_speed / plant.body.speed)
    raise AssertionError(f"it got no farther than {plant.body}")


def test_two_kilometres_out_it_crabs_by_each_patchs_stiffness_and_slides_on_ice():
    patches = (Patch(0.8, 3.0, west=2005.0), Patch(0.05, 3.0, west=2011.0))
    ground = Ground(0.8, 12.0, variation=0.0, roughness_deg=0.0, slopes=(Slope(10.0),), patches=patches)
    course = Course.of([Piece(length=20.0)]).shifted(2000.0, 0.0)
    plant = plant_of("gazebo")(Scenario(ground=ground, course=course), Terrain(ground))
    assert plant.body.roll == pytest.approx(math.radians(10), abs=0.002)

    firm, soft, icy = (drive(plant, east) for east in (2003, 2009, 2015))

    downhill = math.sin(math.radians(10))
    assert (firm, soft) == pytest.approx((downhill / 12, downhill / 3), rel=0.1)
    assert icy > 0.5


def test_the_stiffness_varies_from_place_to_place():
    if not installation.find(installation.TRANSPORT):
        pytest.skip("gz.transport is not installed")
    ground = Ground(0.8, 5.0, variation=0.3, roughness_deg=0.0, slopes=(Slope(10.0),))
    plant, terrain = plant_of("gazebo")(Scenario(ground=ground), Terrain(ground)), Terrain(ground)
    drifts = [(drive(plant, x), terrain.grip(x - 0.5, plant.body.y)[1]) for x in (2, 4, 6, 8, 10)]
    assert max(drifts)[0] > 1.2 * min(drifts)[0]
    for drift, stiffness in drifts:
        assert drift == pytest.approx(math.sin(math.radians(10)) / stiffness, rel=0.15)


def test_a_follower_keeps_to_the_track_of_a_second_vehicle():
    following = load_scenario("following")
    course = Course.of([Piece(length=14.0), Piece(radius=6.0, turn_deg=60), Piece(length=10.0)], blend=3.0)
    result = follow(replace(following, course=course).with_run(joining=10.0))
    assert result.finished and result.distance > 21
    assert result.mean_error < 0.05


def test_it_stands_on_a_users_world_and_says_where_that_ends(tmp_path):
    (file := tmp_path / "farm.sdf").write_text(PLATFORM.format(""))
    plant = plant_of("gazebo", str(file))(Scenario(facts=Config.load("car_like")), Terrain(Ground()))
    drive(plant, 1.5)
    assert plant.body.z == pytest.approx(3.0, abs=0.01)
    with pytest.raises(InputError, match="the vehicle fell"):
        drive(plant, 100.0)


def test_a_world_that_gazebo_refuses_is_one_error(tmp_path):
    (file := tmp_path / "farm.sdf").write_text(
        PLATFORM.format("<include><uri>model://no_barn</uri></include>")
    )
    with pytest.raises(InputError, match=r"^Gazebo ended: .*no_barn.*$"):
        plant_of("gazebo", str(file))(Scenario(), Terrain(Ground()))
