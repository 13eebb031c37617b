"""The trapezoidal sum in simulated low precision: every node, sample, product and partial sum is rounded.

Only the significand is shortened. The exponent stays unbounded, so the error shows cancellation, not overflow.
"""

import math
from dataclasses import replace

import numpy as np

from ..functions.base import Function
from ..functions.numbers.scaled import DOUBLE_BITS, ComplexArray
from ..method.circles import Nodes
from ..method.trapezoid import TrapezoidalSum

PRECISION_NAMES = {11: "half", 24: "single", 53: "double"}  # Keyed by significand bits.
DECIMAL_DIGITS = {11: 3, 24: 7, 53: 16}  # Keyed by significand bits.


def to_decimal_digits(bits: int) -> float:
    return bits * math.log10(2)


DOUBLE_PRECISION_DIGITS = to_decimal_digits(DOUBLE_BITS)


def round_to_bits(z: ComplexArray, bits: int) -> ComplexArray:
    """Round the real and imaginary parts of `z` to the nearest numbers with `bits` significand bits.

    >>> complex(round_to_bits(np.array([1 / 3 + 0j]), 11)[0]).real == float(np.float16(1 / 3))
    True
    """
    mantissas, exponents = np.frexp(np.ascontiguousarray(z, complex).view(float))
    return np.ldexp(np.rint(mantissas * 2.0**bits), exponents - bits).view(complex)


def compute_low_precision_terms(f: Function, n: int, r: float, double_sum: TrapezoidalSum, bits: int) -> ComplexArray:
    """Return f(z)·e^(−inθ) at the nodes of `double_sum` with `bits` significand bits, divided by 2**exponent.

    For a real f, a term of the upper half circle includes its conjugate. A node that is rounded onto a pole gives NaN.
    """
    nodes = Nodes(double_sum.node_count, f.is_real)
    values = f.evaluate_doubles(round_to_bits(r * nodes.compute_points(nodes.angle_indices), bits))
    samples = round_to_bits(values.to_doubles(np.float64(double_sum.exponent))[0], bits)
    phases = round_to_bits(nodes.compute_points(-n * nodes.angle_indices), bits)
    # The weights are 1 or 2 here, which is exact; the division by the number of nodes comes last.
    weights = np.rint(nodes.count * nodes.compute_weights(nodes.angle_indices))
    return round_to_bits(np.where(np.isfinite(samples), samples, np.nan) * phases, bits) * weights


def sum_in_low_precision(f: Function, n: int, r: float, double_sum: TrapezoidalSum, bits: int) -> TrapezoidalSum:
    """Recompute `double_sum` on the same nodes with `bits` significand bits.

    The result is marked as not converged if a node is rounded onto a pole.
    """
    terms = compute_low_precision_terms(f, n, r, double_sum, bits)
    is_finite = np.isfinite(terms)
    terms = np.where(is_finite, terms, 0)
    while len(terms) > 1:  # Pairwise summation, as NumPy uses for doubles.
        terms = round_to_bits(np.add.reduceat(terms, np.arange(0, len(terms), 2)), bits)
    mean = complex(round_to_bits(terms / double_sum.node_count, bits)[0])
    return replace(
        double_sum, mean=mean.real + 0j if f.is_real else mean, converged=double_sum.converged and bool(is_finite.all())
    )
