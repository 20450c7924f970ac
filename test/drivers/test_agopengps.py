import math
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.device_ends import SerialEnd, UdpEnd, gga
from support.device_rig import Rig

from off_road_tracking.drivers.agopengps import steer_frame
from off_road_tracking.errors import SettingError
from off_road_tracking.messages import Command

SETTINGS = {"actuator.driver": "agopengps"}


@pytest.fixture(params=["serial", "udp"])
def rig(request, tmp_path):
    end = SerialEnd(tmp_path).plug() if request.param == "serial" else UdpEnd()
    with closing(Rig(end, "tractor", SETTINGS)) as rig:
        rig.device.throttle = 2.0
        rig.hold(0.2, "idle")
        yield rig


@pytest.fixture
def steering(rig):
    rig.hold(2.5, "tracking", 2.0, 0.2)
    assert rig.device.motor_on
    assert (rig.actuator.fault, rig.actuator.alarm) == ("", "")
    return rig


def test_the_frame_byte_by_byte():
    """7.2 km/h, steering, 5° to the right; reversing sends the same unsigned speed."""
    expected = bytes.fromhex("80 81 7F FE 08 48 00 01 F4 01 FF 00 00 C2")
    assert steer_frame(2.0, True, math.radians(-5)) == steer_frame(-2.0, True, math.radians(-5)) == expected


def test_left_is_left_both_ways_and_the_eeprom_is_left_alone(steering):
    assert (steering.vehicle.front.encoder, steering.odometry.steer_front) == pytest.approx(
        (0.2, 0.2), abs=0.002
    )
    assert steering.odometry.speed is None
    assert steering.device.other_pgns == []


def test_the_board_sees_the_engaging_edge_however_often_commands_come(rig):
    rig.t += 0.1
    for tick in range(10):
        t = rig.t + tick / 1000
        rig.actuator.feed_command(t, Command(t, 2.0, 0.1, 0.0, "tracking"))
        rig.actuator.step(t)
    rig.hold(0.6, "tracking", 2.0, 0.1)
    assert rig.device.motor_on and rig.actuator.fault == ""


@pytest.mark.parametrize(("state", "alarm"), [("stopped", True), ("finished", True), ("idle", False)])
def test_a_stop_releases_the_steering_at_once_and_raises_the_alarm(steering, state, alarm):
    steering.hold(0.02, state, 1.9, 0.2)
    assert not steering.device.motor_on
    steering.hold(1.0, state)
    assert ("take the wheel" in steering.actuator.alarm) == alarm
    steering.hold(0.3, "tracking", 2.0)
    assert steering.device.motor_on and steering.actuator.alarm == ""


def test_a_disengage_silences_the_alarm(steering):
    steering.hold(0.1, "stopped")
    steering.hold(0.1, "idle")
    assert steering.actuator.alarm == ""


def test_silence_releases_it_long_before_its_own_watchdog(steering):
    steering.coast(0.28, actuator_alive=True)
    assert not steering.device.motor_on
    assert "no command" in steering.actuator.alarm


def test_closing_releases_it(steering):
    steering.actuator.close()
    steering.step_device()
    assert not steering.device.motor_on


def test_a_killed_actuator_leaves_the_last_angle_held_for_seconds(steering):
    steering.coast(2.4 if isinstance(steering.end, UdpEnd) else 1.9, actuator_alive=False)
    assert steering.device.motor_on
    steering.coast(0.2, actuator_alive=False)
    assert not steering.device.motor_on


def test_the_can_firmwares_echo_is_not_taken_as_measured_and_it_steers_on_for_4_s():
    with closing(Rig(UdpEnd(), "tractor", {**SETTINGS, "actuator.echoes_steering": True})) as rig:
        rig.hold(0.2, "idle")
        rig.hold(0.2, "tracking", 2.0, 0.3)
        assert rig.device.motor_on and rig.vehicle.front.encoder < 0.1
        assert rig.odometry.steer_front is None and rig.odometry.t > 0.3
        rig.actuator.config = rig.actuator.config.updated({"actuator.echoes_steering": False})
        rig.hold(0.04, "tracking", 2.0, 0.3)
        assert rig.odometry.steer_front == pytest.approx(0.3, abs=0.001)
        rig.coast(3.9, actuator_alive=False)
        assert rig.device.motor_on
        rig.coast(0.2, actuator_alive=False)
        assert not rig.device.motor_on


def test_the_steer_switch_disengages_and_closing_it_does_not_engage(steering):
    steering.device.switch_closed = False
    steering.hold(0.12, "tracking", 2.0)
    assert "steer switch" in steering.actuator.fault and "steer switch" in steering.actuator.alarm
    steering.device.switch_closed = True
    steering.hold(1.0, "tracking", 2.0)
    assert not steering.device.motor_on and steering.actuator.alarm
    steering.hold(0.1, "stopped")
    steering.hold(0.3, "tracking", 2.0)
    assert steering.device.motor_on


def test_an_engage_with_the_switch_open_is_a_fault(rig):
    rig.device.switch_closed = False
    rig.hold(0.7, "tracking", 2.0, 0.2)
    assert "steer switch" in rig.actuator.fault
    assert not rig.device.motor_on


def test_the_boards_cut_out_at_25_kmh_is_reported_where_it_has_one(steering):
    steering.hold(0.2, "tracking", 7.2)
    assert ("cut-out" in steering.actuator.fault) == isinstance(steering.end, UdpEnd)


def test_a_board_that_stops_answering_is_a_fault(steering):
    steering.deaf = True
    steering.hold(0.4, "tracking", 2.0)
    assert "no reply" in steering.actuator.alarm


def test_rear_steering_is_refused():
    with closing(UdpEnd()) as end, pytest.raises(SettingError, match="only the front"):
        Rig(end, "four_wheel_steer", SETTINGS)


REPLY = bytes.fromhex("80 81 7E FD 08 F4 01 0F 27 B8 22 07 00 8F")  # 5° to the right, not steering
NOISE = st.binary(max_size=60) | st.sampled_from([gga(), REPLY[:9], REPLY[:5] + b"\0" + REPLY[6:]])


@given(noise=st.lists(NOISE, max_size=4), size=st.integers(1, 30))
def test_a_reply_is_found_once_among_arbitrary_bytes_in_any_chunks(noise, size):
    stream = b"".join(noise) + REPLY + b"".join(noise)
    with closing(Rig(UdpEnd(), "tractor", SETTINGS)) as rig:
        rig.step_actuator()
        angles = []
        for at in range(0, len(stream), size):
            rig.end.write(stream[at : at + size])
            if odometry := rig.step_actuator():
                angles.append(math.degrees(odometry.steer_front))
            assert len(rig.actuator._driver._unfinished) < len(REPLY)
        assert angles == pytest.approx([-5.0])
