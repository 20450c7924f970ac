"""The implicit midpoint rule as Python: it solves z = z₀ + h·f(z) for the middle z of a step of 2h."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from derivation.program import Program
from derivation.tidying import Assignment

_MOST_PASSES = 40  # a few are usual; a slide at 8 m/s, over a plan's step of 0.25 s, needs more than 12
# Newton's step from one saturated end of a tyre's curve would land on the other, for ever. So a pass may
# change a nonlinear unknown by only this much, plus this share of its size.
_REACH, _REACH_SHARE = 0.03, 0.6

HALF = sp.Symbol("half", positive=True)


class Midpoint(NamedTuple):
    constants: list[str]  # of the parameters alone, where the caller asked for them apart
    lines: list[str]


def start(state: sp.Symbol) -> sp.Symbol:
    return sp.Symbol(f"{state}_0", real=True)


def _guess(state: sp.Symbol) -> sp.Symbol:
    return sp.Symbol(f"{state}_guess", real=True)


def indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def midpoint(
    program: Program,
    rates: Mapping[sp.Symbol, sp.Expr],
    tolerance: float | str,
    varying: set[sp.Symbol] | None = None,
    results: Sequence[Assignment] = (),
) -> Midpoint:
    """States that depend on each other are solved together: outright if they are linear, else by Newton.

    With `varying`, what depends on none of those is left to the caller to work out once for many steps.
    `results` are worked out in the middle.
    """
    order = list(rates)
    edges = [(state, other) for state in order for other in order if rates[state].has(other)]
    assignments, kept = list(results), {*rates, *(name for name, _ in results)}
    # Stage 0 is for many steps and 1 for each. A loop is one more, and so is what follows it.
    stages, loops = dict.fromkeys(varying or (), 1), []
    for group in strongly_connected_components((order, edges)):
        states = sorted(group, key=order.index)
        # Terms without the unknowns get names first, so that no derivative spreads them out.
        before, named = program.hoisted([(state, rates[state]) for state in states], states)
        residuals = sp.Matrix([start(state) + HALF * rate - state for state, rate in named])
        slopes = -residuals.jacobian(states)
        curved = [state for state in states if slopes.has(state)]
        if not curved:
            steps, values = program.solution(slopes, list(residuals.subs(dict.fromkeys(states, 0))))
            assignments += [*before, *steps, *zip(states, values, strict=True)]
            continue
        guesses = {state: _guess(state) for state in states}
        steps, values = program.solution(slopes.xreplace(guesses), list(residuals.xreplace(guesses)))
        changes = {state: sp.Symbol(f"{state}_change", real=True) for state in states}
        assignments += [*before, *steps, *zip(changes.values(), values, strict=True)]
        kept.update(changes.values())
        loops.append((changes, curved))
        stages |= dict.fromkeys(guesses.values(), 2 * len(loops)) | dict.fromkeys(states, 2 * len(loops) + 1)
    staged = program.staged(assignments, kept, stages)
    lines = staged[1] if varying else staged.pop(0)
    for count, (changes, curved) in enumerate(loops, start=1):
        lines += [f"{_guess(state)} = {start(state)}" for state in changes]
        lines += [f"for _ in range({_MOST_PASSES}):"]
        lines += indented([*staged[2 * count], *_update(changes, curved, tolerance)])
        lines += [*(f"{state} = {_guess(state)}" for state in changes), *staged[2 * count + 1]]
    return Midpoint(staged[0], lines)


def linearly_implicit(program: Program, rates: Mapping[sp.Symbol, sp.Expr]) -> tuple[list[Assignment], ...]:
    """One pass of Newton's from the start of the step: (1/h − ∂f/∂z)·(z − z₀) = f(z₀).

    It is of the second order too, and has no branch, so it serves arrays. Gives the terms that do not
    depend on the states, those that do, and each state's change to the middle.
    """
    states = list(rates)
    before, named = program.hoisted(list(rates.items()), states)
    values = sp.Matrix([rate for _, rate in named])
    steps, changes = program.solution(sp.eye(len(states)) / HALF - values.jacobian(states), list(values))
    also_before, steps = program.hoisted(steps, states)
    return [*before, *also_before], steps, list(zip(states, changes, strict=True))


def _update(
    changes: Mapping[sp.Symbol, sp.Expr], curved: list[sp.Symbol], tolerance: float | str
) -> list[str]:
    shares = ", ".join(
        f"({_REACH} + {_REACH_SHARE} * abs({_guess(state)})) / (abs({changes[state]}) + 1e-12)"
        for state in curved
    )
    return [
        f"change = {' + '.join(f'abs({changes[state]})' for state in curved)}",
        f"share = 1.0 if change < {_REACH} else min(1.0, {shares})",
        *(f"{_guess(state)} += share * {change}" for state, change in changes.items()),
        f"if change < {tolerance}:",
        "    break",
    ]
