"""Rewrites assignments so that they take fewer operations, and says how early each can be worked out."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import sympy as sp
from sympy.core.parameters import distribute

Assignment: TypeAlias = tuple[sp.Symbol, sp.Expr]

_ROUNDS = 3  # sharing terms shows common factors, and taking those out shows more to share


class Tidier:
    """An input is known from its stage on, or from stage 0 if it has none. Every name is assigned once."""

    def __init__(self, names: Iterator[sp.Symbol], stages: Mapping[sp.Symbol, int], kept: set[sp.Symbol]):
        self._names, self._inputs, self._kept = names, stages, kept
        self._values: dict[sp.Symbol, sp.Expr] = {}

    def tidied(self, assignments: Sequence[Assignment]) -> list[tuple[int, sp.Symbol, sp.Expr]]:
        """Those that the kept names need, in order, each after its stage."""
        self._values = dict(assignments)
        with distribute(False):
            self._share_roots()
            for _ in range(_ROUNDS):
                self._values = {name: _factored(value) for name, value in self._values.items()}
                self._hoist()
                self._share()
                self._inline()
        stages = self._stages()
        return [(stages[name], name, value) for name, value in self._values.items()]

    def _named(self, term: sp.Expr, known: dict[sp.Expr, sp.Symbol]) -> sp.Symbol:
        if term not in known:
            known[term] = next(self._names)
            self._values[known[term]] = term
        return known[term]

    def _share_roots(self) -> None:
        """Makes x^(−3/2) the cube of x^(−1/2), which is needed anyway."""
        roots: dict[sp.Expr, sp.Symbol] = {}
        for name, value in list(self._values.items()):
            self._values[name] = value.replace(
                lambda term: term.is_Pow and term.exp in (-sp.S.Half, -3 * sp.S.Half),
                lambda term: self._named(term.base**-sp.S.Half, roots) ** (-2 * term.exp),
            )

    def _share(self) -> None:
        shared, reduced = sp.cse(list(self._values.values()), self._names, order="canonical")
        self._values = dict([*zip(self._values, reduced, strict=True), *shared])

    def _sort(self) -> None:
        """Puts each after those that it uses, and drops what nothing needs."""
        waiting, self._values = self._values, {}

        def visit(name: sp.Symbol) -> None:
            if name in waiting:
                value = waiting.pop(name)
                for needed in sorted(value.free_symbols, key=str):
                    visit(needed)
                self._values[name] = value

        for name in [name for name in waiting if name in self._kept]:
            visit(name)

    def _stages(self) -> Counter[sp.Symbol]:
        self._sort()
        stages = Counter(self._inputs)
        for name, value in self._values.items():
            stages[name] = _stage(value, stages)
        return stages

    def _inline(self) -> None:
        """Aliases, negations, and what is used only once and in its own stage."""
        stages, uses = self._stages(), Counter[sp.Symbol]()
        for name, value in self._values.items():
            for term in sp.preorder_traversal(value):
                if term.is_Symbol:
                    uses[term] += 1 if stages[term] == stages[name] else 2
                elif term.is_Pow and term.exp.is_Integer and term.exp != -1:
                    uses[term.base] += 1  # it is written as a product
        inlined: dict[sp.Symbol, sp.Expr] = {}
        for name in self._values:
            value = self._values[name] = self._values[name].xreplace(inlined)
            if name not in self._kept and (uses[name] == 1 or value.is_Atom or (-value).is_Atom):
                inlined[name] = value
        self._sort()

    def _hoist(self) -> None:
        """Names the parts of each sum and product that are known in an earlier stage."""
        stages, early = self._stages(), dict[sp.Expr, sp.Symbol]()

        def split(term: sp.Expr, wanted_in: int) -> sp.Expr:
            if term.is_Atom:
                return term
            stage = _stage(term, stages)
            parts = list(term.args)
            if term.is_Add or term.is_Mul:
                parts = [part for part in term.args if _stage(part, stages) == stage]
                parts += [term.func(*(part for part in term.args if part not in parts))]
            term = term.func(*(split(part, stage) for part in parts))
            return self._named(term, early) if stage < wanted_in else term

        for name, value in list(self._values.items()):
            self._values[name] = split(value, stages[name])


def _stage(term: sp.Expr, stages: Mapping[sp.Symbol, int]) -> int:
    return max((stages[symbol] for symbol in term.free_symbols), default=0)


def _factored(term: sp.Expr) -> sp.Expr:
    """Takes the commonest factor out of each sum, for as long as there is one."""
    if term.is_Atom:
        return sp.sign(term) if term.is_Float and math.isclose(abs(term), 1) else term  # 1.0 is not SymPy's 1
    term = term.func(*map(_factored, term.args))
    if not term.is_Add:
        return term
    factors = {part: [abs(f) if f.is_Number else f for f in sp.Mul.make_args(part)] for part in term.args}
    counts = Counter(factor for each in factors.values() for factor in each if factor != 1)
    common = max(sp.ordered(counts), key=counts.__getitem__, default=None)
    if counts[common] < 2:
        return term
    inside = sp.Add(*(part / common for part in term.args if common in factors[part]))
    return _factored(sp.Add(common * inside, *(part for part in term.args if common not in factors[part])))
