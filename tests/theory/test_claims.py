"""Numerical checks of the pages' sentences, bound curves and verdicts."""

import json
import math

import mpmath
import pytest

from cauchyviz import InputError, digits_lost, figures, optimal_radius
from cauchyviz.live import scenes, specs
from cauchyviz.reports import convergence, radii, saddles
from cauchyviz.study.function_spec import FunctionSpec
from cauchyviz.study.growth_laws import find_growth_law
from cauchyviz.study.input_fields import parse_fields

from ..helpers import claims
from ..live.test_scenes import compute_frame


def make_spec(formula, z0="0"):
    return FunctionSpec("formula", formula, z0)


def collect_claim_kinds(function_spec, n=50):
    return {claim.kind for claim in radii.get_findings(function_spec, n).claims}


@pytest.mark.parametrize("index", range(6))
def test_claims_hold_for_seeded_functions(index):
    assert claims.find_errors(*claims.generate_case(1, index)) == []


@pytest.mark.parametrize(
    ("function_spec", "expected_text"),
    [
        (make_spec("1/(1+z^2)^2", "0.5"), "can cancel"),
        (make_spec("1/(1+z^2)", "0.5"), "can cancel"),
        (make_spec("sec(z)+exp(z)"), "can cancel"),
        (make_spec("sin(z)+cos(2z)"), "does not hold at these orders"),
        (make_spec("exp(-z^2)", "1"), "does not hold at these orders"),
        (make_spec("-log(1-z)/(1-z)"), "no pure power"),
    ],
)
def test_verdict_omits_theorem_whose_conditions_fail(function_spec, expected_text):
    assert expected_text in radii.build_verdict(function_spec, 50).text
    assert collect_claim_kinds(function_spec) <= {"law"}


@pytest.mark.parametrize(
    ("formula", "expected_kinds"),
    [
        ("sec(z)^6", {"law", "rate", "bound", "limit"}),
        ("z/(exp(z)-1)", {"law", "rate", "bound"}),
        ("(1-z)^(11/2)", {"law", "rate", "bound"}),
        ("(1+z)^10*log(1+z)", {"law", "rate"}),
        ("airyai(z)", {"law", "bound", "limit"}),
        ("exp(exp(z)-1)", {"law", "limit"}),
    ],
)
def test_paper_examples_have_expected_claim_kinds(formula, expected_kinds):
    assert collect_claim_kinds(make_spec(formula), 100) == expected_kinds


def test_radii_report_includes_worst_and_requested_orders():
    assert "at n = 59, with 5.172×10⁴" in radii.build_verdict(make_spec("1/(1+z^2)^2", "0.5"), 50).text
    radius_table = radii.get_findings(make_spec("sec(z)+exp(z)"), 31).radius_table  # a₃₁ = 1/31!, and M₁ ≥ f(0) = 2
    assert radius_table.optimal_digits_lost[list(radius_table.orders).index(31)] == pytest.approx(
        math.log10(3.0e28), abs=0.01
    )
    assert 2006 in radii.get_findings(make_spec("1/gamma(z)"), 2006).radius_table.orders
    assert "Left out: n = 3, 5, 7" in radii.build_verdict(make_spec("z/(exp(z)-1)"), 50).text


@pytest.mark.parametrize(
    ("function_spec", "order", "type_"),
    [
        (make_spec("exp(z+z^2/2+z^3/3)"), 3, 1 / 3),
        (make_spec("sin(z^2)", "3"), 2, 1),
        (make_spec("exp(z+z^2/1000)"), 2, 0.001),
        (make_spec("exp(z)+z^500"), 1, 1),
    ],
)
def test_growth_law_converges_to_order_and_type(function_spec, order, type_):
    law = find_growth_law(function_spec)
    assert (law.order, law.type) == pytest.approx((order, type_), rel=5e-3)
    assert "by estimate of regular growth" in radii.build_verdict(function_spec, 50).text


def test_verdict_reports_unconverged_growth_estimate():
    verdict = radii.build_verdict(make_spec("exp(sin(z))"), 10)
    assert "has not settled" in verdict.text
    assert "has not settled" in next(iter(verdict.properties[0]))


def test_verdict_describes_boundary_behavior():
    assert radii.build_verdict(make_spec("1/((1-z)(1-z^2)(1-z^5))"), 50).properties[0]["β"] == "−3"
    assert "still grows" in radii.build_verdict(make_spec("-log(1-z)/(1-z)"), 50).text
    # |f| = √e on the whole boundary circle.
    properties = radii.build_verdict(make_spec("exp(-z/(1-z))"), 50).properties[0]
    assert (properties["in H¹"], properties["norm in H¹, estimated"]) == ("yes", "1.649")
    assert digits_lost("exp(-z/(1-z))", 1, 1) == pytest.approx(0.5 / math.log(10), abs=1e-6)
    assert radii.build_verdict(make_spec("exp(z/(1-z))"), 50).properties[0]["in H¹"] == "no"
    assert radii.format_summary(make_spec("(1-z)^(11/2)"), 50).startswith("From n = 3 on, κ is least at R")


def test_titles_include_nonzero_z0():
    function_spec = make_spec("exp(z)", "1")
    scene = json.loads(
        scenes.build_scene_json(specs.Spec(function_spec, 5, (("integrand", "passes", "convex", "bell"),)))
    )
    report = saddles.build_report(function_spec, 5)
    titles = [panel["title"] for panel in scene["panels"].values()]
    assert all(
        "z0" in text
        for text in [*titles, saddles.format_summary(function_spec, 5), report.saddles_title, report.estimates_title]
    )


@pytest.mark.parametrize(("formula", "is_close"), [("exp(z)/(1-z/1000)", False), ("1/(1-z)", True), ("sec(z)^6", True)])
def test_saddle_report_notes_singularity_only_when_close(formula, is_close):
    assert (
        any("close to a singularity" in note for note in saddles.build_report(make_spec(formula), 10).notes) == is_close
    )


@pytest.mark.parametrize(("m", "r"), [(11, 100), (5, 40), (11, 5), (3, 9.5)])
def test_aliases_caption_names_largest_alias_of_exp(m, r):
    orders = [k for k in range(10 % m, 400, m) if k != 10]
    dominant_order = max(orders, key=lambda k: mpmath.mpf(r) ** k / mpmath.factorial(k))
    caption = compute_frame("exp(z)", 10, float(r), rows=(("aliases",),), nodes=m)["captions"]["aliases"]
    assert f"the largest is k = {dominant_order}," in caption


@pytest.mark.parametrize(
    ("formula", "n", "r"),
    [
        ("cos(z)^2", 24, 8.709),
        ("1/(1-z)", 1, 0.1),
        ("1/(1-z)", 1, 0.8),
        ("1/(1-z^12)", 24, 0.9),
        ("exp(z)", 10, 25.0),
        ("log(1+z)", 1, 2e-4),
    ],
)
def test_caption_and_table_agree_on_min_node_count(formula, n, r):
    caption = compute_frame(formula, n, r, rows=(("nodes",),), nodes=n + 1)["captions"]["nodes"]
    assert caption.startswith(f"From m = {convergence.build_node_table(make_spec(formula), n, r)[1]['least m']} on")


def test_figure_rejects_unsupported_radius_or_view():
    study = figures.Study("1/(1-z)", 10, past="circle")
    for panel in (
        figures.Terms(study),
        figures.NodeErrors(study),
        figures.Aliases(study, 11),
        figures.OneTransform(study),
    ):
        with pytest.raises(InputError, match="beyond R"):
            panel.figure(study.at(1.25))
    with pytest.raises(InputError, match=r"no view 'flat' here. Its views are .*'Flat'"):
        figures.Landscape(study).figure(study.at(0.5), "flat")


def test_catalogue_notes_match_computed_values():
    assert digits_lost("exp(z)", 21, 1) > 17
    assert optimal_radius("z/(exp(z)-1)", 20) > 0.99 * 2 * math.pi
    assert digits_lost("10^6+1/(1-z)", 1, optimal_radius("10^6+1/(1-z)", 1)) > 5.99


@pytest.mark.parametrize(
    ("formula", "failed_conditions", "expected_kinds"),
    [
        ("sqrt((1+z)/(1-z))", [], {"law", "rate", "bound"}),
        ("exp(-z)/(1-z)", ["law"], {"rate", "bound"}),
        ("exp(z)/(1-z/1000)", ["law", "far from R"], set()),
        ("log(1+z)/(1-z)^2", ["weaker is unbounded"], {"law", "rate"}),
    ],
)
def test_findings_list_failed_condition_for_omitted_claim(formula, failed_conditions, expected_kinds):
    assert radii.get_findings(make_spec(formula), 100).failed_conditions == failed_conditions
    assert collect_claim_kinds(make_spec(formula), 100) == expected_kinds
    assert claims.find_errors(make_spec(formula), 100) == []


def test_radius_note_names_each_singularity_kind_on_boundary():
    assert (
        "a branch point at z = −1 and a pole at z = 1." in parse_fields("sqrt(1+z)/(1-z)^2", "5", "0").radius_limit_text
    )
    assert "and further singularities" in parse_fields("1/(1-z^5)", "5", "0").radius_limit_text


def test_saddle_report_notes_truncation_and_inaccurate_estimates():
    assert "the first 12 of the 16 that" in saddles.build_report(make_spec("exp(z^16)"), 32).notes[0]
    assert any("times too large" in note for note in saddles.build_report(make_spec("exp(z)+z^50"), 30).notes)
    assert saddles.build_report(make_spec("exp(z)"), 30).notes == []


def test_panels_mark_and_caption_errors_above_axis_range():
    frame = compute_frame("exp(2z)*cos(z)", 10, 60.0, rows=(("nodes", "transform"),))
    assert frame["captions"]["nodes"].startswith("The errors are above the plot")
    assert all(frame["curves"][panel]["above"]["x"] for panel in ("nodes", "transform"))
