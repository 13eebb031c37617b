"""Choose a few circles whose spectra, each from one FFT, cover all orders up to a maximum."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from ...functions.base import Function
from ...functions.numbers.scaled import EPS, LN2, ComplexArray
from ...functions.numbers.spectrum import Spectrum
from ...work import iter_budgeted_slices
from ..circles import Nodes, assemble_samples, compute_roots_of_unity
from ..radius import AliasingBound, MaxModulusTable
from ..search import RadiusOutOfRange
from ..trapezoid import UnusableCircleError
from ..verification import compute_verification_step

_MAX_FFT_LENGTH = 2**23
_INWARD_LOG_STEPS = np.array([0.01, 0.05, 0.2, 0.6])
# A circle covers the orders whose terms are at least this fraction of the term that it was chosen for.
_MIN_COVERED_TERM_FRACTION = 0.05
_FFT_ULPS = 16
_TAIL_OFFSETS = np.arange(1, 13)  # Offsets from the end of an FFT; by Cauchy's estimate these entries are round-off.
_ORDER_WINDOW_LENGTH = 4  # Among this many consecutive orders, one is assumed to have a term of typical size.
_MIN_TERM_TO_ERROR_RATIO = 10  # A term below this multiple of the error bound does not show which orders are covered.
_FALLBACK_ORDER_FACTOR = 1.6  # Multiplies the order if the covered orders are unknown.
_MIN_ORDER_FOR_SKIPPING = 500  # Omitting the negligible leading terms saves time only from this order on.
_MARGIN_E_FOLDS = 4


def _sample_circle(f: Function, r: float, nodes: Nodes) -> tuple[ComplexArray, float, float]:
    sample_chunks = [
        f.evaluate_nodes(r * nodes.compute_points(nodes.angle_indices[chunk]))
        for chunk in iter_budgeted_slices(len(nodes.angle_indices), 2**14)
    ]
    return assemble_samples(sample_chunks, nodes.angle_indices, nodes)


def _compute_spectrum(
    f: Function, r: float, requested_orders: range, aliasing: AliasingBound, *, is_staggered: bool
) -> Spectrum:
    """Return the terms of `requested_orders` on radius `r`, up to where they become negligible.

    The terms below `requested_orders` must be negligible. Raise `UnusableCircleError` if the circle needs too many
    nodes, if f is not finite on it, or if the end of the FFT exceeds the error bound.
    """
    first_order = requested_orders.start
    truncation_order = aliasing.find_truncation_order(aliasing.log_max + math.log(EPS / 8))
    if not truncation_order - first_order < _MAX_FFT_LENGTH:
        raise UnusableCircleError(f"The circle r = {r:.6g} needs too many nodes; the limit is {_MAX_FFT_LENGTH:,}.")
    padding = 5 if is_staggered else 4
    node_count = 4 * fft.next_fast_len((int(max(truncation_order, aliasing.n)) - first_order) // 4 + padding)
    samples, error, exponent = _sample_circle(f, r, Nodes(node_count, f.is_real, is_staggered))
    if not error < np.inf:
        raise UnusableCircleError(f"f overflows, or is singular, on the circle r = {r:.6g}.")
    mean_modulus = float(np.abs(samples).mean())
    orders = np.arange(first_order, min(first_order + node_count, requested_orders.stop))
    # In place; SciPy's transform would keep a table as large as the samples.
    np.fft.fft(samples, norm="forward", out=samples)  # type: ignore[arg-type]
    terms = samples[orders % node_count]
    if is_staggered:
        terms = terms * compute_roots_of_unity(-orders, 2 * node_count)
    error += _FFT_ULPS * EPS * mean_modulus + float(np.exp(aliasing.log_max - exponent * LN2)) * EPS / 4
    if np.abs(samples[(first_order - _TAIL_OFFSETS) % node_count]).max() > error:
        raise UnusableCircleError(f"On the circle r = {r:.6g}, f has a peak that the maximum-modulus table missed.")
    return Spectrum(r, terms.real if f.is_real else terms, error, mean_modulus, node_count, first_order, exponent)


def _find_first_significant_order(max_modulus_table: MaxModulusTable, r: float, aliasing: AliasingBound) -> int:
    """Return the order below which the terms are negligible, by Cauchy's estimate on smaller circles."""
    if max_modulus_table.n < _MIN_ORDER_FOR_SKIPPING or not math.isfinite(aliasing.log_max):
        return 0
    log_tolerance = aliasing.log_max + math.log(EPS / 8) - _MARGIN_E_FOLDS
    first_order = (
        (log_tolerance - max_modulus_table.estimate_log_max(r * np.exp(-_INWARD_LOG_STEPS))) / _INWARD_LOG_STEPS
    ).max()
    return int(min(max(first_order, 0), max_modulus_table.n))


def _select_next_order(spectrum: Spectrum, k: int, max_order: int) -> int | None:
    """Return the order for the next circle, given the `spectrum` for order `k`; None if `max_order` is covered."""
    magnitudes = np.abs(spectrum.terms)
    reference_magnitude = magnitudes[k - spectrum.first_order :][:_ORDER_WINDOW_LENGTH].max(initial=0)
    if k >= max_order:
        return None
    if not reference_magnitude > _MIN_TERM_TO_ERROR_RATIO * spectrum.error:
        return min(int(_FALLBACK_ORDER_FACTOR * k) + 2, max_order)
    last_covered = spectrum.first_order + int(
        np.flatnonzero(magnitudes >= _MIN_COVERED_TERM_FRACTION * reference_magnitude).max()
    )
    if last_covered >= max_order:
        return None
    extrapolated_order = last_covered + (last_covered - k)  # A circle covers about as many orders below as above.
    return min(max(extrapolated_order, k + 1), max_order)


def iter_spectra(f: Function, max_order: int) -> Iterator[Spectrum]:
    """Yield spectra that cover all orders up to `max_order`, each followed by its verification spectrum."""
    k: int | None = min(1, max_order)
    while k is not None:
        max_modulus_table = MaxModulusTable(f, k, density=2)
        log_step = compute_verification_step(k)
        try:
            r = max_modulus_table.find_best_radius()
            aliasing = max_modulus_table.estimate_aliasing(r)
            requested_orders = range(
                _find_first_significant_order(max_modulus_table, r, aliasing), max_order + 4 * _ORDER_WINDOW_LENGTH
            )
            spectrum = _compute_spectrum(f, r, requested_orders, aliasing, is_staggered=False)
            verification_spectrum = _compute_spectrum(
                f, r * math.exp(-log_step), requested_orders, aliasing.shift_inward(log_step), is_staggered=True
            )
        except UnusableCircleError:
            k = min(2 * k + 1, max_order) if k < max_order else None
            continue
        except RadiusOutOfRange:
            return
        yield spectrum
        yield verification_spectrum
        k = _select_next_order(spectrum, k, max_order)
