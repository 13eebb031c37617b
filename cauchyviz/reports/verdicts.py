"""Describe which theory applies to the optimal radii of f, and what is observed where none does."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..functions.base import Function, format_point
from ..functions.numbers.formatting import format_from_log10, format_real
from ..functions.numbers.scaled import LN10
from ..study.growth_laws import GrowthLaw
from ..theory import claims, hardy
from ..theory.claims import Claim
from ..theory.radius_table import RadiusTable
from . import Row

_POWER_LAW_LATEX = r"$(n/\tau\rho)^{1/\rho}$"
_POLYNOMIAL_MESSAGE = (
    "f is a polynomial, so no asymptotic law applies: at its lowest order the best radius is 0, "
    "at its degree it is ∞, and beyond that every derivative is zero."
)
_MAX_LISTED_ORDERS = 3  # Number of unresolved orders that a sentence lists explicitly.
_TREND_ORDER_COUNT = 8  # κ* is reported as still growing only if it increases over this many final orders.
_UNIT_FACTOR_THRESHOLD = 1 + 1e-4  # A smaller Darboux factor counts as 1.
_ACCURATE_NU_MIN_BETA = 0.4  # Above this β, ν is known to four digits instead of two.
_LARGE_KAPPA_DIGITS = 6  # From this log₁₀ κ on, κ is displayed with one significant digit fewer.


@dataclass
class Findings:
    """The claims that `radius_table` supports, and the sentences that state them."""

    radius_table: RadiusTable
    claims: list[Claim] = field(default_factory=list)
    sentences: list[str] = field(default_factory=list)
    properties: Row = field(default_factory=dict)
    failed_conditions: list[str] = field(default_factory=list)  # Names of the conditions that caused an omission.

    def add_sentence(self, sentence: str) -> None:
        self.sentences.append(sentence)

    def record_omission(self, condition: str, sentence: str) -> None:
        """Add `sentence`, which explains an omission, and record the failed `condition` that it asserts."""
        self.failed_conditions.append(condition)
        self.add_sentence(sentence)

    def try_add_claim(self, claim: Claim) -> bool:
        """Add `claim` if the radius table supports it, and return whether it does."""
        if is_supported := claim.is_supported_by(self.radius_table):
            self.claims.append(claim)
        return is_supported


def _analyze_regular_growth(findings: Findings, law: GrowthLaw, is_law_satisfied: bool) -> None:
    """Add the findings on the radius law and on Wiman's bound, for an entire function of regular growth."""
    first_sentence = f"f is entire, {'and by estimate ' if law.is_estimated else ''}of regular growth."
    if is_law_satisfied:
        findings.add_sentence(f"{first_sentence} So r◇(n) follows {_POWER_LAW_LATEX}.")
    else:
        findings.add_sentence(
            f"{first_sentence} So r◇(n) will follow {_POWER_LAW_LATEX}, but at these orders it is still far from that."
        )
    if findings.try_add_claim(bound := claims.build_wiman_bound(findings.radius_table, law.order)):
        first_order = findings.radius_table.orders[np.isfinite(bound.values)][0]
        findings.add_sentence(rf"From n = {first_order} on, κ̄◇ keeps to the paper's bound $\sqrt{{2\pi\rho n}}$.")
    else:
        findings.add_sentence(
            "The paper's bound on κ̄◇ does not hold at these orders. It is asymptotic, and assumes that each term "
            "which is not zero is about the largest on some circle."
        )


def _analyze_entire_function(findings: Findings, law: GrowthLaw) -> None:
    """Add the properties, claims and sentences for an entire function with the growth law `law`."""
    table = findings.radius_table
    is_law_satisfied = False
    findings.properties = law.format_summary()
    if radius_law := law.get_radius_law():
        name, predict_radii = radius_law
        is_law_satisfied = findings.try_add_claim(
            Claim("law", "quasi_optimal", name, predict_radii(table.orders.astype(float)))
        )
    if law.type:
        _analyze_regular_growth(findings, law, is_law_satisfied)
    else:
        findings.add_sentence(f"f is entire, but {law.irregularity_text}. So the law {_POWER_LAW_LATEX} is not drawn.")
        if is_law_satisfied:
            findings.add_sentence("Its own law is the dashed curve.")
        elif Claim("law", "quasi_optimal", "", table.ratio_radii).is_supported_by(table):
            findings.add_sentence("The optional curve √|aₙ₋₁/aₙ₊₁| is a good guide instead.")
    if law.known_properties.kappa_limit:
        findings.try_add_claim(claims.build_limit(table, "quasi_digits_lost", law.known_properties.kappa_limit))


def _describe_darboux_case(beta: float) -> str:
    if beta > -1:
        return (
            "f is in the Hardy space H¹: its mean stays finite on |z − z0| = R. "
            "No circle is good as n → ∞, since κ*(n) grows without bound."
        )
    if beta == -1:
        return "f just fails to be in the Hardy space H¹, so κ*(n) grows only like log n."
    return "f is not in the Hardy space H¹: its singularity dominates the circle, and κ*(n) stays bounded."


def _explain_missing_factor(boundary: hardy.BoundaryBehavior, center: complex) -> tuple[str, str]:
    """Return the name and the description of the condition of Darboux's bound that fails."""
    if boundary.unbounded_points:
        point_text = format_point(center + boundary.unbounded_points[0], abs(boundary.unbounded_points[0]))
        return "weaker is unbounded", f"f is also unbounded at a weaker singularity, z = {point_text}"
    if boundary.beta >= 0 and boundary.beta.is_integer():
        return "whole power", "β is a whole number, and the singularity is a logarithm's"
    return "no limit", r"$f/(1-z/p)^\beta$ is not seen to settle to a limit other than 0 at the singularity p"


def _apply_darboux_method(findings: Findings, boundary: hardy.BoundaryBehavior, center: complex) -> str:
    """Add the supported claims of Darboux's method, and return the growth rate of κ*, or "–" if none is confirmed."""
    table = findings.radius_table
    if not findings.try_add_claim(claims.build_darboux_radius_law(table, boundary.beta)):
        findings.record_omission("law", "Darboux's law for r* is not drawn: at these orders r* is still far from it.")
    if claims.can_singularities_cancel(table, boundary):
        findings.record_omission(
            "cancel",
            f"On |z − z0| = R lie {len(boundary.dominant_points)} equally strong singularities, "
            "whose parts of aₙ can cancel. "
            "So Darboux's method does not say how large κ*(n) gets.",
        )
        return "–"
    rate = claims.build_darboux_rate(table, boundary.beta)
    # A constant κ* is evidence only if the singularity limits the radius: far inside R, the κ* of an entire part of f
    # is constant too.
    if not (claims.is_limited_by_singularity(table) and findings.try_add_claim(rate)):
        failure_text = (
            "κ* does not follow that yet"
            if claims.is_limited_by_singularity(table)
            else "the best circles are still far from R"
        )
        findings.record_omission(
            "rate" if claims.is_limited_by_singularity(table) else "far from R",
            f"By Darboux's method, κ*(n) grows {rate.name} as n → ∞. At these orders {failure_text}.",
        )
        return "–"
    findings.add_sentence(_describe_darboux_case(boundary.beta))
    if not boundary.darboux_factor:
        condition, reason = _explain_missing_factor(boundary, center)
        findings.record_omission(condition, f"No Darboux bound is drawn, because {reason}.")
    elif not findings.try_add_claim(claims.build_darboux_bound(table, boundary.beta, boundary.darboux_factor)):
        findings.record_omission(
            "bound", "Darboux's bound is asymptotic, and is not drawn: it fails at some of these orders."
        )
    if boundary.beta < -1 and boundary.darboux_factor and boundary.darboux_factor < _UNIT_FACTOR_THRESHOLD:
        findings.try_add_claim(
            claims.build_limit(table, "optimal_digits_lost", hardy.compute_kappa_limit(boundary.beta))
        )
    return rate.name


def _analyze_finite_radius(findings: Findings, f: Function, boundary: hardy.BoundaryBehavior) -> None:
    """Add the properties, claims and sentences for a function with a finite R."""
    rate = "–"
    is_power = not math.isnan(boundary.beta)
    if is_power:
        rate = _apply_darboux_method(findings, boundary, f.center)
    elif {singularity.kind for singularity in f.singularities} == {"branch cut"}:
        findings.add_sentence(
            "R ends at the cut of a principal branch and at no singularity, so Darboux's method does not apply."
        )
    else:
        findings.add_sentence(
            r"On |z − z0| = R, f is like no pure power $(z-p)^\beta$, so Darboux's method does not apply."
        )
    if boundary.is_in_hardy_space and rate == "–":
        findings.add_sentence("f is in the Hardy space H¹, so in the end κ*(n) must grow without bound.")
    has_bound = any(claim.kind == "bound" for claim in findings.claims)
    norm = format_from_log10(boundary.log_norm / LN10, 6 if is_power else 4)
    findings.properties = {
        "β": f"{boundary.beta:.4g}".replace("-", "−") if is_power else "–",
        "in H¹": {True: "yes", False: "no", None: "not known"}[boundary.is_in_hardy_space],
        "norm in H¹" if is_power else "norm in H¹, estimated": "–" if boundary.is_in_hardy_space is None else norm,
        "ν": format_real(boundary.nu, 4 if boundary.beta > _ACCURATE_NU_MIN_BETA else 2)
        if is_power or boundary.nu < math.inf
        else "–",
        "κ* grows": rate,
        "Darboux factor": format_real(boundary.darboux_factor, 4) if has_bound and boundary.darboux_factor else "–",
    }


def _add_observations(findings: Findings, n: int) -> None:
    """Add sentences on the largest κ*, and on the orders that the curves omit."""
    table = findings.radius_table
    if np.isfinite(table.optimal_digits_lost).any():
        worst_index = int(np.nanargmax(table.optimal_digits_lost))
        kappa = format_from_log10(
            table.optimal_digits_lost[worst_index],
            4 if table.optimal_digits_lost[worst_index] < _LARGE_KAPPA_DIGITS else 3,
        )
        has_rate = any(claim.kind in ("rate", "limit") for claim in findings.claims)
        is_last = worst_index == len(table.orders) - 1
        is_rising = (
            is_last
            and worst_index >= _TREND_ORDER_COUNT
            and (np.diff(table.optimal_digits_lost[-_TREND_ORDER_COUNT:]) > 0).all()
        )
        trend = ", and still grows there" if is_rising and not has_rate else ""
        findings.add_sentence(
            f"Of the orders shown, κ* is largest at n = {table.orders[worst_index]}, with {kappa}{trend}."
        )
    if table.unresolved_orders.size:
        listed_orders = ", ".join(map(str, table.unresolved_orders[:_MAX_LISTED_ORDERS]))
        suffix = (
            f" and {table.unresolved_orders.size - _MAX_LISTED_ORDERS:,} more"
            if table.unresolved_orders.size > _MAX_LISTED_ORDERS
            else ""
        )
        findings.add_sentence(
            f"Left out: n = {listed_orders}{suffix}. Their coefficients are zero, or too small to find."
        )
    if n and n not in table.orders and n not in table.unresolved_orders[:_MAX_LISTED_ORDERS]:
        findings.add_sentence(
            f"The curves skip n = {n}, where aₙ is {'zero or too small' if n in table.unresolved_orders else 'zero'}."
        )


def collect_findings(f: Function, n: int, table: RadiusTable, law: GrowthLaw | None) -> Findings:
    """Return the findings for `f` from its radius `table`. `law` is None unless `f` is entire and not a polynomial."""
    findings = Findings(table)
    if not f.is_radius_limit_exact:
        findings.add_sentence(
            "f is known only by its samples, which show neither the kind of its singularities nor its growth at ∞. "
            "So no asymptotic law is drawn."
        )
    elif law:
        _analyze_entire_function(findings, law)
    elif table.radius_limit == math.inf:
        findings.add_sentence(_POLYNOMIAL_MESSAGE)
    elif f.is_search_limited:
        findings.add_sentence("R is not known here, so neither theory applies.")
    else:
        _analyze_finite_radius(findings, f, hardy.classify_boundary(f))
    _add_observations(findings, n)
    return findings
