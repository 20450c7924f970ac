import pytest

from off_road_tracking.ros.node.input_rates import Traffic


@pytest.mark.parametrize("ticks_apart", [1, 3, 15, 100])
def test_the_rate_is_right_however_often_it_is_looked_at(ticks_apart):
    traffic, rates = Traffic("fix", expected=True), []
    for tick in range(400):
        if tick % 10 == 0:
            traffic.heard(tick / 100)
        if tick % ticks_apart == 0:
            rates.append(traffic.look(tick / 100)[0]["fix rate"])
    assert rates[len(rates) // 2 :] == pytest.approx([10] * (len(rates) - len(rates) // 2), abs=2)


def test_silence_is_counted_afresh_when_time_jumps_back():
    traffic = Traffic("fix", expected=True)
    traffic.heard(50.0)
    traffic.look(50.0)
    assert traffic.look(1.0) == ({"fix rate": 0.0, "fix age": 0.0}, "")
    assert traffic.look(4.5)[1] == "fix has fallen silent"
