import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov

from off_road_tracking.models import patches


@pytest.mark.parametrize("direction", [1, -1])
def test_the_trailing_axle_meets_a_patch_a_wheelbase_later(direction):
    wheelbase, step = 1.2, 0.02
    under, rows = (0.0, 0.0, 0.3), []
    for _ in range(400):
        under = patches.carried(under, direction * step, wheelbase)
        rows.append(under[:2][::direction])
    leading, trailing = np.transpose(rows)
    assert (trailing.argmax() - leading.argmax()) * step == pytest.approx(wheelbase, abs=0.25)
    assert trailing.max() == pytest.approx(leading.max(), rel=0.15)


def test_at_rest_the_ground_stays_as_it_is():
    assert patches.carried((0.2, -0.1, 0.3), 0.0, 1.2) == pytest.approx((0.2, -0.1, 0.3))


def test_the_drift_keeps_the_stated_spreads():
    step = 0.01
    noise = np.diag((0.0, 0.0, patches.SLOPE_DRIFT * step))
    variances = np.diag(solve_discrete_lyapunov(np.array(patches.transition(step, 1.2)), noise))
    assert np.sqrt(variances[::2]) == pytest.approx((patches.SPREAD, patches.SLOPE_SPREAD), rel=0.01)
