"""The paper's applications: resonances of 1/Γ, gap probabilities and longest increasing subsequences."""

import itertools
import math
from bisect import bisect_left
from collections import Counter

import mpmath
import numpy as np
import pytest

from cauchyviz import InputError, applications, derivative, digits_lost, quasi_optimal_radius
from cauchyviz.applications import gap_probability, gaps, lis_count, resonances, subsequences
from cauchyviz.functions.numbers.precise import working_precision

from ..helpers.reference import matches_printed

RESONANCE_TABLES = {
    2002: (
        "1.018 1.034 1.301 2.354 47067.16 2.355 1.301 1.034 1.018",
        "1.018 1.033 1.300 2.352 42811.637 2.353 1.300 1.033 1.017",
    ),
    10931: (
        "1.006 1.124 1.498 2.798 138149.75 2.798 1.498 1.124 1.006",
        "1.006 1.124 1.497 2.797 143720.416 2.797 1.497 1.124 1.006",
    ),
}


@pytest.mark.parametrize("first_order", RESONANCE_TABLES)
def test_resonance_kappa_matches_paper_table(first_order):
    orders = range(first_order, first_order + 9)
    computed = [10 ** digits_lost("1/gamma(z)", n, quasi_optimal_radius("1/gamma(z)", n)) for n in orders]
    for values, published in zip(
        (computed, resonances.compute_asymptotic_kappa(np.array(orders))), RESONANCE_TABLES[first_order], strict=True
    ):
        assert all(
            matches_printed(value, text, tolerance_ulps=1)
            for value, text in zip(values, published.split(), strict=True)
        ), values


def test_resonance_kappa_peaks_at_published_orders():
    kappa = resonances.compute_quasi_optimal_kappa(2600)
    assert (kappa.argmax() + 1, kappa[:1000].argmax() + 1) == (2006, 290)
    assert matches_printed(kappa[2005], "47067.16")
    assert matches_printed(kappa[289], "410.72")
    assert (
        abs(derivative("1/gamma(z)", 2006, digits=17).coefficient / mpmath.mpf("-2.7960654665698775e-4272") - 1) < 1e-16
    )


def test_resonance_histogram_matches_conjectured_density():
    edges, density = resonances.compute_kappa_histogram(10**6)
    assert density == pytest.approx(np.diff(2 / np.pi * np.arccos(np.exp(-np.exp(edges)))) / np.diff(edges), abs=0.004)
    assert density == pytest.approx(resonances.evaluate_conjectured_density((edges[1:] + edges[:-1]) / 2), abs=0.004)


def test_recurrence_loses_all_digits_before_order_thirty():
    comparison = resonances.compare_with_recurrence()
    assert comparison.recurrence_errors[0] < 1e-15
    assert comparison.recurrence_errors[comparison.orders < 30].max() > 1
    assert comparison.integral_errors.max() < 1e-12


@pytest.mark.parametrize(
    ("k", "s", "exact"),
    [
        (10, 2, 1.046546933331535e-47),
        (10, 4, 9.454493093970585e-21),
        (10, 6, 3.024515139106691e-8),
        (10, 10, 0.5201545914604543),
        (10, 14, 3.886196417203017e-7),
        (10, 18, 1.885193293329231e-27),
        (0, 2, 0.003497325149169098),
        (1, 2, 0.1927110849160910),
    ],
)
def test_gap_probability_matches_reference_values(k, s, exact):
    assert abs(applications.gap_probability(k, s) / exact - 1) < 1e-12


@pytest.mark.parametrize("s", [0.01, 3.5, 17.3])
@pytest.mark.long
def test_gap_probabilities_sum_to_one_with_mean_s(s):
    probabilities = [gap_probability(k, s) for k in range(min(int(s) + 10, 31))]
    assert (sum(probabilities), sum(k * p for k, p in enumerate(probabilities))) == pytest.approx((1, s), rel=1e-12)


def test_gap_probability_tails_match_asymptotics():
    # Dyson's large-gap formula, with its first correction.
    c = mpmath.pi * 30 / 2
    dyson = -(c**2) / 2 - mpmath.log(c) / 4 + mpmath.log(2) / 12 + 3 * mpmath.zeta(-1, derivative=1) + 1 / (32 * c**2)
    assert abs(mpmath.log(gap_probability(0, 30)) - dyson) < 2e-8
    # Slepian's λⱼ for a short interval.
    c = mpmath.pi * mpmath.mpf(1e-9) / 2
    slepian = mpmath.fprod(
        2
        / mpmath.pi
        * (4**j * mpmath.factorial(j) ** 3 / mpmath.factorial(2 * j) / mpmath.factorial(2 * j + 1)) ** 2
        * c ** (2 * j + 1)
        for j in range(30)
    )
    assert abs(gap_probability(30, 1e-9) / slepian - 1) < 1e-8


def test_discretized_determinant_loses_tail_accuracy_on_unit_circle():
    sweep = gaps.compute_gap_sweep(10, np.array([4.0, 10.0, 18.0]))
    assert (sweep.log10_unit_error < -13).all()
    assert (sweep.log10_unit_error - sweep.log10_probability)[[0, 2]].min() > 1
    assert (sweep.log10_quasi_error - sweep.log10_probability).max() < -5


def test_q_model_matches_published_radius_and_decay_rate():
    radii, excess = gaps.compute_q_model(0.5, [19, 20])
    assert matches_printed(radii[1], "741454.507")
    assert excess[1] / excess[0] == pytest.approx(0.25, rel=1e-3)


def compute_lis_length(permutation):
    tails = []
    for value in permutation:
        index = bisect_left(tails, value)
        tails[index : index + 1] = [value]
    return len(tails)


@pytest.mark.parametrize("n", range(8))
def test_lis_count_matches_brute_force(n):
    length_counts = Counter(map(compute_lis_length, itertools.permutations(range(n))))
    assert [lis_count(n, k) for k in range(n + 2)] == [
        sum(length_counts[j] for j in range(k + 1)) for k in range(n + 2)
    ]


def iter_partitions(n, max_part_count, max_part):
    if n == 0:
        yield ()
    elif max_part_count:
        for head in range(min(n, max_part), -(-n // max_part_count) - 1, -1):
            yield from ((head, *tail) for tail in iter_partitions(n - head, max_part_count - 1, head))


def count_by_hook_lengths(n, length):
    total = 0
    for shape in iter_partitions(n, length, n):
        # Hook lengths of the first column.
        hook_lengths = [row_length + len(shape) - 1 - j for j, row_length in enumerate(shape)]
        vandermonde = math.prod(a - b for a, b in itertools.combinations(hook_lengths, 2))
        total += (math.factorial(n) * vandermonde // math.prod(map(math.factorial, hook_lengths))) ** 2
    return total


@pytest.mark.parametrize(("n", "length"), [(20, 3), (30, 8), (32, 20), (60, 5), (120, 4), (150, 2)])
def test_lis_count_matches_hook_length_formula(n, length):
    count = lis_count(n, length)
    assert type(count) is int
    assert count == count_by_hook_lengths(n, length)


@pytest.mark.long
def test_lis_count_matches_known_values_for_large_n():
    assert lis_count(30, 8) == 147440093169294653942327309291700
    assert lis_count(120, 118) == math.factorial(120) - 1 - 119**2
    assert float(sum(subsequences.compute_lis_distribution(100)[:16])) == pytest.approx(
        0.22769704057720241522, rel=1e-15
    )


@pytest.mark.parametrize(
    ("n", "length", "published"),
    [(20, 3, ("55.08565", "1.00470", "1.35841")), (100, 15, ("108.7456", "1.00062", "8.1432e11"))],
)
def test_gessel_radius_and_kappa_match_paper_table(n, length, published):
    f = subsequences.GesselDeterminant(length, n)
    r = quasi_optimal_radius(f, n)
    values = [r, *10 ** digits_lost(f, n, [r, (n / length) ** 2])]
    assert all(map(matches_printed, values, published)), values


def test_fredholm_determinant_is_stable_where_toeplitz_is_not():
    stability = subsequences.measure_determinant_errors(15, np.array([1.0, 108.7]))
    assert stability.log10_toeplitz_errors[0] < -12 < -4 < stability.log10_toeplitz_errors[1]
    assert stability.log10_fredholm_errors.max() < -13


@pytest.mark.parametrize(
    ("function", "arguments"),
    [(gap_probability, a) for a in [(-1, 1), (31, 1), (1.5, 1), (1, 0), (1, 30.1), (1, math.nan), (1, 1j)]]
    + [(lis_count, a) for a in [(-1, 1), (151, 3), (5, -1), (2.5, 1), (5, None)]],
)
def test_applications_reject_out_of_range_arguments(function, arguments):
    with pytest.raises(InputError):
        function(*arguments)


@pytest.mark.parametrize("z", [0.3, -2000, 150 + 90j, 1e-30j, 30_000j])
def test_first_determinants_match_bessel_functions(z):
    with working_precision(200) as ctx:
        t = 2 * ctx.sqrt(ctx.convert(z))
        i0, i1 = ctx.besseli(0, t), ctx.besseli(1, t)
        determinants = subsequences.compute_determinants(ctx, ctx.convert(z), 2)
        assert abs(determinants[1] / i0 - 1) < 1e-55
        assert abs(determinants[2] / (i0**2 - i1**2) - 1) < 1e-50


def test_gessel_quasi_optimal_radius_method_matches_paper_table():
    assert matches_printed(subsequences.GesselDeterminant(3, 20).find_quasi_optimal_radius(20), "55.08565")
