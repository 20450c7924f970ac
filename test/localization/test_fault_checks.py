"""The vote and the symptoms, apart from any vehicle."""

import math
import random

import pytest

from off_road_tracking.localization.faults.symptoms import Samples
from off_road_tracking.localization.faults.vote import Vote

WITNESSES = ("gyro", "heading", "steering", "position")


def cast(values, ignored=()):
    return Vote().cast(
        {part: (value, 0.02) for part, value in zip(WITNESSES, values, strict=False)}, 0.1, set(ignored)
    )


@pytest.mark.parametrize("seed", range(20))
def test_one_witness_that_is_far_from_the_rest_is_the_odd_one(seed):
    draw = random.Random(seed)
    count, common = draw.choice((3, 4)), draw.uniform(-3, 3)
    values, odd = [common + draw.uniform(-0.005, 0.005) for _ in range(count)], draw.randrange(count)
    assert cast(values).odd is None
    values[odd] += draw.choice((-1, 1)) * draw.uniform(0.06, 2.0)
    assert cast(values).odd == WITNESSES[odd]
    assert cast(values, ignored=[WITNESSES[odd]]).ratio < 1


@pytest.mark.parametrize("values", [(0.0, 0.2), (0.0, 0.1, 0.2), (0.0, 0.2, 0.2, 0.0)])
def test_a_conflict_that_nothing_settles_convicts_nobody(values):
    outcome = cast(values)
    assert outcome.odd is None and outcome.ratio > 1


def symptoms(signal, moving=True, seconds=20, rate=50):
    samples, found = Samples(0.1), {}
    for step in range(seconds * rate):
        samples.add(step / rate, signal(step / rate), moving)
        found.setdefault(samples.symptom, step / rate)
    return found, samples.symptom


@pytest.mark.parametrize("rate", [10, 50])
def test_a_lively_signal_that_stands_still_is_frozen_until_it_moves(rate):
    noise = random.Random(0).gauss
    found, last = symptoms(lambda t: 0.3 if 10 <= t < 15 else noise(0.3, 0.002), rate=rate)
    assert 10 < found["frozen"] < 10.7 and last == ""
    assert symptoms(lambda t: 0.3 if t > 10 else noise(0.3, 0.002), moving=False)[0].keys() == {""}


@pytest.mark.parametrize("step", [0.001, 0.005, 0.02, 0.1])
@pytest.mark.parametrize("noise", [0.0, 0.001, 0.003])
def test_a_coarse_signal_is_never_frozen(step, noise):
    gauss = random.Random(1).gauss
    found, _ = symptoms(
        lambda t: step * round(gauss(0.213 + 0.3 * math.sin(min(t, 8.0)), noise) / step), seconds=100
    )
    assert found.keys() == {""}


def test_noise_is_a_fault_only_where_it_is_new_and_lasts():
    gauss = random.Random(2).gauss
    found, last = symptoms(lambda t: gauss(0, 0.25 if 10 < t < 15 else 0.002))
    assert 10 < found["noisy"] < 11 and last == ""
    assert symptoms(lambda t: gauss(0, 0.25))[0].keys() == {""}
    assert symptoms(lambda t: gauss(0, 0.002) + 9 * (t == 10))[0].keys() == {""}


def test_a_signal_that_freezes_on_a_steep_trend_is_frozen_and_a_rounded_ramp_that_ends_is_not():
    gauss = random.Random(3).gauss
    assert "frozen" in symptoms(lambda t: 3.0 if t >= 10 else gauss(0.3 * t, 0.002))[0]
    assert "frozen" not in symptoms(lambda t: round(0.93 * min(t, 5.0), 2))[0]
