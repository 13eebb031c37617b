"""The figures, texts and CSV export of the Optimal radii page."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..figures import radii as figures
from ..figures.radii import Prediction
from ..limits import InputError, time_limit
from ..live import specs
from ..method.kappa.condition import compute_digits_lost
from ..method.kappa.modulus import compute_log_mean_modulus
from ..method.series.log_coefficients import compute_log_coefficients
from ..study.arithmetic import DOUBLE_PRECISION_DIGITS
from ..study.function_spec import FunctionSpec
from ..study.growth_laws import find_growth_law
from ..theory.radius_table import RadiusTable
from . import Row
from .downloads import export_columns_csv, format_cells
from .radius_tables import get_radius_table
from .recipe import get_recipe
from .verdicts import Findings, collect_findings

_NEAR_OPTIMAL_DIGITS = 1.0  # A single circle within this many digits of the optimal loss is called about as good.
_CLICK_HINT = "Click the map to open a circle in the Explorer."


@lru_cache(maxsize=8)
def get_findings(function_spec: FunctionSpec, n: int) -> Findings:
    table = get_radius_table(function_spec, n)
    law = find_growth_law(function_spec) if table.f.is_radius_limit_exact else None
    with time_limit():
        return collect_findings(table.f, n, table, law)


def has_optimal_radii(function_spec: FunctionSpec, n: int) -> bool:
    """Return whether any order has an optimal radius other than 0 and ∞. For example, z³ + 1 has none."""
    return bool(np.isfinite(get_radius_table(function_spec, n).optimal).any())


def _summarize_loss_map(table: RadiusTable) -> str:
    max_loss_by_radius = table.digits_lost_grid.max(axis=1)
    max_optimal_loss = np.nanmax(table.optimal_digits_lost)
    interior_orders = table.orders[~(table.optimal >= table.radius_limit)]
    if table.radius_limit < math.inf and interior_orders.max(initial=0) < table.orders[-1] / 2:
        first_order = table.orders[table.orders > interior_orders.max(initial=0)][0]
        limit_text = "R" if table.f.is_radius_limit_exact else "the largest circle that was found analytic,"
        return (
            f"From n = {first_order} on, κ is least at {limit_text} or beside it. "
            f"Even there, up to {max_optimal_loss:.1f} digits are lost."
        )
    if max_loss_by_radius.min() < DOUBLE_PRECISION_DIGITS / 2:
        return "For these orders, one circle keeps half the digits."
    if max_loss_by_radius.min() < max_optimal_loss + _NEAR_OPTIMAL_DIGITS:
        return (
            f"Some orders lose {max_optimal_loss:.1f} digits on every circle, "
            "and one circle is about that good for all."
        )
    return "Each order has its own valley, and no single radius keeps half the digits at all of them."


def format_summary(function_spec: FunctionSpec, n: int) -> str:
    """Summarize the loss map of `function_spec`, or explain why there are no optimal radii to plot."""
    table = get_radius_table(function_spec, n)
    if has_optimal_radii(function_spec, n):
        return f"{_summarize_loss_map(table)} {_CLICK_HINT}"
    if table.radius_limit == math.inf and find_growth_law(function_spec) is None:
        return (
            "No order of this f has a best circle: κ falls to 1 as r → 0 for its lowest term, "
            "and as r → ∞ for its highest. So there are no curves of radii to draw."
        )
    return "None of these orders has a best circle, so there are no curves of radii to draw. Try a larger n."


def plot_extreme_orders(function_spec: FunctionSpec, n: int) -> str:
    """Plot κ against r for the first and the last nonzero term of a function without optimal radii."""
    table = get_radius_table(function_spec, n)
    f = table.f
    with time_limit():
        log_magnitudes = compute_log_coefficients(f, int(table.orders[-1])).real
        orders = np.flatnonzero(log_magnitudes > -np.inf)[[0, -1]]
        # Centre the range on the radius at which the two terms have equal modulus.
        log_center_radius = (log_magnitudes[orders[0]] - log_magnitudes[orders[1]]) / (np.ptp(orders) or 1)
        r = np.exp(log_center_radius + np.linspace(-1, 1, 121) * min(20 / (np.ptp(orders) or 1), 7))
        log_mean = compute_log_mean_modulus(f, r)
    return figures.plot_kappa_by_radius(
        r, {int(k): compute_digits_lost(log_mean, log_magnitudes[k], k, r) for k in orders}
    ).to_json()


def plot_loss_map(function_spec: FunctionSpec, n: int, radius_text: str = "") -> str:
    """Return the heatmap of digits lost as JSON. `radius_text` is the page's radius as typed; "" if none is set."""
    table = get_radius_table(function_spec, n)
    current = None
    with suppress(InputError):
        current = (n, specs.parse_radius(specs.Spec(function_spec, n, ()), radius_text)) if radius_text else None
    return figures.plot_loss_map(table, current, get_recipe(function_spec, n).list_circles(table.orders)).to_json()


def _select_predictions(function_spec: FunctionSpec, n: int, *kinds: str) -> list[Prediction]:
    """Return the name and the values of each supported claim whose kind is in `kinds`."""
    return [(claim.name, claim.values) for claim in get_findings(function_spec, n).claims if claim.kind in kinds]


def plot_radii(function_spec: FunctionSpec, n: int, extra_curves: tuple[str, ...]) -> str:
    law = next(iter(_select_predictions(function_spec, n, "law")), None)
    return figures.plot_radii_by_order(get_radius_table(function_spec, n), law, extra_curves).to_json()


def plot_maximum_term(function_spec: FunctionSpec, n: int) -> str:
    return figures.plot_maximum_term(get_radius_table(function_spec, n)).to_json()


@dataclass(frozen=True)
class Verdict:
    """The plot of κ against n as JSON, with its explanation and the table of the function's properties."""

    figure: str
    text: str  # States which theory applies and what it predicts.
    properties: list[Row]


def build_verdict(function_spec: FunctionSpec, n: int) -> Verdict:
    findings = get_findings(function_spec, n)
    figure = figures.plot_condition_by_order(
        findings.radius_table, _select_predictions(function_spec, n, "bound", "limit")
    )
    return Verdict(figure.to_json(), " ".join(findings.sentences), [findings.properties] if findings.properties else [])


def export_radius_csv(function_spec: FunctionSpec, n: int) -> bytes:
    table = get_radius_table(function_spec, n)
    format_spec = ".4g" if table.radius_limit == math.inf else ".7g"
    radius_columns = {
        "r_optimal": format_cells(table.optimal, format_spec),
        "r_quasi_optimal": format_cells(table.quasi_optimal, format_spec),
    }
    digits_lost = {
        "optimal": table.optimal_digits_lost,
        "quasi": table.quasi_digits_lost,
        "bound": table.bound_digits_lost,
    }
    kappa_columns = {f"log10_kappa_{name}": format_cells(digits, ".3f") for name, digits in digits_lost.items()}
    return export_columns_csv(function_spec, {"n": table.orders, **radius_columns, **kappa_columns})
