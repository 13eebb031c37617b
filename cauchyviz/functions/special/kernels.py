"""Special functions on arrays of doubles, with their exponential growth factored out so that nothing overflows.

A kernel returns NaN where it has no reliable method; the evaluator then falls back to mpmath at those points.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...work import charge_work, iter_budgeted_slices
from ..numbers.scaled import ComplexArray

_MAX_UNSCALED_LOG = 200  # A value with a log modulus below this needs no separate scale.
_ABSORPTION_LOG = 100  # Adding 1 to a value above exp(this) does not change it in doubles.
_AIRY_ASYMPTOTIC_MODULUS = 12  # From this |u| on, the asymptotic series is accurate to round-off.
_DIRECT_ZETA_MIN_REAL = 9
_DIRECT_ZETA_TERM_COUNT = 256  # From that real part on, the omitted terms are below 1e-16 of ζ′.
_MAX_ZETA_TERMS = 2e4  # Where ζ needs more terms, the kernel returns NaN.


class KernelResult(NamedTuple):
    """g(u) = value · exp(log_scale) · 2**exponent. `slope` and `size` are in the units of `value`."""

    value: Any
    slope: Any  # An upper bound on |g′(u)|.
    log_scale: Any = 0.0  # Always real.
    size: Any = None  # The magnitude that round-off is relative to, where that exceeds |value|.
    exponent: Any = 0.0


def evaluate_piecewise(u: ComplexArray, mask: Any, inside: Any, outside: Any) -> KernelResult:
    """Apply the kernel `inside` to `u` where `mask` is true, and the kernel `outside` elsewhere."""
    if mask.all():
        return inside(u)
    if not mask.any():
        return outside(u)
    fields = [np.empty(u.shape, complex), *np.empty((4, *u.shape))]
    for selection, kernel in ((mask, inside), (~mask, outside)):
        result = kernel(u[selection])
        result = result._replace(size=np.abs(result.value) if result.size is None else result.size)
        for output, field in zip(fields, result, strict=True):
            output[selection] = field
    return KernelResult(*fields)


def _compute_scaled_cosh_sinh(x: Any) -> tuple[Any, Any, Any]:
    """Return cosh x and sinh x, both divided by exp(s), and s."""
    s = np.abs(x)
    if s.max() < _MAX_UNSCALED_LOG:
        return np.cosh(x), np.sinh(x), 0.0
    decay = np.expm1(-2 * s) / 2
    return 1 + decay, np.copysign(decay, x), s


def sin(u: ComplexArray) -> KernelResult:
    cosh, sinh, s = _compute_scaled_cosh_sinh(u.imag)
    return KernelResult(np.sin(u.real) * cosh + 1j * (np.cos(u.real) * sinh), cosh, s)


def cos(u: ComplexArray) -> KernelResult:
    cosh, sinh, s = _compute_scaled_cosh_sinh(u.imag)
    return KernelResult(np.cos(u.real) * cosh - 1j * (np.sin(u.real) * sinh), cosh, s)


def sinh(u: ComplexArray) -> KernelResult:
    rotated = sin(1j * u)
    return rotated._replace(value=-1j * rotated.value)


def expm1(u: ComplexArray) -> KernelResult:
    return evaluate_piecewise(
        u,
        u.real < _ABSORPTION_LOG,
        lambda u: KernelResult(special.expm1(u), np.exp(u.real), size=np.minimum(np.abs(u), 1) + np.abs(np.exp(u) - 1)),
        lambda u: KernelResult(np.exp(1j * u.imag), 1.0, u.real),
    )


def select_cut_side(u: ComplexArray, *, imaginary: bool = False, sign: int = 1) -> ComplexArray:
    """Return `u` with its signed zeros set so that NumPy chooses the same side of a branch cut as mpmath.

    The cut lies on the real axis, or on the imaginary axis if `imaginary`. A zero gets the sign of `sign` times the
    other component.
    """
    u = u.copy()
    across, along = (u.real, u.imag) if imaginary else (u.imag, u.real)
    across[across == 0] = np.copysign(0.0, sign * along[across == 0])
    return u


def arctan(u: ComplexArray) -> ComplexArray:
    """Return `np.arctan(u)` from real functions. The C library's takes five times as long near |u| = 1."""
    x, y = u.real, np.abs(u.imag)
    squared_distance = x * x + (1 - y) ** 2  # To the nearer branch point.
    if not (squared_distance.min(initial=1) > 1e-200 and squared_distance.max(initial=1) < 1e200):
        return np.arctan(u)
    value = np.empty(u.shape, complex)
    value.real = np.arctan2(2 * x, (1 - y) * (1 + y) - x * x) / 2
    value.imag = np.copysign(np.log1p(4 * y / squared_distance) / 4, u.imag)
    return value


def arctanh(u: ComplexArray) -> ComplexArray:
    """Return `np.arctanh(u)`, which is `arctan` with the real and imaginary parts exchanged."""
    return _swap_parts(arctan(_swap_parts(u)))


def _swap_parts(u: ComplexArray) -> ComplexArray:
    """Return Im u + i Re u. A multiplication by i would lose the signs of zeros."""
    swapped = np.empty(u.shape, complex)
    swapped.real, swapped.imag = u.imag, u.real
    return swapped


def erfc(u: ComplexArray) -> KernelResult:
    """Return erfc u, as exp(−u²) w(iu) in the right half-plane and 2 − erfc(−u) in the left."""
    is_left = u.real < 0
    exponent = -u * u
    s = np.where(is_left, np.maximum(exponent.real, 0), exponent.real)
    gaussian = np.exp(exponent - s)
    tail = gaussian * special.wofz(1j * np.where(is_left, -u, u))
    constant = np.where(is_left, 2 * np.exp(-s), 0)
    return KernelResult(np.where(is_left, constant - tail, tail), 1.13 * np.abs(gaussian), s, constant + np.abs(tail))


_ERF_SERIES = [2 / math.sqrt(math.pi) * (-1) ** k / math.factorial(k) / (2 * k + 1) for k in range(13, -1, -1)]


def erf(u: ComplexArray) -> KernelResult:
    def evaluate_by_erfc(u: ComplexArray) -> KernelResult:
        complement = erfc(u)
        return complement._replace(value=-complement.value)

    def evaluate_directly(u: ComplexArray) -> KernelResult:
        value = special.erf(u)
        is_small = np.abs(u) < 0.5  # SciPy loses two digits here.
        value[is_small] = u[is_small] * np.polyval(_ERF_SERIES, u[is_small] ** 2)
        return KernelResult(value, 1.13 * np.exp(-(u * u).real))

    return evaluate_piecewise(u, (u * u).real > -_ABSORPTION_LOG, evaluate_directly, evaluate_by_erfc)


def fresnel(u: ComplexArray, *, sine: bool) -> KernelResult:
    """Return the Fresnel integral S(u) if `sine`, else C(u)."""

    def evaluate_directly(u: ComplexArray) -> KernelResult:
        if sine:
            return KernelResult(special.fresnel(u)[0], np.minimum(2 * np.abs(u) ** 2, 3))
        return KernelResult(special.fresnel(u)[1], np.full(u.shape, 2.0))

    def evaluate_by_erf(u: ComplexArray) -> KernelResult:
        # C ± iS = (1 ± i)/2 · erf((1 ∓ i) √π u / 2)
        a, b = (erf((1 + k) * math.sqrt(math.pi) / 2 * u) for k in (-1j, 1j))
        s = np.maximum(a.log_scale, b.log_scale)
        wa = np.exp(a.log_scale - s)
        wb = np.exp(b.log_scale - s)
        plus = (1 + 1j) / 4 * wa * a.value
        minus = (1 - 1j) / 4 * wb * b.value
        value = 1j * (minus - plus) if sine else plus + minus
        return KernelResult(value, (wa * a.slope + wb * b.slope) / 2, s, np.abs(plus) + np.abs(minus))

    # Near the real axis the two error functions cancel in the imaginary part, which the complex step reads.
    is_near_axis = (u.imag != 0) & (np.abs(u.imag * u) < 0.01) & (np.abs(u) < 1000)
    return evaluate_piecewise(u, (np.abs(u) < 1) | is_near_axis, evaluate_directly, evaluate_by_erf)


_AIRY_SERIES = np.cumprod([1.0] + [(6 * k - 5) * (6 * k - 1) / (72 * k) for k in range(1, 22)])


def airy(u: ComplexArray, *, second: bool) -> KernelResult:
    """Return Bi(u) if `second`, else Ai(u): by SciPy for |u| < 12, and by the asymptotic series (DLMF §9.7) beyond."""

    def evaluate_directly(u: ComplexArray) -> KernelResult:
        ai, ai_slope, bi, bi_slope = special.airy(u)
        value, slope = (bi, bi_slope) if second else (ai, ai_slope)
        return KernelResult(value, np.abs(slope), size=np.abs(value) + np.abs(slope) / 4)

    def evaluate_asymptotic(u: ComplexArray) -> KernelResult:
        root = np.sqrt(u)
        zeta = 2 / 3 * u * root
        inverse_square = zeta**-2
        even = np.polyval(_AIRY_SERIES[-2::-2], inverse_square)
        odd = np.polyval(_AIRY_SERIES[::-2], inverse_square) / zeta
        is_past_stokes = u.real < -np.abs(u) / 2  # The Stokes lines are at ±120°.
        side = np.where(u.imag < 0, -1j, 1j)
        s = np.abs(zeta.real) if second else np.where(is_past_stokes, np.abs(zeta.real), -zeta.real)
        decaying = np.exp(-zeta - s) * (even - odd)
        growing = np.exp(np.where(second | is_past_stokes, zeta - s, -np.inf)) * (even + odd)
        value = np.where(is_past_stokes, 1, 2) * growing + side * decaying if second else decaying + side * growing
        prefactor = 1 / (2 * math.sqrt(math.pi) * np.sqrt(root))
        size = np.abs(prefactor) * (np.abs(decaying) + 2 * np.abs(growing))
        return KernelResult(prefactor * value, 1.1 * size * np.abs(root), s, size)

    return evaluate_piecewise(u, np.abs(u) < _AIRY_ASYMPTOTIC_MODULUS, evaluate_directly, evaluate_asymptotic)


def _evaluate_reflection(u: ComplexArray, angle: ComplexArray, log_factor: ComplexArray) -> KernelResult:
    """Return sin(`angle`) · exp(`log_factor`), the form of the reflection formulas of Γ and ζ at `u`."""
    sine = sin(angle)
    value = sine.value * np.exp(1j * log_factor.imag)
    slope = np.pi * sine.slope + np.abs(value) * (3 + np.log1p(np.abs(u)))
    return KernelResult(value, slope, sine.log_scale + log_factor.real)


def rgamma(u: ComplexArray) -> KernelResult:
    """Return 1/Γ(u), by the reflection formula for Re u < ½."""

    def evaluate_right_half(u: ComplexArray) -> KernelResult:
        log = -special.loggamma(u)
        return KernelResult(np.exp(1j * log.imag), 2.5 + np.log1p(np.abs(u)), log.real)

    def evaluate_left_half(u: ComplexArray) -> KernelResult:
        return _evaluate_reflection(u, np.pi * u, special.loggamma(1 - u) - math.log(math.pi))

    return evaluate_piecewise(u, u.real >= 0.5, evaluate_right_half, evaluate_left_half)


def evaluate_entire_digamma(u: ComplexArray) -> KernelResult:
    """Return the entire function ψ(u)/Γ(u). For Re u < ½ it uses ψ(u) = ψ(1 − u) − π cot πu."""

    def evaluate_right_half(u: ComplexArray) -> KernelResult:
        log = -special.loggamma(u)
        psi = special.psi(u)
        size = np.abs(psi) + 1
        return KernelResult(psi * np.exp(1j * log.imag), size * (4 + np.log1p(np.abs(u))), log.real, size)

    def evaluate_left_half(u: ComplexArray) -> KernelResult:
        log = special.loggamma(1 - u) - math.log(math.pi)
        psi = special.psi(1 - u)
        sine = sin(np.pi * u)
        cosine = cos(np.pi * u)
        value = (psi * sine.value - np.pi * cosine.value) * np.exp(1j * log.imag)
        size = (np.abs(psi) + np.pi) * sine.slope
        return KernelResult(value, size * (6 + np.log1p(np.abs(u))), sine.log_scale + log.real, size)

    return evaluate_piecewise(u, u.real >= 0.5, evaluate_right_half, evaluate_left_half)


def loggamma(u: ComplexArray) -> KernelResult:
    value = special.loggamma(u)
    return KernelResult(value, np.abs(special.psi(u)) + 1, size=np.abs(value) + 1)


_EULER_MACLAURIN = [2 * (-1) ** (k + 1) * special.zeta(2 * k) / (2 * math.pi) ** (2 * k) for k in range(1, 15)]


def _count_direct_terms(u: ComplexArray) -> Any:
    """Return the number of terms of ζ(u) after which the Euler–Maclaurin tail is accurate to round-off."""
    return 0.6 * np.abs(u) + 7


def _sum_zeta_series(u: ComplexArray) -> KernelResult:
    """Return (u − 1) ζ(u) for Re u ≥ −½ by Euler–Maclaurin summation of about |u| terms.

    SciPy's ζ is not used because it is off by 1e-9 at 0.4 + 47i.
    """
    convergence_count = 10 ** (17 / np.maximum(u.real - 1, 2)) + 2
    required_count = np.minimum(_count_direct_terms(u), convergence_count)
    counts = np.where(required_count < _MAX_ZETA_TERMS, 2 ** np.ceil(np.log2(required_count)), 0)
    value = np.full(u.shape, np.nan + 0j)
    size = np.zeros(u.shape)
    for count in np.unique(counts[counts > 0]):
        s = u[counts == count]
        head = np.empty_like(s)
        tail = 0.5
        rising = s / count
        for chunk in iter_budgeted_slices(len(s), int(2**17 / count) + 1):
            charge_work(s[chunk].size * count / 2)
            head[chunk] = np.exp(-s[chunk, None] * np.log(np.arange(1, count))).sum(axis=1)
        for k, weight in enumerate(_EULER_MACLAURIN, start=1):
            tail = tail + weight * rising
            rising = rising * (s + 2 * k - 1) * (s + 2 * k) / count**2
        last_term = count**-s
        is_truncated = count < _count_direct_terms(s)  # True for large Re u, where the tail is negligible.
        value[counts == count] = (s - 1) * (head + np.where(is_truncated, 0, last_term * tail)) + count * last_term
        size[counts == count] = np.abs(s - 1) * np.maximum(count * np.abs(last_term), 1.0) + 1
    return KernelResult(value, size * np.log(counts + 1), size=size)


def evaluate_entire_zeta(u: ComplexArray) -> KernelResult:
    """Return the entire function (u − 1) ζ(u), by the reflection formula for Re u ≤ −½."""

    def evaluate_left_half(u: ComplexArray) -> KernelResult:
        zeta = _sum_zeta_series(1 - u).value / -u
        return _evaluate_reflection(
            u, np.pi / 2 * u, special.loggamma(1 - u) + (u - 1) * math.log(2 * math.pi) + np.log(2 * (u - 1) * zeta)
        )

    return evaluate_piecewise(u, u.real > -0.5, _sum_zeta_series, evaluate_left_half)


def evaluate_zeta_unscaled(u: ComplexArray) -> ComplexArray:
    """Return ζ(u) with a tiny imaginary part intact, which the logarithms of `evaluate_entire_zeta` lose.

    The result is not finite where a factor overflows.
    """
    is_reflected = u.real <= -0.5
    s = np.where(is_reflected, 1 - u, u)
    value = _sum_zeta_series(s).value / (s - 1)
    is_direct = s.real > _DIRECT_ZETA_MIN_REAL  # There the factor s − 1 would cancel in the imaginary part.
    value[is_direct] = np.exp(-s[is_direct, None] * np.log(np.arange(1, _DIRECT_ZETA_TERM_COUNT))).sum(axis=-1)
    s = s[is_reflected]
    value[is_reflected] *= 2 * (2 * np.pi) ** -s * np.cos(np.pi / 2 * s) * special.gamma(s)
    return value


def lambertw(u: ComplexArray) -> KernelResult:
    value = special.lambertw(u, tol=1e-10)
    return KernelResult(value, np.abs(np.exp(-value) / (1 + value)))
