"""The tables, notes and summary of the Saddle points page."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..figures import Passes
from ..figures.descriptions import describe_zero_coefficient, rewrite_for_z0
from ..figures.style import format_radius
from ..functions.base import format_point
from ..functions.numbers.formatting import format_from_log10, format_real, format_significant
from ..functions.numbers.precise import working_precision
from ..functions.numbers.scaled import LN10
from ..limits import time_limit
from ..method.series.log_coefficients import has_nonnegative_coefficients
from ..study.function_spec import FunctionSpec, get_study
from ..study.growth_laws import GrowthLaw, find_growth_law
from ..study.study import Study
from ..theory.growth import compute_high_order_condition
from ..theory.saddles import Saddle, estimate_from_saddles
from . import Row

# A saddle point within this many of its widths of a singularity is near it; a pole of order p is √p widths away.
_NEAR_SINGULARITY_SADDLE_WIDTHS = 4
_ASYMPTOTIC_ORDER = 1000  # The order at which the limit ω is estimated.
_MAX_ROW_COUNT = 12
_MAX_ESTIMATE_ERROR_DIGITS = 0.3  # An estimate that is off by more than a factor of 2 is reported as a failure.


def _find_failed_hayman_condition(study: Study) -> str:
    """Return a description of the first condition of Hayman's method that fails; "" if all hold."""
    if study.order.is_zero:
        return describe_zero_coefficient(study.order)
    if not 0 < study.quasi_optimal < study.radius_limit:
        return "r◇ is no circle inside the disc"
    with time_limit():
        is_nonnegative = has_nonnegative_coefficients(study.f, min(2 * study.n + 12, 400))
    return "" if is_nonnegative else "the coefficients are not known to be all real and ≥ 0"


def select_panels(function_spec: FunctionSpec, n: int) -> tuple[str, ...]:
    """Return the names of the additional panels that apply to `function_spec` at the order `n`."""
    study = get_study(function_spec, n)
    law = find_growth_law(function_spec)
    names = ("indicator",) if law and law.type else ()
    return names if _find_failed_hayman_condition(study) else (*names, "convex", "bell")


@dataclass(frozen=True)
class SaddleReport:
    """The tables of the page, with their notes and titles."""

    saddles: list[Row]
    estimates: list[Row]
    growth: list[Row]
    notes: list[str]  # Remarks on the saddle points and their estimates.
    omissions: list[str]  # The reasons why parts of the theory are not shown.
    saddles_title: str
    estimates_title: str


def _build_comparison_row(name: str, estimate: str, reference: str, error: float) -> Row:
    return {"quantity": name, "estimate": estimate, "true": reference, "relative error": format_real(error, 2)}


def _build_estimate_rows(study: Study, saddles: list[Saddle], is_hayman: bool) -> list[Row]:
    """Return rows that compare the saddle-point estimates of aₙ and κ◇ with their reference values.

    `is_hayman` labels the estimate of aₙ as Hayman's, which it is for one saddle point and coefficients ≥ 0.
    """
    log_estimate, kappa = estimate_from_saddles(saddles)
    exact = study.order.reference.coefficient

    def build_row(name: str, log_value: complex) -> Row:
        with working_precision(64) as ctx:
            estimate = ctx.exp(log_value)
            relative_error = abs(estimate / exact - 1)
            estimate_text, reference_text = (
                format_significant(x, abs(x) * 2e-6) for x in (estimate, ctx.convert(exact))
            )
        return _build_comparison_row(name, estimate_text, reference_text, relative_error)

    name = r"$a_n \approx F/\sqrt{2\pi b}$ (Hayman)" if is_hayman else r"$a_n \approx \sum F/\sqrt{2\pi b}$"
    log10_kappa = float(study.order.compute_log10_conditions(np.array([study.quasi_optimal]))[0])
    kappa_error = abs(math.expm1(min(math.log(kappa) - log10_kappa * LN10, 700)))
    return [
        build_row(name, log_estimate),
        _build_comparison_row("κ◇", format_real(kappa, 5), format_from_log10(log10_kappa, 5), kappa_error),
    ]


def _describe_estimate_failure(study: Study, saddles: list[Saddle]) -> list[str]:
    """Return a note if the estimate of |aₙ| is off by more than `_MAX_ESTIMATE_ERROR_DIGITS`, or else no note."""
    log10_ratio = (estimate_from_saddles(saddles)[0].real - study.order.log_coefficient) / LN10
    if not _MAX_ESTIMATE_ERROR_DIGITS < abs(log10_ratio) < math.inf:
        return []
    return [
        f"The estimate of aₙ is {format_from_log10(abs(log10_ratio), 2)} times too "
        f"{'large' if log10_ratio > 0 else 'small'}, so the "
        "saddle-point method fails here. It takes each peak of the integrand for a Gaussian, and leaves out the rest."
    ]


def _is_near_singularity(study: Study, saddle: Saddle) -> bool:
    """Return whether a singularity lies within a few widths of `saddle`. A saddle at z is about |z|/√|b| wide."""
    width = abs(saddle.point) / math.sqrt(abs(saddle.b))
    return any(
        abs(singularity.offset - saddle.point) < _NEAR_SINGULARITY_SADDLE_WIDTHS * width
        for singularity in study.f.singularities
    )


def _explain_missing_estimates(study: Study, saddles: list[Saddle]) -> str:
    """Return the reason why the saddle-point method gives no estimate to compare; "" if it gives one."""
    if not 0 < study.quasi_optimal < study.radius_limit:
        is_at_limit = study.radius_limit < math.inf and study.quasi_optimal == study.radius_limit
        limit = "R" if is_at_limit else format_real(study.quasi_optimal)
        return (
            f"No circle passes through a saddle point at its highest point: r⁻ⁿM(r) falls all the way to r = {limit}."
        )
    if not any(saddle.role == "dominant" for saddle in saddles):
        return (
            "No saddle point is found at the highest point of the circle r◇, as happens where two peaks of |f| are "
            "equally high and neither is a saddle point. So the saddle-point method does not apply."
        )
    if study.order.is_zero:
        cause = ": the saddle points' contributions cancel" if len(saddles) > 1 else ": all of the integrand cancels"
        return f"{describe_zero_coefficient(study.order)}{cause}, so there is no estimate to compare."
    return ""


@lru_cache(maxsize=4)
def _find_contributing_saddles(study: Study) -> list[Saddle]:
    return [saddle for saddle in Passes(study).saddles if saddle.role != "other"]


def format_summary(function_spec: FunctionSpec, n: int) -> str:
    study = get_study(function_spec, n)
    if dominant_count := sum(saddle.role == "dominant" for saddle in _find_contributing_saddles(study)):
        with time_limit():
            digits_lost = float(study.order.compute_log10_conditions(np.array([study.quasi_optimal]))[0])
        outcome = (
            f"But {describe_zero_coefficient(study.order)}."
            if study.order.is_zero
            else f"On it, κ predicts {digits_lost:.1f} digits lost."
        )
        text = (
            f"The circle r◇ = {format_radius(study.quasi_optimal, study.radius_limit)} crosses the surface at "
            f"{'a saddle point' if dominant_count == 1 else 'saddle points'}, "
            f"where z f′/f = n and the phase stands still. {outcome}"
        )
    else:
        text = "Often it crosses the surface at a saddle point, where z f′/f = n. For this f and n, none is found."
    return rewrite_for_z0(text, is_at_zero=not study.f.center)


def _build_growth_table(study: Study, law: GrowthLaw | None) -> tuple[list[Row], list[str]]:
    """Return the table of growth parameters, and a note if no indicator is drawn."""
    if law and law.type:
        with time_limit():
            omega = law.known_properties.omega or compute_high_order_condition(study.f, _ASYMPTOTIC_ORDER)[
                2
            ] / math.sqrt(law.order)
        name, digits = ("ω", 3) if law.known_properties.omega else (f"ω, estimated near n = {_ASYMPTOTIC_ORDER}", 2)
        return [law.format_summary() | {name: format_real(omega, digits)}], []
    if law:
        reason = f"f is entire, but {law.irregularity_text}"
    elif study.radius_limit == math.inf:
        reason = "f is a polynomial"
    else:
        reason = "f is not known to be entire" if study.f.is_search_limited else "f has a finite R"
    return [law.format_summary()] if law else [], [f"No indicator h(θ) is drawn: {reason}."]


def build_report(function_spec: FunctionSpec, n: int) -> SaddleReport:
    study = get_study(function_spec, n)
    saddles = _find_contributing_saddles(study)
    is_hayman = "bell" in select_panels(function_spec, n)
    rows = [
        {
            "saddle point": saddle.role,
            "z": format_point(study.f.center + saddle.point, abs(saddle.point)),
            "b(z)": format_significant(saddle.b, 1e-4 * abs(saddle.b)),
            "angle to steepest descent": f"{saddle.tilt_degrees:.1f}°",
        }
        for saddle in saddles[:_MAX_ROW_COUNT]
    ]
    estimates = []
    notes = (
        [f"The table has the first {_MAX_ROW_COUNT} of the {len(saddles)} that were found."]
        if saddles[_MAX_ROW_COUNT:]
        else []
    )
    if reason := _explain_missing_estimates(study, saddles):
        notes.append(reason)
    else:
        with time_limit():
            estimates = _build_estimate_rows(study, saddles, is_hayman and len(saddles) == 1)
        notes += _describe_estimate_failure(study, saddles)
        if any(_is_near_singularity(study, saddle) for saddle in saddles):
            notes.append(
                "A saddle point lies close to a singularity, so the estimates need not become exact as n grows."
            )
    growth, omissions = _build_growth_table(study, find_growth_law(function_spec))
    if not is_hayman:
        omissions.append(
            "Hayman's Gaussian (§11) and the convex problem (§12) are not drawn: "
            f"{_find_failed_hayman_condition(study)}."
        )
    titles = (
        "The saddle points that matter, where z f′/f = n",
        "The saddle-point method, with F = z⁻ⁿf(z)",
    )
    saddles_title, estimates_title = (rewrite_for_z0(title, is_at_zero=not study.f.center) for title in titles)
    return SaddleReport(rows, estimates, growth, notes, omissions, saddles_title, estimates_title)
