"""High-precision arithmetic that does not modify mpmath's global context."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
from mpmath.libmp import NoConvergence, from_float, from_man_exp, mpf_div, mpf_pow_int, mpf_shift

from ...limits import InputError, check_deadline
from ...work import SPECIAL_COST, TERM_COST, charge_work
from .scaled import EPS, LN2, FloatArray, IntArray, Scaled

Context = Any  # an mpmath.MPContext
MpNumber = Any  # an mpf or mpc

BITS_PER_DIGIT = math.log2(10)
_SINGLE_OPERATION_BITS = 100  # About 30 digits.
_MAX_GAMMA_TABLE_BITS = 900  # mpmath's table for Γ takes 0.1 s at this precision, and 13 s at 4,500 bits.
_MAX_UNSCALED_LOG2 = 250  # A number with |log₂ modulus| up to this needs no separate exponent.

_thread_local = threading.local()
# mpmath's tables of constants and Bernoulli numbers are shared by all contexts and are not thread-safe.
_mpmath_lock = threading.RLock()


class EvaluationError(ArithmeticError):
    """A formula cannot be evaluated at a point: it has a pole there, or an argument is too large for mpmath."""


class EvaluationTooExpensive(EvaluationError):
    """The value exists, but no available method computes it in bounded time."""


@contextmanager
def wrap_mpmath_errors() -> Iterator[None]:
    """Convert mpmath's exceptions to `EvaluationError`. `InputError`, although a `ValueError`, propagates unchanged."""
    try:
        yield
    except (InputError, EvaluationError):
        raise
    except (ArithmeticError, NoConvergence, ValueError) as error:
        raise EvaluationError from error


class _InterruptibleContext(mpmath.MPContext):
    """An mpmath context that checks the deadline and the budget in the methods that mpmath's long loops call.

    It also avoids building the Taylor table for Γ, a long loop that calls none of them.
    """

    gamma: Callable[[MpNumber], MpNumber]
    rgamma: Callable[[MpNumber], MpNumber]

    def __init__(self) -> None:
        super().__init__()
        # mpmath's ζ requires these two attributes, which mpmath sets only on its global context.
        self._mp = self
        self._fp = mpmath.fp
        self._gamma = self.gamma
        self._rgamma = self.rgamma
        self.gamma = self._compute_gamma
        self.rgamma = self._compute_rgamma
        # Ai and J request the same values repeatedly.
        self._cached_shifted_rgamma = lru_cache(maxsize=64)(self._compute_shifted_rgamma)

    def _needs_table(self, x: MpNumber) -> bool:
        """Return whether mpmath would first spend seconds on a Taylor table for Γ(`x`).

        At high precision it does so on the real axis, except far to the right.
        """
        if self.prec < _MAX_GAMMA_TABLE_BITS or self.isint(2 * x):
            return False
        return bool(abs(x) < self.prec and self.mag(x.imag) <= self.mag(x) - self.prec / 2)

    def _compute_shifted_rgamma(self, x: MpNumber, bits: int) -> MpNumber:
        """Return 1/Γ(`x`) to `bits` bits by the recurrence, from an argument so far right that it needs no table."""
        shift = bits // 3 + max(-int(x.real), 0)
        with self.workprec(bits + 30):
            return self.fprod(x + k for k in range(shift)) * self._rgamma(x + shift)

    def _compute_rgamma(self, x: MpNumber) -> MpNumber:
        x = self.convert(x)
        return +self._cached_shifted_rgamma(x, self.prec) if self._needs_table(x) else self._rgamma(x)

    def _compute_gamma(self, x: MpNumber) -> MpNumber:
        x = self.convert(x)
        return 1 / self._cached_shifted_rgamma(x, self.prec) if self._needs_table(x) else self._gamma(x)

    def mag(self, x: MpNumber) -> MpNumber:
        check_deadline()
        return super().mag(x)

    def hypercomb(self, *arguments: Any, **options: Any) -> MpNumber:
        charge_work(3 * SPECIAL_COST.estimate_mpmath(self.prec))  # The cost of its Γ functions and powers.
        return super().hypercomb(*arguments, **options)

    def hypsum(
        self, p: int, q: int, flags: Any, parameters: Any, z: MpNumber, *arguments: Any, **options: Any
    ) -> MpNumber:
        """Charge the work of the pFq series, then sum it.

        If pFq is entire, its terms rise to about exp(`log_peak`), and cancellation may lose that factor.
        """
        excess = q + 1 - p
        log_peak = excess * math.exp(min(log_abs(z) / excess, 12)) if excess > 0 else 0
        term_count = 4 * log_peak + self.prec / 3 if excess > 0 else self.prec
        charge_work(term_count * TERM_COST.estimate_mpmath(int(self.prec + log_peak / LN2)))
        return super().hypsum(p, q, flags, parameters, z, *arguments, **options)


@contextmanager
def working_precision(bits: int) -> Iterator[Context]:
    """Yield this thread's mpmath context with a precision of `bits`, while holding the lock on mpmath's tables."""
    if not hasattr(_thread_local, "context"):
        _thread_local.context = _InterruptibleContext()
    with _mpmath_lock, _thread_local.context.workprec(bits):
        yield _thread_local.context


def to_global_context(number: MpNumber) -> MpNumber:
    """Return `number`, unrounded, as an ordinary `mpmath.mpf` or `mpmath.mpc`."""
    if hasattr(number, "_mpc_"):
        return mpmath.mp.make_mpc(number._mpc_)
    return mpmath.mp.make_mpf(number._mpf_)


def mp_subtract(first: MpNumber, second: MpNumber) -> MpNumber:
    """Return first − second to 30 digits. Setting up a context would cost more than the one operation."""
    return mpmath.fsub(first, second, prec=_SINGLE_OPERATION_BITS, rounding="n")


def mp_multiply(first: MpNumber, second: MpNumber) -> MpNumber:
    """Return first · second to 30 digits."""
    return mpmath.fmul(first, second, prec=_SINGLE_OPERATION_BITS, rounding="n")


def divide_by_power(mantissa: float, exponent: int, r: float, n: int) -> MpNumber:
    """Return mantissa · 2**exponent / rⁿ to 30 digits."""
    power = mpf_pow_int(from_float(r), n, _SINGLE_OPERATION_BITS, "n")
    return mpmath.mp.make_mpf(mpf_div(mpf_shift(from_float(mantissa), exponent), power, _SINGLE_OPERATION_BITS, "n"))


def add_logs(first: float, second: float) -> float:
    """Return log(exp(`first`) + exp(`second`)) without overflow."""
    low, high = sorted((first, second))
    return high + math.log1p(math.exp(low - high)) if math.isfinite(high) else high


def log_abs(number: MpNumber) -> float:
    """Return log |number| as a double, whatever the size of the number."""
    if hasattr(number, "_mpc_"):
        return float(np.logaddexp(2 * log_abs(number.real), 2 * log_abs(number.imag))) / 2
    if not hasattr(number, "_mpf_") or not number._mpf_[1]:  # A non-mpmath number, or 0, ∞ or NaN.
        return math.log(abs(number)) if number else -math.inf
    _, mantissa, exponent, bits = number._mpf_
    return math.log(mantissa / (1 << bits)) + (exponent + bits) * LN2


def to_scaled(ctx: Context, numbers: Sequence[MpNumber]) -> Scaled:
    """Round the mpmath `numbers` to a `Scaled` array of doubles."""
    exponents = [int(ctx.mag(x)) if x and ctx.isfinite(x) else 0 for x in numbers]
    exponents = [e if abs(e) > _MAX_UNSCALED_LOG2 else 0 for e in exponents]
    mantissa = np.array([complex(x * ctx.ldexp(1, -e)) for x, e in zip(numbers, exponents, strict=True)])
    exponent = np.array(exponents, float) if any(exponents) else 0.0
    return Scaled(mantissa, EPS * np.abs(mantissa), exponent).normalize()


def evaluate_to_full_precision(
    evaluate: Callable[[Context, MpNumber], MpNumber], ctx: Context, w: MpNumber
) -> MpNumber:
    """Return `evaluate(ctx, w)` accurate to the precision of `ctx`, despite cancellation or a removable singularity.

    The precision is raised until two results agree, by at most 8,192 bits. Raises `EvaluationError` if there is no
    value.
    """
    bits = ctx.prec
    previous = None
    for extra_bits in (32, 128, 512, 2048, 8192):
        with ctx.workprec(bits + extra_bits):
            try:  # A shift below one ulp avoids a point where the formula is 0/0.
                value = evaluate(ctx, w * (1 - ctx.ldexp(1, -bits - 20)))
            except EvaluationError as error:
                if isinstance(error.__cause__, ZeroDivisionError):
                    continue
                raise
            if previous and abs(value - previous) <= ctx.ldexp(abs(value), -bits):
                return value
            previous = value
    if previous is None:
        raise EvaluationError
    return previous


def compose_mp_numbers(values: FloatArray, factors: FloatArray, exponents: IntArray) -> list[MpNumber]:
    """Return values · factors · 2**exponents as ordinary mpmath numbers, rounded to 53 bits."""
    fractions, shifts = np.frexp(values)
    fractions, product_shifts = np.frexp(fractions * factors)
    mantissas = np.ldexp(fractions, 53).astype(np.int64)
    exponents = exponents + shifts + product_shifts - 53
    zero = mpmath.mpf(0)
    return [
        mpmath.mp.make_mpf(from_man_exp(m, e)) if m else zero
        for m, e in zip(mantissas.tolist(), exponents.tolist(), strict=True)
    ]
