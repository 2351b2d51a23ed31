"""Which formulas are constant multiples of one another, judged by their form and never by sampling."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from sojourn._model.formula import Dot, Formula, ordered

DIGITS = 14
"""Coefficients that agree this far are the same number, reached by other roundings."""


class Product(NamedTuple):
    """A coefficient times numbered factors, each to a whole power."""

    coefficient: float
    powers: frozenset[tuple[int, int]] = frozenset()


def as_products(formulas: Sequence[Formula]) -> list[Product]:
    """Formulas with equal `powers` are in the ratio of their coefficients."""
    factors: dict[Hashable, int] = {}
    products: dict[Formula, Product] = {}

    def factor(key: Hashable, coefficient: float = 1.0) -> Product:
        return Product(coefficient, frozenset({(factors.setdefault(key, len(factors)), 1)}))

    for node in ordered(formulas):
        parts = [products[operand] for operand in node.operands]
        if node.is_constant:
            product = Product(node.value)
        elif isinstance(node, Dot):
            greatest = float(node.weights.max())
            product = factor((parts[0].powers, (node.weights / greatest).tobytes()), greatest)
        elif node.operator == "negate":
            product = _times(parts[0], Product(-1.0), 1)
        elif node.operator == "multiply" or (node.operator == "divide" and parts[1].coefficient):
            product = _times(parts[0], parts[1], 1 if node.operator == "multiply" else -1)
        elif node.operator in ("add", "subtract"):
            terms = _terms(parts if node.operator == "add" else [parts[0], _times(parts[1], Product(-1.0), 1)])
            if len(terms) > 1:
                lead = terms[0].coefficient
                product = factor(tuple((_rounded(term.coefficient / lead), term.powers) for term in terms), lead)
            else:
                product = terms[0] if terms else Product(0.0)
        else:
            product = factor(
                (node.operator, node.index, node.series, *((_rounded(p.coefficient), p.powers) for p in parts))
            )
        products[node] = product if math.isfinite(product.coefficient) else factor(node)
    return [products[formula] for formula in formulas]


def _times(a: Product, b: Product, sign: int) -> Product:
    powers = dict(a.powers)
    for factor, power in b.powers:
        powers[factor] = powers.get(factor, 0) + sign * power
    coefficient = a.coefficient * b.coefficient if sign > 0 else a.coefficient / b.coefficient
    return Product(coefficient, frozenset(item for item in powers.items() if item[1]))


def _terms(parts: list[Product]) -> list[Product]:
    """The terms of a sum, like ones added up, in an order that does not depend on how they were written."""
    totals: dict[frozenset[tuple[int, int]], float] = {}
    for part in parts:
        totals[part.powers] = totals.get(part.powers, 0.0) + part.coefficient
    return [Product(totals[powers], powers) for powers in sorted(totals, key=sorted) if totals[powers]]


def _rounded(value: float) -> str:
    return f"{value:.{DIGITS - 1}e}"
