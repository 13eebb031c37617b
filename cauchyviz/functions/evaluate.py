"""Evaluate the tree of a formula: on arrays in hardware arithmetic, or at one point in mpmath."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..limits import MAX_DECIMAL_EXPONENT, InputError, check_deadline
from ..work import ARITHMETIC_COST, ELEMENTARY_COST, Cost, charge_work, iter_budgeted_slices, suspend_work_counting
from .numbers.precise import (
    BITS_PER_DIGIT,
    Context,
    EvaluationError,
    MpNumber,
    to_scaled,
    working_precision,
    wrap_mpmath_errors,
)
from .numbers.scaled import EPS, LN2, Scaled
from .special.primitives import PRIMITIVES, Primitive
from .tree import (
    Call,
    Constant,
    Node,
    Number,
    Power,
    Product,
    Sum,
    Variable,
    add,
    get_integer_exponent,
    get_integer_value,
    make_number,
)

_MAX_EXPONENT_BITS = 60  # A power costs mpmath as many extra bits of precision as the exponent has.
_EXACT_POWER_BITS = 5_000  # Up to about this result size, mpmath computes an integer power exactly and quickly.
# If a kernel fails at more than this many arguments above this modulus, a search has gone too far out, and those
# arguments get no mpmath fallback.
_HUGE_ARGUMENT_MODULUS = 1e4
_MAX_HUGE_ARGUMENT_COUNT = 32
_MAX_ARGUMENT_BITS = 2**15  # Limits log₂|u|: mpmath adds 1 to an argument u exactly, which takes that many bits.
_MAX_ARITHMETIC_EXPONENT = 4  # An integer power up to this exponent is charged as arithmetic.
_MAGNITUDE_MARGIN_BITS = 4  # The amount by which `ctx.mag` may overestimate log₂ of a modulus.
# A constant's imaginary part is round-off if it lies this many bits below the requested precision.
_IMAGINARY_ROUNDOFF_BITS = 30
_UNSCALED_RANGE = (1e-70, 1e70)  # A constant with a modulus in this range needs no separate exponent.
_UNLIMITED_ARGUMENT = 1e300  # A primitive whose `max_argument` is at least this has no limit.
_MAX_FIRST_ORDER_ERROR = 0.01  # The largest error of an argument for which first-order propagation is valid.
_UNDERFLOW_THRESHOLD = 1e-250
_TINY_ARGUMENT_LOG2 = -70  # Below |u| = 2**this, g(u) equals the leading term of its series.
_INTEGER_TOLERANCE = 1e-9  # The largest distance of that term's measured exponent from an integer.


def group_parameters(node: Call, parameters: list[Any]) -> list[Any]:
    """Arrange `parameters` as the primitive of `node` takes them: pFq takes an upper and a lower list."""
    return [parameters[: node.upper_count], parameters[node.upper_count :]] if node.name == "hyper" else parameters


def get_node_cost(node: Node) -> Cost:
    """Return the cost of the outermost operation of `node`."""
    if isinstance(node, Call):
        return PRIMITIVES[node.name].cost
    is_general_power = (
        isinstance(node, Power) and abs(get_integer_exponent(node) or math.inf) > _MAX_ARITHMETIC_EXPONENT
    )
    return ELEMENTARY_COST if is_general_power else ARITHMETIC_COST


def _clamp_tiny_component(ctx: Context, u: MpNumber) -> MpNumber:
    """Return `u` with each nonzero component at least 2^(−4·prec)·|u|, since mpmath adds their squares exactly."""
    if not (u.real and u.imag):
        return u
    min_magnitude = ctx.mag(u) - 4 * ctx.prec
    if ctx.mag(u.imag) < min_magnitude:
        return ctx.mpc(u.real, ctx.ldexp(ctx.sign(u.imag), min_magnitude))
    return ctx.mpc(ctx.ldexp(ctx.sign(u.real), min_magnitude), u.imag) if ctx.mag(u.real) < min_magnitude else u


def _evaluate_call_mpmath(ctx: Context, node: Call, u: MpNumber, parameters: list[MpNumber]) -> MpNumber:
    """Return the primitive of `node` at `u` in mpmath. Raises `OverflowError` if `u` exceeds its argument limit."""
    primitive = PRIMITIVES[node.name]
    magnitude = ctx.mag(u)
    is_too_large = ctx.mag(primitive.get_growing_part(u)) > math.log2(primitive.max_argument) + 2
    if is_too_large or (magnitude > _MAX_ARGUMENT_BITS and node.name != "log"):
        raise OverflowError(f"the argument of {node.name} is too large")
    arguments = (*group_parameters(node, parameters), _clamp_tiny_component(ctx, u))
    return primitive.mpmath_kernel(ctx, *arguments) if primitive.mpmath_kernel else getattr(ctx, node.name)(*arguments)


def _compute_power_by_squaring(ctx: Context, base: MpNumber, exponent: int) -> MpNumber:
    """Return `base**exponent` by repeated squaring. mpmath uses the logarithm, which is several times slower."""
    with ctx.extraprec(exponent.bit_length() + 4):
        result = base
        for bit in f"{abs(exponent):b}"[1:]:
            result = result * result * base if bit == "1" else result * result
        result = result if exponent > 0 else 1 / result
    return +result


def evaluate_step_mpmath(ctx: Context, node: Node, operands: list[MpNumber]) -> MpNumber:
    """Return the value of `node` in mpmath, given the values `operands` of its children."""
    match node:
        case Sum():
            return ctx.fsum(operands) if len(operands) > 2 else operands[0] + operands[1]
        case Product():
            return math.prod(operands[1:], start=operands[0])
        case Power():
            if ctx.mag(operands[1]) > _MAX_EXPONENT_BITS:
                raise OverflowError(f"the exponent is too large: the limit is 2**{_MAX_EXPONENT_BITS}")
            base = _clamp_tiny_component(ctx, operands[0])
            exponent = get_integer_exponent(node) or 0
            needs_squaring = base.imag and abs(exponent) * ctx.prec > _EXACT_POWER_BITS
            return _compute_power_by_squaring(ctx, base, exponent) if needs_squaring else base ** operands[1]
        case Call():
            return _evaluate_call_mpmath(ctx, node, operands[0], operands[1:])
        case Number():
            return ctx.mpf(node.value.numerator) / node.value.denominator
        case Constant():
            return +getattr(ctx, node.name)
    raise TypeError(node)


def _evaluate_constant_once(ctx: Context, node: Node, magnitudes: list[float]) -> MpNumber:
    """Evaluate `node` in the precision of `ctx`, and append |log₂ modulus| of each subexpression to `magnitudes`."""
    check_deadline()
    value = evaluate_step_mpmath(
        ctx, node, [_evaluate_constant_once(ctx, child, magnitudes) for child in node.children]
    )
    if not ctx.isfinite(value):
        raise ZeroDivisionError
    magnitudes.append(abs(ctx.mag(value)) if value else 0)
    if magnitudes[-1] > MAX_DECIMAL_EXPONENT * BITS_PER_DIGIT + _MAGNITUDE_MARGIN_BITS:
        raise OverflowError
    return value


def _evaluate_constant_adaptively(node: Node, bits: int) -> MpNumber:
    """Evaluate `node` at increasing precision until two results agree to `bits` bits.

    If they never do, return 0 when the value shrinks, and raise `ZeroDivisionError` when it grows.
    """
    magnitudes: list[float] = []
    with working_precision(bits + 20) as ctx:
        value = _evaluate_constant_once(ctx, node, magnitudes)
    if not node.children:
        return value
    extra_bits = min(int(max(magnitudes)), 4000) + 64
    for _ in range(3):
        with working_precision(bits + extra_bits) as ctx:
            previous = value
            value = _evaluate_constant_once(ctx, node, magnitudes)
            if abs(value - previous) <= ctx.ldexp(abs(value), -bits):
                is_real = abs(ctx.im(value)) <= ctx.ldexp(abs(value), -bits - _IMAGINARY_ROUNDOFF_BITS)
                return ctx.re(value) if is_real else value
        extra_bits *= 2
    if abs(value) > abs(previous):
        raise ZeroDivisionError
    return ctx.zero


def evaluate_constant(node: Node, bits: int) -> MpNumber:
    """Return the constant `node` to `bits` bits, despite cancellation. A value that always cancels, as sin π, is 0.

    Raises `InputError` if the value is undefined or out of range.
    """
    try:
        with wrap_mpmath_errors(), suspend_work_counting():
            return _evaluate_constant_adaptively(node, bits)
    except EvaluationError as error:
        if isinstance(error.__cause__, OverflowError):
            raise InputError(
                f"A number in the formula is too large (or too small): the limit is 10^±{MAX_DECIMAL_EXPONENT:,}."
            ) from None
        raise InputError("A constant in the formula has no value: a division by zero, or log(0).") from None


class Evaluator:
    """Evaluates lists of nodes in the order of `tree.iter_postorder`, and caches the constants that they need."""

    def __init__(self) -> None:
        self._double_cache: dict[Node, Scaled] = {}
        self._parameter_cache: dict[Node, list[Any]] = {}
        # The key includes the precision, since accuracy checks alternate between two precisions.
        self._mpmath_cache: dict[tuple[Node, int], MpNumber] = {}

    def get_mpmath_constant(self, ctx: Context, node: Node) -> MpNumber:
        if (node, ctx.prec) not in self._mpmath_cache:
            self._mpmath_cache[node, ctx.prec] = evaluate_constant(node, ctx.prec)
        return ctx.convert(self._mpmath_cache[node, ctx.prec])

    def get_double_constant(self, node: Node) -> Scaled:
        if node not in self._double_cache:
            if isinstance(node, Number) and _UNSCALED_RANGE[0] < abs(node.value) < _UNSCALED_RANGE[1]:
                value = float(node.value)
                rounding_error = 0.0 if value == node.value else EPS * abs(value)
                self._double_cache[node] = Scaled(np.complex128(value), np.float64(rounding_error))
            else:
                with working_precision(64) as ctx:
                    self._double_cache[node] = to_scaled(ctx, [ctx.convert(evaluate_constant(node, 64))])[0]
        return self._double_cache[node]

    def get_parameters(self, node: Call) -> list[Any]:
        """Return the parameters of the call `node` as doubles, arranged by `group_parameters`."""
        if node not in self._parameter_cache:
            self._parameter_cache[node] = group_parameters(
                node, [self._round_parameter(child) for child in node.children[1:]]
            )
        return self._parameter_cache[node]

    def _round_parameter(self, node: Node) -> complex:
        """Round the constant `node` to a double, but never a non-integer to an integer: kernels special-case those."""
        value = complex(self.get_double_constant(node).to_doubles()[0])
        if value.imag or not value.real.is_integer() or get_integer_value(node) is not None:
            return value
        residual = evaluate_constant(add(node, make_number(-value.real)), 53)
        return complex(math.nextafter(value.real, math.inf if residual.real > 0 else -math.inf)) if residual else value

    def evaluate_mpmath(self, ctx: Context, steps: Iterable[Node], z: MpNumber) -> dict[Node, MpNumber]:
        """Return the value of each of `steps` at `z`. Raises `EvaluationError` if one has no value."""
        values: dict[Node, MpNumber] = {}
        with wrap_mpmath_errors():
            for node in steps:
                charge_work(get_node_cost(node).estimate_mpmath(ctx.prec))
                inputs = [values[c] if c.depends_on_z else self.get_mpmath_constant(ctx, c) for c in node.children]
                values[node] = z if isinstance(node, Variable) else evaluate_step_mpmath(ctx, node, inputs)
        return values

    def evaluate_doubles(self, steps: list[Node], z: Scaled) -> Scaled:
        """Return the value of the last of `steps` on the array `z`."""
        values: dict[Node, Scaled] = {}
        powers: dict[Node, dict[int, Scaled]] = defaultdict(dict)  # By base; a polynomial takes one product per term.
        for node in steps:
            charge_work(get_node_cost(node).estimate_doubles(z.mantissa.size))
            inputs = [values[c] if c.depends_on_z else self.get_double_constant(c) for c in node.children]
            if (exponent := get_integer_exponent(node)) is not None:
                values[node] = inputs[0].compute_power(exponent, powers[node.children[0]])
            else:
                values[node] = self._evaluate_step(node, inputs) if inputs else z
        return values[steps[-1]]

    def _evaluate_step(self, node: Node, inputs: list[Scaled]) -> Scaled:
        first = inputs[0]
        match node:
            case Sum():
                return sum(inputs[1:], start=first)
            case Product():
                for factor in inputs[1:]:
                    first = first * factor
                return first
            case Power():
                return (first.log() * inputs[1]).exp()
            case Call(name="exp"):
                return first.exp()
            case Call(name="log"):
                return first.log()
            case Call() if ufunc := PRIMITIVES[node.name].ufunc:
                return _apply_ufunc(ufunc, first)
            case Call():
                return self._apply_kernel(node, first)
        raise TypeError(node)

    def _apply_kernel(self, node: Call, argument: Scaled) -> Scaled:
        """Apply the kernel of `node` to `argument`. The error is the kernel's round-off plus the propagated error."""
        primitive = PRIMITIVES[node.name]
        parameters = self.get_parameters(node)
        assert primitive.kernel
        u, u_error = argument.to_doubles()
        g = primitive.kernel(u + 0.0, *parameters)
        size = np.abs(g.value) if g.size is None else g.size
        abs_u = np.abs(u)
        error = primitive.ulps * EPS * size + g.slope * (1.2 * u_error + min(primitive.ulps, 24) * EPS * abs_u)
        if primitive.max_argument < _UNLIMITED_ARGUMENT and not u_error.max() < _MAX_FIRST_ORDER_ERROR:
            error = np.where(u_error < _MAX_FIRST_ORDER_ERROR, error, np.inf)
        result = Scaled.from_log(g.value, error, g.log_scale)
        result.exponent = result.exponent + g.exponent
        needs_fallback = ~np.isfinite(g.value)

        # A tiny argument may give a value that is too small for a double.
        if not np.min(size, initial=1) > _UNDERFLOW_THRESHOLD:
            underflows = (abs_u < 2.0**_TINY_ARGUMENT_LOG2) & (np.abs(g.value) < _UNDERFLOW_THRESHOLD)
            if underflows.any():
                underflows &= argument.mantissa != 0
                result = result.replace_at(
                    underflows, _extrapolate_leading_power(primitive, parameters, argument[underflows])
                )
                needs_fallback = ~np.isfinite(result.mantissa)
        if not needs_fallback.any():
            return result

        # Fall back to mpmath where the kernel returned no value, unless the argument is too large or inaccurate.
        result.error = np.where(needs_fallback, np.inf, result.error)
        log_size = np.fmax(argument.log_abs(), argument.log_error())
        max_log_size = min(math.log(primitive.max_argument), _MAX_ARGUMENT_BITS * LN2)
        if np.count_nonzero(needs_fallback & (log_size > math.log(_HUGE_ARGUMENT_MODULUS))) > _MAX_HUGE_ARGUMENT_COUNT:
            max_log_size = math.log(_HUGE_ARGUMENT_MODULUS)
        needs_fallback &= (
            np.isfinite(argument.mantissa) & (log_size < max_log_size) & ~(u_error > _MAX_FIRST_ORDER_ERROR * abs_u)
        )
        if primitive.has_natural_boundary:  # mpmath has no value outside the disc either, and is slow to fail.
            needs_fallback &= argument.log_abs() <= 0
        if needs_fallback.any():
            result = result.replace_at(needs_fallback, self._apply_mpmath_fallback(node, argument[needs_fallback]))
        return result

    def _apply_mpmath_fallback(self, node: Call, u: Scaled) -> Scaled:
        """Evaluate `node` in mpmath at the points `u` where its kernel failed; the slope is a difference quotient."""
        exponents = u.exponent + np.zeros(u.mantissa.shape)

        def evaluate_point(ctx: Context, j: int, factor: float) -> MpNumber:
            parameters = [self.get_mpmath_constant(ctx, child) for child in node.children[1:]]
            charge_work(get_node_cost(node).estimate_mpmath(ctx.prec))
            point = from_scaled(ctx, u.mantissa[j] * factor, exponents[j])
            with wrap_mpmath_errors():
                return _evaluate_call_mpmath(ctx, node, point, parameters)

        value = evaluate_pointwise(len(exponents), lambda ctx, j: evaluate_point(ctx, j, 1.0))
        perturbed = evaluate_pointwise(len(exponents), lambda ctx, j: evaluate_point(ctx, j, 1 - 2.0**-36))
        change = np.abs(perturbed.to_doubles(value.exponent)[0] - value.mantissa)
        value.error = 2 * value.error + 2.0**37 * change * np.nan_to_num(u.error / np.abs(u.mantissa))
        return value


def _apply_ufunc(ufunc: Callable[[Any], Any], argument: Scaled) -> Scaled:
    """Return ufunc(argument), with the error of one rounding only. It is NaN where `argument` underflows a double."""
    u = argument.to_doubles()[0]
    value = np.where((np.abs(u) < _UNDERFLOW_THRESHOLD) & (argument.mantissa != 0), np.nan, ufunc(u))
    return Scaled(value, EPS * np.abs(value)).normalize()


def _extrapolate_leading_power(primitive: Primitive, parameters: list[Any], u: Scaled) -> Scaled:
    """Return g(u) ≈ c·uᵏ for a `u` too small for a double, from g at the same angle and the modulus 2⁻⁷⁰."""
    assert primitive.kernel
    if not u.mantissa.size:
        return u
    proxy = u.mantissa / np.abs(u.mantissa) * 2.0**_TINY_ARGUMENT_LOG2
    at_proxy = primitive.kernel(proxy, *parameters)
    at_doubled_proxy = primitive.kernel(2 * proxy, *parameters)
    power = np.log2(np.abs(at_doubled_proxy.value / at_proxy.value))
    power = np.where(np.abs(power - np.rint(power)) < _INTEGER_TOLERANCE, np.rint(power), np.nan)
    scale = np.abs(u.mantissa) ** power
    relative_error = (primitive.ulps + 8) * EPS + power * 1.2 * u.error / np.abs(u.mantissa)
    value = at_proxy.value * np.exp(at_proxy.log_scale) * scale
    return Scaled(
        value, relative_error * np.abs(value), np.nan_to_num(power) * (u.exponent - _TINY_ARGUMENT_LOG2)
    ).normalize()


def from_scaled(ctx: Context, mantissa: complex, exponent: Any) -> MpNumber:
    """Return `mantissa` · 2**`exponent` as an mpmath complex number."""
    return ctx.mpc(mantissa + 0.0) * ctx.ldexp(1, int(exponent)) if mantissa else ctx.mpc(0)


def evaluate_pointwise(count: int, evaluate: Callable[[Context, int], MpNumber]) -> Scaled:
    """Return `evaluate(ctx, index)` for each index below `count` as a `Scaled` array; NaN where mpmath fails."""
    values = []
    for chunk in iter_budgeted_slices(count, 1):
        charge_work(2 * ELEMENTARY_COST.estimate_mpmath(70))  # The cost of converting to and from mpmath.
        with working_precision(70) as ctx:
            try:
                values.append(evaluate(ctx, chunk.start))
            except EvaluationError:
                values.append(ctx.nan)
    with working_precision(70) as ctx:
        return to_scaled(ctx, values)
