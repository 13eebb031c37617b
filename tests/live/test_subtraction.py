"""The subtraction shows the values of f, and its common factor leads from their difference to the readout."""

import mpmath
import numpy as np
import pytest

from .test_scenes import compute_frame


def compute_subtraction(formula, n, r, node_count, **options):
    return compute_frame(formula, n, r, rows=(("subtraction",),), nodes=node_count, **options)["readout"]["subtraction"]


def parse_lines(subtraction):
    """Return the three lines of `subtraction` as numbers, the difference with its sign."""
    exponent = subtraction["unit"].removeprefix("×10").translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")) or 0
    above, below, difference = (
        mpmath.mpf(f"{''.join(text for text, _ in line)}e{exponent}") for line in subtraction["lines"]
    )
    return above, below, -difference if subtraction["isNegative"] else difference


def test_central_difference_of_exp_reads_as_in_a_textbook():
    subtraction = compute_subtraction("exp(z)", 1, 3e-6, 2)
    assert [float(line) for line in parse_lines(subtraction)[:2]] == [np.exp(3e-6), np.exp(-3e-6)]
    assert (subtraction["unit"], subtraction["names"]) == ("", ["f(r)", "f(−r)"])
    assert subtraction["factor"] == "divided by 2r = 6×10⁻⁶"
    assert subtraction["caption"] == "5 digits cancel, and 11 are right"
    assert float(subtraction["above"]) == pytest.approx(np.exp(3e-6) / 6e-6, rel=1e-15)


@pytest.mark.parametrize(
    ("bits", "dtype", "r"), [(24, np.float32, 1e-10), (24, np.float32, 2**-9), (11, np.float16, 2**-4)]
)
def test_operands_are_rounded_to_the_arithmetic(bits, dtype, r):
    operands = parse_lines(compute_subtraction("exp(z)", 1, r, 2, bits=bits))[:2]
    expected = [float(dtype(np.exp(r))), float(dtype(np.exp(-r)))]
    assert [float(operand) for operand in operands] == pytest.approx(expected, abs=2.0 ** (-bits - 6))


@pytest.mark.parametrize(
    ("formula", "z0", "n", "node_count", "expected"),
    [
        ("cos(z)", "2", 1, 2, ["−f(z0 − r)", "−f(z0 + r)"]),
        ("sin(z)", "0", 1, 2, ["f(r) − f(−r)", "no negative term"]),
        ("exp(z)", "0", 0, 2, ["f(r) + f(−r)", "no negative term"]),
        ("-exp(z)", "0", 0, 1, ["no positive term", "−f(r)"]),
        ("exp(z)", "i", 1, 2, ["the positive terms", "the negative terms"]),
    ],
)
def test_operand_names_have_the_signs_of_the_terms(formula, z0, n, node_count, expected):
    assert compute_subtraction(formula, n, 0.01, node_count, z0=z0)["names"] == expected


@pytest.mark.parametrize(
    ("n", "r", "node_count", "is_coefficient_mode", "expected_factor"),
    [
        (3, 0.5, 8, False, "times 3!/(8r³) = 6"),
        (3, 0.5, 8, True, "divided by 8r³ = 1"),
        (0, 3.0, 4, False, "divided by 4"),
        (100, 50.0, 256, False, "times 100!/(256r¹⁰⁰) = 4.6213×10⁻¹⁵"),
        (800, 800.0, 1024, True, "divided by 1,024r⁸⁰⁰ = 3.0359×10²³²⁵"),
    ],
)
def test_lines_are_sums_of_rotated_values(n, r, node_count, is_coefficient_mode, expected_factor):
    subtraction = compute_subtraction("exp(z)", n, r, node_count, is_coefficient_mode=is_coefficient_mode)
    above, below, difference = parse_lines(subtraction)
    with mpmath.workdps(30):
        terms = [(mpmath.exp(r * root) / root**n).real for root in mpmath.unitroots(node_count)]
        expected_above = mpmath.fsum(term for term in terms if term > 0)
        assert abs(above / expected_above - 1) < 1e-12
        assert abs(below + mpmath.fsum(term for term in terms if term < 0)) < 1e-12 * expected_above
        factor = (1 if is_coefficient_mode else mpmath.factorial(n)) / (node_count * mpmath.mpf(r) ** n)
        assert abs(difference * factor / mpmath.mpf(subtraction["result"]) - 1) < 1e-14
    assert subtraction["factor"] == expected_factor
