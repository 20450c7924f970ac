import math

import numpy as np
import pytest

from off_road_tracking.control.dead_band import DeadBand
from off_road_tracking.models.servo import Servo
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.trial import run_trial

STATED = Servo(0.2, 0.5, 0.6)


def learnt(band_deg, settling=0.5, delay=0.2, offset=0.0, seconds=60):
    """Degrees, from a servo that is integrated here, and steered as along a row."""
    band, draw, step = DeadBand(), np.random.default_rng(1), 0.005
    frequency, angle, rate = 4.744 / settling, 0.0, 0.0

    def command(t):
        t = math.floor(t * 10 + 1e-6) / 10
        return 0.04 * math.sin(0.9 * t) + 0.02 * math.sin(2.1 * t)

    for tick in range(round(seconds / step)):
        t = tick * step
        if tick % 20 == 0:
            band.command(t, command(t))
        if tick % 4 == 0:
            band.measure(t, angle + offset + draw.normal(0, 0.001), STATED)
        error = command(max(t - delay, 0.0)) - angle
        error -= np.clip(error, -math.radians(band_deg), math.radians(band_deg))
        rate += step * (frequency**2 * error - 2 * frequency * rate)
        angle += step * rate
    return math.degrees(band.width)


@pytest.mark.parametrize("band", [0.5, 1.0])
@pytest.mark.parametrize("offset", [0.0, 0.03])
def test_most_of_a_dead_band_is_learnt_and_no_more(band, offset):
    assert 0.5 * band < learnt(band, offset=offset) < band


@pytest.mark.parametrize(("settling", "delay"), [(0.5, 0.2), (0.8, 0.3), (0.3, 0.1)])
def test_a_wrongly_stated_lag_is_no_dead_band(settling, delay):
    assert learnt(0.0, settling, delay, offset=0.03) < 0.05


def test_a_valve_with_overlap_holds_the_line_better_once_it_is_learnt():
    valve = load_scenario("plain_tractor").with_flaws(deadband_deg=1.0)
    unlearnt = valve.telling({"steering.identify_servo": False})
    with_it, without = (
        np.mean([run_trial(scenario, seed).mean_error for seed in (11, 12)]) for scenario in (valve, unlearnt)
    )
    assert with_it < 0.8 * without
