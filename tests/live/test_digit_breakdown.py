"""All digit counts on the screen agree with a single `DigitBreakdown`."""

import json
import re

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from cauchyviz import InputError
from cauchyviz.live import frames, specs
from cauchyviz.reports import recipe
from cauchyviz.study.digit_breakdown import DigitCounter
from cauchyviz.study.function_spec import FunctionSpec, get_study

from ..helpers.callable_formulas import to_callable
from ..helpers.digit_checks import (
    DIGITS_BY_BITS,
    check_correct_digits,
    check_digit_consistency,
    compute_correct_digits,
    count_digits,
)
from ..helpers.page_tasks import compute_readout
from ..helpers.random_formulas import generate_random_case
from .test_scenes import compute_frame
from .test_trapezoid_sum import BITS, COEFFICIENTS, FUNCTIONS, NODE_COUNTS, RADII

PANEL_ROWS = (("condition", "integrand", "subtraction", "terms"),)


@given(st.integers(0, 24), st.floats(0, 1), NODE_COUNTS, BITS)
@settings(max_examples=200)
@pytest.mark.long
def test_correct_digit_counts_agree_with_digit_bar(index, position, m, bits):
    random_case = generate_random_case(41, index, special=False)
    n = random_case.n % 25
    exact = random_case.balls[n][0] if abs(random_case.balls[n][0]) > random_case.balls[n][1] else 0
    spec = specs.Spec(FunctionSpec("formula", random_case.formula, random_case.z0), n, PANEL_ROWS, nodes=m, bits=bits)
    try:
        r = specs.parse_radius(spec, f"@{position:.3f}")
        frame = json.loads(frames.build_frame_json(spec, r))
    except InputError:
        assume(False)
    check_digit_consistency(frame, bits)
    bar = frame["readout"]["bar"]
    assert bool(bar) == bool(exact)
    if bar:
        check_correct_digits(frame["readout"], specs.get_view_model(spec).compute_frame(r).computed, exact, bits)


@given(FUNCTIONS, st.sampled_from([0, 1, 4, 12]), RADII, NODE_COUNTS, BITS)
@settings(max_examples=150)
def test_lost_and_cancelled_digits_match_exact_sum(f, n, r, m, bits):
    coefficient = COEFFICIENTS[f](n)
    assume(coefficient)
    spec = specs.Spec(FunctionSpec("formula", f), n, PANEL_ROWS, nodes=m, bits=bits, is_coefficient_mode=True)
    message, frame = json.loads(frames.build_frame_json(spec, r)), specs.get_view_model(spec).compute_frame(r)
    readout = message["readout"]
    check_digit_consistency(message, bits)
    check_correct_digits(readout, frame.computed, coefficient, bits)
    bar, subtraction = readout["bar"], readout["subtraction"]
    with mpmath.workdps(80):
        orders = range(n % frame.node_count, n + frame.node_count + 700, frame.node_count)
        exact_sum = mpmath.fsum(COEFFICIENTS[f](k) * mpmath.mpf(r) ** (k - n) for k in orders)
        roundoff, aliasing = frame.computed - exact_sum, exact_sum - COEFFICIENTS[f](n)
    if abs(aliasing) < abs(roundoff):
        assert bar["aliasing"] == 0
    else:
        roundoff_digits = DIGITS_BY_BITS[bits] - min(
            max(compute_correct_digits(roundoff, coefficient), 0), DIGITS_BY_BITS[bits]
        )
        assert bar["roundoff"] == pytest.approx(min(roundoff_digits, DIGITS_BY_BITS[bits] - bar["right"]), abs=1)
    if not subtraction["along"] and float(subtraction["above"]) and float(subtraction["below"]) and exact_sum.real:
        max_operand = max(mpmath.mpf(subtraction["above"]), mpmath.mpf(subtraction["below"]))
        assert subtraction["cancelled"] == pytest.approx(
            min(compute_correct_digits(exact_sum.real, max_operand), DIGITS_BY_BITS[bits]), abs=1
        )


@pytest.mark.parametrize(
    ("value", "expected"),
    [("1.998", 0), ("0.9999998963", 7), ("1.0000001037", 7), ("1.3", 1), ("1.4", 0), ("-1", 0), ("1", 16), ("nan", 0)],
)
def test_correct_digit_count_depends_only_on_relative_error(value, expected):
    for formula, exact in [("exp(z)", 1), ("9.5*exp(z)", 9.5), ("(3+4i)*exp(z)", 3 + 4j), ("z", 1)]:
        counter = DigitCounter(get_study(FunctionSpec("formula", formula), 1))
        assert counter.count_correct(mpmath.mpf(value) * exact) == expected


@pytest.mark.parametrize(
    ("f", "n", "r", "m", "bits", "verdict_prefix"),
    [
        ("exp(z)", 10, 0.76, 0, 24, "Too small a circle"),
        ("1/(1-z)", 3, 0.5, 0, 53, "A good circle"),
        ("(1-cos(z))/z^2", 0, 1e-7, 1, 53, "Round-off takes more than κ predicts: the formula itself cancels"),
        ("1e-8+sin(z)", 0, 1.0, 0, 53, "Too large a circle"),
        ("1e-8+(exp(z)-1)", 0, 1.0, 0, 53, "The integrand cancels here, and on a smaller circle the formula itself"),
        ("exp(z)", 10, 10.0, 4, 53, "Too few nodes"),
        ("exp(z)", 20, 1.0, 4, 53, "Too small a circle"),
        ("exp(z)", 12, 0.7, 7, 53, "Too small a circle"),
        ("(1-z)^(11/2)", 100, 0.97, 0, 53, "The integrand cancels on every circle"),
    ],
)
def test_caption_and_verdict_agree_with_digit_bar(f, n, r, m, bits, verdict_prefix):
    frame = compute_frame(f, n, r, rows=PANEL_ROWS, nodes=m, bits=bits)
    check_digit_consistency(frame, bits)
    assert frame["readout"]["sentence"].startswith(verdict_prefix)


@given(st.sampled_from(["exp(z)", "1/(1-z/4)", "exp(i*z)"]), st.sampled_from([0.5, 3.0]), NODE_COUNTS.filter(bool))
@settings(max_examples=8)
def test_fft_panel_uses_node_count_of_sum(f, r, m):
    z = r * np.exp(2j * np.pi * np.arange(m) / m)
    terms = np.fft.fft(to_callable(f, vectorised=True)(z)) / m
    digits = np.array([compute_correct_digits(terms[k % m] / r**k / COEFFICIENTS[f](k) - 1, 1) for k in range(11)])
    caption = compute_frame(f, 10, r, rows=(("transform",),), nodes=m)["captions"]["transform"]
    [order_count] = re.findall(rf"^With m = {m}, orders shown with 8 right digits: (\d+) of 11$", caption)
    # Round-off differs between the two implementations, so orders within half a digit of the threshold may or may not
    # be counted.
    assert np.count_nonzero(digits >= 8) <= int(order_count) <= np.count_nonzero(digits >= 7)


def test_fft_panel_follows_node_slider():
    spec = specs.Spec(FunctionSpec("formula", "exp(z)"), 10, (("transform",),), has_nodes_slider=True)
    frames_by_node_count = frames.build_node_count_frames(specs.get_view_model(spec), 10.0, [0, 4, 64])
    assert [frame["captions"]["transform"].split(": ")[1] for frame in frames_by_node_count.values()] == [
        "11 of 11",
        "0 of 11",
        "11 of 11",
    ]


@pytest.mark.parametrize(
    ("f", "n", "z0"),
    [
        ("1/sqrt(1-2cz+z^2); c = 0.3", 60, "0"),
        ("1/sqrt(1-2cz+z^2); c = 0.3", 5, "0"),
        ("log(1+z)", 60, "0"),
        ("(1-z)^(11/2)", 100, "0"),
        ("tan(z)", 41, "0"),
        ("sin(z)/z", 2, "-2"),
        ("(1+z)^20", 20, "0"),
        ("exp(z)-0.9999", 0, "0"),  # r* = 0, where the formula suffers cancellation.
        ("exp(z)-1-z+1e-9*z", 1, "0"),
    ],
)
def test_verdict_accepts_recommended_radius(f, n, z0):
    answer = recipe.build_recommendation(FunctionSpec("formula", f, z0), n)
    for m in (0, answer["nodes"]):
        verdict = compute_frame(f, n, answer["radius"], z0, rows=(), nodes=m)["readout"]["sentence"]
        assert not re.search("Too (small|large)", verdict)


def test_readout_reports_no_correct_digits_for_pure_roundoff():
    readout = compute_frame("exp(z)", 100, 250)["readout"]
    assert (readout["bar"]["right"], readout["bar"]["roundoff"]) == (0, 16)
    assert readout["subtraction"]["caption"] == "All 16 digits cancel, and none is right"
    assert not any(count_digits(line, "right") for line in readout["subtraction"]["lines"])


@pytest.mark.parametrize(
    ("f", "n", "r", "z0", "expected_reason"),
    [
        ("1/gamma(z)", 2006, "r◇", "0", "f magnifies the rounding of each node about 2.0×10³ times"),  # |z f′/f| = n
        ("sin(z)", 1, "1", "1000000", "f magnifies the rounding of each node"),
        ("exp(z)-1-z", 2, "1e-4", "0", "the formula itself cancels"),
    ],
)
def test_verdict_explains_loss_above_prediction(f, n, r, z0, expected_reason):
    readout = compute_readout(specs.Spec(FunctionSpec("formula", f, z0), n, ()), r)
    assert readout["bar"]["roundoff"] > float(readout["lost"]) + 2
    assert expected_reason in readout["sentence"]


@pytest.mark.parametrize("bits", DIGITS_BY_BITS)
def test_digit_bar_attributes_loss_beyond_convergence_radius_to_singularity(bits):
    """The sum gives 1 instead of 1 + 2! = 3, on a circle with almost no cancellation."""
    frame = compute_frame("exp(z)+1/(1-z)", 2, 2.0, past="circle", bits=bits)
    check_digit_consistency(frame, bits)
    bar = frame["readout"]["bar"]
    assert bar["right"] == 0
    assert bar["roundoff"] <= 1
    assert "lost to the singularity" in bar["spoken"]


def test_digit_bar_ignores_residue_below_roundoff():
    bar = compute_frame("exp(z)+1/(30-z)", 2, 40.0, past="circle")["readout"]["bar"]
    assert bar["aliasing"] == 0
    assert bar["roundoff"] >= 13


@pytest.mark.parametrize(("f", "n", "r", "m"), [("1/(1-z)", 10, 0.8, 30), ("exp(z)", 3, 3.0, 6), ("cos(z)", 2, 0.1, 4)])
def test_suggested_node_count_recovers_stated_digits(f, n, r, m):
    frame = compute_frame(f, n, r, nodes=m)
    check_digit_consistency(frame)
    suggested_m, recovered_digits = map(
        int, re.findall(r"(\d+) nodes would win back (\d+)", frame["readout"]["sentence"])[0]
    )
    bar = frame["readout"]["bar"]
    assert (
        bar["aliasing"] - 1
        <= recovered_digits
        <= compute_frame(f, n, r, nodes=suggested_m)["readout"]["bar"]["right"] - bar["right"]
    )
