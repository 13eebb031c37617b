"""Regenerate the computed columns of the reference files: `python -m tests.data.remake`. `git diff` must stay empty.

To add a case, add a line with the other columns and run this script, which takes a few minutes.
It uses FLINT and mpmath, and does not import cauchyviz.

- derivatives.jsonl and hard_cases.jsonl: `re` and `im` come from FLINT's power series, in ball arithmetic.
  `log10_kappa_best` is the minimum loss on a circle with r ≤ R(1 − 1/(n + 20)), by the midpoint rule in FLINT.
- lines.tsv: the value and the derivative at 0.3 are computed by mpmath from the column `means`.

spellings.tsv and textbook.tsv have no computed columns. A step-ids file lists the ids under which its release stored
the answers to the built-in steps; it is a record of that release, and is never regenerated.
"""

import ast
import json
import math
import operator
from pathlib import Path

import mpmath
from flint import acb, acb_series, arb, ctx
from scipy.optimize import minimize_scalar

from tests.helpers.random_formulas import IMAGINARY_UNIT, parse_exact

DATA_DIRECTORY = Path(__file__).parent
OUTPUT_DIGITS = 32
PRECISIONS_BITS = (400, 3000, 12000)
QUADRATURE_NODE_COUNT = 4000

#: FLINT has no series for a root of z, so these are written in a form without one.
CUT_FREE_FORMULAS = {
    "cos(sqrt(z))": "hyper([],[1/2],-z/4)",
    "sqrt(pi/z)*erf(sqrt(z))/2": "hyper([1/2],[3/2],-z)",
    "sqrt(pi/(2*z))*besselj(1/2,z)": "hyper([],[3/2],-z^2/4)",
}
OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
FLINT_METHOD_NAMES = {"airyai": "airy_ai", "airybi": "airy_bi", "fresnels": "fresnel_s"}


def compute_power(base, exponent):
    return base ** int(exponent.unique_fmpz()) if exponent.is_exact() and exponent.unique_fmpz() else base**exponent


def apply_function(name, arguments):
    *parameters, u = arguments
    if name == "hyper":
        return acb_series.hypgeom(*parameters, u) if isinstance(u, acb_series) else u.hypgeom(*parameters)
    if name == "besselj":
        [order] = parameters
        return (u / 2) ** order * apply_function("hyper", [[], [order + 1], -u * u / 4]) * (order + 1).rgamma()
    return 1 / u.cos() if name == "sec" else getattr(u, FLINT_METHOD_NAMES.get(name, name))()


def evaluate_node(node, z):
    """Evaluate the syntax tree `node` at `z`, which is a FLINT number or power series."""
    match node:
        case ast.Constant(value):
            return parse_exact(repr(value.imag)) * 1j if isinstance(value, complex) else parse_exact(repr(value))
        case ast.Name(name):
            return {"z": z, "i": IMAGINARY_UNIT, "pi": acb.pi()}[name]
        case ast.List(items):
            return [evaluate_node(item, z) for item in items]
        case ast.UnaryOp(ast.USub(), operand):
            return -evaluate_node(operand, z)
        case ast.BinOp(ast.Constant(1), ast.Div(), ast.Call(ast.Name("gamma"), [argument])):
            return evaluate_node(argument, z).rgamma()
        case ast.BinOp(left, ast.Pow(), right):
            return compute_power(evaluate_node(left, z), evaluate_node(right, z))
        case ast.BinOp(left, binary_op, right):
            return OPERATORS[type(binary_op)](evaluate_node(left, z), evaluate_node(right, z))
        case ast.Call(ast.Name(name), arguments):
            return apply_function(name, [evaluate_node(argument, z) for argument in arguments])
    raise ValueError(f"Unsupported expression: {ast.unparse(node)}")


def parse_formula(formula):
    return ast.parse(CUT_FREE_FORMULAS.get(formula, formula).replace("^", "**"), mode="eval").body


def compute_coefficient(case):
    """Return aₙ of `case` as a ball. A value indistinguishable from 0 at the highest precision is 0."""
    for bits in PRECISIONS_BITS:
        ctx.prec = bits
        ctx.cap = case["n"] + 4  # Series division loses the leading terms that cancel.
        ball = evaluate_node(parse_formula(case["f"]), acb_series([evaluate_node(parse_formula(case["z0"]), None), 1]))[
            case["n"]
        ]
        if ball.is_zero() or ball.rel_accuracy_bits() > 4 * OUTPUT_DIGITS:
            return ball
    assert ball.is_finite(), case
    assert ball.contains(0), case
    return acb(0)


def format_ball(ball):
    midpoint = mpmath.ldexp(*map(int, ball.mid().man_exp()))
    return (
        "0"
        if ball.contains(0)
        else mpmath.nstr(midpoint, OUTPUT_DIGITS, strip_zeros=False, min_fixed=-5, max_fixed=OUTPUT_DIGITS)
    )


def compute_min_digits_lost(case, a_n):
    """Return the minimum over r of log₁₀ κ(n, r) for `case`, whose coefficient is `a_n`, rounded to one decimal."""
    f, n = parse_formula(case["f"]), case["n"]
    ctx.prec = 200
    z0 = evaluate_node(parse_formula(case["z0"]), None)
    unit_nodes = [(acb(2 * j + 1) / QUADRATURE_NODE_COUNT).exp_pi_i() for j in range(QUADRATURE_NODE_COUNT)]

    def compute_loss(log_r):
        mean_modulus = (
            sum(abs(evaluate_node(f, z0 + arb(log_r).exp() * node)) for node in unit_nodes) / QUADRATURE_NODE_COUNT
        )
        return (float((mean_modulus / abs(a_n)).log()) - n * log_r) / math.log(10)

    radius_limit = float(case["R"])
    if radius_limit < math.inf:
        log_r_max = math.log(radius_limit * (1 - 1 / (n + 20)))
        log_r_min = log_r_max - 25
    else:  # Increase the radius until the loss rises.
        log_r_min, log_r_max = -20.0, 0.0
        while log_r_max < 25 and compute_loss(log_r_max + 0.5) < compute_loss(log_r_max):
            log_r_max += 0.5
        log_r_max += 0.5
    minimum = minimize_scalar(compute_loss, bounds=(log_r_min, log_r_max), options={"xatol": 0.02 / (n + 20)})
    return round(max(min(minimum.fun, compute_loss(log_r_max)), 0.0), 1)


def regenerate_derivatives(path):
    cases = [json.loads(line) for line in path.read_text().splitlines()]
    for case in cases:
        a_n = compute_coefficient(case)
        value = a_n * arb.fac_ui(case["n"])
        case |= {"re": format_ball(value.real), "im": format_ball(value.imag)}
        if "R" in case and a_n.is_zero():
            case["log10_kappa_best"] = None
        elif "R" in case:
            min_digits_lost = compute_min_digits_lost(case, a_n)
            # The last digit is uncertain, so keep a stored value that differs by one unit.
            if not abs(case.get("log10_kappa_best", math.nan) - min_digits_lost) < 0.15:
                case["log10_kappa_best"] = min_digits_lost
    path.write_text("".join(json.dumps(case) + "\n" for case in cases))


def format_twelve_digits(z):
    return f"{z:.12g}" if z.imag else f"{z.real:.12g}"


def regenerate_lines(path):
    header, *rows = [line.split("\t") for line in path.read_text(encoding="utf-8").splitlines()]
    for row in rows:
        f = eval(f"lambda z: {row[1]}", dict(vars(mpmath)))
        point = mpmath.mpf("0.3")
        row[3:] = [format_twelve_digits(complex(number)) for number in (f(point), mpmath.diff(f, point))]
    path.write_text("".join("\t".join(row) + "\n" for row in [header, *rows]), encoding="utf-8")


if __name__ == "__main__":
    with mpmath.workdps(2 * OUTPUT_DIGITS):
        regenerate_lines(DATA_DIRECTORY / "lines.tsv")
        regenerate_derivatives(DATA_DIRECTORY / "hard_cases.jsonl")
        regenerate_derivatives(DATA_DIRECTORY / "derivatives.jsonl")
