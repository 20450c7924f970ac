"""How much of a benchmark to run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.batch import LENIENT

FRESH_SEED = 1000  # no constant was chosen on a seed or a random case from here on
SEARCH_SEED = 500  # on which the other methods' gains, filter and observer are chosen


@dataclass(frozen=True)
class Scope:
    """How much of a part to run. The defaults are those of the published figures."""

    seeds: int = 5
    cases: int = 200
    hours: float = 8.0
    only: tuple[str, ...] = ()  # scenarios; empty is all
    settings: Mapping[str, object] = field(default_factory=dict)  # told to the stack in every run
    against: Path | None = None  # a checkout of another release, to time beside this one

    @property
    def held_out_seeds(self) -> int:
        """The default method's targets are judged on twelve, unless a number was asked for."""
        return 12 if self.seeds == Scope.seeds else self.seeds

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
