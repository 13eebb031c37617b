"""The sum on m nodes in the live view: its aliasing and round-off errors, its drawn nodes, and the subtraction."""

import json
import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cauchyviz import InputError, derivative, explore
from cauchyviz.figures import Integrand, Landscape, Study, Terms, Walk
from cauchyviz.live import specs
from cauchyviz.live.frame_sequences import build_sequence_json
from cauchyviz.live.variables import AUTO_NODES_VALUE, Request
from cauchyviz.method.precise.sums import compute_precise_sums
from cauchyviz.study import error_split
from cauchyviz.study.function_spec import FunctionSpec

from .test_scenes import compute_frame, join_text, parse_number

COEFFICIENTS = {
    "exp(z)": lambda k: 1 / mpmath.factorial(k),
    "1/(1-z/4)": lambda k: mpmath.mpf(4) ** -k,
    "cos(z)": lambda k: mpmath.cospi(mpmath.mpf(k) / 2) / mpmath.factorial(k),
    "exp(i*z)": lambda k: mpmath.j**k / mpmath.factorial(k),
}
FUNCTIONS, BITS = st.sampled_from(list(COEFFICIENTS)), st.sampled_from([11, 24, 53])
RADII, NODE_COUNTS = st.sampled_from([1e-3, 0.1, 0.5, 1.0, 3.0]), st.sampled_from([0, 1, 2, 3, 7, 8, 16, 33, 200])


def matches_displayed_value(text, exact):
    """Return whether `text` is a valid bound ("< x") on `exact`, or equals it to two significant digits."""
    number = parse_number([(text.removeprefix("< "), "")])
    if text.startswith("<"):
        return abs(exact) <= number
    return min(abs(number - exact), abs(number - abs(exact)) if exact.imag else math.inf) <= 0.055 * abs(exact)


@given(FUNCTIONS, st.sampled_from([0, 1, 3, 12]), RADII, NODE_COUNTS, BITS)
@settings(max_examples=150)
def test_readout_separates_aliasing_from_roundoff(f, n, r, m, bits):
    readout = compute_frame(f, n, r, rows=(), nodes=m, bits=bits, is_coefficient_mode=True)["readout"]
    frame = specs.get_view_model(
        specs.Spec(FunctionSpec("formula", f), n, (), nodes=m, bits=bits, is_coefficient_mode=True)
    ).compute_frame(r)
    with mpmath.workdps(80):
        aliased_orders = (
            k for k in range(n % frame.node_count, n + frame.node_count + 700, frame.node_count) if k != n
        )
        aliasing = mpmath.fsum(COEFFICIENTS[f](k) * mpmath.mpf(r) ** (k - n) for k in aliased_orders)
        exact = COEFFICIENTS[f](n)
        assert readout["errorKind"] == ("rel." if exact else "abs.")
        assert matches_displayed_value(readout["aliasing"], aliasing / (exact or 1))
        assert matches_displayed_value(readout["roundoff"], (frame.computed - exact - aliasing) / (exact or 1))
    if readout["sentence"].startswith("Too few nodes"):
        assert abs(aliasing) > abs(frame.computed - COEFFICIENTS[f](n) - aliasing)


def test_verdict_names_dominant_error_source():
    readout = compute_frame("1/(1-z)", 3, 0.5, nodes=8, is_coefficient_mode=True)["readout"]
    assert readout["aliasing"] == "0.0039"
    assert readout["sentence"].startswith("Too few nodes")
    assert compute_frame("exp(z)", 20, 1, nodes=32)["readout"]["sentence"].startswith("Too small")


@given(FUNCTIONS, st.sampled_from([0, 1, 3, 12, 100]), RADII, NODE_COUNTS, BITS)
@settings(max_examples=150)
def test_subtraction_is_exact_and_equals_computed_value(f, n, r, m, bits):
    readout = compute_frame(f, n, r, rows=(("subtraction",),), nodes=m, bits=bits)["readout"]
    subtraction = readout["subtraction"]
    lines = [join_text(line).replace(".", "") for line in subtraction["lines"]]
    minuend, subtrahend, difference = map(int, lines)
    assert minuend - subtrahend == (-difference if subtraction["isNegative"] else difference)
    assert len({len(line) for line in lines}) == 1
    if not subtraction["along"]:
        exact = Fraction(Decimal(subtraction["above"])) - Fraction(Decimal(subtraction["below"]))
        computed = parse_number(readout["computed"]).real
        assert abs(mpmath.mpf(exact.numerator) / exact.denominator - computed) <= 2.0 ** (3 - bits) * abs(computed) * 4


@pytest.mark.parametrize(("n", "r", "m"), [(1, 1e-3, 2), (3, 2.0, 8), (100, 50.0, 256)])
def test_subtraction_operands_are_sums_of_positive_and_negative_terms(n, r, m):
    subtraction = compute_frame("exp(z)", n, r, nodes=m)["readout"]["subtraction"]
    z = r * np.exp(2j * np.pi * np.arange(m) / m)
    terms = (np.exp(z) * z**-n).real * float(math.factorial(n)) / m
    assert float(subtraction["above"]) == pytest.approx(terms[terms > 0].sum(), rel=1e-12)
    assert float(subtraction["below"]) == pytest.approx(-terms[terms < 0].sum(), rel=1e-12)


def find_traces(figure, trace_name):
    return [trace for trace in figure.data if trace.name == trace_name]


def test_panels_draw_nodes_at_sample_points():
    study = Study("1/(1-z)", 3)
    frame, z = study.at(0.5, nodes=8), 0.5 * np.exp(2j * np.pi * np.arange(8) / 8)
    assert frame.computed == derivative("1/(1-z)", 3, radius=0.5, nodes=8).coefficient
    figure = Integrand(study).figure(frame, "Whole circle")
    [node_trace], axis = find_traces(figure, "nodes"), figure.layout.yaxis
    assert np.exp(1j * np.array(node_trace.x)) == pytest.approx(2 * z)
    assert axis.ticktext[-1] == "90"  # The peak value is 3!·2³·2.
    assert np.array(node_trace.y) / axis.tickvals[-1] * 90 == pytest.approx(
        (6 / (1 - z) / z**3).real, rel=1e-3, abs=1e-9
    )
    assert "mean 6.00" in [annotation.text for annotation in figure.layout.annotations]
    assert len(find_traces(Walk(study).figure(frame), "nodes")[0].x) == 9
    assert find_traces(Terms(study).figure(frame), "fold onto n")[0].x == (11,)
    for view in ("Flat", "3-D"):
        assert len(find_traces(Landscape(study).figure(frame, view), "nodes")[0].x) == 8
    assert not find_traces(Integrand(study).figure(study.at(0.5, nodes=5000)), "nodes")[0].x


def test_node_slider_covers_small_counts_and_exceeds_automatic_count():
    spec = specs.Spec(FunctionSpec("formula", "exp(z)"), 100, specs.EXPLORER_ROWS, has_nodes_slider=True)
    steps = json.loads(build_sequence_json(spec, Request("m", 100.0)))["stops"]
    auto_step, *fixed_steps = steps
    assert auto_step["value"] == AUTO_NODES_VALUE
    assert [step["frame"]["m"] for step in fixed_steps[:32]] == list(range(1, 33))
    assert fixed_steps[-1]["value"] > auto_step["frame"]["m"]
    assert int(fixed_steps[-1]["frame"]["readout"]["right"]) >= 14


@pytest.mark.parametrize("nodes", [0, 1.5, 10**7])
def test_study_and_explore_reject_invalid_node_count(nodes):
    for call in (lambda: Study("exp(z)", 3).at(1, nodes=nodes), lambda: explore("exp(z)", 3, nodes=nodes)):
        with pytest.raises(InputError, match="nodes"):
            call()


def test_study_rejects_node_count_on_notched_circle():
    with pytest.raises(InputError, match="notched"):
        Study("1/(1-z)", 20, past="notched").at(1.2, nodes=8)


def test_exact_sum_precision_does_not_grow_with_order(monkeypatch):
    """The tolerance applies to the values of f, so it is independent of rⁿ."""
    study, recorded_estimates = Study("exp(z)", 3000), []

    def record_sums(*arguments):
        recorded_estimates.extend(estimates := compute_precise_sums(*arguments))
        return estimates

    monkeypatch.setattr(error_split, "compute_precise_sums", record_sums)
    study.resample_frame(study.at(3000), 7)
    assert [estimate.bits < 200 for estimate in recorded_estimates] == [True]
