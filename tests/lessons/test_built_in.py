"""The built-in lessons: their slots evaluate, their goals are reachable, and their marked answers are correct."""

import json

import mpmath
import numpy as np
import pytest

from cauchyviz import digits_lost, optimal_radius, radius_of_convergence
from cauchyviz.figures import Study
from cauchyviz.functions.load import load_function
from cauchyviz.lessons import cards, slots
from cauchyviz.lessons.answers import check_goal_reachable
from cauchyviz.lessons.explanation_view import ExplanationView, resolve_explanation_spec
from cauchyviz.lessons.lesson_registry import get_group_title, load_all_lessons
from cauchyviz.live import frames, scenes, specs
from cauchyviz.study import power_series
from cauchyviz.study.function_spec import FunctionSpec

from ..helpers.page_tasks import compute_readout
from ..helpers.reference import DATA_DIRECTORY
from ..live.test_scenes import parse_number

LESSONS, LOAD_ERRORS = load_all_lessons()
STEPS = {(name, j): step for name, lesson in LESSONS.items() for j, step in enumerate(lesson.steps, start=1)}
EXP, BERNOULLI = "exp(z)", "z/(exp(z)-1)"


@pytest.mark.parametrize(("name", "step_number"), STEPS)
def test_step_is_valid_and_opens_away_from_slider_ends(name, step_number):
    step = STEPS[name, step_number]
    view_model, r = specs.get_view_model(step.spec), specs.parse_radius(step.spec, step.spec.lesson_radius)
    max_position = 0.99 if step.spec.lesson_radius == "r*" else 0.95  # r* may be very close to R.
    assert 0.1 < view_model.scale.to_position(r) < max_position
    card = cards.build_card(LESSONS[name], step_number, slots.compute_values(step.spec, step.slots))
    assert not LOAD_ERRORS
    assert not LESSONS[name].find_errors()
    assert card["answer"]["question"]
    assert step.slots
    assert all(choice.reply for choice in step.choices)
    if step.spec.goal:
        check_goal_reachable(step.spec, step.has_arithmetic_choice)
        assert not json.loads(frames.build_frame_json(step.spec, r))["readout"]["meetsGoal"]


def test_every_step_has_answer_and_every_choice_has_check():
    assert all(step.choices or step.guess or step.spec.goal for step in STEPS.values())
    assert CORRECT_OPTION_CHECKS.keys() == {key for key, step in STEPS.items() if step.choices}


def compute_min_lost_digits(f, n):
    return digits_lost(f, n, min(optimal_radius(f, n), 1e9))


def find_first_unusable_order(f, r):
    return next(n for n in range(10, 1000, 5) if digits_lost(f, n, r) > 15)


def is_central_difference_inaccurate():
    """Return whether the central difference for the 20th derivative of exp is inaccurate.

    The quotient is (2 sinh(h/2)/h)²⁰, and the moduli of its terms sum to (2 cosh(h/2)/h)²⁰.
    """
    h = np.geomspace(1e-6, 3, 300)
    truncation, round_off = (2 * np.sinh(h / 2) / h) ** 20 - 1, 2.0**-53 * (2 * np.cosh(h / 2) / h) ** 20
    return (truncation + round_off).min() > 0.1


def has_forward_difference_smaller_best_step():
    """Compare the steps at which the largest error of eᶻ's slope, over 40 neighbouring steps, is least."""
    h = np.geomspace(1e-12, 1e-2, 4000).reshape(100, 40)
    forward_errors, central_errors = (np.exp(h) - 1) / h - 1, (np.exp(h) - np.exp(-h)) / (2 * h) - 1
    forward_step, central_step = (
        h[np.abs(errors).max(axis=1).argmin(), 0] for errors in (forward_errors, central_errors)
    )
    return 3e-9 < forward_step < 3e-8 and 2e-6 < central_step < 2e-5


def is_power_series_accurate():
    g, a = [1 / float(mpmath.factorial(k)) for k in range(21)], [1.0]
    for n in range(1, 21):
        a.append(sum(k * g[k] * a[n - k] for k in range(1, n + 1)) / n)
    return abs(a[20] * mpmath.factorial(20) / mpmath.bell(20) - 1) < 1e-15


def is_fft_accurate_only_near(r):
    terms = np.fft.fft(np.exp(r * np.exp(2j * np.pi * np.arange(512) / 512)), norm="forward")
    errors = [abs(terms[k] * mpmath.factorial(k) / mpmath.mpf(r) ** k - 1) for k in (0, r, 3 * r)]
    return errors[1] < 1e-13 and min(errors[0], errors[2]) > 1e-3


def compute_sum_beyond_singularity(f, n, r):
    frame = Study(f, n, past="circle").at(r)
    return frame.computed * mpmath.factorial(n) if frame.converged else mpmath.nan


def is_precision_affecting_only_error():
    single, double = (Study(EXP, 20, bits=bits).at(4) for bits in (24, 53))
    return single.lost == double.lost and single.log10_error > double.log10_error + 6


def compute_cubic_mean(n):
    return sum((3 + 5 * z + 7 * z**2 + 2 * z**3) / z**n for z in (1, 1j, -1, -1j)) / 4


EIGHTH_ROOTS_OF_UNITY = np.exp(2j * np.pi * np.arange(8) / 8)
RADII = np.geomspace(5, 200, 60)
#: For each choice step, the option marked as correct and a check of the fact that makes it correct.
CORRECT_OPTION_CHECKS = {
    ("sixteen-digits", 3): ("Exactly 0", lambda: np.exp(np.float32(1e-10)) == np.exp(np.float32(-1e-10))),
    ("average", 1): ("3", lambda: compute_cubic_mean(0) == 3),
    ("average", 2): ("7", lambda: compute_cubic_mean(2) == 7),
    ("too-few-nodes", 1): (
        "z¹¹",
        lambda: [k for k in (4, 8, 11) if abs((EIGHTH_ROOTS_OF_UNITY ** (k - 3)).mean()) > 0.5] == [11],
    ),
    ("too-few-nodes", 3): ("No", lambda: digits_lost(EXP, 20, 1) > 18),
    ("digits", 1): (
        "A larger one",
        lambda: digits_lost(EXP, 100, 0.5) > digits_lost(EXP, 100, 1) > 1 > compute_min_lost_digits(EXP, 100),
    ),
    ("differences", 2): ("No", is_central_difference_inaccurate),
    ("differences", 3): ("The forward difference", has_forward_difference_smaller_best_step),
    ("formula", 1): ("Exactly 0", lambda: (1 - np.cos(1e-8)) / 1e-8**2 == 0),
    ("complex-step", 1): ("It stays at round-off", lambda: all(np.exp(1j * r).imag / r == 1 for r in (1e-9, 1e-99))),
    ("complex-step", 3): ("It is quick and accurate", is_power_series_accurate),
    ("orders", 1): ("No", lambda: np.maximum(digits_lost(EXP, 10, RADII), digits_lost(EXP, 100, RADII)).min() > 6.5),
    ("orders", 2): ("Those near k = r", lambda: is_fft_accurate_only_near(50)),
    ("wall", 1): (
        "Close to the poles",
        lambda: optimal_radius(BERNOULLI, 100) > 0.99 * radius_of_convergence(BERNOULLI),
    ),
    ("wall", 3): (
        "A wrong value",
        lambda: abs(compute_sum_beyond_singularity(BERNOULLI, 100, 6.6) / mpmath.bernoulli(100)) < 1e-6,
    ),
    ("move-the-pole", 1): (
        "They get fewer",
        lambda: np.all(np.diff([digits_lost(f"1/(1-z/{a})", 20, 1.5) for a in (2, 3, 4)]) > 2),
    ),
    ("move-the-pole", 3): ("Just 1", lambda: abs(compute_sum_beyond_singularity("exp(z)+1/(1-z)", 6, 1.5) - 1) < 1e-12),
    ("no-circle", 1): ("No", lambda: compute_min_lost_digits("(1-z)^(-6)", 100) < 0.1),
    ("no-circle", 2): ("Worse", lambda: compute_min_lost_digits("(1-z)^(11/2)", 100) > 10),
    ("pass", 2): ("No, a little more", lambda: 1.1 < 10 ** compute_min_lost_digits("airyai(z)", 31) < 1.2),
    ("resonance", 2): ("No", lambda: compute_min_lost_digits("1/gamma(z)", 2006) > 4),
    ("drain", 1): ("About 50", lambda: 45 <= find_first_unusable_order(EXP, 10) <= 55 and digits_lost(EXP, 20, 10) < 5),
    ("drain", 2): ("Yes, but not for ever", lambda: 200 < find_first_unusable_order("1/(1-z)", 0.9) < 500),
    ("arithmetic", 1): ("The right digits", is_precision_affecting_only_error),
}


@pytest.mark.parametrize(("name", "step_number"), CORRECT_OPTION_CHECKS)
def test_option_marked_correct_is_true(name, step_number):
    option, is_true = CORRECT_OPTION_CHECKS[name, step_number]
    assert [choice.text for choice in STEPS[name, step_number].choices if choice.is_correct] == [option]
    assert is_true()


def test_complex_step_digits_match_numpy():
    radii = np.geomspace(1e-6, 0.1, 200)
    errors = np.abs(2 * (1 - np.exp(1j * radii).real) / radii**2 - 1)
    expected_digits = -np.log10(min(errors[j : j + 3].max() for j in range(len(radii) - 2)))
    actual_digits = [
        int(slots.compute_values(step.spec, step.slots)["complex_step_digits"])
        for step in LESSONS["complex-step"].steps[:2]
    ]
    assert actual_digits[0] == 16
    assert abs(actual_digits[1] - expected_digits) < 1


@pytest.mark.parametrize(
    ("n", "slot", "expected_digits"),
    [(2, "difference_digits", "8"), (20, "difference_digits", "1"), (2, "complex_step_digits", "8")],
)
def test_digit_slots_ignore_accidental_round_off_cancellation(n, slot, expected_digits):
    """For n = 2 the error h²/12 + 4ε/h² has a minimum of 10⁻⁸, for real or imaginary h; for n = 20, about 0.1."""
    assert slots.compute_values(specs.Spec(FunctionSpec("formula", EXP), n, ()), (slot,)) == {slot: expected_digits}


@pytest.mark.parametrize("release", ["488c246", "73fbcde"])
def test_former_ids_include_ids_of_earlier_release(release):
    for step_key, stored_id in json.loads((DATA_DIRECTORY / f"step-ids-{release}.json").read_text()).items():
        name, step_number = step_key.split()
        assert stored_id in LESSONS[name].step_ids[int(step_number) - 1].former_ids, step_key
    assert len({step_ids.id for lesson in LESSONS.values() for step_ids in lesson.step_ids}) == len(STEPS)


def test_steps_keep_ids_of_release_3c39659():
    for step_key, stored_id in json.loads((DATA_DIRECTORY / "step-ids-3c39659.json").read_text()).items():
        name, step_number = step_key.split()
        assert LESSONS[name].step_ids[int(step_number) - 1].id == stored_id, step_key


def compute_explanation_readout(name, step_number):
    view = STEPS[name, step_number].explanation_view
    return compute_readout(resolve_explanation_spec(view), view.radius)


@pytest.mark.parametrize("step_key", [step_key for step_key, step in STEPS.items() if step.spec.goal])
def test_explanation_view_meets_goal(step_key):
    assert compute_explanation_readout(*step_key)["meetsGoal"]


def test_readouts_match_explanation_texts():
    assert compute_explanation_readout("digits", 2)["lost"] == "13.2"
    assert parse_number(compute_explanation_readout("move-the-pole", 3)["computed"]) == pytest.approx(1, abs=1e-12)
    complex_step_readout = compute_explanation_readout("complex-step", 1)
    assert complex_step_readout["rivals"] == ["16"]
    assert int(complex_step_readout["right"]) < 10
    assert int(compute_explanation_readout("complex-step", 3)["rivals"][0]) >= 14


def test_every_step_has_explanation_view():
    assert [step_key for step_key, step in STEPS.items() if not step.explanation_view] == []


def test_first_subtraction_operands_lie_on_either_side_of_one():
    step = STEPS["sixteen-digits", 1]
    for view in (ExplanationView(step.spec, step.spec.lesson_radius), step.explanation_view):
        subtraction = compute_readout(view.spec, view.radius)["subtraction"]
        (minuend_prefix, _), (subtrahend_prefix, _) = (line[1] for line in subtraction["lines"][:2])
        assert (set(minuend_prefix), set(subtrahend_prefix)) == ({"0"}, {"9"})
        assert len(minuend_prefix) == len(subtrahend_prefix) == subtraction["cancelled"] >= 5


def test_twentieth_difference_has_at_most_one_correct_digit():
    spec = STEPS["differences", 2].spec
    serialized_frames = [frames.build_frame_json(spec, r) for r in np.linspace(1, 8, 71).tolist()]
    assert max(int(json.loads(frame)["readout"]["rivals"][0]) for frame in serialized_frames) <= 1


@pytest.mark.parametrize(
    ("name", "step_number", "slot", "expected"),
    [
        ("sixteen-digits", 1, "cancelled", "5"),  # 1.000003 − 0.999997 = 0.000006
        ("sixteen-digits", 3, "computed:1e-10", "0"),
        ("sixteen-digits", 1, "cancelled:3e-12", "11"),  # 1.000000000003 − 0.999999999997
        ("differences", 3, "forward_digits", "8"),  # h/2 + ε/h is at least 10⁻⁸.
        ("differences", 3, "difference_digits", "11"),  # h²/6 + ε/(2h) is at least 10⁻¹¹.
        ("formula", 1, "computed:1e-8", "0"),
        ("formula", 1, "right", "8"),  # ε/r² with r = 10⁻⁴
        ("formula", 2, "right", "16"),
        ("average", 1, "terms", "17, −4 + 3i, 3, −4 − 3i"),
        ("average", 2, "terms", "17, 4 − 3i, 3, 4 + 3i"),
        ("average", 2, "computed", "7"),
        ("too-few-nodes", 1, "computed", "1.00392"),
        ("too-few-nodes", 1, "aliasing", "0.0039"),
        ("too-few-nodes", 3, "right:m=500", "0"),
        ("digits", 1, "height:1", "2.54×10¹⁵⁸"),  # e · 100!
    ],
)
def test_first_lecture_slots_match_hand_calculation(name, step_number, slot, expected):
    step = STEPS[name, step_number]
    assert slot in step.slots
    assert slots.compute_values(step.spec, (slot,)) == {slot: expected}


def test_lesson_groups_are_contiguous():
    groups = [get_group_title(name) for name in [*LESSONS, "mine"]]
    assert groups == ["A first lecture"] * 8 + ["Further"] * 7 + ["Your lecturer’s own"]


def test_sum_keeps_one_digit_between_first_and_last_radius():
    step = STEPS["digits", 2]
    first_radius, last_radius = (
        float(slots.compute_values(step.spec, step.slots)[name]) for name in ("first_radius", "last_radius")
    )
    study = Study(EXP, 100)
    assert first_radius < 45
    assert last_radius > 180
    assert max(study.at(r).log10_error for r in np.arange(first_radius, last_radius + 0.5, 0.5)) < -1


def test_kappa_axis_range_fits_initial_radius():
    view = json.loads(scenes.build_scene_json(STEPS["resonance", 1].spec))["panels"]["condition"]["views"][
        "Whole range"
    ]
    assert 16 < view["layout"]["yaxis"]["range"][1] < 50


@pytest.mark.parametrize(
    ("formula", "z0", "f"),
    [
        ("exp(exp(z)-1)", 0, lambda z: mpmath.exp(mpmath.expm1(z))),
        ("tan(z) + z^3*cosh(z)", 0, lambda z: mpmath.tan(z) + z**3 * mpmath.cosh(z)),
        ("log(z)*sqrt(1+z)/sinh(z)", 2, lambda z: mpmath.log(z) * mpmath.sqrt(1 + z) / mpmath.sinh(z)),
    ],
)
def test_power_series_coefficients_match_mpmath(formula, z0, f):
    coefficients = [power_series.compute_coefficient(load_function(formula, z0), n) for n in range(8)]
    assert coefficients == pytest.approx([complex(a) for a in mpmath.taylor(f, z0, 7)], abs=1e-14)
