"""What the five papers report, as figures that a run can be held against."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Literal, NamedTuple

import numpy as np

from off_road_tracking.bench.parts.defaults import closing_error
from off_road_tracking.config.files import locate, read_settings
from off_road_tracking.maths import Array
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.result import Result


class Figure(NamedTuple):
    """One number from a run, in metres."""

    name: str
    of: Callable[[Result], float]


def _over(name: str, statistic: Callable[[Array], object], *stretches: tuple[float, float]) -> Figure:
    def of(result: Result) -> float:
        trace = result.counted
        inside = np.any(
            [(start <= trace.distance) & (trace.distance <= end) for start, end in stretches], axis=0
        )
        return float(statistic(np.abs(trace.lateral_error[inside])))  # type: ignore[arg-type]

    return Figure(name, of)


_MEAN = Figure("mean", lambda result: result.mean_error)
_LARGEST = Figure("largest", lambda result: result.max_error)
_MEAN_FRONT = Figure("mean at the front", lambda result: result.mean_front_error)
_LARGEST_FRONT = Figure("largest at the front", lambda result: result.max_front_error)
_MOSTLY = _over("90th percentile", lambda errors: np.percentile(errors, 90), (0, np.inf))
_RECOVERED = Figure("largest at the end", closing_error)


@dataclass(frozen=True)
class Method:
    label: str
    settings: dict[str, object] = field(default_factory=dict)


def method(law: str, observer: str, **steering: object) -> Method:
    stated = "".join(f", {name} {str(value).lower()}" for name, value in steering.items())
    settings = {"steering.law": law, "observer.kind": observer}
    return Method(
        f"{law} + {observer}{stated}", {**settings, **{f"steering.{k}": v for k, v in steering.items()}}
    )


class Claim(NamedTuple):
    """`ground`: ours must be within half of the paper's, or the ground is not as bad as theirs.

    `beat`: ours must be no larger. `fails`: the paper has this method do badly, and ours is compared.
    """

    kind: Literal["ground", "beat", "fails"]
    method: Method
    figure: Figure
    low: float
    high: float = 0.0  # where the paper gives a range
    words: str = ""  # where the paper gives no number, and `low` is our reading


class Experiment(NamedTuple):
    paper: str
    observer: str  # the one that the paper proposes
    claims: tuple[Claim, ...]
    simulated: bool = False  # in the paper, on one set of contact parameters; the others are real vehicles
    gains: Mapping[str, object] = MappingProxyType({})  # published for this experiment alone

    @property
    def published(self) -> Method:
        """The paper's whole method, as its settings file selects it."""
        return Method("as published", {**read_settings(locate(f"paper_{self.paper.lower()}")), **self.gains})

    def ground_of(self, scenario: Scenario) -> Scenario:
        """As the paper had it."""
        return (
            replace(scenario, ground=replace(scenario.ground, variation=0.0)) if self.simulated else scenario
        )


def _experiment(paper: str, observer: str, *claims: Claim) -> Experiment:
    return Experiment(paper, observer, claims)


def _circle(blind: Method, steady: float, stretch: tuple[float, float]) -> Experiment:
    """Paper B's simulations; `stretch` is the second half of the circle, short of its exit."""
    claims = (
        Claim("ground", blind, _over("steady", np.mean, stretch), steady),
        Claim("beat", _MIXED, _over("largest, once settled", np.max, stretch), 0.10),
    )
    gains = {"steering.kd": 0.15, "steering.kp": 0.0056} if blind is _BLIND_FAST else {}
    return Experiment("B", "mixed", claims, simulated=True, gains=gains)


def _bends(blind: tuple[float, float], observed: tuple[float, float]) -> Experiment:
    in_bends = _over("mean in the bends", np.mean, (35, 66.4), (80.4, 125.3))
    return _experiment(
        "D",
        "lyapunov",
        Claim("ground", _BLIND, in_bends, *blind),
        Claim("beat", _LYAPUNOV, in_bends, *observed),
    )


# The law with no observer, at the gains that the papers use or imply.
_BLIND_TRACTOR = method("adaptive", "none", kd=0.6)
_BLIND = method("predictive", "none", kd=0.3)
_BLIND_FAST = method("predictive", "none", kd=0.15)
_ONE_AXLE = method("predictive", "lyapunov_path", kd=0.6)

_CONTROL_BASED = method("predictive", "control_based")
_MIXED = method("predictive", "mixed")
_LYAPUNOV = method("predictive", "lyapunov")
_LYAPUNOV_PATH = method("predictive", "lyapunov_path")
_TWO_AXLE = method("two_axle", "lyapunov_path")

_AFTER_STOP = _over("largest on the slope", np.max, (25, 60))

EXPERIMENTS = {
    "tractor_u_turns": _experiment(
        "A",
        "control_based",
        Claim(
            "ground", _BLIND_TRACTOR, _over("median in the turns", np.median, (28, 45.3), (63.3, 80.6)), 0.40
        ),
        Claim("beat", _CONTROL_BASED, _LARGEST, 0.15),
    ),
    "tractor_slope": _experiment(
        "A",
        "control_based",
        Claim("ground", _BLIND_TRACTOR, _MEAN, 0.30),
        Claim("beat", _CONTROL_BASED, _MOSTLY, 0.15),
    ),
    "circle_wet": _circle(_BLIND, 0.50, (64, 86)),
    "circle_fast": _circle(_BLIND_FAST, 1.0, (110, 137)),
    "circle_fast_mistold": _circle(_BLIND_FAST, 1.0, (110, 137)),
    "circle_tight": _experiment(
        "B",
        "mixed",
        Claim("ground", _BLIND, _LARGEST, 1.5),
        Claim("beat", _MIXED, _LARGEST, 0.55),
        Claim("beat", _MIXED, _over("largest, once settled", np.max, (57, 73)), 0.15),
    ),
    "slope_half_turn": _experiment(
        "D",
        "lyapunov",
        Claim("ground", _BLIND, _LARGEST, 0.6, 0.8),
        Claim("beat", _LYAPUNOV, _MEAN, 0.10, words="near zero"),
    ),
    "slope_step": _experiment(
        "D",
        "lyapunov",
        Claim("beat", _LYAPUNOV, _LARGEST, 1.1, words="the step of 1 m"),
        Claim("fails", _CONTROL_BASED, _LARGEST, 2.5),
    ),
    "bends_2": _bends((0.05, 0.08), (0.05, 0.0)),
    "bends_3": _bends((0.26, 0.38), (0.10, 0.14)),
    "bends_4": _bends((0.32, 0.38), (0.12, 0.0)),
    "slope_stop": _experiment(
        "C",
        "lyapunov_path",
        Claim("ground", _BLIND, _AFTER_STOP, 0.5, 0.8),
        Claim("beat", _LYAPUNOV_PATH, _AFTER_STOP, 0.15),
        Claim("beat", _LYAPUNOV_PATH, _LARGEST, 0.15),
        Claim("fails", _CONTROL_BASED, _AFTER_STOP, 1.2),
    ),
    "following": _experiment(
        "C",
        "lyapunov_path",
        Claim("beat", _LYAPUNOV_PATH, _LARGEST, 0.20, words="small overshoots"),
        Claim(
            "beat",
            _LYAPUNOV_PATH,
            Figure("largest in the gap", lambda run: run.max_gap_error),
            0.20,
            words="small overshoots",
        ),
    ),
    "two_axle_tight": _experiment(
        "E",
        "lyapunov_path",
        Claim("ground", _ONE_AXLE, _MEAN, 0.22),
        Claim("ground", _ONE_AXLE, _MEAN_FRONT, 0.32),
        Claim("beat", _TWO_AXLE, _MEAN, 0.04),
        Claim("beat", _TWO_AXLE, _MEAN_FRONT, 0.07),
    ),
    "two_axle_slow": _experiment(
        "E",
        "lyapunov_path",
        Claim("ground", _ONE_AXLE, _LARGEST_FRONT, 0.50),
        Claim("beat", _TWO_AXLE, _MEAN, 0.05, words="a few cm"),
        Claim("beat", _TWO_AXLE, _MEAN_FRONT, 0.05, words="a few cm"),
    ),
    "two_axle_too_tight": _experiment(
        "E",
        "lyapunov_path",
        Claim("beat", _TWO_AXLE, _RECOVERED, 0.15, words="recovers"),
        Claim(
            "fails",
            method("two_axle", "lyapunov_path", prevent_lockup=False),
            _RECOVERED,
            1.0,
            words="locks up",
        ),
    ),
}
