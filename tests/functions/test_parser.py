"""The formula parser: accepted spellings, error messages, size limits and LaTeX output."""

import cmath
import re

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from cauchyviz import InputError, derivative
from cauchyviz.functions.base import Function
from cauchyviz.functions.load import load_function, read_point
from cauchyviz.functions.syntax.latex import to_latex
from cauchyviz.functions.syntax.parser import parse_formula
from cauchyviz.functions.syntax.symbols import UnsetParametersError
from cauchyviz.limits import time_limit
from cauchyviz.study.input_fields import parse_fields, parse_order, parse_orders

from ..helpers.reference import SPELLINGS

POINT = mpmath.mpc(0.25, 0.125)
EXPECTED_MESSAGE_FRAGMENTS = {
    "1/2z": ["z/2", "1/(2z)"],
    "e^2z": ["e^(2z)", "z*e^2"],
    "sinn(z)": ["sinn", "is sin."],
    "exp(z": ["unclosed", "position 4"],
    "x+y": ["two variables", "y = 1"],
    "abs(z)": ["not analytic"],
    "conj(z)": ["not analytic"],
    "1/z": ["pole", "expansion point"],
    "log(z)": ["branch point", "expansion point"],
    "9^9^9^9*z": ["too large"],
    '__import__("os")': ["not a formula"],
    "Ei(z+1)": ["Ei is not supported"],
    "E1(z+1)": ["E1 is not supported"],
    "i0e(z)": ["i0e is not supported"],
    "(1+x)(1+x^2)(1+x^3)...": ["dots", "write the formula out"],
    "Product_{k>=1} 1/(1-x^k)": ["sums and products", "qpochhammer"],
    "exp(-t/T)": ["T has no value"],
    "Acos(wt); A = 2; w = 3": ["arccos(w*t)", "A*cos(w*t)"],
    "(1+z)^(2j+1); j = 3": ["2*j + 1", "2*i + 1"],
    "Zeta[z+2,3]": ["Zeta with two arguments"],
    "Gamma[2,1+z]": ["Gamma with two arguments"],
    "log(2,1+z)": ["log(2.1 + z)", "decimal comma", "log(1 + z)/log(2)"],
    "LambertW(0,2*z)": ["LambertW with two arguments"],
    "f(z) = exp(a)": ["a has no value"],
    "A = 1 + A^2": ["an equation"],
    "Expansion of 1/(2-x) in powers of 1/x.": ["series at ∞", "Put 1/x in place of x"],
    "G.f.: 1/(1-x*C(x)).": ["C(x)", "write it out"],
    "G.f.: x*c(x)^2": ["c(x)", "write it out"],
    "G.f.: 2*EllipticK(4*sqrt(x))/Pi": ["modulus", "parameter m"],
    "1/(1-x) + O(x^30)": ["Leave out the term O"],
    "Vec(1/(1-x)+O(x^20))": ["program", "only the expression"],
    "CoefficientList[Series[1/(1-x),{x,0,9}],x]": ["program", "only the expression"],
}
EXTRA_SPELLINGS_TSV = r"""
z^2e^z	z^2*exp(z)
z^2(1+z)	z^2*(1+z)
sin 2z cos z	sin(2*z)*cos(z)
sin z/z	sin(z)/z
zsinz	z*sin(z)
sin²θ	sin(z)^2
e^sin(z)	exp(sin(z))
z*-2	-2*z
1/-z	-1/z
log_2(1+z)	log(1+z,2)
Log[2, 1+z]	log(1+z,2)
math.log(1+z, 2)	log(1+z,2)
2F1(1,2;3;z)	hyp2f1(1,2,3,z)
₂F₁(1,2;3;z)	hyp2f1(1,2,3,z)
{}_1F_1(1;2;z)	hyp1f1(1,2,z)
HypergeometricPFQ[{1},{2,3},z]	hyp1f2(1,2,3,z)
hypergeom([], [1], z)	hyp0f1(1,z)
pFq(;1;z)	hyp0f1(1,z)
besselj(0,5z)	besselj(0,5*z)
besseli(0,5; z)	besseli(0.5,z)
I_{1}(z)	besseli(1,z)
scipy.special.j0(x)	besselj(0,z)
(-z;1/2)_∞	qp(-z,0.5)
QPochhammer[z, 1/4]	qp(z,0.25)
lambda x: np.sin(x)**2	sin(z)^2
@(t) exp(t).^2./(1-t);	exp(2*z)/(1-z)
f[x_] := ArcTanh[I x]	atanh(i*z)
\sqrt[3]{1+z}	cbrt(1+z)
\frac12 z\cdot\mathrm{e}^{\pi z}	z*exp(pi*z)/2
\operatorname{erf}\left(t\right)	erf(z)
½z	z/2
𝑒^𝑧	exp(z)
ｅｘｐ（ｚ）	exp(z)
exp(time)	exp(z)
x_1^2	z^2
exp(j*w)	exp(i*z)
z!	gamma(z+1)
np.sinc(x)	sincpi(z)
W(z)	lambertw(z)
1,5e-1z	15*z/100
zexp2(z)	z*2^z
exp(az), a = 0,5	exp(z/2)
exp(a*z) where a = 2 and b = 3	exp(2*z)
a = 2; b = 3; a*z^b	2*z^3
A sin(Bx); A = pi, B = 2a	pi*sin(2*pi*z)
f(t) = exp(z*t); z = 3	exp(3*z)
1/sqrt(1-2ct+t^2); c = 1/2	1/sqrt(1-z+z^2)
(1-z)^β; β = -1/2	(1-z)^(-1/2)
beta(1+z); beta = 3	3*(1+z)
J_nu(z); nu = 2	besselj(2,z)
C(1+z)+a_1; C = 2; a_1 = i	2*(1+z)+i
2F1(a,b;c;z); a=1; b=2; c=3	hyp2f1(1,2,3,z)
G.f.: x/(1-x-x^2).	z/(1-z-z^2)
G.f.: A(x) = (1 - sqrt(1 - 4*x)) / (2*x).	(1-sqrt(1-4*z))/(2*z)
G.f. = 1/(1-x)^2. - _A. Author_, Jan 01 2000	1/(1-z)^2
O.g.f.: x*(1+x)/(1-x)^3. [Checked to 100 terms]	z*(1+z)/(1-z)^3
Expansion of 1/((1-x)*(1-2*x)).	1/((1-z)*(1-2*z))
Expansion of e.g.f. exp(x)*sec(x) in powers of x.	exp(z)*sec(z)
Expansion of e.g.f.: tan(x).	tan(z)
qpochhammer(z)	qp(z)
1/QPochhammer[x^2, x^2]	1/qp(z^2)
zlog2(1+z)	z*log(1+z,2)
cos(z)+isin(z)	exp(i*z)
beta(1-beta)	z*(1-z)
LogGamma[z-5]	loggamma(z-5)
sinpiz	sin(pi*z)
ez(1+z)	e*z*(1+z)
W(w*z); w = 2	lambertw(2*z)
G.f.: 1. - Cos[x]	1-cos(z)
G.f.: 1. - A Cos x; A = 2	1-2*cos(z)
G.f.: 1/(1-a*x). - _A. Author_, Jan 01 2000 [corrected by _B. Tan_]; a = 2	1/(1-2*z)
G.f.: 1/(1-x). - Ann Author, Jan 01 2000	1/(1-z)
G.f.: C(x) = 1/(1-x)	1/(1-z)
G.f.: EllipticK[x]	ellipk(z)
EllipticK(z)	ellipk(z)
C(z)	fresnelc(z)
S(1-S)	z*(1-z)
EXP(A*Z); a = 2	exp(2*z)
exp(0,5z)	exp(z/2)
acos(z)	acos(z)
exp(2j*z)	exp(2*i*z)
exp(theta); a = 2	exp(z)
atan(az)+a*asin(z); a = 2	atan(2*z)+2*asin(z)
Ai(z)+a; a = 2	airyai(z)+2
exp(Ωt+ω); Ω = 1; ω = 2	exp(z+2)
a = pi; y = exp(a*x)	exp(pi*z)
f(E) = 1/(e^E+1)	1/(exp(z)+1)
\( f(\xi) = e^{a_{1}\xi},\quad a_1 = 2 \)	exp(2*z)
exp(itheta)	exp(i*z)
eᵃᶻ; a = 2	exp(2*z)
log(1+0,5z)+log(1,5+z)	log(1+z/2)+log(1.5+z)
gamma(z+0,5)*atan(0,5z)	gamma(z+0.5)*atan(z/2)
erf(1,5z)	erf(1.5*z)
exp(-dt)	exp(-z)
X^2+2x+1	(z+1)^2
f(t) = sin(2*pi*f*t); f=2	sin(4*pi*z)
r=3; x = r*x*(1-x)	3*z*(1-z)
\sin\frac{n\pi}{L}x; n=1; L=2	sin(pi*z/2)
{\displaystyle \cos \omega (t-t_{0})}; \omega=2; t_0=1	cos(2*(z-1))
tan ½θ	tan(z/2)
\cos 2\sqrt{x}	cos(2*sqrt(z))
sin π(1-z)	sin(pi*(1-z))
\sin\frac{\pi}{3}e^{x}	sin(pi/3)*exp(z)
\sin x\sqrt{1-x}	sin(z)*sqrt(1-z)
sin x(1+x)	sin(z)*(1+z)
\sqrt2x	sqrt(2)*z
log[2](1+x)	log(1+z,2)
x**(S(1)/2)	sqrt(z)
np.exp(-xx**2)	exp(-z^2)
np.sin(x1)	sin(z)
np.exp(-ax); a=2	exp(-2*z)
p1*(x-x0); x0 = 1; p1 = 2	2*(z-1)
Γ(1+z)*γ*zeta; gamma = 2; ζ = 3	6*gamma(1+z)
exp(e*z)+E+I*i; e = 2; E = 3; I = 4	exp(2*z)+3+4*i
exp(λz)+lambda; lambda=2	exp(2*z)+2
z\sin\varphi; φ=2	z*sin(2)
f(z) &= {\rm e}^{\rm iz} \\	exp(i*z)
=SIN(PI()*A1)	sin(pi*z)
G.f.: 1/(1-x). [Euler]	1/(1-z)
digamma(x+1)	digamma(z+1)
"""
EXTRA_SPELLINGS = dict(row.split("\t") for row in EXTRA_SPELLINGS_TSV.strip().splitlines())


def evaluate_with_mpmath(formula, point=POINT):
    """Evaluate one of this module's trusted formulas with `eval` and mpmath."""
    python_source = re.sub(r"(?<![\w.])(\d+)(?![\w.])", r"mpf(\1)", formula.replace("^", "**"))
    return eval(python_source, vars(mpmath) | {"z": mpmath.mpc(point), "i": 1j})


@pytest.mark.parametrize(
    ("source", "expected_formula"),
    [row for row in SPELLINGS if row[1][0] != "!"] + list(EXTRA_SPELLINGS.items()),
)
@pytest.mark.filterwarnings("error::cauchyviz.ReadingWarning")
def test_parser_accepts_spelling_without_warning(source, expected_formula):
    assert (
        abs(derivative(source, 0, z0=complex(POINT), digits=20).value / evaluate_with_mpmath(expected_formula) - 1)
        < 1e-20
    )


@pytest.mark.parametrize(
    "source", [source for source, meaning in SPELLINGS if meaning[0] == "!" and source not in EXTRA_SPELLINGS]
)
def test_parser_reports_cause_for_invalid_reference_spelling(source):
    with pytest.raises(InputError) as caught:
        derivative(source, 3)
    assert all(fragment in str(caught.value) for fragment in EXPECTED_MESSAGE_FRAGMENTS[source])


@pytest.mark.parametrize(
    ("source", "expected_message"),
    [
        ("sin z/2", "sin(z/2) or sin(z)/2"),
        ("sin^-1(z)", "arcsin(z) or 1/sin(z)"),
        ("1/(1-z)(2-z)", "1/((1 - z)*(2 - z))"),
        ("e^iz", "e^(i*z)"),
        ("1,000z", "1.000z or 1000z"),
        ("z2", "z^2 or z*2"),
        ("log(z+1,2)", "log(z + 1.2) or log(z + 1)/log(2)"),
        ("sin2(z)", "sin(z)^2 or sin(2z)"),
        ("zEi(z+1)", "Ei is not supported"),
        ("Ei z", "Ei is not supported"),
        ("igamma(z)", "igamma is not supported"),
        ("1+z+z^2+…", "dots"),
        (r"1+z+\cdots", "dots"),
        ("exp(z); z = 2", "z0"),
        ("exp(a*z); a = z", "must be a number"),
        ("exp(a*z); a = 1; a = 2", "two values"),
        ("G.f.: A(x) = 1 + x*A(x)^2.", "an equation"),
        ("Sum_{n>=0} x^n/n!", "closed form"),
        ("qpochhammer(z+2)", "natural boundary"),
        ("1/sin(z)", "multiply the pole out"),
        ("exp(-st)", "s has no value"),
        ("sinwt", "w has no value"),
        ("exp(J/t)", "J has no value"),
        ("exp(-r); R = 2", "r is the variable"),
        ("exp(-t/T)*k; T = 2; k = t", "must be a number"),
        ("j^2+2j", "j^2 + 2*i or f(j) = j^2 + 2*j"),
        ("I_0 e^z", "I_0*e^z"),
        ("1{,}000z", "1.000z or 1000z"),
        ("z.2", "operator is missing"),
        ("exp(t^2/2)*Φ(1-t)", "Φ(1-t) looks like a function"),
        ("Li_2(z)", "Li is not supported"),
        ("He_3(x)", "He_3(x) looks like a function"),
        ("K(k)", "K(k) looks like a function"),
        ("exp(-x^2/X^2)", "X has no value"),
        ("exp(-kt)", "k has no value"),
        (r"\beta t", "β has no value"),
        ("exp(z); z0 = 1", "point of expansion"),
        ("γ(2,3+z)", "write it out"),
        ("E(z)", "write it out"),
        ("1+O(1)", "Leave out"),
        ("y = x*exp(y)", "an equation"),
        ("exp(z); sin(z)", "two formulas"),
        ("G.f.: 1/(1-x). - _A. Author_ E.g.f.: exp(x)", "not a formula"),
        ("Expansion of 1/(1-x) in powers of x^2", "Powers of x^2"),
        ("Expansion of 1/(1-x) in powers of q", "x has no value"),
        ("series(exp(x), x, 0, 5)", "only the expression"),
        ("2 3", "operator is missing"),
        ("|z|", "not analytic"),
        ("Re(z)", "not analytic"),
        ("exp(az)", "two variables"),
        ("z)", "never opened"),
        ("(z]", "closed by"),
        ("", "Nothing"),
        ("z+", "stops short"),
        ("exp", "needs an argument"),
        ("besselj(z)", "2 arguments"),
        ("besselj(z, z)", "constants"),
        ("qpochhammer(z, 1)", "0.99"),
        ("hyper([1,2,3],[1],z)", "diverges"),
        ("1/0+z", "zero"),
        ("z/sin(pi)", "zero"),
        ("1e999999", "too large"),
        ("exp(exp(exp(exp(exp(9)))))+z", "too large"),
        ("gamma(10^14)*z", "too large"),
        ("z^(10^20)", "too large"),
        ("z+" * 500 + "z", "1,000"),
        ("(" * 51 + "z" + ")" * 51, "50 levels"),
        ("z^" * 60 + "z", "50 levels"),
        ("sin " * 60 + "z", "50 levels"),
    ],
    ids=lambda value: value[:20],
)
def test_derivative_rejects_invalid_formula(source, expected_message):
    with pytest.raises(InputError, match=re.escape(expected_message)):
        derivative(source, 3)


LIBRARY_MODULES = {"np": np, "scipy.special": special, "cmath": cmath, "mpmath": mpmath}


@pytest.mark.parametrize("prefix", LIBRARY_MODULES)
def test_library_function_matches_library_or_is_rejected_by_name(prefix):
    accepted_count = 0
    for name, function in vars(LIBRARY_MODULES[prefix]).items():
        is_constant = isinstance(function, type(mpmath.pi))
        if name[0] == "_" or not callable(function) or is_constant or name == "isin":
            continue
        point = 1.375 if re.fullmatch("a(rc)?(cosh|coth|sec|csc)", name) else 0.375
        try:
            value = derivative(f"{prefix}.{name}(z)", 0, z0=point).value
        except InputError as error:
            # The function needs more arguments, or is a sum or a product.
            fragments = ("argument", "sums and products")
            assert name.lower() in str(error).lower() or any(fragment in str(error) for fragment in fragments), name
        else:
            assert complex(value) == pytest.approx(complex(function(point)), rel=1e-11), name
            accepted_count += 1
    assert accepted_count > 12


def test_parser_accepts_formula_at_length_and_nesting_limits():
    assert abs(derivative("sin(" * 50 + "z" + ")" * 50, 1).value - 1) < 1e-12
    assert abs(derivative("+".join(["z"] * 500), 1).value - 500) < 1e-10
    assert abs(derivative("-" * 998 + "z", 1).value - 1) < 1e-14


@pytest.mark.parametrize(
    ("source", "expected"), [("1e-3", 1e-3), ("0,5", 0.5), ("pi/2", mpmath.pi / 2), ("1+2i", 1 + 2j), (" −3 ", -3)]
)
def test_point_parser_accepts_constant_expressions(source, expected):
    assert read_point(source) == complex(expected)


@pytest.mark.parametrize(("n", "extra_orders"), [("1.000", ""), ("1", "10, 2.500"), ("1", "1,000"), ("1", "1 000")])
def test_order_with_thousands_separator_is_ambiguous(n, extra_orders):
    with pytest.raises(InputError, match=r"two readings: .* or (1000|2500)\."):
        parse_order(n), parse_orders(extra_orders)


def test_parsed_fields_report_elliptic_integral_convention():
    assert "parameter m" in parse_fields("EllipticK(z)", "3", "0").convention_notes
    assert not parse_fields("exp(z)", "3", "0").convention_notes


@pytest.mark.parametrize(
    ("source", "expected_names"),
    [("a*x*t", ("a", "t")), ("x+z", ("x",)), ("f(t) = z*t", ("z",)), ("exp(2ct+t^2)", ("c",))],
)
def test_parser_prefers_variable_z_then_x_then_t_unless_declared(source, expected_names):
    with pytest.raises(UnsetParametersError) as caught:
        parse_formula(source)
    assert caught.value.names == expected_names


def test_derivative_accepts_sympy_expression():
    x = sympy.Symbol("e")
    for f in (sympy.exp(x / 3) * sympy.E**0, sympy.Lambda(x, sympy.exp(x / 3))):
        assert abs(derivative(f, 4, digits=30).value * 81 - 1) < 1e-30
    assert derivative(sympy.hyper([1], [2], sympy.I * x), 2).value == pytest.approx(-1 / 3)
    assert derivative(sympy.Poly((1 + x) ** 3), 2).value == pytest.approx(6)


def test_to_latex_preserves_parsed_structure():
    assert to_latex(*parse_formula("-x^2/(1-x)")) == r"-\frac{x^{2}}{1-x}"
    assert to_latex(*parse_formula("1-(z-2)")) == r"1-\left(z-2\right)"


FUZZ_FRAGMENTS = [*"zxei1209.+-*/^(())[]{},;_!=|²√\\$j ", "pi", "0,5", "1e3", "**", "\\frac", "2F1", "J_", "qp", "pow"]
FUZZ_FRAGMENTS += ["sin", "exp", "log", "sqrt", "gamma", "besselj", "hyper", "atan", "zeta"]


@pytest.mark.filterwarnings("ignore::cauchyviz.ReadingWarning")
@settings(max_examples=1500)
@given(st.one_of(st.text(max_size=12), st.lists(st.sampled_from(FUZZ_FRAGMENTS), max_size=10).map("".join)))
@pytest.mark.long
def test_arbitrary_text_gives_function_or_input_error(text):
    try:
        with time_limit(5):
            result = load_function(text, 0.3)
        assert "<" not in to_latex(*parse_formula(text))
    except InputError as error:
        result = error
    assert isinstance(result, Function) or str(result).strip()


def test_time_limit_aborts_derivative():
    with pytest.raises(InputError, match="time limit"), time_limit(-1):
        derivative("exp(z)", 10)
