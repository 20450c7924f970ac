"""Straight-line Python from SymPy expressions, with each term worked out once and as early as it can be."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from derivation.tidying import Assignment, Tidier


class _Printer(PythonCodePrinter):
    def _print_Float(self, number: sp.Float) -> str:
        return repr(float(f"{float(number):.12g}"))

    def _print_Integer(self, number: sp.Integer) -> str:
        return repr(float(number))  # Python is quicker where both operands are floats

    def _print_Rational(self, number: sp.Rational) -> str:
        return self._print_Float(number)

    _print_Half = _print_Rational

    def _print_Add(self, total: sp.Add, order: None = None) -> str:
        """What is added comes first, which saves a negation."""
        terms = sorted(map(self._print, total.as_ordered_terms()), key=lambda term: term.startswith("-"))
        return " + ".join(terms).replace("+ -", "- ")

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        if power.exp in (2, 3, 4) and power.base.is_Symbol:
            return f"({'*'.join([str(power.base)] * int(power.exp))})"
        return super()._print_Pow(power, rational)


def source(expression: sp.Expr) -> str:
    return _Printer({"fully_qualified_modules": False}).doprint(expression)


def for_arrays(lines: list[str]) -> list[str]:
    """With NumPy's functions for those of `math`."""
    return [
        re.sub(r"\b(\w+)\(", r"np.\1(", line.replace("atan", "arctan")) if " = " in line else line
        for line in lines
    ]


def listed(items: Iterable[object]) -> str:
    """The inside of a tuple."""
    return "".join(f"{item}, " for item in items)


class Program:
    """Gives every temporary of one function a name of its own."""

    def __init__(self) -> None:
        self._names = sp.numbered_symbols("t", real=True)

    def lines(self, assignments: Sequence[Assignment]) -> list[str]:
        """An assignment may use those before it."""
        return self.staged(assignments, {name for name, _ in assignments}, {})[0]

    def staged(
        self, assignments: Sequence[Assignment], kept: set[sp.Symbol], stages: Mapping[sp.Symbol, int]
    ) -> dict[int, list[str]]:
        """The lines that work out `kept`, by the first stage in which their inputs are known."""
        lines = defaultdict(list)
        for stage, name, value in Tidier(self._names, stages, kept).tidied(assignments):
            lines[stage].append(f"{name} = {source(value)}")
        return lines

    def hoisted(
        self, assignments: Sequence[Assignment], varying: Iterable[sp.Symbol]
    ) -> tuple[list[Assignment], list[Assignment]]:
        """The terms that do not depend on `varying` or on an assignment; and the assignments, using them."""
        changing = {*varying, *(name for name, _ in assignments)}
        early: dict[sp.Expr, sp.Symbol] = {}

        def split(term: sp.Expr) -> sp.Expr:
            if term.is_Atom:
                return term
            if not term.free_symbols & changing:
                if term not in early:
                    early[term] = next(self._names)
                return early[term]
            if not (term.is_Add or term.is_Mul):
                return term.func(*map(split, term.args))
            steady = [part for part in term.args if not part.free_symbols & changing]
            rest = [split(part) for part in term.args if part.free_symbols & changing]
            return term.func(split(term.func(*steady)), *rest)

        late = [(name, split(value)) for name, value in assignments]
        return [(name, term) for term, name in early.items()], late

    def solution(self, matrix: sp.Matrix, right: Sequence[sp.Expr]) -> tuple[list[Assignment], list[sp.Expr]]:
        """Gaussian elimination from the last unknown to the first, which skips the zeros."""
        steps: list[Assignment] = []

        def named(value: sp.Expr) -> sp.Expr:
            if value.is_Atom:
                return value
            steps.append((next(self._names), value))
            return steps[-1][0]

        size = len(right)
        rows = [[named(entry) for entry in (*matrix.row(i), right[i])] for i in range(size)]
        for pivot in reversed(range(size)):
            for row in rows[:pivot]:
                if row[pivot] != 0:
                    factor = named(row[pivot] / rows[pivot][pivot])
                    for column in (*range(pivot), size):
                        row[column] = named(row[column] - factor * rows[pivot][column])
        unknowns: list[sp.Expr] = []
        for i, row in enumerate(rows):
            known = sum(entry * unknown for entry, unknown in zip(row, unknowns, strict=False))
            unknowns.append(named((row[size] - known) / row[i]))
        return steps, unknowns
