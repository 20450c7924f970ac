import math

import numpy as np
import pytest

from off_road_tracking.sim.world.ground import Ground, Patch, Slope, Terrain


def test_the_gradient_is_that_of_the_height():
    terrain = Terrain(Ground(slopes=(Slope(12, 60, foot=2, top=14), Slope(5, 180))), seed=3)
    for x, y in np.random.default_rng(0).uniform(-5, 20, (50, 2)):
        height, east, north = terrain.surface(x, y)
        steps = (terrain.surface(x + 1e-5, y)[0] - height, terrain.surface(x, y + 1e-5)[0] - height)
        assert np.array(steps) / 1e-5 == pytest.approx([east, north], abs=1e-4)


def test_a_slope_rises_only_between_foot_and_top():
    terrain = Terrain(Ground(roughness_deg=0, slopes=(Slope(10, 90, foot=10, top=30),)))
    assert terrain.surface(0, 0) == (0, 0, 0)
    assert terrain.lay(5, 20, 0.0)[1:] == pytest.approx((math.radians(10), 0))
    assert terrain.lay(5, 20, math.pi / 2)[1:] == pytest.approx((0, -math.radians(10)))
    assert terrain.surface(0, 50) == pytest.approx((20 * math.tan(math.radians(10)), 0, 0))


@pytest.mark.parametrize("heading", [0.0, 1.0, 2.0])
def test_roughness_and_variation_are_as_stated(heading):
    terrain = Terrain(Ground(stiffness=5, variation=0.1, roughness_deg=0.5), seed=1)
    places = np.random.default_rng(0).uniform(-300, 300, (2000, 2))
    assert math.degrees(np.std([terrain.lay(x, y, heading)[1] for x, y in places])) == pytest.approx(
        0.5, rel=0.08
    )
    assert np.std([terrain.grip(x, y)[1] for x, y in places]) == pytest.approx(0.5, rel=0.08)


def test_later_patches_lie_on_earlier_ones():
    terrain = Terrain(Ground(0.5, 5, variation=0, patches=(Patch(0.9, 20, west=10), Patch(0.2, 2, south=5))))
    grips = np.array([terrain.grip(x, y) for x, y in ((0, 0), (11, 0), (11, 6))])
    assert grips == pytest.approx(np.array([(0.5, 5), (0.9, 20), (0.2, 2)]))
