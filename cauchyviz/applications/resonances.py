"""The Taylor coefficients of 1/Γ, whose two saddle points nearly cancel at some orders (Bornemann, §10.4)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special
from scipy.interpolate import make_interp_spline

from ..functions.load import load_function
from ..functions.numbers.precise import working_precision
from ..functions.numbers.scaled import LN10, FloatArray, IntArray
from ..limits import time_limit, validate_integer
from ..method.derivative import derivative
from ..method.kappa.condition import compute_digits_lost
from ..method.kappa.modulus import compute_log_mean_modulus
from ..method.kappa.optimal import find_quasi_optimal_radius
from ..method.series.log_coefficients import compute_log_coefficients
from ..theory.saddles import solve_saddle_equation

FORMULA = "1/gamma(z)"
# At this many smallest radii, zeros near the circle make M₁ non-smooth, so it is computed without the spline.
_DIRECT_RADIUS_COUNT = 24
_RESONANCE_COSINE_THRESHOLD = 1e-4  # Below this, |cos φₙ| is recomputed in mpmath.


def _approximate_log_saddles(n: IntArray) -> np.ndarray:
    """Return W(½ − n), the asymptotic logarithm of the saddle point in the upper half-plane."""
    return special.lambertw(0.5 - n)


def compute_quasi_optimal_kappa(max_order: int) -> FloatArray:
    """Return κ◇(n) for n = 1 … `max_order`, from the Cauchy integral."""
    max_order = validate_integer(max_order, "The last order", 1, 20_000)
    n = np.arange(1, max(max_order, 2 * _DIRECT_RADIUS_COUNT) + 1)
    with time_limit():
        f = load_function(FORMULA)
        radii = np.abs(solve_saddle_equation(f, n[1:].astype(float), np.exp(_approximate_log_saddles(n[1:])))[0])
        radii[:3] = [find_quasi_optimal_radius(f, k) for k in (2, 3, 4)]
        knots = np.geomspace(radii[_DIRECT_RADIUS_COUNT - 2], radii[-1], 240)
        spline = make_interp_spline(np.log(knots), compute_log_mean_modulus(f, knots), k=7)
        log_mean = np.append(
            compute_log_mean_modulus(f, radii[:_DIRECT_RADIUS_COUNT]), spline(np.log(radii[_DIRECT_RADIUS_COUNT:]))
        )
        digits = compute_digits_lost(log_mean, compute_log_coefficients(f, int(n[-1])).real[2:], n[1:], radii)
    return np.exp(np.append(0.0, digits) * LN10)[:max_order]  # a₁ is the first coefficient: κ → 1 as r → 0


def _compute_phase_cosine(theta: Any, m: Any, math_module: Any) -> Any:
    """Return cos φₙ for the saddle angle `theta` and `m` = n − ½. `math_module` is NumPy or an mpmath context."""
    sine = math_module.sin(theta)
    phase = m * (sine**2 / theta - theta + theta / (12 * m**2))
    return math_module.cos(phase - math_module.atan(1 / (math_module.cos(theta) / sine - theta / sine**2)) / 2)


def compute_asymptotic_kappa(n: IntArray) -> FloatArray:
    """Return |sec φₙ|, with the collective phase φₙ of the two saddles."""
    cosine = _compute_phase_cosine(_approximate_log_saddles(n).imag, n - 0.5, np)
    with working_precision(90) as ctx:  # At a resonance, a phase of thousands of radians needs more than a double.
        for j in np.flatnonzero(np.abs(cosine) < _RESONANCE_COSINE_THRESHOLD):
            m = ctx.mpf(int(n[j])) - 0.5
            cosine[j] = _compute_phase_cosine(ctx.lambertw(-m).imag, m, ctx)
    return 1 / np.abs(cosine)


def evaluate_conjectured_density(t: FloatArray) -> FloatArray:
    """Return F′(t), where F(t) = (2/π) arccos(exp(−eᵗ)) is the conjectured law of log log κ◇."""
    return 2 / np.pi * np.exp(t) / np.sqrt(np.expm1(2 * np.exp(t)))


def compute_kappa_histogram(order_count: int) -> tuple[FloatArray, FloatArray]:
    """Return the bin edges and the density of log log |sec φₙ| for n = 1 … `order_count`."""
    order_count = validate_integer(order_count, "N", 1, 1_000_000)
    with np.errstate(divide="ignore"):
        t = np.log(np.log(compute_asymptotic_kappa(np.arange(1, order_count + 1))))
    bin_counts, edges = np.histogram(t, 66, (-10, 3.2))
    return edges, bin_counts / order_count / np.diff(edges)


@dataclass(frozen=True)
class RecurrenceComparison:
    """The relative errors of aₙ in double precision, by the recurrence and by the Cauchy integral."""

    orders: IntArray
    recurrence_errors: FloatArray
    integral_errors: FloatArray


def compare_with_recurrence(max_order: int = 40) -> RecurrenceComparison:
    """Compare the integral with the recurrence (n − 1) aₙ = γ aₙ₋₁ − Σ (−1)ᵏ ζ(k) aₙ₋ₖ, k = 2 … n − 1."""
    a = [0.0, 1.0]
    for n in range(2, max_order + 1):
        zeta_sum = sum((-1) ** k * special.zeta(k) * a[n - k] for k in range(2, n))
        a.append((np.euler_gamma * a[n - 1] - zeta_sum) / (n - 1))
    f = load_function(FORMULA)
    orders = np.arange(2, max_order + 1)
    rows = []
    for n in orders.tolist():
        exact = derivative(f, n, digits=20).coefficient
        rows.append([float(abs((x - exact) / exact)) for x in (a[n], derivative(f, n).coefficient)])
    return RecurrenceComparison(orders, *np.array(rows).T)
