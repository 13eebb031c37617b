"""The table and the summary of the Convergence page."""

import math
from contextlib import suppress

from ..figures import style
from ..figures.convergence import TARGET_DIGITS, TARGET_ERROR
from ..figures.descriptions import describe_zero_coefficient
from ..functions.numbers.formatting import format_power_of_ten
from ..limits import InputError, time_limit
from ..study import required_nodes
from ..study.function_spec import FunctionSpec, get_study
from ..study.growth_laws import find_growth_law
from ..theory.node_counts import predict_nodes_for_entire, predict_nodes_in_disc, predict_nodes_on_best_circle
from ..work import MILLION, work_limit
from . import Row

# The work budget of one table row grows linearly with n, up to a maximum.
_BASE_ROW_WORK = 6 * MILLION
_ROW_WORK_PER_ORDER = MILLION // 2
_MAX_ROW_WORK = 160 * MILLION

_FINITE_RADIUS_HEADER = r"$\log\frac1\varepsilon \,/ \log\frac Rr$"
_ENTIRE_HEADER = r"$\rho \log\frac1\varepsilon \,/\, W\big(\log\frac1\varepsilon \,/\, e\tau r^\rho\big)$"
_QUASI_OPTIMAL_HEADER = r"$en + \rho\log\frac1\varepsilon$, at r◇"


def build_node_table(function_spec: FunctionSpec, n: int, r: float) -> list[Row]:
    """Return the minimum node count in exact arithmetic on the circle `r`, with predictions, per tolerance."""
    study = get_study(function_spec, n)
    law = find_growth_law(function_spec)
    with time_limit():
        convergence_radius = required_nodes.find_prediction_radius(study)
    rows = []
    is_feasible = not study.order.is_zero
    for digits in (6, 12, 100, 1000):
        min_nodes = None
        with (
            time_limit(),
            suppress(InputError),
            work_limit(min(_BASE_ROW_WORK + n * _ROW_WORK_PER_ORDER, _MAX_ROW_WORK)),
        ):
            min_nodes = required_nodes.find_min_node_count(study.f, n, r, digits) if is_feasible else None
        is_feasible = min_nodes is not None  # After a failure, a stricter tolerance would only need more work.
        with time_limit():
            row = {"relative error ε": format_power_of_ten(-digits), "least m": f"{min_nodes:,}" if min_nodes else "–"}
            if convergence_radius < math.inf:
                format_spec = ",.2f" if study.f.is_radius_limit_exact else ",.0f"  # A callable's R is an estimate.
                predicted_count = format(predict_nodes_in_disc(digits, r, convergence_radius), format_spec)
                row[_FINITE_RADIUS_HEADER] = predicted_count.replace("inf", "∞").lstrip("-")
            elif law and law.type:
                format_spec = ",.0f" if law.is_estimated else ",.2f"
                row[_ENTIRE_HEADER] = format(predict_nodes_for_entire(digits, r, law.order, law.type), format_spec)
                row[_QUASI_OPTIMAL_HEADER] = format(predict_nodes_on_best_circle(digits, n, law.order), format_spec)
        rows.append(row)
    return rows


def _describe_circle(function_spec: FunctionSpec, n: int, r: float) -> str:
    return f"the circle r = {style.format_radius(r, get_study(function_spec, n).radius_limit)}"


def format_table_title(function_spec: FunctionSpec, n: int, r: float) -> str:
    return (
        f"The least number of nodes on {_describe_circle(function_spec, n, r)}, in exact arithmetic, and its prediction"
    )


def format_summary(function_spec: FunctionSpec, n: int, r: float) -> str:
    """Return a sentence with the minimum m that `NodeErrors` marks, or the reason why there is none."""
    study = get_study(function_spec, n)
    circle_text = _describe_circle(function_spec, n, r)
    if study.order.is_zero:
        return f"{describe_zero_coefficient(study.order)}, so no number of nodes gives it a right digit."
    with time_limit():
        frame = study.at(r)
        min_nodes = required_nodes.estimate_min_node_count(study, frame, TARGET_DIGITS)
    if min_nodes:
        count_text = f"{'' if min_nodes.is_exact else 'about '}{min_nodes.node_count:,}"
        return f"For a relative error under {TARGET_ERROR} on {circle_text}, it needs {count_text}."
    if study.is_aliased(frame):
        return f"On {circle_text}, even {frame.node_count:,} are too few. A smaller circle needs fewer."
    if not study.can_measure_error(frame.log10_error) and frame.log10_error > -TARGET_DIGITS:
        return f"On {circle_text}, the accurate value is too uncertain to confirm an error under {TARGET_ERROR}."
    return (
        f"On {circle_text}, no number of them is sure of a relative error under {TARGET_ERROR}, because of round-off."
    )
