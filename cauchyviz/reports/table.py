"""The paper's table of entire functions, with computed values beside the predicted ones."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..functions.catalogue import ENTRIES, KnownProperties, find_known_properties
from ..functions.numbers.formatting import format_real
from ..functions.syntax.latex import to_latex
from ..functions.syntax.parser import parse_formula
from ..limits import time_limit
from ..study.function_spec import FunctionSpec, get_function
from ..study.growth_laws import find_growth_law
from ..theory.growth import compute_high_order_condition, estimate_growth
from . import Row
from .downloads import to_csv

_ENTIRE_ENTRIES = [
    entry
    for entry in ENTRIES
    if entry.title != "pFq" and (find_known_properties(entry.format_formula()) or KnownProperties()).order is not None
]
FORMULAS = tuple(entry.format_formula() for entry in _ENTIRE_ENTRIES)
_FRACTION_TOLERANCE = 1e-12  # A predicted value this close to a simple fraction is displayed as that fraction.
#: For each column: its name in the CSV, its heading on screen, and the number of significant digits displayed.
COLUMNS = (
    ("order", "order ρ", 4),
    ("type", "type τ", 4),
    ("r_quasi_optimal", "r◇(n)", 6),
    ("kappa_quasi", "κ◇", 4),
    ("maxima", "Ω", 1),
    ("omega", "ω", 3),
)


@dataclass(frozen=True)
class Comparison:
    """The computed and the predicted growth quantities of `formula` at the order `n`."""

    formula: str
    n: int
    pairs: list[tuple[float | None, float | None]]  # (computed, predicted) for each entry of `COLUMNS`.

    def to_row(self) -> Row:
        cells = {
            heading: _format_cell(*pair, digits) for (_, heading, digits), pair in zip(COLUMNS, self.pairs, strict=True)
        }
        return {"f": f"${to_latex(*parse_formula(self.formula))}$", "n": str(self.n)} | cells


def _format_cell(computed: float | None, predicted: float | None, digits: int) -> str:
    """Format `computed` to `digits` digits, followed by `predicted` in parentheses if there is one."""
    text = "–" if computed is None else format_real(computed, digits)
    if predicted is None:
        return text
    fraction = Fraction(min(predicted, 10)).limit_denominator(4)
    return f"{text} ({fraction if abs(fraction - predicted) < _FRACTION_TOLERANCE else format_real(predicted, digits)})"


def compare_with_theory(formula: str) -> Comparison:
    function_spec = FunctionSpec("formula", formula)
    law = find_growth_law(function_spec)
    f = get_function(function_spec)
    radius_law = law.get_radius_law() if law else None
    assert law and radius_law
    n = 20 if law.order == 0 else 1000
    with time_limit():
        growth = estimate_growth(f)
        radius, kappa, bound = compute_high_order_condition(f, n)
    assert growth
    pairs = [
        (growth.order, law.order),
        (growth.type, law.known_properties.type),
        (radius, float(radius_law[1](np.array([float(n)]))[0])),
        (kappa, law.known_properties.kappa_limit),
        (growth.peak_count, law.maxima_count),
        (bound / math.sqrt(law.order) if law.type else None, law.known_properties.omega),
    ]
    return Comparison(formula, n, pairs)


def export_csv(comparisons: list[Comparison]) -> bytes:
    header = ["n", *(f"{name}_{kind}" for name, _, _ in COLUMNS for kind in ("computed", "predicted"))]
    rows = [[c.formula, c.n, *("" if x is None else f"{x:.7g}" for pair in c.pairs for x in pair)] for c in comparisons]
    return to_csv(header, rows)
