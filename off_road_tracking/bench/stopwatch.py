"""Times the tracker in a trial, a second for each line of input.

It is run by its file's name on any release's package, so it imports only what every release has.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

from off_road_tracking import InputError
from off_road_tracking.sim.library import load_scenario
from off_road_tracking.sim.trial import Trial

_CYCLE = 0.1  # s


class Stopwatch:
    """Adds up the processor time spent in a trial's tracker, and not that of the simulator."""

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self._spent = 0.0
        self._inside = False
        for name in ("feed", "feed_nmea", "step"):
            setattr(self._trial.tracker, name, self._timed(getattr(self._trial.tracker, name)))

    def second(self) -> dict[str, Any]:
        """The milliseconds of each cycle in which it tracked, and whether and why the trial is over."""
        trial, cycles = self._trial, []
        for _ in range(round(1 / _CYCLE)):
            self._spent = 0.0
            for _ in range(round(_CYCLE * trial.scenario.run.control_rate)):
                trial.step()
            if trial.tracker.status.state == "tracking":
                cycles.append(1000 * self._spent)
        return {"cycles": cycles, "over": trial.over, "reason": trial.result().reason if trial.over else ""}

    def _timed(self, method: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            if self._inside:
                return method(*arguments)
            self._inside, start = True, time.thread_time()
            result = method(*arguments)
            self._inside, self._spent = False, self._spent + time.thread_time() - start
            return result

        return timed


def main() -> None:
    """The argument is JSON: a scenario and settings by label. Each line of input is one of the labels."""
    try:
        watches = {
            label: Stopwatch(Trial(load_scenario(name).telling(settings)))
            for label, (name, settings) in json.loads(sys.argv[1]).items()
        }
    except InputError as error:
        sys.exit(str(error))
    for line in sys.stdin:
        print(json.dumps(watches[line.strip()].second()), flush=True)


if __name__ == "__main__":
    main()
