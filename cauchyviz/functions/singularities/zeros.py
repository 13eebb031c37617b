"""Find the zeros of an analytic function, nearest first and at any scale, and the radius within which none is missed.

Zeros are counted inside a sequence of growing circles. Where the count rises, the Fourier coefficients of log g give
the power sums of the new zeros (Delves and Lyness, Math. Comp. 21, 1967). Aberth's iteration refines them in doubles,
and multiple or clustered zeros are refined further in high precision.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...work import charge_work
from ..numbers.precise import EvaluationError, working_precision
from ..numbers.scaled import ComplexArray, FloatArray, IntArray
from .counting import (
    COUNT_NOISY,
    COUNT_UNDERSAMPLED,
    TargetFunction,
    count_zeros,
    count_zeros_adaptively,
    make_off_axis_angles,
)

MAX_SEARCH_RADIUS = 1e150
INITIAL_RADII = np.concatenate([10.0 ** np.arange(-20, -1, 2), 0.043 * 2.1 ** np.arange(9)])
# The following were tuned for speed on the catalogue and on random formulas; no result depends on them.
_RADII_PER_BATCH = 6
_INITIAL_RADIUS_RATIO = 2.1
_MAX_RADIUS_RATIO = 1e6
_SUBDIVISION_RATIO = 1.5  # An annulus with a larger ratio of radii is subdivided before the node count is raised.
_SKIP_FACTORS = np.array([1.057, 1.17, 1.37, 2.1])  # Radius factors to step over a zero too close to a circle.
_MAX_ITERATIONS = 40
_MIN_RELIABLE_NODE_COUNT = 512
_MAX_RADIUS_FRACTION = 0.9  # Equispaced nodes are used up to this fraction of the distance to a singularity of g.
_MAX_WEIGHTED_LOG_WIDTH = 5  # The limit on an annulus's weighted zero count times its width in log r.
# Thresholds on the number of zeros in one annulus.
_SMALL_ZERO_COUNT = 6
_LARGE_ZERO_COUNT = 50
_MAX_ZERO_COUNT = 400

# Empirical tolerances for the location of a zero.
_CANDIDATE_RTOL = 1e-6  # A point with a smaller relative error bound is accepted as an approximate zero.
_CONVERGED_RTOL = 3e-11  # A zero with a smaller relative error bound needs no refinement in mpmath.
_DOUBLE_STEP_RTOL = 1e-12  # The iteration in doubles stops at this relative step size.
_MPMATH_STEP_RTOL = 1e-13
_ZERO_SUM_RTOL = 1e-3  # The sums of the zeros and of their seeds may differ by this fraction of the outer radius.
_CENTER_OFFSET_FACTOR = 0.1  # An iterate below this multiple of `min_offset` has converged to z0.


@dataclass
class _Annulus:
    """An annulus with `new_zero_count` new zeros inside the radius `outer`, and none inside the radius `inner`."""

    inner: float = 0.0
    outer: float = np.inf
    new_zero_count: int = 0
    node_count: int = 32

    def update_bounds(self, radii: FloatArray, counts: IntArray, known_count: int) -> None:
        """Narrow the annulus from the zero `counts` at `radii`, given that `known_count` zeros are already located."""
        if (indices := np.flatnonzero(counts > known_count)).size:
            self.outer = radii[indices[0]]
            self.new_zero_count = counts[indices[0]] - known_count
        has_no_new_zeros = (counts == known_count) & (radii < self.outer)
        if self.node_count < _MIN_RELIABLE_NODE_COUNT:
            # Beyond an undersampled circle, a count from few nodes may look reliable by chance.
            has_no_new_zeros &= ~np.logical_or.accumulate(counts == COUNT_UNDERSAMPLED)
        self.inner = radii[has_no_new_zeros].max(initial=self.inner)

    @property
    def is_thin_enough(self) -> bool:
        """Whether power sums can locate the new zeros. Many zeros must be spread around a thin annulus for that."""
        if not self.new_zero_count or not self.inner:
            return self.new_zero_count > 0
        weight = (
            self.new_zero_count**2
            if _SMALL_ZERO_COUNT < self.new_zero_count < _LARGE_ZERO_COUNT
            else self.new_zero_count
        )
        return bool(weight * np.log(self.outer / self.inner) < _MAX_WEIGHTED_LOG_WIDTH)


class ZeroSearch:
    """An iterable of batches of zeros of `g` up to the radius `get_limit()`, which may decrease during iteration.

    Afterwards, all zeros within `search_radius` have been yielded.
    """

    def __init__(
        self, g: TargetFunction, get_limit: Callable[[], float], initial_radii: FloatArray = INITIAL_RADII
    ) -> None:
        self.g = g
        self._get_limit = get_limit
        self._initial_radii = initial_radii
        self.zeros = np.empty(0, complex)
        self.search_radius = 0.0
        self.is_stopped_by_noise = False

    def __iter__(self) -> Iterator[ComplexArray]:
        if not self.g.is_elementary:  # Count a small circle first, so that an aborted search has a search radius.
            self.search_radius = self._find_next_annulus(min(self._initial_radii[-2], self._get_limit() / 2)).inner
            yield self.zeros
        while self.search_radius < min(self._get_limit(), MAX_SEARCH_RADIUS):
            # An entire g is counted a little beyond the limit, so that zeros on it are found too.
            max_radius = min(self._get_limit() * (1.2 if self.g.is_entire else _MAX_RADIUS_FRACTION), MAX_SEARCH_RADIUS)
            annulus = (
                self._find_next_annulus(max_radius) if self.search_radius < max_radius else _Annulus(self.search_radius)
            )
            zeros = self._locate_zeros(annulus) if 0 < annulus.new_zero_count <= _MAX_ZERO_COUNT else None
            if zeros is None:
                yield from self._iter_grid_search_zeros(annulus)
                return
            self.zeros = np.append(self.zeros, zeros)
            yield zeros
            self.search_radius = annulus.outer

    def _iter_grid_search_zeros(self, annulus: _Annulus) -> Iterator[ComplexArray]:
        """Yield zeros from grid searches where counting failed, until a count just inside the limit shows no more."""
        if self.search_radius >= min(self._get_limit(), MAX_SEARCH_RADIUS) or (
            self.is_stopped_by_noise and not self.search_radius
        ):
            return
        searched_radius = np.inf
        angles = make_off_axis_angles(128 + 4 * min(annulus.new_zero_count, _MAX_ZERO_COUNT))
        while not self._verify_count_at_limit():
            outer = min(annulus.outer, self._get_limit(), MAX_SEARCH_RADIUS)
            if outer >= searched_radius:
                return
            zeros = _search_grid(self.g, annulus.inner, outer, angles)
            yield zeros
            if not zeros.size:
                return
            searched_radius = outer
            angles = np.angle(zeros[0]) + np.linspace(-0.3, 0.3, 256)  # A nearer zero may lie at a similar angle.

    def _verify_count_at_limit(self) -> bool:
        """Extend `search_radius` to the limit if a count there matches the known zeros; return whether it is there."""
        r = self._get_limit()
        if self.search_radius < r < np.inf and count_zeros_adaptively(self.g, r) == (np.abs(self.zeros) < r).sum():
            self.search_radius = r
        return self.search_radius >= r

    def _find_next_annulus(self, limit: float) -> _Annulus:
        """Return the next annulus, enlarging circles until one has new zeros, `limit` is reached or counting fails."""
        annulus = _Annulus(self.search_radius)
        ratio = _INITIAL_RADIUS_RATIO
        exponents = np.arange(1, _RADII_PER_BATCH + 1)
        radii = self.search_radius * ratio**exponents if self.search_radius else self._initial_radii
        for _ in range(_MAX_ITERATIONS):
            radii = np.unique(np.clip(radii, self.g.min_offset, limit))
            counts = count_zeros(self.g, radii, annulus.node_count)
            old_bounds = (annulus.inner, annulus.outer)
            annulus.update_bounds(radii, counts, len(self.zeros))
            self.search_radius = annulus.inner
            if annulus.inner >= limit or annulus.is_thin_enough:
                self.is_stopped_by_noise = False
                break
            # Round-off on the smallest circles comes from a zero at the centre, and vanishes at larger radii.
            is_unresolved = (radii > annulus.inner) & ((counts != COUNT_NOISY) | (annulus.inner > 0))
            unresolved_radius = radii[is_unresolved].min(initial=annulus.outer)
            self.is_stopped_by_noise = (
                bool((counts[radii == unresolved_radius] == COUNT_NOISY).any()) or unresolved_radius == np.inf
            )
            has_narrowed = old_bounds != (annulus.inner, annulus.outer)
            if unresolved_radius == np.inf:
                if radii[-1] >= limit:
                    break
                radii = radii[-1] * ratio**exponents
                ratio = min(ratio**2, _MAX_RADIUS_RATIO)
            elif annulus.inner and (
                unresolved_radius > _SUBDIVISION_RATIO * annulus.inner
                or (has_narrowed and 0 < annulus.new_zero_count < _LARGE_ZERO_COUNT)
            ):
                radii = np.geomspace(annulus.inner, unresolved_radius, _RADII_PER_BATCH + 2)[1:]
            elif annulus.node_count >= self.g.max_node_count or (self.is_stopped_by_noise and not has_narrowed):
                break
            else:
                annulus.node_count *= 4
                start = annulus.inner or unresolved_radius
                skip_radii = np.minimum(start * _SKIP_FACTORS, annulus.outer)
                radii = np.append(np.geomspace(start, unresolved_radius, 4)[1:], skip_radii)
                ratio = _INITIAL_RADIUS_RATIO
        return annulus

    def _locate_zeros(self, annulus: _Annulus) -> ComplexArray | None:
        """Return the zeros in `annulus`, or None if not all of them are found."""
        seeds = _estimate_zeros(self.g, annulus, self.zeros)
        zeros, error_bound = refine_zeros(self.g, seeds, annulus.outer, use_aberth=True)

        def are_all_inside() -> bool:
            return bool(((np.abs(zeros) >= annulus.inner) & (np.abs(zeros) < annulus.outer)).all())

        if annulus.new_zero_count > _SMALL_ZERO_COUNT and annulus.inner > annulus.outer / 2 and not are_all_inside():
            return None
        for j in np.flatnonzero(~(error_bound < _CONVERGED_RTOL * np.abs(zeros))):
            zeros[j] = refine_zero_mpmath(self.g, zeros[j], annulus.new_zero_count)
        # Two seeds that converged to the same zero would change the sum.
        return zeros if are_all_inside() and abs((zeros - seeds).sum()) < _ZERO_SUM_RTOL * annulus.outer else None


def _estimate_zeros(g: TargetFunction, annulus: _Annulus, known_zeros: ComplexArray) -> ComplexArray:
    """Estimate the zeros of `g` inside `annulus.outer`, other than `known_zeros`, from their power sums."""
    unit = np.exp(1j * make_off_axis_angles(4 * annulus.node_count))
    values = g.evaluate_doubles(annulus.outer * unit)
    winding = annulus.new_zero_count + len(known_zeros)
    log = values.log_abs() + 1j * np.unwrap(np.angle(values.mantissa / unit**winding))
    k = np.arange(1, annulus.new_zero_count + 1)
    power_sums = -k * fft.ifft(log)[k] * unit[0] ** k - ((known_zeros[:, None] / annulus.outer) ** k).sum(axis=0)
    charge_work(annulus.new_zero_count**3 / 10)  # The cost of `np.roots`.
    polynomial = [1.0]
    for j in k:  # Newton's identities
        polynomial.append(-np.dot(polynomial, power_sums[:j][::-1]) / j)
    return annulus.outer * np.roots(np.nan_to_num(polynomial)).astype(complex)


def refine_zeros(
    g: TargetFunction, w: ComplexArray, scale: float, *, use_aberth: bool
) -> tuple[ComplexArray, FloatArray]:
    """Refine the seeds `w` by Aberth's iteration or Newton's method; return the points and their error bounds."""
    error_bound = np.full(len(w), np.inf)
    for _ in range(6 if use_aberth else 25):
        h = 1e-6 * np.maximum(np.abs(w), 1e-3 * scale)
        values = g.evaluate_doubles(np.stack([w + 1e-9 * h, w + h, w - h], axis=-1))
        value, error = values.to_doubles(values.get_max_exponent())
        slope = (value[:, 1] - value[:, 2]) / (2 * h)
        step = value[:, 0] / slope - 1e-9 * h
        if use_aberth:
            differences = w[:, None] - w + np.diag(np.full(len(w), np.inf))
            step = step / (1 - step * (1 / differences).sum(axis=1))
        is_valid_step = np.abs(step) < np.maximum(scale, np.abs(w))
        w = np.where(is_valid_step, w - step, w)
        error_bound = np.where(is_valid_step, np.abs(step) + error[:, 0] / np.abs(slope), np.inf)
        if not (is_valid_step & (np.abs(step) >= _DOUBLE_STEP_RTOL * np.maximum(np.abs(w), scale))).any():
            break
    return w, error_bound


def refine_zero_mpmath(g: TargetFunction, seed: complex, multiplicity: int) -> complex:
    """Refine `seed` in high precision by Newton's method on g/g′; return NaN if that fails.

    The convergence is quadratic at multiple zeros too. The precision grows with `multiplicity`.
    """
    cancelling_bits = max(90, int(24 - np.log2(g.min_offset)))  # Lost per order of a zero at `min_offset`.
    with working_precision(330 + cancelling_bits * min(multiplicity, 30)) as ctx:
        w = ctx.mpc(seed) * ctx.mpc(1, 1e-9) + g.min_offset * ctx.mpc(0.01, 0.007)
        h = ctx.mpf(1e-35) * max(abs(w), g.min_offset)
        try:
            for _ in range(40):
                left, value, right = (g.evaluate_mpmath(ctx, w + k * h) for k in (-1, 0, 1))
                if not value:
                    return complex(w)
                slope = (right - left) / 2
                second_difference = right - 2 * value + left
                step = h * value * slope / (slope**2 - value * second_difference)
                w -= step
                if abs(step) < _MPMATH_STEP_RTOL * abs(w) or abs(w) < _CENTER_OFFSET_FACTOR * g.min_offset:
                    return complex(w)
        except (EvaluationError, ZeroDivisionError):
            pass
    return complex(np.nan)


def _search_grid(g: TargetFunction, inner: float, limit: float, angles: FloatArray) -> ComplexArray:
    """Return the nearest zeros below `limit` that Newton's method finds from local minima of |g| on a polar grid."""
    inner = inner or min(1e-9, limit / 1e9)
    radii = inner * (1 + np.geomspace(1e-3, 1, 24) * (min(limit, 30 * inner) / inner - 1))
    w = radii[:, None] * np.exp(1j * angles)
    log = np.nan_to_num(g.evaluate_doubles(w).log_abs(), nan=np.inf, neginf=-np.inf)
    padded = np.pad(log, ((1, 1), (0, 0)), constant_values=np.inf)
    is_local_minimum = (
        (log < np.roll(log, 1, 1)) & (log < np.roll(log, -1, 1)) & (log < padded[2:]) & (log < padded[:-2])
    )
    if not is_local_minimum.any():
        return np.empty(0, complex)
    zeros, error_bound = refine_zeros(
        g, w[is_local_minimum][np.argsort(log[is_local_minimum])[:64]], inner, use_aberth=False
    )
    moduli = [abs(point) for point in zeros]
    nearest = [
        j for j in np.argsort(np.abs(zeros)) if error_bound[j] < _CANDIDATE_RTOL * moduli[j] and moduli[j] < limit
    ]
    refined = [
        zeros[j] if error_bound[j] < _CONVERGED_RTOL * moduli[j] else refine_zero_mpmath(g, zeros[j], 2)
        for j in nearest[:12]
    ]
    return np.array([zero for zero in refined if np.isfinite(zero)], complex)
