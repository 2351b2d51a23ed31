import mpmath
import numpy as np
import pytest

from sojourn._equilibria.proportional import as_products
from sojourn._model.derivative import derivative, gradient
from sojourn._model.formula import OPERATORS, apply, constant, dot, evaluate, reading

X, Y = reading(0), reading(1)
REFERENCES = {
    "add": lambda a, b: a + b,
    "subtract": lambda a, b: a - b,
    "multiply": lambda a, b: a * b,
    "divide": lambda a, b: a / b,
    "power": lambda a, b: a**b,
    "less": lambda a, b: int(a < b),
    "at_most": lambda a, b: int(a <= b),
    "equal": lambda a, b: int(a == b),
    "min": min,
    "max": max,
    "mod": lambda a, b: a % b,
}
OF_ONE = {"negate": lambda a: -a, "abs": abs} | {
    name: getattr(mpmath, name) for name in ("sqrt", "exp", "log", "sin", "cos", "floor")
}


@pytest.mark.parametrize("operator", sorted(OPERATORS.keys() - {"terms"}))
@pytest.mark.parametrize("point", [(0.7, 1.9), (2.3, 0.6)])
def test_first_and_second_derivatives_of_every_operator(operator, point):
    operands = (apply("multiply", X, Y), apply("add", Y, Y))[: 1 if operator in OF_ONE else 2]
    formula = apply("multiply", X, apply(operator, *operands))

    def reference(x, y):
        return x * (OF_ONE[operator](x * y) if operator in OF_ONE else REFERENCES[operator](x * y, 2 * y))

    by_x = derivative(formula, 0)
    found = evaluate([by_x, derivative(formula, 1), derivative(by_x, 0), derivative(by_x, 1)], readings=point)
    expected = [float(mpmath.diff(reference, point, order)) for order in [(1, 0), (0, 1), (2, 0), (1, 1)]]
    assert found == pytest.approx(expected, rel=1e-12, abs=1e-12)


def test_a_row_of_weights_on_terms():
    """`terms` has no derivative of its own: it stands only inside such a row."""
    formula = dot(np.array([2.0, 3.0]), apply("terms", apply("multiply", X, Y), apply("exp", Y)))
    by_y = derivative(formula, 1)
    found = evaluate([derivative(formula, 0), by_y, derivative(by_y, 0)], readings=(0.7, 1.9))
    assert found == pytest.approx([2 * 1.9, 2 * 0.7 + 3 * np.exp(1.9), 2], rel=1e-14)


def test_a_deep_formula_with_shared_nodes_is_neither_recursed_nor_unfolded():
    formula = X
    for _ in range(5000):
        formula = apply("multiply", constant(0.5), apply("add", formula, formula))
    assert evaluate(list(gradient(formula).values()), readings=[3.0]) == [1.0]


def test_proportional_formulas_are_recognised_however_they_are_written():
    def times(number, formula):
        return apply("multiply", constant(number), formula)

    total = apply("add", X, Y)
    one = apply("divide", times(0.3, apply("add", X, times(0.1, Y))), total)
    other = apply(
        "multiply", apply("divide", constant(1), apply("add", Y, X)), apply("add", times(0.6, Y), times(6, X))
    )
    unlike = apply("divide", apply("add", X, times(0.1000001, Y)), total)
    first, second, third = as_products([one, other, unlike])
    assert first.powers == second.powers != third.powers
    assert second.coefficient / first.coefficient == pytest.approx(20)
