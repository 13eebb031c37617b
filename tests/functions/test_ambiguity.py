"""A formula is parsed by its detected language's convention, has one valid reading, or is rejected as ambiguous."""

import pickle
import warnings

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from cauchyviz import InputError, ReadingWarning, derivative, optimal_radius, taylor
from cauchyviz.functions.load import read_point
from cauchyviz.functions.syntax.ambiguity import AmbiguityError
from cauchyviz.functions.syntax.parser import parse_with_ambiguity
from cauchyviz.functions.syntax.plain_form import to_plain_text

from ..helpers.reference import LINES
from .test_parser import evaluate_with_mpmath
from .test_round_trip import POINT, evaluate_line, generate_lines


def get_ambiguity(source):
    with pytest.raises(AmbiguityError) as caught:
        parse_with_ambiguity(source)
    return caught.value.ambiguity


def assert_unambiguous_value(formula, expected):
    """Assert that `formula` parses without ambiguity or warning, and equals mpmath's value of `expected`."""
    assert parse_with_ambiguity(formula)[1] is None
    assert complex(evaluate_line(formula)) == pytest.approx(complex(evaluate_with_mpmath(expected, POINT)), rel=1e-12)


@pytest.mark.parametrize(
    ("source", "_", "required_outcome", "value", "slope"), LINES, ids=[row[0][:40] for row in LINES]
)
def test_reference_line_has_expected_coefficients_or_is_rejected(source, _, required_outcome, value, slope):
    with warnings.catch_warnings(record=True) as caught_warnings:
        warnings.simplefilter("always", ReadingWarning)
        try:
            coefficients = [complex(a) for a in taylor(source, 1, z0="0.3").coefficients]
        except InputError:
            assert required_outcome != "read"
            return
    assert coefficients == pytest.approx([complex(value), complex(slope)], rel=1e-7)
    assert len(caught_warnings) == (source == "=EXP(-A1^2)")
    assert parse_with_ambiguity(to_plain_text(*parse_with_ambiguity(source)[0]))[1] is None


# A stored lesson resolves to the first reading, which is the one that release 3c39659 chose, if it chose any.
AMBIGUOUS_CASES = [
    ("1/2z", "z/2", "1/(2*z)"),
    ("1/2z + 1/3z", "5*z/6", "5/(6*z)"),
    ("1/2z + sin z/2", "z/2+sin(z/2)", "1/(2*z)+sin(z/2)", "z/2+sin(z)/2", "1/(2*z)+sin(z)/2"),
    ("e^2z", "e^2*z", "exp(2*z)"),
    ("e^-2πiz", "pi*i*z/e^2", "exp(-2*pi*i*z)"),
    ("e^zz", "exp(z)", "z*exp(z)", "exp(z*z)"),
    ("-1/sin z/2", "-1/sin(z/2)", "-1/sin(z)/2"),
    ("sin z/2 cos z", "sin(z/2)*cos(z)", "sin(z)*cos(z)/2", "tan(z)/2"),
    ("sin^-1(z)", "asin(z)", "1/sin(z)"),
    ("sin2(z)", "sin(z)^2", "sin(2*z)"),
    ("1/(1+x2)", "1/(1+z^2)", "1/(1+2*z)"),
    ("1,000z", "z", "1000*z"),
    ("(1+z)^(2j); j = 3", "(1+z)^(2*i)", "(1+z)^6"),
    ("z+2e-1; e = 3", "z+1/5", "z+5"),
    ("G.f.: EllipticK(x)", "ellipk(z^2)", "ellipk(z)"),
    (r"1/(1-2\cos\theta\,z+z^2); \theta=1", "1/(1-2*cos(z)+z^2)", "1/(1-2*cos(1)*z+z^2)"),
    (r"\cos\varphi z; φ=2", "cos(2*z)", "cos(2)*z"),
    (r"\sin a\;x^2; a=2", "sin(2*z^2)", "sin(2)*z^2"),
    (r"\ln 2 x", "log(2*z)", "log(2)*z"),
    (r"\sin(n+1)\theta; n=2", "sin(3*z)", "sin(3)*z"),
    ("sin(pi/2)x", "z", "sin(pi*z/2)"),
    (r"\cos\frac{\pi}{3}\,x", "z/2", "cos(pi*z/3)"),
    (r"\cos\frac{\pi}{3}\,(1+x)", "(1+z)/2", "cos(pi*(1+z)/3)"),
    (r"\ln 2(1+x)", "log(2)*(1+z)", "log(2+2*z)"),
    (r"\sin\theta(1+x); θ=1", "sin(1)*(1+z)", "sin(1+z)"),
    ("acos(t); a=2", "acos(z)", "2*cos(z)"),
    ("a+acos(t)+bsin(t); a=2; b=3", "2+acos(z)+3*sin(z)", "2+2*cos(z)+3*sin(z)"),
    ("acosh(x/a); a=1/10", "acosh(10*z)", "cosh(10*z)/10"),
    ("sinh t; h = 2", "sinh(z)", "sin(2*z)"),
    ("W(1+z); w = 2", "2+2*z", "lambertw(1+z)"),
    ("exp(mu); m = 2", "exp(z)", "exp(2*z)"),
    ("gamma(1+z)*gamma; gamma=2", "2*gamma(1+z)", "4*(1+z)"),
    ("1/(1+Pe^2)", "1/(1+z*e^2)", "1/(1+z^2)"),
    ("1/(1-5*Ri)", "1/(1-5*z*i)", "1/(1-5*z)"),
    ("exp(-Ea)", "exp(-e*z)", "exp(-z)"),
    ("1/(1+exp(dE))", "1/(1+exp(e*z))", "1/(1+exp(z))"),
    ("1/Pe", "1/z", "e/z", "1/(e*z)"),
    ("E^2", "z^2", "e^2"),
    ("exp(xi)", "exp(i*z)", "exp(z)"),
    ("exp(-tt)", "exp(-z^2)", "exp(-z)"),
    ("np.log(1+cost)", "log(1+cos(z))", "log(1+z)"),
    ("np.exp(x)*sinc(x)", "exp(z)*sin(z)/z", "exp(z)*sin(pi*z)/(pi*z)"),
    ("√2z", "sqrt(2)*z", "sqrt(2*z)"),
    ("sqrt 2z", "sqrt(2*z)", "sqrt(2)*z"),
    (r"2\frac{1}{2}z", "z", "5*z/2"),
    ("log(10, z)", "log(10)/log(z)", "log10(z)"),
    ("log(2,5*x)", "log(5*z/2)", "log(2)/log(5*z)", "log(5*z)/log(2)"),
    ("Log[2](x)", "log(z)/log(2)", "log(2)*z"),
    ("=exp(-x^2)", "exp(-z*z)", "exp(z*z)"),
    ("sin^22x", "sin(2*z)^2", "sin(z)^22"),
    ("jn(0,x)", "besselj(0,z)", "sin(z)/z"),
    ("j0(x)", "besselj(0,z)", "sin(z)/z"),
    ("yn(0,x)", "bessely(0,z)", "-cos(z)/z"),
]


@pytest.mark.parametrize(("source", "expected_readings"), [(row[0], row[1:]) for row in AMBIGUOUS_CASES])
def test_ambiguity_error_lists_each_reading(source, expected_readings):
    with pytest.raises(AmbiguityError) as caught:
        derivative(source, 0, z0=0.3)
    for formula, expected in zip(caught.value.ambiguity.readings, expected_readings, strict=True):
        assert formula in str(caught.value)
        assert_unambiguous_value(formula, expected)


@pytest.mark.parametrize(
    ("source", "expected", "without_convention"),
    [
        ("@(x) sinc(x)", "sin(pi*z)/(pi*z)", "sin(z)/z"),
        ("sinc(2*t).^2", "(sin(2*pi*z)/(2*pi*z))^2", "(sin(2*z)/(2*z))^2"),
        ("=LOG(1+A1)", "log10(1+z)", "log(1+z)"),
        ("=EXP(-A1^2)", "exp(z*z)", "exp(-z*z)"),
        ("=1-2*-SIN($B$2)^2", "1-2*sin(z)^2", "1+2*sin(z)^2"),
        ("=A1^2^3", "z^6", "z^8"),
        ("=2^A1^2", "4^z", "2^(z*z)"),
        ("=2^-A1^2^3", "2^(-6*z)", "2^(-z^8)"),
        ("x.^2.^3", "z^6", "z^8"),
        ("@(x) exp(x)^2^3", "exp(6*z)", "exp(8*z)"),
        (r"\cos^23x", "cos(3*z)^2", "cos(z)^23"),
        (r"\log_23x", "log(3*z)/log(2)", "log(z)/log(23)"),
    ],
)
def test_detected_language_convention_is_applied_with_warning(source, expected, without_convention):
    with pytest.warns(ReadingWarning) as caught_warnings:
        result = derivative(source, 0, z0=POINT)
    assert complex(result.value) == pytest.approx(complex(evaluate_with_mpmath(expected, POINT)), rel=1e-8)
    [warning], [other_reading] = caught_warnings, parse_with_ambiguity(source)[1].readings
    assert other_reading in str(warning.message)
    assert warning.filename == __file__
    assert_unambiguous_value(other_reading, without_convention)


@pytest.mark.parametrize(
    ("source", "expected", "description"),
    [
        ("gamma(2,1+z)", "gamma(21/10+z)", "gamma with two arguments"),
        ("digamma(1,1+z)", "digamma(11/10+z)", "digamma with two arguments"),
        ("zeta(2,3z)", "zeta(23*z/10)", "zeta with two arguments"),
        ("e^(-E/T)", "exp(-e/z)", "E is a symbol"),
        ("j_{1/2}(z)", "besselj(1/2,z)", "spherical"),
        ("exp^-1(z)", "exp(-z)", "inverse function"),
        ("Sin(Phi)*cos(phi)", "sin(2*z)/2", "Phi is a second symbol"),
    ],
)
def test_ambiguity_error_describes_unsupported_reading(source, expected, description):
    with pytest.raises(AmbiguityError, match=description) as caught:
        optimal_radius(source, 1, z0=0.3)
    [formula] = caught.value.ambiguity.readings
    assert_unambiguous_value(formula, expected)


def test_ambiguity_error_survives_pickling():
    error = AmbiguityError(get_ambiguity("1/2z"))
    copy = pickle.loads(pickle.dumps(error))
    assert copy.ambiguity == error.ambiguity
    assert str(copy) == "1/2z has two readings: z/2 or 1/(2z). Type the one you mean."


def test_ambiguity_error_lists_at_most_four_readings():
    assert len(get_ambiguity("+".join(f"sin({k}+a)z" for k in range(40)) + "; a = 1").readings) == 4


OPERANDS = ["z", "x", "2", "a", "e", "π", "θ", "Pe", "2j", "1,5", r"\frac12 ", "(1+z)", "(1+a)", "(2, z)", "z2"]
FUNCTION_HEADS = ["", "", "", "sin ", "ln ", "log", "√", "acos", "sinc", "j0", "sin^-1 "]
FRAGMENT_STRATEGY = st.tuples(
    st.sampled_from(["", " ", "+", "/", "^", r"\,"]), st.sampled_from(FUNCTION_HEADS), st.sampled_from(OPERANDS)
)


@settings(max_examples=200)
@given(
    st.lists(FRAGMENT_STRATEGY.map("".join), min_size=1, max_size=3), st.sampled_from(["", "; a=2; θ=1", "; j=2; a=3"])
)
def test_every_listed_reading_is_unambiguous(fragments, assignments):
    try:
        formulas = [to_plain_text(*parse_with_ambiguity("3" + "".join(fragments) + assignments)[0])]
    except AmbiguityError as error:
        formulas = error.ambiguity.readings
    except InputError:
        return
    for formula in formulas:
        parsed, ambiguity = parse_with_ambiguity(formula)
        assert ambiguity is None
        assert to_plain_text(*parsed) == formula


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("atan(x)-a; a=1", "arctan(z)-1"),
        ("np.acos(t); a=2", "arccos(z)"),
        ("sin(pi*x); p=2", "sin(pi*z)"),
        (r"\sin \pi\,(1-z)", "sin(pi*z)"),
        (r"\cos\beta x; \beta=2", "cos(2*z)"),
        ("1/(exp(E)+1)", "1/(exp(z)+1)"),
        ("1/(1+γ)", "1/(1+z)"),
        ("sin(x1)", "sin(z)"),
        ("ye^-y", "z*exp(-z)"),
        ("np.exp(jw)*w", "exp(i*z)*z"),
        ("math.log(x+1,2)", "log2(1+z)"),
        ("sympy.sinc(x)", "sin(z)/z"),
        (r"\frac{1}{1-\lam}", "1/(1-z)"),
        ("j_0(z)", "sin(z)/z"),
        ("j₂(z)", "(3/z^2-1)*sin(z)/z-3*cos(z)/z^2"),
        ("i_0(z)", "sinh(z)/z"),
        (r"j_\ell(kr); \ell=0; k=2", "sin(2*z)/(2*z)"),
        ("sympy.jn(0,x)", "sin(z)/z"),
        ("special.jn(0,x)", "besselj(0,z)"),
        ("K_{1/2}(z)", "sqrt(pi/(2*z))*exp(-z)"),
        ("Y_{1/2}(z)", "-sqrt(2/(pi*z))*cos(z)"),
        ("K_0(1+z); K_0=2", "2+2*z"),
        ("exp(-kv); k=2", "exp(-2*z)"),
        ("=1-A1^2*EXP(-(A1^2))", "1-z*z*exp(-z*z)"),
        ("=LOG(1+A1;2)", "log2(1+z)"),
        ("exp(-x.^2).^2", "exp(-2*z*z)"),
        ("x**2**3", "z^8"),
        ("cos^23(x)", "cos(z)^23"),
        (r"\log_10 x", "log10(z)"),
        (r"\e^{\i z}", "exp(i*z)"),
        (r"\frac{1}{1-\ell}", "1/(1-z)"),
        (r"\eps z; \eps = 0.1", "z/10"),
    ],
)
def test_unambiguous_line_has_expected_value(source, expected):
    assert parse_with_ambiguity(source)[1] is None
    assert mpmath.almosteq(evaluate_line(source), evaluate_line(expected), 1e-20)


@pytest.mark.parametrize(
    ("source", "expected_message"),
    [
        (r"\frac{t}{\ee^t-1}", r"command \ee is unknown"),
        (r"e^{\ii z}", r"command \ii is unknown"),
        (r"\ex^{2}", r"command \ex is unknown"),
        (r"\half z", r"command \half is unknown"),
        (r"\myf(z)", r"command \myf is unknown"),
        (r"\sin(\Phi)\cos(\phi)", "two variables"),
        *((f"arctg{argument}", "mean arctan") for argument in ("(z)", " z", "x")),
        *((f"{name}(z)", "mean cosh") for name in ("ch", "Ch", r"\ch")),
        ("sh x", "mean sinh"),
        ("lg(1+z)", "mean log10"),
        ("tgamma(1+z)", "mean gamma"),
        ("psi(1+z)", "mean digamma"),
        ("exp(2im*z)", "Julia's imaginary unit, type i"),
    ],
)
def test_parse_error_names_cause_and_correction(source, expected_message):
    with pytest.raises(InputError) as caught:
        parse_with_ambiguity(source)
    assert expected_message in str(caught.value)


def test_constants_in_z0_and_sympy_are_not_promoted_to_variables():
    assert read_point("E + I/2") == complex(mpmath.e, 0.5)
    assert derivative(sympy.E + 1, 1).value == 0


@settings(max_examples=150)
@given(generate_lines())
def test_plain_text_is_unambiguous_and_preserves_value(case):
    try:
        expected, plain_text = evaluate_line(case[0]), to_plain_text(*parse_with_ambiguity(case[0])[0])
    except InputError:  # The formula divides by zero.
        return
    assert parse_with_ambiguity(plain_text)[1] is None
    assert mpmath.almosteq(evaluate_line(plain_text), expected, 1e-20)
