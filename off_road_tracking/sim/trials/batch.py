"""Many trials at once, on all cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from multiprocessing.pool import Pool
from typing import Any, NamedTuple, TypeVar

from tqdm import tqdm

from off_road_tracking.sim.engines import plant_of
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.result import Result
from off_road_tracking.sim.trials.trial import run_trial

Key = TypeVar("Key", bound=Hashable)
Answer = TypeVar("Answer")
Outcome = TypeVar("Outcome")

# A benchmark measures large errors instead of stopping at them.
LENIENT = {"safety.max_lateral_error": 5.0, "safety.max_heading_error": 3.1}


class Job(NamedTuple):
    scenario: Scenario
    seed: int = 0
    engine: str = "builtin"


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


def run_each(label: str, function: Callable[[Key], Outcome], cases: Sequence[Key]) -> list[Outcome]:
    """For trials that are more than a scenario."""
    with _pool(len(cases)) as pool:
        return list(
            tqdm(pool.imap(function, cases), label, len(cases), unit="run", disable=None, leave=False)
        )


def map_all(label: str, function: Callable[[Any], Answer], jobs: Mapping[Key, Any]) -> dict[Key, Answer]:
    """For jobs that are more than one trial. `function` must be importable."""
    with _pool(len(jobs)) as pool:
        answers = tqdm(pool.imap(function, jobs.values()), label, len(jobs), disable=None, leave=False)
        return dict(zip(jobs, answers, strict=True))


def _pool(jobs: int) -> Pool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # Spawned, since a fork would copy the locks of the progress bar's thread. Ctrl-C is the parent's.
    return multiprocessing.get_context("spawn").Pool(
        max(1, min(cores, jobs)), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )


def _run(job: Job) -> Result:
    return run_trial(job.scenario, job.seed, plant=plant_of(job.engine))
