"""Checks of the pages' claims about a function against values that the library computes by other methods."""

import json
import math
import random
import re

import numpy as np

from cauchyviz import digits_lost, optimal_radius, quasi_optimal_radius
from cauchyviz.live import frames, specs
from cauchyviz.reports import convergence, radii
from cauchyviz.study.function_spec import FunctionSpec, get_function
from cauchyviz.theory.hardy import classify_boundary, compute_binomial_digits_lost

SAMPLED_ORDER_COUNT = 5
#: For each phrase, the kind and the name prefix of the claim that must exist if the phrase is printed.
CLAIM_BY_PHRASE = {
    "stays bounded": ("rate", "not at all"),
    "only like log n": ("rate", "like log n"),
    "keeps to the paper's bound": ("bound", "√(2πρn)"),
    "So r◇(n) follows": ("law", "(n/τρ)"),
    "dashed curve": ("law", ""),
}
TERM_TEMPLATES = [
    "exp({a}z)",
    "sin({a}z)",
    "cos({a}z)",
    "exp(-{a}z^2)",
    "exp(z+z^2/{b})",
    "z^{k}",
    "1/({b}-z)",
    "1/({b}+z)^{k}",
    "1/({b}+z^2)",
    "1/({b}+z+z^2)^2",
    "sqrt({b}-z)",
    "({b}+z^2)^(-1/2)",
    "log({b}+z)",
    "sec(z/{b})",
    "atan(z/{b})",
]


def generate_case(seed, index):
    """Return a random sum or product outside the catalogue, and an order.

    It often has conjugate singularities or a nonzero z0.
    """
    rng = random.Random(f"claims {seed} {index}")
    terms = [
        rng.choice(TERM_TEMPLATES).format(a=rng.choice(["", "2", "0.5"]), b=rng.choice([1, 2, 3]), k=rng.choice([2, 3]))
        for _ in range(rng.choice([1, 2, 2]))
    ]
    formula = rng.choice([" + ", " + ", " * "]).join(terms)
    return FunctionSpec("formula", formula, rng.choice(["0", "0", "0.3", "0.2i"])), rng.choice([2, 7, 24, 50])


def _compute_min_digits_lost(function_spec, n):
    """Return log₁₀ κ*(n), from the library's radius search and its accurate aₙ."""
    r = optimal_radius(function_spec.formula, n, z0=function_spec.z0)
    if not 0 < r < math.inf:
        return 0.0
    # Near a pole with a small residue, r* is closer to R than the search resolves, and κ is infinite at r = R.
    return min(digits_lost(function_spec.formula, n, [r, r * (1 - 1e-9)], z0=function_spec.z0))


def _iter_claim_errors(function_spec, n, rng):
    """Yield a message for each claim of the Optimal radii page that is false at randomly sampled high orders."""
    findings = radii.get_findings(function_spec, n)
    radius_table, text = findings.radius_table, " ".join(findings.sentences)
    for phrase, (kind, name) in CLAIM_BY_PHRASE.items():
        if phrase in text and not any(claim.kind == kind and claim.name.startswith(name) for claim in findings.claims):
            yield f"“{phrase}” is said but not claimed"
    if n in radius_table.resolved_orders and n not in radius_table.orders:
        yield "the curves skip n"
    high_orders = [int(k) for k in radius_table.resolved_orders if k >= radius_table.resolved_orders[-1] / 2]
    lost_by_order = {
        k: _compute_min_digits_lost(function_spec, k)
        for k in rng.sample(high_orders, min(len(high_orders), SAMPLED_ORDER_COUNT))
    }
    if max(lost_by_order.values()) > np.nanmax(radius_table.optimal_digits_lost) + 0.06:
        yield f"an order is worse than the worst that is shown: {lost_by_order}"
    for claim in findings.claims:
        is_claimed = np.isfinite(claim.values)
        predicted = np.interp(list(lost_by_order), radius_table.orders[is_claimed], claim.values[is_claimed])
        excess = np.array(list(lost_by_order.values())) - predicted
        if claim.kind == "bound" and excess.max() > 0.03:  # κ* ≤ κ̄◇, so a bound on κ̄◇ also bounds κ*.
            yield f"{claim.name} is exceeded: {lost_by_order}"
        if claim.kind == "limit" and np.abs(excess).max() > 0.06:
            yield f"{claim.name} is missed: {lost_by_order}"
        if claim.kind == "rate" and np.ptp(excess) > 0.11 * max(np.ptp(predicted), 1) + 0.05:
            yield f"κ* does not grow {claim.name}: {lost_by_order}"
        if claim.kind == "law" and claim.curve == "quasi_optimal":
            actual_radius = quasi_optimal_radius(
                function_spec.formula, int(radius_table.orders[-1]), z0=function_spec.z0
            )
            if not 0.79 < actual_radius / claim.values[-1] < 1.26:
                yield f"r◇ does not follow {claim.name}"


def _is_condition_true(condition, function_spec, findings):
    """Return whether `condition`, the page's reason for omitting a claim, holds for the library's radii and values."""
    f, radius_table = get_function(function_spec), findings.radius_table
    radius_limit, boundary = f.convergence_radius, classify_boundary(f)
    high_orders = radius_table.orders[radius_table.orders >= radius_table.orders[-1] / 2]
    if condition == "cancel":
        return len(boundary.dominant_points) > 1
    if condition == "whole power":
        return boundary.beta == round(boundary.beta)
    if condition in ("weaker is unbounded", "no limit"):
        points = np.array(boundary.unbounded_points or boundary.dominant_points)
        log_near, log_nearer = (f.evaluate_nodes(points * (1 - gap)).log_abs() for gap in (1e-6, 1e-8))
        log_growth = log_nearer - log_near
        return (
            (log_growth > 0.005).all()
            if boundary.unbounded_points
            else (np.abs(log_growth + boundary.beta * math.log(100)) > 0.005).any()
        )
    if condition == "far from R":
        return optimal_radius(function_spec.formula, int(high_orders[0]), z0=function_spec.z0) < 0.72 * radius_limit
    if condition == "law":
        gaps = (
            1
            - np.array([optimal_radius(function_spec.formula, int(k), z0=function_spec.z0) for k in high_orders])
            / radius_limit
        )
        if boundary.beta > -1:
            return (gaps * high_orders).max() > 0.3
        law = 1 / (high_orders * np.log(high_orders)) if boundary.beta == -1 else -(boundary.beta + 1) / high_orders
        return np.abs(np.log(np.maximum(gaps, 1e-300) / law)).max() > math.log(2.8)
    lost = np.array(
        [
            _compute_min_digits_lost(function_spec, int(k))
            for k in (high_orders if condition == "rate" else radius_table.orders)
        ]
    )
    if condition == "rate":
        rate = (
            np.log10(np.log(high_orders)) if boundary.beta == -1 else max(boundary.beta + 1, 0) * np.log10(high_orders)
        )
        return np.ptp(lost - rate) > 0.09
    bound = math.log10(boundary.darboux_factor) + compute_binomial_digits_lost(
        boundary.beta, radius_table.orders * 1.0, radius_table.optimal / radius_limit
    )
    return np.nanmax(lost - bound) > 0.01


def _find_reason_errors(function_spec, n):
    findings = radii.get_findings(function_spec, n)
    return [
        f"the reason “{reason}” is false"
        for reason in findings.failed_conditions
        if not _is_condition_true(reason, function_spec, findings)
    ]


def _iter_best_radius_errors(function_spec, n):
    """Yield a message if the sum at the ★ radius does not converge, or loses 0.05 digits more than at r*."""
    spec = specs.Spec(function_spec, n, ())
    study = specs.get_view_model(spec).study
    if study.best and not study.order.is_zero:
        frame = study.at(study.best)
        if not frame.converged or frame.lost > _compute_min_digits_lost(function_spec, n) + 0.05:
            yield f"★ leads to {study.best}, which loses {frame.lost} digits"


def _iter_convergence_errors(function_spec, n, rng):
    """Yield a message wherever the Convergence page's table or summary disagrees with its caption's node count."""
    spec = specs.Spec(function_spec, n, (("nodes",),), nodes=n + 1)
    r = specs.get_view_model(spec).initial_radius * rng.uniform(0.6, 1)
    caption = json.loads(frames.build_frame_json(spec, r))["captions"]["nodes"]
    if match := re.match(r"From m = ([\d,]+) on", caption):
        table_count = convergence.build_node_table(function_spec, n, r)[1]["least m"]
        if table_count != match[1]:
            yield f"at r = {r} the caption says {match[1]} nodes, and the table {table_count}"
        if not convergence.format_summary(function_spec, n, r).endswith(f"it needs {match[1]}."):
            yield f"at r = {r} the caption says {match[1]} nodes, and the page's answer does not"


def find_errors(function_spec, n):
    """Return a message for each false statement that the pages make about `function_spec` at order `n`."""
    rng = random.Random(repr((function_spec, n)))
    claim_errors = []
    if radii.has_optimal_radii(function_spec, n):
        claim_errors = [*_iter_claim_errors(function_spec, n, rng), *_find_reason_errors(function_spec, n)]
    return [
        *claim_errors,
        *_iter_best_radius_errors(function_spec, n),
        *_iter_convergence_errors(function_spec, n, rng),
    ]
