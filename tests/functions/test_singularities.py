"""The singularity search: radii of convergence, and the kind, position and exponent of each singularity."""

import re
from math import atan, e, inf, log, pi, sqrt

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cauchyviz import InputError, derivative, radius_of_convergence
from cauchyviz.functions.load import load_function
from cauchyviz.limits import time_limit
from cauchyviz.study.input_fields import parse_fields

RADIUS_CASES = [
    ("tan(z)+sec(z)", 0, pi / 2),
    ("tan(z)+sec(z)", -1, pi / 2 + 1),
    ("tan(z)*cos(z)", 0, inf),
    ("sin(z)/z", 0, inf),
    ("1/tan(z+1)", 0, 1),
    ("z/tan(z)", 0, pi),
    ("1/(1+tan(z))", 2, 3 * pi / 4 - 2),
    ("1/(2+tan(z))", 1.5, pi - atan(2) - 1.5),
    ("exp(z)+1/(1e8-z)", 0, 1e8),
    ("(exp(z)+1/(1000-z))^2", 0, 1000),
    ("exp(1/(1-z))", 0, 1),
    ("exp(exp(1/(1-z)))", 0, 1),
    ("1/sin(1/(1-z))", 0, 1 - 1 / pi),
    ("log(exp(z))", 0, pi),
    ("sqrt(z)", "-1+0.1i", 0.1),
    ("log(z)", "-0.01+i", 1),
    ("log(z)", "1+i", sqrt(2)),
    ("cos(sqrt(z))", -1, inf),
    ("sin(sqrt(z))/sqrt(z)", 0, inf),
    ("tan(sqrt(z))/sqrt(z)", 0, pi**2 / 4),
    ("sqrt(z)/sin(sqrt(z))", 0, pi**2),
    ("z^(-3/2)*besseli(3,2sqrt(z))", 0, inf),
    ("besselj(1/2,z)/sqrt(z)", 0, inf),
    ("1/(1-z^100)", 0, 1),
    ("1/(1-z^1000)", 0, 1),
    ("1/(1-z-z^2)", 0, (sqrt(5) - 1) / 2),
    ("1/(1-6z+15z^2-20z^3+15z^4-6z^5+z^6)", 0, 1),
    ("(1-z^5)/(1-z)", 0, inf),
    ("1/(z^2-2.0001z+1.0001)", 0, 1),
    ("sin(z-1)/(z^2-2.001z+1.001)", 0, 1.001),
    ("z^12/(exp(z)-1)", 0, 2 * pi),
    ("(exp(z)-1-z-z^2/2)/z^3", 0, inf),
    ("z^2/(1-cos(z))", 0, 2 * pi),
    ("z^3/(z-sin(z))", 0, abs(7.497676277776385 + 2.768678282987321j)),
    ("1/(2-exp(z))", 0, log(2)),
    ("1/(2-exp(z/1e8))", 0, 1e8 * log(2)),
    ("tan(1e8z)", 0, pi / 2e8),
    ("tan(1e8(z-1))", 1, pi / 2e8),
    ("1/(exp(z)-1e-300)", 0, 300 * log(10)),
    ("1/(cos(z)-1+1e-16)", 0, sqrt(2e-16)),
    ("gamma(z)", 0.3, 0.3),
    ("gamma(1+z)*sin(pi*z)", 0, inf),
    ("gamma(z)", 30, 30),
    ("zeta(z)", 0, 1),
    ("(z-1)zeta(z)", 0, inf),
    ("1/zeta(z)", 0, 2),
    ("1/zeta(z)", "0.5+13i", 1.134725141734694),
    ("lambertw(z)", 0, 1 / e),
    ("lambertw(z)/z", 0, 1 / e),
    ("asin(z)", 0, 1),
    ("atan(z)", 1, sqrt(2)),
    ("atan(z)", "0.1+2i", 0.1),
    ("acosh(z)", 3, 2),
    ("acos(1-z)^2", 0, 2),
    ("asin(sin(z))", 0, pi / 2),
    ("log(cos(z))", 0, pi / 2),
    ("log(sin(z)/z)", 0, pi),
    ("log(1+z)/z", 0, 1),
    ("(1+z)^(1/z)", 0, 1),
    ("exp(log(1+z))", 0, inf),
    ("1/log(2+z)", 0, 1),
    ("1/(1.001-sqrt(1-z))", 0, 1.001**2 - 1),
    ("1/(0.01-sqrt(1-z))", 0, 0.9999),
    ("1/(1-z)+1/(0.99999-z)", 0, 0.99999),
    ("1/(1-z)-1/(1-z)+z", 0, inf),
    ("exp((1-z)^50.5)", 0, 1),
    ("2F1(1/2,1/2;1;z)", 0, 1),
    ("2F1(-3,1/2;1;z)", 0, inf),
    ("1/airyai(z)", 0, 2.338107410459767),
    ("1/besselj(0,z)", 0, 2.404825557695773),
    ("1/qpochhammer(z,1/2)", 0, 1),
    ("qpochhammer(((1-z)/2)^60)", 0, 1),
    ("z^z", 1, 1),
    ("sqrt(1+z^2)", 0, 1),
    ("sqrt((1+z)^2)", 0, 1),
    ("sin(z)/(z-pi)", pi, inf),
    ("1/(sin(z)^2+cos(z)^2)", 0, inf),
    ("1/erfc(z)", 0, abs(-1.3548101281120062 + 1.9914668428338795j)),
    ("1/(1+z/(1+z/(1+z)))", 0, (3 - sqrt(5)) / 2),
    ("sqrt(1+z+z^2)", 0, 1),
    ("sqrt(1-z)*sqrt(1-z)", 0, inf),
    ("log(1+z^2)", 2, sqrt(5)),
    ("acot(z)", 2, 2),
    ("1/(exp(z)+exp(2z))", 0, pi),
    ("1/(cosh(z)-sinh(z))", 0, inf),
    ("exp(z)+sqrt(300-z)", 0, 300),
    ("exp(z)*(z-300)^7.5", 400, 100),
    ("1/(1+exp(exp(z)))", 0, abs(complex(log(pi), pi / 2))),
    ("sin(1000z)/(z-pi)", 0, inf),
    ("sin(1e8z)/z", 0, inf),
    ("1/(z*exp(z)-1)", 0, 0.5671432904097838),
    ("atanh(z)/z", 0, 1),
    ("log(gamma(1+z))", 0, 1),
    ("tanh(exp(z))", 0, abs(complex(log(pi / 2), pi / 2))),
    ("exp(z/(exp(z)-1))", 0, 2 * pi),
    ("1/(1-z^2000)", 0, 1),
    ("tan(z^50)", 0, (pi / 2) ** (1 / 50)),
    ("1/(2-exp(z^50))", 0, log(2) ** (1 / 50)),
    ("(1-z^50)/(2-z-2z^50+z^51)", 0, 2),
    ("1/(1-erf(z))", 6, abs(-7.3548101281120062 + 1.9914668428338795j)),
    ("exp(loggamma(z))", "-5+i", 1),
    ("tan(z)", "1e20", abs(float(mpmath.atan(1 / mpmath.tan(10**20))))),
]


@pytest.mark.parametrize(("f", "z0", "expected_radius"), RADIUS_CASES)
def test_radius_of_convergence_matches_known_value(f, z0, expected_radius):
    assert radius_of_convergence(f, z0=z0) == pytest.approx(expected_radius, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("f", "z0", "expected_radius"),
    [
        ("tanh(z)", 1e5, abs(complex(1e5, pi / 2))),
        ("1/(1-z^1000000)", 0, 1),
        ("1/(1+exp(z-10^6))", 0, abs(complex(1e6, pi))),
        ("1/(sin(z)^2+cos(z)^2+z/10^100)", 0, 1e100),
        ("1/(cosh(z)-sinh(z)+10^-300)", 0, abs(complex(300 * log(10), pi))),
        ("1/(10^400-z^2)", 0, 1e200),
        ("sin(atan(sqrt(z)))", "-2+2i", sqrt(5)),
        ("*".join(f"(z+{k})" for k in range(1, 91)) + "*gamma(z+1)", 0, 91),
    ],
)
@pytest.mark.slow
def test_incomplete_singularity_search_reports_search_radius(f, z0, expected_radius):
    try:
        assert radius_of_convergence(f, z0=z0) == pytest.approx(expected_radius, rel=1e-7, abs=0)
    except InputError as error:
        assert 0 < float(re.search(r"as far as \|z − z0\| = (\S+)\. ", str(error))[1]) <= expected_radius


@settings(max_examples=60)
@given(
    st.lists(st.complex_numbers(min_magnitude=0.5, max_magnitude=3), min_size=1, max_size=4),
    st.integers(-8, 8),
    st.sampled_from(["1/({})", "exp(z)+1/({})", "exp(1/({}))", "1/({})^2"]),
)
def test_radius_of_convergence_finds_polynomial_roots_at_any_scale(roots, scale_exponent, template):
    roots = np.round(roots, 2)
    coefficients = np.round(np.poly(roots)[::-1] + 0j, 8)  # Exact, since the roots have two decimals.
    terms = "+".join(
        f"({c.real:.8f}+({c.imag:.8f})*i)*(z/10^({scale_exponent}))^{k}" for k, c in enumerate(coefficients)
    )
    assert radius_of_convergence(template.format(terms)) == pytest.approx(
        abs(roots).min() * 10.0**scale_exponent, rel=1e-6, abs=0
    )


@pytest.mark.parametrize(
    ("f", "z0", "expected_message"),
    [
        ("1/(z-pi)", pi, "pole"),
        ("tan(z)", "pi/2", "pole"),
        ("gamma(z)", -3, "pole"),
        ("sin(z)/z^2", 0, "pole"),
        ("exp(1/z)", 0, "essential"),
        ("sqrt(z^2)", 0, "branch point"),
        ("z^z", 0, "branch point"),
        ("log(z)", -1, "branch cut"),
        ("1/(z-z)", 0, "divides by zero"),
        ("1/(z*(1+z)-z-z^2)", 0, "zero everywhere"),
    ],
)
def test_derivative_rejects_singular_expansion_point(f, z0, expected_message):
    with pytest.raises(InputError, match=expected_message):
        derivative(f, 1, z0=z0)


def test_radius_error_names_branch_cut_nearer_than_singularity():
    with pytest.raises(InputError, match="cut of a principal branch comes before any singularity"):
        derivative("sqrt(z)", 1, z0=-1 + 0.1j, radius=0.5)


@pytest.mark.parametrize(
    ("f", "kind", "points", "beta"),
    [
        ("z/(exp(z)-1)", "pole", [-2j * pi, 2j * pi], -1),
        ("sec(z)^6", "pole", [-pi / 2, pi / 2], -6),
        ("exp(z)+sqrt(300-z)", "branch point", [300], 0.5),
        ("(1+z)^10*log(1+z)", "branch point", [-1], 10),
    ],
)
def test_singularities_have_expected_kind_offset_and_exponent(f, kind, points, beta):
    with time_limit():
        function = load_function(f)
        assert {s.kind for s in function.singularities} == {kind}
        assert sorted((s.offset for s in function.singularities), key=lambda p: p.real + p.imag) == pytest.approx(
            points
        )
        assert function.beta == beta


@pytest.mark.parametrize(
    ("f", "u"),
    [
        ("tan(erf(z/(1+z^2)))", lambda: mpmath.findroot(lambda u: mpmath.erf(u) - 3 * mpmath.pi / 2, 0.627 + 1.667j)),
        ("1/(2+exp(-(z/(1+z^2))^2))", lambda: mpmath.sqrt(-mpmath.log(-2))),
    ],
)
def test_search_finds_poles_when_f_is_bounded_on_circle_through_essential_singularity(f, u):
    """z/(1 + z²) is real on the unit circle; the nearest pole is where it equals u."""
    root = mpmath.sqrt(1 - 4 * u() ** 2)
    nearest = min(abs(1 + root), abs(1 - root)) / abs(2 * u())
    assert radius_of_convergence(f) == pytest.approx(float(nearest), rel=1e-12)


@pytest.mark.parametrize(("power", "z0"), [(1, 0), (7, 0), (7, 1)])
def test_cancelled_cut_does_not_hide_farther_branch_points(power, z0):
    f, equivalent = f"tanh(asinh((3+z^{power})^(-1/2)))", f"(4+z^{power})^(-1/2)"
    with pytest.raises(InputError, match="could see only as far") as caught:
        radius_of_convergence(f, z0=z0)
    assert float(re.search(r"= (\S+)\. ", str(caught.value))[1]) <= radius_of_convergence(equivalent, z0=z0)
    assert derivative(f, 42, z0=z0).value == pytest.approx(derivative(equivalent, 42, z0=z0).value, rel=1e-9)


@pytest.mark.parametrize(
    ("formula", "z0", "expected_message"),
    [("log(z)", "-1+i", "R = 1 ends there, near z = −1."), ("sqrt(z)", "-3-2i", "R = 2 ends there, near z = −3.")],
)
def test_parsed_fields_report_where_branch_cut_limits_radius(formula, z0, expected_message):
    assert expected_message in parse_fields(formula, "2", z0).radius_limit_text
    assert "cut" not in parse_fields(formula, "2", "1+i").radius_limit_text


@pytest.mark.parametrize("formula", ["1/(1+z^6) + sqrt(1-z)", "sqrt(1-z) + 1/(1+z^6)"])
def test_singularities_at_equal_distance_are_classified_separately(formula):
    kinds = [
        (singularity.kind, abs(singularity.offset - 1) < 1e-9) for singularity in load_function(formula).singularities
    ]
    assert sorted(kinds) == [("branch point", True), *[("pole", False)] * 6]
