import pytest

from off_road_tracking.ros.node.timers import Timer, Timers


class Process:
    def __init__(self):
        self.t, self.wakings, self.calls = 0.0, 0, []
        self.timers = Timers(lambda: self.t, before=lambda: None)

    def call(self):
        self.calls.append(round(self.t, 4))

    def run_until(self, end):
        while self.t < end:
            self.t += min(self.timers.run_due(), 10.0) + 1e-6
            self.wakings += 1


def test_ticks_that_fall_together_cost_one_waking():
    process = Process()
    for period in (0.25, 0.5):
        process.timers.add(Timer(period, process.call))
    process.run_until(1.1)
    assert process.calls == [0.25, 0.5, 0.5, 0.75, 1.0, 1.0]
    assert process.wakings == 5


def test_it_sleeps_to_the_first_tick_with_work():
    process = Process()
    process.timers.add(Timer(0.02, process.call, lambda: max(process.calls, default=0.0) + 0.07 - process.t))
    process.run_until(0.3)
    assert process.calls == [0.08, 0.16, 0.24]
    assert process.wakings == 4


def test_missed_ticks_are_not_made_up_for():
    process = Process()
    process.timers.add(Timer(0.1, process.call))
    process.timers.run_due()
    process.t = 5.03
    assert process.timers.run_due() == pytest.approx(0.07)
    assert process.calls == [5.03]


def test_a_timer_may_cancel_itself():
    process = Process()
    timer = process.timers.add(Timer(0.1, lambda: (process.call(), timer.cancel()), lambda: 0.15 - process.t))
    process.run_until(1.0)
    assert process.calls == [0.2]
