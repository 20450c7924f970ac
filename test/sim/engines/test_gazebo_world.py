import math
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from support.sdf_tools import to_sdf

from off_road_tracking.cli.main import main
from off_road_tracking.errors import InputError
from off_road_tracking.sim.engines.gazebo import installation, meshes
from off_road_tracking.sim.engines.gazebo.world import Vehicle, grips, stated_origin, write_world
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.ground import Ground, Patch, Slope, Terrain

GROUND = Ground(roughness_deg=2.0, slopes=(Slope(12.0, foot=2.0),), patches=(Patch(0.2, 2.0, 10.0, 15.0),))
SCENARIO = Scenario(ground=GROUND, course=Course.of([Piece(length=20.0), Piece(radius=8.0, turn_deg=90)]))


def triangles(shape):
    """Of a collision or a visual, in the world's frame."""
    data = Path(shape.findtext("geometry/mesh/uri")).read_bytes()[84:]
    corners = np.frombuffer(data, [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    return corners["corners"] + np.array(shape.findtext("pose").split()[:3], float)


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    file = write_world(tmp_path_factory.mktemp("world"), [Vehicle("vehicle", SCENARIO)], Terrain(GROUND))
    return ElementTree.parse(file.world).getroot()


def test_the_ground_has_the_scenarios_slope_bumps_and_patch(world):
    terrain, area = Terrain(GROUND), 0.0
    for collision in world.iter("collision"):
        corners = triangles(collision)
        x, y, z = corners.mean(axis=1).T
        on_patch = collision.findtext("surface/contact/collide_bitmask") == "2"
        near = (abs(y) < 5) & (x > 0) & (x < 20)
        assert np.all(((x > 10) & (x < 15))[near] == on_patch)
        heights = [terrain.surface(*place)[0] for place in zip(x[near], y[near], strict=True)]
        assert z[near] == pytest.approx(heights, abs=0.005)
        upward = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] / 2
        assert upward.min() > 0
        area += upward[near].sum()
    assert area == pytest.approx(200.0)  # no hole, and nothing twice


def test_the_path_is_painted_on_the_ground(world):
    corners = triangles(world.find(".//visual[@name='path_look']")).reshape(-1, 3)
    lift = [z - Terrain(GROUND).surface(x, y)[0] for x, y, z in corners]
    assert 0 < min(lift) <= max(lift) < 0.03
    for along in np.linspace(0, SCENARIO.course.length, 20):
        assert np.hypot(*(corners[:, :2] - SCENARIO.course.pose(along)[:2]).T).min() < 0.3


def test_gazebos_parser_accepts_it(world):
    assert to_sdf(ElementTree.tostring(world, "unicode")).find("world/model[@name='ground']") is not None


def test_a_path_too_long_for_bumps_still_has_ground_to_its_end(monkeypatch):
    monkeypatch.setattr(meshes, "_MOST_FINE_BLOCKS", 100)
    landscape = meshes.Landscape(Course.of([Piece(length=1500.0)]), Terrain(GROUND))
    corners = np.concatenate([mesh.triangles for mesh in landscape.ground()]).reshape(-1, 3)
    assert 20 < landscape.bumpy_length < 100
    assert corners[:, 0].max() > 1550


def test_more_surfaces_than_gazebo_can_tell_apart_are_refused():
    assert len(grips(Ground(patches=(Patch(),) * 40))) == 2
    with pytest.raises(InputError, match="17 kinds of surface"):
        grips(Ground(patches=tuple(Patch(stiffness=20.0 + step) for step in range(16))))


def test_a_users_world_keeps_its_models_and_gains_the_systems_that_it_lacks(tmp_path):
    (tmp_path / "field.obj").touch()
    (own := tmp_path / "farm.sdf").write_text("""
        <sdf version="1.9"><world name="farm">
          <plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
          <spherical_coordinates><latitude_deg>52</latitude_deg><longitude_deg>5</longitude_deg></spherical_coordinates>
          <frame name="start"><pose>0 0 12 0 0 0</pose></frame>
          <model name="field"><uri>field.obj</uri></model>
        </world></sdf>""")
    scenario = replace(SCENARIO, ground=Ground())
    file = write_world(tmp_path, [Vehicle("vehicle", scenario)], Terrain(Ground()), own=str(own))
    world = ElementTree.parse(file.world).find("world")
    systems = [plugin.get("name").rpartition("::")[2] for plugin in world.findall("plugin")]
    assert systems.count("Physics") == 1 and {"Imu", "NavSat"} < set(systems)
    assert [model.findtext("uri") for model in world.findall("model")] == [str(tmp_path / "field.obj")]
    assert math.isclose(float(world.findtext("include/pose").split()[2]), 12, abs_tol=0.1)
    assert stated_origin(str(own)) == (52, 5, 0)


def placed(text):
    return f"<sdf><world><spherical_coordinates>{text}</spherical_coordinates></world></sdf>"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "No such file"),
        ("<sdf><world>", "not an SDF world"),
        ("<sdf><model/></sdf>", "no <world>"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><sdf><world>&b;</world></sdf>', "not an SDF world"),
        (placed("<latitude_deg>north</latitude_deg>"), "latitude_deg is not a number"),
        (placed("<heading_deg>90</heading_deg>"), "must point east"),
    ],
)
def test_a_bad_world_is_one_error(text, cause, tmp_path):
    if text:
        (tmp_path / "farm.sdf").write_text(text)
    with pytest.raises(InputError, match=f"farm.sdf: .*{cause}"):
        stated_origin(str(tmp_path / "farm.sdf"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [(["--engine", "gazebo"], installation.VARIABLE), (["--world", "farm.sdf"], "needs --engine gazebo")],
)
def test_the_command_says_what_is_missing(words, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv(installation.VARIABLE, str(tmp_path))
    assert main(["sim", *words]) == 2
    assert cause in capsys.readouterr().err
