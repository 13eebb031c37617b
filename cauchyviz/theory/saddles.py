"""Saddle points of F(z) = z⁻ⁿf(z): the solutions of a(z) = n, with a = z f′/f and b = z a′ (Bornemann, §9)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..functions.base import Function
from ..functions.numbers.scaled import ComplexArray, FloatArray
from ..limits import check_deadline
from ..method.kappa.modulus import compute_log_max_modulus, find_peaks

SaddleRole = Literal["dominant", "contributing", "other"]
_STENCIL = np.exp(2j * np.pi * np.arange(6) / 6)

# Tolerances on the Newton step, in units of the saddle's width 1/√|b|
_NEWTON_STOP_TOLERANCE = 1e-6
_NEWTON_ACCEPT_TOLERANCE = 1e-4

_SIGNIFICANT_PEAK_E_FOLDS = 8  # Peaks further below the highest one on the circle are ignored.
_REAL_AXIS_TOLERANCE_RADIANS = 1e-8
_MIN_RADIUS_FRACTION = 1e-3  # Saddles closer to z0 than this fraction of r◇ are discarded.
_RELATIVE_TOLERANCE = 1e-6  # Two points, radii or heights this close count as equal.
_MIN_TURN_COSINE = 0.3  # A descent path ends if the cosine of the angle between consecutive steps is below this.


@dataclass(frozen=True)
class Saddle:
    """A saddle point of F. `dominant` ones meet Theorem 9.1; `contributing` ones are lower peaks near that circle."""

    point: complex  # the offset from z0
    log_value: complex  # log F
    a: complex
    b: complex
    role: SaddleRole

    @property
    def tilt_degrees(self) -> float:
        """The angle in degrees between the circle and the path of steepest descent."""
        return abs(math.degrees(np.angle(self.b))) / 2


def evaluate_log_integrand(f: Function, n: int, w: ComplexArray) -> ComplexArray:
    """Return log F at the offsets `w` from z0; NaN where double precision does not resolve f."""
    values = f.evaluate_doubles(w)
    log_values = values.log_abs() + 1j * np.angle(values.mantissa) - n * np.log(w)
    return np.where(values.error < np.abs(values.mantissa), log_values, np.nan)


def compute_log_derivatives(
    f: Function, n: int | FloatArray, w: ComplexArray, b: ComplexArray | None = None
) -> tuple[ComplexArray, ComplexArray]:
    """Return a and b at `w`, from a six-point circular stencil. An estimate `b` scales it to the saddle's width."""
    orders = n + np.zeros(len(w))
    h = 0.03 / (orders + 1 if b is None else np.sqrt(np.abs(b)) + 2)
    for singularity in f.singularities[:8]:
        h = np.minimum(h, 0.01 * np.abs(1 - singularity.offset / w))
    shifts = h[:, None] * np.append(0, _STENCIL)
    values = f.evaluate_doubles(w[:, None] * np.exp(shifts))
    log_ratios = np.log(np.exp(values[:, 1:].log_ratio(values[:, :1]) - orders[:, None] * shifts[:, 1:]))
    return orders + log_ratios @ _STENCIL.conj() / (6 * h), log_ratios @ _STENCIL.conj() ** 2 / (3 * h**2)


def solve_saddle_equation(
    f: Function, n: int | FloatArray, w: ComplexArray
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """Solve a(z) = `n` by Newton's method in log z, from `w`. Return z, a and b; z is NaN where it did not converge."""
    w = w.astype(complex)
    orders = n + np.zeros(len(w))
    active = np.arange(len(w))
    for _ in range(20):
        check_deadline()
        a, b = compute_log_derivatives(f, orders[active], w[active])
        step = (orders[active] - a) / b
        w[active] *= np.exp(step / np.maximum(1, 4 * np.abs(step)))
        active = active[np.abs(step) * np.sqrt(np.abs(b)) > _NEWTON_STOP_TOLERANCE]
        if not active.size:
            break
    a, b = compute_log_derivatives(f, n, w, compute_log_derivatives(f, n, w)[1])
    step = (n - a) / b
    has_converged = (np.abs(step * np.sqrt(b)) < _NEWTON_ACCEPT_TOLERANCE) & (np.abs(step) < _NEWTON_ACCEPT_TOLERANCE)
    w = np.where(has_converged, w * np.exp(step), np.nan)
    return w, *compute_log_derivatives(f, n, w, b)


def _find_initial_guesses(f: Function, n: int, extent: float) -> ComplexArray:
    """Return up to 24 local minima of |a(z) − `n`| on a polar grid of radius `extent`."""
    angles = np.linspace(0, np.pi, 25) if f.is_real else np.linspace(0, 2 * np.pi, 49)
    w = np.linspace(0.04, 1, 24)[:, None] * extent * np.exp(1j * angles)
    values = f.evaluate_doubles(np.stack([w, w * (1 + 0.01 / (n + 1))]))
    residual = np.nan_to_num(np.abs(values[1].log_ratio(values[0]) * 100 * (n + 1) - n), nan=np.inf)
    padded = np.pad(residual, 1, constant_values=np.inf)
    is_local_minimum = (residual <= padded[2:, 1:-1]) & (residual <= padded[:-2, 1:-1])
    is_local_minimum &= (residual <= padded[1:-1, 2:]) & (residual <= padded[1:-1, :-2]) & (residual < np.inf)
    return w[is_local_minimum][np.argsort(residual[is_local_minimum])[:24]]


def find_saddles(f: Function, n: int, radius: float, extent: float) -> list[Saddle]:
    """Return saddles within the distance `extent` from z0, the dominant ones first.

    These are all significant saddles on the circle r◇ = `radius`, and any others that a coarse grid finds.
    """
    heights, angles = (row[0] for row in find_peaks(f, np.array([radius]), peak_count=24, node_count=192))
    peak_points = radius * np.exp(1j * angles[heights > heights.max() - _SIGNIFICANT_PEAK_E_FOLDS])
    w, a, b = solve_saddle_equation(f, n, np.append(peak_points, _find_initial_guesses(f, n, extent)))
    is_from_peak = np.arange(len(w)) < len(peak_points)
    if f.is_real:
        w = np.where(np.abs(w.imag) < _REAL_AXIS_TOLERANCE_RADIANS * np.abs(w), w.real, w)
        w, a, b = (np.append(x, x.conj()) for x in (w, a, b))
        is_from_peak = np.tile(is_from_peak, 2)
    unique_indices: list[int] = []
    for j in np.argsort(~is_from_peak, kind="stable"):
        is_duplicate = (np.abs(w[unique_indices] - w[j]) < _RELATIVE_TOLERANCE * abs(w[j])).any()
        if _MIN_RADIUS_FRACTION * radius < abs(w[j]) <= extent and not is_duplicate:
            unique_indices.append(int(j))
    if not unique_indices:
        return []
    w = w[unique_indices]
    a = a[unique_indices]
    b = b[unique_indices]
    is_from_peak = is_from_peak[unique_indices]
    log_values = evaluate_log_integrand(f, n, w)
    log_max_height = compute_log_max_modulus(f, np.array([radius]))[0] - n * math.log(radius)
    is_maximum = b.real > 0  # along the circle
    is_dominant = (
        is_maximum
        & (np.abs(np.abs(w) / radius - 1) < _RELATIVE_TOLERANCE)
        & (np.abs(log_values.real - log_max_height) < _RELATIVE_TOLERANCE)
    )
    is_near_circle = np.abs(np.log(np.abs(w) / radius) * np.sqrt(b)) < 1  # within one saddle width
    is_contributing = is_maximum & is_from_peak & (np.abs(w) < f.find_radius_limit(n)) & is_near_circle
    roles = np.select([is_dominant, is_contributing], ["dominant", "contributing"], "other").tolist()
    saddles = [
        Saddle(complex(w[j]), complex(log_values[j]), complex(a[j]), complex(b[j]), roles[j]) for j in range(len(w))
    ]
    saddles = [saddle for saddle in saddles if np.isfinite(saddle.log_value)]
    return sorted(saddles, key=lambda s: (s.role != "dominant", s.role == "other", -s.point.imag))


def trace_descent_paths(f: Function, n: int, saddles: list[Saddle], extent: float) -> list[ComplexArray]:
    """Return the path of steepest descent of |F| through each saddle."""
    if not saddles:
        return []
    w = np.repeat([saddle.point for saddle in saddles], 2)
    sqrt_b = np.repeat(np.sqrt([saddle.b for saddle in saddles]), 2)
    step = np.minimum(0.2 / np.abs(sqrt_b), 0.03)
    direction = 1j * np.tile([1, -1], len(saddles)) * np.abs(sqrt_b) / sqrt_b
    path_points = [w]
    for _ in range(90):
        check_deadline()
        descent = -np.conj(compute_log_derivatives(f, n, w * np.exp(step * direction / 2))[0] - n)
        descent /= np.abs(descent)
        # A path ends at the distance `extent`, or at a zero of f, where it would reverse.
        is_active = ((descent / direction).real > _MIN_TURN_COSINE) & (np.abs(w) < extent)
        if not is_active.any():
            break
        w = np.where(is_active, w * np.exp(step * descent), w)
        direction = np.where(is_active, descent, direction)
        step = np.minimum(step * np.where(is_active, 1.25, 1), 0.04)
        path_points.append(w)
    half_paths = np.array(path_points).T
    return [np.append(half_paths[2 * j][::-1], half_paths[2 * j + 1]) for j in range(len(saddles))]


def estimate_from_saddles(saddles: list[Saddle]) -> tuple[complex, float]:
    """Return log aₙ and κ◇ as the saddle-point method estimates them (Bornemann, §9.2)."""
    significant_saddles = [saddle for saddle in saddles if saddle.role != "other"]
    log_values = np.array([s.log_value for s in significant_saddles])
    b = np.array([s.b for s in significant_saddles])
    weights = np.exp(log_values - log_values.real.max()) / math.sqrt(2 * math.pi)
    total = (weights / np.sqrt(b)).sum()
    return complex(np.log(total) + log_values.real.max()), float((np.abs(weights) / np.sqrt(b.real)).sum() / abs(total))
