"""With an outside odometry, no reason speaks of a receiver that is not there."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
from support.other_drivers import recipe

from off_road_tracking import localization
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.localization.external_words import reworded
from off_road_tracking.localization.localizer import Localizer
from off_road_tracking.messages import Fix, Heading, Imu, Odometry
from off_road_tracking.reasons import Reason

OF_A_RECEIVER = re.compile(r"\b(antennas?|receiver|RTK|GNSS|Doppler|fix|fixes|heading_offset)\b")


def phrases(file):
    """Its strings of several words, but for docstrings."""
    nodes = list(ast.walk(ast.parse(file.read_text("utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    strings = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
    return [text for text in strings if isinstance(text, str) and " " in text]


def test_every_text_of_the_filter_has_words_for_it():
    # An outside odometry's stamps are not moved, so the receiver's clock says nothing.
    files = set(Path(localization.__file__).parent.rglob("*.py"))
    files = [file for file in files if file.stem not in ("external_words", "receiver_clock")]
    texts = [text for file in files for text in phrases(file) if OF_A_RECEIVER.search(text)]
    assert len(texts) > 10
    assert [text for text in texts if OF_A_RECEIVER.search(reworded(Reason("unknown", text)))] == []


def driven_askew(skew, **changes):
    frame = LocalFrame(0.0, 0.0)
    localizer = Localizer(recipe("external_odometry", **changes), frame)
    for t in np.arange(0.1, 6, 0.1).tolist():
        localizer.feed(Fix(t, *map(float, frame.to_geodetic(1.5 * t, 0.0)), 0.0, 0.02))
        for measurement in (Heading(t, skew), Imu(t, 0.0, 0.0, 0.0), Odometry(t, 1.5, 0.0)):
            localizer.feed(measurement)
    return localizer.estimate(t).warnings, localizer.findings


def test_a_yaw_that_is_askew_is_named_with_advice_that_works():
    (warning,), _ = driven_askew(0.1)
    assert warning.code == "antennas_askew"
    advice = re.fullmatch(r"the odometry's yaw is 6° askew: add (\S+) to gnss\.heading_skew", warning)
    assert float(advice[1]) == pytest.approx(0.1, abs=0.011)
    assert driven_askew(0.1, **{"gnss.heading_skew": float(advice[1])}) == ((), [])


def test_a_yaw_that_is_far_off_is_named_in_warnings_and_findings():
    warnings, (finding,) = driven_askew(1.2)
    assert finding in warnings and finding.code == "antennas_offset"
    assert finding.startswith("the odometry's yaw points 69°") and finding.endswith("with x forward")
