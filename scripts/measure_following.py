"""Measures what docs/following.md states, and draws its picture. It takes about two minutes."""

import pathlib
from dataclasses import replace

from matplotlib.figure import Figure

from off_road_tracking import Config
from off_road_tracking.sim.column import run_column
from off_road_tracking.sim.ground import Ground, Slope
from off_road_tracking.sim.library import load_scenario
from off_road_tracking.sim.scenario import FULL_SPEED
from off_road_tracking.sim.trial import run_trial

PICTURE = pathlib.Path(__file__).resolve().parents[1] / "docs" / "images" / "column.png"
FOLLOWING = load_scenario("following")
TIME_GAPS = (0.0, 0.5)


def led(**plan):
    return replace(FOLLOWING, leader=replace(FOLLOWING.leader, **plan))


def variants():
    on_mast = FOLLOWING.facts.updated({"leader.antenna": (1.0, 0.3, 2.0)})
    slope = Ground(slopes=(Slope(angle_deg=10),))
    return {
        "As in `following`": FOLLOWING,
        "Follower 1.5 m to the left": FOLLOWING.telling({"steering.lateral_offset": 1.5}),
        "Follower is the `tractor`": replace(
            FOLLOWING, facts=Config.load("tractor", {**FULL_SPEED, "speed.cruise": 4.0})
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


def print_row(name, result, *metres):
    ending = "" if result.finished else f" {result.state}: {result.reason}"
    print(f"| {name} | " + " | ".join(f"{100 * value:.1f}" for value in metres) + f" |{ending}", flush=True)


def main():
    for name, scenario in variants().items():
        result = run_trial(scenario)
        print_row(name, result, result.mean_error, result.max_error, result.max_gap_error)

    figure = Figure(figsize=(9, 5), layout="constrained")
    for axes, time_gap in zip(figure.subplots(2, sharex=True, sharey=True), TIME_GAPS, strict=True):
        results = run_column(FOLLOWING.telling({"leader.time_gap": time_gap}), followers=4)
        print_row(f"{time_gap:g} s, gap", results[-1], *(result.max_gap_error for result in results))
        print_row(f"{time_gap:g} s, lateral", results[-1], *(result.max_error for result in results))
        for place, result in enumerate(results, start=1):
            axes.plot(result.counted.t, 100 * result.counted.gap_error, label=f"follower {place}")
        axes.set(title=f"leader.time_gap = {time_gap:g} s (simulated)", ylabel="gap error (cm)")
        axes.grid(alpha=0.3)
    axes.set_xlabel("time (s)")
    axes.legend(ncols=4, loc="lower center")
    PICTURE.parent.mkdir(exist_ok=True)
    figure.savefig(PICTURE, dpi=90)


if __name__ == "__main__":
    main()
