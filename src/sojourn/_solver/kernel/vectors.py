"""Rows of eight numbers as values of their own, which the processor holds in vector registers.

Numba does not vectorise loops this short by itself. Each function here is written in NumPy, which says what it
means and lets the kernel run uncompiled, and is then given to Numba as LLVM instructions.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from sojourn._solver.nodes import ORDER
from sojourn.durations._table import Array

Vector = Array
Function = TypeVar("Function", bound=Callable[..., Any])

# Nothing in the kernel allocates, and counting references to its arrays would cost more than the arithmetic.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_INNER: dict[str, Any] = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile a function that only the kernel calls."""
    return cast(Function, numba.njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """Compile a function into each of its callers."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


def load(array: Array, row: int) -> Vector:
    return np.array(array[row])


def store(array: Array, row: int, value: Vector) -> None:
    array[row] = value


def item(array: Array, row: int, place: int) -> float:
    """`array[row, place]`, where `place` may run on into the following rows."""
    return float(array.flat[row * ORDER + place])


def element(array: Array, index: int) -> float:
    """`array[index]`, without Numba's test for a negative index."""
    return float(array[index])


def filled(value: float) -> Vector:
    return np.full(ORDER, value, dtype=float)


def at(vector: Vector, place: int) -> float:
    return float(vector[place])


def total(vector: Vector) -> float:
    return float(vector.sum())


def paired(first: Vector, second: Vector) -> Vector:
    """The sums of neighbours: four from `first`, then four from `second`."""
    return np.asarray(np.concatenate([first, second]).reshape(ORDER, 2).sum(axis=1))


def largest(vector: Vector) -> float:
    """The greatest absolute value. It may pass over a NaN."""
    return float(np.abs(vector).max())


def not_negative(vector: Vector) -> Vector:
    return np.maximum(vector, 0.0)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Vector")


_VECTOR = _VectorType()
_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(32)
_LLVM = ir.VectorType(_DOUBLE, ORDER)
_register_model: Any = register_model
_type_callable: Any = type_callable
_lower_builtin: Any = lower_builtin
_declare: Any = cgutils.get_or_insert_function
_primitive: Any = models.PrimitiveModel
_register_model(_VectorType)(lambda manager, kind: _primitive(manager, kind, _LLVM))


def _lowers(function: Any, result: Any, *kinds: Any) -> Callable[[Callable[..., Any]], None]:
    """Tell Numba that `function` takes `kinds`, gives `result`, and is the instructions that follow."""

    def fits(*given: Any) -> Any:
        same = len(given) == len(kinds) and all(map(isinstance, given, kinds))
        return result if same else None

    typers = [lambda a: fits(a), lambda a, b: fits(a, b), lambda a, b, c: fits(a, b, c)]

    def register(emit: Callable[..., Any]) -> None:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            plain = [_plain(context, builder, *pair) for pair in zip(signature.args, values, strict=True)]
            return emit(builder, *plain) or context.get_dummy_value()

        _type_callable(function)(lambda _: typers[len(kinds) - 1])
        _lower_builtin(function, *kinds)(lower)

    return register


def _plain(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    return context.cast(builder, value, kind, types.int64) if isinstance(kind, types.Integer) else value


def _shuffled(builder: Any, vector: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, ORDER), places))


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _LLVM:
        return value
    return _shuffled(builder, builder.insert_element(ir.Constant(_LLVM, None), value, _INDEX(0)), [0] * ORDER)


def _start(builder: Any, data: Any, row: Any) -> Any:
    return builder.gep(data, [builder.mul(row, row.type(ORDER))])


def _folded(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    for distance in (4, 2, 1):
        vector = combine(vector, _shuffled(builder, vector, [place ^ distance for place in range(ORDER)]))
    return builder.extract_element(vector, _INDEX(0))


def _greater(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


@_lowers(load, _VECTOR, types.Array, types.Integer)
def _(builder: Any, data: Any, row: Any) -> Any:
    return builder.load(builder.bitcast(_start(builder, data, row), _LLVM.as_pointer()), align=8)


@_lowers(store, types.none, types.Array, types.Integer, _VectorType)
def _(builder: Any, data: Any, row: Any, value: Any) -> None:
    builder.store(value, builder.bitcast(_start(builder, data, row), _LLVM.as_pointer()), align=8)


@_lowers(item, types.float64, types.Array, types.Integer, types.Integer)
def _(builder: Any, data: Any, row: Any, place: Any) -> Any:
    return builder.load(builder.gep(_start(builder, data, row), [place]))


@_lowers(paired, _VECTOR, _VectorType, _VectorType)
def _(builder: Any, first: Any, second: Any) -> Any:
    places = (ir.Constant(ir.VectorType(_INDEX, ORDER), list(range(start, 2 * ORDER, 2))) for start in (0, 1))
    return builder.fadd(*(builder.shuffle_vector(first, second, each) for each in places))


@_lowers(largest, types.float64, _VectorType)
def _(builder: Any, vector: Any) -> Any:
    absolute = _declare(builder.module, ir.FunctionType(_LLVM, [_LLVM]), f"llvm.fabs.v{ORDER}f64")
    return _folded(builder, builder.call(absolute, [vector]), lambda a, b: _greater(builder, a, b))


_lowers(element, types.float64, types.Array, types.Integer)(lambda builder, a, i: builder.load(builder.gep(a, [i])))
_lowers(filled, _VECTOR, types.Float)(_spread)
_lowers(at, types.float64, _VectorType, types.Integer)(lambda builder, *pair: builder.extract_element(*pair))
_lowers(total, types.float64, _VectorType)(lambda builder, vector: _folded(builder, vector, builder.fadd))
_lowers(not_negative, _VECTOR, _VectorType)(lambda builder, vector: _greater(builder, ir.Constant(_LLVM, None), vector))


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(_spread(builder, a), _spread(builder, b), flags=["contract"])


for _name, _functions in {
    "fadd": (operator.add, operator.iadd),
    "fsub": (operator.sub, operator.isub),
    "fmul": (operator.mul, operator.imul),
    "fdiv": (operator.truediv,),
}.items():
    for _function in _functions:
        for _kinds in ((_VectorType, _VectorType), (_VectorType, types.Float), (types.Float, _VectorType)):
            _lowers(_function, _VECTOR, *_kinds)(_arithmetic(_name))


@inlined
def add_to(array: Array, row: int, value: Vector) -> None:
    store(array, row, load(array, row) + value)


@inlined
def totals(array: Array, first: int, stride: int) -> Vector:
    """The total of each of eight rows, in a third of the operations that `total` would take."""
    a = paired(load(array, first), load(array, first + stride))
    b = paired(load(array, first + 2 * stride), load(array, first + 3 * stride))
    c = paired(load(array, first + 4 * stride), load(array, first + 5 * stride))
    d = paired(load(array, first + 6 * stride), load(array, first + 7 * stride))
    return paired(paired(a, b), paired(c, d))


@inlined
def combined(matrix: Array, first: int, factors: Vector) -> Vector:
    """The eight rows of `matrix` from `first` on, each times its factor, added up."""
    even, odd = filled(0.0), filled(0.0)
    for place in range(0, ORDER, 2):
        even = even + load(matrix, first + place) * at(factors, place)
        odd = odd + load(matrix, first + place + 1) * at(factors, place + 1)
    return even + odd


@inlined
def polynomial(array: Array, row: int, x: Vector) -> Vector:
    """The polynomial with the eight coefficients in `row`, by Estrin's scheme, whose products need not wait in line."""
    square = x * x
    low = item(array, row, 0) + item(array, row, 1) * x + (item(array, row, 2) + item(array, row, 3) * x) * square
    high = item(array, row, 4) + item(array, row, 5) * x + (item(array, row, 6) + item(array, row, 7) * x) * square
    return low + high * (square * square)


@inlined
def long_polynomial(array: Array, index: int, x: Vector) -> Vector:
    """The polynomial with the sixteen coefficients in rows `2 index` and `2 index + 1`."""
    fourth = (x * x) * (x * x)
    return polynomial(array, 2 * index, x) + polynomial(array, 2 * index + 1, x) * (fourth * fourth)
