"""Dead reckoning in known RTK shadows, by `Tracker` on a plain vehicle that drives east at 2 m/s."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.job_rig import FRAME, field_file
from support.plain_vehicle import Loop

from off_road_tracking.bench.parts.shadows import crossed
from off_road_tracking.config.field import AWAY_FROM_THE_FIELD
from off_road_tracking.errors import InputError
from off_road_tracking.field.shadow_files import Shadows, read_shadows
from off_road_tracking.messages import Fix, Imu
from off_road_tracking.sim.scenarios.random_cases import ideal_case


def under_trees(folder, marked=(14, 28), dark=(14, 28), settings=None, sigma=None):
    """Engaged, 12 m along. Where it is `dark`, the fixes have that `sigma`, or none comes."""
    file = folder / "shadows.geojson"
    file.write_text(Shadows(shapely.box(marked[0], -5, marked[1], 5), FRAME).text())
    loop = Loop({"field.shadows": str(file), "speed.cruise": 2.0, **(settings or {})})

    def shaded(reading):
        if isinstance(reading, Fix) and dark[0] < loop.vehicle.x < dark[1]:
            return sigma and replace(reading, sigma=sigma)
        return reading

    loop.disturb = shaded
    drive(loop.started(0.1), 12)
    return loop


def drive(loop, to):
    """Gives the codes of every reason and warning on the way."""
    codes = set()
    while loop.vehicle.x < to and (status := loop.tracker.status).state != "stopped":
        codes |= {status.reason_code, *status.warning_codes}
        loop.run(0.08)
    return codes - {""}


@pytest.mark.parametrize(("sigma", "code"), [(None, "fix_lost"), (0.4, "fix_float")])
def test_it_crosses_one_though_the_outage_begins_before_it_and_ends_after_it(tmp_path, sigma, code):
    loop = under_trees(tmp_path, marked=(16, 24), dark=(14, 30), sigma=sigma)
    assert drive(loop, 22) == {code}
    assert abs(loop.vehicle.y) < loop.tracker.status.shadow_error < 0.5
    assert drive(loop, 34) == {code}
    assert (loop.tracker.status.state, loop.tracker.status.shadow_error) == ("tracking", None)


@pytest.mark.parametrize("marked", [(22, 40), (2, 13)], ids=["too early", "after it"])
def test_elsewhere_it_stops_as_ever(tmp_path, marked):
    loop = under_trees(tmp_path, marked)
    drive(loop, 20)
    assert loop.tracker.status.stop_reason_code == "fix_lost"


@pytest.mark.parametrize(
    ("marked", "settings", "words"),
    [
        ((14, 90), {"safety.max_shadow_error": 0.2}, "max_shadow_error"),
        ((14, 90), {"safety.max_shadow_distance": 8.0}, "max_shadow_distance"),
        ((14, 16), {}, "after the end"),
        ((14, 90), {"localization.filter": "heading", "observer.kind": "mixed"}, "cannot tell"),
    ],
)
def test_each_limit_stops_it_and_it_cannot_be_engaged_there(tmp_path, marked, settings, words):
    loop = under_trees(tmp_path, marked, (14, 90), settings)
    drive(loop, 40)
    loop.run(2)
    assert not loop.tracker.engage()
    status = loop.tracker.status
    assert status.stop_reason_code == status.reason_code == "shadow_too_long" and words in status.reason


def test_a_hold_there_uses_up_nothing_and_a_pause_is_not_resumed(tmp_path):
    loop = under_trees(tmp_path)
    drive(loop, 17)
    loop.tracker.set_hold(True)
    loop.run(30)
    loop.tracker.set_hold(False)
    drive(loop, 24)
    assert loop.tracker.status.state == "degraded"
    loop.tracker.pause()
    assert not loop.tracker.engage()


def test_the_true_position_is_taken_gently_after_wheelspin_and_a_slide(tmp_path):
    loop = under_trees(tmp_path)
    drive(loop, 27)
    loop.vehicle.x -= 1.0
    loop.vehicle.y += 0.25
    start = len(loop.log)
    assert drive(loop, 55) == {"fix_lost"}
    _, _, y, _, steering = np.array(loop.log[start:]).T
    assert np.abs(steering).max() < math.radians(2) and y.min() > -0.05 and abs(y[-1]) < 0.05


def test_a_turn_round_in_one_is_not_taken_for_an_unsigned_wheel_speed():
    crossing = crossed(ideal_case(1013), 1013, ideal_case(1013).run.joining + 5, 8.0)
    assert not crossing.stop and not crossing.alarms


def test_a_jump_is_not_excused(tmp_path):
    loop = under_trees(tmp_path, marked=(10, 90), dark=(14, 22))
    drive(loop, 21)
    loop.vehicle.y += 1.2
    drive(loop, 23)
    assert loop.tracker.status.stop_reason_code == "position_jump"


def test_a_failed_part_is_not_excused(tmp_path):
    loop = under_trees(tmp_path, marked=(10, 90), dark=(20, 90))
    shaded = loop.disturb
    loop.disturb = lambda each: replace(each, yaw_rate=0.1) if isinstance(each, Imu) else shaded(each)
    assert "gyro_disagrees" in drive(loop, 26)
    assert loop.tracker.status.stop_reason_code == "fix_lost"


def test_a_gyro_that_fails_in_the_shadow_stops_it_near_the_line(tmp_path):
    loop = under_trees(tmp_path, marked=(10, 90), dark=(14, 90))
    drive(loop, 16)
    loop.vehicle.gyro_bias += 0.05
    drive(loop, 50)
    loop.run(3)
    assert "gyro and the steering" in loop.tracker.status.stop_reason and abs(loop.vehicle.y) < 0.6


@pytest.mark.parametrize(("side", "code"), [(2.0, ""), (1.0, "boundary_ahead")])
def test_the_fence_allows_for_the_bound(tmp_path, side, code):
    fence = {"field.boundary": field_file(tmp_path, (-9, -side, 210, 9))}
    loop = under_trees(tmp_path, (14, 36), (14, 36), fence)
    drive(loop, 38)
    assert loop.tracker.status.stop_reason_code == code
    assert loop.vehicle.x > 14


def test_it_resumes_by_itself_where_that_is_set(tmp_path):
    loop = under_trees(tmp_path, (14, 16), (14, 90), {"safety.resume_within": 30.0})
    drive(loop, 40)
    loop.vehicle.x -= 0.8
    loop.run(3)
    loop.disturb = None
    loop.run(5, until="tracking")
    assert loop.tracker.status.state == "tracking"


def test_a_change_under_way_only_takes_them_away(tmp_path):
    loop = under_trees(tmp_path)
    loop.set({"field.shadows": str(tmp_path / "missing.kml")})
    assert drive(loop, 20) == {"shadows_unused", "fix_lost"}
    loop.run(0.2)
    assert loop.tracker.status.state == "stopped" and "missing.kml" in loop.tracker.status.warnings[0]
    with pytest.raises(InputError, match=r"field\.shadows: .*missing\.kml"):
        Loop({"field.shadows": str(tmp_path / "missing.kml")})


def test_a_replay_without_the_file_takes_the_fixes_after_it(tmp_path):
    loop, replay = under_trees(tmp_path, (34, 48), (34, 48)), Loop(AWAY_FROM_THE_FIELD).tracker
    shaded = loop.disturb

    def recorded(reading):
        if reading := shaded(reading):
            replay.feed(reading)
        return reading

    loop.disturb, slipped = recorded, False
    while loop.vehicle.x < 50:
        loop.run(0.04)
        replay.step(loop.vehicle.t, loop.command)
        if loop.vehicle.x > 47 and not slipped:
            loop.vehicle.x, slipped = 46.0, True
    assert replay.status.reckoning == 0


def test_points_and_lines_get_a_radius_and_are_not_joined(tmp_path):
    corners = [FRAME.to_geodetic(x, y)[::-1] for x, y in ((0, 0), (40, 0), (40, 40))]
    pairs = [f"{east:.9f} {north:.9f}" for east, north in corners]
    files = {
        "trees.csv": "lon,lat\n" + "\n".join(pairs).replace(" ", ","),
        "trees.geojson": json.dumps({"type": "MultiPoint", "coordinates": corners}),
        "hedge.geojson": json.dumps({"type": "LineString", "coordinates": corners}),
        "hedge.wkt": f"LINESTRING ({', '.join(pairs)})",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
        covers = read_shadows(tmp_path / name, 5.0, frame=FRAME).covers
        assert covers(40, 44) and not covers(40, 46) and not covers(30, 10), name
        assert covers(20, 4) == name.startswith("hedge"), name
