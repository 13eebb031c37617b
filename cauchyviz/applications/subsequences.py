"""Longest increasing subsequences of random permutations (Bornemann, Example 12.5).

Gessel: φ_λ(z) = det(I_{|j−k|}(2√z)), j, k < λ, has the n-th derivative P(ℓ ≤ λ) for permutations of n at 0.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import optimize, special

from ..functions.base import Function
from ..functions.numbers.precise import Context, MpNumber, log_abs, working_precision
from ..functions.numbers.scaled import EPS, LN2, LN10, ComplexArray, FloatArray, Scaled
from ..functions.special.series import sum_power_series
from ..limits import time_limit, validate_integer
from ..method.circles import Nodes
from ..method.precise.sums import compute_all_terms
from ..work import ARITHMETIC_COST, SPECIAL_COST, charge_work, iter_budgeted_slices

MAX_PERMUTATION_SIZE = 150
_MAX_LOG_RADIUS = 15  # Bounds |log r◇| for all supported n and λ.
_LOG_ROUND_OFF = -100  # Terms aₖrᵏ of the determinant with a logarithm below this are round-off.
_NEGLIGIBLE_LOG_RATIO = 40  # A term below exp(−this) times the largest term is negligible.


def _sum_bessel_series(ctx: Context, z: MpNumber) -> tuple[MpNumber, MpNumber]:
    """Return Σ zᵏ/k!² and Σ zᵏ/(k!(k + 1)!), which are I₀(2√z) and I₁(2√z)/√z.

    One loop in Python integers is ten times faster than two mpmath calls. Its extra bits cover the largest term.
    """
    bits = ctx.prec + int(2 * math.sqrt(abs(z)) / LN2) + 20
    x, y = (int(ctx.ldexp(part, bits)) for part in (z.real, z.imag))
    real = 1 << bits
    imaginary = 0
    sums = [0, 0, 0, 0]
    k = 0
    while abs(real) + abs(imaginary) > 2:
        k += 1
        sums = [total + part for total, part in zip(sums, (real, imaginary, real // k, imaginary // k), strict=True)]
        real, imaginary = ((real * x - imaginary * y) >> bits) // k**2, ((real * y + imaginary * x) >> bits) // k**2
    a, b, c, d = (ctx.ldexp(total, -bits) for total in sums)
    return (ctx.mpc(a, b), ctx.mpc(c, d)) if y else (a, c)


def compute_determinants(ctx: Context, z: MpNumber, max_length: int) -> list[MpNumber]:
    """Return φ_λ(z) for λ = 0 … `max_length`, in the precision of `ctx`.

    The ratios φₖ₊₁φₖ₋₁/φₖ² are 1 − xₖ², where the xₖ obey the discrete Painlevé II recurrence (Borodin,
    Duke Math. J. 117, 2003). That takes O(λ) steps instead of O(λ³), but it has a parasitic solution
    growing like k!/|z|^(k/2), and it cancels for large z; guard bits compensate for both.
    """
    abs_z = max(float(abs(z)), 1e-9)
    log_error_growth = max(math.lgamma(k + 1) - k * math.log(abs_z) / 2 for k in range(max_length + 1))
    log_error_growth += min(4 * math.sqrt(abs_z), 2 * max_length * math.log(2 + abs_z))
    with ctx.extraprec(int(log_error_growth / LN2) + 4 * max_length + 30):
        t = ctx.sqrt(z)
        bessel_i0, scaled_bessel_i1 = _sum_bessel_series(ctx, z)
        values = [ctx.one, bessel_i0]
        ratio = bessel_i0
        x_previous = ctx.one
        x = -t * scaled_bessel_i1 / bessel_i0
        for k in range(1, max_length):
            factor = 1 - x * x
            ratio *= factor
            values.append(values[-1] * ratio)
            x_previous, x = x, -x_previous - k * x / (t * factor)
    return values


def compute_lis_counts(n: int, max_length: int) -> list[int]:
    """Return the number of permutations of n with ℓ ≤ λ, for λ = 0 … `max_length`.

    The count is n!² aₙ, an integer. Since 0 ≤ aₖ ≤ 1/k!, the sum on n + 1 nodes of a small enough circle
    is within 1/8 of it, whatever λ is; the cancellation on that circle is offset by a higher working precision.
    """
    m = n + 1
    log_scale = 2 * math.lgamma(n + 1)
    r = min(math.exp((math.lgamma(n + m + 1) - log_scale - 3) / m), 1.0)
    bits = int((log_scale + r - n * math.log(r)) / LN2) + 30
    totals = [0] * (max_length + 1)
    nodes = Nodes(m, is_half_circle=True)
    multiplicities = np.rint(m * nodes.compute_weights(nodes.angle_indices)).astype(int).tolist()
    for chunk in iter_budgeted_slices(len(multiplicities), 1):
        j = chunk.start
        with working_precision(bits) as ctx:
            root = ctx.expjpi(ctx.mpf(2 * j) / m)  # root^−n = root, since m = n + 1.
            values = compute_determinants(ctx, r * root, max_length)
            totals = [
                total + multiplicities[j] * (value * root).real for total, value in zip(totals, values, strict=False)
            ]
    with working_precision(bits) as ctx:
        return [int(ctx.nint(ctx.convert(total) * math.factorial(n) ** 2 / m / ctx.mpf(r) ** n)) for total in totals]


def lis_count(n: int, length: int) -> int:
    """Count the permutations whose longest increasing subsequence has at most a given length.

    Parameters
    ----------
    n : int
        The number of elements that are permuted, from 0 to 150.
    length : int
        The maximum length of an increasing subsequence.

    Returns
    -------
    int
        The exact count, from a Cauchy integral of Gessel's determinant in high precision.

    Raises
    ------
    InputError
        If `n` or `length` is invalid, or the time limit is exceeded; the message gives the reason.

    See Also
    --------
    gap_probability

    References
    ----------
    Bornemann, arXiv:0910.1841, Example 12.5 and Table 6.

    Examples
    --------
    >>> lis_count(15, 5)
    657723056000
    """
    n = validate_integer(n, "n", 0, MAX_PERMUTATION_SIZE)
    length = validate_integer(length, "length", 0, 10**9)
    with time_limit():
        return compute_lis_counts(n, min(length, n))[-1]


def compute_lis_distribution(n: int) -> list[Fraction]:
    """Return the exact P(ℓ = λ) for permutations of `n`, for λ = 0, 1, … until it is too small to see in a plot."""
    n = validate_integer(n, "n", 1, MAX_PERMUTATION_SIZE)
    with time_limit():
        counts = compute_lis_counts(n, min(n, int(2 * math.sqrt(n) + 3 * n ** (1 / 6)) + 2))
    return [
        Fraction(count - previous_count, math.factorial(n))
        for count, previous_count in zip(counts, [0, *counts], strict=False)
    ]


class GesselDeterminant(Function):
    """φ_λ with λ = `length`, accurate for orders up to `n`.

    No determinant formula is accurate in doubles for every λ and z, but the Taylor series is, since its coefficients
    are positive. They are computed from the high-precision determinant on one circle.
    """

    is_real = True

    def __init__(self, length: int, n: int) -> None:
        self.length = validate_integer(length, "λ", 1, MAX_PERMUTATION_SIZE)
        m = 2 ** (4 * validate_integer(n, "n", 1, MAX_PERMUTATION_SIZE) + 100).bit_length()
        r = 1.5 * max(n + 5, (n / length) ** 2)  # Slightly above the optimal radius.
        log_max = min(r, 2 * length * math.sqrt(r))
        with time_limit():
            terms = compute_all_terms(
                self.evaluate_mpmath, r, Nodes(m, is_half_circle=True), int((log_max + 130) / LN2)
            )
        log_terms = np.array([log_abs(term) for term in terms])
        log_terms = log_terms[: np.flatnonzero(log_terms > _LOG_ROUND_OFF).max() + 1]
        self._log_coefficients = log_terms - np.arange(len(log_terms)) * math.log(r) + 0j

    def _get_log_coefficients(self, log_radius: float) -> ComplexArray | None:
        """Return log aₖ for all stored k, or None if the series has not converged at the radius exp(`log_radius`)."""
        log_terms = self._log_coefficients.real + log_radius * np.arange(len(self._log_coefficients))
        return self._log_coefficients if log_terms[-1] < log_terms.max() - _NEGLIGIBLE_LOG_RATIO else None

    def find_quasi_optimal_radius(self, n: int) -> float:
        """Return r◇(n). The terms are positive, so it is where their mean index is n (Bornemann, §12)."""
        orders = np.arange(len(self._log_coefficients))

        def compute_residual(log_r: float) -> float:
            return float(special.softmax(self._log_coefficients.real + log_r * orders) @ orders) - n

        return math.exp(optimize.brentq(compute_residual, -_MAX_LOG_RADIUS, _MAX_LOG_RADIUS))

    def evaluate_doubles(self, w: ComplexArray) -> Scaled:
        values = sum_power_series(w, self._get_log_coefficients)
        return Scaled.from_log(values.value, 16 * EPS * (values.size + np.abs(w) * values.slope), values.log_scale)

    def evaluate_mpmath(self, ctx: Context, w: MpNumber) -> MpNumber:
        charge_work(
            (SPECIAL_COST.estimate_mpmath(ctx.prec) + 4 * ARITHMETIC_COST.estimate_mpmath(ctx.prec)) * self.length
        )
        return compute_determinants(ctx, w, self.length)[self.length]


def evaluate_toeplitz_determinant(length: int, z: float) -> float:
    """Return φ_λ(z) e^−z from Gessel's determinant in hardware arithmetic, for z > 0."""
    k = np.arange(length)
    sign, log_determinant = np.linalg.slogdet(special.ive(np.abs(k[:, None] - k), 2 * math.sqrt(z)))
    return float(sign * np.exp(min(log_determinant + 2 * length * math.sqrt(z) - z, 700)))


def evaluate_fredholm_determinant(length: int, z: float) -> float:
    """Return φ_λ(z) e^−z as Borodin and Okounkov's det(I − K), K(j, k) = Σ J_{j+s}(2√z) J_{k+s}(2√z) over s ≥ 1."""
    matrix_size = max(int(2 * math.sqrt(z) + 8 * z ** (1 / 6)) + 12 - length, 4)
    k = np.arange(matrix_size)
    hankel = special.jv(length + 1 + np.arange(2 * matrix_size), 2 * math.sqrt(z))[k[:, None] + k]
    return float(np.prod(1 - np.linalg.eigvalsh(hankel) ** 2))


@dataclass(frozen=True)
class DeterminantErrors:
    """Decimal logarithms of the relative errors of φ_λ in hardware arithmetic."""

    points: FloatArray
    log10_toeplitz_errors: FloatArray
    log10_fredholm_errors: FloatArray


def measure_determinant_errors(length: int, points: FloatArray) -> DeterminantErrors:
    """Return the errors of the Toeplitz and Fredholm formulas for φ_λ, λ = `length`, at each z in `points`."""
    rows = []
    for z in points.tolist():
        with working_precision(80) as ctx:
            exact = compute_determinants(ctx, ctx.mpf(z), length)[length] * ctx.exp(-z)
            rows.append(
                [
                    log_abs(max(abs(evaluate(length, z) / exact - 1), EPS)) / LN10
                    for evaluate in (evaluate_toeplitz_determinant, evaluate_fredholm_determinant)
                ]
            )
    return DeterminantErrors(points, *np.array(rows).T)
