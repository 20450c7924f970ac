import math

import numpy as np
import pytest

from off_road_tracking.sim.scenarios.scenario import Run, Scenario
from off_road_tracking.sim.world.course import Course, Piece, Projector
from off_road_tracking.sim.world.plant import Body
from off_road_tracking.sim.world.referee import Referee


def beside(course, s, left):
    x, y, heading = course.pose(s)
    return x - left * math.sin(heading), y + left * math.cos(heading), heading


def test_pieces_join_up():
    course = Course.of(
        [Piece(length=10), Piece(radius=5, turn_deg=90), Piece(length=3, reverse=True)], blend=0
    )
    assert course.length == pytest.approx(13 + 2.5 * math.pi)
    assert course.pose(course.length) == pytest.approx((15, 2, math.pi / 2), abs=0.01)


def test_blending_keeps_the_turn_and_bounds_the_change_of_curvature():
    leg = Course.of([Piece(length=10), Piece(radius=5, turn_deg=-120), Piece(length=10)], blend=4).legs[0]
    heading = np.unwrap(np.arctan2(np.diff(leg.y), np.diff(leg.x)))
    assert math.degrees(heading[-1]) == pytest.approx(-120)
    assert np.abs(np.diff(heading, 2)).max() / leg.s[1] ** 2 == pytest.approx(0.2 / 4, rel=0.03)


@pytest.mark.parametrize("noise", [0.0, 0.02])
def test_projection_keeps_to_its_lap_where_the_course_overlaps(noise):
    course = Course.of([Piece(length=8), Piece(radius=4, turn_deg=700), Piece(length=15)])
    leg = course.recorded(0.1, noise).legs[0]
    projector = Projector(leg)
    for s in np.arange(0.2, course.length - 0.2, 0.4):
        along, left = projector.project(*beside(course, s, 0.3)[:2])
        assert along * course.length / leg.length == pytest.approx(s, abs=0.01 + 30 * noise)
        assert left == pytest.approx(0.3, abs=0.001 + 4 * noise)


def test_the_referee_follows_a_cusp_and_keeps_left_as_the_nose_has_it():
    course = Course.of([Piece(length=6), Piece(radius=6, turn_deg=60, reverse=True)])
    referee = Referee(Scenario(course=course, run=Run(0, 0), told={"steering.lateral_offset": 0.1}))
    for s in np.arange(0.1, course.length - 0.2, 0.2):
        x, y, heading = beside(course, s, 0.3)
        truth = referee.judge(0.0, Body(x, y, 0, 0, 0, heading, 1.0 if s < 6 else -1.0, 0, 0), 0.0, 0.0)
        assert (truth.distance, truth.lateral_error) == pytest.approx((s, 0.2), abs=0.01)


def test_the_front_axle_is_judged_against_the_bend_itself():
    course = Course.of([Piece(radius=3, turn_deg=180)])
    referee = Referee(Scenario(course=course))
    truth = referee.judge(0.0, Body(0, 0, 0, 0, 0, 0.0, 1.0, 0, 0), 0.0, 0.0)
    assert truth.front_error == pytest.approx(3 - math.hypot(3, 1.2), abs=1e-3)
