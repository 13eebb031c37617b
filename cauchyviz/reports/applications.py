"""The static figures, tables and texts of the Applications page. Figures are returned as JSON."""

import math
from functools import cache, lru_cache

import numpy as np

from ..applications import gaps, resonances, subsequences
from ..figures import Landscape
from ..figures import applications as figures
from ..functions.numbers.formatting import format_from_log10, format_real
from ..functions.numbers.scaled import FloatArray
from ..limits import time_limit
from ..study.function_spec import FunctionSpec, get_study
from . import Row

MAX_ORDER = 2600
_LARGE_KAPPA_DIGITS = 5  # From this log₁₀ κ on, κ is displayed with one significant digit fewer.
RECIPROCAL_GAMMA = FunctionSpec("formula", resonances.FORMULA)


@cache
def _compute_condition_numbers() -> tuple[FloatArray, FloatArray]:
    """Return κ◇(n) of 1/Γ and its asymptotic estimate |sec φₙ|, for n = 1 … `MAX_ORDER`."""
    return resonances.compute_quasi_optimal_kappa(MAX_ORDER), resonances.compute_asymptotic_kappa(
        np.arange(1, MAX_ORDER + 1)
    )


def describe_resonance(n: int) -> str:
    digits_lost = get_study(RECIPROCAL_GAMMA, n).order.min_digits_lost
    return f"At n = {n}, κ predicts {digits_lost:.1f} digits lost on the best circle."


def plot_resonances(n: int) -> str:
    return figures.plot_resonances(*_compute_condition_numbers(), n).to_json()


def plot_resonance_saddles(n: int) -> str | None:
    """Plot the saddle-point contributions of 1/Γ at the order `n`; None unless exactly two are dominant."""
    saddles = [saddle for saddle in Landscape(get_study(RECIPROCAL_GAMMA, n)).saddles if saddle.role == "dominant"]
    return figures.plot_saddle_contributions(saddles).to_json() if len(saddles) == 2 else None


def plot_resonance_law(order_count: int) -> str:
    return figures.plot_limit_law(*resonances.compute_kappa_histogram(order_count)).to_json()


def compare_recurrence() -> tuple[str, int]:
    """Return the error plot, and the first order at which the recurrence has no correct digit."""
    comparison = resonances.compare_with_recurrence()
    return figures.plot_recurrence_errors(comparison).to_json(), int(
        comparison.orders[comparison.recurrence_errors > 0.5][0]
    )


def format_gap_probability(k: int, s: float) -> str:
    return format_real(gaps.gap_probability(k, s), 10)


def build_gap_figures(k: int) -> dict[str, str]:
    """Return the figures of the gap probability E₂(`k`; s), keyed by title."""
    sweep = gaps.compute_gap_sweep(k, np.linspace(max(k - 8, 0.5), min(k + 8, gaps.MAX_INTERVAL_LENGTH), 17))
    figure_specs = {
        f"E₂({k}; s)": figures.plot_gap_probability(sweep),
        "Absolute error of the discretised determinant": figures.plot_gap_errors(sweep, relative=False),
        "Its relative error": figures.plot_gap_errors(sweep, relative=True),
    }
    if k:
        figure_specs["The quasi-optimal radius"] = figures.plot_gap_radius(sweep)
    return {title: figure.to_json() for title, figure in figure_specs.items()}


def build_q_figures(q: float) -> dict[str, str]:
    """Return the figures of r◇(n) and κ◇(n) − 1 for the function (−z; `q`)∞, keyed by title."""
    orders = range(1, min(20, int(-9 / math.log10(q))) + 1)  # This keeps κ◇ − 1 above the squared round-off.
    radii, excess = gaps.compute_q_model(q, orders)
    n = np.array(orders)
    slope = excess[-1] * q ** (2.0 * (n - n[-1]))
    radius_figure = figures.plot_against_law(orders, radii, "r◇(n)", q ** (0.5 - n), "q<sup>½−n</sup>", "order n")
    kappa_figure = figures.plot_against_law(orders, excess, "κ◇(n) − 1", slope, "slope of q²ⁿ", "order n")
    return {"Its radius": radius_figure.to_json(), "Its condition number": kappa_figure.to_json()}


_get_distribution = lru_cache(maxsize=8)(subsequences.compute_lis_distribution)


def plot_length_distribution(n: int, length: int) -> str:
    return figures.plot_length_distribution(_get_distribution(n), length).to_json()


def format_permutation_count(n: int, length: int) -> tuple[str, str]:
    """Return the number of permutations of size `n` with ℓ ≤ `length`, and their fraction of all n!."""
    probabilities = _get_distribution(n)
    is_known = length < len(probabilities)
    count = int(sum(probabilities[: length + 1]) * math.factorial(n)) if is_known else subsequences.lis_count(n, length)
    return str(count), format_real(count / math.factorial(n), 12)


def build_length_figures(function_spec: FunctionSpec, n: int) -> dict[str, str]:
    """Return the figures of r◇ and of the determinant errors for Gessel's determinant, keyed by title."""
    study = get_study(function_spec, n)
    length = int(function_spec.parameter)
    orders = sorted({max(round(n * k / 12), 1) for k in range(1, 13)})
    assert isinstance(study.f, subsequences.GesselDeterminant)
    with time_limit():
        radii = np.array([study.f.find_quasi_optimal_radius(k) for k in orders])
        determinant_errors = subsequences.measure_determinant_errors(
            length, np.geomspace(study.quasi_optimal / 100, 2 * study.quasi_optimal, 36)
        )
    radius_figure = figures.plot_against_law(orders, radii, "r◇", (np.array(orders) / length) ** 2, "(n/λ)²", "size n")
    error_figure = figures.plot_determinant_errors(determinant_errors, study.quasi_optimal)
    return {
        f"The quasi-optimal radius for λ = {length}": radius_figure.to_json(),
        "φ in double precision, by two determinants": error_figure.to_json(),
    }


def build_length_row(function_spec: FunctionSpec, n: int) -> Row:
    """Return a table row that compares r◇(n) and its κ with the predicted radius (n/λ)² and its κ."""
    study = get_study(function_spec, n)
    length = int(function_spec.parameter)
    law_radius = (n / length) ** 2
    with time_limit():
        log10_kappa_quasi, log10_kappa_law = study.order.compute_log10_conditions(
            np.array([study.quasi_optimal, law_radius])
        )
    return {
        "n": str(n),
        "λ": str(length),
        "r◇(n)": format_real(study.quasi_optimal, 7),
        "κ◇(n)": format_from_log10(log10_kappa_quasi, 6),
        "(n/λ)²": format_real(law_radius, 7),
        "κ(n, (n/λ)²)": format_from_log10(log10_kappa_law, 6 if log10_kappa_law < _LARGE_KAPPA_DIGITS else 5),
    }
