"""Many trials at once, on all cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from multiprocessing.pool import Pool
from typing import NamedTuple, TypeVar

from tqdm import tqdm

from off_road_tracking.sim.engines import plant_of
from off_road_tracking.sim.library import load_scenario
from off_road_tracking.sim.result import Result
from off_road_tracking.sim.scenario import Scenario
from off_road_tracking.sim.trial import run_trial

Key = TypeVar("Key", bound=Hashable)

# A benchmark measures large errors instead of stopping at them.
LENIENT = {"safety.max_lateral_error": 5.0, "safety.max_heading_error": 3.0}


class Job(NamedTuple):
    scenario: Scenario
    seed: int = 0
    engine: str = "builtin"


@dataclass(frozen=True)
class Scope:
    """How much of a part to run. The defaults are those of the published figures."""

    seeds: int = 5
    cases: int = 200
    hours: float = 8.0
    only: tuple[str, ...] = ()  # scenarios; empty is all
    settings: Mapping[str, object] = field(default_factory=dict)  # told to the stack in every run

    def departures(self) -> str:
        """How it differs from the scope of the published figures, as options of `bench`."""
        counts = (name for name in ("seeds", "cases", "hours") if getattr(self, name) != getattr(Scope, name))
        return " ".join(
            [
                *(f"--{name} {getattr(self, name):g}" for name in counts),
                *(f"--only {name}" for name in self.only),
                *(f"--set {name}={value}" for name, value in self.settings.items()),
            ]
        )

    def among(self, names: tuple[str, ...]) -> list[str]:
        return [name for name in names if not self.only or name in self.only]

    def scenario(self, name: str) -> Scenario:
        return load_scenario(name).telling({**LENIENT, **self.settings})


@contextmanager
def runner(label: str, total: int) -> Iterator[Callable[[Mapping[Key, Job]], dict[Key, Result]]]:
    """A function that runs batches of jobs, under one progress bar for `total` of them."""
    with _pool(total) as pool, tqdm(total=total, desc=label, unit="run", disable=None, leave=False) as bar:

        def run(jobs: Mapping[Key, Job]) -> dict[Key, Result]:
            results = {}
            for key, result in zip(jobs, pool.imap(_run, jobs.values()), strict=True):
                results[key] = result
                bar.update()
            return results

        yield run


def run_all(label: str, jobs: Mapping[Key, Job]) -> dict[Key, Result]:
    with runner(label, len(jobs)) as run:
        return run(jobs)


def _pool(jobs: int) -> Pool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # Spawned, since a fork would copy the locks of the progress bar's thread. Ctrl-C is the parent's.
    return multiprocessing.get_context("spawn").Pool(
        max(1, min(cores, jobs)), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )


def _run(job: Job) -> Result:
    return run_trial(job.scenario, job.seed, plant=plant_of(job.engine))
