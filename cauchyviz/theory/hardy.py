"""What a finite radius of convergence means for κ*(n): Hardy spaces and Darboux's method (Bornemann, §§4–6)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..functions.base import Function
from ..functions.numbers.scaled import FloatArray
from ..method.kappa.modulus import compute_log_hardy_norm, compute_log_mean_modulus

# Differences in β
_BETA_TOLERANCE = 2e-3  # Singularities whose exponents β differ by less are equally strong.
_WEAKER_BETA_MARGIN = 0.02

_MIN_FRACTIONAL_BETA = 0.1  # Above this β, the slope of log M₁ at r = R(1 − δ) approaches ν like δ^β.
_LOG_CONVERGENCE_TOLERANCE = 0.01  # v counts as bounded if log |v| changes less on the last step to a singularity.
_BORDERLINE_BETA_DISTANCE = 0.25  # This close to β = −1, a logarithmic factor determines whether f is in H¹.


@dataclass(frozen=True)
class BoundaryBehavior:
    """The behaviour of f on the circle |z| = R."""

    beta: float  # f behaves like (z − p)^β at the strongest singularity; NaN if it follows no power law
    log_norm: float  # of ‖f‖ in H¹; infinite if f is not in H¹
    nu: float  # lim r (log M₁)′; for n > ν the best circle is R itself
    darboux_factor: float | None  # ‖v‖∞ / |v(p)|, if f = v ∏ (1 − z/p)^β over the strongest p, and v has a limit there
    dominant_points: tuple[complex, ...]  # the singularities p that have this β
    is_in_hardy_space: bool | None  # whether f is in H¹; None if that is not known
    unbounded_points: tuple[complex, ...]  # the weaker singularities at which f is not bounded either


def classify_boundary(f: Function) -> BoundaryBehavior:
    """Return the behaviour of `f` on its circle of convergence, whose radius must be finite."""
    kinds = {singularity.kind for singularity in f.singularities}
    powers = np.array(f.compute_singularity_exponents())
    beta = float(powers.min())
    if math.isnan(beta) and np.nanmin(np.append(powers, np.inf)) < f.beta + _WEAKER_BETA_MARGIN:
        beta = float(np.nanmin(powers))  # The singularities that follow no power law are weaker.
    dominant_points = tuple(
        singularity.offset
        for singularity, power in zip(f.singularities, powers, strict=True)
        if power < beta + _BETA_TOLERANCE
    )
    log_norm = math.inf if beta <= -1 else compute_log_hardy_norm(f)
    is_undetermined = "natural boundary" in kinds or (math.isnan(beta) and abs(f.beta + 1) < _BORDERLINE_BETA_DISTANCE)
    is_undetermined |= beta > -1 and log_norm == math.inf
    nu = math.inf
    if log_norm < math.inf and (beta >= 0 or kinds == {"branch cut"}):
        radii = f.convergence_radius * (1 - np.array([2e-5, 1e-5, 2e-6, 1e-6]))
        slope_far, slope_near = (np.diff(compute_log_mean_modulus(f, radii, 1e-14)) / np.diff(np.log(radii)))[::2]
        nu = float(
            slope_near + (slope_near - slope_far) / (10 ** (min(beta, 1) if beta > _MIN_FRACTIONAL_BETA else 1) - 1)
        )
    is_algebraic = not math.isnan(beta) and not (beta >= 0 and beta.is_integer())
    unbounded_points = _find_weaker_unbounded_points(f, beta, powers) if is_algebraic else ()
    darboux_factor = (
        _estimate_darboux_factor(f, beta, dominant_points) if is_algebraic and not unbounded_points else None
    )
    return BoundaryBehavior(
        beta,
        log_norm,
        nu,
        darboux_factor,
        dominant_points,
        None if is_undetermined else log_norm < math.inf,
        unbounded_points,
    )


def _find_weaker_unbounded_points(f: Function, beta: float, powers: FloatArray) -> tuple[complex, ...]:
    """Return the singularities with `powers` weaker than `beta` at which |f| is still unbounded, as a logarithm is."""
    weaker_points = [
        singularity.offset
        for singularity, power in zip(f.singularities, powers, strict=True)
        if not power < beta + _BETA_TOLERANCE
    ]
    if not weaker_points:
        return ()
    log_near, log_nearer = (
        f.evaluate_to_tolerance(np.array(weaker_points) * (1 - delta), 1e-6).log_abs() for delta in (1e-6, 1e-8)
    )
    return tuple(
        point
        for point, log_increase in zip(weaker_points, log_nearer - log_near, strict=True)
        if not log_increase < _LOG_CONVERGENCE_TOLERANCE
    )


def _estimate_darboux_factor(f: Function, beta: float, dominant_points: tuple[complex, ...]) -> float | None:
    """Return `BoundaryBehavior.darboux_factor`; None unless v has a nonzero limit at all `dominant_points`."""
    points = np.array(dominant_points)
    all_points = np.array([singularity.offset for singularity in f.singularities])

    def evaluate_log_v(w: np.ndarray) -> FloatArray:
        return f.evaluate_to_tolerance(w, 1e-6).log_abs() - beta * np.log(np.abs(1 - w[:, None] / points)).sum(axis=1)

    log_near, log_nearer = (evaluate_log_v(points * (1 - delta)) for delta in (1e-6, 1e-8))
    if not np.abs(log_near - log_nearer).max() < _LOG_CONVERGENCE_TOLERANCE:
        return None
    log_on_circle = evaluate_log_v(f.convergence_radius * (1 - 1e-6) * np.exp(2j * np.pi * np.arange(720) / 720))
    factor = float(np.exp(max(log_on_circle.max(), evaluate_log_v(all_points * (1 - 1e-8)).max()) - log_nearer.min()))
    return factor if factor < math.inf else None


def compute_binomial_digits_lost(beta: float, n: FloatArray, r: FloatArray) -> FloatArray:
    """Return log₁₀ κ(n, r) for (1 − z)^β, in closed form."""
    mean = special.hyp2f1(-beta / 2, -beta / 2, 1, r**2)
    log_coefficient = special.gammaln(n - beta) - special.gammaln(-beta) - special.gammaln(n + 1)
    return (np.log(mean) - log_coefficient - n * np.log(r)) / math.log(10)


def predict_darboux_radius(beta: float, n: FloatArray) -> tuple[str, FloatArray]:
    """Return the formula of the asymptotic law for r*(n), and the values of r*(n)/R (eq:darbouxradius)."""
    if beta > -1:
        return "R", np.ones(len(n))
    if beta == -1:
        return "R (1 − 1/(n log n))", 1 - 1 / (n * np.log(n))
    return "R (1 + (β + 1)/n)", 1 + (beta + 1) / n


def compute_kappa_limit(beta: float) -> float:
    """Return lim κ*(n) for (1 − z)^β with β < −1."""
    log_numerator = (-beta - 1) * math.log(2 * math.e) + beta * math.log(-beta - 1) + 2 * math.lgamma((1 - beta) / 2)
    return math.exp(log_numerator) / math.pi
