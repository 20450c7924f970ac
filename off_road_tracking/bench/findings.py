"""What a part of the benchmark hands back."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import TYPE_CHECKING

from off_road_tracking.sim.trials.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def records(self) -> list[dict[str, str]]:
        return [dict(zip(self.header, row, strict=True)) for row in self.rows]

    def markdown(self) -> str:
        """Padded, so that it reads in a terminal too."""
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        lines = [self.header, ["-" * width for width in widths], *self.rows]
        return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


@dataclass
class Findings:
    tables: dict[str, Table] = field(default_factory=dict)
    plots: dict[str, Callable[["Figure"], None]] = field(default_factory=dict)
    misses: list[str] = field(default_factory=list)  # the targets that were not met

    def checked(self, met: bool, cell: str, what: str) -> str:
        """The text of a cell that has a target: bold, and noted, where it is missed."""
        if met:
            return cell
        self.misses.append(f"{what}: {cell}")
        return f"**{cell}**"

    def alarms(self, results: Iterable[Result], what: str) -> str:
        """The cell for how many runs warned. Nothing is wired wrongly in them, but antennas may be askew."""
        raised = [
            [
                text
                for text, code in zip(run.warnings, run.warning_codes, strict=True)
                if code != "antennas_askew"
            ]
            for run in results
        ]
        said = "; ".join(sorted({text for texts in raised for text in texts[:1]}))
        return self.checked(not said, str(sum(map(bool, raised))), f"{what}, false alarms ({said})")


@dataclass(frozen=True)
class Errors:
    """Over the seeds: the mean of the means, and the largest of all."""

    mean: float
    largest: float
    unfinished: int
    runs: int

    @classmethod
    def of(cls, results: Sequence[Result], both_axles: bool = False) -> "Errors":
        """With `both_axles`, each figure is that of the worse axle."""
        mean, largest = fmean(run.mean_error for run in results), max(run.max_error for run in results)
        if both_axles:
            mean = max(mean, fmean(run.mean_front_error for run in results))
            largest = max(largest, *(run.max_front_error for run in results))
        return cls(mean, largest, sum(not run.finished for run in results), len(results))

    def within(self, mean: float, largest: float) -> bool:
        return not self.unfinished and self.mean <= mean and self.largest <= largest

    def __str__(self) -> str:
        if self.unfinished:
            return f"{self.unfinished} of {self.runs} stopped"
        return f"{self.mean * 100:.1f} / {self.largest * 100:.1f}"
