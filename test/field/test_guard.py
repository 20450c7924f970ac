import numpy as np
import pytest
import shapely
from support.plain_vehicle import Loop, straight

from off_road_tracking import Config, InputError, Path, Tracker
from off_road_tracking.bags.drive import Drive
from off_road_tracking.bags.recorder import BagRecorder
from off_road_tracking.bags.replay import replayed
from off_road_tracking.bench.parts.boundary import Attempt, attempt
from off_road_tracking.bringup import plans
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.boundary_files import write_boundary
from off_road_tracking.field.clearance import Clearance
from off_road_tracking.field.footprint import Footprint
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Status
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.trial import Trial


@pytest.fixture
def fenced(tmp_path):
    """The settings for a field of this shape."""

    def settings(area):
        write_boundary(Boundary(area, LocalFrame(45.76, 3.11, 400.0)), tmp_path / "f.geojson", force=True)
        return {"field.boundary": str(tmp_path / "f.geojson")}

    return settings


@pytest.mark.parametrize(
    "case",
    [
        Attempt("ahead", "car_like", 4.0, 1),
        Attempt("aside", "tractor", 4.0, 0),
        Attempt("nudge", "car_like", 8.0, 0),
        Attempt("leader", "car_like", 2.0, 1),
        Attempt("blind", "four_wheel_steer", 8.0, 1),
    ],
    ids=lambda case: case.cause,
)
def test_it_is_stopped_inside_however_it_is_steered_out(case):
    run = attempt(case)
    assert run.result.state == "stopped" and run.result.reason_code == "boundary_ahead"
    assert 0 < run.clearance < 4.1 and run.result.trace.speed.max() > 0.95 * case.speed


def test_engage_is_refused_on_a_path_that_takes_the_tool_over_a_post(fenced):
    field = fenced(shapely.box(-5, -9, 60, 9) - shapely.box(30, 1.4, 30.2, 1.6))
    Loop(field, straight(50)).started(0.1)
    loop = Loop({**field, "tool.width": 3.0}, straight(50))
    loop.run(0.6)
    assert not loop.tracker.engage() and not loop.tracker.status.ready
    assert "the path crosses the field's boundary 30 m along" in loop.tracker.status.reason
    loop.set({"path.nudge_north": -0.5})
    loop.started(0.1)


def test_a_vehicle_outside_is_brought_in_slowly_but_not_taken_farther_out(fenced):
    field = fenced(shapely.box(4, -9, 40, 9))
    loop = Loop(field, straight(25)).started(0.1)
    rows = loop.run(40, until="finished")
    assert loop.tracker.status.state == "finished"
    assert rows[rows[:, 1] < 4, 3].max() <= 1.0 < rows[:, 3].max()
    leaving = Loop(field, Path.from_xy([0, -20], [0, 0]), heading=np.pi)
    leaving.run(0.6)
    assert not leaving.tracker.engage() and "boundary" in leaving.tracker.status.reason


def test_a_boundary_that_changes_under_way_or_cannot_be_read_stops_it(fenced, tmp_path):
    loop = Loop(fenced(shapely.box(-5, -9, 90, 9)), straight(50)).started(3)
    loop.set({"field.boundary": str(tmp_path / "missing.kml")})
    loop.run(5)
    status = loop.tracker.status
    assert "changed while driving" in status.stop_reason and "missing.kml" in status.reason
    assert not loop.tracker.engage()
    with pytest.raises(InputError, match=r"field\.boundary: .*missing\.kml"):
        Tracker(loop.tracker.config)


def test_the_clearance_is_the_true_distance_or_a_little_less():
    config = Config.load("tractor", {"tool.width": 6.0, "tool.position": (-2.0, 0.5)})
    area, footprint = shapely.Point(0, 0).buffer(12) - shapely.Point(3, 2).buffer(0.2), Footprint.of(config)
    x, y, heading = np.random.default_rng(0).uniform(-9, 9, (3, 400))
    corners = footprint.placed(x + 1j * y, heading)
    boxes = shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))
    true = np.minimum(shapely.distance(area.boundary, boxes).min(axis=1), 2.0)
    found = Clearance(Boundary(area), footprint).gaps(x + 1j * y, heading, 2.0)
    assert (found <= true + 0.01).all() and (found >= true - 0.076).all() and (true == 0).sum() > 20


def test_a_launch_refuses_a_bad_boundary_and_a_replay_needs_none(tmp_path):
    config = Config().updated({"field.boundary": str(tmp_path / "gone.kml")})
    with pytest.raises(InputError, match=r"gone\.kml"):
        plans.robot(config)
    trial = Trial(Scenario(), record=(bag := BagRecorder(tmp_path / "bag", config)).record)
    trial.run(2)
    bag.close()
    drive = Drive(tmp_path / "bag")
    assert drive.config.field.boundary and any(
        isinstance(item, Status) for item in replayed(drive, drive.config)
    )
