"""Gap probabilities of the Gaussian unitary ensemble (Bornemann, Examples 3.1, 12.3 and 12.4).

E₂(k; s) is the k-th Taylor coefficient of det(I − (1 − z)K) = ∏ (1 − λⱼ + λⱼz), with K the sine kernel on (0, s).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import roots_legendre

from ..functions.base import Function
from ..functions.load import load_function, read_real
from ..functions.numbers.precise import Context, MpNumber, to_global_context, to_scaled, working_precision
from ..functions.numbers.scaled import EPS, ComplexArray, FloatArray, Scaled
from ..limits import InputError, time_limit, validate_integer
from ..method.circles import compute_roots_of_unity
from ..method.kappa.optimal import find_quasi_optimal_radius
from ..method.solvers import create_solver
from ..work import ARITHMETIC_COST, charge_work
from .prolate import compute_sine_kernel_eigenvalues

MAX_EIGENVALUE_COUNT = 30
MAX_INTERVAL_LENGTH = 30
_MIN_Q = 0.1
_MAX_Q = 0.9


class LinearFactors(Function):
    """The polynomial ∏ (pⱼ + qⱼz), where `factors` holds the real pairs (pⱼ, qⱼ)."""

    is_real = True

    def __init__(self, factors: Sequence[tuple[MpNumber, MpNumber]]) -> None:
        self.factors = factors
        with working_precision(64) as ctx:
            self._p, self._q = (
                to_scaled(ctx, [ctx.convert(x) for x in column]) for column in zip(*factors, strict=True)
            )

    def evaluate_doubles(self, w: ComplexArray) -> Scaled:
        z = Scaled(w[..., None], 4 * EPS * np.abs(w[..., None])).normalize()
        factors = self._p + self._q * z
        exponent = factors.exponent + np.zeros(factors.mantissa.shape)
        product = Scaled(factors.mantissa, factors.error, exponent)
        while (count := product.mantissa.shape[-1]) > 1:  # Pairwise products need only a few array operations.
            paired = product[..., : count // 2] * product[..., count - count // 2 :]
            product = (
                paired if count % 2 == 0 else paired.replace_at((..., 0), paired[..., 0] * product[..., count // 2])
            )
        return product[..., 0]

    def evaluate_mpmath(self, ctx: Context, w: MpNumber) -> MpNumber:
        charge_work(ARITHMETIC_COST.estimate_mpmath(ctx.prec) * len(self.factors))
        return ctx.fprod(w * q + p for p, q in self.factors)


def _compute_factors(k: int, s: float, extra_count: int = 16) -> list[tuple[MpNumber, MpNumber]]:
    """Return (1 − λⱼ, λⱼ) for the interval length `s`, for all j that affect the coefficients up to order `k`."""
    pairs = compute_sine_kernel_eigenvalues(s, max(k, math.ceil(s)) + extra_count)
    with working_precision(110) as ctx:
        return [
            (to_global_context(ctx.mpf(str(complement))), to_global_context(ctx.mpf(str(eigenvalue))))
            for eigenvalue, complement in pairs
        ]


def _validate_arguments(k: int, s: float) -> tuple[int, float]:
    k = validate_integer(k, "k", 0, MAX_EIGENVALUE_COUNT)
    s = read_real(s, "s")
    if not 0 < s <= MAX_INTERVAL_LENGTH:
        raise InputError(f"s must be more than 0 and at most {MAX_INTERVAL_LENGTH}; got {s:.15g}.")
    return k, s


def build_generating_function(k: int, s: float) -> Function:
    """Return Σ E₂(j; s) zʲ, accurate on all circles that are useful for order `k`."""
    return LinearFactors(_compute_factors(*_validate_arguments(k, s), extra_count=26))


def _integrate_rescaled(k: int, s: float) -> tuple[MpNumber, float]:
    """Return E₂(k; s) and log₁₀ r◇. The variable is rescaled first, since r◇ can be outside the range of doubles."""
    factors = _compute_factors(k, s)
    with working_precision(110) as ctx:
        zeros = [ctx.convert(p) / q for p, q in factors]
        scale = ctx.sqrt(zeros[max(k - 1, 0)] * zeros[k])
        f = LinearFactors([(p, to_global_context(scale * q)) for p, q in factors])
    coefficient = create_solver(f).compute_on_best_circle(k).coefficient
    radius = find_quasi_optimal_radius(f, k) if k else 0.0
    with working_precision(64) as ctx:
        return to_global_context(scale**-k * coefficient), float(ctx.log10(scale * radius))


def gap_probability(k: int, s: float) -> MpNumber:
    """Return E₂(k; s), the probability that an interval holds exactly k eigenvalues of a large GUE matrix.

    Parameters
    ----------
    k : int
        The number of eigenvalues, from 0 to 30.
    s : float
        The length of the interval in mean spacings, above 0 and at most 30.

    Returns
    -------
    mpf
        The probability, with 10 correct digits. It is an mpmath number, since the tails underflow a float.

    Raises
    ------
    InputError
        If `k` or `s` is invalid, or the time limit is exceeded; the message gives the reason.

    See Also
    --------
    lis_count

    References
    ----------
    Bornemann, arXiv:0910.1841, §3.1 and §12; Figures 2 and 7.

    Examples
    --------
    >>> f"{float(gap_probability(10, 2)):.9e}"
    '1.046546933e-47'
    """
    k, s = _validate_arguments(k, s)
    with time_limit():
        return _integrate_rescaled(k, s)[0]


def build_discretized_determinant(s: float) -> Function:
    """Return the determinant by Gauss–Legendre quadrature, which is accurate only in the absolute sense."""
    x, weights = roots_legendre(int(2 * s) + 24)
    sqrt_weights = np.sqrt(weights * s / 2)
    eigenvalues = np.linalg.eigvalsh(sqrt_weights[:, None] * np.sinc((x[:, None] - x) * s / 2) * sqrt_weights)
    return LinearFactors([(1 - eigenvalue, eigenvalue) for eigenvalue in eigenvalues.tolist()])


@dataclass(frozen=True)
class GapSweep:
    """E₂(k; s) as a function of s. All fields except `lengths` are decimal logarithms."""

    lengths: FloatArray
    log10_probability: FloatArray
    log10_radius: FloatArray  # r◇
    log10_unit_error: FloatArray  # The absolute error of the discretised determinant's coefficient at r = 1.
    log10_quasi_error: FloatArray  # The absolute error of that coefficient at r = r◇.


def compute_gap_sweep(k: int, lengths: FloatArray) -> GapSweep:
    """Return E₂(k; s), r◇ and the errors of the discretised determinant for each s in `lengths`."""
    rows = []
    for s in lengths.tolist():
        with time_limit():
            exact, log10_radius = _integrate_rescaled(*_validate_arguments(k, s))
            f = build_discretized_determinant(s)
            computed = [
                create_solver(f).compute_on_circle(k, r).coefficient for r in (1.0, 10 ** max(log10_radius, -30))
            ]
        with working_precision(64) as ctx:
            exact = ctx.convert(exact)
            errors = [max(abs(value - exact), EPS * exact) for value in computed]
            rows.append([float(ctx.log10(exact)), log10_radius, *(float(ctx.log10(error)) for error in errors)])
    return GapSweep(lengths, *np.array(rows).T)


def compute_q_model(q: float, orders: Sequence[int]) -> tuple[FloatArray, FloatArray]:
    """Return r◇(n) and κ◇(n) − 1 for each n in `orders`, for (−z; q)∞, a determinant with the eigenvalues qʲ."""
    if not _MIN_Q <= q <= _MAX_Q:
        raise InputError(f"q must lie between {_MIN_Q} and {_MAX_Q}; got {q}.")
    with time_limit():
        f = load_function(f"qpochhammer(-z, {q!r})")
        radii = np.array([find_quasi_optimal_radius(f, n) for n in orders])
        kappa_excess = []
        for n, r in zip(orders, radii, strict=True):
            # κ − 1 = mean(|g| − Re g) / mean(Re g), and |g| − Re g = 2|g| sin²(φ/2) has no cancellation.
            j = np.arange(512)
            values = f.evaluate_nodes(r * compute_roots_of_unity(j, 512))
            g = values.to_doubles(values.get_max_exponent())[0] * compute_roots_of_unity(-n * j, 512)
            kappa_excess.append((2 * np.abs(g) * np.sin(np.angle(g) / 2) ** 2).sum() / g.real.sum())
    return radii, np.array(kappa_excess)
