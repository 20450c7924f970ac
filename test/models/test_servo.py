import numpy as np
import pytest
from scipy import signal

from off_road_tracking.models.servo import SETTLING_PHASE, ModelledAxle, Servo


@pytest.mark.parametrize("damping", SETTLING_PHASE)
def test_a_step_is_that_of_a_second_order_lag_that_settles_on_time(damping):
    servo = Servo(0.0, 0.8, 100.0, damping)
    times = np.linspace(0, 3, 3001)
    _, expected = signal.step(
        ([servo.frequency**2], [1, 2 * damping * servo.frequency, servo.frequency**2]), T=times
    )
    assert 1 - servo.release(times)[0] == pytest.approx(expected, abs=1e-6)
    assert servo.advance(0.0, 0.0, 1.0, 0.5)[0] == pytest.approx(expected[500], abs=1e-6)
    assert times[np.abs(expected - 1) > 0.05][-1] == pytest.approx(0.8, abs=0.005)


def test_an_axle_waits_out_the_dead_time_and_keeps_to_its_rate():
    axle, servo = ModelledAxle(0.0), Servo(0.3, 0.1, 0.5)
    axle.command(0.0, 0.4)
    axle.advance(0.3, servo)
    assert axle.angle == 0.0
    axle.advance(0.7, servo)
    assert axle.angle == pytest.approx(0.2)
