"""Following a leader: over poorer links, and in a column."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.scope import Scope
from off_road_tracking.config import Config
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.scenario import FULL_SPEED, Scenario
from off_road_tracking.sim.trials.column import run_column
from off_road_tracking.sim.trials.result import Result
from off_road_tracking.sim.trials.trial import run_trial
from off_road_tracking.sim.world.ground import Ground, Slope

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TIME_GAPS = (0.0, 0.5)  # s
_FOLLOWERS = 4


def measure(scope: Scope) -> Findings:
    following = load_scenario("following").telling(scope.settings)
    results = {name: run_trial(scenario) for name, scenario in _variants(following).items()}
    cases = [
        [name, *(_cell(run, error) for error in (run.mean_error, run.max_error, run.max_gap_error))]
        for name, run in results.items()
    ]
    columns = {
        gap: run_column(following.telling({"leader.time_gap": gap}), followers=_FOLLOWERS)
        for gap in _TIME_GAPS
    }
    places = []
    for gap, runs in columns.items():
        places.append([f"{gap:g} s", "Gap", *(_cell(run, run.max_gap_error) for run in runs)])
        places.append([f"{gap:g} s", "Lateral", *(_cell(run, run.max_error) for run in runs)])
    followers = [f"Follower {place + 1}" for place in range(_FOLLOWERS)]
    tables = {
        "following": Table(["Case", "Lateral, mean", "Lateral, largest", "Gap, largest"], cases),
        "column": Table(["`leader.time_gap`", "Largest error", *followers], places),
    }
    return Findings(tables, {"column": partial(_draw, columns)})


def _variants(following: Scenario) -> dict[str, Scenario]:
    def led(**plan: Any) -> Scenario:
        assert following.leader
        return replace(following, leader=replace(following.leader, **plan))

    on_mast = following.facts.updated({"leader.antenna": (1.0, 0.3, 2.0)})
    slope = Ground(slopes=(Slope(angle_deg=10),))
    return {
        "As in `following`": following,
        "Follower 1.5 m to the left": following.telling({"steering.lateral_offset": 1.5}),
        "Follower is the `tractor`": replace(
            following, facts=Config.load("tractor", {**FULL_SPEED, "speed.cruise": 4.0})
        ),
        "Leader starts and brakes at 1.5 m/s²": led(acceleration=1.5),
        "20 % lost, 0.1 to 0.35 s late, out of order": led(loss=0.2, jitter=0.25),
        "2 messages a second": led(rate=2.0),
        "No speed": led(sends_speed=False),
        "No speed, from a 2 m mast, on a 10° slope": replace(
            led(sends_speed=False), facts=on_mast, ground=slope
        ),
        "No speed, 10 cm of noise": led(sends_speed=False, noise=0.1),
    }


def _cell(run: Result, metres: float) -> str:
    return f"{100 * metres:.1f}" + ("" if run.finished else f" ({run.state})")


def _draw(columns: dict[float, list[Result]], figure: "Figure") -> None:
    figure.set_size_inches(9, 5)
    for axes, (gap, runs) in zip(figure.subplots(2, sharex=True, sharey=True), columns.items(), strict=True):
        for place, run in enumerate(runs, start=1):
            axes.plot(run.counted.t, 100 * run.counted.gap_error, label=f"follower {place}")
        axes.set(title=f"leader.time_gap = {gap:g} s (simulated)", ylabel="gap error (cm)")
    axes.set_xlabel("time (s)")
    axes.legend(ncols=_FOLLOWERS, loc="lower center")
