"""The same ground driven again and again, by a tracker that is started anew each time."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from off_road_tracking.sim.engines import plant_of
from off_road_tracking.sim.trials.batch import Job
from off_road_tracking.sim.trials.result import Result
from off_road_tracking.sim.trials.trial import Trial


def run_visits(jobs: Sequence[Job]) -> list[Result]:
    """They share one memory, which starts empty."""
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for scenario, seed, engine in jobs:
            trial = Trial(
                scenario.telling({"memory.file": str(Path(folder, "ground.npz"))}),
                seed,
                plant=plant_of(engine),
            )
            results.append(trial.run())
            trial.tracker.save()
    return results
