"""Compose the verdict on a circle: the causes of its lost digits, largest loss first."""

import math

import numpy as np

from ..functions.base import RADIUS_LIMIT_RTOL, prepend_article
from ..functions.numbers.formatting import format_count, format_from_log10, format_significant
from ..functions.numbers.precise import mp_subtract
from ..method.kappa.taylor_polynomial import describe_if_constant
from ..study.alternative_methods import has_real_step
from ..study.arithmetic import DOUBLE_PRECISION_DIGITS
from ..study.digit_breakdown import DigitBreakdown, DigitCounter
from ..study.frames import Frame
from ..study.scale import compute_max_inner_radius
from ..study.sums import SumEvaluator

KAPPA_TOLERANCE_DIGITS = 2.0  # The verdict explains a round-off loss that differs from log₁₀ κ by more than this.
_GOOD_CIRCLE_LOG10_KAPPA = 1.3  # Below this log₁₀ κ, the verdict says that the integrand hardly cancels.
#: A circle is too small or too large if the best one saves this fraction of the arithmetic's digits, 3 of 16. The rule
#: in `theory/rules.py` gives up less: about 1.3 digits for fewer nodes, and up to 0.8 more for a closed law.
_BAD_RADIUS_FRACTION = 3 / 16
_MIN_CAUSE_DIGITS = 0.5  # An effect of fewer digits is not reported as a cause.
_NEGLIGIBLE_AREA_FRACTION = 0.05  # An arc with less of the area under the integrand's modulus is negligible.
_DOMINANT_AREA_FRACTION = 0.99  # From this fraction of the area on, the verdict says "nearly all".


def build_verdict(counter: DigitCounter, frame: Frame, breakdown: DigitBreakdown | None) -> str:
    """Return the sentences that explain the lost digits of `frame`. `breakdown` is None if aₙ is zero."""
    if frame.is_past_limit and not frame.contour:
        sentences = [_describe_circle_past_limit(counter, frame, breakdown)]
        if breakdown and breakdown.roundoff > breakdown.aliasing:
            sentences.insert(0, f"{_describe_roundoff(breakdown)}.")
    elif breakdown is None:
        sentences = [
            _describe_notched_circle(frame) if frame.contour else _describe_zero_derivative(counter.sums, frame)
        ]
    elif has_real_step(frame):
        sentences = _explain_difference(counter.sums, frame, breakdown)
    elif breakdown.aliasing and breakdown.aliasing >= breakdown.roundoff:
        sentences = [
            _describe_dominant_aliasing(counter, frame, breakdown),
            _describe_kappa_mismatch(counter.sums, frame, breakdown),
        ]
    else:
        sentences = [
            *_explain_roundoff(counter.sums, frame, breakdown),
            _describe_minor_aliasing(counter, frame, breakdown),
        ]
    return " ".join(filter(None, sentences))


def _describe_roundoff(breakdown: DigitBreakdown) -> str:
    return f"Round-off takes {'' if breakdown.is_measured else 'at most '}{format_count(breakdown.roundoff, 'digit')}"


def _is_noise_dominant(frame: Frame, breakdown: DigitBreakdown) -> bool:
    """Return whether the errors of the samples cost more digits than the cancellation that κ measures."""
    return breakdown.is_measured and breakdown.roundoff - frame.lost > max(frame.lost, KAPPA_TOLERANCE_DIGITS)


def _explain_roundoff(sums: SumEvaluator, frame: Frame, breakdown: DigitBreakdown) -> list[str]:
    """Return the sentences on the cancellation that κ measures and on the errors of the samples, in order of cost."""
    samples_text = _describe_kappa_mismatch(sums, frame, breakdown)
    is_noise_dominant = _is_noise_dominant(frame, breakdown)
    if frame.contour:
        cancellation_text = _describe_notched_circle(frame)
    elif frame.r == sums.order.best_radius != sums.order.optimal:
        cancellation_text = f"{_describe_unusable_optimal(sums)}. This is the best circle inside it."
        if frame.lost > _BAD_RADIUS_FRACTION * breakdown.total:
            cancellation_text = f"{_describe_min_kappa(sums)} {cancellation_text}"
    elif frame.lost >= _GOOD_CIRCLE_LOG10_KAPPA:
        cancellation_text = _describe_radius(sums, frame, breakdown)
    elif is_noise_dominant:
        cancellation_text = "The integrand hardly cancels."
    elif breakdown.aliasing:
        cancellation_text = f"{_describe_roundoff(breakdown)}, though the integrand hardly cancels."
    else:
        cancellation_text = "A good circle: the integrand hardly cancels."
    return [samples_text, cancellation_text] if is_noise_dominant else [cancellation_text, samples_text]


def _explain_difference(sums: SumEvaluator, frame: Frame, breakdown: DigitBreakdown) -> list[str]:
    """Return the sentences on a difference quotient, in terms of its step and its truncation error."""
    if breakdown.aliasing and breakdown.aliasing >= breakdown.roundoff:
        loss_text = f"The truncation error takes {format_count(breakdown.aliasing, 'digit')}"
        loss_text += f", and round-off {breakdown.roundoff}." if breakdown.roundoff else "."
    elif breakdown.roundoff:
        loss_text = _describe_roundoff(breakdown)
        loss_text += f", and the truncation error {breakdown.aliasing}." if breakdown.aliasing else "."
    else:
        loss_text = "Neither the truncation error nor round-off takes a digit."
    step_text = ""
    if breakdown.aliasing >= max(_BAD_RADIUS_FRACTION * breakdown.total, 2):
        step_text = "The step is too large."
    elif frame.n and breakdown.roundoff and _compute_log10_discrete_kappa(frame) >= _GOOD_CIRCLE_LOG10_KAPPA:
        step_text = "The two values of f cancel."
        if frame.r < sums.order.optimal:
            step_text = "The two values of f cancel, and more so with a smaller step."
    mismatch_text = _describe_kappa_mismatch(sums, frame, breakdown)
    if not breakdown.aliasing and _is_noise_dominant(frame, breakdown):
        return [mismatch_text, step_text]
    return [loss_text, step_text, mismatch_text]


def _describe_notched_circle(frame: Frame) -> str:
    envelope = frame.profile.envelope
    arc_fraction = 1 - envelope[frame.profile.is_notch].sum() / (envelope.sum() or 1)
    if arc_fraction < _NEGLIGIBLE_AREA_FRACTION:
        return "The notch hugs the singularity, and the rest of the circle hardly counts."
    fraction_text = f"{arc_fraction:.0%}" if arc_fraction < _DOMINANT_AREA_FRACTION else "nearly all"
    return (
        "The notch keeps the singularity outside. "
        f"The rest of the circle is {fraction_text} of the integrand, and must cancel."
    )


def _describe_circle_past_limit(counter: DigitCounter, frame: Frame, breakdown: DigitBreakdown | None) -> str:
    sums = counter.sums
    if frame.fixed_nodes:
        return "The circle has passed a singularity. Put m on auto to see what that alone does to the sum."
    if any(singularity.kind in ("branch point", "branch cut") for singularity in sums.f.singularities):
        if not frame.converged:
            return (
                f"The circle crosses a cut, where f jumps: even on {frame.node_count:,} nodes the sum does not settle."
            )
        if not (breakdown and breakdown.aliasing):
            return "The circle crosses a cut, but f jumps there by too little to show beside the round-off."
    if not frame.converged:
        return f"So close to a singularity, or across a cut, even {frame.node_count:,} nodes do not settle the sum."
    if not (breakdown and breakdown.aliasing):
        return "The circle has passed a singularity, but its residue cancels or does not show beside the round-off."
    deficit = mp_subtract(counter.reference_value, sums.quantity.convert_coefficient(frame.computed))
    residue_text = "the residue" if len(sums.f.singularities) == 1 else "the residues"
    deficit_text = f"{residue_text} of what it has passed, {format_significant(deficit, abs(deficit) / 1000)}"
    singularity_text = prepend_article(sums.f.singularities[0].kind) if sums.f.singularities else "a singularity"
    return f"With {singularity_text} inside, the sum finds the wrong number: it lacks {deficit_text}."


def _describe_zero_derivative(sums: SumEvaluator, frame: Frame) -> str:
    if constant_message := describe_if_constant(sums.f):
        return constant_message + (" What the sum shows is round-off." if frame.computed else "")
    if sums.order.has_only_bound:
        return "This derivative is only known to be small: zero or not, it lies far below the round-off."
    error_sources = "round-off" if frame.converged else "round-off and aliasing"
    return (
        f"This derivative is zero, so κ = ∞: the integrand cancels completely, and the sum shows only {error_sources}."
    )


def _describe_minor_aliasing(counter: DigitCounter, frame: Frame, breakdown: DigitBreakdown) -> str:
    """Describe aliasing that costs fewer digits than round-off; return "" if there is none."""
    if breakdown.aliasing:
        return f"Too few nodes cost {format_count(breakdown.aliasing, 'more digit')}, by aliasing."
    is_hidden = frame.fixed_nodes and not breakdown.correct and counter.sums.is_aliased(frame)
    return "The nodes are too few as well." if is_hidden else ""


def _describe_dominant_aliasing(counter: DigitCounter, frame: Frame, breakdown: DigitBreakdown) -> str:
    if frame.node_count >= frame.automatic_frame.node_count and not frame.automatic_frame.converged:
        return f"Even {frame.node_count:,} nodes are too few on this circle: aliasing falls only slowly here."
    text = "Too few nodes: other terms fold onto the n-th."
    # A sum on more nodes has its own round-off, so report at most the digits that `breakdown` attributes to aliasing.
    recoverable_digits = min(
        counter.count_correct(frame.automatic_frame.computed) - breakdown.correct, breakdown.aliasing
    )
    if recoverable_digits > 0:
        text += (
            f" {frame.automatic_frame.node_count:,} nodes would win back {format_count(recoverable_digits, 'digit')}."
        )
    return text


def _describe_min_kappa(sums: SumEvaluator) -> str:
    kappa_text = format_from_log10(sums.order.min_digits_lost, 2)
    return f"The integrand cancels on every circle: even the best has κ = {kappa_text}."


def _is_limited_by_samples(sums: SumEvaluator, frame: Frame, threshold_digits: float) -> bool:
    """Return whether errors in the samples keep a circle with a smaller κ from saving `threshold_digits` digits."""
    # A lower precision rounds samples computed in doubles, which hides this many digits of their error.
    hidden_digits = DOUBLE_PRECISION_DIGITS - sums.settings.precision_digits
    min_loss = sums.order.min_noise_loss - hidden_digits
    if not min_loss > sums.order.min_digits_lost + 1:
        return False
    return max(frame.lost, sums.order.estimate_noise_loss(frame.r) - hidden_digits) - min_loss < threshold_digits


def _describe_radius(sums: SumEvaluator, frame: Frame, breakdown: DigitBreakdown) -> str:
    """Describe log₁₀ κ as the sum of the part that every circle loses and the part that the best radius avoids."""
    avoidable_digits = frame.lost - sums.order.min_digits_lost
    size_word, terms_word, better_word = (
        ("small", "lower", "larger") if frame.r < sums.order.optimal else ("large", "higher", "smaller")
    )
    threshold_digits = max(_BAD_RADIUS_FRACTION * breakdown.total, 1)
    sentences = []
    if sums.order.min_digits_lost > avoidable_digits or avoidable_digits < 1:
        sentences.append(_describe_min_kappa(sums))
    if avoidable_digits >= 1 and _is_limited_by_samples(sums, frame, threshold_digits):
        sentences.append(f"The integrand cancels here, and on a {better_word} circle {sums.f.noise_cause}.")
    elif avoidable_digits >= threshold_digits:
        sentences.append(
            f"Too {size_word} a circle: {terms_word} terms of the series tower over the n-th, and must cancel."
        )
    elif avoidable_digits >= 1:
        saving_text = f"A {better_word} circle would save up to {avoidable_digits:.1f} digits."
        sentences.append(saving_text if sentences else f"The integrand cancels a little. {saving_text}")
    if breakdown.roundoff == breakdown.total:
        sentences.append("No digit is right.")
    return " ".join(sentences)


def _describe_unusable_optimal(sums: SumEvaluator) -> str:
    if not sums.f.singularities and sums.order.optimal >= compute_max_inner_radius(sums.radius_limit, sums.n):
        return "r* lies at or past the edge of what is known of f"
    if sums.order.optimal >= sums.radius_limit * (1 - RADIUS_LIMIT_RTOL):
        return "r* is R, where the sum converges only slowly"
    return "r* is so close to R that the nodes run out"


def _describe_kappa_mismatch(sums: SumEvaluator, frame: Frame, breakdown: DigitBreakdown) -> str:
    """Explain why the round-off loss differs from log₁₀ κ; return "" if within `KAPPA_TOLERANCE_DIGITS`."""
    excess_digits = breakdown.roundoff - min(frame.lost, breakdown.total)
    if not abs(excess_digits) > KAPPA_TOLERANCE_DIGITS:
        return ""
    if not breakdown.is_measured:
        return "The accurate value has too few digits to check what κ predicts."

    if frame.fixed_nodes:
        node_effect_digits = _compute_log10_discrete_kappa(frame) - frame.lost
        if node_effect_digits * math.copysign(1, excess_digits) > max(
            _MIN_CAUSE_DIGITS, abs(excess_digits) - KAPPA_TOLERANCE_DIGITS
        ):
            comparison_word, size_word = ("more", "large") if excess_digits > 0 else ("less", "small")
            return f"Round-off takes {comparison_word} than κ predicts: these few nodes lie where f is {size_word}."
    if excess_digits < 0:
        return "By luck, round-off takes less than κ predicts: the samples are exact, or their errors cancel."

    log10_magnification = _compute_log10_magnification(sums, frame)
    if log10_magnification > max(_MIN_CAUSE_DIGITS, excess_digits - KAPPA_TOLERANCE_DIGITS):
        cause = f"f magnifies the rounding of each node about {format_from_log10(log10_magnification, 2)} times"
    else:
        cause = sums.f.noise_cause
    return f"Round-off takes more than κ predicts: {cause}."


def _compute_log10_discrete_kappa(frame: Frame) -> float:
    """Return log₁₀ κ with the mean of |f| over the nodes in place of that over the circle."""
    node_mean = np.abs(frame.summands).mean()
    circle_mean = np.abs(frame.automatic_frame.summands).mean()
    return frame.lost + float(np.log10(node_mean / circle_mean))


def _compute_log10_magnification(sums: SumEvaluator, frame: Frame) -> float:
    """Return log₁₀ of |z f′/f| in the quadratic mean: the factor from a node's relative error to its sample's.

    By Parseval that is the root mean square of k, weighted by |aₖrᵏ|². The rounding is relative to |z0| + r, not to r.
    """
    if frame.contour:
        rms_order = float(sums.n)
    else:
        weights = np.abs(frame.terms / np.abs(frame.terms).max()) ** 2
        rms_order = math.sqrt(np.average(np.arange(len(weights)) ** 2.0, weights=weights))
    return float(np.log10(rms_order * (1 + abs(sums.f.center) / frame.r)))
