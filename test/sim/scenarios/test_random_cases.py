import math

import numpy as np

from off_road_tracking.sim.scenarios.random_cases import random_case

CASES = [random_case(index) for index in range(200)]


def test_the_cases_span_mowers_to_tractors():
    masses = [case.facts.vehicle.mass for case in CASES]
    assert 30 <= min(masses) < 40
    assert 8000 < max(masses) <= 10_000
    assert max(case.facts.speed.cruise for case in CASES) > 7
    assert 30 < sum(case.facts.vehicle.steers_rear for case in CASES) < 70


def test_facts_are_told_wrongly_by_up_to_30_percent():
    ratios = [case.config[name] / case.facts[name] for case in CASES for name in case.told]
    assert 0.29 < np.abs(np.array(ratios) - 1).max() <= 0.3


def test_every_course_is_within_the_grip_and_the_steering():
    for case in CASES:
        leg, facts = case.course.legs[0], case.facts
        speed, step = facts.speed.cruise, leg.s[1]
        curvature = np.diff(np.unwrap(np.arctan2(np.diff(leg.y), np.diff(leg.x)))) / step
        steering = np.arctan(facts.vehicle.wheelbase * curvature)
        tilt = math.radians(sum(slope.angle_deg for slope in case.ground.slopes))
        friction = min(surface.friction for surface in case.ground.surfaces)
        assert speed**2 * np.abs(curvature).max() / 9.81 + math.sin(tilt) < 0.66 * friction
        assert np.abs(steering).max() < 0.8 * facts.vehicle.max_steer_front
        assert np.abs(np.diff(steering)).max() * speed / step < 0.55 * facts.actuator.max_rate
