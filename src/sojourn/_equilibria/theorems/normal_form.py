"""A formula as a sum of products of powers of affine forms, so that different spellings come out alike."""

import math
from typing import NamedTuple

from sojourn._model.formula import Formula, ordered

CONSTANT = -1
"""Stands for 1 among the indices of compartments."""
ROUNDING = 1e-12
"""A sum this small beside its terms is 0, as in `N - 0.3 * Q - 0.7 * Q`."""
DIGITS = 14
"""Kept of a coefficient or exponent, so that the order of the arithmetic does not show."""
MOST_PRODUCTS = 64
"""Multiplying out can double a sum at each bracket. No incidence that is recognised needs this many."""


class Base(NamedTuple):
    """`Σ coefficient * size`, scaled so that the first coefficient is 1; or the exponential of one size."""

    coefficients: tuple[tuple[int, float], ...]
    is_exponential: bool = False

    @property
    def support(self) -> set[int]:
        return {index for index, _ in self.coefficients}

    @property
    def is_positive(self) -> bool:
        return all(coefficient > 0 for _, coefficient in self.coefficients)


class Product(NamedTuple):
    """`coefficient * Π base ^ exponent`."""

    coefficient: float
    powers: dict[Base, float]


class _OutsideError(Exception):
    """The formula has no such form."""


def normal_form(formula: Formula) -> list[Product] | None:
    """Products that sum to the formula wherever it has a value, or `None` if none are found."""
    forms: dict[Formula, list[Product]] = {}
    try:
        for node in ordered([formula]):
            forms[node] = form = _form(node, [forms[operand] for operand in node.operands])
            if len(form) > MOST_PRODUCTS or not all(0 < abs(each.coefficient) < math.inf for each in form):
                return None
    except (_OutsideError, OverflowError):
        return None
    return forms[formula]


def _form(node: Formula, operands: list[list[Product]]) -> list[Product]:
    match node.operator, operands:
        case "constant", _:
            return [Product(node.value, {})] if node.value else []
        case "reading", _:
            return _from_affine({node.index: 1.0})
        case "add", _:
            return _sum([product for operand in operands for product in operand])
        case "negate", [a]:
            return _negated(a)
        case "subtract", [a, b]:
            return _sum(a + _negated(b))
        case "multiply", [a, b]:
            return _sum([_times(left, right) for left in a for right in b])
        case "divide", [a, [b]]:
            return _sum([_times(left, _power(b, -1.0)) for left in a])
        case "sqrt", [[a]]:
            return [_power(a, 0.5)]
        case "power", [[a], _] if node.operands[1].is_constant:
            return [_power(a, node.operands[1].value)]
        case "exp", [[]]:
            return [Product(1.0, {})]
        case "exp", [[a]] if (affine := _to_affine(a)) is not None:
            factor = math.exp(affine.pop(CONSTANT, 0.0))
            return [Product(factor, {Base(((index, 1.0),), True): rate for index, rate in affine.items()})]
    raise _OutsideError


def _negated(products: list[Product]) -> list[Product]:
    return [Product(-coefficient, powers) for coefficient, powers in products]


def _times(a: Product, b: Product) -> Product:
    return Product(a.coefficient * b.coefficient, _added(a.powers, b.powers))


def _power(a: Product, exponent: float) -> Product:
    positive = a.coefficient > 0 and all(base.is_positive for base in a.powers)
    if not (positive or exponent.is_integer()):
        raise _OutsideError
    powers = {base: _tidy(own * exponent) for base, own in a.powers.items()}
    return Product(a.coefficient**exponent, powers if exponent else {})


def _sum(products: list[Product]) -> list[Product]:
    if len(products) > MOST_PRODUCTS and any(_to_affine(product) is None for product in products):
        raise _OutsideError
    done: list[Product] = []
    for product in products:
        for place, other in enumerate(done):
            if (merged := _merged(other, product)) is not None:
                done[place : place + 1] = merged
                break
        else:
            done.append(product)
    return done


def _merged(a: Product, b: Product) -> list[Product] | None:
    """`a + b` as at most one product, if both are affine once their common factors are taken out."""
    common = {base: min(a.powers.get(base, 0.0), b.powers.get(base, 0.0)) for base in a.powers | b.powers}
    without = Product(1.0, {base: -exponent for base, exponent in common.items()})
    left, right = _to_affine(_times(a, without)), _to_affine(_times(b, without))
    if left is None or right is None:
        return None
    for index, value in right.items():
        left[index] = _cancelled(left.get(index, 0.0), value)
    return [_times(total, Product(1.0, common)) for total in _from_affine(left)]


def _to_affine(product: Product) -> dict[int, float] | None:
    match list(product.powers.items()):
        case []:
            return {CONSTANT: product.coefficient}
        case [(base, 1)] if not base.is_exponential:
            return {index: product.coefficient * value for index, value in base.coefficients}
    return None


def _from_affine(affine: dict[int, float]) -> list[Product]:
    terms = sorted((index, value) for index, value in affine.items() if value)
    if not terms:
        return []
    scale = terms[0][1]
    coefficients = tuple((index, _tidy(value / scale)) for index, value in terms)
    if not all(0 < abs(value) < math.inf for _, value in coefficients):
        raise _OutsideError
    return [Product(scale, {} if terms[-1][0] == CONSTANT else {Base(coefficients): 1.0})]


def _added(a: dict[Base, float], b: dict[Base, float]) -> dict[Base, float]:
    sums = {base: _tidy(_cancelled(a.get(base, 0.0), b.get(base, 0.0))) for base in a | b}
    return {base: exponent for base, exponent in sums.items() if exponent}


def _cancelled(a: float, b: float) -> float:
    return 0.0 if abs(a + b) < ROUNDING * abs(a) else a + b


def _tidy(value: float) -> float:
    return value if value.is_integer() else float(f"{value:.{DIGITS}g}")
