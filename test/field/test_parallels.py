"""The passes of curved and closed lines."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from off_road_tracking import InputError, Path
from off_road_tracking.field.guidance.reference import reference_of

RADIUS = 4.5
DUMBBELL = shapely.union_all(
    [shapely.box(0, 0, 80, 80), shapely.box(80, 25, 120, 55), shapely.box(120, 0, 200, 80)]
)


def ring(area):
    return reference_of(Path.from_xy(*shapely.geometry.polygon.orient(area).exterior.xy), RADIUS)


def assert_drivable(curve):
    steps = np.diff(curve.x + 1j * curve.y)
    assert np.abs(curve.curvature).max() < 1.35 / RADIUS
    assert np.abs(np.angle(steps * np.exp(-0.5j * (curve.heading[1:] + curve.heading[:-1])))).max() < 0.03


@settings(max_examples=25)
@given(st.floats(2, 15), st.floats(70, 150), st.integers(-40, 40), st.sampled_from([1, -1]))
def test_a_pass_of_a_wave_can_be_driven_and_is_never_nearer_than_its_offset(height, length, number, sense):
    x = np.linspace(0, 300, 601)
    line = shapely.linestrings(x, height * np.sin(x * 2 * np.pi / length))
    reference = reference_of(Path.from_xy(*line.xy), RADIUS)
    curve = reference.parallel(3.0 * number, sense, 1, complex(150, 3.0 * number)).curve
    assert_drivable(curve)
    beside = shapely.points(curve.x, curve.y)[(curve.x > 130) & (curve.x < 170)]
    apart = shapely.distance(line, beside) - 3.0 * abs(number)
    assert apart.min() > -0.02 and np.quantile(apart, 0.2) < 0.02


def test_past_a_neck_the_lap_is_that_round_the_vehicle_and_in_the_middle_there_is_none():
    reference = ring(DUMBBELL)
    whole, west, east = (
        reference.parallel(offset, 1, 1, place)
        for offset, place in ((6.0, 6j), (24.0, 30 + 24j), (24.0, 170 + 24j))
    )
    assert np.ptp(whole.curve.x) > 180 and west.curve.x.max() < 80 and east.curve.x.min() > 120
    for each in (whole, west, east):
        assert each.lap
        assert_drivable(each.curve)
    assert reference.parallel(39.0, 1, 1, 40 + 40j) is None


def test_a_curve_beyond_the_limit_is_refused():
    x = np.linspace(0, 6000, 1201)
    with pytest.raises(InputError, match="5 km"):
        reference_of(Path.from_xy(x, 20 * np.sin(x / 200)), RADIUS)
