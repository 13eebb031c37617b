"""`recommend_rule` and `LossMap`: the promised digits hold against closed forms, and equal those of the page."""

import cmath
import json
import math
import random
from dataclasses import replace
from functools import partial

import mpmath
import numpy as np
import pytest

from cauchyviz import InputError, recommend_rule
from cauchyviz.figures import LossMap, NodeErrors, Study
from cauchyviz.reports import convergence, radii, recipe
from cauchyviz.study.function_spec import FunctionSpec, get_study

from ..helpers.callable_formulas import CountingCallable, to_callable
from ..helpers.random_formulas import generate_random_case
from ..helpers.recipes import measure_error
from ..helpers.untraceable import make_untraceable

LONG = pytest.mark.long


def solve_total_size(z, mean, exp=np.exp):
    """Solve g = z·exp(mean·(g − 1)) by Newton's method. The stopping test prevents tracing."""
    g = 0 * z
    for _ in range(50):
        right_side = z * exp(mean * (g - 1))
        step = (g - right_side) / (1 - mean * right_side)
        g = g - step
        if np.abs(step).max() < 1e-12:
            break
    return g


def compute_borel_probability(mean, k):
    return mpmath.exp(-mpmath.mpf(mean) * k) * (mpmath.mpf(mean) * k) ** (k - 1) / mpmath.factorial(k)


def find_violations(rule, f, compute_coefficient):
    """Return the relative error of each order at which the code misses the promised digits; None where it raises."""
    namespace = {}
    exec(rule.code, namespace)
    with mpmath.workdps(30):
        errors = {k: measure_error(namespace["coefficient"], f, k, compute_coefficient(k)) for k in rule.orders}
    return {k: error for k, error in errors.items() if error is None or not error <= 10.0**-rule.digits}


def create_callable_spec(f):
    function_spec = FunctionSpec.from_callable(f, 0, {})
    return replace(function_spec, custom_function=function_spec.load_function())


@pytest.mark.parametrize(
    ("mean", "n"), [(0.7, 50), *(pytest.param(*case, marks=LONG) for case in [(0.1, 20), (0.3, 200), (1.0, 150)])]
)
def test_rule_for_newton_iteration_gives_borel_probabilities(mean, n):
    f = partial(solve_total_size, mean=mean)
    rule = recommend_rule(f, n)
    assert rule.orders == range(1, max(2 * n, 100) + 1)
    assert rule.digits >= 9
    assert 0.8 < rule.radius / (math.exp(mean - 1) / mean) < 1
    assert find_violations(rule, f, partial(compute_borel_probability, mean)) == {}
    samples = f(rule.radius * np.exp(2j * np.pi * np.arange(rule.nodes) / rule.nodes))
    coefficient = np.fft.fft(samples)[n] / rule.nodes / rule.radius**n
    assert abs(coefficient / compute_borel_probability(mean, n) - 1) < 10.0**-rule.digits


CLOSED_FORMS = {  # Each entry is f, its aₖ, and the least acceptable promise.
    "zero coefficients": (make_untraceable(np.cos), lambda k: mpmath.cospi(k / 2) / mpmath.factorial(k), 12),
    "scalar": (cmath.exp, lambda k: 1 / mpmath.factorial(k), 12),
    "traced scalar": (lambda z: np.prod([1 + z, np.exp(z)]), lambda k: (1 + k) / mpmath.factorial(k), 12),
    "cancellation": (lambda z: (np.exp(z) + 1e6) - 1e6, lambda k: 1 / mpmath.factorial(k), 7),
    "single precision": (lambda z: np.exp(np.asarray(z)).astype(np.complex64), lambda k: 1 / mpmath.factorial(k), 5),
}


@pytest.mark.parametrize(
    "name", [name if index < 2 else pytest.param(name, marks=LONG) for index, name in enumerate(CLOSED_FORMS)]
)
def test_rule_code_runs_on_its_own_callable(name):
    f, compute_coefficient, min_digits = CLOSED_FORMS[name]
    rule = recommend_rule(f, 10)
    assert rule.orders == range(1, 101)
    assert rule.digits >= min_digits
    assert find_violations(rule, f, compute_coefficient) == {}


@pytest.mark.parametrize("seed", [3, *(pytest.param(seed, marks=LONG) for seed in range(2))])
def test_rule_for_random_power_keeps_its_digits_as_formula_and_as_callable(seed):
    rng = random.Random(seed)
    pole = complex(rng.randint(1, 12), rng.randint(-12, 12)) / 4
    beta, z0, n = rng.randint(-14, 3) / 4 + 0.125, rng.randint(-4, 0) / 4, rng.randint(1, 60)

    def f(z):
        return (1 - (z - z0) / pole) ** beta

    formula = f"(1 - (z - ({z0}))/({pole.real} + ({pole.imag})*i))^({beta})"
    for source in (formula, f, make_untraceable(f)):
        rule = recommend_rule(source, n, z0=z0)
        assert n in rule.orders
        assert rule.digits >= 8
        assert find_violations(rule, f, lambda k: mpmath.binomial(beta, k) * (-mpmath.mpc(pole)) ** -k) == {}


@LONG
@pytest.mark.parametrize("index", range(11, 22, 2))
def test_rule_for_random_sampled_callable_keeps_its_digits(index):
    case = generate_random_case(52, index, special=False)
    f = make_untraceable(to_callable(case.formula, vectorised=True))
    rule = recommend_rule(f, min(case.n, 150), z0=case.z0)
    assert find_violations(rule, f, case.compute_coefficients(rule.orders[-1]).__getitem__) == {}


@LONG
@pytest.mark.parametrize(("n", "evaluations"), [(10, 1580), (50, 20_000)])
def test_rule_within_evaluation_limit_keeps_its_digits_on_real_samples(n, evaluations):
    f = partial(solve_total_size, mean=0.5)
    counter = CountingCallable(f)
    rule = recommend_rule(counter, n, evaluations=evaluations)
    assert counter.evaluation_count <= evaluations
    assert n in rule.orders
    assert rule.digits >= 8
    assert "on the series that the samples of f determine" in rule.notes
    assert find_violations(rule, f, partial(compute_borel_probability, 0.5)) == {}


def test_rule_rejects_too_few_evaluations_before_calling_f():
    counter = CountingCallable(np.exp)
    with pytest.raises(InputError, match="at least 1580"):
        recommend_rule(counter, 10, evaluations=1579)
    assert counter.evaluation_count == 0


def test_rule_promises_no_digit_for_unresolved_order_outside_its_range():
    rule = recommend_rule(make_untraceable(lambda z: (1 + z) ** 3 + 1e-30 * z**60 / (1 + z**60)), 60)
    assert 60 not in rule.orders
    assert rule.digits == 0


@pytest.mark.parametrize(
    "f", [pytest.param("tan(z)", marks=LONG), make_untraceable(lambda z: 1 / (1 - z))], ids=["formula", "callable"]
)
def test_rule_and_map_equal_those_of_page(f):
    function_spec = FunctionSpec("formula", f) if isinstance(f, str) else create_callable_spec(f)
    study = get_study(function_spec, 31)  # This adds circles to a sampled callable, which must not change its rule.
    shown, rule = recipe.build_recommendation(function_spec, 31), recommend_rule(f, 31)
    assert (shown["radius"], shown["nodes"], shown["digits"]) == (rule.radius, rule.nodes, rule.digits)
    assert (shown["orders"], shown["code"], shown["rule"]) == ("1-100", rule.code, rule.notes)
    page_traces = json.loads(radii.plot_loss_map(function_spec, 31))["data"]
    for trace, page_trace in zip(LossMap(study).figure().data, page_traces, strict=True):
        assert json.dumps(trace.customdata) == json.dumps(page_trace["customdata"])


def test_map_of_sampled_exponential_matches_bessel_function():
    study = Study(make_untraceable(np.exp), 30, label="<b>")
    figure = LossMap(study).figure(study.at(10))
    heatmap = figure.data[0]
    for row in range(0, len(heatmap.z), 20):
        for (n, r), digits_lost in list(zip(heatmap.customdata[row], heatmap.z[row], strict=True))[::9]:
            exact = mpmath.log10(mpmath.besseli(0, r) * mpmath.factorial(n) / mpmath.mpf(r) ** n)
            assert digits_lost == pytest.approx(min(float(exact), 53 * math.log10(2)), abs=0.06)
    assert "&lt;b&gt;" in figure.layout.title.text
    assert figure.data[-1].name == "n = 30, r = 10"
    assert not any("R" in text for text in figure.layout.yaxis.ticktext)


def test_reports_do_not_take_outermost_circle_for_convergence_radius():
    entire_spec = create_callable_spec(make_untraceable(np.exp))
    assert "known only by its samples" in radii.build_verdict(entire_spec, 10).text
    assert radii.format_summary(entire_spec, 10).startswith("Each order has its own valley")
    assert recipe.build_tradeoff_figure(entire_spec, 10) is None
    assert not any("frac Rr" in header for header in convergence.build_node_table(entire_spec, 10, 5)[0])

    pole_spec = create_callable_spec(make_untraceable(lambda z: 1 / (1 - z)))
    *_, least_count, predicted_count = convergence.build_node_table(pole_spec, 3, 0.9)[0].values()
    assert int(least_count) == math.ceil(math.log(1e6 + 1) / -math.log(0.9))
    assert int(predicted_count) == round(math.log(1e6) / -math.log(0.9))


@LONG
def test_convergence_does_not_blame_round_off_for_uncertain_reference():
    function_spec = create_callable_spec(partial(solve_total_size, mean=0.7))
    study = get_study(function_spec, 200)
    frame = study.at(1.05)
    assert abs(frame.computed / compute_borel_probability(0.7, 200) - 1) < 1e-12
    assert "not known" in NodeErrors(study).format_caption(frame)
    assert "too uncertain" in convergence.format_summary(function_spec, 200, 1.05)


@pytest.mark.parametrize(
    ("f", "n", "message"),
    [("exp(z)", -1, "negative"), ("exp(z)", 10**6, "too large"), ("2", 3, "constant"), (3, 3, "not int")],
)
def test_recommend_rule_rejects_invalid_argument(f, n, message):
    with pytest.raises(InputError, match=message):
        recommend_rule(f, n)
