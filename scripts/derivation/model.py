"""A model's steps and Jacobians as a Python module, from its equations."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import chain
from types import SimpleNamespace

import sympy as sp

from derivation.midpoint import HALF, indented, linearly_implicit, midpoint, start
from derivation.program import Program, for_arrays, listed
from off_road_tracking.models import body
from off_road_tracking.models.vehicle import VehicleModel

COASTING_TIME = 0.5  # s, in which a slide fades while nothing tells how the vehicle is steered
# Of Newton's last change to a slip, in rad. The error that is left goes with its square.
_FILTER_TOLERANCE, _PLAN_TOLERANCE = 1e-5, 2e-3
_FUNCTIONS = ("atan2", "cos", "exp", "sin", "sqrt", "tan")

Rates = dict[sp.Symbol, sp.Expr]


def _symbols(names: Iterable[str], prefix: str = "") -> SimpleNamespace:
    return SimpleNamespace(**{name: sp.Symbol(prefix + name, real=True) for name in names})


def _all(namespace: SimpleNamespace) -> list[sp.Symbol]:
    return list(vars(namespace).values())


class _Derivation:
    def __init__(self, model: type[VehicleModel]) -> None:
        self.model = model
        self.x = _symbols(state.name for state in model.STATES)
        self.given, self.geometry = _symbols(body.Inputs._fields), _symbols(model.GEOMETRY)
        self.sensed, self.controls = _symbols(model.SENSED, "sensed_"), _symbols(model.CONTROLS, "control_")
        self.noise = _symbols((noise.name for noise in model.NOISES), "noise_")
        self.states = _all(self.x)
        self.quiet = dict.fromkeys(_all(self.noise), 0)
        self.own = self._rates(model.rates(self.x, self.controls, self.given, self.geometry, self.noise, sp))
        self.motion = self._closure({*_all(self.controls)}, downstream=True)
        self.whole = self._whole()
        self.quiet_whole = {
            state: quiet for state, rate in self.whole.items() if (quiet := rate.xreplace(self.quiet)) != 0
        }
        self.moving = max(map(self.states.index, self.whole)) + 1

    def _rates(self, named: Mapping[str, sp.Expr]) -> Rates:
        return {state: named[state.name] for state in self.states if state.name in named}

    def _faded(self, rates: Rates) -> Rates:
        faded = dict(rates)
        for state, row in zip(self.states, self.model.STATES, strict=True):
            if math.isfinite(row.length):
                faded[state] = faded.get(state, 0) - body.magnitude(self.x.speed, sp) * state / row.length
        return {state: faded[state] for state in self.states if state in faded}

    def _closure(self, seeds: set[sp.Symbol], downstream: bool) -> list[sp.Symbol]:
        """The vehicle's states that the seeds move, or else those that move the seeds."""
        rates, found = self._faded(self.own), set(seeds)
        for _ in rates:
            for state, rate in rates.items():
                if downstream and rate.free_symbols & found:
                    found.add(state)
                elif not downstream and state in found:
                    found |= rate.free_symbols
        return [state for state in rates if state in found]

    def _whole(self) -> Rates:
        """The filter's: the body's too, on the sensed controls, or coasting where there are none."""
        x, given = self.x, self.given
        known = dict(zip(_all(self.controls), self.model.actuated(x, self.sensed, sp), strict=True))
        known[given.lateral_gravity] = given.lateral_gravity + x.unmeasured_gravity
        rates = {state: rate.xreplace(known) for state, rate in self.own.items()}
        for state in self.motion:
            coasting = 0 if state == x.yaw_rate else -state / COASTING_TIME
            rates[state] = given.controlled * rates[state] + (1 - given.controlled) * coasting
        return self._faded({**self._rates(body.rates(x, given, self.noise, sp)), **rates})

    def _unpacked(self, starting: Iterable[sp.Symbol]) -> str:
        starting = set(starting)
        names = (start(state) if state in starting else state for state in self.states)
        return f"({listed(names)}) = state[:{len(self.states)}]"

    def _inputs(self) -> list[str]:
        groups = {"given": self.given, "sensed": self.sensed, "geometry": self.geometry}
        return [f"({listed(_all(group))}) = {name}" for name, group in groups.items()]

    def advance(self) -> list[str]:
        rates = self.quiet_whole
        ends = (f"{s} + {s} - {start(s)}" if s in rates else s for s in self.states[: self.moving])
        return [
            "def advance(state: list[float], given: Floats, sensed: Floats, geometry: Floats, half: float"
            ") -> tuple[list[float], Floats]:",
            *indented(
                [
                    '"""The state after a step of twice `half`, and the states that move in its middle."""',
                    self._unpacked(rates),
                    *self._inputs(),
                    *midpoint(Program(), rates, _FILTER_TOLERANCE).lines,
                    f"return [{listed(ends)} *state[{self.moving}:]], ({listed(rates)})",
                ]
            ),
        ]

    def jacobian(self) -> list[str]:
        columns = [*self.states, *_all(self.noise)]
        slopes = {
            (self.states.index(state), column): slope
            for state, rate in self.whole.items()
            for column, by in enumerate(columns)
            if (slope := rate.diff(by).xreplace(self.quiet)) != 0
        }
        names = [sp.Symbol(f"a{row}_{column}") for row, column in slopes]
        return [
            f"PATTERN = ({listed(slopes)})",
            "def jacobian(state: list[float], middle: Floats, given: Floats, sensed: Floats, geometry: Floats"
            ") -> Floats:",
            *indented(
                [
                    '"""Of the rates in the middle of a step, by states and noises, as in `PATTERN`."""',
                    self._unpacked(()),
                    f"({listed(self.quiet_whole)}) = middle",
                    *self._inputs(),
                    *Program().lines(list(zip(names, slopes.values(), strict=True))),
                    f"return ({listed(names)})",
                ]
            ),
        ]

    def stepper(self) -> list[str]:
        x, controls, faded = self.x, _all(self.controls), self._faded(self.own)
        rates = {
            state: faded[state].xreplace(self.quiet)
            for state in self._closure({x.lateral_speed, x.yaw_rate}, downstream=False)
        }
        slopes = {
            (row, column): slope
            for row, state in enumerate(self.motion)
            for column, by in enumerate([*self.motion, *controls])
            if (slope := rates[state].diff(by)) != 0
        }
        results = {sp.Symbol(f"a{row}_{column}"): slope for (row, column), slope in slopes.items()}
        varying = {x.speed, self.given.lateral_gravity, HALF, *controls, *rates, *map(start, rates)}
        solved = midpoint(Program(), rates, "PLAN_TOLERANCE", varying, list(results.items()))
        step = [
            f"nonlocal {', '.join(str(start(state)) for state in rates)}",
            f"({listed(controls)}) = controls",
            *solved.lines,
            *(f"{start(state)} = {state} + {state} - {start(state)}" for state in rates),
            f"return {x.lateral_speed}, {x.yaw_rate}, ({listed(results)})",
        ]
        return [
            f"MOTION = ({listed(repr(state.name) for state in self.motion)})",
            f"MOTION_PATTERN = ({listed(slopes)})",
            "def stepper(state: list[float], direction: float, geometry: Floats"
            ") -> Callable[[float, Floats, float, float], tuple[float, float, Floats]]:",
            *indented(
                [
                    '"""As `vehicle.Stepper` describes."""',
                    self._unpacked(rates),
                    self._inputs()[-1],
                    *solved.constants,
                    "def step(speed: float, controls: Floats, lateral_gravity: float, half: float"
                    ") -> tuple[float, float, Floats]:",
                    *indented(step),
                    "return step",
                ]
            ),
        ]

    def rollout(self) -> list[str]:
        x, controls, given = self.x, _all(self.controls), self.given
        calm = {
            **self.quiet,
            **{state: 0 for state in self.whole if state != x.speed and state not in self.motion},
        }
        rates = {state: self._faded(self.own)[state].xreplace(calm) for state in self.motion}
        program = Program()
        before, steps, changes = linearly_implicit(program, rates)
        needed = set().union(*(value.free_symbols for _, value in (*steps, *changes)))
        inputs = [x.speed, given.lateral_gravity, given.direction, *controls]
        known = [*inputs, *self.states, *_all(self.geometry), HALF, *(name for name, _ in before)]
        each = [name for name in known if name in needed and name not in rates]
        directed = any(rate.has(given.direction) for rate in rates.values())
        step = [
            *program.lines(steps),
            *(f"{state} = {state} + {change}" for state, change in changes),
            f"lateral_speeds.append({x.lateral_speed})",
            f"yaw_rates.append({x.yaw_rate})",
            *(f"{state} = {state} + {change}" for state, change in changes),
        ]
        return [
            "def rollout(state: Arrays, speeds: Any, controls: Arrays, lateral_gravity: Any, geometry: Arrays"
            ", half: Any) -> tuple[Arrays, Arrays, Arrays]:",
            *indented(
                [
                    '"""Lateral speeds and yaw rates in each middle, and `MOTION` at the end."""',
                    self._unpacked(()),
                    f"({listed(controls)}) = controls",
                    self._inputs()[-1],
                    f"{x.speed} = speeds",
                    *([f"{given.direction} = np.copysign(1.0, speeds)"] if directed else []),
                    *for_arrays(program.lines(before)),
                    "lateral_speeds, yaw_rates = [], []",
                    f"for ({listed(each)}) in by_step(speeds.shape, {listed(each)}):  # noqa: B020",
                    *indented(for_arrays(step)),
                    f"return lateral_speeds, yaw_rates, ({listed(rates)})",
                ]
            ),
        ]


def derived_module(model: type[VehicleModel]) -> str:
    derivation = _Derivation(model)
    functions = (derivation.advance(), derivation.jacobian(), derivation.stepper(), derivation.rollout())
    code = "\n".join([f"MOVING = {derivation.moving}", *chain(*functions)])
    used = [name for name in _FUNCTIONS if re.search(rf"(?<![\w.]){name}\(", code)]
    return "\n".join(
        [
            f'"""Written by `scripts/derive` from `{model.__module__}`. Do not edit."""',
            "",
            "# ruff: noqa: E501, RUF059",
            "# fmt: off",
            "from collections.abc import Callable, Sequence",
            f"from math import {', '.join(used)}",
            "from typing import Any",
            "",
            "import numpy as np",
            "",
            "from off_road_tracking.models.arrays import by_step",
            "",
            "Floats = Sequence[float]",
            "Arrays = Sequence[Any]",
            f"PLAN_TOLERANCE = {_PLAN_TOLERANCE}",
            re.sub(r"^(def |PATTERN|MOTION )", r"\n\n\1", code, flags=re.MULTILINE),
            "",
        ]
    )
