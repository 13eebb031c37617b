"""The order and type of a page's entire function, taken from the catalogue or else estimated."""

import math
from dataclasses import dataclass
from functools import lru_cache, partial

from ..functions.catalogue import Curve, KnownProperties, find_known_properties
from ..limits import time_limit
from ..theory.growth import estimate_growth, estimate_indicator
from .function_spec import FunctionSpec, get_function


@dataclass(frozen=True)
class GrowthLaw:
    """The growth of an entire function: its order ρ, type τ and indicator function."""

    order: float
    type: float | None  # None unless the growth is regular, with 0 < τ < ∞
    indicator: Curve | None
    maxima_count: int | None
    is_estimated: bool
    known_properties: KnownProperties

    def format_summary(self) -> dict[str, str]:
        if self.is_estimated and not self.type:
            return {
                "order ρ, an estimate that has not settled": "–" if math.isnan(self.order) else self._order_trend_text
            }
        suffix = ", estimated" if self.is_estimated else ""
        format_spec = ".3g" if self.is_estimated else ".4g"
        type_ = self.type or self.known_properties.type
        values = {"order ρ": self.order, "type τ": type_, "directions of fastest growth Ω": self.maxima_count}
        return {
            name + suffix: format(x, format_spec).replace("inf", "∞") for name, x in values.items() if x is not None
        }

    @property
    def _order_trend_text(self) -> str:
        return {0: "falls towards 0", math.inf: "keeps rising"}.get(self.order, f"{self.order:.3g}")

    @property
    def irregularity_text(self) -> str:
        """A description of the growth of f, for the case that `type` is None."""
        if self.is_estimated:
            return r"its growth has not settled to one $e^{\tau r^\rho}$ as far out as it was followed"
        if 0 < self.order < math.inf:
            return r"it does not grow like one $e^{\tau r^\rho}$"
        return rf"it grows {'faster' if self.order else 'more slowly'} than any $e^{{r^\rho}}$"

    def get_radius_law(self) -> tuple[str, Curve] | None:
        """Return the asymptotic law of r◇(n) as a label and a function of n; None if it is unknown."""
        if (type_ := self.type) is None:
            return self.known_properties.radius_law
        name = "(n/τρ)<sup>1/ρ</sup>" + (", estimated" if self.is_estimated else "")
        return name, lambda n: (n / (type_ * self.order)) ** (1 / self.order)


@lru_cache(maxsize=16)
def find_growth_law(function_spec: FunctionSpec) -> GrowthLaw | None:
    """Return the growth law of `function_spec`; None if f is not entire or is a polynomial."""
    f = get_function(function_spec)
    if f.convergence_radius < math.inf:
        return None
    with time_limit():
        # The catalogue's properties hold for z0 = 0.
        catalogued = None if f.center else find_known_properties(function_spec.formula)
        properties = catalogued or KnownProperties()
        is_regular = properties.type is not None and properties.type < math.inf
        if properties.order is not None and (properties.indicator or not is_regular):
            return GrowthLaw(
                properties.order,
                properties.type if is_regular else None,
                properties.indicator,
                properties.maxima_count,
                False,
                properties,
            )
        growth = estimate_growth(f)
    if growth is None:
        return None
    indicator = (
        partial(estimate_indicator, f, growth.asymptotic_radius, growth.order) if growth.asymptotic_radius else None
    )
    return GrowthLaw(growth.order, growth.type, indicator, growth.peak_count, True, properties)
