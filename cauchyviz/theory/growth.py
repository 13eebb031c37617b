"""Estimates of how an entire function grows: order ρ, type τ, indicator h(θ), Ω and ω (Bornemann, §§8–10).

Since r◇(n) ~ (n/τρ)^(1/ρ), two values of r◇ give ρ and τ, and a third shows whether they have converged.
"""

import math
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from ..functions.base import Function
from ..functions.numbers.scaled import LN10, FloatArray
from ..limits import InputError
from ..method.kappa.condition import compute_digits_lost
from ..method.kappa.modulus import compute_log_max_modulus, compute_log_mean_modulus, find_peaks
from ..method.kappa.optimal import find_quasi_optimal_radius
from ..method.search import RadiusOutOfRange
from ..method.solvers import create_solver
from ..work import MILLION, work_limit

# r◇ is computed at successive levels n = 500, 4,000, 32,000, … until the estimate of ρ converges.
_INITIAL_ORDER = 500
_ORDER_GROWTH_FACTOR = 8
_MAX_LEVEL_COUNT = 10
_UNLIMITED_LEVEL_COUNT = 3  # The first levels have no work limit.
_WORK_PER_LEVEL = 10 * MILLION

# Relative change of ρ between levels. That of 1/Γ, which has maximal type, never falls below this.
_CONVERGENCE_TOLERANCE = 1e-3
_DIVERGENCE_INCREMENT = 1.0  # ρ counts as ∞ if its estimate rises by more than this at the last level.
_ZERO_ORDER_THRESHOLD = 0.01  # ρ counts as 0 if its last estimate is below this.
_MAX_CONVERGENCE_RATIO = 0.85  # Successive differences with a larger ratio are not used for extrapolation.
_PEAK_TOLERANCE_E_FOLDS = 20  # Peaks this close to the highest grow equally fast, since log |f| is in the thousands.


@dataclass(frozen=True)
class Growth:
    """The estimated growth of an entire function.

    The estimates have converged only if `type` is set. An `order` of 0 or ∞ is the limit that they tend to.
    """

    order: float  # NaN if there is no estimate
    type: float | None = None  # None unless the growth is regular
    asymptotic_radius: float | None = None  # a radius at which r^(−ρ) log |f| is close to h(θ)
    peak_count: int | None = None


def estimate_growth(f: Function) -> Growth | None:
    """Return the growth of the entire function `f`, or None for a polynomial."""
    radii: list[float] = []
    order_estimates: list[float] = []
    for level in range(_MAX_LEVEL_COUNT):
        n = _INITIAL_ORDER * _ORDER_GROWTH_FACTOR**level
        radius = None
        try:
            with work_limit(_WORK_PER_LEVEL) if level >= _UNLIMITED_LEVEL_COUNT else nullcontext():
                radius = find_quasi_optimal_radius(f, n)
        except RadiusOutOfRange:
            return Growth(0.0)  # r◇ outgrows every power of n
        except InputError:
            break
        # A radius that stays 0, as for f = 0, would not change at higher levels.
        if radius is None or (radius == 0 and level >= _UNLIMITED_LEVEL_COUNT - 1):
            break
        if radius == math.inf:
            return None if len(order_estimates) < 2 or f.is_coefficient_zero(n + 1) else Growth(math.nan)
        if radii and radius > radii[-1] > 0:
            order_estimates.append(math.log(_ORDER_GROWTH_FACTOR) / math.log(radius / radii[-1]))
        else:  # A high power of z still dominates.
            order_estimates = []
        radii.append(radius)
        if (
            len(order_estimates) >= 2
            and abs(order_estimates[-1] - order_estimates[-2]) < _CONVERGENCE_TOLERANCE * order_estimates[-1]
        ):
            return _build_regular_growth(f, n, radius, _extrapolate_limit(order_estimates))
    if len(order_estimates) < 2:
        return Growth(math.nan)
    if order_estimates[-1] > order_estimates[-2] + _DIVERGENCE_INCREMENT:
        return Growth(math.inf)
    return Growth(0.0 if order_estimates[-1] < _ZERO_ORDER_THRESHOLD else order_estimates[-1])


def _extrapolate_limit(estimates: list[float]) -> float:
    """Return the limit of `estimates`, whose error decays geometrically: like 1/n, or as the last three indicate."""
    differences = np.diff(estimates)
    ratio = 1 / _ORDER_GROWTH_FACTOR
    if len(differences) > 1 and differences[-2] and 0 < differences[-1] / differences[-2] < _MAX_CONVERGENCE_RATIO:
        ratio = differences[-1] / differences[-2]
    return float(estimates[-1] + differences[-1] * ratio / (1 - ratio))


def _build_regular_growth(f: Function, n: int, radius: float, growth_order: float) -> Growth:
    """Return the `Growth` with its type and peak count, given `radius` = r◇(`n`) and the converged `growth_order`."""
    heights, angles = (row[0] for row in find_peaks(f, np.array([radius]), peak_count=24, node_count=192))
    peak_angles = angles[heights > heights.max() - _PEAK_TOLERANCE_E_FOLDS]
    directions = np.round(np.exp(1j * np.append(peak_angles, -peak_angles if f.is_real else [])), 2) + 0.0
    return Growth(growth_order, n / (growth_order * radius**growth_order), radius, len(set(directions)))


def estimate_indicator(f: Function, r: float, growth_order: float, angles: FloatArray) -> FloatArray:
    """Return r^(−ρ) log |f(re^(iθ))| at `angles`, which tends to h(θ); NaN where the round-off exceeds |f|."""
    values = f.evaluate_doubles(r * np.exp(1j * angles))
    return np.where(values.error < np.abs(values.mantissa), values.log_abs(), np.nan) / np.float64(r) ** growth_order


def compute_high_order_condition(f: Function, n: int) -> tuple[float, float, float]:
    """Return r◇(n), and the largest κ◇ and κ̄◇/√(2πk) over the orders k = n … n + 3 with aₖ ≠ 0."""
    radius = find_quasi_optimal_radius(f, n)
    rows = []
    for k in range(n, n + 4):
        if (
            not f.is_coefficient_zero(k)
            and (log_coefficient := create_solver(f).compute_on_best_circle(k).log_magnitude) > -np.inf
        ):
            r = np.array([radius if k == n else find_quasi_optimal_radius(f, k)])
            kappa_mean, kappa_max = (
                np.exp(compute_digits_lost(log_modulus(f, r), log_coefficient, k, r)[0] * LN10)
                for log_modulus in (compute_log_mean_modulus, compute_log_max_modulus)
            )
            rows.append((kappa_mean, kappa_max / math.sqrt(2 * math.pi * k)))
    kappa, bound = np.max(rows, axis=0) if rows else (np.nan, np.nan)
    return radius, float(kappa), float(bound)
