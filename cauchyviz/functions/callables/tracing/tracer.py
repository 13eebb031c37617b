"""Record the expression tree of a callable, by calling it once with a `Tracer` in place of a number.

>>> trace_expression(lambda z: np.exp(z) / z) is not None
True
>>> trace_expression(lambda z: z if abs(z) < 1 else 1 / z) is None
True
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ... import tree
from ...numbers.scaled import DOUBLE_BITS
from ...rounded import create_rounded_constant
from ...special.primitives import PRIMITIVES
from ...tree import Call, Node, Product, Sum, make_number
from .ufuncs import OUTPUT_COUNTS, UFUNC_RULES

MAX_OPERATION_COUNT = 10_000
MAX_DEPTH = 320  # `simplify` uses two stack frames for each level.
MAX_OPERAND_COUNT = 20_000  # Of one sum or product after flattening; `x = x + x` in a loop doubles it each time.
_MAX_EXACT_BITS = 33  # A float with at most this many significant bits, such as 3.0 or 0.25, was not rounded.


class TraceError(TypeError):
    """The callable did something that an expression tree cannot represent."""


class _Size(NamedTuple):
    """Bounds for a node after `simplify` has flattened its nested sums and products."""

    depth: int = 0
    term_count: int = 1
    factor_count: int = 1


class _Recorder:
    """The state of one trace. Nothing is shared between traces, so they may run in several threads."""

    def __init__(self) -> None:
        self.has_failed = False  # Stays set if the callable catches the `TraceError`.
        self._operation_count = 0
        self._sizes: dict[Node, _Size] = {}

    def fail(self, reason: str) -> NoReturn:
        self.has_failed = True
        raise TraceError(f"cauchyviz cannot trace {reason}; it will sample the function instead.")

    def apply(self, name: str, *operands: Any) -> Any:
        """Return a tracer for the ufunc `name` of scalar `operands`, or a tuple if it has several outputs."""
        self._operation_count += 1
        if self._operation_count > MAX_OPERATION_COUNT:
            self.fail(f"more than {MAX_OPERATION_COUNT:,} operations")
        result = UFUNC_RULES[name](*map(self.convert_operand, operands))
        if result is None:
            self.fail(f"{name} with these arguments")
        if isinstance(result, tuple):
            return tuple(node and self._wrap(node) for node in result)
        return self._wrap(result)

    def _wrap(self, node: Node) -> Tracer:
        size = self._measure(node)
        if size.depth > MAX_DEPTH or max(size.term_count, size.factor_count) > MAX_OPERAND_COUNT:
            self.fail(f"more than {MAX_DEPTH} levels, or {MAX_OPERAND_COUNT:,} operands of one sum or product")
        return Tracer(node, self)

    def _measure(self, node: Node) -> _Size:
        if not node.children:
            return _Size()
        if node not in self._sizes:
            depths, term_counts, factor_counts = zip(*map(self._measure, node.children), strict=True)
            term_count = sum(term_counts) if isinstance(node, Sum) else max(term_counts)
            if isinstance(node, Product) and sum(child.depends_on_z for child in node.children) > 1:
                term_count = 1
            factor_count = sum(factor_counts) if isinstance(node, Product) else max(factor_counts)
            if isinstance(node, Call) and PRIMITIVES[node.name].kernel:  # Its argument is not flattened into others.
                term_count = factor_count = 1
            self._sizes[node] = _Size(max(depths) + 1, term_count, factor_count)
        return self._sizes[node]

    def convert_operand(self, operand: Any) -> Node:
        """Return the node for a tracer or a finite number. Raise `TraceError` for any other `operand`."""
        if isinstance(operand, np.ndarray | np.generic) and operand.size == 1:
            operand = operand.item()
        if isinstance(operand, Tracer):
            if operand.recorder is not self:  # The callable itself calls cauchyviz, or has stored an earlier tracer.
                operand.recorder.has_failed = True
                self.fail("a function of two variables")
            return operand.node
        if isinstance(operand, int | Fraction):
            return make_number(operand)
        if not (isinstance(operand, float | complex) and cmath.isfinite(operand)):
            self.fail(f"an operand of type {type(operand).__name__}, or one that is not finite")
        real = _convert_float(operand.real)
        return Sum((real, Product((_convert_float(operand.imag), tree.IMAGINARY_UNIT)))) if operand.imag else real


def _convert_float(value: float) -> Node:
    is_exact = math.ldexp(math.frexp(value)[0], _MAX_EXACT_BITS).is_integer()
    return make_number(value) if is_exact else create_rounded_constant(Fraction(repr(value)), DOUBLE_BITS)


def _box_tracers(value: Any) -> Any:
    """Replace tracers by 0-d object arrays, on which NumPy calls their operators without dispatching again."""
    if type(value) in (list, tuple):
        return type(value)(map(_box_tracers, value))
    return np.array(value, dtype=object) if isinstance(value, Tracer) else value


def _define_operator(name: str, *, is_reflected: bool = False) -> Callable[..., Any]:
    def apply_operator(self: Tracer, *others: Any) -> Any:
        operands = (*others, self) if is_reflected else (self, *others)
        if any(isinstance(other, np.ndarray) for other in others):
            return getattr(np, name)(*operands)
        if any(hasattr(other, "__array_ufunc__") and not isinstance(other, Tracer) for other in others):
            return NotImplemented
        return self.recorder.apply(name, *operands)

    return apply_operator


class Tracer:
    """A symbolic scalar that supports arithmetic and the ufuncs in `UFUNC_RULES`, but has no value."""

    __slots__ = ("node", "recorder")
    __hash__ = None  # type: ignore[assignment]  # This keeps tracers out of the callable's caches.
    __iter__ = None
    shape = ()
    ndim = 0
    size = 1

    def __init__(self, node: Node, recorder: _Recorder) -> None:
        self.node = node
        self.recorder = recorder

    __add__ = _define_operator("add")
    __radd__ = _define_operator("add", is_reflected=True)
    __sub__ = _define_operator("subtract")
    __rsub__ = _define_operator("subtract", is_reflected=True)
    __mul__ = _define_operator("multiply")
    __rmul__ = _define_operator("multiply", is_reflected=True)
    __truediv__ = _define_operator("divide")
    __rtruediv__ = _define_operator("divide", is_reflected=True)
    __pow__ = _define_operator("power")
    __rpow__ = _define_operator("power", is_reflected=True)
    __neg__ = _define_operator("negative")
    __pos__ = _define_operator("positive")

    def _reject_value_access(self, *operands: Any) -> NoReturn:
        self.recorder.fail("a step that reads the value of its argument")

    __bool__ = __complex__ = __float__ = __int__ = __abs__ = _reject_value_access
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _reject_value_access
    real = imag = property(_reject_value_access)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        """On an object array, a ufunc such as `np.exp` calls the method of the same name on each element."""
        if name not in UFUNC_RULES:
            raise AttributeError(f"A Tracer has no attribute {name!r}.")
        return partial(self.recorder.apply, name, self)

    def __getitem__(self, index: Any) -> Any:
        return _box_tracers(self)[index]

    def __copy__(self) -> Tracer:
        return self

    copy = __copy__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if name not in UFUNC_RULES or method not in ("__call__", "outer") or options.keys() - {"out"}:
            self.recorder.fail(f"{name}.{method} with the options {sorted(options)}")
        if not options and all(getattr(operand, "ndim", 0) == 0 and type(operand) is not list for operand in inputs):
            return self.recorder.apply(name, *inputs)
        elementwise = np.frompyfunc(partial(self.recorder.apply, name), len(inputs), OUTPUT_COUNTS.get(name, 1))
        return getattr(elementwise, method)(*_box_tracers(inputs), **options)

    def __array_function__(self, function: Any, types: Any, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
        if function is np.sinc:
            return self.recorder.apply("sinc", self)
        if function in (np.zeros_like, np.ones_like):
            return self.recorder.apply("positive", int(function is np.ones_like))
        if function is np.full_like:
            return self.recorder.apply("positive", options.get("fill_value", arguments[-1]))
        return function(*_box_tracers(arguments), **{key: _box_tracers(value) for key, value in options.items()})


def trace_expression(function: Callable[[Any], Any]) -> Node | None:
    """Return the tree of `function`, or None if it cannot be traced. Every inexact float is a rounded constant."""
    recorder = _Recorder()
    try:
        root = recorder.convert_operand(function(Tracer(tree.Z, recorder)))
    except Exception:  # User code may raise anything for a tracer. Sampling reports the errors that numbers cause.
        return None
    return root if root.depends_on_z and not recorder.has_failed else None
