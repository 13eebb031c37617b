"""The sum on given nodes is Σ aₙ₊ⱼₘ rʲᵐ, and its bound covers the aliasing."""

import cmath
import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cauchyviz import InputError, derivative

from ..helpers.untraceable import make_untraceable


@pytest.mark.parametrize("f", ["1/(1-z)", lambda z: 1 / (1 - z), make_untraceable(lambda z: 1 / (1 - z))])
def test_eight_node_sum_of_geometric_series_is_256_over_255(f):
    result = derivative(f, 3, radius=0.5, nodes=8)
    assert result.coefficient == pytest.approx(256 / 255, rel=1e-14)
    assert (result.nodes, result.radius) == (8, 0.5)
    assert 6 / 255 <= result.error < 6.001 / 255


@given(st.integers(0, 12), st.integers(1, 40), st.floats(0.3, 0.9))
def test_fixed_node_sum_aliases_lower_and_higher_orders(n, m, r):
    result = derivative("1/(1-z)", n, radius=r, nodes=m)
    assert result.coefficient == pytest.approx(r ** (n % m - n) / (1 - r**m), rel=1e-8)
    assert abs(result.value - math.factorial(n)) <= result.error


@pytest.mark.parametrize("f", ["exp(i*z)", lambda z: np.exp(1j * z), make_untraceable(lambda z: np.exp(1j * z))])
def test_fixed_node_sum_keeps_complex_aliasing(f):
    assert complex(derivative(f, 0, radius=1, nodes=1).value) == pytest.approx(cmath.exp(1j), rel=1e-15)


def test_fixed_node_sum_keeps_aliasing_of_zero_coefficient():
    assert derivative("sin(z)", 2, radius=1, nodes=1).coefficient == pytest.approx(math.sin(1), rel=1e-15)


def test_fixed_node_sum_defaults_to_automatic_radius():
    result = derivative("exp(z)", 10, nodes=12)
    assert (result.radius, result.nodes) == (derivative("exp(z)", 10).radius, 12)


def test_digits_option_removes_roundoff_but_not_aliasing():
    with mpmath.workdps(50):
        assert abs(derivative("exp(z)", 30, radius=1, nodes=64, digits=30).value - 1) < 1e-30
    with pytest.raises(InputError, match="aliasing"):
        derivative("exp(z)", 3, radius=1, nodes=4, digits=10)


@pytest.mark.parametrize("nodes", [0, -3, 2.5, "8", True, math.nan, 10**12])
def test_derivative_rejects_invalid_node_count(nodes):
    with pytest.raises(InputError, match="nodes"):
        derivative("exp(z)", 3, nodes=nodes)


@pytest.mark.parametrize(
    ("options", "expected_message"),
    [({"contour": "notched"}, "notched"), ({"radius": 2}, "pole"), ({"radius": 1}, "singularity|pole")],
)
def test_fixed_node_sum_rejects_unsupported_contour(options, expected_message):
    with pytest.raises(InputError, match=expected_message):
        derivative("1/(1-z)", 3, nodes=8, **options)
