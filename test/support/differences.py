"""Finite differences, and the vehicle models' equations in plain floats, to hold derived code to."""

import math
from types import SimpleNamespace

import numpy as np
from derivation.model import COASTING_TIME

from off_road_tracking.models import body

NUDGE = 1e-7  # well inside the rounded corner of |u| at rest


def differences(function, point, nudge=NUDGE):
    """The Jacobian of a function of a list."""
    point = np.array(point, dtype=float)
    columns = [
        np.subtract(function((point + step).tolist()), function((point - step).tolist()))
        for step in nudge * np.eye(len(point))
    ]
    return np.array(columns).T / (2 * nudge)


def assert_close(found, expected, columns, rel=1e-3, floor=1e-5):
    wrong = np.argwhere(~np.isclose(found, expected, rel, floor))
    assert not len(wrong), [
        (row, columns[at], found[row, at], expected[row, at]) for row, at in wrong.tolist()
    ]


def assert_transition_is_exact(model, state, given, sensed, dt):
    size = len(model.STATES)
    after, jacobian, _ = model.transition(state, given, sensed, dt)
    assert after == model.advance(state, given, sensed, dt)
    expected = differences(lambda near: model.advance(near, given, sensed, dt)[:size], state[:size])
    assert_close(np.vstack([jacobian, np.eye(size)[model.moving :]]), expected, list(model.index))


def _named(names, values):
    return SimpleNamespace(**dict(zip(names, values, strict=True)))


def stated_rates(model, state, given, sensed, noise=None):
    """Of every state, with none of the generator's code."""
    x = _named(model.index, state)
    noise = _named([each.name for each in model.NOISES], noise or [0.0] * len(model.NOISES))
    controls = _named(model.CONTROLS, model.actuated(x, _named(model.SENSED, sensed), math))
    sloping = given._replace(lateral_gravity=given.lateral_gravity + x.unmeasured_gravity)
    rates = body.rates(x, given, noise, math) | model.rates(x, controls, sloping, model, noise, math)
    if not given.controlled:
        rates |= {name: -getattr(x, name) / COASTING_TIME for name in model.motion} | {"yaw_rate": 0.0}
    rolling = body.magnitude(x.speed, math)
    return np.array(
        [rates.get(row.name, 0.0) - rolling * getattr(x, row.name) / row.length for row in model.STATES]
    )
