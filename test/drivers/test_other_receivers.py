"""UBX, Unicore's own messages, and what GGA says of the corrections."""

import json
import math
import time
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.device_ends import gga, nmea, utc
from support.receiver_messages import nav_hpposllh, nav_pvt, nav_relposned, ubx, uniheading

from off_road_tracking import Config, Path, Tracker
from off_road_tracking.cli.main import main
from off_road_tracking.drivers.nmea import NmeaDecoder
from off_road_tracking.messages import Fix, GroundVelocity, Heading, ReceiverImu

PLACE = (-34.603712345, -58.381654321)
TIMES = [86399.7 + 0.1 * i for i in range(8)]  # across midnight


def decoded(epochs, kind=object, **settings):
    decoder = NmeaDecoder(Config().updated({f"gnss.{name}": value for name, value in settings.items()}))
    measurements = [each for i, data in enumerate(epochs) for each in decoder.feed(50 + 0.1 * i, data)]
    return [each for each in measurements if isinstance(each, kind)]


def ksxt(seconds, solution=3, baseline=3):
    place = f"{PLACE[1]:.8f},{PLACE[0]:.8f},25.0"
    return nmea(f"KSXT,20240503{utc(seconds)},{place},30.0,4.0,90.0,7.2,,{solution},{baseline},20,22,,,,,,,,")


def with_crc(sentence):
    """Bit by bit, as the makers' manuals define it."""
    text, crc = sentence[1 : sentence.index(b"*")], 0
    for byte in text:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xEDB88320 * (crc & 1)
    return b"$%s*%08X\r\n" % (text, crc)


@pytest.mark.parametrize("size", [1, 3, 7, 10_000])
def test_ksxt_may_end_in_a_crc_wherever_the_stream_is_cut(size):
    sound = b"".join(with_crc(ksxt(t)) for t in TIMES)
    stream, decoder = with_crc(ksxt(1)).replace(b"30.0", b"31.0") + sound, NmeaDecoder(Config())
    read = [each for at in range(0, len(stream), size) for each in decoder.feed(50, stream[at : at + size])]
    assert (decoder.reader.counts, decoder.reader.bad_checksums) == ({"KSXT": len(TIMES)}, 1)
    assert read == NmeaDecoder(Config()).feed(50, b"".join(map(ksxt, TIMES))) != []


def test_nav_pvt_gives_position_and_velocity_at_even_steps():
    measurements = decoded(nav_pvt(t, *PLACE, east=1.5, north=-0.5) for t in TIMES)
    fixes, velocity = measurements[::2], measurements[-1]
    assert [fix.t for fix in fixes] == pytest.approx([49.95 + 0.1 * i for i in range(8)])
    assert (fixes[0].latitude, fixes[0].longitude) == pytest.approx(PLACE, abs=1e-7)
    assert (fixes[0].altitude, fixes[0].sigma) == (280.0, 0.01)
    assert velocity == GroundVelocity(fixes[-1].t, 1.5, -0.5)


@pytest.mark.parametrize(
    ("carrier", "fix_type", "sigmas"), [(1, 3, [0.2]), (0, 3, [0.3]), (0, 1, [10]), (0, 0, [])]
)
def test_an_optimistic_accuracy_does_not_pass_for_rtk_fixed(carrier, fix_type, sigmas):
    fixes = decoded([nav_pvt(0, *PLACE, carrier=carrier, fix_type=fix_type)], Fix)
    assert [fix.sigma for fix in fixes] == sigmas


def test_each_epoch_is_told_once_by_its_best_message():
    fixes = decoded((nav_pvt(t, *PLACE) + nav_hpposllh(t, *PLACE) + gga(t) for t in TIMES), Fix)
    assert len(fixes) == 8 and (fixes[-1].latitude, fixes[-1].longitude) == pytest.approx(PLACE, abs=1e-9)
    slow_gga = [nav_pvt(0.1 * i, *PLACE) + gga(0.1 * i) * (i % 10 == 0) for i in range(40)]
    assert len(decoded(slow_gga, Fix)) == 40
    assert {fix.sigma for fix in decoded((nav_hpposllh(t, *PLACE) for t in TIMES), Fix)} == {0.5}
    assert decoded((nav_hpposllh(t, *PLACE) + gga(t) for t in TIMES), Fix)[-1].sigma == 0.012


@pytest.mark.parametrize("message", [nav_relposned(0, 30, 4), ksxt(0), uniheading(30, 4)])
def test_a_baseline_gives_the_heading_and_the_slope_along_it(message):
    heading, ahead = decoded([message], Heading | ReceiverImu)
    assert (heading.yaw, ahead.pitch, ahead.roll) == pytest.approx(
        (math.radians(60), -0.0698, None), abs=1e-4
    )
    heading, left = decoded([message], Heading | ReceiverImu, heading_offset=math.pi / 2)
    assert (heading.yaw, left.roll, left.pitch) == pytest.approx((math.radians(-30), 0.0698, None), abs=1e-4)


@pytest.mark.parametrize(
    "message",
    [
        nav_relposned(0, 30, moving=False),
        nav_relposned(0, 30, carrier=1),
        ksxt(0, baseline=2),
        uniheading(30, 4, "NARROW_FLOAT"),
        uniheading(30, 4).replace(b",30,", b",31,"),
    ],
)
def test_a_fixed_base_a_float_baseline_or_a_wrong_crc_gives_no_heading(message):
    assert decoded([message], Heading | ReceiverImu) == []


def test_ksxt_alone_is_enough():
    fix, velocity = decoded([ksxt(0)], Fix | GroundVelocity)
    assert (fix.latitude, fix.longitude, fix.sigma) == pytest.approx((*PLACE, 0.012), abs=1e-8)
    assert (velocity.east, velocity.north) == pytest.approx((2.0, 0.0))
    assert decoded([ksxt(0, solution=2)], Fix)[0].sigma == 0.3 and not decoded([ksxt(0, 0, 0)])


@pytest.mark.parametrize(("side", "roll"), [("left", 0.0698), ("right", -0.0698)])
def test_a_receiver_that_turns_its_heading_still_sends_the_slope_of_its_baseline(side, roll):
    heading, tilt = decoded([nmea("GNHPR,000000.00,30.0,4.0,0.0,4,20,0.0,0999")], baseline=side)
    assert (heading.yaw, tilt.roll, tilt.pitch) == pytest.approx((math.radians(60), roll, None), abs=1e-4)


def corrected(seconds, age=1.0, base="0001"):
    return nmea(f"GNGGA,{utc(seconds)},4620.3820000,N,00326.0880000,E,4,18,0.6,232.0,M,48.0,M,{age},{base}")


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (corrected(0.1, age=41), "corrections are 41 s old"),
        (nav_pvt(0.1, 46.3397, 3.4348, age_code=8), "corrections are 30 s old"),
        (corrected(0.1, base="0417"), "changed from 0001 to 0417"),
    ],
)
def test_old_corrections_and_a_new_base_are_warned_of_while_they_matter(message, words):
    tracker = Tracker(Config(), Path.from_xy([0, 20], [0, 0]))
    said = []
    for t, data in ((0, corrected(0)), (0.1, message), (70, corrected(70, base=""))):
        tracker.feed_nmea(t, data)
        tracker.step(t)
        said.append(words in " ".join(tracker.status.warnings))
    assert said == [False, True, False]


@pytest.mark.parametrize(
    ("name", "key", "words"),
    [
        ("nav_pvt_only.ubx", "by_quality", "{'4': 20}"),
        ("ksxt.nmea", "gives", "heading"),
        ("uniheading.nmea", "missing", "turn on HPR"),
        ("stale_corrections.nmea", "warnings", "57 s old"),
        ("base_changes.nmea", "warnings", "0001 to 0417"),
    ],
)
def test_the_outside_cases(cases, capsys, name, key, words):
    assert main(["gnss", str(cases / name), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert words in str(summary[key]) and (summary["fixes"], summary["rate"]) == (20, 10)


def test_a_path_is_taught_from_a_binary_log(tmp_path):
    epochs = [(0.1 * i, PLACE[0] + 0.2 * i / 110_934, PLACE[1]) for i in range(101)]
    (log := tmp_path / "log.ubx").write_bytes(
        b"".join(nav_pvt(*e, north=2) + nav_hpposllh(*e) for e in epochs)
    )
    assert main(["path", "record", str(tmp_path / "path.csv"), "--from", str(log)]) == 0
    assert Path.load(tmp_path / "path.csv").length == pytest.approx(20, abs=0.7)


WHOLE = [nav_pvt(1, *PLACE), nav_hpposllh(1, *PLACE), nav_relposned(1, 9), ksxt(1), uniheading(1, 2), gga(1)]
ANY_PAYLOAD = st.sampled_from([(0x07, 92), (0x14, 36), (0x3C, 64)]).flatmap(
    lambda kind: st.binary(min_size=kind[1], max_size=kind[1]).map(lambda payload: ubx(kind[0], payload))
)
CUT = st.tuples(st.sampled_from(WHOLE), st.integers(0, 160)).map(lambda pair: pair[0][: pair[1]])
ODD_FIELDS = st.lists(st.sampled_from(["", "3", "nan", "1e999", "-7", "x", "20240503100000.00"]), max_size=14)
ODD = ODD_FIELDS.map(lambda values: nmea(",".join(["KSXT", *values])))


@given(st.lists(ANY_PAYLOAD | CUT | ODD | st.binary(max_size=20), max_size=8), st.integers(1, 200))
def test_any_stream_gives_finite_values_and_loses_no_whole_message(parts, size):
    stream = b"".join(parts) + nav_relposned(77, 123) + bytes(100)
    decoder = NmeaDecoder(Config())
    chunks = [stream[at : at + size] for at in range(0, len(stream), size)]
    measurements = [each for i, chunk in enumerate(chunks) for each in decoder.feed(i, chunk)]
    values = [getattr(each, name) for each in measurements for name in each.__match_args__]
    assert all(value is None or math.isfinite(value) for value in values)
    assert isinstance(measurements[-1], ReceiverImu) and measurements[-1].pitch == 0


@pytest.mark.parametrize("start", [message[:13] for message in WHOLE], ids=range(len(WHOLE)))
def test_a_flood_of_beginnings_takes_bounded_time_and_memory(start):
    decoder, began = NmeaDecoder(Config()), time.process_time()
    decoder.feed(0, WHOLE[0])
    tracemalloc.start()
    measurements = [each for _ in range(10) for each in decoder.feed(1, start * 200)]
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert measurements == [] and kept < 20_000 and time.process_time() - began < 10
